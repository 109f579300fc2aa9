"""Several functions on one axis as one tensor train, whose first bond says which function."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from .._binary import wires_for
from .._limits import ROUNDING, Infeasible
from ._train import TensorTrain, left_singular, overlaps, truncated_svd, truncation

MAX_MODES = 512
"""Functions that one register holds: a dense unitary on it takes 130,000 CNOTs."""

_MAX_SAMPLES = 2**26
_NOISE = 1e-15  # singular values below this share of the largest are rounding
_EXPONENT_ROUNDINGS = 2


def require_modes(count: int) -> None:
    """Refuse more modes than a register holds."""
    if count > MAX_MODES:
        raise Infeasible(
            f"it must keep {count:,} modes, past the limit of {MAX_MODES}; "
            "lengthen t, raise epsilon or set a smaller cutoff"
        )


def require_samples(points: int, count: int) -> None:
    """Refuse to hold more values of modes than the limit."""
    if points * count > _MAX_SAMPLES:
        raise Infeasible(
            f"its {count} modes on {points:,} points are past the limit of {_MAX_SAMPLES:,} "
            "samples; lengthen t, raise epsilon or use fewer points"
        )


@dataclass(frozen=True, eq=False)
class ModeTrain:
    """Functions of an index below ``points``, padded with zeros to ``2**len(cores)``.

    The ``cores``, one ``[left, 2, right]`` for each wire, give an orthonormal basis. It is real
    unless :func:`exponentials` was asked for a complex one.
    Column ``k`` of ``coefficients`` is function ``k`` in that basis, within ``errors[k]``.
    """

    cores: tuple[np.ndarray, ...]
    coefficients: np.ndarray
    errors: np.ndarray
    points: int

    @property
    def count(self) -> int:
        """How many functions there are."""
        return self.coefficients.shape[1]

    @property
    def norms(self) -> np.ndarray:
        """The 2-norm of each function."""
        return np.linalg.norm(self.coefficients, axis=0)

    def times(self, factors: np.ndarray) -> ModeTrain:
        """Each function times its factor."""
        errors = self.errors * np.abs(factors)
        return replace(self, coefficients=self.coefficients * factors, errors=errors)

    def real_part(self) -> ModeTrain:
        """The real part of each function."""
        return replace(self, coefficients=self.coefficients.real)

    def select(self, columns: slice | np.ndarray) -> ModeTrain:
        """Some of the functions."""
        coefficients = self.coefficients[:, columns]
        return replace(self, coefficients=coefficients, errors=self.errors[columns])

    def combined(self, columns: np.ndarray, tolerances: np.ndarray) -> ModeTrain:
        """The functions with these coefficients in the basis. That is exact, whatever is asked."""
        return replace(self, coefficients=columns, errors=np.zeros_like(tolerances))

    def dense(self) -> np.ndarray:
        """The values, as ``[points, count]``."""
        values = self.coefficients.T
        for core in self.cores:
            values = (values @ core.reshape(len(core), -1)).reshape(-1, core.shape[2])
        return values.reshape(self.count, -1)[:, : self.points].T

    def train(self) -> TensorTrain:
        """The functions, as the vectors of an open train."""
        return TensorTrain(self.cores).combined(self.coefficients.T)

    def amplitudes(self, cores: Sequence[np.ndarray]) -> np.ndarray:
        """The sum over this axis of each function, not conjugated, times another train.

        ``cores`` are that train's on the wires of this axis. Its outer bonds may be open: the
        result is ``[left, count, right]``.
        """
        in_basis = overlaps(self.cores, cores)
        return np.einsum("ak,xar->xkr", self.coefficients, in_basis, optimize=True)


def _joined(
    first: np.ndarray,
    second: np.ndarray,
    decays: np.ndarray,
    lengths: tuple[int, int],
    rising: np.ndarray,
) -> np.ndarray:
    """Exponentials on two runs in a row, from those that peak at 1 on each run."""
    first_factors = np.where(rising, np.exp(decays * float(lengths[1])), 1)
    second_factors = np.where(rising, 1, np.exp(decays * float(lengths[0])))
    return np.vstack([first * first_factors, second * second_factors])


def _span(columns: np.ndarray, budget: float, is_real: bool) -> np.ndarray:
    """Orthonormal columns that span these within the budget, or as closely as rounding allows."""
    if is_real:
        columns = np.hstack([columns.real, columns.imag])
    vectors, singular = left_singular(columns)
    return vectors[:, singular > _NOISE * singular[0]][:, : truncation(singular, budget)[0]]


def exponentials(
    decays: np.ndarray,
    rising: np.ndarray,
    points: int,
    num_wires: int,
    *,
    weights: np.ndarray | float = 1.0,
    budget: float = 0.0,
    is_real: bool = True,
    max_bond: float = math.inf,
) -> ModeTrain:
    """``exp(decay * j)``, or ``exp(decay * (points - 1 - j))`` where ``rising``, on the points.

    No decay has a positive real part. Of the runs of ``2**i`` indices, all that lie inside the axis
    hold the same functions up to a factor, and one more may hold its end. So the basis is built
    from the last wire up, and nothing has ``points`` entries.

    The weighted sum of the functions' relative errors is within the budget, or else at the level of
    rounding. If a bond passes ``max_bond``, the result is for the run that the cores so far cover.
    """
    whole = np.ones((1, len(decays)), dtype=complex)
    partial = np.zeros_like(whole)
    squared_losses = np.zeros(2 * len(decays))
    weights = np.resize(weights, 2 * len(decays))
    allowed = budget / num_wires / math.sqrt(len(decays))
    cores: list[np.ndarray] = []
    while len(cores) < num_wires and len(whole) <= max_bond:
        run = 2 ** len(cores)
        if points & run:
            partial = _joined(whole, partial, decays, (run, points % run), rising)
        else:
            partial = np.vstack([partial, np.zeros_like(partial)])
        if 2 * run <= points:
            whole = _joined(whole, whole, decays, (run, run), rising)
        else:
            whole = np.zeros_like(partial)

        functions = np.hstack([whole, partial])
        norms = np.linalg.norm(functions, axis=0)
        units = functions[:, norms > 0] / norms[norms > 0]
        basis = _span(units * weights[norms > 0], allowed, is_real)
        adjoint = basis.conj().T
        squared_losses[norms > 0] += np.linalg.norm(units - basis @ (adjoint @ units), axis=0) ** 2
        cores.insert(0, basis.T.reshape(basis.shape[1], 2, -1))
        whole, partial = adjoint @ whole, adjoint @ partial

    points = min(points, 2 ** len(cores))
    coefficients = whole if points == 2 ** len(cores) else partial
    losses = np.sqrt(squared_losses.reshape(2, -1).sum(axis=0))
    errors = losses * np.linalg.norm(coefficients, axis=0)
    return ModeTrain(tuple(cores), coefficients, errors, points)


def exponent_rounding(decays: np.ndarray, points: int) -> np.ndarray:
    """The relative errors from rounded decays, which grow until an exponential has died away."""
    lengths = float(points) / (1 - decays.real * float(points))
    return _EXPONENT_ROUNDINGS * ROUNDING * (1 + np.abs(decays) * lengths)


def from_samples(samples: np.ndarray, tolerances: np.ndarray) -> ModeTrain:
    """The columns of ``[points, count]``, each within about its tolerance, by a sweep of SVDs."""
    points, count = samples.shape
    if np.iscomplexobj(samples):
        parts = from_samples(np.hstack([samples.real, samples.imag]), np.tile(tolerances, 2))
        coefficients = parts.coefficients[:, :count] + 1j * parts.coefficients[:, count:]
        errors = np.hypot(parts.errors[:count], parts.errors[count:])
        return ModeTrain(parts.cores, coefficients, errors, points)

    num_wires = wires_for(points)
    runs = np.zeros((count, 2**num_wires))
    runs[:, :points] = samples.T / tolerances[:, None]
    cores, bond, squared_loss = [], 1, 0.0
    for _ in range(num_wires):
        basis, rest, lost = truncated_svd(runs.reshape(-1, 2 * bond).T, num_wires**-0.5)
        runs, bond = rest.T, len(rest)
        if bond > 2 * MAX_MODES:
            raise Infeasible(
                f"its modes are too rough to compress: they need a bond of {bond:,}, past the "
                f"limit of {2 * MAX_MODES:,}; smooth the diffusivity or raise epsilon"
            )
        squared_loss += lost**2
        cores.append(basis.T.reshape(bond, 2, -1))
    errors = math.sqrt(squared_loss) * tolerances
    return ModeTrain(tuple(cores[::-1]), runs.T * tolerances, errors, points)


def folded_train(train: TensorTrain, middle: int) -> TensorTrain:
    """An open train with the indices below ``middle`` in reverse, and the rest in the second half.

    Both halves then start at the middle. This holds an entry for each run of as many indices as
    the largest power of two that divides ``middle``.
    """
    top = len(train.cores) - ((middle & -middle).bit_length() - 1)
    count = train.bonds[0]
    runs: np.ndarray = np.eye(count)
    for core in train.cores[:top]:
        runs = np.tensordot(runs, core, axes=1).reshape(count, -1, core.shape[2])
    half, split = 2 ** (top - 1), middle >> (len(train.cores) - top)
    runs = np.roll(runs, half - split, axis=1)

    # The first half takes the lower cores with their bits complemented, and the second as is.
    bond = runs.shape[2]
    rest = np.zeros((count, 2 * half, 2 * bond), runs.dtype)
    rest[:, :half, :bond] = runs[:, :half][:, ::-1]
    rest[:, half:, bond:] = runs[:, half:]
    lower = [
        np.stack([block_diag(core[:, 1 - bit], core[:, bit]) for bit in (0, 1)], axis=1)
        for core in train.cores[top:]
    ]
    cores = []
    for _ in range(top):
        isometry, triangle = np.linalg.qr(rest.reshape(2 * len(rest), -1))
        cores.append(isometry.reshape(len(rest), 2, -1))
        rest = triangle.reshape(len(triangle), -1, 2 * bond)
    cores[-1] = cores[-1] @ rest[:, 0]
    cores += lower
    return TensorTrain([*cores[:-1], cores[-1].sum(axis=2, keepdims=True)])
