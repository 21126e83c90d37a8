"""What the studies return: checks, comparisons and filters of models, stability, and surveys."""

from dataclasses import dataclass
from typing import Literal

from sabl_core.errors import Notice
from sabl_core.numerics.arrays import FloatArray, GappyArray
from sabl_core.numerics.autocorrelation import LjungBox
from sabl_core.result import described
from sabl_core.result.models import ExtractionDetails, Fit
from sabl_core.spec import Spec
from sabl_core.spec.studies import StabilityOptions

# The evidence for and against a model, after Hillmer, Bell and Tiao (1983).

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


# ARIMA and structural models of one series, side by side.

ModelKind = Literal["airline", "arima", "structural"]


@dataclass(frozen=True, kw_only=True)
class ComparedModel:
    """How well one model fits."""

    kind: ModelKind
    """`arima` is the model that the spec gives, or that is chosen automatically."""
    model: str
    log_likelihood: float
    parameters: int
    aic: float
    aic_difference: float | None
    """`aic` less that of the group's baseline, so negative is better. Null in a group of one."""
    spec: Spec
    """Adjusts the series by this model."""
    warnings: list[Notice]


@dataclass(frozen=True, kw_only=True)
class ModelGroup:
    """Models with the same differencing. Only these have likelihoods of the same data."""

    differences: int
    seasonal_differences: int
    baseline: str
    """The airline model if the group has it, else the ARIMA model, else the first asked for."""
    models: list[ComparedModel]
    """Lowest AIC first."""


@described
@dataclass(frozen=True, kw_only=True)
class ModelComparison:
    """Models fitted on one scale with the same regressors, and ranked within groups."""

    name: str | None
    power: float
    groups: list[ModelGroup]
    """The airline model's group comes first. The order of groups is not a ranking."""
    warnings: list[Notice]


# The linear filters that a model-based adjustment amounts to.


@dataclass(frozen=True, kw_only=True, eq=False)
class Filter:
    """One date's estimate, as a weighted sum of the transformed series less its effects."""

    date: str
    offsets: list[int]
    """From that date to each value: −1 is the one before."""
    weights: FloatArray
    gain: FloatArray
    """What a wave of each frequency is multiplied by."""


@dataclass(frozen=True, kw_only=True, eq=False)
class ComponentFilters:
    """For the middle of the series, and for its last date."""

    central: Filter
    concurrent: Filter


@described
@dataclass(frozen=True, kw_only=True, eq=False)
class Filters:
    """Exact for a series of this length, up to 600 points or three cycles, with no gaps."""

    name: str | None
    period: int
    frequencies: FloatArray
    """In cycles a point, from 0 to 0.5. The seasonal frequencies are among them."""
    adjusted: ComponentFilters
    trend: ComponentFilters


# What a study of stability returns.
#
# Percentages are of the adjusted series. If that is not positive throughout, they are of the mean
# size of the observed values, with a warning.


@dataclass(frozen=True, kw_only=True)
class SlidingSpan:
    """The first and last date of a stretch that was adjusted by itself."""

    first: str
    last: str


@dataclass(frozen=True, kw_only=True, eq=False)
class SpanDisagreement:
    """How far the sliding spans differ on one quantity."""

    ranges: GappyArray
    """The highest estimate less the lowest, in percent. Null where two spans do not have one."""
    compared: int
    """Points that have a range."""
    flagged: int
    """Points whose range reaches the threshold."""
    flagged_percent: float | None
    """Null if no point could be compared."""


@dataclass(frozen=True, kw_only=True, eq=False)
class SlidingSpans:
    """Overlapping stretches, adjusted apart (Findley, Monsell, Shulman and Pugh, 1990)."""

    verdict: Literal["stable", "doubtful", "unstable"]
    """Doubtful past 15% of adjusted values or 35% of changes flagged; unstable past 25% or 40%."""
    spans: list[SlidingSpan]
    dates: list[str]
    """From the start of the first span to the end of the last."""
    adjusted: SpanDisagreement
    changes: SpanDisagreement
    """Percentage changes from one point to the next."""
    cycle_changes: SpanDisagreement
    """Percentage changes on a cycle before: year on year."""


@dataclass(frozen=True, kw_only=True)
class RevisionMeasures:
    """Hillmer, Bell and Tiao's measures, over the first cycle of the history."""

    cycles_later: int
    """Their k: the cycles of data added since the history began."""
    level: float | None
    """(5.2): the mean absolute revision, in the data's units. Null if all values are missing."""
    level_percent: float | None
    """The same, with each revision in percent of the first estimate."""
    change: float | None
    """(5.3): the mean absolute revision of the percentage changes, in percentage points."""


@dataclass(frozen=True, kw_only=True, eq=False)
class ImpliedRevisions:
    """What the whole series' model expects of the revisions, if its coefficients were known."""

    standard_deviations: GappyArray
    """Of each revision to the final value, in percent."""
    mean_absolute_revision: float | None
    measures: list[RevisionMeasures]


@dataclass(frozen=True, kw_only=True, eq=False)
class FirstEstimates:
    """Adjusted values as they would first have been published, and how they were revised."""

    adjusted: GappyArray
    revisions: GappyArray
    """From each of those to the final value, in percent."""
    mean_absolute_revision: float | None
    """In percent, over the estimates that later data could revise."""
    measures: list[RevisionMeasures]
    implied: ImpliedRevisions | None = None
    """The same in theory, for the methods `arima` and `structural`."""


@dataclass(frozen=True, kw_only=True, eq=False)
class RevisionHistory:
    """The last cycles, adjusted with only the data that there was at the time."""

    dates: list[str]
    final: GappyArray
    """Adjusted with all the data."""
    year_ahead: FirstEstimates
    """Adjusted with the `forecast` that was made before each cycle began."""
    concurrent: FirstEstimates | None
    """Adjusted afresh as each point arrived. Null if that was turned off."""


@described
@dataclass(frozen=True, kw_only=True, eq=False)
class Stability:
    """How much an adjustment depends on where the series begins and ends."""

    name: str | None
    sliding_spans: SlidingSpans
    revisions: RevisionHistory
    spec: Spec
    """As returned for the whole series."""
    options: StabilityOptions
    """With every automatic choice filled in."""
    warnings: list[Notice]


# What signal extraction makes of a repeated survey.


@dataclass(frozen=True, kw_only=True, eq=False)
class SurveyStandardErrors:
    """In the data's units. Under a transform they are to first order."""

    observed: GappyArray
    """Of the survey's direct estimate, as given."""
    signal: FloatArray
    adjusted: FloatArray
    trend: FloatArray


@described
@dataclass(frozen=True, kw_only=True, eq=False)
class SurveySignal:
    """Estimates of the population's true values, in the data's units, at gaps too."""

    name: str | None
    dates: list[str]
    observed: GappyArray
    signal: FloatArray
    """`observed` without its sampling error."""
    adjusted: FloatArray
    """`signal` without its seasonal and calendar effects."""
    trend: FloatArray
    standard_errors: SurveyStandardErrors
    fit: Fit
    """Its coefficients are the signal's. Its residuals and forecasts include the sampling error."""
    extraction: ExtractionDetails
    """The models of the signal's components."""
    spec: Spec
    """With every automatic choice filled in. Post it back with the same sampling error."""
    warnings: list[Notice]
