"""The sparse matrix and the forcing of a tree, entry by entry.

Every difference is a weighted sum of the forward and the backward one. On the boundary, those two
are the outward derivative that the condition gives.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ._conditions import Ends
from ._domain import Domain, require_unknowns
from ._formula import Formula, narrowed
from ._tree import FIRST_DIFFERENCES, Difference, Field, Node, Scaled, Sum, walk


class Assembly:
    """Evaluates trees on the points of a domain, with their coefficients at ``time``."""

    def __init__(self, domain: Domain, num_fields: int, time: float = 0.0) -> None:
        self.domain, self.num_fields, self.time = domain, num_fields, time
        self._differences: dict[Difference, sparse.csr_array] = {}

    def _flat(self, values: Any) -> np.ndarray:
        return np.broadcast_to(values, self.domain.grid.shape).ravel()

    def _times(self, values: Any, matrix: sparse.csr_array) -> sparse.csr_array:
        return sparse.diags_array(self._flat(values)) @ matrix

    def _on_end(self, values: Any, axis: int, upper: bool) -> np.ndarray:
        """Values on one side as an array on the grid, which is 0 at all other points."""
        shape = self.domain.grid.shape
        is_end = np.arange(shape[axis]) == upper * (shape[axis] - 1)
        return values * is_end.reshape(-1, *[1] * (len(shape) - 1 - axis))

    def _outward(self, axis: int, upper: bool, ends: Ends) -> sparse.csr_array:
        """The difference quotient from each point to its upper or its lower neighbour."""
        grid = self.domain.grid
        points, step = np.arange(grid.points).reshape(grid.shape), 1 if upper else -1
        is_end = self._on_end(True, axis, upper)

        def neighbours(offset: int) -> sparse.csr_array:
            columns = np.roll(points, -offset, axis).ravel()
            return sparse.csr_array((np.ones(grid.points), (points.ravel(), columns)))

        own, spacing = neighbours(0), grid.axes[axis].spacing
        if isinstance(ends, str):
            signs = np.where(is_end & (ends == "antiperiodic"), -1.0, 1.0)
            return (self._times(signs, neighbours(step)) - own) / spacing
        boundary = ends[upper].at(self.domain, axis, upper, 0.0)
        inside = self._times(~is_end / spacing, neighbours(step) - own)
        extrapolated = self._times(is_end * boundary.slope, own - neighbours(-step))
        return inside + extrapolated - self._times(is_end * boundary.loss, own)

    def _weights(self, node: Difference) -> tuple[Any, Any]:
        """Those of the outward quotients to the lower and to the upper neighbour."""
        if node.kind != "second":
            backward, forward = FIRST_DIFFERENCES[node.kind]
            return -backward, forward
        spacing = self.domain.grid.axes[node.axis].spacing
        faces = self.domain.at_faces(node.conductivity, node.axis, self.time) / spacing
        if faces.shape[node.axis] == 1:
            return faces, faces
        return np.delete(faces, -1, node.axis), np.delete(faces, 0, node.axis)

    def _difference(self, node: Difference) -> sparse.csr_array:
        """The matrix of one difference, with the boundary values 0."""
        if node not in self._differences:
            lower, upper = (
                self._times(weight, self._outward(node.axis, bool(side), node.ends))
                for side, weight in enumerate(self._weights(node))
            )
            self._differences[node] = lower + upper
        return self._differences[node]

    def _rows(self, node: Node) -> sparse.csr_array:
        """The linear part, with a column for each point of each field."""
        points = self.domain.grid.points
        shape = (points, self.num_fields * points)
        match node:
            case Field(number):
                return sparse.eye_array(*shape, k=number * points, format="csr")
            case Sum(parts):
                return sum(map(self._rows, parts), sparse.csr_array(shape))
            case Scaled(factor, argument):
                return self._times(self.domain.at_centres(factor, self.time), self._rows(argument))
            case Difference():
                return self._difference(node) @ self._rows(node.argument)
        return sparse.csr_array(shape)

    def matrix(self, rates: Sequence[Node]) -> sparse.csr_array:
        """The matrix of the rates of all fields."""
        require_unknowns(self.num_fields * self.domain.grid.points, "The equation's matrix")
        with np.errstate(all="ignore"):
            matrix = sparse.vstack([self._rows(rate) for rate in rates], format="csr")
        matrix.eliminate_zeros()
        data = narrowed(_finite(matrix.data, "matrix"))
        return sparse.csr_array((np.array(data), matrix.indices, matrix.indptr), matrix.shape)

    def _forcing(self, node: Node, t: Any, with_sources: bool, with_boundaries: bool) -> Any:
        def of(child: Node) -> Any:
            return self._forcing(child, t, with_sources, with_boundaries)

        match node:
            case Formula() if with_sources:
                return self.domain.at_centres(node, t)
            case Sum(parts):
                return sum(map(of, parts))
            case Scaled(factor, argument):
                return self.domain.at_centres(factor, t) * of(argument)
            case Difference(axis, _, argument, ends):
                result = of(argument)
                if np.any(result):
                    inner = self._whole(result, t)
                    columns = inner.reshape(-1, self.domain.grid.points).T
                    result = (self._difference(node) @ columns).T.reshape(inner.shape)
                for upper, end in enumerate(() if isinstance(ends, str) else ends):
                    if with_boundaries and not end.is_homogeneous:
                        offset = end.at(self.domain, axis, bool(upper), t).offset
                        weighted = self._weights(node)[upper] * offset
                        result = result + self._on_end(weighted, axis, bool(upper))
                return result
        return 0.0

    def _whole(self, values: Any, t: Any) -> np.ndarray:
        return np.broadcast_to(values, np.broadcast_shapes(np.shape(t), self.domain.grid.shape))

    def forcing(
        self, node: Node, t: Any, with_sources: bool = True, with_boundaries: bool = True
    ) -> np.ndarray:
        """The value of a node where all fields are 0. Several times lie along a leading axis."""
        require_unknowns(self.num_fields * self.domain.grid.points, "The equation's forcing")
        differences = [each for each in walk(node) if isinstance(each, Difference)]
        if any(each.conductivity.varies_in_time for each in differences):
            # The matrix of such a difference holds for one time.
            times = np.ravel(t)
            each = [Assembly(self.domain, self.num_fields, time) for time in times]
            parts = [own._at_times(node, own.time, with_sources, with_boundaries) for own in each]
            return np.array(parts) if np.ndim(t) else parts[0]
        return self._at_times(node, t, with_sources, with_boundaries)

    def _at_times(
        self, node: Node, t: Any, with_sources: bool, with_boundaries: bool
    ) -> np.ndarray:
        with np.errstate(all="ignore"):
            values = self._forcing(node, t, with_sources, with_boundaries)
        return self._whole(narrowed(_finite(values, "forcing")), t)


def _finite(values: Any, what: str) -> Any:
    if not np.isfinite(values).all():
        raise ValueError(f"The equation's {what} is past floating point. Use other units.")
    return values
