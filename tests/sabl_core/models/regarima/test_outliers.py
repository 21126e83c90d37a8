from dataclasses import dataclass, replace

import numpy as np
import pytest
from pydantic import ValidationError

from sabl_core import SablError, Spec, decompose
from sabl_core.models.regarima.arima import Arima
from sabl_core.models.regarima.identification import Identification
from sabl_core.models.regarima.outliers.iterative import Outliers
from sabl_core.models.regarima.outliers.scan import OutlierScan
from sabl_core.models.regarima.regression import Estimate
from sabl_core.models.regarima.regressors.design import ExtendedSeries
from sabl_core.spec.outliers import OutlierOptions
from tests.methods import PAPER
from tests.regarima import AIRLINE, airline_values, fitted, monthly, outliers_of, quarterly
from tests.synthetic import warning_codes

TYPES = ["ao", "ls", "tc", "so", "io"]
AFTER = np.arange(144) - 70  # 2006-11 is 0.
SHAPES = {
    "ao": AFTER == 0,
    "ls": AFTER >= 0,
    "tc": (AFTER >= 0) * 0.7 ** np.abs(AFTER),
    "so": (AFTER >= 0) * ((AFTER % 12 == 0) * 1.0 - (AFTER % 12 == 1)),
}


@dataclass(frozen=True, kw_only=True)
class NotKnownToBeStationary(Arima):
    def factor(self, length):
        return replace(super().factor(length), stationary=False)


@pytest.mark.parametrize("kind", [Arima, NotKnownToBeStationary])
@pytest.mark.parametrize(("regular", "seasonal"), [(1, 1), (0, 0), (2, 0)])
def test_the_scan_gives_what_a_regression_at_each_date_gives(kind, regular, seasonal):
    values = airline_values(30, period=4)
    values[11] = np.nan
    error_model = kind(
        period=4, differences=regular, seasonal_differences=seasonal, ar=(0.4,), seasonal_ma=(0.8,)
    )
    spec = Spec(calendar={"trading_day": "weekday"}, outliers={"detect": TYPES})
    identification = Identification(ExtendedSeries(quarterly(values), 0, 4), spec)
    outliers, before = identification.outliers, identification.as_named(error_model)
    scan, admitted = OutlierScan(before, outliers.shapes), outliers.term("tc", 20, error_model)
    scan.admit(admitted)

    expected = np.zeros((5, 30))
    for row, position in np.ndindex(5, 30):
        if position != 11 and (TYPES[row] != "io" or position >= len(error_model.differencing) - 1):
            term = outliers.term(TYPES[row], position, error_model)
            trial = before.with_terms([*before.all_terms, admitted, term])
            if trial.design.first_dependent is None:
                t_value = trial.coefficients[-1] / trial.standard_errors[-1]
                expected[row, position] = abs(t_value) * np.sqrt(trial.variance)
    np.testing.assert_allclose(scan.scores(), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("kind", "component"),
    [("ao", "irregular"), ("ls", "trend"), ("tc", "irregular"), ("so", "seasonal")],
)
def test_each_type_is_found_and_returns_to_its_component(kind, component):
    clean = airline_values()
    options = {"power": 1, "model": AIRLINE, "outliers": {"detect": TYPES[:4]}}
    result = decompose(monthly(clean + 25 * SHAPES[kind]), **options)
    assert outliers_of(result.fit) == [(kind, "2006-11")]
    assert result.fit.outliers[0].effect == pytest.approx(25, abs=3)
    change = getattr(result, component) - getattr(decompose(monthly(clean), **options), component)
    assert change == pytest.approx(25 * SHAPES[kind], abs=3)


def test_an_innovational_outlier_follows_the_psi_weights():
    after = np.arange(480) - 420  # Late, where the finite sample's weights have settled.
    psi = (after == 0) + 0.5 * (after > 0) + 0.15 * np.maximum(after // 12, 0)
    psi += 0.15 * ((after > 0) & (after % 12 == 0))
    series, model = airline_values(480) + 30 * psi, AIRLINE | {"ma": [0.5], "seasonal_ma": [0.7]}
    result = fitted(monthly(series), model=model, outliers={"detect": TYPES, "critical_value": 5})
    assert outliers_of(result.fit) == [("io", "2036-01")]
    (term,) = result.estimate.terms
    assert term.values[:480] == pytest.approx(psi, rel=1e-8)


def test_the_shapes_of_transitory_and_seasonal_outliers_are_options():
    def effects(kind, **options):
        fixed = [{"type": kind, "date": "2006-11", "effect": 11.0}]
        return fitted(monthly(airline_values()), outliers={"fixed": fixed, **options}).effects

    assert effects("tc", decay=0.5).irregular[69:73] == pytest.approx([0, 11, 5.5, 2.75])
    assert effects("so").seasonal[69:83] == pytest.approx([0, 11, -11, *[0] * 10, 11])
    assert effects("so", seasonal_shape="spread").seasonal[69:83] == pytest.approx(
        [0, 11, *[-1] * 11, 11]
    )


def test_the_critical_value_decides():
    series = monthly(airline_values() + 6 * SHAPES["ao"])
    assert len(fitted(series, model=AIRLINE, outliers={}).fit.outliers) == 1
    assert fitted(series, model=AIRLINE, outliers={"critical_value": 10}).fit.outliers == []


@pytest.mark.parametrize(("length", "period"), [(144, 12), (36, 12), (12, 4)])
def test_clean_series_seldom_show_outliers(length, period):
    dated = monthly if period == 12 else quarterly
    series = [dated(airline_values(length, period, seed)) for seed in range(60)]
    assert sum(bool(fitted(s, model=AIRLINE, outliers={}).fit.outliers) for s in series) <= 6


def test_a_shift_at_the_last_point_leaves_the_seasonal_alone_and_is_declared_a_guess():
    clean = airline_values()
    series = monthly(clean + 40 * (np.arange(144) == 143))
    result = decompose(series, method="arima", power=1, model=AIRLINE, outliers={})
    assert outliers_of(result.fit) == [("ao", "2012-12")]
    assert "outlier_at_end" in warning_codes(result)
    undisturbed = decompose(monthly(clean), method="arima", power=1, model=AIRLINE)
    assert result.seasonal == pytest.approx(undisturbed.seasonal, abs=1)

    fixed = {"fixed": [{"type": "ls", "date": "2012-12"}]}
    known = decompose(series, method="arima", power=1, model=AIRLINE, outliers=fixed)
    assert known.trend[-1] - undisturbed.trend[-1] == pytest.approx(40, abs=3)


def test_fixed_outliers_that_cannot_be_estimated_are_left_out_by_name():
    dates = [("ao", "2030-01"), ("io", "2001-05"), ("ls", "2001-01"), ("AO", "2005-05")]
    fixed = [{"type": kind, "date": date} for kind, date in dates]
    result = fitted(monthly(airline_values()), model=AIRLINE, outliers={"fixed": fixed})
    assert outliers_of(result.fit) == [("ao", "2005-05")]
    assert warning_codes(result) == [*["outlier_outside_span"] * 2, "regressor_dropped"]
    for (_, date), warning in zip(dates, result.warnings, strict=False):
        assert date in warning.message


def test_dozens_of_outliers_are_all_found():
    rng, clean = np.random.default_rng(3), airline_values(300)
    places, values = rng.choice(300, 40, replace=False), clean.copy()
    values[places] += rng.choice([-1, 1], 40) * rng.uniform(15, 60, 40)
    result = fitted(monthly(values), outliers={})
    assert result.values[:300] == pytest.approx(clean, abs=5)
    assert "many_outliers" in warning_codes(result)


def test_the_search_stops_at_its_limit():
    values = airline_values() + np.random.default_rng(4).standard_cauchy(144) ** 3
    result = fitted(monthly(values), model=AIRLINE, outliers={"critical_value": 2})
    assert len(result.fit.outliers) == 131 // 3
    assert "outlier_limit" in warning_codes(result)


def test_a_search_can_begin_at_a_date():
    series = monthly(airline_values() + 25 * SHAPES["ao"] + 25 * (AFTER == -30))
    for since, dates in [("1990-01", {"2004-05", "2006-11"}), ("2006-11", {"2006-11"})]:
        result = fitted(series, model=AIRLINE, outliers={"since": since})
        assert set(outliers_of(result.fit)) == {("ao", date) for date in dates}
        assert result.spec.outliers.since is None
    with pytest.raises(SablError, match="after the series' end at 2012-12"):
        fitted(series, outliers={"since": "2013-01"})
    with pytest.raises(ValidationError, match="`since` would be ignored"):
        Spec(outliers={"detect": [], "since": "2006-01"})


def test_a_frozen_update_names_an_outlier_in_the_new_data():
    clean = airline_values()
    frozen = decompose(monthly(clean[:132]), power=1, outliers={}, **PAPER).spec
    assert warning_codes(decompose(monthly(clean), frozen)) == []

    shifted = monthly(clean - 20 * (np.arange(144) >= 135))
    update = decompose(shifted, frozen)
    assert update.fit.outliers == []
    assert "ls 2012-04." in {w.code: w.message for w in update.warnings}["outlier_suspected"]

    searched = decompose(shifted, frozen, outliers={"since": "2012-01"})
    assert (outliers_of(searched.fit), warning_codes(searched)) == ([("ls", "2012-04")], [])


def test_an_innovational_outlier_that_repeats_another_is_dropped():
    values = np.resize(np.arange(1.0, 13) ** 2, 72) + 3 * (np.arange(72) >= 40)
    error_model = Arima(period=12, differences=1, seasonal_differences=1, seasonal_ma=(1.0,))
    outliers = Outliers(extended := ExtendedSeries(monthly(values), 0, 12), OutlierOptions())
    twins = tuple(outliers.term(kind, 71, error_model, detected=True) for kind in ("ls", "io"))
    shift = outliers.term("ls", 40, error_model, detected=True)
    held = replace(error_model, held=frozenset({"seasonal_ma"}))
    assert outliers.pruned(Estimate.of(extended, held, (shift, *twins))).detected == [shift]


def test_the_returned_spec_can_hold_all_that_is_found():
    values = airline_values(1000)
    values[700::20] += 30
    series = monthly(values)
    fixed = [{"type": "ao", "date": date, "effect": 0.0} for date in series.dates[:295]]
    result = fitted(series, model=AIRLINE, outliers={"fixed": fixed, "detect": ["ao"]})
    assert "outlier_limit" in warning_codes(result)
    assert len(Spec(**result.spec.model_dump()).outliers.fixed) == 300


def test_near_the_end_a_t_value_has_the_authors_two_corrections():
    theta, shocks = 0.6, np.random.default_rng(5).normal(size=200)
    values = np.cumsum(shocks - theta * np.append(0, shocks[:-1])) + 10 * (np.arange(200) == 197)
    error_model = Arima(period=12, differences=1, seasonal_differences=0, ma=(theta,))
    estimate = Estimate.of(extended := ExtendedSeries(monthly(values), 0, 12), error_model, ())
    scan = OutlierScan(estimate, Outliers(extended, OutlierOptions(detect=["ao"])).shapes)

    pi = np.array([1, theta - 1, theta * (theta - 1)])  # Cut off at the series' end.
    deviation = 1.5 * np.median(np.abs(estimate.residuals))
    expected = pi @ estimate.residuals[-3:] / np.linalg.norm(pi) / deviation
    assert scan.strongest({"ao": 2}, scan.deviation()) == ("ao", 197)
    assert scan.scores()[0, 197] / scan.deviation() == pytest.approx(expected)
