"""Schemathesis on every route. `FUZZ_EXAMPLES` and `FUZZ_SEED` make a longer or another run."""

import os
from collections import Counter
from typing import get_args

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from sabl.answers import BY_DATE, Field
from tests import plausible
from tests.contract import CONTRACT, SCHEMAS, choices
from tests.serving import PATIENCE, serving

SCHEMA = schemathesis.openapi.from_dict(CONTRACT)
OPERATIONS = {each.ok().label: each.ok() for each in SCHEMA.get_all_operations()}
CHECKS = [status_code_conformance, content_type_conformance, response_schema_conformance]
EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 15))
SEED = int(os.environ.get("FUZZ_SEED", 1978))


def plausible_cases(operation):
    """Cases that reach the methods. The first is the route's example, on a real series."""
    content = CONTRACT["paths"][operation.path]["post"]["requestBody"]["content"]
    [(media_type, body)] = content.items()
    schema = body["schema"]["$ref"].rpartition("/")[2]
    if media_type == "application/json":
        bodies = plausible.requests(SCHEMAS[schema]["examples"][0], schema)
    else:
        bodies = plausible.forms(schema)
    in_path, in_query, optional = {}, {}, {}
    for parameter in CONTRACT["paths"][operation.path]["post"].get("parameters", []):
        place = in_path if parameter["in"] == "path" else in_query
        if parameter["name"] == "fields":
            names = st.lists(
                st.sampled_from(BY_DATE) | st.sampled_from(get_args(Field)), min_size=1
            )
            optional["fields"] = names.map(",".join)
        elif parameter["in"] != "header":
            place[parameter["name"]] = st.sampled_from(choices(parameter["schema"]))
    return st.builds(
        operation.Case,
        body=bodies,
        media_type=st.just(media_type),
        path_parameters=st.fixed_dictionaries(in_path),
        query=st.fixed_dictionaries(in_query, optional=optional),
    )


@pytest.fixture(scope="module")
def server():
    with serving() as server:
        yield server


@pytest.mark.parametrize("label", OPERATIONS)
def test_no_request_gets_a_500_or_an_answer_outside_the_contract(server, label):
    operation, statuses = OPERATIONS[label], Counter()
    cases = [
        operation.as_strategy(generation_mode=mode)
        for mode in (GenerationMode.POSITIVE, GenerationMode.NEGATIVE)
    ]
    if label.startswith("POST"):
        cases.insert(0, plausible_cases(operation))

    @seed(f"{SEED} {label}")
    @settings(
        max_examples=EXAMPLES,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(st.sampled_from([cases[0], *cases]).flatmap(lambda chosen: chosen))
    def send(case):
        answer = case.call(base_url=server.url, timeout=PATIENCE)
        statuses[answer.status_code] += 1
        assert b'"internal_error"' not in answer.content, server.log.read_text()[-3000:]
        assert b'"worker_lost"' not in answer.content
        case.validate_response(answer, checks=CHECKS)

    send()
    print(label, dict(statuses))
    assert statuses[200] or label.startswith("GET"), "nothing got past the checks"
