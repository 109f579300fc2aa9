r"""Correcting counts for a device's noise, which is measured on the same gates.

A distribution on :math:`n` wires is fixed by the means :math:`z_S` of the parities of all sets
:math:`S` of wires. Errors in gates and in measurement mostly multiply each by a factor
:math:`F_S \le 1` of its own. The calibration circuits are the real one after a rotation of each
loaded wire. Those rotations merge into the first gates, so a transpiler routes and places all the
circuits alike. Their inputs are fixed in advance, and their noiseless parities come from
simulation. The ratio of measured to noiseless parities estimates :math:`F_S`, by which the real
circuit's parities are then divided.

A chip misreads a 1 more often than a 0, which would shift the parities and not just damp them. So
half the shots of every circuit flip all wires before they are measured, and are flipped back.

Zero-noise extrapolation, as in ``qml.noise``, does not serve: transpilers cancel its folded gates.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...circuits._circuit import Circuit
from ...circuits._fusion import applied
from ...linalg._memory import require_memory
from ...linalg.synthesis._pauli import walsh
from ..execution._devices import Device
from ..execution._program import Program, Tally, entries_hit, tally_of
from ..execution._run import run_with_shots, shares_of

_CALIBRATIONS = 6
# The shots are split into so many parts. Each calibration gets two, and the real circuits the rest.
_PARTS = 40
LEAST_SHOTS = 5 * _PARTS

_MAX_WIRES = 20
_MAX_WORK = 2**33  # gates times simulated amplitudes, which takes about a minute
_CANDIDATES, _CANDIDATE_WORK = 256, 2**26  # the inputs to choose from, as far as time allows
_BYTES_A_SCORE = 4 * 8
# While inputs are chosen, a parity counts as this well known before any of them shows it.
_PRIOR_POWER = 0.05

# How fast the factors may approach their common value as a set of wires grows.
_DECAYS = np.linspace(0, 0.9, 10)
# What the model leaves open, as shares of the damping. Each is a standard deviation, set so that
# the error bars cover the truth on noise models of several chips.
_OWN_FACTOR_SHARE = 0.3  # between one parity's factor and the trend
_COMMON_SHARE = 0.08  # between the real circuit's factors and those of the calibration
_DISTORTION_SHARE = 0.1  # of a typical parity, for what no factor describes
_CHANCE_RESIDUAL = 1.5  # times the shots' variance: a larger mean square shows distortion

# The signal counts as lost below this share, or below this many standard errors of the share.
_LEAST_SIGNAL, _LEAST_SIGNIFICANCE = 0.2, 5


def _parities(probabilities: NDArray[Any]) -> NDArray[Any]:
    """The mean of each parity, for each row of probabilities."""
    size = probabilities.shape[-1]
    return np.array([size * walsh(row, size.bit_length() - 1) for row in probabilities])


def _frequencies(tally: Tally) -> NDArray[Any]:
    assert tally.outcomes is not None
    bits, counts = tally.outcomes
    values = bits @ 2 ** np.arange(bits.shape[1])[::-1]
    return np.bincount(values, counts, minlength=2 ** bits.shape[1]) / tally.shots


def _scores(program: Program, is_signed: bool) -> NDArray[Any]:
    """``[entry, outcome]``: what a shot adds to each entry, which is 1, 0 or with a selector -1."""
    places = np.arange(program.num_wires)[::-1]
    entries = entries_hit(program, np.arange(2**program.num_wires)[:, None] >> places & 1 == 1)
    hit = 1.0 * (entries == np.arange(2**program.num_result_wires)[:, None])
    return np.subtract(*np.split(hit, 2)) if is_signed else hit


def _require_simulable(program: Program) -> None:
    work = _CALIBRATIONS * 2**program.num_wires * program.circuit.num_gates
    remedy = "Use fewer points or cells, or a larger epsilon, or leave mitigate out."
    if program.num_wires > _MAX_WIRES or work > _MAX_WORK:
        raise ValueError(
            "mitigate=True simulates its calibration circuits, and cannot for "
            f"{program.circuit.num_gates:,} gates on {program.num_wires} wires. {remedy}"
        )
    size = _BYTES_A_SCORE * 2 ** (program.num_wires + program.num_result_wires)
    require_memory(size, f"mitigate=True on {program.num_wires} wires", remedy)


def _noiseless_parities(program: Program, angles: NDArray[Any]) -> NDArray[Any]:
    """For each row of angles, those after a rotation of each wire and then the circuit."""
    qubits = np.stack([np.cos(angles / 2), np.sin(angles / 2)], axis=-1)
    starts = np.array([reduce(np.kron, row) for row in qubits]).T
    return _parities(np.abs(applied(program.circuit, range(program.num_wires), starts).T) ** 2)


def _calibration_inputs(
    program: Program, wires: Sequence[int], needs: NDArray[Any]
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Of some random rotations of these wires, those that show the needed parities best.

    It returns their angles on all wires, and their noiseless parities.
    """
    affordable = _CANDIDATE_WORK // (len(needs) * (1 + program.circuit.num_gates))
    count = min(max(affordable, _CALIBRATIONS), _CANDIDATES)
    angles = np.random.default_rng(0).uniform(-np.pi, np.pi, (count, program.num_wires))
    angles *= np.isin(range(program.num_wires), wires)
    parities = _noiseless_parities(program, angles)

    power = np.full(len(needs), _PRIOR_POWER)
    chosen: list[int] = []
    for _ in range(_CALIBRATIONS):
        variances = (needs / (power + parities**2)).sum(axis=1)
        variances[chosen] = math.inf
        chosen.append(int(variances.argmin()))
        power = power + parities[chosen[-1]] ** 2
    return angles[chosen], parities[chosen]


def _trend(sizes: NDArray[Any], power: NDArray[Any], overlap: NDArray[Any]) -> NDArray[Any]:
    """The best factors that fall geometrically from 1 to a common value, as a set of wires grows.

    ``power`` sums the squares of each noiseless parity, and ``overlap`` its products with the
    measured one. The fit is by least squares.
    """
    fits = []
    for decay in _DECAYS:
        exposure = 1 - decay**sizes
        [loss], *_ = np.linalg.lstsq([[exposure**2 @ power]], [exposure @ (power - overlap)])
        fits.append(1 - loss * exposure)
    return min(fits, key=lambda fit: fit @ (fit * power - 2 * overlap))


@dataclass(frozen=True, eq=False)
class Calibration:
    """The calibration circuits of a program.

    Attributes:
        programs: the circuits.
        parities: ``[circuit, set of wires]``, without noise.
        weights: ``[entry, set of wires]``, with which the parities add up to the result.
    """

    programs: Sequence[Program]
    parities: NDArray[Any]
    weights: NDArray[Any]

    @classmethod
    def of(cls, program: Program, loaded_wires: Sequence[int], is_signed: bool) -> Calibration:
        """The circuits for a program whose input is loaded on these wires."""
        _require_simulable(program)
        weights = _parities(_scores(program, is_signed)) / 2**program.num_wires
        needs = (weights**2).sum(axis=0)
        angles, parities = _calibration_inputs(program, loaded_wires, needs)
        if (parities[:, 1:] ** 2 @ (needs[1:] > 0)).sum() < 1:  # as if a flag is always set
            angles, parities = _calibration_inputs(program, range(program.num_wires), needs)
        programs = []
        for row in angles.tolist():
            start = Circuit.of(Circuit().rotate("Y", angle, wire) for wire, angle in enumerate(row))
            programs.append(replace(program, circuit=start.add(program.circuit)))
        return cls(programs, parities, weights)

    def damping(self, tallies: Sequence[Tally]) -> Damping:
        """What the counts of the calibration circuits say of the noise."""
        measured = _parities(np.array([_frequencies(tally) for tally in tallies]))
        sizes = np.bitwise_count(np.arange(measured.shape[1]))
        is_used = self.weights.any(axis=0) & (sizes > 0)
        if not is_used.any():  # the result is the same for every outcome
            return Damping(self.weights, np.ones(len(sizes)), 0 * sizes, 1.0, 0.0, 0 * sizes)
        shot_variance = 1 / min(tally.shots for tally in tallies)
        power = is_used * (self.parities**2).sum(axis=0)
        overlap = is_used * (self.parities * measured).sum(axis=0)
        total_power = max(float(power.sum()), shot_variance)
        trend = _trend(sizes, power, overlap)
        signal = np.average(trend, weights=is_used * (self.weights**2).sum(axis=0))
        signal_error = math.sqrt(shot_variance / total_power)

        # Each factor leaves the trend as far as its own counts justify.
        trend = np.maximum(trend, _LEAST_SIGNAL / 2)
        mean_square = total_power / self.parities[:, is_used].size
        expected = mean_square * (_DISTORTION_SHARE * (1 - trend)) ** 2
        prior = (_OWN_FACTOR_SHARE * trend * np.log(trend)) ** 2
        gain = prior / (prior * power + shot_variance + expected)
        factors = np.maximum(trend + gain * (overlap - trend * power), trend / 2)
        variances = gain * (shot_variance + expected) + signal_error**2

        residuals = (measured - factors * self.parities)[:, is_used]
        seen = np.mean(residuals**2) - _CHANCE_RESIDUAL * shot_variance
        distortion = is_used * np.maximum(expected, seen)
        return Damping(
            self.weights, factors, is_used * variances, float(signal), signal_error, distortion
        )


@dataclass(frozen=True, eq=False)
class Damping:
    """The factor by which noise multiplies each parity, and how well it is known.

    Attributes:
        weights: as in the calibration.
        factors: for each set of wires.
        variances: of each factor, apart from what is common to all.
        signal: the mean factor over the parities that the result needs.
        signal_error: its standard error from the shots.
        distortion: the variance of what noise adds to each parity besides.
    """

    weights: NDArray[Any]
    factors: NDArray[Any]
    variances: NDArray[Any]
    signal: float
    signal_error: float
    distortion: NDArray[Any]

    @property
    def is_lost(self) -> bool:
        """Whether too little is left to correct."""
        return self.signal < max(_LEAST_SIGNAL, _LEAST_SIGNIFICANCE * self.signal_error)

    def corrected(self, tally: Tally) -> tuple[NDArray[Any], NDArray[Any]]:
        """The mean score of each entry without the noise, and its variance."""
        frequencies = _frequencies(tally)
        weights = self.weights / self.factors
        scores = _parities(weights)
        means = scores @ frequencies
        spread = scores**2 @ frequencies - means**2

        parities = _parities(frequencies[np.newaxis])[0] / self.factors
        own = weights**2 @ (parities**2 * self.variances + self.distortion)
        common = math.hypot(self.signal_error / self.signal, _COMMON_SHARE * math.log(self.signal))
        return means, spread / tally.shots + own + (common * (means - self.weights[:, 0])) ** 2


def _flipped(program: Program) -> Program:
    return replace(program, circuit=Circuit(program.circuit.steps).x(*range(program.num_wires)))


def _joined(program: Program, plain: Tally, flipped: Tally) -> Tally:
    assert plain.outcomes is not None and flipped.outcomes is not None
    parts = [plain.outcomes, flipped.outcomes._replace(bits=~flipped.outcomes.bits)]
    return tally_of(program, parts, flipped.truncation, flipped.rounding)


def run_with_calibration(
    programs: Sequence[Program],
    calibration: Calibration,
    shots: int,
    device: Device | None,
    seed: Any,
) -> tuple[list[Tally], Damping, int]:
    """Run all as one batch. It returns the programs' counts, the noise, and the shots in all."""
    every = [*programs, *calibration.programs]
    batch = [each for program in every for each in (program, _flipped(program))]
    calibrating = [shots // _PARTS] * (2 * _CALIBRATIONS)
    shares = [*shares_of(shots - sum(calibrating), 2 * len(programs)), *calibrating]
    halves = run_with_shots(batch, shares, device, seed)
    tallies = list(map(_joined, every, halves[::2], halves[1::2]))
    damping = calibration.damping(tallies[len(programs) :])
    return tallies[: len(programs)], damping, sum(tally.shots for tally in tallies)
