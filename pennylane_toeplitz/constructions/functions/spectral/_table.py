"""Any function of an operator with known eigenmodes, as a table of its values on the kept modes.

Identity: ``f(A) = synthesis . diag(f(eigenvalues)) . analysis``, with one multiplexed rotation on
the registers of all axes. The subnormalization is the largest value.
Bound: the largest dropped value, the bases' errors, the table's and rounding add up.
Cost: at most a CNOT for each entry, or two if ``f`` is complex, and the bases. It does not grow
with the condition number.
Source: the heat circuit of Gutiérrez et al., "Quantum algorithms for the exponentiation of Toeplitz
matrices and applications in partial differential equations", with any filter.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ....linalg._limits import PRECISION, Imprecise, Unsuited
from ....linalg.functions._scalar import Reciprocal
from ....linalg.functions._spectrum import Spectrum, largest_along
from ....linalg.functions._target import count_modes
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._zero_test import fewest_test_flags
from ....primitives.synthesis._filter import require_table, table_filter
from ...bases._form import SpectralForm
from ...bases._truncation import Truncation, basis_error, by_register, truncations
from .._option import Option
from .._target import Target
from ._separable import is_heat_filter, separable_form

# rounding + bases + table <= what the dropped modes leave. The table takes what is then left.
_LEAST_BASIS_SHARE = 0.5  # and otherwise their share of the CNOTs
_TABLE_SHARE = 0.999  # the rest is kept back for the rounding of the sum of errors
_SPARSEST_TABLE = 0.05  # the share of its entries' CNOTs that a smooth table is expected to keep


def truncation_of(target: Target, spectrum: Spectrum) -> Truncation:
    """The target's modes, for which bases are still to be chosen."""
    pairs = zip(spectrum.grid.axes, target.cutoffs, strict=False)
    cutoffs = tuple(None if cutoff is None else count_modes(axis, cutoff) for axis, cutoff in pairs)
    return Truncation(spectrum, target.budget, target.acts_on_profile, cutoffs)


def basis_share(truncation: Truncation, entries: float) -> float:
    """The share of an error for the bases, beside a filter of so many entries."""
    return max(2 * truncation.cnots / (2 * truncation.cnots + entries), _LEAST_BASIS_SHARE)


def require_small_rounding(spectrum: Spectrum, rounding: float, budget: float) -> None:
    """Refuse a function that the rounding of the eigenvalues moves past a budget."""
    if rounding <= budget:
        return
    if spectrum.function.is_sampled:
        remedy = "make f smaller or less steep"
    elif isinstance(spectrum.function, Reciprocal):
        remedy = "move shift away from an eigenvalue, take units in which length is near 1"
    else:
        remedy = "shorten t"
    raise Imprecise(
        f"rounding in the eigenvalues changes its target by {rounding:.1e}, as at a resonance, a "
        f"huge phase or a huge norm; {remedy}, or raise epsilon",
        rounding / budget,
    )


def table_form(truncation: Truncation, pool: AncillaPool, bound: CostBound) -> SpectralForm:
    """The form with one joint table."""
    spectrum, entries = truncation.spectrum, 2**truncation.table_bits
    require_table(truncation.table_bits, spectrum.remedy)
    labels = truncation.labels
    values, rounding = spectrum.values(labels)
    require_small_rounding(spectrum, rounding, truncation.epsilon)
    magnitudes = np.abs(values)
    # A target of 0 has no norm to divide by, and any small number serves.
    size = float(magnitudes.max()) or truncation.epsilon
    bound.expect_about(truncation.cnots + _SPARSEST_TABLE * entries, size, share=1.0)
    has_flag = magnitudes.min() < (1 - PRECISION) * size
    pool.need(has_flag + fewest_test_flags(truncation.num_tested))

    left = truncation.budget - rounding
    weights = [largest_along(magnitudes, index) for index in range(len(labels))]
    # Symmetric modes are compressed in the order of falling weights.
    for index, option in enumerate(truncation.options):
        if option.kind == "symmetric":
            weights[index] = np.maximum.accumulate(weights[index][::-1])[::-1]
    bases = truncation.bases(weights, basis_share(truncation, entries) * left, pool)
    wires, table = by_register(bases, labels, values / size)
    budget = _TABLE_SHARE * max(left - basis_error(bases), 0.0) / size
    inner = table_filter(table, wires, pool, budget, bound.rescaled(math.log(size)))
    error = truncation.dropped + rounding + basis_error(bases) + size * inner.error
    return SpectralForm(bases, replace(inner, subnormalization=size, error=error))


def _options(target: Target) -> Iterator[tuple[Truncation, Option]]:
    if target.spectrum is None:
        raise Unsuited(
            "it needs axes that all wrap round, or a symmetric stencil of three points along each; "
            "use 'modes'"
        )
    spectra = [target.spectrum]
    # A circulant's eigenvalues are exact at its highest frequency too, where f may be singular.
    if (
        target.function.is_sampled
        and target.circulant
        and target.laplacian
        and target.laplacian.form.origin
    ):
        spectra.append(target.circulant)
    for spectrum in spectra:
        suffix = "" if spectrum is target.spectrum else " of the symbol"
        is_separable = is_heat_filter(spectrum)
        # One table for all axes takes only one flag, which is all that it gains for heat.
        saves_flags = len(spectrum.counts) > 1 and target.circulant and not target.is_manual
        for each in truncations(truncation_of(target, spectrum), 0, is_separable):
            if is_separable:
                estimate = each.transform_cnots + sum(2**o.table_bits for o in each.options)
                build = partial(separable_form, target, each, False)
                option = Option(each.name + suffix, estimate, build, True)
                yield each, option._replace(is_last_resort=each.is_uncut)
            if not is_separable or saves_flags:
                entries = 2**each.table_bits * (1 if target.operator.is_real else 2)
                name = each.name + suffix + (" in one table" if is_separable else "")
                option = Option(
                    name, each.transform_cnots + entries, partial(table_form, each), True
                )
                yield each, option._replace(is_last_resort=each.is_uncut or is_separable)


def fourier_tables(target: Target) -> list[Option]:
    """The tables whose bases are all Fourier transforms."""
    found = [option for truncation, option in _options(target) if truncation.is_fourier]
    if not found:
        raise Unsuited(
            "a Fourier transform needs 2**n points, with a periodic or antiperiodic boundary or "
            "with Dirichlet() or Neumann() ends; use 'modes'"
        )
    return found


def eigenmode_tables(target: Target) -> list[Option]:
    """The tables with a basis of another kind."""
    found = [option for truncation, option in _options(target) if not truncation.is_fourier]
    if not found:
        raise Unsuited("a Fourier transform gives these modes; use another method")
    return found


def lchs_filters(target: Target) -> list[Option]:
    """The same bases, around the paper's linear combination of Hamiltonian simulations."""
    if target.laplacian is None or not is_heat_filter(target.laplacian):
        raise Unsuited("it does not serve these coefficients; use 'modes'")
    return [
        Option(
            each.name,
            each.transform_cnots + target.digits * 2**each.table_bits,
            partial(separable_form, target, each, True),
            True,
        )
        for each in truncations(truncation_of(target, target.laplacian), 0, True)
    ]
