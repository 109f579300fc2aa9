"""The ancillas that a construction may use."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ..circuits._encoding import Encoding


class PoolTooSmall(Exception):
    """A construction needs a pool of at least ``needed`` wires."""

    def __init__(self, needed: int) -> None:
        self.needed = needed


class AncillaPool:
    """Wires in ``|0>``, numbered on from the system's."""

    def __init__(self, first: int, size: int) -> None:
        self._first = first
        self.spare = range(first, first + size)
        """Those not yet taken. A circuit may borrow them if it returns them in ``|0>``."""

    def need(self, count: int) -> None:
        """Insist on this many spare wires."""
        if count > len(self.spare):
            taken = self.spare.start - self._first
            raise PoolTooSmall(int(taken + count))

    def take(self, count: int) -> list[int]:
        """Spare wires, for good."""
        self.need(count)
        taken = list(self.spare[:count])
        self.spare = self.spare[count:]
        return taken

    def skip(self, flags: Sequence[int]) -> None:
        """Take the wires up to the last of these, which a circuit built on a fork has as flags."""
        self.take(max([self.spare.start - 1, *flags]) + 1 - self.spare.start)

    def spare_besides(self, flags: Sequence[int]) -> list[int]:
        """The spare wires that are still clean after a circuit, built on a fork, sets these."""
        return [wire for wire in self.spare if wire not in flags]

    def fork(self) -> AncillaPool:
        """A pool with the same spare wires, in which to try something."""
        other = AncillaPool(self._first, 0)
        other.spare = self.spare
        return other

    def insisting(self, build: Callable[[AncillaPool], Encoding]) -> Encoding:
        """Build something that could do without a spare wire, but should not if it can use one."""
        if self.spare:
            return build(self)
        offered = self.spare.start
        trial = self.fork()
        trial.spare = range(offered, offered + 1)
        encoding = build(trial)
        if offered in encoding.circuit.used_wires():
            self.need(1)
        return encoding
