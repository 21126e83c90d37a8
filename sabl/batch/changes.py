"""How the spec that a round returns differs from the stored one, in words."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from sabl_core.diagnostics.adjustment import timeline_of
from sabl_core.errors import listing
from sabl_core.refresh.fields import plain
from sabl_core.refresh.origin import PARAMETERS, bare
from sabl_core.result import Decomposition
from sabl_core.spec import Spec

_MOST_ITEMS = 12
_NOTHING = "none"
_ESTIMATES = [f"{block}.{name}" for block, names in PARAMETERS.items() for name in names]


@dataclass(frozen=True)
class Change:
    field: str
    old: str
    new: str
    """Of a list such as that of outliers, `old` has the items that went and `new` those added."""

    def __str__(self) -> str:
        return f"{self.field}: {self.old} → {self.new}"

    @property
    def is_estimate(self) -> bool:
        return any(f"{self.field}.".startswith(f"{each}.") for each in _ESTIMATES)

    @property
    def only_adds_outliers(self) -> bool:
        return self.field == "outliers.fixed" and self.old == _NOTHING


def changes(stored: Spec, returned: Spec) -> list[Change]:
    olds, news = (dict(_leaves(_options(spec))) for spec in (stored, returned))
    found = []
    for field in olds | news:
        old, new = olds.get(field), news.get(field)
        if _holds_items(old) or _holds_items(new):
            old, new = _only_in(old, new), _only_in(new, old)
        if (change := Change(field, _shown(old), _shown(new))).old != change.new:
            found.append(change)
    return found


def new_outliers(stored: Spec | None, result: Decomposition) -> list[str]:
    """Those that the stored spec lacks or, if it names none, those of the last cycle."""
    fixed = (result.spec.outliers.fixed if result.spec.outliers else None) or []
    if stored is not None and (stored.origin is not None or stored.outliers is not None):
        known = (stored.outliers.fixed if stored.outliers else None) or []
        fixed = [outlier for outlier in fixed if outlier not in known]
    elif fixed:
        timeline, first = timeline_of(result), len(result.dates) - result.period
        fixed = [each for each in fixed if timeline.position(each.date, "date") >= first]
    return [f"{outlier.type} {outlier.date}" for outlier in fixed]


def _options(spec: Spec) -> dict[str, Any]:
    """The values of regressors are data, which grows every month."""
    fields: dict[str, Any] = {"method": spec.method} | plain(bare(spec))
    for regressor in fields.get("regressors", ()):
        for name in ("values", "start", "dates"):
            regressor.pop(name, None)
    return fields


def _leaves(fields: dict[str, Any], path: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in fields.items():
        if isinstance(value, dict) and value:
            yield from _leaves(value, f"{path}{name}.")
        elif value != []:
            yield path + name, value


def _holds_items(value: Any) -> bool:
    return isinstance(value, list) and isinstance(value[0], dict | str)


def _only_in(these: list[Any] | None, those: list[Any] | None) -> list[Any] | None:
    return [item for item in these or () if item not in (those or ())] or None


def _shown(value: Any) -> str:
    match value:
        case None:
            return _NOTHING
        case bool():
            return str(value).lower()
        case float():
            return f"{value:.4g}"
        case dict():
            return " ".join(map(_shown, value.values())) or "on"
        case list() | tuple():
            items = listing(list(map(_shown, value)), _MOST_ITEMS)
            return items if value and _holds_items(value) else f"({items})"
    return str(value)
