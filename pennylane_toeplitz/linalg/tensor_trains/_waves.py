"""The Fourier content of tensor trains, with nothing of ``2**n`` entries."""

import math
from typing import NamedTuple

import numpy as np

from .._limits import ROUNDING
from ._train import TensorTrain, truncated_svd

_SURVEY_WIRES = 13


class Spectrum(NamedTuple):
    """Frequencies in periods per axis, in rising order, and the 2-norm of the part at each."""

    frequencies: np.ndarray
    sizes: np.ndarray


def wire_phases(frequency: float | np.ndarray, num_wires: int) -> np.ndarray:
    """The phase that each wire's 1 contributes to the wave ``exp(2 pi i frequency j / N)``."""
    periods = np.multiply.outer(0.5 ** np.arange(1, num_wires + 1), frequency)
    return 2 * np.pi * (periods - np.rint(periods))


def modulated(train: TensorTrain, frequency: float) -> TensorTrain:
    """The train times the wave ``exp(2 pi i frequency j / N)``."""
    phases = np.exp(1j * wire_phases(frequency, train.num_wires))
    return TensorTrain(
        core * np.array([[1], [phase]]) for core, phase in zip(train.cores, phases, strict=True)
    )


def estimated_spectrum(train: TensorTrain, offset: float) -> Spectrum:
    """An estimate of the spectrum at ``offset`` plus the integers, from evenly spaced entries."""
    first, rest = train.cores[:_SURVEY_WIRES], train.cores[_SURVEY_WIRES:]
    at_zeros = np.ones((1, 1))
    for core in reversed(rest):
        at_zeros = math.sqrt(2) * core[:, 0] @ at_zeros
    coarse = modulated(TensorTrain([*first[:-1], first[-1] @ at_zeros]), -offset).rows()
    count = coarse.shape[1]
    sizes = np.linalg.norm(np.fft.fft(coarse, norm="ortho"), axis=0)
    return Spectrum(np.arange(count) - count // 2 + offset, np.fft.fftshift(sizes))


def distance_from_waves(
    train: TensorTrain, frequencies: np.ndarray, amplitudes: np.ndarray
) -> float:
    """A bound on the distance of each vector from ``amplitudes[vector] @ waves``, all together.

    The waves have norm 1. Their sum is made as a train and subtracted, since a difference of
    squared norms would lose half the digits.
    """
    sizes = np.linalg.norm(amplitudes, axis=0)
    norm = float(np.linalg.norm(sizes))
    carried, cores, error = sizes[:, None], [], 0.0
    for phases in np.exp(1j * wire_phases(frequencies, train.num_wires))[::-1]:
        grown = np.hstack([carried, phases[:, None] * carried]) / math.sqrt(2)
        basis, kept, lost = truncated_svd(grown.T, ROUNDING * norm)
        cores.append(basis.T.reshape(len(kept), 2, -1))
        carried = kept.T
        error = math.hypot(error, lost)
    waves = TensorTrain(reversed(cores)).combined(amplitudes / np.where(sizes, sizes, 1) @ carried)
    difference = train - waves
    # The waves' losses are not orthogonal, so they add up by the Cauchy-Schwarz inequality.
    return difference.norm() + math.sqrt(len(frequencies)) * error + difference.rounding * norm
