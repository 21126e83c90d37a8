"""Refusals as RFC 9457 problem documents, in answers and in JSON files alike."""

from dataclasses import dataclass
from http import HTTPStatus

from sabl_core.errors import SablError
from sabl_core.result import described

# Any other code is input that was read but cannot be worked with: a 422.
STATUS_OF_CODE = {
    "bad_request": 400,
    "invalid_json": 400,
    "unauthorized": 401,
    "not_found": 404,
    "method_not_allowed": 405,
    "not_acceptable": 406,
    "body_too_large": 413,
    "unsupported_encoding": 415,
    "internal_error": 500,
    "not_ready": 503,
    "overloaded": 503,
    "worker_lost": 503,
    "deadline_exceeded": 504,
}
_UNPROCESSABLE = """
all_missing ambiguous_date ambiguous_number annual_data calendar_unsupported collinear_regressors
components_mismatch conflicting_dates conflicting_options contradictory_identities dates_changed
dates_needed factors_expired frequency_needed holiday_dates_needed identity_not_met
invalid_comparison invalid_date invalid_factors invalid_field invalid_form invalid_frequency
invalid_identities invalid_number invalid_parts invalid_period invalid_previous invalid_spec
invalid_specs invalid_values inverse_undefined jdemetra_invalid
jdemetra_missing_file jdemetra_unsupported jump_too_long keys_needed length_mismatch
method_not_supported missing_code missing_field mixed_units model_needed no_common_dates no_table
no_values no_weight not_annual option_ignored other_needed period_too_long plot_unavailable
power_needed power_out_of_domain power_overflow previous_incomplete previous_needed ragged_row
refresh_unsupported regressor_missing regressor_too_short repeated_date repeated_name
season_unobserved several_tables singular_model spans_differ standard_error_missing
too_few_forecasts too_many_cells too_many_gaps too_many_missing too_many_parameters too_many_points
too_many_series too_much_work too_short uneven_dates unknown_coefficient unknown_column
unknown_country unknown_field unknown_series unknown_sheet unknown_time_zone unreadable_file
unstable_coefficients unsupported_file unsupported_frequency unsupported_period unsupported_power
value_needed value_out_of_range weights_not_shared window_too_short x13_ambiguous_file x13_data
x13_invalid x13_missing_file x13_no_spec x13_syntax x13_too_large x13_unsupported
"""
CODES = dict.fromkeys(_UNPROCESSABLE.split(), 422) | STATUS_OF_CODE
"""Every code that the service answers with, and its status."""


@described
@dataclass(frozen=True, kw_only=True)
class Problem:
    """Why a request, or one series of a batch, has no answer. It follows RFC 9457."""

    type: str = "about:blank"
    title: str
    """The name of the HTTP status."""
    status: int
    code: str
    """Stable, for programs."""
    detail: str
    """The cause, the place and the remedy."""
    field: str | None
    """The path of the input at fault, such as `series.values[3]`."""

    @classmethod
    def of(cls, error: SablError) -> "Problem":
        status = HTTPStatus(STATUS_OF_CODE.get(error.code, 422))
        return cls(
            title=status.phrase,
            status=status.value,
            code=error.code,
            detail=error.message,
            field=error.field,
        )
