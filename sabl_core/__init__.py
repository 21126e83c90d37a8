"""Seasonal adjustment: arrays in, arrays out.

>>> from sabl_core import decompose
>>> result = decompose(values, start="1967-01")
>>> result.adjusted, result.power, result.warnings
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sabl_core.api import decompose as decompose
    from sabl_core.api import select_power as select_power
    from sabl_core.diagnostics.summary import diagnose as diagnose
    from sabl_core.diagnostics.supplied import from_components as from_components
    from sabl_core.errors import Notice as Notice
    from sabl_core.errors import SablError as SablError
    from sabl_core.methods.stl.operators import Operator as Operator
    from sabl_core.methods.stl.operators import stl_operators as stl_operators
    from sabl_core.result import Decomposition as Decomposition
    from sabl_core.series import Series as Series
    from sabl_core.spec import Spec as Spec
    from sabl_core.spec.stability import StabilityOptions as StabilityOptions
    from sabl_core.spec.survey import SamplingError as SamplingError
    from sabl_core.studies.aggregate import aggregate as aggregate
    from sabl_core.studies.compare import compare as compare
    from sabl_core.studies.filters import filters as filters
    from sabl_core.studies.model_checks import check_model as check_model
    from sabl_core.studies.model_comparison import compare_models as compare_models
    from sabl_core.studies.parts import Part as Part
    from sabl_core.studies.stability import stability as stability
    from sabl_core.studies.survey import survey as survey

# Names load on first use, so that a program that only reads a spec does not wait for Numba.
_HOMES = {
    "Decomposition": "result",
    "Notice": "errors",
    "Operator": "methods.stl.operators",
    "Part": "studies.parts",
    "SablError": "errors",
    "SamplingError": "spec.survey",
    "Series": "series",
    "Spec": "spec",
    "StabilityOptions": "spec.stability",
    "aggregate": "studies.aggregate",
    "check_model": "studies.model_checks",
    "compare": "studies.compare",
    "compare_models": "studies.model_comparison",
    "decompose": "api",
    "diagnose": "diagnostics.summary",
    "filters": "studies.filters",
    "from_components": "diagnostics.supplied",
    "select_power": "api",
    "stability": "studies.stability",
    "stl_operators": "methods.stl.operators",
    "survey": "studies.survey",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return globals()[name]
