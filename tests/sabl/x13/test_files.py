"""How files are found, and what metafiles run."""

import zipfile

import pytest

import sabl
from sabl import x13
from sabl.tables import Limits
from sabl_core import SablError
from tests.x13_files import (
    PLAIN,
    SALES,
    SERIES,
    composite,
    dated,
    imported,
    with_data,
    written,
    zipped,
)


def naming(path):
    return PLAIN.replace("sales.dat", path)


@pytest.mark.parametrize(
    "path", [r"X:\office\Data\SALES.DAT", "/old/data/sales.dat", "data/sales.dat"]
)
def test_a_path_of_another_machine_leads_to_the_nearest_file(path, tmp_path):
    files = {"north/run.spc": naming(path), "north/data/Sales.dat": dated(SALES + 1)}
    written(tmp_path, files)
    for source in (imported(files), x13.read(tmp_path / "north/run.spc")):
        assert source.requests[0].series.values[0] == SALES[0] + 1


def test_a_file_from_another_folder_comes_with_a_warning():
    (request,) = imported({"run.spc": naming("old/sales.dat")}).requests
    assert request.warnings[0].message.endswith("sales.dat was read for 'old/sales.dat'.")


def test_a_doubt_between_two_files_is_refused():
    with pytest.raises(SablError, match="could be any of a/x, b/x"):
        imported({"run.spc": naming("x"), "a/x": dated([1]), "b/x": dated([2])})


def test_uploads_never_reach_the_disk(tmp_path, monkeypatch):
    written(tmp_path, {})
    monkeypatch.chdir(tmp_path)
    for path in (tmp_path / "sales.dat", "sales.dat"):
        with pytest.raises(SablError, match="which is missing"):
            x13.read_files([("run.spc", naming(str(path)).encode())])


def test_windows_files_are_read():
    spec = "# Año\n" + PLAIN.replace("series{", 'series{name="Café" ') + "\x1a"
    files = [
        ("A.SPC", spec.replace("\n", "\r\n").encode("cp1252")),
        ("sales.dat", dated(SALES).encode()),
    ]
    (request,) = x13.read_files(files).requests
    assert request.series.name == "Café"
    assert [warning.code for warning in request.warnings] == ["encoding_guessed"]
    assert request.warnings[0].message.startswith("A.SPC is not Unicode")


def test_only_the_spec_in_a_code_page_is_warned_of_until_the_option_settles_it(tmp_path):
    spec = PLAIN.replace("series{", 'series{name="Győr" ')
    written(tmp_path, {"b.spc": PLAIN})
    (tmp_path / "a.spc").write_bytes(spec.encode("cp1250"))
    requests = x13.read(tmp_path / "a.spc", tmp_path / "b.spc").requests
    assert [len(request.warnings) for request in requests] == [1, 0]
    (series,) = sabl.read(tmp_path / "a.spc", encoding="cp1250")
    assert (series.name, series.warnings) == ("Győr", ())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_unicode_files_are_read_with_no_warning(encoding):
    texts = {"a.spc": PLAIN.replace("series{", 'series{name="Győr" '), "sales.dat": dated(SALES)}
    (request,) = x13.read_files((n, text.encode(encoding)) for n, text in texts.items()).requests
    assert (request.series.name, len(request.warnings)) == ("Győr", 0)


def test_a_metafile_sets_the_order_and_outputs_and_a_refusal_costs_one_entry():
    specs = {"a.spc": PLAIN, "b c.spc": PLAIN, "bad.spc": "x11{", "unlisted.spc": PLAIN}
    result = imported({**specs, "all.mta": '"b c" out/b\n\nbad\nabsent\nA\n'})
    assert [each.saving.output for each in result.requests] == ["out/b", "a", "unlisted"]
    assert [each.error.message.partition(":")[0] for each in result.failures] == [
        "bad.spc, line 1",
        "all.mta, line 4",
    ]


def test_a_data_metafile_runs_one_spec_on_each_file(tmp_path):
    files = {
        "any.spc": "series{format=datevalue} x11{}",
        "more.dta": dated(SALES + 1),
        "list.dta": "sales.dat first\nmore.dta\n",
    }
    written(tmp_path, files)
    on_disk = x13.read(tmp_path / "any.spc", data_metafile=tmp_path / "list.dta")
    for result in (imported(files), on_disk):
        found = [(r.series.name, r.saving.output, r.series.values[0]) for r in result.requests]
        assert found == [("sales", "first", SALES[0]), ("more", "more", SALES[0] + 1)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("sub", "mult", "clothing.spc, line 1: `comptype` in `series` makes a product"),
        ("sub", "none", "needs two or more parts"),
        ("1978.12", "1977.12", "has parts over different dates"),
        ("x11{", "x11{shrink=local ", "cannot be added up without clothing"),
    ],
)
def test_a_total_that_cannot_be_made_is_refused(old, new, message):
    files = composite()
    files["clothing.spc"] = files["clothing.spc"].replace(old, new)
    assert message in imported(files).failures[-1].error.message


def test_a_total_of_more_parts_than_can_be_aggregated_is_refused(monkeypatch):
    monkeypatch.setattr("sabl.x13.runs.MOST_PARTS", 1)
    assert "has 2 parts. Give at most 1" in imported(composite()).failures[-1].error.message


def test_the_library_adjusts_each_series_under_its_own_spec(tmp_path):
    written(tmp_path, {"a.spc": PLAIN, "b.spc": SERIES + "x11{mode=add}", "all.mta": "a\nb"})
    table = sabl.read(tmp_path / "all.mta")
    results = sabl.decompose_many(table, progress=False)
    assert [results[name].spec.x11.mode for name in "ab"] == ["multiplicative", "additive"]
    for alone in (table["a"], sabl.read(tmp_path / "a.spc")):
        assert sabl.decompose(alone).adjusted.tolist() == results["a"].adjusted.tolist()
    assert sabl.decompose(table["a"], {"method": "stl"}).fit is None
    assert sabl.decompose(table["a"], annual_totals=True).fit.model == "(0 1 1)(0 1 1)"


def test_a_path_may_start_from_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    written(tmp_path, {"a.spc": PLAIN})
    assert [each.series.name for each in x13.read("~/a.spc").requests] == ["a"]


def test_a_zip_is_unpacked():
    archive = zipped({f"2024/{name}": text for name, text in with_data(composite()).items()})
    requests = x13.read_files([("specs.zip", archive)]).requests
    assert [each.series.name for each in requests] == ["sales", "clothing", "total"]


@pytest.mark.parametrize(
    ("archive", "message"),
    [
        (zipped({"a.spc": " " * 6000, "b.spc": " " * 6000}), "unpacks to over 10,000 bytes"),
        (zipped({"a.spc": PLAIN})[:-30], "damaged"),
        (zipped({"a.spc": PLAIN}, zipfile.ZIP_BZIP2), "unusual compression"),
        (zipped({"a.csv": "1"}), r"no spec among the files \(a.csv\)"),
        (zipped(with_data({"a.spc": PLAIN, "a.mta": "a\n" * 6})), "can have 5 series"),
        (zipped({"a.spc": "#" * 9000, "a.mta": "a\n" * 4, "b.mta": "a\n" * 4}), "can have 5"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_uploads_are_bounded(archive, message):
    with pytest.raises(SablError, match=message):
        x13.read_files([("a.zip", archive)], Limits(unpacked_bytes=10_000, series=5))


def test_a_spec_that_is_listed_often_is_read_once():
    spec = PLAIN + "check{print=(" + "a " * 100_000 + ")}"
    listing = "".join(f"a out{number}\n" for number in range(1300))
    archive = zipped(with_data({"a.spc": spec, "a.mta": listing}))
    requests = x13.read_files([("a.zip", archive)]).requests
    assert [each.saving.output for each in requests] == [f"out{n}" for n in range(1300)]
    assert len({id(each.spec) for each in requests}) == 1


@pytest.mark.parametrize("route", ["data metafile", "composite", "data file"])
def test_a_small_upload_cannot_have_a_large_file_read_without_end(route):
    padding = "#" * 200_000
    files = {
        "data metafile": {
            "a.spc": "series{format=datevalue} x11{}" + padding,
            "a.dta": "sales.dat\n" * 100,
        },
        "composite": composite()
        | {"total.spc": "composite{} x11{}" + padding, "all.mta": "sales\nclothing\ntotal\n" * 100},
        "data file": {f"{n}.spc": PLAIN for n in range(100)}
        | {"sales.dat": dated(SALES) + " " * 400_000},
    }[route]
    failures = x13.read_files([("a.zip", zipped(with_data(files)))]).failures
    assert len(failures) > 50
    assert {each.error.code for each in failures} == {"x13_too_large"}


@pytest.mark.parametrize("path", ["x.dat", "X.DAT", r"C:\old\x.dat", r"C:\old\{}\x.dat"])
def test_each_of_many_folders_has_its_own_file_of_one_name(path):
    files, data = {}, "data/{}/x.dat" if "{}" in path else "{}/x.dat"
    for number in range(1, 201):
        files[f"{number}/a.spc"] = f'series{{file="{path.format(number)}" start=2000.1}} x11{{}}'
        files[data.format(number)] = str(number)
    assert [each.series.values[0] for each in imported(files).requests] == [*range(1, 201)]


def test_a_small_upload_cannot_ask_for_many_values():
    files = {"a.spc": 'series{file="a"} x11{}', "a": "100000*1", "a.mta": "a\n" * 50}
    with pytest.raises(SablError, match="values, regressors included"):
        x13.read_files([("a.zip", zipped(files))])
