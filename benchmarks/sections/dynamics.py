"""Potentials, a shear flow, an obstacle and many axes, beside circuits from Qiskit's templates."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import matplotlib.pyplot as plt

from .. import evolutions
from ..isolation import isolated
from ..routes import maxwell_walk, split_operator
from ..routes.solving import solve
from ..tables import OUTPUT, cell, error_cell, seconds, write_table

_DEFAULT, _ANGLES = "ours", 'ours, ``precompute="angles"``'
_SPLIT_OPERATOR = "Qiskit split operator"
_OPTIONS = {_DEFAULT: {}, _ANGLES: {"precompute": "angles"}}

_AXES = (2, 3, 6, 12, 16)
_POINTS = (128, 256, 512, 2048)
#: The chain of this many axes must be planned within these seconds and megabytes.
_LARGE, _MOST_SECONDS, _MOST_MEGABYTES = 12, 20, 1000
_MOST_GROWTH = 5  # of its cost, over that of half the axes


@dataclass(frozen=True)
class Case:
    """A problem, its peer, and for each of our routes the most CNOTs per success and the aim."""

    name: str
    make: Callable[[], evolutions.Evolution]
    peer: Callable[[evolutions.Evolution], dict]
    default: tuple[int, int] | None = None
    angles: tuple[int, int] | None = None
    peer_name: str = _SPLIT_OPERATOR
    is_tabled: bool = True


def _chain(axes: int) -> Case:
    name, is_tabled = f"a chain of {axes} oscillators", axes in (2, 3, _LARGE // 2, _LARGE)
    make = partial(evolutions.chain, axes)
    return Case(name, make, split_operator.oscillators, is_tabled=is_tabled)


def _barrier(points: int) -> Case:
    name, make = f"a packet on a barrier, {points:,} points", partial(evolutions.barrier, points)
    if points == 256:
        return Case(name, make, split_operator.barrier, (15_000, 2_500), (60_000, 15_000))
    return Case(name, make, split_operator.barrier, is_tabled=False)


_CHAINS = {axes: _chain(axes) for axes in _AXES}
_BARRIERS = {points: _barrier(points) for points in _POINTS}
CASES = [
    *_BARRIERS.values(),
    Case(
        "Hénon-Heiles",
        evolutions.henon_heiles,
        split_operator.henon_heiles,
        (10_000, 4_000),
        (120_000, 20_000),
    ),
    Case(
        "a shear flow",
        evolutions.shear_flow,
        split_operator.shear_flow,
        (2_500, 800),
        (30_000, 5_000),
    ),
    Case(
        "Maxwell with an obstacle",
        evolutions.maxwell,
        maxwell_walk.maxwell,
        angles=(150_000, 50_000),
        peer_name="Qiskit qubitization",
    ),
    *_CHAINS.values(),
]


def _ours(case: Case, route: str, limit: int | None) -> dict:
    figures = solve(case.make, case.is_tabled, case is _CHAINS[_LARGE], **_OPTIONS[route])
    is_over = limit is not None and figures["price"] > limit
    return figures | ({"failure": "over its budget of CNOTs per success"} if is_over else {})


def _of_peer(peer: Callable[[evolutions.Evolution], dict], make: Callable) -> dict:
    return peer(make())


def jobs() -> list:
    found = []
    for case in CASES:
        for route, budget in ((_DEFAULT, case.default), (_ANGLES, case.angles)):
            limit, aim = budget or (None, None)
            labels = {"case": case.name, "route": route, "limit": limit, "aim": aim}
            found.append((labels, partial(_ours, case, route, limit)))
        labels = {"case": case.name, "route": case.peer_name, "is_peer": True}
        found.append((labels, partial(isolated, _of_peer, case.peer, case.make)))
    return found


def contests(rows: list[dict]) -> list[dict]:
    """Each of our two routes against the peer, as a section of its own in the table of losses."""
    figures = ("case", "route", "price", "wires")
    return [
        {key: row[key] for key in figures}
        | {"section": route, "kind": "peer" if row.get("is_peer") else "ours"}
        | {"case": row["case"] + route.removeprefix(_DEFAULT), "headline": False}
        for route in _OPTIONS
        for row in rows
        if "price" in row and (row["route"] == route or row.get("is_peer") and "failure" not in row)
    ]


def _row(rows: list[dict], case: Case, route: str) -> dict:
    return next((row for row in rows if (row["case"], row["route"]) == (case.name, route)), {})


def _line(row: dict) -> dict:
    method = row.get("method", "")
    method = method if row.get("is_peer") or not method else f"``{method}``"
    budget = f" ({row['limit']:,}, aim {row['aim']:,})" if row.get("limit") else ""
    return {
        "Route": row["route"] + (" (**failed**)" if "failure" in row else ""),
        "Method": method,
        "Per success": cell(row.get("price")) + budget,
        "Success": row.get("success"),
        "Wires": row.get("wires"),
        "Error": error_cell(row),
        "Precomputed": row.get("precomputed"),
        "Assumptions": row.get("assumptions"),
        "Planning (s)": None if row.get("is_peer") else seconds(row.get("build_seconds")),
    }


def _write_large(rows: list[dict]) -> None:
    """The long chain's resources. A miss of its budgets is marked as a failure."""
    lines = []
    for route in _OPTIONS:
        row, half = (_row(rows, _CHAINS[axes], route) for axes in (_LARGE, _LARGE // 2))
        if "price" not in row or "price" not in half:
            continue
        growth = row["price"] / half["price"]
        budgeted = {
            f"Over {_LARGE // 2} axes": (growth, _MOST_GROWTH),
            "Planning (s)": (row["build_seconds"], _MOST_SECONDS),
            "Peak memory (MB)": (row["megabytes"], _MOST_MEGABYTES),
        }
        if over := [name for name, (value, limit) in budgeted.items() if value > limit]:
            row["failure"] = f"over its budget of {over[0]}"
        lines.append(
            {"Route": route, "CNOTs": row["cnots"], "T by ``qml.estimator``": row["estimated_t"]}
            | {name: f"{cell(value)} ({limit:,})" for name, (value, limit) in budgeted.items()}
        )
    write_table("oscillators", lines)


def _draw(rows: list[dict]) -> None:
    plot, panels = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
    sweeps = [("oscillators, 32 points each", "axes", _CHAINS), ("barrier", "points", _BARRIERS)]
    looks = {_DEFAULT: "ko-", _ANGLES: "ks:", _SPLIT_OPERATOR: "C0^--"}
    for panel, (title, label, cases) in zip(panels, sweeps, strict=True):
        for route, look in looks.items():
            prices = {size: _row(rows, case, route).get("price") for size, case in cases.items()}
            known = {size: price for size, price in prices.items() if price}
            panel.loglog(list(known), list(known.values()), look, label=route.replace("`", ""))
        panel.set(xlabel=label, ylabel="CNOTs per successful run")
        panel.set_title(title, fontsize="medium")
        panel.set_xticks(list(cases), map(cell, cases))
        panel.set_xticks([], minor=True)
        panel.grid(alpha=0.3)
    plot.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    plot.savefig(OUTPUT / "dynamics.png", dpi=110, metadata={"Software": None})
    plt.close(plot)


def write(rows: list[dict]) -> None:
    _write_large(rows)
    table = []
    for case in (case for case in CASES if case.is_tabled):
        table.append({"Route": f"**{case.name}**"})
        table += [_line(row) for row in rows if row["case"] == case.name]
    write_table("dynamics", table)
    _draw(rows)
