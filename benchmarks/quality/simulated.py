"""Series whose true adjustment is known: every generator, in every family of trouble."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np
from dateutil.easter import easter

from benchmarks.quality.generators import generators
from benchmarks.quality.real import HALVES
from sabl_core.series import Series

FAMILIES = (
    "stable",
    "moving",
    "noisy",
    "outliers",
    "level shifts",
    "calendar",
    "collapse",
    "short",
)
# Of each generator in each family of each half: the period, and whether it is multiplicative.
_DESIGN = [(12, True)] * 4 + [(12, False)] * 2 + [(4, True)] * 2 + [(4, False)]
_MOTION = {"stable": (0, 0.1), "moving": (0.6, 1.2), "noisy": (0.04, 0.25)}
_USUAL_MOTION = (0.15, 0.6)


@dataclass
class Case:
    series: Series
    truth: np.ndarray  # The series without its seasonal and calendar effects.
    multiplicative: bool
    family: str
    generator: str


def simulated_cases(half):
    return [
        _case(half, family, generator, number)
        for family in FAMILIES
        for generator in generators(half)
        for number in range(len(_DESIGN))
    ]


def _case(half, family, generator, number):
    makers = generators(half)
    seed = [HALVES.index(half), FAMILIES.index(family), list(makers).index(generator), number]
    rng = np.random.default_rng(seed)
    period, multiplicative = _DESIGN[number]
    years = rng.uniform(3.5, 6) if family == "short" else rng.uniform(8, 20)
    motion = rng.uniform(*_MOTION.get(family, _USUAL_MOTION))
    noise = 4 if family == "noisy" else 1
    parts = makers[generator](rng, period, int(years * period), motion, noise)
    start = f"{rng.integers(1985, 2005)}-{'01' if period == 12 else 'Q1'}"
    timeline = Series.of(parts.trend, start=start).timeline

    adjusted, removed = parts.trend + parts.irregular, parts.seasonal
    length, step = len(adjusted), np.diff(adjusted).std()
    if family == "outliers":
        adjusted = adjusted + _outliers(rng, length, step)
    elif family == "level shifts":
        adjusted = adjusted + _level_shifts(rng, length, step)
    elif family == "calendar":
        removed = removed + _calendar(rng, timeline, length, step)
    elif family == "collapse":
        adjusted = adjusted + _collapse(rng, period, length)

    if multiplicative:
        observed = np.exp(adjusted + removed)
        truth = np.exp(adjusted) * _mean_over_a_cycle(np.exp(parts.seasonal), period)
    else:
        truth = adjusted + max(1, 0.3 - (adjusted + removed).min())
        observed = truth + removed
    name = f"{half}/{family}/{generator}/{number}"
    # Rounded as published data is, which also makes it the same on every machine.
    series = Series.of(np.round(1000 * observed, 2), start=start, name=name)
    return Case(series, 1000 * truth, multiplicative, family, generator)


def _mean_over_a_cycle(factors, period):
    """What makes true factors average 1, so that the truth keeps the observed totals."""
    means = np.convolve(factors, np.r_[0.5, np.ones(period - 1), 0.5] / period, "valid")
    return np.pad(means, period // 2, "edge")


def _shock(rng, step, smallest, largest):
    return rng.choice([-1, 1]) * min(step * rng.uniform(smallest, largest), 0.7)


def _outliers(rng, length, step):
    """Wild values at 1% to 4% of the points, a quarter of which die away slowly."""
    effect = np.zeros(length)
    for at in rng.choice(length, max(2, round(length * rng.uniform(0.01, 0.04))), replace=False):
        decay = rng.uniform(0.4, 0.8) if rng.random() < 0.25 else 0.0
        effect[at:] += _shock(rng, step, 2, 8) * decay ** np.arange(length - at)
    return effect


def _level_shifts(rng, length, step):
    effect = np.zeros(length)
    for at in rng.choice(np.arange(2, length - 1), rng.integers(1, 4), replace=False):
        effect[at:] += _shock(rng, step, 3, 10)
    return effect


def _calendar(rng, timeline, length, step):
    """A flow summed over days, with weights by weekday and, mostly, a rush before Easter."""
    edges = timeline.moments(0, length + 1).astype("datetime64[D]")
    days = np.arange(edges[0], edges[-1])
    starts = (edges[:-1] - edges[0]).astype(int)

    weights = rng.normal(size=7) if rng.random() < 0.5 else np.array([1, 1, 1, 1, 1, -2.5, -2.5])
    weekly = np.add.reduceat((weights - weights.mean())[(days.astype(int) + 3) % 7], starts)
    effect = weekly / weekly.std() * min(step * rng.uniform(0.4, 1.5), 0.03)

    is_leap_day = np.char.endswith(np.datetime_as_string(days), "02-29")
    seasonless = np.add.reduceat(is_leap_day, starts) * timeline.period / 365.25
    if rng.random() < 0.7:
        window = rng.integers(2, 16)
        years = range(days[0].item().year, days[-1].item().year + 1)
        rush = [easter(year) - timedelta(int(k)) for year in years for k in range(1, window + 1)]
        share = np.add.reduceat(np.isin(days, np.array(rush, "datetime64[D]")), starts) / window
        seasonless += share * _shock(rng, min(step, 0.03), 1.5, 5)
    for season in range(timeline.period):
        seasonless[season :: timeline.period] -= seasonless[season :: timeline.period].mean()
    return effect + seasonless


def _collapse(rng, period, length):
    """A fall of 15% to 65% within two months, an uneven recovery, and at times a second wave."""
    per_point = 12 // period
    months = np.arange(length * per_point) - (length * per_point - rng.integers(10, 72))
    depth, lasting = -np.log(rng.uniform(0.35, 0.85)), rng.uniform(0, 0.2)

    def wave(since, half_life):
        fall = np.where(since == 0, rng.uniform(0.2, 0.7), since > 0)
        return fall * 0.5 ** (np.maximum(since - 1, 0) / half_life)

    passing = wave(months, rng.uniform(1, 6))
    if rng.random() < 0.5:
        passing += rng.uniform(0.15, 0.5) * wave(months - rng.integers(7, 12), rng.uniform(1, 3))
    passing *= 1 + rng.normal(0, 0.15, len(months))
    effect = -depth * ((1 - lasting) * passing + lasting * (months > 0))
    return effect.reshape(length, per_point).mean(axis=1)
