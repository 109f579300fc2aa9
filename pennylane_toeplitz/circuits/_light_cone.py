"""The gates that can change what some wires read."""

from collections.abc import Iterable

from ._circuit import Circuit


def light_cone(circuit: Circuit, measured: Iterable[int]) -> Circuit:
    """The circuit without the gates from which no chain of later gates leads to a measured wire.

    The measured wires keep their joint distribution exactly, whatever the others read.
    """
    reached, kept = set(measured), []
    for gate in reversed(circuit.gates):
        if not reached.isdisjoint(gate.wires):
            reached.update(gate.wires)
            kept.append(gate)
    return Circuit(reversed(kept))
