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


def on_shops(row):
    shop = list(SERIES).index((row["country"], row["trade"]))
    return {"shop": shop, "month": row["month"], "sales": row["sales"]}


def coded(row):
    return on_shops(row) | {"shop": ["47.1", "47.10", "47.2"][on_shops(row)["shop"]]}


TABLES = {
    "whole numbers for keys": on_shops,
    "decimals for keys": coded,
    "ids in camel case": lambda row: {"rowId": round(row["sales"] * 100)} | row,
    "a stamp first": lambda row: {"loaded_at": f"2021-01-0{len(row['country'])}"} | row,
    "a date of release first": lambda row: {"realtime_start": "2021-01-05"} | row,
    "the date's parts too": lambda row: row | {"year": int(row["month"][:4])},
    "seconds as text": lambda row: row | {"month": f"{pd.Timestamp(row['month']).timestamp():.9E}"},
    "earlier figures": lambda row: row | {"adjusted": row["sales"] / 2},
    "a key that is null": lambda row: row | {"part": "x" if row["trade"] == "fuel" else None},
    "text with no final zeros": lambda row: (
        row | {"sales": f"{row['sales']:.2f}".removesuffix(".00")}
    ),
}


@pytest.mark.parametrize("table", TABLES)
def test_a_series_of_any_table_has_the_same_name_and_figures_alone(client, table):
    together = post(client, list(map(TABLES[table], rows())))
    truths = [value for key in SERIES for value in expected(key).values()]
    assert [row["adjusted"] for row in together["records"]] == truths
    for key, series in zip(SERIES, together["series"], strict=True):
        (alone,) = post(client, list(map(TABLES[table], rows(only=[key]))))["series"]
        assert (alone["name"], alone["spec"]) == (series["name"], series["spec"])
        assert "2021" not in series["name"]


def test_whole_numbers_may_all_be_text(client):
    whole = [on_shops(row) | {"sales": round(row["sales"] * 100)} for row in rows()]
    texts = [{name: str(cell) for name, cell in row.items()} for row in whole]
    first, second = ([r["adjusted"] for r in post(client, x)["records"]] for x in (whole, texts))
    assert first == second
    assert None not in first


def test_a_named_key_of_numbers_does_not_hide_values_that_are_text(client):
    sales = [round(100 * value) for value in SERIES["DE", "food"]]
    sent = [{"shop": 7, "month": m, "sales": str(v)} for m, v in zip(MONTHS, sales, strict=True)]
    found = [row["adjusted"] for row in post(client, sent, keys=["shop"])["records"]]
    assert found == sabl.decompose(sales, start="2015-01").adjusted.tolist()


@pytest.mark.parametrize(("change", "others"), [(30, []), (57, rows(only=[("FR", "food")]))])
def test_a_series_that_begins_as_another_ends_is_not_joined_to_it(client, change, others):
    sent = rows()[:change] + rows()[60 + change : 120]
    sent += [row | {"trade": "toys"} for row in others]
    assert post(client, sent, status=422)["code"] == "keys_needed"
    answer = post(client, sent, keys=["country", "trade"])
    assert answer["counts"]["series"] == 2 + bool(others)


def test_a_field_never_replaces_a_key(client):
    sent = [
        {"seasonal": r["trade"], "month": r["month"], "sales": r["sales"]} for r in rows()[:120]
    ]
    assert post(client, sent, fields=None, status=422)["code"] == "repeated_name"
    assert post(client, sent)["records"][0]["seasonal"] == "food"


def test_a_series_that_finds_no_stored_spec_says_so(client):
    series = post(client, rows(), specs={"DE / fuel": {"method": "stl"}})["series"]
    codes = [[warning["code"] for warning in each["warnings"]] for each in series]
    assert ["no_stored_spec" in each for each in codes] == [True, False, True]
