"""Reading a stencil and a time, either of which may be trained."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pennylane as qml

from ...constructions.encodings.diagonal._problem import (
    ONLY_UNITARY,
    BandProblem,
    band_of_parts,
    is_skew_hermitian,
)
from ...linalg.inputs._numbers import number
from ...linalg.inputs._stencil import ParsedStencil
from ...linalg.inputs._tracing import concrete, is_trainable
from ...linalg.operators._band import Band
from ._checks import parameter


def _constant(value: Any) -> complex:
    checked = number(value, "each entry of coeffs")
    return checked if checked.imag else float(checked.real)


def _real_then_imaginary(values: Any) -> Any:
    """One flat real array, which carries the gradients of the values."""
    if not hasattr(values, "shape"):
        like = next(value for value in values if is_trainable(value))
        entries = [value if is_trainable(value) else _constant(value) for value in values]
        values = qml.math.stack([entry + 0.0 * like for entry in entries])
    if "complex" in qml.math.get_dtype_name(values):
        rows = [qml.math.real(values), qml.math.imag(values)]
    else:  # Catalyst has no complex gradients
        rows = [1.0 * values, 0.0 * values]
    return qml.math.reshape(qml.math.stack(rows), (-1,))


def read_band(coeffs: Any, t: Any) -> tuple[Band | tuple[int, ...], list[Any]]:
    """The band and ``[t]`` or, for trainable coeffs, their offsets and ``[t, their parts]``."""
    stencil = ParsedStencil.of(coeffs)
    t = parameter(t, "t")
    if stencil.is_trainable:
        parts = _real_then_imaginary(stencil.values)
        known = concrete(parts)
        if known is None or is_skew_hermitian(band_of_parts(stencil.offsets, known)):
            return stencil.offsets, [t, parts]
    return stencil.band(ONLY_UNITARY), [t]


def band_arguments(problem: BandProblem, parameters: Sequence[Any]) -> dict[str, Any]:
    """The inverse of :func:`read_band`, with the settings that all such problems share."""
    coeffs: dict[int, Any] = dict(problem.band()) or {0: 0}
    if not isinstance(problem.coeffs, Band):
        reals, imaginaries = qml.math.reshape(parameters[1], (2, -1))
        coeffs = dict(zip(problem.coeffs, reals + 1j * imaginaries, strict=True))
    return {
        "coeffs": coeffs,
        "t": parameters[0],
        "depth": problem.depth,
        "epsilon": problem.epsilon,
    }
