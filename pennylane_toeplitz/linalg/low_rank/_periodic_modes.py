"""The exponential of a band on a periodic grid, as the sum of the Fourier modes that survive."""

import math

import numpy as np
from scipy import sparse

from .._limits import Infeasible
from ..operators._symbol import Symbol, exp_rounding
from ..tensor_trains._mode_train import MAX_MODES
from ._separable import Exponentials, Separable


def low_angles(points: int) -> np.ndarray:
    """The angles of the modes with at most ``MAX_MODES`` waves, by ascending frequency."""
    lowest, highest = min(points // 2, MAX_MODES), min((points - 1) // 2, MAX_MODES)
    return 2 * np.pi * np.arange(-lowest, highest + 1) / float(points)


def periodic_modes(
    symbol: Symbol, log_norm: float, points: int, tolerance: float, most: int
) -> tuple[Separable, int]:
    """``expm(t T - log_norm)`` on the modes above the tolerance, and their number."""
    x = low_angles(points)
    edge = 2 * math.pi * (MAX_MODES + 1) / points
    beyond = 0.0 if len(x) == points else math.exp(min(symbol.peak(edge) - log_norm, 0.0))
    logs, noise = symbol.at(x)
    values = np.exp(logs - log_norm)
    kept = np.abs(values) >= min(tolerance, np.abs(values).max())
    count = int(kept.sum())
    if beyond > tolerance or count > most:
        raise Infeasible(f"more than {most} modes survive; lengthen t or use another method")
    error = float(np.abs(values[~kept]).max(initial=beyond)) + exp_rounding(logs - log_norm, noise)

    if symbol.band.is_real:  # the real part then stands for two opposite frequencies together
        is_paired = (x != 0) & np.isin(-x, x)
        values, kept = np.where(is_paired, 2, 1) * values, kept & ((x > 0) | ~is_paired)
    waves = [Exponentials(sign * 1j * x[kept], np.zeros(kept.sum(), bool)) for sign in (1, -1)]
    weights = sparse.csr_array(sparse.diags_array(values[kept] / float(points)))
    return Separable(waves[0], weights, waves[1], symbol.band.is_real, error), count
