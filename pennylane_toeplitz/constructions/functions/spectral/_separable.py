"""The exponential of a sum of second differences, with one spectral filter an axis.

Identity: the exponential of a sum of eigenvalues is the product of their exponentials. The filters
are tables, whose angles can follow a trainable time, or else sums of Hamiltonian simulations.
Bound: the largest dropped value, the bases' errors, the filters' and rounding add up.
Cost: at most a CNOT for each mode of each axis, and the bases.
Source: the heat circuit of Gutiérrez et al., "Quantum algorithms for the exponentiation of Toeplitz
matrices and applications in partial differential equations".
"""

import math
from collections.abc import Sequence

import numpy as np

from ....circuits._encoding import Encoding, in_sequence
from ....circuits._parameters import ParameterExpression, constants
from ....linalg._limits import PRECISION, ROUNDING, checked_exp
from ....linalg.functions._laplacian_spectrum import LaplacianSpectrum
from ....linalg.functions._scalar import Exponential
from ....linalg.functions._spectrum import Spectrum
from ....linalg.spectra._axis_modes import EIGENVALUE_ROUNDING
from ....planning._budget import compounded
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._zero_test import fewest_test_flags
from ....primitives.synthesis._filter import require_table, table_filter, trainable_filter
from ....primitives.transforms._lchs import lchs_filter
from ...bases._form import SpectralForm
from ...bases._options import eigenvalue_table
from ...bases._truncation import Truncation, basis_error
from .._target import Target

# rounding + bases + filters <= what the dropped modes leave. LCHS pays for every digit, where a
# multiplexer gets most of them free.
_BASIS_SHARE = 0.99
_LCHS_BASIS_SHARE = 0.4
_FILTER_SHARE = 0.999  # of what the bases leave


def is_heat_filter(spectrum: Spectrum) -> bool:
    """Whether the function is a constant times a real exponential of the levels."""
    if not isinstance(spectrum, LaplacianSpectrum):
        return False
    return isinstance(spectrum.function, Exponential) and not spectrum.form.direction.imag


def _trainable(
    time: ParameterExpression,
    rates: np.ndarray,
    present: np.ndarray | None,
    wires: Sequence[int],
    pool: AncillaPool,
) -> Encoding:
    """The filter ``exp(time * rates)``. A rate of NaN stands for no mode."""
    kept, rates = ~np.isnan(rates), np.nan_to_num(rates)
    logs = ParameterExpression(lambda t: t * constants(rates, t), time)
    return trainable_filter(logs, kept, wires, pool, rates != 0, present)


def separable_form(
    target: Target, truncation: Truncation, lchs: bool, pool: AncillaPool, bound: CostBound
) -> SpectralForm:
    """The bases, and on each a filter whose largest value is 1."""
    spectrum, t = truncation.spectrum, target.time
    assert isinstance(spectrum, LaplacianSpectrum)
    assert t is not None
    require_table(max(option.table_bits for option in truncation.options), spectrum.remedy)
    form, labels = spectrum.form, truncation.labels
    rates = [t * form.direction.real * weight for weight in form.weights]
    tops = [0.0 if target.least_subnormalization else float(own[0]) for own in labels]
    exponent = t * form.origin + math.fsum(map(math.prod, zip(rates, tops, strict=True)))
    size = checked_exp(exponent.real)
    bound = bound.rescaled(exponent.real)
    bound.expect_about(truncation.transform_cnots)

    weights, rounding = [], abs(t) * form.rounding + ROUNDING * abs(exponent)
    for rate, own, top in zip(rates, labels, tops, strict=True):
        weights.append(np.exp(rate * (own - top)))
        rounding += EIGENVALUE_ROUNDING * float((weights[-1] * rate * -own).max())
    pool.need(
        sum(own.min() < 1 - PRECISION for own in weights) + fewest_test_flags(truncation.num_tested)
    )
    left = max(truncation.budget / size - rounding, 0.0)
    bases = truncation.bases(weights, (_LCHS_BASIS_SHARE if lchs else _BASIS_SHARE) * left, pool)
    left = max(left - basis_error(bases), PRECISION)
    share = math.log1p(_FILTER_SHARE * left) / len(bases)

    filters = []
    for index, (basis, rate, top) in enumerate(zip(bases, rates, tops, strict=True)):
        wires, eigenvalues = eigenvalue_table(basis)
        logs, kept = rate * np.nan_to_num(eigenvalues - top), ~np.isnan(eigenvalues)
        if lchs:
            filters.append(lchs_filter(logs, kept, wires, pool, share))
        elif target.times and eigenvalues[kept].any():
            present = None if target.is_traced else logs
            filters.append(_trainable(target.times[index], eigenvalues, present, wires, pool))
        else:
            filters.append(table_filter(np.where(kept, np.exp(logs), 0), wires, pool, share, bound))
    error = compounded(each.error for each in filters) + basis_error(bases) + rounding
    return (
        SpectralForm(bases, in_sequence(filters, error))
        .times_exp(exponent)
        .plus_error(truncation.dropped)
    )
