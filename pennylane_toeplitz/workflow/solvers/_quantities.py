"""The result of an integral, a point value or a boundary derivative."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...linalg._grounds import Grounds
from ..reports._cost import Cost
from ._plot import Labels
from ._series_plot import draw_history


@dataclass(frozen=True, eq=False)
class Quantity:
    """One number read from a solution. It unpacks as ``value, standard_error``.

    The first four attributes are arrays if it was asked of several times or fields, with an axis
    for the times before that for the fields.

    Attributes:
        value: the quantity, in your units. It is real when the solution and any weight are.
        standard_error: of ``value``, from the finite shots; 0 without shots. That of a complex
            value is the root mean square of the distance in the complex plane. It leaves out
            ``error_bound``, and without ``mitigate=True`` the device's noise.
        error_bound: a bound on the error that no number of shots removes, against the same
            quantity of the exact solution on this grid.
        truncation_error: the part of that bound that a matrix product state cut away.
        shots: the runs made for all its values together, or ``None``.
        cost: the size of the largest circuit that ran. It is that of no gates if the boundary
            condition alone gives the value.
        assumptions: the sentences on which ``error_bound`` depends. A proof has none.
        precomputed: the most that was computed classically, as :doc:`/assumptions` defines.
        signal: with ``mitigate=True``, the least share of the signal that the device's noise left.
        name: what was asked for, as a label.
        fields: the names of its fields, if it has an axis for those.
        times: its times, if it has an axis for those.
    """

    value: Any
    standard_error: Any
    error_bound: Any
    truncation_error: Any = field(repr=False)
    shots: int | None = field(repr=False)
    cost: Cost = field(repr=False)
    assumptions: tuple[str, ...] = field(default=(), kw_only=True, repr=False)
    precomputed: str = field(default="angles", kw_only=True, repr=False)
    signal: float | None = field(default=None, kw_only=True, repr=False)
    name: str = field(default="", kw_only=True, repr=False)
    fields: tuple[str, ...] | None = field(default=None, kw_only=True, repr=False)
    times: NDArray[np.float64] | None = field(default=None, kw_only=True, repr=False)

    def __iter__(self) -> Iterator[Any]:
        return iter((self.value, self.standard_error))

    def plot(
        self,
        ax: Any = None,
        *,
        title: str | None = None,
        xlabel: str | None = None,
        ylabel: str | None = None,
        label: str | None = None,
    ) -> Any:
        """Draw the quantity of a :class:`SolutionSeries` against time, with any error bars.

        Args:
            ax: the Matplotlib axes to draw in. The default is a new figure.
            title: the title of the axes.
            xlabel: the label of the time axis.
            ylabel: the label of the other axis, which by default is the quantity's name.
            label: that name, which a legend of the axes shows too.

        Returns:
            The Matplotlib ``Figure``.
        """
        if self.times is None:
            raise ValueError(
                "This quantity is that of one time, so there is no curve to draw. Pass a list of "
                "times to the solver, and ask its result for the quantity."
            )
        labels = Labels(title, xlabel, ylabel, label or self.name)
        return draw_history(self.times, self.value, self.standard_error, self.fields, ax, labels)


def stacked(parts: Sequence[Quantity], **described: Any) -> Quantity:
    """Several quantities along a new first axis. ``described`` gives their fields or times."""
    names = ("value", "standard_error", "error_bound", "truncation_error")
    value, error, bound, truncation = (np.array([vars(q)[name] for q in parts]) for name in names)
    grounds = Grounds.of_all(Grounds(each.assumptions, each.precomputed) for each in parts)  # type: ignore[arg-type]
    whole = Quantity(
        value,
        error,
        bound,
        truncation,
        shots=sum(each.shots or 0 for each in parts) or None,
        cost=max((each.cost for each in parts), key=lambda cost: (cost.cnots, cost.gates)),
        assumptions=grounds.assumptions,
        precomputed=grounds.precomputed,
        signal=min((each.signal for each in parts if each.signal is not None), default=None),
        fields=parts[0].fields,
    )
    return replace(whole, **described)
