r"""
Charges in a metal box
======================

The potential of two charges in a grounded metal box solves Poisson's equation, which one circuit
inverts. We put a voltage on the lid, check the answer against a closed form, and refine the grid to
four billion points.
"""

###############################################################################
# A dipole
# --------
#
# In units with :math:`\varepsilon_0 = 1`, a charge density :math:`\rho` has the potential
#
# .. math:: -\Delta \phi = \rho, \qquad \phi = 0 \text{ on the boundary}.
#
# Our box is a unit square in cross-section, and holds two charged wires of opposite signs.

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml

import pennylane_toeplitz as pt


def wire(x, y, centre, radius=0.08):
    squared = (x - centre[0]) ** 2 + (y - centre[1]) ** 2
    return np.exp(-squared / radius**2) / (np.pi * radius**2)


def density(x, y):
    return wire(x, y, (0.35, 0.42)) - wire(x, y, (0.65, 0.6))


grounded = pt.Dirichlet(0)
dipole = pt.solve_poisson(density, boundary=grounded, shape=(32, 32), epsilon=1e-3)

exact = dipole.reference()
error = np.linalg.norm(dipole.values - exact)
print(f"Error {error / np.linalg.norm(exact):.1e} of the potential, {pt.cost(dipole.state)}")
assert error <= dipole.error_bound <= 1e-3 * np.linalg.norm(exact)

x, y = dipole.grid
field = np.gradient(-dipole.values, x, y)
fig, ax = plt.subplots(figsize=(5.4, 4.4), layout="constrained")
image = ax.contourf(x, y, dipole.values.T, levels=21, cmap="RdBu_r")
ax.streamplot(x, y, field[0].T, field[1].T, color="0.25", linewidth=0.6, density=0.9)
ax.set(xlabel="x", ylabel="y", aspect="equal", xlim=x[[0, -1]], ylim=y[[0, -1]])
fig.colorbar(image, label="potential")
fig.savefig("thumbnail.png", dpi=75)
plt.show()

###############################################################################
# How the circuit inverts
# -----------------------
#
# The Laplacian's modes in the box are products of sines, with eigenvalues near
# :math:`-\pi^2 (k^2 + l^2)`. The circuit loads the density's amplitudes on them, divides each by
# its eigenvalue with one multiplexed rotation of a flag, and converts modes into positions by sine
# transforms, as in Fourier-space circuits [#lubasch]_.
#
# Nothing is iterated, so the condition number plays no part in the count of gates. Modes on which
# the potential is negligible are left out.
#
# The flags pass the slowest mode with certainty, and faster ones less often. A dipole has almost
# nothing on the slowest, so most runs fail. A QNode gives the chance:

state = dipole.state


@qml.qnode(qml.device("lightning.qubit", wires=state.wires))
def flags():
    qml.apply(state)
    return qml.probs(state.flag_wires)


print(f"A run succeeds with the probability {flags()[0]:.3f}")
assert np.isclose(flags()[0], dipole.success_probability)

###############################################################################
# A voltage on the lid
# --------------------
#
# A boundary value may be a function of the position along that side. With no charge and the lid at
# :math:`\sin \pi x`, the potential is :math:`\sin \pi x \, \sinh \pi y / \sinh \pi`. The circuit's
# bound is against the equation on the grid, which differs from this by the square of the spacing.

lid = pt.Walls(grounded, pt.Dirichlet(lambda x: np.sin(np.pi * x)))
box = pt.solve_poisson(0, boundary=(grounded, lid), shape=(32, 32), epsilon=1e-4)
gap = np.abs(box.values - np.outer(np.sin(np.pi * x), np.sinh(np.pi * y) / np.sinh(np.pi))).max()
print(f"\nThe lid's potential is within {gap:.1e} of the closed form")
assert gap < 2e-3
box.plot()
plt.show()

###############################################################################
# A box that no field may leave cannot hold a net charge, by Gauss's law. Such a problem has no
# solution, and is refused:

try:
    pt.solve_poisson(lambda x, y: wire(x, y, (0.5, 0.5)), boundary="neumann", shape=(32, 32))
except ValueError as refusal:
    print(refusal)

###############################################################################
# Four billion points
# -------------------
#
# A finer grid adds wires but no modes. With ``cells`` we read the means over an 8 by 8 array of
# squares, which agree with those of the coarse grid.

fine = pt.solve_poisson(density, boundary=grounded, shape=(2**16, 2**16), epsilon=1e-2, cells=8)
coarse = dipole.values.reshape(8, 4, 8, 4).mean(axis=(1, 3))
gap = np.linalg.norm(fine.values - coarse) / np.linalg.norm(coarse)
print(f"\n{pt.cost(fine.state)}\nThe two grids' cell means differ by {gap:.1%}")
assert gap < 0.02
fine.plot()
plt.show()

###############################################################################
# Conclusion
# ----------
#
# The cost of a potential follows the number of modes that it needs, and hardly the grid. Smooth
# charges need few. Point charges, or boundary voltages that jump at a corner, need nearly all, and
# are for small grids or a loose ``epsilon``. A classical fast Poisson solver is far quicker than a
# simulator on any grid that it can hold.
#
# References
# ----------
#
# .. [#lubasch] M. Lubasch, Y. Kikuchi, L. Wright and C. Mc Keever, "Quantum circuits for partial
#    differential equations in Fourier space".
