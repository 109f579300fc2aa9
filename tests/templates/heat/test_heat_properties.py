"""HeatPropagator on seeded random boundaries, sizes, drifts and materials."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import pennylane_toeplitz as pt
from tests.contract import assert_encodes, random_columns
from tests.heat_matrices import propagator, wires_of
from tests.templates.test_properties import seeded

conditions = st.sampled_from([pt.Dirichlet(), pt.Neumann(), *map(pt.Robin, (1e-6, 0.7, 30.0, 1e5))])
boundaries = st.builds(pt.Walls, conditions, conditions) | st.sampled_from(
    ["periodic", "neumann", "dirichlet", "dirichlet-cell"]
)
diffusivities = st.sampled_from(
    [
        1.0,
        0.3,
        lambda x: 1.01 + np.tanh(10 * x - 5),
        lambda x: np.where(x < 0.37, 0.05, 2.0),
        lambda x: np.where(abs(x - 0.5) < 0.11, 0.0, 1.0),
    ]
)
AXIS = {
    "boundary": boundaries,
    "length": st.sampled_from([1.0, 0.6, 2.5]),
    "diffusivity": diffusivities,
    "velocity": st.sampled_from([0.0, 0.0, 0.4, -3.0, 12.0]),
}
shapes = (
    st.tuples(st.integers(2, 40))
    | st.tuples(st.integers(2, 9), st.integers(2, 7))
    | st.tuples(*[st.integers(2, 4)] * 3)
)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The grid is too coarse")
@seeded
@given(
    data=st.data(),
    shape=shapes,
    t=st.sampled_from([0.0, 1e-12, 1e-5, 1e-3, 0.02, 0.1, 0.6]),
    epsilon=st.sampled_from([0.5, 1e-2, 1e-4, 1e-6, 1e-8]),
    rescale=st.booleans(),
)
def test_heat_on_any_grid(data, shape, t, epsilon, rescale):
    options = {name: data.draw(st.tuples(*[each] * len(shape))) for name, each in AXIS.items()}
    target = propagator(t, shape, **options)
    options |= {"shape": shape, "epsilon": epsilon, "rescale": rescale}
    norm, n = np.linalg.norm(target, 2), wires_of(shape)
    assume(1e-6 < norm < 1e2)  # central differences on a coarse grid can blow up
    size = pt.HeatPropagator.min_ancillas(t, range(n), **options) + data.draw(st.integers(0, 2))
    op = pt.HeatPropagator(t, range(n), range(n, n + size), **options)
    assert np.linalg.norm(op.target_matrix() - target, 2) <= 1e-9 * max(norm, 1)
    if rescale:
        assert op.subnormalization == pytest.approx(norm, rel=0.01)
    assume(len(op.wires) <= 15)
    assert_encodes(op, target, epsilon, None if len(op.wires) + n <= 15 else random_columns(n))
