"""Any construction of ``f(T)``, on the lowest modes alone.

Identity: the projector on the modes up to ``max_mode`` commutes with ``T``, so the target is their
product. The projector is a spectral form whose filter is one comparison.
Bound: the function's error, and its subnormalization times the errors of the bases.
Cost: the function's, the bases and about 20 CNOTs for each bit of ``max_mode``.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ....circuits._circuit import Circuit, conjugate
from ....circuits._encoding import Encoding
from ....linalg._binary import wires_for
from ....linalg._grounds import precompute
from ....linalg._limits import Infeasible
from ....linalg.operators._grid import Axis
from ....linalg.spectra._sinusoids import fourier_waves
from ....linalg.tensor_trains._mode_train import require_modes
from ....planning._budget import compounded
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._adder import add, constant
from ....primitives.arithmetic._modular_adder import flag_at_least
from ....primitives.arithmetic._zero_test import fewest_test_flags
from ....primitives.fourier._qft import decode
from ...bases._form import ModeBasis, SpectralForm, assembled
from ...bases._fourier import wrapping_basis
from ...bases._isometry import compressed_modes
from .._option import FormBuilder, Option
from .._target import Target

_PROJECTOR_SHARE = 0.1  # projector + function <= budget
_CNOTS_A_WIRE = 15


def _projector(
    axis: Axis, wires: range, count: int, budget: float, flag: int, spare: range
) -> tuple[ModeBasis, Circuit]:
    """One axis's basis, and a filter that flags the values of the register past the kept modes."""
    bits, highest = wires_for(count), count // 2
    if axis.is_padded:
        precompute("modes")
        basis = compressed_modes(
            fourier_waves(axis, count), np.ones(count), wires, budget / 2
        ).basis()
        number, from_lowest = basis.register[::-1], Circuit()
    else:
        moments = [float(highest) ** power for power in (1, 2, 3)]
        basis = wrapping_basis(axis, wires, bits, moments, budget)
        number = basis.register
        from_lowest = decode(number).add(add(number, constant(highest, bits), spare))
    if count == 2**bits:
        return basis, Circuit()
    return basis, conjugate(from_lowest, flag_at_least(count, number, flag, spare))


def _on_low_modes(
    target: Target, build: FormBuilder, pool: AncillaPool, bound: CostBound
) -> SpectralForm:
    """The projector, and then what the builder encodes."""
    settings = zip(target.grid.axes, target.grid.registers, target.counts, strict=True)
    cut = [(axis, wires, count) for axis, wires, count in settings if count < axis.points]
    for axis, _, count in cut:
        require_modes(count if axis.is_padded else 0)
    flags = pool.take(len(cut))
    test_flags = pool.take(fewest_test_flags(sum(len(w) - wires_for(count) for _, w, count in cut)))
    inner = assembled(build(pool.fork(), bound), pool.fork())

    share = _PROJECTOR_SHARE * target.budget / inner.subnormalization / len(cut)
    parts = [
        _projector(*each, share, flag, pool.spare) for each, flag in zip(cut, flags, strict=True)
    ]
    bases, comparisons = zip(*parts, strict=True)
    form = SpectralForm(bases, Encoding(Circuit.of(comparisons), flags))
    projector = assembled(form, AncillaPool(flags[-1] + 1, len(test_flags)))
    error = inner.error + inner.subnormalization * compounded(basis.error for basis in bases)
    circuit, flags = projector.circuit.add(inner.circuit), [*projector.flags, *inner.flags]
    return SpectralForm.of(replace(inner, circuit=circuit, flags=flags, error=error))


def low_passes(target: Target) -> list[Option]:
    """Each construction of the function on all modes, but for those that can end at a mode."""
    pairs = zip(target.grid.axes, target.counts, strict=False)
    if not target.is_cut or any(axis.is_open and count < axis.points for axis, count in pairs):
        return []
    uncut = target.part(
        target.operator, (1 - _PROJECTOR_SHARE) * target.budget, names=target.names, is_share=True
    )
    cnots = _CNOTS_A_WIRE * target.num_wires
    try:
        options = [
            each
            for each in uncut.options()
            if not each.is_spectral or "filter-series" in each.names
        ]
    except Infeasible:  # the function is not finite on the modes that are removed
        return []
    return [option.inside(partial(_on_low_modes, target), cnots) for option in options]
