"""Pictures of an adjustment, one at a time or together in a report."""

from fastapi import APIRouter, Response

from sabl.plots.catalog import PLOTS, STUDY_PLOTS, PlotName
from service.routes.pictures import (
    PICTURE_RESPONSES,
    Accept,
    Format,
    picture_format,
    picture_response,
)
from service.schemas.diagnostics import PlotList, PlotRequest
from service.work.route import WorkRoute

router = APIRouter(route_class=WorkRoute, tags=["plots"])


@router.get("/v1/plots")
async def list_plots() -> PlotList:
    """The name and title of every plot, and how to read it."""
    return PlotList(plots=list(PLOTS.values()), studies=list(STUDY_PLOTS.values()))


@router.post("/v1/plots/{name}", response_class=Response, responses=PICTURE_RESPONSES)
def draw_plot(
    name: PlotName, body: PlotRequest, format: Format = None, accept: Accept = ""
) -> Response:
    """Draw one display of an adjustment. Those that compare two also need `other`."""
    from sabl.plots.drawing import plot

    format = format or picture_format(accept)
    adjustment = body.adjustment()
    other = None if PLOTS[name].other == "unused" else body.other_adjustment()
    return picture_response(plot(name, adjustment, format, other), format)


@router.post(
    "/v1/report",
    response_class=Response,
    responses={200: {"content": {"text/html": {"schema": {"type": "string"}}}}},
)
def write_report(body: PlotRequest) -> Response:
    """One self-contained page: the verdict and the adjusted series, with all else folded away."""
    from sabl.report import report_html

    return Response(report_html(body.adjustment(), body.other_adjustment()), media_type="text/html")
