"""The table of candidates agrees with what asking for each one gives."""

import pickle
import re
from xml.etree import ElementTree

import pennylane as qml
import pytest

import pennylane_toeplitz as pt


def encoding(pool, **options):
    return pt.ToeplitzBlockEncoding([1, -2, 1], range(8), range(8, 8 + pool), **options)


def per_success(op):
    return pt.cost(op).cnots * op.subnormalization**2


def test_the_first_row_is_the_operation_and_every_method_has_a_row():
    op = encoding(4)
    first, *others = pt.explain(op).candidates
    figures = (op.method, pt.cost(op).cnots, op.subnormalization, len(op.ancilla_wires))
    assert (first.method, first.cnots, first.subnormalization, first.ancillas) == figures
    assert first.verdict == "chosen"
    assert {row.method for row in (first, *others)} == set(op.methods)
    for row in others:
        assert row.verdict != "chosen"
        if row.cnots is not None:
            assert row.cnots * row.subnormalization**2 >= per_success(op)


def test_a_candidate_that_the_pool_cannot_hold_says_what_it_needs():
    rows = {row.method: row for row in pt.explain(encoding(2)).candidates}
    needed = int(re.search(r"at least (\d+)", rows["lcu"].verdict)[1])
    assert 2 < needed <= pt.ToeplitzBlockEncoding.min_ancillas([1, -2, 1], range(8), method="lcu")
    assert rows["lcu"].cnots is None


def test_a_refusal_gives_its_reason():
    table = str(pt.explain(pt.CirculantPower(1, range(6), depth=3)))
    assert "does not apply: a ripple-carry adder has no phases to drop" in table


def test_the_savings_of_larger_pools_are_real():
    advice = pt.explain(encoding(3)).advice
    promises = re.findall(r"pool of (\d+) would save (\d+)%: '[\w-]+', (\d+) CNOTs", advice)
    assert promises
    for size, saving, cnots in promises:
        larger = encoding(int(size))
        assert pt.cost(larger).cnots == int(cnots)
        assert round(100 * (1 - per_success(larger) / per_success(encoding(3)))) == int(saving)
    assert per_success(encoding(40)) == pytest.approx(per_success(larger), rel=0.01)
    assert pt.explain(encoding(40)).advice == "A larger pool would save nothing."


def test_it_fits_a_terminal_and_a_notebook():
    table = pt.explain(pt.ToeplitzExp([1.5, -2, 0.5], 0.1, range(6), range(6, 12), epsilon=1e-3))
    assert repr(table) == str(table)
    assert max(map(len, str(table).splitlines())) <= 100
    page = ElementTree.fromstring(f"<div>{table._repr_html_()}</div>")
    assert len(page.findall("table/tbody/tr")) == len(table.candidates)
    assert pickle.loads(pickle.dumps(table)) == table


def test_only_our_operations_are_explained():
    with pytest.raises(TypeError, match="op must be an operation"):
        pt.explain(qml.X(0))
