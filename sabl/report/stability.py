"""The report's study of stability, which must not keep the page waiting."""

from sabl_core.diagnostics.adjustment import Adjustment
from sabl_core.errors import SablError
from sabl_core.result.stability import Stability
from sabl_core.spec.stability import StabilityOptions
from sabl_core.studies.stability import stability_of
from sabl_core.studies.work import MOST_WORK

# A report has the returned spec alone, and a twentieth of a study's time.
_OPTIONS = StabilityOptions(hold="everything")
ALLOWANCE = MOST_WORK // 20
_ALLOWANCE_OF_HARMONIC = MOST_WORK // 5  # Enough for ten years of days.


def studied(adjustment: Adjustment) -> Stability | str:
    """The study, or the reason why there is none."""
    result = adjustment.result
    if result is None:
        return "That takes a spec to run again, and these components came with none."
    allowance = _ALLOWANCE_OF_HARMONIC if result.harmonic else ALLOWANCE
    try:
        return stability_of(result, adjustment.series, result.spec, _OPTIONS, allowance)
    except SablError as error:
        if error.code == "too_much_work":
            return "It would take too long for a report. Use /v1/stability."
        return error.message
