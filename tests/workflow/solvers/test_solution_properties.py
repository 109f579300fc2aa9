"""The contract of the three states on seeded random problems, scaled by ``PROPERTY_CASES``."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pennylane_toeplitz as pt
from tests.contract import error_on
from tests.equations import Domain
from tests.templates.test_properties import CASES, seeded

pytestmark = pytest.mark.filterwarnings("ignore:The grid is too coarse")
few = settings(seeded, max_examples=max(CASES // 5, 1))  # a state takes long to synthesise
epsilons = st.sampled_from([0.3, 1e-2, 1e-4, 1e-6, 1e-8])
shapes = st.sampled_from([(2,), (3,), (4,), (7,), (16,), (2, 4), (3, 2), (2, 2, 2)])


def smooth(*coordinates):
    return np.cos(1 + 3 * sum(coordinates))


@st.composite
def grids(draw):
    shape = draw(shapes)
    values = st.sampled_from([0, 0, 1.5, -2j, *([smooth] if len(shape) > 1 else [])])
    conditions = st.one_of(
        st.builds(pt.Dirichlet, values),
        st.builds(pt.Neumann, values),
        st.builds(pt.Robin, st.sampled_from([1e-3, 2.0, 500.0]), values),
    )
    names = st.sampled_from(["periodic", "neumann", "dirichlet", "dirichlet-cell"])
    boundary = tuple(draw(names | st.builds(pt.Walls, conditions, conditions)) for _ in shape)
    return {"shape": shape, "boundary": boundary, "length": draw(st.sampled_from([1.0, 0.3, 7.0]))}


def inputs(grid):
    def noise(seed):
        return np.random.default_rng(seed).normal(size=grid["shape"])

    return st.sampled_from([0, 2.5, smooth]) | st.integers(0, 99).map(noise)


def norm(domain, profile):
    return np.linalg.norm(domain.samples(profile))


def inflow(domain):
    """The norm of the constant that the boundary values add in unit time, if nothing leaves."""
    is_closed = np.allclose(domain.matrix.sum(axis=1), 0)
    return is_closed * abs(domain.spikes.sum()) / np.sqrt(domain.spikes.size)


def check(cls, args, expected, sizes, **options):
    """Check ``error <= error_bound <= epsilon * size``, with the sizes that the manual lists."""
    widths = [(0, 2 ** (points - 1).bit_length() - points) for points in expected.shape]
    target = np.pad(expected, widths).reshape(-1, 1)
    n = len(target).bit_length() - 1
    state = cls(*args, range(n), range(n, n + 8), **options)
    noise = 1e-9 * np.linalg.norm(target) + 1e-12 * state.subnormalization
    assert error_on(state, np.eye(len(target), 1), target) <= state.error_bound + noise
    assert state.error_bound <= options["epsilon"] * max(sizes)
    assert np.linalg.norm(state.target_vector() - target[:, 0]) <= 10 * noise


@few
@given(grids(), epsilons, st.sampled_from([0, 1e-4, 0.02, 0.5]), st.data())
def test_heat_states(grid, epsilon, t, data):
    u0, source = data.draw(inputs(grid)), data.draw(inputs(grid))
    grid["diffusivity"] = data.draw(st.sampled_from([1.0, 0.2, lambda x: 1 + np.sin(5 * x) / 2]))
    grid["velocity"] = data.draw(st.sampled_from([0, 0, 0, 1.0, -8.0]))
    domain = Domain(**grid)
    sizes = [*domain.parabolas, norm(domain, u0), t * (norm(domain, source) + inflow(domain))]
    check(
        pt.HeatState,
        (u0, t),
        domain.heat(u0, t, source),
        sizes,
        source=source,
        epsilon=epsilon,
        **grid,
    )


@pytest.mark.slow
@few
@given(grids(), epsilons, st.sampled_from([0.01, 4.0, -1.234]), st.data())
def test_poisson_states(grid, epsilon, shift, data):
    source = data.draw(inputs(grid))
    domain = Domain(**grid)
    expected = domain.poisson(source, shift)
    inverse = np.linalg.inv(shift * np.eye(len(domain.matrix)) - domain.matrix)
    least = 1e-3 * np.linalg.norm(inverse, 2) * norm(domain, source)
    # The potential of the source and the lifting's residual is the solution less the lifting.
    sizes = [np.linalg.norm(expected) + domain.parabolas.sum(), least]
    check(pt.PoissonState, (source,), expected, sizes, shift=shift, epsilon=epsilon, **grid)


@few
@given(grids(), epsilons, st.sampled_from([0, 0.01, -0.3, 4.0]), st.data())
def test_wave_states(grid, epsilon, t, data):
    u0, v0 = data.draw(inputs(grid)), data.draw(inputs(grid))
    domain = Domain(**grid)
    expected = domain.wave(u0, t, v0, 1.5)
    pushed = (1.5 * t) ** 2 / 2 * inflow(domain)
    sizes = [*domain.parabolas, norm(domain, u0), abs(t) * norm(domain, v0), pushed]
    check(pt.WaveState, (u0, t), expected, sizes, v0=v0, speed=1.5, epsilon=epsilon, **grid)
