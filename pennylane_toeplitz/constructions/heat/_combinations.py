"""One construction for each axis: the propagator of a plate or block is their tensor product."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from ...circuits._encoding import Encoding
from ...linalg._grounds import recording
from ...linalg._limits import Infeasible
from ...planning._cost_bound import CostBound, Outdone
from ...planning._pool import AncillaPool
from ...planning._search import Candidate, cheapest
from ..spectral._form import SpectralForm, assembled, tensor_product
from ._axis import HeatAxis
from ._candidates import Construction, axis_constructions

_MAX_COMBINATIONS = 32
_FEW_FLAGS = 2  # a construction with no more than these prunes those that cost much more
_PRUNING_MARGIN = 1.0  # in the log of the cost


class Combination(NamedTuple):
    """A construction for each axis, and the error that each may make."""

    axes: Sequence[HeatAxis]
    constructions: Sequence[Construction]
    share: float

    @property
    def method(self) -> str:
        """The method of all axes, or those of each."""
        names = [construction.method for construction in self.constructions]
        return names[0] if len(set(names)) == 1 else "+".join(names)

    @property
    def variant(self) -> str:
        """What tells this apart from others of its method."""
        variants = [construction.variant for construction in self.constructions]
        if len(variants) == 1:
            return variants[0]
        return "; ".join([*filter(None, variants), f"{self.share:.2g} an axis"])

    def form(self, pool: AncillaPool, bound: CostBound, _epsilon: float = 0.0) -> SpectralForm:
        """The form of all axes. Its error was shared out when the combination was chosen."""
        pairs = zip(self.axes, self.constructions, strict=True)
        return tensor_product([each.build(axis, pool, bound, self.share) for axis, each in pairs])

    def encoding(self, pool: AncillaPool, bound: CostBound) -> Encoding:
        """The operator."""
        return assembled(self.form(pool, bound), pool)


class _Trial(NamedTuple):
    log_cost: float
    num_flags: int
    construction: Construction


def _ample_pool(num_wires: int) -> AncillaPool:
    """More ancillas than any construction takes."""
    return AncillaPool(num_wires, 4 * num_wires + 64)


def _worth_trying(axis: HeatAxis, method: str, share: float, num_wires: int) -> list[Construction]:
    """The constructions of an axis that no other beats in both cost and flags, cheapest first."""
    constructions = axis_constructions(axis, method, share)
    trials: list[_Trial] = []
    for construction in constructions:
        narrow = [trial.log_cost for trial in trials if trial.num_flags <= _FEW_FLAGS]
        bound = CostBound(min(narrow, default=math.inf) + _PRUNING_MARGIN)
        pool = _ample_pool(num_wires)
        with contextlib.suppress(Infeasible, Outdone), recording():  # no circuit rests on a trial
            form = construction.build(axis, pool, bound, share)
            if axis.admits(form.subnormalization):
                trials.append(_Trial(assembled(form, pool).log_cost, len(form.flags), construction))
    if not trials:
        alone = [Combination([axis], [construction], share) for construction in constructions]
        candidates = [Candidate(each.method, each.encoding) for each in alone]
        cheapest(candidates, _ample_pool(num_wires), CostBound())  # which raises the reasons
        return constructions[:1]

    front: list[_Trial] = []
    for trial in sorted(trials, key=lambda trial: (trial.log_cost, trial.num_flags)):
        if not front or trial.num_flags < front[-1].num_flags:
            front.append(trial)
    return [trial.construction for trial in front]


def combinations(axes: Sequence[HeatAxis], method: str, epsilon: float) -> list[Combination]:
    """Those worth building. Some may pass ``epsilon``."""
    if len(axes) == 1:
        constructions = axis_constructions(axes[0], method, epsilon)
        return [Combination(axes, [construction], epsilon) for construction in constructions]
    num_wires = sum(len(axis.wires) for axis in axes)
    # (1 + even share)**len(axes) = 1 + epsilon. Between named walls an axis seldom uses all of its
    # budget, so the whole of it is tried first. Compressed modes use all that they are given.
    shares = [math.expm1(math.log1p(epsilon) / len(axes))]
    if all(axis.name is not None for axis in axes):
        shares.insert(0, epsilon)
    found = []
    for share in shares:
        fronts = [_worth_trying(axis, method, share, num_wires) for axis in axes]
        choices = list(itertools.islice(itertools.product(*fronts), _MAX_COMBINATIONS))
        narrowest = tuple(front[-1] for front in fronts)
        if narrowest not in choices:
            choices.append(narrowest)
        found += [Combination(axes, choice, share) for choice in choices]
    return found
