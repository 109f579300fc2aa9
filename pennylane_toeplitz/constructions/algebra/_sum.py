"""The weighted sum of encodings, as a linear combination of unitaries (LCU).

Identity: an index in ``sum_j sqrt(|w_j| alpha_j) |j>`` selects term ``j`` and is unprepared, which
leaves ``sum_j w_j A_j / sum_j |w_j| alpha_j`` in the block. One term acts on each branch, so all
share their ancillas.

Bound: ``sum_j |w_j| error_j``.

Cost: each term under one control, which reaches only its action. A basis that neighbouring terms
share is entered once. Selecting adds about eight CNOTs a term.

Source: Childs and Wiebe, *Hamiltonian simulation using linear combinations of unitary operations*;
the unary iteration is from Babbush and others, *Encoding electronic spectra in quantum circuits
with linear T complexity*.
"""

from __future__ import annotations

import cmath
import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ...circuits._cancellation import chained
from ...circuits._circuit import Circuit, conjugate
from ...circuits._control import controlled, controlled_from_zero
from ...circuits._encoding import Encoding
from ...linalg._binary import wires_for
from ...linalg._limits import SMALLEST_SUBNORMALIZATION, Infeasible, Unsuited
from ...linalg.tensor_trains._modal_sum import ModalSum
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...primitives.arithmetic._zero_test import logical_and, zero_encoding
from ...primitives.fourier._low_modes import spread_excitation
from ...primitives.synthesis._state import prepare
from ._operand import Term


@dataclass(frozen=True)
class WeightedSum:
    """Terms with weights, none of them 0."""

    weights: Sequence[complex]
    terms: Sequence[Term]
    is_state: bool

    @property
    def _sizes(self) -> list[float]:
        pairs = zip(self.weights, self.terms, strict=True)
        return [abs(weight) * term.encoding.subnormalization for weight, term in pairs]

    def _take_flags(self, pool: AncillaPool) -> list[int]:
        return pool.take(max(term.num_flags for term in self.terms))

    def _circuit(self, place: int, flags: Sequence[int], pool: AncillaPool) -> Circuit:
        """One term, with the phase of its weight."""
        return self.terms[place].placed(flags, pool).phase(cmath.phase(self.weights[place]))

    def _controlled(self, place: int, circuit: Circuit, control: int) -> Circuit:
        if self.is_state and place == 0:  # nothing has acted yet on the other branches
            return controlled_from_zero(circuit, control)
        return controlled(circuit, control)

    def _encoding(self, circuit: Circuit, flags: Sequence[int]) -> Encoding:
        if any(term.encoding.subnormalization_expression for term in self.terms):
            raise Infeasible(
                "an operand's subnormalization depends on its trainable t, and the weights have "
                "no gradient; pass that t as a plain number"
            )
        subnormalization = math.fsum(self._sizes)
        if not SMALLEST_SUBNORMALIZATION < subnormalization < 1 / SMALLEST_SUBNORMALIZATION:
            raise Infeasible(
                f"its subnormalization of {subnormalization:.3g} is past the range "
                "of floating point; rescale the weights"
            )
        pairs = zip(self.weights, self.terms, strict=True)
        error = math.fsum(abs(weight) * term.encoding.error for weight, term in pairs)
        return Encoding(circuit, flags, subnormalization, error, in_modes=self._in_modes)

    def _in_modes(self) -> ModalSum:
        parts = []
        for weight, term in zip(self.weights, self.terms, strict=True):
            if term.in_modes is None:
                raise Unsuited("one of its terms is not built from modes")
            share = weight * term.encoding.subnormalization / math.fsum(self._sizes)
            parts.append(term.in_modes() * share)
        if len({part.shape for part in parts}) > 1:
            raise Unsuited("its terms lie on different grids")
        return reduce(operator.add, parts)

    def _with_index(self, index: Sequence[int], select: Circuit, flags: Sequence[int]) -> Encoding:
        amplitudes = np.zeros(2 ** len(index))
        amplitudes[: len(self.terms)] = np.sqrt(np.array(self._sizes) / max(self._sizes))
        return self._encoding(conjugate(prepare(amplitudes, index), select), [*index, *flags])

    def _take_index(self, pool: AncillaPool) -> list[int]:
        return pool.take(wires_for(len(self.terms)))

    def alone(self, pool: AncillaPool) -> Encoding:
        """The sum of one term, which needs no index, or the zero matrix if there is no term."""
        if not self.terms:
            return zero_encoding(pool)
        flags = self._take_flags(pool)
        return self._encoding(self._circuit(0, flags, pool), flags)

    def with_one_hot_index(self, pool: AncillaPool) -> Encoding:
        """A wire for each term, in a W state, so that selecting costs nothing."""
        index = pool.take(len(self.terms))
        flags = self._take_flags(pool)
        amplitudes = [math.sqrt(size) for size in self._sizes]
        w_state = Circuit().x(index[0]).add(spread_excitation(index, amplitudes))
        select = chained(
            self._controlled(place, self._circuit(place, flags, pool), wire)
            for place, wire in enumerate(index)
        )
        return self._encoding(conjugate(w_state, select), [*index, *flags])

    def with_unary_iteration(self, pool: AncillaPool) -> Encoding:
        """A binary index, decoded on a tree of ANDs with one work wire a level."""
        index = self._take_index(pool)
        flags = self._take_flags(pool)
        decoded = pool.take(len(index) - 1)

        def branch(first: int, depth: int, control: int) -> Iterator[Circuit]:
            """The terms from ``first`` whose leading ``depth`` bits the control stands for."""
            if depth == len(index):
                yield self._controlled(first, self._circuit(first, flags, pool), control)
                return
            middle = first + 2 ** (len(index) - depth - 1)
            if middle >= len(self.terms):  # the index never holds a 1 here
                yield from branch(first, depth + 1, control)
                return
            bit, child = index[depth], decoded[depth - 1]
            decode = logical_and(control, bit, child).as_compute()
            yield decode
            yield Circuit().cnot(control, child)  # now the AND with the bit negated
            yield from branch(first, depth + 1, child)
            yield Circuit().cnot(control, child)
            yield from branch(middle, depth + 1, child)
            yield decode.inverse()

        negation = Circuit().x(index[0]).as_compute()
        lower = branch(0, 1, index[0])
        upper = branch(2 ** (len(index) - 1), 1, index[0])
        return self._with_index(index, chained([negation, *lower, negation, *upper]), flags)

    def with_index_controls(self, pool: AncillaPool, bound: CostBound) -> Encoding:
        """A binary index that controls each term directly: expensive, but with no work wire."""
        index = self._take_index(pool)
        flags = self._take_flags(pool)
        parts = []
        for place in range(len(self.terms)):
            circuit = self._circuit(place, flags, pool)
            for wire in index:
                circuit = controlled(circuit, wire)
                bound.expect(
                    circuit.cnots, math.fsum(self._sizes), is_stored_once=not circuit.is_flat
                )
            digits = f"{place:0{len(index)}b}"
            zeros = [wire for wire, digit in zip(index, digits, strict=True) if digit == "0"]
            parts.append(conjugate(Circuit().x(*zeros), circuit))
        return self._with_index(index, chained(parts), flags)
