"""A target that reaches few points, as a periodic one plus a correction at the ends.

Identity: the propagator of constant diffusion and drift over a short time, and a strongly screened
inverse, are the leading block of the same on a periodic axis of ``2**n`` points, plus a matrix of
low rank that lives near the two ends. An LCU adds the two, and comparisons flag the padding.
Unlike :mod:`._boundaries`, it serves any boundary condition and number of points, with no extra
wire for the periodic term.
Bound: the periodic term's error, the correction's, twice the first of its singular values left out,
and twice the weighted error of the isometry that makes its modes.
Cost: the periodic term under a control, and two modes for an inverse or a dozen for a propagator,
however short the time. The subnormalization is the sum of the norms: up to 1.5 times the target's
for an inverse, and 3 times for a propagator.
Source: the capacitance matrix method, as in Buzbee, Dorr, George and Golub, "The direct solution of
the discrete Poisson equation on irregular regions".
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial

import numpy as np

from ....circuits._circuit import Circuit, conjugate
from ....circuits._control import controlled
from ....circuits._encoding import Encoding, log_cost
from ....linalg._binary import wires_for
from ....linalg._grounds import CONTOUR_ROUNDING, assume, precompute
from ....linalg._limits import PRECISION, Unsuited, checked_exp
from ....linalg.low_rank._propagator import end_correction
from ....linalg.operators._grid import Axis
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._zero_test import fewest_test_flags
from ....primitives.synthesis._dense import dense_encoding
from ....primitives.synthesis._filter import table_filter
from ....primitives.transforms._lcu import lcu
from ...bases._form import SpectralForm, assembled_narrowly, padding_test
from ...bases._isometry import CompressedModes, ModesPlan, plan_modes
from .._evolution import PERIODIC_CONSTRUCTIONS
from .._option import FormBuilder, Option
from .._target import Target, diffusive_degree
from ..inverse._hierarchical import greens_function
from ..polynomial._queries import ladder_cnots
from ._singular_modes import low_rank_cnots

# periodic + decomposition + 2 dropped + 2 isometry + filter <= epsilon
_PERIODIC_SHARE = 0.3
_INVERSE_PERIODIC_SHARE = 0.8  # its correction has rank 2, so nothing is dropped
_DROPPED_SHARE = 0.2
_ISOMETRY_SHARE = 0.14
_INVERSE_ISOMETRY_SHARE = 0.09
_FILTER_SHARE = 0.001
_PLANNED_SHARE = 0.8  # of the planned CNOTs, which structure may cut to this
_LEAST_DECAY = 48.0  # of a solution from end to end, after which it is far below rounding
_TYPICAL_NORM = 0.4  # of a correction, once the target has spread over a few points
_DIGITS_PER_MODE = 3


@dataclass(frozen=True, eq=False)
class _Correction:
    """A small matrix in modes that span the correction's rows and columns, within ``error``."""

    plan: ModesPlan
    core: np.ndarray
    error: float

    @cached_property
    def modes(self) -> CompressedModes:
        return self.plan.build()

    @cached_property
    def norm(self) -> float:
        return float(np.linalg.norm(self.core, 2))


def _scale(target: Target) -> float:
    """The norm of the periodic term, or of an inverse."""
    return target.norm if target.time is None else checked_exp(target.transport.exponent.real)


def _budget(target: Target) -> float:
    return target.budget_at(_scale(target))


@lru_cache(maxsize=8)
def _of_propagator(target: Target) -> _Correction:
    generator, t, exponent, rounding = target.transport
    size = checked_exp(exponent.real)
    correction, budget = end_correction(generator, t), _budget(target) / size
    core = correction.core
    if generator.is_symmetric:
        values, vectors = np.linalg.eigh((core + core.T) / 2)
        order = np.argsort(-np.abs(values))
        vectors, weights = vectors[:, order], np.abs(values[order])
    else:
        vectors, weights, _ = np.linalg.svd(np.hstack([core, core.T]))
    count = max(int(np.count_nonzero(weights > _DROPPED_SHARE * budget)), 1)
    dropped, vectors = float(weights[count:].max(initial=0.0)), vectors[:, :count]

    train = correction.basis.combined(vectors, np.zeros(count)).train()
    given = (generator.axis.points, size * weights[:count], range(target.num_wires))
    plan = plan_modes(train, *given, _ISOMETRY_SHARE * budget * size)
    error = correction.total_error + 2 * dropped + 2 * rounding
    core = vectors.T @ core @ vectors
    if generator.is_symmetric:
        core = np.diag(np.diag(core))
    return _Correction(plan, np.real_if_close(cmath.rect(size, exponent.imag)) * core, size * error)


@lru_cache(maxsize=8)
def _of_inverse(target: Target) -> _Correction:
    green, unit = greens_function(target)
    values, vectors = green.end_correction()
    given = (green.axis.points, unit * np.abs(values), range(target.num_wires))
    plan = plan_modes(vectors, *given, _INVERSE_ISOMETRY_SHARE * target.budget)
    rounding = PRECISION * target.num_wires * unit * float(np.abs(values).max())
    return _Correction(plan, np.diag(unit * values), rounding)


def _encoded(correction: _Correction, budget: float, pool: AncillaPool) -> Encoding:
    """The same modes serve on both sides, so that a control need not reach their isometry."""
    modes, core, size = correction.modes, correction.core, max(correction.norm, budget)
    if np.array_equal(core, np.diag(np.diag(core))):
        inner = table_filter(modes.table(np.diag(core) / size), modes.register, pool, 0.0)
    else:
        rotated = modes.phases.conj()[:, np.newaxis] * core * modes.phases / size
        table = np.pad(rotated, (0, 2 ** len(modes.register) - len(rotated)))
        inner = dense_encoding(
            table, modes.register, pool, CostBound(), _FILTER_SHARE * budget / size
        )
    form = SpectralForm([modes.basis()], inner).times_exp(math.log(size))
    return assembled_narrowly(form.plus_error(correction.error + 2 * modes.error), pool)


def _corrected(
    target: Target, build: FormBuilder, pool: AncillaPool, bound: CostBound
) -> SpectralForm:
    precompute("modes")
    if target.time is not None:
        assume(CONTOUR_ROUNDING)
    (before, early), (after, late) = (padding_test(target.grid, pool) for _ in range(2))
    (index,) = pool.take(1)
    pool.need(1)
    found = _of_inverse(target) if target.time is None else _of_propagator(target)
    has_flag = bool(np.linalg.norm(found.core, -2) < found.norm / 2)
    pool.need(has_flag + fewest_test_flags(target.num_wires - wires_for(len(found.core))))
    own_cnots = before.cnots + after.cnots + _PLANNED_SHARE * 2 * found.plan.cnots
    least = _scale(target)
    if not target.admits(least + found.norm):
        raise Unsuited(f"its subnormalization of {least + found.norm:.3g} is too large for rescale")
    bound.expect(own_cnots, least + found.norm)
    rest = CostBound(log_cost(max(bound.affordable(least + found.norm) - own_cnots, 1), least))

    # Only one term acts on each branch, so the two share their ancillas.
    periodic = assembled_narrowly(
        build(pool.fork(), rest if math.isfinite(bound.ceiling) else bound), pool.fork()
    )
    weights = np.array([periodic.subnormalization, found.norm])
    bound.expect(periodic.circuit.cnots + own_cnots, weights.sum())
    correction = _encoded(found, _budget(target), pool.fork())
    weights[1] = correction.subnormalization

    select = conjugate(Circuit().x(index), controlled(periodic.circuit, index))
    summed = lcu(weights, [index], select.add(controlled(correction.circuit, index)))
    flags = [index, *sorted({*periodic.flags, *correction.flags})]
    summed = replace(summed, flags=flags, error=periodic.error + correction.error)
    return SpectralForm.of(summed).between(before, after, [*early, *late])


def correction_size(target: Target) -> tuple[float, float]:
    """About the rank and the norm of what one boundary adds to an exponential."""
    length = abs(target.time or 0.0) * target.operator.disc[1]
    rank = min(diffusive_degree(length, target.digits) / 2, target.digits / _DIGITS_PER_MODE)
    return rank, min(length / 4, _TYPICAL_NORM)


def end_corrections(target: Target) -> list[Option]:
    """The correction, added to each construction of the periodic term."""
    inner: Sequence[str]
    if target.time is None:
        green, _ = greens_function(target)
        if green.rate.real * green.axis.points < _LEAST_DECAY or green.shift < 0:
            raise Unsuited(
                "it needs a shift that screens each end from the other; use another method"
            )
        share, inner = _INVERSE_PERIODIC_SHARE, ("table", "factors", "convolution")
        rank, norm = 2.0, _TYPICAL_NORM
    else:
        if not target.transport.generator.is_uniform:
            raise Unsuited("it needs a constant diffusivity; use 'modes'")
        share, inner = _PERIODIC_SHARE, PERIODIC_CONSTRUCTIONS
        rank, of_one_boundary = correction_size(target)
        norm = 2 * of_one_boundary  # it also takes away what wraps round
        if not target.transport.generator.is_symmetric:
            rank *= math.sqrt(2)  # its rows and columns need different modes
    (axis,) = target.grid.axes
    if axis.is_periodic and not axis.is_padded:
        raise Unsuited("the axis is already periodic on all its wires; use another method")
    periodic = target.on_axes([Axis(2**axis.num_wires)], share * _budget(target))
    cnots = (
        low_rank_cnots(2 * rank, axis.num_wires) + ladder_cnots(periodic.matrix) * axis.is_padded
    )
    return [
        option.inside(partial(_corrected, target), cnots, 1 + norm)
        for option in periodic.options(*inner)
    ]
