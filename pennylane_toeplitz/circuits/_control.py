"""Controlled versions of circuits, in which only the gates of the action take the control."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from ._circuit import ROTATION_KINDS, Circuit, Gate, Repeat, conjugate

T_ANGLE = math.pi / 4


def toffoli(first: int, second: int, target: int) -> Circuit:
    """The exact Toffoli gate, in 6 CNOTs: one T gate on each parity of the three wires."""
    signs = Circuit().phase(T_ANGLE / 2)
    for sign, source in [(1, first), (-1, second), (1, first), (-1, second)]:
        signs.rotate("Z", sign * T_ANGLE, target).cnot(source, target, action=False)
    for sign in (1, -1):
        signs.rotate("Z", sign * T_ANGLE, first).cnot(second, first, action=False)
    signs.rotate("Z", T_ANGLE, second)
    return conjugate(Circuit().h(target), signs)


def _controlled_clifford(gate: Gate, control: int) -> Circuit:
    """A controlled CNOT, X or Hadamard."""
    if gate.kind == "CNOT":
        return toffoli(control, *gate.wires)
    flip = Circuit().cnot(control, gate.wires[0])
    if gate.kind == "X":
        return flip
    # H = RY(-pi/4) X RY(pi/4)
    return conjugate(Circuit().rotate("Y", T_ANGLE, gate.wires[0]), flip)


def controlled(circuit: Circuit, control: int | None) -> Circuit:
    """The circuit if the control is 1 and the identity if it is 0, phase included.

    With ``None`` for the control, it is the circuit itself.

    A rotation is controlled as ``R(a/2) CNOT R(-a/2) CNOT``. The last CNOT is deferred until
    another gate needs the wire. The next rotation cancels it, so most rotations cost one CNOT.
    """
    if control is None:
        return circuit
    result, phase = _controlled_but_for_phase(circuit, control)
    return result.phase_shift(phase, control)


def _controlled_but_for_phase(circuit: Circuit, control: int) -> tuple[Circuit, float]:
    """The controlled gates, and the constant phase of the action, which is left out of them."""
    result = Circuit()
    deferred: set[int] = set()
    phase = 0.0

    def toggle(wire: int) -> None:
        deferred.symmetric_difference_update({wire})
        result.cnot(control, wire, action=False)

    for gate in circuit.steps:
        if isinstance(gate, Repeat):
            for wire in sorted(deferred.intersection(gate.wires)):
                toggle(wire)
            control_body = partial(_controlled_but_for_phase, control=control)
            body, body_phase = gate.body.derived(("controlled", control), control_body)
            result.repeat(body, gate.count)
            phase += gate.count * body_phase
            continue
        kind, wires, angle, is_action = gate
        if is_action and kind in ROTATION_KINDS:
            half = angle * (-0.5 if wires[0] in deferred else 0.5)
            result.rotate(kind[1], half, wires[0])
            toggle(wires[0])
            result.rotate(kind[1], -half, wires[0])
            continue
        commutes_with_deferred = kind in ("X", "PHASE")
        if not commutes_with_deferred and wires[0] in deferred:
            toggle(wires[0])
        if not is_action:
            result.append(gate)
        elif kind != "PHASE":
            result.add(_controlled_clifford(gate, control))
        elif isinstance(angle, float):
            phase += angle
        else:
            result.rotate("Z", angle, control).phase(angle * 0.5)
    for wire in sorted(deferred):
        toggle(wire)
    return result, phase


def _marked_for_zero(gates: Sequence[Gate]) -> Iterator[Gate]:
    """The gates, of which only those that change the all-zero state are the action."""
    for gate in gates:
        if gate.kind != "RZ":
            yield gate._replace(action=gate.kind != "CNOT")
            continue
        half = gate.angle * 0.5
        yield gate._replace(action=False)
        yield Gate("PHASE", (), half, action=False)
        if half:
            yield Gate("PHASE", (), -half)


def controlled_from_zero(circuit: Circuit, control: int) -> Circuit:
    """The same as :func:`controlled`, if all other wires are 0 whenever the control is 0.

    On the all-zero state a CNOT does nothing and an RZ is a known phase, so neither needs the
    control.
    """
    marked = circuit.rewritten(_marked_for_zero, "marked for zero")
    ways = [controlled(circuit, control), controlled(marked, control).as_action()]
    return min(ways, key=lambda way: way.cnots)
