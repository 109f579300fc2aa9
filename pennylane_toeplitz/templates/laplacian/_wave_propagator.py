"""The propagator of the wave equation."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...constructions.functions._names import LAPLACIAN_NAMES
from ...constructions.functions._problem import OperatorProblem
from ...linalg._binary import wires_of
from ...linalg.functions._scalar import WavePhase
from ...linalg.inputs._containers import shown
from ...linalg.inputs._numbers import real
from ...linalg.operators._operator import GridOperator
from ...planning._problem import Problem
from ..arguments._checks import choice, tolerance
from ..arguments._grid import read_shape
from ..arguments._signature import Arguments, own_arguments
from ._grid_operation import GridOperation, read_max_modes, read_scaled_grid


def _require_block_wire(num_wires: int, shape: Any) -> None:
    """Refuse wires that leave none to pick the block."""
    if shape is None and num_wires < 2:
        raise ValueError(
            "wires must have one wire that picks the block and at least one for the grid; got "
            f"{num_wires}. Pass at least 2."
        )
    if shape is not None:
        needed = 1 + wires_of(read_shape(None, shape))
        if num_wires != needed:
            raise ValueError(
                f"shape={shown(shape)} takes {needed - 1} wires and one more picks the block, but "
                f"wires has {num_wires}. Pass {needed} wires, or another shape."
            )


@dataclass(frozen=True)
class _WaveProblem(OperatorProblem):
    """``[[cos, sin], [-sin, cos]]`` of a ``WavePhase``, the first wire picking the block."""

    t: float = 0.0
    speed: float = 1.0

    def matrix(self) -> np.ndarray:
        return self.times(np.eye(2**self.num_wires))

    def times(self, columns: np.ndarray) -> np.ndarray:
        spectrum = self.target.laplacian
        assert spectrum is not None
        phases = spectrum.at(spectrum.levels(spectrum.counts))
        upper, lower = np.split(columns, 2)
        cosine, sine = (partial(spectrum.filtered, part) for part in (phases.real, phases.imag))
        return np.concatenate([cosine(upper) + sine(lower), cosine(lower) - sine(upper)])

    @property
    def vector_shape(self) -> tuple[int, ...]:
        return (2, *self.operator.grid.shape)


class WavePropagator(GridOperation):
    r"""The propagator of the wave equation :math:`\ddot u = c^2 \Delta u`.

    .. math::

        \begin{pmatrix} \cos Wt & \sin Wt \\ -\sin Wt & \cos Wt \end{pmatrix},
        \qquad W = c \sqrt{-\Delta}

    It acts on :math:`(u, W^{-1} \dot u)`, and its subnormalization is 1. The first wire picks the
    block. The others hold the grid, most significant bit first and the axes in C order. The target
    is zero on the padding. See :class:`BlockEncoding` for the attributes. It offers no gradient.

    A wave damps nothing, so on a fine grid it is cheap only with ``max_mode``.

    Args:
        t: the time, one real number.
        wires: the wire that picks the block, then ``ceil(log2(points))`` for each axis.
        ancilla_wires: a pool of wires in ``|0>``, from which it takes what it needs.
        boundary: ``"periodic"``, ``"neumann"`` (free), ``"dirichlet"``, ``"dirichlet-cell"``
            (fixed), a boundary condition or :class:`Walls`, for all axes or for each. Boundary
            values must be 0. See :doc:`/grids`.
        length: the length of all axes or of each.
        shape: the points along each axis, from 2 up.
        speed: :math:`c`, in the units of ``length`` and ``t``.
        max_mode: the highest mode of all axes or of each: :math:`|k|` waves on a periodic axis,
            :math:`k` half waves between boundaries. The target is zero on all higher modes.
        epsilon: the error allowed against that target, in the 2-norm.
        method: ``"table"``, the only one, is a spectral filter that rotates the first wire by an
            angle for each mode.

    Example:
        >>> import numpy as np
        >>> import pennylane_toeplitz as pt
        >>> op = pt.WavePropagator(np.pi / 8, range(2))  # on two points, W is 4 for [1, -1]
        >>> pt.simulate(op, [1.0, -1.0, 0.0, 0.0]).values.round(4).ravel() + 0
        array([ 0.,  0., -1.,  1.])
    """

    methods = ("table",)
    _label = "Wave"

    def __init__(
        self,
        t: float,
        wires: Any,
        ancilla_wires: Any = (),
        *,
        boundary: Any = "periodic",
        length: Any = 1.0,
        shape: Any = None,
        speed: float = 1.0,
        max_mode: Any = None,
        epsilon: float = 1e-6,
        method: str = "auto",
    ) -> None:
        super().__init__(**own_arguments(locals()))

    @classmethod
    def _read(cls, num_wires: int, given: Arguments) -> tuple[Problem, list[Any]]:
        t, speed = real(given.t, "t"), real(given.speed, "speed", 0)
        _require_block_wire(num_wires, given.shape)
        grid = read_scaled_grid(num_wires - 1, given.boundary, given.length, given.shape)
        target = (
            GridOperator.of_laplacian(grid),
            WavePhase(speed * t),
            read_max_modes(given.max_mode, grid),
        )
        settings = (*target, tolerance(given.epsilon), LAPLACIAN_NAMES)
        method = choice(given.method, "method", ("auto", *cls.methods))
        return _WaveProblem(num_wires, method, *settings, t=t, speed=speed), []

    def _public_arguments(self) -> dict[str, Any]:
        own = {"t": self.t, "speed": self.speed, "max_mode": self.max_mode}
        return own | self._shared_arguments()

    @property
    def t(self) -> float:
        """The time."""
        return self._problem.t

    @property
    def speed(self) -> float:
        """The speed of the waves."""
        return self._problem.speed

    @property
    def max_mode(self) -> Any:
        """The highest mode of a single axis, or a tuple with that of each. ``None`` keeps all."""
        return self._max_mode
