import pytest

from sabl_core import SablError
from sabl_core.reconciliation.rules import read_rules


@pytest.mark.parametrize(
    ("line", "terms"),
    [
        ("t=a+b", {"t": 1, "a": -1, "b": -1}),
        ("All jobs = full-time + part-time", {"All jobs": 1, "full-time": -1, "part-time": -1}),
        ("a + 2*b = -c − 1e-3 * d", {"a": 1, "b": 2, "c": 1, "d": 0.001}),
        ("0 = 441 - 4411", {"441": -1, "4411": 1}),
        ('"15+ ""all""" = DE, Käse + 5" pipes', {'15+ "all"': 1, "DE, Käse": -1, '5" pipes': -1}),
        ("sum: a = Total (column C)", {"sum: a": 1, "Total (column C)": -1}),
        ("Hold : 東京 都", {"東京 都": 1}),
    ],
)
def test_terms(line, terms):
    (rule,) = read_rules(["# A comment.", "", line])
    assert rule.terms == terms


def test_a_line_is_written_again_with_todays_names():
    (rule,) = read_rules(["old = 2 * old2 + b"], lambda name: name.replace("old", 'x + "y"'))
    assert rule.text == '"x + ""y""" = 2 * "x + ""y""2" + b'
    assert next(read_rules([rule.text])).terms == rule.terms


@pytest.mark.parametrize(
    "line",
    [
        *("a", "a =", "a = a", "a = b +", "a = b = c", "a = b * 2", 'a = "b', "a = 1e999 * b"),
        *("hold: a + b", "weight: a = -1", "derive: 2 * a = b", "tolerance: 5", "hold: *"),
        *("sum 2020-13: a = 1", "sum 2020: a = 1,200", "end 2021 to 2020: a = 1"),
    ],
)
def test_a_bad_line_is_refused_with_its_number(line):
    with pytest.raises(SablError, match=r"Line 2 of the identities, .* Write it as"):
        list(read_rules(["x = y", line]))
