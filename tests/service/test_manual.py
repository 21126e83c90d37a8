"""The manual names every route, field, setting and metric."""

import re
from pathlib import Path

import pytest

from sabl.problems import STATUS_OF_CODE
from service.operation.settings import Settings
from tests.contract import CONTRACT, SCHEMAS

DOCS = Path(__file__).parents[2] / "docs"


def unnamed(names, page):
    text = (DOCS / page).read_text()
    return [name for name in names if f"`{name}`" not in text]


def test_every_route_and_status_code_is_named():
    assert unnamed([*CONTRACT["paths"], *STATUS_OF_CODE], "api.md") == []


@pytest.mark.parametrize("schema", ["SeriesIn", "Spec", "Decomposition"])
def test_every_field_is_named(schema):
    assert unnamed(SCHEMAS[schema]["properties"], "api.md") == []


def test_every_setting_is_named():
    assert (
        unnamed([f"SABL_{name.upper()}" for name in Settings.model_fields], "deployment.md") == []
    )


def test_every_metric_is_named(client):
    names = re.findall(r"^# TYPE (\w+)(?<!_created) ", client.get("/metrics").text, re.MULTILINE)
    assert names
    assert unnamed(names, "deployment.md") == []
