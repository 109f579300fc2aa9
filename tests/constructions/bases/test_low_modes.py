"""What the low-mode transform leaves on its register, against the gates themselves."""

import numpy as np
import pytest

from pennylane_toeplitz.primitives.fourier._low_modes import (
    Rotations,
    low_mode_amplitudes,
    mode_phases,
    to_low_modes,
)
from pennylane_toeplitz.primitives.fourier._qft import signed_frequencies
from tests.contract import apply_circuit


@pytest.mark.parametrize("bits", [0, 1, 2, 4, 6])
def test_the_phase_of_each_mode(bits):
    synthesis = to_low_modes(range(6), bits, Rotations(6 - bits, 0, 0.0)).inverse()
    made = apply_circuit(synthesis, range(6), np.eye(64)[:, :: 2 ** (6 - bits)])
    modes = np.exp(2j * np.pi * np.outer(np.arange(64), signed_frequencies(bits)) / 64) / 8
    assert np.allclose(made, modes * mode_phases(6, bits), rtol=0, atol=1e-13)


@pytest.mark.parametrize("mirror", [0, 1, -1])
@pytest.mark.parametrize(("exact", "merged"), [(4, 0), (1, 3), (0, 2), (2, 1), (0, 0)])
def test_amplitudes_are_those_that_the_gates_leave(mirror, exact, merged):
    rng = np.random.default_rng(1)
    cores = list(rng.normal(size=(7 - abs(mirror), 2, 2, 2, 2)) @ [1, 1j])
    dense = cores[0]
    for core in cores[1:]:
        dense = np.tensordot(dense, core, axes=1)
    columns = np.moveaxis(dense, 0, -2).reshape(-1, 4)
    columns = np.pad(columns, [(0, 128 - len(columns)), (0, 0)])
    turns = Rotations(exact, merged, 0.0)
    left = apply_circuit(to_low_modes(range(7), 3, turns, mirror), range(7), columns)[::16]
    amplitudes = low_mode_amplitudes(cores, 3, turns, mirror)
    assert np.allclose(amplitudes.swapaxes(0, 1).reshape(8, 4), left, rtol=0, atol=1e-11)
