"""The sequential isometry: a circuit for a tensor train, from a register of modes or from ``|0>``.

It is built backwards. From the last wire up, each wire joins a small register, and a circuit on the
register disentangles the wires that the train's bond there does not need (Schoen, Solano,
Verstraete, Cirac and Wolf, "Sequential generation of entangled multiqubit states"). The register so
slides up to the first wires, and every gate is between near neighbours. A last circuit *sorts* it,
which takes the mode ``i`` to the basis state ``|i>``.

Bound: with the train left-canonical, the weight that each circuit leaves on a disentangled wire is
lost, and these losses are orthogonal. They are measured on the gates themselves, so the error is
exact.

Cost: about ``bond * 2**(k - 1)`` CNOTs a wire on a register of ``k`` wires, real or complex, so 2,
6, 8 and 35 at bonds of 2, 3, 4 and 8. Circuits too large to fit take nearly twice that.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...circuits._circuit import Circuit
from ...circuits._fusion import applied
from ...linalg._binary import wires_for
from ...linalg._limits import ROUNDING
from ...linalg.synthesis._rotations import compression_layers, unitary_layers
from ...linalg.synthesis._schedule import (
    Schedule,
    disentangling_effort,
    schedule,
    sorting_effort,
)
from ...linalg.synthesis._shannon import halving_steps, shannon_steps
from ...linalg.synthesis._small_circuits import fit_disentangling, fit_sorting
from ...linalg.tensor_trains._train import TensorTrain, left_singular, safe_norm
from ...planning._cost_bound import CostBound
from ._layers import STRUCTURE_SHARE, from_layers, from_steps, gate_rounding

# truncation + rounding <= budget. The error charges the rounding of two sweeps and of the gates.
# The gates are not known when the truncation is planned, so four more sweeps are held back.
_RETRY_SHARES = (1 / 2, 1 / 4)
_SWEEPS_CHARGED = 2
_SWEEPS_HELD_BACK = 6


class Isometry(NamedTuple):
    """A circuit that takes ``values[i]`` on the register, and 0 elsewhere, to ``phases[i] mode_i``.

    ``error`` bounds the Frobenius norm of the modes' errors, each times its weight.
    """

    circuit: Circuit
    register: list[int]
    values: np.ndarray
    phases: np.ndarray
    error: float


class IsometryPlan(NamedTuple):
    """The weighted modes as a left-canonical train, and where it is truncated."""

    train: TensorTrain
    weights: np.ndarray
    schedule: Schedule
    budget: float

    @property
    def cnots(self) -> int:
        """An estimate of the CNOTs. Structure saves some, and a fit that restarts may add one."""
        return self.schedule.cnots


def _completed(columns: np.ndarray) -> np.ndarray:
    """A unitary whose first ``k`` columns span the first ``k`` of these, for every ``k``."""
    return np.linalg.qr(columns, mode="complete")[0]


def _halving(columns: np.ndarray, wires: Sequence[int]) -> Circuit:
    """Take the last wire to ``|0>`` by an exact decomposition.

    The decompositions disentangle their first wire, so the wires are reordered.
    """
    half, order = len(columns) // 2, [wires[-1], *wires[:-1]]
    unitary = _completed(columns.reshape(half, 2, -1).swapaxes(0, 1).reshape(2 * half, -1))
    if np.isrealobj(columns) or len(wires) == 1:
        return from_layers(compression_layers(unitary[:, :half])[0], order)
    return from_steps(halving_steps(unitary), order)


def _disentangling(columns: np.ndarray, wires: Sequence[int], effort_limit: int) -> Circuit:
    """A circuit that moves orthonormal columns onto as few of the first wires as hold them.

    The other wires end in ``|0>``.
    """
    rank = columns.shape[1]
    if len(wires) == wires_for(rank):
        return Circuit()
    exact = _halving(columns, wires)
    if len(wires) - 1 > wires_for(rank):
        # If this whole task will be fitted below, do not spend time on fitting a part of it.
        is_fitted = disentangling_effort(len(wires), rank) <= effort_limit
        rest = applied(exact, wires, columns)[::2]
        exact.add(_disentangling(rest, wires[:-1], 0 if is_fitted else effort_limit))
    if disentangling_effort(len(wires), rank) > effort_limit:
        return exact
    steps = fit_disentangling(columns, wires_for(rank), fewer_than=exact.cnots)
    return exact if steps is None else from_steps(steps, wires)


def _sorting(columns: np.ndarray, wires: Sequence[int], effort_limit: int) -> Circuit:
    """Take orthonormal column ``i`` to ``|i>``, up to a phase."""
    if not wires:
        return Circuit()
    inverse = _completed(columns).conj().T
    if np.isrealobj(columns):
        exact = from_layers(unitary_layers(inverse)[0], wires)
    else:
        exact = from_steps(shannon_steps(inverse, up_to_diagonal=True)[0], wires)
    if sorting_effort(columns.shape[1]) > effort_limit:
        return exact
    steps = fit_sorting(columns, fewer_than=exact.cnots)
    return exact if steps is None else from_steps(steps, wires)


def _orthonormalised(columns: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Restore the orthonormality that truncation has spoilt, moving the lightest columns most."""
    order = np.argsort(-weights, kind="stable")
    return np.linalg.qr(columns[:, order])[0][:, np.argsort(order)]


def plan_isometry(
    train: TensorTrain, budget: float, weights: np.ndarray | None = None
) -> IsometryPlan:
    """Choose the bonds for :func:`sequential_isometry`, which is quick and tells the cost."""
    weights = np.ones(train.bonds[0]) if weights is None else np.abs(weights)
    weighted = train.combined(np.diag(weights)).left_canonical()
    return IsometryPlan(weighted, weights, _schedule_within(weighted, weights, budget), budget)


def _schedule_within(weighted: TensorTrain, weights: np.ndarray, budget: float) -> Schedule:
    norm = safe_norm(weights)
    truncated = max(budget - _SWEEPS_HELD_BACK * weighted.rounding * norm, ROUNDING * norm)
    return schedule(weighted.singular_values(), len(weights), weighted.is_real, truncated)


def build_isometry(plan: IsometryPlan, wires: Sequence[int]) -> Isometry:
    """The circuit of a plan. If its error exceeds the budget, it is rebuilt with larger bonds.

    A plan counts only the weight that is discarded. Truncating a mode of small weight also spoils
    its orthogonality to the others, and that shows only once the circuit is built.
    """
    isometry = _built(plan.train, plan.weights, plan.schedule, wires)
    tried = plan.schedule
    for share in _RETRY_SHARES:
        if isometry.error <= plan.budget:
            break
        tighter = _schedule_within(plan.train, plan.weights, share * plan.budget)
        if tighter != tried:
            tried = tighter
            retry = _built(plan.train, plan.weights, tighter, wires)
            isometry = retry if retry.error <= plan.budget else isometry
    return isometry


def _built(
    train: TensorTrain, weights: np.ndarray, chosen: Schedule, wires: Sequence[int]
) -> Isometry:
    ranks, _, effort_limit = chosen
    backwards, register, lost = Circuit(), list[int](), 0.0
    state: np.ndarray = np.ones((1, 1))  # indexed by the register's value and the left bond
    for place in reversed(range(len(wires))):
        register.insert(0, wires[place])
        state = np.tensordot(train.cores[place], state, (2, 1)).reshape(train.bonds[place], -1).T
        rank = ranks[place]
        if rank is None:
            continue
        columns = left_singular(state)[0][:, :rank] if place else _orthonormalised(state, weights)
        # Truncations below may have left fewer columns than the register was planned for.
        disentangling = _disentangling(_completed(columns)[:, :rank], register, effort_limit)
        state = applied(disentangling, register, state).reshape(
            2 ** wires_for(rank), -1, state.shape[1]
        )
        lost = math.hypot(lost, safe_norm(state[:, 1:]))
        state, register = state[:, 0], register[: wires_for(rank)]
        backwards.add(disentangling)

    sorting = _sorting(_orthonormalised(state, weights), register, effort_limit)
    state = applied(sorting, register, state)
    phases = np.where(np.diag(state) == 0, 1, np.sign(np.diag(state)))
    skew = safe_norm(state - np.eye(*state.shape) * (phases * weights))
    circuit = backwards.add(sorting).inverse()
    rounding = (_SWEEPS_CHARGED * train.rounding + gate_rounding(circuit)) * safe_norm(weights)
    error = math.hypot(lost, skew) + rounding
    return Isometry(circuit, register, np.arange(len(weights)), phases.conj(), error)


def sequential_isometry(
    train: TensorTrain,
    wires: Sequence[int],
    budget: float,
    weights: np.ndarray | None = None,
    bound: CostBound | None = None,
) -> Isometry:
    """The cheapest sequential circuit for the orthonormal vectors of an open train.

    The register is the first wires, as few as hold the modes. The error is within the budget unless
    rounding passes it. The phases are signs if the train is real. A closed train is one mode, made
    from ``|0>``.
    """
    plan = plan_isometry(train, budget, weights)
    (bound or CostBound()).expect_about(plan.cnots, share=STRUCTURE_SHARE)
    return build_isometry(plan, wires)
