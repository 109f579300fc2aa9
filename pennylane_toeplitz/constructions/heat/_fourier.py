"""Heat in the Fourier modes, on an axis that fills its wires.

Identity: a periodic axis is diagonal in them, with or without drift. Insulated and cold walls half
a spacing outside are the even and the odd half of a periodic axis twice as long. The walls of
``"dirichlet"`` stand further out, and on a fine grid differ little from those.
Bound: that of the filter, plus :func:`dirichlet_gap` for ``"dirichlet"``.
Cost: a number of CNOTs linear in the wires, and the filter.
Source: Gutiérrez et al., "Quantum algorithms for the exponentiation of Toeplitz matrices and
applications in partial differential equations".
"""

import math
from collections.abc import Callable

from ...linalg._limits import Unsuited
from ...linalg.operators._band import Band
from ...linalg.operators._spread import dirichlet_gap
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ..spectral._form import SpectralForm
from ..spectral._periodic import PeriodicDecay
from ._axis import HeatAxis, with_filter_error

PeriodicForm = Callable[..., SpectralForm]
"""``table_form`` or ``series_form``."""

ONLY_MODES = (
    "a periodic axis cannot stand in for these 'dirichlet' walls at this t and epsilon; use 'modes'"
)

_GAP_SHARE = 0.8  # gap + filter <= epsilon, and the filter takes what the gap leaves


def periodic_decay(axis: HeatAxis, num_wires: int, log_norm: float = 0.0) -> PeriodicDecay:
    """The same rows on a periodic axis of ``2**num_wires`` points."""
    if axis.generator.is_plain:  # in integers, whose sums are quick
        band = Band((-1, 0, 1), (axis.points**2, -2 * axis.points**2, axis.points**2))
    else:
        band = axis.generator.band()
    return PeriodicDecay(band, axis.time, num_wires, log_norm=log_norm, cutoff=axis.cutoff)


def periodic(
    filtered: PeriodicForm, axis: HeatAxis, pool: AncillaPool, bound: CostBound, epsilon: float
) -> SpectralForm:
    """A periodic axis."""
    return filtered(periodic_decay(axis, len(axis.wires)), axis.wires, pool, bound, epsilon)


def mirrored(
    filtered: PeriodicForm,
    axis: HeatAxis,
    pool: AncillaPool,
    bound: CostBound,
    epsilon: float,
    rescales: bool = False,
) -> SpectralForm:
    """An axis with named walls, as half a periodic one. Only a table ``rescales``."""
    log_norm = axis.log_norm if rescales else 0.0
    gap = 0.0
    if axis.name == "dirichlet":
        gap = dirichlet_gap(axis.diffusion_number, axis.points) * math.exp(-log_norm)
    if gap > _GAP_SHARE * epsilon:
        raise Unsuited(ONLY_MODES)
    wires = [*pool.take(1), *axis.wires]
    mirror = 1 if axis.name == "neumann" else -1
    decay = periodic_decay(axis, len(wires), log_norm)
    return with_filter_error(filtered(decay, wires, pool, bound, epsilon - gap, mirror), gap)
