"""Studies that test an adjustment by making others, as numbers or as a picture."""

from fastapi import APIRouter, Response

from sabl_core.result.studies import Stability
from sabl_core.studies.aggregate import Aggregation
from sabl_core.studies.compare import Comparison
from service.negotiation import Accept
from service.routes.plots import PICTURE_RESPONSES, Format, picture_format, picture_response
from service.schemas.studies import AggregationRequest, ComparisonRequest, StabilityRequest
from service.work.route import WorkRoute

router = APIRouter(route_class=WorkRoute, tags=["studies"])


@router.post("/v1/stability")
def measure_stability(body: StabilityRequest) -> Stability:
    """Measure how much an adjustment would be revised: sliding spans and revision history."""
    return body.study()


@router.post("/v1/stability/plot", response_class=Response, responses=PICTURE_RESPONSES)
def draw_stability(body: StabilityRequest, format: Format = None, accept: Accept = "") -> Response:
    """Draw where the sliding spans disagree, and the revisions."""
    from sabl.plots.studies import stability_plot

    format, timeline = format or picture_format(accept), body.series.to_series().timeline
    return picture_response(stability_plot(body.study(), timeline).file(format), format)


@router.post("/v1/compare")
def compare_specs(body: ComparisonRequest) -> Comparison:
    """Adjust one series under several specs, and compare seasonals, verdicts and revisions."""
    return body.study()


@router.post("/v1/compare/plot", response_class=Response, responses=PICTURE_RESPONSES)
def draw_comparison(
    body: ComparisonRequest, format: Format = None, accept: Accept = ""
) -> Response:
    """Draw the adjusted series, and each seasonal less the first, season by season."""
    from sabl.plots.studies import comparison_plot

    format = format or picture_format(accept)
    return picture_response(comparison_plot(body.study()).file(format), format)


@router.post("/v1/aggregate")
def aggregate_parts(body: AggregationRequest) -> Aggregation:
    """Adjust a weighted total directly, and indirectly as the sum of its adjusted parts."""
    return body.study()


@router.post("/v1/aggregate/plot", response_class=Response, responses=PICTURE_RESPONSES)
def draw_aggregation(
    body: AggregationRequest, format: Format = None, accept: Accept = ""
) -> Response:
    """Draw the direct and the indirect adjustment of a total, and their difference."""
    from sabl.plots.studies import aggregation_plot

    format = format or picture_format(accept)
    return picture_response(aggregation_plot(body.study()).file(format), format)
