"""simulate and block_matrix against NumPy and SciPy."""

from fractions import Fraction

import numpy as np
import pennylane as qml
import pytest

import pennylane_toeplitz as pt
from tests.small_cases import DAMPED, heat, random_state, seven, shift, toeplitz

SKEW = shift(2, -1)


def skew():
    return pt.SkewCirculantPower(1, wires=[0, 1])


def labelled():
    """An encoding whose labels are in no order, and its matrix."""
    op = pt.ToeplitzBlockEncoding(DAMPED, [2, "x", 0], ["b", 7, "a"])
    return op, toeplitz(DAMPED, 3)


@pytest.mark.parametrize("case", seven(3), ids=str)
def test_every_operation(case):
    op, vector = case.build(), 7 * random_state(3)
    expected = case.matrix @ vector
    values, probability, bound = pt.simulate(op, vector)
    assert np.linalg.norm(values - expected) <= bound + 1e-10
    assert bound == pytest.approx(7 * op.error_bound) and bound <= 7 * case.tolerance
    exact = np.linalg.norm(expected / 7 / op.subnormalization) ** 2
    assert probability == pytest.approx(exact, abs=2 * case.tolerance)
    assert np.linalg.norm(pt.block_matrix(op) - case.matrix, 2) <= case.tolerance


@pytest.mark.parametrize("name", ["lightning.qubit", "default.qubit", "reference.qubit"])
@pytest.mark.parametrize(
    "wires",
    ["by name", None, 6, 7, list("uvwxyz"), [0, "a", "spare", 2, 7, "x", "b"]],
    ids=str,
)
def test_a_device_by_name_or_with_any_wires(name, wires):
    op, matrix = labelled()
    device = name if wires == "by name" else qml.device(name, wires=wires)
    vector = random_state(3)
    assert np.allclose(pt.simulate(op, vector, device).values, matrix @ vector, rtol=0, atol=1e-12)


@pytest.mark.parametrize("name", ["lightning.qubit", "default.qubit", "reference.qubit"])
def test_wires_that_no_gate_touches(name):
    op = pt.CirculantPower(4, wires=range(3))
    result = pt.simulate(op, [0, 1, 0, 0, 0, 0, 0, 0], qml.device(name))
    assert np.allclose(result.values, np.eye(8)[5])


def test_graph_decomposition_changes_nothing():
    op, matrix = labelled()
    with qml.decomposition.toggle_graph_ctx(True):
        assert np.allclose(pt.simulate(op, np.arange(8)).values, matrix @ np.arange(8))
        assert np.allclose(pt.block_matrix(op), matrix)
        assert qml.decomposition.enabled_graph()


def test_nothing_is_queued_in_a_circuit_being_recorded():
    op = skew()
    with qml.queuing.AnnotatedQueue() as queue:
        pt.simulate(op, [1, 2, 3, 4])
        pt.block_matrix(op)
        pt.sample_magnitudes(op, [1, 2, 3, 4], 10)
        pt.solve_heat([1, 2, 3, 4], 0.1)
        pt.cost(op)
    assert not queue.queue


@pytest.mark.parametrize(
    "vector",
    [
        [1, -2, 3, 4],
        (1, -2, 3, 4),
        range(4),
        [True, False, True, True],
        np.array([1, 2, 200, 255], np.uint8),
        np.array([0.1, -0.2, 0.3, 0.7], np.float32),
        np.array([0.1, -0.2, 300, 60000], np.float16),
        np.array([0.1j, -0.2, 0.3, 0.7], np.complex64),
        np.arange(8.0)[::-2],
        (np.arange(8.0) * 1j)[::2],
        [Fraction(1, 3), 10**30, 2, -1],
        qml.numpy.array([1.0, 2.0, 3.0, 5.0]),
    ],
    ids=repr,
)
def test_kinds_of_vector(vector):
    plain = np.array([complex(x) for x in vector])
    values = pt.simulate(skew(), vector).values
    assert np.linalg.norm(values - SKEW @ plain) <= 1e-14 * np.linalg.norm(plain)
    assert type(values) is np.ndarray
    assert values.dtype == (complex if plain.imag.any() else float)


def test_a_complex_matrix_makes_a_real_vector_complex():
    op, matrix = labelled()
    assert np.allclose(pt.simulate(op, np.ones(8)).values, matrix.sum(axis=1))


@pytest.mark.parametrize("scale", [1e-310, 1e-300, 1e18, 4e307, 1e-300j, 4e307j])
def test_extreme_scales(scale):
    vector = np.array([4, -4, 3, 4])
    result = pt.simulate(skew(), scale * vector)
    assert np.abs(result.values - scale * (SKEW @ vector)).max() <= 1e-12 * abs(scale)
    assert result.success_probability == pytest.approx(1)


def test_a_huge_matrix_on_a_tiny_vector_and_the_reverse():
    for factor, scale in [(1e18, 1e-300), (1e-300, 1e300)]:
        op = pt.ToeplitzBlockEncoding([factor, -2 * factor, factor], [0, 1], [2, 3, 4])
        values = pt.simulate(op, [scale, 0, 0, 0]).values
        assert np.allclose(values / (factor * scale), [-2, 1, 0, 0])


def test_a_result_past_floating_point_is_refused():
    op = pt.ToeplitzBlockEncoding([1e18, 0, 0], [0, 1], [2, 3, 4])
    with pytest.raises(ValueError, match="too large for floating point"):
        pt.simulate(op, [1e300, 0, 0, 0])


def test_the_zero_vector():
    values, probability, bound = pt.simulate(skew(), [0, 0, 0, 0])
    assert values.tolist() == [0, 0, 0, 0] and probability == bound == 0


def test_the_vector_is_left_alone():
    vector = np.array([1.0, 2.0, 3.0, 4.0])
    vector.flags.writeable = False
    assert np.allclose(pt.simulate(skew(), vector).values, [2, 3, 4, -1])


def test_a_2d_grid_keeps_the_shape_it_came_in():
    op = pt.HeatPropagator(0.02, range(3), range(3, 9), shape=(2, 4))
    two_axes = np.arange(8.0).reshape(2, 4) ** 2
    expected = heat(0.02, 1) @ two_axes @ heat(0.02, 2).T
    assert np.allclose(pt.simulate(op, two_axes).values, expected, atol=1e-4)
    assert np.allclose(pt.simulate(op, two_axes.ravel()).values, expected.ravel(), atol=1e-4)
    with pytest.raises(ValueError, match=r"\(4, 2\).*\(8,\) or \(2, 4\)"):
        pt.simulate(op, two_axes.T)


@pytest.mark.parametrize(
    "vector, error, message",
    [
        ([1, 2, 3], ValueError, r"shape \(3,\).*\(4,\)"),
        (np.ones((2, 2)), ValueError, "shape"),
        (1.0, ValueError, "shape"),
        ([[1, 2], [3]], ValueError, "rectangular"),
        ([1, 2, np.nan, 4], ValueError, r"vector\[2\] is nan"),
        ([1, np.inf, 3, 4], ValueError, r"vector\[1\] is inf"),
        ([1, 2, 3, 10**400], ValueError, "too large"),
        (np.ma.array([1, 2, 3, 4], mask=[0, 1, 0, 0]), ValueError, "masked"),
        (list("1234"), TypeError, "numbers"),
        ([1, 2, None, 4], TypeError, "numbers"),
    ],
    ids=str,
)
def test_bad_vectors(vector, error, message):
    with pytest.raises(error, match=message):
        pt.simulate(skew(), vector)


@pytest.mark.parametrize(
    "device, error, message",
    [
        ("lightening.qubit", ValueError, "lightening.qubit"),
        (3, TypeError, "device must be"),
        (qml.device("default.qubit", wires=1), ValueError, "1 wires, but op needs 2"),
        ("default.mixed", ValueError, "sample_magnitudes"),
        (qml.device("default.mixed", wires=2), ValueError, "sample_magnitudes"),
    ],
    ids=["unknown", "number", "small", "mixed name", "mixed instance"],
)
def test_bad_devices(device, error, message):
    with pytest.raises(error, match=message):
        pt.simulate(skew(), [1, 2, 3, 4], device)


@pytest.mark.parametrize("op", [qml.QFT([0, 1]), pt.CirculantPower, np.eye(4)], ids=type)
def test_only_the_packages_operations(op):
    with pytest.raises(TypeError, match="op must be"):
        pt.simulate(op, [1, 2, 3, 4])
    with pytest.raises(TypeError, match="op must be"):
        pt.block_matrix(op)


@pytest.mark.parametrize("interface", ["autograd", "jax"])
def test_a_gradient_is_refused_and_never_zero(interface):
    import jax

    grad = jax.grad if interface == "jax" else lambda f: qml.grad(f, argnums=0)
    for function in (
        lambda t: pt.solve_heat([1, 0, 0, 0], t).values[0],
        lambda t: pt.block_matrix(pt.HeatPropagator(t, [0, 1], [2, 3, 4]))[0, 0].real,
        lambda x: pt.simulate(skew(), x * np.ones(4)).values[0],
        lambda x: pt.simulate(skew(), [x, 0.0, 0.0, 0.0]).values[0],
    ):
        with pytest.raises(TypeError, match="QNode"):
            grad(function)(0.01)


def test_a_trainable_time_outside_a_gradient_is_a_number():
    values = pt.solve_heat([1, 0, 0, 0], qml.numpy.array(0.02, requires_grad=True)).values
    assert np.allclose(values, heat(0.02, 2)[0], atol=1e-6)


def test_block_matrix_is_the_corner_of_the_whole_matrix():
    op, _ = labelled()
    assert np.allclose(pt.block_matrix(op), op.subnormalization * qml.matrix(op)[:8, :8])


@pytest.mark.parametrize("wires", [0, 7, 8, 17])
def test_block_matrix_in_batches_of_any_size(monkeypatch, wires):
    monkeypatch.setattr("pennylane_toeplitz.workflow.execution._simulate._BATCH_WIRES", wires)
    op, matrix = labelled()
    assert np.allclose(pt.block_matrix(op), matrix, rtol=0, atol=1e-12)


def test_block_matrix_refuses_what_is_too_large_or_too_slow():
    with pytest.raises(ValueError, match="40 wires"):
        pt.block_matrix(pt.CirculantPower(1, range(40)))
    with pytest.raises(ValueError, match="hours|memory"):
        pt.block_matrix(pt.CirculantPower(1, range(13), range(13, 24), method="ladder"))
