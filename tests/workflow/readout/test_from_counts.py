"""postselect and sample_magnitudes: their values, and the calibration of their error bars."""

import pickle
import tracemalloc

import numpy as np
import pennylane as qml
import pytest

import pennylane_toeplitz as pt
from tests.small_cases import DAMPED, heat, random_state, seven, toeplitz

STATE = random_state(3, seed=4)
IMAGE = toeplitz(DAMPED, 3) @ STATE
DISTRIBUTION = np.abs(IMAGE) ** 2 / np.vdot(IMAGE, IMAGE).real


@pytest.fixture(scope="module")
def op():
    """An encoding with flags and with an ancilla that is not one."""
    op = pt.ToeplitzBlockEncoding(DAMPED, [2, "x", 0], list("abcdef"), method="ladder")
    assert 0 < len(op.flag_wires) < len(op.ancilla_wires)
    return op


def success(op):
    return np.vdot(IMAGE, IMAGE).real / op.subnormalization**2


def measure(op, measurement, wires, shots=None):
    @qml.set_shots(shots)
    @qml.qnode(qml.device("default.qubit", seed=1))
    def circuit():
        qml.StatePrep(STATE, op.system_wires)
        qml.RY(1.0, "other")
        qml.apply(op)
        return measurement(wires=wires)

    return circuit()


def assert_calibrated(estimates, errors, truth):
    scores = (np.array(estimates) - truth) / np.array(errors)
    margin = 4 / np.sqrt(scores.size)
    assert abs(scores.mean()) < 0.05 + margin
    assert abs(scores.std() - 1) < margin
    assert abs(np.mean(np.abs(scores) < 1.96) - 0.95) < margin / 4


def test_exact_probabilities(op):
    result = pt.postselect(measure(op, qml.probs, op.wires), op)
    distribution, probability = result
    assert np.allclose(distribution, DISTRIBUTION) and probability == pytest.approx(success(op))
    assert not result.standard_errors.any() and result.shots is None


def test_flags_and_system_alone(op):
    probs = measure(op, qml.probs, op.flag_wires + op.system_wires)
    assert np.allclose(pt.postselect(probs.tolist(), op).distribution, DISTRIBUTION)


@pytest.mark.parametrize(
    "measurement, shots",
    [(qml.probs, None), (qml.probs, 20_000), (qml.counts, 20_000), (qml.sample, 20_000)],
)
def test_wires_in_any_order_beside_others(op, measurement, shots):
    wires = [*op.wires, "other"]
    wires = [wires[i] for i in np.random.default_rng(2).permutation(len(wires))]
    result = pt.postselect(measure(op, measurement, wires, shots), op, wires=wires, shots=shots)
    assert np.all(np.abs(result.distribution - DISTRIBUTION) <= 4 * result.standard_errors + 1e-12)
    assert (
        abs(result.success_probability - success(op)) <= 4 * result.success_standard_error + 1e-12
    )
    assert result.shots == shots and result.standard_errors.max() < 0.01


def test_every_form_of_the_same_shots_agrees(op):
    samples = measure(op, qml.sample, op.wires, 500)
    width = len(op.wires)
    tally = np.bincount(samples @ 2 ** np.arange(width)[::-1], minlength=2**width)
    counts = {f"{outcome:0{width}b}": count for outcome, count in enumerate(tally)}
    for given in (samples, samples == 1, tally, counts, tally / 500):
        result = pt.postselect(given, op, shots=500)
        assert np.allclose(result.distribution, tally[:8] / tally[:8].sum())
        assert (result.shots, result.survivors) == (500, tally[:8].sum())


def test_a_shot_with_a_stray_work_wire_is_dropped(op):
    zeros = "0" * (len(op.ancilla_wires) - 1)
    distribution, probability = pt.postselect({zeros + "0011": 3, zeros + "1100": 1}, op)
    assert distribution.tolist() == np.eye(8)[3].tolist() and probability == 0.75


def test_postselect_is_calibrated(op):
    probs = measure(op, qml.probs, op.wires)
    draws = np.random.default_rng(0).multinomial(20_000, probs, size=1500)
    results = [pt.postselect(counts, op) for counts in draws]
    assert_calibrated(
        [r.distribution for r in results], [r.standard_errors for r in results], DISTRIBUTION
    )
    assert_calibrated(
        [r.success_probability for r in results],
        [r.success_standard_error for r in results],
        success(op),
    )


def test_sample_magnitudes_is_calibrated():
    op = pt.HeatPropagator(0.003, range(4), range(4, 8))
    profile = 50 + 40 * np.sign(np.arange(16) - 5.5)
    results = [pt.sample_magnitudes(op, profile, 4000, seed=seed) for seed in range(100)]
    values, errors = zip(*results, strict=True)
    assert_calibrated(values, errors, heat(0.003, 4) @ profile)


def test_an_outcome_never_seen_or_always_seen_has_an_error_bar():
    op = pt.CirculantPower(1, range(2))
    assert (pt.postselect({"01": 50}, op).standard_errors > 0).all()
    values, errors = pt.sample_magnitudes(op, [0, 5, 0, 0], 50)
    assert np.allclose(values, [5, 0, 0, 0]) and (errors > 0).all()


@pytest.mark.slow
@pytest.mark.parametrize("interface", ["autograd", "jax", "jit"])
def test_postselect_can_be_differentiated(interface):
    import jax

    op = pt.ToeplitzBlockEncoding([1, -2, 1], [0, 1], [2, 3, 4])

    @qml.qnode(qml.device("default.qubit"))
    def circuit(angle):
        qml.RY(angle, 1)
        qml.apply(op)
        return qml.probs(wires=op.wires)

    def quantum(angle):
        distribution, probability = pt.postselect(circuit(angle), op)
        return distribution[0] + probability

    def classical(angle):
        image = toeplitz([1, -2, 1], 2) @ [np.cos(angle / 2), np.sin(angle / 2), 0, 0]
        return image[0] ** 2 / (image @ image) + image @ image / op.subnormalization**2

    grad = {
        "autograd": qml.grad(quantum, argnums=0),
        "jax": jax.grad(quantum),
        "jit": jax.jit(jax.grad(quantum)),
    }[interface]
    with jax.experimental.enable_x64():
        found = float(grad(0.7))
    assert found == pytest.approx((classical(0.7 + 1e-6) - classical(0.7 - 1e-6)) / 2e-6)


def test_no_survivor_in_counts(op):
    failure = "1" + "0" * (len(op.wires) - 1)
    with pytest.raises(ValueError, match="No shot survived.*out of 300.*more than 10,000 shots"):
        pt.postselect({failure: 300}, op)
    with pytest.raises(ValueError, match="success probability is 0"):
        pt.postselect(np.eye(2 ** len(op.wires))[-1], op)


def test_no_survivor_says_how_many_shots_are_needed():
    op = pt.HeatPropagator(0.2, range(3), range(3, 7), epsilon=1e-10)
    wave = np.cos(np.pi * np.arange(8) / 4)
    needed = (
        100
        * (op.subnormalization * np.linalg.norm(wave) / np.linalg.norm(heat(0.2, 3) @ wave)) ** 2
    )
    with pytest.raises(ValueError, match="No shot survived") as error:
        pt.sample_magnitudes(op, wave, 100, seed=0)
    assert float(str(error.value).split()[-2].replace(",", "")) == pytest.approx(needed, rel=1e-4)


def test_no_survivor_is_possible():
    op = pt.ToeplitzBlockEncoding({1: 1}, [0, 1], [2, 3, 4])
    with pytest.raises(ValueError, match="no number of shots"):
        pt.sample_magnitudes(op, [1, 0, 0, 0], 100)


@pytest.mark.parametrize(
    "given, options, message",
    [
        ({}, {}, "empty"),
        ({"00": 0}, {}, "no shot"),
        ({"000": 1}, {}, "3 bits, but op has 2"),
        ({"00": 1, "1": 1}, {}, "'1'"),
        ({1.0: 5, -1.0: 3}, {}, "bit strings"),
        ({"00": -1, "01": 4}, {}, "whole numbers"),
        ({"00": 0.5, "01": 0.5}, {}, "whole numbers"),
        ({"00": 4}, {"shots": 5}, "shots=5"),
        ({"00": 4}, {"wires": [0, 5]}, r"lacks \[1\]"),
        ({"00": 4}, {"wires": [0, 1, 2]}, "names 3"),
        ([0.5, 0.25, 0.25], {}, "3 entries"),
        ([], {}, "0 entries"),
        ([0.5, 0.5, 0.5, 0.5], {}, "sum is 2"),
        ([1.5, -0.5, 0, 0], {}, "least entry -0.5"),
        ([1j, 0, 0, 0], {}, "real probabilities"),
        ([np.nan, 0, 0, 1], {}, "nan"),
        ([3, -1, 0, 0], {}, "neither"),
        (np.full((3, 4), 0.25), {}, "one circuit at a time"),
    ],
    ids=str,
)
def test_bad_outcomes(given, options, message):
    with pytest.raises(ValueError, match=message):
        pt.postselect(given, pt.CirculantPower(1, range(2)), **options)


def test_arguments_the_wrong_way_round(op):
    with pytest.raises(TypeError, match="op must be"):
        pt.postselect(op, {"00": 1})


@pytest.mark.parametrize("case", seven(2), ids=str)
def test_magnitudes_of_every_operation(case):
    vector = 3 * random_state(2)
    result = pt.sample_magnitudes(case.build(), vector, 5000, seed=3)
    assert np.all(np.abs(result.values - np.abs(case.matrix @ vector)) < 4 * result.standard_errors)
    assert result.success_probability == result.survivors / 5000


@pytest.mark.parametrize("name", ["default.qubit", "default.mixed", "reference.qubit"])
@pytest.mark.parametrize("wires", [None, 6, [4, 3, "x", 2, "y"]], ids=str)
def test_magnitudes_on_an_instance(name, wires):
    op = pt.ToeplitzBlockEncoding(DAMPED, ["x", "y"], [2, 3, 4])
    vector = random_state(2)
    values, errors = pt.sample_magnitudes(op, vector, 5e3, qml.device(name, wires=wires, seed=2))
    assert np.all(np.abs(values - np.abs(toeplitz(DAMPED, 2) @ vector)) < 4 * errors)


@pytest.mark.parametrize("scale", [1e-300, 1e18])
def test_the_same_seed_gives_the_same_shots_at_any_scale(op, scale):
    plain, scaled = (pt.sample_magnitudes(op, s * STATE, 500, seed=5) for s in (1, scale))
    assert np.allclose(scaled.values / scale, plain.values)
    assert np.allclose(scaled.standard_errors / scale, plain.standard_errors)
    assert not np.allclose(pt.sample_magnitudes(op, STATE, 500, seed=6).values, plain.values)


def test_magnitudes_of_the_zero_vector(op):
    result = pt.sample_magnitudes(op, np.zeros(8), 100)
    assert result.values.tolist() == result.standard_errors.tolist() == [0] * 8


@pytest.mark.parametrize(
    "options, error",
    [
        ({"shots": 0}, ValueError),
        ({"shots": 2.5}, ValueError),
        ({"shots": np.nan}, ValueError),
        ({"shots": np.inf}, ValueError),
        ({"shots": 10**15}, ValueError),
        ({"shots": None}, TypeError),
        ({"shots": True}, TypeError),
        ({"seed": 1, "shots": 10, "device": qml.device("default.qubit")}, ValueError),
    ],
)
def test_bad_sampling_options(op, options, error):
    with pytest.raises(error, match=next(iter(options))):
        pt.sample_magnitudes(op, STATE, **options)


@pytest.mark.parametrize("n", [30, 100])
def test_counts_from_a_wide_run_stay_small(n):
    op = pt.HeatPropagator(0.01, range(n), range(n, n + 4))
    ancillas = "0" * len(op.ancilla_wires)
    counts = {ancillas + "0" * n: 7, ancillas + "1" * n: 3, "1" * len(op.wires): 5}
    tracemalloc.start()
    try:
        result = pickle.loads(pickle.dumps(pt.postselect(counts, op)))
        assert "survivors=10" in repr(result)
        assert tracemalloc.get_traced_memory()[1] < 2**22
    finally:
        tracemalloc.stop()
    assert result.success_probability == pytest.approx(2 / 3)
    assert result.counts == {0: 7, 2**n - 1: 3}


def test_a_stored_selection_still_gives_its_distribution():
    result = pt.postselect({"01": 3, "11": 1}, pt.CirculantPower(1, range(2)))
    for _ in range(2):  # before and after the arrays are made
        assert pickle.loads(pickle.dumps(result)).distribution.tolist() == [0, 0.75, 0, 0.25]
        assert result.distribution is result.distribution and len(result.standard_errors) == 4


@pytest.mark.parametrize("name", ["default.qubit", "lightning.qubit"])
def test_a_device_without_wires_keeps_their_order(name):
    op = pt.HeatPropagator(0.02, list("xyz"), list("abc"))

    @qml.qnode(qml.device(name))
    def circuit():
        qml.apply(op)
        return qml.probs()

    column = heat(0.02, 3)[:, 0] ** 2
    for qnode in (circuit, pt.to_native(circuit)):
        assert np.allclose(
            pt.postselect(qnode(), op).distribution, column / column.sum(), atol=1e-5
        )


@pytest.mark.parametrize("outcomes", [["01", "11"], ["11", "01"]])
def test_a_series_is_read_by_its_bit_strings(outcomes):
    pandas = pytest.importorskip("pandas")
    op, counts = pt.CirculantPower(1, range(2)), {"01": 1, "11": 3}
    series = pandas.Series(counts)[outcomes]
    assert pt.postselect(series, op).distribution.tolist() == [0, 0.25, 0, 0.75]
    with pytest.raises(ValueError, match="twice"):
        pt.postselect(pandas.concat([series, series]), op)
