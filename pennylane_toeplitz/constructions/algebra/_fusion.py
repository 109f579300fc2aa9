"""A profile loaded straight into the basis in which a matrix acts.

Identity: the matrix's problem builds the state ``matrix @ profile`` directly, so no transform into
its eigenbasis is needed.

Bound: that of this state. It is refused if it exceeds the bound of the plain product.

Cost: loading the kept modes, the spectral filter, and one transform back to the grid.
"""

from dataclasses import replace

from ...circuits._encoding import Encoding
from ...linalg._limits import Unsuited
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...planning._search import Candidate
from ._operand import ROUNDING_ALLOWED, Operand


def _held_to(allowed: float, candidate: Candidate) -> Candidate:
    def build(pool: AncillaPool, bound: CostBound) -> Encoding:
        encoding = candidate.build(pool, bound)
        if encoding.error > allowed:
            raise Unsuited(f"its error exceeds the plain product's bound of {allowed:.1e}")
        return encoding

    return candidate._replace(build=build)


def fused_candidates(matrix: Operand, state: Operand) -> list[Candidate]:
    """The constructions of a matrix times a state, on the state's wires numbered from 0."""
    profile = getattr(state.problem, "profile", None)
    if profile is None or matrix.is_adjoint or matrix.num_parameters:
        return []
    if matrix.wires != state.wires or matrix.axes() != state.axes():
        return []
    encoding = matrix.circuit.encoding
    norm_bound = encoding.subnormalization + encoding.error
    composed = encoding.error + norm_bound * state.circuit.encoding.error
    allowed = composed + ROUNDING_ALLOWED * encoding.subnormalization

    candidates = matrix.problem.candidates_on(profile)
    if candidates and allowed < matrix.problem.tolerance and hasattr(matrix.problem, "epsilon"):
        tighter = replace(matrix.problem, epsilon=allowed)  # type: ignore[call-arg]
        candidates += [
            candidate._replace(variant=f"{candidate.variant} tighter".strip())
            for candidate in tighter.candidates_on(profile)
        ]
    return [_held_to(allowed, candidate) for candidate in candidates]
