"""A diagonal as a Fourier series in the phase gradient ``G = diag_j exp(2 pi i j / N)``.

Identity: ``exp(t symbol) = sum_m c_m G**m``, summed by LCU or applied as a polynomial by GQSP. The
series is of the whole exponential, or of its magnitudes, which Pauli rotations then complete.
Bound: the tail of the series, and the change in the exponent from ignoring the wires past
``depth``.
Cost: GQSP takes one controlled gradient a degree and one flag. LCU takes one a bit of the degree,
with a flag for each, and has the subnormalization ``sum |c_m|``.
Source: Childs and Wiebe, *Hamiltonian simulation using linear combinations of unitary operations*;
Motlagh and Wiebe, *Generalized quantum signal processing*.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ....circuits._circuit import conjugate
from ....circuits._encoding import LARGEST_DISTANCE, Encoding
from ....linalg._limits import Infeasible, Unsuited, checked_exp
from ....linalg.operators._band import Band
from ....linalg.operators._symbol import Symbol
from ....linalg.polynomials._series import Series, exponential_series
from ....planning._budget import relative_budget
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.fourier._phase_gradient import PhaseGradient
from ....primitives.fourier._qft import decode
from ....primitives.transforms._gqsp import polynomial_of_gradient
from ....primitives.transforms._lcu import sum_of_powers
from ._target import SMALLEST_LOG_NORM, DiagonalTarget

# magnitudes + phases <= budget, where the series is of the magnitudes alone.
_MAGNITUDE_SHARE = 0.5
# unread wires + tail <= the series' budget. The rest is left for rounding.
_DEPTH_SHARE = 0.25
_TAIL_SHARE = 0.7

# With more diagonals than this, counting the terms is much quicker than finding the series.
_WIDE = 64
_COUNTED_SAMPLES = 1024
_TIGHT = 1.01  # the largest ratio of a tight subnormalization to the largest value


@lru_cache(maxsize=2)
def _shared_series(symbol: Symbol, peak: float, budget: float) -> Series | str:
    """The series, or why there is none. LCU and GQSP both ask, and a stiff one takes long."""
    try:
        return exponential_series(symbol, peak, budget)
    except Infeasible as reason:
        return str(reason)


def _fewest_gqsp_cnots(target: DiagonalTarget, band: Band) -> int:
    """A lower bound on the CNOTs.

    Each Fourier coefficient above epsilon takes one phase gradient.
    """
    samples = min(2**target.num_wires, _COUNTED_SAMPLES)
    exponents, _ = Symbol(band, target.t).sampled(samples)
    largest = float(exponents.real.max())
    spectrum = np.fft.fft(np.exp(exponents - largest), norm="forward")
    terms = int(np.count_nonzero(checked_exp(largest) * np.abs(spectrum) > target.epsilon))
    degree = max(terms - 1, 0)
    wires = degree.bit_length()  # on fewer, the powers of the gradient would not all differ
    return degree * wires


def by_fourier_series(
    target: DiagonalTarget,
    pool: AncillaPool,
    bound: CostBound,
    *,
    method: str,
    whole: bool,
    tight: bool,
) -> Encoding:
    """The series by ``"lcu"`` or ``"gqsp"``. If ``tight``, a loose subnormalization is refused."""
    if target.phases.time.expression:
        raise Unsuited("t is trainable, and only 'pauli' and 'multiplexer' have a gradient")
    band = target.band if whole else target.hermitian
    if method == "gqsp" and len(band) > _WIDE and target.phases.depth is None:
        bound.expect(_fewest_gqsp_cnots(target, band), checked_exp(target.log_norm))
    compressed, stride = band.compressed()
    peak = Symbol(compressed.hermitian_part(), target.t).peak()
    budget = relative_budget(target.epsilon, checked_exp(peak))
    if not whole:
        budget *= _MAGNITUDE_SHARE
    depth, unread = target.depth_within(band, _DEPTH_SHARE * budget)
    series = _shared_series(Symbol(compressed, target.t), peak, _TAIL_SHARE * budget)
    if isinstance(series, str):
        raise Infeasible(series)

    register = target.phases.wires[:depth][::-1]
    gradient = PhaseGradient.counting(register, target.centre(depth)) ** stride
    if method == "lcu":
        summed = sum_of_powers(series.band, gradient, pool.fork(), bound.rescaled(peak))
        summed = replace(summed, error=series.error)
    else:
        summed = polynomial_of_gradient(
            series, gradient, pool.fork(), bound.rescaled(peak), target.headroom
        )
    log_subnormalization = peak + math.log(summed.subnormalization / _TIGHT)
    if tight and log_subnormalization > max(target.log_norm, SMALLEST_LOG_NORM):
        raise Unsuited("its subnormalization is over 1% above the largest value")

    circuit = conjugate(decode(register).inverse(), summed.circuit)
    error = summed.error + min(unread, LARGEST_DISTANCE)
    encoding = replace(summed, circuit=circuit, error=error).times_exp(peak)
    return encoding if whole else target.with_phases(encoding, bound)
