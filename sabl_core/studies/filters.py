"""The weights and gains of the filters that a model's components imply."""

import numpy as np

from sabl_core.arrays import FloatArray
from sabl_core.errors import SablError
from sabl_core.models.components.extraction import Regression, extract
from sabl_core.models.components.fitted import components_of
from sabl_core.result import Decomposition
from sabl_core.result.filters import ComponentFilters, Filter, Filters

_LONGEST = 600  # The work grows with the square of the length.
_LEAST_CYCLES = 3


def filters(result: Decomposition) -> Filters:
    """The filters of a `result` of the method `arima` or `structural`."""
    if not isinstance(result, Decomposition):
        message = f"This needs what `decompose` returned, and was given a {type(result).__name__}."
        raise SablError("invalid_values", message)
    if result.extraction is None:
        raise SablError(
            "method_not_supported",
            f"The method {result.spec.method!r} has no models of its components to give filters. "
            "Use 'arima' or 'structural'.",
            "spec.method",
        )
    dates = result.by_date().dates[-max(_LONGEST, _LEAST_CYCLES * result.period) :]
    length = len(dates)
    # What an estimate makes of a pulse at some date is its weight on that date.
    pulses = Regression(columns=np.eye(length), covariance=np.zeros((length, length)))
    extraction = extract(np.zeros(length), components_of(result.extraction), regression=pulses)
    size = 2 * result.period * -(-_LONGEST // result.period)

    def at(position: int, weights: FloatArray) -> Filter:
        return Filter(
            date=dates[position],
            offsets=list(range(-position, length - position)),
            weights=weights[position].copy(),
            gain=np.abs(np.fft.rfft(weights[position], size)),
        )

    def of(weights: FloatArray) -> ComponentFilters:
        return ComponentFilters(
            central=at(length // 2, weights), concurrent=at(length - 1, weights)
        )

    return Filters(
        name=result.name,
        period=result.period,
        frequencies=np.arange(size // 2 + 1) / size,
        adjusted=of(pulses.columns - extraction.responses("seasonal")),
        trend=of(extraction.responses("trend")),
    )
