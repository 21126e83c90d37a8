"""Values with dates give what the same values give when they are lined up by hand."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import sabl
from sabl import SablError, Spec

AIRLINE = {
    "method": "arima",
    "power": 0,
    "model": {"order": [0, 1, 1], "seasonal_order": [0, 1, 1]},
}
MONTHS = pd.date_range("2010-01", periods=168, freq="MS")
OWN = slice(24, 132)  # The dates of the series.
RNG = np.random.default_rng(25)
PRICE = pd.Series(RNG.normal(size=len(MONTHS)), MONTHS)
WHOLE = np.exp(5 + np.sin(np.arange(168) * np.pi / 6) / 5 + PRICE / 10 + RNG.normal(0, 0.005, 168))
SALES = WHOLE.iloc[OWN]


def _utc(dates):
    return dates.tz_localize("Europe/Berlin").tz_convert("UTC")


def _polars(column):
    return pl.DataFrame({"x": column.to_list(), "day": column.index.date.tolist()})


# Each gives the values, and their dates unless the values have them.
FORMS = {
    "pandas": lambda c: (c, None),
    "month ends": lambda c: (c.set_axis(c.index + pd.offsets.MonthEnd()), None),
    "periods": lambda c: (c.to_period("M"), None),
    "text": lambda c: (c.set_axis(c.index.strftime("%b %Y")), None),
    "numbers": lambda c: (c.set_axis(c.index.year * 100 + c.index.month), None),
    "UTC": lambda c: (c.set_axis(_utc(c.index)), None),
    "nullable": lambda c: (
        c.astype("Float64").reindex([*c.index, MONTHS[0] - pd.DateOffset(years=1)]),
        None,
    ),
    "frame": lambda c: (c.to_frame(), None),
    "frame with a column of dates": lambda c: (c.rename_axis("month").reset_index(), None),
    "polars": lambda c: (_polars(c), None),
    "polars, apart": lambda c: (_polars(c)["x"], _polars(c)["day"]),
    "arrays": lambda c: (c.to_numpy(), c.index.to_numpy()),
    "JSON": lambda c: (c.to_list(), c.index.strftime("%Y-%m").to_list()),
    "sabl": lambda c: (sabl.Series.of(c.to_list(), dates=c.index), None),
}


def _regressor(values, dates):
    own = {"name": "x", "values": values, "dates": dates}
    return sabl.decompose(SALES, AIRLINE, regressors=[own]).trend


def _prior(values, dates):
    priors = [{"values": values, "dates": dates}]
    return sabl.decompose(SALES, method="x11", prior_factors=priors).trend


def _weights(values, dates):
    return sabl.decompose(SALES, power=0, stl={"weights": values, "weights_dates": dates}).trend


def _errors(values, dates):
    return sabl.survey(SALES, {"standard_errors": values, "dates": dates}, AIRLINE).signal


# Each with its values at every month, and how many a plain list has.
OPTIONS = {
    _regressor: (PRICE, 120),
    _prior: (np.exp(PRICE / 10), 120),
    _weights: (1 / (1 + PRICE**2), 108),
    _errors: (1 + PRICE.abs(), 108),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("run", OPTIONS)
def test_any_form_span_and_order_gives_the_same(run, form):
    rng, (column, count) = np.random.default_rng(list(form.encode())), OPTIONS[run]
    given = column.iloc[rng.integers(24) : rng.integers(144, 169)]
    rows = np.arange(len(given))
    given = given.iloc[[rows, rows[::-1], rng.permutation(rows)][rng.integers(3)]]
    by_hand = column.to_list()[OWN.start :][:count]
    np.testing.assert_array_equal(run(*FORMS[form](given)), run(by_hand, None))


def test_a_regressor_that_starts_early_has_its_true_effect_and_is_stored_with_its_start():
    result = sabl.decompose(SALES, regressors=[{"name": "x", "values": PRICE}])
    effect = next(each for each in result.fit.regression if each.name == "x")
    assert effect.value == pytest.approx(0.1, abs=0.003)
    assert (result.spec.regressors[0].start, result.spec.regressors[0].dates) == ("2010-01", None)


@pytest.mark.parametrize("span", [slice(12, 140), slice(31, 140)], ids=["earlier", "later"])
@pytest.mark.parametrize("is_dated", [True, False])
def test_a_stored_spec_keeps_its_dates_when_the_data_starts_elsewhere(span, is_dated):
    def options(first, stop):
        factors, weights = (OPTIONS[run][0].iloc[OWN] for run in (_prior, _weights))
        if first is not None:
            factors, weights = (
                c.reindex(MONTHS[first:stop], fill_value=1) for c in (factors, weights)
            )
        plain = (lambda c: c) if is_dated and first is None else pd.Series.to_list
        return {
            "prior_factors": [{"values": plain(factors)}],
            "stl": {"weights": plain(weights)},
            "annual_totals": False,
        }

    stored = sabl.decompose(SALES, **options(None, None)).spec.model_dump_json()
    later = sabl.decompose(WHOLE.iloc[span], Spec.model_validate_json(stored))
    by_hand = sabl.decompose(WHOLE.iloc[span], **options(span.start, span.stop))
    np.testing.assert_array_equal(later.adjusted, by_hand.adjusted)


def test_a_stored_regressor_is_not_moved_to_meet_earlier_data():
    own = {"name": "x", "values": PRICE.to_list()[OWN.start :]}
    spec = sabl.decompose(SALES, AIRLINE, regressors=[own]).spec
    assert sabl.decompose(WHOLE.iloc[31:140], spec).fit.regression[0].value == pytest.approx(
        0.1, abs=0.003
    )
    with pytest.raises(SablError, match=r"runs from 2012-01 .* is needed from 2011-01"):
        sabl.decompose(WHOLE.iloc[12:140], spec)


def test_a_few_dated_factors_leave_the_other_dates_alone():
    strikes = {"values": [0.8, 0.9], "dates": ["2019-05", "2013-02"]}
    result = sabl.decompose(SALES, method="x11", prior_factors=[strikes])
    expected = (
        pd.Series([0.8, 0.9], pd.to_datetime(strikes["dates"])).reindex(SALES.index).fillna(1)
    )
    np.testing.assert_allclose(result.factors.calendar, expected)
    assert result.spec.prior_factors[0].dates == ["2013-02", "2019-05"]


def test_a_regressor_may_lack_only_the_dates_that_the_series_lacks():
    own = [{"name": "x", "values": PRICE.drop("2015-03-01")}]
    with pytest.raises(SablError, match="no value at 2015-03") as refusal:
        sabl.decompose(SALES, AIRLINE, regressors=own)
    assert refusal.value.code == "regressor_missing"
    gappy = SALES.drop("2015-03-01")
    results = [
        sabl.decompose(gappy, AIRLINE, regressors=r) for r in (own, [own[0] | {"values": PRICE}])
    ]
    np.testing.assert_allclose(results[0].adjusted, results[1].adjusted, rtol=1e-6)
    with pytest.raises(SablError, match="no value at 2015-03"):
        sabl.decompose(SALES, results[0].spec)


def _factors_at(index, given, **dating):
    """Those of `given` that reach a series on `index`."""
    series = pd.Series(100 + np.arange(len(index)) % 5.0, index)
    priors = [{"values": given}]
    first = sabl.decompose(series, method="stl", prior_factors=priors, **dating)
    again = sabl.decompose(series, Spec.model_validate_json(first.spec.model_dump_json()), **dating)
    np.testing.assert_array_equal(first.factors.calendar, again.factors.calendar)
    return first.factors.calendar[~np.isnan(first.observed)]


@pytest.mark.parametrize("own_zone", ["UTC", "Europe/Berlin", "Asia/Tokyo", "America/New_York"])
@pytest.mark.parametrize("zone", ["UTC", "Europe/Berlin", "Asia/Kolkata"])
@pytest.mark.parametrize("start", ["2023-03-18", "2023-06-01", "2023-10-22"])
def test_times_are_matched_as_instants(start, zone, own_zone):
    times = pd.date_range(start, periods=700, freq="30min", tz="UTC")
    factors = pd.Series(np.random.default_rng(1).uniform(0.9, 1.1, len(times)), times)
    found = _factors_at(times[50:650].tz_convert(zone), factors.tz_convert(own_zone))
    np.testing.assert_allclose(found, factors.iloc[50:650])


@pytest.mark.parametrize(
    ("step", "is_open"),
    [("D", lambda t: t.day_of_week < 5), ("h", lambda t: (t.hour > 8) & (t.hour < 18))],
)
def test_values_at_closed_times_are_passed_over(step, is_open):
    times = pd.date_range("2023-01-01", periods=400, freq=step)
    factors = pd.Series(np.random.default_rng(2).uniform(0.9, 1.1, len(times)), times)
    index = times[30:][is_open(times[30:])]
    np.testing.assert_allclose(_factors_at(index, factors), factors[index])


def test_a_numbered_week_holds_any_of_its_days():
    sundays = pd.date_range("2020-01-05", periods=160, freq="W-SUN")
    weeks, factors = sundays.strftime("%G-W%V"), np.random.default_rng(3).uniform(0.9, 1.1, 160)
    for index, dates in ((sundays, weeks), (weeks, sundays)):
        np.testing.assert_allclose(_factors_at(index[5:], pd.Series(factors, dates)), factors[5:])
    with pytest.raises(SablError, match="lies between two weekly dates"):
        _factors_at(sundays, pd.Series(factors, sundays - pd.Timedelta(days=1)))


def test_harmonic_takes_a_dated_regressor():
    days, rng = pd.date_range("2020-01-01", periods=500), np.random.default_rng(4)
    rain = pd.Series(rng.normal(size=500), days)
    visits = (100 + 9 * (days.day_of_week > 4) - 3 * rain + rng.normal(0, 0.5, 500)).iloc[40:]
    own = [{"name": "rain", "values": rain.iloc[::-1]}]
    result = sabl.decompose(visits, method="harmonic", power=1, regressors=own)
    assert result.harmonic.regression[0].value == pytest.approx(-3, abs=0.1)


@pytest.mark.parametrize(
    ("own", "message"),
    [
        ({"values": [1.0, 2.0], "dates": ["2012-01"]}, "1 `dates` and 2 `values`"),
        ({"values": [1.0], "dates": ["2012-01"], "start": "2012-01"}, "Keep one"),
        ({"values": [1.0], "dates": ["soon"]}, r"spec.regressors\[0\].dates\[0\]"),
        ({"values": []}, "Give them, or name their `column`"),
        ({"values": PRICE.resample("D").ffill()}, "As monthly dates: 2010-01 has a value at"),
        ({"values": PRICE.resample("QS").mean()}, "no value at 2012-02"),
        ({"values": PRICE.iloc[OWN]}, "Add 12 values"),
        ({"values": pd.DataFrame({"a": PRICE, "b": PRICE})}, "one column of them"),
    ],
)
def test_values_that_cannot_be_lined_up_are_refused(own, message):
    with pytest.raises(SablError, match=message):
        sabl.decompose(SALES, AIRLINE, regressors=[{"name": "x", **own}])


def test_dated_values_need_a_dated_series():
    with pytest.raises(SablError, match="the series has no dates"):
        sabl.decompose(SALES.to_list(), period=12, regressors=[{"name": "x", "values": PRICE}])


@pytest.mark.parametrize("first", [0, 1900, 43_000, 201_001])
def test_row_numbers_are_not_taken_for_dates(first):
    numbered = pd.Series(PRICE.to_list(), np.arange(len(PRICE)) + first)
    assert Spec(regressors=[{"name": "x", "values": numbered}]).regressors[0].dates is None
