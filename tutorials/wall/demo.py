r"""
A wall through a winter's day
=============================

A brick wall with mineral wool on its outside separates a warm room from air that follows the day.
We state it as one equation, solve it for every hour, and read off the heat that the room loses.
"""

###############################################################################
# The wall
# --------
#
# It is 200 mm of brick and then 120 mm of wool. Each has its conductivity :math:`k` and its heat
# capacity :math:`c` for a unit of volume, so the temperature obeys
#
# .. math:: c(x)\, \frac{\partial T}{\partial t} =
#     \frac{\partial}{\partial x} \left( k(x)\, \frac{\partial T}{\partial x} \right).
#
# The solver takes :math:`k` at the faces between its cells. One face lies where the two materials
# meet, and the heat that crosses it passes half a cell of each. So we average the resistivity
# :math:`1 / k` over the width of a cell.

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml

import pennylane_toeplitz as pt

brick, wool = 0.20, 0.12  # m
k_brick, k_wool = 0.77, 0.04  # W / (m K)
c_brick, c_wool = 1.5e6, 8.0e4  # J / (m^3 K)

grid = pt.Grid([(0, brick + wool)], 64)


def share_of_wool(x):
    return np.clip((x - brick) / grid.spacings[0] + 0.5, 0, 1)


def conductivity(x):
    return 1 / (1 / k_brick + share_of_wool(x) * (1 / k_wool - 1 / k_brick))


def capacity(x):
    return c_brick + share_of_wool(x) * (c_wool - c_brick)


###############################################################################
# One equation
# ------------
#
# Each surface exchanges heat with the air beside it by Newton's law,
# :math:`\partial T / \partial n + \gamma\, T = \gamma\, T_\text{air}`, where :math:`\gamma = h / k`
# for the heat transfer coefficient :math:`h`. That is a ``mixed`` boundary condition. The room
# stays at 20 °C. The air outside swings between -4 °C and 8 °C, and is warmest at 15:00.
#
# A :class:`~pennylane_toeplitz.PDE` takes all this as text. The factor 3,600 makes the hour our
# unit of time.

room, mean_outside, swing = 20.0, 2.0, 6.0  # degrees Celsius
h_inside, h_outside = 7.7, 25.0  # W / (m^2 K)


def exchange(gamma, air):
    return {"type": "mixed", "value": gamma, "const": f"{gamma} * ({air})"}


def wall(outside):
    return pt.PDE(
        {"T": "3600 * divergence(k(x) * gradient(T)) / c(x)"},
        grid,
        bc={"x-": exchange(h_inside / k_brick, room), "x+": exchange(h_outside / k_wool, outside)},
        user_funcs={"k": conductivity, "c": capacity},
    )


daily = wall(f"{mean_outside} + {swing} * cos(2 * pi * (t - 15) / 24)")

###############################################################################
# Every hour of a day
# -------------------
#
# The wall starts at 15 °C throughout, and the brick takes days to forget that. So we look at the
# eleventh day. Each hour is one circuit that goes there straight from the start, with no time
# steps. We ask for a small ``epsilon``, because the heat loss will be a difference of temperatures.

hours = np.arange(24)
day = pt.solve(daily, 15.0, t=240 + hours, epsilon=1e-6)
print(f"The largest circuit has {max(solution.cost.cnots for solution in day)} CNOTs")

fig, ax = plt.subplots(figsize=(6.4, 4), layout="constrained")
ax.axvspan(0, brick, color="firebrick", alpha=0.1, linewidth=0)
ax.axvspan(brick, brick + wool, color="gold", alpha=0.15, linewidth=0)
ax.text(brick / 2, 10, "brick", ha="center")
ax.text(brick + wool * 0.7, 17, "wool", ha="center")
day.plot(ax, kind="curves", xlabel="distance from the room (m)", ylabel="temperature (°C)")
ax.set_xlim(0, brick + wool)
fig.axes[-1].set_ylabel("hours since the start")
fig.savefig("thumbnail.png", dpi=75)
plt.show()

###############################################################################
# Most of the fall in temperature is in the wool, and so is nearly all of the daily swing.
#
# SciPy can check every hour. The bounds are in kelvin, on the 2-norm over all points.

errors = np.linalg.norm(day.values - day.reference(), axis=1)
assert np.all(errors <= day.error_bounds)
print(f"The errors reach {errors.max():.0e} K, and the bounds {day.error_bounds.max():.0e} K")

###############################################################################
# The heat loss
# -------------
#
# The outward derivative on the room's side, times the brick's conductivity, is the heat that
# enters a square metre of wall. An engineer would estimate it from the *U-value*, the inverse of
# the thermal resistances in series [#incropera]_:
#
# .. math:: \frac{1}{U} = \frac{1}{h_\text{inside}} + \frac{d_\text{brick}}{k_\text{brick}}
#     + \frac{d_\text{wool}}{k_\text{wool}} + \frac{1}{h_\text{outside}}.
#
# That is exact in a steady state. The equation is linear, so it also gives the mean over a day.

loss = k_brick * day.normal_derivative("x-").value
steady = pt.solve_steady(wall(mean_outside))
steady_loss = k_brick * steady.normal_derivative("x-").value
u_value = 1 / (1 / h_inside + brick / k_brick + wool / k_wool + 1 / h_outside)
estimate = u_value * (room - mean_outside)

print(f"\nU = {u_value:.3f} W / (m^2 K). The heat loss in W / m^2 is")
print(f"  {loss.mean():.3f} as the mean over the day")
print(f"  {steady_loss:.3f} in the steady state")
print(f"  {estimate:.3f} as U times the difference in temperature")
assert np.allclose([loss.mean(), steady_loss], estimate, rtol=2e-3)

###############################################################################
# Hour by hour the U-value misleads, because it knows nothing of the heat that the brick stores.

outside = mean_outside + swing * np.cos(2 * np.pi * (hours - 15) / 24)
without_storage = u_value * (room - outside)
delay = hours[loss.argmax()] - hours[without_storage.argmax()]
damping = np.ptp(without_storage) / np.ptp(loss)
print(f"The wall delays the peak by {delay} hours, and makes the swing {damping:.1f} times smaller")

fig, ax = plt.subplots(figsize=(6.4, 4), layout="constrained")
ax.plot(hours, loss, "o-", markersize=4, label="circuits")
ax.plot(hours, without_storage, label="U times the difference at that hour")
ax.axhline(steady_loss, color="black", linestyle="--", linewidth=1, label="steady state")
ax.set(xlabel="time of day (h)", ylabel="heat loss (W / m²)", xticks=range(0, 24, 3))
ax.legend()
plt.show()

###############################################################################
# With shots
# ----------
#
# So far a simulator has handed us every amplitude. A device gives only samples, but one number
# does not need the whole profile. Here is the temperature in the middle of the wool at 06:00, from
# a circuit that measures just that.

dawn, middle = day[6], brick + wool / 2
exact = dawn.at(middle)
sampled = dawn.at(middle, shots=100_000, seed=1)
print(f"\nFrom 100,000 shots: {sampled.value:.2f} ± {sampled.standard_error:.2f} °C")
print(f"From the amplitudes: {exact.value:.2f} °C")
allowed = 4 * sampled.standard_error + sampled.error_bound + exact.error_bound
assert abs(sampled.value - exact.value) < allowed

###############################################################################
# The heat loss takes ``shots`` too, but needs far more of them: it is a small difference between
# large temperatures.
#
# In your own circuit
# -------------------
#
# A solution's ``state`` is a PennyLane operation on six wires for the 64 points, and its ancillas.
# Where those are all 0, the amplitudes are the temperatures over ``subnormalization``.

state = dawn.state


@qml.qnode(qml.device("lightning.qubit", wires=state.wires))
def circuit():
    qml.apply(state)
    return qml.state()


assert np.allclose(state.subnormalization * circuit()[:64], dawn.values)
print(f"\n{pt.cost(state)}")
print(f"A run succeeds with the probability {dawn.success_probability:.2f}")

###############################################################################
# What the bound rests on
# -----------------------
#
# Two materials have no sine modes. So planning finds the few modes that the initial temperature
# and the boundary values excite, and the circuit evolves their amplitudes and turns them into
# positions. :func:`~pennylane_toeplitz.explain` says what that took.

print(f"\n{pt.explain(state)}")
assert dawn.assumptions

###############################################################################
# The bound is therefore no proof. It takes the outdoor temperature to be what its samples show,
# and it rests on a classical trial of the same steps, which costs as much as a classical solution.
# :doc:`/assumptions` defines these terms.
#
# Conclusion
# ----------
#
# Two materials, two boundary conditions and the weather are one ``PDE``, and each hour is one small
# circuit. The bound is against the equation on the grid, which we checked against the U-value. A
# classical solver is far quicker at this size.
#
# References
# ----------
#
# .. [#incropera] F. P. Incropera and D. P. DeWitt, "Fundamentals of Heat and Mass Transfer".
