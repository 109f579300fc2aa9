"""A large circuit that cannot win, or cannot meet epsilon, is never synthesised."""

import numpy as np
import pytest

import pennylane_toeplitz as pt
from pennylane_toeplitz.constructions.functions.dense import _dense
from pennylane_toeplitz.constructions.functions.low_rank import _boundaries, _transport_modes
from pennylane_toeplitz.constructions.functions.low_rank._singular_modes import LowRankPlan
from pennylane_toeplitz.planning import _advice
from tests.small_cases import toeplitz_exp

FOURTH_ORDER = [-1 / 12, 16 / 12, -30 / 12, 16 / 12, -1 / 12]


def forbidden(*_):
    raise AssertionError("a hopeless candidate was synthesised")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stencil", "t", "n", "pool", "epsilon", "winner"),
    [
        ([-1, 0, 1], 3.6, 8, 1, 1e-2, "trotter"),
        ([0.1 - 0.4j, 0.3 + 0.2j, -0.2, 0.3 - 0.2j, 0.1 + 0.4j], 0.03, 8, 3, 1e-2, "taylor"),
        ([0.8, -0.9, 0.7], 0.05, 8, 6, 1e-10, "heat"),
        (FOURTH_ORDER, 8.0, 9, 2, 1e-8, "window"),
    ],
)
def test_many_modes_on_a_small_pool(stencil, t, n, pool, epsilon, winner, monkeypatch):
    monkeypatch.setattr(LowRankPlan, "_isometries", property(forbidden))
    op = pt.ToeplitzExp(stencil, t, range(n), range(n, n + pool), epsilon=epsilon)
    assert op.method == winner


@pytest.mark.parametrize(
    ("stencil", "t", "n", "winner"),
    [([-1, 0, 1], 1.0, 8, "blocks"), ([-1, 0, 1], 50.0, 10, "sine")],
)
def test_undamped_waves_are_not_searched_for_a_low_rank(stencil, t, n, winner, monkeypatch):
    monkeypatch.setattr(_transport_modes, "_plan", forbidden)
    monkeypatch.setattr(_boundaries, "boundary_correction", forbidden)
    assert pt.ToeplitzExp(stencil, t, range(n), range(n, n + 22), epsilon=1e-3).method == winner


@pytest.mark.parametrize("boundary", ["open", "periodic", "antiperiodic"])
@pytest.mark.parametrize("t", [0.1, 1.0, 30.0])
@pytest.mark.parametrize("stencil", [[1.5, -2, 0.5], [0, -1, 1], [0.3j, 1, -2, 0.2, 0.5 - 1j]])
def test_the_norm_at_which_a_candidate_is_priced_is_reached(stencil, t, boundary):
    op = pt.ToeplitzExp(stencil, t, range(4), range(4, 6), boundary=boundary, epsilon=1e3)
    norm = np.linalg.norm(toeplitz_exp(stencil, t, 4, boundary), 2)
    assert 0 < op._problem.target.least_norm <= norm * (1 + 1e-9)


def test_modes_by_name_points_to_the_dense_matrix():
    with pytest.raises(ValueError, match="most of its modes survive.*use 'dense'"):
        pt.ToeplitzExp(FOURTH_ORDER, 0.1, range(7), [7], method="modes")


@pytest.mark.parametrize(("n", "method"), [(8, "dense"), (20, "window")])
def test_a_norm_that_rounding_rules_out(n, method, monkeypatch):
    monkeypatch.setattr(_dense, "dense_encoding", forbidden)
    monkeypatch.setattr(_advice, "_SECONDS", -1)  # a trial would build it for a larger epsilon
    with pytest.raises(ValueError, match="floating point delivers only.*raise epsilon"):
        pt.ToeplitzExp([1, 2, 1], 13.0, range(n), range(n, n + 3), epsilon=1e-3, method=method)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "boundary", "fewest", "most_cnots"),
    [
        ((1024,), "dirichlet", 3, 575),
        ((1024,), "periodic", 3, 87),
        ((100,), "periodic", 3, 881),
        ((16, 16), "periodic", 2, 54),
        ((1024, 1024), "dirichlet", 4, 1524),
    ],
)
def test_the_smallest_pool_of_heat_gives_a_short_circuit(shape, boundary, fewest, most_cnots):
    wires = range(sum((points - 1).bit_length() for points in shape))
    options = {"shape": shape, "boundary": boundary}
    assert pt.HeatPropagator.min_ancillas(0.01, wires, **options) == fewest
    op = pt.HeatPropagator(0.01, wires, range(20, 20 + fewest), **options)
    assert pt.cost(op).cnots <= most_cnots
    with pytest.raises(ValueError, match=f"needs at least {fewest} ancilla"):
        pt.HeatPropagator(0.01, wires, range(20, 19 + fewest), **options)


def test_one_table_for_two_axes_takes_one_ancilla():
    options = {"shape": (32, 32), "boundary": "periodic", "max_mode": 1}
    fewest = pt.ToeplitzExp.min_ancillas(
        [[0, 1, 0], [1, -4, 1], [0, 1, 0]], 12.0, range(10), **options
    )
    assert fewest == 1
    assert type(fewest) is int
