"""solve_heat against the exponential of the Laplacian, and its pictures."""

import io
import sys
from functools import reduce

import numpy as np
import pennylane as qml
import pytest

import pennylane_toeplitz as pt
from tests.small_cases import heat

BOUNDARIES = ["periodic", "neumann", "dirichlet", "dirichlet-cell"]


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


def assert_solves(solution, expected):
    size = np.linalg.norm(solution.initial)
    assert solution.values.shape == expected.shape and solution.values.dtype == expected.dtype
    assert np.linalg.norm(solution.values - expected) <= solution.error_bound + 1e-11 * size
    assert solution.error_bound <= 1e-6 * size
    assert np.linalg.norm(solution.reference() - expected) <= 1e-11 * size


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("n", [1, 2, 5])
@pytest.mark.parametrize("t", [0, 1e-15, 1e-4, 0.01, 10])
def test_a_1d_grid(boundary, n, t):
    u0 = noise(2**n)
    assert_solves(pt.solve_heat(u0, t, boundary=boundary), heat(t, n, boundary) @ u0)


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_a_complex_profile_in_physical_units(boundary):
    u0 = noise(64, 2) @ [300, 50j]
    solution = pt.solve_heat(u0, 90, boundary=boundary.upper(), length=0.35, diffusivity=1.1e-5)
    assert_solves(solution, heat(90, 6, boundary, 0.35, 1.1e-5) @ u0)


@pytest.mark.parametrize(
    "wires, boundary, length, diffusivity",
    [
        ((2, 4), ("dirichlet", "periodic"), (1.0, 2.5), (0.5, 3.0)),
        ((3, 1, 2), ("neumann", "dirichlet-cell", "periodic"), (2.0, 0.5, 1.0), (1.0, 0.2, 2.0)),
    ],
)
def test_unequal_axes_with_mixed_boundaries(wires, boundary, length, diffusivity):
    u0 = noise(*(2**n for n in wires))
    matrix = reduce(np.kron, map(heat, [0.02] * len(wires), wires, boundary, length, diffusivity))
    solution = pt.solve_heat(u0, 0.02, boundary=boundary, length=length, diffusivity=diffusivity)
    assert_solves(solution, (matrix @ u0.ravel()).reshape(u0.shape))
    assert [len(axis) for axis in solution.grid] == list(u0.shape)
    assert [axis[1] - axis[0] for axis in solution.grid] == pytest.approx(
        np.divide(length, u0.shape)
    )


def test_a_2d_grid_of_64_by_64_in_fortran_order():
    u0, matrix = noise(64, 64).T, heat(0.01, 6, "neumann")
    assert_solves(pt.solve_heat(u0, 0.01, boundary="neumann"), matrix @ u0 @ matrix.T)


@pytest.mark.slow
def test_a_million_points():
    size = 2**20
    x = np.arange(size) / size
    modes = {0: np.ones(size), 2: np.sin(4 * np.pi * x), 1000: np.cos(2000 * np.pi * x)}
    expected = sum(
        np.exp(-0.04 * (size * np.sin(np.pi * k / size)) ** 2) * mode for k, mode in modes.items()
    )
    assert_solves(pt.solve_heat(sum(modes.values()), 0.01), expected)


@pytest.mark.parametrize(
    "boundary, mode",
    [
        ("periodic", lambda x: np.cos(np.pi * x)),
        ("neumann", lambda x: np.cos(np.pi * x / 2)),
        ("dirichlet-cell", lambda x: np.sin(np.pi * x / 2)),
        ("dirichlet", lambda x: np.sin(np.pi * x / (2 + 2 / 8))),
    ],
)
def test_the_continuous_mode_sampled_on_the_grid_keeps_its_shape(boundary, mode):
    grid = pt.solve_heat(np.ones(8), 0.1, boundary=boundary, length=2).grid
    ratio = (heat(0.1, 3, boundary, 2) @ mode(grid)) @ mode(grid) / (mode(grid) @ mode(grid))
    assert np.allclose(heat(0.1, 3, boundary, 2) @ mode(grid), ratio * mode(grid))
    assert 0 <= grid[0] <= 0.25 and grid[1] - grid[0] == 0.25


@pytest.mark.parametrize("scale", [1e-300, 1e18, 1e300, np.float32(0.1)])
def test_extreme_profiles(scale):
    u0 = np.arange(8, dtype=np.float32) if isinstance(scale, np.float32) else np.arange(8.0)
    solution = pt.solve_heat(scale * u0, np.float32(0.25) / 16)
    expected = heat(1 / 64, 3) @ np.arange(8)
    assert np.allclose(solution.values / float(scale), expected, atol=2e-5)
    assert np.allclose(solution.reference() / float(scale), expected, atol=2e-5)
    low, high = solution.plot().axes[0].get_ylim()
    assert 0.5 < np.ptp(solution.plot().axes[0].lines[0].get_ydata()) / (high - low) <= 1


def test_a_profile_of_zeros():
    solution = pt.solve_heat([0] * 8, 0.01)
    assert solution.values.tolist() == [0] * 8 and solution.success_probability == 0
    assert not solution.plot().axes[1].lines[0].get_ydata().any()


def test_options_reach_the_operation():
    u0 = noise(32)
    device = qml.device("default.qubit")
    solution = pt.solve_heat(u0, 0.01, cutoff=1, method="band", ancillas=6, device=device)
    assert solution.op.method == "band" and set(solution.op.wires) <= set(range(11))
    assert 1e-2 < np.linalg.norm(solution.values - heat(0.01, 5) @ u0) <= solution.error_bound
    loose, tight = (pt.solve_heat(u0, 0.01, epsilon=epsilon).op for epsilon in (0.1, 1e-12))
    assert tight.error_bound <= 1e-12 < loose.error_bound <= 0.1


def test_the_default_pool_is_not_the_narrowest_when_that_is_far_more_expensive():
    options = {"t": 1e-5, "boundary": "dirichlet"}
    solution = pt.solve_heat(noise(2**12), **options)
    assert np.linalg.norm(solution.values - solution.reference()) <= solution.error_bound
    roomy = pt.HeatPropagator(wires=range(12), ancilla_wires=range(12, 40), **options)
    assert pt.cost(solution.op).cnots <= 3 * pt.cost(roomy).cnots  # the narrowest takes 300 times


@pytest.mark.slow
def test_the_default_pool_fits_the_device_the_method_and_the_memory(monkeypatch):
    u0, expected = noise(2**10), heat(0.01, 10)
    assert len(pt.solve_heat(u0, 0.01).op.wires) > 13
    assert_solves(pt.solve_heat(u0, 0.01, device=qml.device("lightning.qubit", 13)), expected @ u0)
    many = pt.solve_heat(u0[:4], 0.01, method="lchs", epsilon=1e-3)
    assert len(many.op.ancilla_wires) > 6
    assert np.linalg.norm(many.values - heat(0.01, 2) @ u0[:4]) <= many.error_bound
    monkeypatch.setattr("pennylane_toeplitz.linalg._memory.available_bytes", lambda: 0)
    assert_solves(pt.solve_heat(u0, 0.01), expected @ u0)  # under 1 MiB is never refused


def test_the_solution_owns_its_profile():
    u0 = np.ones(4)
    solution = pt.solve_heat(u0, 0.01)
    u0[:] = 7
    assert np.allclose(solution.reference(), 1)


@pytest.mark.parametrize(
    "u0, options, error, message",
    [
        (np.ones((8, 1)), {}, ValueError, "1 points along axis 1"),
        ([1], {}, ValueError, "at least 2"),
        ([], {}, ValueError, "0 points"),
        (3.0, {}, ValueError, "one number"),
        ([[1, 2], [3, np.nan]], {}, ValueError, r"u0\[1, 1\] is nan"),
        (np.sin, {}, ValueError, "shape must give"),
        ("hot", {}, TypeError, "u0 must be"),
        ([1, 2], {"t": -1}, ValueError, "t "),
        ([1, 2], {"t": np.inf}, ValueError, "t "),
        ([1, 2], {"length": 0}, ValueError, "length"),
        ([1, 2], {"epsilon": 0}, ValueError, "epsilon"),
        ([1, 2], {"epsilon": 1e-20}, ValueError, "epsilon"),
        ([1, 2], {"boundary": "robin"}, ValueError, "dirichlet-cell"),
        ([1, 2], {"boundry": "neumann"}, TypeError, "'boundry'"),
        ([1, 2], {"wires": [0]}, TypeError, "'wires'"),
        ([1, 2], {"shape": (4,)}, ValueError, r"shape=\(4,\)"),
        ([1, 2], {"ancillas": 0}, ValueError, "ancilla"),
        ([1, 2], {"ancillas": 1.5}, ValueError, "ancillas"),
    ],
)
def test_bad_input(u0, options, error, message):
    with pytest.raises(error, match=message):
        pt.solve_heat(u0, **{"t": 0.01, **options})


def test_the_plot_of_a_1d_grid():
    u0 = noise(16)
    solution = pt.solve_heat(u0, 0.01, boundary="neumann", epsilon=0.05)
    top, bottom = solution.plot().axes
    error = np.abs(solution.values - heat(0.01, 4, "neumann") @ u0)
    for line, expected in zip(
        [*top.lines, *bottom.lines], [u0, solution.values, error], strict=True
    ):
        assert np.allclose(line.get_xydata(), np.column_stack([solution.grid, expected]))
    assert bottom.get_xlabel() and bottom.get_ylabel() and top.get_ylabel()


def test_the_plot_of_a_2d_grid():
    u0 = noise(4, 16)
    solution = pt.solve_heat(u0, 0.02, boundary="neumann", length=(3, 1), epsilon=0.05)
    error = np.abs(solution.values - heat(0.02, 2, "neumann", 3) @ u0 @ heat(0.02, 4, "neumann"))
    images = [image for axes in solution.plot().axes for image in axes.images]
    for image, expected in zip(images, [u0, solution.values, error], strict=True):
        assert np.allclose(image.get_array(), expected.T)
        assert np.allclose(image.get_extent(), [0, 3, 0, 1])


def test_the_plot_of_a_block_cuts_through_its_hottest_point():
    u0 = np.zeros((2, 4, 8))
    u0[1, 2, 5] = 1
    images = [image for axes in pt.solve_heat(u0, 0.002).plot().axes for image in axes.images]
    assert len(images) == 9
    for image, expected in zip(images[::3], [u0[:, :, 5], u0[:, 2], u0[1]], strict=True):
        assert np.array_equal(image.get_array(), expected.T)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shape", [(4,), (2, 4)])
def test_a_complex_profile_is_drawn_without_dropping_a_part(shape):
    figure = pt.solve_heat(1j * noise(*shape), 0.01).plot()
    figure.savefig(io.BytesIO(), dpi=30)
    axes = figure.axes[0]
    drawn = axes.images[0].get_array().T if axes.images else axes.lines[1].get_ydata()
    assert np.allclose(np.abs(drawn), np.abs(noise(*shape)))


def test_what_cannot_be_drawn(monkeypatch):
    with pytest.raises(ValueError, match="up to 3 axes"):
        pt.solve_heat(np.ones((2, 2, 2, 2)), 0.1).plot()
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        pt.solve_heat([1, 2], 0.1).plot()
