"""Options of the outliers that are fixed, and of the search for others."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from sabl_core.spec.base import Count, Date, Number, Options, Switch, Value

MOST_DETECTED_OUTLIERS = 120
MOST_FIXED_OUTLIERS = 300
MOST_BREAKS = 10

OutlierType = Literal["ao", "ls", "tc", "so", "io"]
"""Those of one date, which a search can find."""
IntervalType = Literal["rp", "qi", "qd", "tl"]
FixedType = Literal[OutlierType, IntervalType]

USUAL_OUTLIERS: tuple[OutlierType, ...] = ("ao", "ls", "tc")


def _in_lower_case(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


_AnyCaseOutlierType = Annotated[OutlierType, BeforeValidator(_in_lower_case)]
_CriticalValue = Annotated[Number, Field(ge=2, le=100)]


class CriticalValues(Options):
    """The least |t| of each type of outlier. One that is left out is `critical_value`."""

    ao: _CriticalValue | None = None
    """For an additive outlier."""
    ls: _CriticalValue | None = None
    """For a level shift."""
    tc: _CriticalValue | None = None
    """For a temporary change."""
    so: _CriticalValue | None = None
    """For a seasonal outlier."""
    io: _CriticalValue | None = None
    """For an innovational outlier."""


class FixedOutlier(Options):
    """An outlier whose type and date are known."""

    type: Annotated[FixedType, BeforeValidator(_in_lower_case)]
    """Additive, level shift, temporary change, seasonal or innovational. With an `end`: a ramp
    that is straight (`rp`), steepens (`qi`) or flattens (`qd`), or a temporary level shift."""
    date: Date
    """Such as 2020-04. For undated data, the number of the point, counting from 1."""
    end: Date | None = None
    """The last date of a ramp or a `tl`. An `ao` or `ls` is repeated at each date up to it."""
    effect: Value | None = None
    """Its size on the transformed scale, to hold that fixed. Left out, it is estimated."""
    zero_after: Switch = False
    """For a lasting change: bring earlier values to the new level or pattern, as X-13 does, and
    not later ones to the old."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.end is None and self.type in get_args(IntervalType):
            raise ValueError(f"an outlier of type {self.type!r} needs its `end`")
        if self.end is not None and self.type in ("tc", "so", "io"):
            raise ValueError(f"an outlier of type {self.type!r} has no `end`. Remove it")
        if self.zero_after and self.type in ("ao", "tc", "io", "tl"):
            raise ValueError("`zero_after` is for an `ls`, an `so` or a ramp. Remove it")
        return self


class OutlierOptions(Options):
    """Outliers. Level shifts return to the trend, `so` to the seasonal, others to the irregular."""

    detect: list[_AnyCaseOutlierType] | None = Field(default=None, max_length=5)
    """The types to search for. Left out: `ao`, `ls` and `tc`, or none if `fixed` stands alone."""
    since: Date | None = None
    """The first date to search, so that an update looks only at new data. Left out, all are."""
    until: Date | None = None
    """The last date to search."""
    procedure: Literal["iterative", "stepwise"] = "iterative"
    """`stepwise` is X-13's search, with its default critical value. It refits for each outlier."""
    critical_value: Number | None = Field(default=None, ge=2, le=100)
    """The least |t| of a detected outlier. Left out, it grows with length: 3.9 at 150 points."""
    critical_values: CriticalValues | None = None
    """A critical value for each type, in place of that one."""
    taper_from: Number | None = Field(default=None, ge=2, le=100)
    """Burman's taper: an `ao` with a |t| from this up to the critical value is removed in part."""
    limit: Count | None = Field(default=None, ge=1, le=MOST_DETECTED_OUTLIERS)
    """The most outliers to detect. Left out: 120, or a third of the points if that is fewer."""
    fixed: list[FixedOutlier] | None = Field(default=None, max_length=MOST_FIXED_OUTLIERS)
    """Outliers to estimate whether or not they are significant."""
    decay: Number | None = Field(default=None, gt=0, lt=1)
    """What is left of a temporary change a point later. Left out: 0.7, or 0.343 for quarters."""
    seasonal_shape: Literal["transfer", "spread"] = "transfer"
    """What a seasonal outlier's season gains comes from the next season, or from all others."""
    seasonal_breaks: list[Date] | None = Field(default=None, max_length=MOST_BREAKS)
    """Dates from which the whole seasonal pattern is a new one, as after a change of definition."""

    @model_validator(mode="after")
    def _refuse_ignored(self) -> Self:
        for option in ("since", "until"):
            if getattr(self, option) is not None and self.detect == []:
                raise ValueError(
                    f"`detect` is empty, so `{option}` would be ignored. Remove one of them"
                )
        if self.taper_from is not None and "ao" not in self.types_to_detect:
            raise ValueError("`detect` lacks `ao`, so `taper_from` would be ignored. Remove it")
        return self

    @property
    def types_to_detect(self) -> list[OutlierType]:
        if self.detect is not None:
            return self.detect
        controls = (self.critical_value, self.critical_values, self.since, self.until, self.limit)
        has_controls = any(c is not None for c in (*controls, self.taper_from))
        has_controls |= self.procedure != "iterative"
        is_search = has_controls or not (self.fixed or self.seasonal_breaks)
        return list(USUAL_OUTLIERS) if is_search else []

    def usual_search(self, since: str | None = None, limit: int | None = None) -> Self:
        """These fixed outliers and critical values, with the default search from `since` on."""
        search = {"detect": list(USUAL_OUTLIERS), "procedure": "iterative", "until": None}
        return self.but(since=since, limit=limit, **search)
