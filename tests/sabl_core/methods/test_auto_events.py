"""What `auto` makes of upheavals, breaks, old gaps and stepped prices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sabl_core import Series, decompose
from sabl_core.models.regarima.arima import Arima
from tests.regarima import outliers_of
from tests.synthetic import resort, stored_series, warning_codes


@pytest.fixture(params=[False, True], ids=["heavy tails", "regarima"])
def auto(request):
    def adjusted(series):
        series = series if isinstance(series, Series) else Series.of(series, start="2012-01")
        return decompose(series, auto={"regarima": request.param})

    return adjusted


def test_a_lasting_change_in_one_month_is_a_seasonal_outlier(auto):
    result = auto(stored_series("seasonal_break"))
    assert outliers_of(result.fit) == [("so", "2014-07")]
    assert result.adjusted[result.dates.index("2014-07")] == pytest.approx(243, rel=0.03)


@pytest.mark.parametrize("seed", range(3))
def test_a_new_pattern_is_a_break_and_no_upheaval(auto, seed):
    (old, truth), (new, _) = (resort(seed, swing, noise=0.01) for swing in (0.8, 0.4))
    result = auto(np.append(old[:120], new[120:]))
    assert result.spec.outliers.seasonal_breaks == ["2022-01"]
    assert result.auto.upheavals == []
    assert_allclose(result.adjusted, truth, rtol=0.06)
    replay = decompose(result.observed, result.spec, start="2012-01")
    assert_allclose(replay.adjusted, result.adjusted, rtol=1e-9)


def test_a_break_outside_a_shorter_span_is_left_out_with_a_warning():
    outliers = {"seasonal_breaks": ["2022-01"]}
    result = decompose(resort()[0][:125], start="2012-01", power=0, outliers=outliers)
    assert "outlier_outside_span" in warning_codes(result)


def test_a_noisy_spell_is_no_upheaval(auto):
    values = resort(swing=0.4, noise=0.01)[0]
    values[140:] *= 1 + 0.03 * (-1) ** np.arange(28) * np.random.default_rng(1).random(28)
    values[140] *= 1.1
    assert auto(values).auto.upheavals == []


def test_a_collapse_does_not_decide_the_transform(auto):
    values = resort(swing=0.5)[0]
    values[98:116] *= np.resize([0.4, 0.01, 0.02, 0.2, 0.6, 0.7, 0.5, 0.2, 0.03], 18)
    assert {auto(values[:stop]).power for stop in (84, 108, 120, 132, 168)} == {0}


def test_old_gaps_leave_the_model_to_the_later_years(auto):
    series = stored_series("old_gap_collapse")
    whole, late = auto(series), auto(series.window(series.dates.index("2011-01"), len(series)))
    assert whole.fit
    assert whole.auto.upheavals == late.auto.upheavals
    assert whole.adjusted[whole.dates.index("2020-04")] == pytest.approx(90, rel=0.05)


def test_stepped_prices_get_a_bounded_search(auto, monkeypatch):
    widths, refitted = [], Arima.refitted

    def counted(model, data, *arguments, **options):
        widths.append(data.columns.shape[1])
        return refitted(model, data, *arguments, **options)

    monkeypatch.setattr(Arima, "refitted", counted)
    result = auto(stored_series("slow_stepped_prices"))
    assert len(widths) < 100
    assert max(widths) < 70  # 24 outliers, and one upheaval or break on trial.
    assert result.adjusted.min() > 0
