"""One way to build a target, with an estimate of its cost."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from ...circuits._encoding import Encoding
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...planning._search import Candidate, cheapest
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


def cheapest_of(options: Sequence[Option], pool: AncillaPool, bound: CostBound) -> Encoding:
    """The operator of the best of some options, for a part of another circuit."""
    candidates = [Candidate(each.names[0], each.encoding, each.variant) for each in options]
    return cheapest(candidates, pool, bound).encoding
