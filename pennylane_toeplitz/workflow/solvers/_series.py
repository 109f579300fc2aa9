"""The solutions of one problem at several times."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...linalg._grounds import distinct
from ...linalg._limits import MAX_ARRAY_AXES
from ...linalg.inputs._arrays import entries_of
from ...linalg.inputs._containers import shown
from ...linalg.inputs._numbers import real
from ...planning._progress import progress
from ._measurable import Measurable, read_field
from ._plot import Labels
from ._running import Run
from ._series_plot import draw_series
from ._settings import seeds_from
from ._solution import Solution
from ._solved import Solved

MAX_TIMES = 10_000
"""Each time takes a circuit of its own."""


@dataclass(frozen=True, eq=False)
class SolutionSeries(Measurable, Sequence):
    """What a solver returns for a list of times: a sequence with one solution for each.

    Each time has its own circuit, with all the shots and its own seed. :meth:`integral`,
    :meth:`at` and :meth:`normal_derivative` give one value for each time.

    Attributes:
        times: the times, in the order in which they were given.
        solutions: the solution at each.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> series = pt.solve_heat([0, 100, 0, 0], [0, 0.02], boundary="neumann")
        >>> series.values.round(1) + 0.0
        array([[  0. , 100. ,   0. ,   0. ],
               [ 20.5,  58.6,  17.8,   3.1]])
        >>> series.at(0.5).value.round(1)
        array([50. , 38.2])
    """

    times: NDArray[np.float64]
    solutions: tuple[Solution, ...] = field(repr=False)

    def __len__(self) -> int:
        return len(self.solutions)

    def __getitem__(self, index: Any) -> Any:
        """One solution or, for a slice, a shorter series."""
        if not isinstance(index, slice):
            return self.solutions[index]
        if not self.solutions[index]:
            raise ValueError(f"{index} leaves none of the {len(self)} times. Keep at least one.")
        return SolutionSeries(self.times[index], self.solutions[index])

    def _stacked(self, name: str) -> NDArray[Any]:
        parts = [getattr(solution, name) for solution in self.solutions]
        if np.ndim(parts[0]) == MAX_ARRAY_AXES:  # the axes with one cell make room for the time
            parts = [np.squeeze(part) for part in parts]
        return np.array(parts)

    def _parts(self) -> tuple[Sequence[Solved], Any]:
        return [solution._solved for solution in self.solutions], self.times

    @cached_property
    def values(self) -> NDArray[Any]:
        """The values of all solutions, with a leading axis for the time."""
        return self._stacked("values")

    @property
    def standard_errors(self) -> NDArray[np.float64]:
        """Those of ``values``. They are 0 without shots."""
        return self._stacked("standard_errors")

    @property
    def error_bounds(self) -> NDArray[np.float64]:
        """For each time, a bound on the 2-norm of the error in its values."""
        return self._stacked("error_bound")

    @property
    def error_bound(self) -> float:
        """A bound on the 2-norm of the error in all ``values`` together."""
        return math.hypot(*self.error_bounds)

    @property
    def assumptions(self) -> tuple[str, ...]:
        """The sentences on which the bound of any time depends."""
        return distinct(sentence for each in self.solutions for sentence in each.assumptions)

    @property
    def fields(self) -> tuple[str, ...]:
        """The names of the fields."""
        return self.solutions[0].fields

    @property
    def grid(self) -> Any:
        """The positions of the values of each time."""
        return self.solutions[0].grid

    def reference(self) -> NDArray[Any]:
        """What ``values`` should be, from SciPy."""
        return np.array([solution.reference() for solution in self.solutions])

    def plot(
        self,
        ax: Any = None,
        *,
        at: Any = None,
        field: str | None = None,
        kind: str = "auto",
        title: str | None = None,
        xlabel: str | None = None,
        ylabel: str | None = None,
        label: str | None = None,
    ) -> Any:
        """Draw the solution over time.

        A 1-D grid gives curves coloured by time, or a kymograph, which is an image over position
        and time. Other grids give images on one colour scale, for up to 24 evenly chosen times. In
        3-D those cut through the largest value, at constant ``z``. For the history of any other
        quantity, see :meth:`Quantity.plot`.

        Args:
            ax: the Matplotlib axes to draw in, or a list of them with one for each field and, for
                images, each time. The default is a new figure.
            at: draws the value at this point against time instead.
            field: draws only the field of this name.
            kind: ``"curves"`` or ``"kymograph"``, in 1-D. ``"auto"`` takes curves for up to 12
                times.

        The labels and the result are as for :meth:`HeatSolution.plot`.
        """
        texts = {"title": title, "xlabel": xlabel, "ylabel": ylabel, "label": label}
        if at is not None:
            return self.at(at, field=field).plot(ax, **texts)
        order = np.argsort(self.times, kind="stable")
        histories = [
            [self.solutions[place]._picture(number) for place in order]
            for number in read_field(field, self.fields)
        ]
        return draw_series(self.times[order], histories, kind, ax, Labels(**texts))


def at_each_time(
    t: Any, run: Run, solve_at: Callable[[Any, Run], Solution], earliest: float = 0.0
) -> Any:
    """The solution at one time, or the series for a list of them, which is checked first."""
    entries = entries_of(t, "t")
    if entries is None:
        return solve_at(t, run)
    if not 0 < len(entries) <= MAX_TIMES or any(
        entries_of(each, "t") is not None for each in entries
    ):
        raise ValueError(
            f"t must be one time, or a flat list of 1 to {MAX_TIMES:,} times, since each takes a "
            f"circuit of its own; got {shown(t)}."
        )
    times = [real(entry, "t", earliest) for entry in entries]
    pairs = list(zip(times, seeds_from(run.sampling.seed, len(times)), strict=True))
    with progress("Solving at each time") as bar:
        solutions = tuple(solve_at(time, run.with_seed(seed)) for time, seed in bar.over(pairs))
    return SolutionSeries(np.array(times), solutions)
