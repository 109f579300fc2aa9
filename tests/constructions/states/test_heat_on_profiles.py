"""The heat propagator on a profile whose modes are loaded on its registers."""

import pytest

import pennylane_toeplitz as pt
from tests.constructions.states.test_loaded_states import check, noise
from tests.contract import build
from tests.heat_matrices import propagator, wires_of

MIXED = pt.Walls(pt.Dirichlet(), pt.Robin(2.0))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("t", "shape", "options", "settings"),
    [
        (0.01, (64,), {"boundary": ("periodic",), "velocity": (5.0,)}, {}),
        (0.02, (32,), {"boundary": ("neumann",)}, {"method": "modes"}),
        (0.02, (32,), {"boundary": ("dirichlet",)}, {}),
        (3.0, (16,), {"boundary": ("neumann",)}, {"method": "modes"}),
        (3.0, (16,), {"boundary": ("dirichlet",)}, {"rescale": True}),
        (0.02, (61,), {"boundary": (MIXED,), "velocity": (10.0,)}, {}),
        (0.1, (6, 8), {"boundary": (MIXED, "dirichlet-cell"), "velocity": (1.0, 0.0)}, {}),
    ],
)
def test_the_state_is_the_propagator_times_the_profile(t, shape, options, settings):
    op = build(pt.HeatPropagator, t, n=wires_of(shape), shape=shape, **options, **settings)
    state = check(op, noise(*shape), propagator(t, shape, **options))
    assert state.subnormalization <= 1.2 * op.subnormalization
