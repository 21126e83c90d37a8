"""The routes for diagnostics, plots and the report."""

import re
from concurrent.futures import ThreadPoolExecutor
from html.parser import HTMLParser

import pytest

from sabl.plots.catalog import PLOTS, STUDY_PLOTS
from service.schemas.series import example_series
from tests.methods import MONTHLY_METHODS, PAPER
from tests.pictures import svg_texts
from tests.synthetic import seasonal_series

SERIES = example_series()
NAME = "</script><b>$x^$"


def answer(client, path, **body):
    spec = None if "components" in body else PAPER
    response = client.post(path, json={"series": SERIES, "spec": spec} | body)
    assert response.status_code == 200, response.text
    return response


@pytest.fixture(scope="module")
def components(client):
    parts = answer(client, "/v1/decompose").json()["transformed"]
    del parts["observed"]
    return parts | {"form": "transformed", "power": 0}


@pytest.mark.parametrize("name", ["moving-ranges", "midmeans", "autoassociations", "spectrum"])
def test_a_single_route_gives_its_part_of_the_whole(client, name):
    whole = answer(client, "/v1/diagnostics").json()
    part = answer(client, f"/v1/diagnostics/{name}").json()
    assert name.replace("-", "_") in part
    assert part == {key: whole[key] for key in part}


def test_components_get_the_same_verdict_as_their_spec(client, components):
    ours = answer(client, "/v1/diagnostics").json()["verdict"]
    assert answer(client, "/v1/diagnostics", components=components).json()["verdict"] == ours
    assert [c["name"] for c in ours["checks"] if c["status"] == "fail"] == ["residual_calendar"]


def test_a_missing_value_is_null_in_the_statistics(client):
    values = [None if t == 40 else value for t, value in enumerate(SERIES["values"])]
    found = answer(client, "/v1/diagnostics", series=SERIES | {"values": values}).json()
    assert [value is None for value in found["irregular_quartiles"]["middle"]].index(True) == 40


@pytest.mark.parametrize(
    ("path", "body", "words"),
    [
        ("/v1/diagnostics", {"spec": {}, "components": {"trend": [], "seasonal": []}}, "Keep one"),
        ("/v1/diagnostics", {"components": {"trend": [1], "seasonal": [1]}}, "components.trend"),
        ("/v1/diagnostics", {"components": {"trend": [], "seasonal": []}}, "components.trend"),
        ("/v1/plots/pie", {}, "seasonal-subseries"),
        ("/v1/plots/adjusted?format=gif", {}, "png"),
        ("/v1/plots/seasonal-difference", {}, "Give the second as `other`"),
        ("/v1/report", {"other": {"components": {"trend": [1], "seasonal": [1]}}}, "In `other`"),
    ],
)
def test_bad_requests_are_told_what_to_mend(client, path, body, words):
    response = client.post(path, json={"series": SERIES} | body)
    assert response.status_code == 422
    assert words in response.json()["detail"]


def test_the_list_of_plots_is_what_the_contract_serves(client):
    listed, paths = client.get("/v1/plots").json(), client.get("/openapi.json").json()["paths"]
    names = paths["/v1/plots/{name}"]["post"]["parameters"][0]["schema"]["enum"]
    assert [plot["name"] for plot in listed["plots"]] == names
    studies = {f"/v1/{study['name']}/plot" for study in listed["studies"]}
    assert studies == {path for path in paths if path.endswith("/plot")}


@pytest.mark.parametrize(
    ("query", "accept", "kind", "start"),
    [
        ("", "*/*", "image/svg+xml", b"<?xml"),
        ("", "image/png", "image/png", b"\x89PNG"),
        ("?format=png", "image/svg+xml", "image/png", b"\x89PNG"),
    ],
)
def test_the_format_follows_the_query_and_then_accept(client, query, accept, kind, start):
    body, headers = {"series": SERIES}, {"accept": accept}
    response = client.post(f"/v1/plots/power{query}", json=body, headers=headers)
    assert response.headers["content-type"] == kind
    assert response.content.startswith(start)


def test_concurrent_requests_each_get_their_own_plot(client):
    def draw(number):
        return answer(client, "/v1/plots/adjusted", series=SERIES | {"name": f"n{number}"}).content

    with ThreadPoolExecutor(6) as pool:
        pictures = list(pool.map(draw, range(6)))
    for number, picture in enumerate(pictures):
        assert f"n{number} · sabl" in svg_texts(picture)
        assert picture.replace(f"n{number} ·".encode(), "n0 ·".encode()) == pictures[0]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.texts = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, text):
        self.texts.append(text)


@pytest.fixture(scope="module")
def report(client, components):
    body = {"series": SERIES | {"name": NAME}, "other": {"components": components}}
    return answer(client, "/v1/report", **body).text


def test_the_report_opens_with_the_verdict_and_the_plot_of_its_failed_check(report):
    unfolded = report[: report.index('<details class="fold"')]
    assert "Verdict: fail" in "".join(Page(unfolded).texts)
    assert "No calendar effect left" in Page(unfolded[: unfolded.index("<details")]).texts
    assert re.findall(r'<figure id="(.*?)"', unfolded)[:2] == ["adjusted", "spectrum"]
    assert Page(unfolded).tags.count("svg") <= 4
    assert "open" not in [key for key, _ in Page(report).attributes]


def test_the_report_has_each_plot_once_with_its_reading_and_no_backticks(report):
    text = "".join(Page(report).texts)
    suited = {name for name, plot in PLOTS.items() if plot.suits("monthly")}
    plots = [*(PLOTS[name] for name in suited - {"residuals", "effects"}), STUDY_PLOTS["stability"]]
    assert [text.count(plot.reading.replace("`", "")) for plot in plots] == [1] * len(plots)
    assert Page(report).tags.count("svg") == len(plots)
    assert "`" not in text
    assert "code" in Page(report).tags


def test_a_name_stays_plain_text_in_the_report(report):
    page = Page(report)
    assert NAME in page.texts
    assert not {"b", "script"} & set(page.tags)


def test_the_report_refers_to_nothing_outside_itself(report):
    attributes = Page(report).attributes
    ids = [value for key, value in attributes if key == "id"]
    assert len(ids) == len(set(ids))
    links = {value for key, value in attributes if key.endswith(("href", "src"))}
    links |= set(re.findall(r"url\((.*?)\)", report))
    assert links - {f"#{name}" for name in ids} == {"data:,"}


def test_the_report_says_why_a_plot_is_absent(client):
    values, trend, seasonal = (part.tolist() for part in seasonal_series(160, 70))
    body = {"series": {"values": values, "period": 70}}
    html = answer(client, "/v1/report", **body, components={"trend": trend, "seasonal": seasonal})
    assert "Not drawn. This plot has room for 60 seasons" in html.text
    assert "Not drawn. The evidence for a power needs 210 points" in html.text
    assert "Not studied. That takes a spec" in html.text


def test_the_report_tells_what_auto_chose_and_how_it_was_revised(client):
    result = answer(client, "/v1/decompose", spec={"method": "auto"}).json()
    body = {"spec": result["spec"], "options": {"hold": "everything", "concurrent": False}}
    measures = answer(client, "/v1/stability", **body).json()["revisions"]["year_ahead"]["measures"]
    texts = Page(answer(client, "/v1/report", spec={"method": "auto"}).text).texts
    for decision in result["auto"]["decisions"]:
        assert decision["reason"].replace("`", "") in "".join(texts)
    assert {"Ljung-Box Q(36)", PLOTS["residuals"].reading, PLOTS["effects"].reading} <= set(texts)
    assert {term["name"] for term in result["fit"]["regression"]} <= set(texts)
    assert {f"{measure['level']:,.4g}" for measure in measures} <= set(texts)


@pytest.mark.parametrize("method", MONTHLY_METHODS)
def test_every_method_is_diagnosed_despite_gaps(client, method):
    values = [None if t in (30, 31, 77) else value for t, value in enumerate(SERIES["values"])]
    body = {"series": SERIES | {"values": values}, "spec": {"method": method, "power": 0}}
    checks = answer(client, "/v1/diagnostics", **body).json()["verdict"]["checks"]
    assert all(check["tested"] for check in checks[:3])
    assert [check["status"] for check in checks[:2]] == ["pass", "pass"]


def test_published_figures_must_have_the_result_s_dates(client):
    body = client.get("/v1/examples/hardware_wholesale").json() | {"spec": {"method": "sabl"}}
    published = dict.fromkeys(("observed", "adjusted", "trend"), (1.0, 2.0))
    refusal = client.post("/v1/report", json=body | {"published": published}).json()
    assert (refusal["code"], refusal["field"]) == ("length_mismatch", "published")
