"""Adders, zero tests and controls, on every input."""

import itertools

import numpy as np
import pytest

import pennylane_toeplitz as pt
from pennylane_toeplitz.planning._pool import AncillaPool
from pennylane_toeplitz.primitives.arithmetic._adder import Bit, add
from pennylane_toeplitz.primitives.arithmetic._zero_test import flag_nonzero
from tests.contract import apply_circuit, build, control_error, random_columns
from tests.small_cases import DAMPED, UNITARY


@pytest.mark.slow
@pytest.mark.parametrize("spare", [0, 1, 3])
def test_the_adder_with_every_mix_of_constant_and_variable_digits(spare):
    for kinds in itertools.product([0, 1, "wire"], repeat=4):
        digits = [Bit(4 + i) if kind == "wire" else Bit(value=kind) for i, kind in enumerate(kinds)]
        circuit = add(range(4), digits, range(8, 8 + spare))
        start = np.zeros((2**spare, 16, 16), dtype=complex)
        start[0] = random_columns(8, 1).reshape(16, 16)
        expected = start.copy()
        for held in range(16):
            amount = sum((held >> i & 1 if k == "wire" else k) << i for i, k in enumerate(kinds))
            expected[0, held] = np.roll(start[0, held], amount)
        result = apply_circuit(circuit, range(8 + spare)[::-1], start.reshape(-1, 1))
        assert np.linalg.norm(result.ravel() - expected.ravel()) < 1e-13


@pytest.mark.parametrize("pool", [2, 3, 5])
@pytest.mark.parametrize("count", range(10))
def test_only_zeros_pass_the_zero_test(count, pool):
    circuit, flags = flag_nonzero(range(count), AncillaPool(count, pool))
    start = np.zeros((2 ** (count + len(flags)), 1), dtype=complex)
    start[: 2**count] = random_columns(count, 1)
    passed = apply_circuit(circuit, [*flags, *range(count)], start)[: 2**count]
    assert np.linalg.norm(passed[1:]) < 1e-14
    assert passed[0] == pytest.approx(start[0], abs=1e-14)
    assert circuit.cnots <= max(3 * count - 3 * len(flags), 3 * count // 2 + 1)


@pytest.mark.parametrize(
    ("cls", "args", "n", "options"),
    [
        (pt.CirculantPower, (11,), 5, {"method": "ladder"}),
        (pt.ToeplitzBlockEncoding, ([1, 2, -3, 4, -5],), 3, {"method": "ladder"}),
        (pt.ToeplitzBlockEncoding, ({-29: 1, 0: -1, 30: 1j},), 5, {"method": "lcu"}),
        (pt.ToeplitzBlockEncoding, (DAMPED,), 3, {"method": "gqsp", "hankel": True}),
        (pt.TruncatedDiagExp, (DAMPED, 1), 3, {"method": "lcu", "epsilon": 1e-2}),
        (pt.QFTTrotterStep, (DAMPED, 1), 2, {"order": 4}),
        (pt.ToeplitzExp, (UNITARY, 1), 2, {"method": "qubitization", "epsilon": 1e-2}),
        (pt.ToeplitzExp, ([1, 0, 1], 1), 2, {"method": "qubitization", "epsilon": 1e-2}),
        (pt.ToeplitzExp, (DAMPED, 0.3), 2, {"method": "taylor", "epsilon": 1e-2}),
        (pt.ToeplitzExp, (DAMPED, 0.05), 5, {"method": "window", "epsilon": 1e-1}),
        (pt.HeatPropagator, (0.05,), 5, {"boundary": "dirichlet", "method": "modes"}),
        (pt.HeatPropagator, (1e-4,), 4, {"boundary": "dirichlet", "method": "series"}),
        (pt.HeatPropagator, (0.02,), 8, {"boundary": "neumann", "epsilon": 1e-2}),
        (pt.HeatPropagator, (0.1,), 2, {"method": "lchs", "epsilon": 1e-1}),
    ],
)
def test_the_frames_of_every_construction_cancel_under_control(cls, args, n, options):
    op = build(cls, *args, n=n, **options)
    assert control_error(op) < 1e-12
