"""Any number of sinusoidal modes on any number of points, by the chirp-z transform.

Identity: ``2 j k = j**2 + k**2 - (j - k)**2``. So the waves ``exp(i step j k)`` are a Toeplitz
matrix between two diagonals with quadratic phases, whatever the step. That matrix is the corner of
a skew-circulant one, which is a table between two Fourier transforms. A *sign* wire conjugates all
phases, and adding its two branches makes cosines. The wavenumbers of a Robin condition are not
evenly spaced: each such mode is interpolated between a few *nodes*, which shift all wavenumbers.

Bound: the errors of the tables times the subnormalization, the interpolation's, and rounding.

Cost: two to four CNOTs a point, and four ancillas at most, at a subnormalization a little over 2.
``R`` nodes multiply the loaded amplitudes by ``R``, and the subnormalization by about its root.

Source: Bluestein, *A linear filtering approach to the computation of discrete Fourier transform*.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ...circuits._circuit import Circuit, conjugate
from ...circuits._encoding import Encoding
from ...linalg._binary import wires_for
from ...linalg._grounds import precompute
from ...linalg._limits import ROUNDING, require_within
from ...linalg.solutions._windows import Window
from ...linalg.spectra._axis_modes import axis_modes
from ...linalg.synthesis._chirp import Convolution, Interpolation, interpolation
from ...linalg.synthesis._pauli import Strings, table_strings
from ...planning._pool import AncillaPool
from ...primitives.arithmetic._modular_adder import flag_at_least
from ...primitives.fourier._qft import signed_frequencies, to_frequencies, untwist
from ...primitives.synthesis._filter import MAX_TABLE_WIRES, table_filter
from ...primitives.synthesis._multiplexer import phase_network
from ...primitives.synthesis._state import load_state
from ._form import ModeBasis
from ._options import BasisOption, has_fourier_modes

_LEAST_MODES = 65  # for fewer, an isometry is about as cheap, and never fails
_LEAST_SUBNORMALIZATION = 2.0  # half the weight is in the mirror image, and half in the sines
_SIGN_AND_DAMPING = 2  # the ancillas that it always takes
_CNOTS_A_PAIR_OF_WIRES = 6  # of two Fourier transforms and two quadratic phases

# interpolation + input phases + phases of the spectrum + its magnitudes + rounding <= budget
_PART_SHARE = 0.2
# Those of a wavenumber, of its product with a position, and of the three chirps and their gates.
_PHASE_ROUNDINGS = 16

_Phases = dict[int, float]
"""A real function of some wires: the coefficient of each Pauli-Z string, by mask."""


def _product(first: _Phases, second: _Phases) -> _Phases:
    product: _Phases = defaultdict(float)
    for mask, coefficient in first.items():
        for other, factor in second.items():
            product[mask ^ other] += coefficient * factor
    return product


def _weighted_bits(masks: Sequence[int], weights: Sequence[float], constant: float) -> _Phases:
    """A constant plus a weight for each parity of wires that is odd."""
    halves = {mask: -weight / 2 for mask, weight in zip(masks, weights, strict=True)}
    return {0: constant + math.fsum(weights) / 2} | halves


def _of_strings(strings: Strings, first: int = 0) -> _Phases:
    """The strings of a table whose wires are numbered from ``first``."""
    masks = [mask << first for mask in strings.masks]
    return dict(zip(masks, strings.coefficients.tolist(), strict=True))


def _signed(parts: Sequence[_Phases], wires: Sequence[int], sign: int) -> Circuit:
    """``exp(i sum(parts))`` where the sign wire is 0, and its conjugate where it is 1."""
    total: _Phases = defaultdict(float)
    for part in parts:
        for mask, coefficient in part.items():
            total[mask | 1 << len(wires)] += coefficient
    return phase_network({mask: each for mask, each in total.items() if each}, [*wires, sign])


class _Waves(NamedTuple):
    """The waves ``exp(i ((step k + offset) y + phase))``, with ``y = 0`` amid the points.

    ``k`` runs in strides. A periodic axis has a stride of 2, and two modes for each wave.
    """

    convolution: Convolution
    stride: int
    offsets: np.ndarray
    phases: np.ndarray

    @classmethod
    def of(cls, window: Window) -> _Waves:
        axis = window.generator.axis
        modes = axis_modes(axis, window.count)
        places = np.arange(window.count)
        stride = 2 if axis.is_periodic else 1
        if axis.is_periodic:  # the constant and the cosines
            places = np.append(0, places[1::2])
        step = math.pi / (axis.points + (axis.boundary == "dirichlet"))
        wavenumbers = modes.wavenumbers[places]
        offsets = wavenumbers - step * stride * np.arange(len(places))
        phases = wavenumbers * (axis.points / 2) - modes.phases[places]
        convolution = Convolution(step, axis.points, stride * (len(places) - 1) + 1)
        return cls(convolution, stride, offsets, phases)

    @property
    def bits(self) -> int:
        """The wires that number the waves."""
        return wires_for(len(self.phases))

    def input_phases(self) -> np.ndarray:
        """The first diagonal. Past the last wave it goes on smoothly, and so needs few strings."""
        step, points, _ = self.convolution
        last = len(self.phases) - 1
        slope = (self.phases[-1] - self.phases[0]) / max(last, 1)
        own = np.append(self.phases, self.phases[-1] + slope * np.arange(1, 2**self.bits - last))
        k = self.stride * np.arange(2**self.bits)
        return own + step * k * (k / 2 + self.convolution.centre - (points - 1) / 2)

    def output_phases(self, num_wires: int, nodes: np.ndarray) -> list[_Phases]:
        """The last diagonal, on the axis's wires and then those that number the nodes."""
        step, points, _ = self.convolution
        masks = [1 << place for place in range(num_wires)]
        weights = [2.0**place for place in reversed(range(num_wires))]
        shifted = _weighted_bits(masks, weights, -self.convolution.centre)
        centred = _weighted_bits(masks, weights, -(points - 1) / 2)
        shifts = _of_strings(table_strings(_padded(nodes), 0.0), first=num_wires)
        return [_product({0: step / 2}, _product(shifted, shifted)), _product(shifts, centred)]


def _padded(values: np.ndarray) -> np.ndarray:
    """With zeros up to a power of two along each axis."""
    return np.pad(values, [(0, 2 ** wires_for(size) - size) for size in values.shape])


def _convolving(
    convolution: Convolution,
    spectrum: np.ndarray,
    wires: Sequence[int],
    sign: int,
    budget: float,
    pool: AncillaPool,
) -> Encoding:
    """The skew-circulant matrix of a spectrum that is at most 1. Each table has the budget."""
    size = 2 ** len(wires)
    # The frequencies q + 1/2 and -q - 1/2 differ only on the first wire, which the tables skip.
    frequencies = signed_frequencies(len(wires))[: size // 2]
    table = spectrum[np.where(frequencies < 0, -1 - frequencies, frequencies)]
    phases = table_strings(np.angle(table), budget)
    damping = table_filter(np.abs(table), wires[1:], pool, budget)

    rate = -2 * math.pi * convolution.centre / size
    weights = [rate * 2**place for place in range(len(wires) - 1)] + [-rate * size / 2]
    bits_of_frequency = [2 ** (place + 1) - 1 for place in range(len(wires))]
    centring = phase_network({**_weighted_bits(bits_of_frequency, weights, rate / 2)}, wires)
    parts = [centring, _signed([_of_strings(phases)], wires[1:], sign), damping.circuit]
    circuit = conjugate(untwist(wires).add(to_frequencies(wires)), *parts)
    return Encoding(circuit, damping.flags, error=phases.error + damping.error)


def _placed(window: Window, waves: _Waves, mixing: Interpolation) -> tuple[np.ndarray, np.ndarray]:
    """The mode at each value of the register, and the factor on its amplitude there.

    A mode of amplitude ``sqrt(2 / N)`` on a single node has the factor 1.
    """
    axis, count = window.generator.axis, window.count
    sizes = axis_modes(axis, count).amplitudes * math.sqrt(axis.points / 2)
    if not window.generator.is_symmetric:  # travelling waves, which are all of one size
        sizes = np.ones(count)
    places = np.arange(waves.stride * 2**waves.bits) - axis.is_periodic
    factors = np.append(sizes, 0.0)[np.minimum(places, count)]
    if axis.is_periodic:  # a wave that is alone gives its label to both signs, for a smaller table
        factors[:2], places[0] = (sizes[0], 0), 0
        if count % 2 == 0:
            places[count + 1] = count - 1
    places[places >= count] = -1
    spread = np.repeat(_padded(mixing.weights), waves.stride, axis=0) * math.sqrt(len(mixing.nodes))
    return np.repeat(places, spread.shape[1]), (factors[:, np.newaxis] * spread).ravel()


def _opening(window: Window, sign: int) -> Circuit:
    """Put both branches on the sign wire. On a periodic axis it holds 0 for a cosine."""
    if not window.generator.is_symmetric:  # a travelling wave is one branch
        return Circuit()
    is_periodic = window.generator.axis.is_periodic
    return Circuit().phase_shift(-math.pi / 2 if is_periodic else 0.0, sign).h(sign)


def _chirp_basis(
    window: Window, wires: Sequence[int], weights: np.ndarray, budget: float, pool: AncillaPool
) -> ModeBasis:
    precompute("modes")
    window, axis = Window(window.generator, len(weights)), window.generator.axis
    waves = _Waves.of(window)
    # Every mode's entries are at most sqrt(2 / N), so this turns their error into a Frobenius norm.
    sensitivity = math.sqrt(2) * float(np.linalg.norm(weights))
    mixing = interpolation(waves.offsets, axis.points / 2, _PART_SHARE * budget / sensitivity)

    node_bits = wires_for(len(mixing.nodes))
    extra_bits = max(waves.convolution.num_wires - len(wires), 0)
    pool.need(node_bits + extra_bits + axis.is_padded + _SIGN_AND_DAMPING)
    (sign,), node_wires, index = (
        pool.take(1),
        pool.take(node_bits),
        [*pool.take(extra_bits), *wires],
    )
    spectrum = waves.convolution.spectrum()
    peak = float(np.abs(spectrum).max())
    modes, factors = _placed(window, waves, mixing)
    factors *= peak * math.sqrt(2 / axis.points)
    by_mode = np.linalg.norm(factors.reshape(-1, 2**node_bits), axis=1)
    gain = float(weights.max() * by_mode.max())  # the largest norm of what is loaded, once filtered
    share = _PART_SHARE * budget / gain

    numbering = index[: len(index) - axis.is_periodic][-waves.bits :]
    first_phases = waves.input_phases()
    first = table_strings(first_phases, share)
    middle = _convolving(waves.convolution, spectrum / peak, index, sign, share, pool)
    merging = load_state(_padded(np.ones(len(mixing.nodes))), node_wires, 0.0)
    circuit = _opening(window, sign).add(_signed([_of_strings(first)], numbering, sign))
    circuit.add(middle.circuit)
    circuit.add(_signed(waves.output_phases(len(wires), mixing.nodes), [*wires, *node_wires], sign))
    circuit.h(sign).add(merging.circuit.inverse())
    flags = [sign, *node_wires, *index[: -len(wires)], *middle.flags]
    if axis.is_padded:
        flags += pool.take(1)
        circuit.add(flag_at_least(axis.points, wires[::-1], flags[-1], ()))

    rounding = _PHASE_ROUNDINGS * ROUNDING * math.pi * 2 ** len(index)
    error = gain * (first.error + middle.error + merging.error + rounding)
    error += sensitivity * mixing.error
    require_within(budget, gain, error)  # or it would displace a basis that is precise enough
    return ModeBasis(
        synthesis=circuit,
        register=[*numbering, *([sign] if axis.is_periodic else []), *node_wires],
        tested=[wire for wire in wires if wire not in numbering],
        flags=flags,
        modes=modes,
        project=lambda cores: window.amplitudes(cores)[:, modes] * factors[:, np.newaxis],
        error=error,
    )


def chirp_options(window: Window, wires: Sequence[int], count: int) -> list[BasisOption]:
    """The synthesis of ``count`` sinusoids, if they are many and have no Fourier basis."""
    axis = window.generator.axis
    if not window.is_sinusoidal or has_fourier_modes(axis) or count < _LEAST_MODES:
        return []
    num_wires = wires_for(axis.points + count)
    if num_wires - 1 > MAX_TABLE_WIRES:
        return []
    bits = wires_for(count)
    table_bits = bits - (axis.is_periodic and window.generator.is_symmetric)
    cnots = 2**num_wires + _CNOTS_A_PAIR_OF_WIRES * math.comb(num_wires, 2)
    build = partial(_chirp_basis, window, wires)
    return [BasisOption("chirp", count, bits, table_bits, cnots, build, _LEAST_SUBNORMALIZATION)]
