import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from sabl_core import SablError, Series, decompose
from tests.synthetic import seasonal_series, warning_codes


@pytest.mark.parametrize(
    ("dating", "period", "phase", "labels"),
    [
        ({"start": "1967-12"}, 12, 11, ["1967-12", "1968-01"]),
        ({"start": "1921-Q4"}, 4, 3, ["1921-Q4", "1922-Q1"]),
        ({"start": "2001-H2"}, 2, 1, ["2001-H2", "2002-H1"]),
        ({"start": "2001-06-30", "frequency": "quarterly"}, 4, 1, ["2001-Q2", "2001-Q3"]),
        ({"start": "2024-02-28", "frequency": "daily"}, 7, 2, ["2024-02-28", "2024-02-29"]),
        ({"dates": ["2024-01-31", "2024-02-29"]}, 12, 0, ["2024-01", "2024-02"]),
        ({"dates": ["2024-03", "2024-06"]}, 4, 0, ["2024-Q1", "2024-Q2"]),
        ({"dates": ["2024-11", "2025-01"]}, 6, 5, ["2024-11", "2025-01"]),
        ({"dates": ["2024-02-29", "2024-04-30"]}, 6, 0, ["2024-02", "2024-04"]),
        ({"start": "2024-12", "frequency": "bimonthly"}, 6, 5, ["2024-12", "2025-02"]),
        ({"dates": ["2024-05-01", "2024-09-01"]}, 3, 1, ["2024-05", "2024-09"]),
        ({"dates": ["2024-01-19", "2024-02-02"]}, 26, 1, ["2024-01-19", "2024-02-02"]),
        ({"dates": ["2024-01-08", "2024-01-15"]}, 52, 1, ["2024-01-08", "2024-01-15"]),
        (
            {"dates": ["2024-01-01 23:00:00", "2024-01-02T00:00"], "period": 168},
            168,
            23,
            ["2024-01-01T23:00", "2024-01-02T00:00"],
        ),
        (
            {"dates": ["2023-02-01", "2023-02-02"], "period": 365},
            365,
            31,
            ["2023-02-01", "2023-02-02"],
        ),
        ({"period": 5}, 5, 0, ["1", "2"]),
    ],
)
def test_dating(dating, period, phase, labels):
    series = Series.of([1, 2], **dating)
    assert (series.period, series.timeline.phase, series.dates) == (period, phase, labels)
    assert series.timeline.position(labels[1], "date") == 1


@pytest.mark.parametrize(
    ("values", "dating", "code", "place"),
    [
        ([1, "2"], {"period": 2}, "invalid_values", "values[1]"),
        ([1, True, None], {"period": 2}, "invalid_values", "values[1]"),
        ([1, [2]], {"period": 2}, "invalid_values", "values[1]"),
        ([], {"period": 2}, "invalid_values", "values"),
        ([1, 1e300], {"start": "2000-01"}, "value_out_of_range", "2000-02"),
        ([1, 10**400], {"period": 2}, "invalid_values", "values[1]"),
        ([np.inf, 1], {"start": "2000-01"}, "value_out_of_range", "2000-01"),
        ([1e-200, 0], {"period": 2}, "value_out_of_range", "units"),
        ([1, 2], {}, "dates_needed", "`start`"),
        ([1, 2], {"period": 1}, "invalid_period", "period"),
        ([1, 2], {"start": "2000-13"}, "invalid_date", "2000-13"),
        ([1, 2], {"start": "9999-12"}, "invalid_date", "9999"),
        ([1, 2], {"start": "2000-01-01"}, "frequency_needed", "`frequency`"),
        ([1, 2], {"start": "2000-Q1", "frequency": "monthly"}, "conflicting_dates", "2000-Q1"),
        ([1, 2], {"start": "2000-10", "frequency": "weekly"}, "conflicting_dates", "2000-10"),
        ([1, 2], {"start": "2000-12", "frequency": "daily"}, "conflicting_dates", "2000-12"),
        ([1, 2], {"dates": ["2000-01"]}, "length_mismatch", "1 dates"),
        ([1, 2], {"dates": ["2000-02", "2000-02"]}, "repeated_date", "dates[1]"),
        ([1, 2], {"dates": ["2000", "2001"]}, "annual_data", "dates[0]"),
        ([1, 2], {"dates": ["2000-01", "2001-01"]}, "annual_data", "dates[0]"),
        ([1, 2, 3], {"dates": ["2024-01-01", "2024-01-08", "2024-01-16"]}, "uneven_dates", "[2]"),
        ([1, 2, 3], {"dates": ["2024-01", "2024-03", "2024-06"]}, "uneven_dates", "bimonthly"),
    ],
)
def test_refusals_name_the_place(values, dating, code, place):
    with pytest.raises(SablError) as refusal:
        Series.of(values, **dating)
    assert refusal.value.code == code
    assert place in refusal.value.message


@pytest.mark.parametrize("method", ["sabl", "stl", "auto"])
@pytest.mark.parametrize(
    ("step", "frequency", "period"),
    [("2MS", "bimonthly", 6), ("4ME", "four-monthly", 3), ("14D", "fortnightly", 26)],
)
def test_longer_steps_are_adjusted_on_their_own_cycle(step, frequency, period, method):
    values = seasonal_series(8 * period, period)[0]
    index = pd.date_range("2010-01-01", periods=len(values), freq=step)
    result = decompose(pd.Series(values, index), method=method)
    assert (result.frequency, result.period) == (frequency, period)
    assert [date[:7] for date in result.dates] == index.strftime("%Y-%m").tolist()


def test_absent_dates_become_missing_values():
    series = Series.of([1, 2, 4], dates=["2000-01", "2000-02", "2000-04"])
    assert_array_equal(series.values, [1, 2, np.nan, 4])
    assert "2000-03" in series.warnings[0].message


def test_missing_ends_are_trimmed():
    result = decompose([None, *seasonal_series(48)[0], None, None], start="1999-12")
    assert (result.dates[0], result.dates[-1]) == ("2000-01", "2003-12")
    assert result.forecast.dates[0] == "2004-01"
    assert warning_codes(result)[0] == "trimmed"


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("2000Q2", periods=20, freq="Q"),
        pd.date_range("2000-06-30", periods=20, freq="QE", tz="Europe/Oslo"),
    ],
)
def test_a_pandas_series_brings_its_dates_and_name(index):
    result = decompose(pd.Series(seasonal_series(20, 4)[0], index, name="sales"))
    assert (result.name, result.dates[0], result.period) == ("sales", "2000-Q2", 4)
    assert pd.DataFrame(result.columns(), result.dates).shape == (20, 6)
