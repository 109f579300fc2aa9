"""What every construction is given: a function of a grid operator, to an error."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from ...circuits._parameters import ParameterExpression
from ...linalg._limits import PRECISION, Infeasible, Unsuited, checked_exp, require_precision
from ...linalg.functions._on_a_line import Line
from ...linalg.functions._target import Diffusion, MatrixFunction
from ...linalg.low_rank._propagator import log_norm_range
from ...linalg.operators._banded import Banded
from ...linalg.operators._exact import exact_exponent, exact_parts, from_parts
from ...linalg.operators._grid import Axis
from ...linalg.operators._operator import GridOperator
from ...linalg.operators._stencil import Stencil
from ...planning._budget import relative_budget
from ...primitives.synthesis._dense import MAX_SYNTHESIS_WIRES
from ._names import MethodNames
from ._option import Option, no_narrower_than

_LOOSEST_WITH_SLACK = 1e-3
_HARDLY_DECAYED = 0.5
_SEEN_SHARE = 0.1  # of its norm, which the samples of a function must reach to be trusted
_PROBE_NODES = 2**8  # at which a user's function is sampled, to estimate a polynomial's degree


@dataclass(frozen=True)
class Target(MatrixFunction):
    """The function within ``epsilon``, on the wires ``0`` to ``num_wires - 1``."""

    epsilon: float
    planner: Callable[[Target, Sequence[str] | None], list[Option]] = field(compare=False)
    """It lists the options of any target, so that a construction can reduce one to another."""
    names: MethodNames = field(default=MethodNames(), compare=False)
    cutoffs: tuple[int | None, ...] = ()
    """For each axis, any highest mode to keep whatever the error."""
    times: tuple[ParameterExpression, ...] = ()
    """If it is trainable: for each axis, the time for which its second difference acts."""
    is_traced: bool = False
    """Whether those times have no value, since they are traced for compilation."""
    slack: float = math.inf
    """The most by which the subnormalization may pass the norm of a heat propagator."""
    acts_on_profile: bool = False
    """Whether a profile will be loaded on the modes, which is zero on the padding."""
    is_share: bool = False
    """Whether ``epsilon`` is a share of a budget that was already fitted to this target's norm."""
    steps: int | None = None
    order: int | None = None
    """The two manual settings of a product formula."""

    def options(self, *only: str) -> list[Option]:
        """Those of the named constructions or else of all, the likely cheapest first."""
        return self.planner(self, only or None)

    def allowed_options(self) -> list[Option]:
        """Those that the chosen method allows, and that can take a profile if there is one."""
        options = [option for option in self.options() if self.names.admits(option.names)]
        if self.acts_on_profile:
            return [option for option in options if option.is_spectral]
        if self.names.weighs_general and self.num_wires > MAX_SYNTHESIS_WIRES:
            own = [each for each in options if each.names[-1] != "dense"]
            return no_narrower_than(own, options, self.num_wires)
        if not self.names.sets_pool:
            return options
        own = [each for each in options if self.names.owns(each.names) and not each.is_last_resort]
        return no_narrower_than(own, options, self.num_wires)

    def part(self, operator: GridOperator, epsilon: float, **changes: Any) -> Target:
        """The same function of another operator, with no settings but those in ``changes``."""
        uncut = (None,) * len(operator.grid.axes)
        return replace(Target(self.function, operator, uncut, epsilon, self.planner), **changes)

    def on_axes(self, axes: Sequence[Axis], epsilon: float, **changes: Any) -> Target:
        """The same for this target's stencil on another grid."""
        assert self.operator.stencil is not None
        stencil = replace(self.operator.stencil, axes=tuple(axes))
        return self.part(GridOperator.of_stencil(stencil), epsilon, **changes)

    def less_phase(self, term: complex) -> tuple[Target, complex]:
        """An exponential less the imaginary part of a constant term, and the exponent of that."""
        constant = from_parts(Fraction(0), exact_parts(term)[1])
        remaining = replace(self, operator=self.operator.shifted(-constant))
        return remaining, exact_exponent(constant, self.time or 0.0)

    @property
    def matrix(self) -> Stencil:
        """The Toeplitz form, for a construction that cannot do without it."""
        if self.toeplitz is None:
            raise Unsuited(
                "it needs constant coefficients, all modes, and a periodic or 'dirichlet' boundary "
                "on every axis; use another method"
            )
        return self.toeplitz

    @property
    def banded(self) -> Banded:
        """The sparse matrix, for a construction that has a cheaper form for a Toeplitz one."""
        if self.operator.toeplitz is not None or self.is_cut:
            raise Unsuited("it is for all modes of a matrix that is not Toeplitz; use 'auto'")
        return Banded.of(self.operator)

    @property
    def line(self) -> Line:
        """That matrix as a constant plus a multiple of a Hermitian one."""
        if (line := Line.of(self.matrix)) is None:
            raise Unsuited(
                "off its diagonal the matrix is neither Hermitian nor a multiple of a Hermitian "
                "one; use another method"
            )
        return line

    @property
    def transport(self) -> Diffusion:
        """The target as diffusion and drift, for a construction that serves nothing else."""
        if self.diffusion is None:
            raise Unsuited(
                "it is for the exponential of a real stencil of three points that diffuses, on one "
                "axis; use another method"
            )
        require_precision(self.budget, 0.0, 2 * self.norm * self.diffusion.rounding)
        return self.diffusion

    @property
    def is_manual(self) -> bool:
        """Whether a cutoff or a gradient fixes the circuit's shape."""
        return bool(self.times) or any(cutoff is not None for cutoff in self.cutoffs)

    @property
    def tolerance(self) -> float:
        """The error that must be met. A cutoff or a number of steps overrides it."""
        is_overridden = self.steps is not None or any(each is not None for each in self.cutoffs)
        return math.inf if is_overridden else self.epsilon

    @property
    def least_subnormalization(self) -> float:
        """It is 1 where the shape is fixed, so that it does not depend on trainable data."""
        return 1.0 if self.is_manual and math.isinf(self.slack) else 0.0

    @cached_property
    def log_norm_range(self) -> tuple[float, float]:
        """The logs of a lower and an upper bound on the norm of a heat propagator."""
        ranges = []
        for factor in self.factors or [self]:
            assert factor.diffusion is not None
            generator, t, exponent, _ = factor.diffusion
            ranges.append([exponent.real + each for each in log_norm_range(generator, t, True)])
        lower, upper = map(math.fsum, zip(*ranges, strict=True))
        return lower, upper

    def admits(self, subnormalization: float) -> bool:
        """Whether a subnormalization is close enough to the norm, if that is asked for."""
        if math.isinf(self.slack) or self.acts_on_profile:  # whose norm sets the subnormalization
            return True
        return math.log(subnormalization / self.slack) <= self.log_norm_range[0]

    @property
    def size(self) -> float:
        """About the subnormalization of a good circuit."""
        if math.isfinite(self.slack):
            return checked_exp(self.log_norm_range[1])
        return max(self.norm, self.least_subnormalization)

    def relative_budget(self, scale: float) -> float:
        """The error allowed in a block. Heat that has hardly decayed may use all of ``epsilon``."""
        if scale >= _HARDLY_DECAYED and self.diffusion is not None:
            return relative_budget(self.epsilon / scale, 1.0)
        return relative_budget(self.epsilon, scale)

    @property
    def budget(self) -> float:
        """The error to build for. A target that is far below ``epsilon`` is still approximated."""
        if not 0 < self.size < math.inf:
            return min(self.epsilon, 1.0)
        if self.is_share:
            return min(self.epsilon, self.size)
        share = self.relative_budget(self.size)
        if math.isfinite(self.slack):  # so that the subnormalization cannot fall below the norm
            share = min(share, _LOOSEST_WITH_SLACK)
        return min(share * self.size, self.epsilon)

    def budget_at(self, scale: float) -> float:
        """The same for a circuit whose subnormalization stays at a scale as the target decays."""
        return max(self.budget, min(relative_budget(self.epsilon, scale) * scale, self.epsilon))

    @property
    def digits(self) -> float:
        """The natural log of the accuracy that is asked for, for estimates."""
        return math.log(min(max(self.size / self.budget, math.e), 1 / PRECISION))

    @cached_property
    def degree(self) -> float:
        """About the degree of a polynomial in the operator that meets the budget."""
        centre, radius = self.operator.disc
        if self.time is not None:
            length, off = abs(self.time) * radius, self.matrix.off_diagonal()
            values = dict(zip(off.offsets, off.array.tolist(), strict=True))
            partners = [values.get(tuple(-k for k in offset), 0j).conjugate() for offset in values]
            oscillation = abs(self.time) * float(np.abs(off.array - partners).sum()) / 2
            return oscillation + diffusive_degree(length, self.digits)
        if not self.function.is_sampled:
            return math.sqrt(radius * self.norm / 2) * self.digits
        nodes = np.cos(np.pi * (np.arange(_PROBE_NODES) + 0.5) / _PROBE_NODES)
        reach = radius * math.cos(
            math.pi / (1 + min(self.grid.shape))
        )  # of the eigenvalues, at least
        with np.errstate(all="ignore"), suppress(Infeasible):
            samples = self.function(np.real_if_close(centre) + reach * nodes)
            sizes = np.abs(scipy.fft.dct(np.nan_to_num(samples, posinf=0, neginf=0))) / _PROBE_NODES
            if np.abs(samples).max() >= _SEEN_SHARE * self.norm:  # or else it peaks between them
                return float(np.flatnonzero(sizes > self.budget).max(initial=1))
        return float(_PROBE_NODES)


def diffusive_degree(length: float, digits: float) -> float:
    """About the degree of the Chebyshev series of ``exp(length (x - 1))``."""
    if length > digits:
        return math.sqrt(2 * length * digits)
    return digits / math.log(math.e + digits / max(length, PRECISION))
