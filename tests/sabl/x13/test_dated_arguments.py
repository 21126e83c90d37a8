"""Every argument that takes a file or a date means what it does to X-13, whatever the `span`."""

import numpy as np
import pytest

from sabl_core import SablError
from tests.peers.x13_specs import for_comparison, run_files
from tests.x13_files import (
    LOGS,
    SALES,
    SERIES,
    assert_same_tables,
    composite,
    dated,
    imported,
    request_of,
    with_data,
)

# With a seasonal MA near 1, X-13's forecasts after a `modelspan` are not those of its own model.
MODEL = "arima{model=(1 1 0)(1 1 0)}\nx11{}\n"
NOISE = np.random.default_rng(0).normal(size=216).round(2)


def free(values, _year=None):
    return "".join(f"{value}\n" for value in values)


def saved(values, year):
    rows = (f"{year + at // 12}{at % 12 + 1:02}\t{value}\n" for at, value in enumerate(values))
    return "date\tx\n----\t----\n" + "".join(rows)


def tramo(values, year):
    return f"title\n{len(values)} {year} 1 12\n{free(values)}"


def fixed(values, _year):
    return "".join(f"{value:9.4f}\n" for value in values)


LAYOUTS = {"free": free, "datevalue": dated, "x13save": saved, "(f9.4)": fixed, "tramo": tramo}


def source(rng, name, values, formats, files):
    """Arguments that give `values`, inline or in a file, with or without a date."""
    format_, year = rng.choice([*formats, "inline"]), int(rng.integers(1965, 1968))
    start = f" start={year}.{rng.integers(1, 13) if year < 1967 else 1}" * int(rng.integers(2))
    if format_ == "inline":
        return f"data=({free(values)}){start}\n"
    is_ratio = format_ == "x13save" and values.min() > 50
    files[name] = LAYOUTS[format_]((values / 100).round(4) if is_ratio else values, year)
    return f'file="{name}" format="{format_}"{start if format_ in ("free", "(f9.4)") else ""}\n'


def written(month):
    return f"{1967 + month // 12}.{month % 12 + 1}"


def assert_as_in_x13(spec, files):
    spec = str(for_comparison(spec))
    output = run_files(with_data({"run.spc": spec, **files}), ["run"])
    assert output.errors("run") == ""
    assert_same_tables(request_of(spec, **files), output.files)


@pytest.mark.parametrize("seed", range(40))
def test_any_mix_of_spans_files_and_dates(seed):
    rng, files = np.random.default_rng(seed), {}
    first, last, span = 0, len(SALES) - 1, ""
    for name in ("span", "modelspan"):
        if rng.random() < (0.75 if name == "span" else 0.3):
            first, last = first + rng.integers(20), last - rng.integers(15)
            span += f" {name}=({written(first)},{written(last)})"
    series = source(rng, "y", SALES, ["free"], files).partition(" start")[0] + " start=1967.1"
    if rng.integers(2):
        format_ = rng.choice(["datevalue", "x13save", "tramo"])
        series, files["y"] = f'file="y" format={format_}', LAYOUTS[format_](SALES, 1967)
    prior = source(rng, "p", (100 + 2 * NOISE[::-1]).round(2), LAYOUTS, files)
    own = source(rng, "x", NOISE, [each for each in LAYOUTS if each != "tramo"], files)
    at = int(np.clip(rng.choice([first, last]) + rng.integers(-4, 3), 0, len(SALES) - 6))
    kind = rng.choice(["ao", "ls", "tc", "rp", "tl", "qi", "aos"])
    outlier = f"{kind}{written(at)}" + f"-{written(at + 4)}" * (kind not in ("ao", "ls", "tc"))
    assert_as_in_x13(
        f"series{{{series}\n{span}}}\n"
        f"transform{{function=log {prior} type={rng.choice(['permanent', 'temporary'])}}}\n"
        f"regression{{variables=({outlier}) user=a {own} usertype=td}}\n{MODEL}",
        files,
    )


@pytest.mark.parametrize("limit", ["span", "modelspan"])
@pytest.mark.parametrize("shift", ["tl1969.4-1969.9", "tl1978.1-1978.9", "tl1978.6-1978.9"])
def test_a_temporary_shift_at_an_end_of_the_span(limit, shift):
    series = SERIES.replace("}", f" {limit}=(1969.4,1978.6)}}")
    assert_as_in_x13(f"{series}{LOGS}regression{{variables=({shift})}}\n{MODEL}", {})


def test_each_of_two_files_of_prior_factors_has_the_mode_of_its_format():
    files = {"a": saved((1 + NOISE / 50).round(4), 1966), "b": dated(100 + NOISE[::-1], 1966)}
    priors = 'file=("a" "b") format=("x13save" "datevalue") type=(temporary permanent)'
    assert_as_in_x13(f"{SERIES}transform{{function=log {priors}}}\n{MODEL}", files)


@pytest.mark.parametrize("century", ["", "yr2000=no"])
@pytest.mark.parametrize("format_", ["datevalue", "tramo"])
def test_years_of_two_digits_get_a_century(format_, century):
    spec = f'series{{file="y" format={format_} {century}}}\n{LOGS}regression{{variables=td}}\n'
    assert_as_in_x13(spec + MODEL, {"y": LAYOUTS[format_](SALES, 5)})


def test_undated_values_of_a_composite_begin_with_the_span_of_its_parts():
    files = {name: text.replace("(,1978", "(1969.4,1978") for name, text in composite().items()}
    total = 'composite{}\ntransform{function=log file="p"}\nregression{user=a file="x"}\n'
    files |= {"x": free(NOISE), "p": free((100 + NOISE[::-1]).round(2))}
    files["total.spc"] = str(for_comparison(total + MODEL))
    theirs = run_files(with_data(files), ["-m", "all"]).files
    assert_same_tables(imported(files).requests[-1], theirs, "total")


@pytest.mark.parametrize(
    ("block", "text", "message"),
    [
        ('transform{function=log file="f"}', free([100] * 100), "needs them from 1967.1 to"),
        ('transform{function=log file="f" start=1968.1}', free([100] * 200), "from 1968.1 to"),
        (
            'regression{user=a file="f" format=datevalue start=1967.1}',
            dated(NOISE, 1966),
            "is 1967.1, and the file begins in 1966.1",
        ),
    ],
    ids=["short", "late", "two starts"],
)
def test_values_that_x13_cannot_place_are_refused(block, text, message):
    spec = f"{SERIES}{block}\n{MODEL}"
    assert run_files(with_data({"run.spc": spec, "f": text}), ["run"]).errors("run")
    with pytest.raises(SablError, match=message):
        request_of(spec, f=text)
