"""Revisions: their history, and those that a fitted model implies."""

from dataclasses import replace

import numpy as np

from sabl_core.models.components.extraction import extract
from sabl_core.models.components.fitted import components_of, innovation_variance
from sabl_core.numerics.arrays import FloatArray, GappyArray
from sabl_core.result import Decomposition
from sabl_core.result.studies import (
    FirstEstimates,
    ImpliedRevisions,
    RevisionHistory,
    RevisionMeasures,
)
from sabl_core.studies.reruns import Percent, Reruns, mean_size
from sabl_core.transform.power import forward, inverse, inverse_slope

# Revision history, with the measures of Hillmer, Bell and Tiao (1983, section 5.2).
#
# They measure year-ahead estimates. The same measures of concurrent estimates are our addition.


class HistoryRuns:
    """The last `cycles` cycles as they looked at the end of each, and at every `step`-th point."""

    def __init__(self, reruns: Reruns, cycles: int, cycle: int, step: int | None) -> None:
        self._reruns = reruns
        self.period, self.end = cycle, len(reruns.series)
        self.origin = self.end - cycles * self.period

        ahead, vintages = [], []
        for stop in range(self.origin, self.end + 1, self.period):
            result = reruns.run(0, stop)
            if stop < self.end:
                ahead.append(self._year_ahead(result, stop))
            if stop > self.origin:
                vintages.append(reruns.placed(result.adjusted, result.dates, self.origin, self.end))
        self.year_ahead: GappyArray = np.concatenate(ahead)
        self.vintages: FloatArray = np.array(vintages)
        """A row for each added cycle of data. The last is final."""
        self.latest_pairs = None if step is None else self._latest_pairs(step)
        """For each point, its value and the one before, from the run that it was the last of."""

    def _year_ahead(self, result: Decomposition, stop: int) -> GappyArray:
        forecast, power = result.forecast, result.power
        effects = self._reruns.placed(
            forecast.seasonal + forecast.calendar, forecast.dates, stop, stop + self.period
        )
        constant = result.spec.added_constant or 0.0
        arrived = self._reruns.series.values[stop : stop + self.period] + constant
        if (share := result.spec.blend) and forecast.blend_level is not None:
            arrived = (1 - share) * arrived + share * forecast.blend_level
        with np.errstate(all="ignore"):  # New values may lie outside the power's domain.
            adjusted = inverse(forward(arrived, power) - effects, power) - constant
        return np.where(np.isfinite(adjusted), adjusted, np.nan)

    def _latest_pairs(self, step: int) -> FloatArray:
        pairs = np.full((self.end - self.origin, 2), np.nan)
        for last in range(self.origin, self.end, step):
            if not np.isnan(self._reruns.series.values[last]):
                pairs[last - self.origin] = self._reruns.run(0, last + 1).adjusted[-2:]
        return pairs

    @property
    def estimates(self) -> list[GappyArray]:
        """Every adjusted value that a percentage may be taken of."""
        concurrent = [] if self.latest_pairs is None else [self.latest_pairs]
        return [self.year_ahead, self.vintages, *concurrent]

    def compare(self, percent: Percent) -> RevisionHistory:
        concurrent = None
        if (pairs := self.latest_pairs) is not None:
            # A change is published from one run, whose previous value is already revised.
            changes = percent.changes(pairs)[:, 1]
            concurrent = self._revised(pairs[:, 1].copy(), changes, percent, slice(-1))
        return RevisionHistory(
            dates=self._reruns.series.timeline.labels(self.origin, self.end),
            final=self.vintages[-1],
            year_ahead=self._revised(
                self.year_ahead, percent.changes(self.year_ahead), percent, slice(None)
            ),
            concurrent=concurrent,
        )

    def _revised(
        self, first: GappyArray, first_changes: GappyArray, percent: Percent, revisable: slice
    ) -> FirstEstimates:
        revisions = percent(self.vintages[-1] - first, first)
        initial, initial_changes = first[: self.period], first_changes[: self.period]
        return FirstEstimates(
            adjusted=first,
            revisions=revisions,
            mean_absolute_revision=mean_size(revisions[revisable]),
            measures=[
                RevisionMeasures(
                    cycles_later=cycles_later,
                    level=mean_size(later - initial),
                    level_percent=mean_size(percent(later - initial, initial)),
                    change=mean_size(percent.changes(later) - initial_changes),
                )
                for cycles_later, later in enumerate(self.vintages[:, : self.period], start=1)
            ],
        )


# The revisions that a fitted model implies (Hillmer, Bell and Tiao, 1983, section 5.1).
#
# A later estimate's error is independent of the revision that led to it. So the revision's variance
# is the earlier error's less the later one's (Pierce, 1980), here for the finite sample.

_MEAN_SIZE_OF_NORMAL = np.sqrt(2 / np.pi)


def with_implied(
    history: RevisionHistory, whole: Decomposition, percent: Percent
) -> RevisionHistory:
    """The history of `whole`, with the theory beside it if its components have models."""
    if whole.extraction is None:
        return history
    model = RevisionModel(whole, len(history.dates) // whole.period, percent)
    ahead, concurrent = history.year_ahead, history.concurrent
    return replace(
        history,
        year_ahead=replace(ahead, implied=model.year_ahead()),
        concurrent=concurrent
        and replace(concurrent, implied=model.concurrent(concurrent.adjusted)),
    )


class RevisionModel:
    """The errors of the seasonal over the last `cycles` cycles, as more of them is known.

    Each table of variances has a row for the level and one for the change on the point before.
    """

    def __init__(self, whole: Decomposition, cycles: int, percent: Percent) -> None:
        assert whole.extraction is not None
        self._components = components_of(whole.extraction)
        self._variance = innovation_variance(whole.extraction)
        self._percent, self._period, self._end = percent, whole.period, len(whole.dates)
        self._origin = self._end - cycles * whole.period
        self._final = whole.adjusted[self._origin :]
        shifted = self._final + (whole.spec.added_constant or 0.0)
        self._slopes = np.where(np.isnan(shifted), np.nan, inverse_slope(shifted, whole.power))
        stops = range(self._origin, self._end + 1, whole.period)
        self._vintages = [self._variances(stop) for stop in stops]

    def year_ahead(self) -> ImpliedRevisions:
        starts = range(0, len(self._final), self._period)
        vintages = zip(starts, self._vintages, strict=False)
        first = np.hstack([each[:, start : start + self._period] for start, each in vintages])
        return self._from(first, slice(None))

    def concurrent(self, estimates: GappyArray) -> ImpliedRevisions:
        """At the dates that have one of these `estimates`."""
        first = np.full((2, len(estimates)), np.nan)
        for place in np.flatnonzero(~np.isnan(estimates)).tolist():
            first[:, place] = self._variances(self._origin + place + 1)[:, place]
        return self._from(first, slice(-1))

    def _variances(self, known: int) -> FloatArray:
        values = np.where(np.arange(self._end) < known, 0.0, np.nan)
        errors = extract(values, self._components, self._variance).estimation_errors()
        level, lagged = errors.current[:, 0, 0], errors.lagged[:, 0, 0]
        change = level + np.roll(level, 1) - 2 * lagged
        return np.array([level, change])[:, self._origin :]

    def _from(self, first: GappyArray, revisable: slice) -> ImpliedRevisions:
        first[1, 0] = np.nan  # The history has no change into its first date.
        in_units = [np.sqrt(np.maximum(first - v, 0)) * self._slopes for v in self._vintages[1:]]
        in_percent = [self._percent(each, self._final) for each in in_units]
        cycle = slice(self._period)
        return ImpliedRevisions(
            standard_deviations=in_percent[-1][0],
            mean_absolute_revision=_expected_size(in_percent[-1][0, revisable]),
            measures=[
                RevisionMeasures(
                    cycles_later=later,
                    level=_expected_size(units[0, cycle]),
                    level_percent=_expected_size(percents[0, cycle]),
                    change=_expected_size(percents[1, cycle]),
                )
                for later, (units, percents) in enumerate(zip(in_units, in_percent, strict=True), 1)
            ],
        )


def _expected_size(deviations: GappyArray) -> float | None:
    return mean_size(_MEAN_SIZE_OF_NORMAL * deviations)
