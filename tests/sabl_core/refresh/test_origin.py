"""A returned spec tells what was given from what was found, also after edits or with no record."""

import json
from pathlib import Path
from typing import get_args

import pytest
from numpy.testing import assert_allclose

from sabl import datasets
from sabl_core import SablError, Spec, decompose
from sabl_core.spec.refresh import Policy
from tests.synthetic import collapsing, warning_codes

STORED = json.loads((Path(__file__).parents[2] / "data" / "specs_version_1.json").read_text())
SERIES = collapsing()[0]
STRIKE = {"type": "ao", "date": "2019-06"}


@pytest.fixture
def spec():
    return decompose(SERIES.window(0, 96), auto={"regarima": True}).spec.model_dump(
        exclude_none=True
    )


def dates(result):
    return {outlier.date for outlier in result.fit.outliers}


def test_it_records_the_request_the_choices_and_the_sizes():
    result = decompose(SERIES.window(0, 96), method="x11", outliers={"limit": 5, "fixed": [STRIKE]})
    origin = result.spec.origin
    assert origin.given == {"outliers": {"detect": ["ao", "ls", "tc"], "limit": 5}}
    assert origin.found["outliers"]["fixed"] == [{"type": "ao", "date": "2015-05"}]
    assert origin.through == "2019-12"
    sizes = {effect.name: effect.value for effect in origin.effects}
    assert sizes.items() >= {(f"ao {o.date}", o.effect) for o in result.fit.outliers}


@pytest.mark.parametrize("policy", ["outliers", "complete"])
def test_an_outlier_added_by_hand_stays_and_the_search_goes_on(spec, policy):
    spec["outliers"]["fixed"].append(STRIKE)
    for _ in range(2):
        result = decompose(SERIES, spec, refresh=policy)
        assert dates(result) >= {"2019-06", "2015-05"}
        assert [each.start for each in result.spec.origin.upheavals] == ["2020-03"]
        spec = result.spec


def test_edited_choices_count_as_given(spec):
    spec["model"]["ma"] = [0.25]
    spec["calendar"] |= {"easter": "on", "easter_window": 3}
    first = Spec.model_validate(spec)
    for policy in ("parameters", "stochastic", "complete"):
        new = decompose(SERIES.window(0, 97), first, refresh=policy).spec
        assert (new.model.ma, new.calendar.easter_window) == ([0.25], 3)
        assert new.model.seasonal_ma != first.model.seasonal_ma


def test_sizes_are_not_held_on_another_scale(spec):
    result = decompose(SERIES.window(0, 97), spec, power=1, refresh="fixed")
    assert "effects_reestimated" in warning_codes(result)
    assert result.fit.outliers[0].effect > 50  # It is 8% of about 1,000.


def test_an_edited_method_has_no_first_spec_to_go_back_to(spec):
    edited = spec | {"method": "stl"}
    assert decompose(SERIES, edited, refresh="outliers").spec.method == "stl"
    with pytest.raises(SablError, match="what was first asked for"):
        decompose(SERIES, edited, refresh="complete")


@pytest.mark.parametrize("policy", get_args(Policy))
def test_a_first_spec_is_simply_run(policy):
    first = {"method": "x11", "outliers": {}}
    assert decompose(SERIES, first, refresh=policy).spec == decompose(SERIES, first).spec


@pytest.mark.parametrize("name", STORED)
def test_specs_of_the_first_release_take_the_policies_that_they_can(name):
    series, stored = datasets.load("mens_clothing"), STORED[name]
    plain = decompose(series, stored)
    listed = {outlier["date"] for outlier in (stored["outliers"] or {}).get("fixed") or ()}
    for policy in ("fixed_parameters", "parameters", "last_outliers", "outliers", "stochastic"):
        result = decompose(series, stored, refresh=policy)
        assert result.power == plain.power
        assert not listed or listed <= dates(result)
    for policy in ("forecast_factors", "current", "complete"):
        with pytest.raises(SablError) as refusal:
            decompose(series, stored, refresh=policy)
        assert refusal.value.code == "refresh_unsupported"
    # One run gives it a record, and its parameters still count as found.
    assert_allclose(decompose(series, plain.spec, refresh="current").adjusted, plain.adjusted)
    if model := stored["model"]:
        shorter = decompose(series.window(0, 120), plain.spec, refresh="parameters")
        assert shorter.spec.model.seasonal_ma != model["seasonal_ma"]


@pytest.mark.parametrize(
    "damage",
    [
        {"found": {"model": 3, "outliers": {"fixed": 1}, "calendar": [], "power": 0}},
        {"given": {"method": "nonsense", "model": [1], "outliers": 2}},
        {"upheavals": [{"start": "2015-05", "end": "1900-01"}], "through": "2500-01"},
    ],
)
@pytest.mark.parametrize("policy", ["forecast_factors", "fixed", "last_outliers"])
def test_a_damaged_origin_still_gives_an_answer(spec, damage, policy):
    spec["origin"] |= damage
    assert len(decompose(SERIES.window(0, 97), spec, refresh=policy).dates) == 97


@pytest.mark.parametrize(
    ("value", "cause"), [([2**63], "whole number larger"), ([[[[[[[[[1]]]]]]]]], "more deeply")]
)
def test_an_origin_that_no_spec_could_have_is_refused(spec, value, cause):
    spec["origin"]["given"]["power"] = value
    with pytest.raises(SablError, match=rf"spec\.origin\.given: .*{cause}"):
        decompose(SERIES, spec)
