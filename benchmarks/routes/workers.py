"""Peers and plugins whose requirements clash run as scripts, each in its own environment."""

import json
import os
import subprocess
import tempfile
from functools import cache
from pathlib import Path

from ..environments import ROOT, interpreter
from ..isolation import Failure

_OWN_CODE = {"PYTHONPATH": str(ROOT)}  # for the worker that runs this library beside the plugins


@cache
def _answers(peer: str, requests: str) -> list | Failure:
    """Every request in one call, since the peers are slow to start. A failure is remembered too."""
    with tempfile.TemporaryDirectory() as folder:
        asked, answered = Path(folder, "requests.json"), Path(folder, "results.json")
        asked.write_text(requests)
        # -P keeps this folder's modules from shadowing any of the peer's.
        worker = Path(__file__).with_name(f"{peer}_worker.py")
        try:
            command = [interpreter(peer), "-P", worker, asked, answered]
        except (FileNotFoundError, subprocess.CalledProcessError) as missing:
            return Failure(str(missing))
        done = subprocess.run(command, capture_output=True, text=True, env=os.environ | _OWN_CODE)
        if done.returncode:
            return Failure(done.stderr.strip()[-300:])
        return json.loads(answered.read_text())


def ask(peer: str, requests: list[dict]) -> list:
    """The worker's answer to each request."""
    answers = _answers(peer, json.dumps(requests))
    if isinstance(answers, Failure):
        raise answers
    return answers
