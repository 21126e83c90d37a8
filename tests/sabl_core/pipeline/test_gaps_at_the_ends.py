"""A model that takes gaps as outliers keeps those at the ends, and estimates them."""

import numpy as np
import pytest

from sabl import datasets
from sabl_core import decompose, diagnose, stability
from sabl_core.series import Series
from tests.methods import PAPER

WHOLE = datasets.load("hardware_wholesale").values
GAPS = [0, 1, 70, len(WHOLE) - 1]
GAPPY = Series.of(np.where(np.isin(np.arange(len(WHOLE)), GAPS), np.nan, WHOLE), start="1967-01")
AIRLINE = {"order": [0, 1, 1], "seasonal_order": [0, 1, 1]}
SPEC = {"power": 0, "model": {**AIRLINE, "missing_values": "outliers"}}


@pytest.mark.parametrize("method", ["sabl", "stl", "x11", "arima", "auto"])
def test_the_result_covers_every_date(method):
    result = decompose(GAPPY, SPEC, method=method)
    assert result.dates == GAPPY.dates
    assert np.flatnonzero(np.isnan(result.adjusted)).tolist() == GAPS
    assert np.isfinite(result.trend).all()
    assert diagnose(result).verdict.status in ("pass", "warn", "fail")


def test_the_last_estimate_is_a_forecast_and_carries_the_prior_factors():
    model = {**AIRLINE, "ma": [0.5], "seasonal_ma": [0.6]}
    factors = [{"values": [2.0], "start": GAPPY.dates[-1]}]
    forecast = decompose(GAPPY, power=0, model=model, **PAPER).fit.forecasts.values[0]
    kept = {**model, "missing_values": "outliers"}
    missing = decompose(GAPPY, power=0, model=kept, prior_factors=factors, **PAPER).fit.missing
    assert missing.dates == [GAPPY.dates[at] for at in GAPS]
    assert missing.values[-1] == pytest.approx(2 * forecast, rel=1e-9)


def test_stability_is_studied_over_the_same_dates():
    study = stability(GAPPY, {**SPEC, "method": "x11"})
    assert study.revisions.dates[-1] in GAPPY.dates[-13:]
