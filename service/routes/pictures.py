"""A picture as an HTTP response."""

from typing import Annotated, Any

from fastapi import Header, Query, Response

from sabl.plots.catalog import PictureFormat
from sabl_core.errors import SablError
from service.negotiation import preferred

_MEDIA_TYPES: dict[PictureFormat, str] = {"svg": "image/svg+xml", "png": "image/png"}

Format = Annotated[
    PictureFormat | None, Query(description="Left out, it follows `Accept`, or is SVG.")
]
Accept = Annotated[str, Header(include_in_schema=False)]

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
