"""An answer that is not as its class declares never goes out."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

import sabl_core
from sabl import datasets
from sabl.batch import task
from sabl.encoding import to_json
from sabl.tables.writers.to_json import piece
from service.routes import imports
from service.schemas.series import example_series
from service.work import route, worker
from service.work.pool import Pool
from tests.contract import EXAMPLE_REQUESTS

SPEC = {"method": "sabl", "power": 0}
SERIES = example_series()
TABLE = "date,good,bad\n" + "".join(
    f"{date},{value},{value}\n"
    for date, value in zip(datasets.load(SERIES["name"]).dates, SERIES["values"], strict=True)
)


def holding(value, array):
    return np.r_[value, array[1:]]


FAULTS = {
    "NaN in a full array": lambda r: replace(r, trend=holding(np.nan, r.trend)),
    "infinity in an array with gaps": lambda r: replace(r, adjusted=holding(np.inf, r.adjusted)),
    "NaN deep down": lambda r: replace(
        r, factors=replace(r.factors, seasonal=holding(np.nan, r.trend))
    ),
    "NaN for a number": lambda r: replace(r, forecast=replace(r.forecast, blend_level=np.nan)),
    "a table for an array": lambda r: replace(r, trend=np.ones((2, 2))),
    "text in an array": lambda r: replace(r, trend=r.trend.astype(str)),
    "nothing for an array": lambda r: replace(r, seasonal=None),
    "text for a number": lambda r: replace(r, period="twelve"),
    "numbers for dates": lambda r: replace(r, dates=[1, 2]),
    "an unknown frequency": lambda r: replace(r, frequency="often"),
    "NaN in the spec": lambda r: replace(r, spec=r.spec.but(power=np.nan)),
}


@pytest.fixture
def here(client_with, monkeypatch):
    """A service whose workers' calls run in this process, where a test can plant a fault."""

    async def run(pool, function, *arguments, limit=None):
        outcome = pickle.loads(worker._run(pickle.dumps((None, function, arguments))))
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    monkeypatch.setattr(Pool, "run", run)
    return client_with()


@pytest.fixture(params=FAULTS)
def spoil(request, monkeypatch):
    """The result of the series called `bad`."""
    sound = sabl_core.decompose

    def spoiling(series, spec):
        result = sound(series, spec)
        return FAULTS[request.param](result) if series.name == "bad" else result

    monkeypatch.setattr(sabl_core, "decompose", spoiling)


def codes(answer):
    return [entry.get("error", {}).get("code") for entry in answer.json()["results"]]


def test_an_invalid_result_is_the_internal_error(here, spoil):
    good, bad = (
        here.post("/v1/decompose", json={"series": SERIES | {"name": name}, "spec": SPEC})
        for name in ("good", "bad")
    )
    assert (good.status_code, bad.status_code, bad.json()["code"]) == (200, 500, "internal_error")


def test_in_a_batch_it_costs_only_its_series(here, spoil):
    series = [SERIES | {"name": name} for name in ("good", "bad", "good")]
    answer = here.post("/v1/decompose/batch", json={"series": series, "spec": SPEC})
    assert codes(answer) == [None, "internal_error", None]


@pytest.mark.parametrize("url", ["/v1/decompose/file", "/v1/round"])
def test_in_a_file_it_costs_only_its_series(here, spoil, url):
    answer = here.post(url, files={"file": ("a.csv", TABLE)}, data={"spec": json.dumps(SPEC)})
    assert codes(answer) == [None, "internal_error"]


def test_among_records_it_costs_only_its_series(here, spoil):
    records = [
        {"key": name, "date": date, "value": value}
        for name in ("good", "bad")
        for date, value in zip(datasets.load(SERIES["name"]).dates, SERIES["values"], strict=True)
    ]
    answer = here.post("/v1/decompose/records", json={"records": records, "spec": SPEC}).json()
    assert [each.get("error", {}).get("code") for each in answer["series"]] == [
        None,
        "internal_error",
    ]


def test_a_summarys_row_is_checked_where_its_series_is_adjusted(monkeypatch):
    sound = task.adjusted_row
    monkeypatch.setattr(task, "adjusted_row", lambda *a, **k: replace(sound(*a, **k), q=np.nan))
    series, spec = datasets.load(SERIES["name"]), sabl_core.Spec(**SPEC)
    receipt = task.Step(piece, summarises=True)(task.SeriesTask("a", series, spec))
    assert (receipt.failure.error.code, receipt.row.status) == ("internal_error", "failed")


@pytest.mark.parametrize(
    "url",
    [u for u in EXAMPLE_REQUESTS if not any(w in u for w in ("plot", "report", "decompose"))],
)
def test_every_other_answer_is_checked(here, monkeypatch, caplog, url):
    def spoilt(answer):
        return to_json(replace(answer, **{next(iter(vars(answer))): [np.nan]}))

    monkeypatch.setattr(route, "to_json", spoilt)
    assert here.post(url, json=EXAMPLE_REQUESTS[url]).json()["code"] == "internal_error"
    assert caplog.records[-1].exc_info[0] is ValidationError


def test_an_import_is_checked(here, monkeypatch):
    upload = {"file": ("a.spc", f"series{{start=2000.1 data=(1 -99999 {'1 2 3 ' * 16})}} x11{{}}")}
    [request] = here.post("/v1/import/x13", files=upload).json()["requests"]
    assert request["series"]["values"][:3] == [1, None, 1]
    sound = imports.import_answer
    monkeypatch.setattr(imports, "import_answer", lambda files: sound(files) | {"errors": [1]})
    assert here.post("/v1/import/x13", files=upload).json()["code"] == "internal_error"


def test_a_missing_point_is_null_only_where_the_class_allows_one():
    result = sabl_core.decompose(datasets.load(SERIES["name"]), SPEC)
    gappy = holding(np.nan, result.trend)
    assert json.loads(to_json(replace(result, irregular=gappy)))["irregular"][0] is None
    with pytest.raises(ValidationError, match="calendar"):
        to_json(replace(result, calendar=gappy))
