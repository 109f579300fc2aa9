"""Zeros on the padding of axes whose lengths are no powers of two.

Each wrapper takes a builder whose block is right between the points of the grid. A comparison of
each padded axis with its length, at about 6 CNOTs a wire, flags the rest.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ....circuits._circuit import Circuit, conjugate
from ....circuits._encoding import Encoding
from ....linalg.operators._grid import Grid
from ....linalg.operators._stencil import Stencil
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._modular_adder import flag_at_least

Builder = Callable[[AncillaPool, CostBound], Encoding]


class PaddingTest(NamedTuple):
    """One flag for each of some padded axes, which is set on that axis's padding."""

    grid: Grid
    axes: Sequence[int]
    flags: list[int]

    @classmethod
    def of(cls, grid: Grid, axes: Sequence[int], pool: AncillaPool) -> "PaddingTest":
        """Take the flags from the pool."""
        return cls(grid, axes, pool.take(len(axes)))

    def circuit(self, spare: Sequence[int]) -> Circuit:
        """The comparisons."""
        return Circuit.of(
            flag_at_least(self.grid.shape[axis], self.grid.registers[axis][::-1], flag, spare)
            for axis, flag in zip(self.axes, self.flags, strict=True)
        )


def padded_axes(grid: Grid) -> list[int]:
    """The axes that have padding."""
    return [number for number, axis in enumerate(grid.axes) if axis.padding]


def leaking_axes(matrix: Stencil) -> list[int]:
    """The padded axes along which a shift can move a point of the grid into the padding."""
    widths = matrix.half_bandwidths
    return [axis for axis in padded_axes(matrix) if matrix.axes[axis].is_open and widths[axis]]


def zero_on_padding(
    matrix: Grid,
    leaking: Sequence[int],
    build: Builder,
    pool: AncillaPool,
    bound: CostBound,
) -> Encoding:
    """Flag an input on the padding, and an output there along the axes that leak."""
    before = PaddingTest.of(matrix, padded_axes(matrix), pool)
    after = PaddingTest.of(matrix, leaking, pool)
    inner = build(pool.fork(), bound)
    spare = pool.spare_besides(inner.flags)
    circuit = Circuit.of([before.circuit(spare), inner.circuit, after.circuit(spare)])
    return replace(inner, circuit=circuit, flags=[*before.flags, *after.flags, *inner.flags])


def self_inverse_zero_on_padding(
    matrix: Stencil, build: Builder, pool: AncillaPool, bound: CostBound
) -> Encoding:
    """The same for a circuit that must stay its own inverse.

    The input's flags are swapped away, so that undoing their test is the test of the output.
    """
    test = PaddingTest.of(matrix, padded_axes(matrix), pool)
    others = pool.take(len(test.flags))
    inner = build(pool.fork(), bound)
    swaps = Circuit.of(
        conjugate(Circuit().cnot(flag, other), Circuit().cnot(other, flag))
        for flag, other in zip(test.flags, others, strict=True)
    )
    circuit = conjugate(test.circuit(pool.spare_besides(inner.flags)), inner.circuit, swaps)
    return replace(inner, circuit=circuit, flags=[*test.flags, *others, *inner.flags])


def decoupled_from_padding(
    matrix: Stencil, build: Builder, pool: AncillaPool, bound: CostBound
) -> Encoding:
    """Flag every transition between the grid and the padding, so that the two are decoupled.

    That suffices inside a polynomial. A controlled circuit stays controlled, and a self-inverse one
    stays self-inverse. The builder must take its flags from the pool, as this does.
    """
    test = PaddingTest.of(matrix, leaking_axes(matrix), pool)
    inner = build(pool, bound)
    circuit = conjugate(test.circuit(pool.spare), inner.circuit)
    return replace(inner, circuit=circuit, flags=[*test.flags, *inner.flags])
