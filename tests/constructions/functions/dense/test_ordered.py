"""The time-ordered propagator as a dense circuit, against SciPy."""

import numpy as np
import pytest

import pennylane_toeplitz as pt
from pennylane_toeplitz.constructions.functions.dense._ordered import ordered_dense
from pennylane_toeplitz.linalg._grounds import Grounds, allowing, recording
from pennylane_toeplitz.linalg._limits import Infeasible, Unsuited
from pennylane_toeplitz.linalg.equations._reference import ordered_exponential
from pennylane_toeplitz.linalg.operators._grid import Axis, Grid
from pennylane_toeplitz.planning._cost_bound import CostBound, Outdone
from pennylane_toeplitz.planning._pool import AncillaPool
from tests.contract import apply_circuit

DIFFUSION = "divergence((1 + x * sin(9 * t)) * gradient(u))"


def built(rhs, points, t, epsilon=1e-6, ceiling=np.inf):
    equation = pt.PDE(rhs, pt.Grid([(0, 1)], points), {"value": 0})._equation
    fields = [Axis(len(equation.rates), boundary="open")] * (len(equation.rates) > 1)
    layout = Grid((*fields, *equation.domain.grid.axes))
    pool = AncillaPool(layout.num_wires, 1)
    return equation, layout, ordered_dense(equation, t, layout, epsilon, pool, CostBound(ceiling))


@pytest.mark.parametrize(
    ("rhs", "points", "t", "flags"),
    [
        (DIFFUSION, 3, 0.2, 1),
        ("I * (0.1 * laplace(u) + (t < -0.2) * x * u)", 4, -0.5, 0),
        pytest.param(
            {"u": "v", "v": "(1 + x * t) * laplace(u)"}, 3, 0.4, 1, marks=pytest.mark.slow
        ),
    ],
)
def test_the_block_is_the_propagator(rhs, points, t, flags):
    with recording() as stated:
        equation, layout, encoding = built(rhs, points, t)
    wires = layout.num_wires + 1
    block = apply_circuit(encoding.circuit, range(wires), np.eye(2**wires)[:, ::2])[::2]
    expected = layout.pad_matrix(ordered_exponential(equation, t))
    assert np.linalg.norm(encoding.subnormalization * block - expected, 2) <= encoding.error <= 1e-6
    assert len(encoding.flags) == flags
    grounds = Grounds.of_all(stated)
    assert grounds.precomputed == "matrix"
    assert any("integrating it twice" in sentence for sentence in grounds.assumptions)


def test_it_gives_up_before_the_work():
    with allowing("modes"), pytest.raises(Unsuited, match="precompute='matrix'"):
        built(DIFFUSION, 512, 1.0)
    with pytest.raises(Unsuited, match="past the limit of 9"):
        built(DIFFUSION, 513, 1.0)
    with pytest.raises(Outdone):
        built("I * t * x * u", 512, 1.0, ceiling=np.log(1000))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rhs", "reason"),
    [("1000 * t * u", "range of floating point"), ("1e6 * I * (1 + t) * laplace(u)", "oscillates")],
)
def test_what_is_out_of_reach_is_refused(rhs, reason):
    with pytest.raises(Infeasible, match=reason):
        built(rhs, 4, 1.0)
