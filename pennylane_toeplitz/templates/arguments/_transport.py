"""The arguments ``diffusivity`` and ``velocity``."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ...linalg._frozen import FrozenArray
from ...linalg._warnings import warn
from ...linalg.inputs._arrays import as_numbers
from ...linalg.inputs._callables import call, require_constant
from ...linalg.inputs._containers import shown
from ...linalg.inputs._numbers import real
from ...linalg.inputs._tracing import require_untraced
from ...linalg.operators._generator import (
    MAX_SAMPLED_POINTS,
    RESOLVED_PECLET,
    Generator,
    face_coordinates,
)
from ...linalg.operators._grid import Axis, Grid
from ._beyond import or_as_pde
from ._grid import one_or_each, per_axis


def _face_values(function: Callable[..., Any], axis: Axis) -> float | FrozenArray:
    """A diffusivity at the faces of its axis. One that is constant there is just that number."""
    if axis.points > MAX_SAMPLED_POINTS:
        raise ValueError(
            f"a callable diffusivity is read at every face, so its axis may have at most "
            f"2**{MAX_SAMPLED_POINTS.bit_length() - 1} points; got {axis.points:,}. Use fewer "
            "points, or a constant diffusivity."
        )
    faces = face_coordinates(axis)
    try:
        returned = call(function, "diffusivity", [faces])
    except (TypeError, ValueError) as error:
        raise TypeError(
            "diffusivity must be a vectorised function of the one coordinate along its own axis, "
            f"but {shown(function)} failed on an array: {error}. Use NumPy's functions, such as "
            "numpy.where for a condition. For a diffusivity of several coordinates, state the "
            "equation as a PDE."
        ) from error
    require_untraced(returned, "the value of diffusivity", "Return plain numbers.")
    values = as_numbers(returned, "the value of diffusivity")
    if values.shape not in ((), faces.shape):
        raise ValueError(
            f"diffusivity must return one value for each of the {len(faces):,} positions that it "
            f"is given; got shape {values.shape}."
        )
    if not values.ndim:
        require_constant(function, "diffusivity", [faces], values)
    values = np.broadcast_to(values, faces.shape)
    is_valid = np.isfinite(values) & (values.imag == 0) & (values.real >= 0)
    if not is_valid.all():
        first = int(np.argmin(is_valid))
        raise ValueError(
            f"diffusivity must be finite, real and at least 0 at every face; got {values[first]} "
            f"at x = {faces[first]:g}."
        )
    values = values.real.astype(float)
    real(values.max(), "diffusivity")
    return float(values[0]) if (values == values[0]).all() else FrozenArray(values)


def diffusivity_entries(diffusivity: Any, num_axes: int) -> tuple[Any, ...]:
    """The diffusivity of each axis, not yet checked."""
    remedy = (
        "For a diagonal tensor pass its diagonal, and for a material that varies pass a function "
        "of position for each axis. For an array or mixed derivatives, state the equation as a PDE."
    )
    return per_axis(diffusivity, "diffusivity", num_axes, lambda entry, _name: entry, remedy)


def read_generators(grid: Grid, diffusivity: Any, velocity: Any) -> tuple[Generator, ...]:
    """The matrix of diffusion and drift along each axis. Boundary values are left out."""
    num_axes = len(grid.axes)
    with or_as_pde(velocity, "a term such as '- y * d_dx(u)'"):
        velocities = per_axis(velocity, "velocity", num_axes, real)
    entries = diffusivity_entries(diffusivity, num_axes)
    generators = []
    for axis, entry, speed in zip(grid.homogeneous().axes, entries, velocities, strict=True):
        if callable(entry):
            values = _face_values(entry, axis)
        else:
            with or_as_pde(entry, "a term such as 'I * laplace(u)'"):
                values = real(entry, "diffusivity", 0)
        generators.append(Generator(axis, values, speed))
    return tuple(generators)


def _public_diffusivity(generator: Generator) -> Any:
    """The number, or a function that joins the values at the faces by straight lines."""
    if generator.is_uniform:
        return generator.diffusivity
    first = 1 if generator.axis.is_periodic else 0  # its first face is its last
    faces = face_coordinates(generator.axis)[first:]
    return partial(np.interp, xp=faces, fp=generator.face_diffusivities[first:])


def transport_arguments(generators: Sequence[Generator]) -> dict[str, Any]:
    """The ``diffusivity`` and ``velocity`` that :func:`read_generators` turns into these."""
    return {
        "diffusivity": one_or_each([_public_diffusivity(each) for each in generators]),
        "velocity": one_or_each([each.velocity for each in generators]),
    }


def warn_if_shared(diffusivity: Any, generators: tuple[Generator, ...]) -> None:
    """Warn that one diffusivity function for several axes does not describe a material map."""
    if callable(diffusivity) and len(generators) > 1 and not all(g.is_uniform for g in generators):
        warn(
            f"diffusivity is one function f for {len(generators)} axes, so heat flows along x with "
            "f(x) and along y with f(y). That is no picture of materials side by side, which would "
            "need f(x) along y too: state that as a PDE, with divergence(f(x) * gradient(u)). If "
            "this is what you mean, pass one entry an axis, as in diffusivity=(f, f)."
        )


def warn_if_coarse(generators: tuple[Generator, ...]) -> None:
    """Warn of each axis whose spacing does not resolve its drift."""
    for number, generator in enumerate(generators):
        peclet = generator.cell_peclet
        if peclet <= RESOLVED_PECLET:
            continue
        needed = generator.axis.points * peclet / RESOLVED_PECLET
        remedy = "Give it some diffusivity."
        if math.isfinite(needed):
            remedy = f"Use {math.ceil(needed):,} points or more."
        where = f" along axis {number}" if len(generators) > 1 else ""
        warn(
            f"The grid is too coarse for velocity={generator.velocity:g}{where}: the cell Peclet "
            f"number |velocity| * spacing / diffusivity is {peclet:.3g}, above "
            f"{RESOLVED_PECLET:g}, so central differences oscillate. The error bound holds for "
            f"those differences. {remedy}"
        )
