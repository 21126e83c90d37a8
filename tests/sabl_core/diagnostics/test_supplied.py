import numpy as np
import pytest
from statsmodels.tsa.seasonal import seasonal_decompose

from sabl import datasets
from sabl_core import SablError, decompose, diagnose, from_components
from tests import faults
from tests.methods import PAPER

NAMES = ("trend", "seasonal", "calendar", "irregular")
SERIES = datasets.load("hardware_wholesale")
CLASSICAL = seasonal_decompose(SERIES.values, "multiplicative", period=12, extrapolate_trend=6)
FACTORS = {"trend": CLASSICAL.trend, "seasonal": CLASSICAL.seasonal, "form": "multiplicative"}


def codes(adjustment):
    return [warning.code for warning in diagnose(adjustment).warnings]


@pytest.mark.parametrize("form", ["additive", "multiplicative", "transformed"])
def test_every_form_leads_back_to_the_same_components(form):
    result = decompose(SERIES, power=0, calendar={"trading_day": "on"}, **PAPER)
    source = {"additive": result, "transformed": result.transformed}.get(form, result.factors)
    parts = {name: getattr(source, name, result.trend) for name in NAMES}
    adjustment = from_components(SERIES, **parts, form=form, power=0)
    for name in NAMES:
        assert getattr(adjustment, name) == pytest.approx(getattr(result.transformed, name))
    assert adjustment.adjusted_in_units == pytest.approx(result.adjusted)
    assert faults.checks_of(adjustment) == faults.checks_of(result)
    assert codes(adjustment) == []


def test_factors_are_judged_in_logs_unless_a_power_is_given():
    assert from_components(SERIES, **FACTORS).seasonal == pytest.approx(np.log(CLASSICAL.seasonal))
    additive = from_components(SERIES, **FACTORS, power=1)
    assert additive.seasonal == pytest.approx(SERIES.values * (1 - 1 / CLASSICAL.seasonal))


def test_a_trend_that_stops_short_of_the_ends_is_accepted_with_a_warning():
    classical = seasonal_decompose(SERIES.values, period=12)
    adjustment = from_components(
        SERIES, trend=classical.trend, seasonal=classical.seasonal, irregular=classical.resid
    )
    assert (adjustment.dates[0], len(adjustment)) == ("1967-07", len(SERIES) - 12)
    assert codes(adjustment) == ["components_incomplete", "trimmed"]


def test_rounded_output_is_accepted_with_a_warning():
    rounded = from_components(SERIES, **FACTORS, irregular=CLASSICAL.resid.round(3))
    assert codes(rounded) == ["irregular_recomputed"]
    assert rounded.irregular == pytest.approx(np.log(CLASSICAL.resid))


def test_factors_taken_for_an_additive_seasonal_get_a_warning():
    assert codes(from_components(SERIES, **FACTORS | {"form": "additive"})) == [
        "seasonal_not_centered"
    ]


@pytest.mark.parametrize(
    ("changes", "code", "words"),
    [
        ({"trend": CLASSICAL.trend[1:]}, "length_mismatch", "components.trend has 154"),
        ({"trend": ["a"] * 155}, "invalid_values", "components.trend[0]"),
        ({"trend": [1e200] * 155}, "value_out_of_range", "The trend is beyond"),
        ({"trend": [None] * 140 + [1.0] * 15}, "too_short", "24"),
        ({"trend": -CLASSICAL.trend}, "power_out_of_domain", "1967-01"),
        ({"seasonal": 100 * CLASSICAL.seasonal}, "invalid_factors", "by 100"),
        ({"calendar": [0.0] * 155}, "invalid_factors", "components.calendar is not positive"),
        ({"form": "transformed"}, "power_needed", "Give `power`"),
        ({"form": "logs"}, "invalid_form", "multiplicative"),
        ({"form": "additive", "irregular": CLASSICAL.resid}, "components_mismatch", "Check `form`"),
    ],
)
def test_bad_components_are_refused_with_the_cause(changes, code, words):
    with pytest.raises(SablError) as refusal:
        from_components(SERIES, **FACTORS | changes)
    assert refusal.value.code == code
    assert words in refusal.value.message
