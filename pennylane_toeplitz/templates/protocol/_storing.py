"""Pickles that hold only public names and arguments, and so outlive changes to the inside."""

from __future__ import annotations

import copy
import copyreg
import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

from pennylane.wires import Wires

from ...linalg.operators._exact import ExactComplex
from ...planning._compiled import CompiledCircuit
from ._data import as_data, circuit_at
from ._foreign_code import require_own_bytecode
from ._identity import user_functions
from ._operation import KINDS, ModifiedEncoding, PlannedOperation, is_ours
from ._recording import unrecorded
from ._stored_code import CODE, load_code, storable_function

_PACKAGE = __name__.partition(".")[0]
_VALUE_CLASSES: dict[str, type] = {}
_MODIFIER_NAMES = {"a": "adjoint", "c": "control"}


def restore(
    kind: Any, arguments: Mapping[str, Any], layout: Mapping[str, Any] | None = None
) -> Any:
    """Rebuild a stored operation or result. This is the one name that a pickle of either holds.

    ``pickle.load`` calls it, so a program seldom does. The arguments are checked as by the class.

    Args:
        kind: the name of a public class, or a subclass of one.
        arguments: the keyword arguments of its constructor.
        layout: what an operation had settled: its ``"flags"``, ``"data"``, ``"modifiers"`` and
            ``"controls"``, and whether it is ``"trainable"``. With it, every ancilla is kept, and
            the circuit is planned only once it is needed.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> op = pt.restore("CirculantPower", {"power": 3, "wires": [0, 1]})
        >>> op == pt.CirculantPower(3, wires=[0, 1])
        True
    """
    if kind == CODE:
        return load_code(**arguments)
    cls = {**KINDS, **_VALUE_CLASSES}.get(kind) if isinstance(kind, str) else kind
    if not isinstance(cls, type):
        raise ValueError(
            f"kind must name a class of {_PACKAGE}; got {kind!r}. If a later version stored this, "
            "upgrade."
        )
    for name, value in arguments.items():
        require_own_bytecode(name, value)
    with unrecorded():
        if layout is None:
            return cls(**arguments)
        return _restore_operation(cls, dict(arguments), layout)


restore.__module__ = _PACKAGE


def _restore_operation(cls: Any, arguments: dict[str, Any], layout: Mapping[str, Any]) -> Any:
    system = list(arguments.pop("wires"))
    ancillas = list(arguments.pop("ancilla_wires"))
    problem, parameters = cls._read_by_name(len(system), arguments)
    # A callable is known by a token. The same one makes this operation equal to the stored one.
    for function, token in zip(user_functions(problem), layout.get("tokens", ()), strict=False):
        object.__setattr__(function, "token", token)
    problem = dataclasses.replace(problem, trainable=layout.get("trainable", False))
    letters = {name: letter for letter, name in _MODIFIER_NAMES.items()}
    modifiers = "".join(letters[name] for name in layout.get("modifiers", ()))
    circuit = CompiledCircuit(cls.__name__, problem, len(ancillas), layout["flags"], modifiers)
    data = as_data(layout.get("data", parameters))
    wires = Wires([*layout.get("controls", ()), *ancillas, *system])
    return (ModifiedEncoding if modifiers else cls)._restored(
        data, wires, circuit_at(circuit, data)
    )


def reduce_operation(op: PlannedOperation) -> tuple[Any, ...]:
    """The call of :func:`restore` that rebuilds an operation."""
    circuit = op._current
    if None in circuit.problem.parameters:
        raise TypeError(f"{op.name} cannot be stored while a parameter is being compiled.")
    bare = op._stand_in(circuit)
    arguments = bare._public_arguments() | {
        "wires": bare.wires[circuit.num_ancillas :].tolist(),
        "ancilla_wires": bare.wires[: circuit.num_ancillas].tolist(),
    }
    layout = {
        "flags": circuit.num_flags,
        "data": list(op.data),
        "trainable": circuit.problem.trainable,
        "modifiers": [_MODIFIER_NAMES[letter] for letter in circuit.modifiers],
        "controls": op.wires[: circuit.modifiers.count("c")].tolist(),
        "tokens": [function.token for function in user_functions(circuit.problem)],
    }
    kind = circuit.name if is_ours(type(bare)) else type(bare)
    if is_ours(type(op)):
        return restore, (kind, _Arguments(arguments), layout)
    added = {name: value for name, value in vars(op).items() if name not in vars(bare)}
    return restore, (kind, _Arguments(arguments), layout), added


def _reduce_value(value: Any) -> tuple[Any, ...]:
    if hasattr(value, "_public_arguments"):
        arguments = value._public_arguments()
    else:
        fields = [field.name for field in dataclasses.fields(value) if field.init]
        arguments = {name: getattr(value, name) for name in fields}
    return restore, (type(value).__name__, _Arguments(arguments))


class _Arguments(dict[str, Any]):
    """It pickles as a plain dict of plain values. ``copy`` takes the values as they are."""

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (_storable(dict(self)),)

    def __deepcopy__(self, memo: dict[int, Any]) -> dict[str, Any]:
        return copy.deepcopy(dict(self), memo)


def _storable(value: Any) -> Any:
    if type(value) is dict:
        return {key: _storable(entry) for key, entry in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(_storable, value))
    if isinstance(value, ExactComplex):
        return complex(value) if value.imag else value.parts[0]
    return storable_function(value, restore) if callable(value) else value


def store_by_public_name(public_objects: Iterable[Any]) -> None:
    """Make every operation, and the other classes among these, pickle through :func:`restore`."""
    PlannedOperation.__reduce__ = reduce_operation  # type: ignore[assignment,method-assign]
    for cls in public_objects:
        if not isinstance(cls, type) or issubclass(cls, PlannedOperation):
            continue
        if dataclasses.is_dataclass(cls) or hasattr(cls, "_public_arguments"):
            _VALUE_CLASSES[cls.__name__] = cls
            copyreg.pickle(cls, _reduce_value)  # type: ignore[arg-type]
