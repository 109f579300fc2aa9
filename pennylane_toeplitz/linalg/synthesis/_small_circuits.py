"""The tasks that small circuits are fitted to, and the CZ gates that each takes.

Conditions and parameters are counted as real numbers for real data, and as complex numbers for
complex data. A complex circuit has twice the real parameters of a real one and twice the conditions
to meet, so both need the same CZ gates.
"""

import math
from functools import lru_cache

import numpy as np

from ._fitted import Task, fit
from ._steps import OneQubitGate, Step

_PARAMETERS_PER_CZ = 2
# With one spare CZ gate for this many conditions, nearly every fit converges from its first start.
_CONDITIONS_PER_SPARE_CZ = 24
_EXTRA_CZ_BY_ATTEMPT = (0, 0, 1, 2, 4)
# Up to this many CZ gates, a second random start is tried before a longer circuit.
_QUICK_COUNT = 16
_MOST_CONDITIONS_ON_A_LINE = 256  # a fit of so many takes about a second
_SPARE_CZ_ON_A_LINE = 8


def _count(conditions: float, free_parameters: float, num_wires: int, columns: int) -> int:
    """The least CZ gates by the count of parameters, and the spare ones that larger tasks need."""
    least = math.ceil((conditions - free_parameters) / _PARAMETERS_PER_CZ)
    if num_wires <= 2 or (num_wires == 3 and columns > 2):
        return max(least, 0)
    return least + 1 + int(conditions // _CONDITIONS_PER_SPARE_CZ)


def disentangling_conditions(num_wires: int, kept: int, rank: int) -> int:
    """The entries that must vanish for ``rank`` columns to lie on the first ``kept`` wires."""
    return rank * (2**num_wires - 2**kept)


def disentangling_count(num_wires: int, kept: int, rank: int) -> int:
    """The CZ gates with which :func:`fit_disentangling` starts."""
    return _count(
        disentangling_conditions(num_wires, kept, rank), num_wires - kept, num_wires, rank
    )


def sorting_conditions(num_wires: int, columns: int) -> int:
    """The entries below the diagonal, which must vanish."""
    return columns * 2**num_wires - columns * (columns + 1) // 2


def sorting_count(num_wires: int, columns: int) -> int:
    """The CZ gates with which :func:`fit_sorting` starts."""
    return _count(sorting_conditions(num_wires, columns), num_wires, num_wires, columns)


def unitary_count(num_wires: int, is_real: bool) -> int:
    """The CZ gates with which :func:`fit_inverse` starts."""
    size = 2**num_wires
    if is_real:
        return sorting_count(num_wires, size)
    # A special unitary has size**2 - 1 real parameters, and a first rotation has three.
    return _count((size**2 - 1) / 2, 3 * num_wires / 2, num_wires, size)


@lru_cache(maxsize=1024)
def _fitted(
    data: tuple[bytes, bytes, bytes], rows: int, dtype: str, count: int, fewer_than: float
) -> tuple[Step, ...] | None:
    """The first fit that converges. Planning asks for the same one many times."""
    kinds = zip(data, (dtype, "bool", dtype), strict=True)
    columns, mask, target = (np.frombuffer(part, kind).reshape(rows, -1) for part, kind in kinds)
    task = Task(columns, mask, target)
    extras = _EXTRA_CZ_BY_ATTEMPT if count <= _QUICK_COUNT else _EXTRA_CZ_BY_ATTEMPT[1:]
    for seed, extra in enumerate(extras):
        if count + extra >= fewer_than:
            break
        if (steps := fit(task, count + extra, seed)) is not None:
            return tuple(steps)
    return None


def _solve(task: Task, count: int, fewer_than: float) -> list[Step] | None:
    data = (task.columns.tobytes(), task.mask.tobytes(), task.target.tobytes())
    steps = _fitted(data, len(task.columns), task.columns.dtype.name, count, fewer_than)
    return None if steps is None else list(steps)


def fit_disentangling(columns: np.ndarray, kept: int, fewer_than: float) -> list[Step] | None:
    """Steps after which orthonormal columns have all wires but the first ``kept`` in ``|0>``.

    Like the fits below, it gives ``None`` if it finds none with ``fewer_than`` CZ gates.
    """
    size, rank = columns.shape
    mask = np.outer(np.arange(size) % (size >> kept) != 0, np.ones(rank, dtype=bool))
    task = Task(columns, mask, np.zeros_like(columns))
    return _solve(task, disentangling_count(task.num_wires, kept, rank), fewer_than)


def fit_sorting(columns: np.ndarray, fewer_than: float) -> list[Step] | None:
    """Steps that take orthonormal column ``i`` to ``|i>``, up to a phase of its own."""
    size, count = columns.shape
    task = Task(columns, ~np.eye(size, count, dtype=bool), np.zeros_like(columns))
    return _solve(task, sorting_count(task.num_wires, count), fewer_than)


def _phase_to_special(unitary: np.ndarray) -> complex:
    """The phase that gives a unitary the determinant 1. It is 1 for a real rotation.

    On three wires or more, each CZ gate and each rotation has that determinant.
    """
    determinant = complex(np.linalg.det(unitary))
    is_rotation = np.isrealobj(unitary) and determinant.real > 0
    return 1.0 if is_rotation else determinant ** (-1 / len(unitary))


def fit_inverse(unitary: np.ndarray, fewer_than: float) -> list[Step] | None:
    """Steps that undo a unitary on three wires or more, phase included."""
    size = len(unitary)
    phase = _phase_to_special(unitary)
    special = unitary * phase
    task = Task(special, np.ones((size, size), dtype=bool), np.eye(size, dtype=special.dtype))
    steps = _solve(task, unitary_count(task.num_wires, np.isrealobj(special)), fewer_than)
    return None if steps is None else [*steps, OneQubitGate(0, phase * np.eye(2))]


def fit_on_a_line(starts: np.ndarray, ends: np.ndarray, fewer_than: float) -> list[Step] | None:
    """Steps between neighbouring wires that take some orthonormal columns to others."""
    size, count = ends.shape
    num_wires = size.bit_length() - 1
    conditions = sorting_conditions(num_wires, count)
    if conditions > _MOST_CONDITIONS_ON_A_LINE:
        return None
    phase = _phase_to_special(ends @ starts.conj().T) if count == size else 1.0
    target = ends * phase
    task = Task(starts.astype(target.dtype), np.ones(ends.shape, bool), target, is_on_a_line=True)
    least = math.ceil((conditions - num_wires) / _PARAMETERS_PER_CZ)
    for gates in range(least, least + _SPARE_CZ_ON_A_LINE + 1):
        if gates < fewer_than and (steps := fit(task, gates, seed=gates)) is not None:
            return [*steps, OneQubitGate(0, np.eye(2) / phase)]
    return None
