"""Studies of models: their checks, and those of Bell and Pugh."""

from fastapi import APIRouter

from sabl_core.result.model_checks import ModelChecks
from sabl_core.result.model_comparison import ModelComparison
from sabl_core.result.survey import SurveySignal
from sabl_core.studies import model_checks, model_comparison, survey
from service.schemas.models import ModelCheckRequest, ModelComparisonRequest, SurveyRequest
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


@router.post("/v1/survey")
def estimate_survey_signal(body: SurveyRequest) -> SurveySignal:
    """Estimate the true values behind a repeated survey whose sampling error is known."""
    series = body.checked_series()
    return survey.survey(series, body.error_for(series), body.spec)
