"""A code such as -999 is never adjusted as data, however the series arrives."""

import random

import numpy as np
import pandas as pd
import polars as pl
import pytest

import sabl
import sabl_core
from sabl_core import SablError, Series
from tests.sample_files import MONTHS, NORTH
from tests.x13_files import dated, request_of

CODED = [*NORTH[:8], -999, *NORTH[9:]]
WAYS = {
    "a list": lambda **given: sabl.decompose(CODED, start="2015-01", **given),
    "the core": lambda **given: sabl_core.decompose(np.array(CODED), dates=MONTHS, **given),
    "pandas": lambda **given: sabl.decompose(pd.Series(CODED, pd.DatetimeIndex(MONTHS)), **given),
    "polars": lambda **given: sabl.decompose(pl.DataFrame({"date": MONTHS, "x": CODED}), **given),
}


@pytest.mark.parametrize("way", WAYS)
def test_a_code_is_refused_until_it_is_settled(way):
    with pytest.raises(SablError, match=r"-999 at 2015-09 .* `missing`") as caught:
        WAYS[way](method="stl")
    assert caught.value.code == "missing_code"
    assert np.isnan(WAYS[way](method="stl", missing=-999).observed[8])
    assert WAYS[way](method="stl", missing="none").observed[8] == -999


def test_a_code_costs_only_its_own_series():
    frame = pd.DataFrame({"id": [*"a" * 48, *"b" * 48], "date": MONTHS * 2, "y": CODED + NORTH})
    assert list(sabl.decompose_many(frame, method="stl").failures) == ["a"]
    assert not sabl.decompose_many(frame, method="stl", missing=[-999]).failures


@pytest.mark.parametrize("seed", range(40))
def test_a_negative_code_is_found_however_far_a_positive_series_ranges(seed):
    rng = random.Random(seed)
    values = np.geomspace(100, 10 ** rng.randint(3, 9), 60).astype(rng.choice(["f4", "f8"]))
    codes = rng.sample([-1, -99, -99.9, -999, -999.99, -9999, -7777, -99999, -32768], 2)
    places = rng.sample(range(60), 4)
    values[places] = codes * 2
    for listed in (None, codes[0], codes[1:]):
        with pytest.raises(SablError, match="`missing`"):
            Series.of(values, period=12, missing=listed)
    gaps = np.isnan(Series.of(values, period=12, missing=codes).values)
    assert np.flatnonzero(gaps).tolist() == sorted(places)


@pytest.mark.parametrize("code", [999, 9999, 32767, -3.4028235e38, np.finfo("f4").min])
def test_a_code_below_far_larger_values_is_found(code):
    with pytest.raises(SablError, match="`missing`"):
        Series.of([*np.geomspace(4e5, 4e6, 59), code], period=12)


@pytest.mark.parametrize(
    "values", [[-999, -700, 40, 900], [-1, 0, 3, 7], [950, 980, 999], [999, 1000, 1000], [-999] * 3]
)
def test_a_number_among_its_like_is_an_observation(values):
    assert Series.of(values, period=2).values.tolist() == values


def test_missing_takes_only_numbers():
    with pytest.raises(SablError, match="Give numbers"):
        Series.of(NORTH, period=12, missing="NA")


def test_an_x13_spec_names_its_own_argument():
    spec, files = 'series{{file="x.dat" format=datevalue {}}} x11{{}}', {"x.dat": dated(CODED)}
    with pytest.raises(SablError, match="`missingcode`"):
        request_of(spec.format(""), **files)
    assert request_of(spec.format("missingcode=-99999"), **files).series.values[8] == -999
