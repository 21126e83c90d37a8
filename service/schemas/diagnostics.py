"""Requests for diagnostics, plots and the report, and the answers that hold one statistic."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from pydantic import model_validator

import sabl_core
from sabl.plots.catalog import Plot, StudyPlot
from sabl_core.diagnostics.adjustment import About, Adjustment
from sabl_core.diagnostics.displays.correlation import Autoassociations
from sabl_core.diagnostics.displays.moving import MovingRanges
from sabl_core.diagnostics.displays.seasons import Midmeans
from sabl_core.diagnostics.statistics.spectrum import Spectra
from sabl_core.diagnostics.supplied import Form, from_components
from sabl_core.errors import SablError
from sabl_core.numerics.arrays import GappyArray
from sabl_core.result import described
from sabl_core.spec import Spec
from sabl_core.spec.base import Number
from sabl_core.spec.transform import Power
from service.schemas.series import PerPoint, RequestBody, SeriesIn, example_series, with_example


class ComponentsIn(RequestBody):
    """The components that any tool made of the series: a value or `null` for each of its points."""

    trend: PerPoint[Number | None]
    seasonal: PerPoint[Number | None]
    calendar: PerPoint[Number | None] | None = None
    """Trading-day and holiday effects, if they were removed apart from the seasonal."""
    irregular: PerPoint[Number | None] | None = None
    """Checked against what the others leave, which is the irregular that is used."""
    form: Form = "additive"
    """They add up to the series, multiply to it as factors around 1, or add up to its `power`."""
    power: Power | None = None
    """The scale on which they are judged. Left out, it is 0 for factors and otherwise 1."""


class AdjustmentSource(RequestBody):
    """Where an adjustment comes from: a spec to run, or components made elsewhere."""

    spec: Spec | None = None
    """With neither this nor `components`, it is SABL with a selected power."""
    components: ComponentsIn | None = None

    @model_validator(mode="after")
    def _refuse_both(self) -> Self:
        if self.spec is not None and self.components is not None:
            raise ValueError(
                "there is both a `spec` and `components`, and one would be ignored. Keep one; the "
                "scale of components is `components.power`"
            )
        return self

    def applied_to(self, series: SeriesIn) -> Adjustment:
        given = self.components
        if given is None:
            return Adjustment.of(sabl_core.decompose(series.to_series(self.spec), self.spec))
        return from_components(
            series.to_series(),
            trend=_array(given.trend),
            seasonal=_array(given.seasonal),
            calendar=None if given.calendar is None else _array(given.calendar),
            irregular=None if given.irregular is None else _array(given.irregular),
            form=given.form,
            power=given.power,
        )


class DiagnosticsRequest(AdjustmentSource):
    """A series, with a spec to run or with components from any tool."""

    model_config = with_example(series=example_series())

    series: SeriesIn

    def adjustment(self) -> Adjustment:
        return self.applied_to(self.series)


class PublishedIn(RequestBody):
    """Columns of a round's result, with a value or `null` for each of its dates."""

    observed: PerPoint[Number | None]
    adjusted: PerPoint[Number | None]
    trend: PerPoint[Number]


class PlotRequest(DiagnosticsRequest):
    """A series and its adjustment, and perhaps a second adjustment to compare it with."""

    model_config = with_example(series=example_series(), other={"spec": {"method": "stl"}})

    other: AdjustmentSource | None = None
    """The second adjustment. Plots that draw one alone ignore it, so one body serves all."""
    published: PublishedIn | None = None
    """Figures that a round froze, to show in the data's units. The fit stays today's."""

    def adjustment(self) -> Adjustment:
        fitted, figures = super().adjustment(), self.published
        if figures is None:
            return fitted
        observed, adjusted, trend = columns = [_array(column) for _, column in figures]
        if any(len(column) != len(fitted) for column in columns) or np.isnan(adjusted).all():
            message = f"The result has {len(fitted):,} dates. Give `published` figures for each."
            raise SablError("length_mismatch", message, "published")
        if np.array_equal(adjusted, fitted.adjusted_in_units, equal_nan=True):
            return fitted
        return replace(
            fitted,
            series=replace(fitted.series, values=observed),
            adjusted_in_units=adjusted,
            trend_in_units=trend,
            result=fitted.result and replace(fitted.result, intervals=None),
        )

    def other_adjustment(self) -> Adjustment | None:
        try:
            return None if self.other is None else self.other.applied_to(self.series)
        except SablError as error:
            field = error.field or "spec"
            field = field if field.startswith("series") else f"other.{field}"
            raise SablError(error.code, f"In `other`: {error.message}", field) from None


@dataclass(frozen=True, kw_only=True, eq=False)
class MovingRangesAnswer(About):
    """The moving ranges alone."""

    moving_ranges: MovingRanges


@dataclass(frozen=True, kw_only=True, eq=False)
class MidmeansAnswer(About):
    """The summaries by season alone."""

    midmeans: Midmeans


@dataclass(frozen=True, kw_only=True, eq=False)
class AutoassociationsAnswer(About):
    """The autoassociations of the irregular alone."""

    autoassociations: Autoassociations


@dataclass(frozen=True, kw_only=True, eq=False)
class SpectrumAnswer(About):
    """The spectra alone."""

    spectrum: Spectra


@described
@dataclass(frozen=True, kw_only=True)
class PlotList:
    """Every plot of an adjustment, in the order of the report, and those of the studies."""

    plots: list[Plot]
    studies: list[StudyPlot]


def _array(values: list[float | None]) -> GappyArray:
    return np.array(values, dtype=np.float64)
