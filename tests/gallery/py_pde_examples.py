"""The linear examples of py-pde, each at its own size, with py-pde's grids and fields."""

import numpy as np
import pytest

from tests.gallery.examples import Example

pde = pytest.importorskip("pde")


def uniform(grid, low=0.0, high=1.0):
    return pde.ScalarField.random_uniform(grid, low, high, rng=np.random.default_rng(0))


def field_of(grid, function):
    return pde.ScalarField(grid, function(*np.moveaxis(grid.cell_coords, -1, 0)))


def diffusion(name, rhs, points, limits, t, **others):
    grid = pde.UnitGrid([points, points])
    return Example(name, rhs, grid, u0=uniform(grid, *limits), t=t, **others)


def point_source(grid):
    field = pde.ScalarField(grid)
    field.insert(np.array([0, 1]), 1)
    return field


def packet(x):
    return (2 / np.pi) ** 0.25 * np.exp(5j * x - (x - 10) ** 2)


def emblem(points):
    """It stands in for py-pde's logo: a ring, a bar and a shaded disc, with sharp edges."""
    grid = pde.UnitGrid([points, points])
    x, y = np.moveaxis(grid.cell_coords, -1, 0) / points - 0.5
    ring, bar = abs(np.hypot(x, y) - 0.4) < 0.05, (abs(x + y / 3) < 0.04) & (abs(y) < 0.3)
    disc = (np.hypot(x - 0.18, y - 0.05) < 0.1) * (0.5 + 2 * y)
    return pde.ScalarField(grid, 1 - 0.8 * ring - 0.6 * bar - disc)


def from_an_image(points):
    image = emblem(points)
    rhs = {"c": "laplace(c) + 0.2 * source - 0.1 * c"}
    return Example("heterogeneous_pde", rhs, image.grid, None, 0, 100, {"source": image})


STRIP = pde.UnitGrid([32, 32], periodic=[False, True])
WIDE_STRIP = pde.CartesianGrid([(0, 4 * np.pi)] * 2, 32, periodic=[False, True])
OBLONG = pde.CartesianGrid([(-1, 1), (0, 2)], (30, 16))
SQUARE = pde.CartesianGrid([(0, 2 * np.pi)] * 2, 64)
CENTRED = pde.CartesianGrid([(-1, 1)] * 2, 64)
PLANE, LINE = pde.UnitGrid([64, 64]), pde.UnitGrid([32])
ISLAND = field_of(PLANE, lambda x, y: 1.0 * (np.maximum(abs(x - 32), abs(y - 32)) < 8))
ARROWS = pde.VectorField.random_uniform(LINE, rng=np.random.default_rng(1))

EXAMPLES = [
    diffusion("simple", "0.1 * laplace(u)", 64, (0.2, 0.3), 10),
    diffusion("py_modelrunner", "0.1 * laplace(u)", 64, (0.2, 0.3), 5),
    diffusion("make_movie_live", "laplace(u)", 16, (0.2, 0.3), 2),
    diffusion("trackers", "0.1 * laplace(u)", 32, (0, 1), 3),
    diffusion("solver_comparison", "laplace(u)", 32, (-1, 1), 1),
    diffusion("Solve PDEs", "laplace(u)", 64, (-1, 1), 10),
    Example(
        "boundary_conditions",
        "laplace(u)",
        STRIP,
        {"x-": {"derivative": 0.1}, "x+": {"value": "sin(y / 2)"}, "y": "periodic"},
        uniform(STRIP, 0.2, 0.3),
        t=10,
    ),
    Example("cartesian_grid", "0.1 * laplace(u)", OBLONG, u0=point_source(OBLONG), t=1),
    Example(
        "klein_gordon",
        {"u": "v", "v": "laplace(u) - 0.25 * u"},
        pde.UnitGrid([128]),
        u0={"u": lambda x: np.exp(-((x - 32) ** 2) / 25), "v": 0},
        t=50,
    ),
    Example(
        "laplace_eq_2d", "laplace(u)", SQUARE, {"x": {"value": "sin(y)"}, "y": {"value": "sin(x)"}}
    ),
    Example(
        "pde_heterogeneous_diffusion",
        {"c": "(1.01 + tanh(x)) * laplace(c) + dot(gradient(1.01 + tanh(x)), gradient(c))"},
        pde.CartesianGrid([(-5, 5)], 64),
        {"value": 0},
        u0=1,
        t=100,
    ),
    Example(
        "pde_schroedinger",
        {"ψ": "I * laplace(ψ)"},
        pde.CartesianGrid([(0, 20)], 128),
        u0=packet,
        t=2.5,
    ),
    Example(
        "poisson_eq_1d",
        "laplace(u) - 1",
        pde.CartesianGrid([(0, 1)], 32),
        {"x-": {"value": 0}, "x+": {"derivative": 1}},
    ),
    Example(
        "time_dependent_bcs",
        {"c": "laplace(c)"},
        pde.CartesianGrid([(0, 10)], 64),
        {"value_expression": "sin(t)"},
        u0=0,
        t=20,
    ),
    Example(
        "heterogeneous_bcs",
        "laplace(u)",
        pde.CartesianGrid([(-5, 5)] * 2, 32),
        {"*": {"derivative": 0}, "y+": {"value_expression": lambda end, dx, x, y, t: np.sign(x)}},
        u0=0,
        t=10,
    ),
    from_an_image(30),  # in place of 150 x 150 points, to save time
    Example(
        "post_step_hook",
        {"c": "(1 - island) * laplace(c)"},
        PLANE,
        u0=ISLAND,
        t=1000,
        consts={"island": ISLAND},
    ),
    Example(
        "trajectory_io",
        {"s": "-0.1 * s", "v": "-v"},
        LINE,
        u0=pde.FieldCollection([uniform(LINE), ARROWS]),
        t=32,
    ),
    Example(
        "Tutorial 2 Gaussian",
        "laplace(u)",
        CENTRED,
        u0=field_of(CENTRED, lambda x, y: np.exp(-100 * (x**2 + y**2))),
        t=1,
    ),
    Example(
        "Tutorial 2 conditions",
        "laplace(u)",
        WIDE_STRIP,
        {"x-": {"derivative": 0.1}, "x+": {"value": "sin(y)"}, "y": "periodic"},
        uniform(WIDE_STRIP, 0.2, 0.3),
        t=10,
    ),
    Example("Tutorial 2 Poisson", "laplace(u) + 1", SQUARE, {"value": "0"}),
    Example(
        "Tutorial 2 noise",
        "laplace(u)",
        PLANE,
        u0=pde.ScalarField.random_normal(PLANE, rng=np.random.default_rng(0)),
        t=10,
    ),
]


def in_a_sphere(name, diffusivity, radii, points):
    """The denominator is the volume of a shell over its thickness, as in py-pde."""
    grid = pde.CartesianGrid([radii], points)
    rhs = "D * divergence(x**2 * gradient(u)) / (x**2 + h**2 / 12)"
    consts = {"D": diffusivity, "h": grid.discretization[0]}
    return Example(name, rhs, grid, None, uniform(grid), 0.1, consts)


SPHERES = [
    in_a_sphere("spherical_grid", 0.1, (1, 5), 128),
    in_a_sphere("Tutorial 2 sphere", 1, (0, 5), 32),
]
