"""The modes, amplitudes and filter values behind a spectral form that is applied to a profile."""

from collections.abc import Sequence

import numpy as np

from ...circuits._encoding import Encoding
from ...circuits._fusion import applied
from ...linalg._limits import Infeasible, Unsuited
from ...linalg.tensor_trains._modal_sum import FilteredModes, ModalSum, ModeSet, amplitudes_on
from ...linalg.tensor_trains._profile import Profile
from ..bases._form import ModeBasis, SpectralForm

_MAX_FILTER_WORK = 2**28  # gates times amplitudes, which takes a few seconds


def _filter_values(diagonal: Encoding, register: Sequence[int]) -> np.ndarray:
    """What the gates of a diagonal multiply each value of the register by."""
    wires = [*sorted(diagonal.circuit.used_wires() - set(register)), *register]
    if 2 ** len(wires) * (1 + diagonal.circuit.num_gates) > _MAX_FILTER_WORK:
        raise Infeasible("its filter is too large to tabulate")
    ones = np.zeros((2 ** len(wires), 1))
    ones[: 2 ** len(register)] = 1
    return applied(diagonal.circuit, wires, ones)[: 2 ** len(register), 0]


def _shared_values(basis: ModeBasis, count: int) -> np.ndarray:
    """For each mode, the first register value that holds its eigenvalue.

    A truncated table may differ a little between such values, but each is within the form's error.
    """
    assert basis.modes is not None
    labels = basis.modes if basis.eigenvalues is None else basis.eigenvalues
    own = [np.flatnonzero(basis.modes == place)[0] for place in range(count)]
    return np.array([np.flatnonzero(labels == labels[value])[0] for value in own])


def form_in_modes(form: SpectralForm, profile: Profile, factor: float) -> ModalSum:
    """The form's block times the profile, times a factor."""
    vectors = [basis.vectors() for basis in form.bases if basis.vectors is not None]
    if not len(vectors) == len(form.bases) == len(profile.grid.axes):
        raise Unsuited("it is not diagonal in the modes of each axis")
    values = [
        _shared_values(basis, each.inputs.bonds[0])
        for basis, each in zip(form.bases, vectors, strict=True)
    ]
    table = _filter_values(form.filter, [wire for basis in form.bases for wire in basis.register])
    table = table.reshape([2 ** len(basis.register) for basis in form.bases])[np.ix_(*values)]
    modes = [
        ModeSet(each.axis, each.outputs, labels)
        for each, labels in zip(vectors, values, strict=True)
    ]
    amplitudes = factor * amplitudes_on([each.inputs for each in vectors], profile)
    return ModalSum(profile.grid.shape, [FilteredModes(modes, amplitudes, np.real_if_close(table))])
