"""The page for people: its static files, and the names that it shows."""

from pathlib import Path

from fastapi import APIRouter, HTTPException
from fastapi.responses import FileResponse
from pydantic import Field

from sabl.encoding import plain_json
from service.schemas.series import RequestBody
from service.work.route import WorkRoute

router = APIRouter(route_class=WorkRoute, include_in_schema=False)

_WEB = Path(__file__).parents[1] / "web"
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_ASSETS = {
    path.relative_to(_WEB).as_posix(): path
    for path in _WEB.rglob("*")
    if path.suffix in _MEDIA_TYPES
}
_HEADERS = {
    "Cache-Control": "no-cache",
    "Content-Security-Policy": "default-src 'self'; img-src 'self' blob:; frame-ancestors 'self'",
}


@router.get("/")
async def show_page() -> FileResponse:
    return FileResponse(_WEB / "index.html", headers=_HEADERS)


@router.get("/web/{name:path}")
async def send_asset(name: str) -> FileResponse:
    if name not in _ASSETS:
        raise HTTPException(404)
    path = _ASSETS[name]
    return FileResponse(path, headers=_HEADERS, media_type=_MEDIA_TYPES[path.suffix])


# This serves the page alone, and is no part of the contract.


class _Country(RequestBody):
    country: str | None = Field(default=None, max_length=3)


@router.post("/page/places")
def list_places(body: _Country) -> bytes:
    """The codes of the countries, which the browser names, and the names of one's regions."""
    from holidays import country_holidays
    from holidays.registry import EntityLoader

    try:
        aliases = country_holidays((body.country or "").upper()).get_subdivision_aliases()
    except NotImplementedError:  # It is the adjustment that refuses an unknown country.
        aliases = {}
    return plain_json(
        {
            "countries": list(EntityLoader.get_country_codes(include_aliases=False)),
            "regions": {code: max(names or [code], key=len) for code, names in aliases.items()},
        }
    )
