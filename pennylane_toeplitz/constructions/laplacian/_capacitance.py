"""A strongly screened inverse along one axis: that of a periodic axis, corrected at the ends.

Identity: on the points, the inverse is the periodic one on ``2**n`` points plus a matrix of rank 2,
whose vectors decay from the two ends. An LCU adds them, so the subnormalization is up to 1.5 times
the norm. Padding is flagged before and after.
Bound: the errors of the two terms add up. What one end feels of the other is below rounding.
Cost: a controlled table on the periodic modes, and an isometry of two modes.
Source: the capacitance matrix method, as in Buzbee, Dorr, George and Golub, "The direct solution of
the discrete Poisson equation on irregular regions".
"""

import math
from functools import partial

import numpy as np

from ...circuits._circuit import Circuit, conjugate
from ...circuits._control import controlled
from ...circuits._encoding import Encoding
from ...linalg._grounds import precompute
from ...linalg._limits import PRECISION, Unsuited
from ...linalg.low_rank._green import GreensFunction
from ...linalg.operators._grid import Axis, Grid
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...planning._search import Candidate, cheapest
from ...primitives.synthesis._filter import table_filter
from ...primitives.synthesis._isometry import sequential_isometry
from ..spectral._form import ModeBasis, SpectralForm, assembled
from ._hierarchical import greens_function, padding_tests
from ._spectrum import Spectrum
from ._table import table_form
from ._truncation import Truncation, truncations

# periodic inverse + 2 * isometry + rounding <= epsilon
_PERIODIC_SHARE = 0.8
_ISOMETRY_SHARE = 0.09

_LEAST_DECAY = 48.0  # of a solution from end to end, after which it is far below rounding


def _periodic_inverse(
    spectrum: Spectrum, epsilon: float, pool: AncillaPool, bound: CostBound
) -> Encoding:
    (axis,) = spectrum.grid.axes
    points = 2**axis.num_wires
    grid = Grid((Axis(points, points * axis.spacing),))

    def build(truncation: Truncation, pool: AncillaPool, bound: CostBound) -> Encoding:
        return assembled(table_form(truncation, pool, bound), pool)

    choices = truncations(Spectrum(grid, spectrum.function, (points,)), grid.registers, epsilon)
    candidates = [Candidate("table", partial(build, choice)) for choice in choices]
    return cheapest(candidates, pool, bound).encoding


def _correction(green: GreensFunction, budget: float, pool: AncillaPool) -> Encoding:
    eigenvalues, vectors = green.end_correction()
    eigenvalues = eigenvalues * green.axis.spacing**2
    norm = float(np.abs(eigenvalues).max())
    if not norm:
        raise Unsuited("the axis is already periodic on all its wires; use 'table'")
    wires = range(green.axis.num_wires)
    isometry = sequential_isometry(vectors, wires, budget, np.abs(eigenvalues))
    tested = [wire for wire in wires if wire not in isometry.register]
    basis = ModeBasis(isometry.circuit.inverse(), isometry.register, tested)
    table = table_filter(eigenvalues / norm, isometry.register, pool, 0.0)
    error = 2 * isometry.error + norm * table.error
    return assembled(
        SpectralForm([basis], [Encoding(table.circuit, table.flags, norm, error)]), pool
    )


def by_capacitance(
    spectrum: Spectrum, epsilon: float, pool: AncillaPool, bound: CostBound
) -> Encoding:
    """The inverse as the sum of a periodic one and a correction."""
    precompute("modes")
    green = greens_function(spectrum)
    if green.rate.real * green.axis.points < _LEAST_DECAY or green.shift < 0:
        raise Unsuited("it needs a shift that screens each end from the other; use another method")
    (selector,) = pool.take(1)
    before, after, padding_flags = padding_tests(green.axis, pool)
    # The terms never act together, so they may share their flags.
    periodic = _periodic_inverse(spectrum, _PERIODIC_SHARE * epsilon, pool.fork(), bound)
    correction = _correction(green, _ISOMETRY_SHARE * epsilon, pool.fork())

    ratio = math.sqrt(correction.subnormalization / periodic.subnormalization)
    select = conjugate(Circuit().x(selector), controlled(periodic.circuit, selector))
    select.add(controlled(correction.circuit, selector))
    summed = conjugate(Circuit().rotate("Y", 2 * math.atan(ratio), selector), select)
    flags = [selector, *padding_flags, *sorted({*periodic.flags, *correction.flags})]
    subnormalization = periodic.subnormalization + correction.subnormalization
    rounding = PRECISION * green.axis.num_wires * correction.subnormalization
    error = periodic.error + correction.error + rounding
    return Encoding(Circuit.of([before, summed, after]), flags, subnormalization, error)
