"""Specs of version 1. Users keep theirs, so the stored files must never change.

The numbers are those of release 1.0.0: every thirteenth adjusted value, counting from the last.
"""

import json
from pathlib import Path
from typing import get_args

import pytest
from numpy.testing import assert_allclose

from sabl import datasets
from sabl_core import SablError, Series, Spec, decompose
from sabl_core.spec.refresh import Policy
from tests.synthetic import resort


def stored(name):
    return json.loads((Path(__file__).parents[1] / "data" / f"{name}_version_1.json").read_text())


RETURNED, IN_FILE, NUMBERS = stored("specs"), stored("spec_file")["series"], stored("numbers_of")
CLOTHING = datasets.load("mens_clothing")
HELD, REFITTED = 1e-9, 1e-5  # A fit stops within its own tolerance of the maximum.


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
