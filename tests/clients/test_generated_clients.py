"""Clients generated from openapi/openapi.json, calling a live service."""

import json
import re
import shutil
import sqlite3
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from sabl import datasets
from sabl_core import decompose
from tests.contract import CONTRACT, EXAMPLE_REQUESTS
from tests.largest import values
from tests.serving import needs

HERE = Path(__file__).parent
STORED = HERE.parents[1] / "openapi/openapi.json"
MANUAL = HERE.parents[1] / "docs/api.md"
CONFIG = STORED.with_name("python-client.yaml")


@pytest.fixture(scope="module")
def expected():
    return {
        "adjusted": decompose(datasets.load("hardware_wholesale"), method="stl").adjusted.tolist(),
        "batch": ["hardware_wholesale", "too_short"],
        "refusal": "too_short",
    }


@pytest.fixture(scope="module")
def python_client(tmp_path_factory):
    """Imports a module of the generated package."""
    folder = tmp_path_factory.mktemp("python")
    generate = [sys.executable, "-m", "openapi_python_client", "generate", "--path", STORED]
    generate += ["--meta", "none", "--output-path", "sabl_client", "--config", CONFIG]
    subprocess.run([*generate, "--fail-on-warning"], cwd=folder, check=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield lambda name: import_module(f"sabl_client.{name}")


@pytest.fixture(scope="module")
def models(python_client):
    return python_client("models")


@pytest.fixture(scope="module")
def call(python_client, live_server):
    client = python_client("client").Client(live_server, raise_on_unexpected_status=True)
    return lambda operation, *arguments, **options: python_client(f"api.{operation}").sync(
        *arguments, client=client, **options
    )


def test_the_python_client(models, call, expected):
    request = call("examples.get_example", "hardware_wholesale")
    request.spec = models.Spec(method="stl")
    short = models.SeriesIn(start="2020-01", values=[1, None, 3])
    batch = [models.BatchSeries.from_dict(each.to_dict()) for each in (request.series, short)]

    one = call("adjustment.decompose", body=request)
    many = call(
        "adjustment.decompose_batch", body=models.BatchRequest(series=batch, spec=request.spec)
    )
    refused = call(
        "adjustment.decompose", body=models.SeriesRequest(series=short, spec=request.spec)
    )
    assert {
        "adjusted": one.adjusted,
        "batch": [many.results[0].result.name, many.results[1].error.code],
        "refusal": refused.code,
    } == expected

    request.spec = models.Spec(stl=models.StlOptions())  # The block alone names the method.
    assert call("adjustment.decompose", body=request).adjusted == one.adjusted
    request.spec = one.spec
    assert call("adjustment.decompose", body=request).adjusted == one.adjusted


def test_the_python_client_uploads_a_file_and_downloads_a_plot(python_client, models, call):
    with (Path(datasets.__file__).parent / "mens_clothing.csv").open("rb") as file:
        upload = python_client("types").File(file, file_name="sales.csv")
        answer = call("files.decompose_file", body=models.DecomposeForm(upload, spec='{"power":0}'))
    assert answer.results[0].result.spec.power == 0

    body = models.PlotRequest.from_dict(call("examples.get_example", "mens_clothing").to_dict())
    assert (
        call("plots.draw_plot", "adjusted", body=body, format_="png").payload.read(4) == b"\x89PNG"
    )


def test_200_series_go_from_a_database_and_back_in_two_monthly_rounds(models, call):
    database = sqlite3.connect(":memory:")
    database.row_factory = sqlite3.Row
    database.execute("create table sales (shop, month, units, adjusted, primary key (shop, month))")
    database.execute("create table specs (name primary key, spec)")
    months = [f"{2020 + at // 12}-{at % 12 + 1:02}-01" for at in range(49)]
    units = {shop: values(49, seed=shop) for shop in range(200)}

    def run_round(new_months):
        new = [(shop, months[at], own[at]) for at in new_months for shop, own in units.items()]
        database.executemany("insert into sales values (?, ?, ?, null)", new)
        request = {
            "records": list(map(dict, database.execute("select shop, month, units from sales"))),
            "specs": {
                name: json.loads(spec) for name, spec in database.execute("select * from specs")
            },
        }
        body = models.RecordsRequest.from_dict(request)
        answer = call("adjustment.decompose_records", body=body, fields=["adjusted"])
        assert (answer.counts.adjusted, answer.counts.failed) == (200, 0)
        database.executemany(
            "update sales set adjusted = :adjusted where shop = :shop and month = :month",
            [row.to_dict() for row in answer.records],
        )
        specs = [(each.name, json.dumps(each.spec.to_dict())) for each in answer.series]
        database.executemany("replace into specs values (?, ?)", specs)

    run_round(range(48))
    run_round([48])
    assert database.execute("select count(adjusted) from sales").fetchone()[0] == 200 * 49
    for shop in (0, 77, 199):
        stored = decompose(units[shop][:48], start="2020-01").spec
        expected = decompose(units[shop], stored, start="2020-01", refresh="last_outliers").adjusted
        found = database.execute("select adjusted from sales where shop = ? order by month", [shop])
        assert [row[0] for row in found] == expected.tolist()
    database.close()


def returns_json(path):
    operation = CONTRACT["paths"].get(path, {}).get("post")
    return operation and "application/json" in operation["responses"]["200"]["content"]


@pytest.mark.parametrize("path", list(filter(returns_json, EXAMPLE_REQUESTS)))
def test_the_python_client_reads_every_field_of_each_answer(models, call, path):
    operation = CONTRACT["paths"][path]["post"]
    request_type, answer_type = (
        getattr(models, body["content"]["application/json"]["schema"]["$ref"].rpartition("/")[2])
        for body in (operation["requestBody"], operation["responses"]["200"])
    )
    name = f"{operation['tags'][0]}.{operation['operationId']}"
    answer = call(name, body=request_type.from_dict(EXAMPLE_REQUESTS[path]))
    assert isinstance(answer, answer_type)
    assert not getattr(answer, "additional_properties", None)


def test_the_typescript_client(tmp_path, live_server, expected):
    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    for name in ("package.json", "package-lock.json", "call.ts"):
        shutil.copy(HERE / name, tmp_path)
    shutil.copy(STORED.with_name("typescript-types.mjs"), tmp_path)
    (example,) = re.findall(r"```ts\n(.*?)```", MANUAL.read_text(), re.DOTALL)
    (tmp_path / "manual.ts").write_text(example.replace("http://localhost:8000", live_server))
    run(needs("npm"), "ci", "--prefer-offline", "--ignore-scripts", "--no-audit", "--no-fund")
    tools = tmp_path / "node_modules/.bin"
    (tmp_path / "contract.ts").write_text(run("node", "typescript-types.mjs", STORED))
    run(
        tools / "tsc",
        "--strict",
        "--target",
        "es2022",
        "--module",
        "nodenext",
        "call.ts",
        "manual.ts",
    )
    assert json.loads(run("node", "call.js", live_server)) == expected
    assert run("node", "manual.js").split() == ["pass", "1", "series,date,adjusted,error,warnings"]
