"""The command and the service date a file as the library does."""

import csv
from pathlib import Path

import pytest

from service.cli import main

FILES = Path(__file__).parents[1] / "data" / "dated"
# The options, the first date, and the points in a series.
CASES = {
    "time-ranges": ({}, "2024-03-04T00:00", 96),
    "date-hour-ten-digits": ({}, "2024-03-04T00:00", 96),
    "nth-day": ({}, "2024-03-04", 42),
    "rolling-three-months": ({}, "2020-03", 48),
    "local-midnights-in-utc": ({}, "2021-01-01", 1461),
    "three-hourly": ({"period": "8"}, "1", 120),
    "ten-day": ({"period": "36"}, "1", 144),
    "seconds": ({"period": "60"}, "1", 300),
}


@pytest.mark.parametrize("name", CASES)
def test_by_the_command_and_over_http(name, client, tmp_path):
    options, first, count = CASES[name]
    path, output = FILES / f"{name}.csv", tmp_path / "adjusted.csv"
    flags = [f"--{option}={value}" for option, value in options.items()]
    assert main(["adjust", str(path), "--method", "stl", "-o", str(output), *flags]) == 0
    fields = {"spec": '{"method": "stl"}', **options}
    upload = {"file": path.read_bytes()}
    answer = client.post("/v1/decompose/file?format=csv", files=upload, data=fields)
    for table in (output.read_text(encoding="utf-8-sig"), answer.content.decode("utf-8-sig")):
        rows = list(csv.DictReader(table.splitlines()))
        dates = [row["date"] for row in rows if row["series"] == rows[0]["series"]]
        assert (dates[0], len(dates)) == (first, count)


def test_json_takes_unix_times_newest_first(client):
    new_year_in_berlin = 1_704_063_600
    times = [new_year_in_berlin + 86_400 * day for day in range(28)]
    series = {"dates": times[::-1], "values": [100 + day % 7 for day in range(28)][::-1]}
    body = {"series": series, "spec": {"method": "stl"}}
    assert "`time_zone`" in client.post("/v1/decompose", json=body).text
    series["time_zone"] = "Europe/Berlin"
    result = client.post("/v1/decompose", json=body).json()
    assert (result["dates"][0], result["observed"][:2]) == ("2024-01-01", [100, 101])
