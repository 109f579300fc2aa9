"""Initial value problems of a stated equation, each with its solution from SciPy."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np
from scipy.sparse.linalg import expm_multiply

import pennylane_toeplitz as pt

_MOST_REFERENCE_WORK = 2e9  # entries of the matrix, times its norm, times t


@dataclass(frozen=True)
class Evolution:
    """An equation without sources, whose ``epsilon`` is relative to the solution.

    ``initial`` is that of the first field: a function, or one factor for each axis.
    """

    rhs: str | dict[str, str]
    grid: pt.Grid
    initial: Callable | tuple[Callable, ...]
    t: float
    epsilon: float
    bc: dict | None = None

    def equation(self) -> pt.PDE:
        return pt.PDE(self.rhs, self.grid, self.bc)

    def inputs(self) -> object:
        """The initial value as the solvers take it."""
        is_lone_factor = isinstance(self.initial, tuple) and len(self.initial) == 1
        first = self.initial[0] if is_lone_factor else self.initial
        if isinstance(self.rhs, str):
            return first
        return dict.fromkeys(self.rhs, 0) | {next(iter(self.rhs)): first}

    @property
    def num_fields(self) -> int:
        return 1 if isinstance(self.rhs, str) else len(self.rhs)

    def factors(self) -> list[np.ndarray]:
        """The samples of each factor of the initial value."""
        return [each(x) for each, x in zip(self.initial, self.grid.coordinates, strict=True)]

    def samples(self) -> np.ndarray:
        """The initial value of the first field on the grid."""
        if isinstance(self.initial, tuple):
            return reduce(np.multiply.outer, self.factors())
        return self.initial(*np.meshgrid(*self.grid.coordinates, indexing="ij"))

    def initial_norm(self) -> float:
        parts = self.factors() if isinstance(self.initial, tuple) else [self.samples()]
        return math.prod(float(np.linalg.norm(part)) for part in parts)

    def solution(self) -> np.ndarray | None:
        """All fields as one flat vector, unless SciPy would take long."""
        if math.prod(self.grid.shape) > 2**20:
            return None
        matrix = self.t * self.equation().matrix()
        if matrix.nnz * abs(matrix).sum(axis=0).max() > _MOST_REFERENCE_WORK:
            return None
        samples = self.samples().ravel()
        return expm_multiply(matrix, np.pad(samples, (0, matrix.shape[0] - len(samples))))


def gaussian(centre: float, variance: float, x: np.ndarray) -> np.ndarray:
    return np.exp(-((x - centre) ** 2) / (2 * variance))


def _packet(x: np.ndarray) -> np.ndarray:
    return np.exp(-((x - 14) ** 2) / 4 + 2j * x)


def _uniform(x: np.ndarray) -> np.ndarray:
    return 1 + 0 * x


def barrier(points: int = 256) -> Evolution:
    rhs = "I * (laplace(u) / 2 - 2 * exp(-2 * (x - 20)**2) * u)"
    return Evolution(rhs, pt.Grid([(0, 40)], points, True), (_packet,), 5, 1e-2)


def henon_heiles() -> Evolution:
    rhs = "I * (laplace(u) / 2 - ((x**2 + y**2) / 2 + 0.1 * (x**2 * y - y**3 / 3)) * u)"
    return Evolution(rhs, pt.Grid([(-6, 6)] * 2, 64, True), (partial(gaussian, 1, 1),) * 2, 2, 1e-2)


def shear_flow() -> Evolution:
    grid = pt.Grid([(0, 1)] * 2, 64, (True, False))
    initial = (partial(gaussian, 0.5, 0.01), _uniform)
    return Evolution("0.002 * laplace(u) - y * d_dx(u)", grid, initial, 1, 1e-2)


def chain(axes: int) -> Evolution:
    """Anharmonic oscillators in an open chain, each from a unit Gaussian at 1."""
    names = list("xyz"[:axes]) if axes <= 3 else [f"x{axis}" for axis in range(axes)]
    terms = [f"{name}**2 / 2" for name in names]
    terms += [f"0.1 * {name}**2 * {after}" for name, after in zip(names, names[1:], strict=False)]
    rhs = f"I * (laplace(u) / 2 - ({' + '.join(terms)}) * u)"
    grid = pt.Grid([(-5, 5)] * axes, 32, True)
    return Evolution(rhs, grid, (partial(gaussian, 1, 1),) * axes, 1, 1e-2)


def maxwell_rates(vacuum: str) -> dict[str, str]:
    """The transverse magnetic fields on Yee's grid. ``vacuum`` is 0 in a conductor, and else 1."""
    return {
        "Ez": f"{vacuum} * (d_dx_backward(Hy) - d_dy_backward(Hx))",
        "Hx": f"-d_dy_forward({vacuum} * Ez)",
        "Hy": f"d_dx_forward({vacuum} * Ez)",
    }


def _pulse_in_a_corner(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    vacuum = 1 - (abs(x - 0.5) < 0.25) * (abs(y - 0.5) < 0.25)
    return vacuum * gaussian(1 / 8, 1 / 64, x) * gaussian(1 / 8, 1 / 64, y)


def maxwell() -> Evolution:
    rates = maxwell_rates("(1 - (abs(x - 0.5) < 0.25) * (abs(y - 0.5) < 0.25))")
    grid = pt.Grid([(0, 1)] * 2, 32)
    return Evolution(rates, grid, _pulse_in_a_corner, 5, 1e-6, {"virtual_point": 0})
