r"""
A cooling fin, in physical units
================================

A steel fin is bolted to a hot engine and cools in a stream of air. We follow it as it warms up,
compare its steady state with the engineer's formula, and add a heater.
"""

###############################################################################
# The part
# --------
#
# The fin is 40 mm long and 4 mm thick, and so wide that nothing changes along its width. Its base
# is held at 90 °C. Its faces and its tip lose heat to air at 20 °C by Newton's law,
#
# .. math:: -k \frac{\partial T}{\partial n} = h\, (T - T_\text{air}),
#
# which is a :class:`~pennylane_toeplitz.Robin` boundary condition with :math:`\gamma = h / k`. No
# heat crosses the fin's middle plane, so we model one half and give that plane a Neumann condition.
# All numbers are in SI units.

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml

import pennylane_toeplitz as pt

conductivity = 45.0  # W / (m K)
heat_capacity = 3.6e6  # J / (m^3 K)
transfer = 120.0  # W / (m^2 K)
length, half_thickness = 0.040, 0.002  # m
base, air = 90.0, 20.0  # degrees Celsius

gamma = transfer / conductivity
cooled = pt.Robin(gamma, gamma * air)
fin = {
    "boundary": (pt.Walls(pt.Dirichlet(base), cooled), pt.Walls(pt.Neumann(), cooled)),
    "length": (length, half_thickness),
    "shape": (30, 4),
}
diffusivity = conductivity / heat_capacity  # m^2 / s

###############################################################################
# Warming up
# ----------
#
# The fin starts at the temperature of the air. Each time takes one call and one circuit, whose
# depth does not grow with the time. The bound is in kelvin, on the 2-norm over all points.

times = (2, 10, 30, 200)
solutions = [pt.solve_heat(air, t, diffusivity=diffusivity, **fin) for t in times]

print(f"{'time (s)':>8}{'tip (°C)':>10}{'error (K)':>11}{'bound (K)':>11}{'CNOTs':>7}")
for t, solution in zip(times, solutions, strict=True):
    error = np.linalg.norm(solution.values - solution.reference())
    assert error <= solution.error_bound < 1e-3
    tip, cnots = solution.values[-1].mean(), pt.cost(solution.state).cnots
    print(f"{t:>8}{tip:>10.2f}{error:>11.0e}{solution.error_bound:>11.0e}{cnots:>7}")

###############################################################################
# The steady state
# ----------------
#
# In the end nothing changes, and the temperature solves Laplace's equation with the same boundary
# conditions. A thin fin has almost one temperature across its thickness :math:`2 b`, which leads to
# the textbook formula [#incropera]_, with :math:`m^2 = h / (k b)`:
#
# .. math::
#
#     \frac{T(x) - T_\text{air}}{T_\text{base} - T_\text{air}} =
#     \frac{\cosh m (L - x) + \frac{\gamma}{m} \sinh m (L - x)}
#          {\cosh m L + \frac{\gamma}{m} \sinh m L}.

steady = pt.solve_poisson(0, **fin)
x, y = steady.grid
m = np.sqrt(gamma / half_thickness)


def shape_of(distance):
    return np.cosh(m * distance) + gamma / m * np.sinh(m * distance)


formula = air + (base - air) * shape_of(length - x) / shape_of(length)
gap = np.abs(steady.values.mean(axis=1) - formula).max()
print(f"\nThe steady state is within {gap:.3f} K of the thin-fin formula")
assert gap < 0.05

fig, ax = plt.subplots(figsize=(6.4, 4), layout="constrained")
for t, solution in zip(times, solutions, strict=True):
    ax.plot(1000 * x, solution.values.mean(axis=1), "o-", markersize=3, label=f"after {t} s")
ax.plot(1000 * x, formula, "--", color="black", label="steady: formula")
ax.set(xlabel="distance from the base (mm)", ylabel="temperature (°C)", xlim=(0, 1000 * length))
ax.legend()
fig.savefig("thumbnail.png", dpi=75)
plt.show()

###############################################################################
# The heat that enters through the base tells how well the fin works. Its *efficiency* compares that
# with a fin that is at the base's temperature all over.

gradient = (base - steady.values[0].mean()) / x[0]
power = conductivity * gradient * half_thickness
efficiency = power / (transfer * (length + half_thickness) * (base - air))
print(f"Each metre of width sheds {2 * power:.0f} W, at an efficiency of {efficiency:.0%}")

###############################################################################
# A heater
# --------
#
# A strip near the tip now gives 50 MW for each cubic metre. The source is that power over the heat
# capacity, in kelvin a second. The plot marks each boundary with its condition.


def heater(x, y):
    return 5e7 / heat_capacity * ((x > 0.028) & (x < 0.036) & (y > 0.001))


heated = pt.solve_heat(air, 30, heater, diffusivity=diffusivity, **fin)
assert np.linalg.norm(heated.values - heated.reference()) <= heated.error_bound
heated.plot()
plt.show()

###############################################################################
# The circuit
# -----------
#
# The initial temperature, the heater and the boundary values are loaded side by side, with selector
# wires that say which is which. One filter evolves them all, and one synthesis converts modes into
# positions. The axis of 30 points takes five wires, and its last two values stay empty.

state = heated.state


@qml.qnode(qml.device("lightning.qubit", wires=state.wires))
def circuit():
    qml.apply(state)
    return qml.state()


amplitudes = circuit()[: 32 * 4].reshape(32, 4)
assert np.allclose(state.subnormalization * amplitudes[:30], heated.values)
assert np.allclose(amplitudes[30:], 0, atol=1e-6)
print(f"\n{pt.cost(state)}")
print(f"A run succeeds with the probability {heated.success_probability:.2f}")

###############################################################################
# Conclusion
# ----------
#
# Boundary values, a source and a grid of any size take one call, in the units of the drawing, and
# the answer comes with a bound. That bound is against the equation on the grid: whether 30 by 4
# points resolve the part is for you to check, as we did against the formula. A classical solver is
# far quicker at this size.
#
# References
# ----------
#
# .. [#incropera] F. P. Incropera and D. P. DeWitt, "Fundamentals of Heat and Mass Transfer".
