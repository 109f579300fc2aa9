"""What users of 0.2.0 store. ``python -m tests.stored.stored_cases_0_2 FOLDER`` writes it.

The files in ``0.2.0/`` were written so at commit ea2549c, on Python 3.11. Besides these cases, they
hold those of 0.1.0 and one small operation for each class and method.
"""

import sys
from pathlib import Path

import numpy as np
import pennylane as qml
from pennylane import numpy as pnp

import pennylane_toeplitz as pt
from tests.released_requests import released_methods
from tests.stored import stored_cases
from tests.stored.stored_cases import DAMPED, POOL, SYSTEM, UNITARY

WRITTEN_BY = (3, 11)
WALLS = pt.Walls(pt.Dirichlet(), pt.Robin(2.0))
VALUES = [1.0, 3.0, -2.0, 0.5, 0.0, 4.0, 1.0, -1.0]
SECOND_DIFFERENCE = [64, -128, 64]
MANY = range(10, 21)
STIFF = [40_000, -80_000, 40_000]


def _as_code(text):
    """A lambda that names no file, so that its pickle holds no path."""
    return eval(compile(text, "<stored>", "eval"), {"np": np, "__name__": "__main__"})


def _profile(values=VALUES, **options):
    return pt.ProfilePrep(values, SYSTEM, POOL, **options)


def _heat(t=0.02, **options):
    return pt.HeatPropagator(t, SYSTEM, POOL, **options)


def _slope():
    return pt.ToeplitzBlockEncoding([-1, 0, 1], SYSTEM, POOL[:4])


def _on_wires(cls, *args, wires=SYSTEM, **options):
    return lambda method: cls(*args, wires, POOL, method=method, **options)


def _product_of(*operands):
    return lambda method: pt.product(*(f() for f in operands), ancilla_wires=POOL, method=method)


def _sum_of(*operands):
    return lambda method: pt.linear_combination(
        [0.5, -2j], [f() for f in operands], POOL, method=method
    )


# For each class, some requests. Each method is stored with the first of them that it serves.
REQUESTS = {
    pt.CirculantPower: [_on_wires(pt.CirculantPower, 3)],
    pt.SkewCirculantPower: [_on_wires(pt.SkewCirculantPower, -3)],
    pt.ToeplitzBlockEncoding: [_on_wires(pt.ToeplitzBlockEncoding, DAMPED)],
    pt.TruncatedDiagExp: [
        _on_wires(pt.TruncatedDiagExp, band, 0.5, epsilon=1e-3) for band in (DAMPED, UNITARY)
    ],
    pt.ToeplitzExp: [
        _on_wires(pt.ToeplitzExp, band, t, boundary=boundary, epsilon=1e-2)
        for boundary in ("open", "periodic")
        for band, t in [(UNITARY, 0.2), (SECOND_DIFFERENCE, 0.02), (DAMPED, 0.2), (UNITARY, 1e-3)]
    ],
    pt.ToeplitzFunction: [
        _on_wires(pt.ToeplitzFunction, np.exp, [0.3, 1, 0.3], boundary=boundary, epsilon=1e-2)
        for boundary in ("open", "periodic")
    ]
    + [_on_wires(pt.ToeplitzFunction, np.exp, STIFF, wires=MANY, epsilon=1e-2)],
    pt.ToeplitzInverse: [
        _on_wires(pt.ToeplitzInverse, band, boundary=boundary, epsilon=1e-2)
        for band in ([0.2, 2, 0.2], [-1, 2, -1])
        for boundary in ("open", "periodic")
    ]
    + [_on_wires(pt.ToeplitzInverse, STIFF, wires=MANY, epsilon=0.1)],
    pt.HeatPropagator: [
        _on_wires(pt.HeatPropagator, 0.02, boundary=boundary, epsilon=1e-2)
        for boundary in ("periodic", WALLS)
    ],
    pt.PoissonInverse: [
        _on_wires(pt.PoissonInverse, boundary="dirichlet-cell", shift=shift, epsilon=1e-2, **grid)
        for shift in (0, 50)
        for grid in ({}, {"shape": (4, 2)})
    ]
    + [_on_wires(pt.PoissonInverse, boundary=WALLS, shift=1e5, epsilon=1e-8)],
    pt.WavePropagator: [_on_wires(pt.WavePropagator, 0.3, boundary=WALLS, speed=2.0)],
    pt.LaplacianFunction: [
        _on_wires(pt.LaplacianFunction, np.reciprocal, boundary="dirichlet-cell", shape=(4, 2)),
        _on_wires(pt.LaplacianFunction, np.exp, length=9.0, shape=(4, 2), epsilon=1e-2),
    ],
    pt.ProfilePrep: [
        _on_wires(pt.ProfilePrep, VALUES),
        _on_wires(pt.ProfilePrep, ([1, 2, 3, 4], [1, -1])),
    ],
    pt.HeatState: [
        _on_wires(pt.HeatState, VALUES, 0.02, epsilon=1e-2, **options)
        for options in ({}, {"boundary": WALLS}, {"boundary": WALLS, "velocity": 2, "source": 1})
    ],
    pt.PoissonState: [
        _on_wires(pt.PoissonState, VALUES, boundary="dirichlet-cell", epsilon=1e-2, **options)
        for options in ({}, {"shift": 50}, {"shape": (4, 2)})
    ]
    + [_on_wires(pt.PoissonState, VALUES, boundary=WALLS, shift=1e5, epsilon=1e-2)],
    pt.WaveState: [_on_wires(pt.WaveState, VALUES, 0.3, v0=2, boundary=pt.Dirichlet(1))],
    pt.EncodingProduct: [
        _product_of(_slope, _slope),
        _product_of(_heat, _heat),
        _product_of(_heat, _profile),
    ],
    pt.EncodingSum: [_sum_of(_slope, _heat), _sum_of(_profile, lambda: _profile(2.0))],
}


def _by_method(cls, method):
    def build():
        for request in REQUESTS[cls][:-1]:
            try:
                return request(method)
            except ValueError:
                continue
        return REQUESTS[cls][-1](method)

    return build


def _plate_walls():
    return (pt.Walls(pt.Dirichlet(np.sin), pt.Neumann(1)), pt.Robin(2.0, 3.0))


OPERATIONS = stored_cases.OPERATIONS | {
    "heat_drift": lambda: _heat(boundary=WALLS, shape=6, velocity=2.0, rescale=True),
    "heat_material": lambda: _heat(diffusivity=lambda x: 1 + x, boundary="neumann"),
    "encoding_plate": lambda: pt.ToeplitzBlockEncoding(
        {(0, 1): 1, (0, -1): 1, (1, 0): 2, (-1, 0): 2}, SYSTEM, POOL, shape=(3, 2), hermitian=True
    ),
    "exp_modes": lambda: pt.ToeplitzExp(UNITARY, 2, SYSTEM, POOL, boundary="periodic", max_mode=2),
    "wave_modes": lambda: pt.WavePropagator(0.3, SYSTEM, POOL, max_mode=1),
    "profile_function": lambda: _profile(lambda x: np.exp(3j * x), shape=7, length=2.0),
    "profile_fitted": lambda: pt.ProfilePrep(lambda x: np.abs(x - 0.3), range(22), epsilon=1e-3),
    "profile_cores": lambda: _profile({"cores": [np.ones((1, 2, 1))] * 3, "error": 1e-9}),
    "state_walls": lambda: pt.PoissonState(1, SYSTEM, POOL, boundary=_plate_walls(), shape=(2, 4)),
    "product_trainable": lambda: pt.product(_heat(pnp.array(0.02)), _profile()),
    "product_adjoint": lambda: pt.product(qml.adjoint(_slope()), _heat(), ancilla_wires=POOL),
}
METHODS = {
    f"{cls.__name__}-{method}": _by_method(cls, method)
    for cls in REQUESTS
    for method in released_methods(cls)
}
# A function that is stored as its code is the one thing that depends on the version of Python.
WITH_CODE = {
    "function_lambda": lambda: pt.ToeplitzFunction(
        _as_code("lambda x: np.cos(x) + x"), [1, 2, 1], SYSTEM, POOL, boundary="periodic"
    ),
    "laplacian_lambda": lambda: pt.LaplacianFunction(
        _as_code("lambda x: np.exp(0.01j * x)"), SYSTEM, POOL
    ),
}
RESULTS = stored_cases.RESULTS | {
    "heat_source": lambda: pt.solve_heat(VALUES, 0.1, 2.0, boundary=pt.Dirichlet(3)),
    "heat_cells": lambda: pt.solve_heat(lambda x: x, 0.05, shape=2**22, cells=4, epsilon=1e-3),
    "heat_shots": lambda: pt.solve_heat(VALUES, 0.02, cells=2, shots=400, seed=1),
    "poisson": lambda: pt.solve_poisson(VALUES, boundary=WALLS, shift=2.0),
    "poisson_plate": lambda: pt.solve_poisson(1, boundary=_plate_walls(), shape=(2, 4)),
    "poisson_steady": lambda: pt.solve_poisson(
        0, boundary=pt.Walls(pt.Dirichlet(1), pt.Dirichlet(4)), shape=6
    ),
    "wave": lambda: pt.solve_wave(VALUES, 0.1, v0=1, boundary="dirichlet", speed=2.0),
    "wave_shots": lambda: pt.solve_wave(VALUES, 0.1, cells=4, shots=400, seed=1),
    "cell_means": lambda: pt.sample_cells(_profile(), 4, 400, seed=1),
    "overlap": lambda: pt.overlap(_profile(1j), _profile()),
    "explanation": lambda: pt.explain(_heat()),
    "weighed": lambda: pt.explain(_slope()).candidates[0],
    "walls": lambda: pt.Walls(pt.Dirichlet(2j), pt.Robin(2.0, 3.0)),
    "neumann": lambda: pt.Neumann(np.cos),
}
ALL_OPERATIONS = OPERATIONS | METHODS | WITH_CODE
CASES = ALL_OPERATIONS | stored_cases.WRAPPERS | RESULTS

_FIELDS = """values means value distribution standard_errors standard_error success_probability
success_standard_error error_bound truncation_error shots survivors counts cells initial grid cnots
rotations depth wires gates t_gates arbitrary_rotations title advice method variant verdict
subnormalization ancillas"""


def fields(result):
    """The numbers and words of a result, in plain types."""
    return {name: getattr(result, name) for name in _FIELDS.split() if hasattr(result, name)}


def effect(op):
    """What a wide operation does, and the bound on that: some cell means, or a few values."""
    if op.is_state:
        result = pt.sample_cells(op, 4)
        return result.means, result.error_bound
    result = pt.simulate(op, np.linspace(0, 1, 2 ** len(op.system_wires)))
    return result.values[::64], result.error_bound


def facts(op):
    """What an operation must still be after it is loaded. A wide one's target is left out."""
    if len(getattr(op, "system_wires", ())) <= len(SYSTEM):
        return stored_cases.facts(op)
    return {
        "wires": op.wires.tolist(),
        "cnots": pt.cost(op).cnots,
        "subnormalization": op.subnormalization,
        "effect": effect(op),
    }


if __name__ == "__main__":
    describers = dict.fromkeys(ALL_OPERATIONS, facts) | dict.fromkeys(RESULTS, fields)
    stored_cases.store(Path(sys.argv[1]), CASES, describers)
