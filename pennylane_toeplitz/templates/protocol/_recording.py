"""Making operators without recording them in the circuit that is being built."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import pennylane as qml


@contextmanager
def unrecorded() -> Iterator[None]:
    """Build operators that are neither queued nor captured.

    ``qml.capture.pause`` always ends by enabling capture, so it is used only if capture is on.
    """
    pause = qml.capture.pause() if qml.capture.enabled() else nullcontext()
    with pause, qml.QueuingManager.stop_recording():
        yield
