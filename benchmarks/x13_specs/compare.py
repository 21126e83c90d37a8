"""sabl's side: each spec imported and run, and the cause of any difference from X-13."""

import re
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.x13_specs.census import Case
from sabl import x13
from sabl.tables import Limits
from sabl.x13.files.sources import Uploads
from sabl.x13.runs import Importer
from sabl_core.errors import SablError
from sabl_core.spec.outliers import FixedOutlier
from tests.peers.x13_specs import SpecText, gap

TOLERANCE = 1e-4
_JUDGED = {
    "x11": ("d10", "d11", "d12", "d13", "d16", "saa", "isa"),
    "seats": ("s10", "s11", "s12", "s13", "s16", "saa", "isa"),
    "model": ("fct", "likelihood"),
}


@dataclass
class Outcome:
    case: Case
    is_accepted: bool
    gap: float = np.inf
    """The largest relative difference in any table."""
    cause: str | None = None
    """None if they agree."""


def compare(case, with_saved_model=False):
    name = "stand-in" if "stand-in.dta" in case.stand_ins else case.path.stem
    extra = {f"{name}.mdl": case.tables["mdl"].encode()} if with_saved_model else {}
    try:
        request = _imported(case, extra)
    except SablError as error:
        return Outcome(case, False, cause=f"refused: {error.message}")
    try:
        result = request.decompose()
    except SablError as error:
        return Outcome(case, True, cause=f"failed: {error.message}")
    gaps = _gaps(case, request, result)
    worst = _worst(case, gaps)
    cause = _other_choice(case, request, result)
    if cause is None and not worst <= TOLERANCE:
        cause = _other_numbers(case, request, result, gaps)
    return Outcome(case, True, worst, cause)


def _imported(case, extra):
    """The files go as they are, with their own paths, as they would in a zip."""
    folder = case.path.parent
    files = [path for path in folder.rglob("*") if path.is_file() and path.suffix != ".mdl"]
    named = {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
    uploads = Uploads((named | case.stand_ins | extra).items(), Limits())
    importer = Importer(uploads, [name for name in case.stand_ins if name == "stand-in.dta"])
    importer.add((case.metafile or case.path).name)
    imported = importer.finish()
    for request in imported.requests:
        if request.file == case.path.name:
            return request
    raise imported.failures[0].error


def _gaps(case, request, result):
    theirs = case.tables
    names = [name for name in (*_JUDGED[case.method], "b1", "fct") if name in theirs]
    if result.extraction and result.extraction.transitory:
        names.remove("s13")  # sabl does not write it then. It follows from the others.
    ours = x13.saved_tables(request, result, names)
    is_additive = result.power == 1 and (not result.x11 or result.spec.x11.mode == "additive")
    size = np.nanmean(np.abs(result.observed)) if is_additive else None
    gaps = {n: gap(n, ours[n], theirs[n], size) if n in ours else np.inf for n in names}
    if case.method == "model":
        expected = float(case.diagnostics["loglikelihood"])
        gaps["likelihood"] = abs(result.fit.log_likelihood / expected - 1)
    return gaps


def _worst(case, gaps):
    return np.max([gaps[name] for name in _JUDGED[case.method] if name in gaps])


def _other_choice(case, request, result):
    """A transform, orders, calendar terms or outliers that are not X-13's."""
    if "mdl" not in case.tables:
        return None
    diagnostics = case.diagnostics
    chosen = diagnostics.get("aictrans", diagnostics.get("transform", ""))
    if request.spec.power is None and ("log" in chosen.lower()) != (result.power == 0):
        return f"another transform: power {result.power:g} for {chosen}"
    saved = SpecText(case.tables["mdl"])
    variables = (saved.get("regression", "variables") or "").lower().split()
    if request.spec.model.order is None:
        ours = result.fit.model.removesuffix("(0 0 0)") + " + const" * result.spec.model.constant
        theirs = diagnostics["arimamdl"] + " + const" * ("const" in variables)
        if ours != theirs:
            return f"own model search: {ours} for {theirs}"
    names = {each.name.removeprefix("stock_") for each in result.fit.regression}
    ours = {name for name in ("monday", "weekday") if name in names}
    ours |= {f"easter[{result.spec.calendar.easter_window}]"} if "easter" in names else set()
    theirs = {"weekday" if "1" in v[:8] else "monday" for v in variables if v.startswith("td")}
    theirs |= {v.replace("stock", "") for v in variables if v.startswith("easter")}
    if case.spec.get("regression", "aictest") and ours != theirs:
        return f"other calendar terms: {sorted(ours)} for {sorted(theirs)}"
    return _other_outliers(case, request, result, variables)


def _other_outliers(case, request, result, variables):
    span = request.saving.span
    theirs = set()
    for kind, year, season in re.findall(r"\b(ao|ls|tc)(\d+)\.(\w+)", " ".join(variables)):
        number = int(season) if season.isdecimal() else span.dating.season_names[season]
        theirs.add(f"{kind} {span.label(span.dating.count(int(year), number))}")
    options = request.spec.outliers
    fixed = (options and options.fixed) or []
    given = {f"{outlier.type} {outlier.date}" for outlier in fixed}
    ours = {f"{outlier.type} {outlier.date}" for outlier in result.fit.outliers}
    if not (options and options.detect and (differing := (ours ^ theirs) - given)):
        return None
    only_ours, only_theirs = (", ".join(sorted(s & differing)) or "none" for s in (ours, theirs))
    found = [FixedOutlier(type=name[:2], date=name[3:]) for name in sorted(theirs - given)]
    imposed = result.spec.outliers.but(fixed=[*fixed, *found])
    spec = result.spec.but(outliers=imposed, model=result.spec.model.reestimated())
    again = replace(request, spec=spec).decompose()
    lead = result.fit.log_likelihood - again.fit.log_likelihood
    kind = "a tie between equivalent outliers" if abs(lead) < 1e-5 else "other outliers"
    return (
        f"{kind}: {only_ours} for {only_theirs}. sabl's log likelihood is {lead:+.2f} from that "
        f"with X-13's, which leave {_worst(case, _gaps(case, request, again)):.0e}"
    )


def _other_numbers(case, request, result, gaps):
    """Find the first step that differs: estimates, effects, forecasts or the decomposition."""
    diagnostics = case.diagnostics
    if diagnostics.get("seatsmdl", diagnostics.get("arimamdl")) != diagnostics.get("arimamdl"):
        return f"SEATS replaced the model with {diagnostics['seatsmdl']}"
    if result.fit and (held := _at_their_estimates(case, request, result)):
        gaps = _gaps(case, request, held)
        if _worst(case, gaps) <= TOLERANCE:
            lead = result.fit.log_likelihood - held.fit.log_likelihood
            return f"other estimates: sabl's log likelihood is {lead:+.2g} from that at X-13's"
    for name, step in (("b1", "regression effects"), ("fct", "forecasts")):
        if gaps.get(name, 0) > TOLERANCE and (name != "b1" or case.method == "x11"):
            return f"other {step}, at the same ARMA coefficients"
    worst = max((name for name in _JUDGED[case.method] if name in gaps), key=gaps.get)
    return f"another decomposition of the same series: table {worst}"


def _at_their_estimates(case, request, result):
    saved, model = SpecText(case.tables["mdl"]), result.spec.model
    held = {}
    for side in ("ar", "ma"):
        values = [float(text.rstrip("f")) for text in (saved.get("arima", side) or "").split()]
        regular = len(
            getattr(model, f"{side}_lags") or range(model.order[0 if side == "ar" else 2])
        )
        held |= {side: values[:regular] or None, f"seasonal_{side}": values[regular:] or None}
    try:
        return replace(request, spec=result.spec.but(model=model.but(**held))).decompose()
    except SablError:
        return None
