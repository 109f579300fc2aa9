"""The product of encodings.

Identity: if no failed branch of one factor can return to the block during a later one, the block of
the whole is the product of the blocks.

Bound: each factor's target has a norm of at most ``subnormalization + error``, so the error is at
most ``prod(subnormalization + error) - prod(subnormalization)``.

Cost: the factors' CNOTs, less those that cancel between neighbours. Flags of its own for each
factor add none. Shared flags add about three CNOTs a flag and factor.

Source: Gilyén, Su, Low and Wiebe, *Quantum singular value transformation and beyond*; the counter
is the compression gadget of Low and Wiebe, *Hamiltonian simulation in the interaction picture*.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from ...circuits._cancellation import chained
from ...circuits._circuit import Circuit
from ...circuits._encoding import LARGEST_LOG_ERROR, Encoding, trainable_product
from ...linalg._limits import SMALLEST_SUBNORMALIZATION, Infeasible, Unsuited, checked_exp
from ...planning._pool import AncillaPool
from ...primitives.arithmetic._counter import Counter
from ...primitives.arithmetic._zero_test import fewest_test_flags, flag_nonzero
from ._operand import Term


def _composed(factors: Sequence[Term], circuit: Circuit, flags: Sequence[int]) -> Encoding:
    encodings = [factor.encoding for factor in factors]
    checked_exp(math.fsum(math.log(each.subnormalization) for each in encodings))
    subnormalization = math.prod(each.subnormalization for each in encodings)
    if subnormalization < SMALLEST_SUBNORMALIZATION:
        raise Infeasible("its subnormalization would underflow; scale the operands up")
    growth = math.fsum(math.log1p(each.error / each.subnormalization) for each in encodings)
    error = subnormalization * math.expm1(min(growth, LARGEST_LOG_ERROR))
    product = Encoding(circuit, flags, subnormalization, error, trainable_product(encodings))
    return replace(product, in_modes=factors[0].in_modes) if len(factors) == 1 else product


def with_own_flags(factors: Sequence[Term], pool: AncillaPool) -> Encoding:
    """The factors in the order in which they act, each with flags that no earlier one has set."""
    flags: list[int] = []
    parts = []
    for factor in factors:
        own = pool.take(factor.num_flags)
        parts.append(factor.placed(own, pool))
        flags += own
    return _composed(factors, chained(parts), flags)


def with_shared_flags(factors: Sequence[Term], pool: AncillaPool, counted: bool) -> Encoding:
    """One set of flags for all factors. Each outcome is recorded before the flags are used again.

    If ``counted``, the record is a counter of failures, whose width is logarithmic in the number of
    factors. Otherwise a zero test copies each outcome to one or two wires of its own.
    """
    first_ancilla = pool.spare.start
    recorded = [place for place, factor in enumerate(factors) if factor.num_flags][:-1]
    if not recorded:
        raise Unsuited("at most one factor has flags, so none are shared")
    shared = pool.take(max(factor.num_flags for factor in factors))
    counter = Counter(len(recorded) if counted else 0, pool)

    def record(flags: Sequence[int]) -> Circuit:
        if counted:
            return counter.count(flags, pool)
        outcome = pool.take(fewest_test_flags(len(flags)))
        return flag_nonzero(flags, AncillaPool(outcome[0], len(outcome)))[0]

    parts = []
    for place, factor in enumerate(factors):
        parts.append(factor.placed(shared, pool))
        if place in recorded:
            parts.append(record(shared[: factor.num_flags]))
    circuit = counter.around(chained(parts))
    # A factor that starts from failed flags may leave its work wires set, so all count as flags.
    flags = sorted(wire for wire in circuit.used_wires() if wire >= first_ancilla)
    return _composed(factors, circuit, flags)
