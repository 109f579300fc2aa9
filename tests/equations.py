"""The discrete equations as dense matrices, written from the ghost values and nothing else."""

from functools import reduce

import numpy as np
from scipy.linalg import expm, null_space

import pennylane_toeplitz as pt

NAMED = {"neumann": pt.Neumann(), "dirichlet-cell": pt.Dirichlet()}


def _each(value, count):
    return list(value) if isinstance(value, tuple | list) else [value] * count


def _ghost(condition, h):
    """Return the ghost value's factor on the end point, its factor on the value, and the value."""
    if isinstance(condition, pt.Dirichlet):
        return -1, 2, condition.value
    if isinstance(condition, pt.Neumann):
        return 1, h, condition.derivative
    return (
        (2 - condition.gamma * h) / (2 + condition.gamma * h),
        2 * h / (2 + condition.gamma * h),
        condition.value,
    )


def _least_parabola(n, ghosts, end):
    """Return the least norm of a parabola whose ghost value is off by 1 at one end alone."""
    values = np.vander(np.arange(-1, n + 1) / n, 3)
    conditions = np.array(
        [values[0] - ghosts[0][0] * values[1], values[-1] - ghosts[1][0] * values[-2]]
    )
    one = values[1:-1] @ np.linalg.lstsq(conditions, np.eye(2)[end])[0]
    free = values[1:-1] @ null_space(conditions)
    return np.linalg.norm(one - free @ np.linalg.lstsq(free, one)[0])


class Domain:
    """``du/dt = matrix @ u + spikes`` on the points in C order."""

    def __init__(self, shape, boundary="periodic", length=1.0, diffusivity=1.0, velocity=0.0):
        self.shape = tuple(np.atleast_1d(shape).tolist())
        settings = [
            _each(each, len(self.shape)) for each in (boundary, length, diffusivity, velocity)
        ]
        first = [{"periodic": 0, "dirichlet": 1}.get(each, 0.5) for each in settings[0]]
        self.points = [
            (np.arange(n) + start) * size / n
            for n, start, size in zip(self.shape, first, settings[1], strict=True)
        ]
        self.matrix, self.spikes = 0, np.zeros(self.shape, complex)
        self.parabolas = np.zeros(len(self.shape))  # the size of each axis's boundary values
        for axis, own in enumerate(zip(*settings, strict=True)):
            factors = [np.eye(n) for n in self.shape]
            factors[axis] = self._along(axis, *own)
            self.matrix = self.matrix + reduce(np.kron, factors)

    def _along(self, axis, boundary, length, diffusivity, velocity):
        n, x = self.shape[axis], self.points[axis]
        h = length / n
        faces = np.append(x - h / 2, x[-1] + h / 2)
        if boundary == "periodic":
            faces[0] = faces[-1]
        d = diffusivity(faces) if callable(diffusivity) else np.full(n + 1, diffusivity)
        wide = np.zeros((n, n + 2))  # with a column for each ghost
        for j in range(n):
            wide[j, j : j + 3] = np.array([d[j], -d[j] - d[j + 1], d[j + 1]]) / h**2
            wide[j, j : j + 3] += velocity * np.array([1, 0, -1]) / (2 * h)
        matrix = wide[:, 1:-1].copy()
        if boundary == "periodic":
            matrix[:, -1] += wide[:, 0]
            matrix[:, 0] += wide[:, -1]
        elif boundary != "dirichlet":
            boundary = NAMED.get(boundary, boundary)
            conditions = (
                [boundary.low, boundary.high] if isinstance(boundary, pt.Walls) else [boundary] * 2
            )
            others = np.meshgrid(*self.points[:axis], *self.points[axis + 1 :], indexing="ij")
            ghosts = [_ghost(condition, h) for condition in conditions]
            for end, (factor, weight, value) in zip((0, -1), ghosts, strict=True):
                matrix[end, end] += factor * wide[end, end]
                value = value(*others) if callable(value) else value
                np.moveaxis(self.spikes, axis, 0)[end] += wide[end, end] * weight * value
                on_face = np.linalg.norm(value * np.ones(self.shape).take(0, axis))
                self.parabolas[axis] += weight * on_face * _least_parabola(n, ghosts, end)
        return matrix

    def samples(self, profile):
        """Return a profile in any of its forms at the points, flat."""
        mesh = np.meshgrid(*self.points, indexing="ij")
        if isinstance(profile, tuple):
            pairs = zip(profile, self.points, strict=True)
            parts = [each(x) if callable(each) else each + 0 * x for each, x in pairs]
            return reduce(np.multiply.outer, parts).ravel()
        values = profile(*mesh) if callable(profile) else 0 if profile is None else profile
        return np.broadcast_to(values, self.shape).ravel()

    def _forcing(self, source):
        spikes = self.spikes if self.spikes.imag.any() else self.spikes.real
        return self.samples(source) + spikes.ravel()

    def _evolved(self, matrix, forcing, start, t):
        unit = np.abs(forcing).max() or 1.0
        augmented = np.block([[matrix, forcing[:, None] / unit], [np.zeros(len(matrix) + 1)]])
        return (expm(t * augmented) @ np.append(start, unit))[: len(self.matrix)].reshape(
            self.shape
        )

    def heat(self, u0, t, source=None):
        return self._evolved(self.matrix, self._forcing(source), self.samples(u0), t)

    def wave(self, u0, t, v0=None, speed=1.0):
        size, rate = len(self.matrix), np.sqrt(np.abs(self.matrix).max())
        zero = np.zeros((size, size))
        first_order = np.block([[zero, rate * np.eye(size)], [speed**2 * self.matrix / rate, zero]])
        forcing = np.append(np.zeros(size), speed**2 * self._forcing(None) / rate)
        start = np.append(self.samples(u0), self.samples(v0) / rate)
        return self._evolved(first_order, forcing, start, t)

    def poisson(self, source, shift=0.0):
        inverse = np.linalg.pinv(shift * np.eye(len(self.matrix)) - self.matrix, rcond=1e-12)
        return (inverse @ self._forcing(source)).reshape(self.shape)


def assert_solves(solution, expected, allowed):
    """Check ``error <= error_bound <= allowed``, and that the classical reference agrees."""
    noise = 1e-10 * np.linalg.norm(expected)  # of the dense exponential
    assert solution.values.shape == expected.shape
    assert np.iscomplexobj(solution.values) == np.iscomplexobj(expected)
    assert np.linalg.norm(solution.values - expected) <= solution.error_bound + noise
    assert solution.error_bound <= allowed
    assert np.linalg.norm(solution.reference() - expected) <= 10 * noise + 1e-3 * allowed
