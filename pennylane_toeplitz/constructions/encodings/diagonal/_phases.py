"""The unitary part of a diagonal exponential, as commuting Pauli-Z rotations."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pennylane import math as tensors

from ....circuits._encoding import LARGEST_DISTANCE, Encoding
from ....circuits._parameters import ParameterExpression, Time, constants
from ....linalg._limits import Infeasible
from ....linalg.operators._band import Band
from ....linalg.operators._symbol import Symbol
from ....linalg.synthesis._pauli import Strings, phase_strings
from ....primitives.synthesis._multiplexer import Terms, phase_network, string_terms

# Traced coeffs count as skew-Hermitian up to this relative rounding.
_SKEW_TOLERANCE = {"single": 1e-6, "double": 1e-12}
_EXACT = 1e-13  # strings with this error at unit norm leave nothing out but rounding


class TrainableBand(NamedTuple):
    """Trainable values of a skew-Hermitian band: flat, the real parts and then the imaginary.

    ``values`` are the present ones, or ``None`` while they are traced for compilation.
    """

    offsets: tuple[int, ...]
    expression: ParameterExpression
    values: np.ndarray | None

    @property
    def _distances(self) -> list[int]:
        return sorted({abs(offset) for offset in self.offsets})

    def _mirrored(self, sign: int) -> np.ndarray:
        """The map from the flat values to the parts of ``a(k) + sign conj(a(-k))``, k >= 0."""
        rows = {distance: row for row, distance in enumerate(self._distances)}
        direct = np.eye(2)
        conjugated = np.diag([sign, -sign])
        matrix = np.zeros((len(rows), 2, 2, len(self.offsets)))
        for column, offset in enumerate(self.offsets):
            if offset == 0:
                block = (direct + conjugated) / 2
            else:
                block = direct if offset > 0 else conjugated
            matrix[rows[abs(offset)], :, :, column] = block
        return matrix.reshape(2 * len(rows), -1)

    def directions(self) -> tuple[list[Band], np.ndarray]:
        """Bands whose phases span this one's, and the map from the flat values to their weights."""
        bands = [Band((distance,), (unit,)) for distance in self._distances for unit in (1, 1j)]
        return bands, self._mirrored(-1)

    def nan_unless_skew(self, values: Any) -> Any:
        """NaN if the values are not skew-Hermitian, else 0. Compiled code cannot raise."""
        hermitian = tensors.dot(constants(self._mirrored(1), values), values)
        precision = "single" if "32" in tensors.get_dtype_name(values) else "double"
        allowed = _SKEW_TOLERANCE[precision] * tensors.sum(tensors.abs(values))
        return tensors.where(tensors.sum(tensors.abs(hermitian)) > allowed, np.nan, 0.0)


@dataclass(frozen=True)
class Phases:
    """``diag_j exp(i t Im(symbol at j))``. ``depth`` and ``max_terms`` replace the budget."""

    band: Band
    time: Time
    wires: Sequence[int]
    skew: bool
    depth: int | None = None
    max_terms: int | None = None
    coeffs: TrainableBand | None = None

    def _strings(self, band: Band, t: float, budget: float, most: float = math.inf) -> Strings:
        symbol = Symbol(band, t)
        return phase_strings(
            symbol, len(self.wires), self.skew, budget, self.depth, self.max_terms, most
        )

    def _spanning_strings(
        self, bands: list[Band], t: float, weights: np.ndarray | None, budget: float
    ) -> tuple[list[int], np.ndarray, float]:
        """Masks, a column of coefficients for each band, and the error of their weighted sum.

        Each band is approximated even if its weight is 0, so that its derivative is right too:
        ``error_each max(1, sum |weights|) <= budget``.
        """
        total_weight = 0.0 if weights is None else float(np.abs(weights).sum())
        chosen = [self._strings(band, t, budget / max(1.0, total_weight)) for band in bands]
        masks = sorted({mask for strings in chosen for mask in strings.masks})
        rows = {mask: row for row, mask in enumerate(masks)}
        table = np.zeros((len(masks), len(bands)))
        for column, strings in enumerate(chosen):
            table[[rows[mask] for mask in strings.masks], column] = strings.coefficients
        errors = [strings.error for strings in chosen]
        # While compiling, the weights are unknown, so the error is either 0 or unbounded.
        if weights is None:
            return masks, table, 0.0 if max(errors) < _EXACT else math.inf
        return masks, table, float(np.abs(weights) @ errors)

    def _terms_in_time(self, time: ParameterExpression, budget: float) -> tuple[Terms, float]:
        """The angles are the time times those of the band."""
        unit_time = 1 / (self.band.norm or 1)
        per_unit = 1 / unit_time
        weights = None if self.time.value is None else np.array([self.time.value * per_unit])
        masks, table, error = self._spanning_strings([self.band], unit_time, weights, budget)
        rates = table[:, 0] * per_unit
        angles = ParameterExpression(lambda t: t * constants(rates, t), time)
        return {mask: angles[row] for row, mask in enumerate(masks)}, error

    def _terms_in_coeffs(
        self, time: ParameterExpression, coeffs: TrainableBand, budget: float
    ) -> tuple[Terms, float]:
        """The angles are the time times a linear map of the coefficients."""
        if self.max_terms is not None:
            raise Infeasible("max_terms cannot rank the strings of trainable coeffs; use depth")
        bands, mixing = coeffs.directions()
        weights = None
        if self.time.value is not None and coeffs.values is not None:
            weights = self.time.value * mixing @ coeffs.values
        masks, table, error = self._spanning_strings(bands, 1.0, weights, budget)
        matrix = table @ mixing

        def angles_of(t: Any, values: Any) -> Any:
            angles = t * tensors.dot(tensors.cast_like(constants(matrix, values), values), values)
            if coeffs.values is None:
                return angles + coeffs.nan_unless_skew(values)
            return angles

        angles = ParameterExpression(angles_of, time, coeffs.expression)
        return {mask: angles[row] for row, mask in enumerate(masks)}, error

    def encoding(self, budget: float, most_cnots: float) -> Encoding:
        """The rotations. Their coefficients by mask are the detail ``"terms"``."""
        if self.time.expression is None:
            # Only strings on at most one wire take no CNOT.
            most = most_cnots + len(self.wires) + 1
            strings = self._strings(self.band, self.time.value or 0.0, budget, most)
            terms, error = string_terms(strings), strings.error
        elif self.coeffs is None:
            terms, error = self._terms_in_time(self.time.expression, budget)
        else:
            terms, error = self._terms_in_coeffs(self.time.expression, self.coeffs, budget)
        circuit = phase_network(terms, self.wires)
        return Encoding(circuit, error=min(error, LARGEST_DISTANCE), details={"terms": terms})
