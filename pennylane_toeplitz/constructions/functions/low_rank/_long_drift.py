"""A band whose waves all drift one way for a long time. Its boundaries matter only early and late.

Identity: ``expm(t T) = E K E``, where ``E`` is the open exponential for a small share of the time,
and ``K`` that of the infinite grid for the rest. The first ``E`` carries everything away from the
upstream boundary, and the last removes what the downstream boundary would have reflected.
Bound: by Duhamel's formula, in a norm whose weights grow upstream. There the band decays.
Cost: the boundary correction twice and a periodic exponential once, at the product of their
subnormalizations.
Source: the weights are Combes and Thomas's.
"""

import math
from dataclasses import replace
from functools import partial

from ....circuits._encoding import Encoding
from ....linalg._limits import Unsuited, checked_exp
from ....linalg.low_rank._boundary_response import require_narrow
from ....linalg.operators._spread import least_tilted_growth
from ....linalg.operators._symbol import Symbol
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._counter import Counter
from .._evolution import Evolution
from .._option import Option
from .._target import Target
from ..convolution._infinite_grid import on_infinite_grid
from ._boundaries import boundary_estimate, by_boundary_correction

_IDENTITY_SHARE = 0.1  # identity + (1 + stage)**3 - 1 <= budget
_LONGEST_END = 0.02  # of the time. Past it, one boundary correction for the whole time is cheaper
_SETTLING = 4  # times the least share: the correction's norm and rank fall as the pulse widens
_STAGES = 3
_COUNTER_SCRATCH = 3
_FEWEST_CNOTS_PER_WIRE = 30


def end_share(symbol: Symbol, log_norm: float, budget: float) -> tuple[float, float]:
    """The share of the time for each end, and the error over ``exp(log_norm)``."""
    decay = log_norm - min(least_tilted_growth(symbol, direction, 0) for direction in (1, -1))
    if decay <= 1:
        raise Unsuited("its waves do not all drift one way")
    # Each boundary couples at most this much, within one half bandwidth, and then it decays.
    size = 2 * math.e * abs(symbol.t) * symbol.band.off_diagonal().norm / decay
    least = max(math.log(size / budget), 1.0) / decay
    if least > _LONGEST_END:
        raise Unsuited("its drift is too short to need three stages")
    share = min(_SETTLING * least, max(least, 1 / _SETTLING))
    return share, size * math.exp(-decay * share)


def by_three_stages(target: Evolution, pool: AncillaPool, bound: CostBound) -> Encoding:
    """The product. The stages share their ancillas, which a counter watches."""
    require_narrow(target.band)
    if target.length * _LONGEST_END < 1 or not target.band.offsets[0] < 0 < target.band.offsets[-1]:
        raise Unsuited("it is for a long drift of a band with diagonals on both sides")
    symbol = Symbol(target.band, target.t)
    log_norm = symbol.peak()
    bound.rescaled(log_norm).expect(_FEWEST_CNOTS_PER_WIRE * target.num_wires)
    budget = target.budget_after(0.0, log_norm, 1.0)
    share, identity_error = end_share(symbol, log_norm, _IDENTITY_SHARE * budget)
    each = math.log1p(budget - identity_error) / _STAGES

    def stage(time: float) -> Evolution:
        return replace(target, t=time, epsilon=each * checked_exp(log_norm * time / target.t))

    counter = Counter(_STAGES - 1, pool)
    scratch = pool.fork()
    pool.take(_COUNTER_SCRATCH)
    middle_time = (1 - 2 * share) * target.t
    end_time = (target.t - middle_time) / 2  # exactly
    end = by_boundary_correction(
        stage(end_time), pool.fork(), bound.rescaled(log_norm * (1 - share))
    )
    middle = on_infinite_grid(stage(middle_time), pool.fork(), bound.rescaled(2 * share * log_norm))

    # After a failure, a stage may find a work wire set, so all count as flags.
    flags = sorted((end.circuit.used_wires() | middle.circuit.used_wires()) & set(pool.spare))
    counts = [counter.count(part.flags, scratch) for part in (end, middle)]
    circuit = counter.around(end.circuit, counts[0], middle.circuit, counts[1], end.circuit)
    relative = (1 + end.error / checked_exp(share * log_norm)) ** 2 * (
        1 + middle.error / checked_exp((1 - 2 * share) * log_norm)
    )
    return Encoding(
        circuit,
        [*counter.wires, *flags],
        end.subnormalization**2 * middle.subnormalization,
        checked_exp(log_norm) * (relative - 1 + identity_error),
    )


def boundary_corrections(target: Target) -> list[Option]:
    """One correction for the whole time, or one at both ends of a long drift."""
    evolution = Evolution.of(target, is_open=True)
    estimate = boundary_estimate(evolution)
    return [
        Option.of_circuit("", estimate, partial(by_boundary_correction, evolution)),
        Option.of_circuit(
            "at both ends of a long drift", 2 * estimate, partial(by_three_stages, evolution)
        ),
    ]
