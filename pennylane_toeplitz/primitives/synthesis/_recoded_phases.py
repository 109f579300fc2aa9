"""A network of phases, in whichever code of each register brings its strings closest together.

A function that is symmetric about the middle of an axis has only strings of even weight, so that
neighbours differ on two wires. Folding the axis at its middle halves the CNOTs. Gray code does the
same for strings whose wires are adjacent.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ...circuits._circuit import Circuit, conjugate, fan_out
from ._multiplexer import Terms, phase_network

_MOST_STRINGS = 2**11  # on one register. The search takes a time quadratic in them.


def _recoded(terms: Terms, code: Circuit) -> Terms:
    """The same strings once some CNOTs have acted, whose wires are the bits of the masks."""
    for gate in code.gates:
        control, target = gate.wires
        terms = {mask ^ (mask >> target & 1) << control: angle for mask, angle in terms.items()}
    return terms


def _codes(bits: Sequence[int]) -> list[Circuit]:
    ladder = Circuit()
    for control, target in zip(bits, bits[1:], strict=False):
        ladder.cnot(control, target)
    return [Circuit(), fan_out(bits[0], bits[1:]), ladder, ladder.inverse()]


def recoded_network(
    terms: Terms, wires: Sequence[int], registers: Iterable[Sequence[int]]
) -> Circuit:
    """The same as :func:`phase_network`. Each register lists some bits of the masks."""
    compute = Circuit()
    for register in registers:
        bits = [bit for bit in register if any(mask >> bit & 1 for mask in terms)]
        touched = sum(1 << bit for bit in bits)
        own = {mask: angle for mask, angle in terms.items() if mask & touched}
        if len(bits) > 2 and len(own) <= _MOST_STRINGS:
            codes = _codes(bits)
            costs = [2 * c.cnots + phase_network(_recoded(own, c), wires).cnots for c in codes]
            best = codes[costs.index(min(costs))]
            terms = _recoded(terms, best)
            compute.add(best)
    return conjugate(compute.mapped(dict(enumerate(wires))), phase_network(terms, wires))
