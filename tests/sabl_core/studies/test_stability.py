import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sabl import datasets
from sabl_core import SablError, Series, Spec, decompose
from sabl_core.spec.studies import StabilityOptions
from sabl_core.studies.stability import stability
from tests.methods import MONTHLY_METHODS
from tests.peers.x13 import run_x13

HARDWARE = datasets.load("hardware_wholesale").window(0, 144)
STL = Spec(method="stl", power=0)
PATTERN = np.array([-3, -2, 0, 1, 4, 2, -1, 0, 1, 3, -4, -1.0])


def study(series=HARDWARE, spec=STL, **options):
    return stability(series, spec, StabilityOptions(**options))


def codes(result):
    return [notice.code for notice in result.warnings]


class TestAgainstTheCensusProgram:
    @pytest.fixture(scope="class")
    @classmethod
    def both(cls):
        theirs = run_x13(
            HARDWARE,
            "x11{mode=mult seasonalma=s3x5 trendma=13}\n"
            "slidingspans{length=96 numspans=4 cutchng=3 save=(sfs chs ycs)}\n"
            "history{estimates=(sadj sadjchng seasonal) start=1976.1 save=(sae sar che sfe)}",
            needs=("sfs", "sae"),
        )
        filters = {"seasonal_filter": "3x5", "trend_filter": 13}
        return study(spec=Spec(method="x11", power=0, x11=filters)), theirs

    @pytest.mark.parametrize(
        ("measure", "table", "count"),
        [("adjusted", "sfs", "a"), ("changes", "chs", "d"), ("cycle_changes", "ycs", "e")],
    )
    def test_sliding_spans(self, both, measure, table, count):
        ours, theirs = getattr(both[0].sliding_spans, measure), both[1]
        ranges = theirs.table(table, column=5)
        assert_allclose(ours.ranges, np.where(ranges == -999, np.nan, ranges), atol=1e-8)
        printed = theirs.diagnostics[f"s2.{count}.per"].split()
        assert [ours.flagged, ours.compared] == [int(number) for number in printed[:2]]

    def test_concurrent_revisions(self, both):
        ours, theirs = both[0].revisions, both[1]
        assert_allclose(ours.concurrent.adjusted[:-1], theirs.table("sae"), rtol=1e-9)
        assert_allclose(ours.final[:-1], theirs.table("sae", column=2), rtol=1e-9)
        assert_allclose(ours.concurrent.revisions[:-1], theirs.table("sar"), atol=1e-8)
        printed = float(theirs.diagnostics["r01.lag00.aar.all"])
        assert ours.concurrent.mean_absolute_revision == pytest.approx(printed)
        revised = theirs.table("che", column=2) - theirs.table("che")
        assert ours.concurrent.measures[-1].change == pytest.approx(np.abs(revised[1:12]).mean())

    def test_year_ahead_estimates(self, both):
        expected = HARDWARE.values[108:-1] * 100 / both[1].table("sfe", column=2)
        assert_allclose(both[0].revisions.year_ahead.adjusted[:-1], expected, rtol=1e-9)


def test_the_measures_are_equations_5_2_and_5_3():
    spec = Spec(method="stl", power=0, stl={"trading_day": True})
    first = HARDWARE.values[108:120] / decompose(HARDWARE.window(0, 108), spec).forecast.factors
    measures = study(spec=spec).revisions.year_ahead.measures
    assert [measure.cycles_later for measure in measures] == [1, 2, 3]
    for k, measure in enumerate(measures, start=1):
        later = decompose(HARDWARE.window(0, 108 + 12 * k), spec).adjusted[108:120]
        changes = [100 * np.diff(values) / values[:-1] for values in (first, later)]
        assert measure.level == pytest.approx(np.abs(later - first).sum() / 12)
        assert measure.level_percent == pytest.approx(100 * np.abs(later / first - 1).mean())
        assert measure.change == pytest.approx(np.abs(changes[1] - changes[0]).sum() / 11)


@pytest.mark.parametrize("method", MONTHLY_METHODS)
def test_every_method_is_revised_less_than_the_noise_when_the_seasonal_is_fixed(method):
    noise = np.random.default_rng(0).normal(0, 0.2, 132)
    series = Series.of(
        100 + 0.1 * np.arange(132) + np.resize(PATTERN, 132) + noise, start="2001-03"
    )
    result = study(series, Spec(method=method), revision_cycles=2, concurrent=method != "auto")
    assert result.sliding_spans.verdict == "stable"
    assert result.revisions.year_ahead.mean_absolute_revision < 0.3
    assert_allclose(result.revisions.final, decompose(series, method=method).adjusted[-24:])


def test_the_verdict_follows_the_share_of_flagged_points():
    verdicts = set()
    for threshold in np.arange(1.5, 4, 0.1).tolist():
        spans = study(threshold=threshold, concurrent=False).sliding_spans
        values, changes = spans.adjusted.flagged_percent, spans.changes.flagged_percent
        assert (spans.verdict == "stable") == (values <= 15 and changes <= 35)
        assert (spans.verdict == "unstable") == (values > 25 or changes > 40)
        verdicts.add(spans.verdict)
    assert len(verdicts) == 3


def test_spans_end_with_the_series_and_lie_a_cycle_apart():
    result = study(HARDWARE.window(0, 140), spans=3, span_cycles=6, concurrent=False)
    assert [(span.first, span.last) for span in result.sliding_spans.spans] == [
        ("1970-09", "1976-08"),
        ("1971-09", "1977-08"),
        ("1972-09", "1978-08"),
    ]
    assert result.revisions.concurrent is None


@pytest.mark.parametrize(
    ("years", "layout"), [(4, (2, 3, 1)), (6, (2, 5, 1)), (8, (4, 5, 3)), (11, (4, 8, 3))]
)
def test_a_short_series_gets_fewer_and_shorter_runs(years, layout):
    result = study(HARDWARE.window(0, 12 * years))
    options = result.options
    assert (options.spans, options.span_cycles, options.revision_cycles) == layout
    assert ("short_spans" in codes(result)) == (years < 11)


def test_the_options_of_the_shortest_harmonic_study_can_be_given_back():
    days = Series.of(100 + np.sin(np.arange(23.0)), start="2020-01-01", frequency="daily")
    first = study(days, Spec(method="harmonic"))
    again = study(days, Spec(method="harmonic"), **first.options.model_dump())
    assert first.options.span_cycles == 2
    assert again.options == first.options
    with pytest.raises(SablError, match="Give 3 or more"):
        study(span_cycles=2)


def test_what_is_held():
    def first_concurrent(spec, hold):
        return study(spec=spec, hold=hold).revisions.concurrent.adjusted[0]

    early = HARDWARE.window(0, 109)
    model = {"order": [0, 1, 1], "seasonal_order": [0, 1, 1]}
    spec = Spec(model=model, power_search={"grid": [step / 10 for step in range(-10, 11)]})
    whole = decompose(HARDWARE, spec)
    expected = {
        "nothing": decompose(early, spec),
        "power": decompose(early, model=model, power=whole.power),
        "everything": decompose(early, whole.spec),
    }
    assert len({result.adjusted[-1] for result in expected.values()}) == 3
    for hold, result in expected.items():
        assert first_concurrent(spec, hold) == pytest.approx(result.adjusted[-1], rel=1e-12)


SPIKE = 1.0 * (np.arange(156) == 70)


@pytest.mark.parametrize(
    "told",
    [
        {"stl": {"weights": (1 - SPIKE[:144]).tolist()}},
        {
            "regressors": [{"name": "strike", "values": SPIKE.tolist()}],
            "model": {"order": [0, 1, 0], "seasonal_order": [0, 1, 0]},
        },
    ],
    ids=["weights", "regressor"],
)
def test_what_is_given_point_by_point_keeps_its_dates_in_a_span(told):
    spoilt = Series.of(HARDWARE.values * (1 + 2 * SPIKE[:144]), start="1967-01")
    spec = Spec(method="stl", power=0, **told)
    ranges = [
        study(s, spec, concurrent=False).sliding_spans.adjusted.ranges for s in (HARDWARE, spoilt)
    ]
    assert_allclose(*ranges, atol=1e-8)


def test_gaps_at_the_ends_of_runs_leave_only_those_estimates_missing():
    values = HARDWARE.values.copy()
    values[[12, 107, 125]] = np.nan
    series = Series.of([np.nan, *values], start="1966-12")
    result = study(series)
    history = result.revisions
    assert np.flatnonzero(np.isnan(history.concurrent.adjusted)).tolist() == [17]
    # The run before the history ends a month early, and so does its forecast.
    assert np.flatnonzero(np.isnan(history.year_ahead.adjusted)).tolist() == [11, 17]
    assert_allclose(
        history.year_ahead.adjusted[:11], study().revisions.year_ahead.adjusted[:11], 0.02
    )
    assert codes(result) == ["trimmed"]


def test_a_series_that_crosses_zero_is_measured_against_its_mean_size():
    values = HARDWARE.values - 1200
    result = study(Series.of(values, period=12), Spec(method="stl", power=1))
    history = result.revisions
    expected = 100 * (history.final - history.concurrent.adjusted) / np.abs(values).mean()
    assert_allclose(history.concurrent.revisions, expected)
    assert "percent_of_mean_size" in codes(result)


def test_spans_slide_by_the_longest_period_and_long_histories_are_thinned():
    values = 100 + np.random.default_rng(0).normal(size=2_400) + np.resize(PATTERN, 2_400)
    spec = Spec(method="stl", power=1, stl={"periods": [120, 240], "seasonal_smoother": "periodic"})
    result = study(Series.of(values, period=120), spec)
    assert [span.first for span in result.sliding_spans.spans] == ["1", "241", "481", "721"]
    assert_array_equal(np.isnan(result.revisions.concurrent.adjusted), np.arange(360) % 2)
    assert "concurrent_thinned" in codes(result)


def test_warnings_of_the_shorter_runs_are_counted():
    noise = np.random.default_rng(3).normal(100, 1, 144)
    values = noise + np.resize(PATTERN, 144) * 3 * (np.arange(144) >= 108)
    result = study(Series.of(values, start="2000-01"), concurrent=False)
    (warning,) = result.warnings
    assert warning.code == "no_seasonality"
    assert "of the shorter runs, such as 2001-01 to 2008-12: " in warning.message


@pytest.mark.parametrize(
    ("series", "spec", "options", "code", "text"),
    [
        (HARDWARE.window(0, 47), STL, {}, "too_short", "2 sliding spans of 3 cycles of 12 need 48"),
        (HARDWARE, STL, {"spans": 6, "span_cycles": 8}, "too_short", "need 156"),
        (HARDWARE, STL, {"revision_cycles": 10}, "too_short", "need 156"),
        (
            HARDWARE,
            Spec(method="stl", stl={"trading_day": True}),
            {"span_cycles": 4},
            "too_short",
            "The stretch 1972-01 to 1975-12 cannot be adjusted by itself: Trading days need",
        ),
        (
            Series.of(np.ones(90_000), period=24),
            Spec(method="stl", power=1, stl={"inner_iterations": 10, "periods": [24, 168]}),
            {"revision_cycles": 20},
            "too_much_work",
            "fewer spans or cycles",
        ),
    ],
)
def test_refusals(series, spec, options, code, text):
    with pytest.raises(SablError, match=text) as refusal:
        study(series, spec, **options)
    assert refusal.value.code == code
