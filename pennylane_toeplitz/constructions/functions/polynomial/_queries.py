"""What the polynomials share: the block encodings that they repeat, and the padding."""

from functools import partial

from ....linalg.operators._banded import Banded
from ....linalg.operators._diagonals import compact
from ....linalg.operators._grid import Grid
from ....linalg.operators._stencil import Stencil
from ...encodings.stencil._padding import Builder, zero_on_padding
from .._option import Option

_ADDER_CNOTS_A_WIRE = 10
_CNOTS_A_TERM = 3
_MODULAR_ADDERS = 4  # an adder that wraps round at no power of two costs as much as so many


def ladder_cnots(matrix: Stencil) -> float:
    """About the CNOTs of a query by adders."""
    adders = _MODULAR_ADDERS if matrix.wraps_at_padding else 1 + matrix.is_padded
    return adders * _ADDER_CNOTS_A_WIRE * matrix.num_wires + _CNOTS_A_TERM * len(matrix)


def has_gqsp_query(matrix: Stencil) -> bool:
    """Whether a query by GQSP serves, which costs more but has the least subnormalization."""
    return len(matrix.axes) == 1 and not matrix.wraps_at_padding


def gqsp_cnots(matrix: Stencil) -> float:
    """About the CNOTs of that query."""
    return (matrix.num_wires + 1) * (matrix.num_wires + 4.0 * matrix.half_bandwidths[0])


def banded_cnots(matrix: Banded) -> float:
    """About the CNOTs of a query for any matrix: its adders, and a table on each side."""
    tables = max((compact(each).size for each in matrix.diagonals.values()), default=1)
    return 2 * (_ADDER_CNOTS_A_WIRE * matrix.grid.num_wires + tables)


def on_points(matrix: Grid, variant: str, estimate: float, build: Builder) -> Option:
    """The option of a polynomial whose queries keep the padding apart, so that one test serves."""
    return Option.of_circuit(variant, estimate, partial(zero_on_padding, matrix, (), build))
