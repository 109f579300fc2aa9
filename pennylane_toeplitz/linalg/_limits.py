"""The sizes past which a request is refused, and the refusals."""

import math

MAX_WIRES = 256
"""System wires of one operation."""

MAX_ARRAY_AXES = 64
"""Axes of one NumPy array. A grid may have more."""

MAX_DIAGONALS = 2**16
"""Entries of one stencil."""

MAX_GATES = 5_000_000
"""Gates of one flat list. A circuit with repeats may have more, but is then not written out."""

MAX_DEGREE = 20_000
"""Degree of a polynomial applied by GQSP, whose angles take a time quadratic in it."""

MAX_DENSE_WIRES = 13
"""Wires of a dense matrix: one of complex numbers is then 1 GiB."""

LOG_RANGE = 350.0
"""The largest magnitude of a subnormalization's log, at which its square is still a float."""

SMALLEST_SUBNORMALIZATION = 1e-300
"""Of a product or sum, and the inverse of the largest."""

PRECISION = 1e-14
"""The smallest error that double precision delivers, relative to the subnormalization."""

ROUNDING = 4e-16
"""The rounding error of a sum, relative to the magnitudes of its terms."""


class Infeasible(ValueError):
    """A construction cannot serve a request. The message says why, and what to change."""


class Unsuited(Infeasible):
    """A construction is for another kind of request, which matters only if it was asked for."""


class Imprecise(Infeasible):
    """A construction misses its error, by at least the factor ``shortfall``."""

    def __init__(self, message: str, shortfall: float = math.inf) -> None:
        super().__init__(message)
        self.shortfall = shortfall


def _shortfall(error: float, epsilon: float) -> float:
    return error / epsilon if epsilon > 0 else math.inf


def require_precision(epsilon: float, scale: float, rounding: float = 0.0) -> None:
    """Refuse an epsilon that rounding at this scale, or rounding already found, would pass."""
    if not rounding <= epsilon or PRECISION * scale > 2 * epsilon:
        where = f" at its subnormalization of {scale:.3g}" if scale else ""
        raise Imprecise(
            f"floating point delivers only so many digits{where}; raise epsilon",
            _shortfall(max(rounding, PRECISION * scale), epsilon),
        )


def require_within(epsilon: float, scale: float, error: float) -> None:
    """Refuse a finished circuit of this subnormalization whose error passes epsilon."""
    require_precision(epsilon, scale)
    if not error <= epsilon:
        shortfall = _shortfall(error, epsilon)
        raise Imprecise(
            f"its error bound is {shortfall:.2g} times too large; raise epsilon", shortfall
        )


def require_dense(wires: int, what: str) -> None:
    """Refuse a dense matrix on more wires than the limit."""
    if wires > MAX_DENSE_WIRES:
        raise ValueError(
            f"{what} would be a dense 2**{wires} x 2**{wires} matrix on {wires} wires, past the "
            f"limit of {MAX_DENSE_WIRES} wires. Use fewer wires, or apply the operation to a "
            "vector with simulate()."
        )


def require_dense_vector(num_wires: int, what: str) -> None:
    """Refuse a vector with more entries than the largest dense matrix."""
    if num_wires > 2 * MAX_DENSE_WIRES:
        raise ValueError(
            f"{what} would hold 2**{num_wires} entries, past the limit of "
            f"2**{2 * MAX_DENSE_WIRES}. Use fewer wires, or read the state with sample_cells()."
        )


def require_gates(gates: float) -> None:
    """Refuse a circuit of at least this many gates if that passes the limit."""
    if gates > MAX_GATES:
        raise Infeasible(f"it needs {gates:.3g} gates or more, past the limit of {MAX_GATES:,}")


def require_listable(gates: int) -> None:
    """Refuse to write out the repeats of a circuit of so many gates if that passes the limit."""
    if gates > MAX_GATES:
        raise Infeasible(
            f"it has {gates:,} gates, past the limit of {MAX_GATES:,} for a flat list; raise "
            "epsilon, or use a shorter t or fewer steps"
        )


def require_degree(degree: float) -> None:
    """Refuse a polynomial of at least this degree if that passes the limit."""
    if degree > MAX_DEGREE:
        raise Infeasible(
            f"it needs a polynomial of degree {degree:.3g} or more, past the limit of "
            f"{MAX_DEGREE:,}"
        )


def checked_exp(exponent: float) -> float:
    """``exp(exponent)``, refused while its square can still be held."""
    if not exponent < LOG_RANGE:
        raise Infeasible(
            f"its subnormalization would overflow, at about exp({exponent:.3g}); shorten t or "
            "subtract a constant from the diagonal"
        )
    return math.exp(max(exponent, -LOG_RANGE))
