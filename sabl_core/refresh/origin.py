"""Writing into a returned spec how it came about, and reading from that the spec that was given."""

import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from sabl_core.errors import SablError
from sabl_core.numerics.arrays import GappyArray, count_missing
from sabl_core.result import Decomposition
from sabl_core.spec import Spec, as_spec
from sabl_core.spec.arima_model import PARTS
from sabl_core.spec.base import Options
from sabl_core.spec.harmonic import DateSpan
from sabl_core.spec.model_based import HeavyTailVariances, StructuralOptions
from sabl_core.spec.outliers import USUAL_OUTLIERS
from sabl_core.spec.refresh import EffectSize, Origin

# The difference between two specs as plain fields, and how to undo it.
#
# Nothing here knows what an option means, so a new option is remembered like any other.

Fields = dict[str, Any]

# A search adds to these lists, so each of their items is given or found by itself.
_ADDED_TO = {
    "fixed",
    "seasonal_breaks",
    "holidays",
    "days",
    "discounts",
    "coefficients",
    "upheavals",
    "special_dates",
}


def plain(value: Any) -> Any:
    """As JSON has it, without the options that are at their defaults."""
    if isinstance(value, Options):
        return value.model_dump(exclude_defaults=True)
    return [plain(item) for item in value] if isinstance(value, list) else value


def difference(before: Options | None, after: Options) -> tuple[Fields, Fields]:
    """What each has in the places where they differ. Of a list that was added to, the additions."""
    defaults = _defaults(type(after))
    olds = defaults if before is None else vars(before)
    given: Fields = {}
    found: Fields = {}
    for name, new in vars(after).items():
        if new is (old := olds[name]) or new == old:
            continue
        if isinstance(new, Options):
            had, found[name] = difference(old, new)
            if old is not None:
                given[name] = had
        elif name in _ADDED_TO:
            found[name] = plain([item for item in new or () if item not in (old or ())])
            if lost := [item for item in old or () if item not in (new or ())]:
                given[name] = plain(lost)
        else:
            found[name] = None if new == defaults[name] else plain(new)
            if old != defaults[name]:
                given[name] = plain(old)
    return given, found


def undone(current: Fields, given: Mapping[str, Any], found: Mapping[str, Any]) -> Fields:
    """`current` with `given` back in place of `found`. What was edited since then stays."""
    fields = dict(current)
    for name, chosen in found.items():
        now, had = current.get(name), given.get(name)
        if isinstance(chosen, dict) and isinstance(now, dict):
            block = undone(now, had if isinstance(had, dict) else {}, chosen)
            fields[name] = block if block or had is not None else None
        elif name in _ADDED_TO and isinstance(chosen, list):
            lost = had if isinstance(had, list) else []
            fields[name] = [*lost, *(item for item in now or () if item not in chosen)] or None
        elif now == chosen:
            fields[name] = had
    return {name: value for name, value in fields.items() if value is not None}


@cache
def _defaults(block: type[Options]) -> Fields:
    return {name: field.default for name, field in block.model_fields.items()}


# Writing into a returned spec how it came about, and reading from that the spec that was given.

PARAMETERS = {
    "model": (*PARTS, "coefficients"),
    "structural": ("parameters", "variances"),
    "harmonic": ("variances",),
}
"""By block, the fields that hold the parameters of a model of the errors."""
ORDERS = ("order", "seasonal_order", "constant", "search", "seasonal_prior")
"""The fields of `model` that a search for orders settles."""


class Given(NamedTuple):
    """The first spec, with every edit that has been made since."""

    spec: Spec
    is_presumed: bool = False

    @classmethod
    def of(cls, returned: Spec) -> "Given":
        # A method that is left out would follow from the blocks, so it is always stated.
        origin, current = returned.origin, {"method": returned.method} | plain(bare(returned))
        if origin is None:
            return cls(_presumed(current, current.get("outliers")), is_presumed=True)
        fields = undone(current, {"method": "auto"} | origin.given, origin.found)
        if origin.found.get("method", returned.method) == returned.method:
            _keep_edits_whole(fields, current, origin)
            # An edit may rest on a choice: a held effect on the power, a coefficient on the orders.
            power = {"power": returned.power}
            orders = {k: v for k, v in _block(current, "model").items() if k in ORDERS}
            model = {"model": _block(fields, "model") | orders | {"search": None}}
            for kept in ({}, power, model, power | model):
                with suppress(SablError):
                    return cls(as_spec(fields | kept), origin.presumed)
        own = fields.get("outliers", {}) if "outliers" in current else None
        return cls(_presumed(current, own), is_presumed=True)


def bare(spec: Spec) -> Spec:
    """The options alone."""
    return spec if spec.refresh is None is spec.origin else spec.but(refresh=None, origin=None)


def for_its_power(spec: Spec) -> Spec:
    """What was chosen for one power is chosen again, if the power was edited."""
    if (origin := spec.origin) is None or origin.power == spec.power:
        return spec
    was_chosen = origin.found.get("bias_correction") == spec.bias_correction
    correction = None if was_chosen else spec.bias_correction
    if (options := spec.structural) and options.heavy_tails:
        fields = undone(
            plain(options), _block(origin.given, "structural"), _block(origin.found, "structural")
        )
        if 0 < len(edited := _block(fields, "variances")) < len(HeavyTailVariances.model_fields):
            raise SablError(
                "invalid_spec",
                f"The `power` and the variance `{next(iter(edited))}` were both edited, and the "
                "other variances belong to the old power. Remove `variances`, or give all anew.",
                "spec.structural.variances",
            )
        spec = spec.but(structural=StructuralOptions.model_validate(fields | {"heavy_tails": True}))
    return spec.but(bias_correction=correction, calendar=spec.calendar_for_its_power())


def remembered(result: Decomposition, asked: Spec) -> Decomposition:
    """The result of a run under no policy. A spec with nothing to choose comes back as it is."""
    is_settled = bare(result.spec) == bare(asked)
    if asked.origin is None:
        return recorded(result, Given.of(asked) if is_settled else Given(asked))
    if is_settled:
        return replace(result, spec=asked)
    return recorded(result, Given.of(asked), asked.origin.upheavals)


def recorded(
    result: Decomposition, given: Given, upheavals: Sequence[DateSpan] = ()
) -> Decomposition:
    """The result with an `origin` in its spec."""
    spec = bare(result.spec)
    if result.auto and not result.structural:  # Discounts need no carrying on.
        upheavals = [DateSpan(start=each.start, end=each.end) for each in result.auto.upheavals]
    had, found = difference(_with_search_spelled_out(given.spec, spec), spec)
    origin = Origin.model_construct(
        given=had,
        found=found,
        presumed=given.is_presumed,
        through=result.dates[-1],
        checksum=checksum(result.observed),
        power=result.power,
        effects=effect_sizes(result),
        upheavals=list(upheavals),
        too_short=any(notice.code == "too_short_to_adjust" for notice in result.warnings),
        held=None,
    )
    return replace(result, spec=spec.but(origin=origin))


def checksum(values: GappyArray) -> int:
    """It takes −0 as 0, and every NaN as infinity."""
    canonical = np.fmin(values, np.inf) if count_missing(values) else values
    return zlib.crc32((canonical + 0.0).astype("<f8", copy=False).data)


def effect_sizes(result: Decomposition) -> list[EffectSize]:
    sizes = []
    if result.fit:
        sizes += [(c.name, c.value) for c in result.fit.regression]
        sizes += [(f"{o.type} {o.date}", o.effect) for o in result.fit.outliers]
    if result.harmonic:
        sizes += [(c.name, c.value) for c in result.harmonic.regression]
    return [EffectSize.model_construct(name=name, value=float(value)) for name, value in sizes]


def _with_search_spelled_out(given: Spec, returned: Spec) -> Spec:
    """Or the search would end once an outlier was added by hand."""
    outliers = given.outliers
    if outliers is None or returned.outliers is None or outliers.detect is not None:
        return given
    if given.method == "auto":  # Its search ends only when it is turned off.
        return given
    types = returned.outliers.detect or outliers.types_to_detect
    return given.but(outliers=outliers.but(detect=types))


def _keep_edits_whole(fields: Fields, current: Fields, origin: Origin) -> None:
    """Mend the blocks in which one option changes what leaving out the others means."""
    if (edited := _block(fields, "structural")) and current["structural"].get("heavy_tails"):
        whole = {"heavy_tails", *(edited.keys() & {"variances"})}
        fields["structural"] = edited | {name: current["structural"][name] for name in whole}
    if fields["method"] == "auto":  # It decides whatever is left out.
        return
    calendar = origin.found.get("calendar")
    if isinstance(calendar, dict) and "calendar" in current and fields["method"] != "harmonic":
        has_changed = any(current["calendar"].get(k) != v for k, v in _choices(calendar).items())
        if has_changed or ("calendar" not in origin.given and "calendar" in fields):
            fields["calendar"] = current["calendar"]
    if "outliers" not in fields or "outliers" in origin.given or "outliers" not in origin.found:
        return
    # The method's own search was on, which a block of outliers by hand would otherwise end.
    searched = _block(origin.found, "outliers").get("detect") or list(USUAL_OUTLIERS)
    fields["outliers"] = {"detect": searched} | fields["outliers"]


def _choices(block: Fields) -> Fields:
    return {name: value for name, value in block.items() if not isinstance(value, list | dict)}


def _block(fields: Fields, name: str) -> Fields:
    block = fields.get(name)
    return block if isinstance(block, dict) else {}


def _presumed(current: Fields, outliers: Fields | None) -> Spec:
    """With no record, the orders and parameters count as found, and the outliers as given."""
    fields = current | {
        block: {name: value for name, value in current[block].items() if name not in names}
        for block, names in PARAMETERS.items()
        if block in current
    }
    if outliers is not None:
        fields["outliers"] = {k: v for k, v in outliers.items() if (k, v) != ("detect", [])}
        if current.get("method") != "harmonic":
            fields["outliers"].setdefault("detect", list(USUAL_OUTLIERS))
    if "model" in fields and "fixed_seasonal" not in fields["model"]:
        chosen = ("order", "seasonal_order", "constant")
        opened = {name: value for name, value in fields["model"].items() if name not in chosen}
        with suppress(SablError):  # Options such as a list of lags need their orders.
            return as_spec(fields | {"model": opened})
    return as_spec(fields)
