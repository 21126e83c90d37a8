"""Options of `auto`, and of the model-based methods `arima` and `structural`."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from sabl_core.spec.base import Count, Date, Number, Options, Switch

# Options of the method `arima`.


class ArimaOptions(Options):
    """How the method `arima` splits the fitted `model`, and estimates the components."""

    estimator: Literal["exact", "burman"] = "exact"
    """`burman` filters the series between its conditional forecasts and backcasts, as SEATS does.
    It differs from the exact estimates only for a model with AR terms or a constant."""
    ma_limit: Number | None = Field(default=None, ge=0.5, le=0.995)
    """Before the split, θ or Θ is cut to this size, or for a higher order each partial
    autocorrelation. SEATS's limit is 0.99."""
    trend_boundary: Number = Field(default=0.5, ge=0, le=1)
    """An AR root of smaller modulus is transitory, whatever its frequency."""
    seasonal_tolerance: Number = Field(default=2.0, ge=0, le=15)
    """An AR root within this many degrees of a seasonal frequency is seasonal."""
    seasonal_boundary: Number | None = Field(default=None, ge=0, le=1)
    """Splits the model by JDemetra+'s rules, under which a negative real AR root is seasonal only
    above this modulus, usually 0.8. `ma_limit` then cuts each root, and the effect of a regressor
    with the component `none` is split with the series."""

    @model_validator(mode="after")
    def _require_invertible_filter(self) -> Self:
        if self.estimator == "burman" and self.ma_limit is None:
            raise ValueError(
                "the estimator 'burman' divides by the MA, so it needs `ma_limit`, such as 0.99"
            )
        return self


# Options of the method `structural`.

StructuralTrend = Literal["basic", "gk1", "gk2", "gk3"]
Variance = Annotated[Number, Field(ge=0, le=1e300)]

_PositiveVariance = Annotated[Number, Field(ge=1e-300, le=1e300)]
Shock = Literal["irregular", "level"]

SHOCKS: tuple[Shock, ...] = get_args(Shock)
LARGEST_SCALE = 1e10
OUTLYING_SCALE = 4.0
"""That of a shock of four standard deviations or so, which a search would call an outlier."""
_HIGHEST_AR_ORDER = 4
_OF_HEAVY_TAILS = {"heavy_tails", "variances", "discounts", "discounts_through"}


class StructuralParameters(Options):
    """Values at which to hold a structural model. Variances are on the transformed scale."""

    seasonal_variance: Variance = 0
    """σ₁², the variance of the seasonal's sum over a cycle."""
    trend_variance: Variance = 0
    """σ₂², the variance of the trend's innovation."""
    trend_ma: Number = Field(default=0, ge=-1, le=1)
    """η, in the `basic` trend's moving average 1 − ηB. At 1 the slope is fixed."""
    irregular_variance: Variance = 0
    """σ₃², the variance of the irregular."""
    ar_variance: Variance = 0
    """σ₄², the variance of the autoregressive component's innovation."""
    ar: list[Annotated[Number, Field(ge=-6, le=6)]] = Field(
        default=[], max_length=_HIGHEST_AR_ORDER
    )
    """α₁, α₂, … in the autoregressive component's 1 − α₁B − α₂B² − …, which must be stationary."""


class HeavyTailVariances(Options):
    """Those of the model with heavy tails, in ordinary times and on the transformed scale."""

    irregular: _PositiveVariance
    """Of the irregular."""
    level: _PositiveVariance
    """Of the level's step from one date to the next."""
    slope: _PositiveVariance
    """Of the slope's step."""
    seasonal: _PositiveVariance
    """Of the change in a season's effect over a cycle."""
    pattern: _PositiveVariance
    """Of a season's effect at the first date. The smaller it is, the more the seasonal shrinks."""


class Discount(Options):
    """A shock that the model with heavy tails gives less weight than others."""

    date: Date
    """Such as 2020-04. For undated data, the number of the point, counting from 1."""
    shock: Shock = "irregular"
    """The value at that date alone, or the level's step into it."""
    scale: Number = Field(ge=1, le=LARGEST_SCALE)
    """Its variance is this many times the usual one. At 1 it keeps its whole weight."""


class StructuralOptions(Options):
    """The model of each component: one of Bell and Pugh's (1989), or that with heavy tails."""

    trend: StructuralTrend = "basic"
    """`basic` has a wandering level and slope. In Gersch and Kitagawa's `gk1`, `gk2` and `gk3`,
    the first, second or third difference is white noise."""
    seasonal: Literal["stochastic", "fixed"] = "stochastic"
    """Whether the seasonal pattern may change from cycle to cycle."""
    ar_order: Count = Field(default=0, ge=0, le=_HIGHEST_AR_ORDER)
    """The order of a stationary autoregressive component. At 0 there is none."""
    canonical_seasonal: Switch = False
    """Move as much white noise as possible from the seasonal to the irregular."""
    canonical_trend: Switch = False
    """Move as much white noise as possible from the trend to the irregular."""
    parameters: StructuralParameters | None = None
    """Hold the model at these values. Left out, they are estimated."""
    heavy_tails: Switch = False
    """Use the model that discounts wild values and jumps of the level, and shrinks a weak seasonal.
    It takes the options below, and none of those above."""
    variances: HeavyTailVariances | None = None
    """Hold its variances at these values. Left out, they are estimated."""
    discounts: list[Discount] | None = Field(default=None, max_length=200_000)
    """Shocks whose scales are held."""
    discounts_through: Date | None = None
    """The last date that was weighed: only later shocks, and the step into it, are discounted.
    Left out, all the others are weighed."""

    @model_validator(mode="after")
    def _refuse_options_of_another_model(self) -> Self:
        given = {
            name
            for name, field in type(self).model_fields.items()
            if getattr(self, name) != field.default
        }
        if self.heavy_tails and (others := sorted(given - _OF_HEAVY_TAILS)):
            raise ValueError(f"`heavy_tails` would ignore `{others[0]}`. Remove one of them")
        if not self.heavy_tails and (own := sorted(given & _OF_HEAVY_TAILS)):
            raise ValueError(f"`{own[0]}` would be ignored. Remove it, or turn on `heavy_tails`")
        return self

    @model_validator(mode="after")
    def _refuse_parameters_of_another_model(self) -> Self:
        held = self.parameters
        if held is None:
            return self
        if len(held.ar) != self.ar_order or (held.ar_variance and not self.ar_order):
            raise ValueError(
                f"`ar_order` is {self.ar_order}, but `parameters` has {len(held.ar)} `ar` "
                f"coefficients and an `ar_variance` of {held.ar_variance:g}. Make them agree"
            )
        if held.trend_ma and self.trend != "basic":
            raise ValueError(
                f"the trend {self.trend!r} would ignore `parameters.trend_ma`. Remove it, or set "
                "`trend` to 'basic'"
            )
        if held.seasonal_variance and self.seasonal == "fixed":
            raise ValueError(
                "a fixed seasonal would ignore `parameters.seasonal_variance`. Remove it, or set "
                "`seasonal` to 'stochastic'"
            )
        variances = held.seasonal_variance, held.trend_variance, held.irregular_variance
        if not any((*variances, held.ar_variance)):
            raise ValueError(
                "every variance in `parameters` is 0. Give one that is positive, or leave "
                "`parameters` out to have them estimated"
            )
        return self


# Options of the automatic choice of a method.


class AutoOptions(Options):
    """Options of the method `auto`, which needs none."""

    seasonal: Switch | None = None
    """Whether there is a seasonal to remove. Left out, it is tested for."""
    regarima: Switch = False
    """Choose a regARIMA model with its outliers, in place of the structural one with heavy tails.
    So does a spec with a `model`, an `arima` block, `events` or options of the outliers' search."""
    events: Switch | None = None
    """Whether upheavals and changes of the seasonal are sought for that model. Left out, they are
    if `outliers.detect` is left out too, or has `ao` and `ls`."""
