"""Solutions of a stated equation from SciPy, by its public matrix and forcing alone."""

import itertools

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import pennylane_toeplitz as pt


def state_of(eq, u0, t, **options):
    """The state on the first wires, with a generous pool."""
    count = eq.grid.num_wires + (len(eq.fields) - 1).bit_length()
    return pt.PDEState(eq, u0, t, range(count), range(count, count + 22), **options)


def sampled(eq, *functions):
    """One function for each field, on the grid."""
    mesh = np.meshgrid(*eq.grid.coordinates, indexing="ij")
    return np.array([np.broadcast_to(each(*mesh), eq.grid.shape) for each in functions])


def evolved(eq, initial, t, frequency=1.0):
    """The solution if the forcing is a constant plus a sinusoid, which three more rows generate."""
    start, quarter, half = (eq.forcing(phase / frequency) for phase in (0, np.pi / 2, np.pi))
    constant = (start + half) / 2
    columns = np.column_stack([constant, start - constant, quarter - constant])
    unit = t * np.abs(columns).sum() or 1.0
    rotation = frequency * np.array([[0, 0, 0], [0, 0, -1], [0, 1, 0]])
    whole = np.block([[eq.matrix().toarray(), columns / unit], [0 * columns.T, rotation]])
    return (expm(t * whole) @ [*np.ravel(initial), unit, unit, 0])[:-3]


def steady(eq):
    """The solution of ``A u + b = 0``."""
    return np.linalg.solve(eq.matrix().toarray(), -eq.forcing())


def assert_solves(result, expected, epsilon=1e-4, inputs=0.0):
    """The bound holds, and is within ``epsilon`` of the solution or the inputs."""
    error = np.linalg.norm(result.values.ravel() - np.ravel(expected))
    assert error <= result.error_bound <= epsilon * max(np.linalg.norm(expected), inputs)


def ordered(eq, t, jumps=()):
    """The propagator without padding, for a matrix that is smooth between the jumps in time."""
    size = eq.matrix().shape[0]
    flat = np.eye(size, dtype=complex).ravel()
    for span in itertools.pairwise([0, *jumps, t]):
        first, last = span + 1e-13 * np.diff(span) * np.array([1, -1])

        def rate(time, values):
            return (eq.matrix(time) @ values.reshape(size, size)).ravel()

        flat = solve_ivp(rate, (first, last), flat, "DOP853", rtol=1e-9, atol=1e-9).y[:, -1]
    return flat.reshape(size, size)


def oscillators(axes, points=32, coupling=0.1):
    """A chain of anharmonic oscillators, and a Gaussian for each."""
    grid = pt.Grid([(-5, 5)] * axes, points, periodic=True)
    terms = [f"{x}**2 / 2" for x in grid.axes]
    terms += [f"{coupling} * {x}**2 * {y}" for x, y in itertools.pairwise(grid.axes)]
    eq = pt.PDE(f"I * (laplace(u) / 2 - ({' + '.join(terms)}) * u)", grid)
    return eq, (lambda x: np.exp(-((x - 1) ** 2) / 2),) * axes
