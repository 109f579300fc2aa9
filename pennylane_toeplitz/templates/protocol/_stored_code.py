"""Pickling a function that has no importable name, for any script and any version of Python.

``cloudpickle`` stores such a function with its variables, but its code as bytecode, which another
version of Python runs as garbage. So the code is stored with that version, and with its source.
"""

from __future__ import annotations

import ast
import copy
import dis
import io
import linecache
import marshal
import pickle
import sys
import textwrap
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import MAGIC_NUMBER
from types import CodeType
from typing import Any

import cloudpickle

CODE = "code"
"""The kind under which :func:`restore` rebuilds a code object."""

_PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
# These depend on the layout of the source, or on which names its module has imported.
_INCIDENTAL = ("NOP", "PUSH_NULL", "EXTENDED_ARG")


def _compiled(source: str, name: str, free_names: tuple[str, ...]) -> CodeType:
    """The code of a lambda or a ``def``, inside a function that owns its free variables."""
    lines = [f"{variable} = None" for variable in free_names]
    if name.isidentifier() and name not in free_names:
        lines.append(f"global {name}")
    body = textwrap.indent("\n".join([*lines, source]), "    ")
    code = compile(f"def enclosing():\n{body}", "<stored function>", "exec", dont_inherit=True)
    for _ in range(2):
        (code,) = (each for each in code.co_consts if isinstance(each, CodeType))
    return code


def _steps(code: CodeType) -> Iterator[Any]:
    """What a code object does, without where it was written."""
    yield code.co_varnames, code.co_freevars
    for step in dis.get_instructions(code):
        if isinstance(step.argval, CodeType):
            yield list(_steps(step.argval))
        elif step.opname not in _INCIDENTAL:
            is_jump = step.opcode in dis.hasjrel
            yield step.opname.replace("METHOD", "ATTR"), None if is_jump else repr(step.argval)


def _bare(node: ast.Lambda | ast.FunctionDef) -> str:
    """A definition without what is evaluated when it is made, which the function object holds."""
    node = copy.deepcopy(node)
    node.args.defaults, node.args.kw_defaults = [], [None] * len(node.args.kwonlyargs)
    for argument in ast.walk(node.args):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    if isinstance(node, ast.FunctionDef):
        node.decorator_list, node.returns = [], None
    return ast.unparse(node)


def _source_of(code: CodeType) -> str | None:
    """The definition in the code's file that compiles to the same steps, if there is one."""
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse("".join(linecache.getlines(code.co_filename)))):
            if not isinstance(node, ast.Lambda | ast.FunctionDef):
                continue
            first_line = min(each.lineno for each in [node, *getattr(node, "decorator_list", [])])
            if first_line == code.co_firstlineno:
                twin = _compiled(source := _bare(node), code.co_name, code.co_freevars)
                if list(_steps(twin)) == list(_steps(code)):
                    return source
    return None


# This holds the source of code that was loaded from a pickle, and so has no file here.
_SOURCES: dict[CodeType, str] = {}


def load_code(
    name: str, python: str, magic: bytes, bytecode: bytes, source: str | None, free_names: Any
) -> CodeType:
    """A stored code object: as it was on the same version of Python, and else from its source."""
    if magic == MAGIC_NUMBER:
        code = marshal.loads(bytecode)
    elif source is not None:
        code = _compiled(source, name, tuple(free_names))
    else:
        raise ValueError(
            f"The function {name} was stored by Python {python} without its source, as happens at "
            f"a plain prompt, and this is Python {_PYTHON}. Load it with Python {python}, or "
            "define the function in a file and store it again."
        )
    if source is not None:
        _SOURCES[code] = source
    return code


class _Pickler(cloudpickle.CloudPickler):
    """It stores each code object through ``restore``, and notes whether there was one."""

    def __init__(self, file: io.BytesIO, restore: Callable[..., Any]) -> None:
        super().__init__(file)
        self._restore, self.has_code = restore, False

    def reducer_override(self, value: Any) -> Any:
        if not isinstance(value, CodeType):
            return super().reducer_override(value)
        self.has_code = True
        stored = {
            "name": value.co_name,
            "python": _PYTHON,
            "magic": MAGIC_NUMBER,
            "bytecode": marshal.dumps(value),
            "source": _SOURCES.get(value) or _source_of(value),
            "free_names": value.co_freevars,
        }
        return self._restore, (CODE, stored)


@dataclass(frozen=True)
class _ByValue:
    """A pickle inside a pickle. It loads as the function itself."""

    stream: bytes

    def __reduce__(self) -> tuple[Any, ...]:
        return pickle.loads, (self.stream,)


def storable_function(function: Callable[..., Any], restore: Callable[..., Any]) -> Any:
    """The function if another script can import all its code, and else a stand-in that holds it."""
    file = io.BytesIO()
    pickler = _Pickler(file, restore)
    pickler.dump(function)
    with suppress(pickle.PicklingError, AttributeError, TypeError):
        if not pickler.has_code and pickle.dumps(function):
            return function
    return _ByValue(file.getvalue())
