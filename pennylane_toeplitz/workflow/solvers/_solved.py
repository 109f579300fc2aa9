"""A solved problem, and other circuits for it: more exact ones, or ones made of modes."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

from numpy.typing import NDArray

from ...linalg._limits import Infeasible
from ...linalg.tensor_trains._train import safe_norm
from ...templates._base import BlockEncoding
from ..execution._devices import Device
from ..execution._run import uses_mps
from ..execution._simulate import Simulation, simulate
from ._propagation import fitted_propagator
from ._running import SLOW_WORK, Run, default_pool
from ._settings import Settings
from ._statement import Statement

_LEAST_EPSILON = 1e-12  # few constructions reach a smaller one
_RETREAT = 8.0  # the factor by which an epsilon that was refused is raised
_PROBED_STEP = 32.0
# A more exact circuit is aimed at the larger of so many CNOTs and this multiple of the solution's
# own. It is given up if it passes that aim by the same factor again.
_MOST_CNOTS, _MOST_GROWTH = 2**14, 2
_LEAST_GAIN = 2.0  # a smaller one is not worth planning again


def _power_of_two(epsilon: float) -> float:
    return 2.0 ** math.floor(math.log2(epsilon))


class Simulated(NamedTuple):
    """The values at every point, and the operation that gave them."""

    result: Simulation
    op: BlockEncoding


@dataclass(eq=False)
class Solved:
    """What a quantity needs of a solution.

    Attributes:
        statement: its problem.
        settings: how it was run.
        ran: the operation that ran, which is its state or a propagator.
        initial: the array on which that propagator ran.
        result: its values, if it has them at every point.
        own_state: gives its state.
        build_state: makes such a state from wires, a pool and any arguments that are to differ.
    """

    statement: Statement
    settings: Settings
    ran: BlockEncoding
    initial: NDArray[Any] | None
    result: Simulation | None
    own_state: Callable[[], BlockEncoding]
    build_state: Callable[..., BlockEncoding]
    _simulated: dict[float, Simulated] = field(default_factory=dict)
    _states: dict[tuple[float, str], BlockEncoding] = field(default_factory=dict)

    @cached_property
    def _arguments(self) -> dict[str, Any]:
        return self.ran._public_arguments()

    @property
    def epsilon(self) -> float:
        """That with which it was solved."""
        return self._arguments["epsilon"]

    @property
    def method(self) -> str:
        """The method that the user asked for."""
        return self._arguments["method"]

    @property
    def num_fields(self) -> int:
        """How many fields its values hold."""
        return len(self.statement.quantities)

    def _run(self, device: Device | None) -> Run:
        return Run.of_all_points(self.statement.domain.grid.shape, device, self.num_fields)

    @property
    def _allowed_error(self) -> float:
        """What ``epsilon`` allowed in the 2-norm, or about that if the operation does not say."""
        op, size = self.ran, 1.0 if self.initial is None else safe_norm(self.initial)
        if math.isfinite(op._problem.tolerance):
            return size * op._problem.tolerance
        norm = size * op.subnormalization if self.result is None else safe_norm(self.result.values)
        return max(size * op.error_bound, self.epsilon * norm)

    @property
    def _most_cnots(self) -> int:
        return max(_MOST_CNOTS, _MOST_GROWTH * self.ran._current.encoding.circuit.cnots)

    @cached_property
    def _affordable_epsilon(self) -> float:
        """About the smallest whose state has few enough CNOTs, from their growth over one step.

        On several axes the modes can multiply so fast that even planning takes minutes.
        """
        probed = _power_of_two(self.epsilon / _PROBED_STEP)
        try:
            cnots = self.state_with(probed, self.method)._current.encoding.circuit.cnots
        except ValueError:
            return probed
        growth = cnots / max(self.ran._current.encoding.circuit.cnots, 1)
        if growth <= 1:
            return _LEAST_EPSILON
        return probed * _PROBED_STEP ** -math.log(self._most_cnots / cnots, growth)

    def _require_affordable(self, op: BlockEncoding) -> BlockEncoding:
        if op._current.encoding.circuit.cnots > _MOST_GROWTH * self._most_cnots:
            raise Infeasible("it has far more gates than the solution's own circuit")
        return op

    def epsilons_for(self, error: float) -> Iterator[float]:
        """An epsilon that gives this error in the 2-norm, and then larger ones to fall back on.

        They are powers of two, so that similar requests share a circuit.
        """
        if not self._allowed_error:
            return
        epsilon = max(self.epsilon * error / self._allowed_error, _LEAST_EPSILON)
        has_many_modes = self.initial is None and len(self.statement.domain.grid.axes) > 1
        if has_many_modes and _PROBED_STEP * epsilon < self.epsilon:
            epsilon = max(epsilon, self._affordable_epsilon)
        while _LEAST_GAIN * epsilon < self.epsilon:
            yield _power_of_two(epsilon)
            epsilon *= _RETREAT

    def state_with(self, epsilon: float, method: str) -> BlockEncoding:
        """The state planned again, for a read-out. It raises ``ValueError`` if that is refused."""
        if (epsilon, method) not in self._states:
            run = self._run(None)
            size = max(default_pool(run.shape), len(self.ran.ancilla_wires))
            build = partial(self.build_state, epsilon=epsilon, method=method)
            with warnings.catch_warnings(action="ignore"):  # the solver has given them
                self._states[epsilon, method] = run.on_ample_pool(build, size)
        return self._require_affordable(self._states[epsilon, method])

    def simulated_with(self, epsilon: float) -> Simulated:
        """The problem solved again. It raises ``ValueError`` if that is refused or slow."""
        if finer := [known for known in self._simulated if known <= epsilon]:
            return self._simulated[min(finer)]
        device = self.settings.device
        run, op = self._run(device), self.ran
        with warnings.catch_warnings(action="ignore"):  # the solver has given them
            if self.initial is None:
                op = run.fitted_state(partial(self.build_state, epsilon=epsilon))
            else:
                op = fitted_propagator(run, self._arguments | {"epsilon": epsilon})
        self._require_affordable(op)
        is_dense = self.initial is not None or not uses_mps(device, len(op.wires))
        if is_dense and run.work(op) > max(SLOW_WORK, run.work(self.ran)):
            raise Infeasible("a more exact circuit takes too long to simulate")
        self._simulated[epsilon] = Simulated(simulate(op, self.initial, device), op)
        return self._simulated[epsilon]
