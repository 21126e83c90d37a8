"""The Python API's ways of taking a series and a spec."""

import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import sabl_core
from sabl import datasets
from sabl_core import SablError, SamplingError, Spec, decompose

SERIES = datasets.load("hardware_wholesale").window(0, 72)


@pytest.mark.parametrize("name", sabl_core.__all__)
def test_every_public_name_loads(name):
    assert getattr(sabl_core, name).__name__ == name


def test_a_pandas_series_brings_its_dates_and_name():
    index = pd.period_range("1967-01", periods=72, freq="M")
    result = decompose(pd.Series(SERIES.values, index, name="hardware"))
    assert (result.name, result.dates) == ("hardware", SERIES.dates)
    assert_array_equal(result.adjusted, decompose(SERIES).adjusted)


def test_keywords_replace_the_fields_of_a_spec():
    result = decompose(SERIES, Spec(method="x11", power=0), power=1)
    assert (result.spec.method, result.power) == ("x11", 1)


@pytest.mark.parametrize(
    "call",
    [
        lambda spec: sabl_core.decompose(SERIES, spec),
        lambda spec: sabl_core.select_power(SERIES, spec),
        lambda spec: sabl_core.stability(SERIES, spec),
        lambda spec: sabl_core.compare(SERIES, [{}, spec]),
        lambda spec: sabl_core.aggregate([SERIES, SERIES], spec),
        lambda spec: sabl_core.compare_models(SERIES, spec),
        lambda spec: sabl_core.survey(SERIES, SamplingError(standard_error=5), spec),
    ],
)
def test_every_function_takes_a_dictionary_and_names_its_fault(call):
    assert call({"power": 1}) is not None
    with pytest.raises(SablError) as refusal:
        call({"power": 9})
    assert (refusal.value.code, refusal.value.field) == ("invalid_spec", "spec.power")
