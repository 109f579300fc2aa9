"""py-pde's examples: the circuit agrees with SciPy, and with the result of py-pde itself."""

import numpy as np
import pytest

from tests.gallery.examples import as_parameters, assert_within_its_bound, sampled
from tests.gallery.py_pde_examples import EXAMPLES, SPHERES, pde

STEPPING = {"solver": "scipy", "backend": "numpy", "tracker": None, "rtol": 1e-7, "atol": 1e-9}
STEPPING_ERROR = 1e-5  # relative to the solution, for those tolerances
SOURCES = {"laplace(u)": 0, "laplace(u) - 1": 1, "laplace(u) + 1": -1}  # of Poisson's equation
# Without compilation py-pde takes seconds to step through these, so only its rates are compared.
LONG = {
    "Solve PDEs",
    "pde_heterogeneous_diffusion",
    "time_dependent_bcs",
    "heterogeneous_bcs",
    "heterogeneous_pde",
    "post_step_hook",
    "Tutorial 2 Gaussian",
    "Tutorial 2 conditions",
    "Tutorial 2 noise",
}
STEPPED = [each for each in EXAMPLES if each.name not in LONG]
SLOW = (
    "py_modelrunner",
    "solver_comparison",
    "klein_gordon",
    "laplace_eq_2d",
    "boundary_conditions",
    "heterogeneous_pde",
    "post_step_hook",
    "Tutorial 2",
)


@pytest.fixture(autouse=True)
def without_compilation(monkeypatch):
    """Numba and SymPy take far longer to prepare these equations than Python takes to run them."""
    monkeypatch.setattr("numba.config.DISABLE_JIT", True)
    monkeypatch.setattr("sympy.simplify", lambda expression: expression)


def state_of(example, values):
    arrays = values.reshape(-1, *example.grid.shape)
    dtype = np.result_type(arrays, float)
    fields = [pde.ScalarField(example.grid, each, dtype=dtype) for each in arrays]
    return fields[0] if len(fields) == 1 else pde.FieldCollection(fields)


def in_py_pde(example):
    if example.name == "klein_gordon":
        return pde.KleinGordonPDE(speed=1, mass=0.5)
    rhs = {"u": example.rhs} if isinstance(example.rhs, str) else example.rhs
    return pde.PDE(rhs, bc=example.bc or "auto_periodic_neumann", consts=example.consts)


def by_py_pde(example):
    if example.t is None:
        source = pde.ScalarField(example.grid, SOURCES[example.rhs])
        return pde.solve_poisson_equation(source, example.bc).data
    state = state_of(example, sampled(example.equation(), example.u0))
    return in_py_pde(example).solve(state, example.t, **STEPPING).data


def assert_agrees(example, theirs):
    solution = example.solved()
    assert_within_its_bound(solution, example)
    allowed = solution.error_bound + STEPPING_ERROR * np.linalg.norm(theirs)
    assert np.linalg.norm(solution.values - theirs) <= allowed


@pytest.mark.parametrize("example", as_parameters(STEPPED, SLOW))
def test_example_has_the_result_of_py_pde(example):
    assert_agrees(example, by_py_pde(example))


@pytest.mark.parametrize(
    "example", as_parameters([each for each in EXAMPLES if each.name in LONG], SLOW)
)
def test_long_example_solves_the_system_of_py_pde(example):
    solution = example.solved()
    assert_within_its_bound(solution, example)
    eq = solution.equation
    values = np.random.default_rng(0).normal(size=solution.values.size)
    theirs = in_py_pde(example).evolution_rate(state_of(example, values), 0.7).data.ravel()
    assert np.allclose(eq.matrix() @ values + eq.forcing(0.7), theirs, rtol=1e-12, atol=1e-10)


@pytest.mark.parametrize("example", as_parameters(SPHERES))
def test_radial_equation_has_the_result_of_a_spherical_grid(example):
    grid = pde.SphericalSymGrid(example.grid.axes_bounds[0], example.grid.shape)
    start = pde.ScalarField(grid, example.u0.data)
    theirs = pde.DiffusionPDE(example.consts["D"]).solve(start, example.t, **STEPPING)
    assert_agrees(example, theirs.data)
