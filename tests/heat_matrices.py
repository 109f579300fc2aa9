"""The heat equation's matrices, row by row from the ghost values, and their exponentials."""

import numpy as np

import pennylane_toeplitz as pt

NAMED = {"neumann": pt.Neumann(), "dirichlet-cell": pt.Dirichlet()}


def ghost_factor(condition, spacing):
    if isinstance(condition, pt.Robin):
        return (2 - condition.gamma * spacing) / (2 + condition.gamma * spacing)
    return {pt.Dirichlet: -1, pt.Neumann: 1, str: 0}[type(condition)]


def generator(points, boundary="periodic", length=1.0, diffusivity=1.0, velocity=0.0):
    """Return the matrix of diffusion and drift along one axis, in extended precision."""
    spacing = np.longdouble(length) / points
    first = {"periodic": 0, "dirichlet": 1}.get(boundary, 0.5)
    boundary = NAMED.get(boundary, boundary)
    ends = (boundary.low, boundary.high) if isinstance(boundary, pt.Walls) else (boundary,) * 2
    matrix = np.zeros((points, points), dtype=np.longdouble)
    for row in range(points):
        for step, condition in zip((-1, 1), ends, strict=True):
            face = (
                (row + first + step / 2) % points
                if condition == "periodic"
                else row + first + step / 2
            )
            value = diffusivity(face * (length / points)) if callable(diffusivity) else diffusivity
            weight = value / spacing**2 - step * velocity / (2 * spacing)
            matrix[row, row] -= value / spacing**2
            if 0 <= row + step < points or condition == "periodic":
                matrix[row, (row + step) % points] += weight
            else:
                matrix[row, row] += weight * ghost_factor(condition, spacing)
    return matrix


def precise_expm(matrix):
    """Return the exponential, by scaling and squaring in the precision of the matrix."""
    squarings = max(0, int(np.log2(float(np.abs(matrix).sum(axis=1).max()) + 1e-300)) + 4)
    scaled = matrix / 2**squarings
    total = identity = np.eye(len(matrix), dtype=matrix.dtype)
    for order in range(12, 0, -1):
        total = identity + scaled @ total / order
    for _ in range(squarings):
        total = total @ total
    return total.astype(float)


def padded(matrix):
    """Return the matrix with zeros up to a power of two."""
    return np.pad(matrix, (0, 2 ** (len(matrix) - 1).bit_length() - len(matrix)))


def propagator(t, shape, **options):
    """Return the padded target. With a tuple as shape, every option is a tuple too."""
    if not isinstance(shape, tuple):
        return padded(precise_expm(t * generator(shape, **options)))
    total = np.eye(1)
    for axis, points in enumerate(shape):
        own = {name: values[axis] for name, values in options.items()}
        total = np.kron(total, propagator(t, points, **own))
    return total


def wires_of(shape):
    return sum((points - 1).bit_length() for points in np.atleast_1d(shape).tolist())
