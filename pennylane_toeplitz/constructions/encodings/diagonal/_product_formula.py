"""Products of exponentials of the periodic and the antiperiodic half of a band.

Identity: an open ``T`` is ``P / 2 + Q / 2`` for the circulant ``P`` and the skew-circulant ``Q`` of
its band, and the exponential of each is a diagonal between two Fourier transforms.
Bound: factors with relative errors ``e_i`` give ``prod (1 + e_i) - 1``, times the subnormalization.
That is the distance to the product. Its distance to ``exp(t T)`` is the caller's to add.
Cost: two transforms and one diagonal a factor. Each factor that is not unitary takes a flag, or
all share one and a counter.
Source: Gutiérrez, Mariella, Gonzalez-Conde, Zhuk and Sanz, *Quantum algorithms for the
exponentiation of Toeplitz matrices and applications in partial differential equations*.
"""

import collections
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from ....circuits._circuit import Circuit, conjugate
from ....circuits._encoding import LARGEST_LOG_ERROR, Encoding, trainable_product
from ....linalg._limits import checked_exp, require_gates
from ....linalg.splitting._trotter import Factor
from ....planning._budget import relative_budget
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....planning._search import cheapest
from ....primitives.arithmetic._counter import Counter
from ....primitives.fourier._qft import decode, to_frequencies, untwist
from ....primitives.transforms._gqsp import HEADROOM
from ._candidates import Diagonal
from ._phases import Phases
from ._target import floor_error

# sum log(1 + e_i) <= share log(1 + budget). The rest is left for the headroom of GQSP.
_FACTOR_SHARE = 0.9

_FRESH_FLAGS = 3  # up to here a flag for each factor takes no more wires than a counter
# At least this share of the factors' CNOTs is left after cancellations between neighbours.
_UNCANCELLED = 0.5


def in_fourier_basis(diagonal: Encoding, num_wires: int, skew: bool) -> Encoding:
    """The circulant or skew-circulant with these eigenvalues.

    The diagonal must be encoded on the wires in reverse order.
    """
    system = range(num_wires)
    compute = Circuit.of([untwist(system if skew else ()), to_frequencies(system), decode(system)])
    return replace(diagonal, circuit=conjugate(compute, diagonal.circuit))


def _half(whole: Phases, factor: Factor) -> Phases:
    skew, share = factor
    return replace(whole, time=whole.time.scaled(share / 2), wires=whole.wires[::-1], skew=skew)


def product_log_norm(whole: Phases, factors: Sequence[Factor]) -> float:
    """The log of the product of the factors' norms."""
    counts = collections.Counter(factors)
    return sum(
        count * Diagonal(_half(whole, factor), epsilon=1.0).log_norm
        for factor, count in counts.items()
    )


def _factor_encoding(
    half: Phases, relative_error: float, headroom: float, pool: AncillaPool
) -> Encoding:
    """The cheapest encoding of one factor that has a single flag at most."""
    norm = checked_exp(Diagonal(half, epsilon=1.0).log_norm)
    candidates = Diagonal(half, relative_error * norm, headroom).candidates(automatic=True)
    one_flag = [candidate for candidate in candidates if candidate.method != "lcu"]
    diagonal = cheapest(one_flag, pool, CostBound()).encoding
    return in_fourier_basis(diagonal, len(half.wires), half.skew)


def product(
    whole: Phases, factors: Sequence[Factor], pool: AncillaPool, bound: CostBound, epsilon: float
) -> Encoding:
    """Encode the factors of the band and time of ``whole``, in the order in which they act."""
    counts = collections.Counter(factors)
    budget = relative_budget(epsilon, checked_exp(product_log_norm(whole, factors)))
    error_each = _FACTOR_SHARE * math.log1p(budget) / len(factors)
    parts = {
        factor: _factor_encoding(_half(whole, factor), error_each, HEADROOM / len(factors), pool)
        for factor in counts
    }

    def total(measure: Callable[[Encoding], float]) -> float:
        return math.fsum(count * measure(parts[factor]) for factor, count in counts.items())

    log_subnormalization = total(lambda part: math.log(part.subnormalization))
    subnormalization = checked_exp(log_subnormalization)
    log_error = total(lambda part: math.log1p(part.error / part.subnormalization))
    error = subnormalization * math.expm1(min(log_error, LARGEST_LOG_ERROR))
    error += floor_error(log_subnormalization)
    bound.expect(_UNCANCELLED * total(lambda part: part.circuit.cnots), subnormalization)
    require_gates(total(lambda part: len(part.circuit.gates)))
    in_order = [parts[factor] for factor in factors]
    circuit, flags = _chained(in_order, pool)
    return Encoding(circuit, flags, subnormalization, error, trainable_product(in_order))


def _chained(parts: Sequence[Encoding], pool: AncillaPool) -> tuple[Circuit, list[int]]:
    """Encodings in a row. Those that have a flag have it on the first spare wire."""
    num_flagged = sum(len(part.flags) for part in parts)
    if num_flagged <= _FRESH_FLAGS:
        flags = pool.take(num_flagged)
        fresh = iter(flags)
        circuit = Circuit()
        for part in parts:
            circuit.add(
                part.circuit.mapped({flags[0]: next(fresh)}) if part.flags else part.circuit
            )
        return circuit, flags

    flags = pool.take(1)
    counter = Counter(num_flagged - 1, pool)
    increment = counter.count(flags, pool)
    circuit = Circuit()
    for part in parts:
        circuit.add(part.circuit)
        num_flagged -= len(part.flags)
        if part.flags and num_flagged:  # the last factor's flag is measured directly
            circuit.add(increment)
    return counter.around(circuit), flags + counter.wires
