"""The state whose amplitudes are the samples of a profile."""

from typing import Any

from ...constructions.states._candidates import METHODS, ProfileProblem
from ...linalg._binary import wires_of
from ...linalg.tensor_trains._profile import Profile
from ...planning._problem import Problem
from .._base import BlockEncoding
from ..arguments._checks import tolerance
from ..arguments._grid import grid_arguments, read_grid
from ..arguments._profile import implied_shape, profile_argument, read_profile
from ..arguments._signature import Arguments, own_arguments

# The share of epsilon that fitting a callable may take: fit + circuit <= epsilon.
# An easy fit continues down to rounding, which leaves nearly all of epsilon to the circuit.
_FIT_SHARE = 0.5


def _own_shape(profile: Any, num_wires: int) -> tuple[int, ...] | None:
    """The shape of an array or a product of arrays, which must suit the wires."""
    shape = implied_shape(profile, "profile", num_wires)
    if shape is None:
        return None
    if min(shape) < 2:
        raise ValueError(f"profile needs at least 2 points along each axis; got shape {shape}.")
    needed = wires_of(shape)
    if needed != num_wires:
        raise ValueError(
            f"profile has shape {shape}, which takes {needed} wires, ceil(log2(points)) for each "
            f"axis, but wires has {num_wires}. Pass {needed} wires, or resample it."
        )
    return shape


def _require_nonzero(profile: Profile) -> None:
    if profile.norm > 0:
        return
    message = "profile is zero everywhere, so it has no norm and there is no state to load."
    if profile.samples is None:
        message += (
            " If it is a callable, a narrow feature may lie between the points that were sampled: "
            "name it with features=[(centre, width)] or breakpoints=[position]."
        )
    raise ValueError(message)


class ProfilePrep(BlockEncoding):
    r"""The state :math:`\sum_j f(x_j) |j\rangle / \|f\|`, made from all wires in :math:`|0\rangle`.

    The cost follows how well the profile compresses, not its points. There are no flags and no
    ancillas. The first wire is the most significant bit, the axes are in C order, and an axis that
    is no power of two is padded with zeros. With ``dx = length / points``, point ``j`` is at
    ``j dx`` when periodic, ``(j + 1) dx`` for ``"dirichlet"`` and ``(j + 1/2) dx`` otherwise. See
    :class:`BlockEncoding` for the attributes.

    ``error_bound`` holds without assumptions for an array, and for a callable on up to ``2**20``
    points, which is sampled at all of them. On a finer grid a callable is fitted by polynomials on
    segments of the grid, halved until they fit, and :attr:`assumptions` says what the bound then
    assumes. A formula of NumPy's functions is also called on intervals, which finds its narrow
    features. In any other callable, one narrower than ``length / 2**15`` can be missed, unless
    ``breakpoints`` or ``features`` names it. See :doc:`/profiles`.

    It has no gradient in the profile.

    Args:
        profile: an array; a vectorised callable with one argument an axis; a tuple of one-axis
            profiles, whose product is meant; one number; or a tensor train, as
            ``{"cores": [...]}`` with one array ``(left, 2, right)`` a wire. It may be complex.
        wires: the system wires.
        ancilla_wires: a pool, of which it takes nothing.
        boundary: the boundary of each axis, as for :class:`HeatPropagator`. It only places the
            points.
        length: the length of each axis.
        shape: the points along each axis. By default it is that of an array, or ``2**len(wires)``.
        epsilon: the error allowed in the unit vector, in the 2-norm.
        method: ``"fourier"`` loads a few Fourier coefficients, for a smooth profile.
            ``"tensor-train"`` goes wire by wire, and also suits jumps, kinks and roots. ``"exact"``
            leaves nothing out. ``"separable"`` takes the best of those for each factor of a product
            over the axes. ``"auto"`` takes the fewest CNOTs.
        breakpoints: positions at which a callable jumps, kinks or peaks, and near which it is
            sampled at every scale. For several axes, one list for each.
        features: pairs ``(centre, width)`` of narrow features, across which a callable is sampled.
            For several axes, one list for each.

    Example:
        >>> import numpy as np
        >>> import pennylane as qml
        >>> import pennylane_toeplitz as pt
        >>> op = pt.ProfilePrep(lambda x: 4 * x - 1, wires=range(2))
        >>> @qml.qnode(qml.device("lightning.qubit", wires=2))
        ... def circuit():
        ...     qml.apply(op)
        ...     return qml.state()
        >>> (op.norm * circuit().real).round(6) + 0.0
        array([-1.,  0.,  1.,  2.])
        >>> step = pt.ProfilePrep(lambda x: np.where(x < 0.3, 1.0, -1.0), wires=range(40))
        >>> pt.cost(step).cnots < 80
        True
    """

    methods = METHODS
    _label = "Profile"

    def __init__(
        self,
        profile: Any,
        wires: Any,
        ancilla_wires: Any = (),
        *,
        boundary: Any = "periodic",
        length: Any = 1.0,
        shape: Any = None,
        epsilon: float = 1e-6,
        method: str = "auto",
        breakpoints: Any = None,
        features: Any = None,
    ) -> None:
        super().__init__(**own_arguments(locals()))

    @classmethod
    def _read(cls, num_wires: int, given: Arguments) -> tuple[Problem, tuple[()]]:
        epsilon, method = tolerance(given.epsilon), cls._method(given.method)
        shape = _own_shape(given.profile, num_wires) if given.shape is None else given.shape
        samples = read_profile(
            given.profile,
            read_grid(num_wires, given.boundary, given.length, shape),
            "profile",
            tolerance=_FIT_SHARE * min(epsilon, 1.0),
            breakpoints=given.breakpoints,
            features=given.features,
        )
        _require_nonzero(samples)
        return ProfileProblem(num_wires, method, samples, epsilon), ()

    def _public_arguments(self) -> dict[str, Any]:
        problem = self._problem
        return {
            "profile": profile_argument(problem.profile),
            **grid_arguments(problem.profile.grid),
            "epsilon": problem.epsilon,
            "method": problem.method,
        }

    @property
    def norm(self) -> float:
        """The 2-norm of the samples, by which the state is smaller than they are."""
        return float(self._problem.profile.norm)

    @property
    def shape(self) -> tuple[int, ...]:
        """The points along each axis."""
        return self.vector_shape

    @property
    def boundary(self) -> Any:
        """The boundary of a single axis, or a tuple with that of each."""
        return grid_arguments(self._problem.profile.grid)["boundary"]

    @property
    def length(self) -> Any:
        """The length of a single axis, or a tuple with that of each."""
        return grid_arguments(self._problem.profile.grid)["length"]
