"""From version 1 of the spec to version 2, so that a stored spec gives the numbers that it gave.

Both have the same fields. They differ in what it means to leave one out: version 1 then took the
paper's SABL with no correction of the level, and its `auto` chose a regARIMA model and added
nothing to a block that was given. So each such field is spelled out.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from sabl_core.spec.calendar import CalendarOptions
from sabl_core.spec.model_based import AutoOptions
from sabl_core.spec.refresh import Origin
from sabl_core.spec.regression import REMOVED

if TYPE_CHECKING:
    from sabl_core.spec import Spec

_COUNT = 3.0
"""Standard deviations from zero."""


def is_version_1(spec: "Spec") -> bool:
    """A returned spec that was stored without its defaults has lost its `version`.

    It is known by the lack of `annual_totals`, which every returned spec of version 2 states.
    """
    if "version" in spec.model_fields_set:
        return spec.version == 1
    return spec.origin is not None and spec.annual_totals is None


def changes_from_version_1(spec: "Spec") -> dict[str, Any]:
    method = spec.method if "method" in spec.model_fields_set else "sabl"
    is_open = method == "auto" and not (spec.auto and spec.auto.seasonal is False)
    has_preset = bool(spec.sabl and spec.sabl.preset)
    # These took "none" for a correction that was left to them.
    corrects = is_open or has_preset or (method == "harmonic" and spec.power != 1)
    correction = spec.bias_correction or "none"
    changes: dict[str, Any] = {
        "version": 2,
        "method": method,
        "bias_correction": None if corrects and correction == "none" else correction,
        "annual_totals": spec.annual_totals or (None if is_open else False),
    }
    if is_open:
        changes |= _with_nothing_added(spec)
    if spec.regressors:
        changes["regressors"] = [own.but(**_centre(dict(own))) for own in spec.regressors]
    if method == "harmonic":
        changes["calendar"] = (spec.calendar or CalendarOptions()).but(find_feasts=False)
    if spec.origin:
        found = _left_to_choose(spec, method) | spec.origin.found
        origin = spec.origin.but(given=_uncentred(spec.origin.given), found=_uncentred(found))
        changes["origin"] = _with_regarima_asked(_with_feasts_left_open(origin, spec), method)
    return changes


def _centre(regressor: dict[str, Any]) -> dict[str, Any]:
    """None was taken off. Plain counts, which took the level with them, are centred after all."""
    values = regressor.get("values")
    if regressor.get("component") not in REMOVED or regressor.get("centre") is not None:
        return {}
    are_numbers = isinstance(values, list) and all(isinstance(v, int | float) for v in values)
    is_count = are_numbers and values and abs(np.mean(values)) > _COUNT * np.std(values)
    return {} if is_count else {"centre": 0.0}


def _uncentred(record: dict[str, Any]) -> dict[str, Any]:
    stored = record.get("regressors")
    if not (isinstance(stored, list) and all(isinstance(own, dict) for own in stored)):
        return record
    return record | {"regressors": [own | _centre(own) for own in stored]}


def _with_nothing_added(spec: "Spec") -> dict[str, Any]:
    auto = (spec.auto or AutoOptions()).but(regarima=True)
    changes: dict[str, Any] = {"auto": auto}
    if spec.calendar:
        changes["calendar"] = spec.calendar.closed()
    if spec.outliers:
        changes["auto"] = auto.but(events=bool(auto.events))
        changes["outliers"] = spec.outliers.but(detect=spec.outliers.types_to_detect)
    return changes


def _left_to_choose(spec: "Spec", method: str) -> dict[str, Any]:
    """What was chosen for a returned spec, though version 1 kept no record of a default."""
    assert spec.origin is not None
    first, chosen = spec.origin.given.get("method", method), dict[str, Any]()
    if first == "auto" and not spec.annual_totals:
        chosen["annual_totals"] = False
    first_sabl = spec.origin.given.get("sabl")
    had_preset = isinstance(first_sabl, dict) and first_sabl.get("preset")
    if method == "harmonic" and "calendar" not in spec.origin.found:
        chosen["calendar"] = {"find_feasts": False}
    had_no_need = spec.power == 1 or method == "auto"
    if had_no_need and (first in ("auto", "harmonic") or had_preset):
        chosen["bias_correction"] = "none"
    return chosen


def _with_regarima_asked(origin: Origin, method: str) -> Origin:
    """So that `complete` chooses among the models that it chose among before."""
    if origin.given.get("method", method) != "auto":
        return origin
    given, found = origin.given.get("auto"), origin.found.get("auto")
    given = (given if isinstance(given, dict) else {}) | {"regarima": True}
    found = found | {"regarima": None} if isinstance(found, dict) else None
    return origin.but(given=origin.given | {"auto": given}, found=origin.found | {"auto": found})


def _with_feasts_left_open(origin: Origin, spec: "Spec") -> Origin:
    """`find_feasts` was false by default. Unrecorded, that would pass for an edit."""
    found = origin.found.get("calendar")
    if not (isinstance(found, dict) and spec.calendar and spec.calendar.find_feasts is False):
        return origin
    return origin.but(found=origin.found | {"calendar": found | {"find_feasts": False}})
