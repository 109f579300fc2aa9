r"""
A resource estimate for twelve coupled oscillators
==================================================

Twelve anharmonic oscillators on 32 points each have :math:`2^{60}` amplitudes, which no memory
holds. We plan a circuit for their motion with a proved bound on its error, and count its T gates.
"""

###############################################################################
# The equation
# ------------
#
# Each oscillator is coupled to the next by a cubic term, as the vibrations of a molecule are:
#
# .. math:: i \dot u = -\tfrac12 \Delta u + \Big(\sum_j \tfrac12 x_j^2
#           + 0.1 \sum_j x_j^2 x_{j+1}\Big) u.
#
# Every coordinate is an axis of the grid. The input is a tuple with one Gaussian for each, which
# stands for their product.

import itertools

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml
import pennylane.estimator as qre

import pennylane_toeplitz as pt


def gaussian(x):
    return np.exp(-((x - 1) ** 2) / 2)


def oscillators(count, **options):
    grid = pt.Grid([(-5, 5)] * count, 32, periodic=True)
    terms = [f"{x}**2 / 2" for x in grid.axes]
    terms += [f"0.1 * {x}**2 * {y}" for x, y in itertools.pairwise(grid.axes)]
    eq = pt.PDE(f"I * (laplace(u) / 2 - ({' + '.join(terms)}) * u)", grid)
    n = grid.num_wires
    options = {"epsilon": 1e-2, "precompute": "angles", "method": "splitting"} | options
    return pt.PDEState(eq, (gaussian,) * count, 1.0, range(n), range(n, n + 40), **options)


###############################################################################
# ``precompute="angles"`` allows planning to compute nothing but the angles of gates. It reads the
# potential as a polynomial and never tabulates it. We ask for the splitting between position and
# Fourier space, which needs no ancilla here.
#
# A check on two oscillators
# --------------------------
#
# Two oscillators fit a simulator, so we can compare the very same construction with SciPy. The
# bound follows from the norms of nested commutators [#childs]_.

pair = oscillators(2)
norm = pair.subnormalization
error = np.linalg.norm(pt.simulate(pair).values.ravel() - pair.target_vector())
print(f"{pair.steps} steps of order {pair.order}: {pt.cost(pair)}")
print(f"relative error {error / norm:.1e}, bound {pair.error_bound / norm:.1e}")
assert error <= pair.error_bound <= 1e-2 * norm

###############################################################################
# The bound is far above the error. It holds for every input, even one at the edge of the box, where
# the periodic potential jumps. A trial on our smooth input shows how few steps that one needs, but
# the trial is a classical simulation, so it is not there for twelve.

short = oscillators(2, precompute="trial")
print(f"{short.steps} steps of order {short.order}: {pt.cost(short)}")

###############################################################################
# Twelve oscillators
# ------------------
#
# The circuit stores its step once, so counting is immediate however often the step repeats.

twelve = oscillators(12)
counts = pt.cost(twelve)
print(f"{twelve.steps} steps of order {twelve.order}: {counts}")
print(f"relative bound {twelve.error_bound / twelve.subnormalization:.1e}")
print(f"assumptions: {twelve.assumptions}, precomputed: {twelve.precomputed!r}")
assert not twelve.assumptions and twelve.error_bound <= 1e-2 * twelve.subnormalization

###############################################################################
# A fault-tolerant computer builds each rotation from T gates, and their errors add up. We give the
# rotations 0.1% in all, on top of the bound above, and let PennyLane's estimator price them.

config = qre.ResourceConfig()
config.set_single_qubit_rot_precision(1e-3 / counts.arbitrary_rotations)
t_gates = qre.estimate(twelve, config=config).gate_counts["T"]
print(f"{counts.arbitrary_rotations:,} rotations by arbitrary angles take {t_gates:,} T gates")

###############################################################################
# How the cost grows
# ------------------
#
# A step costs the same for each oscillator, and the number of steps grows as a root of their
# number. A state vector grows 32-fold with each.

sizes = [2, 4, 6, 12]
cnots = [pt.cost(op).cnots for op in (pair, oscillators(4), oscillators(6), twelve)]
assert cnots[-1] < 5 * cnots[-2]

fig, ax = plt.subplots(figsize=(6.4, 4), layout="constrained")
ax.semilogy(sizes, [32.0**size for size in sizes], "s--", color="0.5", label="amplitudes")
ax.semilogy(sizes, cnots, "o-", color="C3", label="CNOTs, with a proved bound of 1%")
ax.set(xlabel="oscillators", xticks=sizes)
ax.legend()
fig.savefig("thumbnail.png", dpi=75)
plt.show()

###############################################################################
# Reading an answer
# -----------------
#
# Nobody can read :math:`2^{60}` amplitudes. But measuring the first three wires gives the density
# of the first coordinate, by eighths of its axis, however many oscillators there are. Here it is
# for two, by the short circuit.
# :func:`~pennylane_toeplitz.sample_cells` gives the same with ``cells=(8, 1, ..., 1)`` and
# ``squared=True``, in the units of the input and with error bars.


@qml.set_shots(10_000)
@qml.qnode(qml.device("lightning.qubit", wires=len(pair.wires), seed=0))
def first_coordinate():
    qml.apply(short)
    return qml.probs(wires=range(3))


density = first_coordinate()
exact = (np.abs(pair.target_vector().reshape(8, -1) / norm) ** 2).sum(axis=1)
print(f"from the circuit: {np.round(density, 3)}")
print(f"from SciPy:       {np.round(exact, 3)}")
assert np.allclose(density, exact, atol=0.03)

###############################################################################
# Conclusion
# ----------
#
# Planning took seconds, for a state that would fill 16 exbibytes. That is no proof of an advantage:
# a chain with such weak coupling is also a good case for classical tensor networks, and no device
# can run this circuit yet. :doc:`/large` says which equations can be planned in this way.
#
# References
# ----------
#
# .. [#childs] A. M. Childs, Y. Su, M. C. Tran, N. Wiebe and S. Zhu, "Theory of Trotter error with
#    commutator scaling".
