"""The page for people: its static files, and the names that it shows."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from fastapi import APIRouter, HTTPException
from fastapi.responses import FileResponse
from pydantic import Field

from sabl.encoding import plain_json
from service.schemas.series import RequestBody
from service.work.route import WorkRoute

if TYPE_CHECKING:
    from holidays import HolidayBase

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


# These serve the page alone, and are no part of the contract.


class _Country(RequestBody):
    country: str | None = Field(default=None, max_length=3)


class _Years(_Country):
    subdivision: str | None = Field(default=None, max_length=40)
    first_year: int = Field(ge=1, le=9999)
    last_year: int = Field(ge=1, le=9999)


@router.post("/page/places")
def list_places(body: _Country) -> bytes:
    """The codes of the countries, which the browser names, and the names of one's regions."""
    from holidays.registry import EntityLoader

    aliases = _calendar(body.country).get_subdivision_aliases()
    return plain_json(
        {
            "countries": list(EntityLoader.get_country_codes(include_aliases=False)),
            "regions": {code: max(names or [code], key=len) for code, names in aliases.items()},
        }
    )


@router.post("/page/holidays")
def name_holidays(body: _Years) -> bytes:
    """The name of each holiday, by its date."""
    years = range(body.first_year, body.last_year + 1)
    days = _calendar(body.country, subdiv=body.subdivision, years=years, language="en_US")
    return plain_json({day.isoformat(): name for day, name in days.items()})


def _calendar(country: str | None, **options: Any) -> "HolidayBase":
    """An unknown place has no names. It is the adjustment that refuses it."""
    import holidays

    try:
        return holidays.country_holidays((country or "").upper(), **options)
    except NotImplementedError:
        return holidays.HolidayBase()
