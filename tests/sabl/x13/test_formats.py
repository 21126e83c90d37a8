"""Each layout of a data file is read as X-13 reads it."""

import numpy as np
import pytest

from sabl_core import SablError
from tests.peers.x13_specs import read_saved, run_files
from tests.x13_files import dated, request_of

VALUES = [100_000 + 7 * at for at in range(48)]  # Six digits, so that narrow fields touch.
PADDED = [0, 0, *VALUES[2:-3], 0, 0, 0]


def by_year(pattern, period=12, first=1998, values=PADDED):
    """Another series, and then ours. `pattern` lays out one year."""
    lines = []
    for name, scale in (("OTHER", 0.5), ("OURS", 1)):
        for year, row in enumerate(np.reshape(values, (-1, period)), first):
            numbers = [int(scale * value) for value in row]
            lines.append(pattern.format(*numbers, name=name, yy=year % 100, year=year))
    return "\n".join(lines) + "\n"


def named(format_, pattern, period=12, more="", **options):
    arguments = f'format="{format_}" name=OURS period={period} {more}'
    return arguments, by_year(pattern, period, **options)


SIX, TWELVE, ELEVEN, YY = "{:6}", "{:12}", "{:11}", "{yy:02}"
LAYOUTS = {
    "free": ("start=1990.oct", "1.5,2e1 3*4\n5d-1 0\n" + "\n".join(map(str, VALUES))),
    "freecomma": ("start=1990.1 format=freecomma", "\n".join(f"{v},25" for v in VALUES)),
    "datevalue": ("format=datevalue", dated(PADDED).replace("\n", " 9\r\n")),
    "datevaluecomma": (
        "format=datevaluecomma period=4",
        dated([f"{v},5" for v in VALUES], 1990, 4),
    ),
    "x13save": (
        "format=x13save period=4",
        "date\ta.d11\n------\t---\n"
        + "".join(f"{1990 + at // 4}0{at % 4 + 1}\t+0.{v}E+02\n" for at, v in enumerate(VALUES)),
    ),
    "tramo": ("format=tramo", "A title\n48 1990 3 12\n" + "\n".join(map(str, VALUES)) + "\n"),
    "1r": named("1r", SIX * 12 + YY + "{name}", more="precision=2"),
    "1r, zeros kept": named("1r", SIX * 12 + YY + "{name}", more="trimzero=no", first=2003),
    "1r, last century": named("1r", SIX * 12 + YY + "{name}", more="yr2000=no", first=1930),
    "2r": named("2r", TWELVE * 6 + "\n" + TWELVE * 6 + YY + "{name}"),
    "2r, quarters": named("2r", TWELVE * 4 + " " * 24 + YY + "{name}", 4),
    "1l": named("1L", "{name:6}" + YY + SIX * 12),
    "2l": named("2l", "{name:6}" + YY + TWELVE * 6 + "\n" + " " * 8 + TWELVE * 6),
    "2l, quarters": named("2l", "{name:6}" + YY + TWELVE * 4, 4),
    "2l2": named("2l2", "{name:8}{year}" + ELEVEN * 6 + "\n" + " " * 12 + ELEVEN * 6),
    "2l2, quarters": named("2l2", "{name:8}{year}" + ELEVEN * 4, 4),
    "Fortran": (
        'format="(2x,3f6.1,t22,f6.0)" start=1990.1',
        by_year("ab" + SIX * 3 + "x" + SIX, 4, values=VALUES),
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_dates_and_values_are_those_that_x13_reads(layout):
    arguments, text = LAYOUTS[layout]
    spec = f'series{{file="data" {arguments} save=a1}}\n'
    output = run_files({"run.spc": spec, "data": text}, ["run"])
    assert output.errors("run") == ""
    dates, values = read_saved(output.files["run.a1"])
    request = request_of(spec, data=text)
    span = request.saving.span
    assert span.dating.in_table(span.first) == dates[0]
    np.testing.assert_allclose(request.series.values, values[:, 0], rtol=1e-14)


@pytest.mark.parametrize(
    ("format_", "pattern"),
    [("1r", "{:18}" * 4 + YY + "{name}"), ("1l", "{name:6}" + YY + "{:18}" * 4)],
)
def test_narrow_quarterly_fields_stand_in_every_third_place(format_, pattern):
    """Build 61 of X-13 fails on these, so the expected values are those that were written."""
    arguments, text = named(format_, pattern, 4)
    series = request_of(f"series{{file=data {arguments}}}", data=text).series
    assert (series.dates[0], series.values.tolist()) == ("1998-Q3", VALUES[2:-3])


def test_quarters_may_be_named_by_their_last_month():
    text = "".join(f"{1990 + at // 4} {3 * (at % 4 + 1)} {at}\n" for at in range(1, 9))
    series = request_of("series{file=data format=datevalue period=4}", data=text).series
    assert (series.dates[0], series.values.tolist()) == ("1990-Q2", list(range(1, 9)))


def test_missing_codes_are_gaps():
    usual = request_of("series{data=(1 -99999 0) start=1990.1}").series.values
    chosen = request_of("series{data=(1 -99999 0) start=1990.1 missingcode=0}").series.values
    np.testing.assert_array_equal([usual, chosen], [[1, np.nan, 0], [1, -99999, np.nan]])


@pytest.mark.parametrize(
    ("arguments", "text", "message"),
    [
        ("", "1 2\n3 n/a", "data, line 2: 'n/a' is not a number"),
        ("", "1 1e999", "data, line 1: '1e999' is not a number"),
        ("", "999999999*1", "data: It has over 100,000 values"),
        ("", "\n", "has 0 values"),
        ("format=datevalue", "1990 1 5\n1990 3 5", "data, line 2: It has season 3 of 1990"),
        ("format=datevalue", "1990 4 5\n1991 1 5", "Check `period`"),
        ("format=datevalue", "1990 1 5\n1990 2", "data, line 2: It has 0 of 1 values"),
        ("format=datevalue start=1991.1", "1990 1 5", "the file begins in 1990.1"),
        ("format=datevalue span=(1989.1,)", "1990 1 5", "the series from 1990.1 to 1990.1"),
        ("format=tramo", "title\n3 1990 1 12\n1 2", "announces 3 values"),
        ('format="1l" name=A', "B     90     1", "It has no series 'A'"),
        ('format="1l" name=A', "A     90     1\nA     92     1", "line 2: The year 1991 is due"),
        ('format="1l"', "A     90     1", "Give `name`"),
        ('format="(999(999(f1.0)))"', "1", "or a Fortran format"),
        ("format=excel", "1", "is 'excel'"),
    ],
)
def test_faulty_data_is_refused_with_its_place(arguments, text, message):
    with pytest.raises(SablError, match=message):
        request_of(f"series{{file=data {arguments}}}", data=text)


def test_a_format_cannot_make_many_values_of_blank_lines():
    spec = 'series{{file="a" format="({})" start=2000.1}} x11{{}}'
    text = "1\n" + "\n" * 2000 + "2"
    assert len(request_of(spec.format("1998a1,t1,f1.0"), a=text).series) == 2002
    with pytest.raises(SablError, match="far more values than it has characters"):
        request_of(spec.format("1999f1.0"), a=text)
