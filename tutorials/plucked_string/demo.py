r"""
A plucked string and a struck drum
==================================

We pluck a guitar's A string, follow it through half a period, and compare with d'Alembert's
solution. Then we strike a square drum, which starts flat but not at rest.
"""

###############################################################################
# The pluck
# ---------
#
# A string fixed at both ends obeys :math:`\ddot u = c^2 u''`. Ours is 65 cm long and sounds at
# 110 Hz, which fixes the speed :math:`c`. It is pulled 3 mm aside at a fifth of its length, and
# let go.

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml

import pennylane_toeplitz as pt

length, frequency = 0.65, 110.0  # m, Hz
speed = 2 * length * frequency  # m / s
string = {"boundary": pt.Dirichlet(), "length": length, "speed": speed}


def pluck(x):
    """The displacement in millimetres."""
    return 3 * np.minimum(x / (0.2 * length), (length - x) / (0.8 * length))


###############################################################################
# By d'Alembert, half of the shape travels each way, and is inverted at each end [#morse]_. The
# two kinks run along the string, and after half a period they meet again on the other side.


def dalembert(x, t):
    def mirrored(position):
        position = (position + length) % (2 * length) - length
        return np.sign(position) * pluck(np.abs(position))

    return (mirrored(x - speed * t) + mirrored(x + speed * t)) / 2


fig, ax = plt.subplots(figsize=(6.4, 4), layout="constrained")
print(f"{'periods':>7}{'CNOTs':>7}{'off the formula (mm)':>22}")
for periods in (0, 0.08, 0.2, 0.35, 0.5):
    t = periods / frequency
    solution = pt.solve_wave(pluck, t, shape=1024, epsilon=3e-3, **string)
    assert np.linalg.norm(solution.values - solution.reference()) <= solution.error_bound
    x = solution.grid
    gap = np.abs(solution.values - dalembert(x, t)).max()
    assert gap < 0.05
    print(f"{periods:>7}{pt.cost(solution.state).cnots:>7}{gap:>22.3f}")
    ax.plot(100 * x, solution.values, label=f"{periods} periods")
    ax.plot(100 * x, dalembert(x, t), ":", color="black", linewidth=1)
ax.set(xlabel="position (cm)", ylabel="displacement (mm)", xlim=(0, 100 * length))
ax.legend(ncols=2, fontsize="small")
fig.savefig("thumbnail.png", dpi=75)
plt.show()

###############################################################################
# What a wave costs
# -----------------
#
# The circuit loads the pluck's amplitude on each harmonic, multiplies harmonic :math:`k` by
# :math:`\cos \omega_k t`, and converts harmonics into positions. The time enters only through
# angles, so a second costs about as much as a millisecond.
#
# Unlike diffusion, a wave damps nothing, so the input alone decides how many harmonics are needed.
# Those of a kink fall as :math:`1 / k^2`, and a tighter ``epsilon`` needs many more. ``max_mode``
# sets their number instead. The bound then holds against the wave without the higher ones.

wires, pool = range(30), range(30, 36)
print(f"\n{'on 2**30 points':<18}{'CNOTs':>7}")
for setting in ({"epsilon": 1e-2}, {"epsilon": 1e-3}, {"epsilon": 1e-4}, {"max_mode": 15}):
    state = pt.WaveState(pluck, 1.001, wires, pool, **string, **setting)
    ((name, value),) = setting.items()
    print(f"{f'{name}={value:g}':<18}{pt.cost(state).cnots:>7}")

###############################################################################
# A struck drum
# -------------
#
# A drum starts flat, and the stick gives it an initial velocity :math:`v_0`. That velocity's
# amplitudes get the filter :math:`\sin(\omega t) / \omega`. With a displacement too, both are
# loaded side by side, and a selector wire tells the filter which is which.


def stick(x, y):
    return np.exp(-((x - 0.38) ** 2 + (y - 0.45) ** 2) / 0.07**2)


drum = pt.solve_wave(0, 0.3, stick, boundary=pt.Dirichlet(), shape=(32, 32), epsilon=1e-3)
assert np.linalg.norm(drum.values - drum.reference()) <= drum.error_bound
drum.plot()
plt.show()

###############################################################################
# ``drum.state`` is that circuit, ready for a QNode. Where its flags read 0, the other wires hold
# the displacement, so a measurement finds a point with the square of its displacement as weight.


@qml.qnode(qml.device("lightning.qubit", wires=drum.state.wires))
def circuit():
    qml.apply(drum.state)
    return qml.probs(drum.state.wires)


kept = circuit()[: 32 * 32].reshape(32, 32)
assert np.allclose(drum.state.subnormalization * np.sqrt(kept), np.abs(drum.values))
print(f"\nThe drum: {pt.cost(drum.state)}\nA run succeeds with the probability {kept.sum():.2f}")

###############################################################################
# Conclusion
# ----------
#
# One circuit takes a string or a drum to any time, with no steps and no limit on their size. It is
# short while the input is smooth, and grows with each harmonic that a kink or a jump brings in.
#
# References
# ----------
#
# .. [#morse] P. M. Morse and K. U. Ingard, "Theoretical Acoustics".
