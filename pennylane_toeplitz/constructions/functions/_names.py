"""How the ``method`` of each public class names the constructions of the one list."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ...linalg.operators._grid import Grid

# These only transform the target, so the construction inside them gives the name.
WRAPPERS = ("recognised", "low-pass", "both-ends", "phase")
_BOUNDARY_WRAPPERS = ("mirrored", "images", "end-corrections")
# These serve every method: the first needs no circuit, and the second applies it to each axis.
_UNNAMED = ("identity", "tensor-product")


class MethodNames(NamedTuple):
    """The constructions for which each name stands. Any other construction goes by its own name."""

    groups: tuple[tuple[str, tuple[str, ...]], ...] = ()
    wrappers: tuple[str, ...] = WRAPPERS
    chosen: str = "auto"
    sets_pool: bool = False
    """Whether the class's smallest pool is that of its groups, and not that of the whole list."""
    weighs_general: bool = False
    """Whether the constructions for any operator compete even where it has a structure."""

    def for_request(self, method: str, grid: Grid) -> MethodNames:
        """The names with a method chosen. On axes that wrap round, all modes are Fourier modes."""
        if any(axis.is_open for axis in grid.axes):
            return self._replace(chosen=method)
        groups = (
            (name, (*own, "eigenmodes") if "table" in own else own) for name, own in self.groups
        )
        return self._replace(groups=tuple(groups), chosen=method)

    def _deciding(self, names: Sequence[str]) -> str:
        return next((name for name in names if name not in self.wrappers), names[-1])

    def admits(self, names: Sequence[str]) -> bool:
        """Whether the chosen method allows a construction. LCHS never wins, so it must be named."""
        if self.chosen == "auto":
            return "lchs" not in names
        return self._deciding(names) in (
            *_UNNAMED,
            *dict(self.groups).get(self.chosen, [self.chosen]),
        )

    def owns(self, names: Sequence[str]) -> bool:
        """Whether a construction is in one of the groups."""
        name = self._deciding(names)
        return name in _UNNAMED or any(name in group for _, group in self.groups)

    def method(self, names: Sequence[str]) -> str:
        """The name under which a construction is reported."""
        name = self._deciding(names)
        if self.chosen != "auto":
            return self.chosen
        return next((method for method, group in self.groups if name in group), name)


def _groups(**groups: tuple[str, ...]) -> tuple[tuple[str, tuple[str, ...]], ...]:
    return tuple(groups.items())


_OWN_MODES = ("eigenmodes", "singular-modes")
_EXPONENTIAL_GROUPS = _groups(
    band=("table", "filter-series"),
    heat=(*_OWN_MODES, *_BOUNDARY_WRAPPERS, "face-steps"),
    modes=("modes", *_OWN_MODES),
    kernel=("kernel", "convolution"),
)
BAND_EXPONENTIAL_NAMES = MethodNames(_EXPONENTIAL_GROUPS)
# Beyond one band on all its modes, 'fourier' stands for every way through the Fourier modes.
EXPONENTIAL_NAMES = MethodNames(
    (*_EXPONENTIAL_GROUPS, *_groups(fourier=("fourier", "table", "convolution")))
)
FUNCTION_NAMES = MethodNames(
    _groups(fourier=("table", "fourier"), series=("convolution",), modes=(*_OWN_MODES, "modes"))
)
HEAT_NAMES = MethodNames(
    _groups(band=("table",), series=("filter-series", "face-steps"), modes=(*_OWN_MODES, "modes")),
    (*WRAPPERS, *_BOUNDARY_WRAPPERS),
    sets_pool=True,
)
EQUATION_NAMES = MethodNames(
    _groups(
        table=("table", "eigenmodes"),
        modes=("modes", "singular-modes", "sketched-modes"),
        qubitization=("qubitization", "banded-qubitization", "coupled-fields"),
        taylor=("taylor", "banded-taylor"),
        qsvt=("qsvt", "banded-qsvt"),
        hierarchical=("hierarchical", "dissection"),
    ),
    weighs_general=True,
)
LAPLACIAN_NAMES = MethodNames(
    _groups(
        table=("table", "eigenmodes"),
        capacitance=("end-corrections",),
        exponentials=("exponentials",),
        hierarchical=("hierarchical",),
        split=("split",),
    ),
    sets_pool=True,
)
