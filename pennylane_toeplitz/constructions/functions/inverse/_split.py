"""The inverse on several axes of any kind, split into slow and fast heat propagators.

Identity: ``1 / (shift - x)`` is close to a short sum of ``w exp(t x)``. The terms of long times
keep few modes, and share one spectral form. Each term of a short time is a tensor product of heat
propagators, whose constructions need no basis of the axis's modes. An LCU adds them. Those have a
subnormalization above 1, but their weights are small, so that they may be rough too.
Bound: the fit's error, the slow part's, and each fast term's times its weight add up.
Cost: a few dozen modes an axis, and about ``log(1 / epsilon)`` controlled propagators an axis.
Source: the split is Ewald's, by the time of the heat kernel.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ....circuits._encoding import Encoding
from ....linalg._limits import PRECISION, Infeasible, Unsuited
from ....linalg.functions._heat_sums import HeatSum, may_be_mixture, shortest_heat_sum
from ....linalg.functions._laplacian_spectrum import LaplacianSpectrum
from ....linalg.functions._scalar import Reciprocal
from ....linalg.operators._operator import LaplacianForm
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....planning._search import Candidate, cheapest
from ....primitives.transforms._lcu import lcu, take_index
from ...bases._options import has_fourier_modes
from ...bases._truncation import Truncation, truncations
from .._option import Option
from .._target import Target
from ..spectral._exponential_sum import exponentials_form
from ._hierarchical import MAX_SUBNORMALIZATION
from ._propagators import Selector, controlled_form, heat_term, select_propagators

# fit + fast terms + slow part <= epsilon. Each takes a share of what those before it have left.
_FIT_SHARE = 0.5
_FAST_SHARE = 0.4
_SLOW_SHARE = 0.999

_USUAL_SUBNORMALIZATION = 1.5  # of a short time's propagator, where no Fourier transform serves
_FEW_MODES = 16  # of the slow part, below which another fast term costs more than it saves
_MOST_MODES = 64  # of the slow part, past which it would cost more than all fast terms
_LIKELY_CNOTS = 400  # for each axis, times the squared digits of the relative error


def _slow_spectrum(spectrum: LaplacianSpectrum, whole: HeatSum, num_fast: int) -> LaplacianSpectrum:
    """The sum without its first terms. Where the target is 0, it cancels those."""
    slow = replace(whole, rates=whole.rates[num_fast:], weights=whole.weights[num_fast:])
    if whole.at_zero is not None:
        slow = replace(slow, at_zero=whole.at_zero - math.fsum(whole.heat_weights[:num_fast]))
    return replace(spectrum, function=slow, form=LaplacianForm(0.0, 1.0, spectrum.form.weights))


def _truncations(spectrum: LaplacianSpectrum, epsilon: float) -> list[Truncation]:
    """The choices of bases, the likely cheapest first."""
    return sorted(truncations(Truncation(spectrum, epsilon)), key=lambda each: each.cnots)


def _slow_part(
    spectrum: LaplacianSpectrum, epsilon: float, control: int, pool: AncillaPool
) -> Encoding:
    """The cheapest controlled form of a sum of heat filters."""

    def build(truncation: Truncation, pool: AncillaPool, bound: CostBound) -> Encoding:
        return controlled_form(exponentials_form(truncation, pool, bound), control, pool)

    choices = _truncations(spectrum, epsilon)
    candidates = [Candidate("exponentials", partial(build, choice)) for choice in choices]
    return cheapest(candidates, pool, CostBound()).encoding


def _is_tight(spectrum: LaplacianSpectrum, whole: HeatSum, factors: Sequence[float]) -> bool:
    """Whether the sum is within 1.1 norms, if its first terms have these subnormalizations."""
    total = whole.heat_weights[: len(factors)] @ factors + sum(whole.weights[len(factors) :])
    return bool(total <= MAX_SUBNORMALIZATION * spectrum.norm)


def _most_modes(spectrum: LaplacianSpectrum, epsilon: float) -> float:
    """The most modes that an axis keeps which no Fourier transform serves."""
    if not spectrum.norm:
        return 0
    try:
        counts = _truncations(spectrum, epsilon)[0].counts
    except Infeasible:
        return math.inf
    pairs = zip(counts, spectrum.grid.axes, strict=True)
    return max((count for count, axis in pairs if not has_fourier_modes(axis)), default=0)


def _fast_counts(spectrum: LaplacianSpectrum, whole: HeatSum, slow_budget: float) -> list[int]:
    """The numbers of fast terms that leave a slow part within reach, up to the likely best."""
    awkward = [axis for axis in spectrum.grid.axes if not has_fourier_modes(axis)]
    factor = _USUAL_SUBNORMALIZATION ** len(awkward)
    # One term must stay, to cancel the others on a constant mode.
    most = len(whole.rates) if whole.at_zero is None else len(whole.rates) - 1
    counts = []
    for count in range(1, most + 1):
        modes = _most_modes(_slow_spectrum(spectrum, whole, count), slow_budget)
        if modes <= _MOST_MODES:
            counts.append(count)
        if modes <= _FEW_MODES:
            break
    if not counts:
        raise Unsuited("its sum has too few terms to split; use another method")
    return [count for count in counts if _is_tight(spectrum, whole, [factor] * count)] or counts


def _by_splitting(target: Target, estimate: float, pool: AncillaPool, bound: CostBound) -> Encoding:
    """The inverse as an LCU, within 1.1 times the norm if that can be."""
    spectrum, epsilon = target.laplacian, target.budget
    assert spectrum is not None
    bound.expect(estimate / 2, spectrum.norm)
    whole, error = shortest_heat_sum(spectrum, _FIT_SHARE * epsilon)
    error += PRECISION * spectrum.norm
    fast_budget = _FAST_SHARE * (epsilon - error)
    counts = _fast_counts(spectrum, whole, epsilon - error - fast_budget)
    selector = Selector(take_index(counts[-1] + 1, pool), *pool.take(1))

    weights = whole.heat_weights[: counts[-1]]
    terms = [
        heat_term(target, t, fast_budget / (len(weights) * weight), pool)
        for t, weight in zip(whole.rates, weights, strict=False)
    ]
    factors = [term.subnormalization for term in terms]
    tight = [count for count in counts if _is_tight(spectrum, whole, factors[:count])]
    terms = terms[: max(tight or counts)]
    error += float(weights[: len(terms)] @ [term.error for term in terms])
    shares = list(weights[: len(terms)] * factors[: len(terms)])
    select = select_propagators(terms, spectrum.grid, selector, pool)

    slow = _slow_spectrum(spectrum, whole, len(terms))
    if slow.norm:
        part = _slow_part(slow, _SLOW_SHARE * (epsilon - error), selector.control, pool)
        select.add(selector.when([len(terms)], part.circuit))
        shares.append(part.subnormalization)
        error += part.error
    summed = lcu(np.array(shares), selector.index, select)
    flags = [*selector.index, *sorted(select.used_wires().intersection(pool.spare))]
    return replace(summed, flags=flags, error=error)


def ewald_splits(target: Target) -> list[Option]:
    """The one sum. Where Fourier transforms give all the modes, it cannot win."""
    spectrum, axes = target.laplacian, target.grid.axes
    is_inverse = isinstance(target.function, Reciprocal) and not target.is_cut
    if spectrum is None or len(axes) == 1 or not is_inverse or not may_be_mixture(spectrum):
        raise Unsuited("it is for several axes and no negative shift; use another method")
    if all(map(has_fourier_modes, axes)) and target.names.chosen != "split":
        return []
    estimate = _LIKELY_CNOTS * len(axes) * max(target.digits / math.log(10), 1.0) ** 2
    return [Option.of_circuit("", estimate, partial(_by_splitting, target, estimate))]
