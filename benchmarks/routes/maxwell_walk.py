"""Qubitization of Maxwell's equations around a central square, from Qiskit's gates.

A bit tells E from H, and another the axis along which they are coupled. Ez is the state ``|+>`` of
the latter, so that one query serves both axes at the subnormalization ``2 sqrt(2) / spacing``. The
conductor and the ends of the grid enter only the projector about which the walk reflects.
"""

import math

import numpy as np
import scipy.special
from qiskit import QuantumCircuit
from qiskit.circuit.library import StatePreparation

from ..evolutions import Evolution
from ..simulation import apply_block
from ..transpiling import from_qiskit
from .fourier import HEADROOM, shortest_series

_BITS = 5
_Y, _X = list(range(_BITS)), list(range(_BITS, 2 * _BITS))
# The block is where the shift's bit and the overflow are 0.
_AXIS, _IS_H, _SHIFTS, _OVERFLOW, _SIGNAL, _ACTIVE = range(2 * _BITS, 2 * _BITS + 6)
_WORK = list(range(_ACTIVE + 1, _ACTIVE + 1 + _BITS))
_WIRES = _WORK[-1] + 1


def _increment(circuit: QuantumCircuit, register: list[int]) -> None:
    """Add 1 if the first work wire is set, with a ladder of relative-phase Toffolis."""
    for place, wire in enumerate(register[:-1]):
        circuit.rccx(_WORK[place], wire, _WORK[place + 1])
    circuit.ccx(_WORK[-1], register[-1], _OVERFLOW)
    for place, wire in reversed(list(enumerate(register))):
        circuit.cx(_WORK[place], wire)
        if place:
            circuit.rccx(_WORK[place - 1], register[place - 1], _WORK[place])


def _query() -> QuantumCircuit:
    """The Hermitian unitary, controlled by the signal. H moves up to E, and E down to H."""
    enter = QuantumCircuit(_WIRES)
    enter.h(_SHIFTS)
    enter.x(_IS_H)
    enter.ch(_IS_H, _AXIS)
    enter.cx(_IS_H, [*_X, *_Y, _OVERFLOW])
    enter.x(_IS_H)
    enter.rccx(_SIGNAL, _SHIFTS, _ACTIVE)
    circuit = enter.copy()
    for register in (_Y, _X):
        circuit.rccx(_ACTIVE, _AXIS, _WORK[0])
        _increment(circuit, register)
        circuit.rccx(_ACTIVE, _AXIS, _WORK[0])
        circuit.x(_AXIS)
    circuit.rccx(_SIGNAL, _SHIFTS, _ACTIVE)
    circuit.x(_IS_H)
    circuit.cx(_IS_H, [*_X, *_Y, _OVERFLOW])
    circuit.x(_IS_H)
    circuit.cz(_SIGNAL, [_SHIFTS, _AXIS])
    circuit.cy(_SIGNAL, _IS_H)
    circuit.ch(_IS_H, _AXIS, ctrl_state=0)
    circuit.h(_SHIFTS)
    return circuit


def _reflection() -> QuantumCircuit:
    """The sign of the block, controlled by the signal."""
    mark = QuantumCircuit(_WIRES)
    for register in (_X, _Y):
        mark.cx(register[-1], register[-2])
    mark.rccx(_X[-2], _Y[-2], _WORK[0])
    mark.x([_WORK[0], _AXIS, _IS_H, _SHIFTS, _OVERFLOW])
    mark.rccx(_WORK[0], _AXIS, _WORK[1])
    mark.x(_WORK[1])
    mark.rccx(_WORK[1], _IS_H, _WORK[2])
    mark.x(_WORK[2])
    mark.rccx(_WORK[2], _SHIFTS, _WORK[3])
    mark.rccx(_WORK[3], _OVERFLOW, _WORK[4])
    circuit = mark.copy()
    circuit.cz(_SIGNAL, _WORK[4])
    circuit.z(_SIGNAL)
    return circuit.compose(mark.inverse())


def _check(walk: QuantumCircuit, problem: Evolution, norm: float) -> None:
    """Two steps of the walk must give Chebyshev's second polynomial of the matrix, by SciPy."""
    vector = np.random.default_rng(0).normal(size=(3, 4**_BITS))
    is_vacuum = problem.samples().ravel() != 0
    vector[0] *= is_vacuum
    matrix = problem.equation().matrix() / norm
    expected = -2 * matrix @ (matrix @ vector.ravel()) - vector.ravel()
    twice = QuantumCircuit(_WIRES)
    twice.x(_SIGNAL)
    twice.compose(walk.compose(walk), inplace=True)
    twice.x(_SIGNAL)
    state, places = np.zeros((4, 4**_BITS)), [0, 3, 2]  # of Ez, Hx and Hy
    state[places] = vector
    lowered = from_qiskit(twice)
    found = apply_block(lowered.operations(), _WIRES, state.reshape(-1, 1)).reshape(4, -1)[places]
    found[0] *= is_vacuum
    if np.linalg.norm(np.exp(1j * lowered.phase) * found.ravel() - expected) > 1e-9:
        raise ValueError("the walk does not encode the matrix")


def maxwell(problem: Evolution) -> dict:
    """GQSP of the Jacobi-Anger series, counted from one query. Half the queries run backwards."""
    norm = 2 * math.sqrt(2) * 2**_BITS
    series = shortest_series(lambda k: scipy.special.jv(k, norm * problem.t), problem.epsilon)
    walk, loading = _query().compose(_reflection()), QuantumCircuit(2 * _BITS)
    loading.append(StatePreparation(problem.samples().ravel(), normalize=True), range(2 * _BITS))
    query = min(from_qiskit(walk, level=level).cnots for level in (1, 2))
    cnots = (len(series) - 1) * query + from_qiskit(loading).cnots
    _check(walk, problem, norm)
    return {
        "method": f"{len(series) - 1} queries",
        "cnots": cnots,
        "wires": _WIRES,
        "success": HEADROOM**-2,
        "price": round(cnots * HEADROOM**2),
        "error_bound": problem.epsilon,
        "precomputed": "angles",
    }
