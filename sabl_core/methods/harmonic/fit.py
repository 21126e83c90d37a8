"""From a transformed series to its fitted model: the rows' means, and then the shape of the day."""

from dataclasses import dataclass, replace

import numpy as np

from sabl_core.arrays import FloatArray
from sabl_core.errors import Notice, SablError
from sabl_core.methods.harmonic import intraday, reporting, settings
from sabl_core.methods.harmonic.estimation import estimate
from sabl_core.methods.harmonic.extraction import SmoothedEffects
from sabl_core.methods.harmonic.grid import Grid
from sabl_core.methods.harmonic.holidays import DATES, Holidays
from sabl_core.methods.harmonic.intraday import DayShape
from sabl_core.methods.harmonic.model import Model, drift
from sabl_core.methods.harmonic.own_regressors import OwnRegressor, forecasts_covered
from sabl_core.methods.harmonic.sample import Sample
from sabl_core.result.fit import Coefficient
from sabl_core.series import Series
from sabl_core.spec import Spec

_MOST_WORK = 8e10
"""In rows times the square of the regressors. It takes about 20 seconds."""
_FEWEST_ROWS = 2
_LEAK = 1.5
"""The F ratio of a yearly pattern in the trend, past which the model is fitted with no slope."""


@dataclass(frozen=True, kw_only=True, eq=False)
class HarmonicFit:
    grid: Grid
    holidays: Holidays
    means: SmoothedEffects
    """Of the series itself, or of its daily means."""
    day_shape: DayShape | None
    own: list[tuple[OwnRegressor, Coefficient]]
    spec: Spec
    """With the variances and outliers as found."""
    warnings: list[Notice]

    def own_effects(self, component: str) -> FloatArray:
        """Of the user's regressors that go to `component`, at each point."""
        effects = (c.value * o.values for o, c in self.own if o.options.component == component)
        return sum(effects, np.zeros(len(self.grid.rows)))


def fit(series: Series, spec: Spec) -> HarmonicFit:
    """`spec.harmonic` is settled."""
    options, given = spec.harmonic, spec.regressors or []
    assert options is not None
    horizon = forecasts_covered(series, given, settings.horizon(series))
    grid = Grid.of(series.timeline, len(series), horizon, options.week_dated_by == "end")
    bands = intraday.bands(grid.slot_count) if "daily" in (options.cycles or ()) else []
    held = options.variances
    if held and len(held) != 1 + len(bands):
        raise SablError(
            "invalid_spec",
            f"spec.harmonic.variances has {len(held)} sets, and this series needs "
            f"{1 + len(bands)}. They belong to a series of another step. Remove them.",
            "spec.harmonic.variances",
        )
    own = [OwnRegressor.of(series, grid, each, number) for number, each in enumerate(given)]
    free = [each for each in own if each.options.coefficient is None]
    values = series.values - sum(
        (o.options.coefficient or 0) * o.values[: len(series)] for o in own
    )
    if grid.slot_count > 1:
        values = intraday.without_wild_points(grid, values)
    means = grid.table(values).mean(axis=1, keepdims=True)
    observed = ~np.isnan(means[:, 0])
    holidays = Holidays(grid, spec.calendar)
    model = Model.of(holidays, options, [*(each.block() for each in free), drift(grid)], observed)
    _require_feasible(model, int(np.count_nonzero(observed)), 1 + len(bands))

    near_holidays = model.regressors.touched_by(~model.regressors.in_group(DATES))
    for has_slope in (True, False):
        search, warnings = reporting.search_for(grid, spec, near_holidays)
        sample = replace(Sample.of(model, means), has_slope=has_slope)
        found = estimate(sample, held[0] if held else None, search)
        extraction = SmoothedEffects(found)
        # In a smooth stock, a slope that suits the short swings can take the yearly wave too.
        if held or not options.moving_harmonics or extraction.yearly_pattern_in_trend() < _LEAK:
            break
    coefficients = []
    for each in own:
        coefficient = Coefficient(name=each.options.name, value=each.options.coefficient or 0.0)
        if each in free:
            column, unit = free.index(each), found.sample.unit / each.scale
            coefficient = Coefficient(
                name=coefficient.name,
                value=float(found.posterior.means[column, 0]) * unit,
                standard_error=float(np.sqrt(found.posterior.variances[column])) * unit,
            )
            values = values - coefficient.value * each.values[: len(series)]
        coefficients.append(coefficient)

    day_shape, variances = None, held or [found.variances()]
    if bands:
        values = values - grid.interpolated(extraction.effect("trend")[:, 0])
        model = Model.of(holidays, options, [], observed, level="daily")
        day_shape = intraday.fit_day_shape(
            model, grid.table(values), found.outliers, held and held[1:]
        )
        variances = [variances[0], *day_shape.variances]
    spec = spec.but(harmonic=options.but(variances=variances))
    if search.is_on and search.most_to_add <= 0 < len(found.outliers.points):
        message = (
            f"The search stopped at {len(found.outliers.points)} outliers, the most that this "
            "series can take. Raise `outliers.critical_value`, or give the holidays."
        )
        warnings.append(Notice("too_many_outliers", message))
    if horizon < settings.horizon(series):
        message = (
            f"The regressors end on {series.timeline.label(len(series) + horizon - 1)}, and so do "
            "the forecast factors. For a year of those, give a year of the regressors."
        )
        warnings.append(Notice("forecast_shortened", message))
    return HarmonicFit(
        grid=grid,
        holidays=holidays,
        means=extraction,
        day_shape=day_shape,
        own=list(zip(own, coefficients, strict=True)),
        spec=reporting.with_outliers(spec, grid, search, found.outliers),
        warnings=[*warnings, *holidays.warnings()],
    )


def _require_feasible(model: Model, rows: int, fits: int) -> None:
    if rows < _FEWEST_ROWS:
        raise SablError(
            "too_many_missing",
            f"Only {rows} of the series' days have half their values. Send more observed values.",
            "series.values",
        )
    count = len(model.regressors)
    if (excess := fits * (model.grid.known + 3 * count) * count**2 / _MOST_WORK) > 1:
        raise SablError(
            "too_much_work",
            f"{count:,} regressors over {model.grid.known:,} days are {excess:.1f} times the most "
            "work that the method 'harmonic' takes on. Give fewer holidays, shorter windows around "
            "them, or a shorter span.",
            "spec.calendar",
        )
