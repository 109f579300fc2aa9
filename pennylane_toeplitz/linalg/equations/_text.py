"""The text of an equation as a syntax tree, and errors that mark a place in it.

Python's parser builds the tree and nothing else: the text is never compiled or run.
"""

from __future__ import annotations

import ast
import re
import warnings
from dataclasses import dataclass

MAX_LENGTH = 4000
"""Characters of one text."""

MAX_NESTING = 50
"""Levels of brackets, calls and products. The terms of one sum count as one level."""

_SHOWN = 35  # characters on either side of a marked place
_SHORTHANDS = {r"∇²\s*(\w+)": r"laplace(\1)", r"∇²": "laplace", "²": "**2", "³": "**3", r"\s": " "}


class Misuse(ValueError):
    """A part of an equation that has no meaning here. The parser adds its place."""


@dataclass(frozen=True)
class Text:
    """A text on one line, and the name of the argument from which it comes."""

    name: str
    content: str

    @classmethod
    def of(cls, name: str, content: str) -> Text:
        """The text with py-pde's shorthands written out."""
        if len(content) > MAX_LENGTH:
            raise ValueError(
                f"{name} has {len(content):,} characters, past the limit of {MAX_LENGTH:,}. Move "
                "long coefficients into user_funcs or consts."
            )
        for pattern, replacement in _SHORTHANDS.items():
            content = re.sub(pattern, replacement, content)
        return cls(name, content.strip())

    def error_between(self, start: int, stop: int, reason: str) -> ValueError:
        """The refusal of the characters from ``start`` up to ``stop``."""
        start = min(max(start, 0), len(self.content))
        stop = min(max(stop, start + 1), start + 2 * _SHOWN)
        first, last = max(start - _SHOWN, 0), stop + _SHOWN
        before = "..." if first else ""
        after = "..." if last < len(self.content) else ""
        line = "".join(each if each.isprintable() else "?" for each in self.content[first:last])
        marks = " " * (len(before) + start - first) + "^" * (stop - start)
        return ValueError(
            f"{self.name}, at character {start + 1}: {reason}\n"
            f"    {before}{line}{after}\n    {marks}"
        )

    def error_at(self, node: ast.expr, reason: str) -> ValueError:
        """The refusal of one part of the tree."""
        encoded = self.content.encode()  # the tree counts bytes
        offsets = (node.col_offset, node.end_col_offset or node.col_offset)
        start, stop = (len(encoded[:offset].decode(errors="ignore")) for offset in offsets)
        return self.error_between(start, stop, reason)

    def too_deep(self) -> str:
        """Why a text that is nested past the limit is refused."""
        return (
            f"it is nested more than {MAX_NESTING} levels deep, or is too long a sum. Move parts "
            "of it into user_funcs or consts."
        )

    def tree(self) -> ast.expr:
        """The syntax tree of one expression."""
        for place, character in enumerate(self.content):
            if character == "#" or not character.isprintable():
                reason = f"the character {character!r} has no meaning here. Remove it."
                raise self.error_between(place, place + 1, reason)
        try:
            with warnings.catch_warnings(action="ignore"):
                return ast.parse(self.content, mode="eval").body
        except SyntaxError as error:
            start = (error.offset or len(self.content) + 1) - 1
            reason = (
                f"this is a syntax error ({error.msg}). Write one expression as in Python, such "
                "as 0.5 * laplace(u) - x * u."
            )
            if "too many nested" in error.msg:
                reason = self.too_deep()
            raise self.error_between(start, (error.end_offset or 0) - 1, reason) from None
        except (RecursionError, MemoryError):
            raise self.error_between(0, len(self.content), self.too_deep()) from None
