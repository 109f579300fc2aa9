"""One way to build a target, with an estimate of its cost."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from ...circuits._encoding import Encoding
from ...linalg._limits import Infeasible
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...planning._search import Candidate, cheapest, first_built
from ..bases._form import SpectralForm, assembled
from ..encodings.stencil._padding import Builder

FormBuilder = Callable[[AncillaPool, CostBound], SpectralForm]
Wrapper = Callable[[FormBuilder, AncillaPool, CostBound], SpectralForm]


class Option(NamedTuple):
    """A construction with its settings. Making one is cheap, and only ``build`` is not."""

    variant: str
    estimate: float
    """About its CNOTs per successful run, as if the target had the norm 1."""
    build: FormBuilder
    is_spectral: bool = False
    """Whether a profile may be loaded straight on its registers."""
    names: tuple[str, ...] = ()
    """The constructions that it is made of, the outermost first. The list adds its own."""
    is_last_resort: bool = False
    """Whether it is offered to save ancillas, at a cost that may be far higher."""

    @classmethod
    def of_circuit(cls, variant: str, estimate: float, build: Builder) -> Option:
        """An option whose circuit has no basis to share with others."""
        return cls(variant, estimate, lambda pool, bound: SpectralForm.of(build(pool, bound)))

    def encoding(self, pool: AncillaPool, bound: CostBound) -> Encoding:
        """The operator."""
        return assembled(self.build(pool, bound), pool)

    def times_exp(self, exponent: complex, error: float = 0.0) -> Option:
        """The option for the target times ``exp(exponent)``, and then moved by this error."""

        def build(pool: AncillaPool, bound: CostBound) -> SpectralForm:
            form = self.build(pool, bound.rescaled(exponent.real))
            return form.times_exp(exponent).plus_error(error)

        return self._replace(build=build)

    def inside(self, wrapper: Wrapper, cnots: float = 0.0, subnormalization: float = 1.0) -> Option:
        """The option within a construction that adds CNOTs, and multiplies the subnormalization."""
        estimate = (self.estimate + cnots) * subnormalization**2
        build = partial(wrapper, self.build)
        return self._replace(estimate=estimate, build=build, is_spectral=False)


def _as_candidates(options: Sequence[Option]) -> list[Candidate]:
    return [Candidate(each.names[0], each.encoding, each.variant) for each in options]


def cheapest_of(options: Sequence[Option], pool: AncillaPool, bound: CostBound) -> Encoding:
    """The operator of the best of some options, for a part of another circuit."""
    return cheapest(_as_candidates(options), pool, bound).encoding


def no_narrower_than(
    own: Sequence[Option], options: Sequence[Option], num_wires: int
) -> list[Option]:
    """The options, but those that seem more expensive than ``own`` may not take a smaller pool.

    A dense matrix saves an ancilla or two for hundreds of times the CNOTs. A user who asks for the
    smallest pool does not expect that. In any pool that serves ``own``, all options compete.
    """
    least = min((each.estimate for each in own), default=math.inf)

    known: dict[int, int] = {}  # for a pool's size, the least from there on that serves

    def needed(size: int) -> int:
        if size not in known:
            try:
                _, enough = first_built(_as_candidates(own), num_wires, size, CostBound())
            except Infeasible:
                enough = size
            known.update(dict.fromkeys(range(size, enough + 1), enough))
        return known[size]

    def build(option: Option, pool: AncillaPool, bound: CostBound) -> SpectralForm:
        if math.isinf(bound.ceiling):  # or else a circuit is known to fit
            pool.need(needed(len(pool.spare)))
        return option.build(pool, bound)

    return [
        each._replace(build=partial(build, each))
        if each not in own and least < each.estimate < math.inf
        else each
        for each in options
    ]
