"""The propagator of the heat equation."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pennylane as qml

from ...constructions.functions._heat import NO_GRADIENT, HeatProblem
from ...linalg.inputs._numbers import real
from ...linalg.inputs._tracing import concrete, is_trainable, require_untraced
from ...linalg.operators._generator import Generator
from ...linalg.operators._grid import Grid
from ...planning._problem import Problem
from .._function_operation import FunctionOperation
from ..arguments._checks import optional_integer, parameter, switch, tolerance
from ..arguments._grid import grid_arguments, one_or_each, per_axis, read_grid, read_shape
from ..arguments._signature import Arguments, own_arguments
from ..arguments._transport import (
    diffusivity_entries,
    read_generators,
    transport_arguments,
    warn_if_coarse,
    warn_if_shared,
)


def read_cutoffs(cutoff: Any, grid: Grid) -> tuple[int | None, ...]:
    """The highest mode to keep along each axis."""
    cutoffs = per_axis(cutoff, "cutoff", len(grid.axes), partial(optional_integer, least=0))
    for highest, axis in zip(cutoffs, grid.axes, strict=True):
        if highest == 0 and not axis.keeps_constants:
            raise ValueError(
                "cutoff must be at least 1 with a Dirichlet or Robin condition, where the first "
                "mode is 1; got 0."
            )
    return cutoffs


def _present(value: Any) -> Any:
    """The number in a trainable value, or 1 while it is traced for compilation."""
    if not is_trainable(value):
        return value
    known = concrete(value)
    return 1.0 if known is None else float(known)


def _as_data(
    problem: HeatProblem, lengths: Sequence[Any], diffusivities: Sequence[Any]
) -> tuple[HeatProblem, list[Any]]:
    """Move the material out of the problem and into a parameter, if any of it is trainable."""
    for number, length in enumerate(lengths):
        if number not in problem.free_lengths:
            require_untraced(length, "length", "Robin modes depend on it; pass a number.")
    material = [*(lengths[number] for number in problem.free_lengths), *diffusivities]
    trained = [value for value in material if is_trainable(value)]
    if not trained:
        return problem, []
    axes = list(problem.grid.axes)
    for number in problem.free_lengths:
        axes[number] = replace(axes[number], length=1.0)
    stacked = qml.math.stack([value + 0 * trained[0] for value in material])
    return replace(problem, generators=tuple(map(Generator, axes))), [stacked]


class HeatPropagator(FunctionOperation):
    r"""The propagator :math:`e^{tA}` of diffusion and drift on a 1-D, 2-D or 3-D grid.

    Along each axis, at the spacing :math:`h` = ``length / points``,

    .. math::

        (Au)_j = \frac{D_{j+1/2} (u_{j+1} - u_j) - D_{j-1/2} (u_j - u_{j-1})}{h^2}
                 - v \frac{u_{j+1} - u_{j-1}}{2h}.

    Diffusion leaves few modes, so the circuit compresses those into a small register, damps them
    there and flags the rest. Each axis takes ``ceil(log2(points))`` wires, most significant bit
    first, and the target is zero on the padding. Two operations in a row need different flag wires.
    See :class:`BlockEncoding` for the attributes, and :doc:`/algorithms/index` for the
    constructions.

    The subnormalization follows the target's norm, so that a body that has cooled far still passes
    its flags. With ``cutoff`` or a trainable value it stays 1.

    It is differentiable in ``t``, ``length`` and ``diffusivity``. It refuses a gradient with a
    velocity, a callable diffusivity or ``rescale``, and one in the length with a Robin condition.

    Args:
        t: the time, one number that is not negative.
        wires: the system wires.
        ancilla_wires: a pool of wires in ``|0>``, from which it takes what it needs. Four serve a
            1-D grid at all but short times.
        boundary: ``"periodic"``, ``"neumann"`` (no flux), ``"dirichlet"`` (0 at one spacing outside
            the end points) or ``"dirichlet-cell"`` (0 at half a spacing outside, and far cheaper);
            a :class:`Dirichlet`, :class:`Neumann` or :class:`Robin` condition for both ends; or
            :class:`Walls`. Boundary values must be 0, since this is a linear map. See
            :doc:`/grids`.
        length: the length of the domain.
        diffusivity: :math:`D`, in the units of ``length`` and ``t``. A vectorised function of the
            position along its axis is read at the cell faces, on up to ``2**21`` points. One
            function ``f`` for several axes means ``f(x)`` along x and ``f(y)`` along y, and warns.
        velocity: :math:`v`, towards higher indices. It warns if :math:`|v| h / D` passes 2.
        shape: the points along each axis, in C order, from 2 up. ``boundary``, ``length``,
            ``diffusivity``, ``velocity`` and ``cutoff`` may then be given for each axis.
        epsilon: the error allowed for the whole, in the 2-norm.
        cutoff: the highest mode kept: :math:`|k|` waves on a periodic axis, :math:`k` half waves
            between boundaries, or as many singular vectors. It overrides ``epsilon``, and is needed
            when a value is traced by ``jax.jit`` or ``qjit``.
        rescale: guarantee that the subnormalization is within 1% of the target's norm. The error is
            then also at most 0.1% of that norm.
        method: ``"auto"`` takes the fewest CNOTs per successful run from one list of constructions,
            which every function of a grid operator shares. So two classes cost the same for the
            same matrix and function. A construction's own name, as :func:`explain` prints it, is
            accepted, and :attr:`method` may report one: see :doc:`/algorithms/index`. The class's
            own names stand for groups of that list. ``"band"`` is a spectral filter on the Fourier
            modes, and ``"modes"`` one on the axis's own modes. ``"series"`` sums a series, for
            short times. ``"lchs"`` is the paper's route, for comparison, and is taken only if it is
            named.

    Example:
        >>> import pennylane as qml
        >>> import pennylane_toeplitz as pt
        >>> op = pt.HeatPropagator(0.02, wires=range(2), ancilla_wires=[2])
        >>> @qml.qnode(qml.device("lightning.qubit", wires=3))
        ... def circuit():
        ...     qml.apply(op)
        ...     return qml.probs(op.wires)
        >>> (circuit()[:4] ** 0.5).round(4)
        array([0.5832, 0.1805, 0.0559, 0.1805])

        Fifty points, with a Dirichlet and a Robin condition, and a drift:

        >>> ends = pt.Walls(pt.Dirichlet(), pt.Robin(2.0))
        >>> op = pt.HeatPropagator(
        ...     1.5, range(6), range(6, 10), boundary=ends, shape=50, velocity=2.0, rescale=True
        ... )
        >>> print(f"{op.subnormalization:.1e}")
        2.9e-05
    """

    methods = ("band", "series", "modes", "lchs")
    _label = "Heat"

    def __init__(
        self,
        t: Any,
        wires: Any,
        ancilla_wires: Any = (),
        *,
        boundary: Any = "periodic",
        length: Any = 1.0,
        diffusivity: Any = 1.0,
        velocity: Any = 0.0,
        shape: Any = None,
        epsilon: float = 1e-6,
        cutoff: Any = None,
        rescale: bool = False,
        method: str = "auto",
    ) -> None:
        super().__init__(**own_arguments(locals()))
        warn_if_shared(diffusivity, self._problem.generators)
        warn_if_coarse(self._problem.generators)

    @classmethod
    def _read(cls, num_wires: int, given: Arguments) -> tuple[Problem, list[Any]]:
        t = parameter(given.t, "t", 0)
        sizes = read_shape(num_wires, given.shape)
        positive = partial(parameter, least=0, strict=True)
        lengths = per_axis(given.length, "length", len(sizes), positive)
        diffusivities = [
            entry if callable(entry) else parameter(entry, "diffusivity", 0)
            for entry in diffusivity_entries(given.diffusivity, len(sizes))
        ]
        grid = read_grid(num_wires, given.boundary, list(map(_present, lengths)), sizes)
        generators = read_generators(grid, list(map(_present, diffusivities)), given.velocity)
        cutoffs, epsilon = read_cutoffs(given.cutoff, grid), tolerance(given.epsilon)
        rescale, method = switch(given.rescale, "rescale"), cls._method(given.method)
        problem = HeatProblem(num_wires, method, generators, cutoffs, epsilon, rescale)

        if problem.is_differentiable and not any(map(callable, diffusivities)):
            problem, material = _as_data(problem, lengths, diffusivities)
            return problem, [t, *material]
        remedy = f"HeatPropagator has none {NO_GRADIENT}. Pass a plain number."
        for name, values in {"t": [t], "length": lengths, "diffusivity": diffusivities}.items():
            for value in values:
                require_untraced(value, name, remedy)
        return replace(problem, fixed_time=real(t, "t")), []

    def _public_arguments(self) -> dict[str, Any]:
        problem = self._heat
        return {
            "t": self.t,
            "boundary": self.boundary,
            "length": self.length,
            "diffusivity": self.diffusivity,
            "velocity": self.velocity,
            "shape": self.shape,
            "epsilon": problem.epsilon,
            "cutoff": one_or_each(problem.cutoffs),
            "rescale": problem.rescale,
            "method": problem.method,
        }

    @property
    def _heat(self) -> HeatProblem:
        """The problem without the present data, so that reading it plans and checks nothing."""
        problem = self._settings.problem
        assert isinstance(problem, HeatProblem)
        return problem

    @property
    def t(self) -> Any:
        """The time."""
        return self.data[0] if self.data else self._heat.fixed_time

    @property
    def shape(self) -> tuple[int, ...]:
        """The points along each axis."""
        return self._heat.grid.shape

    @property
    def boundary(self) -> Any:
        """The boundary of a single axis, by name if it has one, or a tuple with that of each."""
        return grid_arguments(self._heat.grid)["boundary"]

    @property
    def length(self) -> Any:
        """The length of a single axis, or a tuple with that of each axis."""
        lengths, _ = self._heat.material(*self._parameters[1:])
        return one_or_each(lengths)

    @property
    def diffusivity(self) -> Any:
        """The diffusivity of a single axis, or a tuple with that of each axis.

        One that varies is a function that joins its values at the cell faces by straight lines.
        """
        if len(self._parameters) < 2:
            return transport_arguments(self._heat.generators)["diffusivity"]
        _, diffusivities = self._heat.material(self._parameters[1])
        return one_or_each(diffusivities)

    @property
    def velocity(self) -> Any:
        """The velocity along a single axis, or a tuple with that along each axis."""
        return transport_arguments(self._heat.generators)["velocity"]

    @property
    def rescale(self) -> bool:
        """Whether the subnormalization is guaranteed to be within 1% of the target's norm."""
        return self._heat.rescale
