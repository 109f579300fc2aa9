"""Arrays and callables as fields of a problem, which must hash and compare exactly."""

from __future__ import annotations

import hashlib
import uuid
from dataclasses import dataclass, field
from typing import Any

import numpy as np


class FrozenArray:
    """A read-only copy of an array, equal to another if type, shape and every bit are."""

    def __init__(self, values: np.ndarray) -> None:
        self.array = np.array(values, order="C")
        self.array.flags.writeable = False
        digest = hashlib.sha256(f"{self.array.dtype}{self.array.shape}".encode())
        digest.update(self.array.reshape(-1).view(np.uint8).data)
        self.digest = digest.hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FrozenArray) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"FrozenArray({self.digest})"


@dataclass(frozen=True)
class UserFunction:
    """A user's callable, equal only to copies of this very wrapper.

    One function object may give other values later, through a variable that it closes over. So two
    operations built from it share no cached circuit.
    """

    function: Any = field(compare=False, repr=False)
    token: str = field(default_factory=lambda: uuid.uuid4().hex)
