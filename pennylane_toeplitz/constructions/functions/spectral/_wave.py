"""The wave propagator, as a rotation of the wire that picks the block.

Identity: on a mode of frequency ``W``, ``[[cos(W t), sin(W t)], [-sin(W t), cos(W t)]]`` is
``RY(-2 W t)``, multiplexed by the registers. The subnormalization is 1.
Bound: the bases' errors, the angles' and rounding add up.
Cost: the bases, and at most a CNOT for each mode. On a fine grid ``W`` is almost linear in the
bits of a folded register, and needs about two for each bit.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ....circuits._circuit import Circuit
from ....circuits._encoding import Encoding
from ....linalg.functions._laplacian_spectrum import LaplacianSpectrum
from ....linalg.functions._scalar import WavePhase
from ....linalg.synthesis._pauli import table_strings
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.synthesis._filter import require_table, table_filter
from ....primitives.synthesis._multiplexer import multiplexed_rotation, string_terms
from ...bases._form import ModeBasis, SpectralForm
from ...bases._options import eigenvalue_table
from ...bases._truncation import Truncation, basis_error, by_register, truncations
from .._option import Option
from .._target import Target
from ._table import require_small_rounding, truncation_of

BLOCK_WIRE = 0

# bases + rounding + angles <= epsilon. The angles take a share of what the other two leave.
_BASIS_SHARE = 0.7
_ANGLE_SHARE = 0.99


def _masks(bases: Sequence[ModeBasis], pool: AncillaPool) -> Encoding:
    """Flag the register values that hold no kept mode."""
    masks = []
    for basis in bases:
        wires, eigenvalues = eigenvalue_table(basis)
        masks.append(table_filter(np.where(np.isnan(eigenvalues), 0.0, 1.0), wires, pool, 0.0))
    flags = [wire for mask in masks for wire in mask.flags]
    error = sum(mask.error for mask in masks)
    return Encoding(Circuit.of(mask.circuit for mask in masks), flags, error=error)


def _wave_form(truncation: Truncation, pool: AncillaPool, bound: CostBound) -> SpectralForm:
    """The form on the block wire, which needs no transform, and the axes."""
    spectrum, labels = truncation.spectrum, truncation.labels
    assert isinstance(spectrum, LaplacianSpectrum)
    assert isinstance(spectrum.function, WavePhase)
    require_table(truncation.table_bits, spectrum.remedy)
    bound.expect_about(truncation.cnots, share=1.0)
    levels = spectrum.levels(list(map(len, labels)))
    rounding = spectrum.rounding(levels)
    require_small_rounding(spectrum, rounding, truncation.epsilon)
    weights = [np.ones(len(own)) for own in labels]
    bases = truncation.bases(weights, _BASIS_SHARE * truncation.epsilon, pool)
    wires, table = by_register(bases, labels, spectrum.function.angles(levels))
    masks = _masks(bases, pool)

    spent = basis_error(bases) + masks.error + rounding
    angles = table_strings(table, _ANGLE_SHARE * max(truncation.epsilon - spent, 0.0))
    rotation = multiplexed_rotation("Y", string_terms(angles, -2.0), wires, BLOCK_WIRE)
    block = ModeBasis(register=[BLOCK_WIRE], project=lambda cores: cores[0])
    joint = Encoding(rotation.add(masks.circuit), masks.flags, error=spent + angles.error)
    return SpectralForm([block, *bases], joint)


def wave_rotations(target: Target) -> list[Option]:
    """One for each choice of bases."""
    assert target.laplacian is not None
    return [
        Option(
            each.name, each.transform_cnots + 2**each.table_bits, partial(_wave_form, each), True
        )
        for each in truncations(truncation_of(target, target.laplacian), BLOCK_WIRE + 1)
    ]
