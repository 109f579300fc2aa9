"""Whole problems, loading included, beside NWQLib's circuits for the small ones."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from time import process_time

import numpy as np

import pennylane_toeplitz as pt

from ..isolation import isolated
from ..routes.workers import ask
from ..tables import cell, seconds, write_table

_ROUGH = 1e-2  # NWQLib's default tolerance
_PRECISION = 0.01  # the norm of the standard errors over that of the values
_TRIAL_SHOTS = 100_000


def _bump(x: np.ndarray) -> np.ndarray:
    return np.exp(-(((x - 0.4) / 0.15) ** 2) / 2)


def _box(x: np.ndarray) -> np.ndarray:
    return 80.0 * ((x > 0.22) & (x < 0.55)) - 10


def _triangle(x: np.ndarray) -> np.ndarray:
    return np.minimum(x / 0.3, (1 - x) / 0.7)


def _dirichlet_request(points: int, t: float | None) -> dict:
    """The same problem as NWQLib takes it: minus the Laplacian, and the samples."""
    matrix = 2 * np.eye(points) - np.eye(points, k=1) - np.eye(points, k=-1)
    matrix[0, 0] = matrix[-1, -1] = 3
    vector = _bump((np.arange(points) + 0.5) / points)
    given = {"matrix": (points**2 * matrix).tolist(), "vector": vector.tolist()}
    return given | {"t": t, "epsilon": _ROUGH}


@dataclass(frozen=True)
class Equation:
    """A call of a solver, the most CNOTs that it may take, and NWQLib's form of it."""

    case: str
    solve: Callable
    cnots: int | None = None
    aim: int | None = None
    request: dict | None = None


_DIRICHLET = {"boundary": pt.Dirichlet(), "epsilon": _ROUGH}
_NOISE = np.random.default_rng(0).normal(size=(8, 8))
_DISSIPATIVE = pt.PDE(
    "divergence((1 + sin(2 * pi * x) / 2) * gradient(u)) - (1 + x) * d_dx(u) - x * u",
    pt.Grid([(0, 1)], 1000),
    bc={"value": 0},
)

EQUATIONS = [
    Equation(
        "heat from a box, 2**40 points, 16 cells, 10,000 shots",
        partial(pt.solve_heat, _box, 0.01, shape=2**40, cells=16, shots=10_000, seed=0),
        160,
        95,
    ),
    Equation(
        "heat, 50 points, boundary values 1 and 0, t=45",
        partial(
            pt.solve_heat,
            0,
            45,
            boundary=pt.Walls(pt.Dirichlet(1), pt.Dirichlet(0)),
            length=50,
            shape=50,
        ),
    ),
    Equation(
        "Poisson, 8 x 8, Dirichlet by Neumann, a random source, 1e-3",
        partial(pt.solve_poisson, _NOISE, boundary=(pt.Dirichlet(), pt.Neumann()), epsilon=1e-3),
        400,
        200,
    ),
    Equation(
        "a string plucked at 0.3, 2**20 points, t=0.3, 1e-3",
        partial(
            pt.solve_wave,
            _triangle,
            0.3,
            boundary=pt.Dirichlet(),
            shape=2**20,
            epsilon=1e-3,
            cells=16,
        ),
    ),
    Equation(
        "a dissipative equation, 1,000 points, 1e-4",
        partial(pt.solve, _DISSIPATIVE, _bump, 0.01, epsilon=1e-4, cells=8),
        2500,
        700,
    ),
    Equation(
        "heat, Dirichlet, 4 points, 1e-2",
        partial(pt.solve_heat, _bump, 0.01, shape=4, **_DIRICHLET),
        request=_dirichlet_request(4, 0.01),
    ),
    Equation(
        "Poisson, Dirichlet, 8 points, 1e-2",
        partial(pt.solve_poisson, _bump, shape=8, **_DIRICHLET),
        request=_dirichlet_request(8, None),
    ),
]


def _read_out(solution) -> dict:
    """What reading the signed values of a solution costs on hardware, as cell means."""
    cells = solution.cells or solution.state.vector_shape
    found = pt.sample_cells(solution.state, cells, shots=_TRIAL_SHOTS, seed=0)
    relative_error = np.linalg.norm(found.standard_errors) / np.linalg.norm(solution.values)
    shots = _TRIAL_SHOTS * (relative_error / _PRECISION) ** 2
    return {"read_out_cnots": found.cost.cnots, "shots": int(float(f"{shots:.2g}"))}


def _ours(place: int) -> dict:
    equation = EQUATIONS[place]
    start = process_time()
    solution = equation.solve()
    elapsed = process_time() - start
    cost = pt.cost(solution.state)
    figures = {"cnots": cost.cnots, "depth": cost.depth, "wires": cost.wires, "seconds": elapsed}
    # A solution from shots has only an estimate of it.
    exact = pt.sample_cells(solution.state, solution.cells) if solution.cells else solution
    figures["success"] = float(exact.success_probability)
    figures["precomputed"] = solution.precomputed
    figures["assumptions"] = len(solution.assumptions)
    figures |= _read_out(solution)
    is_over = equation.cnots is not None and cost.cnots > equation.cnots
    return figures | ({"failure": "over its budget of cnots"} if is_over else {})


def _nwqlib(request: dict) -> dict:
    requests = [equation.request for equation in EQUATIONS if equation.request]
    return ask("nwqlib", requests)[requests.index(request)]


def jobs() -> list:
    found = []
    for place, equation in enumerate(EQUATIONS):
        labels = {
            "case": equation.case,
            "route": "ours",
            "limit": equation.cnots,
            "aim": equation.aim,
        }
        found.append((labels, partial(isolated, _ours, place)))
        if equation.request:
            labels = {"case": equation.case, "route": "NWQLib", "is_peer": True}
            found.append((labels, partial(_nwqlib, equation.request)))
    return found


def write(rows: list[dict]) -> None:
    def line(row: dict) -> dict:
        budget = f" ({row['limit']}, aim {row['aim']})" if row.get("limit") else ""
        return {
            "Problem": row["case"].replace("**", r"\*\*"),
            "Route": row["route"] + (" (**failed**)" if "failure" in row else ""),
            "CNOTs": cell(row.get("cnots")) + budget,
            "With read-out": row.get("read_out_cnots"),
            "Depth": row.get("depth"),
            "Wires": row.get("wires"),
            "Success": row.get("success"),
            "Shots for 1%": row.get("shots"),
            "Precomputed": row.get("precomputed"),
            "Assumptions": row.get("assumptions"),
            "Whole call (s)": seconds(row.get("seconds")),
        }

    write_table("equations", [line(row) for row in rows])
