"""Heat and Poisson by two full QFTs, as a PennyLane user would write them.

Dirichlet and Neumann boundary conditions come from an odd or an even extension.
"""

from collections.abc import Callable

import numpy as np
import pennylane as qml
import scipy.special

from ..circuit import Circuit, from_templates, inverse
from ..problems import Heat
from . import Route

#: PennyLane's angle solver needs a polynomial below 1.
HEADROOM = 1.001


def _grid(problem: Heat) -> list:
    """The wires of the periodic grid. Other boundary conditions take a grid twice as long."""
    return ([] if problem.boundary == "periodic" else ["mirror"]) + list(range(problem.n))


def _mirror(problem: Heat) -> list:
    if problem.boundary == "periodic":
        return []
    odd = [qml.X("mirror")] if problem.boundary == "dirichlet-cell" else []
    return [*odd, qml.H("mirror"), *(qml.CNOT(["mirror", wire]) for wire in range(problem.n))]


def qft(wires: list, budget: float = 0.0) -> list:
    """A QFT without its swaps, so with the output reversed, within ``budget`` up to a phase.

    ``qml.AQFT`` drops whole controlled phases. Keeping their one-qubit parts quarters the error.
    """
    size = len(wires)
    reach = size - 1
    while reach > 0 and (loss := (size - reach) * np.pi / 2**reach / 4) <= budget:
        budget -= loss
        reach -= 1
    operations = []
    for i, target in enumerate(wires):
        operations.append(qml.H(target))
        for distance, control in enumerate(wires[i + 1 :], start=1):
            angle = np.pi / 2**distance
            if distance <= reach:
                operations.append(qml.ControlledPhaseShift(angle, [control, target]))
            else:
                operations += [qml.RZ(angle / 2, control), qml.RZ(angle / 2, target)]
    return operations


def full_filter(problem: Heat) -> Circuit:
    """A QFT, a rotation for every mode, and the inverse QFT."""
    grid = _grid(problem)
    size = 2 ** len(grid)
    values = problem.decay(np.arange(size) / size)
    angles = 2 * np.arccos(values / values.max())
    enter = _mirror(problem) + qft(grid)
    rotations = qml.SelectPauliRot(angles, grid[::-1], "filter", "Y")
    return from_templates([*enter, rotations, *inverse(enter)], range(problem.n), values.max())


def _conjunction(a: object, b: object, target: object) -> list:
    """``a and b`` into a target in |0>, by Margolus's three CNOTs."""
    angle = np.pi / 4
    return [
        *(qml.RY(angle, target), qml.CNOT([b, target]), qml.RY(angle, target)),
        qml.CNOT([a, target]),
        *(qml.RY(-angle, target), qml.CNOT([b, target]), qml.RY(-angle, target)),
    ]


def _require_zeros(wires: list) -> list:
    """Leave two flags at 0 only if all ``wires`` are 0, for three CNOTs a wire.

    Each pair's result is kept in the pair before it, which holds known bits if that one passed.
    """
    flags = ["first", "second"]
    if len(wires) <= 2:
        return [qml.CNOT([wire, flag]) for wire, flag in zip(wires, flags, strict=False)]
    pairs = list(zip(wires[::2], wires[1::2], strict=False))
    gates = _conjunction(*pairs[0], "first")
    results = []
    for (_, store), pair in zip(pairs, pairs[1:], strict=False):
        gates += [qml.X(store), *_conjunction(*pair, store)]
        results.append(store)
    results += wires[2 * len(pairs) :]
    passed = results.pop()
    if not results:
        gates.append(qml.CNOT([passed, "second"]))
    while results:
        other = results.pop()
        store = pairs[len(results)][0] if results else "second"
        gates += ([qml.X(store)] if results else []) + _conjunction(passed, other, store)
        passed = store
    return [*map(qml.X, wires), *gates, *map(qml.X, wires + flags)]


def _largest(problem: Heat) -> float:
    """The filter's largest value, which is at one of the two lowest modes."""
    return float(problem.decay(np.arange(2) / 2.0 ** len(_grid(problem))).max())


def cutoff_templates(problem: Heat) -> list:
    """Two QFTs, rotations for the modes that survive, and a flag on the others."""
    grid = _grid(problem)
    size = 2.0 ** len(grid)
    bits = 1
    while bits < len(grid) and problem.decay(2 ** (bits - 1) / size) > problem.epsilon:
        bits += 1
    half = 2 ** (bits - 1)
    dropped = float(problem.decay(half / size)) if bits < len(grid) else 0.0
    # These phases move the band from -half, ..., half - 1 to the lowest indices.
    centre = [qml.RZ(-np.pi * half / 2**i, wire) for i, wire in enumerate(grid)]
    enter = _mirror(problem) + centre + qft(grid, (problem.epsilon - dropped) / 2)
    angles = 2 * np.arccos(problem.decay(np.arange(-half, half) / size) / _largest(problem))
    middle = [
        qml.SelectPauliRot(angles, grid[:bits][::-1], "filter", "Y"),
        *_require_zeros(grid[bits:]),
    ]
    return [*enter, *middle, *inverse(enter)]


def cutoff_filter(problem: Heat) -> Circuit:
    return from_templates(cutoff_templates(problem), range(problem.n), _largest(problem))


def shortest_series(terms: Callable[[np.ndarray], np.ndarray], epsilon: float) -> np.ndarray:
    """``terms(k)`` for ``|k|`` up to the least degree that leaves out at most ``epsilon``."""
    tails = 2 * np.cumsum(np.abs(terms(np.arange(2000, 0, -1))))
    degree = np.count_nonzero(tails > epsilon)
    return terms(np.arange(-degree, degree + 1))


def polynomial(problem: Heat) -> Circuit:
    """``qml.GQSP`` of the shift, which between the QFTs is one layer of phases."""
    grid, rate = _grid(problem), 2 * problem.t * 4**problem.n
    kernel = shortest_series(lambda k: scipy.special.ive(k, rate), problem.epsilon)
    angles = qml.poly_to_angles(kernel / HEADROOM, "GQSP")
    enter = _mirror(problem) + qft(grid)
    middle = [
        qml.GQSP(qml.PhaseAdder(1, grid[::-1]), angles, control="signal"),
        qml.PhaseAdder(-(len(kernel) // 2), grid[::-1]),
    ]
    return from_templates(
        [*enter, *middle, *inverse(enter)], range(problem.n), HEADROOM, f"degree {len(kernel) - 1}"
    )


def _has_periodic_extension(problem: Heat) -> bool:
    return problem.boundary != "dirichlet"


FULL = Route(
    "QFTs, full SelectPauliRot",
    full_filter,
    covers=lambda problem: _has_periodic_extension(problem) and problem.n <= 12,
)
CUTOFF = Route("QFTs with a cutoff", cutoff_filter, covers=_has_periodic_extension)
POLYNOMIAL = Route(
    "PennyLane GQSP",
    polynomial,
    covers=lambda problem: _has_periodic_extension(problem) and problem.t * 4**problem.n < 100,
)
