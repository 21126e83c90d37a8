"""The studies over HTTP, and their plots."""

from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sabl import datasets
from sabl_core import Spec, stability
from service.schemas.series import example_series

HARDWARE = example_series()
STL = {"method": "stl", "power": 1}
ROUTES = ("stability", "compare", "aggregate")


def request(route, series, spec=STL):
    return {
        "stability": {"series": series, "spec": spec},
        "compare": {"series": series, "specs": [spec, {"power": 1}]},
        "aggregate": {
            "name": series.get("name"),
            "parts": [{"series": series}, {"series": series, "weight": 0.5}],
            "spec": spec,
        },
    }[route]


def post(client, path, body, status=200):
    response = client.post(f"/v1/{path}", json=body)
    assert response.status_code == status, response.text
    return response


def texts(response):
    return [text.strip() for text in ElementTree.fromstring(response.content).itertext()]


def test_stability_answers_as_the_core_does_and_draws_the_same_figures(client):
    body = request("stability", HARDWARE)
    answer = post(client, "stability", body).json()
    expected = stability(datasets.load("hardware_wholesale"), Spec(**STL))
    assert answer["revisions"]["concurrent"]["adjusted"] == list(
        expected.revisions.concurrent.adjusted
    )
    assert answer["sliding_spans"]["adjusted"]["ranges"][:12] == [None] * 12
    assert post(client, "stability", body | {"options": answer["options"]}).json() == answer

    drawn = " ".join(texts(post(client, "stability/plot", body)))
    assert f"{expected.sliding_spans.changes.flagged} of 107 flagged" in drawn
    assert f"Concurrent: {expected.revisions.concurrent.mean_absolute_revision:.2f}%" in drawn


def test_compare_keeps_the_order_and_the_labels(client):
    body = request("compare", HARDWARE) | {"labels": ["_mine", "<b>$x$</b>"]}
    first, second = post(client, "compare", body).json()["entries"]
    difference = np.subtract(second["result"]["seasonal"], first["result"]["seasonal"])
    assert_allclose(second["seasonal_difference"]["values"], difference)
    assert (first["label"], first["result"]["spec"]["method"]) == ("_mine", "stl")

    drawn = texts(post(client, "compare/plot", body))
    assert "Seasonal of <b>$x$</b> less _mine, no transform" in drawn
    assert any(text.startswith("_mine: fail (residual calendar") for text in drawn)


def test_robust_parts_add_up_over_the_wire(client):
    parts = [{"series": example_series(name)} for name in ("mens_clothing", "variety_stores")]
    body = {"parts": parts, "spec": {"method": "stl", "stl": {"robust": True}}}
    answer = post(client, "aggregate", body).json()
    summed = np.sum([part["adjusted"] for part in answer["parts"]], axis=0)
    assert_allclose(summed, answer["direct"]["adjusted"], rtol=1e-12)
    drawn = texts(post(client, "aggregate/plot", body))
    assert "2 parts · stl with shared weights" in drawn
    assert "The adjusted total: the parts add up to it exactly" in drawn


def awkward(kind):
    rng = np.random.default_rng(0)
    seasonal = (100 + np.resize(rng.normal(0, 5, 12), 96) + rng.normal(size=96)).tolist()
    return {
        "constant": {"period": 4, "values": [5] * 24},
        "zero": {"start": "2000-Q1", "values": [0] * 24},
        "negative": {"start": "2000-01", "values": [value - 100 for value in seasonal]},
        "huge": {"start": "2000-H2", "values": [value * 1e97 for value in seasonal]},
        "gappy": {
            "start": "2000-03",
            "values": [None if i % 12 == 5 or 58 < i < 73 else v for i, v in enumerate(seasonal)],
        },
        "long period": {"period": 100, "values": rng.normal(50, 1, 450).tolist()},
        "daily": {"start": "2020-01-01", "frequency": "daily", "values": seasonal, "name": "\0<&"},
    }[kind]


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    "kind", ["constant", "zero", "negative", "huge", "gappy", "long period", "daily"]
)
def test_awkward_series_get_an_answer_and_a_picture(client, route, kind):
    body = request(route, awkward(kind))
    assert "warnings" in post(client, route, body).json()
    assert len(texts(post(client, f"{route}/plot", body))) > 10


@pytest.mark.parametrize("route", ROUTES)
def test_png_on_request(client, route):
    response = post(client, f"{route}/plot?format=png", request(route, HARDWARE))
    assert (response.headers["content-type"], response.content[:4]) == ("image/png", b"\x89PNG")


@pytest.mark.parametrize(
    ("route", "changes", "place"),
    [
        ("stability", {"options": {"spans": 1}}, "options.spans"),
        ("stability", {"options": {"revision_cycles": 12}}, "options.revision_cycles"),
        ("compare", {"specs": [STL]}, "specs"),
        ("compare", {"specs": [STL, {**STL, "stl": {"periods": [90]}}]}, "specs[1].stl.periods"),
        (
            "aggregate",
            {"parts": [{"series": HARDWARE}, {"series": HARDWARE | {"start": "soon"}}]},
            "parts[1].series.start",
        ),
        ("aggregate", {"spec": {"method": "x11"}, "shared_weights": True}, "shared_weights"),
    ],
)
def test_refusals_name_their_place(client, route, changes, place):
    problem = post(client, route, request(route, HARDWARE) | changes, status=422).json()
    assert problem["field"] == place


def test_the_limit_on_a_models_points_holds_for_every_run(client_with):
    modelled = {"method": "arima"}
    own_specs = [{"series": HARDWARE, "spec": STL}] * 2
    bodies = [
        *((route, request(route, HARDWARE, modelled)) for route in ROUTES),
        ("aggregate", {"parts": own_specs, "spec": modelled}),
    ]
    with client_with(max_model_points=100) as client:
        for route, body in bodies:
            assert post(client, route, body, status=422).json()["code"] == "too_many_points"
