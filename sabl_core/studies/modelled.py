"""The start that studies of models share: a checked spec, and the series on its scale."""

from collections.abc import Sequence

from sabl_core.errors import SablError
from sabl_core.methods.model_based import plan
from sabl_core.pipeline import METHODS, adjust
from sabl_core.pipeline.checks import require_enough_data, within_span
from sabl_core.result import Decomposition
from sabl_core.series import Series
from sabl_core.series.alignment import with_dates
from sabl_core.spec import MethodName, Spec, SpecLike, as_spec
from sabl_core.transform.extra_week import on_likeliest_calendar, without_extra_week
from sabl_core.transform.transformation import transform

_NEVER_USED = (
    "power_search",
    "bias_correction",
    "annual_totals",
    "blend",
    "zeros_as_outliers",
    "added_constant",
    "prior_factors",
    "arima",
    "refresh",
)


def with_model(series: Series, spec: SpecLike | None) -> Decomposition:
    """The adjustment whose model is studied. With no method named, `arima`'s if `auto` has none."""
    spec = as_spec(spec)
    result = adjust(series, spec)
    if result.extraction or "method" in spec.model_fields_set:
        return result
    return adjust(series, spec.but(method="arima"))


def transformed_for(
    series: Series, spec: SpecLike | None, methods: Sequence[MethodName], unused: Sequence[str] = ()
) -> tuple[Series, Spec]:
    """The series, trimmed and transformed, and the spec with its method and power settled.

    The method is `arima` unless the spec names one. `unused` are the paths of options to refuse.
    """
    spec = as_spec(spec)
    if "method" not in spec.model_fields_set:
        spec = spec.but(method="arima")
    if spec.method not in methods:
        raise SablError(
            "method_not_supported",
            f"spec.method is {spec.method!r}, which has no use here. Set it to "
            f"{' or '.join(map(repr, methods))}.",
            "spec.method",
        )
    for path in (*_NEVER_USED, *unused):
        if _is_set(spec, path):
            raise SablError(
                "option_ignored", f"spec.{path} would be ignored here. Remove it.", f"spec.{path}"
            )
    spec = with_dates(spec, series)
    series = on_likeliest_calendar(within_span(series, spec).trimmed())
    series = without_extra_week(series, spec)
    require_enough_data(series, METHODS[spec.method].least_cycles)
    spec = plan(series, spec.but(origin=None)).spec
    return transform(series, spec), spec


def _is_set(spec: Spec, path: str) -> bool:
    value: object = spec
    for name in path.split("."):
        value = getattr(value, name, None)
    return bool(value) and value not in ("none", "exact", "normalize")  # These are defaults.
