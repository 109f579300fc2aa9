"""A loopback server for the job routes of IonQ's API v0.4, which simulates what it is sent.

It uses NumPy alone, so that it shares no gate definition with PennyLane.
"""

import json
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from typing import NamedTuple

import numpy as np

API_KEY = "loopback-only"

PAULIS = {
    "x": np.array([[0, 1], [1, 0]]),
    "y": np.array([[0, -1j], [1j, 0]]),
    "z": np.diag([1, -1]),
}
FIXED = {
    **PAULIS,
    "h": np.array([[1, 1], [1, -1]]) / np.sqrt(2),
    "s": np.diag([1, 1j]),
    "t": np.diag([1, np.exp(0.25j * np.pi)]),
    "v": np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2,
    "cnot": np.eye(4)[[0, 1, 3, 2]],
    "swap": np.eye(4)[[0, 2, 1, 3]],
}


def gate_matrix(gate):
    if gate["gate"] in ("rx", "ry", "rz"):
        half = gate["rotation"] / 2
        return np.cos(half) * np.eye(2) - 1j * np.sin(half) * PAULIS[gate["gate"][1]]
    return FIXED[gate["gate"]]


class Noise(NamedTuple):
    """The mean infidelities of one- and two-qubit gates, and the chance that a bit is misread."""

    one_qubit: float
    two_qubit: float
    readout: float


FORTE = Noise(2e-4, 4e-3, 5e-3)
"""The error rates that IonQ publishes for Forte."""


def wires_of(gate):
    return gate.get("targets") or [gate[key] for key in ("control", "target") if key in gate]


def acted(matrix, axes, tensor):
    front = range(len(axes))
    columns = np.moveaxis(tensor, axes, front).reshape(len(matrix), -1)
    return np.moveaxis((matrix @ columns).reshape(tensor.shape), front, axes)


def exact_probabilities(gates, qubits):
    state = np.eye(1, 2**qubits, dtype=complex).reshape([2] * qubits)
    for gate in gates:
        state = acted(gate_matrix(gate), wires_of(gate), state)
    return np.abs(state) ** 2


def noisy_probabilities(gates, qubits, noise):
    """Every gate depolarizes its wires, all of which can interact, and every bit may be misread."""
    density = np.eye(1, 4**qubits, dtype=complex).reshape([2] * (2 * qubits))
    for gate in gates:
        matrix, axes = gate_matrix(gate), wires_of(gate)
        size, identity = len(matrix), np.eye(len(matrix)).ravel()
        mixed = (noise.one_qubit if size == 2 else noise.two_qubit) * size / (size - 1)
        channel = (1 - mixed) * np.kron(matrix, matrix.conj())
        channel += mixed * np.outer(identity, identity) / size
        density = acted(channel, [*axes, *(axis + qubits for axis in axes)], density)
    probabilities = density.reshape(2**qubits, -1).diagonal().real.reshape([2] * qubits)
    misread = (1 - noise.readout) * np.eye(2) + noise.readout * PAULIS["x"]
    for axis in range(qubits):
        probabilities = acted(misread, [axis], probabilities)
    return np.maximum(probabilities, 0)


def as_histogram(probabilities):
    """Return the probabilities as IonQ does: keyed by decimal strings, qubit 0 the lowest bit."""
    flat = probabilities.transpose().ravel()
    return {str(index): float(p) for index, p in enumerate(flat) if p > 0}


def histogram(gates, qubits):
    return as_histogram(exact_probabilities(gates, qubits))


def run(job, noise, generator):
    """Without noise the histograms are exact. With it they come from the job's shots."""
    request = job["input"]

    def result(gates):
        if not gates:
            raise ValueError("the circuit is empty")
        if noise is None:
            return histogram(gates, request["qubits"])
        probabilities = noisy_probabilities(gates, request["qubits"], noise)
        counts = generator.multinomial(job["shots"], probabilities.ravel() / probabilities.sum())
        return as_histogram(counts.reshape(probabilities.shape) / job["shots"])

    if job["type"] == "ionq.circuit.v1":
        return result(request["circuit"])
    return {f"child-{i}": result(c["circuit"]) for i, c in enumerate(request["circuits"])}


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        job = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.headers["Authorization"] != f"apiKey {API_KEY}":
            return self.reply(401, {"error": "unknown key"})
        if self.path != "/v0.4/jobs":
            return self.reply(404, {"error": f"no route {self.path}"})
        try:
            self.server.results.append(run(job, self.server.noise, self.server.generator))
        except (KeyError, ValueError) as error:
            return self.reply(400, {"error": f"cannot run this job: {error!r}"})
        self.server.jobs.append(job)
        return self.reply(201, {"id": str(len(self.server.jobs) - 1), "status": "submitted"})

    def do_GET(self):
        route = re.fullmatch(r"/v0\.4/jobs/(\d+)(/results/probabilities)?(\?.*)?", self.path)
        if not route:
            return self.reply(404, {"error": f"no route {self.path}"})
        if route[2]:
            return self.reply(200, self.server.results[int(route[1])])
        results = {"probabilities": {"url": f"/v0.4/jobs/{route[1]}/results/probabilities"}}
        return self.reply(200, {"id": route[1], "status": "completed", "results": results})

    def reply(self, status, content):
        body = json.dumps(content).encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        """Keep the requests out of the tests' output."""


class IonQServer(HTTPServer):
    """Serves from a thread inside a ``with`` block. ``jobs`` lists the jobs it has accepted."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.jobs, self.results = [], []
        self.noise, self.generator = None, np.random.default_rng(0)
        self.url = f"http://127.0.0.1:{self.server_port}/v0.4"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()
