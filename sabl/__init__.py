"""Seasonal adjustment for pandas, polars or plain values.

>>> import sabl
>>> result = sabl.decompose(sabl.read("sales.csv"))
>>> result.summary(), result.to_frame(), result.plot("components")
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sabl import datasets as datasets
    from sabl import x13 as x13
    from sabl.api import aggregate as aggregate
    from sabl.api import check_model as check_model
    from sabl.api import compare as compare
    from sabl.api import compare_models as compare_models
    from sabl.api import decompose as decompose
    from sabl.api import diagnose as diagnose
    from sabl.api import from_components as from_components
    from sabl.api import select_power as select_power
    from sabl.api import stability as stability
    from sabl.api import stl_operators as stl_operators
    from sabl.api import survey as survey
    from sabl.files import Table as Table
    from sabl.files import read as read
    from sabl.many import decompose_many as decompose_many
    from sabl.many import run_round as run_round
    from sabl.plots.catalog import PLOTS as PLOTS
    from sabl.results.adjustments import Adjustment as Adjustment
    from sabl.results.adjustments import Decomposition as Decomposition
    from sabl.results.adjustments import Diagnostics as Diagnostics
    from sabl.results.many import Decompositions as Decompositions
    from sabl.results.many import Round as Round
    from sabl.results.model_checks import ModelChecks as ModelChecks
    from sabl.results.studies import Aggregation as Aggregation
    from sabl.results.studies import Comparison as Comparison
    from sabl.results.studies import ModelComparison as ModelComparison
    from sabl.results.studies import PowerSelection as PowerSelection
    from sabl.results.studies import Stability as Stability
    from sabl.results.studies import SurveySignal as SurveySignal
    from sabl.series import Series as Series
    from sabl_core import Notice as Notice
    from sabl_core import Operator as Operator
    from sabl_core import Part as Part
    from sabl_core import SablError as SablError
    from sabl_core import SamplingError as SamplingError
    from sabl_core import Spec as Spec
    from sabl_core import StabilityOptions as StabilityOptions
    from sabl_core import filters as filters
    from sabl_core.spec.stl import StlOptions as StlOptions

# Names load on first use, so that the command starts without waiting for Numba.
_EXPORTS = {
    "sabl.api": (
        "aggregate",
        "check_model",
        "compare",
        "compare_models",
        "decompose",
        "diagnose",
        "from_components",
        "select_power",
        "stability",
        "stl_operators",
        "survey",
    ),
    "sabl.many": ("decompose_many", "run_round"),
    "sabl.files": ("Table", "read"),
    "sabl.series": ("Series",),
    "sabl.plots.catalog": ("PLOTS",),
    "sabl.results.adjustments": ("Adjustment", "Decomposition", "Diagnostics"),
    "sabl.results.many": ("Decompositions", "Round"),
    "sabl.results.model_checks": ("ModelChecks",),
    "sabl.results.studies": (
        "Aggregation",
        "Comparison",
        "ModelComparison",
        "PowerSelection",
        "Stability",
        "SurveySignal",
    ),
    "sabl_core": (
        "Notice",
        "Operator",
        "Part",
        "SablError",
        "SamplingError",
        "Spec",
        "StabilityOptions",
        "filters",
    ),
    "sabl_core.spec.stl": ("StlOptions",),
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = ["datasets", "x13", *_HOMES]


def __getattr__(name: str) -> Any:
    if name in ("datasets", "x13"):
        return import_module(f"sabl.{name}")
    if name == "__version__":
        return import_module("importlib.metadata").version("sabl")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(_HOMES[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return list(__all__)
