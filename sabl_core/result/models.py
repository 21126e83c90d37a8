"""What a model adds to a result: its fit, its components and its intervals."""

from dataclasses import dataclass

from sabl_core.numerics.arrays import FloatArray, GappyArray
from sabl_core.numerics.autocorrelation import LjungBox
from sabl_core.spec.outliers import FixedType

# A fitted model: its coefficients, likelihood, residuals and forecasts.


@dataclass(frozen=True, kw_only=True)
class Coefficient:
    """An estimate on the transformed scale."""

    name: str
    value: float
    standard_error: float | None = None
    """Absent when the value was held fixed, or lies on the edge of its range."""


@dataclass(frozen=True, kw_only=True)
class Outlier:
    """An outlier, given or detected."""

    type: FixedType
    date: str
    end: str | None = None
    """The last date of a ramp or a temporary level shift."""
    effect: float
    """Its size at that date, on the transformed scale. Over its n steps, an `rp` moves the level
    by n times this, and a `qi` or `qd` by n² times."""
    standard_error: float | None
    """Absent when the effect was held fixed."""
    t_value: float | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Residuals:
    """The model's one-step errors, each scaled to have the model's variance."""

    values: GappyArray
    """One for each date: missing at a gap, outside the model's span, and where differencing uses
    up the first points."""
    acf: FloatArray
    """Autocorrelations, from lag 1."""
    pacf: FloatArray
    """Partial autocorrelations, from lag 1."""
    standard_error: float
    """Of each autocorrelation, if the residuals are uncorrelated."""
    ljung_box: LjungBox | None
    """Absent when there are too few residuals, or they are all zero."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Prediction:
    """The series where it was not observed, with every regression effect in."""

    dates: list[str]
    values: GappyArray
    """Medians, in the data's units. Missing where the power has no inverse."""
    lower: GappyArray
    """The lower end of the 95% interval."""
    upper: GappyArray
    transformed: FloatArray
    standard_errors: FloatArray
    """Of `transformed`, with the error of the regression coefficients."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """A regression with time series errors, fitted by exact maximum likelihood."""

    model: str
    """The errors' model, such as (0 1 1)(0 1 1)."""
    coefficients: list[Coefficient]
    """Of the errors' model. ARMA signs are Box and Jenkins's: 1 − θB."""
    regression: list[Coefficient]
    """Of the constant, the calendar and your own regressors."""
    outliers: list[Outlier]
    """The fixed ones, and then the others in the order in which they were found."""
    variance: float
    """Of the innovations."""
    log_likelihood: float
    """Of the differenced, transformed series, with no Jacobian."""
    aic: float
    """Comparable only between fits of equal power and differencing, as `aicc` and `bic` are."""
    aicc: float
    bic: float
    observations: int
    """The values that are left after differencing, less the gaps."""
    parameters: int
    """As the criteria count them: with the variance, and with coefficients that were held."""
    converged: bool
    residuals: Residuals
    forecasts: Prediction
    backcasts: Prediction | None
    missing: Prediction | None = None
    """The estimates of missing values, if there are any."""


# The models by which a model-based method extracted its components.


@dataclass(frozen=True, kw_only=True, eq=False)
class ComponentModel:
    """differencing(B) ar(B) x = ma(B) e, on the transformed scale.

    Each polynomial lists its coefficients of 1, B, B², … as they stand: 1 − 0.4B is `[1, -0.4]`.
    """

    differencing: FloatArray
    ar: FloatArray
    ma: FloatArray
    variance: float
    """Of the white noise e. At 0 the component is a fixed pattern or polynomial."""
    relative_variance: float
    """The same, over the variance of the whole model's one-step forecast errors."""


@dataclass(frozen=True, kw_only=True, eq=False)
class ExtractionDetails:
    """The components' models. A component that the model lacks is null."""

    trend: ComponentModel | None
    seasonal: ComponentModel | None
    transitory: ComponentModel | None
    """Stationary, but not white noise. Its estimate is part of the result's `irregular`."""
    irregular: ComponentModel
    adjusted: ComponentModel
    """The sum of the trend, the transitory and the irregular."""


# Where the true adjusted series, its changes and the trend lie, if the fitted model is right.


@dataclass(frozen=True, kw_only=True, eq=False)
class Interval:
    """Limits for each date by itself. One is null at a gap, or if it is infinite."""

    lower: GappyArray
    upper: GappyArray


@dataclass(frozen=True, kw_only=True, eq=False)
class ChangeInterval:
    """A change on the point before, with its limits. The first date has none."""

    estimate: GappyArray
    lower: GappyArray
    upper: GappyArray


@dataclass(frozen=True, kw_only=True, eq=False)
class Intervals:
    """Confidence intervals in the data's units, around the values as they are published."""

    level: float
    """The chance that an interval holds the true value: 0.95."""
    adjusted: Interval
    trend: Interval
    change: ChangeInterval
    """Of the adjusted series."""
    percent_change: ChangeInterval
    """The same in percent. Null unless both values' intervals lie above zero."""
