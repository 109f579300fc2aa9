"""A circuit as a few small matrices on a line of wires, for a matrix product state."""

import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...circuits._circuit import Gate
from ...circuits._fusion import Block, product
from ._program import Program, matrix_of

# Each block costs one sweep along the line, at a bond that grows with the block's own.
_BLOCK_WIRES = 5

_READS_ZERO = np.diag([1.0, 0.0])


def line_order(program: Program) -> list[int]:
    """The wires in a line: the system in order, and each ancilla amid the wires that it meets.

    A smooth profile has small bonds in the order of significance. A carry that stood far from its
    digit would double every bond between the two.
    """
    partners = defaultdict(list)
    for gate in program.circuit.gates:
        if gate.kind == "CNOT":
            control, target = gate.wires
            partners[control].append(target)
            partners[target].append(control)

    positions = {wire: float(wire) for wire in program.system}
    while True:
        found = {}
        for wire, others in partners.items():
            known = [positions[other] for other in others if other in positions]
            if known and wire not in positions:
                found[wire] = statistics.median(known)
        if not found:
            return sorted(range(program.num_wires), key=lambda wire: positions.get(wire, -1))
        positions |= found


def _steps(gates: Sequence[Gate], zero_wires: Sequence[int]) -> Iterator[list[Block]]:
    """Each CNOT, with the one-qubit gates before it and, if it is a wire's last, those after it.

    ``zero_wires`` end in a projection. Projecting as early as possible keeps the failed branches
    from raising the bonds.
    """
    steps: list[list[Block]] = []
    last_step: dict[int, list[Block]] = {}
    waiting: dict[int, NDArray[Any]] = {}
    for gate in gates:
        if gate.kind == "CNOT":
            step = [Block([wire], waiting.pop(wire)) for wire in gate.wires if wire in waiting]
            step.append(Block(gate.wires, matrix_of(gate)))
            steps.append(step)
            last_step |= dict.fromkeys(gate.wires, step)
        elif gate.wires:
            (wire,) = gate.wires
            waiting[wire] = matrix_of(gate) @ waiting.get(wire, np.eye(2))
    for wire in zero_wires:
        waiting[wire] = _READS_ZERO @ waiting.get(wire, np.eye(2))

    for wire, matrix in waiting.items():
        if wire in last_step:
            last_step[wire].append(Block([wire], matrix))
        else:
            yield [Block([wire], matrix)]
    yield from steps


def line_blocks(gates: Sequence[Gate], zero_wires: Sequence[int]) -> list[Block]:
    """Blocks, each on ascending wires, that apply the gates and keep ``zero_wires`` at 0."""
    blocks = []
    factors: list[Block] = []
    wires: set[int] = set()
    for step in _steps(gates, zero_wires):
        needed = {wire for factor in step for wire in factor.wires}
        if len(wires | needed) > _BLOCK_WIRES:
            blocks.append(product(factors, sorted(wires)))
            factors, wires = [], set()
        factors += step
        wires |= needed
    if factors:
        blocks.append(product(factors, sorted(wires)))
    return blocks
