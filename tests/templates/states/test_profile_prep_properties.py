"""The contract of ProfilePrep on seeded random requests."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import pennylane_toeplitz as pt
from tests.templates.states.test_profile_prep import FIRST_POINT, assert_loads
from tests.templates.test_properties import epsilons, methods, seeded


def random_term(rng, dimensions):
    """A function of a random mixture of the coordinates, or of one of them."""
    direction = rng.random(dimensions)
    if rng.random() < 0.5:
        direction *= direction == direction.max()
    direction /= direction.sum()
    centre, width, waves = rng.random(), 10 ** rng.uniform(-1.5, 0), rng.integers(-9, 10) / 2
    shape = [
        lambda s: np.exp(-(((s - centre) / width) ** 2)),
        lambda s: np.cos(2 * np.pi * waves * s + centre),
        lambda s: 1.0 * (s > centre),
        lambda s: 1.0 * (np.abs(s - centre) < width),
        lambda s: np.abs(s - centre),
        lambda s: np.sqrt(np.abs(s - centre)),
        lambda s: np.sin(1e6 * s**2),
    ][rng.integers(7)]
    return lambda *points: shape(sum(w * x for w, x in zip(direction, points, strict=True)))


@pytest.mark.slow
@seeded
@given(st.data(), st.integers(0, 2**32), st.integers(1, 3), epsilons, methods(pt.ProfilePrep))
def test_profile_prep(data, seed, dimensions, epsilon, method):
    rng = np.random.default_rng(seed)
    widths = rng.integers(1, 9 // dimensions + 1, dimensions)
    shape = [int(rng.choice([2**bits, rng.integers(2**bits // 2, 2**bits) + 1])) for bits in widths]
    boundary = rng.choice(list(FIRST_POINT), dimensions).tolist()
    terms = [random_term(rng, dimensions) for _ in range(rng.integers(1, 3))]
    weights = rng.normal(size=len(terms))
    if data.draw(st.booleans()):
        weights = weights + 1j * rng.normal(size=len(terms))

    def profile(*points):
        return sum(weight * term(*points) for weight, term in zip(weights, terms, strict=True))

    axes = [(np.arange(n) + FIRST_POINT[b]) * (1 / n) for n, b in zip(shape, boundary, strict=True)]
    samples = profile(*np.meshgrid(*axes, indexing="ij"))
    assume(np.abs(samples).max() > 1e-100)
    labels = data.draw(st.permutations([*range(6), *"abcdef"]))
    wires, pool = labels[: widths.sum()], labels[widths.sum() :]
    given_as = data.draw(st.sampled_from([profile, samples]))
    options = {"shape": shape, "boundary": boundary, "epsilon": epsilon, "method": method}
    try:
        op = pt.ProfilePrep(given_as, wires, pool, **options)
    except ValueError as refusal:  # only a method that was named may turn a request down
        assert method in ("fourier", "separable") and "cannot be built" in str(refusal)
        assume(False)
    assert list(op.wires) == wires
    assert_loads(op, samples, epsilon)
