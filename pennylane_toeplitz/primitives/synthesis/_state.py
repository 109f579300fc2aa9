"""Loading a vector, given in full or as a tensor train, with no ancilla.

There are three routes, and each tells its cost before it is built.

* Multiplexed rotations, one wire after another (Moettoenen, Vartiainen, Bergholm and Salomaa,
  "Transformation of quantum states using uniformly controlled rotations"). They are exact, in
  ``2**n - n - 1`` CNOTs for real amplitudes and ``2**n - 2`` more for phases.
* The sequential isometry, whose cost follows the train's bonds. Any vector on 3 to 6 wires takes
  about 3, 7, 15 and 32 CNOTs.
* A small core on one register a block of wires, then an isometry on each block. On two halves that
  is the route of Plesch and Brukner, "Quantum-state preparation with universal gate
  decompositions", and on the axes of a grid it keeps the bonds between axes off the fine wires.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...circuits._circuit import Circuit
from ...circuits._encoding import Encoding
from ...linalg._binary import wires_for
from ...linalg._limits import ROUNDING, Infeasible
from ...linalg.tensor_trains._train import TensorTrain, safe_norm
from ...linalg.tensor_trains._tucker import tucker
from ...planning._cost_bound import CostBound
from ._isometry import Isometry, build_isometry, plan_isometry
from ._layers import STRUCTURE_SHARE, gate_rounding
from ._multiplexer import diagonal, multiplexed_rotation, table_terms

MAX_BOND = 64
"""Past this bond a vector is loaded as if it had no structure."""

FIRST_TRUNCATION_SHARE = 1 / 32
"""The share of the budget for converting a vector to a tensor train.

A route may truncate the train further.
"""

MAX_HALVED_WIRES = 14
"""Past this, the two halves of a vector without structure take too long to decompose."""

_HALVED_WIRES = range(7, MAX_HALVED_WIRES + 1)  # on fewer wires, one fit does as well
# Up to this many wires the multiplexers are built and counted, since structure can save CNOTs.
_COUNTED_WIRES = 10
# The share of the budget for discarded modes: those + the blocks' isometries + the core <= budget.
_MODES_SHARE = 0.5


class Route(NamedTuple):
    """About the CNOTs of one way to load a vector, and how to build it."""

    cnots: int
    build: Callable[[], Encoding]

    def followed_by(self, circuit: Circuit, error: float) -> "Route":
        """The route that runs a circuit after this one, which adds an error of its own."""

        def build() -> Encoding:
            loading = self.build()
            return Encoding(Circuit.of([loading.circuit, circuit]), error=loading.error + error)

        return Route(self.cnots + circuit.cnots, build)

    def with_error(self, error: float) -> "Route":
        """The same route to a vector that is itself this far from the target."""
        return self.followed_by(Circuit(), error)


def split_amplitude(amplitudes: np.ndarray, wires: Sequence[int], level: int) -> Circuit:
    """One level of state preparation: split each amplitude between the values of one more wire.

    The last level also sets the signs.
    """
    pairs = amplitudes.reshape(2**level, 2, -1)
    sizes = pairs[..., 0] if pairs.shape[-1] == 1 else np.linalg.norm(pairs, axis=-1)
    angles = 2 * np.arctan2(sizes[:, 1], sizes[:, 0])
    # The multiplexer's last CNOT is left out, which swaps the outcomes where its control is 1.
    if level:
        angles[1::2] = np.pi - angles[1::2]
    terms = table_terms(angles, level)
    return multiplexed_rotation("Y", terms, wires, wires[level], end=2**level // 2)


def prepare(amplitudes: np.ndarray, wires: Sequence[int], levels: int | None = None) -> Circuit:
    """Take ``|0>`` to real amplitudes, normalised, or only as far as the first ``levels`` wires."""
    count = len(wires) if levels is None else levels
    return Circuit.of(split_amplitude(amplitudes, wires, level) for level in range(count))


def prepare_any(amplitudes: np.ndarray, wires: Sequence[int]) -> Circuit:
    """:func:`prepare` for real or complex amplitudes. Phases take a diagonal gate afterwards."""
    if np.isrealobj(amplitudes):
        return prepare(amplitudes, wires)
    return prepare(np.abs(amplitudes), wires).add(diagonal(np.angle(amplitudes), wires))


def multiplexed_route(
    vector: Callable[[], np.ndarray], is_real: bool, wires: Sequence[int]
) -> Route:
    """Multiplexed rotations for a unit vector, which is written out only if they are built."""

    def build() -> Encoding:
        circuit = prepare_any(vector(), wires)
        return Encoding(circuit, error=gate_rounding(circuit) + ROUNDING * len(wires))

    if len(wires) <= _COUNTED_WIRES:
        encoding = build()
        return Route(encoding.circuit.cnots, lambda: encoding)
    size = 2 ** len(wires)
    return Route(size - len(wires) - 1 + (0 if is_real else size - 2), build)


def sequential_route(train: TensorTrain, wires: Sequence[int], budget: float) -> Route:
    """The sequential isometry for a train of norm 1."""
    plan = plan_isometry(train, budget)

    def build() -> Encoding:
        isometry = build_isometry(plan, wires)
        circuit = isometry.circuit.phase(-float(np.angle(isometry.phases[0])))
        return Encoding(circuit, error=isometry.error)

    return Route(plan.cnots, build)


def _core_encoding(core: np.ndarray, isometries: Sequence[Isometry], budget: float) -> Encoding:
    """Load a Tucker core on the registers, with the phases that the isometries will undo."""
    for axis, isometry in enumerate(isometries):
        core = np.moveaxis(np.moveaxis(core, axis, -1) * isometry.phases.conj(), -1, axis)
    registers = [isometry.register for isometry in isometries]
    core = np.pad(core, [(0, 2 ** wires_for(size) - size) for size in core.shape])
    if len(registers) > 2:
        return load_state(core.ravel(), list(itertools.chain(*registers)), budget)
    encoding = load_state(np.diag(core), registers[0], budget)
    for source, copy in zip(*registers, strict=True):
        encoding.circuit.cnot(source, copy)
    return encoding


def block_route(
    train: TensorTrain, wires: Sequence[int], sizes: Sequence[int], budget: float
) -> Route:
    """A core and one isometry a block, for a train of norm 1 on blocks of these many wires."""
    form = tucker(train, sizes, _MODES_SHARE * budget)
    # The core is loaded at norm 1, which moves it by as much as the truncation shrank it.
    truncated = form.error + abs(1 - safe_norm(form.core))
    # The core's error is tiny, so it gets a small share and whatever the isometries leave unspent.
    share = max(budget - truncated, 0.0) / (len(sizes) + FIRST_TRUNCATION_SHARE)
    plans = [plan_isometry(modes, share, form.weights(i)) for i, modes in enumerate(form.modes)]
    ends = list(itertools.accumulate(sizes, initial=0))

    def build() -> Encoding:
        blocks = [wires[start:stop] for start, stop in itertools.pairwise(ends)]
        isometries = [build_isometry(*pair) for pair in zip(plans, blocks, strict=True)]
        error = truncated + sum(isometry.error for isometry in isometries)
        core = _core_encoding(form.core, isometries, max(budget - error, 0.0))
        circuit = Circuit.of([core.circuit, *(isometry.circuit for isometry in isometries)])
        return Encoding(circuit, error=error + core.error)

    bits = [wires_for(count) for count in form.core.shape]
    core_cnots = 2 ** bits[0] // 2 + bits[0] if len(sizes) == 2 else 2 ** sum(bits) // 2
    return Route(core_cnots + sum(plan.cnots for plan in plans), build)


def train_routes(
    train: TensorTrain, wires: Sequence[int], budget: float, blocks: Sequence[int] = ()
) -> list[Route]:
    """The routes that go by a train of norm 1. ``blocks`` are the wires of each axis, if known."""
    routes = []
    if max(train.bonds) <= MAX_BOND:
        routes.append(sequential_route(train, wires, budget))
    partitions = [list(blocks)] if len(blocks) > 1 else []
    halves = [len(wires) // 2, len(wires) - len(wires) // 2]
    if len(wires) in _HALVED_WIRES and halves not in partitions:
        partitions.append(halves)
    for sizes in partitions:
        with suppress(Infeasible):  # a block has too many modes
            routes.append(block_route(train, wires, sizes, budget))
    return routes


def largest_useful_bond(num_wires: int) -> float:
    """The bond past which none of :func:`train_routes` serves."""
    return math.inf if num_wires in _HALVED_WIRES else MAX_BOND


def cheapest_route(
    routes: Iterable[Route], budget: float, bound: CostBound | None = None
) -> Encoding:
    """Build the cheapest route that meets the budget or, if rounding lets none, the most exact."""
    missed: list[Encoding] = []
    for route in sorted(routes, key=lambda route: route.cnots):
        if missed and route.cnots > MAX_BOND**2:
            break  # a long circuit rounds more than a short one
        (bound or CostBound()).expect_about(route.cnots, share=STRUCTURE_SHARE)
        encoding = route.build()
        if encoding.error <= budget:
            return encoding
        missed.append(encoding)
    return min(missed, key=lambda encoding: encoding.error)


def first_within(routes: Sequence[Route], budget: float) -> Route:
    """Several routes as one, which builds what :func:`cheapest_route` does."""
    return Route(min(route.cnots for route in routes), lambda: cheapest_route(routes, budget))


def state_routes(
    state: np.ndarray | TensorTrain, wires: Sequence[int], budget: float, blocks: Sequence[int] = ()
) -> list[Route]:
    """Every route to a vector over its norm. ``blocks`` may give the wires of each of its axes."""
    first_share = FIRST_TRUNCATION_SHARE * budget
    if isinstance(state, TensorTrain):
        whole = state * (1 / state.norm())
        routes = [multiplexed_route(whole.dense, whole.is_real, wires).with_error(whole.rounding)]
        train, lost = whole.rounded(first_share)
    else:
        unit = np.ravel(state if np.any(np.imag(state)) else np.real(state)) / safe_norm(state)
        routes = [multiplexed_route(lambda: unit, np.isrealobj(unit), wires)]
        try:
            train, lost = TensorTrain.from_dense(unit, first_share, largest_useful_bond(len(wires)))
        except Infeasible:  # the vector does not compress
            return routes
    error = lost + train.rounding
    found = train_routes(train, wires, max(budget - error, 0.0), blocks)
    return routes + [route.with_error(error) for route in found]


def load_state(
    state: np.ndarray | TensorTrain,
    wires: Sequence[int],
    budget: float,
    bound: CostBound | None = None,
    blocks: Sequence[int] = (),
) -> Encoding:
    """Take ``|0>`` to a vector over its norm, phase included, by the cheapest route.

    The error is in the 2-norm, and within the budget unless rounding passes it.
    """
    if not wires and isinstance(state, np.ndarray):
        return Encoding(Circuit().phase(float(np.angle(state.item()))), error=ROUNDING)
    return cheapest_route(state_routes(state, wires, budget, blocks), budget, bound)
