"""Run the sections' jobs, save their rows, and turn the saved rows into the manual's figures."""

import json
import platform
import re
import sys
from datetime import date
from importlib.metadata import version
from pathlib import Path
from time import perf_counter

from tqdm import tqdm

from . import summaries
from .environments import REQUIREMENTS
from .isolation import Failure
from .sections import SECTIONS
from .tables import OUTPUT, write_table

_SAVED = OUTPUT / "measured"
_WORKERS = ("qrisp", "qualtran", "nwqlib")


def _setting() -> dict:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
    releases = [f"{name} {version(name)}" for name in ("pennylane", "qiskit", "numpy", "scipy")]
    releases.append(f"mps-to-circuit {version('mps-to-circuit')}")
    releases += [re.sub(r"(\[.*\])?==", " ", REQUIREMENTS[name][0]) for name in _WORKERS]
    return {
        "Date": date.today().isoformat(),
        "Machine": f"{model[1] if model else platform.machine()}, {platform.system()}, one thread",
        "Releases": ", ".join([f"Python {platform.python_version()}", *releases]),
    }


def measure(names: list[str]) -> None:
    """Replace the saved rows of these sections. A row is a job's labels and its figures."""
    _SAVED.mkdir(parents=True, exist_ok=True)
    jobs = {name: SECTIONS[name].jobs() for name in names}
    with tqdm(total=sum(map(len, jobs.values())), unit="job", smoothing=0) as bar:
        for name in names:
            bar.set_description(name)
            start, rows = perf_counter(), []
            for labels, job in jobs[name]:
                bar.set_postfix_str(summaries.name_of(labels))
                try:
                    rows.append(labels | job())
                except (Failure, ValueError) as failure:
                    rows.append(labels | {"failure": str(failure)})
                bar.update()
            header = _setting() | {"seconds": perf_counter() - start}
            lines = [json.dumps(line) + "\n" for line in (header, *rows)]
            (_SAVED / f"{name}.jsonl").write_text("".join(lines))


def report(names: list[str]) -> int:
    """Write every table and plot. The result is 1 if this library failed or missed a target."""
    headers, rows, contests = [], [], []
    for name in names:
        if (path := _SAVED / f"{name}.jsonl").exists():
            header, *found = map(json.loads, path.read_text().splitlines())
            SECTIONS[name].write(found)
            headers.append(header)
            rows += found
            contests += getattr(SECTIONS[name], "contests", list)(found)
    summaries.write([row for row in contests if "kind" in row])
    minutes = sum(header.pop("seconds") for header in headers) / 60
    setting = {key: "; ".join(sorted({header[key] for header in headers})) for key in headers[0]}
    write_table("run", [setting | {"Minutes": minutes}])

    failures = [row for row in rows if "failure" in row]
    for row in failures:
        print(f"{summaries.name_of(row)}: {row['failure']}", file=sys.stderr)
    print(f"Wrote the tables and plots in {OUTPUT}")
    return int(any(row.get("kind") != "peer" and not row.get("is_peer") for row in failures))
