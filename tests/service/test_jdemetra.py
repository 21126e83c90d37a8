"""JDemetra+'s workspaces over HTTP, at the command line and through `sabl.read`."""

import json
from pathlib import Path

import pytest

import sabl
from service.cli import main
from tests.workspaces import AUTOMATIC, FOUND, SALES, entry, files, imported, specification
from tests.x13_files import zipped

ODD = entry(specification(novelty=1), name="odd")
FILES = files(entry(AUTOMATIC, FOUND, values=SALES[:-1]), ODD)


@pytest.fixture(scope="module")
def adjusted():
    return pytest.approx(imported(FILES).requests[0].decompose().adjusted.tolist(), rel=1e-12)


@pytest.fixture
def on_disk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    Path("ws.zip").write_bytes(zipped(FILES))


@pytest.mark.parametrize(
    "parts", [{"ws.zip": zipped(FILES)}, {Path(name).name: text for name, text in FILES.items()}]
)
def test_the_route_gives_requests_and_the_file_of_specs(client, adjusted, parts):
    sent = [("file", part) for part in parts.items()]
    answer = client.post("/v1/import/jdemetra", files=sent).json()
    ((request,), (error,)) = answer["requests"], answer["errors"]
    assert client.post("/v1/decompose", json=request).json()["adjusted"] == adjusted
    assert error["detail"].startswith("odd: `domainspec.regarima.novelty`")
    specs = {"file": json.dumps(answer["specs"])}
    assert list(client.post("/v1/specs", files=specs).json()["series"]) == ["sales"]


@pytest.mark.parametrize("name", ["ws.xml", "ws.zip", "ws", "ws/"])
@pytest.mark.usefixtures("on_disk")
def test_read_and_adjust(name, adjusted):
    assert sabl.decompose(sabl.read(name)["sales"]).adjusted.tolist() == adjusted
    assert main(["adjust", name, "-o", "out.json", "--select", "sales"]) == 0
    assert json.loads(Path("out.json").read_text())["results"][0]["result"]["adjusted"] == adjusted


@pytest.mark.usefixtures("on_disk")
def test_the_next_month_carries_on_from_the_imported_specs():
    assert main(["import", "ws.xml", "-o", "specs.json"]) == 1
    newer = {"sales": sabl.datasets.load("hardware_wholesale")}
    spec = sabl.run_round(newer, specs="specs.json", refresh="fixed").specs["sales"]
    assert (spec.model.ma, spec.origin.through) == ([0.4], "1979-11")


@pytest.mark.usefixtures("on_disk")
def test_no_output_replaces_a_file_of_the_workspace():
    assert main(["import", "ws.xml", "-o", name := "ws/SAProcessing/all.xml"]) == 2
    assert Path(name).read_text() == FILES[name]
