"""The verdict's advice, tested by following it."""

import numpy as np
import pytest

from sabl import datasets
from sabl_core import decompose
from sabl_core.diagnostics.adjustment import Adjustment
from tests import faults
from tests.faults import checks_of
from tests.synthetic import resort, seasonal_series, stored_series

SEVERITY = ["pass", "warn", "fail"]
SERIES = {
    "counts": stored_series("counts_go_negative"),
    "resort": faults.dated(resort()[0]),
    "clothing": datasets.load("mens_clothing"),
    "hardware": datasets.load("hardware_wholesale"),
}


def followed(source, check):
    adjustment = Adjustment.of(source)
    assert check.remedy
    spec = adjustment.spec or {"power": adjustment.power}
    return checks_of(decompose(adjustment.series, spec, **check.remedy))[check.name]


@pytest.mark.parametrize("name", faults.PLANTED)
def test_the_remedy_for_a_planted_fault_cures_it(name):
    source = faults.PLANTED[name](0)
    assert followed(source, checks_of(source)[name]).status == "pass"


@pytest.mark.parametrize("method", ["sabl", "stl", "x11", "arima", "structural"])
def test_every_remedy_is_accepted_and_helps(method):
    tried = 0
    for series in SERIES.values():
        for power in (0, 1) if series.values.min() > 0 else (1,):
            source = decompose(series, method=method, power=power)
            for check in (c for c in checks_of(source).values() if c.remedy is not None):
                after, tried = followed(source, check), tried + 1
                is_another = after.reason.split(",")[0] != check.reason.split(",")[0]
                assert SEVERITY.index(after.status) < SEVERITY.index(check.status) or is_another
    assert tried >= 8


def test_a_seasonal_that_was_held_too_firm_is_let_go():
    values = faults.clean_series("airline", 240, 12, 0)
    model = {"order": [0, 1, 1], "seasonal_order": [0, 1, 1], "seasonal_ma": [1.0]}
    source = decompose(values, method="arima", power=1, model=model, outliers={})
    check = checks_of(source)["residual_seasonality"]
    assert (check.status, check.remedy["model"]["seasonal_ma"]) == ("fail", [0.7])
    assert followed(source, check).status == "pass"


def test_a_drift_that_the_seasonal_follows_is_no_harm():
    values, trend, seasonal = seasonal_series(240)
    level = np.exp(trend / 100)
    fading = level * np.exp(
        (values - trend - seasonal) / 200 + seasonal / 100 * np.linspace(1.4, 0.6, 240)
    )
    check = checks_of(decompose(faults.dated(fading), method="arima", power=0))
    assert check["amplitude_tied_to_level"].status == "pass"
    assert "The seasonal follows that" in check["amplitude_tied_to_level"].reason
