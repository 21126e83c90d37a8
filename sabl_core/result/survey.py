"""What signal extraction makes of a repeated survey."""

from dataclasses import dataclass

from sabl_core.arrays import FloatArray, GappyArray
from sabl_core.errors import Notice
from sabl_core.result import described
from sabl_core.result.extraction import ExtractionDetails
from sabl_core.result.fit import Fit
from sabl_core.spec import Spec


@dataclass(frozen=True, kw_only=True, eq=False)
class SurveyStandardErrors:
    """In the data's units. Under a transform they are to first order."""

    observed: GappyArray
    """Of the survey's direct estimate, as given."""
    signal: FloatArray
    adjusted: FloatArray
    trend: FloatArray


@described
@dataclass(frozen=True, kw_only=True, eq=False)
class SurveySignal:
    """Estimates of the population's true values, in the data's units, at gaps too."""

    name: str | None
    dates: list[str]
    observed: GappyArray
    signal: FloatArray
    """`observed` without its sampling error."""
    adjusted: FloatArray
    """`signal` without its seasonal and calendar effects."""
    trend: FloatArray
    standard_errors: SurveyStandardErrors
    fit: Fit
    """Its coefficients are the signal's. Its residuals and forecasts include the sampling error."""
    extraction: ExtractionDetails
    """The models of the signal's components."""
    spec: Spec
    """With every automatic choice filled in. Post it back with the same sampling error."""
    warnings: list[Notice]
