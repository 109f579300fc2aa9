"""A callable gets a built-in function's constructions only as far as it is that function."""

import numpy as np
import pytest
import scipy.linalg

import pennylane_toeplitz as pt
from tests.contract import assert_encodes, random_columns
from tests.small_cases import toeplitz

STENCIL = [0.3, 1, -2, 1, 0.3]
EIGENVALUES, MODES = np.linalg.eigh(toeplitz(STENCIL, 4))


def build(f, method):
    return pt.ToeplitzFunction(f, STENCIL, range(4), range(4, 12), epsilon=1e-2, method=method)


@pytest.mark.parametrize(
    ("f", "method"),
    [
        (lambda x: -3j * np.exp((0.1 - 0.05j) * (x + 7)), "taylor"),
        (lambda x: np.exp(0.1 * x) + 3e-3 * np.cos(40 * x), "taylor"),
        (lambda x: (2 + 1j) / (x - 9 + 2j), "neumann"),
    ],
)
def test_the_bound_includes_the_distance_from_the_built_in_function(f, method):
    op = build(f, method)
    assert_encodes(op, (MODES * f(EIGENVALUES)) @ MODES.T, 1e-2, random_columns(4))
    assert op.assumptions == ()


def test_one_eigenvalue_that_differs_rules_it_out():
    with pytest.raises(ValueError, match="it is for an exponential"):
        build(lambda x: np.exp(0.1 * x) + 0.02 * (np.abs(x - EIGENVALUES[5]) < 1e-3), "taylor")


@pytest.mark.parametrize("boundary", ["open", "periodic"])
def test_so_does_a_narrow_feature_among_too_many_eigenvalues_to_list(boundary):
    def spiked(x):
        return np.exp(0.1 * x) + np.exp(-(((x + 1.2345) / 1e-7) ** 2))

    given, options = (STENCIL, range(40), range(40, 70)), {"boundary": boundary, "method": "taylor"}
    assert pt.ToeplitzFunction(lambda x: np.exp(0.1 * x), *given, **options).assumptions
    with pytest.raises(ValueError, match="narrow feature"):
        pt.ToeplitzFunction(spiked, *given, **options)


def test_a_pseudo_inverse():
    def f(x):
        return np.divide(-1, x, out=np.zeros_like(x), where=x != 0)

    op = pt.LaplacianFunction(f, range(3), range(3, 11), epsilon=1e-4, method="hierarchical")
    assert_encodes(op, scipy.linalg.pinv(-64 * toeplitz([1, -2, 1], 3, "periodic")), 1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("cls", [pt.HeatPropagator, pt.ToeplitzExp])
def test_a_reported_method_can_be_asked_for(cls):
    args = (0.01,) if cls is pt.HeatPropagator else ([2**16, -(2**17), 2**16], 0.01)
    options = {"boundary": "dirichlet"} if cls is pt.HeatPropagator else {}
    op = cls(*args, range(8), range(8, 20), **options)
    assert op.method == "walls"
    assert pt.cost(cls(*args, range(8), range(8, 20), method="walls", **options)) == pt.cost(op)
