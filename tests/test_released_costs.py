"""Against 0.1.0, no request needs more ancillas or costs 10% more, and the mean does not rise.

One recorded request in four is run, and every close call. ``RELEASED_STRIDE=1`` runs them all.
"""

import ast
import os
import statistics
from pathlib import Path

import pytest
from pennylane import numpy as pnp

import pennylane_toeplitz as pt


def records(text):
    return [ast.literal_eval(line) for line in text.splitlines() if not line.startswith("#")]


TEXT = Path(__file__).with_name("released_costs.txt").read_text()
RECORDS, CLOSE_CALLS = map(records, TEXT.split("\n\n"))
MOST_EXPENSIVE = 1.1
STRIDE = int(os.environ.get("RELEASED_STRIDE", "4"))


SAMPLE = RECORDS[::STRIDE] + CLOSE_CALLS


def cost_ratio_and_fewest(record):
    name, arguments, n, pool, options, cnots, subnormalization, _ = record
    arguments = [pnp.array(float(each)) if isinstance(each, str) else each for each in arguments]
    cls = getattr(pt, name)
    op = cls(*arguments, range(n), range(n, n + pool), **options)
    ratio = max(pt.cost(op).cnots, 0.5) / max(cnots, 0.5)
    ratio *= (float(op.subnormalization) / subnormalization) ** 2
    return ratio, cls.min_ancillas(*arguments, range(n), **options)


@pytest.mark.slow
def test_the_released_requests():
    ratios, fewest = zip(*map(cost_ratio_and_fewest, SAMPLE), strict=True)
    rows = list(zip(SAMPLE, ratios, fewest, strict=True))
    assert not [record for record, ratio, _ in rows if ratio > MOST_EXPENSIVE]
    assert not [record for record, _, ancillas in rows if ancillas > record[-1]]
    assert statistics.geometric_mean(ratios) <= 1
