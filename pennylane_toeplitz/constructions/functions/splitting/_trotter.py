"""Any band, by a product formula in its periodic and its antiperiodic half.

Identity: ``T = (P + Q) / 2``, and the Fourier transform makes each of the two diagonal.
Bound: the error of the product, measured on a small grid, plus those of its factors.
Cost: ``n (n - 1)`` CNOTs and a diagonal for each factor. A unitary takes no ancilla.
Source: the paper's QFT-Trotter formula, and Suzuki's recursion for order 4.
"""

import math
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from ....circuits._encoding import Encoding
from ....circuits._parameters import Time
from ....linalg._grounds import precompute
from ....linalg._limits import MAX_GATES, Infeasible, checked_exp, require_gates, require_precision
from ....linalg.splitting._trotter import Splitting, merged, step_factors
from ....linalg.synthesis._pauli import walsh
from ....planning._budget import relative_budget
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ...encodings.diagonal._phases import Phases
from ...encodings.diagonal._product_formula import product
from .._evolution import Evolution
from .._option import Option
from .._target import Target
from ..spectral._diagonal import fourier_diagonals

_SPLITTING_SHARE = 0.8  # splitting + factors <= epsilon; the factors' cost grows more slowly
_TAIL_SHARE = 0.01  # of the splitting's, for what a small grid cannot see
_NARROW = 64  # diagonals, up to which a factor's own diagonal may be next to free
_VISIBLE = 100  # epsilons, above which no factor can leave a diagonal out
_KEPT = 10  # relative budgets, above which no factor can leave a string or a power out
_CNOTS_PER_POWER = 3  # half of the fewest wires of a wide series: one may serve both parts
_TABULATED_WIRES = 12  # up to here the strings of a factor are counted
_ERROR_CONSTANTS = {1: 1 / 4, 2: 1 / 24, 4: 1 / 2000}  # of a typical step, by its order
_ORDER_OF_MANUAL_STEPS = 2
_GATES_PER_CNOT = 3
_FEWEST_GATES_PER_STEP = 12


@lru_cache(maxsize=8)  # the search for the smallest pool asks again
def _searched(splitting: Splitting, budget: float, most: int) -> tuple[int, float]:
    return splitting.fewest_steps(budget, most)


def _diagonal_cnots(target: Evolution) -> int:
    """The least for the table or series of one factor."""
    visible = np.count_nonzero(
        np.abs(target.t * target.off_diagonal.array) > _VISIBLE * target.epsilon
    )
    return int(visible) // 2 if visible > _NARROW else 0


def _counted_cnots(splitting: Splitting, num_wires: int, budget: float) -> int:
    """The same from the strings and the powers of a wide band, as a mean over the two halves."""
    total = 0
    for skew in (False, True):
        exponents = splitting.exponents(skew)
        for part in (exponents.real, exponents.imag):
            strings = np.count_nonzero(np.abs(walsh(part, num_wires)) > _KEPT * budget)
            powers = np.count_nonzero(np.abs(np.fft.fft(part, norm="forward")) > _KEPT * budget)
            if powers > _NARROW:
                total += max(min(int(strings) - num_wires, _CNOTS_PER_POWER * int(powers)), 0)
    return total // 2


def _fewest_steps(
    splitting: Splitting, budget: float, step_cnots: int, step_gates: int, bound: CostBound
) -> tuple[int, float]:
    """The steps and their error. It gives up at once if those that could still win are too few."""
    most = MAX_GATES // step_gates
    affordable = max(int(bound.affordable(1.0) / max(step_cnots, 1)), 1)
    if affordable < most and splitting.misses(affordable, budget):
        bound.expect(max(step_cnots, 1) * (affordable + 1))
    steps, error = _searched(splitting, budget, most)
    if error > budget:
        raise Infeasible(
            f"it needs about {steps:.3g} steps and {float(steps) * step_gates:.3g} gates or more, "
            f"past the limit of {MAX_GATES:,}; shorten t, or raise epsilon or the order"
        )
    bound.expect(step_cnots * steps)
    return steps, error


def by_trotter(
    target: Evolution, order: int, steps: int | None, pool: AncillaPool, bound: CostBound
) -> Encoding:
    """The product of this order, with these steps or with the fewest that meet epsilon."""
    num_wires = target.num_wires
    splitting = Splitting(target.band, target.t, 2**num_wires, order)
    budget = _SPLITTING_SHARE * relative_budget(target.epsilon, 1.0)
    whole = Phases(target.band, Time(target.t), range(num_wires), False)
    one_step = step_factors(order)
    factors_per_step = len(one_step) // 2 * 2  # the last merges with the next step's first
    transform_cnots = factors_per_step * num_wires * (num_wires - 1)
    step_cnots = transform_cnots + factors_per_step * _diagonal_cnots(target)
    # The norm is at least the geometric mean of the eigenvalues.
    bound.expect(step_cnots * (steps or 1), checked_exp(target.diagonal_exponent.real))
    log_norm = splitting.least_log_norm()
    bound.expect(step_cnots * (steps or 1), checked_exp(log_norm))

    if steps is None:
        step_gates = _GATES_PER_CNOT * transform_cnots + _FEWEST_GATES_PER_STEP
        require_precision(target.epsilon, checked_exp(log_norm))
        if step_cnots > transform_cnots and num_wires <= _TABULATED_WIRES:
            relative = relative_budget(target.epsilon, checked_exp(log_norm))
            counted = factors_per_step * _counted_cnots(splitting, num_wires, relative)
            step_cnots = max(step_cnots, transform_cnots + counted)
        steps, error = _fewest_steps(
            splitting, budget, step_cnots, step_gates, bound.rescaled(log_norm)
        )
    else:
        require_gates(_FEWEST_GATES_PER_STEP * steps)
        error = splitting.error(steps, _TAIL_SHARE * budget)
    if splitting.measures_whole_grid(steps, budget):
        precompute("matrix")

    factors = merged([(skew, share / steps) for skew, share in one_step] * steps)
    for_factors = max(target.epsilon - error, (1 - _SPLITTING_SHARE) * target.epsilon)
    inner = product(whole, factors, pool, bound, for_factors)
    return replace(inner, error=inner.error + error, details={"steps": steps, "order": order})


def product_formulas(target: Target) -> list[Option]:
    """The order that was asked for, or each of them."""
    evolution, num_wires = Evolution.of(target), target.num_wires
    if evolution.boundary != "open":  # there is only one half, so the product formula is exact
        return fourier_diagonals(target)[:1] if target.names.chosen == "trotter" else []
    orders = list(_ERROR_CONSTANTS) if target.steps is None else [_ORDER_OF_MANUAL_STEPS]
    typical = abs(evolution.t) * float(np.linalg.norm(evolution.off_diagonal.array))
    options = []
    for order in [target.order] if target.order else orders:
        excess = _ERROR_CONSTANTS[order] * typical * math.exp(target.digits)
        # One step may do for a target that has decayed to little more than epsilon.
        steps = typical * excess ** (1 / order) * (target.budget == target.epsilon)
        estimate = (1 + steps) * len(step_factors(order)) * num_wires * (num_wires + 1)
        build = partial(by_trotter, evolution, order, target.steps)
        options.append(Option.of_circuit(f"order {order}", estimate, build))
    return options
