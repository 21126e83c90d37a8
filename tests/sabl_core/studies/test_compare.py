import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sabl import datasets
from sabl_core import SablError, Series, Spec, decompose
from sabl_core.spec.studies import StabilityOptions
from sabl_core.studies.compare import compare
from sabl_core.studies.stability import stability
from tests.methods import MONTHLY_METHODS

HARDWARE = datasets.load("hardware_wholesale")
X11, STL = Spec(method="x11", power=0), Spec(method="stl", power=0)
QUICK = StabilityOptions(concurrent=False, spans=2, revision_cycles=1)


def test_each_seasonal_is_measured_against_the_first_season_by_season():
    series = HARDWARE.window(3, 147)  # From April, twelve of each month.
    comparison = compare(series, [X11, STL])
    reference, other = comparison.entries
    expected = np.log(
        decompose(series, STL).factors.seasonal / decompose(series, X11).factors.seasonal
    )
    assert reference.seasonal_difference is None
    assert_allclose(other.seasonal_difference.values, expected, atol=1e-12)
    assert other.seasonal_difference.root_mean_square == pytest.approx(
        np.sqrt(np.mean(expected**2))
    )
    january = other.seasonal_difference.midmeans[comparison.seasons.index("Jan")]
    assert january == pytest.approx(np.sort(expected[9::12])[3:9].mean())


def test_a_seasonal_of_another_power_is_put_on_the_scale_of_the_first():
    logged, additive = compare(HARDWARE, [STL, STL.but(power=1.0)], options=QUICK).entries
    expected = np.log(logged.result.adjusted / additive.result.adjusted)
    assert_allclose(additive.seasonal_difference.values, expected, atol=1e-12)
    assert [logged.label, additive.label] == ["stl 1", "stl 2"]


def test_verdicts_and_revisions_tell_the_specs_apart():
    days = Spec(method="stl", power=0, stl={"trading_day": True, "seasonal_window": 11})
    bare, better = compare(HARDWARE, [STL, days], ["bare", "with days"]).entries
    calendar = [
        next(check.status for check in entry.verdict.checks if check.name == "residual_calendar")
        for entry in (bare, better)
    ]
    assert calendar[0] == "fail" != calendar[1]
    alone = stability(HARDWARE, days).revisions.concurrent
    assert_array_equal(better.stability.revisions.concurrent.revisions, alone.revisions)
    assert alone.mean_absolute_revision < bare.stability.revisions.concurrent.mean_absolute_revision


def test_every_method_finds_much_the_same_seasonal():
    specs = [Spec(method=method, power=0) for method in MONTHLY_METHODS]
    comparison = compare(datasets.load("employed_males"), specs, options=QUICK)
    first, *others = comparison.entries
    assert [entry.label for entry in comparison.entries] == list(MONTHLY_METHODS)
    size = first.result.transformed.seasonal.std()
    assert all(0 < entry.seasonal_difference.root_mean_square < size / 8 for entry in others)
    assert comparison.warnings == []


def test_a_series_too_short_for_spans_is_still_compared():
    comparison = compare(HARDWARE.window(0, 40), [X11, STL])
    assert [entry.stability for entry in comparison.entries] == [None, None]
    assert [notice.code for notice in comparison.warnings] == ["stability_left_out"] * 2
    assert comparison.entries[1].seasonal_difference.root_mean_square > 0


def test_scales_that_cannot_be_reconciled_cost_only_the_difference():
    values = np.resize([1.0, 1, 1, 100], 48)
    values[23] = 1
    specs = [STL, Spec(method="stl", power=1)]
    comparison = compare(Series.of(values, period=4), specs, options=QUICK)
    assert comparison.entries[1].seasonal_difference is None
    assert [notice.code for notice in comparison.warnings] == ["difference_left_out"]


@pytest.mark.parametrize(
    ("specs", "labels", "field"),
    [
        ([STL], None, "specs"),
        ([STL] * 7, None, "specs"),
        ([STL, X11], ["a"], "labels"),
        ([STL, X11], ["a", "a"], "labels"),
        ([X11, Spec(method="stl", stl={"trend_window": 5})], None, "specs[1].stl.trend_window"),
    ],
)
def test_refusals_name_their_place(specs, labels, field):
    with pytest.raises(SablError) as refusal:
        compare(HARDWARE, specs, labels)
    assert refusal.value.field == field
