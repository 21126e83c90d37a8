"""Prior factors, the added constant, and the horizon of the seasonal's forecast."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sabl import datasets
from sabl_core import SablError, Series, Spec, decompose, diagnose, stability
from sabl_core.diagnostics.verdict.remedies import for_power
from tests.methods import MONTHLY_METHODS
from tests.peers.x11 import AIRLINE, FINAL_TABLES, table_error
from tests.peers.x13 import run_x13

HARDWARE = datasets.load("hardware_wholesale")
N = len(HARDWARE)
RATIOS = np.round(1 + 0.05 * np.random.default_rng(16).normal(size=N + 12), 3)
VALUES = {"ratio": RATIOS, "percent": 100 * RATIOS, "difference": 100 * (RATIOS - 1)}
MODEL = "arima{model=(0 1 1)(0 1 1) ma=(0.4f 0.6f)} regression{variables=tdnolpyear}\n"
TRADING_DAYS = {"model": AIRLINE, "calendar": {"trading_day": "on", "leap_year": "off"}}


def census(transform, forecasts=12):
    tables = f"x11{{save=({' '.join(FINAL_TABLES)})}} forecast{{maxlead={forecasts} save=fct}}"
    return run_x13(HARDWARE, f"transform{{{transform}}}\n{MODEL}{tables}", FINAL_TABLES)


@pytest.mark.parametrize("kind", ["permanent", "temporary"])
@pytest.mark.parametrize("mode", VALUES)
def test_prior_factors_agree_with_the_census_program(mode, kind):
    function, name = ("none", "diff") if mode == "difference" else ("log", mode)
    data = "\n".join(map(str, VALUES[mode]))
    theirs = census(f"function={function} mode={name} type={kind} data=(\n{data})")
    prior = {"values": VALUES[mode].tolist(), "mode": mode, "type": kind}
    ours = decompose(HARDWARE, method="x11", prior_factors=[prior], **TRADING_DAYS)
    assert table_error(ours, theirs) < 1e-9
    assert_allclose(ours.adjusted, theirs.table("d11"), rtol=1e-9)
    assert_allclose(ours.fit.forecasts.values, theirs.table("fct"), rtol=1e-9)


def test_the_constant_agrees_with_the_census_program():
    theirs = census("function=log constant=500")
    ours = decompose(HARDWARE, method="x11", power=0, added_constant=500, **TRADING_DAYS)
    assert table_error(ours, theirs) < 1e-9
    assert_allclose(ours.adjusted, theirs.table("d11"), rtol=1e-9)
    assert_allclose(ours.trend, theirs.table("d12"), rtol=1e-9)


@pytest.mark.parametrize("method", MONTHLY_METHODS)
def test_every_method_sees_the_series_without_its_priors(method):
    spec = {"method": method, "power": 0, "model": None if method == "structural" else AIRLINE}
    strike, plain = np.ones(N), decompose(HARDWARE, spec)
    strike[40:42] = 0.5, 0.8
    disturbed = Series(HARDWARE.values * RATIOS[:N] * strike - 900, HARDWARE.timeline)
    priors = [
        {"values": RATIOS.tolist()},
        {"values": [50.0, 80.0], "start": "1970-05", "mode": "percent", "type": "temporary"},
    ]
    result = decompose(disturbed, spec, prior_factors=priors, added_constant=900)
    assert_allclose(result.adjusted + 900, plain.adjusted * strike, rtol=1e-6)
    assert_allclose(result.trend + 900, plain.trend, rtol=1e-6)
    assert_allclose(result.forecast.factors, plain.forecast.factors * RATIOS[N:], rtol=1e-6)
    assert_allclose(
        result.fit.forecasts.values + 900, plain.fit.forecasts.values * RATIOS[N:], 1e-6
    )
    again = decompose(disturbed, Spec.model_validate_json(result.spec.model_dump_json()))
    assert_allclose(again.adjusted + 900, result.adjusted + 900, rtol=1e-6)


def test_no_remedy_moves_priors_to_another_scale():
    spec = Spec(power=1, prior_factors=[{"values": [5.0], "mode": "difference"}])
    assert for_power(HARDWARE, spec, 0.0).spec is None


def test_priors_keep_their_dates_in_a_study():
    spec = Spec(method="x11", power=0)
    disturbed = Series(HARDWARE.values * RATIOS[:N] - 900, HARDWARE.timeline)
    with_priors = spec.model_dump() | {"prior_factors": [{"values": RATIOS.tolist()}]}
    ours = stability(disturbed, with_priors | {"added_constant": 900}).revisions.year_ahead
    assert_allclose(
        ours.adjusted + 900, stability(HARDWARE, spec).revisions.year_ahead.adjusted, rtol=1e-9
    )


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ({"prior_factors": [{"values": [1.0, 0.0]}]}, "value 2 is 0"),
        ({"prior_factors": [{"values": [1.1]}], "power": 1}, "go with logs"),
        ({"prior_factors": [{"values": [1.1]}, {"values": [1], "mode": "difference"}]}, "logs"),
        ({"prior_factors": [{"values": [1.1], "start": "soon"}]}, "soon"),
        ({"added_constant": 5}, "Give the `power`"),
    ],
)
def test_refusals(spec, words):
    with pytest.raises(SablError, match=words):
        decompose(HARDWARE, spec)


def test_factors_for_every_forecast_agree_with_the_census_program():
    body = "forecast{maxlead=30} x11{appendfcst=yes save=(d10 d16)}"
    theirs = run_x13(HARDWARE, f"transform{{function=log}}\n{MODEL}{body}", ["d10", "d16"])
    spec = TRADING_DAYS | {"model": AIRLINE | {"forecasts": 30}}
    ours = decompose(HARDWARE, spec, method="x11", power=0, forecast_horizon="model")
    assert_allclose(ours.x11.tables.d10a, theirs.table("d10")[N:], rtol=1e-9)
    assert_allclose(ours.forecast.factors, theirs.table("d16")[N:], rtol=1e-9)
    assert ours.forecast.dates == ours.fit.forecasts.dates


@pytest.mark.parametrize("correction", ["none", "filter", "normalize"])
@pytest.mark.parametrize("method", ["sabl", "stl", "arima"])
def test_the_horizon_changes_nothing_but_the_forecast(method, correction):
    spec = {"method": method, "power": 0, "bias_correction": correction}
    spec |= TRADING_DAYS | {"model": AIRLINE | {"forecasts": 30}}
    cycle, longer = decompose(HARDWARE, spec), decompose(HARDWARE, spec, forecast_horizon="model")
    assert (len(cycle.forecast.factors), len(longer.forecast.factors)) == (12, 30)
    assert_allclose(longer.adjusted, cycle.adjusted, rtol=1e-12)
    assert_array_equal(longer.forecast.calendar[:12], cycle.forecast.calendar)
    assert diagnose(longer).verdict.status == diagnose(cycle).verdict.status
