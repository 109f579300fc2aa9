"""The inner product of two states."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, count, islice
from typing import Any

import pennylane as qml

from ...linalg._grounds import UNRECORDED, distinct
from ...templates._base import BlockEncoding
from ..execution._devices import Device
from ..execution._program import Program, program_of
from ..reports._cost import Cost, cost_of_program
from ._interference import estimate, read_shots
from ._states import require_state_operation, work_wires


@dataclass(frozen=True, eq=False)
class Overlap:
    """The result of :func:`overlap`. It unpacks as ``value, standard_error``.

    Attributes:
        value: the inner product of the two targets. It is real when both are.
        standard_error: of ``value``, from the finite shots; 0 without shots. That of a complex
            value is the root mean square of the distance in the complex plane. It leaves out the
            device's noise and ``error_bound``.
        error_bound: a bound on the error that no number of shots removes: that of both states, and
            what the simulator lost.
        truncation_error: the part of that bound that a matrix product state cut away.
        shots: the runs made, or ``None``.
        cost: the size of the circuit that ran.
        assumptions: the sentences on which ``error_bound`` depends: those of both states.
    """

    value: float | complex
    standard_error: float
    error_bound: float
    truncation_error: float
    shots: int | None
    cost: Cost
    assumptions: tuple[str, ...] = field(default=UNRECORDED, kw_only=True)

    def __iter__(self) -> Iterator[Any]:
        return iter((self.value, self.standard_error))


def _require_same_grid(probe: BlockEncoding, state: BlockEncoding) -> None:
    """Different shapes agree only if neither is padded, and so both are plain flat vectors."""
    sizes = {math.prod(op.vector_shape) for op in (probe, state)}
    sizes |= {2 ** len(op.system_wires) for op in (probe, state)}
    if tuple(probe.vector_shape) != tuple(state.vector_shape) and len(sizes) > 1:
        raise ValueError(
            f"probe has the shape {probe.vector_shape}, but state has {state.vector_shape}. "
            "Build both on one grid."
        )


def overlap_program(probe: BlockEncoding, state: BlockEncoding) -> Program:
    """The state, then the probe undone. The amplitude of all zeros is their inner product."""
    program = program_of(state)
    pool = chain(work_wires(state), count(program.num_wires))
    places = [*islice(pool, len(probe.ancilla_wires)), *program.system]
    undone = program_of(probe).circuit.mapped(dict(enumerate(places))).inverse()
    num_wires = max(program.num_wires, max(places) + 1)
    return replace(program, circuit=program.circuit.add(undone), num_wires=num_wires, kept=[])


@qml.QueuingManager.stop_recording()
def overlap(
    probe: BlockEncoding,
    state: BlockEncoding,
    shots: int | None = None,
    device: Device | None = None,
    *,
    seed: int | None = None,
) -> Overlap:
    """``numpy.vdot(probe.target_vector(), state.target_vector())``, sign and phase included.

    One circuit makes the state and undoes the probe, and the amplitude of all zeros interferes
    with a reference. For a real value the standard error is at most the product of the two
    subnormalizations over ``sqrt(2 * shots)``, on a grid of any size.

    The system wires are matched by position, most significant first, whatever their labels. The
    two states may share ancillas.

    Args:
        probe: a state of this package, such as a :class:`ProfilePrep` of a sensor's weights.
        state: a state on the same grid.
        shots: how many times to run the circuit. Complex targets spend half on each of the real
            and imaginary parts. Without shots the value is exact, and needs a simulator.
        device: any device, by name or as an instance. It needs the wires of ``state``, at most the
            ancillas of ``probe`` besides, and one more with shots. ``None`` is lightning.qubit, or
            a matrix product state if the circuit is too wide.
        seed: makes the shots repeatable, if ``device`` is ``None`` or names one of PennyLane's
            simulators.

    Returns:
        The value, its standard error and a bound on the error that shots do not cause.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> probe = pt.ProfilePrep([1, 1, 1, 1], wires=[0, 1])
        >>> state = pt.ProfilePrep([0, -3, -4, 0], wires=[0, 1])
        >>> round(pt.overlap(probe, state).value, 4)
        -0.7
    """
    require_state_operation(probe, "probe")
    require_state_operation(state, "state")
    _require_same_grid(probe, state)
    is_real = probe.is_real and state.is_real
    shots = read_shots(shots, device, seed, is_real)
    found = estimate(overlap_program(probe, state), is_real, shots, device, seed)
    (amplitude,) = found.amplitudes

    # A circuit's vector is no longer than its subnormalization, and within its bound of the target.
    probe_norm, state_norm = float(probe.subnormalization), float(state.subnormalization)
    bound = probe.error_bound * (state_norm + state.error_bound) + probe_norm * state.error_bound
    unit = probe_norm * state_norm
    return Overlap(
        value=unit * (float(amplitude.real) if is_real else complex(amplitude)),
        standard_error=unit * float(found.standard_errors[0]),
        error_bound=bound + unit * (found.truncation + found.rounding),
        truncation_error=unit * found.truncation,
        shots=found.shots,
        cost=cost_of_program(found.program),
        assumptions=distinct([*probe.assumptions, *state.assumptions]),
    )
