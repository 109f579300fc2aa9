"""What an experiment's circuits give without noise, from the default simulator."""

import cmath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..execution._program import Branch
from ..execution._run import run_exactly
from ._experiment import Experiment, phases_for
from ._states import NEEDS_SHOTS


def _outcome_amplitudes(amplitudes: NDArray[Any], experiment: Experiment) -> list[NDArray[Any]]:
    """What each program leaves on its kept wires, if the circuit alone gives these amplitudes."""
    if experiment.reference is None:
        return [amplitudes]
    phases = phases_for(len(experiment.programs) == 1)
    references = [cmath.exp(1j * phase) * experiment.reference for phase in phases]
    return [np.concatenate([amplitudes + each, amplitudes - each]) / 2 for each in references]


def noiseless_branches(experiment: Experiment) -> list[Branch]:
    """The result of each program."""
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
    return len(pairs) * variances * (experiment.scale / np.abs(experiment.divisors)) ** 2
