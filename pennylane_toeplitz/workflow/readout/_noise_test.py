r"""Whether counts could have come from a run without noise. It needs no knowledge of the answer.

Beside a reference :math:`r`, the difference of the selector's two probabilities is
:math:`\mathrm{Re}(\bar r b)`, and their sum is :math:`(|b|^2 + |r|^2) / 2`. So each entry is
measured twice, and noise makes the two disagree.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.stats
from numpy.typing import NDArray

from ..execution._program import Tally

_FALSE_ALARM = 1e-7  # the nominal chance that a noiseless run fails the test
_LEAST_COUNTS = 50  # of the reference alone, for the counts of an entry to be nearly normal


def contradicts_reference(tallies: Sequence[Tally], reference: NDArray[Any], slack: float) -> bool:
    """Whether the sums and the differences disagree by more than chance allows.

    With one tally the imaginary parts are not measured, and ``slack`` bounds their 2-norm.
    """
    shots = np.array([[tally.shots] for tally in tallies])
    is_tested = shots.min() * np.abs(reference) ** 2 / 2 >= _LEAST_COUNTS
    if not is_tested.any():
        return False
    hits = np.array([tally.hits.reshape(2, -1)[:, is_tested] for tally in tallies])
    plus, minus = hits.swapaxes(0, 1) / shots
    squares = np.abs(reference[is_tested]) ** 2
    in_phase = squares if len(tallies) > 1 else reference[is_tested].real ** 2

    differences, scatter = plus - minus, (plus + minus) / shots
    from_differences = (differences**2 - scatter).sum(axis=0) / in_phase
    excess = (plus + minus).mean(axis=0) - (from_differences + squares) / 2
    # The variance is taken to second order, as the first can vanish. The counts are taken as
    # independent, and raised by their own uncertainty, both of which overstate it.
    slopes = 1 / len(tallies) + np.array([-1, 1])[:, None, None] * differences / in_phase
    raised = (np.sqrt(hits.swapaxes(0, 1)) + 1) ** 2 / shots**2
    second_order = (raised.sum(axis=0) ** 2).sum(axis=0) / in_phase**2
    variances = (slopes**2 * raised).sum(axis=(0, 1)) + second_order
    # An imaginary part adds its square to a sum and, if the reference has one too, a cross term.
    leak = np.abs(reference.imag[is_tested]) / np.sqrt(in_phase) if len(tallies) == 1 else 0.0
    misses = np.maximum(np.abs(excess) - slack * (slack + leak), 0)
    return bool((misses**2 / variances).sum() > scipy.stats.chi2.isf(_FALSE_ALARM, is_tested.sum()))


def has_set_work_wires(tally: Tally, work_wires: Sequence[int]) -> bool:
    """Whether a wire that every noiseless run returns to 0 has read 1."""
    return tally.outcomes is not None and bool(tally.outcomes.bits[:, list(work_wires)].any())
