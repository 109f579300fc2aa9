"""A stored function opens in another script and on another Python, or is cleanly refused."""

import dis
import functools
import pickle
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg

import pennylane_toeplitz as pt
from pennylane_toeplitz.templates.protocol import _foreign_code, _stored_code
from tests.small_cases import toeplitz
from tests.stored.stored_cases import POOL, SYSTEM, round_trip

RING = toeplitz([1, 2, 1], 3, "periodic")


def of(f):
    return pt.ToeplitzFunction(f, [1, 2, 1], SYSTEM, POOL, boundary="periodic")


def closure(rate):
    def power(x, count: int = 2, *, base=1.0):
        """Its docstring, its defaults and its calls of itself all come back."""
        return base * np.exp(-rate * x) if count == 0 else power(x, count - 1, base=base)

    return power


# Each is exp(-x). The first two share a line.
FUNCTIONS = [(lambda x: np.exp(x), lambda x: np.exp(-x))[1], closure(1.0)]
FUNCTIONS += [functools.partial(closure(1.0), count=1), np.vectorize(lambda x: np.e**-x)]


@pytest.mark.parametrize("f", FUNCTIONS)
def test_on_another_python_a_function_is_compiled_from_its_source(f, monkeypatch):
    stream = pickle.dumps(of(f))
    monkeypatch.setattr(_stored_code, "MAGIC_NUMBER", b"else")
    monkeypatch.setattr(_stored_code.marshal, "loads", None)
    stream = pickle.dumps(pickle.loads(stream))  # and it keeps that source
    monkeypatch.setattr(_stored_code, "MAGIC_NUMBER", b"more")
    loaded = pickle.loads(stream)
    monkeypatch.undo()
    assert np.allclose(pt.block_matrix(loaded), scipy.linalg.expm(-RING), atol=1e-6)


def test_without_its_source_it_is_refused_there_and_opens_here(monkeypatch):
    op = of(eval("lambda x: 2 * x"))
    assert np.allclose(round_trip(op).target_matrix(), 2 * RING)
    stream = pickle.dumps(op)
    monkeypatch.setattr(_stored_code, "MAGIC_NUMBER", b"else")
    with pytest.raises(ValueError, match="stored by Python 3.* without its source"):
        pickle.loads(stream)


def test_a_source_file_that_has_changed_is_not_trusted(tmp_path):
    path = tmp_path / "edited.py"
    path.write_text("f = lambda x: 3 - x\n")
    code = eval(compile("lambda x: 3 + x", str(path), "eval")).__code__
    assert _stored_code._source_of(code) is None


@pytest.mark.slow
def test_what_a_main_script_defines_opens_in_another(tmp_path):
    script = """
        import pickle, sys
        import numpy as np
        import pennylane_toeplitz as pt

        def rate():
            return 0.5

        def decay(x):
            return np.exp(-rate() * x)

        class Decay:
            def __call__(self, x):
                return decay(x)

        ops = [
            pt.ToeplitzFunction(f, [1, 2, 1], range(3), range(3, 9), boundary="periodic")
            for f in (decay, Decay())
        ]
        sys.stdout.buffer.write(pickle.dumps([*ops, pt.Dirichlet(decay)]))
    """
    (tmp_path / "main.py").write_text(textwrap.dedent(script))
    root = {"PYTHONPATH": str(Path(pt.__file__).parents[1])}
    run = subprocess.run([sys.executable, tmp_path / "main.py"], capture_output=True, env=root)
    *ops, wall = pickle.loads(run.stdout)
    for op in ops:
        assert np.allclose(op.target_matrix(), scipy.linalg.expm(-0.5 * RING))
    assert wall.value(2.0) == np.exp(-1)


def test_a_solution_holds_no_code():
    walls = (pt.Dirichlet(lambda y: y), "periodic")
    solution = pt.solve_heat(lambda x, y: x, 0.1, boundary=walls, shape=(2, 4))
    assert b"cloudpickle" not in pickle.dumps(solution)
    assert np.allclose(round_trip(solution).reference(), solution.values, atol=1e-5)


# `lambda x: np.cos(x) + x`, as Python 3.11 and 3.12 compile it.
BYTECODE = {
    (3, 11): "9700740000000000000000000000a00100000000000000000000000000000000"
    "000000007c00a6010000ab0100000000000000007c007a0000005300",
    (3, 12): "9700740000000000000000006a03000000000000000000000000000000000000"
    "7c00ab010000000000007c007a0000005300",
}


@pytest.mark.parametrize("version", BYTECODE)
def test_the_bare_bytecode_of_0_2_0_runs_only_on_its_own_python(version):
    def f(x):
        return np.cos(x) + x

    f.__code__ = f.__code__.replace(co_code=bytes.fromhex(BYTECODE[version]))
    arguments = {
        "coeffs": [1, 2, 1],
        "wires": SYSTEM,
        "ancilla_wires": POOL,
        "boundary": "periodic",
    }
    if version == sys.version_info[:2]:
        op = pt.restore("ToeplitzFunction", {"f": f, **arguments})
        assert np.allclose(op.target_matrix(), scipy.linalg.cosm(RING) + RING)
        return
    for holder in (f, lambda x: f(x), functools.partial(f)):
        with pytest.raises(ValueError, match="f holds a function .* another version of Python"):
            pt.restore("ToeplitzFunction", {"f": holder, **arguments})


def test_no_code_of_this_python_is_taken_for_foreign():
    for module in (dis, functools, pickle, subprocess, textwrap):
        code = compile(Path(module.__file__).read_text(), module.__file__, "exec")
        _foreign_code.require_own_bytecode(module.__name__, code)
    assert not _foreign_code._parses(code.replace(co_code=code.co_code[:-2] + bytes(2)))
