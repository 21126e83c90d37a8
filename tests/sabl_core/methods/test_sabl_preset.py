"""SABL's preset `firm`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sabl import datasets
from sabl_core import SablError, decompose
from tests.regarima import monthly
from tests.synthetic import seasonal_series

FIRM = {"preset": "firm"}


def test_it_comes_closer_than_the_default_to_a_stable_seasonal():
    for seed in range(5):
        values, _, seasonal = seasonal_series(seed=seed)
        firm, paper = (decompose(monthly(values), power=1, sabl=sabl) for sabl in (FIRM, {}))
        assert np.std(firm.seasonal - seasonal) < 0.8 * np.std(paper.seasonal - seasonal)


def test_the_returned_spec_spells_it_out_and_replays():
    series = datasets.load("hardware_wholesale")
    result = decompose(series, sabl=FIRM)
    assert (result.spec.sabl.preset, result.spec.sabl.seasonal_length) == (None, 9)
    assert result.calendar.any()
    assert_allclose(decompose(series, result.spec).adjusted, result.adjusted, rtol=1e-9)


def test_an_option_that_it_would_overrule_is_refused():
    with pytest.raises(SablError, match="`preset` sets the seasonal's options"):
        decompose(datasets.load("hardware_wholesale"), sabl=FIRM | {"seasonal_length": 5})
