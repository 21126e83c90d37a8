"""A fitted model: its coefficients, likelihood, residuals and forecasts."""

from dataclasses import dataclass

from sabl_core.arrays import FloatArray, GappyArray
from sabl_core.spec.outliers import FixedType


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


@dataclass(frozen=True, kw_only=True)
class LjungBox:
    """Ljung and Box's (1978) test of the hypothesis that the residuals are uncorrelated."""

    statistic: float
    lags: int
    degrees_of_freedom: int
    p_value: float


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
