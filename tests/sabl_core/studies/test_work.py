"""The price of a run. benchmarks/work.py compares it with the time taken."""

import pytest

from sabl import datasets
from sabl_core import SablError, Spec, decompose
from sabl_core.pipeline import METHODS
from sabl_core.spec.studies import StabilityOptions
from sabl_core.studies.stability import stability_of
from sabl_core.studies.work import work_of_run

AR_4 = {"method": "structural", "power": 0, "structural": {"ar_order": 4}}
LARGE_ARIMA = {"method": "arima", "model": {"order": [6, 1, 6], "seasonal_order": [2, 1, 2]}}


def work(spec, period=12):
    return work_of_run(155, period, Spec(**spec))


@pytest.mark.parametrize("method", METHODS)
def test_every_method_has_a_price(method):
    assert work({"method": method}) > 0


@pytest.mark.parametrize(
    ("cheap", "dear", "least_ratio"),
    [
        ({"method": "structural", "power": 0}, AR_4, 20),
        (AR_4, AR_4 | {"calendar": {}}, 4),
        ({"method": "arima"}, LARGE_ARIMA, 2),
        ({"sabl": {}}, {"sabl": {}, "power_search": {"grid": [p / 10 for p in range(-30, 31)]}}, 4),
    ],
)
def test_an_option_that_multiplies_the_fitting_multiplies_the_price(cheap, dear, least_ratio):
    assert work(dear) > least_ratio * work(cheap)


def test_a_long_period_raises_the_price_of_a_model():
    assert work({"method": "arima"}, period=365) > 5 * work({"method": "arima"})


def test_a_study_of_slow_fits_is_refused_before_it_runs():
    series, spec = datasets.load("hardware_wholesale"), Spec(**AR_4)
    whole = decompose(series, spec)
    with pytest.raises(SablError) as refusal:
        stability_of(whole, series, spec, None, allowance=2_000_000)  # Its 8 runs take 4 s.
    assert refusal.value.code == "too_much_work"
    held = stability_of(whole, series, spec, StabilityOptions(hold="everything"), 2_000_000)
    assert "concurrent_thinned" not in {notice.code for notice in held.warnings}
