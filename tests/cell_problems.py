"""The four problems by which read-outs on a noisy chip are judged, and their true cell means.

The truth is the Fourier series of the differential equation. On 1,024 points the discrete
equation is within 0.4% of it, and on 2**40 points within rounding.
"""

from functools import partial

import numpy as np

import pennylane_toeplitz as pt

CELLS = 8
SETTINGS = {"cells": CELLS, "epsilon": 1e-2}


def box(x):
    return 80.0 * ((x > 0.22) & (x < 0.55)) - 10


def bump(x):
    return np.exp(-((x - 0.4) ** 2) / 0.02)


_X = (np.arange(2**13) + 0.5) / 2**13
_RATES = np.pi * np.arange(1, 200)
_SINES = np.sqrt(2) * np.sin(np.outer(_RATES, _X))


def _in_sines(values, factors):
    return (factors * (_SINES @ values) / len(_X)) @ _SINES


def _cooled_box():
    rates = 2 * np.pi * np.fft.fftfreq(len(_X), 1 / len(_X))
    return np.fft.ifft(np.exp(-0.01 * rates**2) * np.fft.fft(box(_X))).real


_ENDS = pt.Walls(pt.Dirichlet(1), pt.Dirichlet(0))
_SOLVED = {
    "periodic heat": (partial(pt.solve_heat, box, 0.01), _cooled_box()),
    "heat with held ends": (
        partial(pt.solve_heat, 0, 0.05, boundary=_ENDS),
        1 - _X - _in_sines(1 - _X, np.exp(-0.05 * _RATES**2)),
    ),
    "Poisson": (
        partial(pt.solve_poisson, bump, boundary=pt.Dirichlet()),
        _in_sines(bump(_X), _RATES**-2),
    ),
    "wave": (
        partial(pt.solve_wave, bump, 0.3, boundary=pt.Dirichlet()),
        _in_sines(bump(_X), np.cos(0.3 * _RATES)),
    ),
}
SOLVERS = {name: partial(solve, **SETTINGS) for name, (solve, _) in _SOLVED.items()}
TRUTHS = {name: values.reshape(CELLS, -1).mean(axis=1) for name, (_, values) in _SOLVED.items()}
LIMITS = {"periodic heat": 0.04, "heat with held ends": 0.08, "Poisson": 0.08, "wave": 0.08}
"""The relative 2-norm error that 100,000 mitigated shots must reach."""


def scores(solution, name):
    """The relative error, the relative error bars, and the largest miss in standard errors."""
    misses, norm = solution.values - TRUTHS[name], np.linalg.norm(TRUTHS[name])
    errors = solution.standard_errors
    return np.linalg.norm(misses) / norm, np.linalg.norm(errors) / norm, max(abs(misses) / errors)


def assert_right(solution, name):
    error, bars, worst = scores(solution, name)
    assert error < LIMITS[name] and bars < 2 * LIMITS[name] and worst < 4
