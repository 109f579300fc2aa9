"""The comparisons: which problems, and which routes."""

from dataclasses import replace

from ..problems import (
    Encoding,
    Exponential,
    Heat,
    Increment,
    Inverse,
    Loading,
    Poisson,
    random_stencil,
)
from ..routes import fourier, loading, low_rank, ours, qrisp_library
from ..routes import pennylane_templates as pennylane
from ..routes import qiskit_library as qiskit
from .comparison import Comparison, Sweep, sweep


def _heat() -> Comparison:
    def heat_on(n: int, boundary: str = "periodic") -> Heat:
        return Heat(n, 12 if boundary == "dirichlet" else 4, 1e-6, boundary)

    conditions = ["neumann", "dirichlet-cell", "dirichlet"]
    routes = [
        ours.DEFAULT,
        ours.NARROW.only(lambda heat: heat.n == 8),
        ours.by_name("lchs", "the paper's LCHS").only(
            lambda heat: heat.boundary != "dirichlet" and heat.n <= 8
        ),
        fourier.CUTOFF,
        fourier.FULL,
        fourier.POLYNOMIAL.only(lambda heat: heat.boundary == "periodic"),
        pennylane.FABLE,
        low_rank.SINGULAR_CHAINS,
        # Its count hardly depends on the matrix, so the slowest size is built for two boundaries.
        qiskit.DENSE.only(lambda heat: heat.n < 8 or heat.boundary in ("periodic", "dirichlet")),
    ]
    return Comparison(
        "heat",
        routes,
        [
            sweep(heat_on(4), "n", [2, 4, 6, 8, 12, 20, 50]),
            *(sweep(heat_on(4, condition), "n", [2, 4, 8, 20, 50]) for condition in conditions),
            sweep(heat_on(20), "epsilon", [1e-12, 1e-9, 1e-6, 1e-3]),
            sweep(Heat(24, 8, 1e-6), "t", [1e-8, 1e-6, 1e-4, 1e-2, 1.0]),
        ],
        tabled=[heat_on(8, boundary) for boundary in ["periodic", *conditions]],
        headline=[
            heat_on(8),
            heat_on(20),
            heat_on(50),
            heat_on(20, "neumann"),
            heat_on(8, "dirichlet"),
        ],
    )


def _encoding() -> Comparison:
    three, nine = (
        {n: Encoding(n, n + 3, stencil=stencil) for n in (2, 4, 6, 8, 16, 32)}
        for stencil in [(1, -2, 1), random_stencil(9)]
    )
    del nine[2], nine[32]
    routes = [
        ours.DEFAULT,
        ours.NARROW,
        ours.by_name("lcu", "the paper's LCU"),
        qrisp_library.route("Qrisp from_lcu", [*three.values(), *nine.values()]),
        pennylane.ADDER_LCU,
        pennylane.PAULI_LCU,
        pennylane.FABLE,
    ]
    return Comparison(
        "encoding",
        routes,
        [Sweep("n", list(three.values())), Sweep("n", list(nine.values()))],
        tabled=[three[6], nine[6]],
        headline=[three[8], three[32], nine[8]],
    )


def _exponential() -> Comparison:
    def wave(n: int, epsilon: float = 1e-3) -> Exponential:
        return Exponential(n, n + 4, epsilon, (-1, 0, 1))

    def drift(n: int) -> Exponential:
        return Exponential(n, n + 8, 1e-6, (1.5, -2, 0.5))

    def is_rough(exp: Exponential) -> bool:
        return exp.epsilon == 1e-3 and exp.t == 1

    routes = [
        ours.DEFAULT,
        ours.NARROW.only(is_rough),
        ours.by_name("trotter", "the paper's product formula").only(is_rough),
        pennylane.QUBITIZATION,
        qiskit.BELL_BASIS,
        qiskit.PAULI_EVOLUTION,
        pennylane.TROTTER,
        qiskit.DENSE,
        pennylane.FABLE.only(lambda exp: not exp.is_unitary),
    ]
    return Comparison(
        "exponential",
        routes,
        [
            Sweep("n", [wave(n) for n in (3, 4, 6, 8, 16)]),
            Sweep("n", [drift(n) for n in (3, 4, 6, 8, 16)]),
            sweep(wave(6), "epsilon", [1e-9, 1e-6, 1e-3]),
            sweep(wave(6), "t", [0.1, 1.0, 10.0]),
        ],
        tabled=[wave(8)],
        headline=[wave(8), wave(8, 1e-6), drift(8)],
    )


def _shift() -> Comparison:
    sizes = {n: Increment(n, n - 2) for n in (2, 4, 8, 16, 32, 64)}
    routes = [
        ours.DEFAULT,
        ours.NARROW,
        ours.by_name("qft", "the paper's QFT circuit"),
        qrisp_library.route("Qrisp adders", list(sizes.values())),
        pennylane.SEMI_ADDER,
        pennylane.ADDER,
        qiskit.MODULAR_ADDER,
        qiskit.TOFFOLI_CASCADE,
    ]
    sweeps = [Sweep("n", list(sizes.values()))]
    return Comparison("shift", routes, sweeps, tabled=[sizes[8]], headline=[sizes[16]])


def _loading() -> Comparison:
    def gaussian(n: int, epsilon: float) -> Loading:
        return Loading(n, 0, epsilon)

    routes = [
        ours.DEFAULT,
        loading.MPS_PREP,
        loading.MPS_TO_CIRCUIT,
        loading.FOURIER_SERIES,
        loading.STATE_PREP,
    ]
    sizes = [6, 10, 16, 40]
    return Comparison(
        "loading",
        routes,
        [sweep(gaussian(6, 1e-3), "n", sizes), sweep(Loading(6, 0, 1e-6, "box"), "n", sizes)],
        tabled=[gaussian(20, 1e-3)],
        headline=[gaussian(20, 1e-3), gaussian(20, 1e-6), Loading(16, 0, 1e-6, "box")],
    )


def _inverse() -> Comparison:
    periodic = {n: Inverse(n, n + 4, 1e-2, (-1, 5, -1)) for n in (3, 4, 6, 8)}
    dirichlet = Poisson(8, 12, 1e-3)
    routes = [
        ours.DEFAULT,
        ours.NARROW,
        qrisp_library.route("Qrisp inv", list(periodic.values())).only(
            lambda p: p in periodic.values()
        ),
        replace(fourier.CUTOFF, covers=lambda problem: isinstance(problem, Poisson)),
        replace(
            fourier.FULL, covers=lambda problem: isinstance(problem, Poisson) and problem.n <= 12
        ),
        qiskit.DENSE.only(lambda problem: problem.n <= 6),
    ]
    return Comparison(
        "inverse",
        routes,
        [Sweep("n", list(periodic.values())), sweep(dirichlet, "n", [4, 6, 8, 12, 20, 40])],
        tabled=[periodic[4], dirichlet],
        headline=[periodic[4], replace(dirichlet, n=20), replace(dirichlet, n=20, epsilon=1e-6)],
    )


COMPARISONS = [_loading(), _heat(), _inverse(), _encoding(), _exponential(), _shift()]
