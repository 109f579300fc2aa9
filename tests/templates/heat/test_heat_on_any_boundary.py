"""HeatPropagator with boundary conditions, padding, drift, materials and ``rescale``."""

import pickle
import warnings

import numpy as np
import pde
import pennylane as qml
import pytest
import scipy.linalg

import pennylane_toeplitz as pt
from tests.contract import assert_encodes, build, error_on, random_columns
from tests.heat_matrices import generator, padded, propagator, wires_of

Heat = pt.HeatPropagator
DIRICHLET, NEUMANN, ROBIN = pt.Dirichlet(), pt.Neumann(), pt.Robin(2.0)
MIXED = pt.Walls(DIRICHLET, ROBIN)


def layered(x):
    return 1.01 + np.tanh(10 * x - 5)


def heat(t, shape, **options):
    return build(Heat, t, n=wires_of(shape), shape=shape, **options)


def check(t, shape, epsilon=1e-6, settings=None, **options):
    """Check the contract on the whole block if that is small, and else on two random columns."""
    op = heat(t, shape, epsilon=epsilon, **options, **(settings or {}))
    n = wires_of(shape)
    target = propagator(t, shape, **options)
    assert_encodes(op, target, epsilon, None if len(op.wires) + n <= 13 else random_columns(n))
    return op, target


def test_one_condition_for_both_ends_is_the_named_boundary():
    for condition, name in [
        (DIRICHLET, "dirichlet-cell"),
        (NEUMANN, "neumann"),
        (pt.Robin(0), "neumann"),
    ]:
        by_condition, by_name = heat(0.01, 64, boundary=condition), heat(0.01, 64, boundary=name)
        assert pt.cost(by_condition) == pt.cost(by_name)
    assert heat(0.01, 64, boundary=pt.Walls("neumann", NEUMANN)).boundary == "neumann"


@pytest.mark.parametrize("points", [2, 3, 5, 25])
@pytest.mark.parametrize("boundary", ["periodic", "dirichlet", MIXED, pt.Walls(NEUMANN, DIRICHLET)])
def test_any_number_of_points(points, boundary):
    op, _ = check(0.02, points, boundary=boundary)
    assert op.vector_shape == (points,)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("boundary", "velocity", "t"),
    [
        ("periodic", 7.0, 0.02),
        (MIXED, 10.0, 0.01),
        (pt.Walls(NEUMANN, DIRICHLET), 60.0, 0.01),  # whose eigenmodes have a condition of 1e14
        (NEUMANN, -40.0, 1.0),
    ],
)
def test_drift(boundary, velocity, t):
    op, target = check(t, 64, boundary=boundary, velocity=velocity)
    assert op.subnormalization == pytest.approx(np.linalg.norm(target, 2))


@pytest.mark.slow
def test_a_drift_moves_towards_higher_indices():
    start = np.exp(-(((np.arange(48) - 16) / 4) ** 2))
    moved = pt.simulate(heat(0.002, 48, boundary=MIXED, velocity=62.5), start).values
    assert np.argmax(moved) == 22


@pytest.mark.slow
@pytest.mark.parametrize(
    ("boundary", "velocity"), [(MIXED, 0.0), ("periodic", 0.5), (DIRICHLET, 1.0)]
)
def test_a_diffusivity_that_varies(boundary, velocity):
    check(0.3, 70, boundary=boundary, diffusivity=layered, velocity=velocity)


def test_a_2d_and_a_3d_grid():
    check(0.05, (6, 10), boundary=(MIXED, "periodic"), velocity=(2.0, -1.0), length=(1.0, 1.5))
    check(0.1, (3, 2, 5), boundary=(ROBIN, "neumann", DIRICHLET), diffusivity=(layered, 1.0, 0.5))


@pytest.mark.parametrize(
    ("t", "shape", "options"),
    [
        (1.2, 64, {"boundary": "dirichlet-cell"}),
        (1.2, 64, {"boundary": "dirichlet"}),
        (2.2, 50, {"boundary": MIXED}),
        (0.4, 50, {"boundary": MIXED, "velocity": 10.0}),
        (40.0, 50, {"boundary": DIRICHLET, "diffusivity": layered}),
        (0.6, (8, 6), {"boundary": (DIRICHLET, "dirichlet")}),
        (1e-12, 50, {"boundary": MIXED, "velocity": 1.0}),
    ],
)
def test_rescale_follows_the_norm(t, shape, options):
    op, target = check(t, shape, settings={"rescale": True}, **options)
    norm = np.linalg.norm(target, 2)
    assert op.subnormalization == pytest.approx(norm, rel=0.01)
    assert op.error_bound <= 1e-3 * norm


@pytest.mark.parametrize("t", [0.5, 6.0])
def test_rescale_by_a_table_of_fourier_modes(t):
    op, target = check(t, 32, settings={"rescale": True, "method": "band"}, boundary=DIRICHLET)
    assert op.subnormalization == pytest.approx(np.linalg.norm(target, 2))


def test_rescale_holds_at_a_loose_epsilon():
    op, target = check(2e-4, 16, 0.1, {"rescale": True, "method": "series"}, boundary=MIXED)
    assert op.subnormalization == pytest.approx(np.linalg.norm(target, 2), rel=0.01)


def test_rescale_keeps_the_cheap_circuit_of_dirichlet_ends():
    wires, pool = range(30), range(30, 36)
    op = Heat(10.0, wires, pool, boundary=DIRICHLET, rescale=True)
    assert op.subnormalization == pytest.approx(np.exp(-10 * np.pi**2))
    assert pt.cost(op).cnots <= 300
    with pytest.raises(ValueError, match="too small to rescale"):
        Heat(100.0, wires, pool, boundary=DIRICHLET, rescale=True)


@pytest.mark.parametrize(("boundary", "velocity"), [(MIXED, 0.0), (MIXED, 3.0), ("periodic", 3.0)])
def test_a_cutoff_keeps_that_many_singular_vectors(boundary, velocity):
    left, values, right = np.linalg.svd(propagator(0.01, 20, boundary=boundary, velocity=velocity))
    count = 7 if boundary == "periodic" else 3
    op = heat(0.01, 20, boundary=boundary, velocity=velocity, cutoff=3)
    kept = (left[:, :count] * values[:count]) @ right[:count]
    assert error_on(op, np.eye(32), kept) <= 1e-6
    assert op.error_bound == pytest.approx(values[count], abs=1e-6)


def test_a_cutoff_at_times_too_short_for_all_modes():
    op = Heat(1e-12, range(30), range(30, 34), boundary=MIXED, cutoff=2)
    assert op.error_bound == pytest.approx(1, abs=1e-5)
    assert heat(0.0, 6, boundary=MIXED, velocity=1.0, cutoff=6).error_bound <= 1e-6


def test_lchs_on_other_boundaries():
    check(0.05, 6, 1e-2, {"method": "lchs"}, boundary=MIXED)
    with pytest.raises(ValueError, match="use 'modes'"):
        heat(0.05, 6, boundary=MIXED, velocity=1.0, method="lchs")


@pytest.mark.slow
def test_after_a_profile_on_more_wires_than_a_matrix_has():
    grid = {"shape": (200, 100), "boundary": (MIXED, "periodic")}
    wires, profile = range(15), (lambda x: 1 + x, np.cos)
    start = pt.ProfilePrep(profile, wires, **grid)
    op = Heat(0.2, wires, range(15, 21), velocity=(1.0, 0.0), epsilon=1e-2, **grid)
    first = padded(scipy.linalg.expm(0.2 * generator(200, MIXED, velocity=1.0).astype(float)))
    second = padded(scipy.linalg.expm(0.2 * generator(100).astype(float)))
    expected = first @ start.target_vector().reshape(256, 128) @ second.T
    assert np.allclose(pt.product(op, start).target_vector(), expected.ravel(), atol=1e-10)


def test_controls_and_adjoints():
    op = heat(0.05, 3, boundary=MIXED, velocity=2.0)
    matrix = qml.matrix(op)
    expected = scipy.linalg.block_diag(np.eye(len(matrix)), matrix)
    assert np.allclose(qml.matrix(qml.ctrl(op, "c"), ["c", *op.wires]), expected)
    assert np.allclose(qml.matrix(qml.adjoint(op, lazy=False), op.wires), matrix.conj().T)


PDE_CONDITIONS = {DIRICHLET: {"value": 0}, NEUMANN: {"derivative": 0}}
PDE_CONDITIONS[ROBIN] = {"type": "mixed", "value": ROBIN.gamma, "const": 0}


def matrix_of_py_pde(shape, lengths, ends, velocity):
    """Return py-pde's own Laplacian less its drift along the first axis, column by column."""
    grid = pde.CartesianGrid([(0, length) for length in lengths], shape)
    conditions = {}
    for name, pair in zip("xy", ends, strict=False):
        conditions |= {f"{name}-": PDE_CONDITIONS[pair.low], f"{name}+": PDE_CONDITIONS[pair.high]}
    columns = []
    for unit in np.eye(np.prod(shape)):
        field = pde.ScalarField(grid, unit.reshape(shape))
        field.set_ghost_cells(conditions)
        slope = np.gradient(field._data_full, grid.discretization[0], axis=0)
        inside = (slice(1, -1),) * len(shape)
        laplacian = field.laplace(conditions, backend="scipy").data
        columns.append((laplacian - velocity * slope[inside]).ravel())
    return np.array(columns).T


@pytest.mark.parametrize(
    ("shape", "lengths", "ends", "velocity"),
    [
        ((50,), (2.0,), (MIXED,), 3.0),
        ((6, 10), (0.6, 1.0), (pt.Walls(DIRICHLET, NEUMANN), pt.Walls(ROBIN, ROBIN)), 0.0),
    ],
)
def test_against_py_pde(shape, lengths, ends, velocity):
    velocities = (velocity, 0.0)[: len(shape)]
    op = heat(0.05, shape, boundary=ends, length=lengths, velocity=velocities)
    start = np.random.default_rng(0).normal(size=shape)
    exponential = scipy.linalg.expm(0.05 * matrix_of_py_pde(shape, lengths, ends, velocity))
    result = pt.simulate(op, start)
    assert np.linalg.norm(result.values.ravel() - exponential @ start.ravel()) <= result.error_bound


@pytest.mark.slow
@pytest.mark.parametrize(("points", "velocity", "most"), [(1000, 0.0, 1000), (2**30, 10.0, 1200)])
def test_gate_counts_between_mixed_boundaries(points, velocity, most):
    n = wires_of(points)
    op = Heat(0.01, range(n), range(n, n + 12), boundary=MIXED, shape=points, velocity=velocity)
    assert pt.cost(op).cnots <= most
    assert op.subnormalization <= 1
    assert op.error_bound <= 1e-6


def test_a_thousand_points_through_the_circuit():
    op = Heat(0.01, range(10), range(10, 15), boundary=MIXED, shape=1000)
    rates, modes = np.linalg.eigh(generator(1000, MIXED).astype(float))
    target = padded((modes * np.exp(0.01 * rates)) @ modes.T)
    # The modes on both sides of the cut, and the padding.
    slow = np.pad(modes[:, -16:], [(0, 24), (0, 0)]) @ random_columns(4, 3)
    assert_encodes(op, target, vectors=np.column_stack([slow, np.eye(1024)[:, 1003]]))


@pytest.mark.slow
def test_a_larger_pool_is_never_more_expensive():
    options = {"boundary": MIXED, "shape": 1003, "epsilon": 1e-3}
    fewest = Heat.min_ancillas(0.03, range(10), **options)
    ops = [Heat(0.03, range(10), range(10, 10 + size), **options) for size in range(fewest, 14)]
    costs = [pt.cost(op).cnots * op.subnormalization**2 for op in ops]
    assert costs == sorted(costs, reverse=True)


def test_a_grid_too_coarse_for_the_drift_warns_and_keeps_its_bound():
    with pytest.warns(UserWarning, match="too coarse.*Peclet.*Use 25 points") as caught:
        check(0.01, 12, boundary=MIXED, velocity=50.0)
    assert [warning.filename.endswith("contract.py") for warning in caught] == [True]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        heat(0.01, 25, boundary=MIXED, velocity=50.0)


def test_an_operation_keeps_the_diffusivity_that_it_read():
    factor = [1.0]
    options = {"boundary": MIXED, "diffusivity": lambda x: factor[0] + x}
    first = heat(0.1, 6, **options)
    factor[0] = 2.0
    assert first != heat(0.1, 6, **options)
    assert pickle.loads(pickle.dumps(first)) == first
    assert first.diffusivity(0.5) == 1.5


MISTAKES = {
    "diffusivity must be finite, real and at least 0.*got -0.5 at x = 0": {
        "diffusivity": lambda x: x - 0.5
    },
    "diffusivity must be a vectorised function": {"diffusivity": lambda x: 1 if x < 0.5 else 2},
    "diffusivity must return one value for each of the 7": {"diffusivity": lambda x: x[1:]},
    "pass a function of position": {"diffusivity": np.ones(6)},
    "not a matrix.*diagonal": {"diffusivity": np.eye(2), "shape": (2, 4), "boundary": DIRICHLET},
    "velocity must be real": {"velocity": 1j},
    "velocity must be a single number": {"velocity": lambda x: x},
    "value of a Dirichlet condition must be 0.*solve_heat": {"boundary": pt.Dirichlet(1.0)},
    r"pass Walls\(low, high\)": {"boundary": (DIRICHLET, ROBIN)},
    "takes 4 wires": {"shape": 9},
    "rescale must be True or False": {"rescale": "yes"},
    "cutoff must be at least 1": {"cutoff": 0},
    "too extreme for floating point": {"velocity": 1.0, "diffusivity": 1e150},
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_in_the_material_or_boundaries_is_named(message):
    options = {"boundary": MIXED, "shape": 6} | MISTAKES[message]
    with pytest.raises((TypeError, ValueError), match=message):
        Heat(0.1, range(3), range(3, 8), **options)


def test_a_callable_diffusivity_states_its_limit():
    with pytest.raises(ValueError, match=r"at most 2\*\*21 points"):
        Heat(0.01, range(22), range(22, 30), diffusivity=layered)


@pytest.mark.parametrize("method", ["auto", "series", "convolution"])
def test_rescale_tightens_a_loose_epsilon_for_every_construction(method):
    op = Heat(5e-5, range(10), range(10, 22), epsilon=1e-2, rescale=True, method=method)
    assert op.error_bound <= 1e-3


@pytest.mark.parametrize(
    ("shape", "boundary", "method", "most_cnots"),
    [
        ((10,), MIXED, "band", 70),
        ((2**30,), "dirichlet", "series", 300),
        ((64, 64), ROBIN, "band", 300),
    ],
)
def test_a_periodic_method_ignores_how_far_the_target_has_decayed(
    shape, boundary, method, most_cnots
):
    n = wires_of(shape)
    t = 6.0 if method == "series" else 40.0
    op = Heat(
        t, range(n), range(n, n + 12), shape=shape, boundary=boundary, epsilon=0.1, method=method
    )
    assert pt.cost(op).cnots <= most_cnots


def test_a_strong_drift_for_a_long_time_has_a_smallest_pool():
    check(1.6, 16, boundary=pt.Walls(DIRICHLET, NEUMANN), velocity=-8.05)
