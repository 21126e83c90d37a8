"""The policy `forecast_factors`: new points take the factors that were forecast for them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sabl_core.errors import Notice, SablError
from sabl_core.numerics.arrays import FloatArray, GappyArray
from sabl_core.refresh.holding import held
from sabl_core.refresh.origin import checksum, effect_sizes
from sabl_core.refresh.reopening import Renewal
from sabl_core.result import Decomposition, Factors, SeasonalForecast, Transformed
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.transform.closures import stay_zero
from sabl_core.transform.extra_week import with_extra_week_decided
from sabl_core.transform.power import forward, inverse
from sabl_core.transform.transformation import adjusted_forecasts


def with_forecast_factors(
    series: Series, request: Renewal, run: Callable[[Series, Spec], Decomposition]
) -> Decomposition:
    """Repeat the run that the spec came from, and carry its components on over the new points.

    The fit and the method's own tables are those of all the data, to review the factors by.
    """
    origin, known = request.origin, request.known(series)
    assert origin is not None
    if np.isnan(series.values[:known]).all():
        raise SablError(
            "refresh_unsupported",
            f"The spec's factors come from data through {origin.through}, and the series starts "
            "after that. Send the whole series.",
            "spec.refresh",
        )
    seen, spec = series.window(0, known), request.spec.but(origin=origin)
    request = replace(request, spec=with_extra_week_decided(series, request.spec)[0])
    holding = held(request)
    then = run(seen, request.spec)
    if effect_sizes(then) != origin.effects:  # They were held then, or the data has been revised.
        then = run(seen, holding.spec)
    now = run(series, holding.spec)
    warnings = [*now.warnings, *holding.warnings]
    if checksum(seen.values) != origin.checksum:
        message = (
            f"The data through {origin.through} is not what the spec was fitted to, so its factors "
            "were worked out again, and have moved a little."
        )
        warnings.append(Notice("factors_recomputed", message))
    if len(series) - len(then.dates) > len(then.forecast.dates):
        warnings.append(_expired(series, then, now))
    return replace(_carried_on(then, now), spec=spec, warnings=warnings)


def _expired(series: Series, then: Decomposition, now: Decomposition) -> Notice:
    """Past its forecasts a yearly seasonal can be repeated, if the calendar is known without it."""
    known, timeline = len(then.dates), series.timeline
    cause = f"The forecast factors end in {then.forecast.dates[-1]}"
    is_held = np.allclose(now.transformed.calendar[:known], then.transformed.calendar, 1e-9, 0)
    repeats = timeline.is_annual_cycle or timeline.frequency is None or not then.seasonal.any()
    if not (is_held and repeats):
        raise SablError(
            "factors_expired", f"{cause}. Run one round under `parameters`.", "spec.refresh"
        )
    return Notice(
        "factors_expired",
        f"{cause}, so their last cycle was repeated. Run one round under `parameters`.",
    )


def _carried_on(then: Decomposition, now: Decomposition) -> Decomposition:
    known, power = len(then.dates), then.power
    new = len(now.dates) - known
    seasonal, calendar = _effects_ahead(then, now)
    constant = then.spec.added_constant or 0.0
    observed = y = now.observed[known:] + constant
    if (level := then.forecast.blend_level) is not None and then.spec.blend:
        y = y + then.spec.blend * (level - y)
    closed = stay_zero(observed, np.arange(new), then.predicted, then.spec)
    y = np.where(closed, 0, y)
    trend = np.full(new, then.transformed.trend[-1])
    with np.errstate(divide="ignore"):
        z = forward(y, power)
    filled = np.where(np.isnan(z), trend + seasonal[:new] + calendar[:new], z)
    less_calendar = inverse(filled - calendar[:new], power)
    adjusted = np.where(closed, 0, inverse(filled - calendar[:new] - seasonal[:new], power))
    if not np.isfinite(adjusted).all():
        raise SablError(
            "inverse_undefined",
            f"Under the power {power:g}, the forecast factors leave a new point with no value. Use "
            "another policy.",
            "spec.refresh",
        )
    whole = np.where(np.isnan(y), inverse(filled, power), observed)
    in_calendar = np.where(
        closed | (calendar[:new] == 0), 0.0, inverse(filled, power) - less_calendar
    )
    z = np.where(closed | np.isinf(z), np.nan, z)
    parts = Transformed(
        observed=np.append(then.transformed.observed, z),
        trend=np.append(then.transformed.trend, trend),
        seasonal=np.append(then.transformed.seasonal, seasonal[:new]),
        calendar=np.append(then.transformed.calendar, calendar[:new]),
        irregular=np.append(then.transformed.irregular, z - trend - (seasonal + calendar)[:new]),
    )
    published = np.where(np.isnan(observed), np.nan, adjusted - constant)
    return replace(
        now,
        adjusted=np.append(then.adjusted, published),
        trend=np.append(then.trend, np.full(new, then.trend[-1])),
        seasonal=np.append(then.seasonal, whole - in_calendar - adjusted),
        calendar=np.append(then.calendar, in_calendar),
        irregular=np.append(then.irregular, published - then.trend[-1]),
        transformed=parts,
        intervals=None,
        factors=then.factors and _factors(then.factors, parts, observed, y),
        forecast=_still_ahead(then, now, seasonal[new:], calendar[new:]),
    )


def _effects_ahead(then: Decomposition, now: Decomposition) -> tuple[FloatArray, FloatArray]:
    """The seasonal and the calendar over the new points, and over as many more as are forecast."""
    forecast, known = then.forecast, len(then.dates)
    calendar = np.append(now.transformed.calendar[known:], now.forecast.calendar)
    count = min(len(forecast.dates), len(calendar))
    calendar[:count] = forecast.calendar[:count]
    repeated = np.resize(forecast.seasonal[-then.period :], len(calendar) - count)
    return np.append(forecast.seasonal[:count], repeated), calendar


def _factors(then: Factors, parts: Transformed, observed: GappyArray, mixed: GappyArray) -> Factors:
    new = slice(len(then.seasonal), None)
    unmixed = np.divide(observed, mixed, out=np.ones(len(mixed)), where=mixed > 0)
    return Factors(
        seasonal=np.append(then.seasonal, np.exp(parts.seasonal[new]) * unmixed),
        calendar=np.append(then.calendar, np.exp(parts.calendar[new])),
        irregular=np.append(then.irregular, np.where(mixed == 0, 0, np.exp(parts.irregular[new]))),
    )


def _still_ahead(
    then: Decomposition, now: Decomposition, seasonal: FloatArray, calendar: FloatArray
) -> SeasonalForecast:
    """Those of the first forecasts that are left, and a cycle at the least."""
    dates = now.forecast.dates
    count = max(len(set(dates) & set(then.forecast.dates)), min(then.period, len(dates)))
    seasonal, calendar = seasonal[:count], calendar[:count]
    return replace(
        then.forecast,
        dates=dates[:count],
        seasonal=seasonal,
        calendar=calendar,
        adjusted=adjusted_forecasts(now.predicted, seasonal + calendar, then.spec),
        factors=None if then.forecast.factors is None else np.exp(seasonal + calendar),
    )
