"""Exact band arithmetic and the dense references, against mpmath."""

import copy
import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from pennylane_toeplitz.linalg.operators._band import Band
from pennylane_toeplitz.linalg.operators._exact import exact_exponent, exact_parts
from pennylane_toeplitz.linalg.operators._references import exponential
from tests.stiff_cases import exact_exponential

BIG = 2.0**40


def band_of(stencil):
    return Band.of(enumerate(stencil, start=-(len(stencil) // 2)))


def total(band):
    return sum(exact_parts(value)[0] for value in band.values)


def test_parts_and_folds_keep_the_sum_of_a_stiff_stencil():
    stencil = [-BIG, 4 * BIG + 51.2, -6 * BIG - 51.3, 4 * BIG, -BIG + 0.1]
    band = band_of([complex(value) for value in stencil])
    exact = sum(map(Fraction, stencil))
    for derived in (
        band.hermitian_part(),
        band.folded(2, False),
        band.hermitian_part().folded(4, 0),
    ):
        assert total(derived) == total(copy.deepcopy(derived)) == exact
    assert total(band_of([2**70 + 1, -(2**70), 0]).hermitian_part()) == 1


@pytest.mark.parametrize("size", [1.0, 1e12, 1e150])
def test_a_huge_angle_is_reduced_before_it_is_rounded(size):
    with mpmath.workdps(400):
        exact = complex(mpmath.expj(mpmath.mpf(0.1 * size) * size))
    assert abs(np.exp(exact_exponent(1j * size, 0.1 * size)) - exact) < 1e-15


@pytest.mark.parametrize("boundary", ["open", "periodic", "antiperiodic"])
@pytest.mark.parametrize(
    ("stencil", "t"),
    [
        ([0.9, -1.1 + 0.3j, 0.4j], 0.5),
        ([-1, 0, 1], 1e11 / 3),
        ([1j, 0.3j, 1j], -1e15 / 7),
        ([0.5, 1e12j, 0.2], 0.7),
        ([0.1, -1, 1e-13, 1, -0.1], math.pi * 1e12),
        ([-0.7 + 0.2j, 0.4j, 0.7 + 0.2j], 1e40),
        ([1, -2, 1], 1e9),
        ([-1, 4, -6, 4, -1], 2000.0),
        ([0], 1e30),
    ],
    ids=str,
)
def test_the_exponential_of_a_huge_matrix(stencil, t, boundary):
    found = exponential(band_of(stencil), t, 4, boundary)
    assert np.abs(found - exact_exponential(stencil, t, 2, boundary)).max() < 1e-13
    assert np.isrealobj(found) == np.isrealobj(stencil)
