"""``exp(i time cos x)`` from queries that each give both ``z = exp(i x)`` and ``1 / z``.

That takes half the queries of plain GQSP. The rotations, and their source, are in
``linalg/polynomials/_paired_angles.py``.
"""

import cmath
import math
from collections.abc import Callable, Sequence

import numpy as np

from ...circuits._circuit import Circuit, conjugate
from ...circuits._encoding import Encoding
from ...linalg.polynomials._paired_angles import Segments, paired_rotations
from ...planning._pool import AncillaPool
from ..arithmetic._counter import Counter
from ..arithmetic._zero_test import rotate_if_zero
from ..fourier._phase_gradient import PhaseGradient
from ._gqsp import HEADROOM, closed_signal, signal_sequence

_EulerAngles = tuple[float, float, float]


def _euler_angles(matrix: np.ndarray) -> _EulerAngles:
    """The angles about Z, Y and Z, in the order in which they act, of a matrix in SU(2)."""
    upper, lower = matrix[:, 0]
    tilt = 2 * math.atan2(abs(lower), abs(upper))
    return -cmath.phase(upper) - cmath.phase(lower), tilt, cmath.phase(lower) - cmath.phase(upper)


def _in_segments(
    segments: Segments,
    sequence: Callable[[list[_EulerAngles]], Circuit],
    signal: int,
    pool: AncillaPool,
) -> Encoding:
    """The equal factors in a row. A counter notes any that leaves the signal wire set."""
    counter = Counter(segments.repeats - 1, pool)
    rotations = paired_rotations(segments.series, HEADROOM / segments.repeats, segments.is_long)
    inside = sequence([_euler_angles(matrix) for matrix in rotations.matrices])
    factor = conjugate(Circuit().h(signal), inside).phase(cmath.phase(rotations.factor))
    if segments.is_long and segments.repeats > 1:
        counted = Circuit().repeat(factor).add(counter.count([signal], pool))
        circuit = counter.around(Circuit().repeat(counted, segments.repeats - 1).repeat(factor))
    else:
        circuit = counter.around(*counter.repeated(factor, [signal], segments.repeats, pool))
    error = math.expm1(segments.repeats * math.log1p(rotations.error))
    return Encoding(circuit, [signal, *counter.wires], rotations.scale**segments.repeats, error)


def evolve_walk(
    segments: Segments,
    query: Circuit,
    controlled_query: Circuit,
    signal: int,
    flags: Sequence[int],
    pool: AncillaPool,
) -> Encoding:
    """Encode ``exp(i time H)`` from a query that encodes ``H`` and is its own inverse.

    The reflection about the flags gives the walk after the query, and its inverse before it, so
    only the reflection needs the signal's control. A rotation of the signal between two such
    reflections is one rotation whose angle depends on the flags. The flags of the query are not
    among those of the result.
    """

    def sequence(rotations: list[_EulerAngles]) -> Circuit:
        last = conjugate(Circuit().x(signal), controlled_query)
        queries = [query] * (len(rotations) - 1) + [last]
        circuit = Circuit.of([controlled_query])
        for (before, tilt, after), following in zip(rotations, queries, strict=True):
            circuit.rotate("Z", before, signal)
            circuit.add(rotate_if_zero(flags, (tilt, 2 * math.pi - tilt), signal, pool))
            circuit.rotate("Z", after, signal).add(following)
        return circuit

    return _in_segments(segments, sequence, signal, pool)


def evolve_gradient(segments: Segments, gradient: PhaseGradient, pool: AncillaPool) -> Encoding:
    """Encode ``exp(i time Re z)`` for a phase gradient ``z``, at one CNOT a bit and query."""
    (signal,) = pool.take(1)

    def sequence(rotations: list[_EulerAngles]) -> Circuit:
        befores, tilts, afters = zip(*rotations, strict=True)
        # RY(a) = RZ(pi/2) RX(a) RZ(-pi/2), and rotations about Z pass through the signals.
        nexts = [*befores[1:], math.pi / 2]
        z_angles = [after + before for after, before in zip(afters, nexts, strict=True)]
        end = closed_signal(gradient, signal)
        circuit = Circuit.of([end]).rotate("Z", befores[0] - math.pi / 2, signal)
        return circuit.add(signal_sequence(tilts, z_angles, gradient, signal, 2.0)).add(end)

    return _in_segments(segments, sequence, signal, pool)
