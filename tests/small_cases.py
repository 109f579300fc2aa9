"""Small instances of every operation, each beside its target from NumPy and SciPy."""

from dataclasses import dataclass, field

import numpy as np
import scipy.linalg

import pennylane_toeplitz as pt

ROUNDING = 1e-10
CORNERS = {"neumann": -1, "dirichlet": -2, "dirichlet-cell": -3}


def shift(n, corner):
    matrix = np.eye(2**n, k=1)
    matrix[-1, 0] = corner
    return matrix


def toeplitz(stencil, n, boundary="open"):
    reach = len(stencil) // 2
    terms = enumerate(stencil, start=-reach)
    if boundary == "open":
        return sum(a * np.eye(2**n, k=k) for k, a in terms)
    step = shift(n, {"periodic": 1, "antiperiodic": -1}[boundary])
    return sum(a * np.linalg.matrix_power(step, k) for k, a in terms)


def heat(t, n, boundary="periodic", length=1.0, diffusivity=1.0):
    laplacian = toeplitz([1, -2, 1], n, "periodic" if boundary == "periodic" else "open")
    if boundary != "periodic":
        laplacian[0, 0] = laplacian[-1, -1] = CORNERS[boundary]
    return scipy.linalg.expm(t * diffusivity * (2**n / length) ** 2 * laplacian)


def diag_exp(stencil, t, n, skew=False):
    angles = 2 * np.pi * (np.arange(2**n) + skew / 2) / 2**n
    terms = enumerate(stencil, start=-(len(stencil) // 2))
    return np.diag(np.exp(t * sum(a * np.exp(1j * k * angles) for k, a in terms)))


def trotter_step(stencil, t, n, order=1):
    periodic, antiperiodic = (toeplitz(stencil, n, b) / 2 for b in ("periodic", "antiperiodic"))
    if order == 1:
        return scipy.linalg.expm(t * periodic) @ scipy.linalg.expm(t * antiperiodic)
    outer = scipy.linalg.expm(t / 2 * periodic)
    return outer @ scipy.linalg.expm(t * antiperiodic) @ outer


def toeplitz_exp(stencil, t, n, boundary="open"):
    return scipy.linalg.expm(t * toeplitz(stencil, n, boundary))


def random_state(n, seed=0):
    real, imaginary = np.random.default_rng(seed).normal(size=(2, 2**n))
    return (real + 1j * imaginary) / np.linalg.norm(real + 1j * imaginary)


@dataclass(frozen=True)
class Case:
    """An operation on the system wires 0 to n-1, and the matrix that it must encode."""

    name: str
    cls: type
    args: tuple
    matrix: np.ndarray
    options: dict = field(default_factory=dict)
    spare: int = 0  # ancillas offered beyond the fewest

    @property
    def n(self):
        return len(self.matrix).bit_length() - 1

    @property
    def tolerance(self):
        exact = (pt.CirculantPower, pt.SkewCirculantPower, pt.ToeplitzBlockEncoding)
        return ROUNDING + (0 if self.cls in exact else self.options.get("epsilon", 1e-6))

    def build(self, first_ancilla=None):
        wires = range(self.n)
        first = self.n if first_ancilla is None else first_ancilla
        pool = self.cls.min_ancillas(*self.args, wires, **self.options) + self.spare
        return self.cls(*self.args, wires, range(first, first + pool), **self.options)

    def __str__(self):
        return self.name


# Both are lopsided and complex, so that a transpose, a conjugate or a lost phase shows.
UNITARY = (-0.7 + 0.2j, 0.4j, 0.7 + 0.2j)
DAMPED = (0.9, -1.1 + 0.3j, 0.4j)


def seven(n):
    """Return a case for each operation on a band alone, and for heat, on n system wires."""
    return [
        Case("CirculantPower", pt.CirculantPower, (3,), np.linalg.matrix_power(shift(n, 1), 3)),
        Case("SkewCirculantPower", pt.SkewCirculantPower, (-1,), shift(n, -1).T),
        Case("ToeplitzBlockEncoding", pt.ToeplitzBlockEncoding, (DAMPED,), toeplitz(DAMPED, n)),
        Case("TruncatedDiagExp", pt.TruncatedDiagExp, (UNITARY, 0.8), diag_exp(UNITARY, 0.8, n)),
        Case("QFTTrotterStep", pt.QFTTrotterStep, (UNITARY, 0.8), trotter_step(UNITARY, 0.8, n)),
        Case("ToeplitzExp", pt.ToeplitzExp, (DAMPED, 0.5), toeplitz_exp(DAMPED, 0.5, n)),
        Case("HeatPropagator", pt.HeatPropagator, (0.02,), heat(0.02, n)),
    ]


class Combined:
    """Gives a product or sum the constructor of the other operations, which takes the wires."""

    def __init__(self, combine, operands):
        self.combine, self.operands = combine, operands

    def __call__(self, wires, pool):
        return self.combine(self.operands(wires, pool), pool)

    def min_ancillas(self, wires):
        return len(self(wires, [("pool", place) for place in range(12)]).ancilla_wires)


def dirichlet_and_robin(n, gamma=3.0, velocity=0.0):
    """Return the generator between a Dirichlet and a Robin condition, from the ghost values."""
    h = 2.0**-n
    lower, upper = 1 / h**2 + velocity / (2 * h), 1 / h**2 - velocity / (2 * h)
    matrix = toeplitz([lower, -2 / h**2, upper], n)
    matrix[0, 0] -= lower
    matrix[-1, -1] += upper * (2 - gamma * h) / (2 + gamma * h)
    return matrix


CONDITIONS = pt.Walls(pt.Dirichlet(), pt.Robin(3.0))


def absorbing(n):
    """Return an equation with a loss that varies, and its matrix."""
    eq = pt.PDE("laplace(u) - (3 + 2*I) * x * u", pt.Grid([(0, 1)], 2**n), CONDITIONS)
    return eq, dirichlet_and_robin(n) - (3 + 2j) * np.diag(np.arange(0.5, 2**n) / 2**n)


def schroedinger(eigenvalues):
    return np.exp(0.05j * eigenvalues)


def every_operation(n):
    """Return one case for each operation that encodes a matrix, on n system wires."""
    laplacian, conditions = dirichlet_and_robin(n), {"boundary": CONDITIONS}
    frequencies = scipy.linalg.sqrtm(-dirichlet_and_robin(n - 1))
    wave = scipy.linalg.expm(0.2 * np.kron([[0, 1], [-1, 0]], frequencies))
    drift = scipy.linalg.expm(0.05 * dirichlet_and_robin(n, velocity=2.0))
    hermitian, band = (0.4 - 0.3j, 0.2, 0.4 + 0.3j), (-1, 4, 0.5j)
    eq, rate = absorbing(n)

    def operands(wires, pool):
        return [pt.SkewCirculantPower(1, wires), pt.HeatPropagator(0.02, wires, pool)]

    product = Combined(lambda ops, pool: pt.product(*ops, ancilla_wires=pool), operands)
    total = Combined(lambda ops, pool: pt.linear_combination([0.3j, -0.7], ops, pool), operands)
    return [
        *seven(n),
        Case(
            "HeatPropagator-drift",
            pt.HeatPropagator,
            (0.05,),
            drift,
            {"velocity": 2.0, **conditions},
        ),
        Case("PoissonInverse", pt.PoissonInverse, (), np.linalg.inv(-laplacian), conditions),
        Case("WavePropagator", pt.WavePropagator, (0.2,), wave, conditions),
        Case(
            "LaplacianFunction",
            pt.LaplacianFunction,
            (schroedinger,),
            scipy.linalg.expm(0.05j * laplacian),
            conditions,
        ),
        Case(
            "ToeplitzFunction",
            pt.ToeplitzFunction,
            (np.cos, hermitian),
            scipy.linalg.cosm(toeplitz(hermitian, n)),
        ),
        Case("ToeplitzInverse", pt.ToeplitzInverse, (band,), np.linalg.inv(toeplitz(band, n))),
        Case("PDEEncoding", pt.PDEEncoding, (eq,), rate),
        Case("PDEPropagator", pt.PDEPropagator, (eq, 0.05), scipy.linalg.expm(0.05 * rate)),
        Case("PDEInverse", pt.PDEInverse, (eq,), np.linalg.inv(rate)),
        Case("EncodingProduct", product, (), shift(n, -1) @ heat(0.02, n)),
        Case("EncodingSum", total, (), 0.3j * shift(n, -1) - 0.7 * heat(0.02, n)),
    ]


def every_state(n):
    """Return one case for each operation that makes a state. Its matrix is one column."""
    u = random_state(n)[:, None]
    v = np.linspace(1, 2, 2**n)[:, None]
    laplacian, conditions = dirichlet_and_robin(n), {"boundary": CONDITIONS}
    evolved = scipy.linalg.expm(0.05 * laplacian)
    heated = evolved @ u + np.linalg.solve(laplacian, evolved @ v - v)
    plucked = scipy.linalg.cosm(0.2 * scipy.linalg.sqrtm(-laplacian)) @ u
    eq, rate = absorbing(n)
    absorbed = scipy.linalg.expm(0.05 * rate) @ u

    def heat_on_profile(wires, pool):
        return [pt.HeatPropagator(0.02, wires, pool), pt.ProfilePrep(u[:, 0], wires)]

    def profiles(wires, pool):
        return [pt.ProfilePrep(column[:, 0], wires) for column in (u, v)]

    product = Combined(lambda ops, pool: pt.product(*ops, ancilla_wires=pool), heat_on_profile)
    total = Combined(lambda ops, pool: pt.linear_combination([0.3j, -0.7], ops, pool), profiles)
    return [
        Case("ProfilePrep", pt.ProfilePrep, (u[:, 0],), u),
        Case("HeatState", pt.HeatState, (u[:, 0], 0.05), heated, {"source": v[:, 0], **conditions}),
        Case(
            "PoissonState", pt.PoissonState, (u[:, 0],), np.linalg.solve(-laplacian, u), conditions
        ),
        Case("WaveState", pt.WaveState, (u[:, 0], 0.2), plucked, conditions),
        Case("PDEState", pt.PDEState, (eq, u[:, 0], 0.05), absorbed, {"epsilon": 1e-6}),
        Case("EncodingProduct-state", product, (), heat(0.02, n) @ u),
        Case("EncodingSum-state", total, (), 0.3j * u - 0.7 * v / np.linalg.norm(v)),
    ]


def every_method(n):
    """Return one case for each construction of each operation, on n system wires."""
    cases = []

    def add(cls, args, matrix, methods, spare=0, **options):
        for method in methods:
            name = f"{cls.__name__}-{method}"
            cases.append(Case(name, cls, args, matrix, {"method": method, **options}, spare))

    add(pt.CirculantPower, (1,), shift(n, 1), ["qft", "ladder"])
    add(pt.SkewCirculantPower, (1,), shift(n, -1), ["qft", "ladder"])
    add(pt.ToeplitzBlockEncoding, (DAMPED,), toeplitz(DAMPED, n), ["lcu", "ladder", "gqsp"])
    add(pt.TruncatedDiagExp, (UNITARY, 0.8), diag_exp(UNITARY, 0.8, n), ["pauli"])
    add(
        pt.TruncatedDiagExp, (DAMPED, 0.5), diag_exp(DAMPED, 0.5, n), ["multiplexer", "lcu", "gqsp"]
    )
    step = trotter_step(DAMPED, 0.5, n, order=2)
    cases.append(
        Case("QFTTrotterStep-damped", pt.QFTTrotterStep, (DAMPED, 0.5), step, {"order": 2})
    )
    wave, damped = toeplitz_exp(UNITARY, 0.5, n), toeplitz_exp(DAMPED, 0.2, n)
    periodic = toeplitz_exp(DAMPED, 0.5, n, "periodic")
    add(pt.ToeplitzExp, (UNITARY, 0.5), wave, ["trotter", "qubitization"], epsilon=1e-3)
    add(pt.ToeplitzExp, (DAMPED, 0.2), damped, ["taylor", "dense"], epsilon=1e-3)
    add(pt.ToeplitzExp, (DAMPED, 0.5), periodic, ["fourier", "band"], boundary="periodic")
    add(pt.HeatPropagator, (0.02,), heat(0.02, n, "neumann"), ["band"], boundary="neumann")
    add(pt.HeatPropagator, (0.02,), heat(0.02, n, "dirichlet"), ["modes"], boundary="dirichlet")
    add(pt.HeatPropagator, (0.002,), heat(0.002, n), ["series", "lchs"], epsilon=1e-2)
    eq, rate = absorbing(n)
    add(pt.PDEEncoding, (eq,), rate, ["diagonals"])
    add(pt.PDEPropagator, (eq, 0.2), scipy.linalg.expm(0.2 * rate), ["modes"], epsilon=1e-3)
    add(pt.PDEInverse, (eq,), np.linalg.inv(rate), ["hierarchical"], epsilon=1e-2)
    return cases
