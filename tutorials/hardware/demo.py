r"""
Running on hardware
===================

We solve a wave equation on a trillion points with six qubits of a noisy IBM chip, as its noise
model simulates them. The raw answer is far off, and ``mitigate=True`` brings it to a few percent,
with error bars that cover the truth. Heat and Poisson's equation go the same way.
"""

###############################################################################
# What has to run
# ---------------
#
# A string is fixed at both ends, and released from a bump. We ask for its mean displacement over 8
# cells at :math:`t = 0.3`, and accept an error of 1%, since the chip will make more than that.
# A noiseless simulator goes first.

import warnings
from collections import Counter
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml

import pennylane_toeplitz as pt


def bump(x):
    return np.exp(-((x - 0.4) ** 2) / 0.02)


settings = {"shape": 2**40, "cells": 8, "epsilon": 1e-2}
wave = partial(pt.solve_wave, bump, 0.3, boundary=pt.Dirichlet(), **settings)
clean = wave(shots=100_000, seed=1)

print("the state:", pt.cost(clean.state))
print("what ran: ", clean.cost)

###############################################################################
# ``clean.state`` holds the solution at every point, with a wire for each binary digit of the
# position. A cell mean only asks that the fine wires end in one known state, and that multiplies
# each mode by a known factor. So those wires are integrated out. The circuit that runs loads the
# modes of the bump, applies the filter :math:`\cos(\omega t)` to them [#gutierrez]_, and turns them
# into cells. It is the same size on any grid.
#
# The price of a run
# ------------------
#
# Providers charge by the shot. :func:`~pennylane_toeplitz.shots_needed` tells how many give a
# certain standard error without noise. One more digit costs a hundred times as many.

for error in (1e-2, 1e-3):
    print(f"± {error}: {pt.shots_needed(clean.state, 8, error):,} shots")

###############################################################################
# A noisy chip
# ------------
#
# ``FakeFez`` holds the gates, the connections and the recorded noise of one of IBM's 156-qubit
# chips, and comes with ``pip install pennylane-qiskit``. We build its simulator once, so that the
# runs share it. For a real chip, pass a backend from ``QiskitRuntimeService`` and leave out
# ``simulator``.

from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeFez

chip = qml.device(
    "qiskit.remote",
    wires=8,
    backend=AerSimulator.from_backend(FakeFez()),
    optimization_level=3,
    seed_transpiler=1,
    simulator={"seed_simulator": 1},
)

with warnings.catch_warnings(record=True) as caught:
    raw = wave(shots=100_000, device=chip)
print(*(each.message for each in caught if each.category is UserWarning))

###############################################################################
# The library does not know the answer, yet it can tell that something is wrong. The counts measure
# each mean in two ways, and noise makes the two disagree.
#
# Correcting the noise
# --------------------
#
# With ``mitigate=True``, some of the shots run the same gates on other inputs. They show by how
# much the noise damps each measured quantity, and the real counts are divided by that. All circuits
# go to the chip as one job, and nothing uses the noise model.
#
# SciPy cannot hold :math:`2^{40}` points, but the cell means hardly change past a few thousand.


def relative_error(solution, truth):
    return np.linalg.norm(solution.values - truth) / np.linalg.norm(truth)


mitigated = wave(shots=100_000, device=chip, mitigate=True)
truth = wave(shape=2**12, shots=1).reference()

print(f"the noise left {mitigated.signal:.0%} of the signal")
print(f"raw error {relative_error(raw, truth):.1%}")
print(f"mitigated {relative_error(mitigated, truth):.1%}")
assert np.all(abs(mitigated.values - truth) < 4 * mitigated.standard_errors)

fig, ax = plt.subplots(figsize=(6.4, 4), layout="constrained")
ax.stairs(truth, np.linspace(0, 1, 9), baseline=None, color="black", label="SciPy")
for solution, label, style, offset in [
    (raw, "raw", "sC3", -0.015),
    (mitigated, "mitigated", "oC0", 0.015),
]:
    heights, errors = solution.values, solution.standard_errors
    ax.errorbar(solution.grid + offset, heights, errors, fmt=style, markersize=4, label=label)
ax.set(xlabel="x", ylabel="mean displacement")
ax.legend()
fig.savefig("thumbnail.png", dpi=75)
plt.show()

###############################################################################
# The raw error bars are small and wrong: they measure the scatter of the shots, and more shots
# would not remove the bias. The mitigated ones are wider, because they include the uncertainty of
# the correction. If a circuit is so long that no signal is left, you get a warning instead.
#
# Heat and Poisson
# ----------------
#
# Nothing above is special to waves. Here are a box that cools on a periodic grid, a body that
# starts at 0 with one end held at 1, and the potential of the bump.


def box(x):
    return 80.0 * ((x > 0.22) & (x < 0.55)) - 10


held = pt.Walls(pt.Dirichlet(1), pt.Dirichlet(0))
problems = {
    "periodic heat": partial(pt.solve_heat, box, 0.01, **settings),
    "heat with held ends": partial(pt.solve_heat, 0, 0.05, boundary=held, **settings),
    "Poisson": partial(pt.solve_poisson, bump, boundary=pt.Dirichlet(), **settings),
}

for name, solve in problems.items():
    print(f"{name}: {solve(shots=1000).cost}")

###############################################################################
# All three are shorter than the wave. Each takes ``device=chip, mitigate=True`` in the same way,
# and about half a minute of simulation. :doc:`/benchmarks` has the errors of all four problems, on
# this model and on two more.
#
# IonQ and other devices
# ----------------------
#
# The same calls run on IonQ after ``pip install pennylane-ionq``. They need an account, and a run
# on the QPU is billed, so this code is shown and not run. The client reads your key from the
# environment variable ``IONQ_API_KEY``.
#
# .. code-block:: python
#
#     forte = qml.device("ionq.qpu", backend="forte-1", wires=36)
#     solution = wave(shots=100_000, device=forte, mitigate=True)
#
# A job that the provider's limits would reject is refused before it is sent.
#
# For a machine with no PennyLane plugin, put a state in a QNode of your own.
# :func:`~pennylane_toeplitz.to_native` lowers it to gates that OpenQASM 2 knows. This is the whole
# circuit, so we take a grid of 16 points.

state = wave(shape=16).state


@pt.to_native
@qml.qnode(qml.device("default.qubit"))
def export():
    qml.apply(state)
    return qml.probs(wires=state.wires)


program = qml.to_openqasm(export)().splitlines()
instructions = Counter(line.split()[0].split("(")[0] for line in program[4:])
print(program[0], dict(instructions))
assert instructions["cx"] == pt.cost(state).cnots

###############################################################################
# Conclusion
# ----------
#
# Few cells and a rough ``epsilon`` give a circuit of some tens of two-qubit gates, and its noise
# can then be measured and divided out. This tutorial ran a noise model, which lacks a real chip's
# coherent errors and its drift.
# :doc:`The next tutorial </tutorials/diffusivity>` differentiates a circuit.
#
# References
# ----------
#
# .. [#gutierrez] X. Gutiérrez, N. Mariella, J. Gonzalez-Conde, S. Zhuk and M. Sanz,
#    "Quantum algorithms for the exponentiation of Toeplitz matrices and applications in partial
#    differential equations".
