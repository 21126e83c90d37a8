"""The file of specs. Users keep theirs, so the stored sample must never change."""

import io
import json
from pathlib import Path
from typing import get_args

import pytest

import sabl
from sabl.batch.spec_file import SpecFile, spec_from
from sabl_core import SablError
from sabl_core.spec.refresh import Policy

SAMPLE = Path(__file__).parents[2] / "data" / "spec_file_version_1.json"
STORED = json.loads(SAMPLE.read_text())["series"]
PANEL = {name: sabl.datasets.load(name) for name in STORED}


@pytest.mark.parametrize("mark", [b"", b"\xef\xbb\xbf"])
def test_the_stored_sample_is_read_and_written_whole(mark):
    SpecFile.read(io.BytesIO(mark + SAMPLE.read_bytes())).write(output := io.BytesIO())
    written, sample = output.getvalue(), SAMPLE.read_bytes()
    assert written.partition(b'"series": {')[2] == sample.partition(b'"series": {')[2]
    assert json.loads(written)["version"] == 2
    assert sabl.Spec(**json.loads(written)["new_series"]) == sabl.Spec(
        **json.loads(sample)["new_series"]
    )


def test_a_spec_with_no_version_has_that_of_its_file():
    for version, method in ((1, "sabl"), (2, "auto")):
        content = {
            "format": "sabl-specs",
            "new_series": {},
            "series": {"a": {}},
            "version": version,
        }
        file = SpecFile.read(io.BytesIO(json.dumps(content).encode()))
        assert file.new_series.method == spec_from(file.series["a"]).method == method


@pytest.mark.parametrize("policy", get_args(Policy))
def test_the_stored_sample_takes_every_policy(policy):
    done = sabl.run_round(PANEL, specs=SAMPLE, refresh=policy)
    assert not done.failures
    for name, stored in STORED.items():
        assert done[name].spec.method == stored["method"]
        assert "factors_recomputed" not in [notice.code for notice in done[name].warnings]
        if policy == "fixed":
            effects = done[name].spec.origin.model_dump()["effects"]
            assert effects == stored["origin"].get("effects", [])


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        (b'{"format": "sabl-specs", "version": 4, "series": []}', "has version 4"),
        (b'{"method": "auto", "version": 1}', "One spec for all the series is given as `spec`"),
        (b'{"format": "sabl-specs", "version": 1, "north": {}}', "unknown field 'north'"),
        (b'{"series": {"a": {}, "a": {}}}', "two specs for 'a'"),
        (b'{"series": {\n"a": {},\n<<<<<<< HEAD', "on line 3"),
        (b'{"series": {"a": {"power": NaN}}}', "cannot be read as JSON"),
        (b'{"series": {"a": ' + b"[" * 5000, "nested too deeply"),
        (b'{"series": {"\xe9": {}}}', "not in UTF-8"),
        (b"{} {}", "extra data, on line 1"),
    ],
    ids=range(9),
)
def test_a_bad_file_is_refused(content, phrase):
    with pytest.raises(SablError, match=phrase):
        SpecFile.read(io.BytesIO(content))
