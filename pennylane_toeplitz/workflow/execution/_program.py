"""A circuit with its input and its measured wires, in a form that any device can run."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...circuits._circuit import Circuit, Gate
from ...circuits._fusion import gate_matrix
from ...circuits._parameters import Evaluator
from ...linalg._binary import wires_for, wires_of
from ...templates._base import BlockEncoding
from ...templates.protocol._data import as_parameters

_CNOT = np.eye(4)[[0, 1, 3, 2]]
_INTEGER_BITS = 62  # a register of more wires takes Python's integers


class Input(NamedTuple):
    """A flat unit vector, and the wires that start in it, most significant first."""

    vector: NDArray[Any]
    wires: Sequence[int]


@dataclass(frozen=True)
class Program:
    """A circuit on the wires ``0`` to ``num_wires - 1``, of which only ``kept`` may read 1.

    Attributes:
        circuit: the gates, with constant angles.
        num_wires: the wires, idle ones included.
        kept: the wires that hold the result, most significant first.
        system: the wires of the grid, in order. The others are ancillas.
        labels: the user's names for the first wires, which a device that has them honours.
        input: a vector to start from. All other wires start at 0.
        cells: the number of cells and their size, for each axis. If it is given, the kept wires
            are one register for each axis. The result is then the amplitude of the uniform
            superposition over each cell, with the cells of an axis padded to a power of two.
        squared: makes that result the norm of each cell instead, which shots give directly.
        may_fuse: whether lightning.qubit runs it, and may get runs of gates as single matrices.
    """

    circuit: Circuit
    num_wires: int
    kept: Sequence[int]
    system: range
    labels: Sequence[Hashable] = ()
    input: Input | None = None
    cells: Sequence[tuple[int, int]] = ()
    squared: bool = False
    may_fuse: bool = False

    @property
    def num_result_wires(self) -> int:
        """The wires that number the entries of the result."""
        return wires_of(count for count, _ in self.cells) if self.cells else len(self.kept)


class Branch(NamedTuple):
    """The amplitudes of a program's kept wires where all others read 0, as a flat array.

    ``truncation`` bounds the 2-norm that a matrix product state cut away, and ``rounding`` what a
    device in single precision lost.
    """

    amplitudes: NDArray[np.complex128]
    truncation: float = 0.0
    rounding: float = 0.0

    @property
    def probability(self) -> float:
        """The chance that all other wires read 0."""
        return min(1.0, float(np.vdot(self.amplitudes, self.amplitudes).real))


class Outcomes(NamedTuple):
    """What all of a program's wires read, as rows of bits, and how often each row came up."""

    bits: NDArray[np.bool_]
    counts: NDArray[Any]


class Tally(NamedTuple):
    """How often each state of a program's kept wires came up with all others at 0.

    ``truncation`` and ``rounding`` are those of the state from which the shots were drawn.
    """

    hits: NDArray[Any]
    shots: int
    truncation: float = 0.0
    rounding: float = 0.0
    outcomes: Outcomes | None = None
    """They are missing if the shots were drawn from simulated amplitudes."""


def entries_hit(program: Program, bits: NDArray[np.bool_]) -> NDArray[np.int64]:
    """For each row of bits, its entry in the program's result, or -1 for a failed run."""
    kept = list(program.kept)
    survives = ~np.delete(bits, kept, axis=1).any(axis=1)
    entries, first = np.zeros(len(bits), np.int64), 0
    for count, size in program.cells or [(2 ** len(kept), 1)]:
        width = wires_for(count * size)
        kind = np.int64 if width <= _INTEGER_BITS else object
        place_values = np.array([2**place for place in reversed(range(width))], kind)
        cells = bits[:, kept[first : first + width]] @ place_values // size
        survives &= cells < count
        entries = (entries << wires_for(count)) + cells.astype(np.int64)
        first += width
    return np.where(survives, entries, -1)


def tally_of(
    program: Program, parts: Sequence[Outcomes], truncation: float, rounding: float
) -> Tally:
    """The hits in the outcomes of one or several runs of a program."""
    bits, counts = outcomes = Outcomes(*map(np.concatenate, zip(*parts, strict=True)))
    entries = entries_hit(program, bits)
    survives = entries >= 0
    hits = np.bincount(entries[survives], counts[survives], minlength=2**program.num_result_wires)
    return Tally(hits, round(counts.sum()), truncation, rounding, outcomes)


def program_of(op: BlockEncoding) -> Program:
    """The circuit of an operation at its present parameters. Its system wires are kept."""
    value = Evaluator(as_parameters(op.data))
    compiled = op.resource_params["circuit"]
    compiled.require_listable()

    def evaluated(gate: Gate) -> Gate:
        if type(gate.angle) is float:
            return gate
        return Gate(gate.kind, gate.wires, float(value(gate.angle)))

    circuit = compiled.circuit.rewritten(lambda gates: map(evaluated, gates))
    system = range(len(op.ancilla_wires), len(op.wires))
    return Program(circuit, len(op.wires), system, system, op.wires.tolist())


def matrix_of(gate: Gate) -> NDArray[Any]:
    """The matrix of a gate with a constant angle, on one wire or two."""
    return _CNOT if gate.kind == "CNOT" else gate_matrix(gate.kind, gate.angle)  # type: ignore[arg-type]
