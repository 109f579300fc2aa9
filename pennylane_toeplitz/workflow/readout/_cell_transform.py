r"""The circuit that gives the sum over each cell as an amplitude.

A cell of :math:`L = 2^k q` points, with :math:`q` odd, holds the uniform superposition
:math:`|c\rangle_\mathrm{cell} = L^{-1/2} \sum_{j < L} |cL + j\rangle`. The transform takes it to
:math:`|c\rangle |0\rangle`, so that the sum over the cell, over :math:`\sqrt L`, becomes the
amplitude of :math:`c` with all other wires at 0. Hadamards do that for the last :math:`k` wires.
The others are divided by :math:`q` in place, and the uniform superposition of the remainder is
unprepared.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

import numpy as np

from ...circuits._circuit import Circuit, conjugate
from ...linalg._binary import wires_for
from ...primitives.arithmetic._adder import add, constant
from ...primitives.arithmetic._modular_adder import add_odd_if, subtract_or_add
from ._interference import controlled_reflection

_HADAMARD_AXIS = np.array([math.cos(math.pi / 8), math.sin(math.pi / 8)])


def odd_part(number: int) -> int:
    """A positive number without its factors of 2."""
    return number // (number & -number)


def uniform_superposition(count: int, wires: Sequence[int]) -> Circuit:
    """Equal amplitudes on the values below an odd ``count``, least significant wire first.

    Each binary digit 1 of the count owns the values that agree with the count above it and have 0
    there (Shukla and Vedula, *An efficient quantum algorithm for preparation of uniform quantum
    superposition states*). It takes at most two CNOTs a wire.
    """
    ones = [place for place in range(len(wires)) if count >> place & 1]
    circuit = Circuit().x(*(wires[place] for place in ones[1:]))
    left = count
    for low, high in pairwise(ones):
        # The wire of the higher digit stays at 1 for the values that the lower digit owns.
        half_angle = math.asin(math.sqrt(2**low / left))
        if low == 0:
            circuit.rotate("Y", 2 * half_angle - math.pi, wires[high])
        else:
            axis = np.array([math.cos(half_angle), 1 + math.sin(half_angle)])
            split = controlled_reflection(axis, wires[low], wires[high])
            circuit.add(conjugate(Circuit().x(wires[low]), split))
        spread = [controlled_reflection(_HADAMARD_AXIS, wires[high], w) for w in wires[low:high]]
        circuit.add(conjugate(Circuit().x(wires[high]), *spread))
        left -= 2**low
    return circuit


def divide(divisor: int, wires: Sequence[int], carries: Sequence[int]) -> Circuit:
    """Non-restoring division by an odd number, on wires with the least significant first.

    The remainder ends on the first ``wires_for(divisor)`` wires and the quotient, which must fit,
    on the others. The sign of each step's remainder is a negated digit of the quotient.
    """
    width = wires_for(divisor)
    remainder, signs = wires[:width], wires[width:]
    circuit = add(wires[-width - 1 :], constant(-divisor, width + 1), carries)
    for place in reversed(range(len(signs) - 1)):
        window = wires[place : place + width + 1]
        circuit.add(subtract_or_add(divisor, signs[place + 1], window, carries))
    circuit.add(add_odd_if(signs[0], divisor, remainder, carries))  # restore a negative remainder
    return circuit.x(*signs)


def halve_cells(cell_size: int, register: Sequence[int]) -> tuple[Circuit, Sequence[int]]:
    """Sum over the factors of 2 in a cell. Returns the circuit, and the wires that are left."""
    num_left = len(register) - wires_for(cell_size // odd_part(cell_size))
    return Circuit().h(*register[num_left:]), register[:num_left]


def sum_odd_cells(
    cell_size: int, num_cells: int, register: Sequence[int], pool: Iterator[int], with_carries: bool
) -> tuple[Circuit, Sequence[int]]:
    """Sum over cells of an odd size. Returns the circuit, and the wires that number the cells.

    Wires are given with the most significant first. The quotient may take one wire from the pool.
    With carries from there too, the adders are linear in the wires and not quadratic.
    """
    if cell_size == 1:
        return Circuit(), register
    width = wires_for(cell_size)
    missing = width + wires_for(num_cells) - len(register)
    wires = [*reversed(register), *islice(pool, missing)]
    circuit = Circuit()
    if num_cells > 1:
        carries = list(islice(pool, width)) if with_carries else []
        circuit = divide(cell_size, wires, carries)
    circuit.add(uniform_superposition(cell_size, wires[:width]).inverse())
    return circuit, wires[width:][::-1]
