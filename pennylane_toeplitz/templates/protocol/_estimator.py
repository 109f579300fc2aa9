"""A planned circuit as ``qml.estimator`` sees it.

Left to the decomposition, the estimator would put a control on every gate, fail on a circuit that
has none, and price a rotation by pi/4 as an arbitrary one.
"""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

import pennylane.estimator as qre
from pennylane.exceptions import ResourcesUndefinedError

from ...circuits._circuit import ROTATION_KINDS, Circuit
from ...planning._compiled import CompiledCircuit

_GATES = {"CNOT": qre.CNOT, "H": qre.Hadamard, "X": qre.X, "RY": qre.RY, "RZ": qre.RZ}

# The rounding error of a few sums of angles, in radians. No gate is synthesised so finely.
_ANGLE_ROUNDING = 1e-14
# Past this, in radians, a float's own rounding hides whether it is a multiple of pi/4.
_LARGEST_EXACT_ANGLE = 64.0


def multiple_of_t_angle(angle: Any) -> int | None:
    """An angle in units of the T gate's pi/4, modulo 8.

    It is ``None`` if the angle is no constant multiple of pi/4.
    """
    if not isinstance(angle, float) or not abs(angle) <= _LARGEST_EXACT_ANGLE:
        return None
    multiple = round(angle / (math.pi / 4))
    return multiple % 8 if abs(angle - multiple * math.pi / 4) <= _ANGLE_ROUNDING else None


def tally_of_gates(circuit: Circuit) -> Counter[tuple[str, int | None]]:
    """How many gates there are of each kind and each :func:`multiple_of_t_angle`."""
    return circuit.tally(lambda gate: (gate.kind, multiple_of_t_angle(gate.angle)))


class _ExactRotation(qre.ResourceOperator):
    """A rotation by a multiple of pi/4: itself in a gate set that has it, else Clifford and T."""

    num_wires = 1
    resource_keys = {"kind", "multiple"}

    def __init__(self, kind: str, multiple: int, wires: Any = None) -> None:
        self.kind, self.multiple = kind, multiple
        super().__init__(wires=wires)

    @property
    def resource_params(self) -> dict[str, Any]:
        return {"kind": self.kind, "multiple": self.multiple}

    @classmethod
    def tracking_name(cls, kind: str, multiple: int) -> str:
        return kind

    @classmethod
    def resource_rep(cls, kind: str, multiple: int) -> qre.CompressedResourceOp:
        return qre.CompressedResourceOp(cls, 1, {"kind": kind, "multiple": multiple})

    @classmethod
    def resource_decomp(cls, kind: str, multiple: int) -> list[qre.GateCount]:
        # Up to a phase RZ(k pi/4) = T**k, with S = T**2 and Z = T**4, and RY = S H RZ H S Z.
        powers = {qre.T: 1, qre.S: 2, qre.Z: 4}
        gates = [gate for gate, power in powers.items() if multiple & power]
        if kind == "RY" and gates:
            gates += [qre.S, qre.Hadamard, qre.Hadamard, qre.S, qre.Z]
        return [qre.GateCount(gate.resource_rep()) for gate in gates]

    @classmethod
    def controlled_resource_decomp(
        cls, num_ctrl_wires: int, num_zero_ctrl: int, target_resource_params: dict[str, Any]
    ) -> list[qre.GateCount]:
        rotation = _GATES[target_resource_params["kind"]].resource_rep()
        return [qre.GateCount(qre.Controlled.resource_rep(rotation, num_ctrl_wires, num_zero_ctrl))]


def _resource_of(kind: str, multiple: int | None) -> qre.CompressedResourceOp:
    if kind in ROTATION_KINDS and multiple is not None:
        return _ExactRotation.resource_rep(kind, multiple)
    return _GATES[kind].resource_rep()


class Counted(qre.ResourceOperator):
    """The gates of a compiled circuit, under its operation's name."""

    resource_keys = {"circuit"}

    def __init__(self, circuit: CompiledCircuit, wires: Any) -> None:
        self.circuit, self.num_wires = circuit, len(wires)
        super().__init__(wires=wires)

    @property
    def resource_params(self) -> dict[str, CompiledCircuit]:
        return {"circuit": self.circuit}

    @classmethod
    def tracking_name(cls, circuit: CompiledCircuit) -> str:
        return circuit.name

    @classmethod
    def resource_rep(cls, circuit: CompiledCircuit) -> qre.CompressedResourceOp:
        return qre.CompressedResourceOp(cls, circuit.width, {"circuit": circuit})

    @classmethod
    def resource_decomp(cls, circuit: CompiledCircuit) -> list[qre.GateCount]:
        tally = tally_of_gates(circuit.circuit)
        return [qre.GateCount(_resource_of(*gate), count) for gate, count in tally.items()]

    @classmethod
    def adjoint_resource_decomp(cls, target_resource_params: dict[str, Any]) -> list[qre.GateCount]:
        return [qre.GateCount(cls.resource_rep(target_resource_params["circuit"].modified("a")))]

    @classmethod
    def controlled_resource_decomp(
        cls, num_ctrl_wires: int, num_zero_ctrl: int, target_resource_params: dict[str, Any]
    ) -> list[qre.GateCount]:
        circuit = target_resource_params["circuit"]
        if not circuit.takes_controls(num_ctrl_wires):
            return super().controlled_resource_decomp(
                num_ctrl_wires, num_zero_ctrl, target_resource_params
            )
        gates = cls.resource_decomp(circuit.modified("c" * num_ctrl_wires))
        return gates + [qre.GateCount(qre.X.resource_rep(), 2)] * num_zero_ctrl

    @classmethod
    def pow_resource_decomp(
        cls, pow_z: int, target_resource_params: dict[str, Any]
    ) -> list[qre.GateCount]:
        if pow_z % 1:
            raise ResourcesUndefinedError(f"Only integer powers have a circuit; got {pow_z}.")
        return [qre.GateCount(cls.resource_rep(**target_resource_params), abs(int(pow_z)))]
