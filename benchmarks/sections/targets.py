"""The budgets that the constructions are held to, beside what they take."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import inf, pi

import numpy as np

import pennylane_toeplitz as pt

from ..building import Maker, maker, measure_build
from ..problems import EXACT, box, gaussian, random_stencil
from ..tables import cell, seconds, small, write_table


@dataclass(frozen=True)
class Target:
    """An operation, and the most that each figure may be.

    ``price`` is the CNOTs per successful run. ``aim`` is the price hoped for if that has a budget,
    and else the CNOTs.
    """

    case: str
    make: Maker
    cnots: float
    subnormalization: float = inf
    seconds: float = inf
    error_bound: float = 1e-6
    megabytes: float = inf
    price: float = inf
    aim: int | None = None

    def limits(self) -> dict:
        keys = ["cnots", "subnormalization", "seconds", "error_bound", "megabytes", "price"]
        return {key: getattr(self, key) for key in keys if getattr(self, key) < inf}


def _heat(boundary: str, n: int, pool: int, cnots: int, **limits: float) -> Target:
    make = maker(pt.HeatPropagator, 0.01, n=n, pool=pool, boundary=boundary)
    return Target(f"heat, {boundary}", make, cnots, 1.01, **limits)


def _exact(case: str, make: Maker, *limits: float) -> Target:
    return Target(case, make, *limits, error_bound=EXACT)


def _exp(stencil: list, t: int, epsilon: float, pool: int, *limits: float, **aim: int) -> Target:
    make = maker(pt.ToeplitzExp, stencil, t, n=8, pool=pool, epsilon=epsilon)
    return Target(f"exp of {stencil}, t={t}", make, *limits, 10, epsilon, **aim)


def _long(
    name: str, stencil: list, t: float, n: int, epsilon: float, price: int, aim: int
) -> Target:
    make = maker(pt.ToeplitzExp, stencil, t, n=n, pool=n + 12, epsilon=epsilon)
    return Target(
        f"exp of {name or stencil}, t={t:,}", make, inf, inf, 3, epsilon, price=price, aim=aim
    )


def _profile(name: str, profile: Callable, n: int, epsilon: float, cnots: int, aim: int) -> Target:
    make = maker(pt.ProfilePrep, profile, n=n, epsilon=epsilon)
    return Target(f"loading a {name}", make, cnots, 1, 2, epsilon, 200, aim=aim)


def _robin(points: int, velocity: float, aim: int) -> Target:
    boundary = pt.Walls(pt.Dirichlet(), pt.Robin(5))
    options = {"boundary": boundary, "shape": points, "velocity": velocity}
    make = maker(pt.HeatPropagator, 0.01, n=(points - 1).bit_length(), pool=12, **options)
    case = f"heat, Dirichlet and Robin, {points:,} points, drift {velocity}"
    return Target(case, make, 2_300, seconds=2, aim=aim)


def _poisson(axes: int, bits: int, epsilon: float, cnots: int, aim: int) -> Target:
    """On sides of this length the inverse has a norm of 1."""
    grid = {"boundary": pt.Dirichlet(), "shape": (2**bits,) * axes, "length": pi * axes**0.5}
    make = maker(pt.PoissonInverse, n=axes * bits, pool=16, epsilon=epsilon, **grid)
    return Target(f"Poisson, Dirichlet, {axes}D", make, cnots, 1.1, 3, epsilon, aim=aim)


_wave = maker(pt.WavePropagator, 0.1, n=21, pool=12, max_mode=31)
_periodic_inverse = maker(
    pt.ToeplitzInverse, [-1, 5, -1], n=4, pool=8, boundary="periodic", epsilon=1e-2
)
_wide = maker(pt.ToeplitzExp, np.array(random_stencil(2047)) / 1000, 1, n=10, pool=22)
_fourth_order = [value / 12 for value in (-1, 16, -30, 16, -1)]
_shift = partial(maker, pt.CirculantPower, 1, n=16)
_encoding = partial(maker, pt.ToeplitzBlockEncoding, n=8)
_lchs = maker(pt.HeatPropagator, 0.01, n=8, pool=16, method="lchs")
_short = maker(pt.HeatPropagator, 1e-8, n=24, pool=8)
_diagonal = maker(pt.TruncatedDiagExp, [-1, 0, 1], 1, n=50, epsilon=1e-3)
_advection = [4**30 + 2**30, -2 * 4**30, 4**30 - 2**30]
_stiff = maker(pt.ToeplitzExp, _advection, 0.01, n=30, pool=4, boundary="periodic")

TARGETS = [
    _heat("periodic", 8, 4, 100),
    _heat("periodic", 12, 4, 150),
    _heat("periodic", 20, 4, 225, aim=160),
    _heat("periodic", 50, 4, 430, seconds=1, megabytes=50),
    _heat("neumann", 8, 4, 170),
    _heat("neumann", 20, 4, 365),
    _heat("dirichlet-cell", 8, 4, 170),
    _heat("dirichlet-cell", 20, 4, 365),
    _heat("dirichlet", 8, 12, 2_500),
    _heat("dirichlet", 20, 12, 4_500, aim=1_000),
    Target("heat, periodic, t=1e-8", _short, 1_300, seconds=2),
    Target("heat, periodic, the paper's LCHS", _lchs, inf, 3),
    _exact("CirculantPower(1)", _shift(pool=14), 99),
    _exact("CirculantPower(1)", _shift(), 480),
    _exact("encoding of [1, -2, 1]", _encoding([1, -2, 1], pool=11), 90, 4, 2),
    _exact("encoding of [1, -2, 1]", _encoding([1, -2, 1], pool=3), 190, 4, 2),
    _exact("encoding of 9 diagonals", _encoding(random_stencil(9), pool=5), 280, inf, 2),
    Target("TruncatedDiagExp of [-1, 0, 1], t=1", _diagonal, 300, inf, 2, 1e-3),
    _exp([-1, 0, 1], 1, 1e-3, 12, 1_100, 1.01),
    _exp([-1, 0, 1], 1, 1e-6, 12, 1_550, 1.01, aim=750),
    _exp([1.5, -2, 0.5], 1, 1e-6, 16, 3_000, 1.5),
    _exp([1.2, -0.4, -0.8], 5, 1e-6, 16, 50_000, 3),
    Target("periodic advection-diffusion, t=0.01", _stiff, 450, 1.01, 10),
    _long("", [-1, 0, 1], 0.1, 6, 1e-3, 88, 60),
    _long("", [-1, 0, 1], 1, 8, 1e-3, 390, 220),
    _long("", [-1, 0, 1], 50, 20, 1e-6, 14_000, 5_000),
    _long("[1j, -2j, 1j]", [1j, -2j, 1j], 1_000, 20, 1e-6, 26_000, 12_000),
    _long("", [512, 0, -512], 0.1, 10, 1e-3, 2_000, 1_000),
    _long("[-1, 16, -30, 16, -1] / 12", _fourth_order, 50, 20, 1e-6, 50_000, 10_000),
    _long("", [-1, 4, -6, 4, -1], 50, 20, 1e-6, 90_000, 20_000),
    _long("", [1.2, -0.4, -0.8], 7, 20, 1e-6, 60_000, 15_000),
    Target("exp of 2,047 diagonals", _wide, inf, seconds=5),
    _profile("Gaussian", gaussian, 20, 1e-3, 95, 60),
    _profile("Gaussian", gaussian, 20, 1e-6, 190, 120),
    _profile("box", box, 40, 1e-6, 480, 200),
    _robin(1_000, 0, 1_000),
    _robin(2**30, 10, 1_200),
    _poisson(1, 20, 1e-6, 2_500, 1_200),
    _poisson(2, 10, 1e-3, 2_900, 1_500),
    _poisson(3, 8, 1e-3, 4_400, 2_200),
    Target("wave, periodic, max_mode=31, t=0.1", _wave, 440, 1.01, 3, aim=300),
    Target("inverse of the periodic [-1, 5, -1]", _periodic_inverse, 100, inf, 3, 1e-2, aim=50),
]


def _measure(target: Target) -> dict:
    figures = measure_build(target.make, memory=target.megabytes < inf)
    # The factor forgives rounding alone: a subnormalization of 4 may be computed as 4 + 1e-15.
    over = [key for key, limit in target.limits().items() if figures[key] > limit * (1 + 1e-12)]
    return figures | ({"failure": f"over its budget of {' and '.join(over)}"} if over else {})


def jobs() -> list:
    def labels(target: Target) -> dict:
        n, pool = map(len, target.make.args[-2:])
        budget = {"limits": target.limits(), "aim": target.aim}
        return {"case": target.case, "n": n, "pool": pool} | budget

    return [(labels(target), partial(_measure, target)) for target in TARGETS]


def write(rows: list[dict]) -> None:
    def beside(row: dict, key: str, show=cell, unit: str = "") -> str:
        aimed = "price" if "price" in row["limits"] else "cnots"
        limit, aim = row["limits"].get(key), row["aim"] if key == aimed else None
        budget = f" ({cell(limit)}{f', aim {aim:,}' if aim else ''})" if limit else ""
        return f"{show(row[key])}{unit}{budget}" if key in row else ""

    lines = [
        {
            "Circuit": row["case"] + (f": ``{row['method']}``" if "method" in row else ""),
            "n": row["n"],
            "Pool": row["pool"],
            "CNOTs": beside(row, "cnots"),
            "Per success": beside(row, "price") if "price" in row["limits"] else "",
            "Subnorm.": beside(row, "subnormalization", lambda value: f"{value:.4g}"),
            "Error bound": beside(row, "error_bound", small),
            "Build": ", ".join(
                filter(
                    None,
                    [beside(row, "seconds", seconds, " s"), beside(row, "megabytes", cell, " MB")],
                )
            ),
            "Met": "failure" not in row,
        }
        for row in rows
    ]
    write_table("targets", lines)
