"""Linear combinations of unitaries (LCU), and of powers of a phase gradient in particular.

Identity: ``<0| PREPARE^dagger SELECT PREPARE |0> = sum w(y) U(y) / sum |w(y)|``, where PREPARE
gives the index ``y`` the amplitude ``sqrt(|w(y)|)`` and SELECT applies ``U(y)``. It is exact.
Source: Childs and Wiebe, "Hamiltonian simulation using linear combinations of unitary operations".
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial

import numpy as np

from ...circuits._circuit import Circuit, conjugate
from ...circuits._control import controlled
from ...circuits._encoding import Encoding
from ...linalg._binary import wires_for
from ...linalg._limits import ROUNDING, Infeasible
from ...linalg.operators._band import Band, angle
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...planning._search import Candidate, cheapest
from ..fourier._phase_gradient import PhaseGradient
from ..fourier._qft import decode
from ..synthesis._multiplexer import diagonal, multiplexed_rotation, table_terms
from ..synthesis._state import prepare, split_amplitude

_MAX_INDEX_WIRES = 17
# When the offsets are this far apart on average, a multiplexed table of phases is likely to win.
_SPARSE_SPACING = 16
_SAME_ANGLE = 4 * ROUNDING


def require_index(count: int) -> None:
    """Refuse a sum of more terms than the limit."""
    if count > 2**_MAX_INDEX_WIRES:
        raise Infeasible(f"its sum would run over {count:,} terms, past {2**_MAX_INDEX_WIRES:,}")


def take_index(count: int, pool: AncillaPool) -> list[int]:
    """Wires that number this many terms."""
    require_index(count)
    return pool.take(wires_for(count))


def _is_real(weights: np.ndarray) -> bool:
    return bool((np.abs(weights.imag) <= ROUNDING * np.abs(weights)).all())


def _angles(weights: np.ndarray) -> np.ndarray:
    """The phases of the weights. A minus sign is always ``pi``, which keeps tables simple."""
    if _is_real(weights):
        return np.where(weights.real < 0, np.pi, 0.0)
    return np.angle(weights)


def lcu(
    weights: np.ndarray, index: Sequence[int], select: Circuit, control: int | None = None
) -> Encoding:
    """Encode the sum of ``weights[y]`` times what ``select`` does when the index holds ``y``.

    With a control, ``select`` must already be controlled by it.
    """
    weights = np.pad(weights, (0, 2 ** len(index) - len(weights)))
    subnormalization = float(np.abs(weights).sum())
    common_phase = float(np.angle(weights[np.abs(weights).argmax()]))
    shares = weights * np.exp(-1j * common_phase) / subnormalization
    amplitudes = np.sqrt(np.abs(shares))

    if control is None and _is_real(shares) and (shares.real < 0).any():
        # The last rotation of PREPARE sets the signs at no cost. Its inverse is then made without
        # them.
        last = len(index) - 1
        signed = split_amplitude(np.sign(shares.real) * amplitudes, index, last)
        unsigned = split_amplitude(amplitudes, index, last)
        actions = [signed.phase(common_phase), select, unsigned.inverse()]
        circuit = conjugate(prepare(amplitudes, index, last), *actions)
        return Encoding(circuit, index, subnormalization)

    phases = controlled(diagonal(_angles(shares), index).phase(common_phase), control)
    circuit = conjugate(prepare(amplitudes, index), phases, select)
    return Encoding(circuit, index, subnormalization)


def narrowed(
    table: np.ndarray, matters: np.ndarray, wires: Sequence[int]
) -> tuple[np.ndarray, list[int]]:
    """A table of angles, reduced to the wires on which its relevant entries depend.

    The wires spell its first index. It may have further ones, which stay.
    """
    others = table.shape[1:]
    shape = (2,) * len(wires) + others
    table, matters = np.where(matters, table, 0).reshape(shape), matters.reshape(shape)
    needed = list(wires)
    for axis in reversed(range(len(wires))):
        first, second = np.moveaxis(table, axis, 0)
        first_matters, second_matters = np.moveaxis(matters, axis, 0)
        differs = np.abs(first - second) > _SAME_ANGLE
        if not (differs & first_matters & second_matters).any():
            table = np.where(first_matters, first, second)
            matters = first_matters | second_matters
            del needed[axis]
    return table.reshape(-1, *others), needed


def prepare_sparse(amplitudes: np.ndarray, index: Sequence[int], given: int = 0) -> Circuit:
    """PREPARE, with each rotation multiplexed only by the wires that it depends on.

    The first ``given`` wires are not prepared. They pick the state that the others take.
    """
    circuit = Circuit()
    for count, wire in enumerate(index[given:], start=given):
        sizes = np.linalg.norm(amplitudes.reshape(2**count, 2, -1), axis=-1)
        half_angles = np.arctan2(sizes[:, 1], sizes[:, 0])
        half_angles, selects = narrowed(half_angles, sizes.any(axis=1), index[:count])
        pairs = np.column_stack([np.cos(half_angles), np.sin(half_angles)])
        circuit.add(split_amplitude(pairs, [*selects, wire], len(selects)))
    return circuit


def symmetric_lcu(
    weights: np.ndarray, index: Sequence[int], select: Circuit, control: int | None = None
) -> Encoding:
    """The same sum as :func:`lcu`, with all phases between PREPARE and its exact inverse.

    So the circuit is its own inverse if the phases followed by ``select`` are. Weights that are
    mostly zero, or a product over the index wires, take few CNOTs.
    """
    magnitudes = np.abs(weights)
    subnormalization = float(magnitudes.sum())
    phases = controlled(diagonal(*narrowed(_angles(weights), magnitudes > 0, index)), control)
    preparation = prepare_sparse(np.sqrt(magnitudes / subnormalization), index)
    return Encoding(conjugate(preparation, phases, select), index, subnormalization)


def _on_grid(band: Band, gradient: PhaseGradient, pool: AncillaPool, bound: CostBound) -> Encoding:
    """An LCU whose index counts up from the lowest power.

    Each bit of the index controls one layer of phases.
    """
    lowest = band.offsets[0]
    stride = math.gcd(*(offset - lowest for offset in band.offsets)) or 1
    index = take_index((band.offsets[-1] - lowest) // stride + 1, pool)
    bound.expect_about(2 ** len(index) - len(band), band.norm)
    weights = np.zeros(2 ** len(index), dtype=complex)
    weights[[(offset - lowest) // stride for offset in band.offsets]] = band.array
    powers = [(wire, stride << bit) for bit, wire in enumerate(reversed(index))]
    return lcu(weights, index, gradient.coupled(powers, lowest))


def tabled_powers(
    powers: Sequence[int], gradient: PhaseGradient, index: Sequence[int], odd: bool = False
) -> tuple[Circuit, np.ndarray]:
    """A circuit that applies ``z**powers[y]`` for the index ``y``, and the phases that it omits.

    ``odd`` gives opposite powers opposite angles even where both are ``pi`` modulo ``2 pi``.
    """

    def angles_of(turns: Fraction) -> np.ndarray:
        if not odd:
            return np.array([angle(turns * power) for power in powers])
        angles = np.array([angle(turns * abs(power)) for power in powers])
        return np.where([power < 0 for power in powers], -angles, angles)

    register = gradient.register[: len(gradient.angles)]
    phases = angles_of(gradient.offset)
    layers = Circuit()
    for wire, turns in zip(register, gradient.turns, strict=False):
        angles = angles_of(turns)
        table = np.pad(angles, (0, 2 ** len(index) - len(powers)))
        layers.add(multiplexed_rotation("Z", table_terms(table, len(index)), index, wire))
        phases += angles / 2
    return conjugate(decode(register), layers), phases


def _by_table(band: Band, gradient: PhaseGradient, pool: AncillaPool, bound: CostBound) -> Encoding:
    """An LCU whose index numbers the terms and multiplexes every phase.

    It suits a few offsets that are far apart.
    """
    index = take_index(len(band), pool)
    bound.expect_about(len(gradient.angles) * len(band), band.norm)
    select, phases = tabled_powers(band.offsets, gradient, index)
    return lcu(band.array * np.exp(1j * phases), index, select)


def sum_of_powers(
    band: Band, gradient: PhaseGradient, pool: AncillaPool, bound: CostBound
) -> Encoding:
    """Encode ``sum a(k) z**k``, with the 1-norm of the band as its subnormalization."""
    candidates = [
        Candidate("lcu", partial(_on_grid, band, gradient)),
        Candidate("lcu", partial(_by_table, band, gradient)),
    ]
    if band.offsets[-1] - band.offsets[0] > _SPARSE_SPACING * len(band):
        candidates.reverse()
    encoding = cheapest(candidates, pool, bound).encoding
    pool.take(len(encoding.flags))
    return encoding
