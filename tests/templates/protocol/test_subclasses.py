"""Users' subclasses, whose constructors need not take the arguments of ours."""

import pytest

import pennylane_toeplitz as pt


class FixedBoundary(pt.HeatPropagator):
    def __init__(self, t, wires, ancilla_wires=()):
        super().__init__(t, wires, ancilla_wires, boundary="dirichlet")


class WithoutDrift(pt.HeatPropagator):
    def __init__(
        self,
        t,
        wires,
        ancilla_wires=(),
        *,
        boundary="neumann",
        length=1.0,
        diffusivity=1.0,
        shape=None,
        epsilon=1e-3,
        cutoff=None,
        method="auto",
    ):
        grid = {"boundary": boundary, "length": length, "shape": shape}
        settings = {"epsilon": epsilon, "cutoff": cutoff, "method": method}
        super().__init__(t, wires, ancilla_wires, diffusivity=diffusivity, **grid, **settings)


def test_min_ancillas_takes_the_defaults_of_a_subclass():
    expected = pt.HeatPropagator.min_ancillas(0.02, range(5), boundary="neumann", epsilon=1e-3)
    assert WithoutDrift.min_ancillas(0.02, range(5)) == expected


def test_min_ancillas_does_not_guess_what_a_subclass_fixes():
    assert FixedBoundary(0.02, range(2), range(2, 5)).boundary == "dirichlet"
    with pytest.raises(TypeError, match="cannot tell what this subclass passes for boundary"):
        FixedBoundary.min_ancillas(0.02, range(2))


def test_a_stored_argument_that_the_class_lacks_is_refused():
    arguments = {"power": 1, "wires": [0], "ancilla_wires": [], "stride": 2}
    with pytest.raises(TypeError, match="stride"):
        pt.restore("CirculantPower", arguments, {"flags": 0})
