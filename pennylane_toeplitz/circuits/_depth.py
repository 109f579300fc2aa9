"""The depth of a circuit, without writing out its repeats.

A gate moves its wires to one layer past the latest of them. That map is linear in the max-plus
algebra, where the maximum is the sum and addition is the product. So a body has a transfer matrix,
whose entry ``[i, j]`` is the longest chain of gates from the input of wire ``j`` to the output of
wire ``i``, and a repeat has a power of that matrix.
"""

from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._circuit import Body, Circuit, Repeat

# Floats hold every integer below this. Larger circuits are counted in Python's integers.
_EXACT_IN_FLOATS = 2**53


def _times(left: NDArray[Any], right: NDArray[Any]) -> NDArray[Any]:
    """The max-plus product of two matrices."""
    return np.array([(row[:, np.newaxis] + right).max(axis=0) for row in left])


def _transfer_matrix(circuit: Circuit, wires: tuple[int, ...], kind: type) -> NDArray[Any]:
    identity: NDArray[Any] = np.full((len(wires), len(wires)), -np.inf, kind)
    np.fill_diagonal(identity, 0)
    rows = dict(zip(wires, identity, strict=True))
    for step in circuit.steps:
        if not step.wires:
            continue
        if isinstance(step, Repeat):
            before = np.array([rows[wire] for wire in step.wires])
            after = _times(_power(step.body, step.count, kind), before)
            rows.update(zip(step.wires, after, strict=True))
        else:
            first, last = step.wires[0], step.wires[-1]
            rows[first] = rows[last] = np.maximum(rows[first], rows[last]) + 1
    return np.array([rows[wire] for wire in wires])


def _power(body: Body, count: int, kind: type) -> NDArray[Any]:
    """The transfer matrix of a body that runs so many times, by repeated squaring."""

    def squared(_: Circuit) -> NDArray[Any]:
        half = _power(body, count // 2, kind)
        even = _times(half, half)
        return _times(even, _power(body, 1, kind)) if count % 2 else even

    once = partial(_transfer_matrix, wires=body.wires, kind=kind)
    return body.derived(("transfer matrix", count, kind), once if count == 1 else squared)


def depth_of(circuit: Circuit) -> int:
    """The layers of gates, when any two wires can interact. A phase takes none."""
    kind = float if circuit.num_gates < _EXACT_IN_FLOATS else object
    layers: dict[int, int] = defaultdict(int)
    for step in circuit.steps:
        if not step.wires:
            continue
        if isinstance(step, Repeat):
            before = np.array([layers[wire] for wire in step.wires], kind)
            after = (_power(step.body, step.count, kind) + before).max(axis=1)
            layers.update(zip(step.wires, map(int, after.tolist()), strict=True))
        else:
            first, last = step.wires[0], step.wires[-1]
            layers[first] = layers[last] = max(layers[first], layers[last]) + 1
    return max(layers.values(), default=0)
