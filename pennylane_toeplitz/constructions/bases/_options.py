"""The bases that can hold the lowest modes of one axis, with an estimate of what each costs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial, reduce

import numpy as np

from ...linalg._binary import wires_for
from ...linalg._grounds import precompute
from ...linalg._limits import ROUNDING
from ...linalg.operators._grid import Axis
from ...linalg.spectra._axis_modes import axis_eigenvalues, mode_vectors
from ...linalg.spectra._sinusoids import fourier_waves, sinusoids
from ...linalg.tensor_trains._mode_train import MAX_MODES, require_modes
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool, PoolTooSmall
from ...primitives.fourier._qft import signed_frequencies
from ...primitives.synthesis._dense import MAX_SYNTHESIS_WIRES, Synthesis, synthesise, unitary_cnots
from ...primitives.transforms._sine_transform import SineBasis, sine_basis
from ._form import ModeBasis, ModeVectors
from ._fourier import filter_moments, folded, fourier_basis, quarter_wave_basis, wrapping_basis
from ._isometry import compressed_modes
from ._symmetric import symmetric_basis, symmetric_basis_for_any_filter

_MIRROR_BY_LOSS = {0.0: 1, 2.0: -1}
_LEAST_FOLDED_BITS = 4  # on fewer, the fold costs more than half a table
_FOLD_CNOTS_A_BIT = 6
_HOPELESS = 16  # times the cheapest basis's CNOTs, which saving an ancilla is not worth
_MAX_COMPRESSED_MODES = 256  # for a filter that need not fall, whose last modes weigh as much
_DENSE_ROUNDING = 2 * ROUNDING  # for each point: of the modes, and of their synthesis
_FITTED_ERROR = 1e-12  # what a shorter circuit from a numerical fit may miss
_LEAST_SINE_WIRES = 6  # on fewer, a dense basis is cheaper
_SINE_CARRIES = {"sine": 0, "wide sine": 4}  # further ancillas, which shorten its adders
_SINE_EXTRA_WIRES = 10  # the sine transform costs about as much as a QFT pair on this many more
# An isometry costs about as much as a few unitaries on its register, and little on each lower wire.
_COMPRESSED_UNITARIES = 3
_COMPRESSED_CNOTS_A_WIRE = 4
_LEAST_SYMMETRIC_BITS = 4  # on fewer, fitted circuits are as short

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
    subnormalization: float = 1.0
    """Of the synthesis, at least. The amplitudes that it gives to load are larger by as much."""

    @property
    def is_fourier(self) -> bool:
        """Whether it is a Fourier transform, of the axis or of its mirrored extension."""
        return self.kind in ("fourier", "folded")

    @property
    def operator_cnots(self) -> float:
        """About those of analysis, synthesis and a table on this axis alone."""
        return 2 * self.cnots + 2**self.table_bits


def _labelled(basis: ModeBasis, axis: Axis | None, modes: np.ndarray, count: int) -> ModeBasis:
    """The basis with its tables, in which only the lowest ``count`` modes appear.

    The label of a mode is the second difference's eigenvalue on the axis or, with none, its place.
    """
    modes = np.where(modes < count, modes, -1)
    labels = np.arange(count) if axis is None else axis_eigenvalues(axis, count)
    return replace(basis, modes=modes, eigenvalues=np.append(labels, np.nan)[modes])


@dataclass(frozen=True)
class _FourierAxis:
    """An axis whose modes are Fourier modes, once it is mirrored with these signs at its ends."""

    axis: Axis
    wires: Sequence[int]
    mirrors: tuple[int, ...]
    is_even: bool
    """Whether the operator has one eigenvalue for the frequencies k and -k."""

    @property
    def is_quarter_wave(self) -> bool:
        """Whether the two ends mirror with opposite signs."""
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
            return max(2**bits - self.axis.is_periodic, 1)
        if self.mirrors == (-1, -1):
            return max(2**bits // 2 - 1, 0)
        return 2**bits // 2

    def _modes(self, bits: int) -> np.ndarray:
        """The place of the mode at each register value."""
        frequencies = signed_frequencies(bits)
        sizes = np.abs(frequencies)
        if self.is_quarter_wave:
            return np.where(frequencies < 0, sizes - 1, sizes)
        if self.axis.skew:
            return np.where(frequencies < 0, 2 * sizes - 1, 2 * sizes)
        if not self.mirrors:
            places = np.where(frequencies > 0, 2 * sizes - 1, 2 * sizes)
            return np.minimum(places, min(self.axis.points - 1, 2**bits))
        # An odd extension has no frequency 0, and an even one none of the highest. Those two
        # values share a label, so that a fold may join them.
        if self.mirrors == (-1, -1):
            return (sizes - 1) % 2 ** (bits - 1)
        return sizes % min(self.axis.points, 2**bits)

    def _build(
        self, bits: int, fold: bool, weights: np.ndarray, budget: float, pool: AncillaPool
    ) -> ModeBasis:
        modes = self._modes(bits)
        magnitudes = np.append(weights, 0.0)[np.minimum(modes, len(weights))]
        moments = filter_moments(magnitudes, signed_frequencies(bits))
        if not self.mirrors:
            basis = wrapping_basis(self.axis, self.wires, bits, moments, budget)
        else:
            build = quarter_wave_basis if self.is_quarter_wave else fourier_basis
            basis = build([*pool.take(1), *self.wires], bits, moments, budget, self.mirrors[1])
        basis = _labelled(basis, self.axis if self.is_even else None, modes, len(weights))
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
        if self.is_even and bits >= _LEAST_FOLDED_BITS and not is_whole_period:
            cnots += _FOLD_CNOTS_A_BIT * bits
            build = partial(self._build, bits, True)
            options.append(BasisOption("folded", capacity, bits, bits - 1, cnots, build))
        return options


def _losses(axis: Axis) -> list[float]:
    return [ghost.loss for ghost in axis.ghosts] if axis.is_open else []


def has_fourier_modes(axis: Axis) -> bool:
    """Whether a Fourier transform gives the modes, of the axis or of its mirrored extension."""
    return not axis.is_padded and all(loss in _MIRROR_BY_LOSS for loss in _losses(axis))


def _fourier_options(
    axis: Axis, wires: Sequence[int], count: int, is_even: bool
) -> list[BasisOption]:
    if not has_fourier_modes(axis):
        return []
    mirrors = tuple(_MIRROR_BY_LOSS[loss] for loss in _losses(axis))
    return _FourierAxis(axis, wires, mirrors, is_even).options(count)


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


def _isometry_basis(
    axis: Axis, wires: Sequence[int], is_even: bool, weights: np.ndarray, budget: float
) -> ModeBasis:
    """The real sinusoids or else the Fourier modes. They vanish on the padding."""
    precompute("modes")
    modes = (sinusoids if is_even else fourier_waves)(axis, len(weights))
    return compressed_modes(modes, weights, wires, budget / 2).basis()  # it acts on both sides


def _compressed_options(
    axis: Axis, wires: Sequence[int], count: int, is_even: bool, is_for_weights: bool
) -> list[BasisOption]:
    bits = wires_for(count)
    if count > (MAX_MODES if is_for_weights else _MAX_COMPRESSED_MODES):
        return []

    def option(kind: str, share: float, basis_of: Callable[..., ModeBasis]) -> BasisOption:
        def build(weights: np.ndarray, budget: float, _pool: AncillaPool) -> ModeBasis:
            basis = basis_of(weights, budget)
            assert basis.modes is not None
            return _labelled(basis, axis if is_even else None, basis.modes, len(weights))

        unitaries_cnots = _COMPRESSED_UNITARIES * unitary_cnots(bits, is_even)
        top_cnots = min(share * unitaries_cnots, unitary_cnots(min(len(wires), bits + 1), is_even))
        return BasisOption(
            kind, count, bits, bits, top_cnots + _COMPRESSED_CNOTS_A_WIRE * len(wires), build
        )

    options = []
    is_symmetric = axis.name and axis.is_open and not axis.is_padded
    if is_symmetric and (is_for_weights or _LEAST_SYMMETRIC_BITS <= bits < len(wires)):
        symmetric = symmetric_basis if is_for_weights else symmetric_basis_for_any_filter
        options.append(option("symmetric", 1 / 2, partial(symmetric, axis, wires)))
    has_dense_rival = is_even and bits >= len(wires) and not axis.is_padded
    is_outdone = options and bits >= _LEAST_SYMMETRIC_BITS
    if not is_outdone and not has_dense_rival and (is_even or axis.is_padded):
        options.append(option("compressed", 1, partial(_isometry_basis, axis, wires, is_even)))
    return options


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

    # The sine transform does not uncompute its ancillas, so give it the minimum plus num_carries.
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


def sine_options(axis: Axis, wires: Sequence[int], count: int) -> list[BasisOption]:
    """The sine transforms, into whose register no profile can be loaded."""
    if axis.boundary != "dirichlet" or axis.is_padded or len(wires) < _LEAST_SINE_WIRES:
        return []
    bits, cnots = wires_for(count), (len(wires) + _SINE_EXTRA_WIRES) ** 2
    return [
        BasisOption(
            kind, 2**bits, bits, bits, cnots, partial(_sine_basis, axis, wires, bits, extra)
        )
        for kind, extra in _SINE_CARRIES.items()
    ]


def _with_vectors(option: BasisOption, axis: Axis, is_even: bool) -> BasisOption:
    """The option, with a basis that can also give its modes as vectors."""

    def vectors(count: int) -> ModeVectors:
        require_modes(count)
        train = (sinusoids if is_even else fourier_waves)(axis, count).train()
        return ModeVectors(train, train, axis)

    def build(weights: np.ndarray, budget: float, pool: AncillaPool) -> ModeBasis:
        count = min(option.capacity, len(weights))
        return replace(option.build(weights, budget, pool), vectors=partial(vectors, count))

    return replace(option, build=build)


def basis_options(
    axis: Axis, wires: Sequence[int], count: int, is_even: bool = True, is_for_weights: bool = False
) -> list[BasisOption]:
    """Every way to hold at least the lowest ``count`` modes of an axis. There may be none.

    They are the second difference's if ``is_even``, and else the Fourier modes. With
    ``is_for_weights``, the filter's values must be the weights themselves.
    """
    options = _fourier_options(axis, wires, count, is_even)
    options += _dense_options(axis, wires, count) if is_even else []
    options += _compressed_options(axis, wires, count, is_even, is_for_weights)
    least = min((option.operator_cnots for option in options), default=0.0)
    return [
        _with_vectors(each, axis, is_even)
        for each in options
        if is_for_weights or each.operator_cnots <= _HOPELESS * least
    ]


def eigenvalue_table(basis: ModeBasis) -> tuple[list[int], np.ndarray]:
    """The wires of the register on which the label of the mode depends, and its value by those."""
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
