"""The table of :func:`explain`, as text and as HTML."""

import html
import textwrap
from dataclasses import dataclass, field

from ...linalg._grounds import UNRECORDED

_HEADINGS = ("method", "CNOTs", "subnormalization", "ancillas", "verdict")
_LINE_WIDTH = 100
_WIDEST_NAME = 36
_INDENT = "    "
_GAP = "  "


@dataclass(frozen=True)
class Weighed:
    """One row of an :class:`Explanation`. The figures are ``None`` if it was not built.

    Attributes:
        method: the name that ``method`` takes.
        variant: which of that method's constructions this is, if it has several.
        verdict: ``"chosen"``, or why it lost or could not be built.
        cnots: its CNOTs.
        subnormalization: its subnormalization.
        ancillas: the wires that it takes from the pool.
    """

    method: str
    variant: str
    verdict: str
    cnots: int | None = None
    subnormalization: float | None = None
    ancillas: int | None = None


def _cells(row: Weighed) -> tuple[str, ...]:
    name = f"{row.method} ({row.variant})" if row.variant else row.method
    if row.cnots is None:
        return name, "", "", "", row.verdict
    return name, f"{row.cnots:,}", f"{row.subnormalization:.4g}", f"{row.ancillas}", row.verdict


@dataclass(frozen=True, repr=False)
class Explanation:
    """The result of :func:`explain`. It prints as a table.

    Attributes:
        title: the operation and its pool.
        candidates: a :class:`Weighed` for each construction, the chosen one first.
        advice: what a larger pool would save.
        assumptions: the sentences on which the chosen circuit's bound depends.
        precomputed: the most that was computed classically for it. It is ``None`` in an
            explanation that was stored without it.
    """

    title: str
    candidates: tuple[Weighed, ...]
    advice: str
    assumptions: tuple[str, ...] = field(default=UNRECORDED, kw_only=True)
    precomputed: str | None = field(default=None, kw_only=True)

    def _grounds(self) -> list[str]:
        """What the circuit rests on, as a heading and then one sentence an assumption."""
        if self.precomputed is None:
            return []
        bound = "Its bound assumes:" if self.assumptions else "Its bound has no assumptions."
        return [f"The circuit has precomputed={self.precomputed!r}. {bound}", *self.assumptions]

    def _built_lines(self) -> list[str]:
        table = [_HEADINGS, *(_cells(row) for row in self.candidates if row.cnots is not None)]
        name_width, *figure_widths, _ = (
            max(map(len, column)) for column in zip(*table, strict=True)
        )
        name_width = min(name_width, _WIDEST_NAME)
        lines = []
        for name, *figures, verdict in table:
            if len(name) > name_width:  # it gets a line of its own
                lines.append(name)
                name = ""
            aligned = map(str.rjust, figures, figure_widths)
            lines.append(_GAP.join([name.ljust(name_width), *aligned, verdict]))
        return lines

    def _unbuilt_lines(self) -> list[str]:
        """Each reason once, under the candidates that share it."""
        names_by_reason: dict[str, list[str]] = {}
        for row in self.candidates:
            if row.cnots is None:
                names_by_reason.setdefault(row.verdict, []).append(_cells(row)[0])
        lines = []
        for reason, names in names_by_reason.items():
            lines += textwrap.wrap(", ".join(names), _LINE_WIDTH, break_on_hyphens=False)
            lines += textwrap.wrap(
                reason, _LINE_WIDTH, initial_indent=_INDENT, subsequent_indent=_INDENT
            )
        return lines

    def __repr__(self) -> str:
        grounds = self._grounds()
        grounds[1:] = [
            textwrap.fill(sentence, _LINE_WIDTH, initial_indent="- ", subsequent_indent="  ")
            for sentence in grounds[1:]
        ]
        tables = [self._built_lines(), self._unbuilt_lines()]
        paragraphs = [[self.title], *tables, grounds, [self.advice]]
        return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)

    def _repr_html_(self) -> str:
        def row(cells: tuple[str, ...], tag: str) -> str:
            sides = ("left", "right", "right", "right", "left")
            parts = [
                f'<{tag} style="text-align: {side}">{html.escape(cell)}</{tag}>'
                for cell, side in zip(cells, sides, strict=True)
            ]
            return f"<tr>{''.join(parts)}</tr>"

        body = "".join(row(_cells(candidate), "td") for candidate in self.candidates)
        notes = "".join(f"<p>{html.escape(text)}</p>" for text in [*self._grounds(), self.advice])
        return (
            f"<p><b>{html.escape(self.title)}</b></p>"
            f"<table><thead>{row(_HEADINGS, 'th')}</thead><tbody>{body}</tbody></table>{notes}"
        )
