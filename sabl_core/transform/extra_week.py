"""The 53rd week of a retail calendar, which adds to a flow, but not to an average or a stock."""

from dataclasses import replace

import numpy as np

from sabl_core.dates.timeline import Timeline
from sabl_core.numerics.arrays import FloatArray, GappyArray, IntArray
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.transform.power import forward, inverse

_PRESUMPTION = 2.0  # In units of −2 log L. One such week says little in a noisy series.
_CLEAR_GAIN = 8.0
_DEGREES = 4  # Of Student's t, so that a collapse in a long period decides nothing.


def length_ratios(spec: Spec, timeline: Timeline, start: int, stop: int) -> FloatArray:
    """What the extra week multiplies these positions by."""
    if timeline.retail is None or not spec.extra_week:
        return np.ones(stop - start)
    return timeline.retail.length_ratios(timeline.retail_periods(start, stop))


@np.errstate(all="ignore")  # A forecast may have no inverse.
def lengthened(transformed: GappyArray, ratios: FloatArray, spec: Spec) -> GappyArray:
    """What transformed values become when the data is multiplied by `ratios`."""
    power, constant = spec.power, spec.added_constant or 0.0
    assert power is not None
    longer = forward((inverse(transformed, power) - constant) * ratios + constant, power)
    return np.where((ratios == 1) | ~np.isfinite(longer), transformed, longer)


def without_extra_week(series: Series, spec: Spec) -> Series:
    if series.timeline.retail is None:
        return series
    spec, _ = with_extra_week_decided(series, spec)
    ratios = length_ratios(spec, series.timeline, 0, len(series))
    return replace(series, values=series.values / ratios)


def with_extra_week_decided(series: Series, spec: Spec) -> tuple[Spec, bool]:
    """The spec for this run, and whether its choice is to be kept for later ones.

    It is not while no period that is known to be long can be compared with another year's.
    """
    retail = series.timeline.retail
    if retail is None or spec.extra_week is not None:
        return spec, True
    gain, is_shown = _gain_as_flow(series)
    weeks = retail.usual_weeks(series.timeline.retail_periods(0, len(series)))
    presumption = _PRESUMPTION if _may_be_flow(series.values, weeks) else -_PRESUMPTION
    return spec.but(extra_week=gain + presumption > 0), is_shown


def on_likeliest_calendar(series: Series) -> Series:
    """A flow's values tell what its dates may not: which of its periods are the longer ones."""
    timeline = series.timeline
    if timeline.retail is None:
        return series
    best, least = series, max(_gain_as_flow(series)[0], 0) + _CLEAR_GAIN
    smoothest = min(_roughness(series.values), _roughness(_per_week(series)))
    for retail in timeline.retail.rivals:
        rival = replace(series, timeline=replace(timeline, retail=retail))
        if rival.timeline.label(0) != timeline.label(0):
            continue
        if 1.5 * (roughness := _roughness(_per_week(rival))) < smoothest:
            best, least, smoothest = rival, max(_gain_as_flow(rival)[0], 0) + _CLEAR_GAIN, roughness
        elif roughness < 1.5 * _roughness(_per_week(best)) and _gain_as_flow(rival)[0] > least:
            best, least = rival, _gain_as_flow(rival)[0]
    return best


def _gain_as_flow(series: Series) -> tuple[float, bool]:
    """The fall in −2 log L, if long periods are cut, of the changes into and out of them.

    Each is set against its season's median. Also whether the dates show any of those periods.
    """
    retail, values = series.timeline.retail, series.values
    assert retail is not None
    periods, count = series.timeline.retail_periods(0, len(series)), len(retail.weeks)
    ratios = retail.length_ratios(periods)
    changes, is_moved = _changes(np.array([values, values / ratios])), np.diff(ratios) != 0
    others = np.where(is_moved, np.nan, changes[0])
    usual = np.resize([_median(others[season::count]) for season in range(count)], len(others))
    squares = (changes - usual) ** 2
    if not (is_telling := is_moved & ~np.isnan(squares[0])).any():
        return 0.0, False
    variance = 2 * _median(squares[0, ~is_moved & (squares[0] > 0)])
    variance = np.fmax(variance, 1e-12 * squares[:, is_telling].max() + 1e-300)
    as_it_is, as_flow = np.log1p(squares[:, is_telling] / (_DEGREES * variance)).sum(axis=1)
    is_shown = (ratios > 1) & (periods >= retail.shown.start) & (periods < retail.shown.stop)
    gain = (_DEGREES + 1) * float(as_it_is - as_flow)
    return gain, bool((is_telling & (is_shown[1:] | is_shown[:-1])).any())


def _may_be_flow(values: GappyArray, weeks: IntArray) -> bool:
    """In a flow, a period of five weeks has a quarter more than the periods of four beside it."""
    around = (values[:-2] + values[2:]) / 2
    is_long = (weeks[1:-1] > weeks[2:]) & (around > 0) & (values[1:-1] > 0)
    return not is_long.any() or _median(values[1:-1][is_long] / around[is_long]) > 1.1


def _per_week(series: Series) -> GappyArray:
    """As if the periods were of one length, but for a 53rd week."""
    assert series.timeline.retail is not None
    weeks = series.timeline.retail.usual_weeks(series.timeline.retail_periods(0, len(series)))
    return np.asarray(series.values / weeks * weeks.mean())


def _roughness(values: GappyArray) -> float:
    return _median(np.abs(_changes(values)))


def _changes(values: GappyArray) -> GappyArray:
    """In logs, unless a value is negative."""
    return np.diff(values if (values < 0).any() else np.log(np.where(values > 0, values, np.nan)))


def _median(values: GappyArray) -> float:
    return float(np.median(values[~np.isnan(values)].tolist() or [np.nan]))
