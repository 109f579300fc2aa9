"""Fit a function of several indices from its fibres: the lines along one axis through a point.

A scan on a coarse grid picks the fibres that span the rest. They are fitted piece by piece, which
gives each axis a basis, and the function is interpolated in the product of the bases (a Tucker
form, as in Dolgov, Kressner and Stroessner, "Functional Tucker approximation using Chebyshev
interpolation"). A fresh scan, denser where the fibres vary, then measures the error or picks more.

The error assumes that each fibre is as :mod:`._fit` assumes, and that the 2-norm of the residual is
at most twice what that last scan shows, each sample standing for the points nearest to it.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
import scipy.linalg

from .._memory import require_memory
from ..operators._grid import Axis, Grid
from ._fit import UNSEEN_FACTOR, fit_pieces
from ._profile import FINE_TOLERANCE
from ._train import TensorTrain, left_singular, safe_norm, share_of_rest, truncated_svd, truncation

GridSampler = Callable[..., np.ndarray]
"""From one array of indices an axis, which broadcast together, to the values there."""

_SCAN_POINTS = 2**21
_MAX_SCAN_SIDE = 2**10
_FIBRE_SEGMENTS_WIRES = 8
_MAX_SCANS = 8
_COPIES_OF_A_SCAN = 3  # the values, their weights, and the weighted values
_NODES_PER_SEGMENT = 8  # both ends, and every point of a segment that is fitted exactly
_MAX_CORE_ENTRIES = 2**15
_MAX_FIBRES = 64
_SPARE_FIBRES = 24  # past this many, fibres are picked for the tolerance and not for rounding
_INTERPOLATION_LOSS = 64  # the room left for what interpolation adds to a fibre's error


class _Basis(NamedTuple):
    """Orthonormal functions of one axis, with the points that determine a fit and that test it."""

    train: TensorTrain
    relative_error: float
    pivots: np.ndarray
    nodes: np.ndarray
    leverages: np.ndarray
    refined: np.ndarray
    """The middles of the segments that were halved."""
    edges: np.ndarray
    """Pairs of neighbouring nodes, those with the steepest step between them first."""


def _weights(indices: np.ndarray, axis: Axis) -> np.ndarray:
    """The root of the number of points that are nearest to each of some sorted indices."""
    middles = (indices[:-1] + indices[1:]) / 2
    return np.sqrt(np.diff(middles, prepend=-0.5, append=2**axis.num_wires - 0.5))


def _evenly(indices: np.ndarray, count: int) -> np.ndarray:
    return indices[:: math.ceil(len(indices) / count) or 1]


def _scan_indices(
    axis: Axis, count: int, watched: np.ndarray, basis: _Basis | None, random: np.random.Generator
) -> np.ndarray:
    """About ``count`` indices: half spread evenly, and half where the basis is large or rough."""
    if axis.points <= count:
        return np.arange(2**axis.num_wires)
    spread = count if basis is None else count // 2
    strata = (np.arange(spread) + random.random(spread)) * (axis.points / spread)
    ends = [0, axis.points - 1, min(axis.points, 2**axis.num_wires - 1)]
    parts = [strata.astype(np.int64), np.array(ends), _evenly(watched, count // 2)]
    if basis is not None:
        parts.append(random.choice(basis.nodes, count // 4, p=basis.leverages))
        parts.append(_evenly(basis.refined[random.integers(2) :], count // 4))
        # A jump that moves by even one point from fibre to fibre shows on one of its two sides.
        parts.append(basis.edges[: count // 8].ravel())
    return np.unique(np.concatenate(parts))


def _spanning_columns(matrix: np.ndarray, fine: float, coarse: float, most: int) -> list[int]:
    """Columns that leave little of the others, by Gram-Schmidt with pivoting."""
    chosen: list[int] = []
    while len(chosen) < most:
        sizes = np.linalg.norm(matrix, axis=0)
        if np.linalg.norm(sizes) <= (fine if len(chosen) < _SPARE_FIBRES else coarse):
            break
        chosen.append(int(sizes.argmax()))
        unit = matrix[:, chosen[-1]] / sizes[chosen[-1]]
        matrix = matrix - np.outer(unit, unit.conj() @ matrix)
    return chosen


def _basis(
    sample: GridSampler,
    place: int,
    axis: Axis,
    through: np.ndarray,
    tolerance: float,
    watched: np.ndarray,
) -> _Basis:
    """The basis of the fibres along one axis through some points, given as ``[point, axis]``."""

    def fibres(indices: np.ndarray) -> np.ndarray:
        return sample(*through.T[:place], indices[:, None], *through.T[place + 1 :])

    watched = np.concatenate([watched, through[:, place]])
    fit = fit_pieces(fibres, axis.num_wires, tolerance, watched, _FIBRE_SEGMENTS_WIRES)
    first, *others = fit.train.right_canonical().cores
    directions, singular = left_singular(first.reshape(len(first), -1).T)
    rank, _ = truncation(singular, fit.error)
    train = TensorTrain([directions[:, :rank].T.reshape(rank, 2, -1), *others])

    starts, bits, _ = fit.pieces
    offsets = np.outer(2**bits - 1, np.arange(_NODES_PER_SEGMENT)) // (_NODES_PER_SEGMENT - 1)
    nodes = np.unique(starts[:, None] + offsets)
    values = train.entries(nodes)
    weighted = values * _weights(nodes, axis)[:, None]
    pivots = nodes[scipy.linalg.qr(weighted.T, mode="r", pivoting=True)[1][:rank]]
    leverages = np.linalg.norm(weighted, axis=1) ** 2
    refined = np.sort((starts + 2**bits // 2)[bits < bits.max()])
    steepest = np.argsort(-np.linalg.norm(np.diff(values, axis=0), axis=1) / np.diff(nodes))
    edges = np.column_stack([nodes[steepest], nodes[steepest + 1]])
    relative_error = fit.error / (safe_norm(singular) or 1.0)
    return _Basis(train, relative_error, pivots, nodes, leverages / leverages.sum(), refined, edges)


def _applied(matrices: Sequence[np.ndarray], tensor: np.ndarray) -> np.ndarray:
    """One matrix along each axis of a tensor."""
    for matrix in matrices:
        tensor = np.tensordot(tensor, matrix, (0, 1))
    return tensor


def _joined(core: np.ndarray, bases: Sequence[_Basis], budget: float) -> tuple[TensorTrain, float]:
    """The train of a Tucker form with orthonormal bases, and the weight discarded."""
    cuts_left = sum(basis.train.num_wires for basis in bases)
    cores, error, carried = [], 0.0, core[None]
    for basis in bases:
        carried = carried.reshape(len(carried), basis.train.bonds[0], -1)
        for factor in basis.train.cores:
            grown = np.moveaxis(np.tensordot(carried, factor, (1, 0)), 1, -1)
            share = share_of_rest(budget, error, cuts_left)
            vectors, rest, lost = truncated_svd(grown.reshape(2 * len(carried), -1), share)
            cores.append(vectors.reshape(-1, 2, len(rest)))
            carried = rest.reshape(len(rest), factor.shape[2], -1)
            error, cuts_left = math.hypot(error, lost), cuts_left - 1
    return TensorTrain(cores) * carried.item(), error


def _require_scan(sides: Sequence[int]) -> None:
    """Refuse a scan that memory cannot hold. Its size is exponential in the number of axes."""
    arrays = len(sides) + _COPIES_OF_A_SCAN  # the function gets the coordinates of each axis
    require_memory(
        arrays * math.prod(sides) * np.dtype(float).itemsize,
        f"Fitting one function of {len(sides)} coordinates",
        "Pass a tuple with one profile for each axis, whose product is meant.",
    )


def fit_fibres(
    sample: GridSampler, grid: Grid, tolerance: float, watched: Sequence[np.ndarray]
) -> tuple[TensorTrain, float] | None:
    """A train within a relative tolerance and its error, or ``None`` if its rank is too high.

    ``watched`` holds, for each axis, the indices at which the fit of every fibre is tested.
    """
    dimensions = len(grid.axes)
    side = max(min(round(_SCAN_POINTS ** (1 / dimensions)), _MAX_SCAN_SIDE), 4)
    most = min(round(_MAX_CORE_ENTRIES ** (1 / dimensions)), _MAX_FIBRES)
    coarse = tolerance / _INTERPOLATION_LOSS
    fine = min(coarse, _INTERPOLATION_LOSS * FINE_TOLERANCE)
    random = np.random.default_rng(0)
    through = [np.zeros((0, dimensions), dtype=np.int64)] * dimensions
    bases: list[_Basis] = []
    core = np.zeros(0)

    for scans_left in reversed(range(_MAX_SCANS)):
        indices = [
            _scan_indices(axis, side, watched[place], bases[place] if bases else None, random)
            for place, axis in enumerate(grid.axes)
        ]
        _require_scan([len(each) for each in indices])
        weights = [_weights(*pair) for pair in zip(indices, grid.axes, strict=True)]
        scan = sample(*np.ix_(*indices)) * reduce(np.multiply.outer, weights)
        seen = [
            basis.train.entries(points) * weight[:, None]
            for basis, points, weight in zip(bases, indices, weights, strict=False)
        ]
        norm = safe_norm(scan)
        if bases:
            norm = safe_norm(core)
            error = UNSEEN_FACTOR * safe_norm(scan - _applied(seen, core))
            error += norm * sum(basis.relative_error for basis in bases)
            # Half of the tolerance goes to the Tucker form, and the rest to its train.
            if error <= norm * (coarse if scans_left > _MAX_SCANS // 2 else tolerance / 2):
                train, lost = _joined(core, bases, error / 2)
                return train, error + lost + train.rounding * norm
        elif not norm:
            return TensorTrain.product([(0, 0)] * grid.num_wires), 0.0

        for place in range(dimensions):
            unfolded = np.moveaxis(scan / safe_norm(scan), place, 0).reshape(scan.shape[place], -1)
            if bases:
                spanned = np.linalg.qr(seen[place])[0]
                unfolded = unfolded - spanned @ (spanned.conj().T @ unfolded)
            columns = _spanning_columns(unfolded, fine, coarse, most + 1 - len(through[place]))
            if len(through[place]) + len(columns) > most:
                return None
            others = [*indices[:place], *indices[place + 1 :]]
            where = np.unravel_index(np.array(columns, dtype=int), [len(each) for each in others])
            points = [each[chosen] for each, chosen in zip(others, where, strict=True)]
            points.insert(place, indices[place][np.abs(unfolded[:, columns]).argmax(axis=0)])
            through[place] = np.vstack([through[place], np.column_stack(points)])
        bases = [
            _basis(sample, place, axis, through[place], coarse, watched[place])
            for place, axis in enumerate(grid.axes)
        ]
        inverses = [np.linalg.pinv(basis.train.entries(basis.pivots)) for basis in bases]
        core = _applied(inverses, sample(*np.ix_(*(basis.pivots for basis in bases))))
    return None
