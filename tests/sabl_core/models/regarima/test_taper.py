"""Burman's tapered outliers."""

import numpy as np
import pytest

from sabl_core import SablError, decompose
from tests.methods import PAPER
from tests.regarima import AIRLINE, airline_values, fitted, monthly

HELD = AIRLINE | {"ma": [0.5], "seasonal_ma": [0.7]}
AT = {"since": "2006-11", "until": "2006-11", "detect": ["ao"], "critical_value": 4}


def with_spike(size):
    return monthly(airline_values() + size * (np.arange(144) == 70))


def removed(size, **options):
    found = fitted(with_spike(size), model=HELD, outliers=AT | options).fit.outliers
    return sum(outlier.effect for outlier in found)


def test_what_is_removed_grows_without_the_jump_at_the_critical_value():
    sizes = np.arange(0, 6, 0.1)
    plain, tapered = (np.array([removed(s, **o) for s in sizes]) for o in ({}, {"taper_from": 2}))
    assert np.diff(plain).max() > 2.5
    # With ω = t·se, the share (t − 2) / 2 of ω has a slope of t − 1, which is 3 at most.
    assert np.diff(tapered).min() >= 0
    assert np.diff(tapered).max() < 0.31
    assert tapered[0] == 0
    assert tapered[plain > 0] == pytest.approx(plain[plain > 0])


def test_the_returned_spec_holds_the_part_and_repeats_the_result():
    size = next(size for size in np.arange(0, 6, 0.5) if removed(size, taper_from=2))
    result = decompose(
        with_spike(size), power=1, model=AIRLINE, outliers=AT | {"taper_from": 2}, **PAPER
    )
    (fixed,) = result.spec.outliers.fixed
    assert (fixed.effect, result.spec.outliers.taper_from) == (result.fit.outliers[0].effect, None)
    assert decompose(with_spike(size), result.spec).adjusted == pytest.approx(result.adjusted)


@pytest.mark.parametrize("options", [{"taper_from": 5}, {"taper_from": 2.5, "detect": ["ls"]}])
def test_a_taper_that_could_do_nothing_is_refused(options):
    with pytest.raises(SablError, match="taper_from"):
        decompose(with_spike(0), outliers=options, **PAPER)
