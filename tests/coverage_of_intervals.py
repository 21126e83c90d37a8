"""Series with known components, and how often the intervals hold those."""

import numpy as np
from scipy.signal import lfilter

from sabl_core import Series
from sabl_core.models.components.canonical import canonical_decomposition
from sabl_core.models.regarima.arima import Arima

MODEL = {"order": [0, 1, 1], "seasonal_order": [0, 1, 1]}
TRUE_MODEL = MODEL | {"ma": [0.4], "seasonal_ma": [0.6]}
QUANTITIES = ("adjusted", "trend", "change", "percent_change")


def airline_logs(seed, length=180):
    """The canonical trend, seasonal and irregular of the airline model, with a strong seasonal."""
    rng = np.random.default_rng(seed)
    model = Arima(period=12, differences=1, seasonal_differences=1, ma=(0.4,), seasonal_ma=(0.6,))
    parts = {}
    for each in canonical_decomposition(model).components:
        shocks = rng.normal(scale=0.03 * np.sqrt(each.variance), size=length + 24)
        parts[each.role] = lfilter(each.ma, each.differencing, shocks)[24:]
    wave = 0.4 * np.cos(np.pi * np.arange(length) / 6)
    return 7 + parts["trend"], wave + parts["seasonal"], parts["irregular"]


def airline_case(seed, correction="none", length=180):
    """The series, and the true adjusted series and trend as `correction` defines them."""
    trend, seasonal, irregular = airline_logs(seed, length + 12)
    excess = np.convolve(np.exp(seasonal), np.r_[0.5, np.ones(11), 0.5] / 12, "valid")
    trend, seasonal, irregular = trend[6:-6], seasonal[6:-6], irregular[6:-6]
    values, noise = np.exp(trend + seasonal + irregular), np.exp(irregular.var() / 2)
    adjusted, level = np.exp(trend + irregular), np.exp(trend)
    if correction == "normalize":
        adjusted, level = adjusted * excess, level * excess
    elif correction == "filter":
        adjusted = values - level * noise * (np.exp(seasonal) - excess)
        level = level * noise * excess
    return Series.of(values, start="2001-01"), adjusted, level


def daily_case(seed, slots=1, days=1100):
    """A random-walk level, fixed cycles and noise, in days or in `slots` parts of a day."""
    rng, time = np.random.default_rng(seed), np.arange(days * slots) / slots
    level = 100 + rng.normal(scale=0.1, size=days).cumsum().repeat(slots)
    adjusted = level + rng.normal(size=len(time))
    waves = 5 * np.sin(2 * np.pi * time / 7) + 4 * np.sin(2 * np.pi * time)
    waves += (days > 730) * 8 * np.cos(2 * np.pi * time / 365.2425)
    dating = {1: ("2019-01-01", "daily"), 24: ("2019-01-01T00:00", "hourly")}[slots]
    return Series.of(adjusted + waves, start=dating[0], frequency=dating[1]), adjusted, level


def covered(result, adjusted, trend):
    """For each of `QUANTITIES`, whether the interval of each date but the first holds the truth."""
    change = np.diff(adjusted)
    truths = (adjusted[1:], trend[1:], change, 100 * change / adjusted[:-1])
    limits = (getattr(result.intervals, name) for name in QUANTITIES)
    return np.array(
        [
            (each.lower[1:] <= truth) & (truth <= each.upper[1:])
            for each, truth in zip(limits, truths, strict=True)
        ]
    )
