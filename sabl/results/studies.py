"""The results of the studies, and of checking a model."""

from typing import TYPE_CHECKING, Any, Literal, get_args

from sabl.results import summary
from sabl.results.base import Drawn, Summarised, figure_of
from sabl.results.summary import Section, Summary
from sabl.wording import forecast_finding, residual_tests
from sabl_core.dates.timeline import Timeline
from sabl_core.errors import SablError
from sabl_core.result import Decomposition, power, studies
from sabl_core.studies import aggregate, calendar_table, compare

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from sabl.plots.canvas.chart import Drawing


class Stability(Drawn, studies.Stability):
    """How much an adjustment depends on where the series begins and ends."""

    _timeline: Timeline

    def to_frame(self) -> Any:
        """The sliding spans' ranges and the revisions, in percent, and the estimates revised."""
        spans, history = self.sliding_spans, self.revisions
        ranges = {f"{name}_range": each.ranges for name, each in self._disagreements().items()}
        revised = {"final": history.final}
        for name, estimates in self._estimates().items():
            revised |= {name: estimates.adjusted, f"{name}_revision": estimates.revisions}
        assert self._rows is not None
        columns = self._rows.aligned(ranges, spans.dates) | self._rows.aligned(
            revised, history.dates
        )
        return self._rows.frame(columns)

    def summary(self) -> Summary:
        spans, dates = self.sliding_spans, self.revisions.dates
        facts = summary.facts(
            method=self.spec.method,
            verdict=spans.verdict,
            spans=", ".join(f"{span.first} to {span.last}" for span in spans.spans),
            revisions=f"{dates[0]} to {dates[-1]}",
        )
        flagged = [
            (name.replace("_", " "), each.flagged, each.compared, each.flagged_percent)
            for name, each in self._disagreements().items()
        ]
        revised = [
            (name.replace("_", " "), each.mean_absolute_revision)
            for name, each in self._estimates().items()
        ]
        revised += [
            (f"{name.replace('_', ' ')}, as the model implies", each.implied.mean_absolute_revision)
            for name, each in self._estimates().items()
            if each.implied
        ]
        heading = f"Points on which the spans differ by {self.options.threshold:g}% or more"
        return Summary.of(
            summary.title("Stability", self.name),
            [
                facts,
                Section(heading, flagged, ("", "flagged", "compared", "percent")),
                Section("Mean absolute revision, in percent", revised),
                summary.warnings(self.warnings),
            ],
        )

    def _disagreements(self) -> dict[str, studies.SpanDisagreement]:
        names = ("adjusted", "changes", "cycle_changes")
        return {name: getattr(self.sliding_spans, name) for name in names}

    def _estimates(self) -> dict[str, studies.FirstEstimates]:
        kinds = {"concurrent": self.revisions.concurrent, "year_ahead": self.revisions.year_ahead}
        return {name: estimates for name, estimates in kinds.items() if estimates}

    def _drawing(self) -> "Drawing":
        from sabl.plots.studies import stability_plot

        return stability_plot(self, self._timeline)


class Comparison(Drawn, compare.Comparison):
    """Several adjustments of one series, in the order of their specs."""

    def to_frame(self) -> Any:
        """The adjusted series under each spec."""
        columns = {entry.label: entry.result.adjusted for entry in self.entries}
        return self._frame(columns, self.entries[0].result.dates)

    def summary(self) -> Summary:
        rows = []
        for entry in self.entries:
            study, difference = entry.stability, entry.seasonal_difference
            concurrent = study and study.revisions.concurrent
            rows.append(
                (
                    entry.label,
                    entry.result.power,
                    study and study.sliding_spans.verdict,
                    concurrent and concurrent.mean_absolute_revision,
                    difference and difference.root_mean_square,
                    summary.faults(entry.verdict),
                )
            )
        columns = ("spec", "power", "spans", "revision, %", "seasonal RMS gap", "verdict")
        return Summary.of(
            summary.title("Comparison of adjustments", self.name),
            [Section("", rows, columns), summary.warnings(self.warnings)],
        )

    def _drawing(self) -> "Drawing":
        from sabl.plots.studies import comparison_plot

        return comparison_plot(self)


class Aggregation(Drawn, aggregate.Aggregation):
    """A total and its parts, over the dates that all the parts cover."""

    def to_frame(self) -> Any:
        """The total, its two adjustments, and the direct less the indirect."""
        columns = {
            "observed": self.direct.observed,
            "direct": self.direct.adjusted,
            "indirect": self.indirect.adjusted,
            "discrepancy": self.discrepancy.values,
            "discrepancy_percent": self.discrepancy.percent,
        }
        return self._frame(columns, self.direct.dates)

    def summary(self) -> Summary:
        total, gap = self.direct, self.discrepancy
        facts = summary.facts(
            data=summary.span(total.dates, total.frequency, total.period),
            method=total.spec.method + (", with shared weights" if self.shared_weights else ""),
            discrepancy=f"{gap.mean_absolute_percent:.2f}% on average, "
            f"{gap.largest_absolute_percent:.2f}% at most",
            opposite_moves=len(gap.opposite_moves),
            preferred=self.preferred,
        )
        qualities = [
            (
                way,
                q.roughness,
                summary.status(q.residual_seasonality),
                q.residual_seasonality.reason,
            )
            for way, q in (("direct", self.direct_quality), ("indirect", self.indirect_quality))
        ]
        parts = [
            (part.name or f"parts[{rank}]", weight, part.spec.method, part.power)
            for rank, (part, weight) in enumerate(zip(self.parts, self.weights, strict=True))
        ]
        return Summary.of(
            summary.title("Direct and indirect adjustment", total.name),
            [
                facts,
                Section("Quality", qualities, ("", "roughness", "", "residual seasonality")),
                Section("Parts", parts, ("name", "weight", "method", "power"), is_detail=True),
                summary.warnings(self.warnings),
            ],
        )

    def _drawing(self) -> "Drawing":
        from sabl.plots.studies import aggregation_plot

        return aggregation_plot(self)


class SurveySignal(Drawn, studies.SurveySignal):
    """Estimates of the population's true values, in the data's units, at gaps too."""

    _timeline: Timeline

    def to_frame(self) -> Any:
        """The estimates, and then their standard errors."""
        errors = vars(self.standard_errors)
        columns = {name: getattr(self, name) for name in errors}
        columns |= {f"{name}_standard_error": values for name, values in errors.items()}
        return self._frame(columns, self.dates)

    def summary(self) -> Summary:
        latest = [
            (name, getattr(self, name)[-1], errors[-1])
            for name, errors in vars(self.standard_errors).items()
        ]
        assert self.spec.power is not None
        facts = summary.facts(
            data=summary.span(self.dates, self._timeline.frequency, self._timeline.period),
            method=self.spec.method,
            transform=summary.transform(self.spec.power),
        )
        return Summary.of(
            summary.title("Survey signal", self.name),
            [
                facts,
                Section(f"At {self.dates[-1]}", latest, ("", "estimate", "standard error")),
                summary.warnings(self.warnings),
                *summary.model(self.fit),
            ],
        )

    def _drawing(self) -> "Drawing":
        from sabl.plots.models.uncertainty import survey_plot

        return survey_plot(self, self._timeline)


class ModelComparison(Summarised, studies.ModelComparison):
    """Models fitted on one scale with the same regressors, and ranked within groups."""

    def to_frame(self) -> Any:
        """A row for each model. Only those with the same differences can be compared."""
        names = ("kind", "model", "log_likelihood", "parameters", "aic", "aic_difference")
        return self._table(
            [
                {
                    "differences": group.differences,
                    "seasonal_differences": group.seasonal_differences,
                }
                | {name: getattr(model, name) for name in names}
                for group in self.groups
                for model in group.models
            ]
        )

    def summary(self) -> Summary:
        groups = [
            Section(
                f"Differences: {group.differences} ordinary, {group.seasonal_differences} seasonal",
                [(m.model, m.parameters, m.aic, m.aic_difference) for m in group.models],
                ("model", "parameters", "AIC", "less baseline"),
            )
            for group in self.groups
        ]
        facts = summary.facts(transform=summary.transform(self.power))
        return Summary.of(
            summary.title("Comparison of models", self.name),
            [facts, *groups, summary.warnings(self.warnings)],
        )


class PowerSelection(Summarised, power.PowerSelection):
    """The power under which the seasonal depends least on the trend."""

    def to_frame(self) -> Any:
        """A row for each power that was tried."""
        return self._table([vars(candidate) for candidate in self.candidates])

    def summary(self) -> Summary:
        rows = [(candidate.power, candidate.r_squared) for candidate in self.candidates]
        return Summary.of(
            f"Choice of a transform: {summary.transform(self.power)}",
            [
                Section("How far the swing follows the level", rows, ("power", "r²")),
                summary.warnings(self.warnings),
            ],
        )


# The result of checking a model.

ModelPlot = Literal["residuals", "identification", "effects"]


class ModelChecks(Drawn, studies.ModelChecks):
    """What suggests a model, what it found, and whether it fits."""

    _examined: Decomposition

    def to_frame(self) -> Any:
        """Each effect on the transformed scale, and the standardised residuals."""
        columns = {
            each.name if each.name == each.kind else f"{each.kind}_{each.name}": each.values
            for each in self.effects
        }
        return self._frame(columns | {"residual": self.residuals.standardised}, self.dates)

    def plot(self, name: ModelPlot = "residuals") -> "Figure":
        """A matplotlib figure, to show, save or go on editing."""
        if name not in (known := get_args(ModelPlot)):
            message = f"There is no plot {name!r} of a model. Give one of {', '.join(known)}."
            raise SablError("unknown_plot", message, "name")
        return figure_of(self._drawing(name))

    def summary(self) -> Summary:
        tests = residual_tests(self.residuals, self._examined.period)
        facts = summary.facts(
            model=self.fit.model,
            transform=summary.transform(self.power),
            forecasts=self.forecast_errors and forecast_finding(self.forecast_errors),
        )
        return Summary.of(
            summary.title("Checks of a model", self.name),
            [
                facts,
                Section("Tests of the residuals", tests, ("test", "statistic", "p")),
                summary.warnings(self.warnings),
                *summary.model(self.fit),
            ],
        )

    def _drawing(self, name: ModelPlot = "residuals") -> "Drawing":
        from sabl.plots.drawing import drawing

        return drawing(name, self._examined)


class CalendarTable(Summarised, calendar_table.CalendarTable):
    """A calendar's working days and regressors."""

    def to_frame(self) -> Any:
        """A row for each date."""
        return self._frame(self.columns(), self.dates)

    def summary(self) -> Summary:
        rows = list(zip(self.dates, self.days, self.working_days, strict=True))
        return Summary.of(
            f"Calendar from {self.dates[0]} to {self.dates[-1]}",
            [
                summary.facts(regressors=", ".join(self.regressors) or None),
                Section("Days", rows, ("date", "days", "working days")),
                summary.warnings(self.warnings),
            ],
        )
