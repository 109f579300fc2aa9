"""Any axis over a time in which heat spreads by few points, as a polynomial in one step.

Identity: ``A = rate (B - 1)``, where ``B`` sends each point to its two faces, mixes the two points
at each face, and brings them back. One increment on the system and a wire for the side pairs the
points, and multiplexed rotations mix them. Without drift that encoding is its own inverse, and
``exp(t A)`` is a Chebyshev series on its qubitization walk. With drift it is a Taylor series.
Bound: the terms left out of the series, plus ``t * rate`` times the error of the angles.
Cost: about ``sqrt(t D log(1 / epsilon)) / h`` steps, or ``t D / h**2`` with drift. A step takes a
number of CNOTs linear in the wires, and up to 4 a point if the diffusivity varies. The
subnormalization is close to 1.
Source: Low and Chuang, "Hamiltonian simulation by qubitization"; Motlagh and Wiebe, "Generalized
quantum signal processing".
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ....circuits._circuit import Circuit, conjugate, fan_out
from ....circuits._control import controlled
from ....circuits._encoding import Encoding
from ....linalg._limits import ROUNDING, checked_exp, require_precision
from ....linalg.operators._face_blocks import FaceBlocks, face_blocks, face_rate
from ....linalg.operators._generator import Generator
from ....linalg.operators._grid import Grid
from ....linalg.polynomials._series import chebyshev_series, taylor_series
from ....linalg.synthesis._pauli import table_strings
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._adder import add, constant
from ....primitives.arithmetic._counter import Counter
from ....primitives.arithmetic._zero_test import flip_if_zero
from ....primitives.synthesis._filter import require_table
from ....primitives.synthesis._multiplexer import multiplexed_rotation, string_terms, table_terms
from ....primitives.transforms._gqsp import power_series
from ....primitives.transforms._qubitization import walk_polynomial
from ...bases._form import padding_test
from .._option import Option
from .._target import Target, diffusive_degree

# series + steps * (3 tables + rounding) + the angles of GQSP <= epsilon
_SERIES_SHARE = 0.5
_TABLE_SHARE = 0.15
_ROUNDINGS_A_BLOCK = 4

_CEILING = 1.001  # of the Chebyshev series on the unit circle, which its positive terms keep to
_FEWEST_CNOTS_A_WIRE = 10  # in one step


class _Wires(NamedTuple):
    """The faces, which point of a face is meant, the damping's flag, and whether it is face 0."""

    faces: Sequence[int]
    side: int
    flag: int
    at_ends: int


def _to_faces(generator: Generator, wires: _Wires, pool: AncillaPool) -> Circuit:
    """Send each point to its two faces, and mark face 0."""
    digits = [wires.side, *reversed(wires.faces)]
    circuit = Circuit().h(wires.side)
    circuit.add(add(digits, constant(1, len(digits)), [wires.at_ends, *pool.spare]))
    if generator.axis.is_padded:  # the last point joins the first, at face 0
        places = enumerate(reversed(wires.faces))
        pivot, *ones = [wire for place, wire in places if generator.axis.points >> place & 1]
        others = [wire for wire in digits if wire != pivot]
        circuit.add(conjugate(fan_out(pivot, ones), flip_if_zero(others, pivot, pool)))
    return circuit.add(flip_if_zero(wires.faces, wires.at_ends, pool))


def _rotation(
    angles: np.ndarray, selects: Sequence[int], target: int, wires: _Wires, budget: float
) -> tuple[Circuit, float]:
    """Rotate by ``angles[face, selects]``, and the error of that. Face 0 has a gate of its own."""
    usual = angles[1:].reshape(len(angles) - 1, -1)
    sources = list(selects)
    if len(usual) > 1:  # the diffusivity varies. The padding mirrors it, which keeps it smooth.
        usual = np.pad(usual, [(1, 2 ** len(wires.faces) - len(angles)), (0, 0)], mode="symmetric")
        sources = [*wires.faces, *selects]
    strings = table_strings(usual.ravel(), budget)
    circuit = multiplexed_rotation("Y", string_terms(strings, 2.0), sources, target)

    extra = np.concatenate([np.zeros_like(usual[0]), angles[0].ravel() - usual[0]])
    terms = table_terms(2 * extra, 1 + len(selects))
    circuit.add(multiplexed_rotation("Y", terms, [wires.at_ends, *selects], target))
    return circuit, strings.error


def _step(
    generator: Generator, blocks: FaceBlocks, wires: _Wires, pool: AncillaPool, budget: float
) -> tuple[Circuit, float]:
    """The encoding of ``B`` over the blocks' norm, and its error."""
    to_faces = _to_faces(generator, wires, pool)
    before, before_error = _rotation(blocks.before, (), wires.side, wires, budget)
    if generator.is_symmetric:
        # A reflection about the axis at half the angle, so that the whole is its own inverse.
        half, half_error = _rotation(
            blocks.damping / 2, [wires.side], wires.flag, wires, budget / 2
        )
        compute = Circuit.of([to_faces, before, half]).h(wires.flag)
        return conjugate(compute, Circuit().x(wires.flag)), 2 * (before_error + half_error)
    damping, damping_error = _rotation(blocks.damping, [wires.side], wires.flag, wires, budget)
    after, after_error = _rotation(blocks.after, (), wires.side, wires, budget)
    return conjugate(to_faces, before, damping, after), before_error + damping_error + after_error


def _by_face_steps(
    generator: Generator, t: float, epsilon: float, pool: AncillaPool, bound: CostBound
) -> Encoding:
    """The series in one step, by GQSP."""
    system = range(generator.axis.num_wires)
    if not generator.is_uniform:
        require_table(len(system) + 1, "lengthen t or use fewer points")
    steps = t * face_rate(generator)
    step_cnots = _FEWEST_CNOTS_A_WIRE * len(system)
    bound.expect(step_cnots * (steps**0.5 if generator.is_symmetric else steps))
    pool.need(len(_Wires._fields))  # the signal wire, and all those but the faces
    blocks = face_blocks(generator)
    growth = steps * (blocks.norm - 1)
    steps *= blocks.norm
    require_precision(epsilon, checked_exp(growth))
    budget = epsilon / checked_exp(growth)
    bound = bound.rescaled(growth)
    if generator.is_symmetric:
        series = chebyshev_series(steps, _SERIES_SHARE * budget, _CEILING)
    else:
        series = taylor_series(steps, _SERIES_SHARE * budget)
    bound.expect(step_cnots * series.degree, series.maximum())

    # B does not mix the padding with the points, so one test serves.
    circuit, padding = padding_test(Grid((generator.axis,)), pool)
    signal, side, flag = pool.take(3)
    counter = Counter(0 if generator.is_symmetric else max(series.degree - 1, 0), pool)
    scratch = pool.fork()
    wires = _Wires(system, side, flag, *scratch.take(1))
    step, step_error = _step(
        generator, blocks, wires, scratch, _TABLE_SHARE * budget / max(steps, 1)
    )
    query = Encoding(controlled(step, signal), [side, flag])
    if generator.is_symmetric:
        inner = walk_polynomial(series, query.circuit, signal, query.flags, pool, bound)
    else:
        inner = power_series(series, query, signal, counter, pool, bound)
    error = inner.error + steps * (step_error + _ROUNDINGS_A_BLOCK * ROUNDING)
    flags = [*padding, *inner.flags]
    return Encoding(circuit.add(inner.circuit), flags, inner.subnormalization, error).times_exp(
        growth
    )


def face_polynomials(target: Target) -> list[Option]:
    """The one series, for diffusion and drift."""
    generator, t, exponent, rounding = target.transport
    steps, size = t * face_rate(generator), checked_exp(exponent.real)
    degree = diffusive_degree(steps, target.digits) + (0 if generator.is_symmetric else steps)
    tables = 0 if generator.is_uniform else generator.axis.points
    estimate = degree * (2 * _FEWEST_CNOTS_A_WIRE * target.num_wires + tables)
    build = partial(_by_face_steps, generator, t, target.budget_at(size) / size - rounding)
    return [Option.of_circuit("", estimate, build).times_exp(exponent, size * rounding)]
