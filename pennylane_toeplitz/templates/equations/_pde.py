"""A linear equation, stated as for py-pde."""

from __future__ import annotations

import copy
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pennylane as qml
from scipy import sparse

from ...linalg._frozen import FrozenArray, UserFunction
from ...linalg.equations._assembly import Assembly
from ...linalg.equations._boundary import Boundary
from ...linalg.equations._calculus import Calculus
from ...linalg.equations._domain import Domain
from ...linalg.equations._equation import LinearEquation
from ...linalg.equations._text import Text
from ...linalg.equations._tree import Field
from ...linalg.inputs._arrays import as_numbers
from ...linalg.inputs._containers import is_mapping, shown
from ...linalg.inputs._numbers import real
from ...linalg.inputs._tracing import is_trainable, require_untraced
from ...linalg.operators import _grid
from ...linalg.operators._boundaries import BoundaryCondition, Walls
from ...linalg.operators._generator import Generator
from ...linalg.operators._operator import GridOperator
from ._boundary_conditions import read_conditions
from ._grid import Grid, as_grid
from ._names import entries, formula_parser, identifier, parameter_places, read_constant, stacked
from ._placing import is_field

MAX_FIELDS = 64
_CHECKED_UNKNOWNS = 2**16  # up to here the equation is evaluated at once, so that errors come early
_FOR_A_GRADIENT = "Pass a plain number, or use PDEPropagator or PDEState inside a QNode."


def _read_rhs(rhs: Any) -> dict[str, str]:
    rates = {"u": rhs} if isinstance(rhs, str) else rhs
    if not is_mapping(rates) or not 1 <= len(rates) <= MAX_FIELDS:
        raise TypeError(
            f"rhs must be a text such as 'laplace(u)', or a dict with the rate of each of up to "
            f"{MAX_FIELDS} fields; got {shown(rhs)}."
        )
    for field, rate in rates.items():
        if not isinstance(rate, str | numbers.Complex):
            raise TypeError(
                f"rhs[{field!r}] must be a text such as 'laplace({field})'; got {shown(rate)}."
            )
    return {field: str(rate) for field, rate in rates.items()}


def _own_copy(bc: Any) -> Any:
    """The boundary conditions as plain data, which later changes by the user do not reach."""
    if is_mapping(bc):
        return {key: _own_copy(entry) for key, entry in bc.items()}
    if isinstance(bc, list | tuple):
        return list(map(_own_copy, bc))
    if is_field(bc):
        return np.array(bc.data)
    return bc if callable(bc) else copy.deepcopy(bc)


def _comparable(value: Any) -> Any:
    """Arguments as a value that hashes and compares exactly. A function equals only itself."""
    if is_mapping(value):
        return tuple((key, _comparable(entry)) for key, entry in value.items())
    if isinstance(value, list | tuple):
        return tuple(map(_comparable, value))
    if isinstance(value, Grid | Walls | BoundaryCondition):
        return type(value).__name__, _comparable(vars(value))
    if callable(value):
        return UserFunction(value)
    return value if isinstance(value, str | None) else FrozenArray(as_numbers(value, "bc"))


def _domain(grid: Grid) -> Domain:
    boundaries = ["periodic" if wraps else "open" for wraps in grid.periodic]
    axes = tuple(map(_grid.Axis, grid.shape, grid.lengths, boundaries))
    return Domain(_grid.Grid(axes), grid.axes, tuple(low for low, _ in grid.bounds))


class PDE:
    r"""The linear equation :math:`\dot u = A u + b(t)`, in the grammar of py-pde.

    :doc:`/equations` gives the grammar and its limits. The text is only ever read as data.

    Args:
        rhs: the rate of each field, by its name. A bare text is the rate of ``u``. It may use the
            coordinates, ``t``, ``I``, ``pi``, the usual functions, and the operators ``laplace``,
            ``gradient``, ``divergence``, ``dot``, ``d_dx``, ``d_dx_forward``, ``d_dx_backward``
            and ``d2_dx2``.
        grid: a :class:`Grid`, or a Cartesian grid of py-pde.
        bc: a boundary condition for all sides, or a dict with the keys ``"x-"``, ``"x+"``, ``"x"``
            and ``"*"``. A condition is :class:`Dirichlet`, :class:`Neumann`, :class:`Robin` or
            :class:`Walls`, or one of py-pde's, such as ``{"value": "sin(t)"}``. A key that is a
            field's name holds that field's conditions. The default is periodic where the grid is,
            and else a zero derivative.
        consts: numbers, arrays of the grid's shape, vectors, tensors or py-pde's fields, by name.
            :class:`PDEPropagator` and :class:`PDEState` are differentiable in those that are real.
        user_funcs: vectorised functions, by name. They take no field.

    Raises:
        ValueError: for a nonlinear term, an unknown name or a syntax error, with its place marked.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> eq = pt.PDE("laplace(u) - x * u", pt.Grid([(0, 3)], 3), bc={"x-": {"value": 5}})
        >>> eq.matrix().toarray()
        array([[-3.5,  1. ,  0. ],
               [ 1. , -3.5,  1. ],
               [ 0. ,  1. , -3.5]])
        >>> eq.forcing()
        array([10.,  0.,  0.])
    """

    def __init__(
        self, rhs: Any, grid: Any, bc: Any = None, consts: Any = None, user_funcs: Any = None
    ) -> None:
        self._rhs, self._grid, self._bc = _read_rhs(rhs), as_grid(grid), _own_copy(bc)
        given = {name: stacked(x) for name, x in entries(consts, "consts", "{'D': 0.1}").items()}
        self._consts = {
            name: read_constant(value, f"consts[{name!r}]", self.grid)
            for name, value in given.items()
        }
        self._trainable = {
            name: value
            for name, value in given.items()
            if is_trainable(value) and not np.iscomplexobj(self._consts[name])
        }
        self._user_funcs = entries(user_funcs, "user_funcs", "{'f': np.sin}")
        self._equation = self._read()
        if len(self.fields) * self._equation.domain.grid.points <= _CHECKED_UNKNOWNS:
            if not self._equation.has_timed_coefficients:
                _ = self._equation.matrix
            if not self._equation.varies_in_time:
                self._equation.forcing(0.0)

    def _read(self, trainable: Sequence[str] = ()) -> LinearEquation:
        names = [identifier(field, "rhs", self.grid) for field in self.fields]
        others = [identifier(each, "consts", self.grid) for each in self._consts]
        if repeated := [name for name in names if (names + others).count(name) > 1]:
            raise ValueError(f"{repeated[0]!r} names a field, and is given twice. Rename one.")
        assembly = Assembly(_domain(self.grid), len(names))
        parser = formula_parser(self.grid, self._consts, self._user_funcs, trainable)
        conditions = read_conditions(self._bc, self.grid, self.fields, parser)
        known = {name: Field(number) for number, name in enumerate(names)}
        rates = []
        for number, (field, text) in enumerate(self._rhs.items()):
            operators = Calculus(assembly, conditions, number).operators()
            own = replace(parser, names={**parser.names, **known}, operators=operators)
            rates.append(own.parse(Text.of(f"rhs[{field!r}]", text)))
        count = sum(self._consts[name].size for name in trainable)
        return LinearEquation(assembly, tuple(rates), conditions, count)

    def _arguments_with(self, consts: Mapping[str, Any]) -> dict[str, Any]:
        given = {"bc": self._bc, "consts": self._consts | dict(consts)}
        return {"rhs": self.rhs, "grid": self.grid, **given, "user_funcs": self._user_funcs}

    def _public_arguments(self) -> dict[str, Any]:
        return self._arguments_with(self._trainable)

    def _marked(self, trainable: dict[str, Any]) -> PDE:
        """The same equation with other objects for the constants that are trainable."""
        other = object.__new__(PDE)
        vars(other).update(vars(self), _trainable=trainable)
        return other

    def _plain(self) -> PDE:
        """The equation with no trainable constant. One that is being differentiated is refused."""
        for name, value in self._trainable.items():
            require_untraced(value, f"consts[{name!r}]", _FOR_A_GRADIENT)
        return self._marked({}) if self._trainable else self

    def _family(self) -> tuple[Any, LinearEquation, PDE]:
        """For any values of the trainable constants: a key, the equation, and an untraced copy."""
        shapes = {name: np.array(self._consts[name].shape) for name in self._trainable}
        key = (tuple(shapes), _comparable(self._arguments_with(shapes)))
        marks = {name: qml.numpy.array(self._consts[name]) for name in self._trainable}
        return key, self._read(list(shapes)), self._marked(marks)

    def _trainable_entries(self) -> list[Any]:
        """The entries of the trainable constants, one by one."""
        flat = [qml.math.reshape(value, (-1,)) for value in self._trainable.values()]
        return [own[index] for own in flat for index in range(len(own))]

    def _with_entries(self, values: Any) -> PDE:
        """The equation with those entries taken from a flat array."""
        places = parameter_places({name: self._consts[name] for name in self._trainable})
        return PDE(**self._arguments_with({name: values[own] for name, own in places.items()}))

    def __repr__(self) -> str:
        return f"PDE({self._rhs!r}, {self.grid})"

    @property
    def rhs(self) -> dict[str, str]:
        """The text of each field's rate."""
        return dict(self._rhs)

    @property
    def grid(self) -> Grid:
        """The grid."""
        return self._grid

    @property
    def fields(self) -> tuple[str, ...]:
        """The names of the fields, in the order of ``rhs``."""
        return tuple(self._rhs)

    def matrix(self, t: float = 0.0) -> sparse.csr_array:
        """:math:`A` as a SciPy sparse array at a time.

        The field is the most significant index, and the axes follow in C order.
        """
        return self._plain()._equation.matrix_at(real(t, "t")).copy()

    def forcing(self, t: float = 0.0) -> np.ndarray:
        """:math:`b` at a time, as a flat array: the sources, and what the boundary values add."""
        return self._plain()._equation.forcing(real(t, "t"))[0]

    @cached_property
    def _key(self) -> Any:
        """Data that are equal exactly for equations that are stated alike."""
        return _comparable(self._arguments_with({}))

    @property
    def _operator(self) -> GridOperator:
        return self._equation.operator

    @property
    def _is_homogeneous(self) -> bool:
        return self._equation.is_homogeneous

    @property
    def _generators(self) -> tuple[Generator, ...] | None:
        return self._equation.generators

    def _boundary(self, field: int, axis: int, upper: bool, t: float) -> Boundary | None:
        """The condition on one side, unless the axis wraps round."""
        ends = self._equation.conditions[field][axis]
        if isinstance(ends, str):
            return None
        return ends[upper].at(self._equation.domain, axis, upper, t, self.fields[field])


def require_equation(eq: Any, has_gradient: bool = False) -> PDE:
    """Refuse anything but a :class:`PDE`, and a traced constant where there is no gradient."""
    if not isinstance(eq, PDE):
        raise TypeError(
            f"eq must be a PDE of pennylane_toeplitz; got {shown(eq)}. Pass, say, "
            "pt.PDE('laplace(u)', pt.Grid([(0, 1)], 64))."
        )
    return eq if has_gradient else eq._plain()
