"""``python -m benchmarks [SECTION ...]``, from any Python 3.11 or later."""

import argparse
import os
import sys
from pathlib import Path

from .environments import ROOT, interpreter

SECTIONS = [
    "loading",
    "heat",
    "inverse",
    "encoding",
    "exponential",
    "shift",
    "equations",
    "dynamics",
    "published",
    "noise",
    "fault_tolerant",
    "times",
    "speed",
    "targets",
    "scaling",
]


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description="Measure this library beside its peers, and rewrite docs/benchmarks/.",
    )
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(SECTIONS)}; all by default")
    parser.add_argument("--redraw", action="store_true", help="use the saved measurements")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no section is named {min(unknown)!r}; choose from {', '.join(SECTIONS)}")
    if arguments.redraw and arguments.sections:
        parser.error("--redraw measures nothing, so it takes no section")

    python = interpreter("bench")
    if Path(sys.prefix) != python.parents[1] or os.environ.get("RAYON_NUM_THREADS") != "1":
        threads = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"]
        variables = os.environ | dict.fromkeys(threads, "1") | {"MPLBACKEND": "Agg"}
        os.chdir(ROOT)
        os.execve(python, [python, "-m", "benchmarks", *sys.argv[1:]], variables)

    from .running import measure, report

    if not arguments.redraw:
        measure(arguments.sections or SECTIONS)
    sys.exit(report(SECTIONS))


if __name__ == "__main__":
    main()
