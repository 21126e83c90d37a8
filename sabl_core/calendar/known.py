"""The rules by which countries and regions keep their holidays, to try against data."""

from functools import cache
from itertools import product

from sabl_core.spec.days import MONTHS, ORDINALS, WEEKDAYS, CalendarDay

COMMON = {
    "12-25": "Christmas Day",
    "01-01": "New Year's Day",
    "fourth thursday of november": "Thanksgiving Day",
    "easter": "Easter Sunday",
    "easter-2": "Good Friday",
    "easter+1": "Easter Monday",
    "easter+39": "Ascension Day",
    "easter+50": "Whit Monday",
    "easter+60": "Corpus Christi",
    "easter-47": "Carnival",
    "orthodox_easter+1": "Orthodox Easter Monday",
    "chinese_new_year": "Chinese New Year",
    "eid_al_fitr": "Eid al-Fitr",
    "eid_al_adha": "Eid al-Adha",
    "diwali": "Diwali",
    "12-24": "Christmas Eve",
    "12-31": "New Year's Eve",
    **dict.fromkeys(("12-26", "05-01", "07-04", "08-15", "11-01", "11-11"), ""),
    **dict.fromkeys((f"first monday of {month}" for month in ("may", "august", "september")), ""),
    **dict.fromkeys((f"third monday of {month}" for month in ("january", "february")), ""),
    **dict.fromkeys(("last monday of may", "last monday of august"), ""),
    "second monday of october": "",
}
"""Those that the most people keep, with a name where they all agree on one."""

_AFTER_FEASTS = {
    "easter": (-48, -46, -3, -1, 2, 26, 43, 49, 64, 71),
    "orthodox_easter": (-48, -2, -1, 0, 9, 49, 50),
    "passover": (-30, 0, 6, 20, 50, 163, 164, 172, 177, 184),
    # The moon is sighted a day apart, and Ramadan, the new year, Ashura and Mawlid keep step.
    "eid_al_fitr": (-30, -29, -1, 1),
    "eid_al_adha": (-1, 1, 20, 21, 29, 30, 90, 91),
    "diwali": (-20, -1, 1, 15),
    "mid_autumn": (0, 1),
    **dict.fromkeys(("dragon_boat", "holi", "qingming", "vesak"), (0,)),
}
_OTHERS = (
    *(f"monday from {date}" for date in ("01-06", "01-19", "01-26", "03-19", "05-18", "05-27")),
    *(f"monday from {date}" for date in ("06-29", "09-16", "10-12", "11-11")),
    *("friday from 06-19", "saturday from 06-20", "saturday from 10-31", "wednesday from 11-16"),
    *("thursday from 04-19", "thursday from 09-05", "tuesday from 11-02", "friday from 11-11"),
    *("first tuesday of november", "second tuesday of february", "first friday of june"),
    *("third friday of august", "second sunday of may", "third sunday of june"),
    "fourth thursday of november+1",
)
_AMID_YEAR_END = {*(f"12-{day}" for day in range(20, 31)), "01-03", "01-04", "01-05"}
"""The turn of the year is modelled anyway, and these are nobody's holiday."""
_LONG_FEASTS = ("chinese_new_year", "eid_al_fitr", "eid_al_adha", "diwali", "mid_autumn")
_WINDOWS = ((0, 2), (0, 6), (-7, 7), (-7, 14), (-15, -1), (-30, -1))


@cache
def yearly_days() -> tuple[CalendarDay, ...]:
    """The likeliest first. Nearly every date, and every Monday of a month, is kept somewhere."""
    ordinals = ("last", *ORDINALS[:-1])
    mondays = [f"{nth} monday of {month.lower()}" for nth, month in product(ordinals, MONTHS)]
    feasts = [_from(feast, offset) for feast, own in _AFTER_FEASTS.items() for offset in own]
    lengths = (31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
    dates = [f"{m:02}-{d + 1:02}" for m, length in enumerate(lengths, 1) for d in range(length)]
    rules = [*COMMON, *mondays, *feasts, *_OTHERS, *(d for d in dates if d not in _AMID_YEAR_END)]
    return tuple(CalendarDay(date=r, name=COMMON.get(r) or None) for r in dict.fromkeys(rules))


@cache
def monthly_days() -> tuple[CalendarDay, ...]:
    """Those on which people are paid, and bills fall due."""
    weekdays = (f"{nth} {day}" for nth, day in product(ORDINALS, WEEKDAYS))
    days = ("last day", *(f"day {day}" for day in range(1, 31)), *weekdays)
    return tuple(CalendarDay(date=f"{day} of each month", kind="event") for day in days)


def feast_seasons() -> list[tuple[int, list[CalendarDay]]]:
    """The spans about a feast that run-ups and closures take, each kind with its length in days."""
    return [
        (
            last - first + 1,
            [
                CalendarDay(date=_from(feast, first), end=_from(feast, last), kind="event")
                for feast in (*_LONG_FEASTS, "easter", "orthodox_easter", "passover")
            ],
        )
        for first, last in _WINDOWS
    ]


def _from(feast: str, offset: int) -> str:
    return f"{feast}{offset:+}" if offset else feast
