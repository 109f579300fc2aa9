"""From the outcomes of a circuit to the distribution on its system wires."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pennylane as qml
from numpy.typing import NDArray
from pennylane.wires import Wires, WiresLike

from ...linalg._memory import require_memory
from ...linalg.inputs._arrays import as_finite, as_numbers, finite_array
from ...linalg.inputs._containers import axis_labels, is_mapping
from ...linalg.inputs._numbers import integer
from ...templates._base import BlockEncoding
from .._inputs import require_encoding
from ..execution._shots import bits_of

# A success probability below this is rounding in the amplitudes, about 1e-15 each.
_NEGLIGIBLE = 1e-28
# In single precision, a probability may be this far below 0 and their sum this far from 1.
_NEGATIVE_SLACK = 1e-6
_SUM_SLACK = 1e-3
# After no success in n trials, the chance of one is below 3 / n with 95% confidence.
_RULE_OF_THREE = 3
_ENOUGH_SURVIVORS = 100

_WHOLE_ARRAYS = ("distribution", "standard_errors")
_BYTES_PER_ENTRY = 8


@dataclass(frozen=True, eq=False, repr=False)
class PostSelection:
    """The result of :func:`postselect`. It unpacks as ``distribution, success_probability``.

    From shots, the two arrays of ``2**n`` entries are made only when they are first read, so the
    other attributes serve a run of any width.

    Attributes:
        distribution: the probability of each basis state of the system, given success.
        success_probability: the share of runs in which every measured ancilla read 0.
        standard_errors: of ``distribution``, from the finite shots; zeros if it is exact.
        success_standard_error: the same for ``success_probability``.
        shots: the runs made, or ``None`` for exact probabilities.
        survivors: the runs kept, or ``None`` for exact probabilities.
        counts: the runs kept for each basis state that came up, by its index in ``distribution``,
            or ``None`` for exact probabilities.
        num_wires: the system wires behind ``counts``.
    """

    distribution: Any
    success_probability: Any
    standard_errors: Any
    success_standard_error: float
    shots: int | None
    survivors: int | None
    counts: dict[int, int] | None = field(default=None, kw_only=True)
    num_wires: int | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        for name in _WHOLE_ARRAYS:
            if vars(self)[name] is None:
                del vars(self)[name]  # which leaves it to __getattr__

    def __getattr__(self, name: str) -> NDArray[np.float64]:
        if name not in _WHOLE_ARRAYS or self.counts is None or self.num_wires is None:
            raise AttributeError(f"'PostSelection' object has no attribute {name!r}")
        require_memory(
            _BYTES_PER_ENTRY * 2**self.num_wires,
            f"A distribution on {self.num_wires} wires",
            "Read .counts, which holds only the states that came up, and .success_probability.",
        )
        hits = np.array(list(self.counts.values()), float)
        if name == "distribution":
            array = np.zeros(2**self.num_wires)
            array[list(self.counts)] = hits / hits.sum()
        else:
            array = np.full(2**self.num_wires, binomial_error(0, hits.sum()))
            array[list(self.counts)] = binomial_error(hits, hits.sum())
        vars(self)[name] = array
        return array

    def _public_arguments(self) -> dict[str, Any]:
        return {**dict.fromkeys(_WHOLE_ARRAYS), **vars(self)}

    def __repr__(self) -> str:
        known = ", ".join(f"{name}={value!r}" for name, value in vars(self).items())
        return f"PostSelection({known})"

    def __iter__(self) -> Iterator[Any]:
        return iter((self.distribution, self.success_probability))


def smoothed_share(hits: Any, trials: int) -> Any:
    """``hits / trials`` by Laplace's rule, so that an outcome never seen has an error bar too."""
    return (hits + 1) / (trials + 2)


def binomial_error(hits: Any, trials: int) -> Any:
    """The standard error of ``hits / trials``."""
    share = smoothed_share(hits, trials)
    return np.sqrt(share * (1 - share) / trials)


def no_survivor(shots: int, probability: float | None = None) -> ValueError:
    """The error for a run without a success, given the true chance of one if that is known."""
    start = f"No shot survived post-selection, out of {shots:,}."
    if probability is None:
        at_most = min(1, _RULE_OF_THREE / shots)
        needed = max(_ENOUGH_SURVIVORS, _ENOUGH_SURVIVORS * shots // _RULE_OF_THREE)
        return ValueError(
            f"{start} The success probability is below {at_most:.2g} with 95% confidence, so "
            f"{_ENOUGH_SURVIVORS} survivors need more than {needed:,} shots. "
            "pt.simulate gives the exact probability."
        )
    if probability < _NEGLIGIBLE:
        return ValueError(
            f"{start} The success probability is 0, so no number of shots is enough: "
            "the operation maps this vector to zero."
        )
    return ValueError(
        f"{start} Without noise the success probability is {probability:.2g}, so "
        f"{_ENOUGH_SURVIVORS} survivors need about {math.ceil(_ENOUGH_SURVIVORS / probability):,} "
        "shots."
    )


def _measured_wires(op: BlockEncoding, wires: WiresLike | None, width: int) -> Wires:
    """The wires behind outcomes of ``width`` bits."""
    needed = op.flag_wires + op.system_wires
    if wires is None:
        if width not in (len(op.wires), len(needed)):
            raise ValueError(
                f"probs_or_counts has outcomes of {width} bits, but op has {len(op.wires)} wires. "
                "Measure wires=op.wires, or pass the wires you measured as wires=."
            )
        return op.wires if width == len(op.wires) else needed
    measured = Wires(wires)
    if len(measured) != width:
        raise ValueError(
            f"probs_or_counts has outcomes of {width} bits, but wires names {len(measured)}. "
            "Pass exactly the wires that you measured, in their order."
        )
    missing = [wire for wire in needed if wire not in measured]
    if missing:
        raise ValueError(
            f"wires lacks {missing}. Measure all of op.flag_wires and op.system_wires."
        )
    return measured


def _as_mapping(outcomes: Any) -> Mapping[Any, Any] | None:
    """Counts by outcome, also from a pandas or xarray row that is labelled with bit strings."""
    if is_mapping(outcomes):
        return outcomes
    labels = axis_labels(outcomes)
    if len(labels) != 1 or labels[0] is None or not any(isinstance(x, str) for x in labels[0]):
        return None
    if len(set(labels[0])) != len(labels[0]):
        raise ValueError("probs_or_counts has an outcome twice in its index. Add up their counts.")
    counts = as_numbers(outcomes, "probs_or_counts", labels_read=True)
    return dict(zip(labels[0], counts, strict=True))


def _read_counts(counts: Mapping[Any, Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The outcomes as rows of bits, and how often each came up."""
    if not counts:
        raise ValueError("probs_or_counts is empty. Run at least one shot.")
    width = len(str(next(iter(counts))))
    for outcome in counts:
        if not (isinstance(outcome, str) and re.fullmatch(f"[01]{{{width}}}", outcome)):
            raise ValueError(
                f"probs_or_counts has the key {outcome!r}. Keys must be bit strings of one "
                "length, as from qml.counts(wires=op.wires)."
            )
    tally = finite_array(list(counts.values()), "probs_or_counts")
    if tally.ndim != 1 or np.iscomplexobj(tally) or (tally < 0).any() or (tally % 1).any():
        raise ValueError(
            "The counts in probs_or_counts must be whole numbers, none negative. "
            "Pass probabilities as an array."
        )
    return bits_of(list(counts)), tally


def _surviving(
    bits: NDArray[Any], tally: NDArray[Any], op: BlockEncoding, wires: WiresLike | None
) -> dict[int, int]:
    """How often each state of the system came up with all ancillas at 0, if it did."""
    measured = _measured_wires(op, wires, bits.shape[1])
    ancillas = [place for place, wire in enumerate(measured) if wire in op.ancilla_wires]
    survives = ~bits[:, ancillas].any(axis=1) & (tally > 0)
    system = bits[survives][:, measured.indices(op.system_wires)]
    # Bytes and Python's integers, as an index may have more than 64 bits.
    rows = np.packbits(system[:, ::-1], axis=1, bitorder="little")
    counts: Counter[int] = Counter()
    for row, count in zip(rows, tally[survives].tolist(), strict=True):
        counts[int.from_bytes(row.tobytes(), "little")] += int(count)
    return dict(sorted(counts.items()))


def _nonzero(hits: NDArray[Any]) -> dict[int, int]:
    return {int(state): int(hits[state]) for state in np.flatnonzero(hits)}


def _branch(probs: Any, op: BlockEncoding, wires: WiresLike | None) -> Any:
    """The probability of each state of the system with all ancillas at 0, in any interface."""
    size = len(probs)
    if size < 2 or size & (size - 1):
        raise ValueError(
            f"probs_or_counts has {size} entries, but qml.probs(wires=op.wires) has "
            f"{2 ** len(op.wires)}."
        )
    measured = _measured_wires(op, wires, size.bit_length() - 1)
    others = [wire for wire in measured if wire not in op.wires]
    ancillas = [wire for wire in measured if wire in op.ancilla_wires]
    axes = measured.indices([*ancillas, *op.system_wires, *others])
    table = qml.math.transpose(qml.math.reshape(probs, [2] * len(measured)), axes)
    table = qml.math.reshape(table, (2 ** len(ancillas), -1, 2 ** len(others)))
    return qml.math.sum(table[0], axis=1)


def _from_counts(counts: dict[int, int], shots: int, op: BlockEncoding) -> PostSelection:
    """The estimate from the surviving shots in each state of the system."""
    survivors = sum(counts.values())
    if not survivors:
        raise no_survivor(shots)
    return PostSelection(
        distribution=None,
        success_probability=survivors / shots,
        standard_errors=None,
        success_standard_error=float(binomial_error(survivors, shots)),
        shots=shots,
        survivors=survivors,
        counts=counts,
        num_wires=len(op.system_wires),
    )


def _require_probabilities(probs: Any) -> None:
    plain = as_finite(np.asarray(qml.math.unwrap([probs])[0]), "probs_or_counts")
    total, least = plain.sum(), plain.min()
    if np.iscomplexobj(plain) or least < -_NEGATIVE_SLACK or abs(total - 1) > _SUM_SLACK:
        raise ValueError(
            "probs_or_counts must be real probabilities that sum to 1, as from qml.probs; "
            f"its sum is {total:.6g} and its least entry {least:.6g}."
        )


def _from_probabilities(
    probs: Any, op: BlockEncoding, wires: WiresLike | None, shots: int | None
) -> PostSelection:
    branch = _branch(probs, op, wires)
    success = qml.math.sum(branch)
    if not qml.math.is_abstract(probs):
        _require_probabilities(probs)
        if shots is None and success < _NEGLIGIBLE:
            raise ValueError(
                "No shot survives post-selection: the success probability is 0. If these "
                "probabilities came from shots, pass shots= to learn how many are needed."
            )
    if shots is not None:
        hits = np.rint(as_numbers(branch, "probs_or_counts") * shots)
        return _from_counts(_nonzero(hits), shots, op)
    if isinstance(success, np.floating):
        success = float(success)
    # A compiled circuit cannot raise, so it gets zeros where nothing survives.
    total = qml.math.where(success > 0, success, 1.0)
    return PostSelection(branch / total, success, np.zeros(len(branch)), 0.0, None, None)


def _read_shots(
    data: NDArray[Any], op: BlockEncoding, wires: WiresLike | None
) -> tuple[dict[int, int], int]:
    """The surviving counts and the shots made, from an array of counts or of sampled bits."""
    if data.ndim == 1 and (data >= 0).all():
        return _nonzero(_branch(data.astype(float), op, wires)), int(data.sum())
    if data.ndim == 2 and np.isin(data, (0, 1)).all():
        return _surviving(data == 1, np.ones(len(data)), op, wires), len(data)
    raise ValueError(
        f"probs_or_counts has shape {data.shape}, and is neither one row of probabilities "
        "or counts nor samples of bits. Pass the result of one circuit at a time."
    )


def postselect(
    probs_or_counts: Any,
    op: BlockEncoding,
    *,
    wires: WiresLike | None = None,
    shots: int | None = None,
) -> PostSelection:
    """Keep the runs of a circuit in which ``op`` succeeded.

    For an input state ``v`` the distribution is ``abs(A @ v)**2``, normalised, and the success
    probability is ``norm(A @ v)**2 / op.subnormalization**2``. Entry ``j`` is the basis state ``j``
    of ``op.system_wires``, the first wire being the most significant bit. On a padded grid the
    padding has its entries too. Measure with ``wires=op.wires``, which fixes the order of the bits.

    A run is kept if every measured ancilla of ``op`` reads 0. Without noise only flags can read 1;
    on hardware the other ancillas catch some errors too. Exact probabilities keep their
    interface, so the result can be differentiated and compiled.

    Args:
        probs_or_counts: the result of ``qml.probs``, ``qml.counts`` or ``qml.sample``, or an array
            of whole counts in the order of ``qml.probs``.
        op: the operation that the circuit applied.
        wires: the wires measured, in order. The default is ``op.wires``, or
            ``op.flag_wires + op.system_wires`` if the outcomes have that many bits. Wires that do
            not belong to ``op`` are summed over.
        shots: the shots behind estimated probabilities, to get their standard errors.

    Returns:
        The distribution and the success probability, with their standard errors.

    Raises:
        ValueError: if no shot survives. The message says how many are needed.

    Example:
        >>> import pennylane as qml
        >>> import pennylane_toeplitz as pt
        >>> op = pt.ToeplitzBlockEncoding([1, -2, 1], wires=[0, 1], ancilla_wires=[2, 3, 4])
        >>> @qml.qnode(qml.device("default.qubit"))
        ... def circuit():
        ...     qml.apply(op)
        ...     return qml.probs(wires=op.wires)
        >>> distribution, success_probability = pt.postselect(circuit(), op)
        >>> distribution.round(6)
        array([0.8, 0.2, 0. , 0. ])
        >>> round(success_probability * op.subnormalization**2, 6)
        5.0
    """
    require_encoding(op)
    if shots is not None:
        shots = integer(shots, "shots", 1)
    if (by_outcome := _as_mapping(probs_or_counts)) is not None:
        bits, tally = _read_counts(by_outcome)
        counts, made = _surviving(bits, tally, op, wires), round(tally.sum())
    else:
        data = probs_or_counts
        if qml.math.get_interface(data) not in ("autograd", "jax", "torch"):
            data = as_numbers(data, "probs_or_counts")
        is_whole = qml.math.get_dtype_name(data).startswith(("int", "uint", "bool"))
        if data.ndim == 1 and not is_whole:
            return _from_probabilities(data, op, wires, shots)
        counts, made = _read_shots(as_numbers(data, "probs_or_counts"), op, wires)
    if not made:
        raise ValueError("probs_or_counts holds no shot. Run at least one.")
    if shots not in (None, made):
        raise ValueError(f"shots={shots}, but probs_or_counts holds {made}. Leave shots out.")
    return _from_counts(counts, made, op)
