"""Specs of versions 1 and 2. Users keep theirs, so the stored files must never change.

The numbers are those of the release that wrote them, 1.0.0 or 2.0.0: every thirteenth adjusted
value, counting from the last.
"""

import json
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sabl import datasets, read, run_round
from sabl_core import SablError, Series, Spec, decompose
from sabl_core.spec.refresh import Policy
from tests.synthetic import resort, stored_series

ROOT = Path(__file__).parents[2]
DATA = Path(__file__).parents[1] / "data"


def stored(name, version=1):
    return json.loads((DATA / f"{name}_version_{version}.json").read_text())


RETURNED, IN_FILE, NUMBERS = stored("specs"), stored("spec_file")["series"], stored("numbers_of")
CLOTHING = datasets.load("mens_clothing")
HELD, REFITTED = 1e-9, 1e-5  # A fit stops within its own tolerance of the maximum.
RETURNED_2, NUMBERS_2 = stored("specs", 2), stored("numbers_of", 2)


def changed(series, values):
    return Series.of(values, start=series.dates[0])


MONTHS = np.arange(len(CLOTHING))
PANEL_2 = {
    "auto": CLOTHING,
    "auto, with a collapse": changed(
        CLOTHING, CLOTHING.values / np.where(MONTHS // 6 == 17, 2 + MONTHS % 4, 1)
    ),
    "auto, with zeros": changed(CLOTHING, CLOTHING.values * (MONTHS // 2 != 50)),
    "auto, left alone": changed(CLOTHING, 100.0 + MONTHS**3 % 157),
    "auto, days": Series.of(
        np.resize(CLOTHING.values[:7], 153) + CLOTHING.values / 50,
        start="2020-01-01",
        frequency="daily",
    ),
    "sabl": datasets.load("variety_stores"),
    "sabl, with a blend": stored_series("counts_go_negative"),
    "stl, with totals forced": changed(CLOTHING, (CLOTHING.values / 100) ** 4),
    "x11": datasets.load("hardware_wholesale"),
    "structural": datasets.load("employed_males"),
}
"""The stored specs of version 2 were returned for all but the last two points of these."""


def assert_numbers(result, expected, rtol):
    assert_allclose(result.adjusted[::-13][::-1], expected, rtol=rtol)


def holds(returned, stored):
    """Whether nothing that was stored is lost or changed. A later release may add fields."""
    if isinstance(stored, dict):
        return all(key in returned and holds(returned[key], stored[key]) for key in stored)
    if isinstance(stored, list):
        return len(returned) == len(stored) and all(map(holds, returned, stored))
    return returned == stored


@pytest.mark.parametrize("name", RETURNED)
def test_a_returned_spec_gives_its_numbers_and_comes_back_whole(name):
    result = decompose(CLOTHING, RETURNED[name])
    assert_numbers(result, NUMBERS["returned"][name], HELD)
    assert holds(result.spec.model_dump(mode="json"), RETURNED[name] | {"version": 2})
    again = decompose(CLOTHING, result.spec.model_dump(exclude_defaults=True))
    assert_numbers(again, NUMBERS["returned"][name], HELD)


@pytest.mark.parametrize("policy", get_args(Policy))
@pytest.mark.parametrize("name", IN_FILE)
def test_a_spec_from_a_file_of_specs_gives_its_numbers_under_every_policy(name, policy):
    rtol = HELD if policy in get_args(Policy)[:4] else REFITTED
    unmarked = {key: value for key, value in IN_FILE[name].items() if key != "version"}
    for spec in (IN_FILE[name], unmarked):
        result = decompose(datasets.load(name), spec, refresh=policy)
        assert_numbers(result, NUMBERS["in_file"][f"{name} {policy}"], rtol)


@pytest.mark.parametrize("case", NUMBERS["open"], ids=lambda case: json.dumps(case["spec"]))
def test_a_spec_that_leaves_choices_open_gives_its_numbers(case):
    result = decompose(datasets.load("variety_stores"), case["spec"])
    assert_numbers(result, case["adjusted"], REFITTED)


def test_a_review_of_autos_old_choice_of_no_transform_keeps_the_level():
    old = {"version": 1, "method": "stl", "power": 1}
    found = {"method": "stl", "power": 1.0}
    origin = {"given": {"method": "auto"}, "found": found, "through": "2015-12", "checksum": 0}
    series = Series.of(resort(noise=0.1)[0], start="2012-01")
    result = decompose(series, old | {"origin": origin | {"power": 1}}, refresh="complete")
    assert (result.spec.bias_correction, result.spec.annual_totals) == ("normalize", True)


def test_the_migration_is_made_once():
    spec = Spec(version=1, power=0)
    assert (spec.version, spec.method, spec.bias_correction) == (2, "sabl", "none")
    assert Spec.model_validate(spec.model_dump(exclude_unset=True)) == spec


def test_a_spec_from_a_later_release_is_refused():
    with pytest.raises(SablError, match=r"spec\.version"):
        decompose(CLOTHING, RETURNED["sabl"] | {"version": 3})


@pytest.mark.parametrize("name", PANEL_2)
def test_a_returned_spec_of_version_2_gives_its_numbers_and_comes_back_whole(name):
    series = PANEL_2[name]
    result = decompose(series.window(0, len(series) - 2), RETURNED_2[name])
    assert_numbers(result, NUMBERS_2["returned"][name], HELD)
    assert holds(result.spec.model_dump(mode="json"), RETURNED_2[name])


@pytest.mark.parametrize("policy", get_args(Policy)[:5])  # The later ones make choices afresh.
def test_a_file_of_specs_of_version_2_gives_its_numbers(policy):
    done = run_round(PANEL_2, specs=DATA / "spec_file_version_2.json", refresh=policy)
    for name in PANEL_2:
        expected = NUMBERS_2["in_file"][f"{name} {policy}"]
        # `harmonic` estimates its fixed effects by iteration under every policy.
        is_held = policy != "parameters" and name != "auto, days"
        assert_numbers(done[name], expected, HELD if is_held else REFITTED)


@pytest.mark.parametrize("policy", ["fixed", "fixed_parameters", "last_outliers"])
def test_a_spec_with_heavy_tails_that_was_stored_in_a_collapse_gives_its_numbers(policy):
    sample = stored("heavy_tails", 2)
    result = decompose(PANEL_2["auto, with a collapse"], sample["spec"], refresh=policy)
    assert_numbers(result, sample["adjusted"][policy], REFITTED)


def with_calendars():
    """Series for the options of calendars, shops and retail periods, and their first specs."""
    days = pd.date_range("2021-01-01", "2023-12-31")
    wobble = 1 + np.arange(len(days)) ** 3 % 157 / 3000
    is_closed = (days.day_of_week == 6) & (days.year > 2021)
    shop = 500 * wobble * (1 + days.day_of_week / 10) * ~is_closed * (1 + days.is_month_end)
    weeks = np.array([4, 5, 4] * 19 + [4, 5, 5] + [4, 5, 4] * 2)
    ends = pd.Timestamp("2019-02-02") + pd.to_timedelta(7 * weeks.cumsum(), "D")
    school = {"date": "easter-7", "end": "easter+7", "kind": "event", "name": "school"}
    mix = [{"days": ["07-04", "easter+1"], "weight": 2}, {"days": ["05-01"], "since": 1972}]
    counts = {"name": "count", "values": (20.0 + np.arange(170) ** 2 % 5).tolist()}
    return {
        "shop": (Series.of(shop, dates=days), {"calendar": {"days": ["12-25", school]}}),
        "retail": (Series.of(100 * weeks * wobble[: len(weeks)], dates=ends), {}),
        "mix": (
            CLOTHING,
            {
                "calendar": {"mix": mix, "days": [school], "day_groups": ["mon-fri", "sat"]},
                "regressors": [counts | {"component": "calendar"}],
            },
        ),
        "workspace": (
            table := read(ROOT / "sabl" / "datasets" / "trade.xml").entries[0],
            table.spec,
        ),
    }


@pytest.mark.parametrize("policy", ["forecast_factors", "fixed", "parameters"])
@pytest.mark.parametrize("name", ["shop", "retail", "mix", "workspace"])
def test_a_spec_with_a_written_calendar_or_from_a_workspace_gives_its_numbers(name, policy):
    sample, (series, _) = stored("calendars", 2)[name], with_calendars()[name]
    result = decompose(series, sample["spec"], refresh=policy)
    assert_numbers(result, sample["adjusted"][policy], REFITTED)
