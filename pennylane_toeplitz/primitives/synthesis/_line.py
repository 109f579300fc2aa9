"""A small circuit fitted again with CNOTs between neighbours alone, so that it needs no routing.

A fit on a line takes hardly more CNOTs than one in which all wires interact, and a line of qubits
is part of every chip.
"""

from collections.abc import Sequence

import numpy as np

from ...circuits._circuit import Circuit
from ...circuits._encoding import Encoding
from ...circuits._fusion import applied
from ...circuits._routing import routed_cnots
from ...linalg.synthesis._small_circuits import fit_on_a_line
from ._layers import from_steps

_MAX_WIRES = 6


def along_a_line(
    circuit: Circuit, wires: Sequence[int], inputs: Sequence[int] = (), count: int | None = None
) -> Encoding:
    """A circuit that acts as this one where all wires but ``inputs`` start at 0, and its error.

    It is the same circuit unless the fit is cheaper after routing. The line runs through the wires
    in their order. With ``count``, only so many of the lowest values of the inputs matter.
    """
    used = circuit.used_wires()
    line = [wire for wire in wires if wire in used]
    if not 2 < len(line) <= _MAX_WIRES:
        return Encoding(circuit)
    values = np.arange(2 ** len(line)).reshape([2] * len(line))
    possible = values[tuple(slice(None) if wire in inputs else 0 for wire in line)].ravel()
    starts = np.eye(values.size)[:, possible[: count if used.issuperset(inputs) else None]]
    ends = applied(circuit, line, starts)
    is_on_the_line = all(
        abs(line.index(gate.wires[0]) - line.index(gate.wires[-1])) <= 1
        for gate in circuit.gates
        if gate.wires
    )
    fewer_than = circuit.cnots if is_on_the_line else routed_cnots(circuit) + 1
    steps = fit_on_a_line(starts, np.real_if_close(ends), fewer_than)
    if steps is None:
        return Encoding(circuit)
    fitted = from_steps(steps, line)
    return Encoding(fitted, error=float(np.linalg.norm(applied(fitted, line, starts) - ends, 2)))
