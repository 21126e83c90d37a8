"""One spec file as a request."""

from dataclasses import replace

import sabl_core
from sabl.x13.files.data import DatedColumns, read_series
from sabl.x13.files.dates import Span
from sabl.x13.files.sources import Source, stem
from sabl.x13.files.syntax import ParsedSpec, all_at_once, refusal
from sabl.x13.request import Request, Saving
from sabl.x13.table_names import SHORT_NAMES
from sabl.x13.translation import model
from sabl.x13.translation.adjustment import translate_adjustment
from sabl.x13.translation.draft import Draft, require_known_blocks, require_one_of, unread
from sabl.x13.translation.model import has_model, horizon, repeats_pickmdl, translate_model
from sabl.x13.translation.regression import translate_regression
from sabl.x13.translation.transform import tests_logs, translate_transform
from sabl_core.errors import SablError
from sabl_core.series import Series, stray_code
from sabl_core.spec import Spec

_LONGEST_NAME = 200


def translate(
    file: ParsedSpec,
    source: Source,
    output: str,
    *,
    data_file: str | None = None,
    total: DatedColumns | None = None,
) -> Request:
    """`data_file` is what a data metafile lists, and `total` the sum of a composite's parts."""
    _require_sound(file)
    draft = Draft(file, source)
    try:
        request = _request(draft, output, data_file, total)
    except SablError as error:
        if not draft.faults and error.code != "x13_unsupported":
            raise
        raise all_at_once([*draft.faults, error, *unread(draft.file, False)]) from None
    if faults := [*draft.faults, *unread(draft.file, True)]:
        raise all_at_once(faults)
    return request


def _request(
    draft: Draft, output: str, data_file: str | None, total: DatedColumns | None
) -> Request:
    file = draft.file
    data = total or read_series(draft, data_file)
    if total:
        draft.series_span = total.span
    series = _series(file, data, stem(data_file or file.name))
    named = model.named_model(draft)
    chosen = None if named else model.model_beside(draft, data_file or file.name)
    draft.file = named or chosen or file
    picks, power = not named and repeats_pickmdl(file), None
    if (chosen or picks) and tests_logs(file):  # X-13 does so before it has chosen a model.
        trial = _spec(other := draft.of(model.for_log_test(file)), data.span)
        draft.faults += other.faults
        power = None if other.faults else sabl_core.decompose(series, trial).power
    spec = _spec(draft, data.span, power)
    if picks and draft.faults:
        for name in file["pickmdl"].arguments:
            file["pickmdl"].get(name)
    elif picks:
        from sabl.x13.translation.pickmdl import (
            pick,  # It fits models, and Numba is slow to import.
        )

        pick(draft, file["pickmdl"], series)
        spec = draft.spec()
    saving = _saving(draft, data.span, output)
    series = replace(series, warnings=tuple(dict.fromkeys(draft.warnings)))
    return Request(file=file.name, series=series, spec=spec, saving=saving)


def _require_sound(file: ParsedSpec) -> None:
    require_known_blocks(file)
    require_one_of(file["series"], file["composite"])
    require_one_of(file["x11"], file["seats"])
    require_one_of(file["arima"], file["automdl"], file["pickmdl"])
    if not file.series_or_composite:
        raise refusal("x13_invalid", file.name, None, "It has no `series` block. Add one.")


def _series(file: ParsedSpec, data: DatedColumns, usual_name: str) -> Series:
    block, span = file.series_or_composite, data.span
    name = block.get("name")
    try:
        checked = Series.of(data.values[:, 0], period=2, missing="none")
        timeline = span.dating.timeline(span.first)
        if timeline.frequency:
            timeline.position(timeline.label(0), "its first date")
            timeline.require_in_calendar(len(checked))
    except SablError as error:
        raise block.invalid(f"cannot be used: {error.message}") from None
    if not block.get("missingcode") and (code := stray_code(checked.values)):
        raise block.invalid(
            f"has {code:.12g} far from its other values. If that marks a missing value, give it as "
            "`missingcode`. If it was observed, give `missingcode = -99999`."
        )
    given = " ".join(item.text.strip() for item in name.items()) if name else ""
    return Series(checked.values, timeline, (given or usual_name)[:_LONGEST_NAME])


def _spec(draft: Draft, span: Span, power: float | None = None) -> Spec:
    file, holding = draft.file, model.holding(draft.file)
    translate_transform(draft, span, power)
    if has_model(draft):
        translate_model(draft, span, holding.arma)
        translate_regression(draft, span, holding.regression)
    else:
        for name in ("regression", "outlier", "forecast", "seats"):
            if file[name]:
                raise file[name].invalid("needs a model. Add `arima` or `automdl`.")
        file["x11"].get("final")
        file.series_or_composite.get("modelspan")
    translate_adjustment(draft, span)
    if _appends_forecasts(draft) and draft.get("model.forecasts"):
        draft.set("forecast_horizon", "model", file["forecast"])
    return draft.spec()


def _appends_forecasts(draft: Draft) -> bool:
    blocks = (draft.file[name] for name in ("series", "composite", "x11", "seats"))
    return any(block.says_yes("appendfcst") for block in blocks)


def _saving(draft: Draft, span: Span, output: str) -> Saving:
    file = draft.file
    saves = [(name, block.get("save")) for name, block in file.blocks.items()]
    tables = [
        SHORT_NAMES.get(block, {}).get(table, table[:40])
        for block, save in saves
        for table in (save.words() if save else ())
    ]
    coverage = file["forecast"].get("probability")
    if coverage and not 0 < coverage.number() < 1:
        raise coverage.invalid("must lie between 0 and 1.")
    digits = file.series_or_composite.get("saveprecision")
    return Saving(
        output=output,
        tables=tuple(dict.fromkeys(tables)),
        span=span,
        forecasts=horizon(draft, span.dating.period) if has_model(draft) else 0,
        appends_forecasts=_appends_forecasts(draft),
        coverage=coverage.number() if coverage else 0.95,
        digits=digits.integer(1, 15) if digits else 15,
        user_groups=draft.user_groups,
    )
