"""PennyLane's built-in routes."""

import numpy as np
import pennylane as qml
import scipy.linalg
import scipy.special

from ..circuit import Circuit, from_templates, inverse
from ..problems import Encoding, Exponential, Increment, Problem
from . import Route
from .fourier import HEADROOM, qft, shortest_series
from .product_formula import best_formula


def _register(name: str, size: int) -> list[str]:
    return [f"{name}{i}" for i in range(size)]


def fable(problem: Problem, scale: float, tolerance: float) -> Circuit:
    wires = _register("a", problem.n + 1) + list(range(problem.n))
    op = qml.FABLE(problem.matrix() / scale, wires, tol=tolerance)
    return from_templates([op], range(problem.n), scale * 2**problem.n, f"tol {tolerance:.1e}")


def _fable_settings(problem: Problem) -> list[dict]:
    """The smallest subnormalization, and the largest tolerance that keeps the error."""
    target = problem.matrix()
    scale = np.abs(target).max()
    walsh = scipy.linalg.hadamard(len(target)) / np.sqrt(len(target))
    angles = walsh @ np.arccos(target / scale) @ walsh
    sizes = 2 * np.abs(angles) / len(target)
    for tolerance in np.geomspace(1e-2, 1e-15, 131):
        kept = scale * np.cos(walsh @ np.where(sizes > tolerance, angles, 0) @ walsh)
        if np.linalg.norm(kept - target, 2) <= problem.epsilon:
            break
    return [{"scale": scale, "tolerance": tolerance}]


def _prepare(weights: np.ndarray, index: list) -> tuple[list, list]:
    """State preparations that weigh a select's terms; the first carries the signs."""
    padded = np.pad(weights, (0, 2 ** len(index) - len(weights)))
    amplitudes = np.sqrt(np.abs(padded) / np.abs(padded).sum())
    signed = qml.MottonenStatePreparation(np.sign(padded) * amplitudes, index)
    return [signed], [qml.adjoint(qml.MottonenStatePreparation(amplitudes, index))]


def _select(terms: list, index: list) -> qml.Select:
    return qml.Select(terms, index, work_wires=_register("w", len(index) - 1), partial=True)


def pauli_lcu(problem: Encoding) -> Circuit:
    """``qml.PrepSelPrep`` spelled out, because only ``qml.Select`` takes work wires."""
    weights, strings = qml.pauli_decompose(
        problem.matrix(), hide_identity=True, check_hermitian=False
    ).terms()
    index = _register("i", (len(strings) - 1).bit_length())
    before, after = _prepare(np.asarray(weights), index)
    operations = [*before, _select(strings, index), *after]
    return from_templates(operations, range(problem.n), np.abs(weights).sum(), graph=True)


def adder_lcu(problem: Encoding, select: str) -> Circuit:
    """A sum of ``qml.PhaseAdder`` shifts on one wire more, between one pair of QFTs."""
    register = ["top", *range(problem.n)]
    reach = len(problem.stencil) // 2
    index = _register("i", (2 * reach).bit_length())
    before, after = _prepare(np.array(problem.stencil, dtype=float), index)
    if select == "Select":
        shifts = [
            _select(
                [qml.PhaseAdder(reach - k, register[::-1]) for k in range(2 * reach + 1)], index
            )
        ]
    else:
        # Term k shifts by reach - k, so each bit of k controls one power of the shift.
        shifts = [qml.PhaseAdder(reach, register[::-1])] + [
            qml.ctrl(qml.PhaseAdder(-(2**bit), register[::-1]), wire)
            for bit, wire in enumerate(reversed(index))
        ]
    operations = [*before, *qft(register), *shifts, *inverse(qft(register)), *after]
    norm = np.abs(problem.stencil).sum()
    return from_templates(operations, range(problem.n), norm, select, graph=True)


def trotter_product(problem: Exponential, order: int, steps: int) -> Circuit:
    """``qml.TrotterProduct`` of the Pauli strings, sorted so that commuting ones are together."""
    hamiltonian = qml.pauli_decompose(-1j * problem.toeplitz().toarray(), pauli=True)

    def place(word: qml.pauli.PauliWord) -> tuple:
        letters = [word.get(wire, "I") for wire in range(problem.n)]
        return letters.count("I"), letters

    words = sorted(hamiltonian, key=place)
    terms = qml.dot([hamiltonian[word].real for word in words], [w.operation() for w in words])
    op = qml.TrotterProduct(terms, problem.t, n=steps, order=order, check_hermitian=False)
    return from_templates([op], range(problem.n), method=f"order {order}, {steps} steps")


def qubitization(problem: Exponential) -> Circuit:
    """The Jacobi-Anger series of a walk made of ``qml.PhaseAdder``, by ``qml.GQSP``'s angles.

    It is spelled out so that one X and one reflection carry the control, and so that half of the
    queries run backwards. ``qml.GQSP`` would control every gate and make half as many queries more.
    """
    register = ["top", *range(problem.n)]
    angle = 2 * problem.band[1] * problem.t
    series = shortest_series(lambda k: 1j**k * scipy.special.jv(k, angle), problem.epsilon)
    shift = qml.ctrl(qml.PhaseAdder(-1, register[::-1]), "term")
    enter = [qml.H("term"), qml.PhaseShift(-np.pi / 2, "term"), *qft(register), shift]
    flips = [qml.X("term"), qml.X("top")]
    reflect = [*flips, qml.CCZ(["signal", "term", "top"]), *flips, qml.Z("signal")]
    walk = [*enter, qml.CNOT(["signal", "term"]), *inverse(enter), *reflect]
    flip = qml.X("signal")
    queries = [[flip, *walk, flip], inverse(walk)]
    operations = []
    angles = qml.poly_to_angles(series / HEADROOM, "GQSP")
    for step, (theta, phi, lam) in enumerate(zip(*angles, strict=True)):
        operations += queries[step > len(series) // 2] if step else []
        operations += [flip, qml.U3(2 * theta, phi, lam, "signal"), flip, qml.Z("signal")]
    return from_templates(operations, range(problem.n), HEADROOM, f"degree {len(series) - 1}")


def adder(problem: Increment) -> Circuit:
    """``qml.Adder`` as it decomposes, less the swaps of its QFTs, which cancel."""
    wires = list(range(problem.n))
    operations = [*qft(wires), qml.PhaseAdder(1, wires[::-1]), *inverse(qft(wires))]
    return from_templates(operations, wires)


def semi_adder(problem: Increment) -> Circuit:
    add = qml.SemiAdder(["one"], range(problem.n), _register("w", problem.n - 1))
    return from_templates([qml.X("one"), add, qml.X("one")], range(problem.n))


FABLE = Route("PennyLane FABLE", fable, _fable_settings, lambda problem: problem.n <= 6)
PAULI_LCU = Route(
    "PennyLane Select of Paulis",
    pauli_lcu,
    covers=lambda problem: len(problem.band) * 2**problem.n <= 200,
)
ADDER_LCU = Route(
    "PennyLane LCU of adders",
    adder_lcu,
    lambda problem: [{"select": "Select"}, {"select": "ctrl"}],
)
TROTTER = Route(
    "PennyLane TrotterProduct",
    trotter_product,
    lambda problem: [best_formula(problem, even_outside=False)],
    lambda problem: problem.is_unitary and problem.n <= 4,
)
QUBITIZATION = Route(
    "PennyLane GQSP of adders",
    qubitization,
    covers=lambda problem: problem.is_unitary,
)
ADDER = Route("PennyLane Adder", adder)
SEMI_ADDER = Route("PennyLane SemiAdder", semi_adder)
