"""One example of a gallery, and its solution by SciPy from the public matrix and forcing alone."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import expm
from scipy.sparse.linalg import expm_multiply, spsolve

import pennylane_toeplitz as pt

EPSILON = 1e-4  # the solvers' default
DENSE_UNKNOWNS = 300  # up to here a dense exponential is quicker than many sparse products


@dataclass(frozen=True)
class Example:
    """The arguments of ``PDE`` and ``solve``. Without a time it is a steady state."""

    name: str
    rhs: Any
    grid: Any
    bc: Any = None
    u0: Any = None
    t: float | None = None
    consts: dict = field(default_factory=dict)
    user_funcs: dict = field(default_factory=dict)
    answer: Callable | None = None
    tolerance: float = 0.0

    def equation(self):
        return pt.PDE(self.rhs, self.grid, self.bc, self.consts, self.user_funcs)

    def solved(self, **options):
        if self.t is None:
            return pt.solve_steady(self.equation(), **options)
        return pt.solve(self.equation(), self.u0, self.t, **options)


def as_parameters(examples, slow=()):
    """``slow`` holds the starts of the names of those that are left to the slow tests."""
    return [
        pytest.param(each, id=each.name, marks=[pytest.mark.slow] * each.name.startswith(slow))
        for each in examples
    ]


def mesh_of(eq):
    return np.meshgrid(*eq.grid.coordinates, indexing="ij")


def sampled(eq, u0):
    """An initial value as a flat array."""
    if isinstance(u0, dict):
        return np.concatenate([sampled(eq, u0[name]) for name in eq.fields])
    if hasattr(u0, "grid"):
        return u0.data.ravel()
    return np.broadcast_to(u0(*mesh_of(eq)) if callable(u0) else u0, eq.grid.shape).ravel()


def by_scipy(eq, u0, t):
    """Every forcing here is a constant plus a multiple of sin(t), which three more rows make."""
    if t is None:
        return spsolve(eq.matrix().tocsc(), -eq.forcing())
    constant, swing = eq.forcing(0), eq.forcing(np.pi / 2) - eq.forcing(0)
    assert np.allclose(eq.forcing(t), constant + swing * np.sin(t))
    columns = np.column_stack([constant, swing, 0 * swing])
    unit = np.abs(columns).sum() or 1.0
    rotation = np.array([[0, 0, 0], [0, 0, 1.0], [0, -1.0, 0]])
    whole = t * sparse.bmat([[eq.matrix(), columns / unit], [None, rotation]], "csr")
    start = np.concatenate([sampled(eq, u0), [unit, 0, unit]])
    steps = abs(whole).sum(axis=1).max()
    if len(start) <= DENSE_UNKNOWNS or steps > len(start) ** 2:
        return (expm(whole.toarray()) @ start)[:-3]
    return expm_multiply(whole, start)[:-3]


def rounding_of(eq, t):
    """The relative rounding error of SciPy's exponential, which grows with the norm of ``t A``."""
    return 0.0 if t is None else np.finfo(float).eps * t * abs(eq.matrix()).sum(axis=1).max()


def assert_within_its_bound(solution, example):
    """The bound holds against SciPy, and is as small as was asked. Returns SciPy's solution."""
    eq = solution.equation
    expected = by_scipy(eq, example.u0, example.t)
    size = np.linalg.norm(expected)
    if example.t is not None:
        size = max(size, np.linalg.norm(sampled(eq, example.u0)))
    error = np.linalg.norm(solution.values.ravel() - expected)
    assert error <= solution.error_bound + rounding_of(eq, example.t) * size
    assert solution.error_bound <= EPSILON * size
    return expected.reshape(solution.values.shape)
