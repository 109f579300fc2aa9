"""The split-operator method from Qiskit's QFT, state preparation and Pauli evolutions.

Each term is diagonal where some of its axes are in the Fourier basis, and its small Pauli strings
are dropped. A trial with NumPy on the given input picks the order, the steps and what to drop.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, reduce
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import DiagonalGate, PauliEvolutionGate, StatePreparation, UCRYGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import LieTrotter, synth_pauli_network_mcts, synth_qft_full

from ..circuit import Circuit
from ..evolutions import Evolution, chain
from ..simulation import apply_block
from ..transpiling import from_qiskit
from .product_formula import stages

_THRESHOLDS = [0.0, *np.geomspace(1e-4, 1.0, 13)]  # of a string's angle over the whole time
_SLACKS = (1.0, 1.15, 1.4, 2.0)  # on the fewest steps, which leave room to drop strings
_TRIAL_SHARE = 0.995  # of the error. Qiskit's optimizer drops tiny rotations, which takes the rest.
_FAINT = 1e-6  # amplitudes below this are 0, as StatePreparation can go wrong on tiny ones
_MOST_SEARCHED = 160  # strings for the tree search, whose time is quadratic in them
_MOST_WORK = 1e10  # gates times amplitudes, of a circuit that is run
TRIAL_AXES = 3


@dataclass(frozen=True, eq=False)
class Term:
    """A real or an imaginary diagonal on some axes, in a basis for each: Fourier's or not."""

    is_fourier: dict[int, bool]
    values: np.ndarray

    @property
    def is_unitary(self) -> bool:
        return np.iscomplexobj(self.values)


class Split(NamedTuple):
    """Two groups of commuting terms, the terms that commute with all, and each axis's factor."""

    groups: tuple[list[Term], list[Term]]
    apart: list[Term]
    factors: list[np.ndarray]
    t: float


class Settings(NamedTuple):
    """``outside`` is the group with the half steps, and each group has a threshold."""

    order: int
    outside: int
    steps: int
    thresholds: tuple[float, float] = (0.0, 0.0)


def _walsh(values: np.ndarray) -> np.ndarray:
    for bit in range(len(values).bit_length() - 1):
        low, high = values.reshape(-1, 2, 2**bit).transpose(1, 0, 2)
        values = np.stack([low + high, low - high], axis=1).ravel()
    return values


@cache
def _strings(term: Term, share: float, t: float, threshold: float) -> np.ndarray:
    """The angle of each string of Z, over a share of the time. A decay is the cosine of theirs."""
    exponent = share * t * term.values.ravel()
    angles = exponent.imag if term.is_unitary else np.arccos(np.exp(exponent))
    strings = _walsh(angles) / len(angles)
    is_kept = np.abs(strings) > max(threshold * abs(share), 1e-12)
    return np.where(is_kept, strings, 0)


def _sequence(split: Split, settings: Settings) -> Iterator[tuple[Term, np.ndarray]]:
    """Each term that is applied, with its strings. Neighbouring half steps are merged."""
    lengths = np.array(stages(settings.order) * settings.steps) / settings.steps
    halves = np.convolve(lengths, [0.5, 0.5])
    yield from ((term, _strings(term, 1.0, split.t, 0.0)) for term in split.apart)
    for shares in itertools.zip_longest(halves, lengths):
        for group, share in zip((settings.outside, 1 - settings.outside), shares, strict=True):
            for term in split.groups[group] if share is not None else ():
                yield term, _strings(term, float(share), split.t, settings.thresholds[group])


def _trial(split: Split, settings: Settings) -> np.ndarray:
    """The state that the circuit would make. Qiskit's QFT is NumPy's inverse transform."""
    state = reduce(np.multiply.outer, split.factors)
    basis, diagonals = [False] * state.ndim, {}

    def change(wanted: dict[int, bool]) -> None:
        nonlocal state
        for axis, is_fourier in wanted.items():
            if basis[axis] != is_fourier:
                state = (np.fft.ifft if is_fourier else np.fft.fft)(state, axis=axis, norm="ortho")
                basis[axis] = is_fourier

    for term, strings in _sequence(split, settings):
        change(term.is_fourier)
        if id(strings) not in diagonals:
            shape = [
                size if axis in term.is_fourier else 1 for axis, size in enumerate(state.shape)
            ]
            angles = _walsh(strings).reshape(shape)
            diagonals[id(strings)] = np.exp(1j * angles) if term.is_unitary else np.cos(angles)
        state = state * diagonals[id(strings)]
    change(dict.fromkeys(range(state.ndim), False))
    return state.ravel()


def _distance(found: np.ndarray, expected: np.ndarray) -> float:
    """The relative error, with the global phase forgiven."""
    phase = np.exp(1j * np.angle(np.vdot(found, expected)))
    return float(np.linalg.norm(phase * found - expected) / np.linalg.norm(expected))


def _in_gray_order(masks: np.ndarray) -> list[int]:
    """Strings with the same lowest wire together, so that their CNOTs cancel."""

    def place(mask: int) -> tuple[int, int]:
        lowest = mask & -mask
        rest = mask // (2 * lowest or 1)
        return lowest, reduce(int.__xor__, (rest >> k for k in range(mask.bit_length() + 1)))

    return sorted(map(int, masks), key=place)


def _estimate(split: Split, settings: Settings) -> int:
    """About the CNOTs, by which settings are compared before any is synthesized."""
    total, basis, counts = 0, {}, {}
    for term, strings in _sequence(split, settings):
        for axis, is_fourier in term.is_fourier.items():
            wires = len(split.factors[axis]).bit_length() - 1
            total += wires * (wires - 1) * (basis.get(axis, is_fourier) != is_fourier)
            basis[axis] = is_fourier
        if id(strings) not in counts:
            masks = [0, *_in_gray_order(np.flatnonzero(strings)), 0]
            flips = sum((a ^ b).bit_count() for a, b in itertools.pairwise(masks))
            counts[id(strings)] = min(flips, len(strings))
        total += counts[id(strings)]
    return total


def _staircase(meets: Callable[[Settings], bool], start: Settings) -> Iterator[Settings]:
    """For each threshold of the first group, about the largest of the second that serves."""
    second = len(_THRESHOLDS) - 1
    for first in _THRESHOLDS:
        while not meets(settings := start._replace(thresholds=(first, _THRESHOLDS[second]))):
            if (second := second - 1) < 0:
                return
        yield settings


def _best_settings(split: Split, expected: np.ndarray, epsilon: float) -> Settings:
    @cache
    def meets(settings: Settings) -> bool:
        return _distance(_trial(split, settings), expected) <= epsilon

    # A step of a higher order goes back in time, which a decay cannot.
    is_unitary = all(term.is_unitary for group in split.groups for term in group)
    fewest = []
    for order, outside in itertools.product((2, 4) if is_unitary else (2,), (0, 1)):
        steps = 1
        while not meets(Settings(order, outside, steps)):
            steps += 1 + steps // 32
        fewest.append(Settings(order, outside, steps))
    least = min(each.steps * len(stages(each.order)) for each in fewest)
    starts = {
        each._replace(steps=steps)
        for each, slack in itertools.product(fewest, _SLACKS)
        if (steps := math.ceil(slack * each.steps)) * len(stages(each.order)) <= _SLACKS[-1] * least
    }
    found = [settings for start in sorted(starts) for settings in _staircase(meets, start)]
    return min(found, key=lambda settings: _estimate(split, settings))


def _synthesized(strings: np.ndarray, is_unitary: bool) -> QuantumCircuit:
    """The cheapest of Qiskit's syntheses of one diagonal. A decay rotates a last wire."""
    count, masks = len(strings).bit_length() - 1, np.flatnonzero(strings)
    wires, angles = count + (not is_unitary), _walsh(strings)
    options = [QuantumCircuit(wires), QuantumCircuit(wires)]
    if is_unitary:
        options[0].append(DiagonalGate(list(np.exp(1j * angles))), range(count))
    else:
        options[0].append(UCRYGate(list(2 * angles)), [count, *range(count)])
    network = []
    for mask in _in_gray_order(masks[masks > 0] if is_unitary else masks):
        on = [wire for wire in range(count) if mask >> wire & 1]
        letters = "Z" * len(on) + "Y" * (not is_unitary)
        network.append((letters, on + [count] * (not is_unitary), -strings[mask]))
    if network:
        terms = SparsePauliOp.from_sparse_list(network, wires)
        synthesis = LieTrotter(cx_structure="fountain")
        options[1].append(PauliEvolutionGate(terms, synthesis=synthesis), range(wires))
    if 0 < len(network) <= _MOST_SEARCHED:
        rotations = [(letters, on, 2 * angle) for letters, on, angle in network]
        options.append(synth_pauli_network_mcts(wires, rotations, upto_phase=True))
    settings = {"basis_gates": ["cx", "u"], "routing_method": "none", "seed_transpiler": 0}
    lowered = [
        transpile(each, optimization_level=level, qubits_initially_zero=False, **settings)
        for each, level in itertools.product(options, (1, 2))
    ]
    return min(lowered, key=lambda each: each.count_ops().get("cx", 0))


def _circuit(split: Split, settings: Settings) -> Circuit:
    """Each factor is loaded in the basis that it first needs, and no QFT has swaps."""
    sequence = list(_sequence(split, settings))
    sizes = [len(factor).bit_length() - 1 for factor in split.factors]
    registers = [list(range(sum(sizes[a + 1 :]), sum(sizes[a:]))) for a in range(len(sizes))]
    circuit = QuantumCircuit(sum(sizes) + sum(not term.is_unitary for term, _ in sequence))
    flags, basis, blocks = iter(range(sum(sizes), circuit.num_qubits)), {}, {}

    def wires_in(axis: int, is_fourier: bool) -> list[int]:
        wires = registers[axis][:: -1 if is_fourier else 1]
        if axis not in basis:
            factor = np.fft.ifft(split.factors[axis]) if is_fourier else split.factors[axis]
            factor = np.where(abs(factor) > _FAINT * np.linalg.norm(factor), factor, 0)
            if np.allclose(factor, factor[0]):
                circuit.h(wires)
            elif factor[1:].any():
                circuit.append(StatePreparation(factor, normalize=True), wires)
        elif basis[axis] != is_fourier:
            transform = synth_qft_full(sizes[axis], do_swaps=False)
            own = transform if is_fourier else transform.inverse()
            circuit.compose(own, registers[axis], inplace=True)
        basis[axis] = is_fourier
        return wires

    for term, strings in sequence:
        wires = [w for item in reversed(term.is_fourier.items()) for w in wires_in(*item)]
        if (key := strings.round(12).tobytes()) not in blocks:
            blocks[key] = _synthesized(strings, term.is_unitary)
        circuit.compose(
            blocks[key], wires if term.is_unitary else [*wires, next(flags)], inplace=True
        )
    for axis in range(len(sizes)):
        wires_in(axis, False)
    norm = math.prod(np.linalg.norm(factor) for factor in split.factors)
    return from_qiskit(circuit, norm, f"order {settings.order}, {settings.steps} steps")


def _figures(split: Split, settings: Settings, expected: np.ndarray | None) -> dict:
    circuit = _circuit(split, settings)
    success = (
        1.0 if expected is None else (np.linalg.norm(expected) / circuit.subnormalization) ** 2
    )
    figures = {
        "method": circuit.method,
        "cnots": circuit.cnots,
        "wires": circuit.wires,
        "success": min(float(success), 1.0),
        "price": round(circuit.cnots / success),
        "precomputed": "trial" if expected is not None else f"trial on {TRIAL_AXES} axes",
    }
    if expected is not None and len(circuit.gates) * 2.0**circuit.wires <= _MOST_WORK:
        found = apply_block(circuit.operations(), circuit.wires, np.eye(len(expected), 1))
        figures["error"] = _distance(circuit.subnormalization * found.ravel(), expected)
    return figures


def _searched(split: Split, expected: np.ndarray, epsilon: float) -> dict:
    figures = _figures(split, _best_settings(split, expected, _TRIAL_SHARE * epsilon), expected)
    is_over = figures.get("error", 0) > epsilon
    return figures | ({"failure": f"its error is {figures['error']:.1e}"} if is_over else {})


def _second_difference(points: int, spacing: float) -> np.ndarray:
    return -((2 * np.sin(np.pi * np.arange(points) / points) / spacing) ** 2)


def _schroedinger(problem: Evolution, potentials: dict[tuple[int, ...], Callable]) -> Split:
    coordinates = problem.grid.coordinates
    kinetic = [
        Term({axis: True}, 0.5j * _second_difference(len(x), x[1] - x[0]))
        for axis, x in enumerate(coordinates)
    ]
    potential = [
        Term(dict.fromkeys(axes, False), -1j * own(*np.ix_(*(coordinates[a] for a in axes))))
        for axes, own in potentials.items()
    ]
    return Split((kinetic, potential), [], problem.factors(), problem.t)


def barrier(problem: Evolution) -> dict:
    split = _schroedinger(problem, {(0,): lambda x: 2 * np.exp(-2 * (x - 20) ** 2)})
    return _searched(split, problem.solution(), problem.epsilon)


def henon_heiles(problem: Evolution) -> dict:
    potentials = {(0, 1): lambda x, y: (x**2 + y**2) / 2 + 0.1 * (x**2 * y - y**3 / 3)}
    return _searched(_schroedinger(problem, potentials), problem.solution(), problem.epsilon)


def _chain_split(problem: Evolution) -> Split:
    last = len(problem.grid.shape) - 2
    potentials = {(axis, axis + 1): lambda x, y: x**2 / 2 + 0.1 * x**2 * y for axis in range(last)}
    potentials[last, last + 1] = lambda x, y: (x**2 + y**2) / 2 + 0.1 * x**2 * y
    return _schroedinger(problem, potentials)


def oscillators(problem: Evolution) -> dict:
    """Past ``TRIAL_AXES``, the errors of the axes are assumed to add in quadrature."""
    axes = len(problem.grid.shape)
    if axes <= TRIAL_AXES:
        return _searched(_chain_split(problem), problem.solution(), problem.epsilon)
    small = replace(chain(TRIAL_AXES), epsilon=problem.epsilon * math.sqrt(TRIAL_AXES / axes))
    settings = _best_settings(_chain_split(small), small.solution(), small.epsilon)
    return _figures(_chain_split(problem), settings, None)


def shear_flow(problem: Evolution) -> dict:
    """The Neumann axis is mirrored, and the few CNOTs that fold it back are not counted."""
    (x, y), (along, across) = problem.grid.coordinates, problem.factors()
    spacing = x[1] - x[0]

    def mirrored(values: np.ndarray) -> np.ndarray:
        return np.concatenate([values, values[..., ::-1]], axis=-1)

    slopes = 1j * np.sin(2 * np.pi * np.arange(len(x)) / len(x)) / spacing
    advection = Term({0: True, 1: False}, np.outer(slopes, mirrored(y)))
    diffusion = [
        Term({axis: True}, 0.002 * _second_difference(points, spacing))
        for axis, points in enumerate((len(x), 2 * len(y)))
    ]
    split = Split(([advection], diffusion[1:]), diffusion[:1], [along, mirrored(across)], problem.t)
    expected = mirrored(problem.solution().reshape(problem.grid.shape)).ravel()
    return _searched(split, expected, problem.epsilon)
