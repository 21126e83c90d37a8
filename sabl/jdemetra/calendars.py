"""Trading days, the leap year and Easter, and the holidays of `Calendars.xml`."""

import math
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from sabl.jdemetra.draft import Draft, Fields, fixed_size, fixed_sizes
from sabl.jdemetra.items import NO_ITEMS, Items
from sabl.jdemetra.variables import add_variable
from sabl.x13.files.syntax import shown
from sabl_core.calendar.periods import Periods
from sabl_core.calendar.trading_days import Grouping, contrast_names, contrasts, counted_days
from sabl_core.spec.base import checked
from sabl_core.spec.calendar import CalendarOptions
from sabl_core.spec.days import MONTHS, ORDINALS

_GROUPINGS: dict[str, Grouping | None] = {
    "none": None,
    **dict.fromkeys(("tradingdays", "td7"), "six_day"),
    **dict.fromkeys(("workingdays", "td2"), "weekday"),
    "td2c": ("mon-sat",),
    "td2d": ("mon-thu",),
    "td3": ("mon-fri", "sat"),
    "td3c": ("mon-thu", "fri-sat"),
    "td4": ("mon-thu", "fri", "sat"),
    "td4c": ("mon", "tue-fri", "sat"),
    "td6": ("mon", "tue", "wed", "thu", "fri"),
}
_LENGTHS = {"none": "", "false": "", "true": "leap_year", "leapyear": "leap_year"}
_LENGTHS["lengthofperiod"] = "month_length"
_TESTS = dict.fromkeys(("true", "add", "remove", "separate_t", "joint_f"), True)
_TESTS |= {"none": False, "false": False}
_AUTOMATIC = dict.fromkeys(("true", "ftest", "waldtest", "wald", "aic", "bic"), True)
_AUTOMATIC |= {"unused": False, "false": False}
_EASTERS = {"unused": None, "easter": "", "julianeaster": "", "standard": "saturday"}
_EASTERS |= {"includeeaster": "sunday", "includeeastermonday": "monday"}
_FROM_EASTER = {"shrovemonday": -48, "shrovetuesday": -47, "ashwednesday": -46, "easter": 0}
_FROM_EASTER |= {"maundythursday": -3, "goodfriday": -2, "eastermonday": 1, "ascension": 39}
_FROM_EASTER |= {"pentecost": 49, "whitmonday": 50, "corpuschristi": 60}
_ON_DATES = {"newyear": (1, 1), "mayday": (5, 1), "assumption": (8, 15), "halloween": (10, 31)}
_ON_DATES |= {"allsaintsday": (11, 1), "armistice": (11, 11), "christmas": (12, 25)}
_ON_WEEKDAYS = {
    "laborday": "first monday of september",
    "thanksgiving": "fourth thursday of november",
}
_MONTHS = {name.lower(): number for number, name in enumerate(MONTHS, 1)}
_KINDS_OF_DAY = ("fixedDay", "fixedWeekDay", "easterRelatedDay", "specialCalendarDay", "singleDate")
_MOST_PARTS, _DEEPEST = 60, 8


def translate_calendar(draft: Draft, regression: Items, transform: Items) -> None:
    days = regression["calendar"]["td"] if draft.is_tramo else regression["tradingdays"]
    calendar = draft.block("calendar")
    calendar |= {"trading_day": "off", "leap_year": "off", "easter": "off"}
    _trading_days(draft, regression, days)
    prior = transform.choice("adjust", _LENGTHS, "")
    if prior == "month_length" and draft.options.get("power") == 0:
        calendar |= {"month_length": True, "leap_year_prior": False}
    elif prior and draft.options.get("power") == 0 and calendar["leap_year"] == "off":
        calendar |= {"leap_year": "on", "leap_year_prior": True}
    easters = [regression["calendar"]["easter"], regression["easter"], *regression.numbered("mh")]
    for easter in filter(None, easters):
        _easter(draft, regression, easter)
    level = days.number("pftd", 0.01 if "mauto" in days or "auto" in days else 0.05)
    if "test" in calendar.values():
        calendar |= {"significance": level} if draft.is_tramo else {"retest": False}
    elif set(map(str, calendar.values())) == {"off"}:
        del draft.options["calendar"]


def _hold(draft: Draft, names: list[str], sizes: list[float | None]) -> None:
    for name, size in zip(names, sizes, strict=False):
        if draft.held(name, size) is not None:
            held = {"name": name, "value": size}
            draft.block("calendar").setdefault("coefficients", []).append(held)


def _trading_days(draft: Draft, regression: Items, days: Items) -> None:
    calendar, grouping = draft.block("calendar"), days.choice("option", _GROUPINGS, None)
    length, stock_day = days.choice("leapyear", _LENGTHS, ""), days.count("stocktd", 0, -31, 31)
    users, holidays = days.text("user").split(), days.text("holidays")
    is_open = days.choice("auto", _AUTOMATIC, False) | days.choice("mauto", _AUTOMATIC, False)
    sizes = fixed_sizes(regression, days, "tdcoef", "td", "usertd")
    is_tested = days.choice("test", _TESTS, False) | days.choice("testtype", _TESTS, False)
    is_tested = (is_tested or is_open) and not any(sizes)
    is_prior = days.is_on("autoadjust", not draft.is_tramo)
    has_size = "lpcoef" in days or "lp" in regression["coefficients"]
    length_sizes = fixed_sizes(regression, days, "lpcoef", "lp", "lop")
    if is_open:
        draft.pass_over(days, "autopval1 autopval2")
    days.take("autopval1", "autopval2")  # They are written even where nothing is chosen.
    choice = "test" if is_tested else "on"
    if users:
        for user, shared in zip(users, sizes + [None] * len(users), strict=False):
            name = user.removeprefix("td|").replace("@", ".")
            own = fixed_size(regression, NO_ITEMS, f"td|{name}")
            size = shared if own is None else own
            is_tried = is_tested and size is None
            add_variable(draft, days, name, 0, size, component="calendar", test=is_tried)
        return
    if stock_day:
        calendar |= {"trading_day": choice, "day_contrasts": "six_day", "stock_day": stock_day}
        _hold(draft, [f"stock_{name}" for name in contrast_names("six_day")], sizes)
        return
    grouping = "six_day" if is_open else grouping
    if grouping and _with_holidays(draft, days, holidays, grouping, sizes, is_tested):
        calendar["trading_day"] = choice
        if not is_open:
            is_named = isinstance(grouping, str)
            calendar |= {"day_contrasts": grouping} if is_named else {"day_groups": list(grouping)}
        elif draft.is_version_3 and days.text("mauto").lower() != "ftest":
            calendar["day_groups"] = "test"
        _hold(draft, contrast_names(grouping), sizes)
    if not (length and (grouping or draft.is_version_3 or has_size)):
        return
    # Version 3 divides by February's length only on the way through its test of logs.
    is_prior &= not (has_size or length_sizes or (draft.is_version_3 and "power" in draft.options))
    if length == "month_length":
        is_divided = is_prior and draft.options.get("power") == 0
        calendar["month_length" if is_divided else "month_length_regressor"] = True
    elif is_prior:
        follows = calendar["trading_day"] == "test"
        calendar |= {"leap_year": None if follows else choice, "leap_year_prior": True}
    else:
        calendar["leap_year"] = "on" if length_sizes else choice
    _hold(draft, [length], length_sizes)


def _easter(draft: Draft, regression: Items, easter: Items) -> None:
    calendar, through = draft.block("calendar"), easter.choice("type", _EASTERS, None)
    window = easter.count("duration" if draft.is_tramo else "param", 0, 0, 25)
    window = window or (6 if draft.is_tramo else 8)
    sizes = fixed_sizes(regression, easter, "coef", "easter")
    is_tested = easter.choice("test", _TESTS, False) and not any(sizes)
    is_julian = easter.is_on("julian") or easter.text("type") == "JulianEaster"
    if through is None:
        return
    draft.is_julian |= is_julian
    if draft.is_julian:
        holiday = {"feast": "orthodox_easter", "name": "easter", "last_day": -1}
        calendar["holidays"] = [holiday | {"first_day": -window}]
        if is_tested:
            draft.pass_over(easter, "test")
    elif easter.text("test") == "Add" and is_tested:
        calendar |= {"easter": "test", "easter_windows": [1, 8, 15]}
    else:
        calendar |= {"easter": "test" if is_tested else "on", "easter_window": window}
        calendar["easter_through"] = through or None
    _hold(draft, ["easter"], sizes)


# A calendar of holidays, as the parts of a mix.


class _Part(NamedTuple):
    days: list[Fields]
    weight: float
    since: date
    stop: date
    """The day after its last."""
    centred: Sequence[Fields] = ()
    """The days whose long-run mean is taken out."""

    def fields(self, days: list[Fields]) -> Fields:
        since = None if self.since == date.min else self.since
        until = None if self.stop == date.max else self.stop - timedelta(1)
        return {"days": days, "weight": self.weight, "since": since, "until": until}


def _with_holidays(
    draft: Draft, days: Items, name: str, grouping: Grouping, sizes: list[float | None], test: bool
) -> bool:
    """False if the days became regressors, since JDemetra+ leaves some of them uncentred."""
    found = _parts(draft, days, name, _Part([], 1.0, date.min, date.max), 0) if name else ()
    parts = list(islice(found, _MOST_PARTS + 1))
    if len(parts) > _MOST_PARTS:
        days.refuse("holidays", f"has over {_MOST_PARTS} parts or changes.")
    if len(parts) > _MOST_PARTS or not any(part.days for part in parts):
        return True
    yearly = [[d for d in part.centred if not d["date"][:4].isdecimal()] for part in parts]
    mix = [part.fields(part.days) for part in parts]
    if yearly == [part.days for part in parts]:
        draft.block("calendar").update({"mix": mix} if len(mix) > 1 else {"days": parts[0].days})
        return True
    reach = draft.reach
    periods = Periods.of(draft.span.dating.timeline(reach.start), 0, len(reach))
    whole, centred = (
        counted_days(periods, checked(CalendarOptions, {"mix": each}, name, "invalid_spec").parts)
        for each in (mix, list(map(_Part.fields, parts, yearly)))
    )
    counts = np.sum([a.counts - b.usual for a, b in zip(whole, centred, strict=True)], axis=0)
    columns = contrasts(counts, grouping).round(12).T.tolist()
    names = contrast_names(grouping)
    for day, values, size in zip(names, columns, sizes + [None] * 6, strict=False):
        draft.add_regressor(day, values, reach.start, size, component="calendar", test=test)
    return False


def _parts(draft: Draft, days: Items, name: str, within: _Part, depth: int) -> Iterator[_Part]:
    if within.since >= within.stop or within.weight == 0:
        return
    if name == "Default":
        yield within
        return
    element = next((each for each in draft.calendars() if each.get("name") == name), None)
    if element is None or depth > _DEEPEST:
        fault = "is not in Calendars.xml" if element is None else "is made of itself"
        raise days.invalid("holidays", f"needs the calendar {shown(name)}, which {fault}.")
    own = Items(element, f"Calendars.{name[:40]}", days.faults)
    own.take("name")
    members: list[tuple[str, _Part]] = []
    if element.tag == "chainedCalendar":
        change = draft.opening(own.day("calendarBreak"))
        members.append((own.text("startCalendar"), within._replace(stop=min(change, within.stop))))
        members.append((own.text("endCalendar"), within._replace(since=max(change, within.since))))
    elif element.tag == "compositeCalendar":
        listed = own.each("wCalendar")
        weights = [(each.text("item", "ref"), each.number("weight", 0)) for each in listed]
        if not math.isclose(sum(weight for _, weight in weights), 1, abs_tol=1e-3) and (
            draft.is_version_3 or not any(weight for _, weight in weights)
        ):
            fault = "needs weights that add up to 1."
            raise own.invalid("wCalendar", fault, "jdemetra_unsupported")
        total = sum(abs(weight) for _, weight in weights) or 1
        members += [(n, within._replace(weight=within.weight * w / total)) for n, w in weights]
    else:
        yield from _national(draft, own, within)
    own.refuse_unread()
    for member, part in members:
        yield from _parts(draft, days, member, part, depth + 1)


def _national(draft: Draft, calendar: Items, within: _Part) -> Iterator[_Part]:
    """A part for each stretch with the same holidays, since each is centred on its own mean."""
    is_julian, is_centred = calendar.is_on("julianCal"), calendar.is_on("meancorrection", True)
    counted, centred = [], []
    for event in calendar.each("specialDayEvent"):
        for kind in _KINDS_OF_DAY:
            if day := event[kind]:
                rule, weight = _rule(day, kind, is_julian), day.number("weight", 1.0)
                valid, periods = _validity(draft, event["validityperiod"], rule)
                counted += [({"date": rule, "weight": weight}, *valid)] if weight else []
                centred += [(counted[-1][0], *periods)] if weight and is_centred else []
    edges = {e for _, *own in counted + centred for e in own if within.since < e < within.stop}
    for start, end in pairwise([within.since, *sorted(edges), within.stop]):
        days, means = (
            [day for day, since, stop in each if since <= start < stop]
            for each in (counted, centred)
        )
        yield _Part(days, within.weight, start, end, means)


def _validity(draft: Draft, valid: Items, rule: str) -> tuple[tuple[date, date], tuple[date, date]]:
    """When a holiday counts, and the whole periods in which its mean does, each up to a `stop`."""
    since = valid.day("start") if valid.text("start")[:1].isdecimal() else date.min
    stop = valid.day("end") if valid.text("end")[:1].isdecimal() else date.max
    first, end = draft.opening(since), draft.opening(stop)
    # Version 2 writes "always" as the years 1000 to 2999.
    if since.year <= 1000:
        since = first = date.min
    elif not draft.is_version_3 and first < since and rule < f"{since:%m-%d}":
        first = draft.opening(since, 1)
    if stop.year >= 2999:
        stop = end = date.max
    elif not draft.is_version_3:  # It takes in the last day, and the mean follows a fixed date.
        is_cut = rule[0].isdecimal() and rule > f"{stop:%m-%d}"
        stop += timedelta(1)
        end = draft.opening(stop, not is_cut and draft.opening(stop) < stop)
    return (since, stop), (first, end)


def _rule(day: Items, kind: str, is_julian: bool) -> str:
    if kind == "singleDate":
        return day.day("date").isoformat()
    offset = day.count("offset", 0, -365, 365)
    if kind == "fixedDay":
        return f"{day.choice('month', _MONTHS, 0):02}-{day.count('day', 0):02}"
    if kind == "fixedWeekDay":
        place = day.count("place" if "place" in day else "week", 1, -1, 5)
        week = ORDINALS[place - 1 if place > 0 else -1]
        return f"{week} {day.text('dayofweek', 'dayOfWeek')} of {day.text('month')}"
    events = {name: name for name in (*_FROM_EASTER, *_ON_DATES, *_ON_WEEKDAYS)}
    event = day.choice("event", events, "easter")
    feast = "orthodox_easter" if day.is_on("julian", is_julian) else "easter"
    if event in _ON_DATES:
        return f"{date(2001, *_ON_DATES[event]) + timedelta(offset):%m-%d}"
    return f"{_ON_WEEKDAYS.get(event, feast)}{_FROM_EASTER.get(event, 0) + offset:+}"
