"""Every option of an adjustment, declared once with its default, bounds and description."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from sabl_core.spec.arima_model import ArimaModel
from sabl_core.spec.base import Date, Number, Options, Switch, checked
from sabl_core.spec.calendar import CalendarOptions
from sabl_core.spec.harmonic import HarmonicOptions
from sabl_core.spec.migration import changes_from_version_1, is_version_1
from sabl_core.spec.model_based import ArimaOptions, AutoOptions, StructuralOptions
from sabl_core.spec.outliers import OutlierOptions
from sabl_core.spec.refresh import Origin, Policy
from sabl_core.spec.regression import Amount, PriorFactors, Regressor, holds_effects
from sabl_core.spec.sabl import SablOptions
from sabl_core.spec.stl import StlOptions
from sabl_core.spec.transform import (
    THOMSON_OZAKI,
    AnnualTotalsOptions,
    BiasCorrection,
    BiasOptions,
    Power,
    PowerSearch,
)
from sabl_core.spec.x11 import X11Options

MethodName = Literal["sabl", "stl", "x11", "arima", "structural", "harmonic", "auto"]

_METHOD_BLOCKS = ("sabl", "stl", "x11", "arima", "structural", "harmonic", "auto")
CHOICES_OF_AUTO = ("structural", "arima", "harmonic", "stl")


def _without_default(schema: dict[str, Any]) -> None:
    """Or a generated client would send it beside another method's block."""
    del schema["default"]


class SeriesSpan(Options):
    """The part of a series that is adjusted. The result has no other dates."""

    since: Date | None = None
    """The first date. Left out, it is the series' own."""
    until: Date | None = None
    """The last date."""


class Spec(Options):
    """How to adjust a series. A result returns it with every automatic choice filled in."""

    version: Literal[1, 2] = Field(default=2, json_schema_extra={"x-recorded": True})
    """The format of this spec. One of version 1 keeps its numbers, and is returned as version 2."""
    method: MethodName = Field(default="auto", json_schema_extra=_without_default)
    """The method of decomposition. Left out, it is `auto`, or the one whose block is given."""
    span: SeriesSpan | None = None
    """Adjust only these dates, as when the data before a break is of no use."""
    power: Power | None = None
    """The transform: 1 is additive and 0 is log. Left out, it is selected from the data."""
    power_search: PowerSearch | None = None
    """How the power is selected when none is given."""
    zeros_as_outliers: Switch = False
    """Each zero is kept out of the fit, and adjusted to zero. It implies logs, unless `power` is 1.
    With a `blend`, it holds only for the times of the week that are closed."""
    blend: Number | None = Field(default=None, ge=0.01, le=0.9)
    """Take logs of a series with closed seasons or small counts, after mixing in this share of its
    moving mean over a cycle, such as 0.2."""
    added_constant: Amount | None = None
    """Added to the series first, as to make it positive for logs, and taken off the trend and the
    adjusted series at the end."""
    prior_factors: list[PriorFactors] | None = Field(default=None, max_length=4)
    """Known effects to take out before any model or method sees the series."""
    bias_correction: BiasCorrection | None = None
    """Keeps the level of the data. Left out, it is `normalize` under a transform: the factors
    average 1 over a cycle. With `overall` they do over the series, as in SEATS. `none` gives each
    method's paper's numbers. The others are Thomson and Ozaki's (14), (18) and (20)."""
    bias_options: BiasOptions | None = None
    """Details of the bias correction."""
    calendar: CalendarOptions | None = None
    """Trading-day and holiday effects to estimate and remove."""
    extra_week: Switch | None = None
    """On a retail calendar, cut a period with a 53rd week to its usual length, as suits a flow but
    not an average or a stock. Left out, the data decides."""
    outliers: OutlierOptions | None = None
    """Outliers to detect, or to fix by date."""
    regressors: list[Regressor] | None = Field(default=None, max_length=50)
    """Your own regressors, each assigned to a component."""
    model: ArimaModel | None = None
    """The regARIMA orders and, to hold them fixed, its coefficients."""
    sabl: SablOptions | None = None
    """Options of the method `sabl`."""
    stl: StlOptions | None = None
    """Options of the method `stl`."""
    x11: X11Options | None = None
    """Options of the method `x11`."""
    arima: ArimaOptions | None = None
    """Options of the method `arima`."""
    structural: StructuralOptions | None = None
    """Options of the method `structural`."""
    harmonic: HarmonicOptions | None = None
    """Options of the method `harmonic`."""
    auto: AutoOptions | None = None
    """Options of the method `auto`."""
    annual_totals: Switch | None = None
    """Force each whole year of the adjusted series to the observed total. Left out, that is done
    if the median year is over 1% off, unless `bias_correction` is `none`."""
    annual_totals_limit: Number | None = Field(default=None, gt=0, le=1)
    """A year that is further than this share from its total, as in a collapse, is not forced."""
    annual_totals_options: AnnualTotalsOptions | None = None
    """Forces the totals by one of X-13's methods. An empty block takes its regression."""
    forecast_horizon: Literal["cycle", "model"] = "cycle"
    """How far the seasonal and calendar are forecast: a cycle, or as far as `model.forecasts`."""
    refresh: Policy | None = None
    """With a returned spec and newer data: how much is done again, from nothing to everything."""
    origin: Origin | None = Field(default=None, json_schema_extra={"x-recorded": True})
    """In a returned spec: what was given, what was found, and the effects' sizes, for `refresh`."""

    @property
    def fits_model(self) -> bool:
        """Whether a time series model is fitted, as the method or in front of it."""
        if self.method == "harmonic":  # It has a regression of its own, whose cost is linear.
            return False
        has_effects = self.calendar or self.outliers or self.regressors
        has_model = self.model or self.method in ("arima", "structural")
        return bool(has_effects or has_model or (self.sabl and self.sabl.preset))

    @property
    def takes_zeros_in_logs(self) -> bool:
        return (self.zeros_as_outliers and self.power != 1) or self.blend is not None

    @property
    def implied_power(self) -> float | None:
        """The power that is given, or that other options leave no choice of."""
        if self.takes_zeros_in_logs:
            return 0.0
        if self.power is None and self.prior_factors:
            return self.prior_factors[0].power
        return self.power

    @model_validator(mode="after")
    def _spell_out(self) -> Self:
        """Fill in what follows from the other fields, before any check reads them."""
        implied = changes_from_version_1(self) if is_version_1(self) else {}
        blocks = [name for name in _METHOD_BLOCKS if getattr(self, name) is not None]
        if len(blocks) == 1 and "method" not in self.model_fields_set:
            implied["method"] = blocks[0]
        vars(self).update(implied)
        self.model_fields_set.update(implied)
        return self

    @model_validator(mode="after")
    def _require_logs_for_zeros(self) -> Self:
        if self.takes_zeros_in_logs and self.power not in (None, 0):
            option = "blend" if self.blend else "zeros_as_outliers"
            raise ValueError(f"`{option}` is for logs. Remove it, or set `power` to 0")
        return self

    @model_validator(mode="after")
    def _require_scale_of_priors(self) -> Self:
        powers = {prior.power for prior in self.prior_factors or ()}
        if powers and len(powers | ({self.implied_power} - {None})) > 1:
            raise ValueError(
                "`prior_factors` in the modes 'ratio' and 'percent' go with logs, and those in the "
                "mode 'difference' with power 1. Change the `mode` or the `power`"
            )
        if self.added_constant is not None and self.implied_power is None:
            raise ValueError("`added_constant` is chosen to suit a transform. Give the `power`")
        return self

    def calendar_for_its_power(self) -> CalendarOptions | None:
        """Without the coefficients that were found under a power that has since been edited."""
        calendar, origin = self.calendar, self.origin
        if not (calendar and calendar.coefficients and origin and origin.power != self.power):
            return calendar
        match origin.found:
            case {"calendar": {"coefficients": list(found)}}:
                given = [each for each in calendar.coefficients if each.model_dump() not in found]
                return calendar.but(coefficients=given or None)
        return calendar

    def structural_to_refit(self) -> StructuralOptions | None:
        """With its parameters free, and without the discounts that were found."""
        if (options := self.structural) is None:
            return None
        options = options.but(parameters=None, variances=None)
        origin = self.origin
        found, own = (origin.found, origin.given) if origin else ({}, {})
        found, own = found.get("structural") or {}, own.get("structural") or {}
        if not (isinstance(found, dict) and isinstance(own, dict)):
            return options
        if found.get("discounts_through") != options.discounts_through:  # It was given.
            return options
        theirs = found.get("discounts") or ()
        kept = [
            d for d in options.discounts or () if d.model_dump(exclude_defaults=True) not in theirs
        ]
        return options.but(discounts=kept or None, discounts_through=own.get("discounts_through"))

    @model_validator(mode="after")
    def _require_scale_of_held_effects(self) -> Self:
        if self.power is None and holds_effects(
            self.calendar_for_its_power(), self.outliers, self.regressors
        ):
            raise ValueError(
                "a held calendar coefficient, outlier `effect` or regressor `coefficient` is on "
                "the transformed scale. Give the `power` that it belongs to"
            )
        if self.power is None is self.origin and self.structural and self.structural.variances:
            raise ValueError(
                "`structural.variances` are on the transformed scale. Give the `power` that they "
                "belong to"
            )
        return self

    @model_validator(mode="after")
    def _refuse_ignored_blocks(self) -> Self:
        usable = (self.method, *(CHOICES_OF_AUTO if self.method == "auto" else ()))
        for block in _METHOD_BLOCKS:
            if block not in usable and getattr(self, block) is not None:
                raise ValueError(
                    f"the method is {self.method!r}, which would ignore the `{block}` block. "
                    f"Remove the block, or set `method` to {block!r}"
                )
        if self.method == "auto" and self.structural and not self.structural.heavy_tails:
            raise ValueError(
                "the method 'auto' would ignore a `structural` block without `heavy_tails`. Turn "
                "that on, or set `method` to 'structural'"
            )
        if self.method == "structural" and self.model is not None:
            raise ValueError(
                "the method 'structural' would ignore the ARIMA `model`. Remove it, and give the "
                "model under `structural`"
            )
        for option in ("annual_totals_limit", "annual_totals_options"):
            if getattr(self, option) is not None and not self.annual_totals:
                raise ValueError(
                    f"`{option}` would be ignored. Remove it, or turn on `annual_totals`"
                )
        if self.bias_options is not None and self.bias_correction not in THOMSON_OZAKI:
            raise ValueError(
                "`bias_options` would be ignored. Remove it, or set `bias_correction` to "
                "'filter', 'shift' or 'scale'"
            )
        return self


DEFAULT_SPEC = Spec()

SpecLike = Spec | Mapping[str, Any]
"""A spec, or its fields as JSON has them."""


def as_spec(spec: SpecLike | None, /, **changes: Any) -> Spec:
    """The checked spec, with `changes` in place of its own fields."""
    if not changes and (spec is None or isinstance(spec, Spec)):
        return spec or DEFAULT_SPEC
    if isinstance(spec, Spec):
        spec = {name: value for name, value in spec if name in spec.model_fields_set}
    return checked(Spec, dict(spec or {}) | changes, "spec", "invalid_spec")
