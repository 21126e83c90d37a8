"""The options that `auto` gives STL: how firm each seasonal is, and how resistant."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from pydantic import ValidationError

from sabl_core.diagnostics.statistics.seasonality import resistant
from sabl_core.methods import stl
from sabl_core.methods.auto.plans import whole_cycles
from sabl_core.methods.contract import Components, Task
from sabl_core.numerics.arrays import GappyArray
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.spec.stl import StlOptions

CYCLES_TO_MOVE = 4
CYCLES_TO_VALIDATE = 6
_USUAL_WINDOW = 11
# Further rounds of weights reject more and more ordinary values.
_RESISTANT = StlOptions(robust=True, outer_iterations=2, seasonal_degree=0)
_VALIDATING = StlOptions(cross_validate=True, inner_iterations=2, seasonal_degree=0)


def stl_options(transformed: Series, periods: list[int], given: StlOptions) -> StlOptions:
    """The given options, with each of our own choices that does not go against them."""
    options = given
    for name, value in _chosen(transformed, periods).model_dump(exclude_defaults=True).items():
        is_for_robust = name == "outer_iterations" and not options.robust
        if not is_for_robust and (
            name not in given.model_fields_set or getattr(given, name) is None
        ):
            with suppress(ValidationError):
                options = StlOptions(**dict(options) | {name: value})
    return options


def _chosen(transformed: Series, periods: list[int]) -> StlOptions:
    """A few cycles cannot show a seasonal's movement, nor which of its values are wild."""
    named = None if periods == [transformed.period] else periods
    if whole_cycles(transformed, periods[0]) < CYCLES_TO_MOVE:
        return StlOptions(periods=named, seasonal_smoother="periodic")
    options = _RESISTANT.but(periods=named)
    pilot = _fit(transformed, options.but(seasonal_window=_USUAL_WINDOW))
    whole = pilot.seasonal[: len(transformed)]
    each = [seasonal.values for seasonal in pilot.details["stl"].seasonals or ()] or [whole]
    # Wild values are pulled in, not weighted: the pilot's weights would favour its own window.
    rest = pilot.trend + resistant(transformed.values - pilot.trend - whole)
    windows = [
        _best_window(transformed, rest + seasonal, period)
        for period, seasonal in zip(periods, each, strict=True)
    ]
    if len(windows) == 1:
        return options.but(seasonal_window=windows[0])
    return options.but(seasonal_windows=windows)


def _best_window(series: Series, values: GappyArray, period: int) -> int:
    if np.count_nonzero(~np.isnan(values)) < CYCLES_TO_VALIDATE * period:
        return _USUAL_WINDOW
    chosen = _fit(replace(series, values=values), _VALIDATING.but(periods=[period])).spec.stl
    assert chosen is not None
    assert chosen.seasonal_window is not None
    return chosen.seasonal_window


def _fit(series: Series, options: StlOptions) -> Components:
    task = Task(
        values=series.values,
        timeline=series.timeline,
        span=slice(0, len(series)),
        transformed=series,
        spec=Spec(method="stl", power=1, stl=options),
    )
    return stl.decompose(task)
