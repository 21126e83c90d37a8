"""Studies of days and hours."""

import numpy as np
import pytest

from sabl_core.series import Series
from sabl_core.spec import Spec
from sabl_core.spec.studies import StabilityOptions
from sabl_core.studies.compare import compare
from sabl_core.studies.stability import stability
from sabl_core.studies.work import MOST_WORK, work_of_series
from tests import dated

AUTO = Spec(method="auto", calendar={"country": "US"})


@pytest.mark.parametrize(("years", "apart"), [(4, 364), (2.5, 42)])
def test_every_span_is_long_enough_to_have_the_yearly_cycle(years, apart):
    options = StabilityOptions(concurrent=False, hold="everything")
    study = stability(dated.days(years), AUTO, options)
    firsts, lasts = np.array([(s.first, s.last) for s in study.sliding_spans.spans], "M8[D]").T
    assert (np.diff(firsts).astype(int) == apart).all()
    assert ((lasts - firsts).astype(int) >= 727).all()
    assert study.sliding_spans.verdict == "stable"
    assert not np.isnan(study.revisions.year_ahead.adjusted).any()


def test_hours_are_compared_across_a_change_of_the_clock():
    ours, theirs = compare(dated.hours(), [{"method": "auto"}, {"method": "stl"}]).entries
    assert (ours.verdict.status, theirs.verdict.status) == ("pass", "fail")
    estimated = ~np.isnan(ours.stability.revisions.concurrent.adjusted)
    assert len({position % 24 for position in np.flatnonzero(estimated)}) > 1


def test_auto_is_priced_as_the_method_that_it_will_choose():
    series = Series.of(np.ones(87_660), start="2010-01-01T00:00", frequency="hourly")
    price = work_of_series(series, AUTO)
    assert price == work_of_series(series, AUTO.but(method="harmonic")) < MOST_WORK / 4
