"""The preset `firm`: SABL as one would run it for publication, written out as ordinary options."""

from sabl_core.methods.contract import Plan
from sabl_core.models.regarima.defaults import calendar_test, with_airline_orders
from sabl_core.models.regarima.power_choice import log_or_none
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.spec.arima_model import ArimaModel
from sabl_core.spec.outliers import OutlierOptions

_CALENDAR_SIGNIFICANCE = 0.01
_CYCLES_ADDED = 3
_MOST_POINTS_ADDED = 600  # The bound on `model.forecasts`.


def plan(series: Series, spec: Spec) -> Plan:
    """Fill in what the spec leaves out, so that the returned spec no longer needs the preset."""
    if spec.sabl is None or spec.sabl.preset is None:
        return Plan(spec=spec)
    added = min(_CYCLES_ADDED * series.period, _MOST_POINTS_ADDED)
    model = with_airline_orders(ArimaModel(forecasts=added, backcasts=added))
    spec = spec.but(
        sabl=spec.sabl.but(preset=None, seasonal_length=9, seasonal_twicing=0),
        calendar=spec.calendar or calendar_test(series, _CALENDAR_SIGNIFICANCE),
        outliers=spec.outliers or OutlierOptions(),
        model=spec.model or model,
    )
    if spec.power is None and spec.power_search is None:
        spec = spec.but(power=log_or_none(series, spec))
    return Plan(spec=spec)
