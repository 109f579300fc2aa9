"""A formula's interval holds the formula's values, and narrows with its argument."""

import numpy as np
import pytest
import scipy.special

from pennylane_toeplitz.linalg.intervals._interval import Interval
from pennylane_toeplitz.linalg.intervals._ranges import Range


def assigned(x):
    y = np.zeros_like(x)
    y[x > 0] = np.sin(x[x > 0])
    y += 2
    return y


FORMULAS = {
    "arithmetic": lambda x: (3 - x) * (x + 1) / (x * x + 20) - (-x) ** 3 + x**2 + 2.0**x,
    "poles": lambda x: 1 / x + x**-2,
    "roots": lambda x: np.sqrt(abs(x)) + abs(x) ** 1.5 + np.cbrt(x) + np.log(x**2) + np.log1p(x**2),
    "waves": lambda x: np.sin(3 * x) + np.cos(5 * x),
    "tangent": np.tan,
    "hyperbolic": lambda x: np.cosh(x) - np.tanh(x) + np.arctan(x) + scipy.special.erf(x),
    "sinc": lambda x: np.sinc(2 * x),
    "conditions": lambda x: 2.0 * ((x > 0) & ~(x >= 1) | (x < -2)) + ((x <= 1) ^ (x != 0.5)),
    "choices": lambda x: np.where(x < 1, x, -x) + np.select([x < -1, x < 2], [1, x], 7),
    "pieces": lambda x: np.piecewise(x, [x < 1, x < 0], [np.exp, 5, np.negative]),
    "clipped": lambda x: np.clip(x, -1, 2) + np.maximum(x, 0) + np.heaviside(x, 0.5) + np.sign(x),
    "remainders": lambda x: x % 0.7 + np.fmod(x, 1.1) + x // 0.9 + np.mod(x, -1.3),
    "rounded": lambda x: np.round(x, 1) + x.astype(int) + (x > 0).astype(float) + np.floor(x),
    "plane": lambda x: np.hypot(x, 1 - x) + np.arctan2(x - 1, x - 2),
    "tables": lambda x: np.interp(x, [-1, 0, 0.1, 2], [0, 5, -3, 1]) + np.polyval([1, 0, -2], x),
    "complex": lambda x: np.exp(3j * x - x**2) * (x + 1j) ** 2 / (2 + 1j * x) + np.sqrt(9 + 1j * x),
    "parts": lambda x: abs(x + 2j) + np.real(1j * (x + 1j)) + np.conj(x * 1j).imag,
    "assigned": assigned,
}


@pytest.mark.parametrize("name", FORMULAS)
def test_the_interval_holds_every_value(name):
    formula, rng = FORMULAS[name], np.random.default_rng(0)
    low, widths = rng.uniform(-3, 3, 500), 10 ** rng.uniform(-6, 0.5, 500)
    with np.errstate(all="ignore"):
        found = formula(Interval(Range(low, low + widths)))
    for share in np.linspace(0, 1, 41):
        values = formula(low + share * widths)
        for part, (least, most) in zip((values.real, values.imag), found.parts, strict=False):
            slack = 1e-9 * (1 + abs(part))
            assert np.all((least - slack <= part) & (part <= most + slack))
    assert np.median(found.width[widths < 1e-4]) < 1e-2


@pytest.mark.parametrize("use", [np.asarray, bool, float, np.cumsum, np.max, lambda x: x[0]])
def test_what_would_read_an_interval_as_numbers_fails(use):
    with pytest.raises((TypeError, KeyError)):
        use(Interval(Range(np.zeros(2), np.ones(2))))
