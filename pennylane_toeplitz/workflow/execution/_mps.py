"""Running a program on quimb's matrix product states, with a bound on all that is cut away.

PennyLane's ``default.tensor`` wraps the same library, but gives neither amplitudes of a part of a
wide state, nor shots, nor its truncation. Aer's simulator drops singular values below 1e-8 unseen.
"""

import importlib.util
import math
import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...circuits._circuit import Circuit
from ...circuits._fusion import global_phase
from ...linalg.tensor_trains._train import TensorTrain
from ...planning._progress import Progress
from ._blocks import line_blocks, line_order
from ._on_device import state_after
from ._program import Branch, Input, Program
from ._vectors import cell_amplitudes

MAX_BOND = 512
"""Past this bond one sweep takes minutes. A state that needs more is refused, not truncated."""

MAX_INPUT_WIRES = 16
"""Wires of a dense vector that can be loaded: its bond is then half the limit at most."""

# The 2-norm that one singular value decomposition may discard, which is just above its rounding.
_CUT = 1e-13
# Fewer gates than this are not worth a run of their own on a state vector.
_LONG_PREFIX = 500

# Of a circuit with repeats: this many CNOTs take some minutes even at a small bond.
_MOST_CNOTS = 300_000
# The time of a block doubles at this bond, and then grows as its cube.
_DOUBLING_BOND = 45
# At a small bond, this many blocks take about a quarter of an hour.
_MOST_BLOCKS = 90_000
_REMEDY = (
    "Use fewer axes or points, a shorter t or a larger epsilon. To count the gates, build the "
    "state, such as pt.PDEState, and call pt.cost on it, which needs no simulation."
)


class TooEntangled(ValueError):
    """A state needs a larger bond than the limit, or too many sweeps at its bond."""


def require_short(circuit: Circuit, num_wires: int) -> None:
    """Refuse a circuit whose repeats make it too long, before any of them is written out."""
    if not circuit.is_flat and circuit.cnots > _MOST_CNOTS:
        raise TooEntangled(
            f"The circuit has {circuit.cnots:,} CNOTs on {num_wires} wires, which is too wide for "
            f"a state vector and past the limit of {_MOST_CNOTS:,} for a matrix product state. "
            + _REMEDY
        )


def _require_time(bond: int, blocks_left: int, num_wires: int) -> None:
    """Stop repeated steps that have grown too slow. Each entangles about as the one before did."""
    if blocks_left * (1 + (bond / _DOUBLING_BOND) ** 3) > _MOST_BLOCKS:
        raise TooEntangled(
            f"The state on {num_wires} wires has reached a bond of {bond} as a matrix product "
            f"state, at which the remaining steps take too long. {_REMEDY}"
        )


def is_installed() -> bool:
    """Whether the ``mps`` extra is there."""
    try:
        return importlib.util.find_spec("quimb") is not None
    except ImportError:
        return False


def _quimb() -> Any:
    """``quimb.tensor``, uncompiled unless the user has imported it first.

    Numba would take longer to compile its kernels than most runs do, and they only call LAPACK.
    """
    if "quimb" in sys.modules:
        return importlib.import_module("quimb.tensor")
    config: Any = importlib.import_module("numba").config
    previous, config.DISABLE_JIT = config.DISABLE_JIT, True
    try:
        return importlib.import_module("quimb.tensor")
    finally:
        config.DISABLE_JIT = previous


def _after_narrow_prefix(program: Program) -> Program:
    """Run a long prefix of gates on few wires as a state vector, and return the rest.

    A solver's circuit starts with such a prefix. It loads and filters a small register, and only
    then spreads it over the grid.
    """
    gates = program.circuit.gates
    wires: set[int] = set()
    stop = 0
    while stop < len(gates) and len(wires.union(gates[stop].wires)) <= MAX_INPUT_WIRES:
        wires.update(gates[stop].wires)
        stop += 1
    if program.input is not None or stop < _LONG_PREFIX:
        return program
    start = state_after(Circuit(gates[:stop]), None)
    return replace(program, circuit=Circuit(gates[stop:]), input=start)


def _initial_state(start: Input | None, sites: dict[int, int]) -> tuple[Any, float]:
    """The input on its sites and 0 on the others, and the truncation so far."""
    cores, truncation = {}, 0.0
    if start is not None:
        places = [sites[wire] for wire in start.wires]
        vector = start.vector.reshape([2] * len(places)).transpose(np.argsort(places)).ravel()
        train, truncation = TensorTrain.from_dense(vector, _CUT)
        cores = dict(zip(sorted(places), train.cores, strict=True))
    arrays, bond = [], 1
    for site in range(len(sites)):
        idle = np.einsum("lr,p->lpr", np.eye(bond), [1, 0])
        arrays.append(np.array(cores.get(site, idle), complex))
        bond = arrays[-1].shape[-1]
    arrays[0], arrays[-1] = arrays[0][0], arrays[-1][..., 0]
    return _quimb().MatrixProductState(arrays, shape="lpr"), truncation


def _kept_cores(state: Any, zero_sites: Sequence[int]) -> tuple[list[NDArray[Any]], complex]:
    """The cores ``[left, 2, right]`` of the other sites where these read 0, and a factor on them.

    If no site is kept, the factor is the whole amplitude.
    """
    state.permute_arrays("lpr")
    arrays = [state[site].data for site in range(state.L)]
    arrays[0], arrays[-1] = arrays[0][np.newaxis], arrays[-1][..., np.newaxis]
    cores, absorbed = [], np.ones((1, 1))
    for site, array in enumerate(arrays):
        if site in zero_sites:
            absorbed = absorbed @ array[:, 0]
        else:
            cores.append(np.tensordot(absorbed, array, 1))
            absorbed = np.eye(array.shape[-1])
    if not cores:
        return [], absorbed.item()
    return [*cores[:-1], cores[-1] @ absorbed], 1.0


def branch_of(program: Program, bar: Progress) -> Branch:
    """Run a program. No gate increases an error's norm, so the truncation errors add up."""
    require_short(program.circuit, program.num_wires)
    has_repeats = not program.circuit.is_flat
    sites = {wire: site for site, wire in enumerate(line_order(program))}
    sites.setdefault(1, 1)  # a line of one wire gets an idle second, since quimb needs two ends
    program = _after_narrow_prefix(program)
    kept = [sites[wire] for wire in program.kept]
    zero_sites = [site for site in sites.values() if site not in kept]
    state, truncation = _initial_state(program.input, sites)

    cut = {"cutoff": _CUT**2, "cutoff_mode": "sum2"}
    relative_cut = {"cutoff": _CUT**2, "cutoff_mode": "rsum2"}
    centre = {"cur_orthog": None}
    state.canonicalize_(0, info=centre)
    blocks = line_blocks(program.circuit.mapped(sites).gates, zero_sites)
    for done, (where, matrix) in enumerate(bar.over(blocks), 1):
        if len(where) == 1:
            state.canonicalize_(where[0], info=centre)
            state.gate_(matrix, where[0], contract=True)
            continue
        operator = _quimb().MatrixProductOperator.from_dense(
            matrix, dims=2, sites=where, L=len(sites), **cut
        )
        state.gate_with_submpo_(operator, where=where, info=centre, **relative_cut)
        # The cuts of one sweep are orthogonal: one sweep split the matrix, and one the state.
        truncation += _CUT * (math.sqrt(len(where)) + math.sqrt(where[-1] - where[0]))
        if state.max_bond() > MAX_BOND:
            raise TooEntangled(
                f"The state on {program.num_wires} wires needs a bond above {MAX_BOND} as a matrix "
                "product state, and cutting it down would spoil the result. Use a larger epsilon, "
                "a smoother profile or fewer points; pt.cost(op) needs no simulation."
            )
        if has_repeats:
            _require_time(state.max_bond(), len(blocks) - done, program.num_wires)

    cores, factor = _kept_cores(state, zero_sites)
    if program.cells:  # their registers are system wires, and so in the order of the line
        amplitudes = cell_amplitudes(cores, program)
    elif not cores:
        amplitudes = np.ones(1)
    else:
        in_line = TensorTrain(cores).dense().reshape([2] * len(kept))
        amplitudes = in_line.transpose(np.argsort(np.argsort(kept))).ravel()
    return Branch(amplitudes * (factor * global_phase(program.circuit)), truncation)
