"""Build Qrisp's circuits. Run as a script in Qrisp's own environment: ``REQUESTS RESULTS``."""

import json
import sys
from pathlib import Path
from time import process_time

import numpy as np
import qrisp
from qiskit import qasm2, transpile
from qrisp.block_encodings import BlockEncoding

ADDERS = {"fourier_adder": qrisp.fourier_adder, "gidney_adder": qrisp.gidney_adder}


def _shift(amount: int, adder: str):
    def apply(register: qrisp.QuantumFloat) -> None:
        if amount:
            ADDERS[adder](amount % 2**register.size, register)

    return apply


def build(n: int, band: list[tuple[int, float]] | None, inverse: list | None, adder: str) -> dict:
    """The increment, or ``from_lcu`` of cyclic shifts: on a grid twice as long, or inverted."""
    start = process_time()
    if band is None:
        register, subnormalization = qrisp.QuantumFloat(n), 1.0
        _shift(1, adder)(register)
    else:
        register = qrisp.QuantumFloat(n if inverse else n + 1)
        weights = np.array([value for _, value in band])
        encoding = BlockEncoding.from_lcu(weights, [_shift(-k, adder) for k, _ in band])
        if inverse:
            encoding = encoding.inv(*inverse)
        encoding.apply(register)
        subnormalization = float(encoding.alpha)
    # Cancelling QFTs assumes that the register starts in |0>, which an encoding's does not.
    compiled = register.qs.compile(cancel_qfts=False).transpile()
    seconds = process_time() - start
    names = [qubit.identifier for qubit in compiled.qubits]
    if names[:n] != [qubit.identifier for qubit in register[:n]]:
        raise RuntimeError(f"The system is not the first {n} qubits of {names}.")
    lowered = transpile(
        compiled.to_qiskit(),
        basis_gates=["cx", "u3"],
        optimization_level=0,
        qubits_initially_zero=False,
    )
    return {
        "qasm": qasm2.dumps(lowered),
        "subnormalization": subnormalization,
        "method": adder,
        "seconds": seconds,
    }


if __name__ == "__main__":
    requests, results = map(Path, sys.argv[1:])
    for name in ADDERS:  # Qrisp compiles its own kernels on first use.
        build(2, [(-1, 1.0), (0, -1.0), (1, 1.0)], None, name)
    built = [
        [build(**request, adder=name) for name in ADDERS]
        for request in json.loads(requests.read_text())
    ]
    results.write_text(json.dumps(built))
