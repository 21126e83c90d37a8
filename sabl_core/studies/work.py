"""The price of a run, which bounds a study and sizes the chunks of a panel.

It is counted before any run, so it is the same on any machine. `benchmarks/work.py` compares it
with the time taken.
"""

from sabl_core.calendar.cycles import cycles_in_reach, slot_count
from sabl_core.errors import SablError
from sabl_core.methods import stl
from sabl_core.methods.auto import high_frequency
from sabl_core.series import Series
from sabl_core.spec import MethodName, Spec
from sabl_core.spec.arima_model import PARTS, ArimaModel
from sabl_core.spec.calendar import CalendarOptions
from sabl_core.spec.refresh import SEARCHING
from sabl_core.spec.transform import PAPER_SEARCH

MOST_WORK = 20_000_000
"""In units that take about a microsecond each."""

_PER_POINT: dict[MethodName, int] = {
    "sabl": 2,
    "stl": 2,
    "x11": 2,
    "arima": 2,
    "structural": 2,
    "harmonic": 200,
    "auto": 300,
}
"""Of each method, apart from what the functions below add for its options."""

_SHORTEST_RUN = 100  # Below this, a run costs much the same.
_POWERS_PER_UNIT = 5
_NEIGHBOURS_PER_UNIT = 1_000
_PER_MODEL_POINT = 100
_PAIRS_OF_POINTS_PER_UNIT = 20
_STEPWISE_FACTOR = 5  # That search refits for each outlier, and the other for each batch.
_PAIRS_OF_STATES_PER_UNIT = 150
_PAIRS_OF_STATES_IN_PASSES = 25
_STRUCTURAL_SEARCH_PER_POINT = (10, 80, 190, 300, 520)  # By `ar_order`.
_POINTS_IN_A_CALL = 800  # Calling a likelihood costs as much as this many of its points.
_FITS_TO_TEST_A_CALENDAR = 5
# Of the method `harmonic`.
_PER_ROW, _PER_ROW_OF_YEARS, _ROWS_IN_A_FIT = 100, 190, 700
_PER_POINT_OF_DAY, _FITS_OF_A_DAY, _SPEED_WHEN_HELD = 6, 4, 2.5


def work_of_series(series: Series, spec: Spec) -> int:
    """What it takes to adjust a series once. Its dates tell where `harmonic` does the work."""
    if not takes_harmonic(series, spec):
        return work_of_run(len(series), series.period, spec)
    slots, has_years = slot_count(series.timeline), "yearly" in cycles_in_reach(series)
    rows = len(series) // slots
    if has_years and series.timeline.frequency != "weekly":  # Each date has a regressor.
        work = (rows + _ROWS_IN_A_FIT) * _PER_ROW_OF_YEARS
    else:
        work = (rows + _ROWS_IN_A_FIT) * _PER_ROW
    work *= min(slots, _FITS_OF_A_DAY)
    if spec.harmonic and spec.harmonic.variances:
        work = int(work / _SPEED_WHEN_HELD)
    return work + len(series) * _PER_POINT_OF_DAY


def takes_harmonic(series: Series, spec: Spec) -> bool:
    """Whether that method will adjust the series, by name or as the choice of `auto`."""
    if spec.method != "auto":
        return spec.method == "harmonic"
    return not (spec.auto and spec.auto.seasonal is False) and high_frequency.suits(series, spec)


def work_of_run(length: int, period: int, spec: Spec) -> int:
    """What it takes to adjust `length` points once, where their dates are not known."""
    length = max(length, _SHORTEST_RUN)
    work = length * _PER_POINT[spec.method]
    if spec.refresh in SEARCHING and spec.fits_model:
        work += length * _PER_POINT["auto"]
    if spec.power is None:
        work += length * (len((spec.power_search or PAPER_SEARCH).grid) // _POWERS_PER_UNIT)
    if spec.stl is not None:
        work += stl.work(spec.stl, period, length) // _NEIGHBOURS_PER_UNIT
    if spec.fits_model:
        work += _work_of_model(length, period, spec)
    return work


def _work_of_model(length: int, period: int, spec: Spec) -> int:
    per_point = _PER_MODEL_POINT
    # A longer series has more outliers, and each costs a fit. A choice of power looks for them too.
    if spec.power is None or (spec.outliers and spec.outliers.types_to_detect):
        is_stepwise = spec.outliers and spec.outliers.procedure == "stepwise"
        per_point += length // _PAIRS_OF_POINTS_PER_UNIT * (_STEPWISE_FACTOR if is_stepwise else 1)
    if spec.method in ("arima", "structural"):  # The smoother has a state for each season.
        per_point += period**2 // _PAIRS_OF_STATES_PER_UNIT
    search = length * period * _coefficients_past_airline(spec.model)
    if spec.structural and spec.structural.heavy_tails:
        per_point += period**2 // _PAIRS_OF_STATES_IN_PASSES
    elif spec.method == "structural" and not (spec.structural and spec.structural.parameters):
        ar_order = spec.structural.ar_order if spec.structural else 0
        search = (length + _POINTS_IN_A_CALL) * _STRUCTURAL_SEARCH_PER_POINT[ar_order]
    fits = _FITS_TO_TEST_A_CALENDAR if _is_tested(spec.calendar) else 1
    return length * per_point + fits * search


def _coefficients_past_airline(model: ArimaModel | None) -> int:
    """Of those that the model gives orders for, and does not hold."""
    if model is None:
        return 0
    given = [value for part in PARTS for value in model.coefficients_by_lag(part).values()]
    return max(given.count(None) - 2, 0)


def _is_tested(calendar: CalendarOptions | None) -> bool:
    if calendar is None:
        return False
    full = calendar.with_defaults()
    seeks_window = full.easter == "on" and full.easter_window is None
    return seeks_window or "test" in (full.trading_day, full.leap_year, full.easter)


def require_within_limit(work: int, remedy: str, field: str, limit: int = MOST_WORK) -> None:
    if work > limit:
        raise SablError(
            "too_much_work",
            f"The runs come to {work / limit:.1f} times the most work that a study takes on. "
            f"{remedy}.",
            field,
        )
