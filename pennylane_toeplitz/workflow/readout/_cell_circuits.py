"""The circuits that can give a state's means over cells, whole or with the grid integrated out."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import chain, count, islice

import numpy as np

from ...circuits._circuit import Circuit
from ...circuits._light_cone import light_cone
from ...constructions.readouts._coarse_grid import on_coarse_grid
from ...constructions.readouts._reduced import Reduced, Reduction
from ...constructions.readouts._small_matrix import cell_norms, cell_sums
from ...linalg._binary import wires_for, wires_of
from ...linalg.inputs._containers import shown
from ...templates._base import BlockEncoding
from ..execution._devices import Device
from ..execution._program import Program, program_of
from ..execution._run import holds, require_result, uses_mps
from ..execution._vectors import pad
from ..reports._cost import Cost, cost_of_program
from ._cell_transform import halve_cells, odd_part, sum_odd_cells
from ._experiment import (
    Experiment,
    cheapest,
    in_modes,
    is_too_wide_for_reference,
    require_simulator,
    with_each_reference,
    with_followed_reference,
    with_reductions,
    without_reference,
    without_shots,
)
from ._interference import interfering
from ._states import work_wires

# What a reduced circuit may lose of the squared norms, as a share of the state's relative error.
_LOST_SHARE = 0.25


def _halved(state: BlockEncoding, cells: Sequence[int]) -> Program:
    """The state with each cell summed down to an odd size, which its ``cells`` give."""
    program = program_of(state)
    circuit, odd_cells = program.circuit, []
    kept: list[int] = []
    first = program.system.start
    for points, num_cells in zip(state.vector_shape, cells, strict=True):
        register = range(first, first + wires_for(points))
        hadamards, coarse_wires = halve_cells(points // num_cells, register)
        circuit.add(hadamards)
        kept += coarse_wires
        odd_cells.append((num_cells, odd_part(points // num_cells)))
        first = register.stop
    return replace(program, circuit=circuit, kept=kept, cells=odd_cells)


def _divided(halved: Program, clean_wires: Sequence[int], with_carries: bool) -> Program:
    """A program that sums over its cells in gates. The wires that number them are kept."""
    pool = chain(clean_wires, count(halved.num_wires))
    coarse_wires = iter(halved.kept)
    circuit = Circuit.of([halved.circuit])
    kept: list[int] = []
    for num_cells, size in halved.cells:
        register = list(islice(coarse_wires, wires_for(num_cells * size)))
        summing, numbers = sum_odd_cells(size, num_cells, register, pool, with_carries)
        circuit.add(summing)
        kept += numbers
    num_wires = max([halved.num_wires, *(wire + 1 for wire in circuit.used_wires())])
    return replace(halved, circuit=circuit, num_wires=num_wires, kept=kept, cells=())


def _whole_with_signs(state: BlockEncoding, halved: Program, device: Device | None) -> Experiment:
    """The state's own circuit, with the shortest division that the device can hold."""
    program, simulated = _divided(halved, work_wires(state), with_carries=True), None
    if program.num_wires >= len(getattr(device, "wires", None) or ()):  # the selector takes one
        narrow = _divided(halved, work_wires(state), with_carries=False)
        if any(size > 1 for _, size in halved.cells) and uses_mps(device, narrow.num_wires + 1):
            # Simulating the division would multiply each bond by the number of cells. Its effect
            # is only a sum over each cell, which the simulator can take itself.
            simulated = halved
        else:
            program = narrow
    if is_too_wide_for_reference(halved, device):
        simulated = halved
    return with_followed_reference(Experiment([program], simulated=simulated), state.is_real)


def _reductions(state: BlockEncoding, cells: Sequence[int]) -> list[Callable[[], list[Reduction]]]:
    modal = cache(lambda: in_modes(state))
    return [lambda: on_coarse_grid(modal(), cells), lambda: cell_sums(modal(), cells)]


def signed_experiments(
    state: BlockEncoding, cells: Sequence[int], device: Device | None
) -> list[Experiment]:
    """The ways to measure the means with shots."""
    entries = np.flatnonzero(pad(np.ones(math.prod(cells)), tuple(cells)))
    whole = replace(_whole_with_signs(state, _halved(state, cells), device), entries=entries)
    experiments_of = partial(with_each_reference, is_real=state.is_real, entries=entries)
    return with_reductions(whole, _reductions(state, cells), experiments_of, device)


def _for_means(
    state: BlockEncoding, cells: Sequence[int], with_shots: bool, device: Device | None
) -> Experiment:
    if with_shots:
        require_simulator(state, device)
        return cheapest(signed_experiments(state, cells, device), device)
    whole = Experiment([_halved(state, cells)])  # a simulator sums over the cells itself
    return without_shots(whole, _reductions(state, cells), device)


def _summed_over(
    program: Program, cells: Sequence[tuple[int, int]], ignored: Sequence[int]
) -> Program:
    """The norms of these cells of the kept wires, whatever the ignored wires read."""
    whole_axis = [(1, 2 ** len(ignored))] if ignored else []
    kept = [*program.kept, *ignored]
    return replace(program, kept=kept, cells=[*cells, *whole_axis], squared=True)


def _within_light_cone(halved: Program, program: Program) -> Program:
    """The state's circuit, less the gates and wires that only move amplitude within a cell."""
    measured = [*range(program.system.start), *halved.kept]
    cone = light_cone(program.circuit, measured)
    wires = sorted({*measured, *cone.used_wires()})
    places = {wire: place for place, wire in enumerate(wires)}
    pruned = Program(
        cone.mapped(places),
        len(wires),
        [places[wire] for wire in halved.kept],
        range(program.system.start, len(wires)),
        [program.labels[wire] for wire in wires],
    )
    return _summed_over(pruned, halved.cells, [places[w] for w in wires if w not in measured])


def _for_squares(
    state: BlockEncoding, cells: Sequence[int], with_shots: bool, device: Device | None
) -> Experiment:
    sizes = [
        (count, points // count) for points, count in zip(state.vector_shape, cells, strict=True)
    ]
    program = _summed_over(program_of(state), sizes, ())
    if not with_shots and (device is None or holds(device, program.num_wires)):
        return Experiment([program])
    pruned = _within_light_cone(_halved(state, cells), program)
    if not pruned.num_wires:  # one cell of a state without flags
        pruned = program
    simulated = program if uses_mps(device, pruned.num_wires) else None

    def experiments_of(reduced: Reduced) -> list[Experiment]:
        plain = without_reference(reduced)
        padded = [(2 ** wires_of(cells), 1)]
        return [replace(plain, programs=[_summed_over(plain.programs[0], padded, reduced.ignored)])]

    budget = _LOST_SHARE * state.error_bound / float(state.subnormalization)
    reductions = [lambda: cell_norms(in_modes(state), cells, budget)]
    whole = Experiment([pruned], simulated=simulated, work_wires=work_wires(state))
    return cheapest(with_reductions(whole, reductions, experiments_of, device), device)


def require_cells(cells: Sequence[int]) -> None:
    """Refuse more cells than memory holds."""
    remedy = "Use fewer cells. With 1 cell along an axis, the mean is over all of it."
    what = f"cells={shown(tuple(cells))}, which are {math.prod(cells):.3g} in all,"
    require_result(wires_of(cells), what, remedy)


def cell_experiment(
    state: BlockEncoding,
    cells: Sequence[int],
    squared: bool,
    with_shots: bool,
    device: Device | None,
) -> Experiment:
    """The circuits to run for the means over these cells.

    Without shots there is no noise to avoid, so the state's own circuit runs wherever it fits.
    """
    require_cells(cells)
    return (_for_squares if squared else _for_means)(state, cells, with_shots, device)


def cost_of_whole_circuit(state: BlockEncoding, cells: Sequence[int], with_shots: bool) -> Cost:
    """The size of the state's own circuit with its read-out, on a state vector."""
    program = _halved(state, cells)
    if with_shots:
        [program] = interfering(_divided(program, work_wires(state), with_carries=False), [0.0])
    return cost_of_program(program)
