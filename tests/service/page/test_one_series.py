"""The ways in, the form, the chart and the remedies."""

import json
from dataclasses import replace
from pathlib import Path

import holidays
import pytest
from playwright.sync_api import expect

from sabl import datasets
from sabl_core import decompose
from tests import dated, faults, retail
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
    in_force,
    open_tab,
    settle,
    upload,
    write,
)
from tests.methods import PAPER
from tests.sample_files import SOUTH, one_series, panel, text, two_series
from tests.serving import serving

HARDWARE = datasets.load("hardware_wholesale")


def test_the_chart_reads_out_the_values_their_intervals_and_growth(page):
    button(page, "Wholesale sales of hardware").press("Enter")
    chart, result = page.get_by_role("slider"), decompose(HARDWARE)
    chart.press("Home")
    chart.press("ArrowRight")
    assert chart.get_attribute("aria-valuetext").startswith("1967-02, observed 614.00")
    limits = result.intervals.adjusted
    expect(page.locator("label.adjusted")).to_contain_text(
        f"95%: {limits.lower[1]:.2f} to {limits.upper[1]:.2f}"
    )
    expect(page.locator("label.calendar_adjusted b")).to_have_text(
        f"{614 - result.calendar[1]:.2f}"
    )
    growth = 100 * (result.adjusted[1] / result.adjusted[0] - 1)
    expect(page.locator(".on_period b")).to_have_text(f"{growth:+.2f}%")
    page.get_by_role("tab", name="Verdict").press("ArrowLeft")
    expect(page.get_by_role("tab", name="curl")).to_be_focused()

    page.get_by_label("with growth").check()
    table = download(page)
    assert b"calendar_adjusted,growth_on_period" in table
    assert_on_screen(page, table)


def test_a_download_has_the_option_that_was_typed_just_before(page):
    rows = two_series()
    name = rows[0][2] = "<b>it's</b> $HOME"
    upload(page, text(rows), "my sales;1.csv")
    page.locator("#series").select_option(name)
    page.get_by_label("Power", exact=True).fill("0,25")
    table = download(page)
    expect(page.locator("#title")).to_have_text(name)
    expect(page.locator("#facts")).to_contain_text("power 0.25")
    assert adjusted(table) == decompose(SOUTH, start="2015-01", power=0.25).adjusted.tolist()
    assert table == by_command("my sales;1.csv", "--power", "0.25", "--select", name)
    assert by_curl(page) == table
    assert_on_screen(page, table)

    write(page, "spec.power", "1,000")
    expect(page.get_by_role("alert")).to_contain_text("power is “1,000”. Write a plain number")


def test_an_error_leads_to_the_option_that_settles_it(page):
    upload(page, text(one_series(number=lambda value: f'"{int(value):,}"')))
    expect(page.get_by_role("alert")).to_contain_text("'1,126' at row 2, column B")
    button(page, "Set decimal").click()
    page.locator(":focus").select_option("point")
    expect(page.locator("#title")).to_have_text("north")
    expect(page.get_by_role("alert")).to_be_hidden()


def test_pasted_cells_on_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 700})
    page.get_by_text("Paste cells").click()
    cells = text(two_series(), "\t").decode().replace("north", "it's\\n!")
    page.get_by_label("Cells", exact=True).fill(cells)
    button(page, "Read the cells").click()
    page.get_by_label("all 2 series").check()
    table = download(page)
    assert table.count(b"\n") == 1 + 2 * len(SOUTH)
    assert by_curl(page) == table
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def expect_picture(page, title):
    settle(page)
    assert page.locator(".problem").all_inner_texts() == []
    assert title in page.locator("#panel img").get_attribute("alt")


def test_a_dropped_file_and_its_plots(page):
    page.get_by_label("Method", exact=True).select_option("x11")
    drop(page.locator("body"), "dropped.csv", text(panel(1, months=96)))
    for tab, title in (
        ("Plots", "components"),
        ("Stability", "Sliding spans"),
        ("Annual totals", "totals"),
    ):
        open_tab(page, tab)
        expect_picture(page, title)


def test_rivals_of_auto_have_its_calendar_and_set_outliers_aside(page):
    upload(page, cells_of(HARDWARE.window(0, 96)))
    used = decompose(HARDWARE.window(0, 96)).spec
    assert used.calendar.trading_day == "on"
    with page.expect_request("**/compare/plot") as asked:
        open_tab(page, "Compare")
    expect_picture(page, "side by side")
    own, *rivals = asked.value.post_data_json["specs"]
    assert (own, [rival["method"] for rival in rivals]) == ({}, ["sabl", "stl", "x11"])
    for rival in rivals:
        assert (rival["calendar"], rival["outliers"]) == (used.calendar.model_dump(), {})


def test_the_form_shows_what_auto_decided_and_can_turn_it_off(page):
    upload(page, cells_of(HARDWARE))
    calendar, outliers = control(page, "spec.calendar"), control(page, "spec.outliers")
    expect(calendar).to_be_checked()
    expect(outliers).to_be_checked()
    expect(page.locator("#options")).to_contain_text("For this series: trading day, leap year")
    calendar.uncheck()
    assert download(page) == by_command(
        "sales.csv",
        '--spec={"calendar": {"trading_day": "off", "easter": "off", "find_feasts": false}}',
    )
    expect(page.locator("#options")).not_to_contain_text("For this series: trading day")
    calendar.check()
    assert in_force(page) == []

    write(page, "spec.outliers.fixed", "ls 1975-01")
    expect(page.get_by_role("alert")).to_contain_text("outliers.fixed is not JSON")
    write(page, "spec.outliers.fixed", [{"type": "ls", "date": "1975-01"}])
    open_tab(page, "Model")
    expect(page.get_by_role("row", name="1975-01, level shift")).to_be_visible()
    expect(page.locator(".flag.outlier")).to_have_count(1)


def test_the_form_follows_the_contract_and_carries_what_it_has_no_control_for(page):
    def with_new_options(route):
        contract = route.fetch().json()
        schemas = contract["components"]["schemas"]
        schemas["Spec"]["properties"]["method"]["enum"].append("wavelet")
        calendar = schemas["CalendarOptions"]["properties"]
        del calendar["labor_day_window"]
        calendar["easter_windows"] = {"anyOf": [{"type": "object"}, {"type": "array"}]}
        route.fulfill(json=contract)

    page.route("**/openapi.json", with_new_options)
    page.reload()
    expect(page.get_by_label("Method", exact=True)).to_contain_text("wavelet")
    upload(page, cells_of(HARDWARE))
    spec = {"method": "x11", "calendar": {"labor_day_window": 8, "holidays": ["diwali"]}}
    write(page, "spec.spec", "{")
    expect(page.get_by_role("alert")).to_contain_text("spec is not JSON")
    write(page, "spec.spec", spec)
    write(page, "spec.calendar.easter_windows", [1, 8])
    spec["calendar"]["easter_windows"] = [1, 8]
    assert download(page) == by_command("sales.csv", "--spec", json.dumps(spec))


def press_remedy(page, check):
    item = page.locator(f"[data-check={check}]")
    expect(item.locator(".badge")).not_to_have_text("pass")
    item.get_by_role("button").click()
    settle(page)
    assert item.locator(".badge").all_text_contents() == ["pass"], page.inner_text(".output")


STIFF = {"order": [0, 1, 1], "seasonal_order": [0, 1, 1], "seasonal_ma": [1.0]}
FAULTS = {
    "no_seasonality": {"power": 1, **PAPER},
    "residual_calendar": {"power": 1, **PAPER},
    "amplitude_tied_to_level": {"power": 1, **PAPER},
    "extreme_values": {"power": 1, **PAPER},
    "level_gap": {"power": 0, **PAPER},
    "negative_values": {"method": "arima", "power": 1, "outliers": {}},
    "residual_seasonality": {"method": "arima", "power": 1, "model": STIFF, "outliers": {}},
    "trend_leakage": {"method": "stl", "power": 1, "stl": {"trend_window": 501}},
}


@pytest.mark.parametrize("check", FAULTS)
def test_each_kind_of_remedy_mends_its_check(page, check):
    if check in ("residual_seasonality", "trend_leakage"):
        series = faults.clean_series("airline", 240, 12, 0)
    else:
        series = faults.dated(faults.PLANTED[check](0).observed)
    write(page, "spec.spec", FAULTS[check])
    upload(page, cells_of(series))
    before = decompose(series, FAULTS[check])
    checks = faults.checks_of(before)
    expect(page.locator(".checks button")).to_have_count(
        sum(each.remedy is not None for each in checks.values())
    )
    press_remedy(page, check)
    mended = decompose(series, before.spec, **checks[check].remedy)
    assert adjusted(download(page)) == mended.adjusted.tolist()


def test_days_get_their_holidays_by_a_remedy_or_by_a_country_s_name(page):
    upload(page, cells_of(dated.days(years=3)))
    page.get_by_label("Country").select_option(label="United States")
    page.get_by_label("Region").select_option(label="Texas")
    settle(page)
    assert in_force(page) == ["Calendar country: United States", "Calendar subdivision: Texas"]
    expect(page.locator("#verdict")).to_have_text("All checks pass")
    page.get_by_label("Dates shown").select_option("2016-11")
    expect(page.locator("#chart strong")).to_have_text("2016-11-30")
    expect(page.locator(".flag.holiday", has_text="Thanksgiving Day")).to_have_count(1)
    page.get_by_role("slider").press("PageDown")
    page.get_by_role("slider").press("ArrowRight")
    expect(page.locator("#chart figcaption")).to_contain_text("2016-11-24Thanksgiving Day")

    button(page, "Clear Calendar country: United States").click()
    assert in_force(page) == []
    write(page, "spec.spec", {"method": "stl"})
    press_remedy(page, "residual_calendar")


def test_holidays_that_were_found_or_given_are_in_the_form_and_on_the_chart(page):
    series = dated.days(years=3, holiday=0)
    days_off = holidays.country_holidays("DE", subdiv="NW", years=range(2015, 2019))
    values = series.values * [0.7 if date in days_off else 1 for date in series.dates]
    upload(page, cells_of(replace(series, values=values)))
    note = page.locator(".field", has=control(page, "spec.calendar.country")).locator(".note")
    expect(note).to_contain_text("Germany, ")
    expect(note).to_contain_text("Corpus Christi")
    expect(page.get_by_label("Country").locator(":checked")).to_have_text("found: Germany")
    page.get_by_label("Dates shown").select_option("2017-06")
    flags = page.locator(".flag.holiday")
    expect(flags).to_have_text(["Pentecost Monday", "Corpus Christi"])

    control(page, "spec.calendar.find_feasts").select_option("false")
    write(page, "spec.calendar.mix", [{"country": "DE", "weight": 3}, {"country": "LU"}])
    write(page, "spec.calendar.days", [{"date": "06-28", "kind": "event", "name": "Fair"}])
    expect(note).to_contain_text("(Germany) with (Luxembourg), Fair")
    assert "Calendar mix: Germany 3, Luxembourg" in in_force(page)
    expect(flags).to_have_text(["Pentecost Monday", "National Day", "Fair"])


@pytest.mark.parametrize(
    ("pattern", "frequency"), [("4-5-4", "retail-monthly"), ("4", "four-weekly")]
)
def test_a_shop_s_periods(page, pattern, frequency):
    periods = retail.Shop(pattern).periods(2012, 7)
    rows = zip(periods.date, retail.sales(periods).tolist(), strict=True)
    upload(page, text([("date", "sales"), *rows]))
    expect(page.locator("#facts")).to_contain_text(f"{len(periods)} {frequency} values")
    expect(page.get_by_label("Dates shown")).to_have_count(0)
    table = download(page)
    assert table == by_command("sales.csv")
    assert_on_screen(page, table)
    for tab, title in (("Plots", "components"), ("Annual totals", "totals")):
        open_tab(page, tab)
        expect_picture(page, title)


def test_a_request_that_fails_once_can_be_tried_again(page):
    page.route("**/v1/round*", lambda route: route.abort(), times=1)
    upload(page, text(one_series()))
    expect(page.get_by_role("alert")).to_contain_text("The service did not answer")
    button(page, "Try again").click()
    expect(page.locator("#verdict")).to_be_visible()
    expect(page.get_by_role("alert")).to_be_hidden()


def test_the_page_asks_for_a_key(page):
    def enter(key):
        page.get_by_label("API key").fill(key)
        page.keyboard.press("Enter")

    with serving(api_keys="open-sesame", warm_up=False, timeout_seconds=600) as server:
        page.goto(server.url)
        enter("barley")
        expect(page.get_by_role("alert")).to_contain_text("does not know that key")
        enter("open–sesame")
        expect(page.locator("#problems")).to_contain_text("The key has “–”")
        enter("open-sesame")
        upload(page, text(one_series()))
        expect(page.get_by_role("alert")).to_be_hidden()
        open_tab(page, "curl")
        expect(page.locator("#command")).to_contain_text("$SABL_API_KEY")
        expect(page.locator("#command")).not_to_contain_text("sesame")


def test_only_the_page_s_own_files_are_served(client):
    assert client.get("/web/main.js").headers["content-type"].startswith("text/javascript")
    assert client.get("/web/%2e%2e/app.py").json()["code"] == "not_found"


def test_each_library_has_its_licence():
    folders = list((Path(__file__).parents[3] / "service/web/vendor").iterdir())
    assert folders
    assert [each.name for each in folders if not (each / "LICENSE").is_file()] == []
