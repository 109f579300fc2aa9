"""The bases that can hold the lowest modes of the Laplacian along one axis."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial, reduce

import numpy as np

from ...circuits._parameters import Time
from ...linalg._binary import wires_for
from ...linalg._grounds import precompute
from ...linalg._limits import PRECISION, ROUNDING, Unsuited
from ...linalg.operators._generator import Generator
from ...linalg.operators._grid import Axis
from ...linalg.spectra._axis_modes import axis_eigenvalues, mode_vectors
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool, PoolTooSmall
from ...primitives.fourier._qft import signed_frequencies
from ...primitives.fourier._sine_transform import SineBasis, sine_basis
from ...primitives.synthesis._dense import MAX_SYNTHESIS_WIRES, Synthesis, synthesise, unitary_cnots
from ..heat._axis import HeatAxis
from ..heat._mode_basis import eigen_basis
from ..heat._wall_modes import named_basis
from ..spectral._form import ModeBasis
from ..spectral._fourier_basis import filter_moments, folded, fourier_basis, quarter_wave_basis

_MIRROR_BY_LOSS = {0.0: 1, 2.0: -1}
_LEAST_FOLDED_BITS = 4  # on fewer, the fold costs more than half a table
_FOLD_CNOTS_A_BIT = 6
_HOPELESS = 16  # times the cheapest basis's CNOTs, which saving an ancilla is not worth
_DENSE_ROUNDING = 2 * ROUNDING  # for each point: of the modes, and of their synthesis
_FITTED_ERROR = 1e-12  # what a shorter circuit from a numerical fit may miss
_LEAST_SINE_WIRES = 6  # on fewer, a dense basis is cheaper
_SINE_CARRIES = {"sine": 0, "wide sine": 4}  # further ancillas, which shorten its adders
_SINE_EXTRA_WIRES = 10  # the sine transform costs about as much as a QFT pair on this many more
_MAX_COMPRESSED_MODES = 256
# An isometry costs about as much as a few unitaries on its register, and little on each lower wire.
_COMPRESSED_UNITARIES = 3
_COMPRESSED_CNOTS_A_WIRE = 4
_LEAST_PAIRED_BITS = 4  # on fewer, fitted circuits are as short
# sqrt(2) * share / sqrt(1 - loss**2 / 2) < 1
_PAIRED_SHARE = 0.66
_PAIRED_LOSS = 0.5  # of the lightest weight

BasisBuilder = Callable[[np.ndarray, float, AncillaPool], ModeBasis]


@dataclass(frozen=True)
class BasisOption:
    """One way to hold up to ``capacity`` modes, with estimates by which to choose it."""

    kind: str
    capacity: int
    register_bits: int
    table_bits: int
    """The wires of the register on which the eigenvalue depends."""
    cnots: float
    """Of one analysis or synthesis, about."""
    build: BasisBuilder
    """From a weight for each mode to hold, a budget and the pool.

    The basis's error holds for every filter whose magnitudes are at most the weights.
    """

    @property
    def operator_cnots(self) -> float:
        """About those of analysis, synthesis and a table on this axis alone."""
        return 2 * self.cnots + 2**self.table_bits


def _labelled(basis: ModeBasis, axis: Axis, modes: np.ndarray, count: int) -> ModeBasis:
    """The basis with its tables, in which only the lowest ``count`` modes appear."""
    modes = np.where(modes < count, modes, -1)
    eigenvalues = np.append(axis_eigenvalues(axis, count), np.nan)
    return replace(basis, modes=modes, eigenvalues=eigenvalues[modes])


@dataclass(frozen=True)
class _FourierAxis:
    """An axis whose modes are Fourier modes, once it is mirrored with these signs at its walls."""

    axis: Axis
    wires: Sequence[int]
    mirrors: tuple[int, ...]

    @property
    def is_quarter_wave(self) -> bool:
        """Whether the two walls mirror with opposite signs."""
        return len(set(self.mirrors)) == 2

    @property
    def num_wires(self) -> int:
        """Those of a whole period."""
        return len(self.wires) + 1 if self.mirrors else len(self.wires)

    def capacity(self, bits: int) -> int:
        """How many modes a register holds. A mode needs both its frequencies, k and -k."""
        if bits == self.num_wires:
            return self.axis.points
        if not self.mirrors:
            return max(2**bits - 1, 1)
        if self.mirrors == (-1, -1):
            return max(2**bits // 2 - 1, 0)
        return 2**bits // 2

    def _modes(self, bits: int) -> np.ndarray:
        """The place of the mode at each register value."""
        frequencies = signed_frequencies(bits)
        sizes = np.abs(frequencies)
        if self.is_quarter_wave:
            return np.where(frequencies < 0, sizes - 1, sizes)
        if not self.mirrors:
            places = np.where(frequencies > 0, 2 * sizes - 1, 2 * sizes)
            return np.minimum(places, self.axis.points - 1)
        # An odd extension has no frequency 0, and an even one none of the highest. Those two
        # values share a label, so that a fold may join them.
        if self.mirrors == (-1, -1):
            return (sizes - 1) % 2 ** (bits - 1)
        return sizes % self.axis.points

    def _build(
        self, bits: int, fold: bool, weights: np.ndarray, budget: float, pool: AncillaPool
    ) -> ModeBasis:
        modes = self._modes(bits)
        magnitudes = np.append(weights, 0.0)[np.minimum(modes, len(weights))]
        moments = filter_moments(magnitudes, signed_frequencies(bits))
        if not self.mirrors:
            basis = fourier_basis(self.wires, bits, moments, budget)
        else:
            build = quarter_wave_basis if self.is_quarter_wave else fourier_basis
            basis = build([*pool.take(1), *self.wires], bits, moments, budget, self.mirrors[1])
        basis = _labelled(basis, self.axis, modes, len(weights))
        if not fold:
            return basis
        is_shared = modes[0] == modes[signed_frequencies(bits).argmin()]
        return folded(basis, None if is_shared else pool)

    def options(self, count: int) -> list[BasisOption]:
        """The smallest register that holds this many modes, plain and folded."""
        bits = next(bits for bits in range(self.num_wires + 1) if self.capacity(bits) >= count)
        capacity = self.capacity(bits)
        cnots = bits * (bits - 1) / 2 + 2 * (self.num_wires - bits)
        plain = partial(self._build, bits, False)
        if self.is_quarter_wave:  # k and -1 - k differ only on the first wire
            return [BasisOption("fourier", capacity, bits, bits - 1, cnots, plain)]
        options = [BasisOption("fourier", capacity, bits, bits, cnots, plain)]
        # A whole period has modes at both 0 and the most negative frequency.
        is_whole_period = not self.mirrors and bits == self.num_wires
        if bits >= _LEAST_FOLDED_BITS and not is_whole_period:
            cnots += _FOLD_CNOTS_A_BIT * bits
            build = partial(self._build, bits, True)
            options.append(BasisOption("folded", capacity, bits, bits - 1, cnots, build))
        return options


def _losses(axis: Axis) -> list[float]:
    return [] if axis.is_periodic else [ghost.loss for ghost in axis.ghosts]


def has_fourier_modes(axis: Axis) -> bool:
    """Whether a Fourier transform gives the modes, of the axis or of its mirrored extension."""
    return not axis.is_padded and all(loss in _MIRROR_BY_LOSS for loss in _losses(axis))


def _fourier_options(axis: Axis, wires: Sequence[int], count: int) -> list[BasisOption]:
    if not has_fourier_modes(axis):
        return []
    mirrors = tuple(_MIRROR_BY_LOSS[loss] for loss in _losses(axis))
    return _FourierAxis(axis, wires, mirrors).options(count)


@lru_cache(maxsize=8)
def _dense_analysis(axis: Axis, budget: float) -> tuple[Synthesis, np.ndarray]:
    """A circuit that takes mode ``m`` to the value ``m`` up to a phase, and its matrix."""
    matrix = np.eye(2**axis.num_wires)
    matrix[: axis.points, : axis.points] = mode_vectors(axis, axis.points).T
    synthesis = synthesise(matrix, range(axis.num_wires), budget, up_to_diagonal=True)
    return synthesis, matrix / synthesis.left_over[:, None]


def _dense_basis(
    axis: Axis, wires: Sequence[int], bits: int, weights: np.ndarray, budget: float, _: AncillaPool
) -> ModeBasis:
    precompute("modes")
    sensitivity = 2 * float(weights.max())  # the circuit acts on both sides
    allows_fit = sensitivity * _FITTED_ERROR <= budget
    synthesis, matrix = _dense_analysis(axis, _FITTED_ERROR if allows_fit else 0.0)

    def project(cores: Sequence[np.ndarray]) -> np.ndarray:
        values = reduce(partial(np.tensordot, axes=1), cores)
        return matrix[: 2**bits] @ values.reshape(len(values), len(matrix), -1)

    num_tested = len(wires) - bits
    basis = ModeBasis(
        analysis=synthesis.circuit.mapped(dict(enumerate(wires))),
        register=wires[num_tested:],
        tested=wires[:num_tested],
        project=project,
        error=sensitivity * (synthesis.error + _DENSE_ROUNDING * axis.points),
    )
    return _labelled(basis, axis, np.arange(2**bits), len(weights))


def _dense_options(axis: Axis, wires: Sequence[int], count: int) -> list[BasisOption]:
    if len(wires) > MAX_SYNTHESIS_WIRES:
        return []
    bits = wires_for(count)
    cnots = unitary_cnots(len(wires), True, up_to_diagonal=True)
    build = partial(_dense_basis, axis, wires, bits)
    return [BasisOption("dense", min(2**bits, axis.points), bits, bits, cnots, build)]


def _compressed_basis(
    axis: Axis, wires: Sequence[int], weights: np.ndarray, budget: float, _pool: AncillaPool
) -> ModeBasis:
    basis = eigen_basis(Generator(axis), weights, wires, budget)
    assert basis.modes is not None
    return _labelled(basis, axis, basis.modes, len(weights))


def _paired_basis(
    axis: Axis, wires: Sequence[int], weights: np.ndarray, budget: float, _pool: AncillaPool
) -> ModeBasis:
    """The compression of even and odd modes apart, with a bound for every filter.

    Its own error is at least ``sqrt(2)`` times the weighted Frobenius norm of what the modes lose.
    Let their squared losses sum to ``s < 1``. Made orthonormal in the order of falling weights,
    they are then further off by a factor of at most ``sqrt(-log(1 - s) / s) < 1 / sqrt(1 - s)``.
    """
    precompute("modes")
    lightest = float(weights.min())
    allowed = min(_PAIRED_SHARE * budget, _PAIRED_LOSS * lightest)
    heat = HeatAxis(range(wires[0], wires[-1] + 1), Generator(axis), Time(0.0))
    basis = named_basis(heat, str(axis.name), weights, allowed)
    lost = basis.error / math.sqrt(2)
    if not lost < lightest:
        raise Unsuited("its lightest modes are lost in rounding")
    error = 2 * lost / math.sqrt(1 - (lost / lightest) ** 2) + PRECISION * float(weights.max())
    assert basis.modes is not None
    return _labelled(replace(basis, error=error), axis, basis.modes, len(weights))


def _compressed_options(axis: Axis, wires: Sequence[int], count: int) -> list[BasisOption]:
    bits = wires_for(count)
    if count > _MAX_COMPRESSED_MODES or bits >= len(wires):
        return []
    top_cnots = _COMPRESSED_UNITARIES * unitary_cnots(bits, True)
    kind, build = "compressed", _compressed_basis
    if axis.name and not axis.is_periodic and not axis.is_padded and bits >= _LEAST_PAIRED_BITS:
        kind, build, top_cnots = "paired", _paired_basis, top_cnots // 2
    cnots = top_cnots + _COMPRESSED_CNOTS_A_WIRE * len(wires)
    return [BasisOption(kind, count, bits, bits, cnots, partial(build, axis, wires))]


def _sine_basis(
    axis: Axis,
    wires: Sequence[int],
    bits: int,
    num_carries: int,
    weights: np.ndarray,
    budget: float,
    pool: AncillaPool,
) -> ModeBasis:
    largest = float(weights.max())
    relative = budget / largest if largest else 1.0

    def on_own_pool(size: int) -> SineBasis:
        return sine_basis(wires, relative, AncillaPool(pool.spare.start, size), CostBound())

    # The transform leaves set whatever it is given: the fewest wires that serve, and the carries.
    size = 0
    try:
        on_own_pool(size)
    except PoolTooSmall as shortage:
        size = shortage.needed + num_carries
    sine = on_own_pool(size)
    number = [sine.upper, *reversed(sine.bits)]
    modes = np.arange(2**bits)
    modes[axis.points // 2 :] = modes[axis.points // 2 :][::-1]
    num_tested = len(number) - bits
    basis = ModeBasis(
        analysis=sine.analysis,
        register=number[num_tested:],
        tested=number[:num_tested],
        flags=pool.take(size),  # a failed zero test keeps even its work wires from returning
        error=largest * sine.error,
    )
    return _labelled(basis, axis, modes, len(weights))


def operator_options(axis: Axis, wires: Sequence[int], count: int) -> list[BasisOption]:
    """Those of :func:`basis_options`, and the bases into which no profile can be loaded."""
    options = basis_options(axis, wires, count)
    if axis.boundary == "dirichlet" and not axis.is_padded and len(wires) >= _LEAST_SINE_WIRES:
        bits = wires_for(count)
        cnots = (len(wires) + _SINE_EXTRA_WIRES) ** 2
        for kind, num_carries in _SINE_CARRIES.items():
            build = partial(_sine_basis, axis, wires, bits, num_carries)
            options.append(BasisOption(kind, 2**bits, bits, bits, cnots, build))
    return options


def basis_options(axis: Axis, wires: Sequence[int], count: int) -> list[BasisOption]:
    """Every way to hold at least the lowest ``count`` modes of an axis. There may be none."""
    options = [*_fourier_options(axis, wires, count), *_dense_options(axis, wires, count)]
    options += _compressed_options(axis, wires, count)
    least = min((option.operator_cnots for option in options), default=0.0)
    return [option for option in options if option.operator_cnots <= _HOPELESS * least]


def eigenvalue_table(basis: ModeBasis) -> tuple[list[int], np.ndarray]:
    """The wires of the register on which the eigenvalue depends, and its value by those."""
    assert basis.eigenvalues is not None
    table = basis.eigenvalues.reshape([2] * len(basis.register))
    wires: list[int] = []
    for wire in basis.register:
        at_zero, at_one = np.moveaxis(table, len(wires), 0)
        if np.array_equal(at_zero, at_one, equal_nan=True):
            table = at_zero
        else:
            wires.append(wire)
    return wires, np.ravel(table)
