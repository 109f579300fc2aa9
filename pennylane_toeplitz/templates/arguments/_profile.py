"""Reading a profile: an array, a callable, a tuple of one-axis profiles, a number or cores."""

import itertools
import math
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from ...linalg._binary import wires_for
from ...linalg._grounds import distinct
from ...linalg._memory import require_memory
from ...linalg._warnings import warn
from ...linalg.inputs._arrays import as_finite, as_numbers, finite_array
from ...linalg.inputs._callables import warn_of_overridden_defaults
from ...linalg.inputs._containers import is_mapping, shown
from ...linalg.inputs._numbers import real
from ...linalg.operators._grid import Grid
from ...linalg.tensor_trains._checked_fit import Search
from ...linalg.tensor_trains._fit import MAX_FIT_WIRES
from ...linalg.tensor_trains._profile import Profile
from ...linalg.tensor_trains._sampling import (
    MAX_FALLBACK_POINTS,
    MAX_SAMPLED_POINTS,
    SamplingHints,
    profile_of_function,
)
from ...linalg.tensor_trains._train import TensorTrain
from ._profile_function import ProfileFunction, read_sampling_hints

_MAX_FACTORS = 3
_MAX_NUMBER_POINTS = 2**12  # up to this many points one number becomes an array
_COPIES_OF_AN_ARRAY = 5  # checked, frozen, padded, and two in its first factorisation


def _is_row(value: Any) -> bool:
    return isinstance(value, list | tuple) or len(getattr(value, "shape", ())) == 1


def _length(row: Any) -> int:
    return row.shape[0] if hasattr(row, "shape") else len(row)  # a sparse array refuses len


def _is_nested(row: Any) -> bool:
    return isinstance(row, list | tuple) and bool(row) and _is_row(row[0])


def _is_product(value: Any, num_wires: int | None, num_axes: int | None) -> bool:
    """Whether a value is a tuple of one-axis profiles, and not an array written as a tuple."""
    if not isinstance(value, tuple):
        return False
    if any(callable(entry) or is_mapping(entry) for entry in value):
        return True
    rows = [entry for entry in value if _is_row(entry)]
    if not rows:  # a grid has more points than axes, so these numbers cannot be its values
        return len(value) == num_axes and num_axes > 1 and not any(map(np.ndim, value))
    if any(_is_nested(row) for row in rows):
        return False
    if len(rows) < len(value) or len({_length(row) for row in rows}) > 1:
        return True
    # Rows of equal length could be an array or a product.
    # The number of wires decides if only one reading fits it. Otherwise the type of the rows does.
    row_wires = wires_for(_length(rows[0]))
    fits_array = num_wires == wires_for(len(rows)) + row_wires
    fits_product = num_wires == len(rows) * row_wires
    if len(rows) > 1 and fits_array != fits_product:
        return fits_product
    if len(rows) > _MAX_FACTORS:
        return False
    return len(rows) == 1 or not all(isinstance(row, list | tuple) for row in rows)


def implied_shape(
    value: Any, name: str, num_wires: int | None = None, num_axes: int | None = None
) -> tuple[int, ...] | None:
    """The shape that a profile has of itself, or ``None`` if ``shape`` must give it.

    A tuple of up to three arrays is their product. More rows of equal length, or rows written as
    lists or tuples, are one array, unless only their product fits ``num_wires``. A tuple of numbers
    is a product if it has one for each of ``num_axes``.
    """
    if callable(value) or is_mapping(value) or isinstance(value, Profile):
        return None
    if not _is_product(value, num_wires, num_axes):
        return as_numbers(value, name).shape or None
    if not all(_is_row(entry) for entry in value):
        return None
    return tuple(_length(entry) for entry in value)


def _from_broadcast(array: np.ndarray, grid: Grid, name: str) -> Profile:
    """An array that repeats its values along some axes, as a product with constants on those."""
    repeats = [stride == 0 for stride in array.strides]
    core = array[tuple(0 if is_repeated else slice(None) for is_repeated in repeats)]
    if all(repeats):
        return _from_array(core, grid, name)
    varying = [
        axis for axis, is_repeated in zip(grid.axes, repeats, strict=True) if not is_repeated
    ]
    profile = _from_array(core, Grid(tuple(varying)), name)
    for place in np.flatnonzero(repeats):
        profile = profile.outer(Profile.constant(Grid((grid.axes[place],)), 1.0), int(place))
    return profile


def _from_array(value: Any, grid: Grid, name: str) -> Profile:
    array = as_numbers(value, name)
    if array.ndim == 0:
        if not np.isfinite(array):
            raise ValueError(f"{name} must be finite; got {array}.")
        if grid.points > _MAX_NUMBER_POINTS:
            return Profile.constant(grid, complex(array))
        array = np.broadcast_to(array, grid.shape)
    if array.shape not in (grid.shape, (grid.points,)):
        raise ValueError(
            f"{name} has shape {array.shape}, but the grid has shape {grid.shape}. Give one value "
            "a point, or pass a callable."
        )
    is_view = 0 in array.strides and (array.shape == grid.shape or not any(array.strides))
    if is_view and grid.points > MAX_FALLBACK_POINTS:
        return _from_broadcast(array, grid, name)
    require_memory(
        _COPIES_OF_AN_ARRAY * array.size * np.result_type(array, float).itemsize,
        f"Compressing {name}, an array of shape {array.shape},",
        "Pass a function, one number or a tuple of one-axis profiles, or use fewer points.",
    )
    return Profile.of_samples(grid, as_finite(array, name))


def _assumptions_of(value: Mapping[Any, Any], name: str, error: float) -> tuple[str, ...]:
    """The assumptions that a mapping lists. A stated error without any counts as an assumption."""
    if "assumptions" not in value:
        claim = f"The bound assumes that {name} is within its 'error' of the profile it stands for."
        return (claim,) if error else ()
    sentences = value["assumptions"]
    if not isinstance(sentences, list | tuple) or not all(isinstance(s, str) for s in sentences):
        raise TypeError(f"{name}['assumptions'] must be a list of texts; got {shown(sentences)}.")
    return tuple(sentences)


def _from_mapping(value: Mapping[Any, Any], grid: Grid, name: str) -> Profile:
    """A tensor train, or samples, with its distance from the profile that it stands for."""
    if set(value) - {"error", "assumptions"} not in ({"cores"}, {"samples"}):
        raise ValueError(
            f"A mapping for {name} must have the key 'cores' or 'samples', and may have 'error' "
            f"and 'assumptions'; got the keys {shown(list(value))}."
        )
    error = real(value.get("error", 0.0), f"{name}['error']", 0)
    assumptions = _assumptions_of(value, name, error)
    if "samples" in value:
        samples = _from_array(value["samples"], grid, name)
        return Profile(grid, samples.data, error + samples.data_error, assumptions)
    if not isinstance(value["cores"], Sequence):
        raise TypeError(f"{name}['cores'] must be a list of arrays; got {shown(value['cores'])}.")
    cores = [finite_array(core, f"{name}['cores'][{i}]") for i, core in enumerate(value["cores"])]
    shapes = [core.shape for core in cores]
    bonds = [1, *(shape[-1] if shape else 0 for shape in shapes[:-1]), 1]
    chained = [(left, 2, right) for left, right in itertools.pairwise(bonds)]
    if len(cores) != grid.num_wires or shapes != chained or 0 in bonds:
        raise ValueError(
            f"{name}['cores'] must be {grid.num_wires} arrays of shape (left, 2, right), one a "
            f"wire, whose bonds match and are 1 at both ends; got the shapes {shown(shapes)}."
        )
    profile = Profile(grid, TensorTrain(cores), error, assumptions)
    if grid.shape != grid.padded_shape:
        inside = profile.train.entrywise(Profile.constant(grid, 1.0).train)
        outside = (profile.train - inside).norm()
        if outside > error + inside.rounding * profile.norm:
            raise ValueError(
                f"{name}['cores'] must be 0 beyond the grid of shape {grid.shape}; their norm "
                f"there is {outside:.3g}. Pad with zeros, or leave out shape."
            )
    return profile


def _fit_assumption(name: str, grid: Grid, search: Search) -> str:
    between = {
        Search.COMPLETE: "A search on intervals found no narrow feature that the fit misses.",
        Search.PARTIAL: "It has too many features for a search on intervals to visit them all.",
        Search.IMPOSSIBLE: "It could only be sampled, so a narrow feature may have been missed.",
    }
    return (
        f"{name} is fitted to samples of its {grid.points:,} points, and the bound assumes that "
        f"between them it is at most twice as far from the fit as at them. {between[search]}"
    )


def _from_function(
    value: Any, grid: Grid, name: str, tolerance: float, hints: Sequence[SamplingHints]
) -> Profile:
    function = ProfileFunction(value, name, grid.points)
    if grid.points > MAX_SAMPLED_POINTS:
        function.require_pointwise(grid)
    profile, search = profile_of_function(function, value, grid, tolerance, hints)
    warn_of_overridden_defaults(value, name, len(grid.axes))
    if profile is None:
        raise ValueError(
            f"{name} could not be fitted on the grid of shape {grid.shape}: it has thousands of "
            "narrow features, or too many terms as a sum of products, as a slanted or curved edge "
            f"has, or an axis has more than 2**{MAX_FIT_WIRES} points. Pass a tuple of one-axis "
            f"profiles, smooth it, or use at most {MAX_FALLBACK_POINTS:,} points."
        )
    if profile.data_error > tolerance * profile.norm:
        reached = profile.error / max(profile.norm, profile.error)
        raise ValueError(
            f"{name} could be fitted only to {reached:.1e} of its norm, and "
            f"{tolerance:.1e} is needed: it is noisy or too rough, or double precision cannot "
            f"place its jumps or hold that many digits. Raise epsilon, or use at most "
            f"{MAX_FALLBACK_POINTS:,} points, which are sampled in full."
        )
    if search is None:
        return profile
    if search is not Search.COMPLETE and not function.has_varied:
        warn(
            f"{name} has the same value at every point that was sampled, but cannot be searched "
            "between them, so a narrow feature would be missed. Name one with "
            "features=[(centre, width)], write the function with NumPy's elementwise functions "
            "and np.where, or pass a number if it is constant."
        )
    return replace(profile, assumptions=(_fit_assumption(name, grid, search),))


def _require_range(factors: Sequence[Profile], name: str) -> None:
    """Refuse factors whose running product overflows, or underflows and so loses its digits."""
    if len(factors) == 1 or not all(0 < factor.norm < math.inf for factor in factors):
        return
    power = max(itertools.accumulate(math.log10(factor.norm) for factor in factors), key=abs)
    if not math.log10(sys.float_info.min) < power < math.log10(sys.float_info.max):
        raise ValueError(
            f"The norms of the {len(factors)} factors of {name} multiply to about 1e{power:.0f}, "
            f"which is too {'large' if power > 0 else 'small'} for floating point. Scale each "
            "factor to a norm near 1."
        )


def _read(
    value: Any, grid: Grid, name: str, tolerance: float, hints: Sequence[SamplingHints]
) -> Profile:
    if is_mapping(value):
        return _from_mapping(value, grid, name)
    if callable(value):
        return _from_function(value, grid, name, tolerance, hints)
    if isinstance(value, list) and value and callable(value[0]):
        raise TypeError(
            f"{name} is a list of functions; got {shown(value)}. For their product over the axes, "
            "pass a tuple."
        )
    if not _is_product(value, grid.num_wires, len(grid.axes)):
        return _from_array(value, grid, name)
    if len(value) != len(grid.axes):
        raise ValueError(
            f"{name} is a tuple of {len(value)} one-axis profiles, but the grid has shape "
            f"{grid.shape}. Give shape one size for each, or pass an array as a list."
        )
    # The relative errors of the factors add up, to first order.
    share = tolerance / (len(value) + 1)
    factors = [
        _read(entry, Grid((axis,)), f"{name}[{place}]", share, [hints[place]])
        for place, (entry, axis) in enumerate(zip(value, grid.axes, strict=True))
    ]
    _require_range(factors, name)
    assumptions = distinct(sentence for factor in factors for sentence in factor.assumptions)
    return replace(reduce(Profile.outer, factors), assumptions=assumptions)


def read_profile(
    value: Any,
    grid: Grid,
    name: str,
    *,
    tolerance: float = 1e-9,
    breakpoints: Any = None,
    features: Any = None,
) -> Profile:
    """The samples of what a user passed as ``name``, which may all be 0.

    A callable that is too fine to sample is fitted to rounding where that is cheap, and is refused
    if it cannot be fitted to ``tolerance`` times its norm. ``breakpoints`` and ``features`` are the
    public arguments of those names. A ``Profile`` is passed through.
    """
    hints = read_sampling_hints(breakpoints, features, grid)
    if isinstance(value, Profile):
        return replace(value, grid=grid)
    profile = _read(value, grid, name, tolerance, hints)
    with np.errstate(over="ignore", invalid="ignore"):
        is_finite = math.isfinite(profile.norm + profile.data_error)
    if not is_finite:
        raise ValueError(f"The norm of {name} is too large for floating point. Scale it down.")
    return profile


def stored_profile(profile: Profile) -> dict[str, Any]:
    """The mapping from which :func:`read_profile` makes an equal profile. It holds no callable."""
    grounds = {"error": profile.data_error, "assumptions": list(profile.assumptions)}
    if isinstance(profile.data, TensorTrain):
        return {"cores": list(profile.data.cores), **grounds}
    return {"samples": profile.data, **grounds}


def profile_argument(profile: Profile) -> Any:
    """The same mapping, or just the array if it has no error and no assumptions."""
    is_bare = profile.samples is not None and not profile.data_error and not profile.assumptions
    return profile.samples if is_bare else stored_profile(profile)
