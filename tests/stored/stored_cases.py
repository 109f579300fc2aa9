"""Objects that users store. ``python stored_cases.py FOLDER`` pickles each into a folder.

The files in ``0.1.0/`` were written so by the first release, at commit bb3bc8e.
"""

import io
import pickle
import sys
from pathlib import Path

import numpy as np
import pennylane as qml
from pennylane import numpy as pnp

import pennylane_toeplitz as pt

SYSTEM = ["x", 0, "z"]
POOL = ["a", 7, "b", 5, "c", 3, "d", 1]
UNITARY = [-0.7 + 0.2j, 0.4j, 0.7 + 0.2j]
DAMPED = [0.9, -1.1 + 0.3j, 0.4j]


def _heat(t=0.02, **options):
    return pt.HeatPropagator(t, SYSTEM, POOL, **options)


def _step(coeffs=UNITARY, t=0.8, **options):
    return pt.QFTTrotterStep(coeffs, t, SYSTEM, POOL, **options)


def _controlled(op):
    return qml.ctrl(op, "control").decomposition()[0]


def _rebound(op):
    """Trainable once, and then given a plain number."""
    return qml.ops.functions.bind_new_parameters(op, [0.03])


def _tape():
    operations = [qml.Hadamard("x"), _heat(), qml.adjoint(_step()), qml.ctrl(_step(), "control")]
    return qml.tape.QuantumScript(operations, [qml.probs(SYSTEM)])


OPERATIONS = {
    "shift": lambda: pt.CirculantPower(-3, SYSTEM, POOL),
    "shift_depth": lambda: pt.CirculantPower(2**70 + 1, SYSTEM, depth=2, method="qft"),
    "skew_shift": lambda: pt.SkewCirculantPower(5, SYSTEM, POOL, method="ladder"),
    "encoding": lambda: pt.ToeplitzBlockEncoding([1, -2, 3], SYSTEM, POOL),
    "encoding_zero": lambda: pt.ToeplitzBlockEncoding([0], SYSTEM, POOL),
    "encoding_hankel": lambda: pt.ToeplitzBlockEncoding(
        {-2: 0.5j, 9: 1.25}, SYSTEM, POOL, boundary="antiperiodic", hankel=True, method="lcu"
    ),
    "diagonal": lambda: pt.TruncatedDiagExp(UNITARY, 0.8, SYSTEM, skew=True, max_terms=3),
    "diagonal_damped": lambda: pt.TruncatedDiagExp(DAMPED, 0.5, SYSTEM, POOL, epsilon=1e-3),
    "diagonal_trainable": lambda: pt.TruncatedDiagExp(DAMPED, pnp.array(0.5), SYSTEM, POOL),
    "step": lambda: _step(order=2, depth=2),
    "step_damped": lambda: _step(DAMPED, 0.5),
    "step_trainable": lambda: _step(pnp.array(UNITARY), pnp.array(0.3)),
    "exp": lambda: pt.ToeplitzExp(DAMPED, 0.5, SYSTEM, POOL),
    "exp_trotter": lambda: pt.ToeplitzExp(UNITARY, 0.5, SYSTEM, POOL, steps=2, order=1),
    "exp_periodic": lambda: pt.ToeplitzExp(
        [64, -128, 64], 0.02, SYSTEM, POOL, boundary="periodic", epsilon=1e-4
    ),
    "heat": _heat,
    "heat_walls": lambda: _heat(boundary="dirichlet", length=2.0, diffusivity=3.0),
    "heat_plate": lambda: _heat(
        shape=(4, 2), boundary=("neumann", "dirichlet-cell"), length=(1, 2), cutoff=(2, None)
    ),
    "heat_trainable": lambda: _heat(pnp.array(0.02), length=pnp.array(1.5)),
    "heat_rebound": lambda: _rebound(_heat(pnp.array(0.02))),
    "adjoint": lambda: _heat().adjoint(),
    "controlled": lambda: _controlled(pt.SkewCirculantPower(1, SYSTEM)),
    "controlled_adjoint": lambda: _controlled(_step(t=pnp.array(0.8)).adjoint()),
}
WRAPPERS = {
    "lazy_adjoint": lambda: qml.adjoint(_heat()),
    "lazy_controls": lambda: qml.ctrl(_step(), ["one", "two"], [0, 1]),
    "product": lambda: qml.prod(_step(), pt.CirculantPower(1, SYSTEM)),
    "tape": _tape,
}
RESULTS = {
    "solution": lambda: pt.solve_heat([0, 100, 0, 0], 0.02, boundary="neumann", length=2.0),
    "solution_plate": lambda: pt.solve_heat(
        np.arange(8.0).reshape(4, 2) * (1 + 1j), 0.01, boundary=("dirichlet", "periodic")
    ),
    "simulation": lambda: pt.simulate(_heat(), np.arange(8.0)),
    "magnitudes": lambda: pt.sample_magnitudes(_heat(), np.arange(8.0), 200, seed=1),
    "postselection": lambda: pt.postselect(
        {"000": 10, "001": 20, "100": 5}, pt.HeatPropagator(0.02, [0, 1], [2])
    ),
    "cost": lambda: pt.cost(_heat()),
}
CASES = OPERATIONS | WRAPPERS | RESULTS


def round_trip(stored):
    """Return a loaded copy, having checked which names of ours the pickle holds."""

    class PublicOnly(pickle.Unpickler):
        def find_class(self, module, name):
            if module.startswith("pennylane_toeplitz"):
                assert (module, name) == ("pennylane_toeplitz", "restore")
            return super().find_class(module, name)

    return PublicOnly(io.BytesIO(pickle.dumps(stored))).load()


def facts(op):
    """What an operation must still be after it is loaded, in plain types."""
    known = {"wires": op.wires.tolist(), "cnots": pt.cost(op).cnots}
    if isinstance(op, pt.BlockEncoding):
        known["flag_wires"] = op.flag_wires.tolist()
        known["system_wires"] = op.system_wires.tolist()
        known["subnormalization"] = float(op.subnormalization)
        known["error_bound"] = op.error_bound
        known["target"] = op.target_matrix()
    return known


def store(folder, cases, describers):
    """Pickle each case, and then what its describer, if it has one, says of it."""
    folder.mkdir(exist_ok=True)
    built = {name: build() for name, build in cases.items()}
    for name, stored in built.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(stored))
    known = {name: describe(built[name]) for name, describe in describers.items()}
    (folder / "facts.pickle").write_bytes(pickle.dumps(known))


if __name__ == "__main__":
    store(Path(sys.argv[1]), CASES, dict.fromkeys(OPERATIONS, facts))
