"""Each rule of the manual on names and layouts, on seeded variants of the tables that it covers."""

import calendar
import random

import pytest

from tests.sabl.tables.test_agency_layouts import FILES, read, refusal_of, turned, warnings_of
from tests.sabl.tables.test_formats import FRENCH, GERMAN, SPANISH
from tests.sample_files import MONTHS, NORTH, SOUTH, saved, xlsx

DATES = [f"{month:%Y-%m}" for month in MONTHS]
MONTH_NAMES = [
    calendar.month_abbr[1:],
    [f"{name}." for name in calendar.month_abbr[1:]],
    *map(str.split, [GERMAN, FRENCH, SPANISH.upper()]),
]


def values(number):
    return [value + 7 * number for value in NORTH]


def found_in(table):
    assert {series.dates[0] for series in table.entries} == {"2015-01"}
    return {series.name: series.values.tolist() for series in table.entries}


def in_any_direction(rng, headings, columns):
    """A table with its dates down or across, and oldest or newest first."""
    body = [list(row) for row in zip(DATES, *columns, strict=True)][:: rng.choice([1, -1])]
    return saved(rng, rng.choice([list, turned])([*headings, *body]))


HOTELS = [
    f"{block}, {place}" for block in ("Occupancy", "Room price") for place in ("Total", "Coast")
]
LABOUR = [
    f"{status}, {sex}"
    for status in ("就業, Employed", "失業, Unemployed")
    for sex in ("計, All", "男, Men", "女, Women")
]


@pytest.mark.parametrize(
    ("file", "names", "start", "length", "first"),
    [
        ("row-numbers-as-names.csv", ["Visitors", *HOTELS], "2020-01", 48, 61),
        ("unit-row-replaces-heading.csv", LABOUR, "2020-01", 48, 900),
        ("id-columns-as-series.csv", ["Omzet_1"], "2019-01", 48, 172.2),
        ("dated-text-table.txt", ["value"], "2018-01", 72, 100),
        ("text-table-annual-columns.txt", ["value"], "2019-01", 49, 172.2),
        ("year-inside-heading.csv", ["value"], "2019-01", 48, 172.2),
    ],
)
def test_sample_files(file, names, start, length, first):
    table = read((FILES / file).read_bytes())
    assert [series.name for series in table.entries] == names
    series = table.series[0]
    assert (series.dates[0], len(series), series.values[0]) == (start, length, first)


@pytest.mark.parametrize("seed", range(40))
def test_row_numbers_name_nothing(seed):
    rng = random.Random(seed)
    lines, expected = [], {}
    for block in rng.sample(["Occupancy", "Prix", "Übernachtungen"], rng.randint(2, 3)):
        lines.append((block, [""] * 48))
        for place in ["Total", "Coast", "Hills"][: rng.randint(2, 3)]:
            expected[f"{block}, {place}"] = values(len(lines))
            lines.append((" " * rng.randint(0, 4) + place, values(len(lines))))
    form, first = rng.choice(["{}", "{}.", "({})", "{:02}"]), rng.choice([0, 1, 1, 5])
    numbers = [rng.choice(["", "Line", "Lfd. Nr.", "No."])]
    numbers += [form.format(first + n) for n in range(len(lines))]
    headings = [numbers, [rng.choice(["", "Item"]), *(name for name, _ in lines)]]
    data = in_any_direction(rng, headings[:: rng.choice([1, -1])], [cells for _, cells in lines])
    assert found_in(read(data)) == expected


UNITS = ["(thousands)", "(千人)", "%", "EUR million", "in 1 000", "[t]", "2015=100", "Mio. €", "$m"]


@pytest.mark.parametrize("seed", range(80))
def test_neither_units_nor_blank_rows_displace_headings(seed):
    rng = random.Random(seed)
    names = rng.sample(["Exports", "Einfuhr", "Ventes", "生産"], rng.randint(1, 4))
    units = [rng.choice(UNITS) for _ in names]
    units[1:] = [unit * (rng.random() < 0.7) for unit in units[1:]]
    headings = [["", *names], ["", *units]][:: rng.choice([1, -1])]
    rng.choice(headings)[0] = rng.choice(["", "Month", "Datum", "Période"])
    headings.insert(rng.randint(0, 2), [""] * (len(names) + 1))
    headings[:0] = rng.choice([[], [["Trade of a made-up land"], []]])
    columns = list(map(values, range(len(names))))
    assert found_in(read(in_any_direction(rng, headings, columns))) == dict(
        zip(names, columns, strict=True)
    )


@pytest.mark.parametrize(
    ("headings", "names"),
    [
        ([["", "Exports", "Imports"], [], ["", "hl", "barrels"]], ["Exports", "Imports"]),
        ([["Source", "ECB"], [], ["date", "EUR", "USD"]], ["EUR", "USD"]),
        ([["", "Sales by store"], ["date", "1", "2"]], ["1", "2"]),
        ([["date", "Sales"], ["", "EUR", "% change"]], ["Sales, EUR", "Sales, % change"]),
        ([["2024-03-15", "Office of prices"], [], ["date", "A"], ["", "", "B"]], ["A", "B"]),
    ],
)
def test_headings_among_titles(headings, names):
    data = saved(random.Random(0), [*headings, *zip(DATES, NORTH, SOUTH, strict=True)])
    assert found_in(read(data)) == dict(zip(names, [NORTH, SOUTH], strict=True))


@pytest.mark.parametrize("seed", range(40))
def test_a_heading_spans_its_subheadings(seed):
    rng = random.Random(seed)
    groups = rng.sample(["Employed", "Chômeurs", "失業"], rng.randint(2, 3))
    parts = rng.choice([["All", "Men", "Women"], ["Männer", "Frauen"]])
    headings = [
        ["", *(group * (part == parts[0]) for group in groups for part in parts)],
        ["", *parts * len(groups)],
    ]
    rng.choice(headings)[0] = rng.choice(["", "Month", "Mois"])
    for extra in ([""], ["", *rng.sample(UNITS, 2)]):
        if rng.random() < 0.6:
            headings.insert(rng.randint(0, len(headings)), extra)
    names = [f"{group}, {part}" for group in groups for part in parts]
    columns = list(map(values, range(len(names))))
    assert found_in(read(in_any_direction(rng, headings, columns))) == dict(
        zip(names, columns, strict=True)
    )


@pytest.mark.parametrize("seed", range(60))
def test_identifiers_are_no_series(seed):
    rng = random.Random(seed)
    heading = rng.choice(["ID", "id", "Id", "row_id", "RecordID", "OBJECTID", "_id", "Key"])
    numbers = rng.choice([range(48), range(900, 48, -3), rng.sample(range(10**6), 48)])
    columns = [["Perioden", *DATES], ["Omzet", *SOUTH]]
    columns.insert(place := rng.randint(0, 2), [heading, *numbers[:48]])
    if place == 0 and rng.random() < 0.5:
        columns[0][0] = rng.choice(["", "Nr.", "N°", "#", "Lfd. Nr.", "序号", "Unnamed: 0"])
    header, *body = turned(columns)
    table = read(saved(rng, [header, *body[:: rng.choice([1, -1])]]))
    assert found_in(table) == {"Omzet": SOUTH}


def test_idaho_is_no_identifier():
    rising = [n * n + 900 for n in range(48)]
    rows = turned([["ID", *rising], ["date", *DATES], ["MT", *SOUTH]])
    assert found_in(read(saved(random.Random(0), rows))) == {"ID": rising, "MT": SOUTH}


def laid_out(rng, rows):
    """`rows` in columns of a fixed width."""
    widths = [max(len(str(cell)) for cell in column) + rng.randint(2, 5) for column in turned(rows)]
    justify, margin = rng.choice([str.rjust, str.ljust]), " " * rng.randint(0, 3)
    lines = ["".join(map(justify, map(str, row), widths)) for row in rows]
    if rng.random() < 0.4:
        lines.insert(1, rng.choice("-=") * sum(widths))
    titles = ["03-15-2024" + " " * 30 + "Office Of Prices", " " * 25 + "Harbour Town, H.T. 10101"]
    titles += ["Table 24. Price index of a made-up town", "Stand: 15.03.2024", "1982-84=100"]
    lines = [*rng.sample(titles, rng.randint(0, 4)), "", *lines, "", "Source: survey of 2019"]
    return rng.choice(["\n", "\r\n"]).join((margin + line).rstrip() for line in lines).encode()


def spelling(rng):
    return rng.choice([str, str, "{:,}".format, lambda value: str(value).replace(".", ",")])


@pytest.mark.parametrize("seed", range(60))
def test_text_of_years_by_months_is_read_by_position(seed):
    rng = random.Random(seed)
    months, number = rng.choice(MONTH_NAMES), spelling(rng)
    annual = rng.choice([[], ["Avg."], ["Annual average"], ["Avg.", months[-1], "Avg"]])
    first, stop = rng.choice([0, 0, 7]), rng.randint(37, 48)
    cells = [number(value) if first <= n < stop else "" for n, value in enumerate(NORTH)]
    rows = [
        [2015 + n, *cells[12 * n : 12 * n + 12], *(number(2.5) * (0 < n < 3) for _ in annual)]
        for n in range(4)
    ]
    heading = [rng.choice(["Year", "Jahr", ""]), *months, *annual]
    (series,) = read(laid_out(rng, [heading, *rows[:: rng.choice([1, -1])]])).entries
    assert (series.dates[0], series.values.tolist()) == (DATES[first], NORTH[first:stop])


@pytest.mark.parametrize("seed", range(40))
def test_text_with_a_series_a_column_is_read_by_position(seed):
    rng = random.Random(seed)
    names = rng.sample(["Exports", "Total sales", "Ventes au détail", "Lager"], rng.randint(1, 4))
    number, lengths = spelling(rng), [rng.choice([30, 48]) for _ in names]
    lengths[rng.randrange(len(names))] = 48
    expected = {name: values(n)[: lengths[n]] for n, name in enumerate(names)}
    rows = turned([["Month", *DATES], *([k, *map(number, v)] for k, v in expected.items())])
    assert found_in(read(laid_out(rng, rows))) == expected


def test_text_keeps_a_discontinued_series_apart_from_its_successors():
    rows = [[day, v, "", "", ""] for day, v in zip(DATES[:24], NORTH, strict=False)]
    rows += [[day, "", v, v, v] for day, v in zip(DATES[24:], SOUTH, strict=False)]
    old, new, *_ = read(laid_out(random.Random(1), [["Month", *"ABCD"], *rows])).entries
    assert (old.values.tolist(), new.values.tolist()) == (NORTH[:24], SOUTH[:24])


@pytest.mark.parametrize("seed", range(10))
def test_text_with_a_series_a_row_keeps_names_of_several_words(seed):
    expected = {"All food items": values(0), "Rent": values(1), "Fuel and light": values(2)}
    rows = [["Item", *DATES], *([name, *own] for name, own in expected.items())]
    assert found_in(read(laid_out(random.Random(seed), rows))) == expected


@pytest.mark.parametrize("seed", range(40))
def test_the_year_of_a_heading_is_the_one_that_changes(seed):
    rng = random.Random(seed)
    form = rng.choice(
        [
            "Indeks (2015=100) {}",
            "{} (2016 = 100)",
            "Umsatz in Preisen von 2010, {}",
            "{} Sales",
            "Indice base 2021 - {}",
            "GDP {}, chained 2017 dollars",
            "Index {} [Dec 1999=100]",
        ]
    )
    years = [[form.format(2015 + n), *NORTH[12 * n : 12 * n + 12]] for n in range(4)]
    rows = [["måned", *rng.choice(MONTH_NAMES)], *years[:: rng.choice([1, -1])]]
    rows = [*rng.choice([[], [["Tabell 1"], []]]), *rng.choice([list, turned])(rows)]
    assert list(found_in(read(saved(rng, rows))).values()) == [NORTH]


@pytest.mark.parametrize("seed", range(40))
def test_annual_series_among_monthly_ones_are_left_out(seed):
    rng = random.Random(seed)
    month, blank = rng.choice([0, 5, 11]), rng.choice(["", "..", "NA", ":"])
    years = rng.choice([list(range(2015, 2019)), DATES[month::12]])
    if rng.random() < 0.5:
        monthly = [["Sales", *pair] for pair in zip(DATES, NORTH, strict=True)]
        blocks = [monthly, [["GDP", year, 70 + n] for n, year in enumerate(years)]]
        rng.shuffle(blocks)
        rows = [["series", "date", "value"], *blocks[0], *blocks[1]]
    else:
        body = {date: [date, value, blank] for date, value in zip(DATES, NORTH, strict=True)}
        for n, year in enumerate(years):
            body.setdefault(year, [year, blank, blank])[2] = 70 + n
        rows = [["date", "Sales", "GDP"], *body.values()]
    data = saved(rng, rows)
    table = read(data, frequency=rng.choice([None, "monthly"]))
    assert found_in(table) == {"Sales": NORTH}
    assert "'GDP'" in warnings_of(table)["annual_left_out"]
    assert refusal_of(data, select=["GDP"]).code == "annual_data"


@pytest.mark.parametrize("seed", range(10))
def test_sheets_with_other_series_for_the_same_dates_are_all_read(seed):
    rng = random.Random(seed)
    titles = rng.choice([["Data1", "Data2", "Data3"], ["Exports", "Imports", "Tabelle 1a"]])
    sheets, expected = {"Index": [["Series", "Start"], ["s0", MONTHS[0]], ["s1", MONTHS[12]]]}, {}
    for title in titles:
        own = {f"s{n}": values(n) for n in range(len(expected), len(expected) + 3)}
        header, *body = turned([["", *MONTHS], *([name, *v] for name, v in own.items())])
        sheets[title] = rng.choice([list, turned])([header, *body[:: rng.choice([1, -1])]])
        expected |= own
    assert found_in(read(xlsx(**sheets, Enquiries=[["Write to us"]]))) == expected


def test_a_name_that_two_sheets_share_takes_the_later_sheets_name():
    def sheet(names, first):
        return turned([["", *DATES], *([k, *values(first + n)] for n, k in enumerate(names))])

    table = read(xlsx(Data1=sheet(["a", "b", "All"], 0), Data2=sheet(["c", "d", "All"], 3)))
    names = ["a", "b", "All", "c", "d", "Data2, All"]
    assert found_in(table) == {name: values(n) for n, name in enumerate(names)}


@pytest.mark.parametrize("place", ["XFD50000", "XFD3", "B1048576", "BZZ2000"])
@pytest.mark.parametrize("cell", [1, "x"])
def test_a_stray_cell_is_left_out_and_named(place, cell):
    table = read(xlsx(turned([["date", *DATES], ["north", *NORTH]]), cells={place: cell}))
    assert found_in(table) == {"north": NORTH}
    assert place in warnings_of(table)["stray_cells"]


def test_each_series_of_a_long_table_has_its_own_dates_and_names_its_own_rows():
    swapped = [DATES[0], DATES[2], DATES[1], *DATES[3:]]
    dates = {"a": DATES[:-1], "b": DATES[1:], "c": DATES[1:], "d": swapped, "e": swapped}
    lines = [f"{name},{date},{100 + DATES.index(date)}" for name in dates for date in dates[name]]
    table = read("\n".join(["name,date,value", *lines]).encode())
    assert [series.name for series in table.entries] == list(dates)
    for series in table.entries:
        assert list(series.dates) == sorted(dates[series.name])
        assert series.values.tolist() == [100 + DATES.index(date) for date in series.dates]
    for series in table.entries[-2:]:
        row = lines.index(f"{series.name},{DATES[1]},101") + 2
        assert f"at row {row}" in series.warnings[0].message
