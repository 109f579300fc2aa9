r"""
A trillion points, from a formula to a plot
===========================================

One circuit loads a temperature profile on :math:`2^{40}` points and lets it diffuse. Ten thousand
shots then give its signed means over sixteen cells, with error bars, and we check them against the
Fourier series.
"""

###############################################################################
# One call
# --------
#
# A periodic domain of length 1 is at :math:`-10` degrees, except for a stretch at :math:`70`. We
# want its temperature after the time :math:`0.01`. No array could hold :math:`2^{40}` values, so
# the profile is a function, and we ask for the means over 16 cells.

import time

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml

import pennylane_toeplitz as pt


def profile(x):
    return 80.0 * ((x > 0.22) & (x < 0.55)) - 10


start = time.perf_counter()
solution = pt.solve_heat(profile, 0.01, shape=2**40, cells=16, shots=10_000, seed=1)
seconds = time.perf_counter() - start

state = solution.state
print(f"A periodic grid of {2**40:,} points, solved in {seconds:.1f} s")
print(f"  one circuit, loading included: {pt.cost(state).cnots} CNOTs on {len(state.wires)} wires")
print(f"  what the shots ran:            {solution.cost}")
print(f"  error bound of the circuit:    {solution.error_bound:.1e} degrees")
print(f"  standard error of a mean:      {solution.standard_errors.mean():.2f} degrees")

###############################################################################
# On so fine a grid the answer is that of the continuous equation, whose Fourier series we can
# average over each cell by hand. About two means in three should lie within one error bar of it.

k = np.arange(1, 40)[:, None]


def exact(x, width=0.0):
    """The mean temperature over an interval of this width around x."""
    waves = np.sin(2 * np.pi * k * (x - 0.22)) - np.sin(2 * np.pi * k * (x - 0.55))
    factors = np.exp(-0.01 * (2 * np.pi * k) ** 2) * np.sinc(k * width) / (np.pi * k)
    return 80 * (0.55 - 0.22) - 10 + 80 * (factors * waves).sum(axis=0)


misses = np.abs(solution.values - exact(solution.grid, 1 / 16)) / solution.standard_errors
print(f"  within one error bar:          {(misses < 1).sum()} of 16 means")
assert misses.max() < 4

fig = solution.plot()
x = np.linspace(0, 1, 400)
(series,) = fig.axes[0].plot(x, exact(x), color="black", linewidth=1, zorder=1)
fig.axes[0].legend([series], ["Fourier series"], frameon=False)
fig.savefig("trillion_points.png", dpi=150)
fig.savefig("thumbnail.png", dpi=70)
print("  plot saved as trillion_points.png")
plt.show()

###############################################################################
# Where the gates go
# ------------------
#
# Diffusion multiplies the wave of frequency :math:`k` by :math:`e^{-4 \pi^2 k^2 t}`, so only about
# a dozen waves outlast :math:`t = 0.01` [#gutierrez]_. The circuit has three parts:
#
# 1. It **loads** the profile's amplitudes on those waves into four wires. They are found
#    classically from a tensor train [#oseledets]_ of the function, without sampling every point.
# 2. A **spectral filter** damps each wave, with one flag that must read 0.
# 3. A **synthesis** spreads the four wires over all forty, which converts waves into positions.
#
# Only the loading knows the profile. Another one gets the very same gates after it:

other = pt.HeatState(lambda x: np.abs(x - 0.4) ** 3, 0.01, range(40), range(40, 46))
pairs = zip(state.decomposition()[::-1], other.decomposition()[::-1], strict=False)
shared = 0
for gate, counterpart in pairs:
    if not qml.equal(gate, counterpart):
        break
    shared += gate.name == "CNOT"
print(f"\nTwo profiles share their last {shared} CNOTs")
assert shared > pt.cost(state).cnots / 2

###############################################################################
# A state is an ordinary operation. On a grid that a state vector can hold, we can apply it in a
# QNode and read the amplitudes with every ancilla at 0.

small = pt.HeatState(profile, 0.01, wires=range(10), ancilla_wires=range(10, 14))


@qml.qnode(qml.device("lightning.qubit", wires=small.wires))
def circuit():
    qml.apply(small)
    return qml.state()


temperatures = small.subnormalization * circuit()[: 2**10]
error = np.linalg.norm(temperatures - small.target_vector())
print(f"On 1,024 points: error {error:.1e}, bound {small.error_bound:.1e}")
assert error <= small.error_bound

###############################################################################
# What a finer grid costs
# -----------------------
#
# Each wire doubles the points and adds at most a few CNOTs. Soon it adds none: the waves change so
# little from one point to the next that the last wires need only a Hadamard.
#
# The shots do not grow either. One point's probability halves with each wire, but a cell's mean is
# a single amplitude, which interferes with a known reference to give its sign. With shots, the
# wires inside the cells are even integrated out, so that only a few wires run.

sizes = range(6, 47, 4)
states = [pt.HeatState(profile, 0.01, range(n), range(n, n + 4)) for n in sizes]

fig, ax = plt.subplots(figsize=(6, 3.4), layout="constrained")
ax.plot(sizes, [pt.cost(each).cnots for each in states], "o-")
ax.set(xlabel="system wires", ylabel="CNOTs, loading included", ylim=(0, 100))
plt.show()

###############################################################################
# Conclusion
# ----------
#
# Loading, evolution and read-out all stay cheap on a trillion points. That rests on three things:
#
# * The profile has a short description. Noise would take about one gate for each mode that lasts.
# * We read 16 numbers, not :math:`2^{40}`, and their error falls only as the root of the shots.
# * The state has little entanglement, which is why a simulator of matrix product states can run
#   it. For the same reason a classical tensor-train solver would be quick here too.
#
# References
# ----------
#
# .. [#gutierrez] X. Gutiérrez, N. Mariella, J. Gonzalez-Conde, S. Zhuk and M. Sanz,
#    "Quantum algorithms for the exponentiation of Toeplitz matrices and applications in partial
#    differential equations".
#
# .. [#oseledets] I. V. Oseledets, "Tensor-train decomposition".
