"""From version 1 of the spec to version 2, so that a stored spec gives the numbers that it gave.

Both have the same fields. They differ in what it means to leave one out: version 1 then took the
paper's SABL with no correction of the level, and its `auto` chose a regARIMA model and added
nothing to a block that was given. So each such field is spelled out.
"""

from typing import TYPE_CHECKING, Any

from sabl_core.spec.model_based import AutoOptions
from sabl_core.spec.refresh import Origin

if TYPE_CHECKING:
    from sabl_core.spec import Spec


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
    if spec.origin:
        origin = spec.origin.but(found=_left_to_choose(spec, method) | spec.origin.found)
        changes["origin"] = _with_regarima_asked(_with_feasts_left_open(origin, spec), method)
    return changes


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
    had_no_need = spec.power == 1 or method == "auto"
    if had_no_need and (first in ("auto", "harmonic") or had_preset):
        chosen["bias_correction"] = "none"
    return chosen


def _with_regarima_asked(origin: Origin, method: str) -> Origin:
    """So that `complete` chooses among the models that it chose among before."""
    if origin.given.get("method", method) != "auto":
        return origin
    given, found = origin.given.get("auto"), origin.found.get("auto")
    return origin.but(
        given=origin.given
        | {"auto": (given if isinstance(given, dict) else {}) | {"regarima": True}},
        found=origin.found
        | {"auto": found | {"regarima": None} if isinstance(found, dict) else None},
    )


def _with_feasts_left_open(origin: Origin, spec: "Spec") -> Origin:
    """`find_feasts` was false by default. Unrecorded, that would pass for an edit."""
    found = origin.found.get("calendar")
    if not (isinstance(found, dict) and spec.calendar and spec.calendar.find_feasts is False):
        return origin
    return origin.but(found=origin.found | {"calendar": found | {"find_feasts": False}})
