"""How `auto` tests the calendar. A spurious effect puts noise into every adjusted value."""

from sabl_core.diagnostics.statistics.seasonality import SIGNIFICANCE
from sabl_core.series import Series
from sabl_core.spec.calendar import PLACE_OPTIONS, CalendarOptions

# Four forms of trading day and Easter are tried, and share the usual level.
STRICT_LEVEL = SIGNIFICANCE / 5


def strictly_tested(series: Series, given: CalendarOptions | None) -> CalendarOptions | None:
    """With a strict test of each effect that is left out. Days off alone turn nothing on."""
    if not series.timeline.takes_calendar:
        return given
    given = given or CalendarOptions()
    implied = given.but(**dict.fromkeys(PLACE_OPTIONS), find_feasts=True).with_defaults()
    days, easter = (
        getattr(given, name) or ("test" if (choice := getattr(implied, name)) == "off" else choice)
        for name in ("trading_day", "easter")
    )
    is_strict = "test" in (days, easter) and "test" not in (given.trading_day, given.easter)
    is_stock_open = days == "test" and not (given.stock_day or given.leap_year_prior)
    return given.but(
        trading_day=days,
        stock_trading_day=given.stock_trading_day or ("test" if is_stock_open else None),
        easter=easter,
        significance=given.significance or (STRICT_LEVEL if is_strict else None),
        find_feasts=given.find_feasts is not False,
    )


def is_our_level(strict: CalendarOptions, given: CalendarOptions | None) -> bool:
    return strict.significance != (given.significance if given else None)


def laxer(
    strict: CalendarOptions, given: CalendarOptions | None, found: CalendarOptions
) -> CalendarOptions | None:
    """A series that feels one effect of the calendar is likely to feel the others."""
    if found.trading_day == found.easter == "off" and not found.holidays:
        return None
    stock = (given.stock_trading_day if given else None) or found.stock_trading_day
    return strict.but(stock_trading_day=stock, significance=None, find_feasts=False)


def with_usual_groups(options: CalendarOptions) -> CalendarOptions:
    """Those compete only once the calendar is known to matter, so as to add no false finds."""
    is_open = options.trading_day == "test" and not (options.day_contrasts or options.day_groups)
    return options.but(day_groups="test") if is_open else options
