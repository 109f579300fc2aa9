"""The one list of constructions, and the order in which a target's options are tried."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from ...linalg._limits import Infeasible, Unsuited
from ...linalg.functions._scalar import WavePhase
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ..bases._form import SpectralForm
from ._names import WRAPPERS
from ._option import Option
from ._target import Target
from .convolution._kernel import convolutions
from .convolution._open_kernel import open_kernels
from .convolution._window import windows
from .dense._dense import dense_matrices
from .dense._identity import multiples_of_identity
from .inverse._dissection import dissections
from .inverse._factors import geometric_factors
from .inverse._hierarchical import hierarchical_bases
from .inverse._singular_values import banded_singular_values, singular_value_polynomials
from .inverse._split import ewald_splits
from .low_rank._band_modes import band_modes
from .low_rank._end_corrections import end_corrections
from .low_rank._long_drift import boundary_corrections
from .low_rank._sketched_modes import sketched_modes
from .low_rank._transport_modes import transport_modes
from .polynomial._coupled_fields import coupled_walks
from .polynomial._face_steps import face_polynomials
from .polynomial._power_series import banded_taylor, neumann_polynomials, taylor_polynomials
from .polynomial._qubitization import banded_walks, walk_polynomials
from .reductions._both_ends import from_both_ends
from .reductions._low_pass import low_passes
from .reductions._mirror_images import images, mirrored
from .reductions._normal_form import in_normal_form, without_phase
from .reductions._recognised import recognised_functions
from .reductions._tensor_product import tensor_products
from .spectral._diagonal import fourier_diagonals
from .spectral._exponential_sum import exponential_sums
from .spectral._series import filter_series
from .spectral._sine import sine_filters
from .spectral._table import eigenmode_tables, fourier_tables, lchs_filters
from .spectral._wave import wave_rotations
from .splitting._blocks import block_splittings
from .splitting._trotter import product_formulas

Construction = Callable[[Target], list[Option]]
"""It gives a target's options, or refuses it with a reason. It must be quick."""

_GENERAL: dict[str, Construction] = {
    "sketched-modes": sketched_modes,
    "banded-qubitization": banded_walks,
    "coupled-fields": coupled_walks,
    "banded-taylor": banded_taylor,
    "banded-qsvt": banded_singular_values,
    "dissection": dissections,
}
"""Those for any operator. They read its sparse matrix, which the others spare themselves."""

CONSTRUCTIONS: dict[str, Construction] = {
    "identity": multiples_of_identity,
    "dense": dense_matrices,
    "table": fourier_tables,
    "eigenmodes": eigenmode_tables,
    "lchs": lchs_filters,
    "filter-series": filter_series,
    "exponentials": exponential_sums,
    "fourier": fourier_diagonals,
    "sine": sine_filters,
    "qubitization": walk_polynomials,
    "taylor": taylor_polynomials,
    "neumann": neumann_polynomials,
    "face-steps": face_polynomials,
    "convolution": convolutions,
    "kernel": open_kernels,
    "window": windows,
    "singular-modes": transport_modes,
    "modes": band_modes,
    "walls": boundary_corrections,
    "end-corrections": end_corrections,
    "blocks": block_splittings,
    "trotter": product_formulas,
    "factors": geometric_factors,
    "hierarchical": hierarchical_bases,
    "split": ewald_splits,
    "qsvt": singular_value_polynomials,
    **_GENERAL,
    "phase": without_phase,
    "mirrored": mirrored,
    "images": images,
    "both-ends": from_both_ends,
    "low-pass": low_passes,
    "tensor-product": tensor_products,
    "recognised": recognised_functions,
}

NAMED_CONSTRUCTIONS = frozenset(CONSTRUCTIONS) - {*WRAPPERS, "tensor-product"}
"""Those that ``method`` can name."""

_WITH_GRADIENT = ("table", "eigenmodes", "mirrored")
_WITH_CUTOFF = (*_WITH_GRADIENT, "lchs", "singular-modes", "tensor-product")
# A profile can be loaded on the registers of these, or of the constructions inside them.
_WITH_PROFILE = (
    *(*_WITH_CUTOFF, "filter-series", "exponentials"),
    *("modes", "sketched-modes", "phase", "recognised"),
)
# Their subnormalization is the true norm, which may lie far below the bound that estimates use.
_AT_TRUE_NORM = ("dense", "window", "singular-modes", "modes", "sketched-modes", "tensor-product")
_LEAST_SHARE = 1 / 6  # of its estimate, below which no option is expected to come
# A smooth table may need very few of its entries' CNOTs.
_OWN_LEAST_SHARES = {
    "table": 1 / 100,
    "fourier": 1 / 100,
    "convolution": 1 / 40,
    "dissection": 1 / 40,
}
# These see only the function's values, so they gain nothing from recognising it.
_BY_VALUES = ("dense", "table", "eigenmodes", "convolution", "exponentials")


def _refusal(reason: Infeasible, _pool: AncillaPool, _bound: CostBound) -> SpectralForm:
    raise reason.with_traceback(None)


def _guarded(target: Target, option: Option, pool: AncillaPool, bound: CostBound) -> SpectralForm:
    """Build an option, unless its estimate shows that it cannot win."""
    share = _OWN_LEAST_SHARES.get(option.names[-1], _LEAST_SHARE)
    if math.isfinite(bound.ceiling):
        is_at_true_norm = option.names[-1] in _AT_TRUE_NORM and target.least_norm < target.norm
        bound.expect_about(
            option.estimate, target.least_norm if is_at_true_norm else target.size, share
        )
    form = option.build(pool, bound)
    if not target.admits(form.subnormalization):
        raise Infeasible(
            f"its subnormalization of {form.subnormalization:.3g} is not known to be within 1% of "
            "the target's norm; leave out rescale"
        )
    return form


def _applicable(target: Target, only: Sequence[str] | None) -> list[str]:
    """The constructions that can honour the target's settings."""
    names = list(only or CONSTRUCTIONS)
    if not (target.names.weighs_general or target.is_unstructured):
        names = [name for name in names if name not in _GENERAL or name == target.names.chosen]
    if target.steps or target.order:
        return ["trotter"]
    if target.is_manual:
        names = [
            name for name in names if name in (_WITH_GRADIENT if target.times else _WITH_CUTOFF)
        ]
    return [name for name in names if name in _WITH_PROFILE or not target.acts_on_profile]


def _repeats(option: Option, earlier: Option) -> bool:
    """Whether an option for a recognised function would build the same circuit as another."""
    is_alike = option.variant == earlier.variant and option.estimate >= earlier.estimate
    return is_alike and earlier.names == option.names[-1:] and earlier.names[0] in _BY_VALUES


def _listed(only: Sequence[str] | None, target: Target) -> list[Option]:
    if not target.is_manual and not target.steps and (trivial := multiples_of_identity(target)):
        return [option._replace(names=("identity",)) for option in trivial]
    options: list[Option] = []
    for name in _applicable(target, only):
        try:
            own = CONSTRUCTIONS[name](target)
        except Infeasible as reason:
            # Why a construction is for other targets matters only to a user who asked for it.
            if isinstance(reason, Unsuited) and target.names.chosen == "auto":
                continue
            own = [Option("", math.inf, partial(_refusal, reason), target.acts_on_profile)]
        for option in own:
            option = option._replace(names=(name, *option.names))
            if name == "recognised" and any(_repeats(option, earlier) for earlier in options):
                continue
            if math.isfinite(option.estimate):
                option = option._replace(build=partial(_guarded, target, option))
            options.append(option)
    return sorted(options, key=lambda option: option.estimate)


def options_of(target: Target, only: Sequence[str] | None) -> list[Option]:
    """The options of the named constructions or else of all, the likely cheapest first."""
    if isinstance(target.function, WavePhase):  # its target has a block for each of two fields
        return [option._replace(names=("table",)) for option in wave_rotations(target)]
    if math.isfinite(target.slack):  # the error must then be small beside the norm too
        target = replace(target, epsilon=target.budget)
    return in_normal_form(target, partial(_listed, only))
