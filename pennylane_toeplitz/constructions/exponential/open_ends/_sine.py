"""Three points with sides of equal size, in their own eigenbasis.

Identity: after the phase ``exp(i phi j)`` on the point ``j``, the off-diagonal part of ``t T`` has
the modes ``sin(pi k (j + 1) / (N + 1))``, with the eigenvalues ``rate cos(pi k / (N + 1))``.
Bound: the error of the basis plus that of the diagonal.
Cost: ``n**2 + O(n log log(1 / epsilon))`` CNOTs, or two real unitaries on ``n - 1`` wires, and the
diagonal. That takes ``n`` CNOTs for each of about ``|rate|`` queries, or Pauli strings whose number
grows more slowly than any power of ``|rate|``. The subnormalization is 1 for a unitary.
Source: the eigenvectors of a tridiagonal Toeplitz matrix are classical.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from ....circuits._circuit import conjugate
from ....circuits._encoding import Encoding
from ....linalg._binary import wires_for
from ....linalg._limits import Unsuited
from ....linalg.operators._band import angle
from ....linalg.polynomials._paired_angles import paired_segments
from ....linalg.polynomials._series import chebyshev_series
from ....linalg.synthesis._cosine import cosine_strings
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....planning._search import Candidate
from ....primitives.fourier._qft import decode
from ....primitives.fourier._sine_transform import SineBasis, dense_sine_basis, sine_basis
from ....primitives.synthesis._multiplexer import multiplexed_rotation, string_terms
from ....primitives.transforms._gqsp import polynomial_of_gradient
from ....primitives.transforms._paired_queries import evolve_gradient
from .._evolution import Evolution

_TOTAL_SHARE = 0.99  # basis + diagonal + angles + rounding <= budget
_BASIS_SHARE = 0.7  # the most of that for the basis, which seldom needs it

_Basis = Callable[[Sequence[int], float, AncillaPool, CostBound], SineBasis]


def _by_strings(rate: complex, basis: SineBasis, budget: float, bound: CostBound) -> Encoding:
    """The upper half of the modes has the opposite phases, so one multiplexer serves both."""
    wavenumber = basis.wavenumber
    angles = wavenumber.angles[-2::-1]
    strings = cosine_strings(rate.imag, angle(wavenumber.offset), angles, budget)
    bound.expect(2 * basis.analysis.cnots + len(strings.masks) - 1)
    turn = multiplexed_rotation("Z", string_terms(strings, -2.0), basis.bits[::-1], basis.upper)
    return Encoding(turn, error=strings.error)


def _by_queries(
    rate: complex, basis: SineBasis, budget: float, signals: AncillaPool, bound: CostBound
) -> Encoding:
    wavenumber = basis.wavenumber
    outside = 2 * basis.analysis.cnots
    if rate.real:
        series = chebyshev_series(rate, budget, None)
        bound.expect(outside + len(wavenumber.register) * series.degree, series.maximum())
        inner = polynomial_of_gradient(series, wavenumber, signals, bound)
    else:
        bound.expect(outside + len(wavenumber.register) * abs(rate))
        segments = paired_segments(rate.imag, budget)
        bound.expect(outside + len(wavenumber.register) * segments.queries)
        inner = evolve_gradient(segments, wavenumber, signals)
    return replace(inner, circuit=conjugate(decode(wavenumber.register).inverse(), inner.circuit))


def _signal_wires(rate: complex, budget: float) -> int:
    """The signal, and the counter between the segments of a unitary."""
    if rate.real:
        return 1
    return 1 + wires_for(paired_segments(rate.imag, budget).repeats)


def by_sines(
    target: Evolution, make_basis: _Basis, queries: bool, pool: AncillaPool, bound: CostBound
) -> Encoding:
    """One way to the basis, around a diagonal by queries or by Pauli strings."""
    if target.off_diagonal.offsets != (-1, 1):
        raise Unsuited("it needs a stencil of three points; use another method")
    hermitian, rate, rounding = target.hermitian_form() if queries else target.unitary_form()
    if queries and make_basis is dense_sine_basis and not rate.real:
        raise Unsuited("beside a dense transform, the Pauli strings of a unitary cost little")
    exponent = target.diagonal_exponent + abs(rate.real)
    budget = target.budget_after(rounding, exponent.real, _TOTAL_SHARE)
    bound = bound.rescaled(exponent.real)

    signals = pool.fork()
    if queries:
        bound.expect(target.num_wires * abs(rate.imag))
        pool.take(_signal_wires(rate, (1 - _BASIS_SHARE) * budget))
    basis = make_basis(range(target.num_wires), _BASIS_SHARE * budget, pool, bound)
    bound.expect(2 * basis.analysis.cnots)
    if queries:
        inner = _by_queries(rate, basis, budget - basis.error, signals, bound)
    else:
        inner = _by_strings(rate, basis, budget - basis.error, bound)

    return Encoding(
        basis.around(inner.circuit, range(target.num_wires), hermitian.values[1]),
        [*inner.flags, *basis.flags],
        inner.subnormalization,
        inner.error + basis.error + rounding,
    ).times_exp(exponent)


def sine_candidates(target: Evolution, dense: bool) -> list[Candidate]:
    """One way to the basis, with both diagonals."""
    name, make_basis = ("dense", dense_sine_basis) if dense else ("copies", sine_basis)
    return [
        Candidate("sine", partial(by_sines, target, make_basis, queries), f"{name}, {diagonal}")
        for diagonal, queries in (("Pauli strings", False), ("queries", True))
    ]
