"""A series finds its spec and its figures by what it is, and not by where it stands."""

import csv
import io

import pandas as pd
import pytest

import sabl
from tests.rounds import PANEL

A, B, C, D = (series.values.round(1) for series in PANEL.values())
DATES = PANEL["north"].dates
POWERS = [0.0, 0.5, 1.0]
"""Each stored spec has its own, by which it is recognised."""


def table(rows, **options):
    csv.writer(text := io.StringIO()).writerows(rows)
    return sabl.read(text.getvalue().encode(), **options)


def wide(length, *columns):
    names, values = zip(*columns, strict=True)
    return table([["date", *names], *zip(DATES[:length], *values, strict=False)])


def long(length, series, headings=("country", "sector"), **options):
    rows = [(*k, DATES[at], values[at]) for k, values in series.items() for at in range(length)]
    return table([[*headings, "date", "value"], *rows], **options)


def first_round(data):
    names = data.names if isinstance(data, sabl.Table) else data
    specs = {name: {"method": "sabl", "power": p} for name, p in zip(names, POWERS, strict=False)}
    return sabl.run_round(data, specs=specs, method="sabl", power=-1)


def revised(values):
    return [*values[:70], *(values[70:] + 1)]


def as_in_release_1(**series):
    return first_round({name: sabl.Series.of(v[:80], start=DATES[0]) for name, v in series.items()})


def assert_carries_on(june, name, may, former):
    assert june[name].power == may[former].power
    assert (june[name].adjusted[:72] == may[former].adjusted[:72]).all()


def next_round(data, may):
    return sabl.run_round(data, specs=may, previous=may, freeze_before="2018-01")


@pytest.mark.parametrize(
    "others", [{}, {("DE", "fuel"): B}, {("FR", "fuel"): B}, {("FR", "food"): B, ("DE", "gas"): C}]
)
def test_a_name_does_not_depend_on_the_neighbours(others):
    assert long(40, {("DE", "food"): A} | others).names[0] == "DE, food"


def test_what_describes_a_release_is_not_in_a_name():
    about = ("DE", "12/03/24 23:00", "2024M03", "Index")
    headings = ("geo", "LAST UPDATE", "edition", "unit", "sector")
    data = long(40, {(*about, "food"): A, (*about, "fuel"): B}, headings)
    assert data.names == ["DE, food", "DE, fuel"]


def test_an_identifier_or_the_given_keys_are_the_whole_name():
    series = {("a", "food"): A, ("b", "fuel"): B}
    assert long(40, series, ("series_id", "title")).names == ["a", "b"]
    assert long(40, series, keys=["sector"]).names == ["food", "fuel"]


def test_specs_under_the_short_names_of_release_1_find_their_series_after_any_revision():
    may = as_in_release_1(food=A, fuel=B)
    june = sabl.run_round(long(81, {("DE", "fuel"): 2 * B, ("DE", "food"): 2 * A}), specs=may)
    assert {name: spec.power for name, spec in june.specs.items()} == {
        "DE, food": 0,
        "DE, fuel": 0.5,
    }
    assert [row.status for row in june.rows] == ["adjusted", "adjusted"]
    assert "stored as 'food'" in june["DE, food"].warnings[0].message


def test_a_short_name_that_two_series_could_have_goes_by_the_data():
    may = as_in_release_1(food=A, fuel=B)
    data = long(81, {("FR", "food"): C, ("DE", "food"): revised(A), ("DE", "fuel"): B})
    june = next_round(data, may)
    assert_carries_on(june, "DE, food", may, "food")
    assert_carries_on(june, "DE, fuel", may, "fuel")
    assert (june["FR, food"].power, len(june.specs), june.carried) == (-1, 3, {})


def test_a_long_frame_that_gains_a_key_keeps_its_specs():
    def frame(series):
        rows = [(*k, date, x) for k, v in series.items() for date, x in zip(DATES, v, strict=True)]
        return pd.DataFrame(rows, columns=["country", "sector", "date", "value"])

    series = {("DE", "food"): A, ("DE", "fuel"): B}
    may = sabl.run_round(frame(series), method="sabl", power=0.5)
    june = sabl.run_round(frame({("FR", "food"): C} | series), specs=may, method="sabl", power=1)
    assert [result.power for result in june.values()] == [1, 0.5, 0.5]


def test_equal_headings_keep_their_specs_when_a_column_is_inserted_or_they_swap():
    may = first_round(wide(80, ("Total", A), ("Total", B)))
    assert list(may) == ["Total (column B)", "Total (column C)"]
    june = next_round(wide(81, ("New", C), ("Total", revised(A)), ("Total", revised(B))), may)
    assert_carries_on(june, "Total (column C)", may, "Total (column B)")
    assert_carries_on(june, "Total (column D)", may, "Total (column C)")
    swapped = sabl.run_round(wide(81, ("Total", B), ("Total", A)), specs=may)
    assert [result.power for result in swapped.values()] == [0.5, 0]


def test_a_heading_that_gains_an_equal_one_keeps_its_series():
    may = first_round(wide(80, ("Total", A)))
    june = next_round(wide(81, ("Total", B), ("Total", A)), may)
    assert_carries_on(june, "Total (column C)", may, "Total")
    assert june["Total (column B)"].power == -1


def test_equal_headings_that_the_data_cannot_tell_apart_are_refused():
    may = first_round(wide(80, ("Total", A), ("Total", B)))
    with pytest.raises(sabl.SablError, match="a heading of its own"):
        sabl.run_round(wide(81, ("Total", revised(B)), ("Total", revised(A))), specs=may)


def test_a_list_of_series_with_one_name_is_not_matched_by_position():
    twins = [sabl.Series.of(values, start=DATES[0], name="x") for values in (A, B)]
    with pytest.raises(sabl.SablError, match="a name of its own"):
        sabl.run_round(twins, specs=sabl.run_round(twins, method="sabl"))


@pytest.mark.parametrize(("old", "new"), [("'x", "x"), ("'=x", "=x"), ("=x", "'=x")])
def test_a_quote_mark_is_part_of_a_name(old, new, tmp_path):
    may = first_round(wide(80, (old, A)))
    may.save(tmp_path / "may.csv")
    options = {"specs": may, "previous": tmp_path / "may.csv", "freeze_before": "2018-01"}
    june = sabl.run_round(wide(81, (new, B), (old, A)), **options)
    assert_carries_on(june, old, may, old)
    assert (june[new].observed == B[:81]).all()


def test_a_new_series_does_not_take_the_place_of_one_that_vanished():
    may = first_round(wide(80, ("Sales", A), ("Stocks", B)))
    june = next_round(wide(81, ("Sales, online", D), ("Stocks", B)), may)
    assert (june["Sales, online"].power, list(june.carried)) == (-1, ["Sales"])


def numbered_rows(length, *series, **options):
    """Release 1.0 named these by the numbers before them."""
    rows = [[number, name, *v[:length]] for number, (name, v) in enumerate(series, 1)]
    return table([["", "", *DATES[:length]], *rows], **options)


def test_what_is_stored_under_a_row_number_finds_its_series_after_a_row_is_inserted():
    may = as_in_release_1(**{"1": A, "2": B})
    rows = ("Beds", C), ("Visitors", A), ("Nights", B)
    by_checksum = sabl.run_round(numbered_rows(81, *rows), specs=may)
    assert [result.power for result in by_checksum.values()] == [-1, 0, 0.5]
    june = next_round(numbered_rows(81, *((name, revised(v)) for name, v in rows)), may)
    assert_carries_on(june, "Visitors", may, "1")
    assert_carries_on(june, "Nights", may, "2")
    assert (set(june.specs), june.carried) == ({"Beds", "Visitors", "Nights"}, {})


def test_a_spec_that_is_older_than_the_figures_or_written_by_hand_follows_them():
    may = as_in_release_1(x1=A, x2=B)
    april = first_round({"x1": sabl.Series.of(2 * A[:79], start=DATES[0])})
    specs = {"x1": april.specs["x1"], "x2": {"method": "sabl", "power": 0.25}}
    june = sabl.run_round(wide(81, ("South", B), ("North", A)), specs=specs, previous=may)
    assert {name: spec.power for name, spec in june.specs.items()} == {"North": 0, "South": 0.25}


def test_every_one_of_many_renamed_series_is_found():
    count, head = 150, [100.0] * 30  # They all begin alike.
    values = [[*head, *(A[30:40] + number)] for number in range(count)]
    may = sabl.run_round(wide(39, *enumerate(values)), method="stl", power=1)
    named = [(f"s{number}", own) for number, own in enumerate(values)][::-1]
    june = sabl.run_round(wide(40, *named), specs=may, previous=may, freeze_before="2015-01")
    for number in range(count):
        assert f"stored as '{number}'" in june[f"s{number}"].warnings[0].message


def test_a_selected_copy_takes_nothing_from_a_series_that_was_left_out():
    may = first_round(wide(80, ("Total", A)))
    rows = [["date", "Total", "Total, goods"], *zip(DATES[:81], A, A, strict=False)]
    june = next_round(table(rows, select=["Total, goods"]), may)
    assert (june["Total, goods"].power, list(june.carried)) == (-1, ["Total"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ([5.0] * 81, [5.0] * 81),
        ([1.0 + (at % 7 == 0) for at in range(81)], [1.0 + (at % 5 == 0) for at in range(81)]),
        ([*A[:79], 100.0], [*[""] * 79, 100.0, *B[:40]]),
    ],
    ids=["constant", "small counts", "linked at one date"],
)
def test_values_that_are_equal_by_chance_do_not_rename(old, new):
    may = sabl.run_round(wide(80, ("old", old)), method="stl", power=1)
    june = sabl.run_round(wide(len(new), ("new", new)), specs=may, previous=may)
    assert (set(june.specs), list(june.carried)) == ({"old", "new"}, ["old"])


def test_series_of_zeros_under_equal_headings_carry_on():
    columns = ("Total", [0.0] * 81), ("Total", A)
    may = sabl.run_round(wide(80, *columns), method="stl", power=1)
    assert {row.status for row in next_round(wide(81, *columns), may).rows} == {"adjusted"}
