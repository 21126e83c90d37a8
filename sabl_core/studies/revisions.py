"""Revision history, with the measures of Hillmer, Bell and Tiao (1983, section 5.2).

They measure year-ahead estimates. The same measures of concurrent estimates are our addition.
"""

import numpy as np

from sabl_core.arrays import FloatArray, GappyArray
from sabl_core.result import Decomposition
from sabl_core.result.stability import FirstEstimates, RevisionHistory, RevisionMeasures
from sabl_core.studies.reruns import Percent, Reruns, mean_size
from sabl_core.transform.power import forward, inverse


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
