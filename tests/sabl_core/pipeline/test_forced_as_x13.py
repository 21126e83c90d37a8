"""Annual totals by X-13's methods, against its table SAA."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sabl import datasets
from sabl.plots.drawing import plot
from sabl_core import SablError, Series, decompose
from tests.peers.x11 import AIRLINE, census_airline
from tests.peers.x13 import run_x13
from tests.synthetic import warning_codes, yearly

HARDWARE = datasets.load("hardware_wholesale").window(3, 152)
QUARTERS = Series.of(HARDWARE.values[:147].reshape(-1, 3).sum(axis=1), start="1967-Q2")
PRIOR = np.round(1 + 0.05 * np.random.default_rng(16).normal(size=len(HARDWARE) + 24), 3)
MODELLED = {
    "power": 0,
    "model": AIRLINE | {"forecasts": 24},
    "calendar": {"trading_day": "on", "leap_year": "off"},
}


def forced(series, options, **spec):
    spec = {"method": "x11", "annual_totals": True, "annual_totals_options": options} | spec
    return decompose(series, spec)


def census(series, force, transform=""):
    before = census_airline("multiplicative", "tdnolpyear").replace("maxback=0", "maxlead=24")
    before = before.replace("function=log", f"function=log {transform}")
    return run_x13(series, f"{before}\nx11{{}} force{{{force} save=saa}}", ["saa"]).table("saa")


@pytest.mark.parametrize("series", [HARDWARE, QUARTERS], ids=["monthly", "quarterly"])
@pytest.mark.parametrize(
    ("force", "options"),
    [
        ("type=regress", {}),
        ("type=regress usefcst=no", {"use_forecasts": False}),
        ("type=regress lambda=1 rho=0.8", {"scale_power": 1, "rho": 0.8}),
        (
            "type=regress lambda=0.5 target=calendaradj",
            {"scale_power": 0.5, "target": "calendar_adjusted"},
        ),
        ("type=denton", {"procedure": "denton"}),
        ("type=denton usefcst=no", {"procedure": "denton", "use_forecasts": False}),
    ],
)
def test_agrees_with_the_census_program(series, force, options):
    assert_allclose(forced(series, options, **MODELLED).adjusted, census(series, force), rtol=1e-8)


@pytest.mark.parametrize(("kind", "method"), [("regress", "regression"), ("denton", "denton")])
def test_a_fiscal_year(kind, method):
    ours = forced(HARDWARE, {"procedure": method, "first_season": 7}, **MODELLED)
    assert_allclose(ours.adjusted, census(HARDWARE, f"type={kind} start=jul"), rtol=1e-8)


@pytest.mark.parametrize(
    ("name", "target"),
    [
        ("original", "original"),
        ("calendaradj", "calendar_adjusted"),
        ("permprioradj", "prior_adjusted"),
        ("both", "both"),
    ],
)
def test_targets_with_prior_factors(name, target):
    data = "\n".join(map(str, PRIOR))
    theirs = census(
        HARDWARE, f"type=regress usefcst=no target={name}", f"mode=ratio data=(\n{data})"
    )
    priors = [{"values": PRIOR.tolist()}]
    ours = forced(
        HARDWARE, {"target": target, "use_forecasts": False}, prior_factors=priors, **MODELLED
    )
    assert_allclose(ours.adjusted, theirs, rtol=1e-8)


def test_a_rho_of_one_is_the_proportional_denton_method():
    ours = forced(HARDWARE, {"rho": 1, "scale_power": 1})
    assert_allclose(ours.adjusted, forced(HARDWARE, None).adjusted, rtol=1e-10)


def test_rounding_keeps_the_totals_and_moves_no_value_by_a_unit():
    exact, rounded = forced(HARDWARE, {}).adjusted, forced(HARDWARE, {"decimals": 0})
    assert_array_equal(rounded.adjusted, np.round(rounded.adjusted))
    assert np.abs(rounded.adjusted - exact).max() < 1
    assert_array_equal(yearly(rounded.adjusted[9:141]), yearly(HARDWARE.values[9:141]))
    assert_allclose(rounded.adjusted + rounded.seasonal, HARDWARE.values, rtol=1e-12)


@pytest.mark.parametrize("options", [{"procedure": "denton"}, {"scale_power": 1, "decimals": 1}])
def test_a_year_with_a_gap_is_left_out(options):
    values = HARDWARE.values.copy()
    values[40] = np.nan
    result = forced(Series(values, HARDWARE.timeline), options, method="stl", **MODELLED)
    assert_allclose(yearly(result.adjusted[9:141]), yearly(values[9:141]))
    assert np.isfinite(result.seasonal).all()
    assert "totals_not_forced" in warning_codes(result)
    assert plot("annual-totals", result)


def test_refusals():
    with pytest.raises(SablError, match="would ignore `scale_power` and `rho`"):
        forced(HARDWARE, {"procedure": "denton", "rho": 0.5})
    with pytest.raises(SablError, match="turn on `annual_totals`"):
        forced(HARDWARE, {}, annual_totals=False)
    with pytest.raises(SablError, match="from 1 to 4"):
        forced(QUARTERS, {"first_season": 7})
