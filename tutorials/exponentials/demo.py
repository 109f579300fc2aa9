r"""
Exponentials of Toeplitz matrices
=================================

The exponential of a banded Toeplitz matrix solves a linear differential equation on a grid. We
measure the two errors of the QFT-Trotter formula beside their bounds, then reflect a wave packet
from a boundary by that route and by cheaper ones.
"""

###############################################################################
# Two halves that we can exponentiate
# -----------------------------------
#
# We want :math:`e^{tT}` for a matrix :math:`T` with the value :math:`a_k` on its :math:`k`-th
# diagonal. In :doc:`the previous tutorial </tutorials/block_encoding>` the corners of the shifts
# :math:`C` and :math:`S` cancelled. In the same way,
#
# .. math:: T = \frac{P + Q}{2}, \qquad P = \sum_k a_k C^k, \qquad Q = \sum_k a_k S^k.
#
# A quantum Fourier transform (QFT) makes the periodic half :math:`P` diagonal, and a QFT with a
# layer of phases does so for the antiperiodic half :math:`Q`. Gutiérrez, Mariella, Gonzalez-Conde,
# Zhuk and Sanz [#gutierrez]_ exponentiate the two diagonals and alternate them:
#
# .. math:: e^{tT} \approx \left(e^{tP / 2c}\, e^{tQ / 2c}\right)^c.
#
# This makes two errors. The diagonals are truncated, and the halves do not commute.
#
# The truncation error
# --------------------
#
# Between its QFTs, :math:`C^k` is one phase gate on each wire, each angle half the one before. The
# paper keeps the first :math:`\delta` gates, which is the argument ``depth``. It gives the average
# error (in the Frobenius norm) exactly, and bounds the worst one by :math:`\pi |k| / 2^\delta`.
# :mod:`pennylane_toeplitz.bounds` has both formulas, and we measure both errors on the circuit.

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml
from scipy.linalg import expm
from scipy.sparse import diags

import pennylane_toeplitz as pt
from pennylane_toeplitz import bounds

n = 7
N = 2**n
depths = range(1, n)

shift = np.roll(np.eye(N), 1, axis=1)
misses = [pt.block_matrix(pt.CirculantPower(1, range(n), depth=d)) - shift for d in depths]
worst = np.array([np.linalg.norm(miss, 2) for miss in misses])
average = np.array([np.linalg.norm(miss) / np.sqrt(2 * N) for miss in misses])

worst_bound = [bounds.operator_norm_bound(1, d) for d in depths]
average_formula = [bounds.frobenius_error(1, n, d) for d in depths]
assert np.all(worst <= worst_bound) and np.allclose(average, average_formula)

fig, ax = plt.subplots(figsize=(6.4, 3.6), layout="constrained")
ax.semilogy(depths, worst_bound, "--", color="C0", label="worst: the paper's bound")
ax.semilogy(depths, worst, "o", color="C0", label="worst: measured")
ax.semilogy(depths, average_formula, color="C1", label="average: the paper's formula")
ax.semilogy(depths, average, "s", color="C1", label="average: measured")
ax.set(xlabel=r"phase gates kept, $\delta$", ylabel="error of the shift")
ax.legend()
plt.show()

###############################################################################
# Each gate halves the error, and the bound does not depend on :math:`n`.
#
# The diagonal of :math:`P` is then a sum of products of Pauli :math:`Z` on :math:`\delta` wires.
# These commute, so the exponential is one rotation for each product. That is
# :class:`~pennylane_toeplitz.TruncatedDiagExp`. Most of the :math:`2^\delta` products are tiny, so
# given ``epsilon`` or ``max_terms`` in place of ``depth`` it keeps only the largest. Here are both
# ways for the central difference :math:`[-1, 0, 1]`, whose diagonal is :math:`2i \sin(2\pi j / N)`.

stencil = [-1, 0, 1]
n = 12
diagonal = np.exp(2j * np.sin(2 * np.pi * np.arange(2**n) / 2**n))
settings = {
    "by depth": [{"depth": d} for d in range(3, 11)],
    "largest first": [{"max_terms": 2**m} for m in range(2, 9)],
}

fig, ax = plt.subplots(figsize=(6.4, 3.6), layout="constrained")
for colour, (label, choices) in zip(["C0", "C1"], settings.items(), strict=True):
    ops = [pt.TruncatedDiagExp(stencil, 1, range(n), method="pauli", **c) for c in choices]
    errors = np.array([abs(pt.simulate(op, np.ones(2**n)).values - diagonal).max() for op in ops])
    promised = np.array([op.error_bound for op in ops])
    assert np.all(errors <= promised + 1e-12)
    cnots = [pt.cost(op).cnots for op in ops]
    ax.loglog(cnots, promised, "--", color=colour, label=f"{label}: error_bound")
    ax.loglog(cnots, errors, "o", color=colour, label=f"{label}: measured")
ax.set(xlabel="CNOTs", ylabel="worst error of the exponential")
ax.legend()
plt.show()

###############################################################################
# The Trotter error
# -----------------
#
# :class:`~pennylane_toeplitz.QFTTrotterStep` is one factor of the product, or with ``order=2`` or
# ``order=4`` a symmetric version whose error falls faster. The paper bounds the first-order error
# by :math:`t^2 (\sum_k |a_k|)^2 / 4c`. But :math:`P` and :math:`Q` differ only in their corners, so
# the commutator is smaller than that supposes, and ``trotter_error_bound`` uses the true one.

n, t = 4, 1.0
exact = expm(t * diags(stencil, [-1, 0, 1], shape=(2**n, 2**n), dtype=float).toarray())
counts = np.array([2, 4, 8, 16, 32])

fig, ax = plt.subplots(figsize=(7.4, 4), layout="constrained")
paper = [bounds.trotter_bound(stencil, t, c) for c in counts]
ax.loglog(counts, paper, ":", color="black", label="order 1: the paper's bound")
for colour, order in [("C0", 1), ("C1", 2), ("C2", 4)]:
    errors, promised = [], []
    for c in counts:
        step = pt.QFTTrotterStep(stencil, t / c, range(n), order=order, depth=n)
        product = np.linalg.matrix_power(pt.block_matrix(step), c)
        errors.append(np.linalg.norm(product - exact, 2))
        promised.append(c * (step.trotter_error_bound + step.error_bound))
    slope = np.polyfit(np.log(counts), np.log(errors), 1)[0]
    print(f"order {order}: the error falls as steps^{slope:.2f}")
    assert abs(slope + order) < 0.1 and np.all(np.less_equal(errors, promised))
    ax.loglog(counts, promised, "--", color=colour, label=f"order {order}: the step's bound")
    ax.loglog(counts, errors, "o", color=colour, label=f"order {order}: measured")
ax.set(xlabel="steps $c$", ylabel="error in the operator norm")
ax.set_xticks(counts, counts)
ax.minorticks_off()
fig.legend(loc="outside right center")
plt.show()

###############################################################################
# The slopes are the orders. The step's bound is close at orders 1 and 2, and safe but loose at 4.
#
# A wave packet meets a boundary
# ------------------------------
#
# The Schrödinger equation of a free particle, :math:`\partial_t \psi = i\, \partial_x^2 \psi`, has
# the stencil :math:`[i, -2i, i]` in units of the grid spacing, and the ends of the matrix are
# Dirichlet boundaries, which reflect. Its exponential is unitary. So a step needs no ancilla, and
# we can simply loop.

n, t = 6, 16.0
N = 2**n
stencil = [1j, -2j, 1j]
T = diags(stencil, [-1, 0, 1], shape=(N, N)).toarray()

x = np.arange(N)
packet = np.exp(-(((x - 46) / 6) ** 2) + 1.1j * x)
packet /= np.linalg.norm(packet)

steps = 32
step = pt.QFTTrotterStep(stencil, t / steps, range(n), order=2)


@qml.qnode(qml.device("lightning.qubit", wires=n))
def advance(state, repeats):
    qml.StatePrep(state, range(n))
    for _ in range(repeats):
        qml.apply(step)
    return qml.state()


history = [packet]
for _ in range(steps):
    history.append(advance(history[-1], 1))

exact = expm(t * T) @ packet
error = np.linalg.norm(advance(packet, steps) - exact)
print(f"{steps} steps of order 2: error {error:.1e}, {steps * pt.cost(step).cnots:,} CNOTs")
assert error <= steps * (step.trotter_error_bound + step.error_bound)

fig, ax = plt.subplots(figsize=(6.4, 4), layout="constrained")
image = ax.pcolormesh(x, np.linspace(0, t, steps + 1), np.abs(history) ** 2, cmap="magma")
ax.set(xlabel="grid point", ylabel="time", xlim=(31.5, 63.5))
fig.colorbar(image, label=r"probability $|\psi|^2$")
fig.savefig("thumbnail.png", dpi=75)
plt.show()
# sphinx_gallery_thumbnail_number = 4

###############################################################################
# The packet interferes with its own reflection and comes back. Either half alone would have let it
# through, to reappear at the left.
#
# Cheaper routes
# --------------
#
# :class:`~pennylane_toeplitz.ToeplitzExp` takes the error and works out the rest, by one of
# :doc:`several routes </algorithms/index>`. Four of them suit the wave packet:
#
# * ``"trotter"`` is the product above, with its order and steps chosen for you.
# * ``"qubitization"`` applies a Chebyshev series to a block encoding of a Hermitian or
#   skew-Hermitian :math:`T`. It needs ancillas, and succeeds almost every time.
# * ``"dense"`` compiles the matrix entry by entry in about :math:`4^n` CNOTs, which only a
#   small grid can afford.
# * ``"sine"`` goes to the standing waves between the two boundaries, where the exponential is one
#   phase for each. It applies to three-point stencils, and its cost hardly depends on the time.

print(f"{'method':<14}{'CNOTs':>7}{'wires':>7}{'success':>9}{'error':>8}")
results = {}
for method in ("trotter", "qubitization", "dense", "sine"):
    op = pt.ToeplitzExp(stencil, t, range(n), range(n, n + 8), epsilon=1e-2, method=method)
    results[method] = result = pt.simulate(op, packet)
    error = np.linalg.norm(result.values - exact)
    assert error <= 1e-2
    print(
        f"{method:<14}{pt.cost(op).cnots:>7,}{len(op.wires):>7}"
        f"{result.success_probability:>9.3f}{error:>8.0e}"
    )

###############################################################################
# The gaps widen on a larger grid or at a smaller error. The cost of a product formula grows as a
# power of :math:`1 / \epsilon`, while each further digit adds only a term or so to the series. At
# short times ``"blocks"`` is cheaper still: it evolves a few points at a time, and then corrects
# for the cuts between them. We count the gates for 256 points and one unit of time.

fig, (left, right) = plt.subplots(1, 2, figsize=(8, 3.4), layout="constrained")
left.fill_between(x, abs(packet) ** 2, color="0.88", label="before")
left.plot(x, abs(exact) ** 2, color="black", label="SciPy")
left.plot(x, abs(results["qubitization"].values) ** 2, "o", color="C3", ms=4, label="qubitization")
left.set(xlabel="grid point", ylabel=r"probability $|\psi|^2$", title="t = 16", xlim=(32, 63))
left.legend()

epsilons = [1e-2, 1e-3, 1e-4, 1e-6]
for method, colour in [("trotter", "C0"), ("qubitization", "C3"), ("blocks", "C2")]:
    ops = [
        pt.ToeplitzExp(stencil, 1, range(8), range(8, 20), epsilon=epsilon, method=method)
        for epsilon in epsilons
    ]
    right.loglog(epsilons, [pt.cost(op).cnots for op in ops], "o-", color=colour, label=method)
right.set(xlabel="epsilon", ylabel="CNOTs", title="n = 8, t = 1")
right.invert_xaxis()
right.legend()
plt.show()

###############################################################################
# The default, ``"auto"``, takes the route with the fewest CNOTs for each successful run, and that
# includes routes for matrices that are neither unitary nor normal. Here it is on advection with
# diffusion, whose mass leaks out at the ends.

drift = [1.5, -2, 0.5]
op = pt.ToeplitzExp(drift, 1, range(n), range(n, n + 10), epsilon=1e-6)
exact = expm(diags(drift, [-1, 0, 1], shape=(N, N)).toarray()) @ np.ones(N)
error = np.linalg.norm(pt.simulate(op, np.ones(N)).values - exact) / np.sqrt(N)
print(f"{op.method}: error {error:.0e}, subnormalization {op.subnormalization:.3f}")
print(pt.cost(op))
assert error <= 1e-6

###############################################################################
# Conclusion
# ----------
#
# The paper's formulas hold on the circuits. Its product formula needs no ancilla for a unitary
# evolution, and with a few ancillas other routes reach a small error in far fewer gates. For your
# own stencil, unitary or not, start with ``ToeplitzExp`` and an ``epsilon``, and read
# ``op.method``, ``op.subnormalization`` and ``pt.cost(op)`` before you run anything.
# :doc:`The next tutorial </tutorials/hardware>` asks what survives on a noisy device.
#
# References
# ----------
#
# .. [#gutierrez] X. Gutiérrez, N. Mariella, J. Gonzalez-Conde, S. Zhuk and M. Sanz,
#    "Quantum algorithms for the exponentiation of Toeplitz matrices and applications in partial
#    differential equations".
