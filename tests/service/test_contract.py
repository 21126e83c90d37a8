import copy
import json
from pathlib import Path

import jsonschema_rs
import pytest

from service.app import create_app
from service.openapi import as_text
from tests.compatibility import breaking_changes
from tests.contract import CONTRACT, EXAMPLE_REQUESTS, SCHEMAS

FOLDER = Path(__file__).parents[2] / "openapi"
IN_THE_CHANGELOG = [
    "BatchEntry.result may now be Result",
    "CalendarOptions.find_feasts has another default",
    "CalendarOptions.find_feasts may now be null",
    "RoundForm.previous no longer takes null",
    "RoundForm.previous no longer takes string",
    "Spec.annual_totals has another default",
    "Spec.annual_totals may now be null",
    "Spec.bias_correction has another default",
    "Spec.bias_correction may now be null",
    "Spec.method has another default",
    "Spec.version has another default",
    "post /v1/decompose 200 may now be Result",
]


def test_the_stored_contract_is_current():
    is_current = (FOLDER / "openapi.json").read_text(encoding="utf-8") == as_text(create_app())
    assert is_current, "run `make openapi`"


def test_the_contract_breaks_the_last_releases_only_as_the_changelog_says():
    baseline = json.loads((FOLDER / "baseline.json").read_bytes())
    assert breaking_changes(baseline, CONTRACT) == IN_THE_CHANGELOG


def edited(path, value):
    contract = owner = copy.deepcopy(CONTRACT)
    *steps, last = path.replace("#", "components schemas ").split()
    for step in steps:
        owner = owner[step]
    if value is None:
        del owner[last]
    else:
        owner[last] = value
    return contract


@pytest.mark.parametrize(
    ("path", "value", "finding"),
    [
        ("paths /v1/transform", None, "post /v1/transform is gone"),
        ("paths /healthz get operationId", "ping", "get /healthz has another operationId"),
        ("#SeriesIn properties start", None, "SeriesIn.start is gone"),
        ("#SeriesIn required", ["values", "name"], "SeriesIn.name is now required"),
        ("#SeriesIn properties name", {"type": "null"}, "SeriesIn.name no longer takes string"),
        ("#Spec properties method enum", ["sabl"], "Spec.method takes fewer values"),
        ("#PowerSearch properties rule default", "aicc", "PowerSearch.rule has another default"),
        ("#PowerSearch properties grid maxItems", 2, "PowerSearch.grid takes fewer values"),
        ("#Notice required", ["code"], "Notice.message is no longer always there"),
        ("#Factors properties seasonal items type", "null", "Factors.seasonal[] may now be null"),
        ("#Notice properties hint", {"type": "string"}, None),
        ("#SeriesIn properties unit", {"type": "string"}, None),
        ("#PowerSearch properties grid maxItems", 999, None),
    ],
)
def test_a_breaking_change_is_found_and_an_addition_is_not(path, value, finding):
    assert breaking_changes(CONTRACT, edited(path, value)) == ([finding] if finding else [])


def test_names_are_unique_and_fit_for_generated_code():
    names = [each["operationId"] for path in CONTRACT["paths"].values() for each in path.values()]
    assert len(set(names)) == len(names)
    assert [name for name in [*names, *SCHEMAS] if "__" in name or not name.isidentifier()] == []
    assert "prefixItems" not in json.dumps(CONTRACT)
    nested = json.dumps([schema.get("properties") for schema in SCHEMAS.values()])
    assert '"properties"' not in nested, "an object has no name, so generators would invent one"


def test_an_answers_schema_comes_from_its_dataclass():
    fields = SCHEMAS["Decomposition"]["properties"]
    assert fields["trend"]["items"] == {"type": "number"}
    assert fields["adjusted"]["items"] == {"anyOf": [{"type": "number"}, {"type": "null"}]}
    assert fields["adjusted"]["description"] == "`observed` less `seasonal` and `calendar`."


@pytest.mark.parametrize("url", EXAMPLE_REQUESTS)
def test_the_example_on_the_docs_page_runs(client, url):
    answer = client.post(url, json=EXAMPLE_REQUESTS[url])
    assert answer.status_code == 200, answer.text
    assert b'{"error":{' not in answer.content


@pytest.mark.parametrize("method", SCHEMAS["Spec"]["properties"]["method"]["enum"])
def test_each_methods_answer_meets_the_contract(client, method):
    spec = {"method": method, "calendar": {"trading_day": True}, "outliers": {"detect": ["ao"]}}
    request = copy.deepcopy(EXAMPLE_REQUESTS["/v1/decompose"]) | {"spec": spec}
    if method == "harmonic":
        request["series"] |= {"start": "2024-03-01", "frequency": "daily"}
        spec["calendar"] = {"country": "US"}
    request["series"]["values"][30] = None
    answer = client.post("/v1/decompose", json=request).json()
    assert answer.get("detail") is None
    jsonschema_rs.validate(CONTRACT | {"$ref": "#/components/schemas/Decomposition"}, answer)
