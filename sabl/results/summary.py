"""An account of a result, as text for a terminal and as HTML for a notebook."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import numpy as np
from markupsafe import Markup

from sabl.wording import prose
from sabl_core.diagnostics.verdict import Check, Verdict
from sabl_core.errors import Notice
from sabl_core.result.models import Fit
from sabl_core.spec import Spec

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


# The sections that summaries are made of.

_ESTIMATES = ("estimate", "standard error", "t")
_OUTLIER_NAMES = {
    "ao": "additive",
    "ls": "level shift",
    "tc": "temporary change",
    "so": "seasonal",
    "io": "innovational",
}
_LONGEST_LIST = 6


def title(what: str, name: str | None) -> str:
    return f"{what} of {name}" if name else what


def facts(**values: Any) -> Section:
    rows = [(_words(key), shown(value)) for key, value in values.items() if value is not None]
    return Section("", rows)


def span(dates: Sequence[str], frequency: str | None, period: int) -> str:
    points = f"{len(dates):,} {frequency or 'undated'} points"
    return f"{dates[0]} to {dates[-1]}, {points}, period {period:,}"


def transform(power: float) -> str:
    return {0.0: "log (multiplicative)", 1.0: "none (additive)"}.get(power, f"power {power:g}")


def warnings(notices: Iterable[Notice]) -> Section:
    return Section("Warnings", [(notice.code, notice.message) for notice in notices])


def faults(verdict: Verdict) -> str:
    found = [check.name for check in verdict.checks if check.status != "pass"]
    return f"{verdict.status}: {', '.join(found)}" if found else verdict.status


def checks(verdict: Verdict) -> Iterator[Section]:
    """The faults come first, each with its remedy."""
    found = [check for check in verdict.checks if check.status != "pass"]
    rows: list[tuple[str, str, str]] = []
    for check in sorted(found, key=lambda check: check.status != "fail"):
        rows.append((check.status, check.name, check.reason))
        if check.remedy is not None:
            rows.append(("", "", f'To try that: `result.remedied("{check.name}")`'))
    yield Section("Faults", rows)
    rest = [(status(c), c.name, c.reason) for c in verdict.checks if c.status == "pass"]
    yield Section("Other checks" if found else "Checks", rest, is_detail=True)


def status(check: Check) -> str:
    return check.status if check.tested else "untested"


def model(fit: Fit) -> Iterator[Section]:
    test = fit.residuals.ljung_box
    rows = [
        ("variance", shown(fit.variance)),
        ("log likelihood", f"{fit.log_likelihood:,.2f}"),
        ("AICc, BIC", f"{fit.aicc:,.2f}, {fit.bic:,.2f}"),
    ]
    if test:
        rows.append(
            ("Ljung-Box", f"{test.statistic:.1f} at {test.lags} lags, p = {test.p_value:.2g}")
        )
    if not fit.converged:
        rows.append(("converged", "no"))
    yield Section(f"Model {fit.model}", rows, is_detail=True)
    yield _terms("Coefficients", [*fit.coefficients, *fit.regression])
    yield _outliers(fit.outliers)


def details(name: str, block: Any) -> Iterator[Section]:
    """What a method adds to a result, whichever it is: its plain values, and its lists of them."""
    plain = _plain_fields(block)
    lists = []
    for each in fields(block):
        value = getattr(block, each.name)
        if is_dataclass(value):
            inner = _plain_fields(value)
            text = ", ".join(
                f"{key} {shown(item)}" for key, item in inner.items() if item is not None
            )
            plain[_words(each.name)] = text or None
        elif isinstance(value, list) and value and is_dataclass(value[0]):
            lists.append(_listed(each.name, value))
    rows = [(key, shown(value)) for key, value in plain.items() if value is not None]
    yield Section(f"Details of {name}", rows, is_detail=True)
    yield from lists


def settings(spec: Spec) -> Section:
    """The options that are in force, without the estimates that the other sections give."""
    not_shown = {"method", "power", "origin"}
    given = spec.model_dump(mode="json", exclude_defaults=True, exclude=not_shown)
    rows = [
        (key, _keywords(value) or "on" if isinstance(value, dict) else _brief(value))
        for key, value in given.items()
    ]
    return Section("Spec", rows, is_detail=True)


def _listed(name: str, items: list[Any]) -> Section:
    if name == "outliers":
        return _outliers(items)
    if name == "regression":
        return _terms("Coefficients", items)
    rows = [plain for item in items if (plain := _plain_fields(item))] or [{}]
    cells = [list(row.values()) for row in rows if row]
    columns = list(rows[0]) if len(rows[0]) > 1 else []
    return Section(_words(name).capitalize(), cells, columns, is_detail=True)


def _terms(heading: str, terms: Sequence[Any]) -> Section:
    rows = [(term.name, *_estimate(term.value, term.standard_error)) for term in terms]
    return Section(heading, rows, ("term", *_ESTIMATES), is_detail=True)


def _outliers(outliers: Sequence[Any]) -> Section:
    rows = [
        (o.date, _OUTLIER_NAMES.get(o.type, o.type), *_estimate(o.effect, o.standard_error))
        for o in sorted(outliers, key=lambda outlier: outlier.date.zfill(7))
    ]
    return Section(f"Outliers ({len(rows):,})", rows, ("date", "type", *_ESTIMATES), is_detail=True)


def _estimate(value: float, error: float | None) -> tuple[float, float | None, float | None]:
    return value, error, Tenths(value / error) if error else None


def _plain_fields(item: Any) -> dict[str, Any]:
    values = {_words(each.name): getattr(item, each.name) for each in fields(item)}
    return {key: v for key, v in values.items() if v is None or isinstance(v, str | int | float)}


def _keywords(options: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={_brief(value)}" for key, value in options.items())


def _brief(value: Any) -> str:
    if isinstance(value, dict):
        return f"({_keywords(value)})"
    if not isinstance(value, list):
        return str(value) if isinstance(value, int) else shown(value)
    if len(value) > _LONGEST_LIST or any(isinstance(item, dict) for item in value):
        return f"[…{len(value):,}]"
    return f"[{', '.join(map(_brief, value))}]"


def _words(name: str) -> str:
    return name.replace("_", " ")
