"""Any function of a banded Toeplitz matrix."""

from typing import Any

from ...constructions.functions._names import FUNCTION_NAMES
from ...constructions.functions._problem import OperatorProblem
from ...linalg.functions._sampled import SampledFunction
from ...linalg.inputs._containers import shown
from ...linalg.operators._operator import GridOperator
from ...linalg.spectra._symbol_samples import is_hermitian
from ...planning._problem import Problem
from .._function_operation import FunctionOperation
from ..arguments._checks import function_of_eigenvalues, tolerance
from ..arguments._grid import one_or_each
from ..arguments._signature import Arguments, own_arguments
from ._arguments import read_max_modes, read_stencil, stencil_arguments


class ToeplitzFunction(FunctionOperation):
    r"""A function :math:`f(T) = V f(\Lambda) V^\dagger` of a banded Toeplitz matrix.

    :math:`T` is any periodic or antiperiodic matrix, or a Hermitian open one. The first wire is
    the most significant bit. Two operations in a row need different flag wires. It has no gradient.
    See :class:`BlockEncoding` for the attributes.

    An ``f`` that is an exponential or an inverse is recognised, and also gets the constructions of
    :class:`ToeplitzExp` or :class:`ToeplitzInverse`.

    **What the bound assumes.** The error is measured at every eigenvalue if there are at most
    :math:`2^{18}` kept Fourier modes, or if an open matrix has at most :math:`2^{10}` rows. Then
    ``f`` may jump between eigenvalues, and need only be right to rounding. On larger grids it is
    measured at samples of the spectrum, as :attr:`assumptions` then says. For a Hermitian matrix, a
    formula of NumPy's functions is also searched on intervals for spikes between those samples.

    Args:
        f: takes a flat array of eigenvalues, real if :math:`T` is Hermitian and complex otherwise,
            and gives a real or complex value for each. It must be finite on the spectrum. It is
            also tried beyond, where NaN or an infinity does no harm.
        coeffs: a centred stencil ``[a(-m), ..., a(m)]`` or a mapping ``{k: a(k)}``. In several axes
            it is an array with an odd length along each, or a mapping with tuples as offsets.
        wires: the system wires.
        ancilla_wires: a pool of wires in ``|0>``, from which it takes what it needs.
        boundary: ``"open"``, ``"periodic"`` or ``"antiperiodic"``, or one of them for each axis.
        shape: the points along each axis, in C order. The target is padded with zeros.
        max_mode: the target is zero on Fourier modes with more waves than this along a periodic or
            antiperiodic axis. The latter's modes have 1/2, 3/2, ... waves.
        epsilon: the error allowed, absolute and in the 2-norm.
        method: ``"auto"`` takes the fewest CNOTs per successful run from one list of constructions,
            which every function of a grid operator shares. So two classes cost the same for the
            same matrix and function. A construction's own name, as :func:`explain` prints it, is
            accepted, and :attr:`method` may report one: see :doc:`/algorithms/index`. The class's
            own names stand for groups of that list. ``"fourier"`` is a spectral filter on the modes
            that matter, and ``"series"`` encodes the stencil of :math:`f(T)`; both need axes that
            wrap round. For an open stencil of three points, ``"sine"`` works in its eigenbasis and
            ``"modes"`` on its slowest modes alone. ``"qubitization"`` applies a Chebyshev series to
            any Hermitian matrix, and ``"dense"`` synthesises a small one.

    Example:
        >>> import numpy as np
        >>> import pennylane_toeplitz as pt
        >>> root = pt.ToeplitzFunction(np.sqrt, [-1, 2, -1], range(2), [2], boundary="periodic")
        >>> pt.simulate(root, [1, -1, 1, -1]).values.round(4)
        array([ 2., -2.,  2., -2.])
    """

    methods = ("fourier", "series", "qubitization", "sine", "modes", "dense")
    _label = "f(T)"

    def __init__(
        self,
        f: Any,
        coeffs: Any,
        wires: Any,
        ancilla_wires: Any = (),
        *,
        boundary: Any = "open",
        shape: Any = None,
        max_mode: Any = None,
        epsilon: float = 1e-6,
        method: str = "auto",
    ) -> None:
        super().__init__(**own_arguments(locals()))

    @classmethod
    def _read(cls, num_wires: int, given: Arguments) -> tuple[Problem, tuple[()]]:
        f = function_of_eigenvalues(given.f, "numpy.sqrt, ahead of coeffs.")
        matrix = read_stencil(num_wires, given.coeffs, given.boundary, given.shape)
        if not matrix.is_circulant and not is_hermitian(matrix.folded()):
            raise ValueError(
                "With an open boundary, coeffs must be Hermitian, with a(-k) = conj(a(k)); got "
                f"{shown(given.coeffs)}. ToeplitzExp and ToeplitzInverse take any coeffs, and so "
                "does boundary='periodic'."
            )
        max_modes, epsilon = read_max_modes(given.max_mode, matrix), tolerance(given.epsilon)
        target = (GridOperator.of_stencil(matrix), SampledFunction(f, matrix.folded()), max_modes)
        method = cls._method(given.method)
        return OperatorProblem(num_wires, method, *target, epsilon, FUNCTION_NAMES), ()

    def _public_arguments(self) -> dict[str, Any]:
        problem = self._problem
        return stencil_arguments(problem.operator.terms[0].stencil) | {
            "f": problem.function.user.function,
            "max_mode": one_or_each(problem.max_modes),
            "epsilon": problem.epsilon,
            "method": problem.method,
        }
