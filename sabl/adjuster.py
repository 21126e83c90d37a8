"""Adjustment with no look ahead, for machine learning and for backtests."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from importlib import import_module
from typing import Any, Self

import numpy as np

from sabl.api import take_dating
from sabl.batch.plan import regressor_columns
from sabl.frames.columns import is_frame, library_of, text_of
from sabl.frames.inputs import one_series, panel_of
from sabl.frames.panel import Dating, Member, Panel, long_frame, quoted, stacked_frame
from sabl.frames.rows import Rows
from sabl.many import decompose_many, label_of
from sabl.tables.table import Failure, Table
from sabl_core.errors import SablError
from sabl_core.numerics.arrays import GappyArray
from sabl_core.series import Series
from sabl_core.spec import SpecLike, as_spec
from sabl_core.spec.refresh import Policy
from sabl_core.studies.real_time import HeldFactors, first_estimates

_NAMING = ("date", "keys", "value")


class NotFittedError(SablError, AttributeError):
    """As scikit-learn's is, it is a `ValueError` and an `AttributeError`."""


class SeasonalAdjuster:
    """Takes the season out of a series or a panel, and puts it back, as a scikit-learn transformer.

    The arguments are those of `decompose_many`. `fit` adjusts its data, and keeps the factors.
    `transform` applies them to rows of those dates, and their forecasts to rows of later ones, so
    no row has a say in another. `inverse_transform` undoes that, as for a forecast.
    """

    def __init__(self, spec: SpecLike | None = None, **keywords: Any) -> None:
        self.spec, self._keywords = spec, keywords

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {"spec": self.spec, **self._keywords}

    def set_params(self, **params: Any) -> Self:
        self.spec = params.pop("spec", self.spec)
        self._keywords = self._keywords | params
        return self

    def __repr__(self) -> str:
        given = (f"{name}={each!r}" for name, each in self.get_params().items() if each is not None)
        return f"SeasonalAdjuster({', '.join(given)})"

    def fit(self, X: Any, y: Any = None) -> Self:
        """`X` is a dated series, a wide or long frame, or series by name. `y` is ignored."""
        keywords = dict(self._keywords)
        dating, naming = take_dating(keywords), {name: keywords.pop(name, None) for name in _NAMING}
        panel = _panel(X, dating, naming)
        series = {label: _checked(member)[0] for label, member in panel.members.items()}
        self.results_ = decompose_many(series, self.spec, **{"progress": False} | keywords)
        """The adjustment of each series, by its column or its keys."""
        for label, error in self.results_.failures.items():
            raise Failure(text_of(label), error).named_error
        self._factors = {k: HeldFactors.of(series[k], v) for k, v in self.results_.items()}
        # A single new row would show neither its frequency nor which columns are keys.
        timelines = {(each.timeline.frequency, each.period) for each in series.values()}
        shared = dict(zip(("frequency", "period"), timelines.pop(), strict=True))
        self._dating = {k: v for k, v in shared.items() if v and not timelines} | dict(dating)
        self._naming, self._is_of_series = panel.naming, not _is_panel(X)
        labels = X.columns if is_frame(X) else map(text_of, series)
        self.feature_names_in_ = np.array(list(labels), dtype=object)
        self.n_features_in_ = len(self.feature_names_in_)
        return self

    def transform(self, X: Any, **dating: Any) -> Any:
        """`X` with its values adjusted. Values with no dates of their own need `start`."""
        return self._converted(X, dating, HeldFactors.removed)

    def inverse_transform(self, X: Any, **dating: Any) -> Any:
        """`X`, which is adjusted, with the seasonal and calendar effects put back."""
        return self._converted(X, dating, HeldFactors.restored)

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        return self.fit(X).transform(X, **{k: self._dating[k] for k in _own_dates(self._dating)})

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        return self.feature_names_in_

    def set_output(self, *, transform: str | None = None) -> Self:
        """The output is always of the input's own kind."""
        return self

    def __sklearn_tags__(self) -> Any:
        """Only scikit-learn calls this."""
        utils = import_module("sklearn.utils")
        return utils.Tags(
            estimator_type=None,
            target_tags=utils.TargetTags(required=False),
            transformer_tags=utils.TransformerTags(),
            input_tags=utils.InputTags(allow_nan=True),
        )

    def _converted(
        self, X: Any, given: Dating, convert: Callable[[HeldFactors, Series], GappyArray]
    ) -> Any:
        if not hasattr(self, "_factors"):
            raise NotFittedError("not_fitted", "The adjuster has no factors yet. Call `fit` first.")
        # The dates that `fit` was given would put new values in the wrong season.
        dating = {k: v for k, v in self._dating.items() if k not in _own_dates(self._dating)}
        panel, columns = _panel(X, dating | dict(given), self._naming), {}
        is_alone = not _is_panel(X) or (
            self._is_of_series and len(panel.members) == 1 and not panel.long
        )
        for label, member in panel.members.items():
            series, rows = _checked(member)
            factors = self._factors_of(label, is_alone)
            values = convert(factors.on_calendar_with(series), series)
            columns[label] = values[rows.positions]
        return _like(X, panel, columns)

    def _factors_of(self, label: Hashable, is_alone: bool) -> HeldFactors:
        if is_alone and len(self._factors) == 1:  # A forecast seldom keeps its series' name.
            return next(iter(self._factors.values()))
        if label not in self._factors:
            raise SablError(
                "unknown_series",
                f"No series {label!r} was fitted. There are {quoted(list(self._factors))}.",
            )
        return self._factors[label]


def real_time(
    data: Any,
    spec: SpecLike | None = None,
    *,
    since: Any = None,
    refresh: Policy = "complete",
    date: Hashable | None = None,
    keys: Sequence[Hashable] | None = None,
    value: Hashable | None = None,
    **keywords: Any,
) -> Any:
    """A frame of the figures that each date would first have had, from the data up to it.

    `data` is a series or a panel. The figures start at `since`, or after three cycles. Every choice
    is made again at each date, unless `refresh` names a policy that carries the last spec on.
    """
    dating = take_dating(keywords)
    first, start = as_spec(spec, **keywords), None if since is None else label_of(since)
    naming = {"date": date, "keys": keys, "value": value, "named": regressor_columns(first)}
    panel, pieces = _panel(data, dating, naming), {}
    for label, member in panel.members.items():
        series, rows = _checked(member)
        try:
            figures = first_estimates(series, first, start, refresh)
        except SablError as error:
            raise Failure(series.name, error).named_error from None
        pieces[label] = rows, {name: values[rows.positions] for name, values in figures.items()}
    if panel.long:
        return long_frame(panel, {label: columns for label, (_, columns) in pieces.items()})
    (rows, columns), *_ = pieces.values()
    return stacked_frame(pieces) if _is_panel(data) else rows.frame(columns)


def _own_dates(dating: Dating) -> set[str]:
    return dating.keys() & {"start", "dates"}


def _is_panel(data: Any) -> bool:
    return is_frame(data) or isinstance(data, Mapping | Table)


def _panel(data: Any, dating: Dating, naming: Mapping[str, Any]) -> Panel:
    if _is_panel(data):
        return panel_of(data, dating, **naming if is_frame(data) else {})
    series, rows = one_series(data, dating)
    return Panel({series.name or "value": Member(series, rows)})


def _checked(member: Member) -> tuple[Series, Rows]:
    if isinstance(member.entry, Failure):
        raise member.entry.named_error
    assert member.rows is not None
    return member.entry, member.rows


def _like(data: Any, panel: Panel, columns: Mapping[Hashable, GappyArray]) -> Any:
    """A copy of `data`, with these in place of its series' values."""
    library = library_of(data)
    if isinstance(data, Mapping):
        return {label: _like(data[label], panel, {label: columns[label]}) for label in columns}
    if not is_frame(data):
        (values,) = columns.values()
        if library == "pandas":
            return type(data)(values, index=data.index, name=data.name)
        return type(data)(data.name, values, nan_to_null=True) if library else values
    if panel.long:
        whole = np.full(len(data), np.nan)
        for label, values in columns.items():
            whole[panel.members[label].numbers] = values
        columns = {panel.naming["value"]: whole}
    if library == "polars":
        series = import_module("polars").Series
        return data.with_columns(series(k, v, nan_to_null=True) for k, v in columns.items())
    copy = data.copy()
    for label, values in columns.items():
        copy[label] = values
    return copy
