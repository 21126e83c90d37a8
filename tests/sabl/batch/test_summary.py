"""The words of a round's summary."""

from sabl.batch.summary import changes
from sabl_core.spec import as_spec


def test_a_switch_of_an_outlier_is_shown_by_its_name():
    shift = {"type": "ls", "date": "2020-02", "zero_after": True}
    old, new = (as_spec({"method": "x11", "outliers": {"fixed": each}}) for each in ([], [shift]))
    assert "outliers.fixed: none → ls 2020-02 zero_after" in map(str, changes(old, new))
