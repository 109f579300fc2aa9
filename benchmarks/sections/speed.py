"""The time from a temperature profile to the answer on lightning.qubit, build included."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from operator import itemgetter
from time import process_time

import numpy as np
import pennylane as qml

import pennylane_toeplitz as pt

from ..isolation import isolated, peak_megabytes
from ..problems import Heat
from ..routes import fourier, ours
from ..tables import small, write_table

#: The least speed-up over the textbook circuit, and the one hoped for.
MUST, AIM = 30, 100

_HEAT = Heat(14, 4, 1e-6)
_TEXTBOOK = "QFT, full SelectPauliRot, inverse QFT"


def _in_qnode(
    make: Callable[[Heat], tuple[list, float]], problem: Heat, u0: np.ndarray
) -> np.ndarray:
    operations, subnormalization = make(problem)
    system = list(range(problem.n))
    ancillas = [wire for wire in qml.tape.QuantumScript(operations).wires if wire not in system]

    @qml.qnode(qml.device("lightning.qubit", wires=ancillas + system), diff_method=None)
    def circuit():
        qml.StatePrep(u0, system)
        for op in operations:
            qml.apply(op)
        return qml.state()

    return subnormalization * circuit()[: len(u0)]


def _textbook(problem: Heat) -> tuple[list, float]:
    wires = range(problem.n)
    angles = 2 * np.arccos(problem.decay(np.arange(2**problem.n) / 2**problem.n))
    rotations = qml.SelectPauliRot(angles, wires, "filter", "Y")
    return [qml.QFT(wires), rotations, qml.adjoint(qml.QFT(wires))], 1.0


def _cutoff(problem: Heat) -> tuple[list, float]:
    return fourier.cutoff_templates(problem), 1.0


def _ours(problem: Heat) -> tuple[list, float]:
    op = ours.operation(problem, problem.pool)
    return [op], op.subnormalization


def _solve_heat(problem: Heat, u0: np.ndarray) -> np.ndarray:
    return pt.solve_heat(u0, problem.t, epsilon=problem.epsilon).values


def _classical(problem: Heat, u0: np.ndarray) -> np.ndarray:
    return problem.apply(u0[:, None])[:, 0]


def _profile(n: int) -> np.ndarray:
    u0 = np.random.default_rng(n).random(2**n)
    return u0 / np.linalg.norm(u0)


def _timed(solve: Callable, problem: Heat) -> dict:
    solve(
        replace(problem, n=3, t=0.1), _profile(3)
    )  # Another problem, so that only imports are warm.
    u0, before = _profile(problem.n), peak_megabytes()
    start = process_time()
    values = solve(problem, u0)
    figures = {"seconds": process_time() - start, "megabytes": peak_megabytes() - before}
    return figures | {"error": float(np.linalg.norm(values - _classical(problem, u0)))}


def _measure(solve: Callable, problem: Heat, repeats: int) -> dict:
    best = min(
        (isolated(_timed, solve, problem) for _ in range(repeats)), key=itemgetter("seconds")
    )
    return best | ({"failure": "it misses epsilon"} if best["error"] > problem.epsilon else {})


def jobs() -> list:
    narrow = replace(_HEAT, pool=ours.smallest_pool(_HEAT))
    routes = [
        (_TEXTBOOK, partial(_in_qnode, _textbook), _HEAT, 2),
        (fourier.CUTOFF.name, partial(_in_qnode, _cutoff), _HEAT, 5),
        ("ours", partial(_in_qnode, _ours), _HEAT, 5),
        (ours.NARROW.name, partial(_in_qnode, _ours), narrow, 5),
        ("ours, ``solve_heat``", _solve_heat, _HEAT, 5),
        ("SciPy's FFT, no circuit", _classical, _HEAT, 5),
        ("ours, ``solve_heat``", _solve_heat, replace(_HEAT, n=20), 1),
    ]
    return [
        ({"route": name, "n": problem.n}, partial(_measure, solve, problem, repeats))
        for name, solve, problem, repeats in routes
    ]


def write(rows: list[dict]) -> None:
    """Write the table, and mark our row as a failure if it is too slow."""
    lines = []
    for row in rows:
        line = {"Route": row["route"], "n": row["n"], "Time (s)": row.get("seconds")}
        line |= {"Memory (MB)": row.get("megabytes"), "Error": small(row.get("error"))}
        if row["n"] == _HEAT.n and "seconds" in row and "seconds" in rows[0]:
            line["Speed-up"] = ratio = round(rows[0]["seconds"] / row["seconds"])
            if row["route"] == "ours":
                line["Speed-up"] = f"{ratio} (at least {MUST}, aim {AIM})"
                if ratio < MUST:
                    row["failure"] = f"it is only {ratio} times faster"
        lines.append(line)
    write_table("speed", lines)
