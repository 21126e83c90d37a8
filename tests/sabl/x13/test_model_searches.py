"""`pickmdl`, and what a saved model beside a spec does and does not replace."""

from pathlib import Path

import numpy as np
import pytest

from sabl import x13
from sabl_core import SablError
from tests.peers.x13_specs import for_comparison, run_files
from tests.x13_files import (
    AIRLINE,
    CLOTHING,
    LOGS,
    SALES,
    SERIES,
    assert_same_tables,
    dated,
    request_of,
    with_data,
)

NOISY = Path(__file__).parents[2] / "data" / "pickmdl_none_chosen"
MODELS = "# Ours\n(0 1 0)(0 1 0) X\n(1 1 0)(0 1 1) *\n(0 1 [1 3])(0 1 1) x\n(0 1 1)(0 1 1)\n"
COLLAPSED = SALES * np.where(np.arange(len(SALES)) == 148, 0.6, 1)  # In 1979-05.


def under_x13(spec, files):
    spec = str(for_comparison(spec))
    output = run_files(with_data({"run.spc": spec, **files}), ["run"])
    assert output.errors("run") == ""
    return spec, output.files


def codes(request):
    return [notice.code for notice in request.warnings]


@pytest.mark.parametrize(
    ("rest", "is_picked"),
    [
        ("regression{variables=td} pickmdl{}", True),
        ("regression{aictest=(td easter)} outlier{critical=3} pickmdl{identify=all}", True),
        ('regression{variables=td} pickmdl{file="m"}', True),
        ('regression{variables=td} pickmdl{file="m" method=best qlim=0}', True),
        ('regression{variables=td} pickmdl{file="m" fcstlim=1} forecast{maxback=12}', False),
        ("regression{variables=td} pickmdl{qlim=99}", False),
        ('regression{variables=ao1970.1} pickmdl{file="m" overdiff=0.01}', False),
        ("pickmdl{fcstlim=1}", False),
    ],
)
@pytest.mark.parametrize("span", ["", "span=(1968.4,1978.9)"])
def test_the_pick_is_that_of_x13(rest, is_picked, span):
    files = {"m": MODELS}
    spec, theirs = under_x13(SERIES.replace("}", f" {span}}}") + LOGS + rest + "\nx11{}", files)
    request = request_of(spec, **files)
    assert codes(request) == ([] if is_picked else ["no_model_picked"])
    assert_same_tables(request, theirs)


def test_with_no_model_picked_there_are_no_forecasts_even_beside_a_saved_model():
    files = {path.name: path.read_text() for path in NOISY.iterdir()}
    expected = {"noisy.d11": files["expected.d11"]}
    saved = "regression{variables=ao2015.mar}" + AIRLINE
    for given in (files, files | {"noisy.mdl": saved}):
        (request,) = x13.read_files((name, text.encode()) for name, text in given.items()).requests
        assert "no_model_picked" in codes(request)
        assert_same_tables(request, expected, "noisy", 1e-4)  # It was made at X-13's own `tol`.


@pytest.mark.parametrize(
    ("models", "message"),
    [("(0 1 1)(0 1 1)", "End one model of its file with"), ("none", "List 1 to 50 models")],
)
def test_a_file_of_models_that_leaves_none_to_use_is_refused(models, message):
    spec = SERIES + LOGS + 'regression{variables=td} pickmdl{file="m" fcstlim=1} x11{}'
    with pytest.raises(SablError, match=message):
        request_of(spec, m=models)


def test_a_pick_out_of_sample_is_left_to_sabls_own_search():
    assert codes(request_of(SERIES + "pickmdl{outofsample=yes} x11{}")) == ["own_model_search"]


@pytest.mark.parametrize("regression", ["variables=td", "aictest=(td easter)"])
@pytest.mark.parametrize("model", [AIRLINE, "automdl{}\n", "pickmdl{}\n"])
def test_last_years_saved_model_does_not_hide_a_new_outlier(model, regression):
    spec = f"{SERIES}{LOGS}regression{{{regression}}}\n{model}outlier{{}}\nx11{{}}"
    _, last_year = under_x13(spec, {"sales.dat": dated(SALES[:-12])})
    files = {"sales.dat": dated(COLLAPSED)}
    spec, theirs = under_x13(spec, files)
    request = request_of(spec, **files, **{"run.mdl": last_year["run.mdl"]})
    assert "1979-05" in [outlier.date for outlier in request.decompose().fit.outliers]
    if model == AIRLINE:
        assert codes(request) == []
        assert_same_tables(request, theirs)


def test_a_saved_model_takes_its_regressors_values_from_the_spec():
    spec = f'{SERIES}{LOGS}regression{{variables=td user=a file="x"}}\nautomdl{{}}\nx11{{}}'
    values = [str(value) for value in np.resize(CLOTHING, 170)]
    _, theirs = under_x13(spec, {"sales.dat": dated(SALES[:-12]), "x": "\n".join(values)})
    request = request_of(spec, x="\n".join(values[::-1]), **{"run.mdl": theirs["run.mdl"]})
    assert request.spec.regressors[0].values == list(map(float, values[::-1]))


def test_a_variable_that_was_added_since_the_model_was_saved_is_kept():
    spec = f"{SERIES}{LOGS}regression{{variables=(td ao1975.1)}}\nautomdl{{}}\nx11{{}}"
    saved = "regression{variables=(const td)} arima{model=(1 1 0)(0 1 1)}"
    request = request_of(spec, **{"run.mdl": saved})
    assert [outlier.date for outlier in request.spec.outliers.fixed] == ["1975-01"]
    assert (request.spec.model.order, request.spec.model.constant) == ([1, 1, 0], True)
    assert "The orders are those" in request.warnings[0].message
