"""HeatPropagator."""

import tracemalloc

import numpy as np
import pennylane as qml
import pytest
import scipy.linalg

import pennylane_toeplitz as pt
from tests.contract import assert_encodes, build, error_on, random_columns
from tests.heat_modes import heat_by_modes, modes_and_decay
from tests.small_cases import CORNERS, heat, toeplitz

Heat = pt.HeatPropagator
BOUNDARIES = ["periodic", "neumann", "dirichlet", "dirichlet-cell"]
each_boundary = pytest.mark.parametrize("boundary", BOUNDARIES)


def by_transform(t, n, boundary):
    """Return a random complex state, rich in the modes that matter, and what becomes of it."""
    profiles, decay = modes_and_decay(t, n, boundary)
    modes = random_columns(n, 1) * (decay[:, None] ** 0.1 + 2 ** (-n / 2))
    modes /= np.linalg.norm(modes)
    return profiles(modes), profiles(decay[:, None] * modes)


def check_on_a_state(op, t, boundary, epsilon):
    error = error_on(op, *by_transform(t, len(op.system_wires), boundary))
    assert error <= op.error_bound + 1e-12
    assert op.error_bound <= epsilon
    return error


@each_boundary
def test_the_reference_by_transforms_is_the_matrix_exponential(boundary):
    assert np.abs(heat_by_modes(0.003, 4, boundary) - heat(0.003, 4, boundary)).max() < 1e-13


@pytest.mark.slow
@each_boundary
@pytest.mark.parametrize("n", [1, 2, 3, 5])
def test_small_grids_at_every_time_scale(boundary, n):
    for t in (0, 1e-15, 1e-5, 0.01, 0.3, 50):
        reference = heat if t < 1 else heat_by_modes  # expm is itself off by 3e-12 at t=50
        assert_encodes(build(Heat, t, n=n, boundary=boundary), reference(t, n, boundary))


@each_boundary
def test_qml_matrix_sees_the_circuit(boundary):
    op = build(Heat, 0.02, n=3, boundary=boundary.upper())
    assert (
        np.linalg.norm(op.subnormalization * qml.matrix(op)[:8, :8] - heat(0.02, 3, boundary), 2)
        < 1e-6
    )


@pytest.mark.slow
@each_boundary
@pytest.mark.parametrize(("n", "epsilon"), [(8, 1e-10), (12, 1e-6), (12, 1e-2), (14, 1e-3)])
def test_random_states_where_wires_are_merged_and_dropped(boundary, n, epsilon):
    op = Heat(0.01, range(n), range(n, n + 4), boundary=boundary, epsilon=epsilon)
    error = check_on_a_state(op, 0.01, boundary, epsilon)
    assert error > op.error_bound / 30 or op.error_bound < 1e-9
    assert op.subnormalization <= 1.01


@each_boundary
@pytest.mark.parametrize(("t", "spare"), [(1e-4, 0), (1e-4, 4), (1e-7, 0), (1e-7, 3)])
def test_the_series_at_short_times(boundary, t, spare):
    op = build(Heat, t, n=9, spare=spare, boundary=boundary, epsilon=1e-3, method="series")
    check_on_a_state(op, t, boundary, 1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("boundary", BOUNDARIES[1:])
@pytest.mark.parametrize("t", [0.002, 0.05, 0.5])
def test_modes_as_a_matrix_product_state(boundary, t):
    check_on_a_state(build(Heat, t, n=10, boundary=boundary, method="modes"), t, boundary, 1e-6)


def test_dirichlet_by_images_and_by_the_cheaper_boundary():
    images = build(Heat, 5e-4, n=6, spare=2, boundary="dirichlet", method="band")
    assert images.subnormalization == pytest.approx(2**0.5)
    assert_encodes(
        images, heat(5e-4, 6, "dirichlet"), vectors=np.eye(64)[:, [0, 1, 31, 32, 62, 63]]
    )
    stand_in = build(Heat, 0.01, n=10, boundary="dirichlet", epsilon=1e-2, method="band")
    assert stand_in.subnormalization == pytest.approx(np.exp(-0.01 * np.pi**2))
    assert check_on_a_state(stand_in, 0.01, "dirichlet", 1e-2) > 1e-4


def test_the_two_dirichlet_boundaries_differ():
    """The odd extension gives corners of -3, not the -2 that the paper states for it."""
    stated, reflected = (heat(0.01, 4, name) for name in ("dirichlet", "dirichlet-cell"))
    assert np.linalg.norm(stated - reflected, 2) > 0.1
    assert_encodes(build(Heat, 0.01, n=4, boundary="dirichlet"), stated)


@pytest.mark.slow
@each_boundary
def test_lchs_is_the_papers_route(boundary):
    op = build(Heat, 0.03, n=4, boundary=boundary, epsilon=1e-3, method="lchs")
    check_on_a_state(op, 0.03, boundary, 1e-3)
    assert op.method == "lchs"
    assert 1.5 < op.subnormalization <= 3


@each_boundary
@pytest.mark.parametrize(
    ("cutoff", "method"), [(1, "auto"), (5, "auto"), (2, "lchs"), (99, "auto")]
)
def test_a_cutoff_removes_the_higher_modes(boundary, cutoff, method):
    """The paper's circuit passes them through, at an error of 1."""
    decay, modes = np.linalg.eigh(heat(0.002, 4, boundary))
    count = {"periodic": 2 * cutoff + 1, "neumann": cutoff + 1}.get(boundary, cutoff)
    kept = (modes[:, -count:] * decay[-count:]) @ modes[:, -count:].T
    epsilon = 1e-2 if method == "lchs" else 1e-9
    op = build(Heat, 0.002, n=4, boundary=boundary, cutoff=cutoff, epsilon=epsilon, method=method)
    vectors = random_columns(4)
    assert error_on(op, vectors, kept @ vectors) <= epsilon
    assert op.error_bound == pytest.approx(decay[:-count].max(initial=0), abs=epsilon)


@each_boundary
def test_physical_units(boundary):
    op = build(Heat, 90, n=6, boundary=boundary, length=0.35, diffusivity=1.1e-5)
    assert_encodes(op, heat(90, 6, boundary, 0.35, 1.1e-5))
    assert (op.t, op.length, op.diffusivity, op.boundary) == (90, 0.35, 1.1e-5, boundary)


@pytest.mark.parametrize(
    ("bits", "conditions", "t"),
    [
        ((4, 2), ("periodic", "dirichlet"), 0.05),
        ((1, 5), ("dirichlet-cell", "neumann"), 0.1),
        ((2, 1, 3), ("neumann", "periodic", "dirichlet"), 0.01),
    ],
)
def test_axes_against_a_kronecker_sum(bits, conditions, t):
    lengths, speeds = (1.0, 0.6, 2.0)[: len(bits)], (1.0, 0.5, 3.0)[: len(bits)]
    total = np.zeros((1, 1))
    for n, condition, length, speed in zip(bits, conditions, lengths, speeds, strict=True):
        axis = toeplitz([1, -2, 1], n, "periodic" if condition == "periodic" else "open")
        if condition != "periodic":
            axis[0, 0] = axis[-1, -1] = CORNERS[condition]
        axis = axis * speed * (2**n / length) ** 2
        total = np.kron(total, np.eye(2**n)) + np.kron(np.eye(len(total)), axis)
    options = {"boundary": conditions, "length": lengths, "diffusivity": speeds}
    op = build(Heat, t, n=sum(bits), shape=[2**n for n in bits], **options)
    assert_encodes(op, scipy.linalg.expm(t * total))


@pytest.mark.slow
@pytest.mark.parametrize("conditions", [("periodic", "neumann"), ("dirichlet", "dirichlet-cell")])
def test_a_2d_grid_costs_at_most_its_axes_and_shares_their_ancillas(conditions):
    singles = [Heat(0.01, range(10), range(10, 14), boundary=b, epsilon=5e-7) for b in conditions]
    options = {"shape": (1024, 1024), "boundary": conditions}
    two_axes = Heat(0.01, range(20), range(20, 28), **options)
    scale = np.prod([one_axis.subnormalization for one_axis in singles])
    apart = sum(pt.cost(one_axis).cnots for one_axis in singles) * scale**2
    assert pt.cost(two_axes).cnots * two_axes.subnormalization**2 <= apart * (1 + 1e-9)
    narrow = Heat(0.01, range(20), range(20, 25), **options)
    assert pt.cost(narrow).cnots <= 1.2 * pt.cost(two_axes).cnots


@pytest.mark.slow
@pytest.mark.parametrize(
    ("boundary", "t", "pool", "most"),
    [
        ("periodic", 0.01, 4, {8: 64, 12: 102, 20: 162, 50: 256, 60: 286}),
        ("neumann", 0.01, 4, {8: 113, 20: 229}),
        ("dirichlet-cell", 0.01, 4, {8: 113, 20: 229}),
        ("dirichlet", 0.01, 12, {8: 750, 20: 900, 60: 330}),
        ("periodic", 1e-8, 8, {24: 640}),
    ],
)
def test_gate_counts(boundary, t, pool, most):
    for n, cnots in most.items():
        op = Heat(t, range(n), range(n, n + pool), boundary=boundary)
        assert pt.cost(op).cnots * op.subnormalization**2 <= cnots


def test_cost_grows_with_the_log_of_a_short_time():
    counts = [pt.cost(Heat(t, range(60), range(60, 70))).cnots for t in (1e-5, 1e-10, 1e-20)]
    assert counts[2] < 3 * counts[1] < 9 * counts[0]


def test_fifty_wires_take_little_memory():
    tracemalloc.start()
    Heat(0.0123, range(50), range(50, 54)).decomposition()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6
