"""The quantities that a solution and a series of solutions both offer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pennylane as qml

from ...linalg.inputs._containers import shown
from ..execution._devices import read_seed
from . import _questions
from ._measuring import measured, needs_circuit, without_circuit
from ._quantities import Quantity, stacked
from ._questions import Asking, read_width
from ._settings import OWN, seeds_from
from ._solved import Solved


def read_field(field: Any, names: Sequence[str]) -> list[int]:
    """The number of the field with this name, or for ``None`` those of all."""
    if field is None:
        return list(range(len(names)))
    if not isinstance(field, str) or field not in names:
        raise ValueError(f"field must be one of {', '.join(map(repr, names))}; got {shown(field)}.")
    return [names.index(field)]


def _answers(
    solved: Solved, asking: Asking, numbers: list[int], keywords: dict[str, Any]
) -> list[Quantity]:
    """One for each of these fields. Each has all the shots, and its own seed."""
    sampling = solved.settings.overridden(**keywords)
    seeds = [sampling.seed] if len(numbers) == 1 else seeds_from(sampling.seed, len(numbers))
    has_own_device = keywords["device"] is OWN
    has_values = solved.result is not None and sampling.shots is None and has_own_device
    found = []
    for number, seed in zip(numbers, seeds, strict=True):
        question = asking(solved.statement, number)
        if not needs_circuit(question):
            found.append(without_circuit(question))
            continue
        if has_own_device and not has_values:
            solved.settings.require_device()
        own = None if has_values else replace(sampling, seed=seed)
        found.append(measured(solved, question, number, own))
    return found


class Measurable:
    """Integrals, point values and boundary derivatives, at one time or at several."""

    @property
    def fields(self) -> tuple[str, ...]:
        """The names of the fields."""
        raise NotImplementedError

    def _parts(self) -> tuple[Sequence[Solved], Any]:
        """The solved problems, and their times if they are a series."""
        raise NotImplementedError

    @qml.QueuingManager.stop_recording()
    def _ask(self, asking: Asking, name: str, field: Any, **keywords: Any) -> Quantity:
        """``name`` has a place for that of the field."""
        (parts, times), numbers = self._parts(), read_field(field, self.fields)
        seeds = [keywords["seed"]] * len(parts)
        if times is not None and keywords["seed"] is not OWN:
            seeds = seeds_from(read_seed(keywords["seed"], None), len(parts))
        found = []
        for solved, seed in zip(parts, seeds, strict=True):
            each = _answers(solved, asking, numbers, keywords | {"seed": seed})
            found.append(each[0] if len(each) == 1 else stacked(each, fields=self.fields))
        whole = found[0] if times is None else stacked(found, times=times)
        return replace(whole, name=name.format(", ".join(self.fields[n] for n in numbers)))

    def integral(
        self,
        weight: Any = 1,
        *,
        field: str | None = None,
        shots: int | None = OWN,
        device: Any = OWN,
        seed: Any = OWN,
        mitigate: bool = OWN,
        breakpoints: Any = None,
        features: Any = None,
    ) -> Quantity:
        """The integral of ``weight * u`` over the domain, by the midpoint rule.

        It comes from the simulated values if the solution has them at every point, unless
        ``shots`` or ``device`` is given. Otherwise it takes a circuit of its own, whose shots do
        not grow with the grid. :ref:`quantities` has the details.

        Args:
            weight: one number, an array, a vectorised function or a tuple of one-axis profiles,
                in the coordinates of ``grid``. It may be complex, and is not conjugated.
            field: the name of one field. By default several fields give an array.
            shots: the runs for each value, or ``None`` for an exact simulation. This and the next
                three are by default those with which the solution was made.
            device: as for :func:`solve_heat`.
            seed: makes the shots repeatable on a simulator.
            mitigate: corrects the shots for the device's noise, as in :func:`sample_cells`.
            breakpoints: where a function in ``weight`` jumps, as for :class:`ProfilePrep`.
            features: its narrow features, as for :class:`ProfilePrep`.

        Returns:
            The value, its standard error and a bound on the error that shots do not cause.

        Example:
            >>> import pennylane_toeplitz as pt
            >>> solution = pt.solve_heat([0, 100, 0, 0], 0.02, boundary="neumann")
            >>> round(solution.integral().value, 3)
            25.0
        """
        first = self._parts()[0][0]
        asking = _questions.integral(first.statement, weight, breakpoints, features, first.epsilon)
        running = {"shots": shots, "device": device, "seed": seed, "mitigate": mitigate}
        return self._ask(asking, "integral of {}", field, **running)

    def at(
        self,
        point: Any,
        *,
        field: str | None = None,
        shots: int | None = OWN,
        device: Any = OWN,
        seed: Any = OWN,
        mitigate: bool = OWN,
        width: float | None = None,
    ) -> Quantity:
        """The value at a point, interpolated linearly along each axis.

        Between the last point and a boundary it uses the ghost value, and on a periodic axis it
        wraps round. The bound follows from the solution's bound in the 2-norm, so it is loose on a
        very fine grid: see :ref:`quantities`.

        Args:
            point: one coordinate for each axis, or in 1-D one number.
            width: takes the value from a cubic that is fitted over this width, or with 0 from no
                fit. By default there is a fit only where shots would otherwise grow with the grid.

        The other arguments and the result are as for :meth:`integral`.

        Example:
            >>> import pennylane_toeplitz as pt
            >>> solution = pt.solve_poisson(2, boundary=pt.Dirichlet(), shape=100)
            >>> round(solution.at(0.5).value, 4)
            0.25
        """
        domain = self._parts()[0][0].statement.domain
        position = domain.read_point(point)
        asking = partial(_questions.value_at, position, read_width(width))
        pairs = zip(domain.names, position, strict=True)
        where = ", ".join(f"{name} = {coordinate:g}" for name, coordinate in pairs)
        running = {"shots": shots, "device": device, "seed": seed, "mitigate": mitigate}
        return self._ask(asking, "{} at " + where, field, **running)

    def normal_derivative(
        self,
        side: str,
        *,
        field: str | None = None,
        shots: int | None = OWN,
        device: Any = OWN,
        seed: Any = OWN,
        mitigate: bool = OWN,
        width: float | None = None,
    ) -> Quantity:
        """The mean over one side of the outward derivative, ``(ghost - end point) / spacing``.

        Times the conductivity, it is the heat that enters through a unit of area. The difference
        magnifies the solution's error, so the problem is solved again with a smaller ``epsilon``
        where a bound of about 0.1% needs that: see :ref:`quantities`.

        Args:
            side: ``"x-"``, ``"x+"``, ``"y-"`` and so on, or py-pde's ``"left"``, ``"right"``,
                ``"bottom"``, ``"top"``, ``"back"`` and ``"front"``.
            width: takes the derivative from a cubic that is fitted over this distance from the
                side, or with 0 from no fit. By default there is a fit only on an axis of more than
                4,096 points, or where shots would otherwise grow with the grid.

        The other arguments and the result are as for :meth:`integral`.

        Example:
            >>> import pennylane_toeplitz as pt
            >>> solution = pt.solve_poisson(2, boundary=pt.Dirichlet(), shape=100)
            >>> round(solution.normal_derivative("x+").value, 3)
            -1.0
        """
        place, upper = self._parts()[0][0].statement.domain.read_side(side)
        asking = partial(_questions.derivative_on, place, upper, read_width(width))
        running = {"shots": shots, "device": device, "seed": seed, "mitigate": mitigate}
        return self._ask(asking, "outward derivative of {} at " + side, field, **running)
