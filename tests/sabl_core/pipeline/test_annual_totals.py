import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.interp.denton import dentonm

from sabl import datasets
from sabl_core import SablError, decompose
from tests.methods import PAPER
from tests.synthetic import resort, seasonal_series, warning_codes, yearly

HARDWARE = datasets.load("hardware_wholesale")


def test_agrees_with_statsmodels():
    series = HARDWARE.window(0, 144)
    expected = dentonm(
        decompose(series, **PAPER).adjusted, yearly(series.values), freq="other", k=12
    )
    assert_allclose(decompose(series, annual_totals=True, **PAPER).adjusted, expected, rtol=1e-9)


@pytest.mark.parametrize("first", range(1, 12, 5))
def test_forces_calendar_years_and_carries_the_ratio_into_part_years(first):
    series = HARDWARE.window(first, 155)
    forced = decompose(series, annual_totals=True, **PAPER)
    whole = slice(12 - first, -11)
    assert_allclose(yearly(forced.adjusted[whole]), yearly(series.values[whole]))
    ratio = forced.adjusted / decompose(series, **PAPER).adjusted
    assert_allclose(ratio[: whole.start], ratio[whole.start])
    assert_allclose(ratio[-11:], ratio[-12])


def test_skips_a_year_with_a_gap():
    values = seasonal_series(40, 4)[0]
    values[9] = np.nan
    result = decompose(values, start="2000-Q1", annual_totals=True, **PAPER)
    assert_allclose(yearly(result.adjusted, 4), yearly(values, 4))
    assert "totals_not_forced" in warning_codes(result)


def test_is_additive_where_the_series_changes_sign():
    values = seasonal_series()[0] - 120
    result = decompose(values, start="2000-01", annual_totals=True, **PAPER)
    assert_allclose(yearly(result.adjusted), yearly(values))
    assert "totals_additive" in warning_codes(result)


def test_needs_a_cycle_of_a_year():
    with pytest.raises(SablError, match="calendar year"):
        decompose(
            seasonal_series(70, 7)[0],
            start="2000-01-03",
            frequency="daily",
            annual_totals=True,
            **PAPER,
        )


def test_a_year_past_the_limit_is_left():
    values = resort()[0]
    values[101:105] *= 0.2  # A lost summer takes far more of the total than of the adjusted year.
    spec = {"method": "arima", "power": 0, "bias_correction": "normalize", "outliers": {}}
    result = decompose(values, spec, start="2012-01", annual_totals=True, annual_totals_limit=0.1)
    gaps = yearly(result.adjusted) / yearly(values) - 1
    assert_allclose(np.delete(gaps, 8), 0, atol=1e-12)
    assert gaps[8] > 0.1
    assert any("2020-01" in w.message for w in result.warnings if w.code == "totals_not_forced")
    assert_allclose(result.adjusted * result.factors.seasonal, values)


def test_a_zero_stays_zero():
    values = resort()[0]
    values[99] = 0
    result = decompose(values, start="2012-01", zeros_as_outliers=True, annual_totals=True, **PAPER)
    assert_allclose(yearly(result.adjusted), yearly(values))
    assert result.adjusted[99] == 0
