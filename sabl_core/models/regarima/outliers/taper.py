"""Burman's tapered outliers, from his comment on Hillmer, Bell and Tiao (1983).

An outlier near the critical value comes and goes as data arrives, and the seasonal jumps each time.
So an additive outlier that falls short is taken out in part, at a size that is then held.
The errors' model is not refitted: that tends to lower Θ, which adds to the revisions.
"""

import math

from sabl_core.errors import SablError
from sabl_core.models.regarima.outliers.iterative import Outliers
from sabl_core.models.regarima.outliers.scan import OutlierScan
from sabl_core.models.regarima.regression import Estimate
from sabl_core.models.regarima.regressors.design import OutlierTerm


def with_tapered(outliers: Outliers, estimate: Estimate) -> Estimate:
    """The share taken out rises in a line, from none at `taper_from` to all at the critical |t|."""
    lower, upper = outliers.options.taper_from, outliers.critical_values["ao"]
    if lower is None or "ao" not in outliers.shapes or estimate.is_exact:
        return estimate
    if lower >= upper:
        raise SablError(
            "invalid_spec",
            f"spec.outliers.taper_from is {lower:g}, and the critical value of an `ao` is "
            f"{upper:.3g}. Give less than that.",
            "spec.outliers.taper_from",
        )
    scan = OutlierScan(estimate, {"ao": outliers.shapes["ao"]}, outliers.searched_span)
    deviation, freedom = scan.deviation(), estimate.observations - len(estimate.terms) - 1
    squares, terms = float(estimate.residuals @ estimate.residuals), []
    for _ in range(outliers.most_to_add(estimate)):
        if (best := scan.strongest({"ao": lower}, deviation)) is None:
            break
        position = best[1]
        gain, size = float(scan.gains[0, position]), float(scan.sizes[0, position])
        # The search adds by the robust σ and drops by the plain one, so the larger decides.
        plain = math.sqrt(max(squares - gain**2 / size, 0) / freedom)
        t_value = abs(gain) / math.sqrt(size) / max(deviation, plain)
        share = min((t_value - lower) / (upper - lower), 1)
        term = outliers.term("ao", position, estimate.error_model, share * gain / size, True)
        scan.admit(term)
        if share > 0:
            terms.append(term)
    return estimate.with_terms([*estimate.all_terms, *terms])


def tapered(estimate: Estimate) -> list[OutlierTerm]:
    outliers = (term for term in estimate.all_terms if isinstance(term, OutlierTerm))
    return [term for term in outliers if term.detected and term.held is not None]
