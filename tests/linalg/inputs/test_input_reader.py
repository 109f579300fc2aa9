"""The reader of numbers keeps the meaning of each container, or refuses it by name."""

import collections
import datetime
from decimal import Decimal
from fractions import Fraction

import astropy.table
import astropy.units
import astropy.utils.masked
import numpy as np
import pandas as pd
import pint
import pytest
import scipy.sparse
import torch
import xarray as xr
from pennylane import numpy as pnp

from pennylane_toeplitz.linalg.inputs._arrays import entries_of, finite_array
from pennylane_toeplitz.linalg.inputs._numbers import integer, real

UNITS = pint.UnitRegistry()
ROW = [0.5, 2.0, 0.0, 1.0]

KEPT_ARRAYS = {
    "series": lambda: pd.Series(ROW),
    "series-on-a-grid": lambda: pd.Series(ROW, index=[0, 0.33, 0.67, 1]),
    "nullable": lambda: pd.Series(ROW, dtype="Float64"),
    "xarray": lambda: xr.DataArray(ROW, coords={"x": [1, 2, 3, 4]}),
    "percent": lambda: UNITS.Quantity(100 * np.array(ROW), "percent"),
    "ratio": lambda: 100 * np.array(ROW) * astropy.units.cm / astropy.units.m,
    "column": lambda: astropy.table.Column(ROW),
    "unmasked": lambda: np.ma.array(ROW, mask=False),
    "sparse": lambda: scipy.sparse.coo_array(np.array(ROW)),
    "mixed": lambda: [Decimal("0.5"), Fraction(2), np.array(0), xr.DataArray(1.0)],
    "deque": lambda: collections.deque(ROW),
    "bfloat16": lambda: torch.tensor(ROW, dtype=torch.bfloat16),
    "sparse-torch": lambda: torch.tensor(ROW).to_sparse(),
    "pnp": lambda: pnp.array(ROW),
}
REFUSED_ARRAYS = {
    "shuffled": (lambda: pd.Series(ROW, index=[1, 0, 2, 3]), "labels"),
    "gap": (lambda: pd.Series(ROW, index=[0, 1, 3, 4]), "labels"),
    "falling": (lambda: xr.DataArray(ROW, coords={"x": [4, 3, 2, 1]}), "labels"),
    "columns": (lambda: pd.DataFrame([ROW], columns=[3, 1, 2, 0]), "labels"),
    "pint": (lambda: UNITS.Quantity(ROW, "degC"), "unit"),
    "astropy": (lambda: ROW * astropy.units.K, "unit"),
    "column": (lambda: astropy.table.Column(ROW, unit="K"), "unit"),
    "xarray-pint": (lambda: xr.DataArray(UNITS.Quantity(ROW, "m")), "unit"),
    "xarray-attrs": (lambda: xr.DataArray(ROW, attrs={"units": "ms"}), "unit"),
    "objects": (lambda: pd.Series([1 * UNITS.m, 1 * UNITS.km], dtype=object), "unit"),
    "masked": (lambda: np.ma.array(ROW, mask=[0, 1, 0, 0]), "masked"),
    "masked-entry": (lambda: [1.0, np.ma.masked], "masked"),
    "astropy-masked": (lambda: astropy.utils.masked.Masked(ROW, [0, 1, 0, 0]), "masked"),
    "missing": (lambda: [1.0, pd.NA], "missing"),
    "durations": (lambda: pd.Series(pd.to_timedelta(ROW, "s")), "duration"),
    "gradient": (lambda: torch.tensor(ROW, requires_grad=True), "differentiated"),
}


@pytest.mark.parametrize("kind", KEPT_ARRAYS)
def test_an_array_keeps_its_values_alone_and_nested(kind):
    array = finite_array(KEPT_ARRAYS[kind](), "u0")
    assert type(array) is np.ndarray
    assert array.tolist() == pytest.approx(ROW)
    assert np.allclose(finite_array([KEPT_ARRAYS[kind](), ROW], "u0"), [ROW, ROW])
    assert [real(x, "length") for x in entries_of(KEPT_ARRAYS[kind](), "x")] == pytest.approx(ROW)


@pytest.mark.parametrize("kind", REFUSED_ARRAYS)
def test_an_array_that_would_lose_its_meaning_is_refused_alone_and_nested(kind):
    build, reason = REFUSED_ARRAYS[kind]
    for value in (build(), [build(), build()]):
        with pytest.raises((TypeError, ValueError), match=f"u0.*{reason}"):
            finite_array(value, "u0")


@pytest.mark.parametrize(
    "value",
    [Decimal(2), Fraction(2), np.longdouble(2), xr.DataArray(2), 200 * UNITS.percent],
    ids=lambda value: type(value).__name__,
)
def test_a_number_keeps_its_value(value):
    assert (real(value, "t"), integer(value, "power")) == (2.0, 2)


@pytest.mark.parametrize(
    "value",
    [
        np.timedelta64(10**7, "ns"),
        np.array(3, dtype="m8[ns]"),
        np.datetime64(3, "ns"),
        datetime.timedelta(seconds=1),
        pd.Timedelta(1),
        xr.DataArray(np.timedelta64(1, "ns")),
        10 * UNITS.ms,
        10 * astropy.units.ms,
        np.ma.masked,
        np.ma.array(1.0, mask=True),
        Decimal("nan"),
        Decimal("snan"),
        pd.NA,
        pd.NaT,
    ],
    ids=lambda value: type(value).__name__,
)
@pytest.mark.parametrize("read", [real, integer])
def test_a_number_that_would_lose_its_meaning_is_refused(read, value):
    with pytest.raises((TypeError, ValueError), match="^steps "):
        read(value, "steps")
