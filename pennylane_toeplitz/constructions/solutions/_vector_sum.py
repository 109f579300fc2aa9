"""A sum of filtered amplitudes on modes that are given as vectors on the whole grid.

Identity: the amplitudes are loaded, a table applies each term's filter, and an isometry makes the
modes. For matrices that share no orthogonal eigenvectors, ``sum_j M_j p_j`` is the wide matrix
``[M_1, M_2, ...] = U S W^H`` times the stacked inputs. Then the amplitudes are those along ``W``,
the filter is ``S``, and the modes are ``U``.

Bound: the isometry, the table and the loading add up.

Cost: about half the square of the number of modes on a smooth grid, and at most half a CNOT for
each of their entries.

Source: the singular value decomposition.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...circuits._circuit import Circuit
from ...circuits._encoding import Encoding
from ...linalg._binary import wires_for
from ...linalg._limits import Infeasible
from ...linalg.operators._grid import Grid
from ...linalg.tensor_trains._modal_sum import FilteredModes, ModalSum, ModeSet
from ...linalg.tensor_trains._mode_train import MAX_MODES
from ...linalg.tensor_trains._profile import FINE_TOLERANCE
from ...linalg.tensor_trains._train import TensorTrain, safe_norm
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...primitives.synthesis._axis_isometry import isometry_on_axes
from ...primitives.synthesis._layers import generic_cnots
from ._selector import REMEDY, Filtered, filtered_sum


class VectorSum(NamedTuple):
    """Orthonormal modes as rows, and terms with one amplitude and one filter value for each."""

    modes: np.ndarray
    terms: Sequence[Filtered]

    @classmethod
    def in_singular_vectors(
        cls, matrices: Sequence[np.ndarray], norms: Sequence[float], inputs: Sequence[np.ndarray]
    ) -> VectorSum:
        """Matrices of these norms times their inputs, with each term's size shared evenly."""
        shares = [
            math.sqrt(n) / math.sqrt(safe_norm(p)) for n, p in zip(norms, inputs, strict=True)
        ]
        wide = np.hstack([matrix / share for matrix, share in zip(matrices, shares, strict=True)])
        stacked = np.concatenate([p * share for p, share in zip(inputs, shares, strict=True)])
        left, singular, right = np.linalg.svd(wide, full_matrices=False)
        return cls(left.T, [Filtered(right @ stacked, singular, safe_norm(stacked))])

    @property
    def coefficients(self) -> np.ndarray:
        """Those of the sum on the modes."""
        return sum((term.table * term.amplitudes for term in self.terms), np.zeros(len(self.modes)))

    @property
    def total(self) -> np.ndarray:
        """The sum, by which a trial measures its error."""
        return self.coefficients @ self.modes

    def on(self, kept: np.ndarray) -> VectorSum:
        """The same on some of the modes, without the terms that then vanish."""
        terms = [
            Filtered(each.amplitudes[kept], each.table[kept], each.norm) for each in self.terms
        ]
        return VectorSum(self.modes[kept], [t for t in terms if (t.table * t.amplitudes).any()])

    def encoding(
        self,
        grid: Grid,
        weights: np.ndarray,
        budgets: tuple[float, float],
        pool: AncillaPool,
        bound: CostBound,
    ) -> Encoding:
        """The circuit, within one budget for the isometry and one for the table and the loading.

        The coefficients over the weights must have a norm of at most 1.
        """
        count = len(self.modes)
        if count > MAX_MODES:
            raise Infeasible(
                f"it must keep {count:,} vectors, past the limit of {MAX_MODES}; {REMEDY}"
            )
        least = max(term.peak * safe_norm(term.amplitudes) for term in self.terms)
        bound.expect_about(generic_cnots(wires_for(count), True), least)
        if len(self.terms) > 1:
            pool.need(wires_for(len(self.terms)))
        unit = float(weights.max())
        own_bound = bound.rescaled(math.log(least))
        isometry = isometry_on_axes(self.modes, grid, budgets[0] / unit, weights / unit, own_bound)
        register = isometry.register
        unused = (0, 2 ** len(register) - count)
        terms = [
            Filtered(
                np.pad(term.amplitudes * np.conj(isometry.phases), unused),
                np.pad(term.table, unused, "edge"),
                term.norm,
            )
            for term in self.terms
        ]
        summed = filtered_sum(terms, register, register, budgets[1], pool, bound)

        def in_modes() -> ModalSum:
            # The vectors span all axes at once, so they count as the modes of a single one.
            padded = np.array([grid.pad(mode) for mode in self.modes])
            train, _ = TensorTrain.from_dense(padded, FINE_TOLERANCE)
            modes = [ModeSet(None, train, np.arange(count))]
            parts = [FilteredModes(modes, term.amplitudes, term.table) for term in self.terms]
            return ModalSum(grid.shape, parts) * (1 / summed.subnormalization)

        circuit = Circuit.of([summed.circuit, isometry.circuit])
        error = summed.error + unit * isometry.error
        return replace(summed, circuit=circuit, error=error, in_modes=in_modes)
