"""A spec under construction, with the dates and the data that it refers to."""

import math
import re
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from sabl.jdemetra.items import Items
from sabl.x13.files.dates import PeriodDating, Span
from sabl.x13.files.syntax import shown
from sabl_core.errors import Notice, SablError

Fields = dict[str, Any]
_YEARS_AHEAD, _MOST_REGRESSORS = 30, 50


class Column(NamedTuple):
    span: Span
    values: list[float]

    @classmethod
    def of(cls, data: Items) -> "Column":
        values = data.numbers("data")
        if not (present := [at for at, value in enumerate(values) if not math.isnan(value)]):
            raise data.invalid("data", "is empty. Refresh it in JDemetra+, and save again.")
        dating = PeriodDating(data.count("freq", 0, 1, 12))
        if dating.frequency is None:
            fault = f"is {dating.period}, and sabl has no dates for so many values a year."
            raise data.invalid("freq", fault, "jdemetra_unsupported")
        year, season = data.count("firstYear", 0, 100), data.count("firstPeriod", 1, 1, 12)
        first = dating.count(year, season)
        span = Span(dating, first + present[0], first + present[-1])
        return cls(span, values[present[0] : present[-1] + 1])


@dataclass(kw_only=True)
class Draft:
    span: Span
    """The dates that are adjusted."""
    variable: Callable[[str], Column]
    calendars: Callable[[], Element]
    lasting: Container[str] | None
    """The effects that no policy may estimate. None stands for all that this spec fixes."""
    is_tramo: bool
    is_version_3: bool
    is_julian: bool = False
    own_outliers: Sequence[Fields] | None = None
    """Those of the first spec, unless this is it."""
    options: Fields = field(default_factory=dict)
    sizes: dict[str, float] = field(default_factory=dict)
    """Of the effects that this spec fixes, by the name that `origin` gives them."""
    unused: list[str] = field(default_factory=list)
    """The items that steer one of JDemetra+'s own searches."""
    warnings: list[Notice] = field(default_factory=list)
    fitted: Span = field(init=False)

    def block(self, name: str) -> Fields:
        block: Fields = self.options.setdefault(name, {})
        return block

    def held(self, name: str, size: float | None) -> float | None:
        """The size, if it belongs in the spec. One that only the last refresh fixed does not."""
        if size is not None:
            self.sizes[name] = size
        return size if self.lasting is None or name in self.lasting else None

    def pass_over(self, items: Items, names: str) -> None:
        self.unused += [f"`{items.path}.{n}`" for n in names.split() if items.take(n) is not None]

    def count(self, day: date, later: int = 0) -> int:
        """Of the period that holds the day, or the one so many days later."""
        day = date.fromordinal(min(max(day.toordinal() + later, 1), date.max.toordinal()))
        return (12 * day.year + day.month - 1) * self.span.dating.period // 12

    def opening(self, day: date, later: int = 0) -> date:
        """The first day of the period that holds the day, or of a later one."""
        year, month = divmod((self.count(day) + later) * 12 // self.span.dating.period, 12)
        return date(year, month + 1, 1) if year <= date.max.year else date.max

    def periods(self, items: Items, name: str, usual: int = 0, most: int = 9999) -> int:
        """A negative count is of years."""
        count = items.count(name, usual, -50, most)
        return count if count >= 0 else -count * self.span.dating.period

    @property
    def needed(self) -> range:
        """The dates that a regressor must cover today."""
        model = self.block("model")
        ahead = model.get("forecasts") or self.span.dating.period
        return range(self.span.first - model.get("backcasts", 0), self.span.last + ahead + 1)

    @property
    def reach(self) -> range:
        """Those of a regressor that is generated, which must last for the rounds to come."""
        return range(self.needed.start, self.needed.stop + _YEARS_AHEAD * self.span.dating.period)

    def add_regressor(
        self, name: str, values: Sequence[float], first: int, size: float | None, **options: Any
    ) -> None:
        if not any(values[self.fitted.first - first : self.fitted.last - first + 1]):
            message = f"As in JDemetra+, {shown(name)} is left out: it is 0 in the model's span."
            self.warnings.append(Notice("regressor_dropped", message))
            return
        if len(regressors := self.options.setdefault("regressors", [])) == _MOST_REGRESSORS:
            fault = f"It has over {_MOST_REGRESSORS} variables, which is the most in sabl."
            raise SablError("jdemetra_unsupported", fault)
        regressor = {"name": name[:100], "values": list(values), "start": self.span.label(first)}
        coefficient = self.held(name[:100], size)
        regressors.append(regressor | {"centre": 0.0, "coefficient": coefficient} | options)

    def limits(self, items: Items) -> tuple[Fields, Span]:
        """`since` and `until` for the block's `span`, and what they leave of today's dates."""
        chosen, whole, ends = items["span"], self.span, dict[str, int]()
        dated, start, end = chosen["between"], "start", "end"
        if not dated:
            dated, start, end = chosen, "from", "to"
        if dated.text(start):
            day = max(dated.day(start), date(100, 1, 1))
            # Only version 3 takes in a first period that the date cuts.
            is_cut = not self.is_version_3 and self.count(day, -1) == self.count(day)
            ends["since"] = self.count(day) + is_cut
        if dated.text(end):
            day = min(dated.day(end), date(9998, 1, 1))
            ends["until"] = self.count(day, not self.is_version_3) - 1
        if skipped := self.periods(chosen["excluding"], "nfirst"):
            ends["since"] = whole.first + skipped
        if skipped := self.periods(chosen["excluding"], "nlast"):
            ends["until"] = whole.last - skipped
        if "first" in chosen:
            ends["until"] = whole.first + chosen.count("first", 0) - 1
        if "last" in chosen:
            ends["since"] = whole.last - chosen.count("last", 0) + 1
        chosen.take("all")
        if "last" in chosen or skipped:
            message = (
                f"`{chosen.path}` counts from the series' end, and became today's dates. They do "
                "not move with new data: edit `since` or `until` in the file of specs."
            )
            self.warnings.append(Notice("span_pinned", message))
        first = max(ends.get("since", whole.first), whole.first)
        last = min(ends.get("until", whole.last), whole.last)
        labels = {option: whole.label(at) for option, at in ends.items()}
        return labels, Span(whole.dating, first, last)


def fixed_sizes(regression: Items, own: Items, item: str, *keys: str) -> list[float | None]:
    """Version 3 has them under the variable's `own` item, and version 2 apart, under a key."""
    sizes = [each.value if each.is_fixed else None for each in own.parameters(item, "coefficient")]
    fixed, wanted = regression["fixedcoefficients"], set(map(_plain, keys))
    key = next((key for key in fixed.unread if _plain(key) in wanted), None)
    return sizes if key is None else [*fixed.numbers(key)]


def fixed_size(regression: Items, own: Items, *keys: str) -> float | None:
    return next(iter(fixed_sizes(regression, own, "coef", *keys)), None)


def _plain(key: str) -> str:
    """Releases differ in a key's punctuation, and in what follows the name."""
    return re.sub(r"[\W_]", "", re.split(r"#|\(delta", key)[0])
