"""A round on the page, with every download set against the screen and the command."""

import io
import json
import zipfile
from functools import partial
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal
from openpyxl import load_workbook
from playwright.sync_api import expect

from tests import faults, linked, workspaces
from tests.browser import (
    adjusted,
    assert_on_screen,
    button,
    by_command,
    by_curl,
    cells_of,
    control,
    download,
    drop,
    give,
    in_force,
    open_series,
    open_tab,
    settle,
    upload,
    write,
)
from tests.linked import IDENTITY, MENS, TOTAL, VARIETY
from tests.rounds import NAMES, month
from tests.sample_files import panel, text
from tests.x13_files import (
    AIRLINE,
    CLOTHING,
    PLAIN,
    SERIES,
    dated,
    imported,
    with_data,
    written,
    zipped,
)

JUNE = month(90, NAMES, [("east", 89, "2000")])
SUMMED = (TOTAL, MENS, VARIETY)
FROZEN = ("--previous", "may.csv", "--freeze-before", "2018-01")


def members(archive):
    with zipfile.ZipFile(io.BytesIO(archive)) as unpacked:
        return {name: unpacked.read(name) for name in unpacked.namelist()}


def sheets(workbook):
    return {sheet.title: list(sheet.values) for sheet in load_workbook(io.BytesIO(workbook))}


@pytest.fixture
def june(page):
    """June's data under May's specs. May's round is in may.zip, may.csv and may.json."""
    Path("old.csv").write_bytes(month(89))
    may = members(by_command("old.csv", output="may.zip"))
    Path("may.csv").write_bytes(may["adjusted.csv"])
    Path("may.json").write_bytes(may["specs.json"])
    give(page, "specs", "may.json")
    upload(page, JUNE)
    return page


def with_edit(name, **changes):
    specs = json.loads(Path("may.json").read_text())
    specs["series"][name] |= changes
    Path("edited.json").write_text(json.dumps(specs))
    return "sales.csv", "--specs", "edited.json"


def test_every_download_is_the_screen_and_the_command_after_specs_an_edit_and_a_freeze(june):
    page = june
    give(page, "previous", "may.zip")
    write(page, "spec.power", "1")
    assert in_force(page)[-1] == "Edited: north"
    flags = (*with_edit("north", power=1), *FROZEN)

    control(page, "round.freeze_before").fill("2018-01")
    archive = members(download(page, "Download the round"))
    assert archive == members(by_command(*flags, output="command.zip"))
    assert download(page, "Download specs") == archive["specs.json"]
    summary = json.loads(archive["summary.json"])
    on_screen = page.locator("#round-rows tbody th button").all_text_contents()
    assert [row["series"] for row in summary] == on_screen
    assert summary[on_screen.index("east")]["new_outliers"] == ["ao 2019-06"]
    expect(page.locator("#round-rows")).to_contain_text("New outliers: ao 2019-06")

    own = download(page)
    assert own == by_command(*flags, "--select", "north")
    assert adjusted(own, "north")[:72] == adjusted(Path("may.csv").read_bytes(), "north")[:72]
    assert_on_screen(page, own)
    report = download(page, "Report").decode()
    assert [v for v in adjusted(own, "north") if f">{v:,.6g}<" not in report] == []

    page.get_by_label("all 3 series").check()
    table = download(page)
    assert table == archive["adjusted.csv"] == by_curl(page)
    assert sheets(download(page, "Excel")) == sheets(by_command(*flags, output="command.xlsx"))
    for name in NAMES:
        open_series(page, name)
        assert_on_screen(page, table)


def test_an_edited_series_follows_a_change_of_policy(june):
    open_series(june, "east")
    control(june, "spec.annual_totals").select_option("true")
    usual = download(june)
    control(june, "round.refresh").select_option("fixed")
    flags = (*with_edit("east", annual_totals=True), "--select", "east")
    assert usual == by_command(*flags)
    assert usual != download(june) == by_command(*flags, "--refresh", "fixed")


@pytest.mark.parametrize("policy", ["as usual", "forecast_factors", "fixed"])
def test_a_remedy_mends_a_stored_spec(page, policy):
    series = faults.dated(faults.trading_day(0).observed)
    Path("old.csv").write_bytes(cells_of(series.window(0, len(series) - 1)))
    spec = '--spec={"method": "x11", "power": 1}'
    by_command("old.csv", spec, "--save-specs", "may.json")
    give(page, "specs", "may.json")
    control(page, "round.refresh").select_option(label=policy)
    upload(page, cells_of(series))
    check = page.locator("[data-check=residual_calendar]")
    check.get_by_role("button").click()
    settle(page)
    assert check.locator(".badge").all_text_contents() == ["pass"], page.inner_text(".output")
    saved = json.loads(download(page, "Download specs"))["series"]["sales"]
    assert saved["calendar"]["trading_day"] == "on"


def test_downloads_wait_for_an_edit_and_for_each_other(june):
    page, held, saved = june, [], []
    page.on("download", lambda each: saved.append(each))
    page.route("**/v1/round*", lambda route: held.append(route), times=2)
    control(page, "spec.spec").fill('{"method": "x11"}')
    button(page, "Download specs").click()
    button(page, "Download CSV").click()
    while len(held) < 2:
        page.wait_for_timeout(10)
    assert saved == []
    for route in held:
        route.continue_()
    expect(page.locator("button[aria-busy=true]")).to_have_count(0)
    while len(saved) < 2:
        page.wait_for_event("download")
    files = {each.suggested_filename: each.path().read_bytes() for each in saved}
    assert json.loads(files["specs.json"])["series"]["north"]["method"] == "x11"
    assert_on_screen(page, files["sales-adjusted.csv"])

    write(page, "spec.spec", {"method": "x12"})
    button(page, "Download specs").click()
    expect(page.locator("#problems")).to_contain_text("Mend or clear your edit of north")
    assert len(saved) == 2


def test_files_go_where_they_are_dropped_and_none_is_ignored(june):
    page = june
    Path("early.csv").write_bytes(by_command("old.csv", "--method", "stl", "--select", "east"))
    Path("late.csv").write_bytes(by_command("old.csv", "--method", "x11", "--select", "north"))
    drop(control(page, "round.specs"), "round.zip", Path("may.zip").read_bytes())
    write(page, "spec.power", "1")
    drop(control(page, "round.previous"), "may.csv", Path("may.csv").read_bytes())
    assert in_force(page) == [
        "Stored specs: round.zip",
        "Previous output: may.csv",
        "Edited: north",
    ]
    give(page, "previous", "early.csv", "late.csv")
    page.get_by_label("all 3 series").check()
    earlier = ("--previous", "late.csv", "--previous", "early.csv")
    expected = by_command(*with_edit("north", power=1), *earlier, output="command.zip")
    assert members(download(page, "Download the round")) == members(expected)

    page.set_input_files("#file", ["early.csv", "late.csv"])
    expect(page.get_by_role("alert")).to_contain_text("2 tables cannot be read at once")
    expect(page.locator(".source strong")).to_have_text("sales.csv")


def test_what_stays_in_force_for_another_file_is_seen_and_can_be_cleared(june):
    page = june
    page.get_by_label("Options for").select_option(index=0)
    page.get_by_label("Country").select_option(label="Germany")
    upload(page, month(60, ["west"]), "other.csv")
    assert in_force(page) == ["Calendar country: Germany", "Stored specs: may.json"]
    button(page, "Clear Stored specs: may.json").click()
    button(page, "Clear Calendar country: Germany").click()
    assert download(page) == by_command("other.csv")


def test_edits_are_kept_or_asked_about(june):
    page, asked = june, []
    page.on("dialog", lambda dialog: (asked.append(dialog.type), dialog.dismiss()))
    control(page, "spec.spec").fill('{"method": "x11"}')
    open_series(page, "east")
    give(page, "specs", "may.zip")
    upload(page, month(60), "other.csv")
    with page.expect_event("dialog"):
        page.evaluate("setTimeout(() => location.reload())")
    assert asked == ["confirm", "confirm", "beforeunload"]
    assert in_force(page) == ["Stored specs: may.json", "Edited: north"]
    open_series(page, "north")
    expect(page.locator("#facts")).to_contain_text("x11")


def test_each_part_of_a_total_keeps_its_own_spec(june):
    page = june
    write(page, "spec.spec", {"method": "x11"})
    specs = json.loads(download(page, "Download specs"))["series"]
    open_tab(page, "Aggregate")
    page.get_by_role("checkbox", name="north").check()
    with page.expect_request("**/aggregate/plot") as asked:
        page.get_by_role("checkbox", name="east").check()
    body = asked.value.post_data_json
    assert [part["spec"] for part in body["parts"]] == [specs["north"], specs["east"]]
    assert body["spec"] == {}
    expect(page.locator("#panel figcaption")).to_contain_text("Prefer the sum of the parts")


def test_x13_s_specs_make_a_round(page):
    quarters = dated(CLOTHING[:60], period=4)
    files = {
        "a.spc": PLAIN.replace('"sales.dat"', '"old/sales.dat" name="sales"'),
        "b.spc": SERIES.replace("{", '{name="sales" ')
        + "arima{model=(0 1 1)(0 1 1) ma=(0.3f 0.5f)}\nx11{}",
        "bad.spc": "x11{",
        "c.spc": 'series{file="c.dat" format=datevalue period=4}\nx11{}',
        "c.dat": quarters,
        "d.spc": PLAIN.replace("sales.dat", "d.dat"),
        "d.dat": dated([-99999, *CLOTHING[1:]]),
    }
    written(Path(), files)
    page.set_input_files("#file", sorted(Path().iterdir()))
    expect(page.locator("#facts")).to_contain_text("x11 · logs")
    expect(page.locator("#round-rows")).to_contain_text("bad.spc, line 1")
    expect(page.locator("#warnings")).to_contain_text("sales.dat was read for")
    page.get_by_label("all 5 series").check()
    table, requests = download(page), imported(files).requests
    for name, request in zip(["sales (a.spc)", "sales (b.spc)", "c", "d"], requests, strict=True):
        assert_array_equal(adjusted(table, name), request.decompose().adjusted)
    assert b"bad.spc, line 1" in table
    assert b"sales.dat was read for" in table
    assert by_curl(page) == table
    Path("all.zip").write_bytes(zipped(with_data(files)))
    archive = members(download(page, "Download the round"))
    assert archive == members(by_command("all.zip", output="command.zip"))

    control(page, "spec.annual_totals").select_option("true")
    forced = by_command("a.spc", "--annual-totals")
    assert adjusted(download(page), "sales (a.spc)") == adjusted(forced)


def test_all_that_x13_s_spec_cannot_have_is_named_at_once(page):
    written(Path(), {"a.spc": SERIES + "outlier{method=addall}\nx11{shrink=local}" + AIRLINE})
    page.set_input_files("#file", ["a.spc", "sales.dat"])
    alert = page.get_by_role("alert")
    expect(alert).to_be_visible()
    first, second = alert.inner_text().strip().splitlines()
    assert first.startswith("a.spc, line 2: method in outlier")
    assert second.startswith("a.spc, line 3: shrink in x11")
    expect(alert.get_by_role("button")).to_have_count(0)  # X-13's `method` is not the form's.


@pytest.mark.parametrize("way", ["zip", "files", "folder"])
def test_a_workspace_makes_a_round(page, way):
    found = partial(workspaces.entry, workspaces.AUTOMATIC, workspaces.FOUND)
    files = workspaces.files(found(), found(name="clothing", values=CLOTHING.tolist()))
    for name, content in files.items():
        Path("trade", name).parent.mkdir(parents=True, exist_ok=True)
        Path("trade", name).write_text(content)
    Path("ws.zip").write_bytes(zipped(files))
    chosen = {"zip": "ws.zip", "files": list(Path("trade").rglob("*.xml")), "folder": "trade"}
    page.set_input_files("#folder" if way == "folder" else "#file", chosen[way])
    open_series(page, "clothing")
    expect(page.locator("#facts")).to_contain_text("x11 · logs · by its own spec")
    own = download(page)
    assert own == by_command("trade/ws.xml", "--select", "clothing")
    assert_on_screen(page, own)
    archive = members(download(page, "Download the round"))
    assert archive == members(by_command("trade/ws.xml", output="command.zip"))
    if way == "folder":
        expect(page.locator(".source strong")).to_have_text("trade")
        assert by_curl(page) == own
        control(page, "spec.annual_totals").select_option("true")
        forced = by_command("trade/ws.xml", "--select", "clothing", "--annual-totals")
        assert adjusted(own) != adjusted(download(page)) == adjusted(forced)


SUMS = f"{IDENTITY}\nderive: everything = men's wear + hardware"


def test_the_screen_has_the_reconciled_figures_and_a_derived_total(page):
    write(page, "spec.spec", {"method": "x11"})
    upload(page, linked.frame(84).to_csv().encode())
    apart = by_command("sales.csv", "--method=x11")
    assert linked.gap({name: adjusted(apart, name) for name in SUMMED}) > 1e-3
    write(page, "round.lines", SUMS)
    expect(page.get_by_label("all 5 series")).to_be_checked()
    Path("sums.txt").write_text(SUMS, "utf-16")
    table = download(page)
    assert (
        table == by_command("sales.csv", "--method=x11", "--identities=sums.txt") == by_curl(page)
    )
    assert linked.gap({name: adjusted(table, name) for name in SUMMED}) < 1e-12

    summary = json.loads(members(download(page, "Download the round"))["summary.json"])
    moved = next(f"{row['moved']:+.2f}%" for row in summary if row["series"] == MENS)
    for name in ("everything", MENS):
        open_series(page, name)
        assert_on_screen(page, table)
        report = download(page, "Report").decode()
        assert [v for v in adjusted(table, name) if f">{v:,.6g}<" not in report] == []
    expect(page.locator("#facts")).to_contain_text(f"most by {moved}")
    expect(page.locator("#round-rows [aria-current=true] td").nth(6)).to_have_text(moved)

    give(page, "identities", "sums.txt")
    assert download(page) == table
    button(page, "Clear Identities: sums.txt").click()
    assert download(page) == by_command("sales.csv", "--method=x11", "--select", MENS)


def test_stored_identities_are_in_force_until_they_are_cleared(page):
    linked.frame(83).to_csv("old.csv")
    Path("sums.txt").write_text(SUMS)
    Path("none.txt").touch()
    first = ("--method=x11", "--identities=sums.txt", "--save-specs=may.json")
    by_command("old.csv", *first, output="may.csv")
    give(page, "specs", "may.json")
    give(page, "previous", "may.csv")
    write(page, "round.freeze_before", "1973-01")
    upload(page, linked.frame(84).to_csv().encode())
    expect(control(page, "round.lines")).to_have_value(SUMS)
    open_series(page, MENS)
    control(page, "spec.annual_totals").select_option("true")
    flags = (*with_edit(MENS, annual_totals=True), "--previous=may.csv", "--freeze-before=1973-01")
    table = download(page)
    assert table == by_command(*flags)
    assert_on_screen(page, table)

    page.get_by_role("button", name="Clear Stored identities").click()
    assert "Identities: none" in in_force(page)
    archive = members(download(page, "Download the round"))
    expected = members(by_command(*flags, "--identities=none.txt", output="command.zip"))
    specs = json.loads(archive.pop("specs.json"))  # In a spec that is only kept, 0.0 is now 0.
    assert (specs, archive) == (json.loads(expected.pop("specs.json")), expected)
    assert "identities" not in specs
    assert_on_screen(page, archive["adjusted.csv"])

    write(page, "round.lines", "hardwear = 2 * hardware")
    expect(page.get_by_role("alert")).to_contain_text("no such series")


@pytest.mark.parametrize("period", [2, 3, 5, 6])
def test_x13_s_series_of_other_periods(page, period):
    files = {
        "a.spc": f'series{{file="a.dat" format=datevalue period={period}}}\n{AIRLINE}seats{{}}'
    }
    written(Path(), files := files | {"a.dat": dated(CLOTHING[:60], period=period)})
    page.set_input_files("#file", list(files))
    assert adjusted(download(page)) == adjusted(by_command("a.spc"))


def test_the_summary_shows_whole_names_and_reasons_and_many_rows(page):
    rows = panel(14)
    rows[1][0] = "Wholesale sales of hardware and of plumbing and heating equipment and supplies"
    rows[1][5] = "n" * 40
    upload(page, text(rows))
    box = page.locator("#round-rows")
    expect(box.locator("tbody").first).to_contain_text(rows[1][0])
    cut = """all => all.filter(e =>
        e.scrollWidth > e.clientWidth + 1 || e.scrollHeight > e.clientHeight + 1)"""
    assert box.locator("th button, .why").evaluate_all(cut) == []
    assert box.evaluate("box => box.scrollWidth <= box.clientWidth")
    bottom = box.evaluate("box => box.getBoundingClientRect().bottom")
    ends = box.locator("tbody").evaluate_all(
        "all => all.map(e => e.getBoundingClientRect().bottom)"
    )
    assert sum(end <= bottom for end in ends) >= 10
