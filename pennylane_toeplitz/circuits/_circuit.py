"""A list of native gates on numbered wires, in which a repeated part is stored once.

Many circuits have the form compute, action, uncompute. The gates that compute and uncompute
multiply to the identity, so a control needs to reach only the action. Each gate says which it is.
"""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any, ClassVar, NamedTuple, TypeVar, cast

from ..linalg._limits import require_gates, require_listable
from ._parameters import Angle

SELF_INVERSE = ("CNOT", "H", "X")
ROTATION_KINDS = ("RY", "RZ")

_Derived = TypeVar("_Derived")


class Gate(NamedTuple):
    """``CNOT``, ``H``, ``X``, ``RY``, ``RZ``, or ``PHASE``: the factor ``exp(i angle)``."""

    kind: str
    wires: tuple[int, ...]
    angle: Angle = 0.0
    action: bool = True
    """False for a gate that the circuit undoes, and so needs no control."""

    def inverse(self) -> Gate:
        """The adjoint."""
        if self.kind in SELF_INVERSE:
            return self
        return Gate(self.kind, self.wires, -self.angle, self.action)


class Body:
    """A circuit that is repeated. It never changes, so what is derived from it is made once."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self._derived: dict[Hashable, Any] = {}

    def derived(self, key: Hashable, make: Callable[[Circuit], _Derived]) -> _Derived:
        """What ``make`` gives for the circuit. Equal keys must mean the same ``make``."""
        if key not in self._derived:
            self._derived[key] = make(self.circuit)
        return cast(_Derived, self._derived[key])

    @cached_property
    def wires(self) -> tuple[int, ...]:
        """The wires that some gate touches, in the order of their first use."""
        distinct = dict.fromkeys(step.wires for step in self.circuit.steps)
        return tuple(dict.fromkeys(wire for wires in distinct for wire in wires))

    @cached_property
    def inverse(self) -> Body:
        """The adjoint, whose own adjoint is this very body."""
        adjoint = Body(self.circuit.inverse())
        vars(adjoint)["inverse"] = self  # where cached_property keeps it
        return adjoint


@dataclass(frozen=True, slots=True)
class Repeat:
    """A body, so many times in a row. It stands among the gates of a circuit."""

    body: Body
    count: int
    kind: ClassVar[str] = "REPEAT"

    @property
    def wires(self) -> tuple[int, ...]:
        """Those of the body, in the order of their first use."""
        return self.body.wires

    def inverse(self) -> Repeat:
        """The adjoint."""
        return Repeat(self.body.inverse, self.count)


Step = Gate | Repeat


class Circuit:
    """Gates in the order in which they act. The methods that append return the circuit.

    ``steps`` holds what is stored, and ``gates`` writes the repeats among them out.
    """

    def __init__(self, steps: Iterable[Step] = ()) -> None:
        self.steps = list(steps)
        kinds = [step.kind for step in self.steps]
        self.cnots = kinds.count("CNOT")
        self.is_flat = True
        self._unstored = 0  # the gates, less the steps
        self._body: Body | None = None
        if Repeat.kind in kinds:
            for step in self.steps:
                if isinstance(step, Repeat):
                    self._count_in(step)

    def _count_in(self, step: Repeat) -> None:
        self.cnots += step.count * step.body.circuit.cnots
        self._unstored += step.count * step.body.circuit.num_gates - 1
        self.is_flat = False

    @property
    def num_gates(self) -> int:
        """The length of ``gates``, at any size."""
        return len(self.steps) + self._unstored

    @property
    def num_stored(self) -> int:
        """The steps that memory holds, with each body counted once."""
        return len(self.steps) + sum(len(body.circuit.steps) for body in self.uses())

    @property
    def gates(self) -> list[Gate]:
        """The flat list. Writing repeats out is refused past the limit on gates."""
        if self.is_flat:
            return cast("list[Gate]", self.steps)
        return self.written_out(lambda run, _uses: run)

    @classmethod
    def of(cls, parts: Iterable[Circuit]) -> Circuit:
        """The parts, one after another."""
        whole = cls()
        for part in parts:
            whole.add(part)
        return whole

    def append(self, gate: Gate) -> Circuit:
        """Append a gate as it is."""
        self.steps.append(gate)
        if gate.kind == "CNOT":
            self.cnots += 1
        return self

    def cnot(self, control: int, target: int, action: bool = True) -> Circuit:
        """Append a CNOT."""
        self.steps.append(Gate("CNOT", (control, target), 0.0, action))
        self.cnots += 1
        return self

    def h(self, *wires: int) -> Circuit:
        """Append a Hadamard on each wire."""
        self.steps += [Gate("H", (wire,)) for wire in wires]
        return self

    def x(self, *wires: int) -> Circuit:
        """Append an X on each wire."""
        self.steps += [Gate("X", (wire,)) for wire in wires]
        return self

    def x_if(self, condition: bool | int, *wires: int) -> Circuit:
        """Append an X on each wire if a classical bit is set."""
        return self.x(*wires) if condition else self

    def rotate(self, axis: str, angle: Angle, wire: int, action: bool = True) -> Circuit:
        """Append a rotation about ``"Y"`` or ``"Z"``, unless its angle is the constant 0."""
        if angle:
            self.steps.append(Gate("R" + axis, (wire,), angle, action))
        return self

    def phase(self, angle: Angle) -> Circuit:
        """Multiply by ``exp(i angle)``."""
        if angle:
            self.steps.append(Gate("PHASE", (), angle))
        return self

    def phase_shift(self, angle: float, wire: int) -> Circuit:
        """Append ``diag(1, exp(i angle))``."""
        return self.rotate("Z", angle, wire).phase(angle / 2)

    def repeat(self, body: Circuit, count: int = 1) -> Circuit:
        """Append a circuit so many times, without copying its gates.

        All repeats of one circuit object share one body, and so do their adjoints, controls and
        other rewrites. A later change to that object leaves them as they are. No gate cancels or
        merges across the ends of a body.
        """
        count = operator.index(count)
        if count < 0:
            raise ValueError(f"count must be at least 0; got {count}. Repeat the inverse instead.")
        # Only ``add`` takes gates away, and it drops the body. So the length shows other changes.
        if body._body is None or len(body._body.circuit.steps) != len(body.steps):
            body._body = Body(Circuit(body.steps))
        if count and body.steps:
            self.steps.append(step := Repeat(body._body, count))
            self._count_in(step)
        return self

    def add(self, other: Circuit) -> Circuit:
        """Append another circuit. Self-inverse gates that cancel at the junction are left out."""
        require_gates(len(self.steps) + len(other.steps))
        cancelled = 0
        for step in other.steps:
            if not self.steps or step.kind not in SELF_INVERSE or step != self.steps[-1]:
                break
            self.steps.pop()
            cancelled += 1
            if step.kind == "CNOT":
                self.cnots -= 2
        self.steps += other.steps[cancelled:]
        self.cnots += other.cnots
        self._body = None
        if not other.is_flat:
            self.is_flat = False
            self._unstored += other._unstored
        return self

    def parts(self) -> Iterator[Sequence[Gate] | Repeat]:
        """The repeats, and the runs of gates between them, in order."""
        if self.is_flat:
            yield self.gates
            return
        for kind, group in groupby(self.steps, type):
            if kind is Repeat:
                yield from cast("Iterator[Repeat]", group)
            else:
                yield cast("list[Gate]", list(group))

    def uses(self) -> Counter[Body]:
        """How often each body runs, at any depth."""
        direct = Counter[Body]()
        if not self.is_flat:
            for step in self.steps:
                if isinstance(step, Repeat):
                    direct[step.body] += step.count
        total = direct.copy()
        for body, count in direct.items():
            for inner, inner_count in body.derived("uses", Circuit.uses).items():
                total[inner] += count * inner_count
        return total

    def stored_gates(self) -> Iterator[tuple[Sequence[Gate], int]]:
        """The gates outside all repeats and those of each body, with how often they run."""
        if self.is_flat:
            yield self.gates, 1
            return
        bodies = [(body.circuit, count) for body, count in self.uses().items()]
        for circuit, count in [(self, 1), *bodies]:
            yield [step for step in circuit.steps if isinstance(step, Gate)], count

    def tally(self, key: Callable[[Gate], _Derived]) -> Counter[_Derived]:
        """How many gates have each value of a key. Phases are left out."""
        total = Counter[_Derived]()
        for gates, uses in self.stored_gates():
            for value, count in Counter(key(gate) for gate in gates if gate.wires).items():
                total[value] += uses * count
        return total

    def written_out(
        self, convert: Callable[[Sequence[Gate], int], Iterable[_Derived]]
    ) -> list[_Derived]:
        """A flat list of what ``convert`` makes of each stored run of gates and its uses."""
        if not self.is_flat:
            require_listable(self.num_gates)
        uses = self.uses()
        known: dict[Body, list[_Derived]] = {}

        def listed(circuit: Circuit, count: int) -> list[_Derived]:
            items: list[_Derived] = []
            for part in circuit.parts():
                if not isinstance(part, Repeat):
                    items += convert(part, count)
                    continue
                if part.body not in known:
                    known[part.body] = listed(part.body.circuit, uses[part.body])
                items += known[part.body] * part.count
            return items

        return listed(self, 1)

    def rewritten(
        self, rewrite: Callable[[Sequence[Gate]], Iterable[Gate]], key: Hashable = None
    ) -> Circuit:
        """The circuit with each stored run of gates rewritten, and each body once.

        With a ``key``, which must identify ``rewrite``, later calls share the new bodies too.
        """
        if self.is_flat:
            return Circuit(rewrite(self.gates))
        known: dict[Body, Body] = {}

        def new_steps(circuit: Circuit) -> Iterator[Step]:
            for part in circuit.parts():
                if not isinstance(part, Repeat):
                    yield from rewrite(part)
                    continue
                old = part.body
                if old not in known:
                    known[old] = (
                        new_body(old.circuit) if key is None else old.derived(key, new_body)
                    )
                if known[old].circuit.num_gates:
                    yield Repeat(known[old], part.count)

        def new_body(circuit: Circuit) -> Body:
            return Body(Circuit(new_steps(circuit)))

        return Circuit(new_steps(self))

    def inverse(self) -> Circuit:
        """The adjoint."""
        return Circuit([step.inverse() for step in reversed(self.steps)])

    def mapped(self, places: Mapping[int, int]) -> Circuit:
        """The same gates with some wires replaced."""

        def moved(gates: Sequence[Gate]) -> list[Gate]:
            return [
                Gate(kind, tuple([places.get(wire, wire) for wire in wires]), angle, action)
                for kind, wires, angle, action in gates
            ]

        return self.rewritten(moved, None if self.is_flat else ("mapped", *places.items()))

    def _marked(self, action: bool) -> Circuit:
        def marked(gates: Sequence[Gate]) -> list[Gate]:
            return [Gate(kind, wires, angle, action) for kind, wires, angle, _ in gates]

        return self.rewritten(marked, ("marked", action))

    def as_compute(self) -> Circuit:
        """The same gates, none of them part of the action. The caller must undo them later."""
        return self._marked(action=False)

    def as_action(self) -> Circuit:
        """The same gates, all of them part of the action."""
        return self._marked(action=True)

    def used_wires(self) -> set[int]:
        """The wires that some gate touches."""
        distinct = {step.wires for step in self.steps}
        return {wire for wires in distinct for wire in wires}


def conjugate(compute: Circuit, *actions: Circuit) -> Circuit:
    """Compute, apply the actions, and uncompute."""
    if not any(step.wires for action in actions for step in action.steps):  # phases alone
        return Circuit.of(actions)
    outer = compute.as_compute()
    return Circuit.of([outer, *actions, outer.inverse()])


def fan_out(control: int, targets: Iterable[int]) -> Circuit:
    """A CNOT from one wire to each of the others."""
    return Circuit(Gate("CNOT", (control, target)) for target in targets)
