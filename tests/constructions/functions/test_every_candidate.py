"""Every candidate that can be built is simulated against SciPy, whether or not it wins."""

import math
import re
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np
import pytest
import scipy.linalg

import pennylane_toeplitz as pt
from pennylane_toeplitz.constructions.functions._candidates import CONSTRUCTIONS
from pennylane_toeplitz.linalg._limits import Infeasible
from pennylane_toeplitz.planning._compiled import CompiledCircuit
from pennylane_toeplitz.planning._cost_bound import CostBound, Outdone
from pennylane_toeplitz.planning._pool import AncillaPool, PoolTooSmall
from pennylane_toeplitz.planning._search import Choice
from tests.contract import assert_encodes, random_columns
from tests.equation_matrices import box, target
from tests.equations import Domain
from tests.heat_matrices import propagator
from tests.laplacian_matrices import function_of_laplacian, resolvent, wave_matrix
from tests.small_cases import diag_exp, shift, toeplitz
from tests.stencil_matrices import low_mode_projector, padded, stencil_matrix, wires_of

MOST_CNOTS = 4000
MIXED = pt.Walls(pt.Dirichlet(), pt.Neumann())
ROBIN = pt.Walls(pt.Robin(2.0), pt.Dirichlet())
CROSS = [[0, 0.5, 0], [0.8, -2, 0.3], [0, 0.6, 0]]
FIVE_POINTS = [[0, 1, 0], [1, -4, 1], [0, 1, 0]]
NINE_POINTS = [[0.1, 0.5, 0.2], [0.4, 3, 0.4], [0.2, 0.5, 0.1]]


@dataclass
class Request:
    """A call, its target from SciPy, and the pool in which its candidates are built."""

    cls: type
    args: tuple
    target: np.ndarray
    pool: int
    options: dict = field(default_factory=dict)

    @cached_property
    def winner(self):
        n = len(self.target).bit_length() - 1
        return self.cls(*self.args, range(n), range(n, n + self.pool), **self.options)

    @cached_property
    def probe(self):
        """A random input, with weight on the largest mode and the ends, where it has too little."""
        size, count = self.target.shape
        if count == 1:
            return np.eye(size, 1)
        vector = random_columns(size.bit_length() - 1, 1)[:, 0]
        vector += np.linalg.svd(self.target)[2][0].conj()
        vector[[0, -1]] += [0.7j, -0.7]
        return vector[:, np.newaxis] / np.linalg.norm(vector)


def of_stencil(cls, args, f, stencil, shape, pool, boundary="open", epsilon=1e-2, **options):
    matrix = f(stencil_matrix(stencil, shape, boundary))
    if "max_mode" in options:
        matrix = matrix @ low_mode_projector(shape, boundary, options["max_mode"])
    options |= {"shape": shape, "boundary": boundary, "epsilon": epsilon}
    return Request(cls, args, padded(matrix, shape), pool, options)


def exp(stencil, t, *given, **options):
    def f(matrix):
        return scipy.linalg.expm(t * matrix)

    return of_stencil(pt.ToeplitzExp, (stencil, t), f, stencil, *given, **options)


def inverse(stencil, *given, **options):
    return of_stencil(pt.ToeplitzInverse, (stencil,), np.linalg.inv, stencil, *given, **options)


def function(f, stencil, *given, **options):
    def of_matrix(matrix):
        values, vectors = np.linalg.eigh(matrix)
        return (vectors * f(values)) @ vectors.conj().T

    return of_stencil(pt.ToeplitzFunction, (f, stencil), of_matrix, stencil, *given, **options)


def heat(t, shape, pool, epsilon=1e-2, method="auto", **options):
    settings = {"shape": shape, "epsilon": epsilon, "method": method}
    return Request(
        pt.HeatPropagator, (t,), propagator(t, shape, **options), pool, options | settings
    )


def of_laplacian(cls, args, f, shape, boundary, pool, epsilon=1e-2, **options):
    modes = {name: options[name] for name in options.keys() & {"max_mode"}}
    matrix = function_of_laplacian(f, shape, boundary, **modes)
    options |= {"shape": shape, "boundary": boundary, "epsilon": epsilon}
    return Request(cls, args, matrix, pool, options)


def poisson(screening, *given, **options):
    return of_laplacian(
        pt.PoissonInverse, (), resolvent(screening), *given, shift=screening, **options
    )


def laplacian(f, *given, **options):
    return of_laplacian(pt.LaplacianFunction, (f,), f, *given, **options)


def state(cls, args, values, pool, **options):
    widths = [(0, 2 ** wires_of([points]) - points) for points in values.shape]
    options |= {"shape": values.shape, "epsilon": 1e-2}
    return Request(cls, args, np.pad(values, widths).reshape(-1, 1), pool, options)


def stated(cls, rhs, points, *times, pool=10, epsilon=1e-2, **options):
    eq = pt.PDE(rhs, box(points, length=points), ROBIN)
    return Request(cls, (eq, *times), target(cls, eq, *times), pool, {"epsilon": epsilon} | options)


def bump(x):
    return np.exp(-((x - 0.4) ** 2) / 0.05)


def fractional(x):
    return np.exp(-0.1 * np.sqrt(-x))


ENGINE_REQUESTS = {
    "no time": lambda: exp([1, 2j, 3], 1e-9, (3,), 1),
    "nothing left": lambda: exp([1, -900, 1], 1.0, (4,), 1),
    "a short unitary": lambda: exp([-0.7 + 0.2j, 0.4j, 0.7 + 0.2j], 0.2, (8,), 8),
    "a unitary on a wider grid": lambda: exp([1j, 0, 1j], 0.01, (32,), 5, epsilon=0.03),
    "a short drift": lambda: exp([1.5, -2, 0.5], 0.05, (8,), 8),
    "a triangular band": lambda: exp([0, -1, 1], 0.3, (8,), 5),
    "five stiff points": lambda: exp([-1, 16, -30, 16, -1], 0.3, (16,), 6),
    "alternating signs": lambda: exp([-1, -2, -1], 0.1, (8,), 7),
    "every other point": lambda: exp([1, 0, -2, 0, 1], 0.1, (8,), 2),
    "a padded open axis": lambda: exp([1, -2, 1], 0.02, (12,), 7, epsilon=0.03),
    "a padded axis with wires to borrow": lambda: exp(
        [0.3, 1.3, 0.2, 0, 0], 0.03, (5,), 7, epsilon=1e-3
    ),
    "a periodic drift": lambda: exp([9, -16 + 0.4j, 7], 0.5, (16,), 6, "periodic"),
    "an antiperiodic unitary": lambda: exp([-1, 0, 1], 0.4, (8,), 4, "antiperiodic"),
    "a padded periodic drift": lambda: exp([1.5, -2 + 0.4j, 0.5], 0.2, (6,), 6, "periodic"),
    "low modes of a unitary": lambda: exp([1j, -2j, 1j], 0.4, (8,), 4, "periodic", max_mode=1),
    "low modes of a padded axis": lambda: exp([-1, 0, 1], 0.1, (6,), 4, "antiperiodic", max_mode=1),
    "a sum over two axes": lambda: exp(CROSS, 0.1, (4, 3), 8, ("periodic", "open")),
    "growth on two axes": lambda: exp([[0, 1, 0], [0.5, 1, 0.5], [0, 1, 0]], 0.4, (4, 4), 4),
    "periodic diffusion on two axes": lambda: exp(FIVE_POINTS, 2.0, (4, 4), 4, "periodic"),
    "a dominant diagonal": lambda: inverse([-1, 6, -1], (8,), 8, epsilon=3e-3),
    "a periodic inverse": lambda: inverse([0.3, 2, 0.5j], (8,), 6, "periodic"),
    "a triangular inverse": lambda: inverse([-1, 3, 0], (8,), 6),
    "a negative inverse": lambda: inverse([1, -2, 1], (6,), 5),
    "a definite five-point inverse": lambda: inverse([0.4, -1, 5, -1, 0.4], (8,), 5),
    "nine points": lambda: inverse(NINE_POINTS, (4, 4), 7, "periodic", epsilon=0.03),
    "a square root": lambda: function(np.sqrt, [-1, 3, -1], (8,), 5, "periodic"),
    "a cosine": lambda: function(np.cos, [0.4 - 0.3j, 2, 0.4 + 0.3j], (16,), 8, epsilon=0.1),
    "a callable exponential": lambda: function(lambda x: 2 * np.exp(0.1j * x), [1, -2, 1], (4,), 2),
    "a callable inverse": lambda: function(lambda x: 3 / (x - 4), [1, -2, 1], (4,), 3),
    "dirichlet at a short time": lambda: heat(0.002, 8, 7, boundary="dirichlet"),
    "dirichlet on a fine grid": lambda: heat(0.02, 64, 7, 0.1, boundary="dirichlet"),
    "a drift through the axis": lambda: heat(0.02, 32, 3, boundary=MIXED, velocity=40.0),
    "neumann": lambda: heat(0.003, 16, 6, boundary="neumann"),
    "mixed conditions": lambda: heat(0.02, 16, 4, boundary=MIXED),
    "robin, padded": lambda: heat(0.02, 14, 6, boundary=ROBIN, velocity=2.0),
    "two materials": lambda: heat(0.002, 8, 5, boundary=ROBIN, diffusivity=lambda x: 1 + (x > 0.5)),
    "lchs": lambda: heat(0.03, 4, 9, 0.1, "lchs", boundary="neumann"),
    "two axes": lambda: heat(0.03, (4, 3), 5, boundary=("periodic", ROBIN)),
    "a screened source": lambda: poisson(4000.0, (14,), (ROBIN,), 6, epsilon=2e-6),
    "poisson on one axis": lambda: poisson(2.0, (7,), (ROBIN,), 9, epsilon=1e-3),
    "the sine transform": lambda: laplacian(
        fractional, (64,), ("dirichlet",), 13, 0.3, max_mode=16
    ),
    "copies of a unitary": lambda: exp([1j, 0, 1j], 0.5, (32,), 9, epsilon=0.2),
    "copies of a function": lambda: function(np.cos, [0.4, 2, 0.4], (32,), 9, epsilon=0.2),
    "a pseudo-inverse": lambda: poisson(0.0, (4, 4), ("neumann", "periodic"), 8, epsilon=3e-3),
    "poisson on two axes": lambda: poisson(4.0, (3, 2), ("dirichlet", ROBIN), 9, epsilon=1e-3),
    "a fractional power": lambda: laplacian(fractional, (16,), ("dirichlet-cell",), 4),
    "many symmetric modes": lambda: laplacian(
        fractional, (32,), ("dirichlet",), 3, 0.1, max_mode=10
    ),
    "low modes of a growing callable": lambda: laplacian(
        lambda x: np.exp(-1e-3 * x), (4, 8), ("neumann", MIXED), 6, max_mode=2
    ),
    "a loss that varies": lambda: stated(pt.PDEPropagator, "laplace(u) - x * u / 9", 6, 0.2),
    "a potential that varies": lambda: stated(pt.PDEPropagator, "I * (laplace(u) - x*u)", 4, 0.2),
    "two fields": lambda: stated(pt.PDEPropagator, {"u": "v", "v": "laplace(u)"}, 4, 0.2),
    "a screening that varies": lambda: stated(pt.PDEInverse, "laplace(u) - (9 + x) * u", 4),
    "a wave": lambda: Request(
        pt.WavePropagator,
        (0.3,),
        wave_matrix(0.3, (16,), ("neumann",), max_mode=7),
        4,
        {"boundary": "neumann", "max_mode": 7, "epsilon": 1e-2},
    ),
}
HELD = pt.Walls(pt.Dirichlet(1.0), pt.Robin(2.0, 0.5))
OTHER_REQUESTS = {
    "a shift": lambda: Request(pt.CirculantPower, (3,), np.linalg.matrix_power(shift(3, 1), 3), 2),
    "a skew shift": lambda: Request(pt.SkewCirculantPower, (1,), shift(3, -1), 2),
    "a band": lambda: Request(
        pt.ToeplitzBlockEncoding, ([1, 2j, -3],), toeplitz([1, 2j, -3], 3), 5
    ),
    "a walk": lambda: Request(
        pt.ToeplitzBlockEncoding, ([1, -2, 1],), toeplitz([1, -2, 1], 3), 5, {"hermitian": True}
    ),
    "a Hankel walk": lambda: Request(
        pt.ToeplitzBlockEncoding,
        ([1, -2, 3],),
        toeplitz([1, -2, 3], 2)[::-1],
        6,
        {"hermitian": True, "hankel": True},
    ),
    "an equation": lambda: stated(pt.PDEEncoding, "laplace(u) - x * d_dx(u)", 14),
    "an evolution from its text": lambda: stated(
        pt.PDEPropagator, "I * (laplace(u) - x * u)", 8, 0.2, precompute="angles"
    ),
    "an outer product": lambda: Request(
        pt.ToeplitzBlockEncoding,
        (np.outer([1, 2, 1], [1, 0, -2]),),
        np.kron(toeplitz([1, 2, 1], 2), toeplitz([1, 0, -2], 2)),
        7,
        {"shape": (4, 4)},
    ),
    "a diagonal": lambda: Request(
        pt.TruncatedDiagExp,
        ([1, -2, 0.5], 0.3),
        diag_exp([1, -2, 0.5], 0.3, 3),
        6,
        {"epsilon": 1e-2},
    ),
    "heat with a source": lambda: state(
        pt.HeatState,
        (bump, 0.02),
        Domain((6,), (HELD,), velocity=2.0).heat(bump, 0.02, 1.5),
        7,
        source=1.5,
        boundary=HELD,
        velocity=2.0,
    ),
    "heat alone": lambda: state(
        pt.HeatState, (bump, 0.02), Domain((8,), ("periodic",)).heat(bump, 0.02, 0), 5
    ),
    "a potential": lambda: state(
        pt.PoissonState,
        (bump,),
        Domain((8,), (HELD,)).poisson(bump, 300.0),
        7,
        boundary=HELD,
        shift=300.0,
    ),
    "a string": lambda: state(
        pt.WaveState, (bump, 0.3), Domain((8,), (HELD,)).wave(bump, 0.3, 0, 1.0), 6, boundary=HELD
    ),
}
REQUESTS = ENGINE_REQUESTS | OTHER_REQUESTS
# No grid that can be simulated has so long a drift, so low_rank/ tests it with shortened ends.
TESTED_APART = {("walls", "at both ends of a long drift")}


def as_operation(request, problem, method, encoding):
    """The public operation, with this circuit in place of the winner."""
    circuit = CompiledCircuit(request.cls.__name__, problem, request.pool)
    vars(circuit)["choice"] = Choice(method, encoding)
    circuit = circuit.trimmed()
    system = range(problem.num_wires)
    ancillas = range(system.stop, system.stop + circuit.num_ancillas)
    return request.cls._restored(request.winner.data, [*ancillas, *system], circuit)


def is_right(request, problem, method, build):
    """Simulate a candidate, or return False if it cannot be built here."""
    try:
        encoding = build(AncillaPool(problem.num_wires, request.pool), CostBound(most=MOST_CNOTS))
    except (Infeasible, Outdone, PoolTooSmall):
        return False
    if encoding.circuit.cnots > MOST_CNOTS or encoding.error > problem.tolerance:
        return False
    size, count = request.target.shape
    target = np.pad(request.target, [(0, 0), (0, size - count)])
    op = as_operation(request, problem, method, encoding)
    assert_encodes(op, target, math.inf, request.probe)
    return True


def kinds_of(names, variant):
    """Each construction in an option, and the innermost one with its variant less any sizes."""
    variants = re.sub(r"\d+ | modes", "", variant).split(" x ")
    return {(name,) for name in names} | {(names[-1], each) for each in variants}


@cache
def offered_and_simulated(name):
    request = REQUESTS[name]()
    problem = request.winner._problem
    offered, simulated = set(), set()
    if name in ENGINE_REQUESTS:
        engine = getattr(problem, "_assembled", problem)  # an equation has further candidates
        options = [each for each in engine.target.allowed_options() if each.estimate < math.inf]
        builders = [(each.names, each.variant, each.encoding) for each in options]
    else:
        builders = [((each.method,), each.variant, each.build) for each in problem.candidates()]
    for names, variant, build in builders:
        offered |= kinds_of(names, variant)
        if is_right(request, problem, names[0], build):
            simulated |= kinds_of(names, variant)
    return offered, simulated


# One worker runs them all, so that the last two tests find what the first has simulated.
pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("every candidate")]


@pytest.mark.parametrize("name", REQUESTS)
def test_every_candidate_of_a_request(name):
    _, simulated = offered_and_simulated(name)
    assert simulated


def test_every_registered_construction_is_reached():
    simulated = set().union(*(offered_and_simulated(name)[1] for name in ENGINE_REQUESTS))
    assert {kind[0] for kind in simulated} == set(CONSTRUCTIONS)


def test_every_variant_that_is_offered_is_reached():
    offered, simulated = (
        set().union(*sets)
        for sets in zip(*map(offered_and_simulated, ENGINE_REQUESTS), strict=True)
    )
    assert offered - simulated == TESTED_APART
