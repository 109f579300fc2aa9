"""A state as filtered modes plus plain profiles, from which a read-out builds a small circuit."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..operators._grid import Axis
from ._profile import Profile
from ._train import TensorTrain, overlaps, safe_norm


class ModeSet(NamedTuple):
    """The kept modes of one axis, as an open train. Modes of one label share every filter value."""

    axis: Axis | None
    """The axis whose sinusoids they are, or ``None`` for any other vectors."""
    vectors: TensorTrain
    labels: np.ndarray


class FilteredModes(NamedTuple):
    """The sum of ``table * amplitudes`` times the products of one mode from each axis.

    The amplitudes come from an input and the table from an equation. Only a circuit may multiply
    the two.
    """

    modes: Sequence[ModeSet]
    amplitudes: np.ndarray
    table: np.ndarray

    @property
    def size(self) -> float:
        """The norm of the amplitudes times the filter's peak."""
        return safe_norm(self.amplitudes) * float(np.abs(self.table).max())

    def products(self) -> TensorTrain:
        """The products of modes as one open train, in the order of the flat table."""
        cores = []
        for place, own in enumerate(self.modes):
            later = math.prod(self.table.shape[place + 1 :])
            cores += [np.kron(core, np.eye(later)[:, None, :]) for core in own.vectors.cores]
        return TensorTrain(cores)


@dataclass(frozen=True, eq=False)
class ModalSum:
    """Filtered modes and profiles on a grid of this shape, which add up to a state's amplitudes."""

    shape: tuple[int, ...]
    terms: Sequence[FilteredModes] = ()
    profiles: Sequence[Profile] = ()

    def __mul__(self, factor: complex) -> ModalSum:
        factor = factor if factor.imag else factor.real
        terms = [term._replace(amplitudes=term.amplitudes * factor) for term in self.terms]
        return ModalSum(self.shape, terms, [profile * factor for profile in self.profiles])

    def __add__(self, other: ModalSum) -> ModalSum:
        profiles = [*self.profiles, *other.profiles]
        return ModalSum(self.shape, [*self.terms, *other.terms], profiles)


def amplitudes_on(duals: Sequence[TensorTrain], profile: Profile) -> np.ndarray:
    """The inner products of a profile with all products of one vector from each axis."""
    amplitudes = np.ones(1)
    for vectors, wires in zip(duals, profile.grid.registers, strict=True):
        cores = profile.train.cores[wires.start : wires.stop]
        amplitudes = np.tensordot(amplitudes, overlaps(vectors.cores, cores), axes=1)
    return amplitudes[..., 0]


InModes = Callable[[], ModalSum]
"""It is called only by a read-out, so planning pays nothing for it. It may raise ``Infeasible``."""


def as_profile(profile: Profile) -> InModes:
    """The description of a circuit that loads a profile over its norm."""
    return lambda: ModalSum(profile.grid.shape, profiles=[profile.normalised()])
