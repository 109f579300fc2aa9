"""An estimate of what a circuit costs on a chip whose qubits have few neighbours."""

from collections import Counter

from scipy.cluster.hierarchy import DisjointSet

from ._circuit import Circuit

_NEIGHBOURS = 3  # the most that a qubit has on IBM's heavy-hex lattice
_CNOTS_A_SWAP = 3


def routed_cnots(circuit: Circuit) -> int:
    """About the two-qubit gates after routing. It only compares circuits, and routes none.

    The busiest pairs of wires are made neighbours as long as they form a tree, since heavy-hex has
    no short loops. Every other CNOT is charged one swap.
    """
    pairs = circuit.tally(lambda gate: frozenset(gate.wires if gate.kind == "CNOT" else ()))
    del pairs[frozenset()]
    trees, neighbours = DisjointSet(circuit.used_wires()), Counter[int]()
    swaps = 0
    for pair, count in pairs.most_common():
        if all(neighbours[wire] < _NEIGHBOURS for wire in pair) and trees.merge(*pair):
            neighbours.update(pair)
        else:
            swaps += count
    return circuit.cnots + _CNOTS_A_SWAP * swaps
