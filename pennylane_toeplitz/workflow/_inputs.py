"""Checking what a user hands in, and moving between their units and a unit vector."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..linalg._binary import times_power_of_two
from ..linalg.inputs import _tracing
from ..linalg.inputs._arrays import RETURNS_ARRAYS
from ..templates._base import BlockEncoding


def require_untraced(value: Any, name: str) -> None:
    """Refuse a value, or nested lists of them, whose gradient a NumPy result would lose."""
    _tracing.require_untraced(value, name, RETURNS_ARRAYS)


def require_encoding(op: Any) -> None:
    """Refuse anything but one of the package's operations."""
    if not isinstance(op, BlockEncoding):
        raise TypeError(
            "op must be an operation of pennylane_toeplitz, such as "
            f"pt.CirculantPower(1, wires=[0, 1]); got {op!r}."
        )


def require_runnable(op: Any) -> None:
    """Refuse anything but one of the package's operations with plain numbers in it."""
    require_encoding(op)
    require_untraced(op.data, "A parameter of op")


@dataclass(frozen=True)
class Normalised:
    """An array as ``state * norm * 2**exponent``.

    The exponent is separate because a plain norm underflows at 1e-300 and overflows at 1e300.
    """

    state: NDArray[Any]
    norm: float
    exponent: int

    @classmethod
    def of(cls, array: NDArray[Any]) -> "Normalised":
        """Split a result of ``as_finite``. The zero array keeps a zero state."""
        exponent = int(np.frexp(np.abs(array.view(float)).max())[1])
        scaled = times_power_of_two(array, -exponent)
        norm = float(np.linalg.norm(scaled))
        return cls(scaled / (norm or 1.0), norm, exponent)

    def restore(self, values: NDArray[Any], factor: float = 1.0) -> NDArray[Any]:
        """``factor * values``, found for the unit state, in the units of the array."""
        mantissa, exponent = np.frexp(factor)
        with np.errstate(over="ignore"):
            restored = times_power_of_two(
                values * (mantissa * self.norm), self.exponent + int(exponent)
            )
        if not np.isfinite(restored).all():
            raise ValueError("The result is too large for floating point. Scale the input down.")
        return restored

    def restore_number(self, number: float) -> float:
        """The same for one number, such as an error bound."""
        return float(self.restore(np.ones(1), number)[0])
