"""A spectral form applied to a profile, which is loaded straight on the registers.

Identity: analysis leaves known amplitudes on the registers wherever the zero test passes. Loading
those, over their norm, replaces the profile's loading, the analysis and the test. The filter and
the synthesis are the operator's own, so they do not depend on the profile.
Bound: the form's error, and the subnormalization times those of the loading and the profile.
Cost: the loading of the registers, the filter and one synthesis.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from ...circuits._circuit import Circuit, Gate
from ...circuits._encoding import Encoding
from ...linalg._grounds import precompute, rest_on
from ...linalg._limits import PRECISION, Infeasible, Unsuited
from ...linalg.tensor_trains._profile import Profile
from ...linalg.tensor_trains._train import TensorTrain, sweep_rounding
from ...planning._budget import relative_budget
from ...planning._cost_bound import CostBound, Outdone
from ...planning._pool import AncillaPool, PoolTooSmall
from ...planning._search import Candidate, Choice, cheapest
from ...primitives.synthesis._filter import MAX_TABLE_WIRES
from ...primitives.synthesis._state import load_state
from ..bases._form import ModeBasis, SpectralForm
from ._in_modes import form_in_modes


class FormCandidate(NamedTuple):
    """One way to build a form into whose registers a profile can be loaded."""

    method: str
    build: Callable[[AncillaPool, CostBound], SpectralForm]
    variant: str = ""


# form + profile + loading <= epsilon. The form's share is fixed, so that it never depends on the
# profile. The loading takes a share of what the other two leave.
FORM_SHARE = 0.85
_LOADING_SHARE = 0.99

_MAX_OVERLAPS = 2**24  # numbers held while one axis is projected
_TRAIN_CNOTS_A_WIRE = 100  # of a typical loading, where that is cheaper than one in full

_unit_profile = lru_cache(maxsize=2)(Profile.normalised)  # which keeps its train between candidates


def _projected(basis: ModeBasis, cores: Sequence[np.ndarray]) -> np.ndarray:
    """One axis's amplitudes ``[left, register value, right]``, without modes that are not kept."""
    assert basis.project is not None
    widest = max(max(core.shape) for core in cores)
    size = len(cores[0]) * 2 ** len(basis.register) * widest
    if len(basis.register) > MAX_TABLE_WIRES or size > _MAX_OVERLAPS:
        raise Infeasible("the profile has too many modes to load them directly")
    amplitudes = basis.project(cores)
    if basis.eigenvalues is None:
        return amplitudes
    return np.where(np.isnan(basis.eigenvalues)[:, None], 0, amplitudes)


def mode_train(bases: Sequence[ModeBasis], profile: Profile) -> TensorTrain:
    """What analysis leaves of a profile on the registers, as a train over all their wires.

    If there is no such wire, the train has one core with a single entry.
    """
    cores = []
    carried = np.ones((1, 1))
    for basis in bases:
        if basis.project is None:
            raise Unsuited("its modes cannot be loaded directly")
        wires = {*basis.register, *basis.tested}
        first, *others = (core for wire, core in enumerate(profile.train.cores) if wire in wires)
        rest = _projected(basis, [np.tensordot(carried, first, axes=1), *others])
        for _ in basis.register:
            isometry, triangle = np.linalg.qr(rest.reshape(2 * len(rest), -1))
            cores.append(isometry.reshape(len(rest), 2, -1))
            rest = triangle.reshape(len(triangle), -1, rest.shape[-1])
        carried = rest[:, 0]
    if not cores:
        return TensorTrain([carried.reshape(1, 1, 1)])
    return TensorTrain([*cores[:-1], cores[-1] @ carried])


def mode_amplitudes(bases: Sequence[ModeBasis], profile: Profile) -> np.ndarray:
    """The same in full, with one axis for the register of each basis."""
    return mode_train(bases, profile).dense().reshape([2 ** len(basis.register) for basis in bases])


def _after_loading(form: SpectralForm) -> Circuit:
    syntheses = [basis.expansion for basis in form.bases]
    return Circuit.of([form.filter.circuit, *syntheses, *(basis.after for basis in form.bases)])


def loaded(
    form: SpectralForm, profile: Profile, budget: float, bound: CostBound | None = None
) -> Encoding:
    """The state whose target is the form's times the profile over its norm.

    ``budget`` is for the profile's error and the loading together, in the units of the target.
    """
    precompute("modes")
    unit = _unit_profile(profile)
    amplitudes = mode_train(form.bases, unit)
    kept_norm = amplitudes.norm()
    rounding = sweep_rounding(unit.grid.num_wires, max(unit.train.bonds))
    error = form.subnormalization * (unit.error + rounding)
    # A profile that has none of the kept modes still gives a state, of a negligible size.
    subnormalization = form.subnormalization * max(kept_norm, PRECISION)

    after_loading = _after_loading(form)
    bound = bound or CostBound()
    bound.expect(after_loading.cnots, subnormalization)
    register = [wire for basis in form.bases for wire in basis.register]
    if kept_norm <= PRECISION:
        loading = Encoding(Circuit(), error=2.0)
    elif not register:
        loading = Encoding(Circuit().phase(float(np.angle(amplitudes.cores[0].item()))))
    else:
        share = relative_budget(_LOADING_SHARE * max(budget - error, 0.0), subnormalization)
        blocks = [len(basis.register) for basis in form.bases if basis.register]
        own_bound = bound.rescaled(math.log(subnormalization))
        loading = load_state(amplitudes, register, share, own_bound, blocks)
    error += form.error + subnormalization * loading.error
    circuit = Circuit.of([loading.circuit, after_loading])
    in_modes = partial(form_in_modes, form, unit, form.subnormalization / subnormalization)
    return Encoding(circuit, form.flags, subnormalization, error, in_modes=in_modes)


def with_typical_loading(form: SpectralForm) -> Encoding:
    """A stand-in that costs what the form does as a state, whatever the profile."""
    bits = sum(len(basis.register) for basis in form.bases)
    loading = Circuit([Gate("CNOT", (0, 1))] * min(2**bits // 2, _TRAIN_CNOTS_A_WIRE * bits))
    return Encoding(Circuit.of([loading, _after_loading(form)]), form.flags, form.subnormalization)


def _stand_in(candidate: FormCandidate) -> Candidate:
    """A candidate that costs that, and holds the form."""

    def build(pool: AncillaPool, bound: CostBound) -> Encoding:
        form = candidate.build(pool, bound)
        if any(basis.project is None for basis in form.bases):
            raise Unsuited("its modes cannot be loaded directly")
        return replace(with_typical_loading(form), details={"form": form, "candidate": candidate})

    return Candidate(candidate.method, build, candidate.variant)


def loaded_candidates(
    forms: Sequence[FormCandidate], profile: Profile, epsilon: float
) -> list[Candidate]:
    """The candidates for a state, of which only the cheapest form can be built.

    That form is chosen without the profile, so the circuit after the loading never depends on it.
    The forms must be built for ``FORM_SHARE`` of ``epsilon``.
    """
    stand_ins = list(map(_stand_in, forms))
    # Every candidate asks the same question, so its answer is kept, even if that is a refusal.
    answers: dict[tuple[range, float], Choice | Exception] = {}

    def winner_for(pool: AncillaPool, most: float) -> Choice:
        if (pool.spare, most) not in answers:
            try:
                answers[pool.spare, most] = cheapest(stand_ins, pool, CostBound(most=most))
            except (Infeasible, PoolTooSmall, Outdone) as reason:
                answers[pool.spare, most] = reason
        answer = answers[pool.spare, most]
        if isinstance(answer, Exception):
            raise answer
        return answer

    def build(candidate: FormCandidate, pool: AncillaPool, bound: CostBound) -> Encoding:
        choice = winner_for(pool, bound.most)
        winner = choice.encoding.details
        if winner["candidate"] is not candidate:
            raise Unsuited("another basis or filter is cheaper for a typical profile")
        form = winner["form"]
        rest_on(choice.grounds)
        # A manual setting may have lifted the form's error past its share.
        budget = max(epsilon - form.error, (1 - FORM_SHARE) * epsilon)
        return loaded(form, profile, budget, bound)

    return [Candidate(each.method, partial(build, each), each.variant) for each in forms]
