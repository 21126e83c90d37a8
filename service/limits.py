"""The limits on a request's size that only its contents show."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

from sabl.tables import Limits
from sabl_core.errors import SablError
from sabl_core.methods.harmonic import settings as harmonic
from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.studies.work import takes_harmonic
from service.operation import settings


def check_points(count: int, spec: Spec | None = None, field: str | None = None) -> None:
    """Refuse a series of `count` points that is too long, or too long for `spec`'s model."""
    limits = settings.current()
    most, where, remedy = limits.max_points, "", "Send a shorter span"
    if spec is not None and spec.fits_model and limits.max_model_points < most:
        most, where = limits.max_model_points, " where a model is fitted"
        remedy += ", or use auto, sabl, stl or x11 with no calendar, outliers, regressors or model"
    if count > most:
        raise SablError(
            "too_many_points",
            f"The series has {count:,} points, and the limit{where} is {most:,}. {remedy}.",
            field,
        )


def check_length(series: Series, spec: Spec | None, field: str) -> None:
    """Likewise. Where `auto` will hand over to `harmonic`, its options call for no such model."""
    is_exempt = spec is not None and spec.fits_model and takes_harmonic(series, spec)
    if spec is not None and spec.method == "auto" and spec.fits_model:
        # Past that method's own limit, the advice to drop the calendar would mislead.
        refusal = harmonic.obstacle(series)
        if refusal and refusal.code == "too_much_work":
            raise SablError("too_many_points", refusal.message, field)
    check_points(len(series), None if is_exempt else spec, field)


def file_limits() -> Limits:
    """The most that the uploads of one request may ask for."""
    allowed = settings.current()
    return Limits(
        unpacked_bytes=allowed.max_body_bytes,
        cells=allowed.max_body_bytes // 4,
        series=allowed.max_batch_series,
        points=allowed.max_points,
        seconds=allowed.timeout_seconds,
    )


def check_series_count(count: int, field: str | None = None) -> None:
    """Refuse a request that holds too many series."""
    most = settings.current().max_batch_series
    if count > most:
        raise SablError(
            "too_many_series",
            f"The request has {count:,} series, and the limit is {most:,}. Send them in several "
            "requests, or use `sabl adjust`.",
            field,
        )


def check_work(work: Sequence[int]) -> None:
    """Refuse a request whose series, at these prices in microseconds, would take too long."""
    most = settings.current().max_batch_seconds
    fitting = bisect_right(list(accumulate(work)), 1e6 * most)
    if fitting < len(work):
        remedy = f"The first {fitting:,} fit: send the rest in other requests"
        remedy = remedy if fitting else "Not even the first fits: shorten it"
        raise SablError(
            "too_much_work",
            f"The {len(work):,} series are estimated at {sum(work) / 1e6:,.0f} s of work, and the "
            f"limit is {most:,g} s. {remedy}, or name a quicker method.",
        )
