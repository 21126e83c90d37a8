"""What a person does on the page, and reads off it."""

import json
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect

from service.cli import main
from tests.rounds import rows_of
from tests.sample_files import text

PATIENCE_MS = 120_000  # The first adjustment may compile the kernels.
expect.set_options(timeout=PATIENCE_MS)


def settle(page):
    page.wait_for_function("() => document.getElementById('status').textContent === 'Ready'")


def control(page, name):
    """By its path, such as `spec.calendar.country`, with whatever folds it away opened."""
    found = page.locator(f'[id="{name}"]')
    found.evaluate("box => { while (box = box.parentElement.closest('details')) box.open = true }")
    return found


def write(page, name, value):
    control(page, name).fill(value if isinstance(value, str) else json.dumps(value))
    control(page, name).blur()
    settle(page)


def cells_of(series):
    return text([("date", "sales"), *zip(series.dates, series.values.tolist(), strict=True)])


def upload(page, content, name="sales.csv"):
    Path(name).write_bytes(content)
    page.set_input_files("#file", name)
    settle(page)


def give(page, name, *paths):
    control(page, f"round.{name}").set_input_files(paths)
    settle(page)


def drop(target, name, content):
    target.evaluate(
        """(target, [name, bytes]) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
            const options = { dataTransfer, bubbles: true, cancelable: true };
            target.dispatchEvent(new DragEvent("drop", options));
        }""",
        [name, list(content)],
    )


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def open_tab(page, name):
    page.get_by_role("tab", name=name, exact=True).click()
    settle(page)


def open_series(page, name):
    button(page, name).click()
    settle(page)
    expect(page.locator("#title")).to_have_text(name)


def in_force(page):
    return page.locator("#in-force span").all_text_contents()


def download(page, name="Download CSV"):
    with page.expect_download() as started:
        button(page, name).click(delay=50)
    return started.value.path().read_bytes()


def adjusted(table, name=None):
    rows = (row for row in rows_of(table) if name in (None, row["series"]))
    return [float(row["adjusted"] or "nan") for row in rows]


def by_command(*arguments, output="command.csv"):
    assert main(["adjust", "--quiet", "-o", output, *arguments]) in (0, 1)
    return Path(output).read_bytes()


def by_curl(page):
    open_tab(page, "curl")
    command = page.locator("#command").text_content()
    assert "\t" not in command  # A shell that it is pasted into would take that for a key.
    return subprocess.check_output(["bash", "-c", command])


def assert_on_screen(page, table):
    """The tab Table has the open series' rows of a CSV, to the digits that it shows."""
    open_tab(page, "Table")
    header, *shown = page.locator("#panel tr").evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )
    name = page.locator("#title").text_content()
    rows = [row for row in rows_of(table) if row["series"].removeprefix("'") == name]
    assert [cells[0] for cells in reversed(shown)] == [row["date"] for row in rows]
    for row, cells in zip(rows, reversed(shown), strict=True):
        for title, cell in zip(header[1:], cells[1:], strict=True):
            column = title.lower().replace(" ", "_")
            if (saved := row.get(column, row.get(f"growth_{column}"))) is None:
                assert title not in header[:7]
            elif digits := cell.replace(",", "").removesuffix("%"):
                half = 0.51 * 10 ** -len(digits.partition(".")[2])
                assert float(saved) == pytest.approx(float(digits), abs=half)
            else:
                assert saved == ""
