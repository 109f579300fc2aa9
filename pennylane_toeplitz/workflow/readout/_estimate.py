"""Running an experiment, and estimating its result with error bars."""

import cmath
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...linalg._warnings import warn
from ..execution._devices import require_state_vector
from ..execution._program import Branch, Tally
from ..execution._run import generator_of, run_exactly, run_with_shots, sampled, shares_of
from ._experiment import Experiment, phases_for
from ._mitigation import Calibration, Damping, run_with_calibration
from ._noise_test import contradicts_reference, has_set_work_wires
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


def _quadrature(plus: Any, minus: Any, reference: NDArray[Any], shots: float) -> NDArray[Any]:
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
    return plus - minus, _quadrature(plus, minus, reference, tally.shots)


def _divisors(experiment: Experiment) -> NDArray[Any]:
    """From the differences of the selector's frequencies to amplitudes. Padding gets infinity."""
    assert experiment.reference is not None
    reference = experiment.reference
    divisors = np.full(len(reference), np.inf, reference.dtype)
    wanted = slice(None) if experiment.entries is None else experiment.entries
    divisors[wanted] = reference[wanted]
    return divisors.real if len(experiment.programs) == 1 else divisors.conj()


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


def _outcome_amplitudes(amplitudes: NDArray[Any], experiment: Experiment) -> list[NDArray[Any]]:
    """What each program leaves on its kept wires, if the circuit alone gives these amplitudes."""
    if experiment.reference is None:
        return [amplitudes]
    phases = phases_for(len(experiment.programs) == 1)
    references = [cmath.exp(1j * phase) * experiment.reference for phase in phases]
    return [np.concatenate([amplitudes + each, amplitudes - each]) / 2 for each in references]


def noiseless_branches(experiment: Experiment) -> list[Branch]:
    """The result of each program, from the default simulator."""
    if experiment.simulated is None:
        return [run_exactly(program, None, NEEDS_SHOTS) for program in experiment.programs]
    known = run_exactly(experiment.simulated, None, NEEDS_SHOTS)
    outcomes = _outcome_amplitudes(known.amplitudes, experiment)
    return [known._replace(amplitudes=each) for each in outcomes]


def variances_of_one_shot(experiment: Experiment) -> NDArray[Any]:
    """Without noise, the square of each standard error times the shots."""
    probabilities = [np.abs(branch.amplitudes) ** 2 for branch in noiseless_branches(experiment)]
    if experiment.reference is None:
        return experiment.scale**4 * probabilities[0] * (1 - probabilities[0])
    pairs = [each.reshape(2, -1) for each in probabilities]
    variances = sum(plus + minus - (plus - minus) ** 2 for plus, minus in pairs)
    return len(pairs) * variances * (experiment.scale / np.abs(_divisors(experiment))) ** 2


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


def estimate(experiment: Experiment, sampling: Sampling, own_error: float) -> Estimate:
    """Measure an experiment's result or, without shots, read it from a simulator.

    ``own_error`` bounds the distance of the state's amplitudes from its target's.
    """
    if sampling.shots is None:
        return _without_shots(experiment, sampling, own_error)
    tallies, damping, shots = _run(experiment, sampling)
    reference, scale = experiment.reference, experiment.scale
    error = own_error + experiment.error
    truncation = scale * sum(tally.truncation for tally in tallies)
    rounding = scale * sum(tally.rounding for tally in tallies)

    if damping is None:
        _warn_if_noisy(experiment, tallies, error)
    if damping is None or damping.is_lost:
        scores = [_as_counted(tally, reference) for tally in tallies]
    else:
        scores = [damping.corrected(tally) for tally in tallies]
    means, variances = np.array(scores).swapaxes(0, 1)
    successes = [] if damping else [_success_from_survivors(tallies, reference)]

    if reference is None:
        values, errors = scale**2 * means[0], scale**2 * np.sqrt(variances[0])
        successes = successes or [(means.sum(), float(np.sqrt(variances).sum()))]
    else:
        divisors = _divisors(experiment)
        sizes = np.abs(divisors)
        values = scale * (means[0] if len(means) == 1 else means[0] + 1j * means[1]) / divisors
        errors = scale * np.sqrt(variances.sum(axis=0)) / sizes
        successes.append(_success_from_amplitudes(means / sizes, variances / sizes**2))
        # An error e in the state moves the probabilities by 2 e in all, and they are divided by r.
        truncation, rounding = 2 * np.array([truncation, rounding]) / sizes.min()
        # The imaginary part of a reference lets in that of the error.
        error *= max(1.0, float((np.abs(reference) / sizes).max()))
    success, success_error = scale**2 * np.array(min(successes, key=lambda pair: pair[1]))

    if damping is not None and damping.is_lost:
        _warn_of_lost_signal(damping, experiment)
        largest = scale**2 if reference is None else scale
        errors, success_error = np.maximum(errors, largest), scale**2
    return Estimate(
        values=values,
        standard_errors=errors,
        error=float(error + truncation + rounding),
        truncation=float(truncation),
        success_probability=float(np.clip(success, 0, 1)),
        success_standard_error=float(success_error),
        shots=shots,
        signal=None if damping is None else damping.signal,
    )
