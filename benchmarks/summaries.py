"""The tables that span the comparisons: the margin over the best peer, and where we lose."""

from collections import defaultdict
from operator import itemgetter

from .problems import EXACT
from .tables import FIGURES, cell, figure, write_table

# A smaller gap is within the noise of a time or a memory, or too small to matter.
_MARGINS = {"subnormalization": 1.01, "build_seconds": 1.5, "run_seconds": 1.5, "run_megabytes": 2}
_CONTESTED = {"price": "CNOTs per success"} | FIGURES


def name_of(row: dict) -> str:
    """The route, case and parameters of a row, as far as it has them."""
    words = [row[key] for key in ("route", "case") if key in row]
    numbers = [f"{key}={cell(row[key])}" for key in ("n", "t", "epsilon") if row.get(key)]
    return ", ".join(words + numbers)


def _problem(row: dict) -> str:
    """Without the route, and without an epsilon where the circuit is exact."""
    is_exact = row.get("epsilon") == EXACT and not row["t"]
    keys = ("case", "n") if is_exact else ("case", "n", "t", "epsilon")
    return name_of({key: row[key] for key in keys if key in row})


def _best(rows: list[dict], kind: str, key: str) -> dict | None:
    rivals = [row for row in rows if row["kind"] == kind and row.get(key) is not None]
    return min(rivals, key=itemgetter(key), default=None)


def _headline(rows: list[dict]) -> dict:
    ours = next((row for row in rows if row["route"] == "ours"), {})
    peer = _best(rows, "peer", "cnots") or {}
    return {
        "Problem": _problem(rows[0]),
        "Our CNOTs": ours.get("cnots"),
        "Our wires": ours.get("wires"),
        "Best peer": peer.get("route"),
        "Its CNOTs": peer.get("cnots"),
        "Its wires": peer.get("wires"),
        "Ratio": f"{peer['cnots'] / ours['cnots']:.1f}" if ours and peer else None,
    }


def _loss(problems: list[list[dict]], key: str) -> dict | None:
    pairs = [(_best(rows, "ours", key), _best(rows, "peer", key)) for rows in problems]
    pairs = [pair for pair in pairs if all(pair)]
    lost = [(ours, peer) for ours, peer in pairs if ours[key] > peer[key] * _MARGINS.get(key, 1)]
    if not lost:
        return None
    ours, peer = max(lost, key=lambda pair: pair[0][key] / max(pair[1][key], 1e-3))
    return {
        "Figure": _CONTESTED[key],
        "Lost": f"{len(lost)} of {len(pairs)}",
        "Worst case": _problem(ours),
        "Ours": figure(ours, key),
        "Peer's": figure(peer, key),
        "Peer": peer["route"],
    }


def write(rows: list[dict]) -> None:
    """Write the two tables from the rows of all comparisons."""
    sections: dict = defaultdict(lambda: defaultdict(list))
    for row in rows:
        if "failure" not in row:
            sections[row["section"]][_problem(row)].append(row)
    groups = [list(section.values()) for section in sections.values()]
    problems = [rows for group in groups for rows in group]
    write_table("headline", [_headline(rows) for rows in problems if rows[0]["headline"]])
    write_table("losses", [loss for key in _CONTESTED for g in groups if (loss := _loss(g, key))])
