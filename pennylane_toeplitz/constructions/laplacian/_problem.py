"""A function of the Laplacian, and the wave propagator, as problems for the planner."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...linalg._grounds import Grounds
from ...linalg.operators._grid import Grid
from ...linalg.spectra._axis_modes import modes_up_to
from ...planning._budget import relative_budget
from ...planning._problem import Problem
from ...planning._search import Candidate
from ..spectral._loaded import FORM_SHARE, FormCandidate, loaded_candidates
from ._candidates import (
    FUNCTION_FORMS,
    WAVE_FORMS,
    as_operators,
    form_candidates,
    function_candidates,
    is_worth_loading,
)
from ._functions import SpectralFunction
from ._spectrum import Spectrum


def kept_counts(grid: Grid, max_modes: tuple[int | None, ...]) -> tuple[int, ...]:
    """How many modes of each axis a target with these highest modes has."""
    return tuple(map(modes_up_to, grid.axes, max_modes))


@dataclass(frozen=True)
class LaplacianProblem(Problem):
    """``function(Laplacian)`` on the modes up to ``max_modes``, and 0 on the others."""

    grid: Grid
    function: SpectralFunction
    max_modes: tuple[int | None, ...]
    epsilon: float

    @cached_property
    def spectrum(self) -> Spectrum:
        """The function on the modes."""
        return Spectrum(self.grid, self.function, kept_counts(self.grid, self.max_modes))

    @property
    def norm(self) -> float:
        """That of the target."""
        return self.spectrum.norm

    @property
    def _budget(self) -> float:
        """The error to build for, which is below ``epsilon`` if the whole target is."""
        if not 0 < self.norm < np.inf:
            return min(self.epsilon, 1.0)
        return min(self.norm * relative_budget(self.epsilon, self.norm), self.epsilon)

    def _forms(self, epsilon: float, is_loaded: bool) -> list[FormCandidate]:
        return form_candidates(
            FUNCTION_FORMS, self.spectrum, self.grid.registers, epsilon, is_loaded
        )

    def candidates(self) -> list[Candidate]:
        return function_candidates(self.spectrum, self.method, self._budget)

    def candidates_on(self, profile: Any) -> list[Candidate]:
        if self.method == "auto" and not is_worth_loading(self.spectrum, self._budget):
            return []
        forms = self._forms(FORM_SHARE * self._budget, is_loaded=True)
        named = [form for form in forms if self.method in ("auto", form.method)]
        return loaded_candidates(named, profile, self._budget)

    def matrix(self) -> np.ndarray:
        return self.times(np.eye(2**self.num_wires))

    def times(self, columns: np.ndarray) -> np.ndarray:
        return self.spectrum.filtered(self.spectrum.values(), columns)

    @property
    def grounds(self) -> Grounds:
        return Grounds(self.function.assumptions)

    @property
    def is_real(self) -> bool:
        return self.function.is_real

    @property
    def vector_shape(self) -> tuple[int, ...]:
        return self.grid.shape

    @property
    def tolerance(self) -> float:
        return self.epsilon


@dataclass(frozen=True)
class WaveProblem(LaplacianProblem):
    """``[[cos, sin], [-sin, cos]]`` of a ``WavePhase``, the first wire picking the block."""

    t: float
    speed: float

    def _forms(self, epsilon: float, is_loaded: bool) -> list[FormCandidate]:
        registers = [range(wires.start + 1, wires.stop + 1) for wires in self.grid.registers]
        return form_candidates(WAVE_FORMS, self.spectrum, registers, epsilon, is_loaded)

    def candidates(self) -> list[Candidate]:
        return as_operators(self._forms(self._budget, is_loaded=False), self._budget)

    def times(self, columns: np.ndarray) -> np.ndarray:
        phases = self.spectrum.values()
        upper, lower = np.split(columns, 2)
        cosine = partial(self.spectrum.filtered, phases.real)
        sine = partial(self.spectrum.filtered, phases.imag)
        return np.concatenate([cosine(upper) + sine(lower), cosine(lower) - sine(upper)])

    @property
    def is_real(self) -> bool:
        return True

    @property
    def vector_shape(self) -> tuple[int, ...]:
        return (2, *self.grid.shape)
