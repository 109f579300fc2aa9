"""The contract that every operation keeps."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from pennylane.queuing import QueuingManager
from pennylane.wires import Wires

from ..circuits._parameters import Evaluator
from ..linalg._limits import require_dense, require_dense_vector
from ..linalg.inputs._tracing import is_trainable, require_untraced
from ..planning._compiled import CompiledCircuit
from .arguments._checks import choice, registers
from .arguments._signature import signature_without
from .protocol._data import as_data, circuit_at
from .protocol._operation import PlannedOperation

_TARGET_IS_NUMPY = (
    "The target is a NumPy array: build the operation from plain numbers for it, or differentiate "
    "qml.matrix(op) times op.subnormalization."
)
# A subclass that copies the constructor of an earlier version lacks these.
_NEWER_ARGUMENTS = {"velocity", "rescale", "breakpoints", "features"}


class BlockEncoding(PlannedOperation):
    """The base of every operation here: a block encoding of a target matrix ``A``.

    The ancillas come before the system in ``wires`` and start in ``|0>``. With ``N`` the size of
    ``A``, and the global phase included,

    .. code-block:: python

        norm(A - op.subnormalization * qml.matrix(op)[:N, :N], 2) <= op.error_bound

    The first system wire is the most significant bit. ``A`` has been applied if the
    :attr:`flag_wires` read 0 afterwards, so **two operations in a row need different flag wires**.
    A unitary is the case with no flags.

    No operation has a matrix of its own, so that every device runs the real circuit. Hence
    ``qml.matrix(a + b)`` is undefined: add ``qml.matrix(a)`` and ``qml.matrix(b)`` in one
    ``wire_order``, or use :func:`linear_combination` for a circuit. And ``default.qubit`` applies
    ``qml.QSVT`` as one dense matrix, which is slow: decorate that QNode with :func:`to_native`.
    """

    methods: ClassVar[tuple[str, ...]] = ()
    """The constructions that ``method`` can name, besides ``"auto"``."""

    _label: ClassVar[str]

    @classmethod
    def _method(cls, method: Any) -> str:
        return choice(method, "method", ("auto", *cls.methods))

    @classmethod
    def _compile(
        cls, num_wires: int, pool_size: int, arguments: dict[str, Any]
    ) -> tuple[CompiledCircuit, Sequence[Any]]:
        problem, parameters = cls._read_by_name(num_wires, arguments)
        data = as_data(parameters)
        return circuit_at(CompiledCircuit(cls.__name__, problem, pool_size), data), data

    def __init__(self, wires: Any, ancilla_wires: Any, **arguments: Any) -> None:
        system, pool = registers(wires, ancilla_wires)
        circuit, data = self._compile(len(system), len(pool), arguments)
        circuit = circuit.trimmed()
        self._set_up(data, pool[: circuit.num_ancillas] + system, circuit)

    @classmethod
    def min_ancillas(cls, *args: Any, **kwargs: Any) -> int:
        """The smallest pool that serves. It takes the class's arguments but ``ancilla_wires``.

        A larger pool often gives a much cheaper circuit.
        """
        try:
            given = signature_without(cls, "ancilla_wires").bind(*args, **kwargs)
        except TypeError as error:
            raise TypeError(f"{cls.__name__}.min_ancillas(): {error}") from None
        given.apply_defaults()
        required = set(cls._public_signature().parameters) - _NEWER_ARGUMENTS
        if unknown := required - set(given.arguments):
            raise TypeError(
                f"{cls.__name__}.min_ancillas() cannot tell what this subclass passes for "
                f"{', '.join(sorted(unknown))}. Call min_ancillas of its base class."
            )
        system, _ = registers(given.arguments.pop("wires"), ())
        circuit, _ = cls._compile(len(system), 0, given.arguments)
        with QueuingManager.stop_recording():
            return circuit.min_ancillas()

    @property
    def _problem(self) -> Any:
        return self._current.problem

    @property
    def system_wires(self) -> Wires:
        """The wires that hold the vector, most significant first."""
        return self.wires[self._settings.num_ancillas :]

    @property
    def ancilla_wires(self) -> Wires:
        """The wires taken from the pool, flags first. The others always return to ``|0>``."""
        return self.wires[: self._settings.num_ancillas]

    @property
    def flag_wires(self) -> Wires:
        """The ancillas that must read 0 afterwards."""
        return self.wires[: self._settings.num_flags]

    @property
    def subnormalization(self) -> Any:
        """The factor by which the block is smaller than the target.

        It is a float, unless it depends on a trainable ``t`` and so carries a gradient.
        """
        encoding = self._current.encoding
        if encoding.subnormalization_expression and any(map(is_trainable, self.data)):
            return Evaluator(self._parameters)(encoding.subnormalization_expression)
        return float(encoding.subnormalization)

    @property
    def error_bound(self) -> float:
        """A bound on the 2-norm of the target less the scaled block, given :attr:`assumptions`."""
        return float(self._current.encoding.error)

    @property
    def assumptions(self) -> tuple[str, ...]:
        """The sentences on which :attr:`error_bound` depends.

        There are none when it is a proof, up to the rounding of the gates.
        """
        return self._current.grounds.assumptions

    @property
    def precomputed(self) -> str:
        """The most that was computed classically to plan this circuit.

        In rising order it is ``"angles"``, ``"modes"``, ``"matrix"``, ``"trial"`` or
        ``"solution"``. :doc:`/assumptions` defines each.
        """
        return self._current.grounds.precomputed

    @property
    def method(self) -> str:
        """The construction in use."""
        return self._current.choice.method

    @property
    def is_real(self) -> bool:
        """Whether the target is known to be a real matrix."""
        return self._problem.is_real

    @property
    def is_state(self) -> bool:
        """Whether the target is one column, :meth:`target_vector`, made from all wires at 0."""
        return self._problem.is_state

    @property
    def vector_shape(self) -> tuple[int, ...]:
        """The shape of the vectors that go in and come out, without padding."""
        return self._problem.vector_shape

    def target_matrix(self) -> np.ndarray:
        """The target as a dense array, from NumPy and SciPy alone. A state's is one column."""
        if self.is_state:
            return self.target_vector()[:, np.newaxis]
        require_dense(len(self.system_wires), "target_matrix()")
        require_untraced(self.data, "t or another parameter", _TARGET_IS_NUMPY)
        return self._problem.matrix()

    def target_vector(self) -> np.ndarray:
        """The target of a state, with ``2**n`` entries, from NumPy and SciPy alone."""
        if not self.is_state:
            raise TypeError(f"{self.name} encodes a matrix, not a state. Use target_matrix().")
        require_dense_vector(len(self.system_wires), "target_vector()")
        require_untraced(self.data, "t or another parameter", _TARGET_IS_NUMPY)
        return self._problem.vector()

    def label(
        self, decimals: int | None = None, base_label: str | None = None, cache: Any = None
    ) -> str:
        """The text in a drawing: a short name, and ``t`` if ``decimals`` is given."""
        label = base_label or self._label
        if decimals is None or not self.data or self._problem.parameters[0] is None:
            return label
        (t,) = self._problem.parameters[0]
        notation = "f" if abs(t) >= 10**-decimals else "e"
        return f"{label}\n({t:.{decimals}{notation}})"
