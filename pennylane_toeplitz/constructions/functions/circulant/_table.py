"""A function of a circulant as a table of its values on the Fourier modes.

Identity: ``f(T) = F f(eigenvalues) F^dagger``. Each axis keeps as many bits of the frequency as the
modes need that ``max_mode`` admits and ``f`` has not made negligible. Bound: the largest value left
out, the rounding of the values, the errors of the bases and that of the table add up. Cost: at most
``2**bits`` CNOTs for real values and twice that for complex ones, and the bases. It does not grow
with the condition number. Source: the paper's heat circuit, with another filter.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....circuits._encoding import Encoding
from ....linalg._binary import wires_for
from ....linalg._limits import Infeasible, Unsuited
from ....linalg.functions._target import MatrixFunction, count_modes
from ....linalg.operators._grid import Axis
from ....linalg.spectra._symbol_samples import symbol_at
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.synthesis._filter import require_table, table_filter
from ...spectral._form import SpectralForm, assembled
from ._mode_basis import mode_basis, register_modes

# dropped modes + rounding + bases + table <= budget. Each takes a share of what is left before it.
_DROPPED_SHARE = 0.7
_BASES_SHARE = 0.5
_TABLE_SHARE = 0.99
_LEAST_STRINGS_SHARE = (
    0.05  # of a table's entries, as a guess at how few strings a smooth one takes
)


def _largest_along(magnitudes: np.ndarray, axis: int) -> np.ndarray:
    return np.moveaxis(magnitudes, axis, 0).reshape(magnitudes.shape[axis], -1).max(axis=1)


def _register(
    axis: Axis, max_mode: int | None, modes: np.ndarray, heights: np.ndarray, budget: float
) -> tuple[int, float]:
    """The fewest signed bits that hold the modes that matter, and the largest one left out."""
    enough = wires_for(count_modes(axis, max_mode))
    for bits in range(enough):
        outside = (modes < -(2**bits // 2)) | (modes > (2**bits - 1) // 2)
        dropped = float(heights[outside].max(initial=0.0))
        if dropped <= budget:
            return bits, dropped
    return enough, 0.0


def _registers(target: MatrixFunction, budget: float) -> tuple[list[int], float]:
    """The same for all axes."""
    envelope = target.function.envelope(target.samples)
    settings = zip(target.matrix.axes, target.max_modes, target.samples.modes, strict=True)
    found = [
        _register(*setting, _largest_along(envelope, number), budget)
        for number, setting in enumerate(settings)
    ]
    return [bits for bits, _ in found], max(dropped for _, dropped in found)


def _values(
    target: MatrixFunction, registers: Sequence[tuple[np.ndarray, np.ndarray]]
) -> tuple[np.ndarray, float]:
    """The target at each value of the registers, and its rounding."""
    samples = symbol_at(target.matrix, [modes[kept] for modes, kept in registers])
    values = np.zeros([len(modes) for modes, _ in registers], dtype=complex)
    values[np.ix_(*(kept for _, kept in registers))] = target.function(samples.values)
    if not np.isfinite(values).all():
        raise Infeasible("the function is not finite at an eigenvalue")
    return values, float(target.function.rounding(samples.values, samples.noise).max())


def table_form(
    target: MatrixFunction, pool: AncillaPool, bound: CostBound, budget: float, whole: bool = False
) -> SpectralForm:
    """The bases and their joint filter. ``whole`` keeps all bits, which needs no zero test."""
    matrix = target.matrix
    if not matrix.is_circulant:
        raise Unsuited("Fourier modes need a periodic or antiperiodic boundary on every axis")
    sizes, dropped = _registers(target, _DROPPED_SHARE * budget)
    if whole and (sum(sizes) == matrix.num_wires or matrix.is_padded):
        raise Unsuited("the table already has all the bits that it can use")
    if whole:
        sizes, dropped = [axis.num_wires for axis in matrix.axes], 0.0
    require_table(sum(sizes), "raise epsilon or set a smaller max_mode")
    bound.expect(sum(bits * (bits - 1) for bits in sizes), target.norm)
    bound.expect_about(2 ** sum(sizes), target.norm, _LEAST_STRINGS_SHARE)
    registers = list(map(register_modes, matrix.axes, sizes, target.max_modes))
    values, rounding = _values(target, registers)
    height = float(np.abs(values).max())

    left = max(budget - dropped - rounding, 0.0)
    share, own_bound = _BASES_SHARE * left / len(sizes), bound.rescaled(math.log(height))
    bases = [
        mode_basis(*setting, _largest_along(np.abs(values), number), share, own_bound)
        for number, setting in enumerate(zip(matrix.axes, matrix.registers, registers, strict=True))
    ]
    moved = sum(basis.error for basis in bases)
    register = [wire for basis in bases for wire in basis.register]
    table = table_filter(
        values.ravel() / height, register, pool, _TABLE_SHARE * (left - moved) / height
    )
    error = dropped + rounding + moved + height * table.error
    return SpectralForm(bases, [replace(table, subnormalization=height, error=error)])


def by_table(
    target: MatrixFunction, budget: float, pool: AncillaPool, bound: CostBound, whole: bool = False
) -> Encoding:
    """The operator."""
    return assembled(table_form(target, pool, bound, budget, whole), pool)
