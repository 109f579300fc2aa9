"""A choice of basis on every axis, and the share of the error that it takes."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...linalg._grounds import assume
from ...linalg._limits import Infeasible
from ...linalg.functions._laplacian_spectrum import LaplacianSpectrum
from ...linalg.functions._spectrum import Spectrum
from ...planning._pool import AncillaPool
from ...primitives.synthesis._filter import MAX_TABLE_WIRES
from ._form import ModeBasis
from ._options import BasisOption, basis_options, eigenvalue_table, sine_options

# dropped modes + bases + filter <= epsilon. A large share for the dropped modes may halve a table,
# and a small one leaves more for a sum of exponentials or a compressed basis.
_DROPPED_SHARES = (0.96, 0.6)
_HEAT_DROPPED_SHARES = (0.96, 0.4)  # its filter falls so fast that a smaller share costs few modes
_FOURIER_CLAIM = 0.1  # on the bases' budget, beside that of a basis whose digits cost far more
_TEST_CNOTS_A_WIRE = 3
_REGISTER_GROWTH = 3  # wires, by which that of symmetric modes may outgrow their number


@dataclass(frozen=True)
class Truncation:
    """A spectrum cut to the modes that one basis an axis holds, for an error of ``epsilon``."""

    spectrum: Spectrum
    epsilon: float
    is_loaded: bool = False
    """Whether a profile will be loaded on the registers, so that no analysis is needed."""
    cutoffs: tuple[int | None, ...] = ()
    """For each axis, any number of modes to keep whatever the error."""
    options: tuple[BasisOption, ...] = ()
    is_uncut: bool = False
    """Whether it keeps all modes, though the error does not need them."""

    @property
    def name(self) -> str:
        """The kind of basis on each axis, and its modes."""
        pairs = zip(self.options, self.counts, strict=True)
        return " x ".join(f"{count} {option.kind}" for option, count in pairs) + " modes"

    @property
    def is_fourier(self) -> bool:
        """Whether every basis is a Fourier transform."""
        return all(option.is_fourier for option in self.options)

    @property
    def _limits(self) -> list[int]:
        pairs = itertools.zip_longest(self.spectrum.counts, self.cutoffs)
        return [min(count, cutoff or count) for count, cutoff in pairs]

    @property
    def counts(self) -> list[int]:
        """The modes that are kept on each axis."""
        return [min(o.capacity, limit) for o, limit in zip(self.options, self._limits, strict=True)]

    @property
    def labels(self) -> list[np.ndarray]:
        """Those of the modes that get a value, on each axis.

        A Fourier register's most negative frequency has no partner, and so counts as dropped. It
        still gets its value, which keeps a smooth table smooth.
        """
        axes = zip(self.options, self.spectrum.grid.axes, self._limits, strict=True)
        reaches = [
            min(option.capacity + 2 * (option.kind == "fourier" and axis.is_periodic), limit)
            for option, axis, limit in axes
        ]
        return [self.spectrum.labels(index, reach) for index, reach in enumerate(reaches)]

    @cached_property
    def _dropped_by_axis(self) -> list[float]:
        return [self.spectrum.dropped_along(*pair) for pair in enumerate(self.counts)]

    @property
    def dropped(self) -> float:
        """A bound on the target at the other modes."""
        return max(self._dropped_by_axis)

    @property
    def budget(self) -> float:
        """What the dropped modes leave of the error. A cutoff overrides it for those it drops."""
        pairs = itertools.zip_longest(self._dropped_by_axis, self.cutoffs)
        return self.epsilon - max((each for each, cutoff in pairs if cutoff is None), default=0.0)

    @property
    def table_bits(self) -> int:
        """The wires of a joint table."""
        return sum(option.table_bits for option in self.options)

    @property
    def cnots(self) -> float:
        """About those of one synthesis."""
        return sum(option.cnots for option in self.options)

    @property
    def num_tested(self) -> int:
        """The wires that the zero test reads, at least."""
        tested = self.spectrum.grid.num_wires - sum(o.register_bits for o in self.options)
        tested -= _REGISTER_GROWTH * sum(option.kind == "symmetric" for option in self.options)
        return 0 if self.is_loaded else max(tested, 0)

    @property
    def transform_cnots(self) -> float:
        """About those of everything but the filter."""
        return (1 if self.is_loaded else 2) * self.cnots + _TEST_CNOTS_A_WIRE * self.num_tested

    def bases(
        self, weights: Sequence[np.ndarray], budget: float, pool: AncillaPool
    ) -> list[ModeBasis]:
        """The bases for any filter below these weights. Their errors add up, axis by axis."""
        assume(*self.spectrum.assumptions)
        bases: list[ModeBasis] = []
        claims = [_FOURIER_CLAIM if option.is_fourier else 1.0 for option in self.options]
        for index, (option, own) in enumerate(zip(self.options, weights, strict=True)):
            share = max(budget - basis_error(bases), 0.0) * claims[index] / sum(claims[index:])
            bases.append(option.build(own, share, pool))
        return bases


def basis_error(bases: Sequence[ModeBasis]) -> float:
    """How far the bases together move the filtered target."""
    return sum(basis.error for basis in bases)


def by_register(
    bases: Sequence[ModeBasis], labels: Sequence[np.ndarray], values: np.ndarray
) -> tuple[list[int], np.ndarray]:
    """The wires on which values by mode depend, and those as a table. It is 0 for no mode."""
    wires, places = [], []
    for basis, own in zip(bases, labels, strict=True):
        axis_wires, table = eigenvalue_table(basis)
        order = np.argsort(own, kind="stable")
        wires += axis_wires
        places.append(np.append(order, -1)[np.searchsorted(own[order], table)])  # NaN sorts last
    return wires, np.pad(values, (0, 1))[np.ix_(*places)].ravel()


def _preferring(kind: str | None, options: Sequence[BasisOption]) -> BasisOption:
    """The option of this kind, or else the one that seems cheapest with its own table."""
    chosen = [option for option in options if option.kind == kind] or options
    return min(chosen, key=lambda option: option.operator_cnots)


def _choices(
    request: Truncation, counts: Sequence[int], first_wire: int, is_for_weights: bool
) -> list[tuple[BasisOption, ...]]:
    """The cheapest basis on each axis, and each kind wherever it serves."""
    spectrum, by_axis = request.spectrum, []
    is_even = isinstance(spectrum, LaplacianSpectrum)
    for axis, own, count in zip(spectrum.grid.axes, spectrum.grid.registers, counts, strict=True):
        wires = range(first_wire + own.start, first_wire + own.stop)
        options = basis_options(axis, wires, count, is_even, is_for_weights)
        options += [] if request.is_loaded else sine_options(axis, wires, count)
        if not options:
            raise Infeasible(
                f"it must keep {count:,} modes of an axis of {axis.points:,} points, too many for "
                f"modes that no Fourier transform gives; {spectrum.remedy}, or "
                "take a power of two for the points, with periodic, Dirichlet() or Neumann() ends"
            )
        by_axis.append(options)
    kinds = dict.fromkeys([None, *(option.kind for options in by_axis for option in options)])
    return [tuple(_preferring(kind, options) for options in by_axis) for kind in kinds]


def _key(options: Sequence[BasisOption]) -> tuple[tuple[str, int], ...]:
    return tuple((option.kind, option.register_bits) for option in options)


def truncations(
    request: Truncation, first_wire: int = 0, is_for_weights: bool = False
) -> list[Truncation]:
    """The choices of bases that are worth trying for a truncation that has none yet."""
    spectrum = request.spectrum
    found: dict[tuple[tuple[str, int], ...], tuple[BasisOption, ...]] = {}
    for share in _HEAT_DROPPED_SHARES if is_for_weights else _DROPPED_SHARES:
        try:
            counts = [
                cutoff or spectrum.fewest_modes(index, share * request.epsilon)
                for index, cutoff in itertools.zip_longest(
                    range(len(spectrum.counts)), request.cutoffs
                )
            ]
            choices = _choices(request, counts, first_wire, is_for_weights)
        except Infeasible:
            if not found:
                raise
            break
        # On the same registers, the choice with more modes replaces the one with fewer.
        found |= {_key(options): options for options in choices}
    cut, grid = [replace(request, options=options) for options in found.values()], spectrum.grid
    is_circulant = not grid.is_padded and not any(axis.is_open for axis in grid.axes)
    if is_circulant and grid.num_wires <= MAX_TABLE_WIRES and not first_wire:
        # Registers that hold every mode need no zero test, and so save its flags.
        whole = _choices(request, grid.shape, first_wire, is_for_weights)[0]
        if not request.is_loaded and all(o.is_fourier for o in whole) and _key(whole) not in found:
            return [*cut, replace(request, options=whole, is_uncut=True)]
    return cut
