"""Applying an operation to a vector on a device that returns only counts."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pennylane as qml
from numpy.typing import ArrayLike, NDArray

from ...linalg._grounds import UNRECORDED
from ...linalg.inputs._numbers import integer
from ...templates._base import BlockEncoding
from .._inputs import require_runnable
from ..execution._devices import Device, read_seed
from ..execution._run import require_shots, run_with_shots
from ..execution._simulate import program_for, simulate
from ..execution._vectors import read_vector, result_shape, unpad
from ._postselect import binomial_error, no_survivor, smoothed_share

# Up to this many wires, a run with no survivor is simulated to say how many shots it needs.
_QUICK_WIRES = 20


@dataclass(frozen=True, eq=False)
class Magnitudes:
    """The result of :func:`sample_magnitudes`. It unpacks as ``values, standard_errors``.

    Attributes:
        values: the estimate of ``abs(A @ vector)``, in the vector's units and shape.
        standard_errors: of ``values``, from the finite shots. They leave out the device's noise
            and ``error_bound``, and are rough for an entry seen fewer than about five times.
        success_probability: the share of shots in which every ancilla read 0.
        shots: the runs made.
        survivors: the runs kept.
        truncation_error: a bound on the 2-norm of the bias in ``values`` from what a matrix
            product state cut away. It is 0 on any other device.
        error_bound: a bound on the 2-norm of the error in ``values`` that no number of shots
            removes: the operation's own, and what the simulator lost.
        success_standard_error: that of ``success_probability``.
        assumptions: the sentences on which ``error_bound`` depends, as in ``op.assumptions``.

    ``error_bound`` is NaN in a result that was stored without it.
    """

    values: NDArray[np.float64]
    standard_errors: NDArray[np.float64]
    success_probability: float
    shots: int
    survivors: int
    truncation_error: float = 0.0
    error_bound: float = field(default=math.nan, kw_only=True)
    assumptions: tuple[str, ...] = field(default=UNRECORDED, kw_only=True)

    @property
    def success_standard_error(self) -> float:
        return float(binomial_error(self.survivors, self.shots)) if self.shots else 0.0

    def __iter__(self) -> Iterator[Any]:
        return iter((self.values, self.standard_errors))


@qml.QueuingManager.stop_recording()
def sample_magnitudes(
    op: BlockEncoding,
    vector: ArrayLike | None = None,
    shots: int | None = None,
    device: Device | None = None,
    *,
    seed: int | None = None,
) -> Magnitudes:
    """Estimate ``abs(A @ vector)`` from counts alone, and so on any device.

    If a share ``p`` of all shots finds the ancillas at 0 and the system in state ``j`` (first wire
    most significant), entry ``j`` is ``s * sqrt(p)`` with the standard error
    ``s * sqrt((1 - p) / (4 * shots))``, where ``s`` is the subnormalization times the vector's
    norm. Signs and phases are not measured: :func:`sample_cells` does that. On hardware, loading
    the vector takes about ``2**n`` CNOTs besides ``cost(op)``, or twice that if it has phases.

    Args:
        op: an operation of this package.
        vector: real or complex numbers of any norm, flat or in ``op.vector_shape``, without
            padding. The zero vector gives zeros, and no shot is spent. A state takes none.
        shots: how many times to run the circuit. It must be given.
        device: any device, by name or as an instance. An instance that lacks the labels of
            ``op.wires`` lends its first wires. ``None`` is lightning.qubit, or a matrix product
            state if the circuit is too wide.
        seed: makes the shots repeatable, if ``device`` is ``None`` or names one of PennyLane's
            simulators.

    Returns:
        The magnitudes, their standard errors and the share of shots that survived.

    Raises:
        ValueError: if no shot survives. The message says how many are needed.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> op = pt.CirculantPower(1, wires=[0, 1])
        >>> values, errors = pt.sample_magnitudes(op, [1, -2, 3, -4], shots=10_000, seed=1)
        >>> values.round()
        array([2., 3., 4., 1.])
        >>> errors.round(2)
        array([0.03, 0.02, 0.02, 0.03])
    """
    require_runnable(op)
    shots = integer(shots, "shots", 1)
    seed = read_seed(seed, device)
    num_system_wires = len(op.system_wires)
    num_input_wires = 0 if op.is_state else num_system_wires
    require_shots(device, len(op.wires), num_system_wires, num_input_wires, shots)
    given = read_vector(vector, op)
    shape = result_shape(given, op)
    if not given.norm:
        return Magnitudes(
            np.zeros(shape), np.zeros(shape), 0.0, 0, 0, error_bound=0.0, assumptions=()
        )

    [tally] = run_with_shots([program_for(op, given)], [shots], device, seed)
    hits, shots, truncation, rounding, _ = tally
    survivors = round(hits.sum())
    if not survivors:
        is_quick = len(op.wires) <= _QUICK_WIRES
        raise no_survivor(shots, simulate(op, vector).success_probability if is_quick else None)

    hits = unpad(hits, op.vector_shape).reshape(shape)
    errors = np.sqrt((1 - smoothed_share(hits, shots)) / (4 * shots))
    subnormalization = float(op.subnormalization)
    bound = op.error_bound + subnormalization * (truncation + rounding)
    return Magnitudes(
        values=given.restore(np.sqrt(hits / shots), subnormalization),
        standard_errors=given.restore(errors, subnormalization),
        success_probability=survivors / shots,
        shots=shots,
        survivors=survivors,
        truncation_error=given.restore_number(subnormalization * truncation),
        error_bound=given.restore_number(bound),
        assumptions=op.assumptions,
    )
