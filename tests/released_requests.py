"""Seeded requests for every class and method. ``python -m tests.released_requests`` records them.

A request is the text of a call, in which ``wires`` stands for the system and the pool. The file
``released_costs_0.2.0.txt`` was written so at commit ea2549c.
"""

import random
import signal
import warnings
from contextlib import suppress

import numpy as np

import pennylane_toeplitz as pt

UNRELEASED_CLASSES = {
    *("Grid", "PDE", "PDEEncoding", "PDEInverse", "PDEPropagator", "PDEState"),
    *("PDESolution", "Quantity", "SolutionSeries"),
}
UNRELEASED_METHODS = {"krylov"}
NAMES = {name: getattr(pt, name) for name in pt.__all__} | {
    "D": pt.Dirichlet,
    "N": pt.Neumann,
    "R": pt.Robin,
    "W": pt.Walls,
    "np": np,
    "box": lambda x: 80.0 * ((x > 0.22) & (x < 0.55)) - 10,
    "bump": lambda x: np.exp(-((x - 0.4) ** 2) / 0.02),
    "ripple": lambda x: np.sin(2 * np.pi * x) + 0.3 * np.cos(6 * np.pi * x),
    "tent": lambda x: np.minimum(x / 0.3, (1 - x) / 0.7),
    "packet": lambda x: np.exp(-((x - 0.5) ** 2) / 0.01 + 20j * x),
    "hill": lambda x, y: np.exp(-((x - 0.4) ** 2 + (y - 0.6) ** 2) / 0.08),
    "layers": lambda x: np.where(x < 0.5, 1.0, 0.2),
    "phase": lambda x: np.exp(0.01j * x),
    "fractional": lambda x: np.exp(-0.1 * np.sqrt(-x)),
    "screened": lambda x: 1 / (3 - x),
}
# Requests for the methods that a random one seldom suits.
_RARE = [
    ("PoissonInverse(wires, boundary=D(), shift=1e5, epsilon=1e-9, method='capacitance')", 8, 12),
    ("PoissonInverse(wires, boundary=R(2.0), shape=1000, shift=1e4, method='capacitance')", 10, 12),
    ("ToeplitzFunction(np.exp, [4e4, -8e4, 4e4], wires, method='modes')", 11, 8),
    ("ToeplitzInverse([4e4, -8e4, 4e4], wires, epsilon=0.1, method='modes')", 11, 8),
]
_AUTO_REQUESTS, _METHOD_REQUESTS, _TRIES = 14, 4, 60
_SLOWEST = 1.0  # seconds: a slower request would weigh on every run of the tests


def _built(call, n, pool):
    """The operation of a call on n wires, and a function that gives its fewest ancillas."""
    name, _, arguments = call.partition("(")
    wires, ancillas = range(n), range(n, n + pool)
    names = NAMES | {"wires": wires, "pool": ancillas, "given": lambda *a, **k: (a, k)}
    args, options = eval(f"given({arguments}", names)
    cls = NAMES[name]
    return cls(*args, ancillas, **options), lambda: cls.min_ancillas(*args, **options)


def measured(call, n, pool):
    """The CNOTs, the subnormalization and the fewest ancillas of a request."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        op, fewest = _built(call, n, pool)
        return pt.cost(op).cnots, op.subnormalization, fewest()


def _call_of(name, pick):
    """The arguments of one random request, and its system wires."""
    n = pick([2, 3, 4, 5, 6, 8, 10, 14, 20])
    shape = pick([(2**n,)] * 3 + [(2**n - 2 ** (n - 2),), (2 ** (n // 2), 2 ** (n - n // 2))])
    is_flat = len(shape) == 1
    epsilon = f"epsilon={pick([1e-2, 1e-4, 1e-6, 1e-6, 1e-9])}"
    names = ["'periodic'", "'neumann'", "'dirichlet'", "D()", "W(D(), N())", "W(R(2.0), D())"]
    grid = f"shape={shape}, boundary={pick(names)}, {epsilon}"
    valued = pick([*names, "W(D(1), N())", "W(D(100), D(20))", "W(N(2), R(3.0, 5))"])
    valued_grid = f"shape={shape}, boundary={valued}, {epsilon}"
    profiles = ["box", "bump", "ripple", "tent", "packet", "1.5"]
    profile, other = (pick(profiles if is_flat else ["hill", "(bump, ripple)"]) for _ in "ab")
    stiff = [4**n, -2 * 4**n, 4**n]
    bands = [[1, -2, 1], [-1, 0, 1], [1.5, -2, 0.5], [0.9, -1.1 + 0.3j, 0.4j], [1, -4, 6, -4, 1]]
    drifting = [4**n + 2**n, -2 * 4**n, 4**n - 2**n]
    definite = [[-1, 2.5, -1], [-1, 2, -1], [0.2, -1, 4, -1, 0.2], [0.4 - 0.3j, 2, 0.4 + 0.3j]]
    wrap = f"boundary={pick(['open', 'open', 'periodic', 'antiperiodic'])!r}"
    points = f"shape={shape[0] if is_flat else 2**n}, {wrap}"
    t, heat_time = pick([0.01, 0.5, 3.0, 20.0]), pick([1e-6, 1e-4, 0.002, 0.01, 0.3])
    material = pick(["", "", ", velocity=3.0", ", diffusivity=layers", ", rescale=True"])
    shift, modes = pick([0, 0, 2.0, 300.0, -15.0]), pick([None, 3, 15])
    plate = f"[[0, 1, 0], [1, -4, 1], [0, 1, 0]], wires, shape={shape}, {wrap}"
    heat = f"HeatPropagator({heat_time}, wires, pool, boundary='periodic')"
    slope = "ToeplitzBlockEncoding([-1, 0, 1], wires, pool)"
    load, loaded = f"ProfilePrep({pick(profiles)}, wires)", "ProfilePrep(bump, wires)"
    power = pick([1, -1, 6, 101])
    arguments = {
        "CirculantPower": f"{power}, wires",
        "SkewCirculantPower": f"{power}, wires",
        "ToeplitzBlockEncoding": f"{pick(bands)}, wires, {points}" if is_flat else plate,
        "TruncatedDiagExp": f"{pick(bands)}, {t}, wires, {epsilon}",
        "QFTTrotterStep": f"{pick(bands)}, {t}, wires, order={pick([1, 2])}, {epsilon}",
        "ToeplitzExp": pick(
            [
                f"{pick(bands)}, {t}",
                f"{pick(bands)}, {t}",
                f"{pick([stiff, drifting])}, {heat_time}",
            ]
        )
        + f", wires, {points}, {epsilon}",
        "ToeplitzFunction": f"np.{pick(['sqrt', 'cos', 'log'])}, {pick(definite)}, wires, "
        f"{points}, {epsilon}",
        "ToeplitzInverse": f"{pick([*definite, [-1, 2, 0], [0.3, 2, 0.5j]])}, wires, {points}, "
        f"{epsilon}",
        "HeatPropagator": f"{heat_time}, wires, {grid}{material}",
        "PoissonInverse": f"wires, {grid}, shift={shift}",
        "WavePropagator": f"{t}, wires, {grid}, max_mode={modes}",
        "LaplacianFunction": f"{pick(['phase', 'fractional', 'screened'])}, wires, {grid}, "
        f"max_mode={modes}",
        "ProfilePrep": f"{profile}, wires, {grid}",
        "HeatState": f"{profile}, {heat_time}, wires, source={pick([None, other])}, "
        f"{valued_grid}{material}",
        "PoissonState": f"{pick([profile, profile, 0])}, wires, {valued_grid}, shift={shift}",
        "WaveState": f"{profile}, {t}, wires, v0={pick([None, other])}, {valued_grid}, "
        f"max_mode={modes}",
        "EncodingProduct": f"[{pick([heat, slope])}, {pick([heat, slope, load])}]",
        "EncodingSum": pick([f"[0.3j, -0.7], [{heat}, {slope}]", f"[1, 2], [{load}, {loaded}]"]),
    }[name]
    return arguments, n + (name == "WavePropagator")


def _records(name, method):
    """Some requests that a class serves quickly with a method, each with its figures."""
    pick = random.Random(f"{name} {method}").choice
    wanted = _AUTO_REQUESTS if method == "auto" else _METHOD_REQUESTS
    found = {}
    for _ in range(_TRIES):
        arguments, n = _call_of(name, pick)
        named = "" if method == "auto" else f", method={method!r}"
        request = (f"{name}({arguments}{named})", n, pick([4, 8, 12, 16]))
        signal.setitimer(signal.ITIMER_PROF, _SLOWEST)
        with suppress(ValueError, TimeoutError):
            found[request] = measured(*request)
        signal.setitimer(signal.ITIMER_PROF, 0)
        if len(found) == wanted:
            break
    return [(*request, *figures) for request, figures in found.items()]


def _give_up(*_):
    raise TimeoutError


def operation_classes():
    """The name of each class of operation that has been released."""
    classes = {name: NAMES[name] for name in pt.__all__ if isinstance(NAMES[name], type)}
    del classes["BlockEncoding"]
    operations = [name for name, cls in classes.items() if issubclass(cls, pt.BlockEncoding)]
    return [name for name in operations if name not in UNRELEASED_CLASSES]


def released_methods(cls):
    """The names that a class took as its ``method`` in the last release."""
    return [method for method in getattr(cls, "methods", ()) if method not in UNRELEASED_METHODS]


if __name__ == "__main__":
    signal.signal(signal.SIGPROF, _give_up)
    print(f"# call, n, pool; then CNOTs, subnormalization and min_ancillas in {pt.__version__}.")
    for class_name in operation_classes():
        for method_name in ("auto", *NAMES[class_name].methods):
            for record in _records(class_name, method_name):
                print(record, flush=True)
    for request in _RARE:
        print((*request, *measured(*request)))
