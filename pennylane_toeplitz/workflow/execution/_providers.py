"""What the hardware providers and their clients accept, checked before a job is paid for.

The limits are those of IonQ's reference for creating a job in API v0.4 and its list of backends,
and of IBM Quantum's guide "Job limits". A Braket device reports its own.
"""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from pennylane.wires import Wires

from ...linalg._memory import require_memory
from ._devices import is_simulator, name_of
from ._program import Program

Batch = Sequence[tuple[Program, int]]
"""Each circuit with its shots."""

_IONQ_SHOTS = 1_000_000
_IONQ_LEAST_SHOTS_TO_DEBIAS = 500
_IONQ_GATES = 150_000  # of all circuits of a job
_IONQ_WIRES = {"aria": 25, "forte": 36}
_IONQ_SIMULATED_WIRES = 29
# The client holds a probability, a count and two temporary numbers for each basis state.
_IONQ_BYTES_A_STATE = 4 * 8
# IBM's limits on gates are at least as high as this package's own.
_IBM_SHOTS = 10_000_000
# A client holds each bit of each shot as a 64-bit integer, up to three times.
BYTES_PER_SAMPLED_BIT = 3 * 8

_FEWER_SHOTS = "Split the shots over several calls, and average the results."


def _is_ionq(device: Any) -> bool:
    return name_of(device).startswith("ionq")


@contextmanager
def narrowed(device: Any, wires: Sequence[Hashable]) -> Iterator[None]:
    """Give an IonQ device only these wires for one run.

    Its client allocates a number for every basis state of the device, after the job has run.
    """
    if not _is_ionq(device):
        yield
        return
    client = getattr(device, "target_device", device)
    before = client._wires, client.num_wires, client._wire_map
    used = Wires([wire for wire in client.wires if wire in wires])
    client._wires, client.num_wires, client._wire_map = (
        used,
        len(used),
        client.define_wire_map(used),
    )
    try:
        yield
    finally:
        client._wires, client.num_wires, client._wire_map = before


def _require_shots(device: Any, batch: Batch, least: int, most: int) -> None:
    """Refuse a circuit of the batch whose shots lie outside these limits."""
    shots = [share for _, share in batch]
    for share in shots:
        if not least <= share <= most:
            remedy = _FEWER_SHOTS if share > most else f"Pass at least {least * len(batch):,}."
            raise ValueError(
                f"shots={sum(shots)} gives a circuit {share:,} shots, but device {name_of(device)} "
                f"takes from {least:,} to {most:,}. {remedy}"
            )


def _require_ionq_settings(client: Any) -> None:
    refused = {
        "dry_run=True": client.dry_run and "so it would return no counts",
        "sharpen=True": client.sharpen and "which distorts the probabilities that are measured",
        f"gateset={client.gateset!r}": client.gateset != "qis" and "which has no CNOT",
    }
    for setting, reason in refused.items():
        if reason:
            raise ValueError(f"device {name_of(client)} has {setting}, {reason}. Leave that out.")


def _require_ionq_job(device: Any, batch: Batch) -> None:
    client = getattr(device, "target_device", device)
    _require_ionq_settings(client)
    is_debiased = (client.error_mitigation or {}).get("debiasing")
    _require_shots(device, batch, _IONQ_LEAST_SHOTS_TO_DEBIAS if is_debiased else 1, _IONQ_SHOTS)

    gates = sum(bool(gate.wires) for program, _ in batch for gate in program.circuit.gates)
    if gates > _IONQ_GATES:
        raise ValueError(
            f"The job has {gates:,} gates, but device {name_of(device)} takes at most "
            f"{_IONQ_GATES:,}. Use a larger epsilon."
        )
    system = f"{client.target} {client.noise_model}"
    limits = [wires for family, wires in _IONQ_WIRES.items() if family in system]
    limits += [_IONQ_SIMULATED_WIRES] if client.target == "simulator" else []
    remedy = "Use fewer points or cells, or a larger epsilon."
    if limits and client.num_wires > min(limits):
        raise ValueError(
            f"The job has {client.num_wires} wires, but IonQ's {client.target} has {min(limits)}. "
            + remedy
        )
    needed = _IONQ_BYTES_A_STATE * 2**client.num_wires
    require_memory(needed, f"Reading a job on {client.num_wires} wires in IonQ's client", remedy)


def require_acceptable(device: Any, batch: Batch) -> None:
    """Refuse a batch that the provider would reject, or whose result its client could not read."""
    if is_simulator(device):
        return
    shots = sum(share for _, share in batch)
    if name_of(device) == "qiskit.remote":
        if shots > _IBM_SHOTS:
            raise ValueError(
                f"shots={shots} is more than the {_IBM_SHOTS:,} that IBM takes in a job. "
                + _FEWER_SHOTS
            )
        return
    if _is_ionq(device):
        _require_ionq_job(device, batch)
    elif name_of(device).startswith("braket."):
        _require_shots(device, batch, *device._device.properties.service.shotsRange)
    # These clients sample all their wires, whichever the circuit uses.
    needed = BYTES_PER_SAMPLED_BIT * len(device.wires or ()) * shots
    require_memory(needed, f"shots={shots} on all the device's wires", _FEWER_SHOTS)
