"""The tables that the manual's benchmark page includes."""

import csv

from .environments import ROOT

OUTPUT = ROOT / "docs" / "benchmarks"

#: The figures of a comparison, and their headings.
FIGURES = {
    "cnots": "CNOTs",
    "depth": "Depth",
    "rotations": "Rotations",
    "wires": "Wires",
    "subnormalization": "Subnorm.",
    "ibm_gates": "IBM gates",
    "build_seconds": "Build (s)",
    "run_seconds": "Run (s)",
    "run_megabytes": "Run (MB)",
}


def cell(value: object) -> str:
    """Counts in full, and other numbers to three digits."""
    if isinstance(value, bool):
        return "yes" if value else "**no**"
    if isinstance(value, int) or isinstance(value, float) and 100 <= value < 1e6:
        return f"{value:,.0f}"
    if isinstance(value, float):
        return f"{value:.3g}".replace("e-0", "e-").replace("e+0", "e")
    return "" if value is None else str(value)


def seconds(value: float | None) -> str:
    return "" if value is None else f"{value:.{3 if value < 0.1 else 2}f}"


def small(value: float | None) -> str:
    """An error, to two digits."""
    return cell(value) if not value else f"{value:.1e}".replace("e-0", "e-")


def error_cell(row: dict) -> str:
    """The measured error, or else the bound."""
    if row.get("error") is not None:
        return small(row["error"])
    return "" if row.get("error_bound") is None else f"≤{small(row['error_bound'])}"


def figure(row: dict, key: str) -> str:
    return (seconds if key.endswith("seconds") else cell)(row.get(key))


def write_table(name: str, rows: list[dict]) -> None:
    """Write ``name.csv``, headed by the keys of the rows."""
    with (OUTPUT / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
        headings = dict.fromkeys(key for row in rows for key in row)
        writer = csv.DictWriter(file, headings, lineterminator="\n")
        writer.writeheader()
        writer.writerows({key: cell(value) for key, value in row.items()} for row in rows)
