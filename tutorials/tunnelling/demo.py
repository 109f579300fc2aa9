r"""
Tunnelling with a trained control pulse
=======================================

A particle sits in the left half of a double well, and would take a long time to tunnel out of it.
We shape a pulse that moves it to the right half quickly, by differentiating the circuit that solves
Schrödinger's equation.
"""

###############################################################################
# A double well
# -------------
#
# The potential is :math:`V(x) = (x^2 - 2)^2 / 2`, in units in which the mass and :math:`\hbar` are
# 1. Its barrier has the height 2, which is above the particle's mean energy. Our control
# lowers the barrier, and tilts the well:
#
# .. math:: i \dot u = -\tfrac12 \Delta u + \left(V(x) - b \sin^2(\pi t / T)\, e^{-x^2}
#           + (c \sin(\pi t / T) + d \sin(2 \pi t / T))\, x\right) u.
#
# The pulse starts and ends at 0. Its three amplitudes are constants of the equation.

import warnings

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml
from scipy.integrate import solve_ivp
from scipy.optimize import minimize

import pennylane_toeplitz as pt

# Autograd warns whenever default.qubit differentiates a real angle through complex amplitudes.
warnings.filterwarnings("ignore", category=np.exceptions.ComplexWarning)

n, duration = 4, 4.0
grid = pt.Grid([(-3, 3)], 2**n, periodic=True)
(x,) = grid.coordinates
well = "(x**2 - 2)**2 / 2"
pulse = "(c * sin(pi * t / T) + d * sin(2 * pi * t / T)) * x - b * sin(pi * t / T)**2 * exp(-x**2)"


def equation(amplitudes):
    consts = {"T": duration, "b": amplitudes[0], "c": amplitudes[1], "d": amplitudes[2]}
    return pt.PDE(f"I * (laplace(u) / 2 - ({well} + {pulse}) * u)", grid, consts=consts)


def packet(x):
    return np.exp(-1.2 * (x + 1.3) ** 2)


###############################################################################
# The circuit
# -----------
#
# The potential is diagonal in position, and the Laplacian in Fourier space. So the circuit
# alternates between the two [#feit]_, with one rotation for each Pauli string of either. The angles
# are integrals of the pulse over a step, which is how the gradient reaches them.
#
# Left to itself, :class:`~pennylane_toeplitz.PDEState` would choose its steps anew for each pulse.
# We fix them, so that the loss is one smooth function. The evolution is unitary and needs no
# ancilla. The first wire is the most significant bit, so it reads 1 in the right half.

device = qml.device("default.qubit", wires=n)


def state(amplitudes, steps=24):
    return pt.PDEState(equation(amplitudes), packet, duration, range(n), steps=steps)


@qml.qnode(device)
def on_the_right(amplitudes):
    state(amplitudes)
    return qml.expval(qml.Projector([1], wires=0))


###############################################################################
# Before we trust the gradient, we compare it with differences of SciPy's solution. They differ a
# little, since the circuit takes only 24 steps.

at_rest = equation(np.zeros(3)).matrix()


def classical(amplitudes, times=(duration,)):
    b, c, d = amplitudes

    def rate(t, u):
        once, twice = np.sin(np.pi * t / duration), np.sin(2 * np.pi * t / duration)
        return at_rest @ u - 1j * ((c * once + d * twice) * x - b * once**2 * np.exp(-(x**2))) * u

    start = packet(x) / np.linalg.norm(packet(x)) + 0j
    return np.abs(solve_ivp(rate, (0, duration), start, "DOP853", times, rtol=1e-8).y) ** 2


def share(amplitudes):
    return classical(amplitudes)[x > 0].sum()


guess = np.array([1.0, 0.0, 0.0])
gradient = qml.grad(on_the_right)(qml.numpy.array(guess))
differences = np.array([share(guess + h) - share(guess - h) for h in 1e-3 * np.eye(3)]) / 2e-3
print(f"gradient through the circuit: {np.round(gradient, 3)}")
print(f"differences of SciPy:         {np.round(differences, 3)}")
assert np.allclose(gradient, differences, atol=0.03)

###############################################################################
# Training
# --------
#
# We maximise the share on the right, with amplitudes that a laboratory could reach.

history = []


def loss_and_gradient(amplitudes):
    derivative = qml.grad(on_the_right)
    slope = derivative(qml.numpy.array(amplitudes))
    history.append(float(derivative.forward))
    return -history[-1], -slope


limits, effort = [(0, 2), (-1, 1), (-1, 1)], {"maxfun": 4}
best = minimize(loss_and_gradient, guess, jac=True, bounds=limits, options=effort).x
print(f"amplitudes: {np.round(best, 2)}")
print(f"on the right without a pulse: {share(np.zeros(3)):.1%}")
print(f"with the trained pulse:       {share(best):.1%}, and {max(history):.1%} in the circuit")
assert share(np.zeros(3)) < 0.2 and share(best) > 0.9

times = np.linspace(0, duration, 80)
fig, axes = plt.subplots(1, 2, figsize=(7.5, 3.6), sharey=True, layout="constrained")
for ax, amplitudes, title in zip(axes, (np.zeros(3), best), ("no pulse", "trained"), strict=True):
    image = ax.pcolormesh(x, times, classical(amplitudes, times).T, vmin=0, vmax=0.4)
    ax.set(xlabel="position", title=title)
axes[0].set(ylabel="time")
fig.colorbar(image, label="probability, from SciPy")
fig.savefig("thumbnail.png", dpi=75)
plt.show()

###############################################################################
# The final circuit
# -----------------
#
# With the pulse known, we let :func:`~pennylane_toeplitz.solve` choose the steps for an error of
# 1%. It may now leave out the Pauli strings that this packet does not feel. The result says that
# its bound was measured by a trial, and is no proof.

solution = pt.solve(equation(best), packet, duration, epsilon=1e-2, method="splitting")
error = np.linalg.norm(solution.values - solution.reference())
print(f"{solution.state.steps} steps of order {solution.state.order}: {solution.cost}")
print(f"error {error:.4f}, bound {solution.error_bound:.4f}, precomputed={solution.precomputed!r}")
print(*solution.assumptions, sep="\n")
assert error <= solution.error_bound

###############################################################################
# Conclusion
# ----------
#
# Any real constant of an equation, and the time, is a trainable parameter of its circuit. The same
# code runs with JAX or PyTorch, and on hardware with ``diff_method="parameter-shift"``. Sixteen
# points are easy for SciPy. :doc:`The next tutorial </tutorials/oscillators>` plans the same kind
# of circuit for a grid that no computer can hold.
#
# References
# ----------
#
# .. [#feit] M. D. Feit, J. A. Fleck and A. Steiger, "Solution of the Schrödinger equation by a
#    spectral method".
