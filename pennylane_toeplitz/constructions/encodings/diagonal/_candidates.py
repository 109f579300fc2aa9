"""The constructions of a diagonal exponential."""

from functools import partial

from ....planning._search import Candidate
from ._fourier_series import by_fourier_series
from ._multiplexer import by_multiplexer
from ._pauli import by_pauli_strings
from ._target import DiagonalTarget

_SMALL_TABLE_WIRES = 8  # up to here the multiplexer is likely to win, and so is tried first
# Up to this many entries for each diagonal, a table is likely to beat a series too.
_TABLE_PER_DIAGONAL = 32


class Diagonal(DiagonalTarget):
    """A diagonal exponential, and the ways to encode it."""

    def candidates(self, automatic: bool) -> list[Candidate]:
        """The constructions, with those that are likely to be cheap first.

        An automatic choice must encode a unitary without flags, and anything else with a
        subnormalization near its norm.
        """
        pauli = Candidate("pauli", partial(by_pauli_strings, self))
        if automatic and self.is_unitary:
            return [pauli]
        multiplexer = Candidate("multiplexer", partial(by_multiplexer, self))
        series = self._series(whole=False, tight=automatic)
        if self.phases.max_terms is None:  # max_terms counts Pauli strings, and these have none
            series = self._series(whole=True, tight=automatic) + series
        is_wide = 2**self.num_wires <= _TABLE_PER_DIAGONAL * len(self.phases.band)
        if self.num_wires <= _SMALL_TABLE_WIRES or is_wide:
            return [pauli, multiplexer, *series]
        return [pauli, *series, multiplexer]

    def _series(self, whole: bool, tight: bool) -> list[Candidate]:
        variant = "whole exponential" if whole else "magnitudes, then phases"
        build = partial(by_fourier_series, self, whole=whole, tight=tight)
        return [Candidate(name, partial(build, method=name), variant) for name in ("lcu", "gqsp")]
