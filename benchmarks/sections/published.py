"""Cases that others have published, each stated here with their grid, input and time."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import scipy.linalg

import pennylane_toeplitz as pt

from ..evolutions import Evolution, gaussian, maxwell_rates
from ..isolation import isolated
from ..routes.solving import solve
from ..tables import cell, error_cell, write_table


def _vertices(length: float, points: int, periodic: bool | tuple = True, axes: int = 1) -> pt.Grid:
    """A grid whose first point lies at 0."""
    half = length / points / 2
    return pt.Grid([(-half, length - half)] * axes, points, periodic)


def _sixth_order(points: int) -> Evolution:
    square = (4 / points) ** 2
    rhs = f"-d_dx(u - {square / 6!r} * d2_dx2(u) + {square**2 / 30!r} * d2_dx2(d2_dx2(u)))"
    return Evolution(rhs, _vertices(4, points), partial(gaussian, 5 / 3, 1 / 20), 4, 1e-8)


def _box(x: np.ndarray) -> np.ndarray:
    return 1.0 * (abs(x - 1.5) < 0.5)


def _between_ends() -> Evolution:
    return Evolution("-d_dx(u)", pt.Grid([(0, 4)], 128), _box, 1, 1e-3, {"virtual_point": 0})


def _error_of_even_and_odd_bonds(problem: Evolution, steps: int) -> float:
    """That of Strang's steps with the bonds from even points outside, relative to the solution."""
    generator = problem.t / steps * problem.equation().matrix().toarray()
    even = generator * np.kron(np.eye(len(generator) // 2), np.ones((2, 2)))
    half = scipy.linalg.expm(even / 2)
    step = half @ scipy.linalg.expm(generator - even) @ half
    miss = np.linalg.matrix_power(step, steps) @ problem.samples() - problem.solution()
    return float(np.linalg.norm(miss) / problem.initial_norm())


def _upwind_ring() -> Evolution:
    rhs, initial = "0.01 * laplace(u) - d_dx_backward(u)", partial(gaussian, 0.25, 0.15**2 / 2)
    return Evolution(rhs, _vertices(1, 8), initial, 0.25, 0.0056)


def _pulse_among_conductors(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    vacuum = (x > 0.5) * (y > 0.5) * (1 - (abs(x - 16) < 7.5) * (abs(y - 16) < 7.5))
    return vacuum * gaussian(4, 16, x) * gaussian(4, 16, y)


def _maxwell() -> Evolution:
    """In units of the spacing, so that t=5 on the unit square is 160."""
    vacuum = "((x > 0.5) * (y > 0.5) * (1 - (abs(x - 16) < 7.5) * (abs(y - 16) < 7.5)))"
    grid = _vertices(32, 32, axes=2)
    return Evolution(maxwell_rates(vacuum), grid, _pulse_among_conductors, 160, 1e-6)


def _source_in_the_notch(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return 1.0 * (abs(x - 14.5) < 1) * (abs(y - 15.5) < 2)


def _acoustics() -> Evolution:
    """The inclusion is a box, less a notch that opens towards larger x."""
    box, notch = "(abs(x - 13.5) < 6) * (abs(y - 15.5) < 8)", "(x > 11.5) * (abs(y - 15.5) < 4)"
    speed = f"(1 + 9 * {box} * (1 - {notch}))"
    rates = {
        "p": f"{speed} * (d_dx_forward(a) + d_dy_forward(b))",
        "a": f"d_dx_backward({speed} * p)",
        "b": f"d_dy_backward({speed} * p)",
    }
    grid, bc = _vertices(32, 32, (False, True), 2), {"x": {"virtual_point": 0}, "y": "periodic"}
    return Evolution(rates, grid, _source_in_the_notch, 20, 1e-3, bc)


def _inverse() -> dict:
    wires = (range(100), range(100, 204))
    op = pt.ToeplitzInverse([-0.25, 1.5, -0.25], *wires, boundary="periodic", epsilon=1e-2)
    cost = pt.cost(op)
    return {
        "cnots": cost.cnots,
        "wires": cost.wires,
        "error_bound": float(op.error_bound),
        "precomputed": op.precomputed,
    }


@dataclass(frozen=True)
class Case:
    """Our measurement, and the figures that the source itself states."""

    name: str
    source: str
    make: Callable[[], Evolution] | None
    theirs: dict = field(default_factory=dict)


CASES = [
    Case(
        "sixth-order advection, 64 points", "Helle et al.", partial(_sixth_order, 64), {"wires": 11}
    ),
    Case(
        "sixth-order advection, 128 points",
        "Helle et al.",
        partial(_sixth_order, 128),
        {"wires": 12},
    ),
    Case(
        "advection between Dirichlet ends", "Classiq", _between_ends, {"cnots": 10_622, "wires": 9}
    ),
    Case("an upwind ring", "NWQLib", _upwind_ring, {"cnots": 79_712, "wires": 12, "error": 0.0056}),
    Case(r"an inverse on 2\*\*100 points", "NWQLib", None, {"cnots": 225_734, "error_bound": 1e-2}),
    Case(
        "Maxwell with an obstacle",
        "Classiq",
        _maxwell,
        {"wires": 17, "success": 0.499257**2, "error": 10 ** (-7.6172 / 2)},
    ),
    Case("acoustics with a fast inclusion", "Sato et al.", _acoustics, {"wires": 12}),
]


def _theirs(case: Case) -> dict:
    if case.make is _between_ends:
        return case.theirs | {"error": _error_of_even_and_odd_bonds(_between_ends(), 32)}
    return case.theirs


def jobs() -> list:
    found = []
    for case in CASES:
        ours = {"ours": partial(isolated, _inverse)}
        if case.make is not None:
            ours = {
                "ours": partial(solve, case.make),
                'ours, ``precompute="angles"``': partial(solve, case.make, precompute="angles"),
            }
        found += [({"case": case.name, "route": route}, job) for route, job in ours.items()]
        labels = {"case": case.name, "route": f"{case.source}, published", "is_peer": True}
        found.append((labels, partial(_theirs, case)))
    return found


def contests(rows: list[dict]) -> list[dict]:
    """The figures that both sides have, for the table of losses."""
    return [
        {key: row.get(key) for key in ("case", "route", "cnots", "wires")}
        | {"section": "published", "kind": "peer" if row.get("is_peer") else "ours"}
        | {"headline": False}
        for row in rows
    ]


def write(rows: list[dict]) -> None:
    def line(row: dict) -> dict:
        return {
            "Route": row["route"] + (" (**failed**)" if "failure" in row else ""),
            "CNOTs": cell(row.get("cnots")),
            "Success": row.get("success"),
            "Wires": row.get("wires"),
            "Error": error_cell(row),
            "Precomputed": row.get("precomputed"),
        }

    table = []
    for case in CASES:
        table.append({"Route": f"**{case.name}**"})
        table += [line(row) for row in rows if row["case"] == case.name]
    write_table("published", table)
