"""The sum of known weights times a state's target, such as an integral or the value at a point."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...constructions.readouts._one_row import weighted_sum
from ...constructions.readouts._reduced import loading_by_multiplexers, loading_on_a_line
from ...linalg._limits import Infeasible
from ...linalg.inputs._numbers import integer
from ...linalg.tensor_trains._profile import Profile
from ...linalg.tensor_trains._train import TensorTrain
from ...templates._base import BlockEncoding
from ...templates.states._profile_prep import ProfilePrep
from ..execution._run import holds
from ..reports._cost import cost_of_program
from ._estimate import estimate
from ._experiment import (
    Experiment,
    in_modes,
    phases_for,
    with_each_reference,
    with_followed_reference,
    without_reference,
)
from ._overlap import Overlap, overlap
from ._sampling import Sampling

_PROBE_SHARE = 1 / 8  # of the state's relative error, for loading the weights
_LEAST_PROBE_ERROR = 1e-11  # rounding allows little less on many wires
# The whole circuit is far longer, so it runs only if the reduced one scatters this much more.
_LEAST_LOSS = 2.0


class ReducedSum(NamedTuple):
    """The circuits for the modes' part of a sum, and the profiles' part, which is known.

    Both are in the units of the state's amplitudes. ``scale`` is the size, in those of its target,
    of a sum whose amplitude is 1.
    """

    experiment: Experiment
    known: complex
    scale: float


def _conjugate(weights: Profile) -> Profile:
    return replace(weights, data=TensorTrain(core.conj() for core in weights.train.cores))


def reduced_sum(state: BlockEncoding, weights: Profile, sampling: Sampling) -> ReducedSum | None:
    """The read-out on the state's modes, unless it has none or the whole circuit errs less."""
    has_counts = sampling.shots is not None
    is_routed = has_counts and (sampling.device is not None or sampling.mitigate)
    load = loading_on_a_line if is_routed else loading_by_multiplexers
    try:
        reduced, known = weighted_sum(_conjugate(weights).train, in_modes(state), load)
    except Infeasible:
        return None
    is_real = state.is_real and weights.is_real
    if is_routed:
        experiments = with_each_reference(reduced, is_real, np.zeros(1, int))
    else:
        # No chip needs routing, and any shots are drawn from the simulated circuit.
        plain = replace(without_reference(reduced, load), is_drawn=True)
        experiments = [with_followed_reference(plain, is_real) if has_counts else plain]
    held = [each for each in experiments if holds(sampling.device, each.num_wires)]
    if not held or reduced.scale > _LEAST_LOSS * weights.norm:
        return None
    best = min(held, key=lambda each: each.log_cost)
    return ReducedSum(best, known, best.scale * float(state.subnormalization))


def _by_overlap(state: BlockEncoding, weights: Profile, sampling: Sampling) -> Overlap:
    """The state's own circuit, and then the loading of the weights undone."""
    relative = state.error_bound / (float(state.subnormalization) or 1.0)
    epsilon = max(_PROBE_SHARE * relative, _LEAST_PROBE_ERROR)
    wires = range(len(state.system_wires))
    probe = ProfilePrep(_conjugate(weights), wires, shape=state.vector_shape, epsilon=epsilon)
    options = {"seed": sampling.seed, "mitigate": sampling.mitigate}
    found = overlap(probe, state, sampling.shots, sampling.device, **options)
    sizes = ("value", "standard_error", "error_bound", "truncation_error")
    return replace(found, **{name: probe.norm * getattr(found, name) for name in sizes})


def measured_sum(
    state: BlockEncoding, weights: Profile, reduced: ReducedSum | None, sampling: Sampling
) -> Overlap:
    """``sum(weights * state.target_vector())``, by the reduced read-out if there is one."""
    if reduced is None:
        return _by_overlap(state, weights, sampling)
    is_real, unit = state.is_real and weights.is_real, float(state.subnormalization)
    if sampling.shots is not None:
        integer(sampling.shots, "shots", len(phases_for(is_real)))
    # The state's own error is added afterwards: the circuit's amplitudes do not carry it.
    found = estimate(reduced.experiment, sampling, 0.0)
    value = unit * (found.values[0] + reduced.known)
    return Overlap(
        value=float(value.real) if is_real else complex(value),
        standard_error=unit * float(found.standard_errors[0]),
        error_bound=weights.norm * state.error_bound + unit * found.error,
        truncation_error=unit * found.truncation,
        shots=found.shots,
        cost=cost_of_program(reduced.experiment.programs[0]),
        assumptions=state.assumptions,
        signal=found.signal,
    )
