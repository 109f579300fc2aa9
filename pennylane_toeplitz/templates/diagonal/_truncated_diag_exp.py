"""The exponential of a band in the Fourier basis."""

from typing import Any

import pennylane as qml

from ...circuits._parameters import Evaluator
from ...constructions.encodings.diagonal._problem import DiagonalProblem
from ...planning._problem import Problem
from .._base import BlockEncoding
from ..arguments._checks import optional_integer, switch, tolerance
from ..arguments._signature import Arguments, own_arguments
from ..arguments._trainable_band import band_arguments, read_band


def _z_string(mask: int, wires: qml.wires.Wires) -> qml.operation.Operator:
    """Bit ``i`` of the mask stands for wire ``i``. A label in a list may itself be a tuple."""
    factors = [qml.Z([wire]) for bit, wire in enumerate(wires) if mask >> bit & 1]
    if not factors:
        return qml.Identity(wires)
    return factors[0] if len(factors) == 1 else qml.prod(*factors)


class TruncatedDiagExp(BlockEncoding):
    r"""The diagonal :math:`\exp(t \sum_k a(k)\, \omega^{kj})`, with :math:`\omega = e^{2\pi i/N}`.

    This is the exponential of a circulant in its eigenbasis. For a skew-Hermitian stencil it is a
    unitary, made of commuting Pauli-Z rotations with no ancilla. Otherwise it is a block encoding,
    and two in a row need different flag wires. The first wire is the most significant bit of
    :math:`j`. See :class:`BlockEncoding` for the attributes.

    It is differentiable in ``t``, and in ``coeffs`` within the skew-Hermitian stencils.

    Args:
        coeffs: a centred stencil ``[a(-m), ..., a(m)]`` or a mapping ``{k: a(k)}``.
        t: the time, one real number of either sign.
        wires: the system wires.
        ancilla_wires: a pool of wires in ``|0>``, from which it takes what it needs.
        skew: use :math:`j + 1/2` for :math:`j`, as the skew-circulant does.
        depth: read only this many of the first wires. It overrides ``epsilon``, and is needed
            when ``t`` or ``coeffs`` is traced by ``jax.jit`` or ``qjit``.
        max_terms: keep only this many Pauli strings of the phase, the largest first and the
            identity aside. It overrides ``epsilon``.
        epsilon: the error allowed, in the 2-norm.
        method: ``"pauli"`` for a unitary. For a real part, ``"multiplexer"``, ``"lcu"`` or
            ``"gqsp"``; ``"auto"`` takes the cheapest whose subnormalization is within 1% of the
            largest entry.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> op = pt.TruncatedDiagExp([-1, 0, 1], 1.0, wires=range(50), epsilon=1e-3)
        >>> op.method, len(op.ancilla_wires), op.error_bound <= 1e-3
        ('pauli', 0, True)
    """

    methods = ("pauli", "multiplexer", "lcu", "gqsp")
    _label = "DiagExp"

    def __init__(
        self,
        coeffs: Any,
        t: Any,
        wires: Any,
        ancilla_wires: Any = (),
        *,
        skew: bool = False,
        depth: int | None = None,
        max_terms: int | None = None,
        epsilon: float = 1e-6,
        method: str = "auto",
    ) -> None:
        super().__init__(**own_arguments(locals()))

    @classmethod
    def _read(cls, num_wires: int, given: Arguments) -> tuple[Problem, list[Any]]:
        band, parameters = read_band(given.coeffs, given.t)
        problem = DiagonalProblem(
            num_wires,
            method=cls._method(given.method),
            coeffs=band,
            depth=optional_integer(given.depth, "depth", 0),
            epsilon=tolerance(given.epsilon),
            skew=switch(given.skew, "skew"),
            max_terms=optional_integer(given.max_terms, "max_terms", 0),
        )
        return problem, parameters

    def _public_arguments(self) -> dict[str, Any]:
        problem = self._problem
        own = {"skew": problem.skew, "max_terms": problem.max_terms, "method": problem.method}
        return band_arguments(problem, self._parameters) | own

    def hamiltonian(self) -> qml.ops.LinearCombination:
        """The kept Pauli-Z strings as a Hamiltonian ``H``, with ``t`` in its coefficients.

        The circuit's phases are ``exp(i H)``. For a unitary target that is the whole circuit.

        Example:
            >>> import pennylane_toeplitz as pt
            >>> op = pt.TruncatedDiagExp([-1, 0, 1], 0.5, wires=[0, 1])
            >>> coefficients, strings = op.hamiltonian().terms()
            >>> [round(c, 6) for c in coefficients], strings
            ([0.5, -0.5], [Z(0), Z(0) @ Z(1)])
        """
        terms = self._current.encoding.details.get("terms")
        if terms is None:
            raise ValueError(
                f"Here method={self.method!r} applies the phases inside a series and keeps no "
                "Pauli strings. Set max_terms, or use method='multiplexer'."
            )
        value = Evaluator(self._parameters)
        terms = terms or {0: 0.0}
        with qml.QueuingManager.stop_recording():
            strings = [_z_string(mask, self.system_wires) for mask in terms]
            return qml.Hamiltonian([value(angle) for angle in terms.values()], strings)
