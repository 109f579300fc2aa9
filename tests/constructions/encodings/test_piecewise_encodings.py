"""An equation's matrix from its pieces: the plain encoding, and the one that is its own inverse."""

import pickle

import numpy as np
import pytest

import pennylane_toeplitz as pt
from pennylane_toeplitz.constructions.encodings.piecewise._query import Registers, TermQuery
from pennylane_toeplitz.linalg.piecewise._products import Chebyshev, Factoriser
from pennylane_toeplitz.linalg.piecewise._terms import difference_terms, hermitian_terms
from pennylane_toeplitz.planning._pool import AncillaPool, PoolTooSmall
from tests.contract import apply_circuit, assert_encodes, build, control_error, random_columns

OPEN = {"virtual_point": 0}
CONDITIONS = [OPEN, {"value": 0}, {"derivative": 0}, {"type": "mixed", "value": 2, "const": 0}]
MASK = "((x > 0.3) | (y < 0.5))"


def line(points, periodic=False):
    return pt.Grid([(0, 1)], points, periodic=periodic)


EQUATIONS = {
    "a complex potential": pt.PDE("I * laplace(u) + exp(3 * I * x) * u", line(8, True)),
    "a narrow bump": pt.PDE("d_dx(u) + exp(-900 * (x - 0.5)**2) * u", line(64, True)),
    "edges on a long axis": pt.PDE("where(x < 0.3, 2, where(x < 0.7, -1, 0.5)) * u", line(500)),
    "a padded ring": pt.PDE("x * d_dx(d_dx(u))", line(7, True), bc="anti-periodic"),
    "padded open ends": pt.PDE("d_dx(d_dx_forward(u))", line(7), bc=OPEN),
    "an inclusion": pt.PDE("divergence(where(x > 0.4, 3, 1) * gradient(u))", line(6)),
    "a sign change": pt.PDE("d_dx_forward((x - 0.6) * u)", line(4), bc={"value": 0}),
    "a product": pt.PDE("(x**2 * y + sin(y)) * u", pt.Grid([(-1, 2)] * 2, 16)),
    "unequal fields": pt.PDE({"a": "x * a", "b": "laplace(b) + c", "c": "b"}, line(3), bc=OPEN),
    "an obstacle": pt.PDE(
        {"a": f"{MASK} * d_dx_backward(b)", "b": f"-d_dx_forward({MASK} * a)"},
        pt.Grid([(0, 1)] * 2, (4, 2)),
        bc=OPEN,
    ),
}


def random_equation(seed):
    """Up to three fields on up to two short axes, with any ends and complex coefficients."""
    rng = np.random.default_rng(seed)
    shape = rng.choice([2, 3, 4, 5], rng.integers(1, 3))
    axes, fields = list("xy"[: len(shape)]), list("abc"[: rng.integers(1, 5 - len(shape))])
    is_periodic = [bool(each) for each in rng.random(len(shape)) < 0.4]

    def term():
        x, y, field, number = *rng.choice(axes, 2), rng.choice(fields), round(rng.normal(), 2)
        factor = rng.choice(["1", "(1 + I)", f"{x}**2 * {y}", f"({x} > 0.4)", f"exp(I * {y})"])
        operators = ["{}", "laplace({})", f"d_d{x}({{}})", f"d_d{x}_forward({y} * {{}})"]
        return f"{number} * {factor} * {rng.choice(operators).format(field)}"

    bc = {
        axis: str(rng.choice(["periodic", "anti-periodic"])) if wraps else rng.choice(CONDITIONS)
        for axis, wraps in zip(axes, is_periodic, strict=True)
    }
    grid = pt.Grid([(0, 1)] * len(shape), shape.tolist(), periodic=is_periodic)
    return pt.PDE({field: term() for field in fields}, grid, bc=bc)


def encoded(eq, pool, **options):
    n = eq._equation.layout.num_wires
    return pt.PDEEncoding(eq, range(n), range(n, n + pool), **options)


def check_plain(eq, epsilon=1e-9, t=None):
    layout = eq._equation.layout
    options = {"method": "piecewise", "epsilon": epsilon, "t": t}
    op = build(pt.PDEEncoding, eq, n=layout.num_wires, **options)
    matrix = layout.pad_matrix(eq.matrix(t or 0).toarray())
    assert_encodes(op, matrix, epsilon, random_columns(layout.num_wires, 1))
    return op


def check_query(eq, terms_of, spare=0):
    """The block, the clean work wires, and that two queries in a row do nothing."""
    layout, matrix = eq._equation.layout, eq.matrix().toarray()
    terms = terms_of(eq._equation.shifts.hermitian_part(), Factoriser())
    n = layout.num_wires
    while True:
        try:
            pool = AncillaPool(n, spare)
            query = TermQuery(terms, Registers.of(layout, len(eq.fields)), 1e-4, pool)
            encoding = query.encoding(pool)
            break
        except PoolTooSmall as shortage:
            spare = shortage.needed
    wires = [
        *sorted(encoding.circuit.used_wires() | {*query.flags, *range(n)})[: n - 1 : -1],
        *range(n),
    ]
    values = layout.unpad(random_columns(n, 1)).ravel()
    state = np.pad(layout.pad(values), (0, 2 ** len(wires) - 2**n))[:, None]
    once = apply_circuit(encoding.circuit, wires, state)
    expected = layout.pad((matrix + matrix.conj().T) @ values / 2 - terms.centre * values)
    error = np.linalg.norm(encoding.subnormalization * once[: 2**n, 0] - expected)
    assert error <= encoding.error + 1e-12 * encoding.subnormalization <= 1.01e-4
    assert np.linalg.norm(once[2 ** (n + len(query.flags)) :]) < 1e-10
    assert np.linalg.norm(apply_circuit(encoding.circuit, wires, once) - state) < 1e-10
    return terms


@pytest.mark.parametrize("name", EQUATIONS)
def test_it_encodes_the_matrix(name):
    op = check_plain(EQUATIONS[name], 1e-3 if name == "a narrow bump" else 1e-9)
    assert (op.precomputed, op.assumptions) == ("angles", ())


@pytest.mark.parametrize("name", [name for name in EQUATIONS if "long" not in name])
def test_the_hermitian_query(name):
    check_query(EQUATIONS[name], hermitian_terms, spare=7)


@pytest.mark.parametrize("name", ["a sign change", "unequal fields"])
def test_differences_encode_any_symmetric_matrix(name):
    check_query(EQUATIONS[name], difference_terms)


def test_differences_end_at_the_top_of_the_spectrum():
    terms = check_query(EQUATIONS["an inclusion"], difference_terms)
    assert terms.centre + terms.subnormalization == pytest.approx(0, abs=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5, 13))
def test_random_equations(seed):
    eq = random_equation(seed)
    check_plain(eq)
    check_query(eq, hermitian_terms)


def test_chebyshev_polynomials_in_place_of_tables(monkeypatch):
    monkeypatch.setattr(Factoriser, "is_tabled", lambda *_: False)
    eq = pt.PDE("(x**4 + (x > 0.3) * x) * u", line(14))
    terms = check_query(eq, hermitian_terms)
    assert Chebyshev(0, 4) in {factor for term in terms.terms for factor in term.factors}


def test_a_boundary_condition_leaves_a_polynomial_as_it_is():
    eq = pt.PDE("laplace(u) - x * u", line(2**10))
    terms = difference_terms(eq._equation.shifts, Factoriser())
    assert terms.centre + terms.subnormalization == pytest.approx(0, abs=1e-3)


def test_a_control_reaches_it():
    eq = pt.PDE({"a": "x * d_dx(b)", "b": "a"}, line(4, True))
    assert control_error(build(pt.PDEEncoding, eq, n=3, method="piecewise")) < 1e-10


@pytest.mark.parametrize(
    "rate",
    [
        "x * y**2 * d_dx(u) - x**3 * u",
        "divergence(where((x < 0.3) & (y > 0.6), 3, 1) * gradient(u))",
    ],
)
def test_the_gates_grow_linearly_with_the_wires(rate):
    equations = [pt.PDE(rate, pt.Grid([(0, 1)] * 2, 2**n)) for n in (20, 40)]
    short, long = (pt.cost(encoded(eq, 60)).cnots for eq in equations)
    assert long < 2.3 * short
    assert not any({"matrix", "operator"} & set(vars(eq._equation)) for eq in equations)


def test_a_coefficient_that_varies_in_time_is_taken_at_t():
    eq = pt.PDE("t * x * d_dx(u)", line(4))
    op = check_plain(eq, t=2.0)
    assert pickle.loads(pickle.dumps(op)) == op
    assert encoded(eq, 8, t=1) == encoded(eq, 8, t=1.0) != encoded(eq, 8, t=2)
    assert_encodes(encoded(eq, 8, t=3), eq.matrix(3).toarray())
    with pytest.raises(ValueError, match="t must be a time, since a coefficient"):
        encoded(eq, 8)
    with pytest.raises(ValueError, match="these do not; got 1. Leave t out"):
        encoded(EQUATIONS["an inclusion"], 8, t=1)


def test_angles_allow_no_matrix_but_a_constant_stencil():
    eq = EQUATIONS["a sign change"]
    op = encoded(eq, 8, precompute="angles")
    assert (op.method, op.precomputed) == ("piecewise", "angles")
    assert pickle.loads(pickle.dumps(op)) == op != encoded(eq, 8)
    assert encoded(pt.PDE("laplace(u)", line(64, True)), 8, precompute="angles").method != "dense"
    with pytest.raises(ValueError, match="precompute='angles' rules out; use 'piecewise'"):
        encoded(eq, 8, precompute="angles", method="diagonals")
    with pytest.raises(ValueError, match="precompute must be one of"):
        encoded(eq, 8, precompute="all")


def test_a_curved_obstacle_past_the_limit_on_tables_is_refused():
    eq = pt.PDE("(x**2 + y**2 > 0.3) * u", pt.Grid([(0, 1)] * 2, 2**12))
    with pytest.raises(ValueError, match="needs a table of 16,777,216 values"):
        encoded(eq, 20)
