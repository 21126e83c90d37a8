"""Fits against the Census Bureau's program."""

from dataclasses import replace

import numpy as np
import pytest

from sabl import datasets
from sabl_core import Series
from sabl_core.models.regarima.outliers.iterative import usual_critical_value
from tests.peers.x13 import run_x13
from tests.regarima import AIRLINE, fitted, outliers_of

CLOTHING = datasets.load("mens_clothing")
QUARTERS = Series.of(CLOTHING.values.reshape(-1, 3).sum(axis=1), start="1967-Q1")


def x13(series, orders, *blocks, needs=()):
    model = "".join("({} {} {})".format(*orders[key]) for key in ("order", "seasonal_order"))
    lines = ["transform{function=log}", f"arima{{model={model}}}", *blocks]
    if not any(block.startswith("estimate") for block in blocks):
        lines.append("estimate{tol=1e-10}")
    return run_x13(series, "\n".join(lines), needs=["udg", *needs])


def table(run, *groups):
    """The estimate and standard error of each coefficient in these groups."""
    found = run.diagnostics.items()
    rows = [v for g in groups for k, v in found if k.startswith(g) and not k.endswith("$Sun")]
    return np.array([row.split()[:2] for row in rows], dtype=float)


@pytest.mark.parametrize(
    ("series", "order", "seasonal_order", "constant"),
    [
        (CLOTHING, [1, 1, 1], [1, 1, 0], False),
        (CLOTHING, [3, 0, 0], [0, 1, 1], True),
        (CLOTHING, [2, 1, 0], [2, 1, 0], False),
        (QUARTERS, [1, 1, 0], [0, 1, 1], False),
        (QUARTERS, [1, 0, 0], [1, 1, 0], True),
    ],
)
def test_coefficients_likelihood_residuals_and_forecasts(series, order, seasonal_order, constant):
    model = {"order": order, "seasonal_order": seasonal_order, "constant": constant}
    fit = fitted(series, 0, model=model, calendar={"trading_day": True, "easter": 9}).fit
    variables = f"{'const' * constant} tdnolpyear lpyear easter[9]"
    run = x13(
        series, model, f"regression{{variables=({variables})}}", "forecast{save=ftr}", needs=["ftr"]
    )
    arma = table(run, "AR$Nonseasonal", "MA$Nonseasonal", "AR$Seasonal", "MA$Seasonal")
    regression = table(run, "Constant$", "Trading Day$", "Leap Year$", "Easter[9]$")

    assert fit.log_likelihood == pytest.approx(float(run.diagnostics["loglikelihood"]), abs=1e-4)
    jacobian = np.log(series.values[-fit.observations :]).sum()
    for name in ("aic", "aicc", "bic"):
        assert getattr(fit, name) + 2 * jacobian == pytest.approx(
            float(run.diagnostics[name]), abs=1e-3
        )
    assert [c.value for c in fit.coefficients] == pytest.approx(arma[:, 0], abs=2e-4)
    assert [c.value for c in fit.regression] == pytest.approx(regression[:, 0], abs=1e-5)
    assert [c.standard_error for c in fit.regression] == pytest.approx(regression[:, 1], rel=1e-3)
    errors = fit.forecasts.standard_errors
    assert errors == pytest.approx(run.table("ftr", 2), rel=1e-3)
    # With both AR and MA terms, its forecasts stray a little from the Kalman filter's, and ours.
    assert (np.abs(fit.forecasts.transformed - run.table("ftr")) < 0.01 * errors).all()


@pytest.mark.parametrize("series", [CLOTHING, QUARTERS], ids=["monthly", "quarterly"])
def test_calendar_factors_and_outlier_effects(series):
    year = {12: "1972.5 1974.2 1976.7", 4: "1972.2 1974.1 1976.3"}[series.period].split()
    variables = "td1nolpyear lpyear easter[8] ao{} ls{} tc{}".format(*year)
    run = x13(
        series, AIRLINE, f"regression{{variables=({variables}) save=(td hol)}}", needs=["td", "hol"]
    )
    dates = {"ao": "1972-05", "ls": "1974-02", "tc": "1976-07"}
    result = fitted(
        series,
        0,
        model=AIRLINE,
        calendar={"trading_day": "weekday", "easter": 8},
        outliers={"fixed": [{"type": kind, "date": date} for kind, date in dates.items()]},
    )
    factors = (run.table("td") * run.table("hol"))[: len(series)]
    assert np.exp(result.effects.calendar[: len(series)]) == pytest.approx(factors, abs=1e-5)
    effects = [outlier.effect for outlier in result.fit.outliers]
    assert effects == pytest.approx(table(run, "Outlier$")[:, 0], abs=1e-5)


def test_its_seasonal_outlier_is_the_spread_shape():
    run = x13(CLOTHING, AIRLINE, "regression{variables=so1974.6}")
    outliers = {"fixed": [{"type": "so", "date": "1974-06"}], "seasonal_shape": "spread"}
    fit = fitted(CLOTHING, 0, model=AIRLINE, outliers=outliers).fit
    assert fit.log_likelihood == pytest.approx(float(run.diagnostics["loglikelihood"]), abs=1e-4)
    # Its regressor is 1 before the date, where this one is 1 from the date on.
    assert abs(fit.outliers[0].effect) == pytest.approx(abs(table(run, "Outlier$")[0, 0]), abs=1e-5)


def test_a_regressor_of_ones_own():
    values = np.random.default_rng(0).normal(size=len(CLOTHING) + 24).round(3)
    data = "\n".join(map(str, values))
    run = x13(CLOTHING, AIRLINE, f"regression{{user=x start=1966.1 data=({data})}}")
    own = {"name": "x", "start": "1966-01", "values": values.tolist()}
    (found,) = fitted(CLOTHING, 0, model=AIRLINE, regressors=[own]).fit.regression
    expected = table(run, "User-defined$")[0]
    assert [found.value, found.standard_error] == pytest.approx(expected, abs=1e-6)


def test_backcasts():
    run = x13(CLOTHING, AIRLINE, "forecast{maxback=12 save=(btr bct)} x11{}", needs=["btr"])
    backcasts = fitted(CLOTHING, 0, model=AIRLINE | {"backcasts": 12}).fit.backcasts
    assert backcasts.transformed == pytest.approx(run.table("btr"), abs=1e-4)
    assert backcasts.standard_errors == pytest.approx(run.table("btr", 2), rel=1e-3)


def test_gaps_are_filled_alike_under_the_same_coefficients():
    gaps, values = [20, 60, 61, 62, 140], CLOTHING.values.copy()
    values[gaps] = np.nan
    series = replace(CLOTHING, values=values)
    model = {"order": [1, 1, 1], "seasonal_order": [0, 1, 1]}
    run = x13(series, model)
    ar, ma, seasonal_ma = table(run, "AR$", "MA$")[:, :1].tolist()

    held = fitted(series, 0, model=model | {"ar": ar, "ma": ma, "seasonal_ma": seasonal_ma})
    filled = np.log(1e9) - table(run, "Missing Value$")[:, 0]  # It puts 1e9 in a gap, and an AO.
    assert held.values[gaps] == pytest.approx(filled, abs=1e-7)

    # Its likelihood lacks the gaps' determinant, so its estimates are near the exact ones only.
    free = fitted(series, 0, model=model).fit
    assert 0 < free.log_likelihood - held.fit.log_likelihood < 0.1


def test_the_same_outliers_are_detected():
    series = datasets.load("variety_stores")
    run = x13(series, AIRLINE, "outlier{types=(ao ls tc)}")
    names = sorted(key for key in run.diagnostics if key.startswith("AutoOutlier$"))
    assert names == ["AutoOutlier$LS1976.Apr", "AutoOutlier$TC1970.Sep"]
    fit = fitted(series, 0, model=AIRLINE, outliers={}).fit
    assert outliers_of(fit) == [("ls", "1976-04"), ("tc", "1970-09")]
    assert fit.log_likelihood == pytest.approx(float(run.diagnostics["loglikelihood"]), abs=1e-4)
    assert usual_critical_value(len(series)) == pytest.approx(
        float(run.diagnostics["aocrit"].split()[0]), abs=0.04
    )
