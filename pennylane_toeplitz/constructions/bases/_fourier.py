"""The lowest Fourier modes as a basis: of a periodic axis, or of its even or odd half."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...circuits._circuit import Circuit, fan_out
from ...linalg.operators._grid import Axis
from ...planning._pool import AncillaPool
from ...primitives.arithmetic._adder import Bit, add
from ...primitives.fourier._low_modes import (
    choose_rotations,
    low_mode_amplitudes,
    on_extension,
    to_low_modes,
)
from ...primitives.fourier._qft import signed_frequencies, untwist
from ._form import ModeBasis, Projection


def filter_moments(magnitudes: np.ndarray, frequencies: np.ndarray) -> list[float]:
    """The largest ``|k|**power`` times the filter at ``k``, for the powers 1, 2 and 3."""
    sizes = np.abs(frequencies.astype(float))
    return [float((magnitudes * sizes**power).max()) for power in (1, 2, 3)]


def fourier_basis(
    wires: Sequence[int], bits: int, moments: Sequence[float], budget: float, mirror: int = 0
) -> ModeBasis:
    """The modes ``signed_frequencies(bits)`` on the first ``bits`` wires.

    With ``mirror`` 1 or -1, the first wire is an ancilla that doubles the axis by its even or odd
    extension. ``moments`` are those of :func:`filter_moments`.
    """
    rotations = choose_rotations(bits, len(wires), moments, budget)
    return ModeBasis(
        analysis=to_low_modes(wires, bits, rotations, mirror),
        register=wires[:bits],
        tested=wires[bits:],
        flags=wires[:1] if mirror else (),
        project=partial(low_mode_amplitudes, bits=bits, rotations=rotations, mirror=mirror),
        error=rotations.error,
    )


def untwisted(project: Projection, cores: Sequence[np.ndarray]) -> np.ndarray:
    """The projection after the rotations of ``untwist``."""
    half_angles = [np.pi / 2 ** (place + 2) for place in range(len(cores))]
    phases = [np.exp(1j * np.array([half, -half]))[:, None] for half in half_angles]
    return project([core * phase for core, phase in zip(cores, phases, strict=True)])


def wrapping_basis(
    axis: Axis, wires: Sequence[int], bits: int, moments: Sequence[float], budget: float
) -> ModeBasis:
    """The modes ``signed_frequencies(bits)`` of an axis of ``2**n`` points that wraps round."""
    basis = fourier_basis(wires, bits, moments, budget)
    if not axis.skew:
        return basis
    assert basis.project is not None
    analysis = untwist(wires).add(basis.analysis)
    return replace(basis, analysis=analysis, project=partial(untwisted, basis.project))


def quarter_wave_basis(
    wires: Sequence[int], bits: int, moments: Sequence[float], budget: float, mirror: int
) -> ModeBasis:
    """The same for an axis that is even about one end and odd about the other.

    ``mirror`` is the sign at the high end. The extension is antiperiodic, so the register value
    that holds ``k`` stands for the frequency ``k + 1/2``.
    """
    doubled = wrapping_basis(
        Axis(2 ** len(wires), 1.0, "antiperiodic"), wires, bits, moments, budget
    )
    analysis = Circuit()
    if mirror < 0:
        analysis.x(wires[0])
    analysis.h(wires[0]).add(fan_out(wires[0], wires[1:]))

    assert doubled.project is not None
    project = partial(on_extension, doubled.project, mirror=mirror)
    return replace(
        doubled, analysis=analysis.add(doubled.analysis), flags=wires[:1], project=project
    )


def folded(basis: ModeBasis, pool: AncillaPool | None) -> ModeBasis:
    """A Fourier basis with the sign of ``k`` on the register's first wire, and ``|k|`` on the rest.

    An even filter then needs half the table. The most negative ``k`` lands on the magnitude 0. If
    a pool is given, that ``k`` is flagged instead, and ``k = 0`` takes its place in the tables.
    """
    sign, *magnitude = basis.register
    overflow = [] if pool is None else pool.take(1)
    fold = Circuit()
    # Decoding the Gray code from the top gives k or its complement, to which the sign is added.
    for higher, lower in itertools.pairwise(reversed(basis.register)):
        fold.cnot(higher, lower)
    summed = [*magnitude, *overflow]
    digits = [Bit(sign), *[Bit()] * (len(summed) - 1)]
    # The tested wires can hold the carries: they are 0 on every kept mode, and are left as found.
    fold.add(add(summed, digits, basis.tested, top_is_zero=bool(overflow)))

    sources = _folded_sources(len(basis.register))
    most_negative = len(sources) // 2
    table_sources = sources.copy()
    if overflow:
        table_sources[most_negative] = sources[0]

    def project(cores: Sequence[np.ndarray]) -> np.ndarray:
        assert basis.project is not None
        amplitudes = basis.project(cores)[:, sources]
        if overflow:
            amplitudes[:, most_negative] = 0
        return amplitudes

    return replace(
        basis,
        analysis=Circuit.of([basis.analysis, fold]),
        tested=[*basis.tested, *overflow],
        flags=[*basis.flags, *overflow],
        eigenvalues=None if basis.eigenvalues is None else basis.eigenvalues[table_sources],
        modes=None if basis.modes is None else basis.modes[table_sources],
        project=project,
    )


def _folded_sources(bits: int) -> np.ndarray:
    """For each value of a folded register, the value that it had in Gray code."""
    frequencies = signed_frequencies(bits)
    values = np.where(frequencies < 0, 2 ** (bits - 1), 0)
    for place in range(bits - 1):  # the magnitude has its least significant bit first
        values += (np.abs(frequencies) >> place & 1) << (bits - 2 - place)
    return np.argsort(values)
