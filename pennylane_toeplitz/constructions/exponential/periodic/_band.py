"""A periodic or antiperiodic band that damps all but a few modes.

Identity: the modes about frequency 0, or about the highest one, go to a small register, where a
filter applies ``exp(t symbol)``. All other modes are flagged.
Bound: the largest value that is flagged away, plus the errors of the transform and the filter.
Cost: ``O(n)`` CNOTs and the filter, which is a table or a Fourier series.
Source: the paper's cutoff for the heat equation.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from ....circuits._circuit import conjugate
from ....circuits._encoding import Encoding
from ....circuits._parameters import Time
from ....linalg._limits import Unsuited
from ....linalg.operators._symbol import Symbol
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.fourier._qft import untwist
from ...spectral._form import SpectralForm, assembled
from ...spectral._periodic import PeriodicDecay
from .._evolution import Evolution, alternating_signs


def by_band(
    target: Evolution,
    form: Callable[..., SpectralForm],
    highest: bool,
    keeps_phase: bool,
    pool: AncillaPool,
    bound: CostBound,
) -> Encoding:
    """Keep the modes about frequency 0 or, if ``highest``, about the highest frequency.

    The phase at that frequency becomes a global one, unless the filter ``keeps_phase``. That moves
    the cuts at which a table's angles wrap round, and with them the number of its strings.
    """
    band, phase = target.about_frequency(highest, keeps_phase)
    symbol = Symbol(band, target.t)
    log_norm = symbol.peak()
    if highest and symbol.peak(math.pi / 2) > log_norm - 1:
        raise Unsuited("the symbol is not largest at the highest frequency")

    system = range(target.num_wires)
    skew = target.boundary == "antiperiodic"
    decay = PeriodicDecay(band, Time(target.t), target.num_wires, skew, log_norm)
    budget = target.budget(log_norm)
    inner = assembled(form(decay, system, pool, bound.rescaled(log_norm), budget), pool)
    basis = untwist(system if skew else ())
    if highest:
        basis.add(alternating_signs(target.num_wires))
    return replace(inner, circuit=conjugate(basis, inner.circuit)).times_exp(log_norm + 1j * phase)
