"""Heat in the few singular vectors that outlast it, each set made by a chain of small isometries.

The chain is the one of Schön, Solano, Verstraete, Cirac and Wolf, "Sequential generation of
entangled multiqubit states", with the number of the vector as its first bond. Qiskit synthesizes
each link. Its first qubit is the least significant, and the bond lives on the first qubits.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import scipy.linalg
from qiskit import QuantumCircuit
from qiskit.circuit.library import Isometry, UCRYGate
from qiskit.synthesis import qs_decomposition
from qiskit.transpiler import TranspilerError

from ..circuit import Circuit
from ..problems import Heat
from ..transpiling import from_qiskit, to_qiskit
from . import Route


def _qubits_for(states: int) -> int:
    return (states - 1).bit_length()


def _isometry(columns: np.ndarray) -> QuantumCircuit:
    """The cheaper of Qiskit's two ways to a unitary that starts with these columns."""
    width, inputs = _qubits_for(len(columns)), 2 ** _qubits_for(columns.shape[1])
    unitary = np.hstack([columns, scipy.linalg.null_space(columns.T)]).astype(complex)
    by_columns = QuantumCircuit(width)
    by_columns.append(Isometry(unitary[:, :inputs], 0, 0), range(width))
    circuits = [from_qiskit(qs_decomposition(unitary))]
    with suppress(TranspilerError):  # Qiskit fails on some matrices with tiny entries
        circuits.append(from_qiskit(by_columns))
    return to_qiskit(min(circuits, key=lambda circuit: circuit.cnots))


def _links(vectors: np.ndarray, weights: np.ndarray, cutoff: float) -> Iterator[np.ndarray]:
    """For each qubit from the most significant on, an isometry ``[bit, next bond, bond]``.

    A vector counts by its weight, so a bond drops first what only the faint vectors need.
    """
    rest, weighting = vectors, np.diag(weights)
    while len(rest) > 1:
        halves = rest.reshape(2, -1, rest.shape[1])
        basis, values, rows = np.linalg.svd(np.hstack(halves @ weighting), full_matrices=False)
        # An isometry at most halves its bond, and a bond may as well fill its qubits.
        needed = max(np.count_nonzero(values > cutoff), (rest.shape[1] + 1) // 2)
        bond = min(2 ** _qubits_for(int(needed)), len(values))
        rest, weighting = basis[:, :bond], np.diag(values[:bond])
        # The columns come by falling weight, so making them orthonormal spares the strong ones.
        link, triangle = np.linalg.qr(np.vstack(rest.T @ halves))
        yield (link * np.where(np.diag(triangle) < 0, -1, 1)).reshape(2, bond, -1)


def _chain(vectors: np.ndarray, weights: np.ndarray, cutoff: float) -> QuantumCircuit:
    """A circuit that takes the basis state ``k`` to the vector ``k``."""
    n = _qubits_for(len(vectors))
    circuit = QuantumCircuit(n)
    for qubit, link in zip(reversed(range(n)), _links(vectors, weights, cutoff), strict=True):
        _, outgoing, incoming = link.shape
        bond_qubits = min(qubit, _qubits_for(max(outgoing, incoming)))
        padded = np.pad(link, [(0, 0), (0, 2**bond_qubits - outgoing), (0, 0)])
        circuit.compose(_isometry(np.vstack(padded)), [*range(bond_qubits), qubit], inplace=True)
    return circuit


def singular_chains(problem: Heat, cutoff: float) -> Circuit:
    """Undo the right vectors, flag all beyond the rank, scale the rest, and make the left ones."""
    left, values, right = np.linalg.svd(problem.matrix())
    rank = max(2, int(np.count_nonzero(values > problem.epsilon)))
    n, register, kept = problem.n, _qubits_for(rank), values[:rank]
    circuit = QuantumCircuit(2 * n - register + 1)
    circuit.compose(_chain(right[:rank].T, kept, cutoff).inverse(), range(n), inplace=True)
    for qubit in range(register, n):
        circuit.cx(qubit, n + 1 + qubit - register)
    factors = np.pad(kept / values[0], (0, 2**register - rank))
    circuit.append(UCRYGate(list(2 * np.arccos(factors))), [n, *range(register)])
    circuit.compose(_chain(left[:, :rank], kept, cutoff), range(n), inplace=True)
    return from_qiskit(circuit, values[0], f"rank {rank}")


SINGULAR_CHAINS = Route(
    "Qiskit isometries of the rank",
    singular_chains,
    lambda problem: [{"cutoff": problem.epsilon / share} for share in (1, 4)],
    lambda problem: 4 <= problem.n <= 8,
)
