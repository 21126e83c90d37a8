"""A calendar's working days and regressors."""

from typing import Literal

from fastapi import APIRouter, Response

from sabl.tables.writers.to_csv import table_csv
from sabl_core.dates.timeline import Frequency
from sabl_core.spec.base import Date
from sabl_core.spec.calendar import CalendarOptions
from sabl_core.studies.calendar_table import CalendarTable, tabulated
from service.schemas.series import RequestBody, with_example
from service.work.route import WorkRoute

router = APIRouter(route_class=WorkRoute, tags=["calendars"])


class CalendarRequest(RequestBody):
    """A calendar, and the dates for which it is wanted."""

    model_config = with_example(
        calendar={"country": "DE", "day_groups": ["mon-fri", "sat"]}, start="2024-01", end="2025-12"
    )

    calendar: CalendarOptions
    start: Date
    end: Date
    """The last date."""
    frequency: Frequency | None = None
    """Left out, `start` is a month, a quarter or an ISO week."""


@router.post(
    "/v1/calendar",
    response_model=CalendarTable,
    responses={200: {"content": {"text/csv": {"schema": {"type": "string"}}}}},
)
def tabulate_calendar(
    body: CalendarRequest, format: Literal["json", "csv"] = "json"
) -> CalendarTable | Response:
    """The working days, the counts of each weekday and the regressors that a calendar gives."""
    table = tabulated(body.calendar, body.start, body.end, body.frequency)
    if format == "json":
        return table
    return Response(table_csv(table.dates, table.columns()), media_type="text/csv")
