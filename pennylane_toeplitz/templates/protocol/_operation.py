"""How a planned circuit behaves as a PennyLane operation.

It covers flattening, capture, identity, binding, controls and the estimator's mapping.
"""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Hashable, Mapping, Sequence
from inspect import Signature
from typing import Any, Self

import pennylane as qml
from pennylane.estimator.resource_mapping import _map_to_resource_op
from pennylane.operation import Operation, Operator
from pennylane.ops.functions.bind_new_parameters import bind_new_parameters
from pennylane.ops.functions.equal import _equal_dispatch
from pennylane.wires import Wires

from ...linalg._limits import MAX_GATES
from ...linalg.inputs._containers import plain
from ...planning._compiled import CompiledCircuit
from ...planning._problem import Problem
from ..arguments._checks import parameter
from ..arguments._signature import Arguments, signature_without
from ._data import as_data, as_parameters, circuit_at, is_batched, variables_of
from ._estimator import Counted
from ._gates import native_gates
from ._identity import brief, digest
from ._recording import unrecorded
from ._rules import add_rules
from ._wire_order import are_sorted_by_devices, single_phase

KINDS: dict[str, type[PlannedOperation]] = {}
"""Each class of operation, by name."""


def is_ours(cls: type) -> bool:
    """Whether a class is this package's, and not a user's subclass."""
    return cls.__module__.partition(".")[0] == __name__.partition(".")[0]


class PlannedOperation(Operation):
    """An operation whose decomposition is a planned circuit of native gates."""

    grad_method = None
    resource_keys = {"circuit", "is_sorted"}
    _compiled: CompiledCircuit

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        namesake = KINDS.get(cls.__name__)
        if namesake is None:
            add_rules(cls)
        if namesake is None or namesake.__module__ == cls.__module__:  # as in a notebook
            KINDS[cls.__name__] = cls
        if cls._primitive is not None:
            cls._primitive.def_impl(cls._from_captured)

    @classmethod
    def _read(cls, num_wires: int, given: Arguments) -> tuple[Problem, Sequence[Any]]:
        """Check the arguments. Returns the problem, and the parameters that may be trained.

        Those are none, or a time, or a time and one flat real array.
        """
        raise NotImplementedError

    @classmethod
    def _public_signature(cls) -> Signature:
        """The arguments of ``_read``: those of our own constructor, whatever a subclass takes."""
        public = next(base for base in cls.__mro__ if is_ours(base))
        return signature_without(public, "wires", "ancilla_wires")

    @classmethod
    def _read_by_name(
        cls, num_wires: int, arguments: Mapping[str, Any]
    ) -> tuple[Problem, Sequence[Any]]:
        """Call ``_read`` with these keyword arguments, and the defaults of the others."""
        given = cls._public_signature().bind(**arguments)
        given.apply_defaults()
        return cls._read(num_wires, Arguments(**given.arguments))

    def _public_arguments(self) -> dict[str, Any]:
        """The keyword arguments, of public types only, from which ``_read`` gives this problem."""
        raise NotImplementedError

    @classmethod
    def _defaults(cls) -> dict[str, Any]:
        """The default of each argument of ``_read`` that has one in the constructor."""
        arguments = signature_without(cls, "wires", "ancilla_wires").parameters.values()
        return {each.name: each.default for each in arguments if each.default is not each.empty}

    def _set_up(self, data: Sequence[Any], wires: Wires, circuit: CompiledCircuit) -> None:
        self._compiled = circuit
        self._hyperparameters: dict[str, Any] = {
            "circuit": circuit.at((), circuit.problem.trainable),
            "is_sorted": are_sorted_by_devices(wires.labels),
        }
        Operation.__init__(self, *data, wires=wires)

    @classmethod
    def _restored(cls, data: Sequence[Any], wires: Any, circuit: CompiledCircuit) -> Self:
        """An operation from its parts. It is planned only once its circuit is needed."""
        if qml.capture.enabled():
            return cls._primitive.bind(*data, *wires, n_wires=len(wires), circuit=circuit)
        op = cls.__new__(cls)
        op._set_up(data, Wires(wires), circuit)
        return op

    @classmethod
    def _from_captured(cls, *args: Any, n_wires: int, circuit: CompiledCircuit) -> Self:
        wires = [w if qml.math.is_abstract(w) else int(w) for w in args[-n_wires:]]
        with qml.capture.pause():
            return cls._restored(args[:-n_wires], wires, circuit)

    @classmethod
    def _primitive_bind_call(cls, *args: Any, **kwargs: Any) -> Self:
        with unrecorded():
            op = type.__call__(cls, *args, **kwargs)
        return cls._unflatten(*op._flatten())

    def _flatten(self) -> tuple[Sequence[Any], Hashable]:
        return self.data, (self.wires, self._settings)

    @classmethod
    def _unflatten(cls, data: Sequence[Any], metadata: Any) -> Self:
        return cls._restored(data, *metadata)

    @property
    def _settings(self) -> CompiledCircuit:
        """All that fixes the gates, but for the data and the wire labels."""
        return self._hyperparameters["circuit"]

    @property
    def _is_sorted(self) -> bool:
        """Whether it was built on the wires 0 to n - 1. ``map_wires`` must keep its gates."""
        return self._hyperparameters["is_sorted"]

    @property
    def hyperparameters(self) -> dict[str, Any]:
        """The settings, with an identifier for each traced variable.

        Without those, ``cancel_inverses`` would take two variables of equal value for one.
        """
        variables = variables_of(self.data)
        if any(variables):
            return {**self._hyperparameters, "variables": variables}
        return self._hyperparameters

    @property
    def _parameters(self) -> tuple[Any, ...]:
        """The parameters as ``_read`` returned them, from the present data."""
        return as_parameters(self.data)

    @property
    def _current(self) -> CompiledCircuit:
        """The circuit for the present data, which PennyLane may replace at any time."""
        wanted = circuit_at(self._settings, self.data)
        if wanted != self._compiled:
            if wanted.problem.parameters and None not in wanted.problem.parameters:
                stand_in = self._stand_in(wanted)
                stand_in._read_by_name(wanted.problem.num_wires, stand_in._public_arguments())
            self._compiled = wanted
        return self._compiled

    def _unmodified(self, circuit: CompiledCircuit, data: Sequence[Any]) -> PlannedOperation:
        """The operation of a circuit without its controls and adjoints. It is not queued."""
        cls = KINDS[circuit.name] if circuit.modifiers else type(self)
        wires = self.wires[circuit.modifiers.count("c") :]
        bare = dataclasses.replace(circuit, modifiers="")
        with unrecorded():
            return cls._restored(data, wires, bare)

    def _stand_in(self, circuit: CompiledCircuit) -> PlannedOperation:
        """That operation with concrete data, which are marked as trainable if these are."""
        values = [value for group in circuit.problem.parameters for value in group or ()]
        marked = circuit.problem.trainable
        return self._unmodified(circuit, [qml.numpy.array(x) if marked else x for x in values])

    @property
    def ndim_params(self) -> tuple[int, ...]:
        """The dimensions of each parameter: all are single numbers."""
        return (0,) * len(self.data)

    @property
    def resource_params(self) -> dict[str, Any]:
        """What fixes the gate counts, for PennyLane's graph decomposition."""
        return {"circuit": self._current, "is_sorted": self._is_sorted}

    @property
    def _digest(self) -> str:
        """A digest that differs whenever the gates, their wires or their variables may differ."""
        if is_batched(self.data):  # refused once it is used
            return digest((self._settings, self.wires.labels, repr(self.data)))
        circuit = circuit_at(self._settings, self.data)
        return digest((circuit, self.wires.labels, variables_of(self.data)))

    @property
    def hash(self) -> int:
        """A hash of the exact parameters and settings, as PennyLane caches results by it alone.

        PennyLane's own hash rounds a tiny time to 0, and takes two variables of equal value for
        one.
        """
        return hash(int(self._digest, 16))

    def __hash__(self) -> int:
        return self.hash

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PlannedOperation):
            return False
        return variables_of(self.data) == variables_of(other.data) and qml.equal(self, other)

    def _shown_arguments(self) -> list[str]:
        """The arguments that are not at their defaults."""
        try:
            arguments = self._public_arguments()
        except (TypeError, ValueError):  # bad data must not hide the error that reports it
            arguments = {"data": self.data}
        defaults = {name: brief(value) for name, value in self._defaults().items()}
        texts = {name: brief(value) for name, value in arguments.items()}
        return [f"{name}={text}" for name, text in texts.items() if text != defaults.get(name)]

    def _call_text(self) -> str:
        """The call that builds this operation, with long arguments cut short."""
        num_ancillas = self._settings.num_ancillas
        arguments = self._shown_arguments()
        arguments.append(f"wires={self.wires[num_ancillas:].tolist()}")
        arguments.append(f"ancilla_wires={self.wires[:num_ancillas].tolist()}")
        return f"{self.name}({', '.join(arguments)})"

    def __repr__(self) -> str:
        return f"{self._call_text()}#{self._digest}"

    @staticmethod
    def compute_decomposition(
        *data: Any, wires: Wires, circuit: CompiledCircuit, is_sorted: bool, **_: Any
    ) -> list[Operator]:
        """The native gates, from the parts of an operation."""
        return native_gates(circuit_at(circuit, data), data, wires, is_sorted, single_phase)

    def decomposition(self) -> list[Operator]:
        """A flat list of ``CNOT``, ``Hadamard``, ``PauliX``, ``RY``, ``RZ`` and ``GlobalPhase``."""
        return native_gates(self._current, self.data, self.wires, self._is_sorted, single_phase)

    def _modified(self, modifier: str, wires: Sequence[Hashable]) -> Operator:
        circuit = self._current.modified(modifier)
        cls = ModifiedEncoding if circuit.modifiers else KINDS[circuit.name]
        return cls._restored(self.data, wires, circuit)

    def _controlled(self, wire: Hashable) -> Operator:
        return self._modified("c", [wire, *self.wires])

    def adjoint(self) -> Operator:
        """The inverse of the whole unitary, as one flat circuit."""
        return self._modified("a", self.wires)

    def pow(self, z: float) -> list[Operator]:
        """An integer power of the whole unitary: with flags, not the target's power."""
        if qml.math.ndim(z) or z % 1:
            raise qml.exceptions.PowUndefinedError(
                f"{self.name} has only integer powers; got {z}. Scale t instead, if it has one."
            )
        if abs(z) * max(self._current.circuit.num_stored, 1) > MAX_GATES:
            raise ValueError(
                f"{self.name} repeated {abs(z):,} times is past the limit of {MAX_GATES:,} gates. "
                "Scale its own t or power instead."
            )
        if z < 0:
            return [self.adjoint() for _ in range(-int(z))]
        return [copy.copy(self).queue() for _ in range(int(z))]


def decomposed(op: Operator) -> list[Operator]:
    """One step of decomposition, for use while the graph decomposition is off.

    There PennyLane hands an operation only a single control, so several controls are handled here.
    """
    base = op.base if isinstance(op, qml.ops.Controlled) else None
    if not (
        isinstance(base, PlannedOperation) and base._current.takes_controls(len(op.control_wires))
    ):
        return op.decomposition()
    values = zip(op.control_wires, op.control_values, strict=True)
    zeros = [[wire] for wire, value in values if not value]
    action = base._modified("c" * len(op.control_wires), [*op.control_wires, *base.wires])
    return [*map(qml.X, zeros), action, *map(qml.X, zeros)]


class ModifiedEncoding(PlannedOperation):
    """An operation under controls or an adjoint, still as one flat circuit."""

    def label(
        self, decimals: int | None = None, base_label: str | None = None, cache: Any = None
    ) -> str:
        """The text in a drawing, such as ``C(HeatPropagator†)``."""
        label = self._settings.name
        for modifier in self._settings.modifiers:
            label = f"{label}†" if modifier == "a" else f"C({label})"
        return base_label or label

    def _call_text(self) -> str:
        text = self._unmodified(self._settings, self.data)._call_text()
        controls = self.wires[: self._settings.modifiers.count("c")].tolist()
        for modifier in self._settings.modifiers:
            text = f"Adjoint({text})" if modifier == "a" else f"C({text}, {controls.pop()!r})"
        return text


@bind_new_parameters.register
def _bind(op: PlannedOperation, params: Sequence[Any]) -> PlannedOperation:
    """New values pass the checks of the constructor. A batch is refused once it is used."""
    data = as_data(plain(list(params), "t or another parameter", trainable=True))
    if len(data) != len(op.data):
        raise ValueError(
            f"{op.name} has {len(op.data)} parameters, one for each entry of op.data; got "
            f"{len(data)}. Build a new operation to change any other argument."
        )
    if is_batched(data):
        return op._restored(data, op.wires, op._current)
    names = ["t", *(f"parameter {index}" for index in range(1, len(data)))]
    data = tuple(map(parameter, data, names))
    bound = op._restored(data, op.wires, op._current)
    if isinstance(bound, PlannedOperation) and not _is_validity_probe(bound):
        _ = bound._current
    return bound


def _is_validity_probe(op: PlannedOperation) -> bool:
    """Whether all parameters are 0, as when PennyLane's ``assert_valid`` binds them.

    It never uses that operation, whose length of 0 would be refused.
    """
    parameters = circuit_at(op._settings, op.data).problem.parameters
    return all(values is not None and not any(values) for values in parameters)


@_map_to_resource_op.register
def _counted(op: PlannedOperation) -> Counted:
    return Counted(op._current, op.wires)


class _Data(Operator):
    """Data alone, for PennyLane to compare in value, interface and trainability."""


@_equal_dispatch.register
def _equal(one: PlannedOperation, other: PlannedOperation, **options: Any) -> bool | str:
    """Compare with a relative tolerance only, because a time is in the user's units."""
    if one.wires != other.wires or one._settings != other._settings:
        return f"the wires or settings differ: {one} and {other}"
    compare = _equal_dispatch.dispatch(Operator)
    with unrecorded():
        carriers = [_Data(*op.data, wires=op.wires) for op in (one, other)]
    return compare(*carriers, **{**options, "atol": 0.0})
