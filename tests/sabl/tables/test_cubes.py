"""JSON-stat and SDMX-JSON, in the shapes that their specifications allow."""

import gzip
import json
import random

import numpy as np
import pytest

from sabl.tables import Limits, read_table
from sabl_core import SablError
from tests.sample_files import MONTHS, NORTH, SOUTH, text

DATES = [f"{month:%Y-%m}" for month in MONTHS]
BY_DATE = [value for pair in zip(NORTH, SOUTH, strict=True) for value in pair]


def category(codes, labels=None):
    index = {code: n for n, code in reversed(list(enumerate(codes)))}
    return {"category": {"index": index, "label": dict(zip(codes, labels or codes, strict=True))}}


def json_stat(values=NORTH + SOUTH, order=("unit", "geo", "time"), **dimensions):
    dimensions = {
        "unit": {"category": {"label": {"T": "Tonnes"}}},
        "geo": category(["N", "S"], ["north", "south"]),
        "time": category(DATES),
    } | dimensions
    sizes = [len(dimensions[name]["category"]["label"]) for name in order]
    dataset = {"version": "2.0", "class": "dataset", "label": "Sales", "id": order, "size": sizes}
    return dataset | {"dimension": dimensions, "value": values}


GEO = {"id": "REF_AREA", "values": [{"id": "N", "name": "north"}, {"id": "S", "name": "south"}]}
FREQUENCY = {"id": "FREQ", "values": [{"id": "M", "name": "Monthly"}]}
TIME = {"id": "TIME_PERIOD", "values": [{"id": date, "name": date} for date in DATES]}


def observations(values):
    return {"observations": {str(n): [value, 0, None] for n, value in enumerate(values)}}


def sdmx(series, observation, dataset):
    levels = {"dataSet": [], "series": series, "observation": observation}
    return {"dataSets": [dataset], "structure": {"dimensions": levels}}


def in_version_2(message):
    return {
        "meta": {},
        "data": {"dataSets": message["dataSets"], "structures": [message["structure"]]},
    }


SERIES = {"series": {"0:0": observations(NORTH), "0:1": observations(SOUTH)}}
DOCUMENTS = {
    "dense": json_stat(),
    "sparse and shuffled": json_stat({str(n): v for n, v in [*enumerate(NORTH + SOUTH)][::-1]}),
    "time first": json_stat(BY_DATE, ("time", "geo", "unit")),
    "PxWeb": json_stat(time=category([date.replace("-", "M") for date in DATES])),
    "dates in the labels": json_stat(
        time=category([str(n) for n in range(48)], [f"{month:%Y %B}" for month in MONTHS])
    ),
    "years and months apart": json_stat(
        order=("geo", "year", "month"),
        year=category(["2015", "2016", "2017", "2018"]),
        month=category([f"{m:%m}" for m in MONTHS[:12]], [f"{m:%B}" for m in MONTHS[:12]]),
    ),
    "a collection": {"class": "collection", "link": {"item": [json_stat()]}},
    "a bundle": {
        "dataset": {
            "dimension": json_stat()["dimension"] | {"id": ["geo", "time"], "size": [2, 48]},
            "value": NORTH + SOUTH,
        }
    },
    "SDMX series": sdmx([FREQUENCY, GEO], [TIME], SERIES),
    "SDMX 1.0": {"data": sdmx([FREQUENCY, GEO], [TIME], SERIES)},
    "SDMX 2.0, with values as text and the newest first": in_version_2(
        sdmx(
            [GEO],
            [{"id": "TIME_PERIOD", "values": [{"value": f"{m:%Y-M%m}"} for m in MONTHS[::-1]]}],
            {
                "series": {
                    str(n): observations(map(str, v[::-1])) for n, v in enumerate([NORTH, SOUTH])
                }
            },
        )
    ),
    "SDMX flat": sdmx(
        [], [TIME, GEO], {"observations": {f"{n // 2}:{n % 2}": [v] for n, v in enumerate(BY_DATE)}}
    ),
    "SDMX cross-sections": sdmx(
        [TIME],
        [GEO],
        {"series": {str(n): observations(BY_DATE[2 * n : 2 * n + 2]) for n in range(48)}},
    ),
}


def read(document, limits=None):
    return read_table(json.dumps(document).encode(), limits=limits)


@pytest.mark.parametrize("case", DOCUMENTS)
def test_cubes(case):
    table = read(DOCUMENTS[case])
    found = [(series.name, series.dates, series.values.tolist()) for series in table.entries]
    assert found == [("north", DATES, NORTH), ("south", DATES, SOUTH)]
    assert table.reading.format == ("sdmx-json" if "SDMX" in case else "json-stat")
    assert not table.reading.warnings + list(table.series[0].warnings)


def test_one_series_goes_by_the_title_and_keeps_its_gaps():
    values = [987, 1.023, None, *[1.125] * 45]
    data = json.dumps(json_stat(values, ("unit", "time")), indent=1).encode("utf-8-sig")
    (series,) = read_table(gzip.compress(data)).entries
    assert series.name == "Sales"
    np.testing.assert_array_equal(series.values, np.array(values, dtype=float))


@pytest.mark.parametrize(
    ("labels", "names"),
    [(["Kim", "Kim"], ["Kim (N)", "Kim (S)"]), (["C", "X"], None), (["2019", "2020"], None)],
)
def test_every_category_is_its_own_series(labels, names):
    table = read(json_stat(geo=category(["N", "S"], labels)))
    assert [series.name for series in table.entries] == (names or labels)


def test_each_measure_is_a_series():
    pairs = {str(n): [*pair, 0] for n, pair in enumerate(zip(NORTH, SOUTH, strict=True))}
    message = sdmx([], [TIME], {"observations": pairs})
    message["structure"]["measures"] = {"observation": [{"id": "IN"}, {"id": "OUT"}]}
    found = {series.name: series.values.tolist() for series in read(in_version_2(message)).entries}
    assert found == {"IN": NORTH, "OUT": SOUTH}


def test_a_bad_value_is_placed_by_its_categories():
    north, _ = read(json_stat(["oops", *NORTH[1:], *SOUTH])).entries
    assert "'oops' at the observation (north, 2015-01)" in north.error.message


@pytest.mark.parametrize(
    ("document", "code", "phrase"),
    [
        ({"values": [1, 2]}, "unsupported_file", "JSON-stat or SDMX-JSON"),
        (json_stat(NORTH), "unreadable_file", "do not fit"),
        (json_stat({"96": 1}), "unreadable_file", "do not fit"),
        ({"dataSets": [SERIES]}, "unreadable_file", "lacks 'structures'"),
        (json_stat({}), "no_values", "no observations"),
        (json_stat(time=category([str(1970 + n) for n in range(48)])), "no_table", "Annual"),
    ],
)
def test_refusals(document, code, phrase):
    with pytest.raises(SablError, match=phrase) as caught:
        read(document)
    assert caught.value.code == code


def test_limits_and_a_file_cut_short():
    with pytest.raises(SablError, match="200 cells"):
        read(json_stat(), Limits(cells=200))
    with pytest.raises(SablError, match="cut short at line 1"):
        read_table(json.dumps(json_stat()).encode()[:-9])


def test_damaged_cubes_are_read_or_refused_and_never_crash():
    rng, outcomes = random.Random(2), set()
    for _ in range(300):
        node = document = json.loads(json.dumps(rng.choice(list(DOCUMENTS.values()))))
        while True:
            key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
            if not (isinstance(node[key], dict | list) and node[key] and rng.random() < 0.8):
                break
            node = node[key]
        node[key] = rng.choice([None, [], {}, "x", -1, 10**18, [[1]], {"9:9": [1]}, True])
        try:
            outcomes.add(read(document).reading.layout)
        except SablError as error:
            outcomes.add(error.code)
    assert {"long", "unreadable_file"} <= outcomes


@pytest.mark.parametrize("seed", range(30))
def test_data_sets_replace_and_delete_in_turn_and_end_in_one_unit(seed):
    rng = random.Random(seed)
    powers = {"id": "UNIT_MULT", "values": [{"id": "3", "name": "Thousands"}, {"id": "6"}]}
    level, is_flat = rng.choice([("observation", True), ("observation", False), ("series", False)])

    def dataset(action, cells, power):
        """`cells` are in thousands, by place and month."""
        own = [None, power] if level == "observation" else []
        cells = {key: [] if v is None else [v / 1000**power, *own] for key, v in cells.items()}
        if is_flat:
            return {
                "action": action,
                "observations": {f"{g}:{t}": v for (g, t), v in cells.items()},
            }
        series = {}
        for (place, month), cell in cells.items():
            series.setdefault(str(place), {"attributes": [None, power], "observations": {}})
            series[str(place)]["observations"][str(month)] = cell
        return {"action": action, "series": series}

    expected = np.array([NORTH, SOUTH])
    datasets = [dataset("Information", dict(np.ndenumerate(expected)), 0)]
    for _ in range(rng.randint(1, 4)):
        action = rng.choice(["Replace", "Append", "Delete"])
        keys = [(rng.randrange(2), rng.randint(1, 46)) for _ in range(5)]
        cells = {key: None if action == "Delete" else 125.0 * rng.randint(1, 9) for key in keys}
        datasets.append(dataset(action, cells, rng.randrange(2)))
        for key, value in cells.items():
            expected[key] = value
    message = sdmx(*(([], [GEO, TIME]) if is_flat else ([GEO], [TIME])), None)
    message["dataSets"] = datasets
    message["structure"]["attributes"] = {level: [{"id": "OBS_STATUS", "values": []}, powers]}
    table = read(rng.choice([message, in_version_2(message)]))
    assert [series.name for series in table.entries] == ["north", "south"]
    np.testing.assert_array_equal([series.values for series in table.entries], expected)


def test_a_whole_series_can_be_deleted():
    message = sdmx([FREQUENCY, GEO], [TIME], SERIES)
    message["dataSets"].append({"action": "Delete", "series": {"0:0": {}}})
    assert [series.values.tolist() for series in read(message).entries] == [SOUTH]


def test_the_actions_of_sdmx_csv():
    rows = [["I", place, *pair] for place in "ABC" for pair in zip(DATES, NORTH, strict=True)]
    rows += [["R", "A", DATES[1], 1200], ["D", "A", DATES[2], ""], ["D", "B", "", ""]]
    heading = ["STRUCTURE", "STRUCTURE_ID", "ACTION", "GEO", "TIME_PERIOD", "OBS_VALUE"]
    a, c = read_table(text([heading, *(["dataflow", "X:Y(1.0)", *row] for row in rows)])).entries
    assert (a.name, c.name, c.values.tolist()) == ("A", "C", NORTH)
    np.testing.assert_array_equal(a.values, [NORTH[0], 1200, np.nan, *NORTH[3:]])
