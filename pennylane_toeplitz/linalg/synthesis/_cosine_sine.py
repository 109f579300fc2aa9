"""The cosine-sine decomposition, straight from LAPACK.

A synthesis takes it of thousands of tiny blocks, where ``scipy.linalg.cossin`` spends most of its
time on checking its arguments.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from scipy.linalg import get_lapack_funcs

_Pair = tuple[np.ndarray, np.ndarray]


@cache
def _driver(half: int, is_complex: bool) -> Callable[..., Any]:
    name, dtype = ("uncsd", complex) if is_complex else ("orcsd", float)
    driver, work_sizes = get_lapack_funcs([name, name + "_lwork"], dtype=dtype)
    *sizes, _ = work_sizes(m=2 * half, p=half, q=half)
    work = {key: int(size.real) for key, size in zip(("lwork", "lrwork"), sizes, strict=False)}
    return partial(driver, trans=False, signs=False, **work)


def cosine_sine(unitary: np.ndarray) -> tuple[_Pair, np.ndarray, _Pair]:
    """``unitary = (u0 + u1) RY(2 theta) (v0 + v1)``, the sums direct and the blocks of one size."""
    half = len(unitary) // 2
    upper, lower = unitary[:half], unitary[half:]
    blocks = (upper[:, :half], upper[:, half:], lower[:, :half], lower[:, half:])
    *_, theta, u0, u1, v0, v1, status = _driver(half, np.iscomplexobj(unitary))(*blocks)
    if status:
        raise np.linalg.LinAlgError(f"The cosine-sine decomposition failed with status {status}.")
    return (u0, u1), theta, (v0, v1)
