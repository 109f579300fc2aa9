"""The circuit that a problem and a pool compile to."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

from ..circuits._circuit import Circuit, Gate
from ..circuits._control import controlled
from ..circuits._encoding import Encoding
from ..circuits._peephole import peephole
from ..linalg._grounds import Grounds, allowing
from ..linalg._limits import MAX_GATES, Infeasible, require_gates, require_listable, require_within
from ._advice import tried_advice
from ._cost_bound import CostBound
from ._pool import AncillaPool, PoolTooSmall
from ._problem import Parameters, Problem
from ._progress import progress
from ._search import Candidate, Choice, cheapest, smallest_pool

_MAX_CONTROLS = 8
_MAX_CONTROLLED_GATES = MAX_GATES // 8


class TooFewAncillas(ValueError):
    """The refusal of a pool smaller than ``needed``."""

    def __init__(self, needed: int, message: str) -> None:
        super().__init__(message)
        self.needed = needed

    def __reduce__(self) -> tuple[type[ValueError], tuple[str]]:
        return ValueError, (str(self),)  # as it crosses to another process


def ancillas_of(encoding: Encoding, num_wires: int) -> list[int]:
    """The wires of the pool that an encoding uses, flags first."""
    flags = sorted(encoding.flags)
    work_wires = encoding.circuit.used_wires() - {*flags, *range(num_wires)}
    return flags + sorted(work_wires)


def checked_candidates(problem: Problem, num_flags: int | None = None) -> list[Candidate]:
    """The candidates of the problem's method, each refused if it misses the tolerance."""

    def checked(candidate: Candidate) -> Candidate:
        def build(pool: AncillaPool, bound: CostBound) -> Encoding:
            encoding = problem.limited(candidate).build(pool, bound)
            require_within(problem.tolerance, encoding.subnormalization, encoding.error)
            if num_flags is not None and len(encoding.flags) > num_flags:
                raise Infeasible("its new parameters need more flags; build a new operation")
            return encoding

        return candidate._replace(build=build)

    with allowing(problem.precompute):
        candidates = problem.candidates()
    return [checked(each) for each in candidates if problem.method in ("auto", each.method)]


@contextmanager
def _refusing_as(name: str, problem: Problem, pool_size: int) -> Iterator[None]:
    try:
        yield
    except Infeasible as reason:
        why = problem.refusal(str(reason))
        why = tried_advice(problem, reason, why, checked_candidates, pool_size)
        message = f"{name} with method={problem.method!r} cannot be built: {why}."
        raise ValueError(message) from None


@lru_cache(maxsize=16)
def _choose(name: str, problem: Problem, pool_size: int, num_flags: int | None) -> Choice:
    """The cheapest construction that fits the pool."""
    first = problem.num_wires
    with _refusing_as(name, problem, pool_size), progress(f"Planning {name}") as bar:
        candidates = checked_candidates(problem, num_flags)
        try:
            return cheapest(bar.over(candidates), AncillaPool(first, pool_size), CostBound())
        except PoolTooSmall as shortage:
            needed = smallest_pool(candidates, first, shortage.needed)
    noun = "wire" if needed == 1 else "wires"
    raise TooFewAncillas(
        needed,
        f"{name} needs at least {needed} ancilla {noun} here, but ancilla_wires has {pool_size}. "
        f"Pass, say, ancilla_wires=range({first}, {first + needed}).",
    )


@dataclass(frozen=True)
class CompiledCircuit:
    """All that fixes an operation's gates, but for its wire labels. It is planned on first use."""

    name: str
    problem: Problem
    num_ancillas: int
    num_flags: int | None = None
    """How many ancillas the operation has already declared as flags."""
    modifiers: str = ""
    """``c`` for a control and ``a`` for an adjoint, innermost first."""
    offered: int = field(default=0, compare=False)
    """The size of the pool before it was trimmed, for :func:`explain`."""

    @property
    def width(self) -> int:
        """All its wires: controls, ancillas and system."""
        return self.modifiers.count("c") + self.num_ancillas + self.problem.num_wires

    @cached_property
    def choice(self) -> Choice:
        """The construction in use."""
        return _choose(self.name, self.problem, self.num_ancillas, self.num_flags)

    @property
    def encoding(self) -> Encoding:
        """Its encoding, before controls and adjoints."""
        return self.choice.encoding

    @property
    def grounds(self) -> Grounds:
        """What the problem and that construction rest on."""
        return Grounds.of_all([self.problem.grounds, self.choice.grounds])

    @cached_property
    def circuit(self) -> Circuit:
        """The gates, on wires numbered as the operation's are: controls, ancillas, system."""
        circuit = self.encoding.circuit
        controls: list[int] = []
        for modifier in self.modifiers:
            if modifier == "a":
                circuit = circuit.inverse()
            else:
                controls.insert(0, -1 - len(controls))
                circuit = controlled(circuit, controls[0])
                require_gates(circuit.num_stored)
        outer = controls + ancillas_of(self.encoding, self.problem.num_wires)
        places = {wire: place for place, wire in enumerate(outer)}
        first_system = len(controls) + self.num_ancillas
        places |= {wire: first_system + wire for wire in range(self.problem.num_wires)}

        def finished(gates: Sequence[Gate]) -> list[Gate]:
            return [
                Gate(kind, tuple([places[wire] for wire in wires]), angle)
                for kind, wires, angle, _ in peephole(gates)
            ]

        return circuit.rewritten(finished)

    def require_listable(self) -> None:
        """Refuse to decompose or simulate repeats that add up to more gates than the limit."""
        try:
            if not self.circuit.is_flat:
                require_listable(self.circuit.num_gates)
        except Infeasible as reason:
            raise ValueError(
                f"{self.name} cannot be decomposed or simulated: {reason}. pt.cost, pt.explain "
                "and qml.estimator.estimate still count it as it is."
            ) from None

    @property
    def gates(self) -> list[Gate]:
        """The same as a flat list, which is refused past the limit on gates."""
        self.require_listable()
        return self.circuit.gates

    def min_ancillas(self) -> int:
        """The smallest pool with which some construction serves."""
        with _refusing_as(self.name, self.problem, 0), progress(f"Planning {self.name}"):
            return smallest_pool(checked_candidates(self.problem), self.problem.num_wires)

    def _with_same_choice(self, other: CompiledCircuit) -> CompiledCircuit:
        vars(other)["choice"] = self.choice  # where cached_property keeps it
        return other

    def trimmed(self) -> CompiledCircuit:
        """The same circuit, which now declares just the ancillas and flags that it uses."""
        used = len(ancillas_of(self.encoding, self.problem.num_wires))
        flags = len(self.encoding.flags)
        narrow = replace(self, num_ancillas=used, num_flags=flags, offered=self.num_ancillas)
        return self._with_same_choice(narrow)

    def modified(self, modifiers: str) -> CompiledCircuit:
        """The same under more controls or an adjoint."""
        combined = (self.modifiers + modifiers).replace("aa", "")
        return self._with_same_choice(replace(self, modifiers=combined))

    def at(self, parameters: Parameters, trainable: bool) -> CompiledCircuit:
        """The circuit for other numbers in the operation's data."""
        if (parameters, trainable) == (self.problem.parameters, self.problem.trainable):
            return self
        problem = replace(self.problem, parameters=parameters, trainable=trainable)
        return replace(self, problem=problem)

    def takes_controls(self, count: int) -> bool:
        """Whether to control the action alone. Each control doubles it, which too many undo."""
        if count == 1:
            return True
        stored = self.circuit.num_stored
        return count <= _MAX_CONTROLS and stored * 2**count <= _MAX_CONTROLLED_GATES

    def __reduce__(self) -> tuple[type[CompiledCircuit], tuple[object, ...]]:
        fields = (self.name, self.problem, self.num_ancillas, self.num_flags, self.modifiers)
        return CompiledCircuit, fields

    def __deepcopy__(self, _memo: dict[int, object]) -> CompiledCircuit:
        return self
