"""One step of the product formula for an open Toeplitz matrix."""

import math
from typing import Any

from ...constructions.encodings.diagonal._problem import TrotterStepProblem
from ...linalg.operators._band import Band
from ...linalg.splitting._trotter import Splitting
from ...planning._problem import Problem
from .._base import BlockEncoding
from ..arguments._checks import optional_integer, product_order, require_inside, tolerance
from ..arguments._signature import Arguments, own_arguments
from ..arguments._trainable_band import band_arguments, read_band


class QFTTrotterStep(BlockEncoding):
    r"""One step of the splitting :math:`T = P/2 + Q/2` into a periodic and an antiperiodic half.

    Order 1 is :math:`e^{tP/2} e^{tQ/2}`, order 2 is the symmetric product with :math:`P` outside,
    and order 4 is Suzuki's. Each factor is a :class:`TruncatedDiagExp` between Fourier transforms.
    A skew-Hermitian stencil needs no ancilla, so steps can follow each other on the same wires.
    Any other gives a block encoding, and two in a row need different flag wires. The first wire is
    the most significant bit. See :class:`BlockEncoding` for the attributes.

    ``error_bound`` is the distance to the product, not to :math:`e^{tT}`: for that, add
    :attr:`trotter_error_bound`. The step is differentiable in ``t``, and in ``coeffs`` within the
    skew-Hermitian stencils.

    Args:
        coeffs: a centred stencil ``[a(-m), ..., a(m)]`` or a mapping ``{k: a(k)}``.
        t: the time of this one step, a real number of either sign.
        wires: the system wires.
        ancilla_wires: a pool of wires in ``|0>``, from which it takes what it needs.
        order: 1, 2 or 4.
        depth: the bits of the frequency that each factor reads. It overrides ``epsilon``, and is
            needed when ``t`` or ``coeffs`` is traced by ``jax.jit`` or ``qjit``.
        epsilon: the distance allowed from the product, in the 2-norm.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> step = pt.QFTTrotterStep([-1, 0, 1], 0.1, wires=range(6), order=2)
        >>> len(step.ancilla_wires), step.error_bound <= 1e-6, step.trotter_error_bound < 1e-3
        (0, True, True)
    """

    _label = "QFTTrotter"

    def __init__(
        self,
        coeffs: Any,
        t: Any,
        wires: Any,
        ancilla_wires: Any = (),
        *,
        order: int = 1,
        depth: int | None = None,
        epsilon: float = 1e-6,
    ) -> None:
        super().__init__(**own_arguments(locals()))

    @classmethod
    def _read(cls, num_wires: int, given: Arguments) -> tuple[Problem, list[Any]]:
        band, parameters = read_band(given.coeffs, given.t)
        require_inside(band.offsets if isinstance(band, Band) else band, num_wires)
        problem = TrotterStepProblem(
            num_wires,
            method="auto",
            coeffs=band,
            depth=optional_integer(given.depth, "depth", 0),
            epsilon=tolerance(given.epsilon),
            order=product_order(given.order),
        )
        return problem, parameters

    def _public_arguments(self) -> dict[str, Any]:
        return band_arguments(self._problem, self._parameters) | {"order": self.order}

    @property
    def order(self) -> int:
        """The order of the product formula."""
        return self._problem.order

    @property
    def trotter_error_bound(self) -> float:
        """A bound on the product's distance from ``expm(t T)``, from the corner commutators.

        It holds for growing stencils too, and stops depending on the grid once that is a few
        bandwidths wide. At order 4 it is tightened by the error itself, found on small grids.
        """
        problem = self._problem
        if None in problem.parameters:
            return math.inf
        return Splitting(problem.band(), problem.t, 2**problem.num_wires, self.order).step_bound()
