"""Dense Laplacians and their functions, from the manual's table of ghost values alone."""

from functools import reduce

import numpy as np

import pennylane_toeplitz as pt

COLD, NEUMANN = pt.Dirichlet(), pt.Neumann()
BOUNDARIES = [
    "periodic",
    "neumann",
    "dirichlet",
    "dirichlet-cell",
    pt.Walls(COLD, NEUMANN),
    pt.Walls(NEUMANN, COLD),
    pt.Walls(COLD, pt.Robin(3.0)),
    pt.Walls(pt.Robin(0.2), NEUMANN),
    pt.Walls(pt.Robin(500.0), pt.Robin(1.5)),
]


def with_walls(cases):
    """Return every boundary with two of the cases, which take turns."""
    return [
        (boundary, *cases[(place + step) % len(cases)])
        for place, boundary in enumerate(BOUNDARIES)
        for step in (0, -2)
    ]


def _ghost_factors(boundary, spacing):
    if isinstance(boundary, str):
        return [{"neumann": 1, "dirichlet": 0, "dirichlet-cell": -1}[boundary]] * 2
    factors = []
    for condition in (boundary.low, boundary.high):
        if isinstance(condition, pt.Robin):
            factors.append((2 - condition.gamma * spacing) / (2 + condition.gamma * spacing))
        else:
            factors.append(1 if isinstance(condition, pt.Neumann) else -1)
    return factors


def laplacian(points, boundary, length=1.0):
    """Return the second difference along one axis."""
    spacing = length / points
    matrix = np.eye(points, k=1) + np.eye(points, k=-1) - 2 * np.eye(points)
    if boundary == "periodic":
        matrix[0, -1] += 1
        matrix[-1, 0] += 1
    else:
        low, high = _ghost_factors(boundary, spacing)
        matrix[0, 0] += low
        matrix[-1, -1] += high
    return matrix / spacing**2


def _kept(boundary, max_mode):
    if max_mode is None:
        return None
    return {"periodic": 2 * max_mode + 1, "neumann": max_mode + 1}.get(boundary, max_mode)


def function_of_laplacian(f, shape, boundaries, lengths=None, max_mode=None):
    """Return ``f(Laplacian)`` on the modes up to ``max_mode``, padded with zeros."""
    eigenvalues, vectors = [], []
    for points, boundary, length in zip(shape, boundaries, lengths or [1] * 3, strict=False):
        values, modes = np.linalg.eigh(-laplacian(points, boundary, length))
        if boundary in ("periodic", "neumann"):
            values[0] = 0
        padding = 2 ** (points - 1).bit_length() - points
        eigenvalues.append(-values[: _kept(boundary, max_mode)])
        vectors.append(np.pad(modes[:, : _kept(boundary, max_mode)], [(0, padding), (0, 0)]))
    basis = reduce(np.kron, vectors)
    return (basis * f(reduce(np.add.outer, eigenvalues).ravel())) @ basis.T


def resolvent(shift):
    """Return the function whose value at the Laplacian is ``pinv(shift - Laplacian)``."""
    return lambda x: np.divide(1, shift - x, out=np.zeros_like(x), where=x != shift)


def wave_matrix(distance, *grid, **options):
    """Return the wave propagator for ``speed * t = distance``."""
    cos, sin = (
        function_of_laplacian(lambda x, part=part: part(distance * np.sqrt(-x)), *grid, **options)
        for part in (np.cos, np.sin)
    )
    return np.block([[cos, sin], [-sin, cos]])
