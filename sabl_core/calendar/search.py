"""Finding the holidays of a series of weeks or days, by trying the known rules against it.

Each row is set against its neighbours. A rule's evidence is the sum of the normal scores of its
rows' ranks (van der Waerden's test), so the chance of a false find does not depend on how heavy the
noise's tails are, and no single year can make a holiday.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import binary_dilation, binary_opening, median_filter, uniform_filter1d
from scipy.special import betainc, ndtr, ndtri

from sabl_core.calendar import known
from sabl_core.calendar.periods import Days, date_of_year, day_of_month, weekday_of, year_of
from sabl_core.calendar.rules import days_of
from sabl_core.calendar.working import weekdays_off_by_country
from sabl_core.numerics.arrays import (
    SIGMAS_PER_MAD,
    BoolArray,
    FloatArray,
    GappyArray,
    IntArray,
    spread,
)
from sabl_core.smoothing.gaps import bridge
from sabl_core.spec.days import CalendarDay, Rule

MOST_FOUND = 24

# The chance of any false find, and that of a false one beside true ones.
_FIRST_LEVEL, _FURTHER_LEVEL = 0.003, 0.04
_JOINT_LEVEL, _LEAST_JOINT_SIZE = 2e-4, 3.0
_Family = Literal["common", "rare", "season", "monthly"]
_SHARES: dict[_Family, float] = {"common": 0.45, "rare": 0.3, "season": 0.03, "monthly": 0.05}
"""Of those levels. Each of the six kinds of season has its own."""
# The least median effects, in robust deviations. The model's dates and months take smaller ones.
_LEAST_SIZE, _LEAST_OF_DATES = {1: 1.2, 7: 0.6}, 2.5
_CLOSED_SIZE = -8.0
_DOUBT = 0.9
"""A rare rule gives way to a common one that fits nearly as well."""
_REACH, _STEP = 3, 4.0
_LEAST_BESIDE = 0.5
"""Of a holiday's size. A day beside it that has less belongs to it."""
_WEEKS_IN_PATTERN, _ROWS_IN_SCALE, _LONGEST_CLOSURE = 15, 61, 10
_YEARS_SEARCHED, _MONTHS_IN_PATTERN = 20, 12
_ROUNDING = 1e-9
# A country needs so many days off in its last years, and this share of them to be of this size.
_YEARS_OF_COUNTRY, _FEWEST_DAYS_OFF, _NEARLY_ALL, _SHOWN = 5, 12, 0.93, 2.5


class _Trial(NamedTuple):
    """Rules that are judged on one statistic."""

    entries: Sequence[CalendarDay]
    rows: IntArray
    """For each, where its occurrences begin, or −1."""
    length: int
    """In rows."""
    family: _Family
    least_sizes: FloatArray
    vouched: BoolArray
    """The rules that are significant together, whatever each is alone."""


class _Find(NamedTuple):
    strength: float
    size: float
    entry: CalendarDay
    rows: IntArray


def found_days(
    days: Days, values: GappyArray, given: BoolArray, modelled: BoolArray, monthly: bool
) -> list[CalendarDay]:
    """The rules that clearly show, strongest first. A dip is a holiday, and a rise an event.

    `days` are the first of each row. The rows that are `given` are holidays already, and they and
    others are `modelled`. Days of each month are tried if `monthly`.
    """
    recent = days > days[-1] - 366 * _YEARS_SEARCHED
    series = _Rows(days[recent], values[recent])
    taken, modelled = given[recent], modelled[recent]
    if np.count_nonzero(~np.isnan(series.values)) < 2 * _ROWS_IN_SCALE // series.width:
        return []
    trials, found = list(series.trials(monthly)), list[CalendarDay]()
    if series.width == 1:  # Such spikes are accounted for, and would pass for a season.
        taken = taken | (modelled & (np.abs(series.sizes(1, taken)) > _LEAST_JOINT_SIZE))
    trials[0] = _judged_jointly(trials[0], series.less_months(series.sizes(1, taken)))
    beside = np.where(modelled, np.inf, 0.0)
    while len(found) < MOST_FOUND:
        levels = dict.fromkeys(_SHARES, _FURTHER_LEVEL if found else _FIRST_LEVEL)
        if series.width == 1 and given.any():  # As if the feast had been found, and not given.
            levels["season"] = _FURTHER_LEVEL
        sizes = {length: series.sizes(length, taken) for length in {t.length for t in trials}}
        yearly = sizes | {1: series.less_months(sizes[1])}
        finds = (
            _best(
                t, (sizes if t.family == "monthly" else yearly)[t.length], beside, levels[t.family]
            )
            for t in trials
        )
        if (best := max(filter(None, finds), key=lambda f: f.strength, default=None)) is None:
            break
        is_dip = best.size < 0 and best.entry.kind == "holiday"
        found.append(best.entry if is_dip else best.entry.but(kind="event"))
        own = np.isin(np.arange(len(taken)), best.rows)
        if series.width == 1:
            near = binary_dilation(own, iterations=7 if best.entry.end else _REACH)
            least = np.inf if best.entry.end else _LEAST_BESIDE * abs(best.size)
            beside = np.maximum(beside, np.where(near, least, 0))
            own = near if best.entry.end else own
        taken = taken | own
    return found


def found_country(days: Days, values: GappyArray) -> str | None:
    """Of daily rows: the one that explains most, of those whose days off nearly all stand out.

    Its list has what no rule gives: days in lieu, worked weekends and its sightings of the moon.
    """
    first, last = year_of(days[[0, -1]]).tolist()
    years = range(max(first, last - _YEARS_OF_COUNTRY), last + 1)
    recent = year_of(days) >= years.start
    series = _Rows(days[recent], values[recent])
    if np.count_nonzero(~np.isnan(series.values)) < 2 * _ROWS_IN_SCALE:
        return None
    sizes, best, most = series.departures(), None, 0.0
    if np.count_nonzero(np.abs(sizes) > 2 * _SHOWN) < _FEWEST_DAYS_OFF:
        return None  # Loading every country takes a second.
    for country, days_off in weekdays_off_by_country(years).items():
        own = sizes[np.isin(series.days, days_off) & ~np.isnan(sizes)]
        own = own * np.sign(own.sum())
        if len(own) < _FEWEST_DAYS_OFF or np.mean(own > _SHOWN) < _NEARLY_ALL:
            continue
        if (strength := np.minimum(own, 2 * _SHOWN).sum() / len(own) ** 0.5) > most:
            best, most = country, strength
    return best


def _best(trial: _Trial, sizes: GappyArray, beside: FloatArray, level: float) -> _Find | None:
    """The strongest of the rules that are significant."""
    is_significant = _p_values(trial, sizes) < level * _SHARES[trial.family] / len(trial.entries)
    sizes = np.append(sizes, np.nan)[trial.rows]
    counts = np.count_nonzero(~np.isnan(sizes), axis=1)
    passed = np.flatnonzero((is_significant & (counts > 1)) | (trial.vouched & (counts > 0)))
    strengths = np.abs(np.nansum(sizes, axis=1)) / np.sqrt(np.maximum(counts, 1))
    strengths *= 1 if trial.family == "common" else _DOUBT
    for rule in passed[np.argsort(-strengths[passed], kind="stable")]:
        firsts = trial.rows[rule][trial.rows[rule] >= 0]
        rows = np.minimum(firsts[:, None] + np.arange(trial.length), len(beside) - 1).ravel()
        size = float(np.nanmedian(sizes[rule]))
        is_own = np.mean(abs(size) > beside[rows]) > (0.5 if trial.length == 1 else 0.2)
        least = trial.least_sizes[rule] if is_significant[rule] else _LEAST_JOINT_SIZE
        if abs(size) >= least and is_own:
            return _Find(float(strengths[rule]), size, trial.entries[rule], rows)
    return None


def _judged_jointly(trial: _Trial, sizes: GappyArray) -> _Trial:
    """A year or two show no one holiday clearly, but many at once (Berk and Jones, 1979)."""
    p_values = _p_values(trial, sizes)
    ordered, ranks = np.sort(p_values), np.arange(1, len(p_values) + 1)
    chances = betainc(ranks, ranks[::-1], ordered)
    last = int(chances.argmin())
    return trial._replace(vouched=(p_values <= ordered[last]) & (chances[last] < _JOINT_LEVEL))


def _p_values(trial: _Trial, sizes: GappyArray) -> FloatArray:
    scores = np.append(_normal_scores(sizes), np.nan)[trial.rows]
    counts = np.maximum(np.count_nonzero(~np.isnan(scores), axis=1), 1)
    return np.asarray(2 * ndtr(-np.abs(np.nansum(scores, axis=1)) / np.sqrt(counts)))


def _normal_scores(values: GappyArray) -> GappyArray:
    ordered = np.sort(values[~np.isnan(values)])
    ranks = (ordered.searchsorted(values) + ordered.searchsorted(values, "right") + 1) / 2
    return np.where(np.isnan(values), np.nan, ndtri(ranks / (len(ordered) + 1)))


@lru_cache(maxsize=16)
def _occurrences(rules: tuple[str, ...], years: range) -> Days:
    """A row for each rule, filled up with a day that no series has."""
    own = [days_of(Rule.of(rule), years) for rule in rules]
    table = np.full((len(own), max(map(len, own))), np.datetime64("0000-01-01"))
    for row, days in zip(table, own, strict=True):
        row[: len(days)] = days
    return table


@dataclass(frozen=True, eq=False)
class _Rows:
    days: Days
    values: GappyArray

    @cached_property
    def weekdays(self) -> list[IntArray]:
        """The rows of each that occurs."""
        weekdays = weekday_of(self.days)
        return [np.flatnonzero(weekdays == day) for day in np.unique(weekdays)]

    @property
    def width(self) -> int:
        """The days in a row."""
        return 7 if len(self.weekdays) == 1 else 1

    def trials(self, monthly: bool) -> Iterator[_Trial]:
        common, others = np.split(np.array(known.yearly_days()), [len(known.COMMON)])
        yield self._trial(common.tolist(), 1, "common")
        for days, entries in known.feast_seasons():
            if (length := round(days * len(self.weekdays) / 7)) > 1:
                yield self._trial(entries, length, "season")
        if self.width == 1:  # In weeks, the rarer rules cannot be told apart.
            yield self._trial(others.tolist(), 1, "rare")
        if self.width == 1 and monthly:
            yield self._trial(known.monthly_days(), 1, "monthly")

    def _trial(self, entries: Sequence[CalendarDay], length: int, family: _Family) -> _Trial:
        first, last = year_of(self.days[[0, -1]]).tolist()
        days = _occurrences(tuple(entry.date for entry in entries), range(first, last + 1))
        rows = self.days.searchsorted(days, side="right") - 1
        is_held = (days - self.days[rows]).astype(np.int64) < (self.width if length == 1 else 7)
        is_date = np.array([entry.date[0].isdigit() for entry in entries])
        is_large = (is_date & (family == "rare")) | (family == "monthly")
        least = np.where(is_large, _LEAST_OF_DATES, _LEAST_SIZE[self.width])
        return _Trial(
            entries, np.where(is_held, rows, -1), length, family, least, np.zeros(len(rows), bool)
        )

    @cached_property
    def _without_week(self) -> GappyArray:
        """Less the weekly pattern of the months around each day."""
        if self.width > 1:
            return self.values
        filled = np.full(len(self.values), np.nanmean(self.values))
        for rows in (rows for rows in self.weekdays if not np.isnan(self.values[rows]).all()):
            filled[rows] = bridge(self.values[rows])
        pattern = filled - uniform_filter1d(filled, len(self.weekdays))
        for rows in self.weekdays:
            pattern[rows] = median_filter(pattern[rows], _WEEKS_IN_PATTERN, mode="mirror")
        return np.asarray(self.values - pattern)

    @cached_property
    def _closed(self) -> BoolArray:
        """The days with no value, for a short while, on a weekday that mostly has one."""
        lacking = np.isnan(self.values)
        closed = lacking & ~binary_opening(lacking, np.ones(_LONGEST_CLOSURE, bool))
        for rows in self.weekdays:
            closed[rows] &= uniform_filter1d(1.0 * lacking[rows], _WEEKS_IN_PATTERN) < 0.5
        return np.asarray(closed & (self.width == 1))

    def sizes(self, length: int, taken: BoolArray) -> GappyArray:
        """How far `length` rows from each stand out from their neighbours, in robust deviations."""
        is_seen = ~np.isnan(self.values) & ~taken
        if not is_seen.any():
            return np.full(len(taken), np.nan)
        values = bridge(np.where(is_seen, self._without_week, np.nan))
        floor = _ROUNDING * float(np.abs(self.values[is_seen]).max()) or 1.0
        if length > 1:
            humps = self._humps(values, length)
            if self.width == 1:  # A lone day, as Easter amid Ramadan, does not account for a span.
                taken = taken & (uniform_filter1d(1.0 * taken, length | 1) > 0.5)
            humps[taken[np.minimum(np.arange(len(taken)) + length // 2, len(taken) - 1)]] = np.nan
            return humps / max(spread(humps), floor)
        spikes = np.where(is_seen, self._spikes(values), np.nan)
        for rows in self.weekdays:  # Some weekdays, and some seasons, are noisier than others.
            spikes[rows] /= max(spread(spikes[rows]), floor)
        nearby = median_filter(np.abs(spikes[is_seen]), _ROWS_IN_SCALE, mode="mirror")
        spikes[is_seen] /= np.maximum(SIGMAS_PER_MAD * nearby, 0.5)
        return np.where(self._closed & ~taken, _CLOSED_SIZE, spikes)

    def departures(self) -> GappyArray:
        """From the level of the month around each day, which a week of holidays does not move."""
        values = self._without_week
        departures = values - median_filter(bridge(values), 35, mode="mirror")
        floor = _ROUNDING * float(np.nanmax(np.abs(self.values))) or 1.0
        return np.where(self._closed, _CLOSED_SIZE, departures / max(spread(departures), floor))

    def _spikes(self, values: FloatArray) -> FloatArray:
        if self.width == 1:
            around = sliding_window_view(np.pad(values, _REACH, "reflect"), 2 * _REACH + 1)
            level = np.sort(np.delete(around, _REACH, 1))[:, 2:4].mean(axis=1)
            low, high = np.sort([np.sort(side)[:, 1] for side in (around[:, :3], around[:, 4:])], 0)
            # The day at the edge of a step belongs to one side of it, and is no spike.
            is_step = high - low > _STEP * spread(high - low)
            return np.asarray(values - np.where(is_step, values.clip(low, high), level))
        # Over weeks the yearly cycle bends, so each is set against a cubic through four others.
        return np.asarray(np.diff(np.pad(values, 2, "reflect", reflect_type="odd"), 4) / 6)

    def less_months(self, sizes: GappyArray) -> GappyArray:
        """Without what each place in the month usually has, counted from its start or its end."""
        months, sizes = self.days.astype("datetime64[M]"), sizes.copy()
        rows = np.arange(len(months))
        places = [rows - months.searchsorted(months, side) for side in ("left", "right")]
        for place in places if self.width == 1 else [day_of_month(self.days) // 4]:
            for alike in ((place == each) & ~np.isnan(sizes) for each in np.unique(place)):
                if np.count_nonzero(alike) >= _MONTHS_IN_PATTERN:
                    sizes[alike] -= np.median(sizes[alike])
        return sizes

    def _humps(self, values: FloatArray, length: int) -> GappyArray:
        """Less the mean hump of other years at that date, which is the seasonal's."""
        flank, humps = -(-length // 2), np.full(len(values), np.nan)
        weights = np.pad(np.full(length, 1 / length), flank, constant_values=-0.5 / flank)
        if len(values) <= len(weights):
            return humps
        own = np.convolve(values, weights, "valid")
        dates = date_of_year(self.days[flank : flank + len(own)]) // self.width
        others = np.bincount(dates)[dates] - 1
        usual = (np.bincount(dates, own)[dates] - own) / np.maximum(others, 1)
        humps[flank : flank + len(own)] = np.where(others > 0, own - usual, np.nan)
        return humps
