"""Options of the regression's ARIMA errors."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sabl_core.spec.base import Count, Date, Number, Options, Switch
from sabl_core.spec.calendar import HeldCoefficient, Regime

# The largest series that get an ARIMA model unasked, from `auto` or as the verdict's advice.
LONGEST_MODELLED_PERIOD = 12
MOST_MODELLED_POINTS = 5000

PARTS = ("ar", "ma", "seasonal_ar", "seasonal_ma")

_LONGEST_LAG = 36
_LARGEST_COEFFICIENT = 20
_Lag = Annotated[Count, Field(ge=0, le=_LONGEST_LAG)]
_Order = Annotated[list[_Lag], Field(min_length=3, max_length=3)]
_Lags = Annotated[list[_Lag], Field(min_length=1, max_length=_LONGEST_LAG)]
_Coefficient = Annotated[Number, Field(ge=-_LARGEST_COEFFICIENT, le=_LARGEST_COEFFICIENT)]
_Coefficients = Annotated[list[_Coefficient], Field(max_length=_LONGEST_LAG)]


class FixedSeasonal(Options):
    """Terms for a seasonal that never moves, in place of a seasonal difference.

    They serve the fit and the forecasts. A filter still sees the seasonal, and lets it move.
    """

    harmonics: list[Annotated[Count, Field(ge=1)]] | None = Field(
        default=None, min_length=1, max_length=50
    )
    """Sines and cosines with this many waves to a cycle. Left out, each season has a term."""
    regime: Regime | None = None
    """A change in the pattern."""


class OrderSearch(Options):
    """How orders are chosen when they are not given."""

    criterion: Literal["bic", "aicc"] = "bic"
    """What the search minimises. BIC chooses smaller models."""
    differences: Count | None = Field(default=None, ge=0, le=2)
    """d, to keep it out of the search."""
    seasonal_differences: Count | None = Field(default=None, ge=0, le=1)
    """D, to keep it out of the search. 1 rules out models with no seasonal."""


class ArimaModel(Options):
    """The errors φ(B)Φ(Bˢ)(1 − B)^d(1 − Bˢ)^D z = θ(B)Θ(Bˢ)a, where θ(B) is 1 − θ₁B − …"""

    order: _Order | None = None
    """[p, d, q], with d up to 2. Left out, it is chosen."""
    seasonal_order: _Order | None = None
    """[P, D, Q], with P and Q up to 2 and D up to 1. Left out, it is chosen."""
    constant: Switch | None = None
    """A mean in the differenced series. Left out, it is chosen along with the orders."""
    fixed_seasonal: FixedSeasonal | None = None
    """Seasonal regressors. With them, a `seasonal_order` that is left out is [0, 0, 0]."""
    ar_lags: _Lags | None = None
    """The only lags that have a φ, such as [1, 3], ending with p. The others are zero."""
    ma_lags: _Lags | None = None
    """The only lags that have a θ, ending with q."""
    seasonal_ar_lags: _Lags | None = None
    """The only lags that have a Φ, in cycles."""
    seasonal_ma_lags: _Lags | None = None
    """The only lags that have a Θ, in cycles."""
    ar: _Coefficients | None = None
    """φ₁ to φp, or one for each of `ar_lags`, to hold them fixed."""
    ma: _Coefficients | None = None
    """θ₁ to θq, likewise."""
    seasonal_ar: _Coefficients | None = None
    """Φ₁ to ΦP, likewise."""
    seasonal_ma: _Coefficients | None = None
    """Θ₁ to ΘQ, likewise."""
    coefficients: list[HeldCoefficient] | None = Field(default=None, max_length=2 * _LONGEST_LAG)
    """Single coefficients to hold fixed, such as `ma2`, while the others are estimated."""
    seasonal_prior: Number | None = Field(default=None, ge=0.001, le=1)
    """Burman's prior for a slowly moving seasonal: the weight of Θ₁ = 0.6, where 1 has weight 1."""
    search: OrderSearch | None = None
    """How orders that are left out are chosen."""
    since: Date | None = None
    """The first date that the model is fitted to. Its effects are removed from the whole series."""
    until: Date | None = None
    """The last date that the model is fitted to. Forecasts still start from the series' end."""
    missing_values: Literal["exact", "outliers"] = "exact"
    """`outliers` fits an additive outlier in each gap, as X-13 does. That is nearly exact."""
    forecast_rule: Literal["exact", "conditional"] = "exact"
    """`conditional` is X-13's, which takes the first values as given where there are AR terms."""
    forecasts: Count | None = Field(default=None, ge=2, le=600)
    """How many points to forecast, and extend the series by. One cycle is the default and least."""
    backcasts: Count = Field(default=0, ge=0, le=600)
    """How many points to extend the series backwards by."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.order and self.order[1] > 2:
            raise ValueError("`order` is [p, d, q], and d can be at most 2")
        if self.seasonal_order and (max(self.seasonal_order) > 2 or self.seasonal_order[1] > 1):
            raise ValueError("`seasonal_order` is [P, D, Q], and can be at most [2, 1, 2]")
        if self.search:
            self._check_search(self.search)
        if self.seasonal_prior and self.seasonal_order and self.seasonal_order[2] != 1:
            raise ValueError("`seasonal_prior` needs Q = 1 in `seasonal_order`")
        for part in PARTS:
            self._check_part(part)
        if self.coefficients:
            self._check_single(self.coefficients)
        return self

    def _check_part(self, part: str) -> None:
        held, lags = getattr(self, part), getattr(self, f"{part}_lags")
        order = "seasonal_order" if part.startswith("seasonal") else "order"
        place, degree = "first" if part.endswith("ar") else "last", self._degree(part)
        if lags and (lags[0] == 0 or lags != sorted(set(lags))):
            raise ValueError(f"`{part}_lags` must rise from 1 or more, with no lag repeated")
        if lags and lags[-1] != degree:
            raise ValueError(
                f"`{part}_lags` ends with {lags[-1]}, so `{order}` must be given, with "
                f"{lags[-1]} as its {place} number"
            )
        if lags and held is not None and len(held) != len(lags):
            raise ValueError(f"`{part}` needs a value for each of `{part}_lags`")
        if not lags and held is not None and len(held) != degree:
            raise ValueError(
                f"`{part}` has {len(held)} coefficients, so `{order}` must be given, "
                f"with {len(held)} as its {place} number"
            )

    def _check_single(self, coefficients: list[HeldCoefficient]) -> None:
        open_parts = [part for part in PARTS if getattr(self, part) is None]
        names = [f"{part}{lag}" for part in open_parts for lag in self.coefficients_by_lag(part)]
        for held in coefficients:
            if held.name not in names:
                raise ValueError(
                    f"the given orders leave no coefficient {held.name!r} to hold. They leave: "
                    f"{', '.join(names) or 'none'}"
                )
            if abs(held.value) > _LARGEST_COEFFICIENT:
                raise ValueError(f"{held.name!r} is beyond ±{_LARGEST_COEFFICIENT}")

    def _degree(self, part: str) -> int | None:
        order = self.seasonal_order if part.startswith("seasonal") else self.order
        return order[0 if part.endswith("ar") else 2] if order else None

    def coefficients_by_lag(self, part: str) -> dict[int, float | None]:
        """The lags that the options give this part, each with its coefficient if that is held."""
        lags = getattr(self, f"{part}_lags") or range(1, (self._degree(part) or 0) + 1)
        single = {held.name: held.value for held in self.coefficients or ()}
        values = getattr(self, part) or [single.get(f"{part}{lag}") for lag in lags]
        return dict(zip(lags, values, strict=True))

    def _check_search(self, search: OrderSearch) -> None:
        if self.order and self.seasonal_order:
            raise ValueError("both orders are given, so `search` would be ignored. Remove it")
        for prefix in ("", "seasonal_"):
            order, count = getattr(self, f"{prefix}order"), getattr(search, f"{prefix}differences")
            if order and count is not None and count != order[1]:
                raise ValueError(
                    f"`search.{prefix}differences` contradicts `{prefix}order`. Remove it"
                )

    def with_defaults(self) -> Self:
        """The same options, with the seasonal order that a fixed seasonal implies."""
        is_differenced = self.search and self.search.seasonal_differences
        if self.fixed_seasonal and not (self.seasonal_order or is_differenced):
            return self.but(seasonal_order=[0, 0, 0])
        return self

    def reestimated(self) -> Self:
        """The same orders, with no coefficient held."""
        return self.but(ar=None, ma=None, seasonal_ar=None, seasonal_ma=None, coefficients=None)
