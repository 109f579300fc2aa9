"""A target that is diagonal in a basis of modes: ``synthesis . filter . analysis``.

Analysis takes each kept mode to one value of a small register, with zeros on the other wires. The
filter multiplies each value by a number, a zero test flags whatever was no kept mode, and synthesis
makes the modes again. Heat, Poisson and waves differ only in the filter. A circuit of any other
kind counts as a form too, so that one tensor product and one list of candidates serve them all.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ...circuits._circuit import Circuit, conjugate
from ...circuits._encoding import Encoding
from ...linalg.operators._grid import Axis, Grid
from ...linalg.tensor_trains._train import TensorTrain
from ...planning._pool import AncillaPool
from ...primitives.arithmetic._zero_test import TEST_FLAGS, flag_nonzero
from ..encodings.stencil._padding import PaddingTest, padded_axes

Projection = Callable[[Sequence[np.ndarray]], np.ndarray]
"""From the cores of one axis of a tensor train to ``[left bond, register value, right bond]``."""


class ModeVectors(NamedTuple):
    """The modes that analysis and synthesis stand for, as open trains in the order of places."""

    inputs: TensorTrain
    outputs: TensorTrain
    axis: Axis | None = None
    """The axis whose sinusoids they are, if any."""


@dataclass(frozen=True, eq=False)
class ModeBasis:
    """The modes of one axis, as circuits. Register values have the first wire most significant."""

    analysis: Circuit = field(default_factory=Circuit)
    register: Sequence[int] = ()
    tested: Sequence[int] = ()
    """The wires that analysis leaves at 0 on every kept mode."""
    flags: Sequence[int] = ()
    """The ancillas of these circuits that must read 0 in the end."""
    synthesis: Circuit | None = None
    """Given only if it is not the inverse of analysis, as for a drift between boundaries."""
    before: Circuit = field(default_factory=Circuit)
    """Acts ahead of analysis, and is not undone. Only this part may borrow clean ancillas."""
    after: Circuit = field(default_factory=Circuit)
    """Acts once, behind synthesis."""
    eigenvalues: np.ndarray | None = None
    """Of the mode at each register value, and NaN where there is none."""
    modes: np.ndarray | None = None
    """The place of that mode among the eigenvalues in falling order, and -1 where there is none."""
    project: Projection | None = None
    """Gives what analysis leaves on the register where the tested wires read 0."""
    vectors: Callable[[], ModeVectors] | None = None
    """Given only if the filter between them is diagonal."""
    error: float = 0.0
    """How far these circuits move the filtered target. The filter's error must include it."""

    @property
    def expansion(self) -> Circuit:
        """The synthesis circuit."""
        return self.analysis.inverse() if self.synthesis is None else self.synthesis

    def mapped(self, places: Mapping[int, int]) -> ModeBasis:
        """The same basis with some wires replaced."""
        moved: dict[str, Any] = {}
        for name in ("analysis", "synthesis", "before", "after"):
            if (circuit := getattr(self, name)) is not None:
                moved[name] = circuit.mapped(places)
        for name in ("register", "tested", "flags"):
            moved[name] = [places.get(wire, wire) for wire in getattr(self, name)]
        return replace(self, **moved)


@dataclass(frozen=True)
class SpectralForm:
    """A basis for each axis, and the spectral filter on their registers.

    The filter's subnormalization and error are those of the whole target.
    """

    bases: Sequence[ModeBasis]
    filter: Encoding

    @classmethod
    def of(cls, encoding: Encoding) -> SpectralForm:
        """Any circuit. It acts first, while the wires that it borrows are not yet flags."""
        basis = ModeBasis(before=encoding.circuit, flags=encoding.flags)
        return cls([basis], replace(encoding, circuit=Circuit(), flags=()))

    @property
    def flags(self) -> list[int]:
        """The flags of the bases and the filter."""
        parts: list[ModeBasis | Encoding] = [*self.bases, self.filter]
        return list(dict.fromkeys(wire for part in parts for wire in part.flags))

    @property
    def tested(self) -> list[int]:
        """The wires of the zero test."""
        return [wire for basis in self.bases for wire in basis.tested]

    @property
    def subnormalization(self) -> float:
        """That of the target."""
        return self.filter.subnormalization

    @property
    def error(self) -> float:
        """The bound on the error of the target."""
        return self.filter.error

    def times_exp(self, exponent: complex) -> SpectralForm:
        """The form of the target times ``exp(exponent)``."""
        return replace(self, filter=self.filter.times_exp(exponent))

    def plus_error(self, extra: float) -> SpectralForm:
        """The form for a target that is this far from its own."""
        return replace(self, filter=replace(self.filter, error=self.error + extra))

    def between(self, before: Circuit, after: Circuit, flags: Sequence[int] = ()) -> SpectralForm:
        """The form with a circuit on either side, which set these flags."""
        outer = [ModeBasis(before=before, flags=flags), ModeBasis(after=after)]
        return replace(self, bases=[outer[0], *self.bases, outer[1]])

    def mapped(self, places: Mapping[int, int]) -> SpectralForm:
        """The same form with some wires replaced."""
        flags = [places.get(wire, wire) for wire in self.filter.flags]
        moved = replace(self.filter, circuit=self.filter.circuit.mapped(places), flags=flags)
        return SpectralForm([basis.mapped(places) for basis in self.bases], moved)


def assembled(form: SpectralForm, pool: AncillaPool) -> Encoding:
    """The operator. One zero test serves all axes, and takes its flags from the pool."""
    pool.skip(form.flags)
    test, test_flags = flag_nonzero(form.tested, pool)
    # A control can skip an analysis that is undone, but must reach one that is not.
    undone = [basis.analysis for basis in form.bases if basis.synthesis is None]
    one_way = [basis for basis in form.bases if basis.synthesis is not None]

    circuit = Circuit.of(basis.before for basis in form.bases)
    circuit.add(Circuit.of(basis.analysis for basis in one_way))
    circuit.add(conjugate(Circuit.of(undone), form.filter.circuit, test))
    circuit.add(Circuit.of(basis.expansion for basis in one_way))
    circuit.add(Circuit.of(basis.after for basis in form.bases))
    return replace(form.filter, circuit=circuit, flags=[*form.flags, *test_flags])


def assembled_narrowly(form: SpectralForm, pool: AncillaPool) -> Encoding:
    """The same with at most ``TEST_FLAGS`` for the zero test, which spares the rest of the pool."""
    narrow = pool.fork()
    narrow.skip(form.flags)
    narrow.spare = narrow.spare[:TEST_FLAGS]
    encoding = assembled(form, narrow)
    pool.skip(encoding.flags)
    return encoding


def padding_test(grid: Grid, pool: AncillaPool) -> tuple[Circuit, list[int]]:
    """A circuit that sets new flags on the padding. It returns what it borrows as it found it."""
    test = PaddingTest.of(grid, padded_axes(grid), pool)
    return test.circuit(pool.spare), test.flags
