"""Days and hours over HTTP."""

import numpy as np
import pandas as pd


def test_a_long_series_of_days_is_not_held_to_the_limit_for_models(client):
    values = 100 + np.arange(5200) % 7 + np.random.default_rng(0).normal(size=5200)
    series = {"start": "2010-01-04", "frequency": "daily", "values": values.tolist()}
    spec = {"method": "auto", "calendar": {"country": "FR"}}
    answer = client.post("/v1/decompose", json={"series": series, "spec": spec}).json()
    assert answer["spec"]["method"] == "harmonic"
    assert "Ascension Day" in [holiday["name"] for holiday in answer["harmonic"]["holidays"]]
    replay = client.post("/v1/decompose", json={"series": series, "spec": answer["spec"]}).json()
    np.testing.assert_allclose(replay["adjusted"], answer["adjusted"])


def test_times_in_utc_are_read_on_the_clock_of_their_zone(client):
    times = pd.date_range("2024-03-20", "2024-04-10", freq="h", tz="Europe/Paris")
    series = {
        "dates": times.tz_convert("UTC").strftime("%Y-%m-%dT%H:%MZ").tolist(),
        "values": (10.0 + 5 * (times.hour == 8)).tolist(),
        "time_zone": "Europe/Paris",
    }
    answer = client.post(
        "/v1/decompose", json={"series": series, "spec": {"method": "auto"}}
    ).json()
    assert answer["dates"] == [time.isoformat(timespec="minutes") for time in times]
    np.testing.assert_allclose(answer["adjusted"], 10 + 5 / 24, rtol=0.005)


def test_too_many_days_are_refused_by_the_limit_that_applies(client):
    series = {"start": "1800-01-01", "frequency": "daily", "values": [1] * 70_000}
    spec = {"method": "auto", "calendar": {"country": "FR"}}
    answer = client.post("/v1/decompose", json={"series": series, "spec": spec}).json()
    assert answer["code"] == "too_many_points"
    assert "60,000" in answer["detail"]


def test_a_calendar_comes_as_a_table_whose_names_stay_text(client):
    days = [{"date": "05-13", "kind": "event", "name": "=fair"}]
    body = {"calendar": {"country": "DE", "days": days}, "start": "2024-05", "end": "2024-06"}
    # May has 23 weekdays, less May Day, Ascension and Whit Monday.
    assert client.post("/v1/calendar", json=body).json()["working_days"] == [20, 20]
    heading, may, _ = client.post("/v1/calendar?format=csv", json=body).text.splitlines()
    assert heading.startswith("date,days,working_days,mondays,")
    assert heading.endswith(",'=fair")
    assert may.startswith("2024-05,31.0,20.0,3.0,")
