"""The matrices to encode, from NumPy and SciPy alone."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy.fft
import scipy.sparse
import scipy.sparse.linalg

#: The error allowed to a circuit that is meant to be exact.
EXACT = 1e-9


def random_stencil(diagonals: int) -> tuple[float, ...]:
    """A seeded real stencil with no symmetry to exploit."""
    return tuple(np.random.default_rng(0).uniform(-1, 1, diagonals).tolist())


def describe(stencil: tuple[float, ...]) -> str:
    return str(list(stencil)) if len(stencil) <= 3 else f"{len(stencil)} diagonals"


@dataclass(frozen=True)
class Problem:
    """A target matrix on ``n`` wires, the error allowed, and the pool our operation is offered."""

    n: int
    pool: int = 0
    epsilon: float = EXACT

    @property
    def case(self) -> str:
        """The name of the matrix, without its size."""
        raise NotImplementedError

    def apply(self, columns: np.ndarray, adjoint: bool = False) -> np.ndarray:
        """The target, or its adjoint, times an array of shape ``(2**n, m)``."""
        raise NotImplementedError

    def matrix(self) -> np.ndarray:
        """The target as a dense array."""
        return self.apply(np.eye(2**self.n))

    def labels(self) -> dict:
        """The columns that identify the problem in a table."""
        t = getattr(self, "t", None)
        return {"case": self.case, "n": self.n, "t": t, "epsilon": self.epsilon}


@dataclass(frozen=True)
class Heat(Problem):
    """``expm(t Laplacian)`` on an interval of length 1."""

    boundary: str = "periodic"
    t: float = 0.01

    @property
    def case(self) -> str:
        return f"heat, {self.boundary}"

    def decay(self, frequency: np.ndarray | float) -> np.ndarray:
        """The factor by which a mode of this many cycles per grid point shrinks."""
        return np.exp(-self.t * 4.0 ** (self.n + 1) * np.sin(np.pi * frequency) ** 2)

    def apply(self, columns: np.ndarray, adjoint: bool = False) -> np.ndarray:
        size = 2**self.n
        k = np.arange(size)[:, None]
        fft = scipy.fft
        sine_1 = partial(fft.dst, type=1), partial(fft.idst, type=1)
        forward, back, frequency = {
            "periodic": (fft.fft, fft.ifft, k / size),
            "neumann": (fft.dct, fft.idct, k / (2 * size)),
            "dirichlet-cell": (fft.dst, fft.idst, (k + 1) / (2 * size)),
            "dirichlet": (*sine_1, (k + 1) / (2 * size + 2)),
        }[self.boundary]
        result = back(self.decay(frequency) * forward(columns, axis=0), axis=0)
        return result.real if np.isrealobj(columns) else result


@dataclass(frozen=True)
class Encoding(Problem):
    """The open Toeplitz matrix of a real, centred stencil."""

    stencil: tuple[float, ...] = (1, -2, 1)

    @property
    def case(self) -> str:
        return f"encoding of {describe(self.stencil)}"

    @property
    def band(self) -> dict[int, float]:
        """The entries that are not zero, by offset."""
        reach = len(self.stencil) // 2
        return {k - reach: float(value) for k, value in enumerate(self.stencil) if value}

    def toeplitz(self) -> scipy.sparse.csr_array:
        """The stencil's matrix."""
        return scipy.sparse.diags_array(
            list(self.band.values()), offsets=list(self.band), shape=(2**self.n,) * 2, format="csr"
        )

    def apply(self, columns: np.ndarray, adjoint: bool = False) -> np.ndarray:
        return (self.toeplitz().T if adjoint else self.toeplitz()) @ columns


@dataclass(frozen=True)
class Exponential(Encoding):
    """``expm(t T)`` for the open Toeplitz matrix of a real, centred stencil."""

    t: float = 1.0

    @property
    def case(self) -> str:
        return f"exp of {describe(self.stencil)}"

    @property
    def is_unitary(self) -> bool:
        return all(self.band.get(-k) == -value for k, value in self.band.items())

    def apply(self, columns: np.ndarray, adjoint: bool = False) -> np.ndarray:
        generator = self.toeplitz().T if adjoint else self.toeplitz()
        return scipy.sparse.linalg.expm_multiply(self.t * generator, columns)


@dataclass(frozen=True)
class Inverse(Encoding):
    """The inverse of a symmetric stencil on a periodic grid."""

    @property
    def case(self) -> str:
        return f"inverse of the periodic {describe(self.stencil)}"

    def spectrum(self) -> np.ndarray:
        angles = 2 * np.pi * np.arange(2**self.n) / 2**self.n
        return sum(value * np.cos(k * angles) for k, value in self.band.items())

    @property
    def condition_number(self) -> float:
        return float(np.abs(self.spectrum()).max() / np.abs(self.spectrum()).min())

    def apply(self, columns: np.ndarray, adjoint: bool = False) -> np.ndarray:
        result = scipy.fft.ifft(scipy.fft.fft(columns, axis=0) / self.spectrum()[:, None], axis=0)
        return result.real if np.isrealobj(columns) else result


@dataclass(frozen=True)
class Poisson(Heat):
    """The inverse of minus the Dirichlet Laplacian on an interval of length pi. Its norm is 1."""

    boundary: str = "dirichlet-cell"
    t: None = None

    @property
    def case(self) -> str:
        return "Poisson, Dirichlet"

    def decay(self, frequency: np.ndarray | float) -> np.ndarray:
        rates = (2 ** (self.n + 1) / np.pi * np.sin(np.pi * frequency)) ** 2
        return np.divide(1, rates, out=np.zeros_like(rates), where=rates > 0)


def gaussian(x: np.ndarray) -> np.ndarray:
    return np.exp(-(((x - 0.4) / 0.05) ** 2) / 2)


def box(x: np.ndarray) -> np.ndarray:
    return 1.0 * ((x > 0.22) & (x < 0.55))


PROFILES = {"Gaussian": gaussian, "box": box}


@dataclass(frozen=True)
class Loading(Problem):
    """The samples of a profile on ``[0, 1)`` over their norm: one column."""

    profile: str = "Gaussian"

    @property
    def case(self) -> str:
        return f"loading a {self.profile}"

    def vector(self) -> np.ndarray:
        samples = PROFILES[self.profile](np.arange(2**self.n) / 2**self.n)
        return samples / np.linalg.norm(samples)

    def apply(self, columns: np.ndarray, adjoint: bool = False) -> np.ndarray:
        return np.outer(self.vector(), columns[0])


@dataclass(frozen=True)
class Increment(Problem):
    """The cyclic shift ``|j> -> |j + 1>``."""

    @property
    def case(self) -> str:
        return "increment"

    def apply(self, columns: np.ndarray, adjoint: bool = False) -> np.ndarray:
        return np.roll(columns, -1 if adjoint else 1, axis=0)
