"""Any periodic or antiperiodic band, in the Fourier basis.

Identity: ``expm(t T) = F diag(exp(t symbol)) F^dagger``.
Bound: that of the diagonal.
Cost: ``n (n - 1)`` CNOTs and the diagonal. A unitary one is a product of Pauli rotations or, by
paired queries, of one factor ``exp(i time cos(k x + phase))`` for each pair of diagonals.
Source: the paper's diagonalisation of the circulant and the skew-circulant.
"""

import cmath
import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from ....circuits._circuit import Circuit, conjugate
from ....circuits._encoding import Encoding, in_sequence
from ....circuits._parameters import Time
from ....linalg._limits import Unsuited, checked_exp
from ....linalg.operators._symbol import Symbol
from ....linalg.polynomials._paired_angles import paired_segments
from ....planning._budget import compounded
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....planning._search import Candidate, cheapest
from ....primitives.fourier._phase_gradient import PhaseGradient
from ....primitives.fourier._qft import to_frequencies, untwist
from ....primitives.transforms._paired_queries import evolve_gradient
from ...encodings.diagonal._candidates import Diagonal
from ...encodings.diagonal._phases import Phases
from ...encodings.diagonal._product_formula import in_fourier_basis
from .._evolution import Evolution
from .._option import Option
from .._target import Target

_SERIES_SHARE = 0.99  # all series + angles + rounding <= budget
_MAX_FACTORS = 8  # each has a subnormalization of 1.001, and their product stays within 1%


def _least_norm(target: Evolution, skew: bool) -> float:
    """The larger magnitude of two eigenvalues: at the lowest and at the highest frequency."""
    lowest = np.array([math.pi * 0.5**target.num_wires if skew else 0.0])
    logs = []
    for band in (target.band, target.band.modulated(Fraction(1, 2))):
        values, noise = Symbol(band, target.t).at(lowest)
        logs.append(float(values.real[0] - noise[0]))
    return checked_exp(max(logs))


def _transformed(
    diagonal: Candidate, num_wires: int, skew: bool, pool: AncillaPool, bound: CostBound
) -> Encoding:
    return in_fourier_basis(diagonal.build(pool, bound), num_wires, skew)


def by_diagonal(target: Evolution, pool: AncillaPool, bound: CostBound) -> Encoding:
    """The diagonal that is cheapest with its transforms, some of whose gates it may cancel."""
    skew = target.boundary == "antiperiodic"
    if target.length > 1:  # else the diagonal may be a constant, which needs no transform
        bound.expect(target.num_wires * (target.num_wires - 1), _least_norm(target, skew))
    phases = Phases(target.band, Time(target.t), range(target.num_wires)[::-1], skew)
    candidates = [
        each._replace(build=partial(_transformed, each, target.num_wires, skew))
        for each in Diagonal(phases, target.epsilon).candidates(True)
    ]
    return cheapest(candidates, pool, bound).encoding


def by_cosines(target: Evolution, pool: AncillaPool, bound: CostBound) -> Encoding:
    """A unitary, as one sequence of paired queries for each pair of diagonals."""
    hermitian, rate, rounding = target.unitary_form()
    above = [(offset, complex(value)) for offset, value in hermitian if offset > 0]
    if len(above) > _MAX_FACTORS:
        raise Unsuited(f"paired queries serve at most {_MAX_FACTORS} pairs of diagonals")
    exponent = target.diagonal_exponent
    budget = target.budget_after(rounding, exponent.real, _SERIES_SHARE)
    bound = bound.rescaled(exponent.real)

    system = range(target.num_wires)
    skew = target.boundary == "antiperiodic"
    frequency = PhaseGradient.counting(system, Fraction(skew, 2))
    cnots = target.num_wires * (target.num_wires - 1)
    bound.expect(cnots + abs(rate))
    plans = []
    for offset, value in above:
        time = 2 * rate.imag * abs(value) / hermitian.norm
        segments = paired_segments(time, math.log1p(budget) / len(above))
        power = frequency**offset
        gradient = replace(power, offset=power.offset + Fraction(cmath.phase(value) / math.tau))
        cnots += segments.queries * len(gradient.angles)
        plans.append((segments, gradient))
    bound.expect(cnots)

    factors = [evolve_gradient(segments, gradient, pool) for segments, gradient in plans]
    basis = Circuit.of([untwist(system if skew else ()), to_frequencies(system)])
    product = in_sequence(factors, compounded(factor.error for factor in factors) + rounding)
    return replace(product, circuit=conjugate(basis, product.circuit)).times_exp(exponent)


def fourier_diagonals(target: Target) -> list[Option]:
    """One diagonal of any kind and, for a unitary, paired queries."""
    evolution, num_wires = Evolution.of(target, is_open=False), target.num_wires
    transforms = num_wires * (num_wires - 1)
    filters = min(2 * num_wires * target.degree * evolution.band.half_bandwidth, 2.0**num_wires)
    options = [
        Option.of_circuit("one diagonal", transforms + filters, partial(by_diagonal, evolution))
    ]
    with suppress(Unsuited):
        evolution.unitary_form()
        queries = transforms + num_wires * (target.degree + target.digits * len(evolution.band) / 2)
        options.append(Option.of_circuit("paired queries", queries, partial(by_cosines, evolution)))
    return options
