"""Polynomials of a unitary by generalized quantum signal processing (GQSP).

Motlagh and Wiebe, "Generalized quantum signal processing": rotations of one signal wire, between
queries that it controls, give any polynomial that stays below 1 on the unit circle.
"""

import cmath
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ...circuits._circuit import Circuit, conjugate
from ...circuits._encoding import Encoding
from ...linalg.operators._band import angle
from ...linalg.polynomials._gqsp_angles import Angles, gqsp_angles
from ...linalg.polynomials._series import Series
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ..arithmetic._counter import Counter
from ..fourier._phase_gradient import PhaseGradient
from ..synthesis._multiplexer import diagonal, multiplexed_rotation, table_terms

HEADROOM = 1e-3
"""The relative margin between a polynomial's maximum and its scale.

Without a margin the angles are inaccurate.
"""


def gqsp(
    series: Series, queries: Sequence[Circuit], wire: int, headroom: float = HEADROOM
) -> Encoding:
    """Encode ``sum_j coefficients[j] z**j``, from queries that are ``diag(1, z)`` on a wire."""
    scale = series.maximum() * (1 + headroom)
    angles = gqsp_angles(series.coefficients / scale)
    circuit = Circuit().phase(angles.phase)
    for query, y, z in zip([Circuit(), *queries], angles.y_angles, angles.z_angles, strict=True):
        circuit.add(query).rotate("Y", float(y), wire).rotate("Z", float(z), wire)
    return Encoding(circuit, [wire], scale, series.error + scale * angles.error)


def multiplexed_gqsp(
    blocks: Mapping[int, tuple[Series, float]],
    selects: Sequence[int],
    queries: Sequence[Circuit],
    wire: int,
) -> tuple[Circuit, list[float]]:
    """The same for one series over its scale at each value of some wires, and each one's error."""
    tables, phases = np.zeros((len(queries) + 1, 2, 2 ** len(selects))), np.zeros(2 ** len(selects))
    errors = []
    for value, (series, scale) in blocks.items():
        angles = gqsp_angles(series.coefficients / scale)
        tables[..., value] = np.column_stack([angles.y_angles, angles.z_angles])
        phases[value] = angles.phase
        errors.append(series.error + scale * angles.error)
    circuit = diagonal(phases, selects)
    for query, pair in zip([Circuit(), *queries], tables, strict=True):
        circuit.add(query)
        for axis, table in zip("YZ", pair, strict=True):
            circuit.add(multiplexed_rotation(axis, table_terms(table, len(selects)), selects, wire))
    return circuit, errors


def power_series(
    series: Series,
    query: Encoding,
    signal: int,
    counter: Counter,
    pool: AncillaPool,
    bound: CostBound,
) -> Encoding:
    """Encode a polynomial in the matrix that a query block-encodes.

    The query is controlled by the signal wire. Its block is a contraction, so the series' error on
    the unit circle holds for it too (von Neumann's inequality). The counter records any flag that
    is set between one query and the next. Take it before building the query, which would otherwise
    borrow its wires.
    """
    bound.expect(query.circuit.cnots * series.degree / 2, series.maximum())
    inner = gqsp(series, counter.repeated(query.circuit, query.flags, series.degree, pool), signal)
    flags = [signal, *counter.wires, *query.flags]
    return replace(inner, circuit=counter.around(inner.circuit), flags=flags)


def open_signal(gradient: PhaseGradient, wire: int, power: float = 1.0) -> Circuit:
    """``RZ(power * arg z)`` on a wire, and then a flip by the register's last bit."""
    angles = [power * bit_angle for bit_angle in gradient.angles]
    circuit = Circuit().rotate("Z", power * angle(gradient.offset) + math.fsum(angles) / 2, wire)
    for source, bit_angle in zip(gradient.register, angles, strict=False):
        circuit.cnot(source, wire, action=False).rotate("Z", -bit_angle / 2, wire)
    return circuit


def closed_signal(gradient: PhaseGradient, wire: int, power: float = 1.0) -> Circuit:
    """``RZ(power * arg z)`` on a wire."""
    circuit = open_signal(gradient, wire, power)
    for source in gradient.register[: len(gradient.angles)]:
        circuit.cnot(source, wire, action=False)
    return circuit


def _rotation_x(radians: float, wire: int) -> Circuit:
    return conjugate(Circuit().h(wire), Circuit().rotate("Z", radians, wire))


def signal_sequence(
    x_angles: Sequence[float],
    z_angles: Sequence[float],
    gradient: PhaseGradient,
    wire: int,
    power: float = 1.0,
) -> Circuit:
    """``RZ(z[d]) RX(x[d]) S ... S RZ(z[0]) RX(x[0])`` on a wire, with ``S = RZ(power * arg z)``.

    An X gate commutes with RX, and ``S = X S^-1 X``. So every second signal can be the previous one
    run backwards, which also undoes the flip that :func:`open_signal` leaves. Each signal then
    takes one CNOT for each bit.
    """
    forward = open_signal(gradient, wire, power).as_compute()
    backward = forward.inverse()
    circuit = _rotation_x(x_angles[0], wire).rotate("Z", z_angles[0], wire)
    for first in range(1, len(x_angles) - 1, 2):
        circuit.add(forward).add(_rotation_x(x_angles[first] + math.pi, wire)).add(backward)
        circuit.rotate("Z", -z_angles[first], wire)
        circuit.add(_rotation_x(x_angles[first + 1] - math.pi, wire))
        circuit.rotate("Z", z_angles[first + 1], wire)
    if len(x_angles) % 2 == 0:
        circuit.add(closed_signal(gradient, wire, power))
        circuit.add(_rotation_x(x_angles[-1], wire)).rotate("Z", z_angles[-1], wire)
    return circuit


def gradient_sequence(
    series: Series, angles: Angles, gradient: PhaseGradient, wire: int
) -> Circuit:
    """The gates of a Laurent polynomial in a reduced phase gradient, from its GQSP angles."""
    # RX is RY conjugated by a rotation about Z, which the block cannot see.
    circuit = signal_sequence(angles.y_angles.tolist(), angles.z_angles.tolist(), gradient, wire)
    # Each signal is diag(1, z) divided by the root of z.
    rest = gradient.coupled(base=series.lowest + Fraction(series.degree, 2))
    return circuit.phase(angles.phase).add(rest)


def polynomial_of_gradient(
    series: Series,
    gradient: PhaseGradient,
    pool: AncillaPool,
    bound: CostBound,
    headroom: float = HEADROOM,
) -> Encoding:
    """Encode a Laurent polynomial in a phase gradient, with its maximum as the scale."""
    gradient = gradient.reduced()
    if series.degree == 0:
        (value,) = series.coefficients
        circuit = gradient.coupled(base=series.lowest).phase(cmath.phase(value))
        return Encoding(circuit, (), abs(value), series.error)
    scale = series.maximum() * (1 + headroom)
    bound.expect(len(gradient.angles) * series.degree, scale)
    (wire,) = pool.take(1)
    angles = gqsp_angles(series.coefficients / scale)
    circuit = gradient_sequence(series, angles, gradient, wire)
    return Encoding(circuit, [wire], scale, series.error + scale * angles.error)
