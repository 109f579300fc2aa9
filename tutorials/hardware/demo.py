r"""
Running on hardware
===================

One quantum function runs on a simulator, on a noise model of an IBM chip and on IonQ, with only the
device changed. We turn its counts into a temperature profile with error bars, and find that on a
noisy device a rougher circuit gives the better answer.
"""

###############################################################################
# A problem that fits today's devices
# -----------------------------------
#
# Noise allows some tens of two-qubit gates, so we take a periodic grid of 16 points and accept an
# error of 1%. The circuit is the :doc:`heat propagator </tutorials/heat_equation>`, which keeps
# only the slow Fourier modes [#gutierrez]_, and a larger error lets it keep fewer.
#
# The input matters as much. ``qml.StatePrep`` takes about :math:`2^n` CNOTs for an arbitrary
# profile, but a box on the points 4 to 7 is the product state :math:`|0\rangle |1\rangle |+\rangle
# |+\rangle`, and takes none. :class:`~pennylane_toeplitz.ProfilePrep` finds such savings by
# itself.

from collections import Counter

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml
from scipy.linalg import circulant, expm

import pennylane_toeplitz as pt

n, t, shots = 4, 0.02, 4000
N = 2**n
box = np.repeat([0, 0.5, 0, 0], 4)

laplacian = N**2 * circulant([-2, 1, *np.zeros(N - 3), 1])
exact = expm(t * laplacian) @ box
exact_distribution = exact**2 / np.sum(exact**2)


def propagator(epsilon):
    return pt.HeatPropagator(t, range(n), range(n, n + 4), epsilon=epsilon)


def run(op, device):
    @qml.set_shots(shots)
    @qml.qnode(device)
    def circuit():
        qml.X(1)
        qml.Hadamard(2)
        qml.Hadamard(3)
        qml.apply(op)
        return qml.counts(wires=op.wires)

    return circuit()


op = propagator(1e-2)
print(pt.cost(op))

###############################################################################
# Counts and post-selection
# -------------------------
#
# A device returns bit strings, not amplitudes. Ours begin with the ancillas, and a shot counts only
# if those are all 0. Hardware plugins do not post-select in the middle of a circuit, so we measure
# every wire at the end and let :func:`~pennylane_toeplitz.postselect` discard the failures.

counts = run(op, qml.device("lightning.qubit", wires=len(op.wires), seed=1))
ideal = pt.postselect(counts, op)

print(f"{ideal.survivors} of {shots} shots survive")
print(f"success probability {ideal.success_probability:.3f} ± {ideal.success_standard_error:.3f}")
print(f"SciPy predicts      {np.sum(exact**2) / op.subnormalization**2:.3f}")
assert np.all(abs(ideal.distribution - exact_distribution) < 4 * ideal.standard_errors + 0.005)

###############################################################################
# The survivors land on point :math:`j` with a probability proportional to :math:`u_j^2`. To get
# :math:`|u_j|` itself, take the share :math:`p_j` of *all* :math:`M` shots that succeed and land
# there. With the subnormalization :math:`\alpha`,
#
# .. math:: |u_j| = \alpha\, \|u(0)\| \left(\sqrt{p_j} \pm \sqrt{\frac{1 - p_j}{4M}}\right).
#
# :func:`~pennylane_toeplitz.sample_magnitudes` loads a vector, runs the circuit on any device and
# does this sum. One more digit costs a hundred times the shots, and signs are not measured.

fig, axes = plt.subplots(1, 2, figsize=(8, 3.2), sharey=True, layout="constrained")
for ax, budget in zip(axes, (400, 40_000), strict=True):
    values, errors = pt.sample_magnitudes(op, box, budget, "lightning.qubit", seed=2)
    assert np.all(abs(values - exact) < 4 * errors + op.error_bound)
    ax.plot(exact, color="black", label="SciPy")
    ax.errorbar(range(N), values, errors, fmt="o", color="C0", markersize=4, label="from counts")
    ax.set(title=f"{budget:,} shots", xlabel="grid point", xticks=range(0, N, 3))
axes[0].set_ylabel("temperature")
axes[1].legend()
plt.show()

###############################################################################
# A noisy IBM chip
# ----------------
#
# ``FakeAlgiers`` simulates, on your own machine, the gates, the connections and the recorded noise
# of one of IBM's 27-qubit chips. It comes with ``pip install pennylane-qiskit``. For a real chip,
# pass a backend from ``QiskitRuntimeService`` in its place and leave out ``simulator``.

from qiskit_ibm_runtime.fake_provider import FakeAlgiers

backend = FakeAlgiers()


def ibm_device(num_wires):
    return qml.device(
        "qiskit.remote",
        wires=num_wires,
        backend=backend,
        optimization_level=3,
        seed_transpiler=1,
        simulator={"seed_simulator": 1},
    )


noisy = pt.postselect(run(op, ibm_device(len(op.wires))), op)

fig, ax = plt.subplots(figsize=(6.4, 4), layout="constrained")
points = np.arange(N)
ax.bar(points, exact_distribution, color="0.88", label="SciPy")
for result, label, offset, style in [
    (ideal, "lightning.qubit", -0.15, "oC0"),
    (noisy, "FakeAlgiers", 0.15, "sC3"),
]:
    heights, errors = result.distribution, result.standard_errors
    ax.errorbar(points + offset, heights, errors, fmt=style, markersize=4, label=label)
ax.axhline(1 / N, color="black", linestyle=":", label="pure noise")
ax.set(xlabel="grid point", ylabel="probability, given success", xticks=range(0, N, 3))
ax.legend()
fig.savefig("thumbnail.png", dpi=75)
plt.show()
# sphinx_gallery_thumbnail_number = 2

###############################################################################
# The bump is in the right place, but noise pulls it towards the flat line. The error bars do not
# cover that gap: they measure the scatter of the shots, and more shots will not remove a bias.
#
# Signs
# -----
#
# Magnitudes cannot tell cold from hot, and their cost in shots grows with the grid.
# :func:`~pennylane_toeplitz.sample_cells` has neither fault. It measures means over a few cells,
# and takes one more wire to let them interfere with a flat reference. We load a profile that is 3
# on one half of the grid and -2 on the other, and join loading and evolution into one state.

profile = np.repeat([3, -2], N // 2)
start = pt.ProfilePrep(profile, range(n))
state = pt.product(op, start)
true_means = (expm(t * laplacian) @ profile).reshape(4, -1).mean(axis=1)

clean_cells = pt.sample_cells(state, 4, shots, seed=3)
noisy_cells = pt.sample_cells(state, 4, shots, ibm_device(len(state.wires) + 1))

print("circuit with its read-out:", clean_cells.cost)
print("SciPy          ", true_means.round(2))
for label, (means, errors) in [("lightning.qubit", clean_cells), ("FakeAlgiers", noisy_cells)]:
    print(f"{label:<15}", (start.norm * means).round(2), f"± {start.norm * errors.max():.2f}")
    assert np.array_equal(np.sign(means), np.sign(true_means))

###############################################################################
# Noise shrinks the means towards 0, and leaves their signs.
#
# How accurate a circuit to ask for
# ---------------------------------
#
# A smaller ``epsilon`` takes more gates, and each gate adds noise. We score a result by its total
# variation distance from the exact distribution, which is half the sum of the differences.


def distance(distribution):
    return abs(distribution - exact_distribution).sum() / 2


print(f"{'epsilon':>8}{'CNOTs':>7}{'no noise':>10}{'FakeAlgiers':>13}")
scores = {}
for epsilon in (1e-1, 1e-2, 1e-8):
    trial = propagator(epsilon)
    clean = pt.simulate(trial, box).values ** 2
    result = pt.postselect(run(trial, ibm_device(len(trial.wires))), trial)
    scores[epsilon] = distance(result.distribution)
    print(
        f"{epsilon:>8.0e}{pt.cost(trial).cnots:>7}"
        f"{distance(clean / clean.sum()):>10.0e}{scores[epsilon]:>13.3f}"
    )
print(f"pure noise scores {distance(1 / N):.3f}")
assert scores[1e-1] < scores[1e-8] and scores[1e-2] < distance(1 / N) / 2

###############################################################################
# Without noise the longest circuit is the best, and with noise the shortest. Ask for about the
# error that the device makes anyway.
#
# IonQ and other devices
# ----------------------
#
# The same function runs on IonQ after ``pip install pennylane-ionq``. It needs an account, and a
# run on the QPU is billed, so this code is shown and not run. The client reads your key from the
# environment variable ``IONQ_API_KEY``.
#
# .. code-block:: python
#
#     device = qml.device("ionq.qpu", backend="forte-1", wires=len(op.wires))
#     result = pt.postselect(run(op, device), op)
#
# For a machine with no PennyLane plugin, :func:`~pennylane_toeplitz.to_native` lowers a circuit to
# gates that OpenQASM 2 knows.


@pt.to_native
@qml.qnode(qml.device("default.qubit"))
def export():
    qml.apply(op)
    return qml.probs(wires=op.wires)


program = qml.to_openqasm(export)().splitlines()
instructions = Counter(line.split()[0].split("(")[0] for line in program[4:])
print(program[0], dict(instructions))
assert instructions["cx"] == pt.cost(op).cnots

###############################################################################
# Conclusion
# ----------
#
# Going from a simulator to hardware changes one line, and what you can read: counts, from which
# post-selection gives magnitudes, and interference signed means, with error bars. Choose an input
# that is cheap to prepare and an ``epsilon`` that suits the noise. This tutorial uses no real QPU,
# and :doc:`/devices` lists what has been tested.
# :doc:`The next tutorial </tutorials/diffusivity>` differentiates the circuit.
#
# References
# ----------
#
# .. [#gutierrez] X. Gutiérrez, N. Mariella, J. Gonzalez-Conde, S. Zhuk and M. Sanz,
#    "Quantum algorithms for the exponentiation of Toeplitz matrices and applications in partial
#    differential equations".
