"""Rows in, and the same rows out."""

import numpy as np
import pandas as pd
import pytest

import sabl
from tests.synthetic import seasonal_series

MONTHS = [f"{2015 + at // 12}-{at % 12 + 1:02}-01T00:00:00Z" for at in range(60)]
SERIES = {
    (country, trade): np.round(seasonal_series(60, seed=seed)[0] * (seed + 1), 2)
    for seed, (country, trade) in enumerate([("DE", "food"), ("DE", "fuel"), ("FR", "food")])
}


def rows(length=60, only=SERIES):
    return [
        {"country": country, "trade": trade, "month": month, "sales": value}
        for country, trade in only
        for month, value in zip(MONTHS[:length], SERIES[country, trade].tolist(), strict=False)
    ]


def post(client, records, fields="adjusted", status=200, **body):
    params = {"fields": fields} if fields else {}
    answer = client.post("/v1/decompose/records", params=params, json={"records": records, **body})
    assert answer.status_code == status, answer.text
    return answer.json()


def expected(key, length=60):
    return dict(
        zip(MONTHS, sabl.decompose(SERIES[key][:length], start="2015-01").adjusted, strict=False)
    )


FORMS = {
    "plain": lambda number, row: row,
    "with ids": lambda number, row: {"id": number, **row, "uuid": f"u{number}"},
    "with text for decimals": lambda number, row: row | {"sales": f"{row['sales']:.2f}"},
    "with a flag": lambda number, row: row | {"status": "pe"[number % 7 == 0], "notes": None},
    "with a document": lambda number, row: row | {"tags": [number % 3], "a%b\n": "%s"},
    "with numbers for keys": lambda number, row: row | {"trade": len(set(row["trade"]))},
}


@pytest.mark.parametrize("form", FORMS)
def test_the_rows_come_back_in_their_order_with_their_own_keys_and_dates(client, form):
    plain = rows()
    order = np.random.default_rng(0).permutation(len(plain)).tolist()
    sent = [FORMS[form](number, plain[at]) for number, at in enumerate(order)]
    answer, truths = post(client, sent), {key: expected(key) for key in SERIES}
    assert answer["counts"] == {"series": 3, "adjusted": 3, "failed": 0}
    for at, own, back in zip(order, sent, answer["records"], strict=True):
        truth = truths[plain[at]["country"], plain[at]["trade"]][own["month"]]
        assert back == {k: v for k, v in own.items() if k != "sales"} | {"adjusted": truth}
    assert all(each.keys() == {"name", "keys", "spec", "warnings"} for each in answer["series"])


def test_a_series_keeps_its_name_and_its_spec_when_it_is_sent_alone(client):
    first = post(client, rows(59))["series"]
    assert first[1]["keys"] == {"country": "DE", "trade": "fuel"}
    specs = {each["name"]: each["spec"] for each in first}
    alone = rows(only=[("DE", "fuel")])
    answer = post(client, alone, specs=specs, refresh="forecast_factors")
    assert [each["name"] for each in answer["series"]] == ["DE / fuel"]
    unrevised = list(expected(("DE", "fuel"), 59).values())
    assert [row["adjusted"] for row in answer["records"][:59]] == unrevised


def test_a_bad_series_or_stored_spec_costs_only_its_own_rows(client):
    sent = rows()
    sent[3]["sales"], sent[120]["sales"] = "n/a", None
    answer = post(client, sent, value="sales", specs={"DE / fuel": {"power": "one"}})
    codes = [each.get("error", {}).get("code") for each in answer["series"]]
    assert codes == ["invalid_values", "invalid_spec", None]
    is_null = [row["adjusted"] is None for row in answer["records"]]
    assert is_null == [True] * 121 + [False] * 59


def test_by_default_the_rows_have_every_column_and_the_series_a_verdict(client):
    answer = post(client, rows(only=[("FR", "food")]), fields=None)
    frame = pd.DataFrame(answer["records"])
    np.testing.assert_allclose(frame.growth_on_year, 100 * frame.adjusted.pct_change(12))
    assert frame.observed.tolist() == SERIES["FR", "food"].tolist()
    assert (
        answer["series"][0]["verdict"]["status"]
        == sabl.decompose(frame.observed.tolist(), start="2015-01").verdict.status
    )


def test_fields_of_a_whole_series_go_beside_the_rows(client):
    answer = post(client, rows(), fields="forecast")
    assert answer["records"][0] == {"country": "DE", "trade": "food", "month": MONTHS[0]}
    assert answer["series"][0]["forecast"]["dates"][0] == "2020-01"


def test_a_column_can_be_a_regressor(client):
    offers = np.random.default_rng(0).random(60) < 0.2
    sent = [
        row | {"sales": row["sales"] + 30 * offer, "offer": offer}
        for row, offer in zip(rows(only=[("DE", "food")]), offers.tolist(), strict=True)
    ]
    spec = {"power": 1, "regressors": [{"name": "offer", "column": "offer"}]}
    (series,) = post(client, sent, fields="fit", spec=spec)["series"]
    assert series["fit"]["regression"][-1]["value"] == pytest.approx(30, abs=2)


@pytest.mark.parametrize(
    ("change", "body", "code"),
    [
        (lambda row: row | {"cost": row["sales"] / 2}, {}, "value_needed"),
        (lambda row: {"month": row["month"], "sales": row["sales"]}, {}, "keys_needed"),
        (lambda row: {"sales": row["sales"]}, {}, "dates_needed"),
        (lambda row: row, {"value": "turnover"}, "unknown_column"),
        (lambda row: row, {"keys": ["region"]}, "unknown_column"),
        (lambda row: row, {"date": "day"}, "unknown_column"),
        (lambda row: {}, {}, "dates_needed"),
    ],
)
def test_what_cannot_be_found_is_asked_for(client, change, body, code):
    assert post(client, list(map(change, rows())), status=422, **body)["code"] == code
