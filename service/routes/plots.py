"""Pictures of an adjustment, one at a time or together in a report."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from sabl.plots.catalog import PLOTS, STUDY_PLOTS, PictureFormat, PlotName
from sabl_core.errors import SablError
from service.negotiation import Accept, preferred
from service.schemas.diagnostics import PlotList, PlotRequest
from service.work.route import WorkRoute

# A picture as an HTTP response.

_MEDIA_TYPES: dict[PictureFormat, str] = {"svg": "image/svg+xml", "png": "image/png"}

Format = Annotated[
    PictureFormat | None, Query(description="Left out, it follows `Accept`, or is SVG.")
]

PICTURE_RESPONSES: dict[int | str, dict[str, Any]] = {
    200: {
        "content": {
            media_type: {"schema": {"type": "string", "format": "binary"}}
            for media_type in _MEDIA_TYPES.values()
        }
    },
    406: {},
}


def picture_format(accept: str) -> PictureFormat:
    """The format that `accept` prefers. If it wants neither, one that it does not refuse."""
    try:
        return preferred(accept, _MEDIA_TYPES)
    except SablError:  # Many clients ask for JSON whatever the route.
        return preferred(f"*/*, {accept}", _MEDIA_TYPES)


def picture_response(content: bytes, format: PictureFormat) -> Response:
    return Response(content, media_type=_MEDIA_TYPES[format], headers={"vary": "accept"})


# The routes.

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
