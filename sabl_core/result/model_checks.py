"""The evidence for and against a model, after Hillmer, Bell and Tiao (1983)."""

from dataclasses import dataclass
from typing import Literal

from sabl_core.arrays import FloatArray, GappyArray
from sabl_core.errors import Notice
from sabl_core.result import described
from sabl_core.result.fit import Fit, LjungBox

EffectKind = Literal["trading_day", "easter", "holiday", "outlier", "seasonal_break", "regressor"]


@described
@dataclass(frozen=True, kw_only=True, eq=False)
class Correlogram:
    """Sample autocorrelations, from lag 1. The lists are empty if the values are constant."""

    observations: int
    acf: FloatArray
    acf_standard_errors: FloatArray
    """Bartlett's: at each lag, if the true autocorrelations end before it."""
    pacf: FloatArray
    standard_error: float
    """Of each partial autocorrelation, and of each autocorrelation of white noise."""


@dataclass(frozen=True, kw_only=True, eq=False)
class DifferencedCorrelogram(Correlogram):
    """Of the transformed series, after some differencing."""

    differences: int
    seasonal_differences: int


@dataclass(frozen=True, kw_only=True)
class Normality:
    """Jarque and Bera's (1980) test of the hypothesis that the residuals are normal."""

    skewness: float
    kurtosis: float
    """3 for a normal distribution."""
    statistic: float
    p_value: float


@dataclass(frozen=True, kw_only=True, eq=False)
class ResidualChecks(Correlogram):
    """Whether the model's one-step errors are normal white noise."""

    standardised: GappyArray
    """The residuals over the model's standard deviation, one for each date."""
    ljung_box: list[LjungBox]
    """Up to each lag that leaves a degree of freedom."""
    normality: Normality | None
    """Null if the model fits exactly."""


@dataclass(frozen=True, kw_only=True, eq=False)
class ForecastErrors:
    """Each of the last cycles, forecast with coefficients estimated from the data before it."""

    dates: list[str]
    errors: GappyArray
    """The value less its forecast, on the transformed scale."""
    root_mean_square: float
    mean_absolute_percent: float | None
    """In the data's units. Null if a value is zero, or a forecast has no inverse."""
    naive_root_mean_square: float | None
    """That of repeating the cycle before, which a model should beat."""


@dataclass(frozen=True, kw_only=True, eq=False)
class RegressionEffect:
    """What some of the regression's terms add to the series."""

    kind: EffectKind
    name: str
    """The kind, the type of outlier, or the name of the holiday or regressor."""
    values: FloatArray
    """On the transformed scale, one for each date. Under logs, exp gives the factors."""


@dataclass(frozen=True, kw_only=True, eq=False)
class EstimateCorrelations:
    """The correlation matrix of the estimates that have a standard error."""

    names: list[str]
    rows: list[FloatArray]


@described
@dataclass(frozen=True, kw_only=True, eq=False)
class ModelChecks:
    """What suggests a model, what it found, and whether it fits."""

    name: str | None
    dates: list[str]
    power: float
    fit: Fit
    identification: list[DifferencedCorrelogram]
    """Of the series as it is, and with an ordinary difference, a seasonal one, and both."""
    regression_errors: Correlogram
    """Of the series less its regression effects, differenced as the model does."""
    residuals: ResidualChecks
    forecast_errors: ForecastErrors | None
    """Null if none were asked for, or where a warning says why."""
    effects: list[RegressionEffect]
    correlations: EstimateCorrelations
    warnings: list[Notice]
