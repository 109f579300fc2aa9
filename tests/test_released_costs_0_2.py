"""Against 0.2.0, no request needs more ancillas or costs 10% more, and the mean does not rise.

One recorded request in four is run. ``RELEASED_STRIDE=1`` runs them all.
"""

import statistics
from pathlib import Path

import pytest

import pennylane_toeplitz as pt
from tests.released_requests import measured, operation_classes, released_methods
from tests.test_released_costs import MOST_EXPENSIVE, STRIDE, records

RECORDS = records(Path(__file__).with_name("released_costs_0.2.0.txt").read_text())
# Another BLAS can move a fitted circuit by a CNOT or two.
MEAN_SLACK = 1e-3


def test_every_class_and_method_is_recorded():
    calls = [call for call, *_ in RECORDS]
    for name in operation_classes():
        own = [call for call in calls if call.startswith(f"{name}(")]
        assert own
        for method in released_methods(getattr(pt, name)):
            assert any(f"method={method!r}" in call for call in own), (name, method)


@pytest.mark.slow
def test_the_released_requests():
    ratios, wider = {}, []
    for *request, old_cnots, old_subnormalization, old_fewest in RECORDS[::STRIDE]:
        cnots, subnormalization, fewest = measured(*request)
        if cnots or old_cnots:
            share = (subnormalization / old_subnormalization) ** 2
            ratios[tuple(request)] = share * max(cnots, 0.5) / max(old_cnots, 0.5)
        if fewest > old_fewest:
            wider.append(request)
    assert not wider
    assert not {request: ratio for request, ratio in ratios.items() if ratio > MOST_EXPENSIVE}
    assert statistics.geometric_mean(ratios.values()) <= 1 + MEAN_SLACK
