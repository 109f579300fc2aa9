"""Any construction of ``f(T)``, on the lowest modes alone.

Identity: the projector on the modes up to ``max_mode`` commutes with ``T``, so the target is their
product. The projector is a spectral form whose filter is one comparison. Bound: the function's
error, and its subnormalization times the errors of the bases. Cost: the function's, the bases and
about 20 CNOTs for each bit of ``max_mode``.
"""

from dataclasses import replace

import numpy as np

from ....circuits._circuit import Circuit, conjugate
from ....circuits._encoding import Encoding
from ....linalg._binary import wires_for
from ....linalg.functions._target import MatrixFunction, count_modes
from ....linalg.operators._grid import Axis
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._adder import add, constant
from ....primitives.arithmetic._modular_adder import flag_at_least
from ....primitives.arithmetic._zero_test import fewest_test_flags
from ....primitives.fourier._qft import decode
from ...encodings.stencil._padding import Builder
from ...spectral._form import SpectralForm, assembled, tensor_product
from ._mode_basis import isometry_basis, register_modes, transform_basis

PROJECTOR_SHARE = 0.1
"""Of the budget: projector + function <= budget."""


def _axis_form(
    axis: Axis, wires: range, max_mode: int, budget: float, flag: int, spare: range
) -> SpectralForm:
    """One axis's projector. Its filter flags the values of the register past the kept modes."""
    count = count_modes(axis, max_mode)
    bits = wires_for(count)
    if axis.padding:
        modes, kept = register_modes(axis, bits, max_mode)
        basis = isometry_basis(axis, wires, modes[kept], np.ones(count), budget, CostBound())
        number, from_lowest = basis.register[::-1], Circuit()
    else:
        moments = [float(max_mode) ** power for power in (1, 2, 3)]
        basis = transform_basis(axis, wires, bits, moments, budget)
        number = basis.register
        from_lowest = decode(number).add(add(number, constant(max_mode, bits), spare))
    comparison = Circuit()
    if count < 2**bits:
        comparison = conjugate(from_lowest, flag_at_least(count, number, flag, spare))
    return SpectralForm([basis], [Encoding(comparison, [flag], error=basis.error)])


def on_low_modes(
    target: MatrixFunction, budget: float, build: Builder, pool: AncillaPool, bound: CostBound
) -> Encoding:
    """The projector, and then what the builder encodes."""
    settings = zip(target.matrix.axes, target.matrix.registers, target.max_modes, strict=True)
    cut = [(axis, wires, mode) for axis, wires, mode in settings if mode is not None]
    sizes = [wires_for(count_modes(axis, mode)) for axis, _, mode in cut]
    flags = pool.take(len(cut))
    tested = sum(len(wires) for _, wires, _ in cut) - sum(sizes)
    test_flags = pool.take(fewest_test_flags(tested))
    inner = build(pool.fork(), bound)

    share = PROJECTOR_SHARE * budget / inner.subnormalization / len(cut)
    form = tensor_product(
        _axis_form(*setting, share, flag, pool.spare)
        for setting, flag in zip(cut, flags, strict=True)
    )
    projector = assembled(form, AncillaPool(flags[-1] + 1, len(test_flags)))
    return replace(
        inner,
        circuit=projector.circuit.add(inner.circuit),
        flags=[*projector.flags, *inner.flags],
        error=inner.error + inner.subnormalization * projector.error,
    )
