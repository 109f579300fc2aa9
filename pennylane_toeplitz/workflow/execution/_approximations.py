"""Bounds on a simulator's own errors, and refusals of the settings that have no such bound."""

import math
from typing import Any

import numpy as np

from ._devices import Device, name_of
from ._program import Program

# A gate in single precision rounds its angle of at most 2 pi, the sine and cosine of that, and two
# products and a sum. Together they move a unit vector by less than four spacings of its numbers.
_SINGLE_PRECISION_GATE = 4 * float(np.finfo(np.float32).eps)
# Double precision keeps a state's norm far closer to 1 than this.
_NORM_DRIFT = 1e-9
_AER_DEFAULT_THRESHOLD = 1e-16


def _aer_option(device: Any, name: str) -> Any:
    """An option of a Qiskit simulator, which the device may override for each run."""
    options = getattr(getattr(device, "backend", None), "options", None)
    return getattr(device, "run_args", {}).get(name, getattr(options, name, None))


def _declares_single_precision(device: Any) -> bool:
    cirq_type = getattr(getattr(device, "_simulator", None), "_dtype", None)
    types = (getattr(device, "c_dtype", None), cirq_type)
    return np.complex64 in types or _aer_option(device, "precision") == "single"


def rounding_on(device: Any, num_gates: int, squared_norm: float = 1.0) -> float:
    """A bound on the 2-norm that single precision loses, or 0 for a device in double precision.

    The squared norm of the final state gives away a device that does not declare its precision.
    """
    if _declares_single_precision(device) or not abs(squared_norm - 1) < _NORM_DRIFT:
        return num_gates * _SINGLE_PRECISION_GATE
    return 0.0


def is_tensor_network(device: Device) -> bool:
    """Whether this is one of PennyLane's tensor-network devices, which truncate silently."""
    return name_of(device) in ("default.tensor", "lightning.tensor")


def _bond_limits(device: Any) -> tuple[str, float, float] | None:
    """The truncation settings of a matrix-product-state device, or ``None`` for any other.

    They are the name of the option that caps the bond, that cap, and the 2-norm that one truncation
    can discard while the bond stays within the cap.
    """
    if is_tensor_network(device) and device.method == "mps":
        cap = device._max_bond_dim or math.inf
        return "max_bond_dim", cap, (device._cutoff or 0.0) * math.sqrt(cap)
    if _aer_option(device, "method") == "matrix_product_state":
        option = "matrix_product_state_max_bond_dimension"
        threshold = _aer_option(device, "matrix_product_state_truncation_threshold")
        squared_norm = _AER_DEFAULT_THRESHOLD if threshold is None else threshold
        return option, _aer_option(device, option) or math.inf, math.sqrt(squared_norm)
    return None


def _largest_bond(program: Program) -> int:
    """A bound on the state's bond in any order of the wires. A CNOT at most doubles a bond."""
    input_bits = 0 if program.input is None else len(program.input.wires) // 2
    return 2 ** min(program.num_wires // 2, input_bits + program.circuit.cnots)


def truncation_of_shots(device: Any, program: Program) -> float:
    """A bound on the 2-norm that a device cuts from the state before it draws shots.

    Raises:
        ValueError: if it caps the bond so that it may cut any amount.
    """
    if (limits := _bond_limits(device)) is None:
        return 0.0
    option, cap, lost_by_a_cut = limits
    needed, num_wires = _largest_bond(program), program.num_wires
    if cap < needed:
        raise ValueError(
            f"device {name_of(device)} has {option}={cap}, and does not report what that cuts from "
            f"a state on {num_wires} wires, so its shots have no error bars. Create it with "
            f"{option}={needed}, or pass device=None, whose matrix product state bounds its cuts."
        )
    # A CNOT's wires are swapped together and back, with one cut for each swap. Loading cuts too.
    cuts = 2 * max(num_wires, len(device.wires or ())) * (program.circuit.cnots + 1)
    return cuts * lost_by_a_cut


def require_independent_shots(device: Any) -> None:
    """Refuse a device whose shots come from a Markov chain, which the error bars do not cover."""
    if getattr(device, "_mcmc", False):
        setting, remedy = "mcmc=True", "Create it without mcmc."
    elif _aer_option(device, "method") == "extended_stabilizer":
        setting, remedy = "method='extended_stabilizer'", "Create it with method='statevector'."
    else:
        return
    raise ValueError(
        f"device {name_of(device)} has {setting}, so its shots are not independent, and their "
        f"standard errors would be too small. {remedy}"
    )
