"""Cell means from noise models of three chips, and the ways to measure their signs."""

from functools import partial

import numpy as np

from ..routes.workers import ask
from ..tables import write_table

_AIMS = {"periodic heat": 0.02, "heat with held ends": 0.04, "Poisson": 0.03, "wave": 0.03}
_CHIPS = ("FakeFez", "FakeTorino", "Forte")
_MOST_STANDARD_ERRORS = 4


def _accuracy(problem: str, chip: str) -> dict:
    [found] = ask("chips", [{"task": "accuracy", "problem": problem, "chip": chip}])
    is_right = max(found["errors"]) <= found["limit"] and found["bars"] <= 2 * found["limit"]
    is_met = is_right and found["miss"] <= _MOST_STANDARD_ERRORS
    return found | ({} if is_met else {"failure": "over its budget of error"})


def _signs(problem: str) -> dict:
    [ways] = ask("chips", [{"task": "signs", "problem": problem, "chip": _CHIPS[0]}])
    return {"ways": ways}


def jobs() -> list:
    found = [
        ({"case": problem, "route": chip}, partial(_accuracy, problem, chip))
        for chip in _CHIPS
        for problem in _AIMS
    ]
    return found + [({"case": name, "route": "signs"}, partial(_signs, name)) for name in _AIMS]


def _accuracy_line(row: dict) -> dict:
    typical = np.sqrt(np.mean(np.square(row["errors"])))
    return {
        "Chip": row["route"],
        "Problem": row["case"] + (" (**failed**)" if "failure" in row else ""),
        "Wires": row["wires"],
        "CNOTs": row["cnots"],
        "Routed": row["routed"],
        "Uncorrected": f"{row['raw']:.0%}" + ("" if row["is_warned"] else ", no warning"),
        "Signal": f"{row['signal']:.2f}",
        "Typical (aim)": f"{typical:.1%} ({_AIMS[row['case']]:.0%})",
        "Worst (budget)": f"{max(row['errors']):.1%} ({row['limit']:.0%})",
        "Error bars": f"{row['bars']:.1%}",
        "Largest miss": f"{row['miss']:.1f}",
    }


def _sign_line(problem: str, way: dict) -> dict:
    return {
        "Problem": problem,
        "Circuit, reference": way["kind"] + (" (chosen)" if way["is_chosen"] else ""),
        "Wires": way["wires"],
        "CNOTs": way["cnots"],
        "Routed": way["routed"],
        "Shots for 1%": int(float(f"{way['shots']:.2g}")),
    }


def write(rows: list[dict]) -> None:
    write_table("noise", [_accuracy_line(row) for row in rows if "errors" in row])
    ways = [_sign_line(row["case"], way) for row in rows for way in row.get("ways", ())]
    write_table("signs", ways)
