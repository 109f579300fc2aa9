"""The stages of a product formula as functions of the time and of the trainable constants.

Each varying factor is integrated over a stage by Gauss's rule, in the framework that traces it. No
string is left out that is there at the present values or beside them, so the derivative of the
circuit is that of the product formula.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre
from pennylane import math as tensors

from ....circuits._circuit import Circuit
from ....circuits._parameters import ParameterExpression, constants
from ....linalg._binary import wires_for
from ....linalg.equations._differentiable import traced_values
from ....linalg.equations._domain import Domain
from ....linalg.equations._formula import Formula
from ....linalg.equations._pieces import PieceReader
from ....linalg.inputs._tracing import is_traced
from ....linalg.splitting._equation import Exponent, SplitEquation
from ....linalg.splitting._formulas import Run, Stage
from ....linalg.splitting._groups import Cluster, padded_points
from ....linalg.splitting._stages import stage_uses
from ....linalg.synthesis._pauli import walsh
from ....planning._pool import AncillaPool
from ....primitives.synthesis._filter import FILTER_HEADROOM, trainable_filter
from ._stages import StageGates

_NODES, _WEIGHTS = legendre.leggauss(7)  # exact for a piece of the fit in time


class _Data(NamedTuple):
    """The time and the constants, of which one may be traced."""

    t: Any
    parameters: Any = ()

    def like(self, value: Any) -> Any:
        """A value in the framework of the data."""
        if is_traced(value):
            return value
        traced, array = self.t if is_traced(self.t) else self.parameters, np.array(value)
        if not is_traced(traced):
            return array
        return (
            tensors.convert_like(array, traced)
            if np.iscomplexobj(array)
            else constants(array, traced)
        )


def _tables(domain: Domain, formula: Formula, data: _Data, times: Any) -> Any:
    """A factor as ``[time, entry]``, on the padded wires of its axes."""
    axes, count = sorted(formula.axes), tensors.shape(times)[0]
    shape = [domain.grid.shape[axis] for axis in axes]
    reader = PieceReader(domain, tensors.reshape(times, (count, *[1] * len(axes))), data.parameters)
    values = data.like(traced_values(formula, reader.points(axes)))
    rows = tensors.reshape(values * data.like(np.ones((count, *shape))), (count, -1))
    return rows[
        :,
        np.arange(np.prod(shape, dtype=int))
        .reshape(shape)[np.ix_(*map(padded_points, shape))]
        .ravel(),
    ]


def _gauss(domain: Domain, formula: Formula, data: _Data, starts: Any, stops: Any) -> Any:
    """The integrals of a factor over some intervals of time, as ``[interval, entry]``."""
    convert = data.like if is_traced(stops) else np.asarray  # a plain time must stay one
    halves = tensors.reshape(stops - starts, (-1, 1)) / 2
    times = tensors.reshape(starts, (-1, 1)) + halves * convert(1 + _NODES)
    values = _tables(domain, formula, data, tensors.reshape(times, (-1,)))
    values = tensors.reshape(values, (tensors.shape(halves)[0], len(_NODES), -1))
    return data.like(halves) * tensors.sum(values * data.like(_WEIGHTS[:, None]), axis=1)


def _integrals(
    domain: Domain,
    formula: Formula,
    edges: np.ndarray,
    t: float | None,
    stages: Sequence[Stage],
    data: _Data,
) -> Any:
    """Those over the stages. ``edges`` are the shares of the present ``t`` at which it may jump."""
    _, lengths, starts = np.array(stages).T
    if not formula.varies_in_time:
        return data.t * data.like(lengths[:, None]) * _tables(domain, formula, data, np.zeros(1))
    integrals = partial(_gauss, domain, formula, data)
    ends = np.array([starts, starts + lengths])
    if t is None:
        return integrals(*(data.t * data.like(each) for each in ends))
    # The jumps stay where they are as t changes, and only the ends of the stages move.
    shares, places = np.unique(np.append(ends, edges), return_inverse=True)
    pieces = tensors.concatenate(
        [integrals(t * shares[:1], t * shares[:1]), integrals(t * shares[:-1], t * shares[1:])]
    )
    totals = tensors.cumsum(pieces, 0)
    if is_traced(data.t):
        totals = totals + integrals(data.like(t * shares), data.t * data.like(shares))
    return totals[places[len(stages) : 2 * len(stages)]] - totals[places[: len(stages)]]


def _exponents(
    domain: Domain, exponent: Exponent, t: float | None, stages: Sequence[Stage], *given: Any
) -> tuple[Any, Any]:
    """The real and the imaginary parts of a group's coefficients, as ``[stage, string]``."""
    data = _Data(*given)
    real = imaginary = data.like(np.zeros((len(stages), len(exponent.group.masks))))
    for part, factor in zip(exponent.group.parts, exponent.factors, strict=True):
        tables = _integrals(domain, part.varying, factor.edges, t, stages, data)
        strings = _row_strings(tables)[:, part.sources]
        a, b = data.like(part.weights.real), data.like(part.weights.imag)
        if "complex" in tensors.get_dtype_name(strings):
            x, y = tensors.real(strings), tensors.imag(strings)
            real, imaginary = real + x * a - y * b, imaginary + x * b + y * a
        else:
            real, imaginary = real + strings * a, imaginary + strings * b
    return real, imaginary


def _row_strings(tables: Any) -> Any:
    """The strings of each row. The transform reads only the leading wires of what it is given."""
    rows, size = tensors.shape(tables)
    strings = walsh(tensors.reshape(tensors.transpose(tables), (-1,)), wires_for(size))
    return tensors.transpose(tensors.reshape(strings, (size, rows)))


def _logs(cluster: Cluster, place: int, exponents: tuple[Any, Any]) -> Any:
    """A cluster's table in one stage. An entry that stands for no point repeats one that does."""
    entries = np.where(
        cluster.is_possible, np.arange(len(cluster.is_possible)), cluster.is_possible.argmax()
    )
    return cluster.table(exponents[0][place])[entries]


def _filter(logs: ParameterExpression, wires: Sequence[int], pool: AncillaPool) -> Circuit:
    everywhere = np.ones(2 ** len(wires), bool)
    return trainable_filter(logs, everywhere, wires, pool).circuit


def trainable_stages(
    split: SplitEquation, beside: SplitEquation, t: float | None, runs: Sequence[Run]
) -> tuple[dict[Stage, StageGates], ParameterExpression | None]:
    """The stages, and the subnormalization if it can change. ``t`` is None while it is compiled."""
    domain, gates = split.layout.equation.domain, {}
    peaks: list[tuple[ParameterExpression, int]] = []
    for number, (own, other) in enumerate(zip(split.exponents, beside.exponents, strict=True)):
        uses = stage_uses(runs, number)
        damped, rotated = map(np.union1d, own.live, other.live)
        masks, clusters = [own.group.masks[i] for i in rotated], own.group.clusters(damped)
        exponents = ParameterExpression(partial(_exponents, domain, own, t, list(uses)))
        for place, (stage, count) in enumerate(uses.items()):
            angles = ParameterExpression(lambda parts, place=place: parts[1][place], exponents)
            filters = []
            for cluster in clusters:
                logs = ParameterExpression(partial(_logs, cluster, place), exponents)
                headroom = FILTER_HEADROOM * bool(cluster.wires)
                peak = ParameterExpression(lambda x, room=headroom: tensors.max(x) + room, logs)
                peaks.append((peak, count))
                if cluster.wires:
                    lowered = ParameterExpression(lambda x, y: x - y, logs, peak)
                    filters.append((cluster.wires, partial(_filter, lowered)))
            gates[stage] = StageGates(masks, [angles[i] for i in rotated.tolist()], filters)

    def subnormalization(*values: Any) -> Any:
        return tensors.exp(
            sum(count * value for (_, count), value in zip(peaks, values, strict=True))
        )

    return gates, ParameterExpression(
        subnormalization, *(peak for peak, _ in peaks)
    ) if peaks else None
