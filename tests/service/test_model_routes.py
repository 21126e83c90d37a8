"""The checks and comparison of models, and the survey, over HTTP."""

import jsonschema_rs
import pytest
from numpy.testing import assert_allclose

from sabl import datasets
from sabl_core import SamplingError, Spec, survey
from service.schemas.series import example_series
from tests.contract import CONTRACT

MALES = datasets.load("employed_males").window(0, 72)
SERIES = {"start": MALES.dates[0], "values": MALES.values.tolist()}
ERROR = {"relative_standard_error": 0.015, "ar": [0.6], "ma": [0.3]}


def post(client, path, status=200, **body):
    response = client.post(f"/v1/{path}", json=body)
    assert response.status_code == status, response.text
    return response.json()


def test_the_comparison_of_hardware_and_a_spec_that_adjusts_by_one_of_its_models(client):
    series = example_series("hardware_wholesale")
    spec = {"power": 0, "model": {"order": [0, 1, 2], "seasonal_order": [0, 1, 1]}}
    answer = post(client, "models/compare", series=series, spec=spec, structural=[{}])
    (group,) = answer["groups"]
    (basic,) = (model for model in group["models"] if model["kind"] == "structural")
    assert group["baseline"] == "(0 1 1)(0 1 1)"
    assert basic["aic_difference"] == pytest.approx(-9.29, abs=0.05)
    fit = post(client, "decompose", series=series, spec=basic["spec"])["fit"]
    assert fit["aic"] == pytest.approx(basic["aic"])


def test_a_model_alone_in_its_differencing_gets_no_aic_difference(client):
    answer = post(client, "models/compare", series=SERIES, structural=[{"trend": "gk3"}])
    assert answer["groups"][-1]["models"][0]["aic_difference"] is None
    assert "differencing_differs" in [warning["code"] for warning in answer["warnings"]]


@pytest.mark.parametrize("method", ["arima", "structural"])
def test_the_survey_answers_as_the_core_does_and_its_spec_replays(client, method):
    spec = {"method": method, "power": 0}
    answer = post(client, "survey", series=SERIES, sampling_error=ERROR, spec=spec)
    expected = survey(MALES, SamplingError(**ERROR), Spec(**spec))
    assert_allclose(answer["signal"], expected.signal)
    assert_allclose(answer["standard_errors"]["adjusted"], expected.standard_errors.adjusted)
    again = post(client, "survey", series=SERIES, sampling_error=ERROR, spec=answer["spec"])
    assert_allclose(again["adjusted"], answer["adjusted"], rtol=1e-6)


def test_standard_errors_keep_to_their_dates_when_a_date_is_left_out(client):
    sizes = [20.0 + month for month in range(72)]
    dates, values, given = (row[:30] + row[31:] for row in (MALES.dates, SERIES["values"], sizes))
    series = {"dates": dates, "values": values}
    answer = post(client, "survey", series=series, sampling_error={"standard_errors": given})
    assert answer["standard_errors"]["observed"] == [*sizes[:30], None, *sizes[31:]]
    assert answer["observed"][30] is None
    assert answer["signal"][30] == pytest.approx(MALES.values[30], rel=0.1)


UNSTABLE = {"ar_order": 1, "parameters": {"ar_variance": 1, "ar": [1.5]}}
DATED = {"dates": MALES.dates, "values": SERIES["values"]}


@pytest.mark.parametrize(
    ("path", "body", "words"),
    [
        ("models/compare", {"spec": {"method": "stl"}}, "spec.method"),
        ("models/compare", {"structural": [{}] * 13}, "structural"),
        ("models/compare", {"structural": [{}, UNSTABLE]}, "structural[1].parameters.ar"),
        ("survey", {}, "sampling_error"),
        ("survey", {"sampling_error": {}}, "exactly one"),
        ("survey", {"sampling_error": {"standard_error": -1}}, "standard_error"),
        ("survey", {"sampling_error": {"standard_errors": [1]}}, "one for each value"),
        ("survey", {"sampling_error": ERROR | {"ar": [1.2]}}, "not stationary"),
        (
            "survey",
            {"series": DATED, "sampling_error": {"standard_errors": [None] * 72}},
            "1965-01",
        ),
    ],
)
def test_refusals(client, path, body, words):
    assert words in post(client, path, 422, **{"series": SERIES} | body)["detail"]


@pytest.mark.parametrize(
    ("path", "body"), [("models/compare", {}), ("survey", {"sampling_error": ERROR})]
)
def test_the_limit_on_points_is_that_of_a_model(client, path, body):
    series = {"period": 12, "values": list(range(5001))}
    assert "5,000" in post(client, path, 422, series=series, **body)["detail"]


def test_the_checks_of_a_model(client):
    spec = {"method": "arima", "power": 0, "calendar": {"trading_day": "on"}}
    body = {"series": example_series("hardware_wholesale"), "spec": spec}
    answer = post(client, "models/check", **body, options={"lags": 36, "forecast_cycles": 1})
    jsonschema_rs.validate(CONTRACT | {"$ref": "#/components/schemas/ModelChecks"}, answer)
    assert answer["residuals"]["ljung_box"][-1]["degrees_of_freedom"] == 34
    assert answer["forecast_errors"]["dates"] == answer["dates"][-12:]
    assert [effect["name"] for effect in answer["effects"]] == ["trading_day"]


def test_checks_need_a_model(client):
    answer = post(client, "models/check", 422, series=SERIES, spec={"method": "stl"})
    assert answer["code"] == "model_needed"


def test_intervals_and_filters_come_back_and_agree_with_the_adjustment(client):
    result = post(client, "decompose", series=SERIES, spec={"method": "arima", "power": 1})
    limits, error = result["intervals"]["adjusted"], result["standard_errors"]["adjusted"][-1]
    assert limits["upper"][-1] - limits["lower"][-1] == pytest.approx(2 * 1.959964 * error)
    assert result["intervals"]["percent_change"]["estimate"][0] is None
    latest = post(client, "models/filters", series=SERIES, spec=result["spec"])["adjusted"]
    assert latest["concurrent"]["weights"] @ MALES.values == pytest.approx(result["adjusted"][-1])
    refusal = post(client, "models/filters", 422, series=SERIES, spec={"method": "stl"})
    assert refusal["code"] == "method_not_supported"


@pytest.mark.parametrize(
    ("path", "body", "text"),
    [
        ("survey/plot", {"sampling_error": ERROR}, "Direct estimate"),
        ("plots/adjusted", {}, "95% interval"),
        ("plots/intervals", {}, "A clear rise or fall"),
        ("plots/standard-errors", {"other": {"spec": {"method": "structural"}}}, "Other: struct"),
        ("plots/filters", {}, "Gain for the trend"),
        ("stability/plot", {"options": {"concurrent": False}}, "by the model"),
    ],
)
def test_the_models_uncertainty_is_drawn(client, path, body, text):
    response = client.post(
        f"/v1/{path}", json={"series": SERIES, "spec": {"method": "arima"}} | body
    )
    assert response.status_code == 200, response.text
    assert text in response.text
