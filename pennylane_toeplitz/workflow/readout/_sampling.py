"""How a read-out is to be run: where, with how many shots, and whether noise is corrected."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ...linalg.inputs._numbers import integer
from ...templates.arguments._checks import switch
from ..execution._devices import Device, name_of, read_seed
from ._mitigation import LEAST_SHOTS


@dataclass(frozen=True)
class Sampling:
    """The checked settings of a run. Without shots, a simulator gives the exact result."""

    shots: int | None
    device: Device | None
    seed: Any
    mitigate: bool

    @classmethod
    def read(cls, shots: Any, device: Any, seed: Any, mitigate: Any, num_circuits: int) -> Sampling:
        """Check the arguments of a read-out that shares its shots between so many circuits."""
        mitigate = switch(mitigate, "mitigate")
        if device is not None:
            name_of(device)
        if shots is None:
            if mitigate:
                raise ValueError(
                    "mitigate=True needs shots, since it corrects counts. Pass, say, shots=100_000."
                )
            return cls(None, device, None, False)
        seed = read_seed(seed, device)
        shots = integer(shots, "shots", num_circuits)
        if mitigate and shots < LEAST_SHOTS:
            raise ValueError(
                f"shots={shots} is too few for mitigate=True, which spends some on calibration. "
                f"Pass at least {LEAST_SHOTS:,}."
            )
        return cls(shots, device, seed, mitigate)
