"""Specs as the first release returned them. Users keep theirs, so the file must never change."""

import json
from pathlib import Path

import pytest

from sabl import datasets
from sabl_core import SablError, decompose

STORED = json.loads((Path(__file__).parents[1] / "data" / "specs_version_1.json").read_text())
SERIES = datasets.load("mens_clothing")


def holds(returned, stored):
    """Whether nothing that was stored is lost or changed. A later release may add fields."""
    if isinstance(stored, dict):
        return all(key in returned and holds(returned[key], stored[key]) for key in stored)
    if isinstance(stored, list):
        return len(returned) == len(stored) and all(map(holds, returned, stored))
    return returned == stored


@pytest.mark.parametrize("name", STORED)
def test_a_stored_spec_runs_and_comes_back_whole(name):
    assert holds(decompose(SERIES, STORED[name]).spec.model_dump(mode="json"), STORED[name])


def test_a_spec_from_a_later_release_is_refused():
    with pytest.raises(SablError, match=r"spec\.version"):
        decompose(SERIES, STORED["sabl"] | {"version": 2})
