"""The linear examples of FiPy, each at its own size, with the answer that it should have.

A tolerance is on the largest difference. It is the example's own, or tighter, unless a comment says
otherwise. Where the example only draws its result, the answer is a series worked out here.
"""

from functools import partial

import numpy as np
from scipy import special, stats

import pennylane_toeplitz as pt
from tests.gallery.examples import Example


def line(length, points, periodic=False):
    return pt.Grid([(0, length)], points, periodic)


def unit_cells(*shape):
    return pt.Grid([(0, size) for size in shape], shape)


def held(low, high):
    return {"x-": {"value": low}, "x+": {"value": high}}


def box(x, low, high):
    return 1.0 * ((low < x) & (x < high))


def exponential(peclet):
    """The share of the diffusion that the exponential scheme adds to upwind differences."""
    return 1 / special.exprel(peclet)


def power_law(peclet):
    return np.maximum(0, 1 - peclet / 10) ** 5


def fitted(scheme, drift, grid, diffusivity=1.0):
    """The diffusivity at the faces with which ``drift * d_dx(u)`` is one of FiPy's schemes.

    At a boundary the scheme spans half a cell, and carries the mean over that half, where
    ``d_dx`` carries the boundary value.
    """
    (low, high), spacing = grid.bounds[0], grid.spacings[0]

    def at_faces(x):
        side = 1.0 * (x < low + spacing / 4) - 1.0 * (x > high - spacing / 4)
        span = np.where(side == 0, spacing, spacing / 2)
        upwind = abs(drift) * span
        return diffusivity * scheme(upwind / diffusivity) + (upwind + side * drift * span) / 2

    return {"D": at_faces}


def boundary_layer(rate, length, x, *_):
    """The solution of ``u'' + rate u' = 0`` that rises from 0 to 1."""
    return np.expm1(-rate * x) / np.expm1(-rate * length)


def convection(name, scheme, drift, grid, tolerance, **others):
    flux = "D(x) * gradient(u)" if len(grid.shape) == 1 else "dot([[D(x), 0], [0, 1]], gradient(u))"
    stated = {
        "rhs": f"divergence({flux}) + c * d_dx(u)",
        "answer": partial(boundary_layer, drift, 10),
        **others,
    }
    known = {"consts": {"c": drift}, "user_funcs": fitted(scheme, drift, grid)}
    return Example(name, grid=grid, bc=held(0, 1), tolerance=tolerance, **known, **stated)


def at_peclet_number(peclet):
    """The example takes one step in time, which is so long that it finds the steady state."""
    grid, diffusivity = line(1, 1000), 1e-3 / peclet
    return Example(
        f"convection/peclet {peclet:g}",
        "divergence(D(x) * gradient(u)) + d_dx(u)",
        grid,
        held(0, 1),
        user_funcs=fitted(power_law, 1, grid, diffusivity),
        answer=partial(boundary_layer, 1 / diffusivity, 1),
        tolerance=1e-2,
    )


def charged(where, density, potential):
    return Example(
        f"diffusion/electrostatics {where}",
        "laplace(u) - n",
        line(2, 200),
        {"x-": {"value": 0}},
        consts={"n": density(line(2, 200).coordinates[0])},
        answer=potential,
        tolerance=2e-5,
    )


def pulse(name, rhs, direction, t):
    """Upwind differences move each cell on by a number of cells that has Poisson's distribution."""
    cells = np.arange(400)
    start = box(cells, 49.5, 89.5)
    end = stats.poisson.pmf(direction * np.subtract.outer(cells, cells), 40 * t) @ start
    stated = (rhs, line(10, 400), {"virtual_point": 0}, start, t)
    return Example(f"convection/advection/{name}", *stated, answer=lambda x: end, tolerance=1e-12)


def driven_end(x):
    """The sine series at time 15 for an end that is held at ``(1 + sin(t)) / 2``."""
    k = np.pi * np.arange(1, 2001)[:, None] / 50
    rate, t = k**2, 15
    decay = np.exp(-rate * t)
    lag = decay + (rate * (np.cos(t) - decay) + np.sin(t)) / (1 + rate**2)
    return (1 + np.sin(t)) / 2 * (1 - x / 50) - (lag * np.sin(k * x) / (50 * k)).sum(axis=0)


def coupled_pair(x):
    """``a + i b`` diffuses with a complex diffusivity, so each sine of the grid decays alone."""
    k = np.pi * np.arange(1, 101)[:, None]
    modes = np.sin(k * x) / np.linalg.norm(np.sin(k * x), axis=1, keepdims=True)
    steady = x + 1j * (1 - x)
    decay = np.exp(-1e-3 * (0.01 + 1j) * (200 * np.sin(k[:, 0] / 200)) ** 2)
    both = steady + modes.T @ (decay * (modes @ (0.5 + 0.5j - steady)))
    return np.array([both.real, both.imag])


def one_side_held(along, away, width, depth):
    """The grid's harmonic function that is 1 on one side of unit cells and 0 on the other three."""
    k = np.pi * np.arange(1, width + 1).reshape(-1, *[1] * along.ndim) / width
    norms = np.where(k < np.pi - 1e-9, width / 2, width)
    weights = np.sin(k * width / 2) ** 2 / np.sin(k / 2) / norms
    rate = 2 * np.arcsinh(np.sin(k / 2))
    profile = np.sinh(rate * (depth - away)) / (np.sinh(rate * depth) * np.cosh(rate / 2))
    return (weights * np.sin(k * along) * profile).sum(axis=0)


def reactor(x):
    """The solution of ``u'' = 3 u' + 2 u`` with ``3 u - u' = 3`` at 0 and ``u' = 0`` at 1."""
    rates = np.roots([1, -3, -2])
    return np.exp(np.outer(x, rates)) @ np.linalg.solve([3 - rates, rates * np.exp(rates)], [3, 0])


def in_a_cylinder(r, *_):
    integral = special.expi(10 * r) - special.expi(10)
    return np.exp(20 - 10 * r) * integral / (special.expi(20) - special.expi(10))


ROD, LONG_ROD, RING = unit_cells(50), line(10, 1000), pt.Grid([(1, 2)], 100)
GROUNDED_AND_HEATED = {"x-": {"value": 0}, "x+": {"derivative": 1}}

EXAMPLES = [
    Example(
        "diffusion/mesh1D transient",
        "laplace(u)",
        ROD,
        held(1, 0),
        u0=0,
        t=45,
        answer=lambda x: special.erfc(x / (2 * np.sqrt(45))),
        tolerance=1e-3,  # the grid's error is 7.2e-4; the example allows 7e-4 to 2e-2 by its steps
    ),
    Example(
        "diffusion/mesh1D steady",
        "laplace(u)",
        ROD,
        held(1, 0),
        answer=lambda x: 1 - x / 50,
        tolerance=1e-10,
    ),
    Example(
        "diffusion/mesh1D driven",
        "laplace(u)",
        ROD,
        held("(1 + sin(t)) / 2", 0),
        u0=0,
        t=15,
        answer=driven_end,
        tolerance=2e-2,  # the grid's error is 1.2e-2, as the swing dies out within two cells
    ),
    Example(
        "diffusion/mesh1D layers",
        "divergence(where((12.5 <= x) & (x < 37.5), 0.1, 1) * gradient(u))",
        ROD,
        GROUNDED_AND_HEATED,
        answer=lambda x: x + 9 * np.clip(x - 12.5, 0, 25),
        tolerance=1e-8,
    ),
    Example(
        "diffusion/mesh1D capacities",
        "where((12.5 <= x) & (x < 37.5), 0.1, 1) * laplace(u)",
        ROD,
        GROUNDED_AND_HEATED,
        answer=lambda x: x,
        tolerance=1e-8,
    ),
    Example(
        "diffusion/mesh1D insulated",
        "laplace(u)",
        ROD,
        u0=partial(box, low=20, high=30),
        t=1000,
        answer=lambda x: 0.2,
        tolerance=4e-5,
    ),
    Example(
        "diffusion/explicit/mesh1D",
        "laplace(u)",
        unit_cells(100),
        {"x-": {"value": 0}},
        u0=1,
        t=10,
        answer=lambda x: special.erf(x / (2 * np.sqrt(10))),
        tolerance=4e-3,  # the grid's error is 3.3e-3, part of which FiPy's time steps cancel
    ),
    Example(
        "diffusion/coupled",
        {"a": "0.01 * laplace(a) - laplace(b)", "b": "laplace(a) + 0.01 * laplace(b)"},
        line(1, 100),
        {"a": held(0, 1), "b": held(1, 0)},
        u0={"a": 0.5, "b": 0.5},
        t=1e-3,
        answer=coupled_pair,
        tolerance=1e-10,
    ),
    charged("everywhere", np.ones_like, lambda x: x * (x - 4) / 2),
    charged("right", partial(box, low=1, high=2), lambda x: np.maximum(x - 1, 0) ** 2 / 2 - x),
    charged("left", partial(box, low=0, high=1), lambda x: (np.minimum(x - 1, 0) ** 2 - 1) / 2),
    Example(
        "diffusion/nthOrder/input4thOrder1D",
        {"u": "laplace(u) - w", "w": "laplace(w)"},
        line(1000, 500),
        {
            "u": {"x-": {"value": 2}, "x+": {"derivative": 1}},
            "w": {"x-": {"value": 4}, "x+": {"derivative": -3}},
        },
        answer=lambda x: np.array([2 + 1_496_001 * x + 2 * x**2 - x**3 / 2, 4 - 3 * x]),
        tolerance=1e3,  # a millionth of the largest value; the example allows 1e-4 of each
    ),
    Example(
        "diffusion/nthOrder/input4thOrder_line",
        {"u": "laplace(u) - w", "w": "laplace(w)"},
        line(1, 100_000),
        {"u": held(0, 1), "w": {"value": 0}},
        answer=lambda x: np.array([x, 0 * x]),
        tolerance=1e-6,  # the example allows 10
    ),
    Example(
        "diffusion/steadyState/mesh1D/inputPeriodic",
        "1e8 * laplace(u)",
        line(50, 50, periodic=True),
        u0=lambda x: x / 50,
        t=1,
        answer=lambda x: 0.5,
        tolerance=5e-6,
    ),
    Example(
        "diffusion/steadyState/mesh20x20/isotropy",
        "divergence(dot([[1, 0], [0, 1]], gradient(u)))",
        unit_cells(20, 20),
        held(0, 1),
        answer=lambda x, y: x / 20,
        tolerance=1e-10,  # the example allows 0.025
    ),
    Example(
        "diffusion/steadyState/mesh50x50/input",
        "laplace(u)",
        unit_cells(50, 50),
        held(0, 1),
        answer=lambda x, y: x / 50,
        tolerance=1e-9,
    ),
    Example(
        "diffusion/steadyState/otherMeshes/grid3Dinput",
        "laplace(u)",
        unit_cells(8, 5, 3),
        {"x": {"value": 1}, "y": {"value": 0}},
        answer=lambda x, y, z: one_side_held(y, x, 5, 8) + one_side_held(y, 8 - x, 5, 8),
        tolerance=1e-8,
    ),
    Example(
        "index",
        "laplace(u)",
        unit_cells(100, 100),
        held(0, 2) | {"y-": {"value": 1}, "y+": {"value": 3}},
        answer=lambda x, y: sum(
            value * one_side_held(along, away, 100, 100)
            for value, along, away in [(1, x, y), (2, y, 100 - x), (3, x, 100 - y)]
        ),
        tolerance=1e-10,
    ),
    convection("convection/exponential1D/mesh1D", exponential, 10, line(10, 10), 1e-8),
    convection("convection/exponential1DBack/mesh1D", exponential, -10, LONG_ROD, 1e-10),
    convection(
        "convection/exponential1DSource/mesh1D",
        exponential,
        10,
        LONG_ROD,
        1e-4,
        rhs="divergence(D(x) * gradient(u)) + c * d_dx(u) + 1",
        answer=lambda x: 2 * boundary_layer(10, 10, x) - x / 10,
    ),
    convection("convection/exponential2D/mesh2D", exponential, 10, unit_cells(10, 10), 1e-10),
    convection("convection/powerLaw1D/mesh1D", power_law, 10, LONG_ROD, 1e-2),
    convection("updating/update0_1to1_0", exponential, 10, LONG_ROD, 1e-10),
    *map(at_peclet_number, 10.0 ** np.arange(-3, 4)),
    Example(
        "convection/robin",
        "laplace(u) - 3 * d_dx(u) - 2 * u",
        line(1, 100),
        {"x-": {"type": "mixed", "value": 3, "const": 3}},
        answer=reactor,
        tolerance=1e-3,
    ),
    Example(
        "convection/source",
        "-d_dx_backward(u) - u",
        line(10, 5000),
        {"x-": {"virtual_point": 1}},
        answer=lambda x: np.exp(-x),
        tolerance=1e-3,
    ),
    pulse("explicitUpwind", "-d_dx_backward(u)", 1, 2.5),
    pulse("implicitUpwind", "d_dx_forward(u)", -1, 0.25),
    Example(
        "convection/exponential1D/cylindricalMesh1D",
        "divergence(x * D(x) * gradient(u)) / x + 10 * (d_dx(u) + u / x)",
        RING,
        held(0, 1),
        user_funcs=fitted(exponential, 10, RING),
        answer=in_a_cylinder,
        tolerance=1e-3,
    ),
]

# These have no formula for every point, and a test each.
HALF_HELD = {
    "x-": {"virtual_point": "where(y > 10, -value, value)"},
    "y+": {"virtual_point": "where(x < 10, -value, value)"},
    "x+": {"virtual_point": "where(y < 10, 2 - value, value)"},
    "y-": {"virtual_point": "where(x > 10, 2 - value, value)"},
}
CORNERS = [
    Example("diffusion/mesh20x20 transient", "laplace(u)", unit_cells(20, 20), HALF_HELD, 0, 45),
    Example("diffusion/mesh20x20 steady", "laplace(u)", unit_cells(20, 20), HALF_HELD),
]
CUBE = Example(
    "diffusion/steadyState/otherMeshes/cubicalProblem",
    "laplace(u)",
    unit_cells(10, 10, 10),
    {"*": {"value": 5}, "z-": {"value": 0}, "z+": {"value": 10}},
)


def half_packet(x):
    return np.exp(-50 * (x - 0.3) ** 2) * np.cos(20 * (x - 0.3)) * (x <= 0.3)


def acoustics(points):
    rates, start = {"p": "-4 * d_dx(v)", "v": "-d_dx(p)"}, {"p": half_packet, "v": 0}
    grid = pt.Grid([(-1, 1)], points)
    return Example("riemann/acoustics", rates, grid, {"value": 0}, start, t=0.125)


ACOUSTICS = acoustics(800)
CAVITY = Example(
    "flow/stokesCavity",
    {
        "u": "laplace(u) - d_dx(p)",
        "v": "laplace(v) - d_dy(p)",
        "p": "-d_dx(u) - d_dy(v) - h**4 / 32 * (d2_dx2(d2_dx2(p)) + d2_dy2(d2_dy2(p)))"
        " - where(x + y < 1.5 * h, 1, 0) * p",
    },
    pt.Grid([(0, 1), (0, 1)], 50),
    {"u": {"*": {"value": 0}, "y+": {"value": 1}}, "v": {"value": 0}},
    consts={"h": 0.02},
)
