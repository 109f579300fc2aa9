"""A user's function that is an exponential or an inverse, by the constructions of that function.

Identity: a normal operator's function depends only on the values at its eigenvalues.
Bound: the inner circuit's error, plus the largest distance of the two functions at an eigenvalue.
Where those are too many to list, it is measured on samples, as ``assumptions`` then says.
Cost: that of the built-in function.
"""

import cmath
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from ....linalg._grounds import Grounds, assume, recording, rest_on
from ....linalg.functions._recognition import Surrogate, recognised
from ....linalg.functions._scalar import Reciprocal
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ...bases._form import SpectralForm
from .._option import FormBuilder, Option
from .._target import Target

_MISFIT_SHARE = 0.5  # misfit + inner <= budget


@lru_cache(maxsize=4)
def _surrogate(target: Target) -> tuple[tuple[Surrogate, float] | None, Grounds]:
    points, noise = target.eigenvalues
    with recording() as stated:
        if target.laplacian is not None:
            assume(*target.laplacian.assumptions)
        elif not target.lists_eigenvalues:
            unseen = target.function.unseen_points()
            noise = np.append(
                np.broadcast_to(noise, points.shape), np.full(len(unseen), np.max(noise))
            )
            points = np.append(points, unseen)
    found = recognised(target.function, points, noise, _MISFIT_SHARE * target.budget)
    return found, Grounds.of_all(stated)


def _resting_on(
    grounds: Grounds, build: FormBuilder, pool: AncillaPool, bound: CostBound
) -> SpectralForm:
    rest_on(grounds)
    return build(pool, bound)


def recognised_functions(target: Target) -> list[Option]:
    """Every option of the built-in function, if there is one."""
    if not target.function.is_sampled:
        return []
    found, grounds = _surrogate(target)
    if found is None:
        return []
    (factor, function, scale, origin), misfit = found
    operator = target.operator.shifted(-origin).scaled(scale)
    if function == Reciprocal(is_pseudo=True) and not operator.annihilates_constants:
        return []
    inner = replace(
        target,
        function=function,
        operator=operator,
        epsilon=(target.budget - misfit) / abs(factor),
        is_share=True,
    )
    return [
        option._replace(build=partial(_resting_on, grounds, option.build)).times_exp(
            cmath.log(factor), misfit
        )
        for option in inner.options()
    ]
