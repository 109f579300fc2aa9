"""Devices, given by name or as instances: the memory that they need, and the wires to use."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pennylane as qml

from ...linalg._binary import wires_for
from ...linalg._memory import require_memory
from ...linalg.inputs._arrays import entries_of
from ...linalg.inputs._numbers import integer
from ._program import Program

Device: TypeAlias = str | qml.devices.Device | qml.devices.LegacyDevice

DEFAULT_DEVICE = "lightning.qubit"


class _Simulator(NamedTuple):
    """One of PennyLane's own simulators. It loads a vector at once, where hardware needs gates."""

    states_with_shots: int
    """The peak of this process's memory in a run with shots, in states. A GPU has its own."""
    states_without_shots: int
    takes_seed: bool = True


# The figures for a processor were measured and rounded up. A GPU hands over one copy of its state.
_SIMULATORS = {
    "lightning.qubit": _Simulator(3, 3),
    "lightning.kokkos": _Simulator(3, 3),
    "lightning.gpu": _Simulator(0, 2),
    "lightning.amdgpu": _Simulator(0, 2),
    "lightning.tensor": _Simulator(0, 3, takes_seed=False),
    "default.qubit": _Simulator(5, 5),
    "default.mixed": _Simulator(5, 5),
}
_PLUGIN = _Simulator(0, 5, takes_seed=False)

# Refused before anything runs: a provider would be sent the job, and fail only on its result.
_NO_STATE_VECTOR = ("default.mixed", "qiskit.remote", "ionq.", "braket.aws.")

# On more ranks, the renumbering can become a 3-cycle, which lightning.kokkos cannot undo.
_MAX_KOKKOS_RANKS = 4

BYTES_PER_AMPLITUDE = 16


def name_of(device: Device) -> str:
    """The name that ``qml.device`` knows the device by."""
    if isinstance(device, str):
        return device
    if not isinstance(device, qml.devices.Device | qml.devices.LegacyDevice):
        raise TypeError(
            f'device must be a name, such as "lightning.qubit", or a qml.device; got {device!r}.'
        )
    if type(device).__name__ == "RemoteDevice":  # it has no name but that of its class
        return "qiskit.remote"
    return getattr(device, "short_name", device.name)


def is_simulator(device: Device) -> bool:
    """Whether this is one of PennyLane's simulators, which hold the whole state themselves."""
    return name_of(device) in _SIMULATORS


def takes_seed(device: Device) -> bool:
    """Whether this names a device that can be opened with a seed."""
    return isinstance(device, str) and _SIMULATORS.get(device, _PLUGIN).takes_seed


def require_state_vector(device: Device | None, remedy: str) -> None:
    """Refuse a device that is known to return no state vector."""
    if device is not None and name_of(device).startswith(_NO_STATE_VECTOR):
        raise ValueError(f"device {name_of(device)} gives no state vector. {remedy}")


def communicator_of(device: Device) -> Any:
    """The MPI ranks that share the device's state, or ``None`` if it is all in this process."""
    if not getattr(device, "_mpi", False):  # Lightning keeps mpi=True nowhere else
        return None
    from mpi4py import MPI

    return MPI.COMM_WORLD


def require_state(
    device: Device, num_wires: int, besides: int = 0, with_shots: bool = False
) -> None:
    """Refuse a state on this many wires, and ``besides`` more bytes, that memory cannot hold."""
    name = name_of(device)
    if not isinstance(device, str) and device.wires is not None:
        num_wires = max(num_wires, len(device.wires))
    entries = 4**num_wires if name == "default.mixed" else 2**num_wires
    if (ranks := communicator_of(device)) is not None:
        entries //= ranks.size
    simulator = _SIMULATORS.get(name, _PLUGIN)
    copies = simulator.states_with_shots if with_shots else simulator.states_without_shots
    require_memory(
        BYTES_PER_AMPLITUDE * entries * copies + besides,
        f"Simulating {num_wires} wires on {name}",
        "Use fewer points or a smaller pool of ancillas; pt.cost(op) needs no simulation.",
    )


def read_seed(seed: Any, device: Device | None) -> Any:
    """A seed for NumPy. One that the device would ignore is refused."""
    if seed is None:
        return None
    if device is not None and not takes_seed(device):
        names = ", ".join(filter(takes_seed, _SIMULATORS))
        raise ValueError(
            f"seed={seed!r} needs device to be None or one of the names {names}. "
            "Seed any other device where you create it."
        )
    if isinstance(seed, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return seed
    if (entries := entries_of(seed, "seed")) is not None:
        return [integer(entry, "seed", 0) for entry in entries]
    return integer(seed, "seed", 0)


def open_device(device: Device, num_wires: int, seed: Any = 0, **options: Any) -> Any:
    """The device itself, or a new one of this name.

    A simulator would draw a seed from NumPy's global stream, even for a run that has no shots.
    """
    if name_of(device) == "null.qubit":
        raise ValueError(
            f"device null.qubit computes nothing, and returns placeholders. Use {DEFAULT_DEVICE}."
        )
    if not isinstance(device, str):
        return device
    if takes_seed(device):
        options["seed"] = seed
    try:
        return qml.device(device, wires=num_wires, **options)
    except qml.exceptions.DeviceError as error:
        raise ValueError(f"device={device!r} could not be opened: {error}") from error


def renumbers_ranks(device: Any) -> bool:
    """Whether an X or a CNOT on split wires could leave this device waiting for ever.

    lightning.kokkos applies them by renumbering its ranks, and before it measures it can only undo
    exchanges of two ranks. With only two ranks, every renumbering is such an exchange.
    """
    ranks = communicator_of(device)
    return ranks is not None and ranks.size > 2 and name_of(device) == "lightning.kokkos"


def _require_workable_ranks(device: Any) -> None:
    """Refuse a split of the state on which Lightning would fail, or wait for ever."""
    if (ranks := communicator_of(device)) is None:
        return
    if renumbers_ranks(device) and ranks.size > _MAX_KOKKOS_RANKS:
        raise ValueError(
            f"device lightning.kokkos can deadlock when it measures on {ranks.size} MPI ranks. "
            f"Use at most {_MAX_KOKKOS_RANKS}."
        )
    needed = wires_for(ranks.size) + 2  # a CNOT acts within one rank
    if ranks.size > 1 and len(device.wires) < needed:
        raise ValueError(
            f"device has {len(device.wires)} wires, but Lightning needs at least {needed} on "
            f"{ranks.size} MPI ranks. Create it with more wires, or use fewer ranks."
        )


def wires_on(device: Any, program: Program) -> Sequence[Hashable]:
    """The device's wire for each of the program's: the user's own labels if it has them all."""
    if device.wires is None:
        return range(program.num_wires)
    _require_workable_ranks(device)
    available = device.wires.tolist()
    if len(available) < program.num_wires:
        further = program.num_wires - len(program.labels)
        reason = f", and {further} for the read-out" if further else ""
        needs = f"op needs {program.num_wires} with its ancillas{reason}"
        if not program.labels:
            needs = f"the circuit for the read-out needs {program.num_wires}"
        raise ValueError(
            f"device has {len(available)} wires, but {needs}. Create a larger one, or pass its "
            "name."
        )
    own = list(program.labels) if set(program.labels) <= set(available) else []
    others = [wire for wire in available if wire not in own]
    return (own + others)[: program.num_wires]
