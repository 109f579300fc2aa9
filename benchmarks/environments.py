"""The peers' releases, each set in a virtual environment of its own.

PennyLane's Qiskit plugin and Qrisp both hold Qiskit back, and its newest release makes far cheaper
circuits. So the benchmark shares an environment with neither.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

REQUIREMENTS = {
    "bench": [
        "pennylane==0.45.1",
        "pennylane-lightning==0.45.0",
        "qiskit==2.6.3",
        "qiskit-ibm-runtime==0.52.1",
        "cloudpickle",
        "matplotlib",
        "mps-to-circuit==0.1.2",
        "psutil",
        "quimb",
        "tqdm",
    ],
    "chips": [
        "pennylane==0.45.1",
        "pennylane-qiskit==0.45.0",
        "pennylane-ionq==0.45.0",
        "cloudpickle",
        "psutil",
        "quimb",
        "tqdm",
    ],
    "qrisp": ["qrisp==0.9.10"],
    "qualtran": ["qualtran==0.7.0"],
    "nwqlib": ["nwqlib[aer]==1.0.3"],
}


def _base_python(name: str) -> str:
    """This interpreter, unless it is too old for NWQLib."""
    if name != "nwqlib" or sys.version_info >= (3, 12):
        return sys.executable
    if found := shutil.which(os.environ.get("NEWER_PYTHON", "python3.12")):
        return found
    raise FileNotFoundError("NWQLib needs Python 3.12 or later: name one in NEWER_PYTHON")


def interpreter(name: str) -> Path:
    """The Python of one environment, which is made or brought up to date first."""
    folder = ROOT / f".venv-{name}"
    python, record = folder / "bin" / "python", folder / "installed.txt"
    wanted = " ".join(REQUIREMENTS[name])
    if not record.exists() or record.read_text() != wanted:
        print(f"Installing {wanted} in {folder.name}", file=sys.stderr)
        subprocess.run([_base_python(name), "-m", "venv", folder], check=True)
        install = [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        subprocess.run([*install, *REQUIREMENTS[name]], check=True)
        record.write_text(wanted)
    return python
