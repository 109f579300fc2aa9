"""The matrix of an equation, its propagator and its inverse."""

import pickle

import numpy as np
import pytest
import scipy.linalg

import pennylane_toeplitz as pt
from tests.contract import assert_encodes, control_error, random_columns
from tests.equation_matrices import box, layout, num_wires, target

ZERO, ENDS = {"value": 0}, {"x-": {"value": 0}, "x+": pt.Robin(2.0)}
TRANSPORT = "divergence((1 + sin(2*pi*x) / 2) * gradient(u)) - (1 + x) * d_dx(u) - (1 + x**2) * u"
PLANE = "divergence((1 + sin(2*pi*x) * cos(pi*y) / 2) * gradient(u)) - y * d_dx(u) - x * y * u"
LAYERS = "divergence((1 - 0.95*Heaviside(x - 0.4)) * gradient(u)) / (1 - 0.9*Heaviside(x - 0.4))"
WAVE = {"u": "v", "v": "laplace(u)"}
SPECIES = {"u": "laplace(u) - 3*u + x*v", "v": "laplace(v) / 2 + 2*u - 2*v"}
HUGE = 2**40


def built(cls, eq, *times, pool=20, **options):
    n = num_wires(eq)
    return cls(eq, *times, range(n), range(n, n + pool), **options)


def check(cls, eq, *times, pool=12, epsilon=1e-6, **options):
    op = built(cls, eq, *times, pool=pool, epsilon=epsilon, **options)
    matrix = target(cls, eq, *times)
    assert_encodes(op, matrix, epsilon, random_columns(num_wires(eq), 1))
    assert np.abs(op.target_matrix() - matrix).max() <= 1e-9 * np.abs(matrix).max()
    return op


def per_success(op):
    return pt.cost(op).cnots * op.subnormalization**2


@pytest.mark.parametrize(
    "eq",
    [
        pt.PDE(TRANSPORT, box(13), ENDS),
        pt.PDE("I * laplace(u) + (2 + I*x) * d_dx(u)", box(6, periodic=True)),
        pt.PDE("-laplace(laplace(u))", box(27, length=27), ZERO),
        pt.PDE({"u": "v - w", "v": "x * laplace(u)", "w": "I * d_dx(v)"}, box(3)),
        pt.PDE("d_dx(d_dy(u)) + x * y * laplace(u)", box(3, 2, periodic=(False, True))),
        pt.PDE("(x - 0.4) * u", box(5)),
    ],
    ids=["transport", "complex", "fourth", "fields", "mixed", "diagonal"],
)
def test_the_sum_of_diagonals_is_exact_with_zeros_on_the_padding(eq):
    op = built(pt.PDEEncoding, eq, pool=9, method="diagonals")
    assert_encodes(op, target(pt.PDEEncoding, eq), 0, random_columns(num_wires(eq)))
    assert (op.assumptions, op.precomputed, op.vector_shape) == ((), "angles", layout(eq))


@pytest.mark.parametrize("points", [100, 128])
def test_marks_stand_for_the_ends_of_a_long_axis(points):
    eq = pt.PDE("laplace(u) - 3 * d_dx(u)", box(points, length=points), ENDS)
    op = check(pt.PDEEncoding, eq, pool=8, method="diagonals")
    assert str(pt.explain(op)).index("marked ends") < str(pt.explain(op)).index("tables")


def test_the_cost_of_boundary_conditions_is_linear_in_the_wires():
    eq = pt.PDE("laplace(u) - 3 * d_dx(u)", box(HUGE), ENDS)
    op = built(pt.PDEEncoding, eq, pool=50, method="diagonals")
    assert pt.cost(op).cnots < 100 * 40
    assert op.subnormalization == pytest.approx(4 * HUGE**2)


def test_a_table_reads_only_the_axis_along_which_it_varies():
    def cnots(points):
        eq = pt.PDE("laplace(u) - sin(x) * u", box(16, points, periodic=True))
        return pt.cost(built(pt.PDEEncoding, eq, pool=30, method="diagonals")).cnots

    assert cnots(1024) - cnots(64) < 100


def test_a_small_matrix_is_dense():
    op = check(pt.PDEEncoding, pt.PDE(TRANSPORT, box(4), ENDS))
    assert (op.method, op.precomputed) == ("dense", "matrix")


WIRES, POOL = range(40), range(40, 60)
RING = box(HUGE, periodic=True, length=HUGE)
STRUCTURED = {
    "encoding": (
        lambda: built(pt.PDEEncoding, pt.PDE("laplace(u) - d_dx(u) - 3*u", RING)),
        lambda: pt.ToeplitzBlockEncoding([1.5, -5, 0.5], WIRES, POOL, boundary="periodic"),
    ),
    "heat": (
        lambda: built(pt.PDEPropagator, pt.PDE("0.3 * laplace(u)", box(HUGE, length=2), ZERO), 0.1),
        lambda: pt.HeatPropagator(
            0.1, WIRES, POOL, boundary="dirichlet-cell", length=2, diffusivity=0.3
        ),
    ),
    "exponential": (
        lambda: built(pt.PDEPropagator, pt.PDE("I * laplace(u)", RING), 0.05),
        lambda: pt.ToeplitzExp([1j, -2j, 1j], 0.05, WIRES, POOL, boundary="periodic"),
    ),
    "biharmonic": (
        lambda: built(pt.PDEPropagator, pt.PDE("-laplace(laplace(u))", box(HUGE)), 1e-4),
        lambda: pt.LaplacianFunction(
            lambda x: np.exp(-1e-4 * x**2), WIRES, POOL, boundary="neumann"
        ),
    ),
    "poisson": (
        lambda: built(pt.PDEInverse, pt.PDE("laplace(u) - 3*u", box(HUGE), ZERO)),
        lambda: pt.PoissonInverse(WIRES, POOL, boundary="dirichlet-cell", shift=3),
    ),
    "inverse": (
        lambda: built(pt.PDEInverse, pt.PDE("laplace(u) - d_dx(u) - 3*u", RING)),
        lambda: pt.ToeplitzInverse([1.5, -5, 0.5], WIRES, POOL, boundary="periodic"),
    ),
}


@pytest.mark.parametrize("name", STRUCTURED)
def test_structure_is_found_on_a_trillion_points(name):
    stated, special = (make() for make in STRUCTURED[name])
    assert per_success(stated) <= per_success(special) * (1 + 1e-9)
    assert len(stated.ancilla_wires) <= len(special.ancilla_wires)


@pytest.mark.parametrize("cls, times", [(pt.PDEPropagator, [1e-3]), (pt.PDEInverse, [])])
def test_a_polynomial_in_the_laplacian_is_a_table(cls, times):
    eq = pt.PDE("-laplace(laplace(u)) - 3 * laplace(u) + 2 * u", box(8, 8), ZERO)
    check(cls, eq, *times, pool=6, epsilon=1e-5, method="table")


@pytest.mark.slow
@pytest.mark.parametrize(
    "eq, t, most",
    [
        (pt.PDE(TRANSPORT, box(300), ZERO), 0.01, 1000),
        (pt.PDE(LAYERS, box(200), ZERO), 0.05, 700),
        (pt.PDE(SPECIES, box(128)), 0.05, 1500),
        (pt.PDE("(1 + I) * laplace(u) - x * u", box(256), ZERO), 0.05, 500),
        (pt.PDE(PLANE, box(16, 16), ZERO), 0.1, 1000),
    ],
    ids=["transport", "layers", "species", "complex", "plane"],
)
def test_few_modes_make_a_short_circuit(eq, t, most):
    op = check(pt.PDEPropagator, eq, t, pool=7, epsilon=1e-4)
    assert (op.method, op.precomputed) == ("modes", "modes")
    assert any("random vectors" in sentence for sentence in op.assumptions)
    assert pt.cost(op).cnots <= most


@pytest.mark.slow
def test_a_thousand_points_take_under_700_cnots():
    op = built(pt.PDEPropagator, pt.PDE(TRANSPORT, box(1000), ZERO), 0.01, epsilon=1e-4)
    assert pt.cost(op).cnots <= 700


@pytest.mark.slow
def test_a_profile_is_loaded_on_the_modes():
    eq, profile = pt.PDE(TRANSPORT, box(100), ZERO), np.sin(np.arange(100.0))
    op = built(pt.PDEPropagator, eq, 0.1, pool=6, epsilon=1e-3)
    state = pt.product(op, pt.ProfilePrep(profile, op.system_wires), ancilla_wires=range(20, 24))
    expected = scipy.linalg.expm(0.1 * eq.matrix().toarray()) @ profile / np.linalg.norm(profile)
    assert state.method == "fused"
    assert np.linalg.norm(pt.simulate(state).values - expected) <= state.error_bound


@pytest.mark.parametrize(
    "rhs, method",
    [
        ("divergence((1 + x / 4) * gradient(u)) - x * u / 9", "qubitization"),
        ("I * (laplace(u) - sin(x) * u)", "qubitization"),
        ("divergence((1 + x / 4) * gradient(u)) - d_dx(u)", "taylor"),
        ({"u": "v", "v": "laplace(u) - x * u - v / 5"}, "qubitization"),
    ],
    ids=["diffusion", "unitary", "drift", "wave"],
)
def test_polynomials_keep_the_subnormalization_near_the_norm(rhs, method):
    eq = pt.PDE(rhs, box(6, length=6))
    op = check(pt.PDEPropagator, eq, 0.3, epsilon=1e-2, method=method)
    assert op.subnormalization < 1.5 * np.linalg.norm(op.target_matrix(), 2)
    assert op.precomputed == "angles"
    assert bool(op.assumptions) == isinstance(rhs, dict)


@pytest.mark.parametrize(
    "cls, times, method",
    [
        (pt.PDEEncoding, [], "diagonals"),
        (pt.PDEPropagator, [0.01], "qubitization"),
        (pt.PDEInverse, [], "hierarchical"),
    ],
)
def test_a_control_reaches_every_action(cls, times, method):
    eq = pt.PDE({"u": "v + I * u", "v": "laplace(u) - x * u"}, box(2, length=2), ZERO)
    assert control_error(built(cls, eq, *times, pool=10, epsilon=0.05, method=method)) < 1e-9


@pytest.mark.slow
def test_a_wave_speed_outside_the_laplacian_is_weighted():
    eq = pt.PDE({"u": "v", "v": "(1 + 3 * Heaviside(x - 2)) * laplace(u)"}, box(4, length=4), ZERO)
    op = check(pt.PDEPropagator, eq, 5.0, pool=11, epsilon=1e-4, method="qubitization")
    assert op.subnormalization < 12  # the highest frequency is 4, and the weights differ twofold


def test_a_wave_is_dense_on_few_wires_although_its_numerical_range_is_huge():
    op = check(pt.PDEPropagator, pt.PDE(WAVE, box(4), ZERO), 1.0)
    assert (op.method, len(op.assumptions)) == ("dense", 1)


@pytest.mark.slow
def test_a_wave_on_many_wires_is_a_walk():
    op = built(pt.PDEPropagator, pt.PDE(WAVE, box(32, 32), ZERO), 0.3, epsilon=1e-4)
    assert op.method == "qubitization"
    assert op.subnormalization < 1.1 * np.sqrt(8) * 32  # the highest frequency
    assert pt.cost(op).cnots < 30_000


@pytest.mark.parametrize(
    "eq",
    [
        pt.PDE(TRANSPORT, box(27), ENDS),
        pt.PDE(TRANSPORT, box(16, periodic=True)),
        pt.PDE("laplace(u) + (40 + 9*I) * (1 + x) * u", box(8), ZERO),
        pt.PDE(SPECIES, box(6)),
        pt.PDE(PLANE, box(2, 4), ZERO),
    ],
    ids=["padded", "periodic", "helmholtz", "species", "plane"],
)
def test_nested_dissection(eq):
    op = check(pt.PDEInverse, eq, pool=10, epsilon=1e-5, method="hierarchical")
    assert (op.precomputed, len(op.assumptions)) == ("modes", 1)


@pytest.mark.slow
def test_an_inverse_along_one_axis_takes_a_few_cnots_a_point():
    eq = pt.PDE(TRANSPORT, box(128), ZERO)
    op = check(pt.PDEInverse, eq, pool=8)
    assert pt.cost(op).cnots < 30 * 128
    assert op.subnormalization < 1.2 * np.linalg.norm(op.target_matrix(), 2)


@pytest.mark.parametrize(
    "rhs, grid",
    [
        ("laplace(u)", box(HUGE)),
        ("-laplace(laplace(u))", box(64)),
        ("d_dx(u)", box(8, periodic=True)),
        ("(1 + x) * laplace(u) - x * d_dx(u)", box(1000)),
        ("0 * u", box(4)),
    ],
)
def test_a_singular_matrix_is_refused_with_a_remedy(rhs, grid):
    with pytest.raises(ValueError, match="singular.*add a decay term"):
        built(pt.PDEInverse, pt.PDE(rhs, grid))


@pytest.mark.parametrize(
    "cls, times", [(pt.PDEEncoding, []), (pt.PDEPropagator, [0.1]), (pt.PDEInverse, [])]
)
def test_bad_requests_are_refused(cls, times):
    with pytest.raises(
        ValueError, match=r"6 wires for this eq \(1 for the fields, 2 for x, 3 for y"
    ):
        cls(pt.PDE(SPECIES, box(3, 5)), *times, range(5))
    with pytest.raises(TypeError, match="eq must be a PDE"):
        cls("laplace(u)", *times, range(2))
    options = {"method": "diagonals"} if cls is pt.PDEEncoding else {}
    with pytest.raises(ValueError, match="past the limit of 65,536; use "):
        built(cls, pt.PDE("laplace(u) - x * u", box(2**17), ZERO), *times, **options)


def test_the_smallest_pool_is_not_that_of_a_million_cnots():
    eq = pt.PDE(TRANSPORT, box(1024), ZERO)
    assert pt.PDEPropagator.min_ancillas(eq, 0.5, range(10), epsilon=1e-2) > 1


def test_operations_are_equal_if_they_are_stated_alike():
    def encoded(rhs, **given):
        return built(pt.PDEEncoding, pt.PDE(rhs, box(4), **given))

    op = encoded("laplace(u) - k * x * u + t", consts={"k": 2})
    assert op == encoded("laplace(u) - k * x * u + t", consts={"k": 2})
    assert op != encoded("laplace(u) - k * x * u + t", consts={"k": 3})
    copy = pickle.loads(pickle.dumps(op))
    assert (copy, copy.equation.rhs) == (op, op.equation.rhs)
    assert "PDEEncoding(eq=PDE(" in repr(op)
