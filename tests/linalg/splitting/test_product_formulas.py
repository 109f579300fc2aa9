"""The product formulas and the weights of their commutators, on random matrices."""

from functools import reduce

import numpy as np
import pytest
from scipy.linalg import expm

from pennylane_toeplitz.linalg.splitting._commutators import _weights
from pennylane_toeplitz.linalg.splitting._formulas import ProductFormula
from pennylane_toeplitz.linalg.synthesis._pauli import Strings
from pennylane_toeplitz.linalg.synthesis._weighted_strings import weighted_strings


def generators(count, damps=False):
    """The group 0 is empty."""
    rng = np.random.default_rng(count)
    matrices = rng.normal(size=(count, 4, 4)) + 1j * rng.normal(size=(count, 4, 4))
    parts = [(each - each.conj().T) / 2 - damps * each @ each.conj().T / 4 for each in matrices]
    return [np.zeros((4, 4)), *parts]


def error(groups, t, formula):
    product = np.eye(4)
    for run in formula.runs():
        for stage in [*run.stages] * run.times:
            product = expm(t * stage.length * groups[stage.group]) @ product
    return np.linalg.norm(product - expm(t * sum(groups)), 2)


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize("order", [2, 4, 6])
def test_a_formula_has_its_order(order, count):
    sequence, groups = tuple(range(1, count + 1)), generators(count)
    coarse, fine = (error(groups, 1.5, ProductFormula(order, r, sequence)) for r in (8, 16))
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.3)


@pytest.mark.parametrize("t", [0.03, 0.3])
@pytest.mark.parametrize(
    "order, count, damps",
    [(2, 2, False), (2, 3, True), (4, 2, False), (4, 3, False), (6, 2, False)],
)
def test_the_weights_bound_the_error(order, count, damps, t):
    sequence, groups = tuple(range(1, count + 1)), generators(count, damps)

    def norm(word):
        nested = reduce(lambda inner, x: x @ inner - inner @ x, [groups[i] for i in word[::-1]])
        return np.linalg.norm(nested, 2)

    bound = t ** (order + 1) * sum(w * norm(word) for word, w in _weights(order, sequence).items())
    found = error(groups, t, ProductFormula(order, 1, sequence))
    assert found <= bound
    assert order > 2 or damps or bound < 10 * found


@pytest.mark.parametrize("budget", [1e-1, 1e-3, 1e-9])
def test_strings_are_fitted_where_the_weight_is(budget):
    points = np.linspace(-1, 1, 64)
    tables, weights = np.array([np.cos(5 * points), points**5]), np.exp(-30 * points**2)
    masks, coefficients = weighted_strings(tables, np.ones(2), weights / weights.sum(), budget)
    misses = [Strings(masks, row, 0.0).table(6) for row in coefficients] - tables
    assert np.sqrt(misses**2 @ weights / weights.sum()).sum() <= budget
    assert len(masks) < 64 or budget < 1e-3
