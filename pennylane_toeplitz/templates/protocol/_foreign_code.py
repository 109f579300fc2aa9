"""Recognising a function that version 0.2.0 stored as the bytecode of another version of Python.

Those pickles do not name their Python, and calling such a function crashes the interpreter. Each
version numbers its instructions and pads them differently, so foreign bytecode fails to parse.
"""

import dis
import opcode
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from types import CodeType, FunctionType, MethodType
from typing import Any

_KNOWN = {number for name, number in dis.opmap.items() if not name.startswith(("CACHE", "INSTR"))}
_WITH_ARGUMENT = getattr(dis, "hasarg", range(dis.HAVE_ARGUMENT, 256))
_RETURNS = ("RETURN_VALUE", "RETURN_CONST")
_ENDINGS = ("RETURN", "RAISE", "RERAISE", "JUMP")


def _padding(number: int) -> int:
    """The cache entries that follow an instruction."""
    entries: Any = opcode._inline_cache_entries  # type: ignore[attr-defined]
    return entries.get(dis.opname[number], 0) if isinstance(entries, dict) else entries[number]


def _balances(steps: list[tuple[int, int]]) -> bool:
    """Whether the stack holds exactly the return value at the end.

    Only the instructions before the first jump are checked.
    """
    depth = extension = 0
    for number, argument in steps:
        name = dis.opname[number]
        if number in dis.hasjrel or name in ("RETURN_GENERATOR", "RAISE_VARARGS", "RERAISE"):
            break
        argument, extension = extension + argument, 0
        if name == "EXTENDED_ARG":
            extension = argument << 8
        depth += dis.stack_effect(number, argument if number in _WITH_ARGUMENT else None)
        if depth < 0 or name in _RETURNS:
            return depth == 0
    return True


def _parses(code: CodeType) -> bool:
    units, place, steps = list(zip(code.co_code[::2], code.co_code[1::2], strict=True)), 0, []
    while place < len(units):
        steps.append(units[place])
        place += 1 + _padding(units[place][0])
    numbers = [number for number, _ in steps]
    is_whole = place == len(units) and dis.opname[numbers[-1]].startswith(_ENDINGS)
    is_known = _KNOWN.issuperset(numbers) and dis.opmap["RESUME"] in numbers
    return is_whole and is_known and _balances(steps)


def _is_importable(value: Any) -> bool:
    module = sys.modules.get(getattr(value, "__module__", None) or "")
    return getattr(module, getattr(value, "__name__", ""), None) is value


def _parts(value: Any) -> Iterator[Any]:
    """What a stored argument holds that may be code."""
    if isinstance(value, CodeType):
        yield from value.co_consts
    elif isinstance(value, dict):
        yield from value.values()
    elif isinstance(value, list | tuple):
        yield from value
    elif not callable(value) or _is_importable(value):
        return
    elif isinstance(value, FunctionType):
        yield from (value.__code__, value.__defaults__)
        yield from (value.__globals__.get(name) for name in value.__code__.co_names)
        with suppress(ValueError):  # a cell is empty
            yield from (cell.cell_contents for cell in value.__closure__ or ())
    elif isinstance(value, partial):
        yield from (value.func, value.args, value.keywords)
    elif isinstance(value, MethodType):
        yield value.__func__
    else:
        yield from (type(value), *getattr(value, "__dict__", {}).values())


def require_own_bytecode(name: str, value: Any) -> None:
    """Refuse a stored argument that holds bytecode which this Python cannot run."""
    waiting, seen = [value], {}
    while waiting:
        part = waiting.pop()
        if id(part) in seen:
            continue
        seen[id(part)] = part
        if isinstance(part, CodeType) and not _parses(part):
            raise ValueError(
                f"{name} holds a function that version 0.2.0 stored as the bytecode of another "
                "version of Python, which would crash this one. Load the pickle with the Python "
                "that stored it. To move it, build it there anew and store it with this version."
            )
        waiting += _parts(part)
