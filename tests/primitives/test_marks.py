"""Piecewise polynomials as Pauli strings on the wires of their axes and on marks."""

import numpy as np
import pytest

from pennylane_toeplitz.linalg.piecewise._function import Piecewise
from pennylane_toeplitz.linalg.synthesis._piecewise_strings import Mark, piecewise_strings
from pennylane_toeplitz.planning._pool import AncillaPool
from pennylane_toeplitz.primitives.arithmetic._marks import compute_marks
from tests.contract import apply_circuit

RNG = np.random.default_rng(0)
CUBIC = Piecewise.polynomial(0, 300, [1, 2j, 0, -3])
FUNCTIONS = [
    Piecewise.constant(2.0),
    CUBIC,
    CUBIC * Piecewise.indicator(0, 300, 7, 201) + Piecewise.polynomial(2, 5, [0, 1]),
    Piecewise.indicator(0, 500, 3, 77) * Piecewise.indicator(1, 8, 2, 4),
    Piecewise.of_table([1], RNG.random(6)) * CUBIC,
]


def value_of(strings, indices):
    total = 0
    for mask, coefficient in strings.terms.items():
        for bit, (axis, number) in enumerate(variables := strings.variables):
            if mask >> bit & 1:
                is_mark = isinstance(variables[bit], Mark)
                is_set = indices[axis] >= number if is_mark else indices[axis] >> number & 1
                coefficient = coefficient * (1 - 2 * is_set)
        total = total + coefficient
    return total


@pytest.mark.parametrize("max_marks", [0, 9])
@pytest.mark.parametrize("function", FUNCTIONS)
def test_the_strings_add_up_to_the_function(function, max_marks):
    indices = dict(zip(function.axes, np.indices(function.shape), strict=True))
    strings = piecewise_strings(function, max_marks)
    assert len(strings.marks) <= max_marks
    for each, budget in [(strings, 1e-12), (strings.within(0.1), 0.1)]:
        assert np.abs(value_of(each, indices) - function.table()).max() <= each.error <= budget


def test_long_axes_take_few_strings():
    points = 2**40
    square = Piecewise.polynomial(0, points, [0, 0, 1]) * Piecewise.polynomial(1, points, [0, 1])
    assert len(piecewise_strings(square).terms) < 40**3 / 2
    assert len(piecewise_strings(Piecewise.indicator(0, points, 3, points // 3)).terms) == 2


def test_marks_hold_their_comparisons():
    compute, wires = compute_marks([Mark(0, 3), Mark(0, 10)], [range(4)], AncillaPool(4, 2))
    index = np.arange(16)
    expected = np.eye(64)[:, 4 * index + 2 * (index >= 3) + (index >= 10)]
    np.testing.assert_allclose(
        apply_circuit(compute, range(6), np.eye(64)[:, ::4]), expected, atol=1e-12
    )
    assert wires == [4, 5]
