"""Making operators on the side."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import pennylane as qml


@contextmanager
def unrecorded() -> Iterator[None]:
    """Build operators that are neither queued nor captured. A pause always ends with capture on."""
    pause = qml.capture.pause() if qml.capture.enabled() else nullcontext()
    with pause, qml.QueuingManager.stop_recording():
        yield
