r"""
The heat equation on a quantum circuit
======================================

We load a temperature profile into seven qubits, let it diffuse with one operation, and check the
result against SciPy. Then we see why the circuit is so short, try four boundary conditions, and
heat a plate.
"""

###############################################################################
# From a rod to a matrix
# ----------------------
#
# The temperature :math:`u(x, t)` of a rod with diffusivity :math:`\kappa` obeys
#
# .. math:: \frac{\partial u}{\partial t} = \kappa \frac{\partial^2 u}{\partial x^2}.
#
# Sample it at :math:`N = 2^n` points a distance :math:`h` apart, and the second derivative becomes
# a matrix. We begin with periodic boundary conditions, so that the last point is next to the first:
#
# .. math::
#
#     u(t) = e^{t \kappa \Delta}\, u(0), \qquad
#     \Delta = \frac{1}{h^2} \begin{pmatrix}
#         -2 & 1 & & 1 \\ 1 & -2 & \ddots & \\ & \ddots & \ddots & 1 \\ 1 & & 1 & -2
#     \end{pmatrix}.
#
# Each diagonal of :math:`\Delta` is constant, which makes it a *Toeplitz* matrix. Here are a
# profile and SciPy's answer, for a periodic domain of length 1 and :math:`\kappa = 1`.

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml
from scipy.linalg import expm

import pennylane_toeplitz as pt


def laplacian(points, length=1.0, boundary="periodic"):
    matrix = np.eye(points, k=-1) - 2 * np.eye(points) + np.eye(points, k=1)
    if boundary == "periodic":
        matrix[0, -1] = matrix[-1, 0] = 1
    else:
        corner = {"neumann": -1, "dirichlet": -2, "dirichlet-cell": -3}[boundary]
        matrix[0, 0] = matrix[-1, -1] = corner
    return matrix * (points / length) ** 2


n, t = 7, 0.006
N = 2**n
x = np.arange(N) / N
u0 = 1.0 * (abs(x - 0.25) < 0.15) + 0.7 * np.exp(-(((x - 0.7) / 0.04) ** 2))
exact = expm(t * laplacian(N)) @ u0

###############################################################################
# From a matrix to a circuit
# --------------------------
#
# The :math:`N` temperatures, divided by their norm, become the amplitudes of :math:`n` qubits. But
# a circuit keeps the norm of a state and diffusion shrinks it, so no circuit equals
# :math:`A = e^{t \kappa \Delta}`. The way out is a *block encoding*: a unitary on a few more wires,
# called ancillas, with :math:`A` in its top left corner,
#
# .. math:: U = \begin{pmatrix} A / \alpha & \cdot \\ \cdot & \cdot \end{pmatrix}.
#
# The ancillas start at 0. If they read 0 afterwards, the run has succeeded and the other wires hold
# :math:`A u`, normalised. This happens with probability :math:`\|A u\|^2 / (\alpha \|u\|)^2`, so
# the *subnormalization* :math:`\alpha` should be small.
#
# :class:`~pennylane_toeplitz.HeatPropagator` is such a :math:`U`. We give it the time, the wires of
# the grid, a pool of ancillas from which it takes what it needs, and the error that we accept.

op = pt.HeatPropagator(t, wires=range(n), ancilla_wires=range(n, n + 4), epsilon=1e-6)


@qml.qnode(qml.device("lightning.qubit", wires=op.wires))
def circuit(profile):
    qml.StatePrep(profile, wires=op.system_wires, normalize=True)
    qml.apply(op)
    return qml.state()


###############################################################################
# ``op.wires`` lists the ancillas first, so the first :math:`N` amplitudes are those with every
# ancilla at 0. Multiplying by :math:`\alpha` and the norm converts them back into temperatures.

amplitudes = circuit(u0)[:N]
u = op.subnormalization * np.linalg.norm(u0) * amplitudes.real
error = np.linalg.norm(u - exact) / np.linalg.norm(u0)

print(f"A periodic grid of {N} points at t = {t}")
print(f"  error against SciPy: {error:.1e} (guaranteed below {op.error_bound:.1e})")
print(f"  success probability: {np.linalg.norm(amplitudes) ** 2:.3f}")
print(f"  CNOT count:          {pt.cost(op).cnots}, on {len(op.wires)} wires")
assert error <= op.error_bound + 1e-12 and op.error_bound <= 1e-6

fig, ax = plt.subplots(figsize=(6.4, 4), layout="constrained")
ax.fill_between(x, u0, color="0.88", label="before")
ax.plot(x, exact, color="black", label="after: SciPy")
ax.plot(x[::2], u[::2], "o", color="C3", markersize=4, label="after: circuit")
ax.set(xlabel="position $x$", ylabel="temperature $u$", xlim=(0, 1), ylim=(0, 1.05))
ax.legend()
fig.savefig("heat_equation.png", dpi=150)
fig.savefig("thumbnail.png", dpi=75)
print("  plot saved as heat_equation.png")
plt.show()

###############################################################################
# ``op.error_bound`` holds for every profile, not only this one, and is known before anything runs.
#
# Why the circuit is short
# ------------------------
#
# The norm of :math:`\Delta` is :math:`4 N^2`, so a method that encodes :math:`\Delta` first and
# exponentiates it afterwards pays more for every qubit added. Gutiérrez, Mariella, Gonzalez-Conde,
# Zhuk and Sanz [#gutierrez]_ encode the exponential directly. It multiplies the Fourier mode of
# frequency :math:`k` by
#
# .. math:: e^{-4 \kappa t N^2 \sin^2(\pi k / N)} \approx e^{-4 \pi^2 k^2 \kappa t},
#
# so only a few modes survive, and a finer grid adds none. The circuit moves those modes onto a few
# wires, damps them, discards the rest and moves them back. That takes fewer gates than a quantum
# Fourier transform (QFT) of the whole grid and its inverse. Counting gates needs no simulation, so
# we can go to :math:`2^{50}` points.

fig, (left, right) = plt.subplots(1, 2, figsize=(8, 3.4), layout="constrained")
k = np.arange(-16, 17)
damping = np.exp(-4 * t * (N * np.sin(np.pi * k / N)) ** 2)
kept = abs(k) <= pt.bounds.cutoff(t, 1e-6, n)
left.semilogy(k[kept], damping[kept], "o", color="C3", label="must be kept")
left.semilogy(k[~kept], damping[~kept], "o", color="0.7", label="may be dropped")
left.axhline(1e-6, color="black", linestyle=":", label="epsilon")
left.set(xlabel="frequency $k$", ylabel="share of the amplitude left")
left.legend(loc="lower center")

sizes = range(5, 51, 5)
cnots = [pt.cost(pt.HeatPropagator(t, range(m), range(m, m + 4))).cnots for m in sizes]
right.plot(sizes, cnots, "o-", label="HeatPropagator")
right.plot(sizes, [2 * m * (m - 1) for m in sizes], "--", color="0.5", label="two textbook QFTs")
right.set(xlabel="system wires $n$", ylabel="CNOTs", ylim=(0, 2.5 * max(cnots)))
right.legend()
plt.show()

###############################################################################
# Four boundary conditions
# ------------------------
#
# The boundary conditions change only the corners of :math:`\Delta`:
#
# ====================  ===========  ==========================================
# ``boundary``          corners      the ends are
# ====================  ===========  ==========================================
# ``"periodic"``        wrap around  joined
# ``"neumann"``         :math:`-1`   insulated
# ``"dirichlet"``       :math:`-2`   at 0, one spacing outside the end points
# ``"dirichlet-cell"``  :math:`-3`   at 0, half a spacing outside them
# ====================  ===========  ==========================================
#
# :func:`~pennylane_toeplitz.solve_heat` lays out the wires, runs a circuit like the one above and
# restores the units; ``ancillas`` is the size of its pool. We take a steel rod of 0.35 m with a
# stretch near one end 80 K above its surroundings, and wait 90 s.

length, diffusivity, seconds = 0.35, 1.1e-5, 90
rod = np.zeros(64)
rod[2:16] = 80

fig, axes = plt.subplots(2, 2, figsize=(8, 5), sharex=True, sharey=True, layout="constrained")
boundaries = ["periodic", "neumann", "dirichlet", "dirichlet-cell"]
print(f"\n{'boundary':<16}{'error':>8}{'success':>9}{'CNOTs':>7}{'heat left':>11}")
for ax, boundary in zip(axes.flat, boundaries, strict=True):
    solution = pt.solve_heat(
        rod, seconds, boundary=boundary, length=length, diffusivity=diffusivity, ancillas=4
    )
    exact = expm(seconds * diffusivity * laplacian(64, length, boundary)) @ rod
    error = np.linalg.norm(solution.values - exact) / np.linalg.norm(rod)
    assert error <= 1e-6
    print(
        f"{boundary:<16}{error:>8.0e}{solution.success_probability:>9.3f}"
        f"{pt.cost(solution.op).cnots:>7}{solution.values.sum() / rod.sum():>11.0%}"
    )
    ax.fill_between(solution.grid, rod, step="mid", color="0.88", label="before")
    ax.plot(solution.grid, exact, color="black", label="SciPy")
    ax.plot(solution.grid[::2], solution.values[::2], "o", color="C3", ms=4, label="circuit")
    ax.set(title=boundary, xlabel="position (m)", ylabel="temperature rise (K)")
    ax.label_outer()
axes[0, 1].legend()
plt.show()

###############################################################################
# On the periodic grid, heat leaves at the left and comes back at the right. It piles up against a
# Neumann boundary, and drains through a Dirichlet one. The two Dirichlet variants differ only by
# half a spacing, but the modes of ``"dirichlet"`` have the period :math:`2 (N + 1)`, which no QFT
# offers. If the grid is yours to choose, ``"dirichlet-cell"`` is the cheaper one.
#
# A plate
# -------
#
# Heat spreads along each axis independently, so the propagator of a plate is the tensor product of
# two 1-D propagators. Pass an array with two axes, or with three for a 3-D grid.
# ``boundary``, ``length`` and ``diffusivity`` may differ between the axes: this plate has Dirichlet
# conditions at the left and right, and Neumann conditions at the bottom and top.

centres = (np.arange(64) + 0.5) / 64
X, Y = np.meshgrid(centres, centres, indexing="ij")
ring = abs(np.hypot(X - 0.4, Y - 0.62) - 0.24) < 0.05
bar = (X > 0.6) & (Y < 0.14)
plate = 100.0 * (ring | bar)

boundary = ("dirichlet-cell", "neumann")
solution = pt.solve_heat(plate, 0.003, boundary=boundary, epsilon=1e-4, ancillas=6)

along_x = expm(0.003 * laplacian(64, boundary="dirichlet-cell"))
along_y = expm(0.003 * laplacian(64, boundary="neumann"))
error = np.linalg.norm(solution.values - along_x @ plate @ along_y.T) / np.linalg.norm(plate)
assert error <= 1e-4
print(f"\nA 64 x 64 plate: error {error:.0e}, {pt.cost(solution.op)}")

solution.plot()
plt.show()

###############################################################################
# Conclusion
# ----------
#
# One operation evolves :math:`2^n` temperatures with a number of gates that grows at most linearly
# in :math:`n`, and says beforehand how large its error can be. Three things limit what that buys:
#
# * The result is a quantum state. A simulator shows all of it, but hardware gives one sample a
#   run, and reading every temperature takes many runs. Means over a few cells take few.
# * The counts above leave out the loading. Loading noise in full takes about :math:`2^n` gates, but
#   ``solution.state`` loads only the modes that last.
# * A classical FFT solves these examples far faster than a simulator runs their circuits.
#
# So the circuit is most useful inside a larger algorithm, with an input that is easy to prepare and
# a few numbers to read. :doc:`A trillion points </tutorials/trillion_points>` runs such a problem
# from end to end, and :doc:`another tutorial </tutorials/block_encoding>` builds a block encoding
# from its parts.
#
# References
# ----------
#
# .. [#gutierrez] X. Gutiérrez, N. Mariella, J. Gonzalez-Conde, S. Zhuk and M. Sanz,
#    "Quantum algorithms for the exponentiation of Toeplitz matrices and applications in partial
#    differential equations".
