"""Cell means and overlaps on more than three axes, and on more than NumPy's arrays have."""

from functools import reduce

import numpy as np
import pytest

import pennylane_toeplitz as pt


def random_factors(shape, seed):
    rng = np.random.default_rng(seed)
    rows = [1 + 0.3 * rng.normal(size=points) for points in shape]
    return tuple(row / np.linalg.norm(row) for row in rows)


def product_of_means(factors, cells):
    """Flat, from the means of each factor."""
    means = [row.reshape(count, -1).mean(axis=1) for row, count in zip(factors, cells, strict=True)]
    return reduce(np.kron, means)


def assert_read(state, factors, cells, shape, **options):
    for squared in (False, True):
        expected = product_of_means([row ** (1 + squared) for row in factors], cells)
        for shots in (None, 10**4):
            seed = {"seed": 0} if shots else {}
            found = pt.sample_cells(state, cells, shots, squared=squared, **seed, **options)
            assert found.means.shape == found.standard_errors.shape == shape
            allowed = found.error_bound + 5 * found.standard_errors.ravel()
            assert (np.abs(found.means.ravel() - expected) <= allowed).all()
            assert allowed.max() < 0.5 * expected.max()


def test_five_small_axes():
    shape, cells = (4, 3, 2, 6, 2), (2, 1, 2, 3, 1)
    factors, others = random_factors(shape, 0), random_factors(shape, 1)
    state = pt.ProfilePrep(factors, range(9))
    assert_read(state, factors, cells, cells)
    found = pt.overlap(pt.ProfilePrep(others, range(9)), state)
    assert abs(found.value - np.prod(list(map(np.dot, others, factors)))) <= found.error_bound


@pytest.mark.slow
def test_a_narrow_device_reads_a_marginal_of_more_axes_than_numpy_holds():
    axes = 65
    factors, cells = random_factors((2,) * axes, 0), (1, 2) + (1,) * (axes - 3) + (2,)
    state = pt.ProfilePrep(factors, range(axes))
    assert_read(state, factors, cells, (2, 2), device="lightning.qubit")


@pytest.mark.slow
def test_a_matrix_product_state_reads_a_hundred_axes():
    pytest.importorskip("quimb")
    factors, others = (random_factors((2,) * 99 + (4,), seed) for seed in (0, 1))
    state, cells = pt.ProfilePrep(factors, range(101)), (1,) * 99 + (4,)
    found = pt.sample_cells(state, cells, squared=True)
    assert np.linalg.norm(found.means - factors[-1] ** 2 / 2**99) <= found.error_bound
    wanted = 0.01 * found.means.max()
    shots = pt.shots_needed(state, cells, wanted, squared=True)
    errors = pt.sample_cells(state, cells, shots, squared=True, seed=0).standard_errors
    assert errors.max() / wanted == pytest.approx(1, abs=0.05)
    value, error = pt.overlap(pt.ProfilePrep(others, range(101)), state, 10**12, seed=0)
    assert abs(value - np.prod(list(map(np.dot, others, factors)))) < 5 * error < value


def test_too_many_cells_are_refused():
    with pytest.raises(ValueError, match=r"cells=\(1024, 1024.*1.1e\+12 in all.*With 1 cell"):
        pt.sample_cells(pt.ProfilePrep(1, range(40), shape=(2**10,) * 4), 2**10)
