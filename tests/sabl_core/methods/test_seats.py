"""The method `arima` with SEATS's conventions, against a plain run of SEATS."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sabl import datasets
from sabl_core import SablError, Series, decompose
from tests.peers.x13 import run_x13

HARDWARE = datasets.load("hardware_wholesale").window(3, 152)
QUARTERS = Series.of(HARDWARE.values[:147].reshape(-1, 3).sum(axis=1), start="1967-Q2")
BURMAN = {"estimator": "burman", "ma_limit": 0.99}


def model(orders, constant=False, **parts):
    numbers = [int(digit) for digit in orders if digit.isdigit()]
    return {"order": numbers[:3], "seasonal_order": numbers[3:], "constant": constant, **parts}


AIRLINE = model("011 011", ma=[0.4], seasonal_ma=[0.6])


def assert_agrees(series, given, power=0, variables="", seats="", arima=BURMAN, **spec):
    def held(kind):
        values = [*given.get(kind, []), *given.get(f"seasonal_{kind}", [])]
        return f"{kind}=({' '.join(f'{value}f' for value in values)})" if values else ""

    orders = "({} {} {})({} {} {})".format(*given["order"], *given["seasonal_order"])
    variables += " const" if given["constant"] else ""
    census = run_x13(
        series,
        f"transform{{function={'none' if power else 'log'}}} forecast{{maxlead=36}}\n"
        f"arima{{model={orders} {held('ar')} {held('ma')}}}\n"
        + (f"regression{{variables=({variables})}}\n" if variables else "")
        + f"seats{{qmax=100000 appendfcst=yes save=(s10 s11 s12) {seats}}}",
        needs=["s10", "s11", "s12"],
    )
    result = decompose(
        series,
        method="arima",
        power=power,
        model=given | {"forecasts": 36},
        arima=arima,
        bias_correction="overall",
        forecast_horizon="model",
        **spec,
    )
    assert_allclose(result.adjusted, census.table("s11")[: len(series)], rtol=1e-6)
    assert_allclose(result.trend, census.table("s12")[: len(series)], rtol=1e-6)
    return result, census


def test_three_years_of_factors():
    result, census = assert_agrees(HARDWARE, AIRLINE)
    assert_allclose(result.forecast.factors, census.table("s10")[-36:], rtol=1e-9)


@pytest.mark.parametrize("power", [0, 1])
@pytest.mark.parametrize(
    "given",
    [
        AIRLINE,
        AIRLINE | {"constant": True},
        model("011 011", ma=[0.4], seasonal_ma=[0.9999]),
        model("012 011", ma=[0.5, 0.499], seasonal_ma=[0.6]),
        model("111 011", ar=[0.7], ma=[0.4], seasonal_ma=[0.6]),
        model("210 011", ar=[-0.6, -0.3], seasonal_ma=[0.6]),
        model("100 011", True, ar=[0.49], seasonal_ma=[0.85]),
        model("100 111", True, ar=[0.65], seasonal_ar=[0.5], seasonal_ma=[0.9999]),
        model("011 110", ma=[0.3], seasonal_ar=[-0.4]),
        model("100 100", True, ar=[0.8], seasonal_ar=[0.8]),
    ],
    ids=lambda given: " ".join(map(str, given.values())),
)
def test_models(given, power):
    assert_agrees(HARDWARE, given, power)


def test_quarters():
    assert_agrees(QUARTERS, model("111 011", ar=[0.7], ma=[0.4], seasonal_ma=[0.6]))


def test_regression_effects_have_no_part_in_the_rescaling():
    fixed = [{"type": "ao", "date": "1974-06"}, {"type": "ls", "date": "1972-03"}]
    calendar = {"trading_day": "on", "leap_year": "off"}
    variables = "tdnolpyear ao1974.6 ls1972.3"
    assert_agrees(HARDWARE, AIRLINE, 0, variables, calendar=calendar, outliers={"fixed": fixed})


@pytest.mark.parametrize(
    ("given", "seats", "options"),
    [
        (model("110 011", ar=[-0.4], seasonal_ma=[0.6]), "rmod=0.3", {"trend_boundary": 0.3}),
        (
            model("210 011", ar=[-0.75, -0.49], seasonal_ma=[0.6]),
            "epsphi=3",
            {"seasonal_tolerance": 3},
        ),
    ],
    ids=["rmod", "epsphi"],
)
def test_limits(given, seats, options):
    assert_agrees(HARDWARE, given, seats=seats, arima=BURMAN | options)
    usual, changed = (
        decompose(HARDWARE, method="arima", power=0, model=given, arima=arima).adjusted
        for arima in (BURMAN, BURMAN | options)
    )
    assert not np.allclose(usual, changed, rtol=1e-5)


@pytest.mark.parametrize(
    "given",
    [
        AIRLINE | {"backcasts": 7},
        model("010 010"),
        model("011 000", ma=[0.4]),
        model("011 011", ma=[0.4], seasonal_ma=[-0.5]),
        model("012 011", ma=[0.0, 1.0], seasonal_ma=[0.6]),
    ],
    ids=["airline", "no MA", "no seasonal", "not admissible", "unit roots"],
)
def test_burmans_estimates_are_exact_for_a_moving_average(given):
    burman, exact = (
        decompose(
            HARDWARE, method="arima", power=0, model=given, arima=BURMAN | {"estimator": name}
        )
        for name in ("burman", "exact")
    )
    assert_allclose(burman.adjusted, exact.adjusted, rtol=1e-6)
    assert_allclose(burman.trend, exact.trend, rtol=1e-6)


def test_a_filter_that_rounding_would_spoil_gives_way_to_the_exact_estimates():
    crowded = model("013 012", ma=[0.99, 0.99, -1.0], seasonal_ma=[0.5, 0.5])
    burman, exact = (
        decompose(HARDWARE, method="arima", power=0, model=crowded, arima=BURMAN | {"estimator": e})
        for e in ("burman", "exact")
    )
    assert "estimator_replaced" in [notice.code for notice in burman.warnings]
    assert_allclose(burman.adjusted, exact.adjusted, rtol=1e-12)


def test_refusals():
    with pytest.raises(SablError, match="needs `ma_limit`"):
        decompose(HARDWARE, method="arima", arima={"estimator": "burman"})
    with pytest.raises(SablError, match="ignore the `arima` block"):
        decompose(HARDWARE, method="x11", arima=BURMAN)
    with pytest.raises(SablError, match=r"power 0\.5 has none"):
        decompose(HARDWARE, power=0.5, bias_correction="overall")
