"""The circuit of one row, run as PennyLane's gates against a dense sum of random modes."""

import numpy as np
import pytest

from pennylane_toeplitz.constructions.readouts import _one_row
from pennylane_toeplitz.constructions.readouts._reduced import (
    loading_by_multiplexers,
    loading_on_a_line,
)
from pennylane_toeplitz.linalg._limits import Infeasible
from pennylane_toeplitz.linalg.operators._grid import Axis, Grid
from pennylane_toeplitz.linalg.tensor_trains._modal_sum import FilteredModes, ModalSum, ModeSet
from pennylane_toeplitz.linalg.tensor_trains._profile import Profile
from pennylane_toeplitz.linalg.tensor_trains._train import TensorTrain
from tests.constructions.readouts.test_reductions import amplitudes


def random_sum(counts, decay=1.0):
    """Modes on 16 by 4 points and a profile, a vector, and their inner product."""
    rng = np.random.default_rng(0)

    def noise(*shape):
        return rng.normal(size=shape) + 1j * rng.normal(size=shape)

    across, up = noise(counts[0], 16), noise(counts[1], 4)
    loaded = noise(*counts) * decay ** np.arange(counts[0])[:, None]
    table, lifting, vector = noise(*counts), noise(16, 4), noise(64)
    modes = [ModeSet(None, TensorTrain.from_dense(m)[0], np.arange(len(m))) for m in (across, up)]
    profile = Profile.of_samples(Grid((Axis(16), Axis(4))), lifting)
    state = ModalSum((16, 4), [FilteredModes(modes, loaded, table)], [profile])
    expected = np.vdot(vector, across.T @ (loaded * table) @ up + lifting)
    return TensorTrain.from_dense(vector)[0], state, expected


@pytest.mark.parametrize(
    "counts, load",
    [
        ((1, 1), loading_by_multiplexers),
        ((11, 3), loading_by_multiplexers),
        ((2, 2), loading_on_a_line),
    ],
)
def test_the_amplitude_of_all_zeros_is_the_inner_product(counts, load):
    vector, state, expected = random_sum(counts)
    reduced, known = _one_row.weighted_sum(vector, state, load)
    assert abs(amplitudes(reduced)[0].item() + known - expected) <= reduced.error < 1e-6


def test_a_band_past_the_limit_enters_the_bound_or_is_refused(monkeypatch):
    monkeypatch.setattr(_one_row, "_MAX_MODES", 16)
    vector, state, expected = random_sum((11, 2), decay=0.3)
    reduced, known = _one_row.weighted_sum(vector, state, loading_by_multiplexers)
    assert 1e-6 < abs(amplitudes(reduced)[0].item() + known - expected) <= reduced.error
    assert len(reduced.wires) == 4
    with pytest.raises(Infeasible, match="too many modes"):
        _one_row.weighted_sum(*random_sum((11, 2))[:2], loading_by_multiplexers)
