"""Hillmer, Bell and Tiao's (1983) examples, with the exact maximum likelihood values."""

import numpy as np
import pytest

from sabl import datasets
from tests.regarima import AIRLINE, estimates, fitted, outliers_of

CLOTHING = {"order": [0, 1, 2], "seasonal_order": [0, 1, 1]}
VARIETY = {"order": [2, 1, 0], "seasonal_order": [0, 1, 1]}
TABLE_3_2A = [
    *(0.126, 0.122, 0.122, 0.123, 0.123, 0.122, 0.121, 0.1203, 0.1201, 0.1205, 0.122, 0.123, 0.125),
    *(0.127, 0.127, 0.128, 0.129, 0.129, 0.130, 0.131, 0.131, 0.131, 0.131, 0.131, 0.131),
]


def test_employed_males():
    fit = fitted(datasets.load("employed_males"), model=AIRLINE).fit
    assert estimates(fit) == pytest.approx({"ma1": 0.2643, "seasonal_ma1": 0.7212}, abs=1e-4)
    assert fit.log_likelihood == pytest.approx(-938.5566, abs=1e-4)
    assert fit.aic == pytest.approx(2 * 938.5566 + 2 * 3, abs=1e-3)


def test_hardware_with_seven_trading_day_terms():
    series = datasets.load("hardware_wholesale")
    fit = fitted(series, 0, model=AIRLINE, calendar={"trading_day": True}).fit
    expected = [0.1833, 0.6243, 0.0006, 0.0131, 0.0047, 0.0111, 0.0009, -0.0150, 0.0235]
    assert list(estimates(fit).values()) == pytest.approx(expected, abs=1e-4)
    assert fit.log_likelihood == pytest.approx(308.8755, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "expected"),
    [("hardware_wholesale", 247.773), ("mens_clothing", 229.155), ("variety_stores", 275.448)],
)
def test_airline_likelihoods(name, expected):
    assert fitted(datasets.load(name), 0, model=AIRLINE).fit.log_likelihood == pytest.approx(
        expected, abs=1e-3
    )


def clothing(**calendar):
    calendar = {"trading_day": "on", "easter": "on", **calendar}
    return fitted(datasets.load("mens_clothing"), 0, model=CLOTHING, calendar=calendar)


def test_clothing_with_its_easter_window_searched():
    result = clothing()
    found = [estimates(result.fit)[name] for name in ("ma1", "ma2", "seasonal_ma1", "easter")]
    assert found == pytest.approx([0.2630, 0.3400, 0.6400, 0.0705], abs=1e-4)
    assert result.fit.log_likelihood == pytest.approx(269.3119, abs=1e-4)
    assert result.spec.calendar.easter_window == 9


def test_table_3_2a():
    variances = [100 * clothing(easter_window=window).fit.variance for window in range(1, 26)]
    assert variances == pytest.approx(TABLE_3_2A, abs=0.002)
    assert np.argmin(variances) + 1 == 9


def variety(*types):
    outliers = {"detect": list(types), "critical_value": 3}
    return fitted(datasets.load("variety_stores"), 0, model=VARIETY, outliers=outliers).fit


def test_the_first_row_of_table_4_1():
    dates = datasets.load("variety_stores").dates
    printed = [("io", 112), ("ao", 96), ("io", 113), ("io", 45)]
    assert outliers_of(variety("ao", "io"))[:4] == [(kind, dates[t - 1]) for kind, t in printed]


def test_the_closing_of_w_t_grant_is_a_level_shift():
    first = variety("ao", "io", "ls").outliers[0]
    assert (first.type, first.date, first.effect) == (
        "ls",
        "1976-04",
        pytest.approx(-0.175, abs=0.005),
    )


def test_the_residuals_around_that_closing():
    fit = fitted(datasets.load("variety_stores"), 0, model=VARIETY).fit
    residuals = fit.residuals.values[110:115] / np.sqrt(fit.variance)
    # The paper's come from its own estimates, and it misprints the last as −2.
    assert residuals == pytest.approx([0.0, -5.3, -3.1, -2.1, -0.2], rel=0.15, abs=0.1)
