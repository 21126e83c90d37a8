"""Spec files of our own, on the shipped series."""

import io
import zipfile

import numpy as np

from sabl import datasets, x13
from tests.peers.x13_specs import gap

SALES = datasets.load("hardware_wholesale").values  # From 1967.1 to 1979.11.
CLOTHING = datasets.load("mens_clothing").values
SERIES = 'series{file="sales.dat" format=datevalue}\n'
LOGS = "transform{function=log}\n"
AIRLINE = "arima{model=(0 1 1)(0 1 1)}\n"
PLAIN = SERIES + LOGS + AIRLINE + "x11{save=(d11 seasonal)}\n"


def dated(values, year=1967, period=12):
    rows = enumerate(values)
    return "".join(f"{year + at // period} {at % period + 1} {value}\n" for at, value in rows)


def with_data(files):
    return {"sales.dat": dated(SALES), **files}


def imported(files):
    """Import `files`, which are text by name, along with sales.dat."""
    return x13.read_files((name, text.encode()) for name, text in with_data(files).items())


def request_of(spec, **files):
    (request,) = imported({"run.spc": spec, **files}).requests
    return request


def composite():
    """The files of a total, which is the sales less a fifth of the clothing."""
    adjust = "x11{save=d11}\n"
    part = 'series{{file="{}.dat" format=datevalue span=(,1978.12) comptype={}}}\n'
    return {
        "clothing.dat": dated(CLOTHING),
        "sales.spc": part.format("sales", "add") + adjust,
        "clothing.spc": part.format("clothing", "sub compwt=0.2") + adjust,
        "total.spc": "composite{save=(cms isa iaf)}\n" + adjust,
        "all.mta": "sales\nclothing\ntotal\n",
    }


def zipped(files, compression=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", compression) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return packed.getvalue()


def written(folder, files):
    for name, text in with_data(files).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def assert_same_tables(request, files, name="run", tolerance=2e-5):
    result = request.decompose()
    ours = x13.saved_tables(request, result)
    is_additive = result.power == 1 and (not result.x11 or result.spec.x11.mode == "additive")
    size = np.nanmean(result.observed) if is_additive else None
    gaps = {
        table: gap(table, text, files[f"{name}.{table}"], size)
        for table, text in ours.items()
        if f"{name}.{table}" in files and table != "a1"  # There, X-13 writes 1e9 for a gap.
    }
    assert {"d11", "s11", "fct"} & gaps.keys()
    differing = {table: gap for table, gap in gaps.items() if not gap < tolerance}
    assert not differing, differing
    return ours
