r"""
From shifts to block encodings and QSVT
=======================================

Every banded Toeplitz matrix is a short sum of shifts, and a shift is a cheap circuit. We build a
block encoding from shifts by hand, let the library build a better one, and pass it to PennyLane's
quantum singular value transformation to solve a linear system.
"""

###############################################################################
# A shift is a layer of phases
# ----------------------------
#
# The cyclic shift :math:`C |j\rangle = |j - 1 \bmod N\rangle` on :math:`N = 2^n` points only
# changes the phase of a Fourier mode. With :math:`F` for the quantum Fourier transform (QFT),
#
# .. math:: C^k = F\, \Gamma^k F^\dagger, \qquad \Gamma |j\rangle = e^{2 \pi i j / N} |j\rangle.
#
# Each bit of :math:`j` adds its own part of that phase, so :math:`\Gamma^k` is one phase gate on
# each wire, whatever :math:`k` is. Let us write that out, and compare it with
# :class:`~pennylane_toeplitz.CirculantPower`.

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml
from scipy.sparse import diags

import pennylane_toeplitz as pt

wires = [0, 1, 2]


def shift_by_hand(power):
    qml.adjoint(qml.QFT(wires))
    for wire in wires:
        qml.PhaseShift(np.pi * power / 2**wire, wire)
    qml.QFT(wires)


by_hand = qml.matrix(shift_by_hand, wire_order=wires)(3)
assert np.allclose(by_hand, np.roll(np.eye(8), 3, axis=1))
assert np.allclose(by_hand, qml.matrix(pt.CirculantPower(3, wires)))

###############################################################################
# The cost of the QFTs grows as :math:`n^2`. With spare wires to hold the carries, the operation
# subtracts as one does on paper, at a cost linear in :math:`n`. Every operation of this library
# works like that: offer a pool of ancillas, and it takes the cheapest construction that fits.

for spare in (0, 14):
    op = pt.CirculantPower(1, wires=range(16), ancilla_wires=range(16, 16 + spare))
    print(f"pool of {spare:>2}: {op.method:<7}{pt.cost(op)}")

###############################################################################
# Cancelling the corner
# ---------------------
#
# :math:`C` wraps around: it has a 1 in its corner. A non-periodic grid needs the shift without it,
# which is neither unitary nor diagonalisable. Gutiérrez, Mariella, Gonzalez-Conde, Zhuk and Sanz
# [#gutierrez]_ write it as :math:`(C + S) / 2`, where the *skew-circulant* shift :math:`S` has
# :math:`-1` in the corner.
#
# One ancilla averages two unitaries. Put it in :math:`|+\rangle`, apply :math:`C` if it is 0 and
# :math:`S` if it is 1, and apply a Hadamard again. Where the ancilla then reads 0, the system has
# seen :math:`(C + S) / 2`. This is the smallest *linear combination of unitaries* (LCU).


@qml.qnode(qml.device("default.qubit", wires=["flag", *wires]))
def average(vector):
    qml.StatePrep(vector, wires)
    qml.Hadamard("flag")
    qml.ctrl(pt.CirculantPower(1, wires), "flag", control_values=0)
    qml.ctrl(pt.SkewCirculantPower(1, wires), "flag")
    qml.Hadamard("flag")
    return qml.state()


open_shift = np.column_stack([average(column)[:8] for column in np.eye(8)])
assert np.allclose(open_shift, np.eye(8, k=1))

matrices = {
    "$C$": pt.block_matrix(pt.CirculantPower(1, wires)),
    "$S$": pt.block_matrix(pt.SkewCirculantPower(1, wires)),
    "$(C + S) / 2$": open_shift,
}
fig, axes = plt.subplots(1, 3, figsize=(8, 2.8), sharey=True, layout="constrained")
for ax, (title, matrix) in zip(axes, matrices.items(), strict=True):
    image = ax.imshow(matrix.real, cmap="RdBu_r", vmin=-1, vmax=1)
    ax.set(title=title, xlabel="column")
axes[0].set_ylabel("row")
fig.colorbar(image, ax=axes, label="entry", shrink=0.8)
plt.show()

###############################################################################
# Any stencil
# -----------
#
# A banded Toeplitz matrix :math:`T` has the value :math:`a_k` all along its :math:`k`-th diagonal,
# counted upwards from the main one. It is a sum of shifts with those weights, so a larger LCU
# encodes :math:`T / \alpha`, with the subnormalization :math:`\alpha = \sum_k |a_k|`.
#
# :class:`~pennylane_toeplitz.ToeplitzBlockEncoding` takes the stencil
# :math:`[a_{-m}, \dots, a_m]` or a mapping from offsets to values, and
# :func:`~pennylane_toeplitz.band_of` reads one off a matrix that you already have. Ours is not
# symmetric. It is one implicit time step for a dye that diffuses while it drifts to the right.

n = 4
N = 2**n
T = diags([-1.5, 3.0, -0.5], [-1, 0, 1], shape=(N, N)).toarray()
coeffs = pt.band_of(T)

op = pt.ToeplitzBlockEncoding(coeffs, wires=range(n), ancilla_wires=range(n, n + 3), method="lcu")
assert np.allclose(pt.block_matrix(op), T)
print(f"stencil {coeffs}, subnormalization {op.subnormalization:g}")
print(pt.cost(op))

unitary = qml.matrix(op)
fig, ax = plt.subplots(figsize=(5.6, 4.4), layout="constrained")
image = ax.imshow(unitary[: 4 * N, : 4 * N].real, cmap="RdBu_r", vmin=-0.6, vmax=0.6)
ax.add_patch(plt.Rectangle((-0.5, -0.5), N, N, fill=False, linewidth=2, clip_on=False))
ax.set(title=r"Part of the unitary, with $T / \alpha$ framed", xlabel="column", ylabel="row")
fig.colorbar(image, label="real part")
fig.savefig("thumbnail.png", dpi=75)
plt.show()
# sphinx_gallery_thumbnail_number = 2

###############################################################################
# There are three constructions. ``"lcu"`` is the paper's, with one pair of QFTs for all the terms,
# and ``"ladder"`` uses carries. ``"gqsp"`` applies the stencil as a polynomial in the shift, by
# generalised quantum signal processing. Its :math:`\alpha` is the largest value of the *symbol*
# :math:`|\sum_k a_k e^{ikx}|`, which is smaller than :math:`\sum_k |a_k|` unless the terms all line
# up at some :math:`x`. A run succeeds with a probability proportional to :math:`1 / \alpha^2`, so
# the default, ``"auto"``, minimises CNOTs times :math:`\alpha^2`.

print(f"{'method':<8}{'CNOTs':>6}{'ancillas':>10}{'alpha':>7}{'CNOTs * alpha^2':>17}")
for method in ("lcu", "ladder", "gqsp", "auto"):
    wide = pt.ToeplitzBlockEncoding([1, 1, 1, -1, 1], range(10), range(10, 26), method=method)
    cnots, alpha = pt.cost(wide).cnots, wide.subnormalization
    print(
        f"{method:<8}{cnots:>6}{len(wide.ancilla_wires):>10}{alpha:>7.2f}{cnots * alpha**2:>17.0f}"
    )

###############################################################################
# Solving a linear system with QSVT
# ---------------------------------
#
# A block encoding is the input that many quantum algorithms ask for. Given one of
# :math:`T / \alpha = W \Sigma V^\dagger`, the quantum singular value transformation (QSVT) encodes
# :math:`W p(\Sigma) V^\dagger` for an odd polynomial :math:`p` with :math:`|p| \le 1` on
# :math:`[-1, 1]`. Start from the adjoint and take :math:`p(s) \approx c / s`, and that is
#
# .. math:: V p(\Sigma) W^\dagger \approx c\, \alpha\, T^{-1}.
#
# The polynomial must be right only where the singular values are. The diagonal of :math:`T`
# outweighs the rest of its row and column by 1, so they lie between :math:`1 / \alpha` and 1 on a
# grid of any size. A polynomial that is close to :math:`c / s` there, and small near 0, is
#
# .. math:: p(s) = \frac{c}{s} \left(1 - \frac{q_d(y(s))}{q_d(y(0))}\right),
#
# with the Chebyshev polynomial :math:`q_d`, and :math:`y` linear in :math:`s^2` and running from
# :math:`-1` to 1 over that range. Its relative error there is at most :math:`1 / |q_d(y(0))|`.

from numpy.polynomial import Chebyshev, Polynomial

smallest = 1 / op.subnormalization
c = smallest / 2
s = Polynomial([0, 1])
chebyshev = Chebyshev.basis(13, domain=[smallest**2, 1])(s**2)
p = c * ((1 - chebyshev / chebyshev(0)) // s)
tolerance = 1 / abs(chebyshev(0))
angles = qml.poly_to_angles(p.coef, "QSVT")

###############################################################################
# ``qml.QSVT`` alternates the encoding and its inverse, with a phase between them that marks the
# block. Only ``op.flag_wires`` need marking, since the other ancillas always return to 0. On
# ``default.qubit``, add the decorator :func:`~pennylane_toeplitz.to_native`: that device would
# otherwise build the dense matrix of the whole transformation.


@qml.qnode(qml.device("lightning.qubit", wires=op.wires))
def solve(b):
    qml.StatePrep(b, op.system_wires, normalize=True)
    qml.QSVT(qml.adjoint(op), [qml.PCPhase(angle, 1, op.flag_wires) for angle in angles])
    return qml.state()


b = np.zeros(N)
b[3:6] = 1
solution = solve(b)[:N].real * np.linalg.norm(b) / (c * op.subnormalization)

exact = np.linalg.solve(T, b)
error = np.linalg.norm(solution - exact) / np.linalg.norm(exact)
print(f"degree {p.degree()}: relative error {error:.1e}, and at most {tolerance:.1e} by design")
assert error <= tolerance

fig, (left, right) = plt.subplots(1, 2, figsize=(8, 3.4), layout="constrained")
grid = np.linspace(0.001, 1, 400)
values = np.linalg.svd(T, compute_uv=False) / op.subnormalization
left.plot(grid, c / grid, "--", color="0.5", label="$c / s$")
left.plot(grid, p(grid), color="C0", label="$p(s)$")
left.plot(values, p(values), "o", color="C3", markersize=4, label="singular values")
left.set(xlabel="$s$", ylabel="value", xlim=(0, 1), ylim=(0, 1))
left.legend()
right.bar(range(N), b, width=1, color="0.88", label="$b$")
right.plot(exact, color="black", label="$T^{-1} b$: NumPy")
right.plot(solution, "o", color="C3", markersize=4, label="$T^{-1} b$: circuit")
right.set(xlabel="grid point", ylabel="concentration", xticks=range(0, N, 3))
right.legend()
plt.show()

###############################################################################
# PennyLane's angles give a complex polynomial whose real part is :math:`p`. Our :math:`T` and
# :math:`b` are real, so we took the real part of the amplitudes. On hardware one more ancilla does
# that, by averaging the circuits for the angles and their negatives as we averaged :math:`C` and
# :math:`S`.
#
# The same in one line
# --------------------
#
# The adjoint, the factor :math:`c \alpha` and the real part are all easy to get wrong.
# :class:`~pennylane_toeplitz.ToeplitzInverse` bounds the singular values, picks the cheapest of
# several constructions, and encodes :math:`T^{-1}` itself to the error that you name.
# :class:`~pennylane_toeplitz.ToeplitzFunction` does that for any function of a Hermitian or
# periodic stencil.

inverse = pt.ToeplitzInverse(coeffs, range(n), range(n, n + 8), epsilon=1e-4)
error = np.linalg.norm(pt.simulate(inverse, b).values - exact) / np.linalg.norm(b)
print(f"{inverse.method}: {pt.cost(inverse)}, error {error:.1e}")
assert error <= 1e-4

###############################################################################
# A walk needs more
# -----------------
#
# QSVT undoes the encoding at every second step. A *qubitization walk*, the usual input of phase
# estimation, only repeats it, with a reflection about the flags being 0. The block of its
# :math:`k`-th power is the Chebyshev polynomial :math:`q_k(T / \alpha)`, but only if the whole
# circuit is its own inverse. Ask for that with ``hermitian=True``.

H = pt.ToeplitzBlockEncoding([1, 2, 1], wires, range(3, 7), boundary="periodic", hermitian=True)
signs = np.full(2 ** len(H.wires), -1)
signs[: len(signs) // 2 ** len(H.flag_wires)] = 1
walk = np.diag(signs) @ qml.matrix(H)

x = H.target_matrix() / H.subnormalization
assert np.allclose(np.linalg.matrix_power(walk, 3)[:8, :8], 4 * x @ x @ x - 3 * x)

###############################################################################
# Conclusion
# ----------
#
# Shifts are cheap, a banded Toeplitz matrix is a few of them, and its encoding composes with
# ``qml.ctrl``, ``qml.adjoint`` and ``qml.QSVT`` like any PennyLane template. The degree of the
# polynomial grows with :math:`\alpha`, though, and for a Laplacian :math:`\alpha` grows as
# :math:`N^2`. :doc:`The next tutorial </tutorials/exponentials>` turns to exponentials, for which
# there are direct routes.
#
# References
# ----------
#
# .. [#gutierrez] X. Gutiérrez, N. Mariella, J. Gonzalez-Conde, S. Zhuk and M. Sanz,
#    "Quantum algorithms for the exponentiation of Toeplitz matrices and applications in partial
#    differential equations".
