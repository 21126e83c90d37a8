"""Several specs on one series: their seasonals, verdicts and revisions side by side."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.diagnostics.displays.seasons import season_names
from sabl_core.diagnostics.statistics.agreement import (
    ScaledDifferences,
    adjusted_cross_spectrum,
    scaled_differences,
    seasonal_difference,
)
from sabl_core.diagnostics.statistics.spectrum import CrossSpectrum
from sabl_core.diagnostics.summary import diagnose
from sabl_core.diagnostics.verdict import Verdict
from sabl_core.errors import Notice, SablError
from sabl_core.numerics.arrays import GappyArray
from sabl_core.pipeline import adjust
from sabl_core.result import Decomposition, described
from sabl_core.result.studies import Stability
from sabl_core.series import Series, Values
from sabl_core.series.inputs import as_series
from sabl_core.smoothing.order import centers
from sabl_core.spec import Spec, SpecLike, as_spec
from sabl_core.spec.studies import StabilityOptions
from sabl_core.studies.reruns import refusals_of
from sabl_core.studies.stability import stability_of
from sabl_core.studies.work import MOST_WORK, require_within_limit, work_of_series

MOST_SPECS = 6


@dataclass(frozen=True, kw_only=True, eq=False)
class SeasonalDifference:
    """A seasonal less that of the first spec, on the first's scale: SABL's Figure 27."""

    values: GappyArray
    midmeans: GappyArray
    """One for each of the comparison's `seasons`. Far from 0, the two disagree in every cycle."""
    root_mean_square: float


@dataclass(frozen=True, kw_only=True, eq=False)
class ComparedSpec:
    """How one spec did."""

    label: str
    result: Decomposition
    verdict: Verdict
    seasonal_difference: SeasonalDifference | None
    """Null for the first spec, and where a warning says that the scales cannot be reconciled."""
    stability: Stability | None
    """Null where a warning says that it could not be studied."""
    scaled_differences: ScaledDifferences | None = None
    """This adjustment less the first. Null for the first, and where the trend is flat."""
    cross_spectrum: CrossSpectrum | None = None
    """Of the first adjusted series, and then this one. Null for the first."""


@described
@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison:
    """Several adjustments of one series, in the order of their specs."""

    name: str | None
    seasons: list[str]
    """In calendar order."""
    entries: list[ComparedSpec]
    warnings: list[Notice]
    """About the comparison. Each result has its own."""


def compare(
    series: Series | Values,
    specs: Sequence[SpecLike],
    labels: Sequence[str] | None = None,
    options: StabilityOptions | None = None,
) -> Comparison:
    """Adjust `series` under each of `specs`. Seasonals are measured against the first."""
    series = as_series(series)
    rivals = [as_spec(spec) for spec in specs]
    labels = _checked_labels(rivals, labels)
    results, work = [], 0
    for rank, spec in enumerate(rivals):
        with refusals_of(f"Under {labels[rank]!r}", {"spec": f"specs[{rank}]"}):
            work += work_of_series(series, spec)
            require_within_limit(work, "Give fewer specs, or a shorter series", "specs")
            results.append(adjust(series, spec))

    adjustments = [Adjustment.of(result) for result in results]
    entries: list[ComparedSpec] = []
    warnings = []
    for label, spec, result, adjustment in zip(labels, rivals, results, adjustments, strict=True):
        difference = study = scaled = cross = None
        try:
            if entries:
                scaled = scaled_differences(adjustment, adjustments[0])
                cross = adjusted_cross_spectrum(adjustments[0], adjustment)
                difference = _difference(adjustment, adjustments[0])
        except SablError as error:
            warnings.append(_left_out("difference_left_out", "seasonal difference", label, error))
        try:
            study = stability_of(result, series, spec, options, MOST_WORK // len(specs))
        except SablError as error:
            warnings.append(_left_out("stability_left_out", "study of stability", label, error))
        entries.append(
            ComparedSpec(
                label=label,
                result=result,
                verdict=diagnose(adjustment).verdict,
                seasonal_difference=difference,
                stability=study,
                scaled_differences=scaled,
                cross_spectrum=cross,
            )
        )
    return Comparison(
        name=series.name, seasons=season_names(series.timeline), entries=entries, warnings=warnings
    )


def _checked_labels(specs: Sequence[Spec], labels: Sequence[str] | None) -> list[str]:
    if not 2 <= len(specs) <= MOST_SPECS:
        raise SablError(
            "invalid_comparison",
            f"There are {len(specs)} specs. Give from 2 to {MOST_SPECS}.",
            "specs",
        )
    if labels is None:
        uses = Counter(spec.method for spec in specs)
        return [
            spec.method if uses[spec.method] == 1 else f"{spec.method} {rank}"
            for rank, spec in enumerate(specs, start=1)
        ]
    if len(labels) != len(specs) or len(set(labels)) != len(specs):
        raise SablError(
            "invalid_comparison",
            f"There are {len(specs)} specs and {len(labels)} labels, {len(set(labels))} of them "
            "distinct. Give each spec a label of its own.",
            "labels",
        )
    return list(labels)


def _difference(adjustment: Adjustment, reference: Adjustment) -> SeasonalDifference:
    values, timeline = 0.0 - seasonal_difference(reference, adjustment), reference.timeline
    return SeasonalDifference(
        values=values,
        midmeans=np.roll(centers(values, timeline.period, True), timeline.phase),
        root_mean_square=float(np.sqrt(np.nanmean(values**2))),
    )


def _left_out(code: str, what: str, label: str, error: SablError) -> Notice:
    return Notice(code, f"{label!r} has no {what}. {error.message}")
