"""The inner product of two states."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, count, islice
from typing import Any

import numpy as np
import pennylane as qml

from ...constructions.readouts._small_matrix import inner_product
from ...linalg._grounds import UNRECORDED, distinct
from ...templates._base import BlockEncoding
from ..execution._devices import Device
from ..execution._program import Program, program_of
from ..reports._cost import Cost, cost_of_program
from ._estimate import estimate
from ._experiment import (
    Experiment,
    cheapest,
    in_modes,
    is_too_wide_for_reference,
    phases_for,
    require_simulator,
    with_each_reference,
    with_followed_reference,
    with_reductions,
    without_shots,
)
from ._sampling import Sampling
from ._states import require_state_operation, work_wires


@dataclass(frozen=True, eq=False)
class Overlap:
    """The result of :func:`overlap`. It unpacks as ``value, standard_error``.

    Attributes:
        value: the inner product of the two targets. It is real when both are.
        standard_error: of ``value``, from the finite shots; 0 without shots. That of a complex
            value is the root mean square of the distance in the complex plane. It leaves out
            ``error_bound``, and without ``mitigate=True`` the device's noise.
        error_bound: a bound on the error that no number of shots removes: that of both states, and
            what the simulator lost.
        truncation_error: the part of that bound that a matrix product state cut away.
        shots: the runs made, or ``None``.
        cost: the size of the circuit that ran.
        assumptions: the sentences on which ``error_bound`` depends: those of both states.
        signal: with ``mitigate=True``, the share of the signal that the device's noise left.
    """

    value: float | complex
    standard_error: float
    error_bound: float
    truncation_error: float
    shots: int | None
    cost: Cost
    assumptions: tuple[str, ...] = field(default=UNRECORDED, kw_only=True)
    signal: float | None = field(default=None, kw_only=True)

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


def overlap_experiment(
    probe: BlockEncoding, state: BlockEncoding, with_shots: bool, device: Device | None
) -> Experiment:
    """The circuits to run for the inner product."""
    require_simulator(state, device)
    whole = Experiment([overlap_program(probe, state)])
    reductions = [lambda: inner_product(in_modes(probe), in_modes(state))]
    if not with_shots:
        return without_shots(whole, reductions, device)
    is_real = probe.is_real and state.is_real
    if is_too_wide_for_reference(whole.programs[0], device):
        whole = replace(whole, simulated=whole.programs[0])
    whole = with_followed_reference(whole, is_real)
    experiments_of = partial(with_each_reference, is_real=is_real, entries=np.zeros(1, int))
    return cheapest(with_reductions(whole, reductions, experiments_of, device), device)


@qml.QueuingManager.stop_recording()
def overlap(
    probe: BlockEncoding,
    state: BlockEncoding,
    shots: int | None = None,
    device: Device | None = None,
    *,
    seed: int | None = None,
    mitigate: bool = False,
) -> Overlap:
    """``numpy.vdot(probe.target_vector(), state.target_vector())``, sign and phase included.

    One circuit makes the state and undoes the probe, and the amplitude of all zeros interferes
    with a reference. For a real value the standard error is at most about the product of the two
    subnormalizations over ``sqrt(2 * shots)``, on a grid of any size. With shots, the grid's wires
    are integrated out of a solution as in :func:`sample_cells`.

    The system wires are matched by position, most significant first, whatever their labels. The
    two states may share ancillas.

    Args:
        probe: a state of this package, such as a :class:`ProfilePrep` of a sensor's weights.
        state: a state on the same grid.
        shots: how many times to run the circuit. Complex targets spend half on each of the real
            and imaginary parts. Without shots the value is exact, and needs a simulator.
        device: any device, by name or as an instance. It needs at most the wires of ``state``, the
            ancillas of ``probe`` and one more. ``None`` is lightning.qubit, or a matrix product
            state if the circuit is too wide.
        seed: makes the shots repeatable, if ``device`` is ``None`` or names one of PennyLane's
            simulators.
        mitigate: corrects for the device's noise, as in :func:`sample_cells`.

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
    sampling = Sampling.read(shots, device, seed, mitigate, len(phases_for(is_real)))
    experiment = overlap_experiment(probe, state, sampling.shots is not None, device)

    # A circuit's vector is no longer than its subnormalization, and within its bound of the target.
    probe_norm, state_norm = float(probe.subnormalization), float(state.subnormalization)
    bound = probe.error_bound * (state_norm + state.error_bound) + probe_norm * state.error_bound
    unit = probe_norm * state_norm
    found = estimate(experiment, sampling, bound / unit if unit else 0.0)
    (amplitude,) = found.values
    return Overlap(
        value=unit * (float(amplitude.real) if is_real else complex(amplitude)),
        standard_error=unit * float(found.standard_errors[0]),
        error_bound=max(bound, unit * found.error),
        truncation_error=unit * found.truncation,
        shots=found.shots,
        cost=cost_of_program(experiment.programs[0]),
        assumptions=distinct([*probe.assumptions, *state.assumptions]),
        signal=found.signal,
    )
