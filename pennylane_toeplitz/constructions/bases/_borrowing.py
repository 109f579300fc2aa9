"""A filter that takes some of its ancillas from the tested wires, where the pool is too small.

Identity: the tested wires are 0 wherever the form succeeds. So a test ahead of the filter makes
them as good as clean, and the form's own test behind it reads them as flags. A loaded state has
them at 0 and has no test of its own, so there the one test comes behind the filter.
Cost: two flags, and about three CNOTs for each borrowed wire.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ...circuits._circuit import Circuit
from ...circuits._encoding import Encoding
from ...planning._pool import AncillaPool
from ...primitives.arithmetic._zero_test import fewest_test_flags, flag_nonzero
from ._form import ModeBasis

_GUARD_FLAGS = 2
_AMPLE = 64  # more ancillas than any filter takes


def filter_within(
    build: Callable[[AncillaPool], Encoding],
    bases: Sequence[ModeBasis],
    pool: AncillaPool,
    is_loaded: bool,
) -> Encoding:
    """Build a filter that takes its flags first, and leave enough of the pool for the zero test.

    Its work wires must return to 0 whatever its flags held.
    """
    first = pool.spare.start
    built = build(AncillaPool(first, _AMPLE))
    tested = [wire for basis in bases for wire in basis.tested]
    test_flags = 0 if is_loaded else fewest_test_flags(len(tested))
    used = max([first - 1, *built.flags, *built.circuit.used_wires()]) + 1 - first
    needed = max(used, len(built.flags) + test_flags)
    gain = min(len(tested), len(built.flags)) - _GUARD_FLAGS
    pool.need(needed - max(gain, 0))
    if needed <= len(pool.spare):
        pool.take(len(built.flags))
        return built

    borrowed = tested[: needed - len(pool.spare) + _GUARD_FLAGS]
    guard, flags = flag_nonzero(borrowed, AncillaPool(pool.take(_GUARD_FLAGS)[0], _GUARD_FLAGS))
    places = dict(enumerate([*borrowed, *pool.spare], start=first))
    flags += pool.take(len(built.flags) - len(borrowed))
    moved = built.circuit.mapped(places)
    circuit = Circuit.of([moved, guard] if is_loaded else [guard, moved])
    return replace(built, circuit=circuit, flags=flags)
