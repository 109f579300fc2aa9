"""Running an experiment, and estimating its result with error bars."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...linalg._warnings import warn
from ..execution._devices import require_state_vector
from ..execution._program import Tally
from ..execution._run import generator_of, run_exactly, run_with_shots, sampled, shares_of
from ._experiment import Experiment
from ._mitigation import Calibration, Damping, run_with_calibration
from ._noise_test import contradicts_reference, has_set_work_wires
from ._noiseless import noiseless_branches
from ._postselect import binomial_error
from ._sampling import Sampling
from ._states import NEEDS_SHOTS

_NOISY = (
    "The counts contradict a run without noise, so the result is biased by more than its standard "
    "errors show. Pass mitigate=True to correct it."
)


class Estimate(NamedTuple):
    """An experiment's result with error bars, in the units of the state's own amplitudes.

    The values are amplitudes or, for a squared program, probabilities.
    """

    values: NDArray[Any]
    standard_errors: NDArray[np.float64]
    error: float
    """A bound on the 2-norm of the bias in the amplitudes, the state's own error included."""
    truncation: float
    """The part of that which a matrix product state cut away."""
    success_probability: float
    success_standard_error: float
    shots: int | None
    signal: float | None = None
    """The share of the signal that the noise left, if it was calibrated."""


def _variance_of_difference(
    plus: Any, minus: Any, reference: NDArray[Any], shots: float
) -> NDArray[Any]:
    """The variance of the difference of the selector's two frequencies."""
    # A shot scores 1, -1 or 0.
    # The reference alone makes the mean square at least r**2 / 2, so a rare outcome has an error
    # bar.
    # An outcome that came up in every shot gets the variance of one shot.
    squares = np.abs(reference) ** 2
    mean_square = np.maximum(plus + minus, squares / 2)
    return np.maximum(mean_square - (plus - minus) ** 2, squares / shots) / shots


def _as_counted(tally: Tally, reference: NDArray[Any] | None) -> tuple[NDArray[Any], NDArray[Any]]:
    """The mean score of each entry, and its variance."""
    if reference is None:
        return tally.hits / tally.shots, binomial_error(tally.hits, tally.shots) ** 2
    plus, minus = tally.hits.reshape(2, -1) / tally.shots
    return plus - minus, _variance_of_difference(plus, minus, reference, tally.shots)


def _success_from_survivors(
    tallies: Sequence[Tally], reference: NDArray[Any] | None
) -> tuple[float, float]:
    """The success probability and its standard error, from the share of shots that survive."""
    shots = sum(tally.shots for tally in tallies)
    survivors = sum(tally.hits.sum() for tally in tallies)
    if reference is None:
        return survivors / shots, binomial_error(survivors, shots)
    # The reference is half of all runs, and its own chance to survive is known.
    own = float(np.vdot(reference, reference).real)
    return 2 * survivors / shots - own, 2 * binomial_error(survivors, shots)


def _success_from_amplitudes(parts: NDArray[Any], variances: NDArray[Any]) -> tuple[float, float]:
    """The same from the squares of the estimated amplitudes, corrected for their variance.

    Its error falls with the probability, so it is the better estimate where few runs succeed.
    """
    squares = parts**2
    # The variance of a square is 4 b**2 s**2 + 2 s**4, and b may be one s above its estimate.
    return (squares - variances).sum(), math.sqrt((4 * (squares + variances) * variances).sum())


def _run(experiment: Experiment, sampling: Sampling) -> tuple[list[Tally], Damping | None, int]:
    """The counts of the experiment's programs, the noise if it is calibrated, and all shots."""
    shots, programs = sampling.shots, experiment.programs
    assert shots is not None
    if sampling.mitigate:
        wires = programs[0].system if experiment.loaded_wires is None else experiment.loaded_wires
        calibration = Calibration.of(programs[0], wires, experiment.reference is not None)
        return run_with_calibration(programs, calibration, shots, sampling.device, sampling.seed)
    shares = shares_of(shots, len(programs))
    if experiment.is_drawn:
        generator = generator_of(sampling.seed)
        pairs = zip(noiseless_branches(experiment), shares, strict=True)
        tallies = [sampled(branch, share, generator) for branch, share in pairs]
    else:
        tallies = run_with_shots(programs, shares, sampling.device, sampling.seed)
    return tallies, None, sum(tally.shots for tally in tallies)


def _warn_if_noisy(experiment: Experiment, tallies: Sequence[Tally], error: float) -> None:
    if experiment.reference is None:
        is_noisy = has_set_work_wires(tallies[0], experiment.work_wires)
    else:
        is_noisy = contradicts_reference(tallies, experiment.reference, error / experiment.scale)
    if is_noisy:
        warn(_NOISY)


def _warn_of_lost_signal(damping: Damping, experiment: Experiment) -> None:
    warn(
        f"The signal is lost in the device's noise: calibration finds {max(damping.signal, 0):.1%} "
        f"of it left, with a standard error of {damping.signal_error:.1%}, after "
        f"{experiment.programs[0].circuit.cnots:,} CNOTs. So the result is not corrected, and its "
        "standard errors span all possible values. Use a larger epsilon, fewer cells or more shots."
    )


def _without_shots(experiment: Experiment, sampling: Sampling, own_error: float) -> Estimate:
    """The exact result, from a simulator that returns its state."""
    [program] = experiment.programs
    require_state_vector(sampling.device, NEEDS_SHOTS)
    branch = run_exactly(program, sampling.device, NEEDS_SHOTS)
    amplitudes, scale = experiment.scale * branch.amplitudes, experiment.scale
    return Estimate(
        values=np.abs(amplitudes) ** 2 if program.squared else amplitudes,
        standard_errors=np.zeros(len(amplitudes)),
        error=own_error + experiment.error + scale * (branch.truncation + branch.rounding),
        truncation=scale * branch.truncation,
        success_probability=min(scale**2 * branch.probability, 1.0),
        success_standard_error=0.0,
        shots=None,
    )


def _in_state_units(
    experiment: Experiment, means: NDArray[Any], variances: NDArray[Any]
) -> tuple[NDArray[Any], NDArray[Any], tuple[float, float]]:
    """The values and their standard errors, from the mean scores of each program.

    The last is the success probability of the circuit that these imply, with its standard error.
    """
    scale = experiment.scale
    if experiment.reference is None:
        errors = np.sqrt(variances[0])
        return scale**2 * means[0], scale**2 * errors, (means.sum(), errors.sum())
    sizes = np.abs(experiment.divisors)
    differences = means[0] if len(means) == 1 else means[0] + 1j * means[1]
    errors = scale * np.sqrt(variances.sum(axis=0)) / sizes
    success = _success_from_amplitudes(means / sizes, variances / sizes**2)
    return scale * differences / experiment.divisors, errors, success


def _bias(
    experiment: Experiment, tallies: Sequence[Tally], own_error: float
) -> tuple[float, float]:
    """A bound on the error that no number of shots removes, and the truncation's part of it."""
    error = own_error + experiment.error
    truncation = experiment.scale * sum(tally.truncation for tally in tallies)
    rounding = experiment.scale * sum(tally.rounding for tally in tallies)
    if experiment.reference is None:
        return error + truncation + rounding, truncation
    sizes = np.abs(experiment.divisors)
    # An error e in the state moves the probabilities by 2 e in all, and they are divided by r.
    growth = 2 / float(sizes.min())
    # The imaginary part of a reference lets in that of the error.
    error *= max(1.0, float((np.abs(experiment.reference) / sizes).max()))
    return error + growth * (truncation + rounding), growth * truncation


def estimate(experiment: Experiment, sampling: Sampling, own_error: float) -> Estimate:
    """Measure an experiment's result or, without shots, read it from a simulator.

    ``own_error`` bounds the distance of the state's amplitudes from its target's.
    """
    if sampling.shots is None:
        return _without_shots(experiment, sampling, own_error)
    tallies, damping, shots = _run(experiment, sampling)
    reference, scale = experiment.reference, experiment.scale
    means, variances = np.stack([_as_counted(tally, reference) for tally in tallies], axis=1)
    if damping is not None and not damping.is_lost:
        means, corrected = np.stack([damping.corrected(tally) for tally in tallies], axis=1)
        variances = np.maximum(variances, corrected)  # the first allows for rare outcomes
    values, errors, success = _in_state_units(experiment, means, variances)
    error, truncation = _bias(experiment, tallies, own_error)

    if damping is None:
        _warn_if_noisy(experiment, tallies, error)
        success = min(
            _success_from_survivors(tallies, reference), success, key=lambda pair: pair[1]
        )
    elif damping.is_lost:
        _warn_of_lost_signal(damping, experiment)
        errors = np.maximum(errors, scale**2 if reference is None else scale)
        success = (success[0], 1.0)
    return Estimate(
        values=values,
        standard_errors=errors,
        error=error,
        truncation=truncation,
        success_probability=float(np.clip(scale**2 * success[0], 0, 1)),
        success_standard_error=float(scale**2 * success[1]),
        shots=shots,
        signal=None if damping is None else damping.signal,
    )
