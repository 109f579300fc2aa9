"""The shots, device, seed and mitigation that a solution remembers for its quantities."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

from ..execution._devices import Device, name_of, takes_seed
from ..execution._run import generator_of
from ..readout._sampling import Sampling

_SEEDS = 2**63


class Default(Enum):
    """The value of a keyword that was left out, where ``None`` has a meaning."""

    OWN = "the solution's own"

    def __repr__(self) -> str:
        return "OWN"


OWN: Any = Default.OWN


def seeds_from(seed: Any, count: int) -> list[Any]:
    """Independent seeds for several runs, or ``None`` for each if there is no seed."""
    if seed is None:
        return [None] * count
    return generator_of(seed).integers(_SEEDS, size=count).tolist()


@dataclass(frozen=True)
class Settings:
    """How a solution was run. It pickles as a plain dict.

    A device instance may hold a connection or a large state, so a pickle keeps only its name, as
    ``lost_device``.
    """

    shots: int | None = None
    device: Device | None = None
    seed: Any = None
    mitigate: bool = False
    lost_device: str | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        stored = self
        if self.device is not None and not isinstance(self.device, str):
            stored = replace(self, device=None, lost_device=name_of(self.device))
        return dict, (vars(stored),)

    def __deepcopy__(self, _memo: dict[int, Any]) -> Settings:
        return self

    def overridden(self, shots: Any, device: Any, seed: Any, mitigate: Any) -> Sampling:
        """These settings under a call's keywords. An own one that no longer applies is dropped."""
        shots = self.shots if shots is OWN else shots
        device = self.device if device is OWN else device
        if seed is OWN:
            seed = self.seed if device is None or takes_seed(device) else None
        if mitigate is OWN:
            mitigate = self.mitigate and shots is not None
        return Sampling.read(shots, device, seed, mitigate, 1)

    def require_device(self) -> None:
        """Refuse to run on another device than the solution's without being told to."""
        if self.lost_device is not None:
            raise ValueError(
                f"This solution ran on an instance of the device {self.lost_device}, which its "
                "pickle does not hold. Pass device= with that device, or device=None to simulate."
            )
