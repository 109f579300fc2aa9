r"""
Pricing an option under Black-Scholes
=====================================

In the logarithm of the share price, the Black-Scholes equation is diffusion with a drift. We write
down its stencil, exponentiate it in one circuit, and compare the price of a European put with the
closed form.
"""

###############################################################################
# From a contract to a stencil
# ----------------------------
#
# A European put is the right to sell a share for the *strike* :math:`K` on a given day. If the
# share then costs :math:`S`, the put is worth :math:`\max(K - S, 0)`. A time :math:`\tau` earlier,
# with the volatility :math:`\sigma` and the interest rate :math:`r`, it is worth
# :math:`e^{-r\tau} u(x, \tau)`, where :math:`x = \ln(S / K)` and
#
# .. math::
#
#     \frac{\partial u}{\partial \tau} = \frac{\sigma^2}{2} \frac{\partial^2 u}{\partial x^2}
#     + \left(r - \frac{\sigma^2}{2}\right) \frac{\partial u}{\partial x},
#     \qquad u(x, 0) = K \max(1 - e^x, 0).
#
# The coefficients do not depend on :math:`x`, so central differences with the spacing :math:`h`
# give a Toeplitz matrix :math:`T` with the stencil
#
# .. math::
#
#     [\,D - v,\; -2D,\; D + v\,], \qquad D = \frac{\sigma^2}{2h^2},
#     \qquad v = \frac{r - \sigma^2 / 2}{2h}.
#
# The same steps turn any linear equation with constant coefficients into a stencil.

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml
from scipy.stats import norm

import pennylane_toeplitz as pt

strike, rate, volatility, years = 100.0, 0.05, 0.2, 1.0
width = 3.6  # of the grid in x, with the strike in the middle


def stencil(n):
    h = width / 2**n
    diffusion = volatility**2 / (2 * h**2)
    drift = (rate - volatility**2 / 2) / (2 * h)
    return [diffusion - drift, -2 * diffusion, diffusion + drift]


def share_prices(n):
    return strike * np.exp(np.linspace(-width / 2, width / 2, 2**n, endpoint=False))


def payoff(share):
    return np.maximum(strike - share, 0)


def closed_form(share):
    spread = volatility * np.sqrt(years)
    d1 = (np.log(share / strike) + rate * years) / spread + spread / 2
    return strike * np.exp(-rate * years) * norm.cdf(spread - d1) - share * norm.cdf(-d1)


###############################################################################
# The circuit
# -----------
#
# The entries of :math:`T` grow fourfold with each qubit, and so would the cost of a method that
# takes small time steps. But as in :doc:`the heat equation </tutorials/heat_equation>`, diffusion
# leaves only a few Fourier modes [#gutierrez]_, and the drift merely rotates their phases.
# :class:`~pennylane_toeplitz.ToeplitzExp` finds this by itself if the boundary is periodic.
#
# Share prices do not wrap around, of course. We make the grid so wide that the false seam between
# its ends cannot reach the prices we care about: in a year it spreads by about
# :math:`\sigma \sqrt{\tau} = 0.2`, and we stay more than five times that away.


def propagator(n):
    pool = range(n, n + 4)
    return pt.ToeplitzExp(stencil(n), years, range(n), pool, boundary="periodic", epsilon=1e-8)


def put_prices(op):
    values = payoff(share_prices(len(op.system_wires)))

    @qml.qnode(qml.device("lightning.qubit", wires=op.wires))
    def circuit():
        qml.StatePrep(values, op.system_wires, normalize=True)
        qml.apply(op)
        return qml.state()

    amplitudes = circuit()[: len(values)]
    scale = np.exp(-rate * years) * op.subnormalization * np.linalg.norm(values)
    return scale * amplitudes.real, np.linalg.norm(amplitudes) ** 2


n = 9
op = propagator(n)
share = share_prices(n)
put, success = put_prices(op)

trusted = (share >= 55) & (share <= 160)
error = abs(put - closed_form(share))
middle = 2**n // 2
print(f"method {op.method!r}: {pt.cost(op)}")
print(f"success probability {success:.3f}")
print(f"put at S = {share[middle]:.0f}: {put[middle]:.4f}, closed form {closed_form(strike):.4f}")
assert error[trusted].max() < 0.005

fig, ax = plt.subplots(figsize=(6.4, 4), layout="constrained")
shown = share[trusted]
ax.fill_between(shown, payoff(shown), color="0.88", label="payoff at expiry")
ax.plot(shown, closed_form(shown), color="black", label="a year before: closed form")
ax.plot(shown[::5], put[trusted][::5], "o", color="C3", label="a year before: circuit")
ax.set(xlabel="share price $S$", ylabel="value of the put")
ax.legend()
fig.savefig("thumbnail.png", dpi=75)
plt.show()

###############################################################################
# One run of the simulator priced the put for every share price on the grid. The call with the same
# strike follows by parity: add :math:`S - K e^{-r\tau}`.
#
# Three errors
# ------------
#
# ``epsilon`` bounds only the distance from the circuit to :math:`e^{\tau T}`. The model makes two
# errors of its own. The seam spoils the prices near the ends of the grid, and the finite
# differences are off by a multiple of :math:`h^2`. Each qubit divides the latter by four, and adds
# only a few gates.

sizes = range(7, 13)
worst, cnots = [], []
for m in sizes:
    finer, grid = propagator(m), share_prices(m)
    misses = abs(put_prices(finer)[0] - closed_form(grid))
    worst.append(misses[(grid >= 55) & (grid <= 160)].max())
    cnots.append(pt.cost(finer).cnots)
assert np.allclose(np.divide(worst[:-1], worst[1:]), 4, rtol=0.1)

fig, (left, right) = plt.subplots(1, 2, figsize=(8, 3.4), layout="constrained")
left.axvspan(55, 160, color="0.88", label="range shown above")
left.loglog(share, error, color="C3")
left.set(xlabel="share price $S$", ylabel="error of the price", title=f"The whole grid, n = {n}")
left.set_xticks([20, 50, 100, 200, 500], [20, 50, 100, 200, 500])
left.minorticks_off()
left.legend(loc="upper center")
right.semilogy(cnots, worst, "o-", color="C3")
for m, point in zip(sizes, zip(cnots, worst, strict=True), strict=True):
    right.annotate(f"n = {m}", point, xytext=(6, 4), textcoords="offset points")
right.margins(0.3, 0.12)
right.set(xlabel="CNOTs", ylabel="largest error in that range", title="Finer grids")
plt.show()

###############################################################################
# What one price costs to read
# ----------------------------
#
# Hardware would return samples, and most of them land where the put is worth most, far from the
# strike. Here is the price at the strike from 100,000 shots.

shots = 100_000
values, errors = pt.sample_magnitudes(op, payoff(share), shots, seed=1)
price, error_bar = np.exp(-rate * years) * np.array([values[middle], errors[middle]])
print(f"from {shots:,} shots: {price:.2f} ± {error_bar:.2f}")
assert abs(price - closed_form(strike)) < 4 * error_bar

###############################################################################
# Conclusion
# ----------
#
# A change of variable and three numbers turned a pricing problem into one operation, whose gate
# count barely notices the size of its coefficients. It is no faster way to price a put: the closed
# form is instant, loading the payoff is not in our counts, and 100,000 shots do not fix
# even one digit. But the recipe carries over to equations with no closed form. Write the stencil,
# choose a boundary and an ``epsilon``, and check a small grid classically. :doc:`/choosing` says
# which operation suits which problem.
#
# References
# ----------
#
# .. [#gutierrez] X. Gutiérrez, N. Mariella, J. Gonzalez-Conde, S. Zhuk and M. Sanz,
#    "Quantum algorithms for the exponentiation of Toeplitz matrices and applications in partial
#    differential equations".
