"""An adjustment, ours or another tool's, and its diagnostics."""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from sabl import answers
from sabl.frames.rows import dated_frame
from sabl.plots.catalog import PLOTS, PlotName
from sabl.results import summary
from sabl.results.base import Drawn, figure_of
from sabl.results.summary import Section, Summary
from sabl_core import api, result
from sabl_core.diagnostics import adjustment
from sabl_core.diagnostics import summary as diagnostics
from sabl_core.diagnostics.verdict import CheckName, Verdict
from sabl_core.errors import SablError
from sabl_core.numerics.arrays import GappyArray
from sabl_core.result.growth import Growth
from sabl_core.series import Series

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from sabl.plots.canvas.chart import Drawing

_Source = result.Decomposition | adjustment.Adjustment
_TESTS = {
    "qs": "QS",
    "kruskal_wallis": "Kruskal-Wallis",
    "stable_f": "stable seasonality F",
    "moving_f": "moving seasonality F",
}
# They have sections of their own, or nothing that a summary could hold.
_NOT_DETAILS = (
    "transformed",
    "factors",
    "forecast",
    "fit",
    "standard_errors",
    "intervals",
    "extraction",
    "auto",
)


class _Plotted(Drawn):
    @property
    def _source(self) -> _Source:
        assert isinstance(self, _Source)
        return self

    def plot(self, name: PlotName = "adjusted", other: _Source | None = None) -> "Figure":
        """A matplotlib figure, to show, save or go on editing.

        `sabl.PLOTS` has the names. `other` is a second adjustment, for those that compare two.
        """
        if name not in PLOTS:
            raise SablError(
                "unknown_plot",
                f"There is no plot {name!r}. Give one of {', '.join(PLOTS)}.",
                "name",
            )
        return figure_of(self._drawing(name, other))

    def _drawing(self, name: PlotName = "adjusted", other: _Source | None = None) -> "Drawing":
        from sabl.plots.drawing import drawing

        return drawing(name, self._source, other)

    def _report_html(self) -> str:
        from sabl.report import report_html

        return report_html(self._source)


class Decomposition(_Plotted, result.Decomposition):
    """A series split into trend, seasonal, calendar and irregular, which add up to it."""

    _by_date: "Decomposition | None" = None

    def __repr__(self) -> str:
        return result.Decomposition.__repr__(self.by_date())

    @property
    def release(self) -> str:
        """Of sabl."""
        return answers.RELEASE

    @property
    def calendar_adjusted(self) -> GappyArray:
        """`observed` less `calendar`. The season is still in it."""
        return self.observed - self.calendar

    @cached_property
    def growth(self) -> Growth:
        """The adjusted series' rates of growth, in percent."""
        growth = answers.growth(self.by_date())
        if self._by_date is None or self._rows is None:
            return growth
        return self._rows.moved(growth, self._by_date.dates)

    @cached_property
    def verdict(self) -> Verdict | None:
        """That of `diagnose`, unless the series cannot be judged."""
        return answers.verdict(self.by_date())

    def by_date(self) -> "Decomposition":
        return self._by_date or self

    def _in_row_order(self) -> "Decomposition":
        """So that an array can be put beside the rows, as `groupby().transform` does."""
        if self._rows is None or self._rows.are_in_order:
            return self
        return self._rows.arranged(self, _by_date=self)

    def to_frame(self, part: str | None = None) -> Any:
        """The components in the data's units, on the input's own rows.

        `part` names a field to have instead, such as `growth`, `factors`, `standard_errors`
        or `x11.tables`. Those with dates of their own, such as `forecast`, are on those dates.
        """
        if self._by_date:
            return self._by_date.to_frame(part)
        if part is None:
            return self._frame(self.columns(), self.dates)
        parts = self._series_under()
        if part not in parts:
            raise SablError(
                "unknown_part",
                f"This result has no series under {part!r}. Give one of {', '.join(parts)}.",
                "part",
            )
        columns, dates = parts[part]
        if dates is self.dates:
            return self._frame(columns, dates)
        return dated_frame(self._library, columns, dates)

    def _series_under(self) -> dict[str, tuple[dict[Any, GappyArray], list[str]]]:
        """The columns and the dates of each part that holds series."""
        parts = {path: (columns, dates) for path, columns, dates in _parts(self, self.dates)}
        return parts | {
            "calendar_adjusted": (answers.columns(self, ["calendar_adjusted"]), self.dates),
            "growth": (answers.columns(self, ["growth"]), self.dates),
        }

    def remedied(self, check: CheckName) -> "Decomposition":
        """Adjust the series again, with the `remedy` that a check of the verdict offers."""
        checks = diagnostics.diagnose(self).verdict.checks
        remedies = {each.name: each.remedy for each in checks if each.remedy is not None}
        if check not in remedies:
            others = f"Give one of {', '.join(remedies)}" if remedies else "No check offers one"
            raise SablError(
                "no_remedy", f"The verdict has no remedy for {check!r}. {others}.", "check"
            )
        series = Series(self.by_date().observed, adjustment.timeline_of(self), self.name)
        again = api.decompose(series, self.spec, **remedies[check])
        return self._of(again, self._rows)._in_row_order()

    def summary(self) -> Summary:
        """The verdict, the warnings, the choices, the model and its outliers."""
        if self._by_date:
            return self._by_date.summary()
        try:
            verdict = diagnostics.diagnose(self).verdict
            finding, checks = summary.faults(verdict), list(summary.checks(verdict))
        except SablError as error:
            finding, checks = f"none. {error.message}", []
        method = self.spec.method
        parts = [
            summary.facts(
                data=summary.span(self.dates, self.frequency, self.period),
                method=f"{method}, chosen by auto" if self.auto and method != "auto" else method,
                transform=summary.transform(self.power),
                model=self.fit and self.fit.model,
                verdict=finding,
            ),
            *checks,
            summary.warnings(self.warnings),
        ]
        if self.auto:
            choices = [(d.topic, f"{d.choice}. {d.reason}") for d in self.auto.decisions]
            parts.append(Section("Choices", choices, is_detail=True))
        if self.fit:
            parts += summary.model(self.fit)
        for each in fields(self):
            if each.name not in _NOT_DETAILS and is_dataclass(block := getattr(self, each.name)):
                parts += summary.details(each.name, block)
        parts.append(summary.settings(self.spec))
        return Summary.of(summary.title("Seasonal adjustment", self.name), parts)


class Adjustment(_Plotted, adjustment.Adjustment):
    """Another tool's components, ready for `diagnose`, plots and a report."""

    def to_frame(self) -> Any:
        """The observed series, the adjusted series and the trend, in the data's units."""
        columns = {
            "observed": self.series.values,
            "adjusted": self.adjusted_in_units,
            "trend": self.trend_in_units,
        }
        return self._frame(columns, self.dates)

    def summary(self) -> Summary:
        return Diagnostics._of(diagnostics.diagnose(self), self._rows).summary()


class Diagnostics(_Plotted, diagnostics.Diagnostics):
    """The verdict on an adjustment, and every statistic. They are on the transformed scale."""

    __repr__ = diagnostics.Diagnostics.__repr__
    _examined: _Source

    @property
    def _source(self) -> _Source:
        return self._examined

    def to_frame(self) -> Any:
        """A row for each check of the verdict."""
        return self._table(
            [
                {"check": check.name, "status": summary.status(check), "reason": check.reason}
                for check in self.verdict.checks
            ]
        )

    def summary(self) -> Summary:
        """The verdict, and the tests for seasonality."""
        tests = []
        for key, label in _TESTS.items():
            before, after = (
                getattr(t, key) for t in (self.input_seasonality, self.residual_seasonality)
            )
            tests.append((label, before.statistic, before.p_value, after.statistic, after.p_value))
        facts = summary.facts(
            data=summary.span(self.dates, self.frequency, self.period),
            transform=summary.transform(self.power),
            verdict=summary.faults(self.verdict),
        )
        return Summary.of(
            summary.title("Diagnostics", self.name),
            [
                facts,
                *summary.checks(self.verdict),
                Section("Tests for seasonality", tests, ("test", "observed", "p", "adjusted", "p")),
                summary.warnings(self.warnings),
            ],
        )


def _parts(holder: Any, dates: list[str], path: str = "") -> Iterator[tuple[str, Any, Any]]:
    """The path, the columns and the dates of each field under `holder` that holds series."""

    def runs_over(values: Any, own: list[str]) -> bool:
        return isinstance(values, np.ndarray) and values.shape == (len(own),)

    for each in fields(holder):
        value, place = getattr(holder, each.name), path + each.name
        columns: dict[Any, GappyArray] = {}
        own = getattr(value, "dates", dates)
        if is_dataclass(value):
            columns = {key: v for key, v in vars(value).items() if runs_over(v, own)}
            yield from _parts(value, own, f"{place}.")
        elif isinstance(value, list) and value and is_dataclass(value[0]):
            # Such as the seasonal of each cycle, which its first field names.
            columns = {
                next(iter(vars(item).values())): item.values
                for item in value
                if runs_over(getattr(item, "values", None), own)
            }
        if columns:
            yield place, columns, own
