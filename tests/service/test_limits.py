"""Every limit on every route, scaled down. deploy/check_limits.py runs them at full size."""

import re

import pytest

from service.operation.settings import Settings
from tests.contract import CONTRACT
from tests.largest import cases, values

SMALL = {
    "max_points": 400,
    "max_model_points": 120,
    "max_batch_series": 15,
    "max_body_bytes": 20_000,
}
CASES = {case.name: case for case in cases(Settings(**SMALL))}


@pytest.fixture(scope="module")
def client(client_with):
    with client_with(**SMALL) as client:
        yield client


def test_every_route_that_takes_a_body_has_a_case():
    posts = {path for path, operations in CONTRACT["paths"].items() if "post" in operations}
    tried = {re.sub(r"(?<=/plots/).*", "{name}", case.url) for case in CASES.values()}
    assert posts <= tried


@pytest.mark.parametrize("name", CASES)
def test_just_past_a_limit_the_request_is_refused(client, name):
    case = CASES[name]
    answer = client.post(case.url, **case.request(case.limit + 1))
    assert f'"code":"{case.refusal}"' in answer.text
    assert f"{case.limit:,}" in answer.text


@pytest.mark.parametrize(
    "name", [name for name in CASES if re.search("decompose|read|import|round|specs", name)]
)
def test_at_a_limit_the_request_is_taken(client, name):
    case = CASES[name]
    answer = client.post(case.url, **case.request(case.limit))
    assert case.refusal not in answer.text
    assert answer.is_success == (case.outcome == "ok")


@pytest.mark.parametrize("url", ["/v1/decompose", "/v1/decompose/file"])
def test_a_body_of_undeclared_length_is_held_to_the_limit_too(client, url):
    opening = b'--x\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n'
    headers = {"Content-Type": "multipart/form-data; boundary=x"}
    answer = client.post(url, content=iter([opening, *[b"1\n" * 4000] * 3]), headers=headers)
    assert (answer.status_code, answer.json()["code"]) == (413, "body_too_large")


def test_past_the_limit_for_models_auto_answers_without_one(client_with):
    series = {"start": "1001-01", "values": values(Settings().max_model_points + 1)}
    with client_with() as client:
        answer = client.post("/v1/decompose", json={"series": series, "spec": {"method": "auto"}})
        result = answer.json()
        replay = client.post("/v1/decompose", json={"series": series, "spec": result["spec"]})
    assert result["fit"] is None
    assert replay.json()["adjusted"] == result["adjusted"] != result["observed"]


def test_absent_dates_count_as_points(client):
    series = {"dates": ["1900-01", "1900-02", "1900-03", "2000-01"], "values": [1, 2, 3, 4]}
    assert "1,201 points" in client.post("/v1/decompose", json={"series": series}).json()["detail"]


def test_a_flood_of_faults_is_counted_rather_than_listed(client_with):
    with client_with() as client:
        answer = client.post("/v1/decompose", json={f"k{number}": 0 for number in range(300_000)})
    assert "300,001 faults" in answer.json()["detail"]
