"""Earlier outputs. Users keep theirs, so the stored samples must never change."""

import io
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sabl.batch.previous import Previous
from sabl.tables import Limits
from sabl_core import SablError

SAMPLES = {
    kind: (Path(__file__).parents[2] / "data" / f"previous_version_2.{kind}").read_bytes()
    for kind in ("csv", "json")
}


@pytest.mark.parametrize("kind", SAMPLES)
def test_the_stored_samples_are_read_whole(kind):
    previous = Previous.read(io.BytesIO(SAMPLES[kind]), Limits())
    assert (list(previous.series), previous.extras) == (["=a", "'=a"], [])
    assert previous.series["=a"].dates == ["2020-01", "2020-02", "2020-03"]
    assert_array_equal(previous.series["=a"].adjusted, [10, 11.5, np.nan])
    assert_array_equal(previous.series["'=a"].table, [[3, 2, 2, 1, 0, 0]])


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        (SAMPLES["json"][:-40], "on line 6"),
        (
            SAMPLES["json"].replace(b'["2020-01", "2020-03"]', b'["2020-02", "2020-03"]'),
            "two series",
        ),
        (SAMPLES["json"].replace(b'["2020-02"]', b"[202002]"), "in the series '=a'"),
        (SAMPLES["json"].replace(b"[11.5]", b"[1e999]"), "too large"),
        (SAMPLES["csv"].replace(b"2020-02", b"=1+1"), "is not a date"),
        (SAMPLES["csv"] + SAMPLES["csv"].splitlines(True)[1], "not together"),
        (SAMPLES["csv"][:-4], "cut short"),
        (b"", "first columns"),
    ],
    ids=range(8),
)
def test_a_damaged_output_is_refused(content, phrase):
    with pytest.raises(SablError, match=phrase):
        Previous.read(io.BytesIO(content), Limits())
