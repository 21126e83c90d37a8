"""An account of a result, as text for a terminal and as HTML for a notebook."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from markupsafe import Markup

from sabl.wording import prose

_WIDTH = 100
_MOST_ROWS = 40
_LONGEST_UNBROKEN = 24
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
# These read on a light or a dark page.
_BADGES = {"pass": "#0072b2", "warn": "#946200", "fail": "#b3400a"}
_CELL = "padding:.2em 1em .2em 0;vertical-align:top;background:none;text-align:"


class Tenths(float):
    """A number that is shown to one decimal place."""


@dataclass(frozen=True)
class Section:
    """A table. Numbers are set to the right, and the last column may run over several lines."""

    heading: str
    rows: Sequence[Sequence[Any]]
    columns: Sequence[str] = ()
    is_detail: bool = False
    """A notebook shows it folded."""

    def text(self) -> str:
        rows = [list(self.columns), *self._cells()] if self.columns else self._cells()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        is_number = self._is_number()
        lines = [self.heading] if self.heading else []
        for row in rows:
            *first, last = (
                cell.rjust(width) if right else cell.ljust(width)
                for cell, width, right in zip(row, widths, is_number, strict=True)
            )
            start = "".join(f"{cell}  " for cell in ("", *first))
            wrapped = textwrap.wrap(last, max(_WIDTH - len(start), 30), break_on_hyphens=False)
            lines.append((start + f"\n{' ' * len(start)}".join(wrapped)).rstrip())
        return "\n".join([*lines, *filter(None, [self._rest()])])

    def html(self) -> Markup:
        sides = ["right" if right else "left" for right in self._is_number()]
        rows = [_html_row("th", self.columns, sides)] if self.columns else []
        rows += [_html_row("td", cells, sides) for cells in self._cells()]
        table = Markup('<table style="margin:.3em 0 .8em;table-layout:auto">{}</table>{}').format(
            Markup().join(rows), self._rest()
        )
        if not self.heading:
            return table
        return Markup(
            "<details{}><summary style='display:list-item'><b>{}</b></summary>{}</details>"
        ).format("" if self.is_detail else " open", self.heading, table)

    def _cells(self) -> list[list[str]]:
        return [list(map(shown, row)) for row in self.rows[:_MOST_ROWS]]

    def _is_number(self) -> list[bool]:
        return [
            all(cell is None or isinstance(cell, int | float | np.number) for cell in column)
            for column in zip(*self.rows, strict=True)
        ]

    def _rest(self) -> str:
        more = len(self.rows) - _MOST_ROWS
        return f"  and {more:,} more" if more > 0 else ""


class Summary(str):
    """Text that a prompt shows as it is, and a notebook as tables."""

    heading: str
    sections: list[Section]

    @classmethod
    def of(cls, title: str, sections: Iterable[Section]) -> "Summary":
        title, kept = shown(title), [section for section in sections if section.rows]
        summary = cls("\n\n".join([title, *(section.text() for section in kept)]))
        summary.heading, summary.sections = title, kept
        return summary

    def __repr__(self) -> str:
        return str(self)

    def html(self, picture: Markup | None = None) -> Markup:
        """`picture` follows the first section."""
        parts = [section.html() for section in self.sections]
        parts.insert(1, picture or Markup())
        # The classes keep a dollar sign in a name from starting a formula.
        return Markup(
            '<div class="tex2jax_ignore mathjax_ignore" style="max-width:58rem"><h4>{}</h4>{}</div>'
        ).format(self.heading, Markup().join(parts))

    def _repr_html_(self) -> str:
        return str(self.html())


def shown(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float):
        is_fixed = isinstance(value, Tenths) or 1000 <= abs(value) < 1e12
        return f"{value:z,.1f}" if is_fixed else f"{value:z.4g}"
    return f"{value:,}" if isinstance(value, int) else _CONTROL.sub(" ", str(value))


def _html_row(tag: str, cells: Sequence[str], sides: Sequence[str]) -> Markup:
    def style(cell: str, side: str) -> str:
        return _CELL + side + (";white-space:nowrap" if len(cell) <= _LONGEST_UNBROKEN else "")

    return Markup('<tr style="background:none">{}</tr>').format(
        Markup().join(
            Markup('<{0} style="{1}">{2}</{0}>').format(tag, style(cell, side), _html_cell(cell))
            for cell, side in zip(cells, sides, strict=True)
        )
    )


def _html_cell(text: str) -> Markup:
    """A leading status becomes a badge, and what is between backticks becomes code."""
    status, _, rest = text.partition(": ")
    if status in _BADGES:
        badge = (
            '<span style="background:{};color:#fff;padding:0 .5em;border-radius:1em">{}</span> {}'
        )
        return Markup(badge).format(_BADGES[status], status, rest)
    return prose(text)
