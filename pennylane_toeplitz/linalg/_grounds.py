"""What a circuit rests on: the assumptions of its bound, and what was computed classically.

A construction states both while it is built, by :func:`assume` and :func:`precompute`. The search
records them for each candidate, and hands the winner's on to the candidate that encloses it. So no
composition of circuits has to pass them along, and none can forget to.

A request may set a ceiling, by :func:`allowing`. A construction that states more is then refused on
the spot, so it must state that before it does the work.

A cached function states nothing on its second call. Its caller must do so for it.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal, get_args

from ._limits import Unsuited

Precomputed = Literal["angles", "modes", "matrix", "trial", "solution"]
"""The most that planning computed classically, in rising order."""

LEVELS: tuple[Precomputed, ...] = get_args(Precomputed)

# The assumptions of constructions whose classical part has no rigorous analysis of rounding.
_ESTIMATED = "The bound's term for the rounding of {} is an estimate with a margin, and no proof."
CONTOUR_ROUNDING = _ESTIMATED.format("a contour integral of resolvents")
EIGENMODE_ROUNDING = _ESTIMATED.format("the eigenmodes")
SOLVE_ROUNDING = _ESTIMATED.format("sparse linear solves")
EXPM_ROUNDING = _ESTIMATED.format("dense matrix exponentials")

UNRECORDED = ("This result was made or stored without a record of what its bound assumes.",)
"""The assumptions of a result from a version that kept none."""


def distinct(sentences: Iterable[str]) -> tuple[str, ...]:
    """Each sentence once, in the order in which they first occur."""
    return tuple(dict.fromkeys(sentences))


@dataclass(frozen=True)
class Grounds:
    """The sentences on which a bound depends, and the most that was computed classically."""

    assumptions: tuple[str, ...] = ()
    precomputed: Precomputed = "angles"

    @classmethod
    def of_all(cls, parts: Iterable[Grounds]) -> Grounds:
        """The grounds of a circuit that is made of parts with these."""
        parts = [cls(), *parts]
        return cls(
            distinct(sentence for part in parts for sentence in part.assumptions),
            max((part.precomputed for part in parts), key=LEVELS.index),
        )


_RECORD: ContextVar[list[Grounds] | None] = ContextVar("grounds", default=None)


@contextmanager
def recording() -> Iterator[list[Grounds]]:
    """Collect what is stated inside the block. An enclosing record sees none of it."""
    stated: list[Grounds] = []
    token = _RECORD.set(stated)
    try:
        yield stated
    finally:
        _RECORD.reset(token)


_CEILING: ContextVar[Precomputed] = ContextVar("precompute", default=LEVELS[-1])


@contextmanager
def allowing(level: Precomputed) -> Iterator[None]:
    """Refuse more than this inside the block. It cannot raise an enclosing ceiling."""
    token = _CEILING.set(min(level, _CEILING.get(), key=LEVELS.index))
    try:
        yield
    finally:
        _CEILING.reset(token)


def allows(level: Precomputed) -> bool:
    """Whether the circuit being built may have this much computed classically."""
    return LEVELS.index(level) <= LEVELS.index(_CEILING.get())


def rest_on(grounds: Grounds) -> None:
    """State that the circuit being built has a part with these grounds."""
    if not allows(grounds.precomputed):
        raise Unsuited(
            f"it needs more than precompute={_CEILING.get()!r} allows; pass "
            f"precompute={grounds.precomputed!r}"
        )
    if (stated := _RECORD.get()) is not None:
        stated.append(grounds)


def assume(*sentences: str) -> None:
    """State that the bound of the circuit being built holds only if these sentences do."""
    rest_on(Grounds(assumptions=sentences))


def precompute(level: Precomputed) -> None:
    """State that the circuit being built needs this much computed classically."""
    rest_on(Grounds(precomputed=level))
