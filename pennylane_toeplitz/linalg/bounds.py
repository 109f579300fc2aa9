r"""The closed forms of Gutiérrez, Mariella, Gonzalez-Conde, Zhuk and Sanz.

They come from *Quantum algorithms for the exponentiation of Toeplitz matrices and applications in
partial differential equations*, and are here for comparison: each operation reports a bound of its
own.

With :math:`N = 2^n`, the cyclic shift has the eigenvalues
:math:`\Gamma = \mathrm{diag}_j\, e^{2 \pi i j / N}`, which is one phase gate on each wire, the
first wire being the most significant bit. :math:`\tilde\Gamma` keeps the gates of the first
``depth`` wires, the paper's :math:`\delta`. ``power`` is its :math:`k`, and may be any integer.
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from ._limits import PRECISION
from .inputs._numbers import integer, real
from .inputs._stencil import ParsedStencil
from .operators._band import Band
from .operators._symbol import growth_bound

__all__ = [
    "commutator_bound",
    "cutoff",
    "cutoff_error",
    "frobenius_error",
    "frobenius_error_asymptotic",
    "operator_norm_bound",
    "pauli_trace",
    "trotter_bound",
]

_MAX_BITS = 1000  # 2**n must be a float
_SERIES_BELOW = 0.01  # where three terms of 1 - sin(x) / x are right to rounding
_LARGEST_EXPONENT = 700


def _positive(value: Any, name: str) -> float:
    return real(value, name, 0, strict=True)


def _sin(power: int, bits: int) -> float:
    """``sin(pi power / 2**bits)``, reduced in integers so that its zeros are exact."""
    periods = round(Fraction(power, 2**bits))
    return (-1) ** (periods % 2) * math.sin(math.pi * ((power - periods * 2**bits) / 2**bits))


def _cos(power: int, bits: int) -> float:
    """``cos(pi power / 2**bits)``, likewise."""
    return _sin(2 * power + 2**bits, bits + 1)


def _phase(power: int, bits: int) -> complex:
    """``exp(i pi power / 2**bits)``."""
    return complex(_cos(power, bits), _sin(power, bits))


def frobenius_error(power: int, n: int, depth: int) -> float:
    r"""The average error of keeping ``depth`` phase gates, up to a global phase.

    .. math::

        \min_\phi \frac{\|\tilde\Gamma^k - e^{i\phi} \Gamma^k\|_F}{\sqrt{2N}}
        = \sqrt{1 - \left|\frac{\sin(\pi k / 2^\delta)}{2^{n - \delta} \sin(\pi k / N)}\right|}

    The paper states it for :math:`|k| \le 2^\delta`. The absolute value extends it to every power.

    Args:
        power: the power of the shift.
        n: the number of wires.
        depth: the phase gates kept, from 0 to ``n``.

    Example:
        >>> from pennylane_toeplitz import bounds
        >>> round(bounds.frobenius_error(1, n=8, depth=4), 5)
        0.07993
    """
    power, n = integer(power, "power"), integer(n, "n", 1, _MAX_BITS)
    depth = integer(depth, "depth", 0, n)
    # The ratio is a product of one cosine for each dropped gate. Summing their logarithms avoids
    # taking from 1 a number that rounds to 1.
    squares = [_sin(power, bits) ** 2 for bits in range(depth + 1, n + 1)]
    if 1 in squares:
        return 1.0
    return math.sqrt(abs(math.expm1(math.fsum(math.log1p(-square) for square in squares) / 2)))


def frobenius_error_asymptotic(power: int, depth: int) -> float:
    r"""The limit of :func:`frobenius_error` for many wires, which it never exceeds.

    .. math:: \eta = \sqrt{1 - |\sin x / x|}, \qquad x = \pi k / 2^\delta

    Args:
        power: the power of the shift.
        depth: the phase gates kept.

    Example:
        >>> from pennylane_toeplitz import bounds
        >>> round(bounds.frobenius_error_asymptotic(1, depth=4), 5)
        0.08008
    """
    power, depth = integer(power, "power"), integer(depth, "depth")
    x = operator_norm_bound(power, depth)
    if x < _SERIES_BELOW:  # the series of 1 - sin(x) / x, which would cancel
        return x * math.sqrt((1 - x**2 / 20 + x**4 / 840) / 6)
    return math.sqrt(1 - abs(_sin(power, depth)) / x)


def operator_norm_bound(power: int, depth: int, *, centred: bool = True) -> float:
    r"""A bound on the worst error of keeping ``depth`` phase gates, for any number of wires.

    .. math:: \|e^{i\phi} \tilde\Gamma^k - \Gamma^k\| \le \pi |k| / 2^\delta,
        \qquad \phi = \pi k (2^{n - \delta} - 1) / N

    Args:
        power: the power of the shift.
        depth: the phase gates kept.
        centred: whether the phase :math:`\phi` is applied, as this package's operations do.
            Without it the bound is twice as large.

    Example:
        >>> from pennylane_toeplitz import bounds
        >>> round(bounds.operator_norm_bound(-2, depth=10), 5)
        0.00614
    """
    power = integer(power, "power", -(2**_MAX_BITS), 2**_MAX_BITS)
    ratio = abs(power) / 2 ** integer(depth, "depth", 0, _MAX_BITS)
    if not isinstance(centred, bool | np.bool_ | int):
        raise TypeError(f"centred must be True or False; got {centred!r}.")
    return (1 if centred else 2) * math.pi * ratio


def pauli_trace(power: int, n: int, string: str) -> complex:
    r"""The trace formula: :math:`N` times the coefficient of a Pauli string in :math:`\Gamma^k`.

    For a string :math:`O` with :math:`Z^{p_l}` on wire :math:`l \le \delta`,

    .. math::

        \mathrm{Tr}(O \Gamma^k) = \frac{1 - e^{2 \pi i k / 2^\delta}}{2}
        \left(1 + i \cot\frac{\pi k}{N}\right)
        \prod_{l=1}^{\delta} \left(1 + (-1)^{p_l} e^{2 \pi i k / 2^l}\right).

    Where :math:`N` divides :math:`k` the first two factors take their limit, :math:`2^{n-\delta}`.

    Args:
        power: the power of the shift.
        n: the number of wires.
        string: one ``"I"`` or ``"Z"`` for each wire from the first; the rest are ``"I"``.

    Example:
        >>> from pennylane_toeplitz import bounds
        >>> trace = bounds.pauli_trace(1, n=2, string="ZZ")
        >>> round(trace.real, 6), round(trace.imag, 6)
        (2.0, -2.0)
    """
    power, n = integer(power, "power"), integer(n, "n", 1, _MAX_BITS)
    if not isinstance(string, str):
        raise TypeError(f'string must be text, such as "ZIZ"; got {string!r}.')
    if len(string) > n or set(string) - {"I", "Z"}:
        raise ValueError(f'string must be at most {n} letters, each "I" or "Z"; got {string!r}.')
    depth = len(string)
    # Every factor is written with half angles, where no two nearly equal numbers are subtracted.
    trace = complex(2.0 ** (n - depth))
    if power % 2**n:
        trace = _sin(power, depth) / _sin(power, n) * _phase(power, depth) * _phase(-power, n)
    for wire, letter in enumerate(string, 1):
        factor = -1j * _sin(power, wire) if letter == "Z" else _cos(power, wire)
        trace *= 2 * factor * _phase(power, wire)
    return trace


def _scaled_time(t: float, length: float, diffusivity: float) -> float:
    length = _positive(length, "length")
    return real(t, "t", 0) / length * _positive(diffusivity, "diffusivity") / length


def cutoff_error(
    t: float, cutoff: int, n: int | None = None, *, length: float = 1.0, diffusivity: float = 1.0
) -> float:
    r"""The error of removing the modes above ``cutoff`` from the periodic heat propagator.

    In the operator norm, with :math:`\tau` for ``t * diffusivity / length**2``, it is

    .. math:: \exp\left(-4 \tau N^2 \sin^2\frac{\pi (k_c + 1)}{N}\right)
        \approx \exp(-4 \pi^2 k_c^2 \tau).

    The right side is the paper's estimate for a fine grid. It is a bound only while
    :math:`N \sin(\pi (k_c + 1) / N) \ge \pi k_c`, which is about :math:`k_c < 0.85 N^{2/3}`.

    Args:
        t: the time.
        cutoff: the highest mode kept, :math:`k_c`.
        n: the number of wires, for the exact error. Without it, the estimate.
        length: of the periodic domain.
        diffusivity: in units of length squared over time.

    Example:
        >>> from pennylane_toeplitz import bounds
        >>> f"{bounds.cutoff_error(0.01, cutoff=7, n=6):.1e}"
        '3.8e-11'
    """
    root = math.sqrt(_scaled_time(t, length, diffusivity))
    cutoff = integer(cutoff, "cutoff", 0, 2**_MAX_BITS)
    wavenumber = 2 * math.pi * cutoff
    if n is not None:
        n = integer(n, "n", 1, _MAX_BITS)
        if cutoff >= 2 ** (n - 1):
            return 0.0
        wavenumber = 2.0 ** (n + 1) * _sin(cutoff + 1, n)
    return math.exp(-(root * wavenumber) * (root * wavenumber)) if wavenumber else 1.0


def cutoff(
    t: float, epsilon: float, n: int | None = None, *, length: float = 1.0, diffusivity: float = 1.0
) -> int:
    r"""The least cutoff whose :func:`cutoff_error` is at most ``epsilon``.

    On a fine grid it does not depend on the number of wires:

    .. math:: k_c = \left\lceil \frac{1}{2\pi} \sqrt{\frac{\ln(1 / \epsilon)}{\tau}} \right\rceil

    Args:
        t: the time.
        epsilon: the error allowed.
        n: the number of wires, for the exact answer. Without it, the paper's estimate above.
        length: of the periodic domain.
        diffusivity: in units of length squared over time.

    Example:
        >>> from pennylane_toeplitz import bounds
        >>> bounds.cutoff(0.01, 1e-6), bounds.cutoff(0.01, 1e-6, n=20)
        (6, 5)
    """
    root = math.sqrt(_scaled_time(t, length, diffusivity))
    epsilon = _positive(epsilon, "epsilon")
    decay = math.sqrt(max(0.0, -math.log(epsilon)))
    if n is None:
        if not root:
            raise ValueError(f"At t={t} no mode has decayed. Give n, or a positive t.")
        return math.ceil(decay / (2 * math.pi * root))
    low, high = 0, 2 ** (integer(n, "n", 1, _MAX_BITS) - 1)
    while low < high:  # bisect takes no range past 2**63
        middle = (low + high) // 2
        if cutoff_error(t, middle, n, length=length, diffusivity=diffusivity) <= epsilon:
            high = middle
        else:
            low = middle + 1
    return low


def commutator_bound(coeffs: Any) -> float:
    r"""The paper's bound on the commutator of the two halves of a Toeplitz matrix.

    With :math:`T = (P + Q) / 2` for the periodic :math:`P` and the antiperiodic :math:`Q`,

    .. math:: \|[P / 2, Q / 2]\| \le \|a\|_1^2 / 2.

    Args:
        coeffs: a centred stencil, or a mapping from offset to value.

    Example:
        >>> from pennylane_toeplitz import bounds
        >>> bounds.commutator_bound([-1, 0, 1])
        2.0
    """
    norm = ParsedStencil.of(coeffs).band().norm
    return norm * norm / 2


def _growth(band: Band, t: float) -> float:
    """The largest real part of ``t`` times the symbol, or 0 if no mode grows beyond rounding."""
    peak = growth_bound(band, t)
    return peak if peak > PRECISION * abs(t) * band.norm else 0.0


def trotter_bound(coeffs: Any, t: float, steps: int = 1, depth: int | None = None) -> float:
    r"""The paper's bound on the error of its first-order product formula, in the operator norm.

    For :math:`c` steps, a largest offset :math:`m`, and centred phases cut to ``depth`` gates,

    .. math::

        \left\|e^{tT} - \left(e^{t \tilde P / 2c} e^{t \tilde Q / 2c}\right)^c\right\| \le
        e^g \left(\frac{t^2 \|a\|_1^2}{4c} + \frac{\pi |t| m \|a\|_1}{2^\delta}\right).

    The paper gives the orders; the constants are those of its proof. It assumes that no mode
    grows, and then :math:`g = 0`. Otherwise :math:`g` is the largest real part of :math:`t` times
    the symbol :math:`\sum_k a(k) e^{ikx}`.

    Args:
        coeffs: a centred stencil, or a mapping from offset to value.
        t: the whole time.
        steps: the number of steps.
        depth: the phase gates kept. The default keeps all, and the second term is 0.

    Example:
        >>> from pennylane_toeplitz import bounds
        >>> bounds.trotter_bound([-1, 0, 1], t=1, steps=100)
        0.01
    """
    t, steps = real(t, "t"), integer(steps, "steps", 1)
    band = ParsedStencil.of(coeffs).band()
    norm = abs(t) * band.norm
    bound = norm * norm / (4 * steps)
    if depth is not None:
        bound += norm * operator_norm_bound(band.half_bandwidth, depth)
    if bound in (0, math.inf):
        return bound
    growth = _growth(band, t)
    return bound * math.exp(growth) if growth < _LARGEST_EXPONENT else math.inf
