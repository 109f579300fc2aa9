"""Any function of the Laplacian, as a table of its values on the kept modes.

Identity: ``f(Laplacian) = synthesis . diag(f(eigenvalues)) . analysis``, with one multiplexed
rotation on the registers of all axes. The subnormalization is the largest value.
Bound: the largest dropped value, the bases' errors, the table's and rounding add up.
Cost: at most a CNOT for each entry, or two if ``f`` is complex, and the bases.
Source: the paper's heat circuit, with another filter.
"""

from dataclasses import replace

import numpy as np

from ...linalg._limits import Infeasible
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...primitives.synthesis._filter import require_table, table_filter
from ..spectral._form import SpectralForm
from ._functions import SpectralFunction
from ._truncation import Truncation, basis_error, joint_eigenvalues

_BASIS_SHARE = 0.5  # of what the dropped modes leave. The table takes the rest.
_ROUNDING_SHARE = 1e-3  # of the table's budget, kept back for the rounding of the sum of errors
_SPARSEST_TABLE = 0.25  # the share of its entries' CNOTs that a table is expected to keep


def checked_rounding(function: SpectralFunction, eigenvalues: np.ndarray, budget: float) -> float:
    """How far rounding in the eigenvalues moves the function, which must be within a budget."""
    rounding = function.rounding(eigenvalues)
    if not rounding <= budget:
        function.require_no_jump(eigenvalues, budget)
        raise Infeasible(
            f"rounding in the eigenvalues changes its target by {rounding:.1e}, as at a "
            f"resonance, a huge phase or a huge norm; {function.steepness_remedy}, or raise epsilon"
        )
    return rounding


def table_form(truncation: Truncation, pool: AncillaPool, bound: CostBound) -> SpectralForm:
    """The form with one joint table."""
    spectrum = truncation.spectrum
    require_table(truncation.table_bits, spectrum.function.remedy)
    cnots = truncation.cnots + _SPARSEST_TABLE * 2**truncation.table_bits
    bound.expect_about(cnots, spectrum.norm or truncation.epsilon, share=1.0)

    dropped = truncation.dropped
    bases = truncation.bases(_BASIS_SHARE * (truncation.epsilon - dropped), pool)
    wires, eigenvalues = joint_eigenvalues(bases)
    is_mode = ~np.isnan(eigenvalues)
    values = np.zeros(len(eigenvalues), dtype=complex)
    values[is_mode] = spectrum.function(eigenvalues[is_mode])
    spent = dropped + basis_error(bases)
    spent += checked_rounding(spectrum.function, eigenvalues[is_mode], truncation.epsilon)

    # A target of 0 has no norm to divide by, and any small number serves.
    subnormalization = float(np.abs(values).max()) or truncation.epsilon
    budget = (1 - _ROUNDING_SHARE) * max(truncation.epsilon - spent, 0.0)
    table = table_filter(values / subnormalization, wires, pool, budget / subnormalization)
    error = spent + subnormalization * table.error
    return SpectralForm(bases, [replace(table, subnormalization=subnormalization, error=error)])
