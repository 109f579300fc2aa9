"""A function on the whole grid, as a sum of piecewise polynomials on few axes each."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._limits import Infeasible
from ._function import Piecewise, total

_MAX_PARTS = 2**13
_QUICK_POINTS = 2**12  # parts that share no more values than this are bounded together


@dataclass(frozen=True, eq=False)
class Coefficient:
    """The sum of the parts, no two of which have the same axes. It is false if it has none."""

    parts: tuple[Piecewise, ...] = ()

    @classmethod
    def of(cls, parts: Iterable[Piecewise]) -> Coefficient:
        """The sum of any parts."""
        alike: dict[tuple[int, ...], list[Piecewise]] = defaultdict(list)
        for part in parts:
            alike[part.axes].append(part)
        by_axes: dict[tuple[int, ...], Piecewise] = {}
        for part in map(total, alike.values()):
            while part.axes in by_axes:  # a sum may have fewer axes than its terms
                part = by_axes.pop(part.axes) + part
            if part.values.any():
                by_axes[part.axes] = part
        return cls(tuple(by_axes.values()))

    @classmethod
    def constant(cls, value: complex) -> Coefficient:
        """One number."""
        return cls.of([Piecewise.constant(value).simplified()])

    def __bool__(self) -> bool:
        return bool(self.parts)

    @cached_property
    def axes(self) -> frozenset[int]:
        """Those along which it may vary."""
        return frozenset(axis for part in self.parts for axis in part.axes)

    @property
    def is_real(self) -> bool:
        """Whether all its values are."""
        return not any(np.iscomplexobj(part.values) for part in self.parts)

    def __add__(self, other: Coefficient) -> Coefficient:
        return Coefficient.of([*self.parts, *other.parts])

    def __sub__(self, other: Coefficient) -> Coefficient:
        return self + other.scaled(-1)

    def __mul__(self, other: Coefficient) -> Coefficient:
        if len(self.parts) * len(other.parts) > _MAX_PARTS:
            raise Infeasible(
                f"a coefficient has over {_MAX_PARTS:,} terms once it is multiplied out; couple "
                "fewer axes"
            )
        return Coefficient.of(first * second for first in self.parts for second in other.parts)

    def mapped(self, linear: Callable[[np.ndarray], np.ndarray]) -> Coefficient:
        """A map of the values that is linear over the reals, such as ``np.conj``."""
        return Coefficient.of(part.with_values(linear(part.values)) for part in self.parts)

    def scaled(self, factor: complex) -> Coefficient:
        """Its product with a number."""
        if not factor:
            return Coefficient()
        return Coefficient(tuple(part.scaled(factor) for part in self.parts))

    def shifted(self, offset: Mapping[int, int]) -> Coefficient:
        """The function at the point that lies so many steps further along some axes."""
        parts = list(self.parts)
        for axis, steps in offset.items():
            parts = [part.shifted(axis, steps) for part in parts]
        return Coefficient(tuple(parts))

    def touching(self, axes: Iterable[int]) -> Coefficient:
        """The parts that vary along one of these axes."""
        wanted = set(axes)
        return Coefficient(tuple(part for part in self.parts if wanted.intersection(part.axes)))

    def merged(self) -> Piecewise:
        """All parts as one, if that is not too large."""
        return total(self.parts) if self.parts else Piecewise.constant(0.0)

    @cached_property
    def _hulls(self) -> list[np.ndarray]:
        """Those of few parts, into which the others are absorbed so that they can cancel."""
        kept: list[Piecewise] = []
        for part in sorted(self.parts, key=lambda each: -len(each.axes)):
            for place, wider in enumerate(kept):
                is_within = set(part.axes) <= set(wider.axes)
                shares = not set(part.axes).isdisjoint(wider.axes)
                if is_within or (shares and part.values.size * wider.values.size <= _QUICK_POINTS):
                    with suppress(Infeasible):
                        kept[place] = wider + part
                        break
            else:
                kept.append(part)
        return [part.hull for part in kept]

    @property
    def range(self) -> tuple[float, float]:
        """An interval that holds the real parts of its values."""
        return (
            float(sum(hull.real.min() for hull in self._hulls)),
            float(sum(hull.real.max() for hull in self._hulls)),
        )

    @cached_property
    def peak(self) -> float:
        """A bound on its magnitude."""
        if self.is_real:
            return max(map(abs, self.range))
        return float(sum(np.abs(hull).max() for hull in self._hulls))

    @property
    def size(self) -> float:
        """The magnitude to which its rounding is relative."""
        return sum(part.size for part in self.parts)

    def magnitude(self) -> Coefficient:
        """A real function that is nowhere below its magnitude, and equal to that where it can."""
        low, high = self.range
        if self.is_real and (low >= 0 or high <= 0):
            return self.scaled(1 if low >= 0 else -1)
        with suppress(Infeasible):
            if (whole := self.merged()).is_stepwise:
                return Coefficient.of([whole.with_values(np.abs(whole.values))])
        return Coefficient.constant(self.peak)
