"""A function of an open stencil of three points with sides of equal size, in its own eigenbasis.

Identity: after the phase ``exp(i phi j)`` on the point ``j``, a Hermitian stencil has the modes
``sin(pi k (j + 1) / (N + 1))``, with the eigenvalues ``a + 2 |b| cos(pi k / (N + 1))``. The
function is a table of those, or a Chebyshev series in the cosine.
Bound: the errors of the basis and of the diagonal.
Cost: ``n**2 + O(n log log(1 / epsilon))`` CNOTs, or two real unitaries on ``n - 1`` wires, and the
diagonal. A table takes at most ``2**n`` whatever the condition number, and a series ``2 n`` for
each degree. A unitary exponential takes half that, or Pauli strings whose number grows more slowly
than any power of its time, at the subnormalization 1.
Source: the eigenvectors of a tridiagonal Toeplitz matrix are classical.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ....circuits._circuit import conjugate
from ....circuits._encoding import Encoding
from ....linalg._binary import wires_for
from ....linalg._limits import ROUNDING, Infeasible, Unsuited, require_precision
from ....linalg.operators._band import angle
from ....linalg.polynomials._paired_angles import paired_segments
from ....linalg.synthesis._cosine import cosine_strings
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.fourier._qft import decode
from ....primitives.synthesis._dense import MAX_SYNTHESIS_WIRES, unitary_cnots
from ....primitives.synthesis._filter import MAX_TABLE_WIRES, table_filter
from ....primitives.synthesis._multiplexer import multiplexed_rotation, string_terms
from ....primitives.transforms._gqsp import polynomial_of_gradient
from ....primitives.transforms._paired_queries import evolve_gradient
from ....primitives.transforms._sine_transform import SineBasis, dense_sine_basis, sine_basis
from .._evolution import Evolution
from .._option import Option
from .._target import Target

# basis + diagonal <= budget. A series may rise above the target's norm, and the basis's error too.
_BASIS_SHARE = 0.3
_EXPONENTIAL_BASIS_SHARE = 0.69  # its series does not
_DIAGONAL_SHARE = 0.99  # of what the basis leaves
_COPIES_EXTRA_WIRES = 10  # the transform costs about as much as a QFT on this many more

_Diagonal = Callable[[Target, SineBasis, float, AncillaPool, CostBound], Encoding]


def _table(
    target: Target, basis: SineBasis, budget: float, pool: AncillaPool, bound: CostBound
) -> Encoding:
    line = target.line
    eigenvalues, half = line.spectrum.eigenvalues, target.matrix.size // 2
    assert eigenvalues is not None
    order = np.argsort(eigenvalues)
    order = np.concatenate([order[: half - 1 : -1], order[:half]])  # inwards from each end
    noise = np.broadcast_to(line.spectrum.noise, order.shape)[order] + line.mismatch
    if not line.stencil.is_real:  # its phase is rounded
        noise = noise + ROUNDING * line.stencil.norm
    points = line.points(eigenvalues[order])
    values, rounding = target.function(points), float(target.function.rounding(points, noise).max())
    height = float(np.abs(values).max()) or budget
    register = [basis.upper, *basis.bits[::-1]]
    table = table_filter(values / height, register, pool, max(budget - rounding, 0.0) / height)
    return replace(table, subnormalization=height, error=height * table.error + rounding)


def _series(
    target: Target, basis: SineBasis, budget: float, pool: AncillaPool, bound: CostBound
) -> Encoding:
    """A polynomial in ``exp(i pi k / (N + 1))``."""
    line, wavenumber = target.line, basis.wavenumber
    centre, radius = line.stencil.diagonal.real, line.stencil.off_diagonal().norm
    series = line.laurent(target.function, centre, radius, budget, is_symmetric=True)
    cnots = 2 * basis.analysis.cnots + len(wavenumber.register) * series.degree
    bound.expect_about(cnots, series.maximum(), share=1.0)
    inner = polynomial_of_gradient(series, wavenumber, pool, bound)
    return replace(inner, circuit=conjugate(decode(wavenumber.register).inverse(), inner.circuit))


def _of_unitary(
    paired: bool,
    target: Target,
    basis: SineBasis,
    budget: float,
    pool: AncillaPool,
    bound: CostBound,
) -> Encoding:
    """Paired queries, or Pauli strings. The upper half of the modes has the opposite phases."""
    evolution, wavenumber = Evolution.of(target), basis.wavenumber
    _, rate, rounding = evolution.unitary_form()
    exponent = evolution.diagonal_exponent
    require_precision(budget, target.norm, target.norm * rounding)
    budget, bound = budget / target.norm - rounding, bound.rescaled(exponent.real)
    if paired:
        segments = paired_segments(rate.imag, budget)
        bound.expect(2 * basis.analysis.cnots + len(wavenumber.register) * segments.queries)
        inner = evolve_gradient(segments, wavenumber, pool)
        circuit = conjugate(decode(wavenumber.register).inverse(), inner.circuit)
    else:
        strings = cosine_strings(
            rate.imag, angle(wavenumber.offset), wavenumber.angles[-2::-1], budget
        )
        bound.expect(2 * basis.analysis.cnots + len(strings.masks) - 1)
        circuit = multiplexed_rotation(
            "Z", string_terms(strings, -2.0), basis.bits[::-1], basis.upper
        )
        inner = Encoding(circuit, error=strings.error)
    return replace(inner, circuit=circuit, error=inner.error + rounding).times_exp(exponent)


def _by_sines(
    target: Target,
    is_dense: bool,
    diagonal: _Diagonal,
    num_flags: int,
    pool: AncillaPool,
    bound: CostBound,
) -> Encoding:
    system, flags = range(target.num_wires), pool.fork()
    pool.take(num_flags)  # the diagonal's, which the basis must leave alone
    share = _BASIS_SHARE if target.time is None else _EXPONENTIAL_BASIS_SHARE
    make_basis = dense_sine_basis if is_dense else sine_basis
    basis = make_basis(
        system, share * target.budget / target.norm, pool, bound.rescaled(math.log(target.norm))
    )
    bound.expect(2 * basis.analysis.cnots, target.norm)
    left = _DIAGONAL_SHARE * (target.budget - target.norm * basis.error)
    inner = diagonal(target, basis, left, flags, bound)
    return Encoding(
        basis.around(inner.circuit, system, target.line.stencil.array[-1]),
        [*inner.flags, *basis.flags],
        inner.subnormalization,
        inner.error + inner.subnormalization * basis.error,
    )


def sine_filters(target: Target) -> list[Option]:
    """A transform with ancillas or a dense one, around each diagonal that suits the function."""
    matrix, num_wires = target.matrix, target.num_wires
    if matrix.is_circulant or not matrix.is_plain_band or matrix.half_bandwidths != [1]:
        raise Unsuited("it needs a stencil of three points on one open axis of 2**n points")
    rate = target.line.rate(target.function, matrix.off_diagonal().norm)
    diagonals: list[tuple[str, float, _Diagonal, int]] = []
    # A global phase stays outside, so that the diagonal's CNOTs can cancel those of the basis.
    target, exponent = (target, 0j) if rate is None else target.less_phase(matrix.diagonal)
    if rate is None or rate.real:
        diagonals.append(("series", 2 * num_wires * target.degree, _series, 1))
        if num_wires <= MAX_TABLE_WIRES:
            diagonals.append(("table", matrix.size / 2, _table, 1))
    else:
        strings = min(matrix.size / 2, num_wires * target.degree)
        diagonals.append(("Pauli strings", strings, partial(_of_unitary, False), 0))
        with suppress(Infeasible):  # the signal wire, and the counter between its segments
            repeats = paired_segments(
                rate.imag, (1 - _EXPONENTIAL_BASIS_SHARE) * target.budget / target.norm
            ).repeats
            diagonals.append(
                (
                    "paired queries",
                    num_wires * target.degree,
                    partial(_of_unitary, True),
                    1 + wires_for(repeats),
                )
            )

    bases = {"copies": 2 * (num_wires + _COPIES_EXTRA_WIRES) ** 2}
    if 1 < num_wires <= MAX_SYNTHESIS_WIRES + 1:
        bases["dense"] = 2 * unitary_cnots(num_wires - 1, True, up_to_diagonal=True)
    return [
        Option.of_circuit(
            f"{basis}, {name}",
            transforms + cnots,
            partial(_by_sines, target, basis == "dense", diagonal, num_flags),
        ).times_exp(exponent)
        for basis, transforms in bases.items()
        for name, cnots, diagonal, num_flags in diagonals
    ]
