"""The block encoding of a banded Toeplitz matrix."""

from typing import Any

from ...constructions.encodings.stencil._candidates import METHODS
from ...constructions.encodings.stencil._problem import ToeplitzProblem
from ...linalg.operators._stencil import Stencil
from ...linalg.spectra._symbol_samples import is_hermitian
from ...planning._problem import Problem
from .._base import BlockEncoding
from ..arguments._checks import switch
from ..arguments._signature import Arguments, own_arguments
from ._arguments import read_stencil, stencil_arguments


def _require_hermitian_target(matrix: Stencil, hankel: bool) -> None:
    folded = matrix.folded()
    if hankel and not folded.is_real:
        raise ValueError(
            "hermitian=True needs a Hermitian target, and with hankel=True that takes real coeffs; "
            "got complex ones. Leave out hermitian."
        )
    if not hankel and not is_hermitian(folded):
        raise ValueError(
            "hermitian=True needs coeffs with a(-k) = conj(a(k)), but these are "
            f"{folded.asymmetry:.3g} away from Hermitian. Leave out hermitian or, for real coeffs, "
            "add hankel=True, which makes the matrix symmetric."
        )


class ToeplitzBlockEncoding(BlockEncoding):
    r"""An exact block encoding of the banded Toeplitz matrix :math:`T_{j,j+k} = a(k)`.

    The first wire is the most significant bit. Two operations in a row need different flag wires.
    See :class:`BlockEncoding` for the attributes.

    ``qml.QSVT`` alternates an encoding with its adjoint, and takes any. A qubitization walk, such
    as the input of phase estimation or ``qml.GQSP``, repeats the encoding and a reflection about
    :attr:`flag_wires` being 0. Its powers give Chebyshev polynomials only if the whole circuit is
    its own inverse, so **a walk needs** ``hermitian=True``.

    On ``default.qubit``, ``qml.QSVT`` builds the dense matrix of all its wires, which is slow from
    about 10 of them. Decorate the QNode with :func:`to_native`, so that it runs gate by gate.
    :class:`ToeplitzFunction` and :class:`ToeplitzInverse` need no QSVT by hand.

    Args:
        coeffs: a centred stencil ``[a(-m), ..., a(m)]`` or a mapping ``{k: a(k)}``, real or
            complex. A positive offset is above the diagonal. In several axes it is an array with
            an odd length along each, or a mapping with tuples as offsets.
        wires: the system wires.
        ancilla_wires: a pool of wires in ``|0>``, from which it takes what it needs.
        boundary: ``"open"``, ``"periodic"`` or ``"antiperiodic"``, or one of them for each axis.
        hankel: reverse the order of the rows, padding aside.
        shape: the points along each axis, in C order. An axis takes ``ceil(log2(points))`` wires,
            and the target is padded with zeros. The default is one axis of :math:`2^n` points.
        hermitian: make the circuit its own inverse. The target must be Hermitian:
            :math:`a(-k) = \overline{a(k)}` or, with ``hankel``, any real stencil.
        method: ``"lcu"`` sums phase layers between two Fourier transforms and ``"ladder"`` sums
            shifts with one adder; both have the subnormalization :math:`\sum |a(k)|`. ``"gqsp"``
            has the symbol's maximum instead, within 0.2%, and in several axes needs an outer
            product of bands. On a padded axis that wraps round, ``"lcu"`` and ``"gqsp"`` count the
            corners as diagonals of their own. ``"auto"`` takes the fewest CNOTs per successful run.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> op = pt.ToeplitzBlockEncoding([1, -2, 1], wires=range(2), ancilla_wires=range(2, 5))
        >>> op.subnormalization
        4.0
        >>> pt.simulate(op, [1, 2, 4, 8]).values.round(6) + 0
        array([  0.,   1.,   2., -12.])
        >>> laplacian = [[0, 1, 0], [1, -4, 1], [0, 1, 0]]
        >>> op = pt.ToeplitzBlockEncoding(laplacian, range(5), range(5, 17), shape=(4, 6))
        >>> op.subnormalization
        8.0
    """

    methods = METHODS
    _label = "Toeplitz"

    def __init__(
        self,
        coeffs: Any,
        wires: Any,
        ancilla_wires: Any = (),
        *,
        boundary: Any = "open",
        hankel: bool = False,
        shape: Any = None,
        hermitian: bool = False,
        method: str = "auto",
    ) -> None:
        super().__init__(**own_arguments(locals()))

    @classmethod
    def _read(cls, num_wires: int, given: Arguments) -> tuple[Problem, tuple[()]]:
        matrix = read_stencil(num_wires, given.coeffs, given.boundary, given.shape)
        hankel, hermitian = switch(given.hankel, "hankel"), switch(given.hermitian, "hermitian")
        if hermitian:
            _require_hermitian_target(matrix, hankel)
        return ToeplitzProblem(num_wires, cls._method(given.method), matrix, hankel, hermitian), ()

    def _public_arguments(self) -> dict[str, Any]:
        problem = self._problem
        settings = {name: getattr(problem, name) for name in ("hankel", "hermitian", "method")}
        return stencil_arguments(problem.stencil) | settings
