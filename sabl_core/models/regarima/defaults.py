"""The model to start from where a spec gives none: airline orders, and a tested calendar."""

from sabl_core.series import Series
from sabl_core.spec.arima_model import ArimaModel
from sabl_core.spec.calendar import CalendarOptions


def with_airline_orders(model: ArimaModel) -> ArimaModel:
    """(0 1 1)(0 1 1), with the model's other options kept."""
    return model.but(order=[0, 1, 1], seasonal_order=[0, 1, 1])


def calendar_test(series: Series, significance: float) -> CalendarOptions | None:
    """Trading days and Easter, each kept if significant. None unless the dates allow them."""
    if series.timeline.frequency not in ("monthly", "quarterly"):
        return None
    return CalendarOptions(significance=significance)
