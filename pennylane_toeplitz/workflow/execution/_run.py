"""Choosing where a program runs, when ``device`` may be a name, an instance or ``None``."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np
import pennylane as qml

from ...circuits._circuit import Circuit, Repeat, Step
from ...linalg._memory import require_memory
from ...linalg._warnings import warn
from ...linalg.tensor_trains._train import safe_norm
from ...planning._progress import Progress, progress
from . import _mps
from ._approximations import is_tensor_network
from ._devices import (
    BYTES_PER_AMPLITUDE,
    DEFAULT_DEVICE,
    Device,
    is_simulator,
    name_of,
    open_device,
    require_state,
)
from ._on_device import NoStateVector, branch_on, state_after
from ._program import Branch, Program, Tally
from ._providers import BYTES_PER_SAMPLED_BIT
from ._shots import tallies_on
from ._vectors import cell_amplitudes

# Past this many wires a state vector takes minutes, and soon gigabytes, even where it can be had.
_COMFORTABLE_WIRES = 22

# Work is counted in updates of one amplitude.
_GATE_OVERHEAD = 2**16  # handing a gate to a simulator
_SEVERAL_SECONDS = 2**32
HOURS = 2**43

# A long run is cut into stages for its progress bar. Passing the state on costs a few gates.
_MAX_STAGES = 50
_MIN_STAGE_GATES = 64
_STAGE_COPIES = 2

# A tensor network that is off by more than this has been cut, and not just rounded.
_NOTICEABLE_TRUNCATION = 1e-4

_SEEDS = 2**31 - 1

# The vector, its normalised copy, the amplitudes and the values.
_VECTOR_COPIES = 4


class ExtraMissing(ImportError, ValueError):
    """A state is too wide for the memory, and the simulator for such states is not installed."""


def _fits(device: Device, num_wires: int, besides: int = 0) -> bool:
    try:
        require_state(device, num_wires, besides)
    except ValueError:
        return False
    return True


def holds(device: Device | None, num_wires: int) -> bool:
    """Whether a device has so many wires and, if it is a simulator, the memory for them."""
    if device is None:
        return uses_mps(device, num_wires) or _fits(DEFAULT_DEVICE, num_wires)
    if len(getattr(device, "wires", None) or range(num_wires)) < num_wires:
        return False
    return not is_simulator(device) or _fits(device, num_wires)


def work_of(num_gates: int, num_wires: int) -> int:
    """The time that a state vector takes, in updates of one amplitude."""
    return num_gates * (2**num_wires + _GATE_OVERHEAD)


def _work(program: Program) -> int:
    return work_of(program.circuit.num_gates, program.num_wires)


def uses_mps(device: Device | None, num_wires: int, num_input_wires: int = 0) -> bool:
    """Whether a run starts as a matrix product state. ``num_input_wires`` hold a dense vector."""
    if device is not None or num_input_wires > _mps.MAX_INPUT_WIRES or not _mps.is_installed():
        return False
    if num_wires > _COMFORTABLE_WIRES and not num_input_wires:
        return True
    return not _fits(DEFAULT_DEVICE, num_wires)


def require_run(
    device: Device | None,
    num_wires: int,
    num_kept_wires: int,
    num_input_wires: int = 0,
    with_shots: bool = False,
) -> None:
    """Refuse a run that memory cannot hold, with the copies of its result, before any is made."""
    vectors = _VECTOR_COPIES * BYTES_PER_AMPLITUDE * 2**num_kept_wires
    remedy = "Use fewer points, or pt.sample_cells with few cells, which needs no whole vector."
    if uses_mps(device, num_wires, num_input_wires):
        require_memory(vectors, f"Simulating a whole vector on {num_kept_wires} wires", remedy)
        return
    try:
        require_state(DEFAULT_DEVICE if device is None else device, num_wires, vectors, with_shots)
    except ValueError as error:
        if device is not None or _mps.is_installed() or num_input_wires > _mps.MAX_INPUT_WIRES:
            raise
        # The advice pins PennyLane, or pip would take a quimb whose autoray is too new for it.
        raise ExtraMissing(
            f"{error} Past the state vector, device=None takes a matrix-product-state simulator "
            'from the mps extra: pip install ".[mps]" in a clone, '
            f"or pip install quimb pennylane=={qml.__version__}"
        ) from None


def _num_input_wires(program: Program) -> int:
    return 0 if program.input is None else len(program.input.wires)


def _as_mps(program: Program, device: Device | None, bar: Progress) -> Branch | None:
    """The result from a matrix product state, or ``None`` if a state vector should give it."""
    if not uses_mps(device, program.num_wires, _num_input_wires(program)):
        if device is None and _work(program) > HOURS:
            raise ValueError(
                f"Simulating {program.circuit.num_gates:,} gates on {program.num_wires} wires "
                f"takes hours. Use fewer points or a larger epsilon, or insist with "
                f'device="{DEFAULT_DEVICE}".'
            )
        return None
    try:
        return _mps.branch_of(program, bar)
    except _mps.TooEntangled:
        if _work(program) > HOURS or not _fits(DEFAULT_DEVICE, program.num_wires):
            raise
        return None


def _stages(circuit: Circuit, count: int) -> list[Circuit]:
    """At most so many parts of about equal length. A repeat is cut only between its bodies."""
    length = -(-circuit.num_gates // count)
    stages: list[list[Step]] = [[] for _ in range(count)]
    done = 0
    for step in circuit.steps:
        if not isinstance(step, Repeat):
            stages[done // length].append(step)
            done += 1
            continue
        size, left = step.body.circuit.num_gates, step.count
        while left:
            taken = min(left, -(-(length - done % length) // size))
            stages[done // length].append(Repeat(step.body, taken))
            done, left = done + taken * size, left - taken
    return [Circuit(steps) for steps in stages if steps]


def _last_stage(program: Program, device: Device, bar: Progress) -> Program:
    """Run all but the end of a long program in stages, which the bar can count.

    A stage holds only the wires met so far. Most gates of a solver act on a small register.
    """
    num_stages = min(_MAX_STAGES, program.circuit.num_gates // _MIN_STAGE_GATES)
    if device != DEFAULT_DEVICE or _work(program) < _SEVERAL_SECONDS or num_stages < 2:
        return program
    copies = _STAGE_COPIES * BYTES_PER_AMPLITUDE * 2**program.num_wires
    if not _fits(device, program.num_wires, besides=copies):
        return program

    *stages, last = _stages(program.circuit, num_stages)
    state = program.input
    for stage in bar.over(stages):
        state = state_after(stage, state)
    return replace(program, circuit=last, input=state, labels=())


def _for_device(program: Program, device: Device) -> Program:
    """The program for a device. A device that is opened by name ignores the user's wire labels."""
    if not isinstance(device, str):
        return program
    return replace(program, labels=(), may_fuse=device == DEFAULT_DEVICE)


def _on_state_vector(program: Program, device: Device, bar: Progress) -> Branch:
    rest = _for_device(_last_stage(program, device, bar), device)
    options = {"method": "statevector"} if device == "qiskit.aer" else {}
    return branch_on(open_device(device, program.num_wires, **options), rest)


def _with_measured_truncation(branch: Branch, exact: Branch, device: Device) -> Branch:
    """A tensor network's result, with its distance from a state vector's as its truncation."""
    distance = safe_norm(branch.amplitudes - exact.amplitudes)
    if distance > _NOTICEABLE_TRUNCATION:
        warn(
            f"device {name_of(device)} cut the state, which moved it by {distance:.2g} of its "
            "norm. The error bound includes that. Raise max_bond_dim and lower cutoff on the "
            "device, or pass device=None."
        )
    return Branch(branch.amplitudes, truncation=distance)


def run_exactly(program: Program, device: Device | None, remedy: str) -> Branch:
    """The amplitudes that a program leaves. ``remedy`` is for a device that gives none."""
    require_run(device, program.num_wires, program.num_result_wires, _num_input_wires(program))
    with progress(f"Simulating {program.num_wires} wires") as bar:
        if (branch := _as_mps(program, device, bar)) is not None:
            return branch
        device = DEFAULT_DEVICE if device is None else device
        try:
            branch = _on_state_vector(program, device, bar)
        except NoStateVector as error:
            raise ValueError(f"{error} {remedy}") from error
        if is_tensor_network(device):  # it has returned a whole state, so lightning can hold one
            exact = _on_state_vector(program, DEFAULT_DEVICE, bar)
            branch = _with_measured_truncation(branch, exact, device)
    if not program.cells:
        return branch
    return branch._replace(amplitudes=cell_amplitudes(branch.amplitudes, program))


def generator_of(seed: Any) -> np.random.Generator:
    """The source of a run's shots. With no seed it follows NumPy's global one, as devices do."""
    if seed is None:
        seed = np.random.randint(_SEEDS)  # noqa: NPY002
    return np.random.default_rng(seed)


def sampled(branch: Branch, shots: int, generator: np.random.Generator) -> Tally:
    """Shots of a simulated state. All runs in which another wire reads 1 are one outcome."""
    probabilities = np.abs(branch.amplitudes) ** 2
    outcomes = np.append(probabilities, max(0.0, 1 - probabilities.sum()))
    hits = generator.multinomial(shots, outcomes / outcomes.sum())[:-1]
    return Tally(hits.astype(float), shots, branch.truncation)


def require_result(
    num_wires: int, what: str = "", remedy: str = "Use fewer points or cells."
) -> None:
    """Refuse a result with more entries than memory holds."""
    vectors = _VECTOR_COPIES * BYTES_PER_AMPLITUDE * 2**num_wires
    require_memory(vectors, what or f"A vector on {num_wires} wires", remedy)


def require_shots(
    device: Device | None, num_wires: int, num_kept_wires: int, num_input_wires: int, shots: int
) -> None:
    """Refuse a run with shots that memory cannot hold, or a device that has none."""
    if device is None or is_simulator(device):
        require_run(device, num_wires, num_kept_wires, num_input_wires, with_shots=True)
    elif name_of(device) == "default.tensor":
        raise ValueError(
            "device default.tensor has no shots. Pass device=None, which takes a "
            "matrix-product-state simulator where a state vector is too large."
        )
    require_result(num_kept_wires)
    if not uses_mps(device, num_wires, num_input_wires):
        samples = BYTES_PER_SAMPLED_BIT * num_wires * shots
        require_memory(samples, f"shots={shots}", "Split them over several calls.")


def shares_of(shots: int, num_parts: int) -> list[int]:
    """Shots, split as evenly as they can be."""
    return [(shots + part) // num_parts for part in range(num_parts)]


def run_with_shots(
    programs: Sequence[Program], shares: Sequence[int], device: Device | None, seed: Any
) -> list[Tally]:
    """Run programs on the same wires as one batch, each with its share of the shots."""
    first = programs[0]
    num_input_wires = _num_input_wires(first)
    require_shots(device, first.num_wires, first.num_result_wires, num_input_wires, sum(shares))
    generator = generator_of(seed)
    with progress(f"Sampling {first.num_wires} wires") as bar:
        simulated = (_as_mps(program, device, bar) for program in programs)
        branches = list(takewhile(lambda branch: branch is not None, simulated))
        if len(branches) == len(programs):
            return [sampled(*pair, generator) for pair in zip(branches, shares, strict=True)]  # type: ignore[arg-type]
        chosen = DEFAULT_DEVICE if device is None else device
        rests = [_for_device(_last_stage(program, chosen, bar), chosen) for program in programs]
        return tallies_on(open_device(chosen, first.num_wires, generator), rests, shares)
