import pytest

from sabl import datasets
from sabl_core import SablError, Series, Spec, compare_models, decompose
from sabl_core.spec.model_based import StructuralOptions

MALES = datasets.load("employed_males")
SEVEN_TERMS = {"trading_day": "on", "leap_year": "on", "easter": "off"}
BASIC = [StructuralOptions()]


@pytest.mark.parametrize(
    ("name", "power", "calendar", "airline_likelihood", "difference"),
    [
        ("employed_males", 1, None, -938.557, 5.35),
        ("hardware_wholesale", 0, None, 247.773, -9.29),
        ("hardware_wholesale", 0, SEVEN_TERMS, 308.876, -4.50),
        ("mens_clothing", 0, None, 229.155, 4.62),
        ("variety_stores", 0, None, 275.448, 1.38),
    ],
)
def test_the_basic_model_against_the_airline(name, power, calendar, airline_likelihood, difference):
    comparison = compare_models(datasets.load(name), Spec(power=power, calendar=calendar), BASIC)
    models = {model.kind: model for model in comparison.groups[0].models}
    assert models["airline"].log_likelihood == pytest.approx(airline_likelihood, abs=0.01)
    assert models["structural"].aic_difference == pytest.approx(difference, abs=0.05)


def test_models_of_different_differencing_are_not_ranked_together():
    comparison = compare_models(
        MALES, Spec(power=1, model={"order": [1, 0, 1], "seasonal_order": [0, 1, 1]})
    )
    groups = {group.differences: group for group in comparison.groups}
    assert [len(groups[d].models) for d in (0, 1, 2)] == [2, 5, 1]
    assert (groups[0].baseline, groups[1].baseline) == ("(1 0 1)(0 1 1)", "(0 1 1)(0 1 1)")
    aics = [model.aic for model in groups[1].models]
    assert aics == sorted(aics)
    assert groups[2].models[0].aic_difference is None
    assert [warning.code for warning in comparison.warnings] == ["differencing_differs"]


def test_every_model_has_the_same_regressors_and_a_spec_that_repeats_it():
    series = datasets.load("variety_stores")
    comparison = compare_models(series, Spec(calendar={}, outliers={}), BASIC)
    regressors = set()
    for model in (model for group in comparison.groups for model in group.models):
        fit = decompose(series, model.spec).fit
        assert fit.aic == pytest.approx(model.aic)
        names = (c.name for c in fit.regression if c.name != "constant")
        regressors.add((*names, *(outlier.date for outlier in fit.outliers)))
    assert len(regressors) == 1
    assert "1976-04" in regressors.pop()


def test_a_model_too_large_for_the_series_is_left_out():
    short = Series.of(MALES.values[:12], period=4)
    comparison = compare_models(short, Spec(power=1), [StructuralOptions(ar_order=4)])
    assert [warning.code for warning in comparison.warnings] == ["model_left_out"]


def test_the_airline_model_is_left_out_too_if_it_is_too_large():
    waves = [{"name": f"wave {k}", "values": [t**k % 17 for t in range(16)]} for k in (2, 3, 4)]
    model = {"order": [0, 1, 0], "seasonal_order": [0, 0, 0]}
    spec = Spec(power=1, model=model, regressors=waves)
    comparison = compare_models(Series.of(MALES.values[:12], period=4), spec, [])
    assert [model.kind for group in comparison.groups for model in group.models] == ["arima"]
    assert "'airline' was left out" in comparison.warnings[0].message


@pytest.mark.parametrize(
    ("spec", "structural", "field"),
    [
        (Spec(method="x11"), None, "spec.method"),
        (Spec(annual_totals=True), None, "spec.annual_totals"),
        (Spec(bias_correction="shift"), None, "spec.bias_correction"),
        (None, BASIC * 13, "structural"),
    ],
)
def test_refusals(spec, structural, field):
    with pytest.raises(SablError) as refusal:
        compare_models(MALES, spec, structural)
    assert refusal.value.field == field


def test_a_spec_that_decompose_returned_is_compared_as_it_is():
    result = decompose(MALES, method="arima", power=0, model={"order": [0, 1, 2]})
    models = compare_models(MALES, result.spec, []).groups[0].models
    assert {model.kind: model.aic for model in models}["arima"] == pytest.approx(result.fit.aic)
