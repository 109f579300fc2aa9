"""A product of profiles on different axes, each loaded in the way that suits it.

Identity: where the train has a bond of 1 between two axes, the state is a tensor product.

Bound: the sum of the factors' errors, since all have norm 1.

Cost: the sum of theirs.
"""

import itertools
from collections.abc import Callable

from ...circuits._circuit import Circuit
from ...circuits._encoding import Encoding
from ...linalg._limits import Unsuited
from ...linalg.operators._grid import Grid
from ...linalg.tensor_trains._profile import Profile
from ...linalg.tensor_trains._train import TensorTrain
from ...primitives.synthesis._state import Route
from ._target import Target


def separable_route(target: Target, load: Callable[[Target], Route]) -> Route:
    """The factors side by side, with equal shares of the budget. ``load`` serves each."""
    axes, registers = target.unit.grid.axes, target.unit.grid.registers
    cuts = [i for i in range(1, len(axes)) if target.train.bonds[registers[i].start] == 1]
    if not cuts:
        raise Unsuited("the profile is no product over its axes; use 'auto'")

    # The factors are loaded at norm 1, which moves the train by its distance from that norm.
    error = target.train_error + abs(1 - target.train.norm()) + target.train.rounding
    share = max(target.budget - error, 0.0) / (len(cuts) + 1)
    routes = []
    for first, stop in itertools.pairwise([0, *cuts, len(axes)]):
        wires = slice(registers[first].start, registers[stop - 1].stop)
        factor = Profile(Grid(axes[first:stop]), TensorTrain(target.train.cores[wires]))
        routes.append(load(Target(factor.normalised(), target.wires[wires], share)))

    def build() -> Encoding:
        parts = [route.build() for route in routes]
        circuit = Circuit.of(part.circuit for part in parts)
        return Encoding(circuit, error=error + sum(part.error for part in parts))

    return Route(sum(route.cnots for route in routes), build)
