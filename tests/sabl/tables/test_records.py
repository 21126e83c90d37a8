"""JSON records, in the envelopes that agencies and databases put them in."""

import json

import pytest

import sabl
from sabl import SablError

MONTHS = [f"{2020 + at // 12}-{at % 12 + 1:02}-01" for at in range(36)]
VALUES = [1.125 + at for at in range(36)]  # As text in a CSV file, 1.125 could be thousands.
PLAIN = [{"date": date, "value": value} for date, value in zip(MONTHS, VALUES, strict=True)]
VINTAGE = {"realtime_start": "2024-02-01", "realtime_end": "2024-02-01"}
FORMS = {
    "a list": json.dumps(PLAIN),
    "lines": "\r\n".join(map(json.dumps, PLAIN)) + "\r\n\r\n",
    "FRED": json.dumps(
        {"count": 36, "observations": [VINTAGE | r | {"value": f"{r['value']:.4f}"} for r in PLAIN]}
    ),
    "a page": json.dumps([{"page": 1}, [{"country": {"id": "DE"}, **r} for r in PLAIN[::-1]]]),
    "deep": json.dumps({"status": "ok", "results": {"series": [{"id": "x", "data": PLAIN}]}}),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_series(form):
    (series,) = sabl.read(FORMS[form].encode()).entries
    assert (series.dates[0], series.values.tolist()) == ("2020-01", VALUES)


def test_keys_name_the_series_and_a_field_that_is_left_out_is_missing():
    records = [{"shop": shop, **row} for row in PLAIN for shop in ("north", "south")]
    del records[10]["value"]
    table = sabl.read("\n".join(map(json.dumps, records)).encode())
    assert table.names == ["north", "south"]
    assert str(table["north"].values[5]) == "nan"


def test_a_line_that_is_cut_short_is_named():
    with pytest.raises(SablError, match="line 36,"):
        sabl.read(FORMS["lines"].strip()[:-5].encode())
