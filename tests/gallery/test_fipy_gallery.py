"""FiPy's examples: the circuit agrees with SciPy, and SciPy with the example's own answer."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import splu, spsolve

from tests.gallery.examples import as_parameters, assert_within_its_bound, mesh_of, sampled
from tests.gallery.fipy_examples import (
    ACOUSTICS,
    CAVITY,
    CORNERS,
    CUBE,
    EXAMPLES,
    acoustics,
    half_packet,
)

SLOW = (
    "diffusion/coupled",
    "diffusion/explicit",
    "diffusion/mesh1D transient",
    "diffusion/nthOrder/input4thOrder_line",
    "index",
    "convection/advection",
    "convection/peclet",
)


def checked(example):
    """The circuit's solution, and the exact one on the same grid."""
    solution = example.solved()
    return solution, assert_within_its_bound(solution, example)


@pytest.mark.parametrize("example", as_parameters(EXAMPLES, SLOW))
def test_example_has_its_known_answer(example):
    solution, exact = checked(example)
    answer = example.answer(*mesh_of(solution.equation))
    assert np.abs(exact - answer).max() <= example.tolerance
    assert np.abs(solution.values - answer).max() <= example.tolerance + solution.error_bound


@pytest.mark.parametrize("example", as_parameters(CORNERS))
def test_square_that_is_held_at_two_corners(example):
    solution, exact = checked(example)
    assert solution.values[-1, 0] == pytest.approx(1, abs=1e-2)
    assert exact == pytest.approx(exact[::-1, ::-1].T)
    if example.t is None:
        assert exact + exact.T == pytest.approx(1)


@pytest.mark.slow
def test_cube_is_odd_about_the_value_on_its_sides():
    solution, exact = checked(CUBE)
    assert exact + exact[:, :, ::-1] == pytest.approx(10)
    assert np.all(np.diff(solution.values, axis=2) > 0)


def test_sound_has_the_peak_that_the_example_checks():
    """Its 500 implicit steps damp the ringing behind the jump, which exact time does not."""
    eq = ACOUSTICS.equation()
    values = sampled(eq, ACOUSTICS.u0)
    step = splu(sparse.csc_array(sparse.identity(len(values)) - ACOUSTICS.t / 500 * eq.matrix()))
    for _ in range(500):
        values = step.solve(values)
    assert 0.4 < values[:800].max() < 0.5


@pytest.mark.slow
def test_sound_splits_into_two_halves():
    """It does not reach the ends, so each Fourier mode moves at its speed on the grid."""
    solution, _ = checked(acoustics(200))  # in place of 800 points, to save time
    (x,), spacing = mesh_of(solution.equation), 0.01
    phases = 2 * ACOUSTICS.t * np.sin(2 * np.pi * np.fft.fftfreq(200)) / spacing
    right, left = np.fft.ifft(np.fft.fft(half_packet(x)) * np.exp([-1j * phases, 1j * phases]))
    answer = [(right + left) / 2, (right - left) / 4]
    assert np.linalg.norm(solution.values - answer) <= solution.error_bound + 1e-10


def stream_function(cells):
    """That of Stokes flow under a moving lid, at the corners of the cells."""
    inner, h = cells - 1, 1 / cells
    second = sparse.diags([1.0, -2.0, 1.0], [-1, 0, 1], (inner, inner))
    clamped = sparse.diags(np.r_[2.0, np.zeros(inner - 2), 2.0])
    laplacian = sparse.kronsum(second, second)
    lid = np.zeros((inner, inner))
    lid[:, -1] = -2 * h
    matrix = laplacian @ laplacian + sparse.kronsum(clamped, clamped)
    return np.pad(spsolve(matrix.tocsc(), lid.ravel()).reshape(inner, inner), 1)


@pytest.mark.slow
def test_cavity_has_the_flow_of_the_stream_function():
    solution, _ = checked(CAVITY)
    psi = stream_function(50)
    u = 50 * np.diff(psi[1:] + psi[:-1], axis=1) / 2
    v = -50 * np.diff(psi[:, 1:] + psi[:, :-1], axis=0) / 2
    # The two schemes differ beside the lid, at whose ends the flow is singular.
    assert np.abs(solution.values[:2] - [u, v])[:, :, :40].max() < 3e-3
