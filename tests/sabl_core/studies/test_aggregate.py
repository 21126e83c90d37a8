from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sabl import datasets
from sabl_core import SablError, Series, Spec, decompose
from sabl_core.studies.aggregate import Part, aggregate
from tests.methods import MONTHLY_METHODS

CLOTHING, VARIETY = datasets.load("mens_clothing"), datasets.load("variety_stores")
PARTS = [Part(CLOTHING, 2), Part(VARIETY, -0.5)]
ROBUST = Spec(method="stl", power=1, stl={"robust": True})


def codes(result):
    return [notice.code for notice in result.warnings]


@pytest.mark.parametrize("method", MONTHLY_METHODS)
def test_direct_is_the_total_adjusted_and_indirect_the_sum_of_the_adjusted(method):
    spec = Spec(method=method, power=0)
    result = aggregate([Part(CLOTHING, 2), VARIETY], spec, name="shops")
    total = replace(CLOTHING, values=2 * CLOTHING.values + VARIETY.values)
    direct = decompose(total, spec).adjusted
    indirect = 2 * decompose(CLOTHING, spec).adjusted + decompose(VARIETY, spec).adjusted

    assert (result.direct.name, result.weights, result.shared_weights) == ("shops", [2, 1], False)
    assert_array_equal(result.direct.adjusted, direct)
    assert_allclose(result.indirect.adjusted, indirect)
    parts = result.indirect
    assert_allclose(parts.trend + parts.seasonal + parts.calendar + parts.irregular, total.values)
    percent = 100 * (1 - indirect / direct)
    assert_allclose(result.discrepancy.percent, percent, atol=1e-10)
    assert result.discrepancy.largest_absolute_percent == pytest.approx(np.abs(percent).max())
    assert result.discrepancy.mean_absolute_percent == pytest.approx(np.abs(percent).mean())
    opposite = np.array(total.dates[1:])[np.diff(direct) * np.diff(indirect) < 0]
    assert result.discrepancy.opposite_moves == opposite.tolist()
    roughness = np.sqrt(np.mean(np.diff(indirect) ** 2))
    assert result.indirect_quality.roughness == pytest.approx(roughness)


def test_the_indirect_total_is_preferred_where_it_leaves_no_seasonality():
    assert aggregate([CLOTHING, VARIETY], Spec(method="x11", power=0)).preferred == "indirect"


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"robust": True},
        {"robust": True, "seasonal_smoother": "periodic", "post_trend_window": 15},
        {"robust": True, "cross_validate": True, "trading_day": True},
        {"robust": True, "periods": [3, 12]},
        {"cross_validate": True},
    ],
    ids=str,
)
def test_under_shared_weights_the_parts_add_up_despite_gaps_and_wild_values(options):
    clothing, variety = CLOTHING.values.copy(), VARIETY.values.copy()
    clothing[40], variety[[70, 71]], variety[100] = 5000, np.nan, 0
    parts = [Part(replace(CLOTHING, values=clothing), 2), Part(replace(VARIETY, values=variety), 3)]
    result = aggregate(parts, Spec(method="stl", power=1, stl=options))
    assert result.shared_weights
    for component, values in vars(result.indirect).items():
        assert_allclose(values, getattr(result.direct, component), rtol=0, atol=1e-8)
    assert result.discrepancy.opposite_moves == []
    assert codes(result) == ["total_missing"]


def test_the_shared_weights_are_the_totals_and_keep_its_robust_fit():
    parts = [CLOTHING, VARIETY]
    shared, own = (aggregate(parts, ROBUST, shared_weights=choice) for choice in (None, False))
    assert own.discrepancy.largest_absolute_percent > 0.5
    for part in shared.parts:
        assert_array_equal(part.stl.weights, own.direct.stl.weights)
    assert_allclose(shared.direct.adjusted, own.direct.adjusted, rtol=1e-4)
    assert_array_equal(decompose(VARIETY, shared.parts[1].spec).adjusted, shared.parts[1].adjusted)


def test_stl_with_no_power_is_made_additive_and_says_so():
    result = aggregate([CLOTHING, VARIETY], Spec(method="stl"))
    assert (result.direct.power, codes(result)) == (1, ["power_set"])


@pytest.mark.parametrize(
    ("parts", "spec"),
    [
        ([CLOTHING, VARIETY], ROBUST.but(power=0.0)),
        (PARTS, ROBUST.but(annual_totals=True)),
        (PARTS, Spec(method="stl", power=1, model={"order": [0, 1, 1]})),
        ([CLOTHING, Part(VARIETY, spec=Spec(method="x11"))], ROBUST),
    ],
)
def test_weights_are_not_shared_where_the_parts_would_not_add_up(parts, spec):
    assert "weights_not_shared" in codes(aggregate(parts, spec))
    with pytest.raises(SablError, match="cannot make the parts add up"):
        aggregate(parts, spec, shared_weights=True)


def test_a_part_under_its_own_spec_can_leave_seasonality_in_the_indirect_total():
    time = np.arange(len(CLOTHING))
    turning = replace(CLOTHING, values=1000 + 300 * np.sin(time * np.pi / 6 + time / 60))
    rigid = Spec(method="stl", power=1, stl={"seasonal_smoother": "periodic"})
    result = aggregate([Part(turning, spec=rigid), VARIETY], Spec(method="stl", power=1))
    assert result.indirect_quality.residual_seasonality.status == "fail"
    assert result.direct_quality.residual_seasonality.status == "pass"
    assert result.preferred == "direct"


def test_parts_are_lined_up_by_date():
    result = aggregate([CLOTHING.window(0, 130), VARIETY.window(5, 150)], ROBUST)
    assert_array_equal(result.direct.observed, (CLOTHING.values + VARIETY.values)[5:130])
    assert result.direct.dates == result.parts[1].dates == CLOTHING.dates[5:130]
    assert codes(result) == ["common_span"]


def weekly(start):
    return Series.of(np.ones(200), start=start, frequency="weekly")


@pytest.mark.parametrize(
    ("parts", "code", "field"),
    [
        ([CLOTHING], "invalid_parts", "parts"),
        (
            [CLOTHING, Series.of(np.ones(60), start="1967-Q1")],
            "conflicting_dates",
            "parts[1].series",
        ),
        ([weekly("2020-01-06"), weekly("2020-01-07")], "conflicting_dates", "parts[1].series"),
        ([CLOTHING.window(0, 60), VARIETY.window(60, 120)], "no_common_dates", "parts[1].series"),
        ([CLOTHING.window(0, 60), VARIETY.window(40, 120)], "too_short", "parts"),
        ([CLOTHING, Part(VARIETY, np.nan)], "value_out_of_range", "parts[1].weight"),
        ([CLOTHING, Part(VARIETY, 1e99)], "value_out_of_range", "parts"),
        (
            [CLOTHING, Part(replace(VARIETY, values=-VARIETY.values), spec=Spec(power=0))],
            "power_out_of_domain",
            "parts[1].spec.power",
        ),
        ([Series.of(np.ones(100_000), period=4)] * 200, "too_much_work", "parts"),
    ],
)
def test_refusals_name_their_place(parts, code, field):
    with pytest.raises(SablError) as refusal:
        aggregate(parts, {"method": "sabl"})
    assert (refusal.value.code, refusal.value.field) == (code, field)
