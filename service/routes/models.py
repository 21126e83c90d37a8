"""Studies of models: their checks, and those of Bell and Pugh."""

from fastapi import APIRouter, Response

from sabl_core.result.studies import Filters, ModelChecks, ModelComparison, SurveySignal
from sabl_core.studies import model_checks, model_comparison, survey
from sabl_core.studies.modelled import with_model
from service.negotiation import Accept
from service.routes.plots import PICTURE_RESPONSES, Format, picture_format, picture_response
from service.schemas.studies import (
    FiltersRequest,
    ModelCheckRequest,
    ModelComparisonRequest,
    SurveyRequest,
)
from service.work.route import WorkRoute

router = APIRouter(route_class=WorkRoute, tags=["studies"])


@router.post("/v1/models/check")
def check_model(body: ModelCheckRequest) -> ModelChecks:
    """Identify and check a model: autocorrelations, residual tests, forecast errors and effects."""
    return model_checks.check_model(body.checked_series(), body.spec, body.options)


@router.post("/v1/models/compare")
def compare_models(body: ModelComparisonRequest) -> ModelComparison:
    """Compare ARIMA and structural models by AIC. Only those of equal differencing are ranked."""
    return model_comparison.compare_models(body.checked_series(), body.spec, body.structural)


@router.post("/v1/models/filters")
def describe_filters(body: FiltersRequest) -> Filters:
    """The weights and gains of a model-based adjustment, in the middle and at the end."""
    return model_checks.filters(with_model(body.checked_series(), body.spec))


@router.post("/v1/survey")
def estimate_survey_signal(body: SurveyRequest) -> SurveySignal:
    """Estimate the true values behind a repeated survey whose sampling error is known."""
    series = body.checked_series()
    return survey.survey(series, body.dated_error(), body.spec)


@router.post("/v1/survey/plot", response_class=Response, responses=PICTURE_RESPONSES)
def draw_survey_signal(body: SurveyRequest, format: Format = None, accept: Accept = "") -> Response:
    """Draw the signal against the direct estimates, and the standard errors of both."""
    from sabl.plots.models.uncertainty import survey_plot

    format, series = format or picture_format(accept), body.checked_series()
    study = survey.survey(series, body.dated_error(), body.spec)
    return picture_response(survey_plot(study, series.timeline).file(format), format)
