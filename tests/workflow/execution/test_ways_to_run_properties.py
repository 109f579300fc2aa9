"""Every simulator and every read-out gives the same answer, within what it reports."""

import os
from typing import NamedTuple
from unittest import mock

import numpy as np
import pennylane as qml
import pytest
import scipy.linalg
from hypothesis import example, given, settings
from hypothesis import strategies as st

import pennylane_toeplitz as pt
from pennylane_toeplitz.workflow.execution import _run
from tests.small_cases import toeplitz

CASES = int(os.environ.get("PROPERTY_CASES", "8"))
SHOTS = 20_000
ROUNDING = 1e-11
SIMULATORS = [
    "default",
    "mps",
    "default.qubit",
    "default.mixed",
    "default.tensor",
    "lightning.qubit",
]


class Request(NamedTuple):
    shape: tuple
    cells: tuple
    profile: str
    is_filtered: bool
    spare: int | None  # wires of an instance beyond those needed, or None for a device by name
    labels: str
    seed: int


@st.composite
def requests(draw):
    shape = draw(st.sampled_from([(2,), (3,), (4,), (6,), (8,), (2, 2), (3, 2), (2, 4)]))
    divisors = [[c for c in range(1, points + 1) if points % c == 0] for points in shape]
    return Request(
        shape,
        tuple(draw(st.sampled_from(each)) for each in divisors),
        draw(st.sampled_from(["real", "complex", "first half", "first point"])),
        draw(st.booleans()),
        draw(st.sampled_from([None, 0, 1])),
        draw(st.sampled_from(["sorted", "shuffled", "named"])),
        draw(st.integers(0, 999)),
    )


def values_of(request):
    """The last two kinds leave wires idle."""
    real, imaginary = np.random.default_rng(request.seed).normal(size=(2, *request.shape))
    first_half = np.indices(request.shape)[0] < request.shape[0] / 2
    return {
        "real": real,
        "complex": real + 1j * imaginary,
        "first half": -1.0 * first_half,
        "first point": np.eye(1, real.size).reshape(real.shape),
    }[request.profile]


def labels_of(request, count):
    if request.labels == "named":
        return [f"w{number}" if number % 2 else -number for number in range(count)]
    order = np.random.default_rng(request.seed).permutation(count).tolist()
    return order if request.labels == "shuffled" else list(range(count))


def built(request):
    """A loaded profile, a matrix on it, the state to run, and its target from SciPy."""
    values = values_of(request)
    n = sum((points - 1).bit_length() for points in request.shape)
    labels = labels_of(request, n + 2)
    load = pt.ProfilePrep(values, labels[:n])
    unit = values / np.linalg.norm(values)
    if not request.is_filtered:
        return load, None, load, unit
    heat = pt.HeatPropagator(0.02, labels[:n], labels[n:], shape=request.shape)
    for axis, points in enumerate(request.shape):
        periodic = toeplitz([1, -2, 1], 3)[:points, :points]
        periodic[0, -1] += 1
        periodic[-1, 0] += 1
        step = scipy.linalg.expm(0.02 * points**2 * periodic)
        unit = np.moveaxis(np.tensordot(step, unit, (1, axis)), 0, axis)
    return load, heat, pt.product(heat, load), unit


def device_for(name, request, needed):
    if name in ("default", "mps"):
        return None
    if request.spare is None:
        return name
    seed = {} if name == "default.tensor" else {"seed": request.seed}
    return qml.device(name, wires=labels_of(request, needed + request.spare)[::-1], **seed)


def cell_means(values, cells):
    split = [
        size for points, c in zip(values.shape, cells, strict=True) for size in (c, points // c)
    ]
    return values.reshape(split).mean(axis=tuple(range(1, len(split), 2)))


def assert_within(found, expected, bound, errors=0.0):
    assert np.shape(found) == np.shape(expected)
    assert bound < 1e-4
    assert np.all(np.abs(found - expected) <= bound + 5 * errors + ROUNDING)


def check_without_shots(name, request):
    load, heat, state, target = built(request)
    device = device_for(name, request, len(state.wires))
    whole = pt.simulate(state, device=device)
    assert_within(whole.values, target, whole.error_bound)
    if heat is not None:
        given_values = values_of(request)
        applied = pt.simulate(heat, given_values, device_for(name, request, len(heat.wires)))
        assert_within(applied.values, target * np.linalg.norm(given_values), applied.error_bound)
    for cells in (request.cells, (1,) * len(request.shape)):
        means = pt.sample_cells(state, cells, device=device)
        assert_within(means.means, cell_means(target, cells), means.error_bound)
    inner = pt.overlap(load, state, device=device)
    assert_within(inner.value, np.vdot(values_of(request), target) / load.norm, inner.error_bound)


def check_with_shots(name, request):
    load, _, state, target = built(request)
    device = device_for(name, request, len(state.wires) + 1 + len(request.shape))
    run = {"shots": SHOTS, "device": device}
    if device is None or isinstance(device, str):
        run["seed"] = request.seed
    means = pt.sample_cells(state, request.cells, **run)
    expected = cell_means(target, request.cells)
    assert_within(means.means, expected, means.error_bound, means.standard_errors)
    success = (
        np.sum(np.abs(expected) ** 2) * target.size / expected.size / state.subnormalization**2
    )
    assert_within(means.success_probability, success, 1e-5, means.success_standard_error)
    inner = pt.overlap(load, state, **run)
    expected = np.vdot(values_of(request), target) / load.norm
    assert_within(inner.value, expected, inner.error_bound, inner.standard_error)
    sizes = pt.sample_magnitudes(state, **run)
    assert_within(sizes.values, np.abs(target), sizes.error_bound, sizes.standard_errors)


@pytest.mark.slow
@pytest.mark.parametrize("name", SIMULATORS)
@settings(max_examples=CASES, deadline=None, derandomize=True, database=None)
@given(case=requests())
@example(case=Request((2,), (1,), "real", False, None, "sorted", 0))
@example(case=Request((4,), (1,), "first half", False, None, "sorted", 0))
@example(case=Request((4,), (2,), "first point", False, 1, "shuffled", 1))
@example(case=Request((3, 2), (1, 1), "complex", True, 1, "named", 2))
def test_every_way_to_run_agrees(name, case):
    with mock.patch.object(_run, "_COMFORTABLE_WIRES", 0 if name == "mps" else 22):
        if name != "default.mixed":
            check_without_shots(name, case)
        if name != "default.tensor":
            check_with_shots(name, case)
