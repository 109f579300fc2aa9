"""Random linear equations, and the padded targets of the operations on them from SciPy."""

import numpy as np
import scipy.linalg

import pennylane_toeplitz as pt
from tests.stencil_matrices import padded, wires_of

CONDITIONS = [{"value": 0}, {"derivative": 0}, pt.Robin(1.5)]


def layout(eq):
    """The size of each part of the index."""
    return (len(eq.fields), *eq.grid.shape)[len(eq.fields) == 1 :]


def num_wires(eq):
    return wires_of(layout(eq))


def target(cls, eq, *times):
    """The matrix, its exponential or its inverse, with zeros on the padding."""
    matrix = eq.matrix().toarray()
    if cls is pt.PDEPropagator:
        matrix = scipy.linalg.expm(times[0] * matrix)
    return padded(np.linalg.inv(matrix) if cls is pt.PDEInverse else matrix, layout(eq))


def box(*shape, periodic=False, length=1.0):
    return pt.Grid([(0, length)] * len(shape), shape, periodic)


def random_equation(seed):
    """Up to 5 wires of one or two axes and up to three fields, often with a symmetry."""
    rng = np.random.default_rng(seed)
    sizes = [(1, 5), (1, 16), (1, 27), (2, 6), (3, 4), (1, 3, 4), (1, 2, 8), (1, 6, 4), (2, 2, 3)]
    count, *shape = sizes[rng.integers(len(sizes))]
    axes, fields, wraps = "xy"[: len(shape)], "uvw"[:count], rng.random(len(shape)) < 0.35
    phase, is_hermitian = rng.choice(["1", "I"]), rng.random() < 0.4

    def factor():
        varying = [f"1 + sin({rng.choice(list(axes))}) / 2", f"1 + cos({'*'.join(axes)}) / 3"]
        return f"({rng.choice(['0.7', '1 + 2 * Heaviside(x - 1.6)', *varying])})"

    def rate(field):
        terms = [f"divergence({factor()} * gradient({field})) - (1 + {factor()}) * {field}"]
        if is_hermitian:
            terms += [f"0.3 * {other}" for other in fields if other != field]
            return f"{phase} * ({' + '.join(terms)})"
        for _ in range(rng.integers(1, 3)):
            form = rng.choice(
                ["d_d{0}({1})", "d_d{0}_forward({1})", "d_dx(d_d{0}({1})) / 5", "{1}"]
            )
            term = form.format(rng.choice(list(axes)), rng.choice(list(fields)))
            terms.append(f"{rng.choice(['1', '(-1)', phase])} * {factor()} * {term} / 3")
        return " + ".join(terms)

    sides = [axis + end for axis, wrap in zip(axes, wraps, strict=True) if not wrap for end in "-+"]
    bc = {side: CONDITIONS[rng.integers(len(CONDITIONS))] for side in sides}
    grid = pt.Grid([(0, points * rng.uniform(0.7, 1.5)) for points in shape], shape, wraps.tolist())
    return pt.PDE({field: rate(field) for field in fields}, grid, bc or None)
