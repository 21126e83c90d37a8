"""The plots of a model, and its checks from Python."""

import numpy as np
import pytest

import sabl
from sabl.plots.drawing import plot
from tests.methods import PAPER
from tests.pictures import collisions, kept_figures, svg_texts

STORES = sabl.datasets.load("variety_stores")


@pytest.fixture(scope="module")
def result():
    return sabl.decompose(
        STORES, power=0, calendar={"easter": 8}, outliers={"detect": ["ls"]}, **PAPER
    )


@pytest.mark.parametrize("name", ["identification", "residuals", "effects"])
def test_no_text_collides(result, name):
    with kept_figures() as figures:
        plot(name, result)
    assert len(figures[0].axes) >= 2
    assert collisions(figures[0]) == []


def test_effects_are_drawn_in_percent_and_framed_by_name(result):
    checks = sabl.check_model(result)
    assert list(checks.to_frame().columns)[-3:] == ["easter", "outlier_ls", "residual"]
    shifts = checks.plot("effects").axes[-1]
    assert shifts.get_title("left") == "Level shifts, in percent"
    total = sum(outlier.effect for outlier in result.fit.outliers)
    assert shifts.lines[0].get_ydata()[-3] == pytest.approx(100 * np.expm1(total))


def test_the_closing_of_w_t_grant_is_named_among_the_residuals():
    assert "1976-04" in svg_texts(
        plot("residuals", sabl.decompose(STORES, power=0, model={}, **PAPER))
    )
