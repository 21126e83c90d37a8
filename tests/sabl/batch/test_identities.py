"""Identities in Python: the results, and the rounds that follow."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sabl
from sabl import SablError
from sabl.batch.identities import lines_of
from tests.linked import ALONE, IDENTITY, MENS, TOTAL, VARIETY, frame, gap
from tests.x13_files import composite, written

SAMPLE = Path(__file__).parents[2] / "data" / "spec_file_version_3.json"
QUICK = {"method": "x11", "power": 0}


def adjusted(results):
    return {name: result.adjusted for name, result in results.items()}


def codes(result):
    return [notice.code for notice in result.warnings]


@pytest.fixture(scope="module")
def may():
    return sabl.run_round(frame(152), identities=IDENTITY)


@pytest.mark.parametrize("spec", [{}, QUICK, {"method": "arima", "power": 1}, {"power": 0.5}])
def test_all_that_is_derived_agrees_with_the_reconciled_figures(spec):
    data = frame()
    data.loc["1970-05-01", MENS] = np.nan
    own = sabl.decompose_many(data, spec)
    lines = [IDENTITY, f"sum 1972: {MENS} = {1.1 * data.loc['1972', MENS].sum()}"]
    results = sabl.decompose_many(data, spec, identities=lines)
    assert gap(adjusted(own)) > 1e-3
    assert gap(adjusted(results)) < 1e-12
    assert results[ALONE].reconciliation is None
    assert_array_equal(results[ALONE].adjusted, own[ALONE].adjusted)
    for name in (TOTAL, MENS, VARIETY):
        r, parts = results[name], results[name].transformed
        assert_allclose(r.adjusted - own[name].adjusted, r.reconciliation.correction, atol=1e-9)
        assert_allclose(r.observed - r.seasonal - r.calendar, r.adjusted)
        assert_allclose(r.trend + r.irregular, r.adjusted)
        assert abs(np.nanmean(r.irregular)) < 0.005 * r.trend.mean()
        scaled = np.log(r.adjusted) if r.power == 0 else r.adjusted**r.power
        assert_allclose(parts.trend + parts.irregular, scaled)
        assert_allclose(parts.observed - parts.seasonal - parts.calendar, scaled)
        if factors := r.factors:
            assert_allclose(r.observed / factors.seasonal / factors.calendar, r.adjusted)
            assert_allclose(r.trend * factors.irregular, r.adjusted)
        assert "reconciliation_harmed" not in codes(r)
        if limits := r.intervals:
            assert_allclose(limits.change.estimate[1:], np.diff(r.adjusted))
            assert_allclose(limits.percent_change.estimate, r.growth.on_period.estimate)
            for values, around in ((r.adjusted, limits.adjusted), (r.trend, limits.trend)):
                assert_allclose((around.lower + around.upper) / 2, values, rtol=0.005)


def test_the_less_certain_series_moves_more(may):
    def share(name):
        return may[name].reconciliation.mean_percent / may[name].adjusted.mean()

    variances = [may[name].standard_errors.adjusted.mean() ** 2 for name in (MENS, VARIETY)]
    assert share(MENS) / share(VARIETY) == pytest.approx(variances[0] / variances[1], rel=0.25)


def test_seasonality_that_reconciling_brings_is_reported():
    specs = {TOTAL: {"auto": {"seasonal": False}}}
    done = sabl.run_round(frame(), specs=specs, identities=[IDENTITY, f'hold: "{TOTAL}"'])
    row = next(row for row in done.rows if row.series == MENS)
    assert row.verdict == "fail"
    assert "took `residual_seasonality` from pass to fail" in row.why


def test_months_meet_their_own_adjusted_quarters_and_the_annual_totals():
    data, lines = frame(), [IDENTITY, f"quarters: {MENS}"]
    results = sabl.decompose_many(data, identities=lines)
    quarters = sabl.decompose(data[MENS].resample("QS").sum()).adjusted
    assert_allclose(results[MENS].adjusted.reshape(-1, 3).sum(axis=1), quarters, rtol=1e-10)
    results = sabl.decompose_many(data, annual_totals=True, identities=[IDENTITY, "quarters: *"])
    assert gap(adjusted(results)) < 1e-10
    for r in results.values():
        assert_allclose((r.adjusted - r.observed)[:144].reshape(-1, 12).sum(axis=1), 0, atol=1e-6)


def test_series_that_another_tool_adjusted():
    given = sabl.decompose_many(frame(), QUICK).to_frame("adjusted")
    results = sabl.reconcile(given, IDENTITY)
    assert gap(adjusted(results)) < 1e-12
    assert_array_equal(results[MENS].observed, given[MENS])
    assert_array_equal(results[ALONE].adjusted, given[ALONE])
    assert abs(results[MENS].reconciliation.largest_percent) < 2
    assert not any("no_seasonality" in codes(result) for result in results.values())
    assert {check.name: check.status for check in results[MENS].verdict.checks}[
        "no_seasonality"
    ] == "pass"
    with pytest.raises(SablError, match="The data misses"):
        sabl.reconcile(given, f'"{TOTAL}" = {MENS}')


def test_keys_of_a_long_frame_may_be_joined_as_a_file_joins_them():
    long = frame().melt(var_name="trade", ignore_index=False).reset_index().assign(land="US")
    line = f'"US, {TOTAL}" = US / {MENS} + "US,  La\u0308den - 5+"'
    results = sabl.decompose_many(long, QUICK, keys=["land", "trade"], identities=line)
    assert gap({trade: r.adjusted for (_, trade), r in results.items()}) < 1e-12


@pytest.mark.parametrize("layout", ["wide", "long", "series"])
def test_a_derived_total_needs_no_data(layout):
    data = frame()[[MENS, ALONE]]
    data.iloc[:5, 1] = np.nan
    long = data.melt(var_name="trade", ignore_index=False).reset_index()
    given = {"wide": data, "long": long, "series": {n: v.dropna() for n, v in data.items()}}[layout]
    lines = [f"derive: all = both + 2 * {MENS}", f"derive: both = {MENS} - {ALONE}"]
    results = sabl.decompose_many(given, method="x11", identities=lines)
    own = sabl.decompose_many(data, method="x11").to_frame("adjusted")
    assert list(results) == [MENS, ALONE, "all", "both"]
    for column, table in (("observed", data), ("adjusted", own)):
        expected = 3 * table[MENS] - table[ALONE]
        assert_allclose(getattr(results["all"], column)[-148:], expected[5:], atol=1e-7)
    assert results[MENS].reconciliation.largest_date is None
    shapes = {"wide": (153, 4), "long": (306, 3), "series": (153, 4)}
    assert results.to_frame("adjusted").shape == shapes[layout]


def test_a_total_without_data_goes_from_round_to_round_and_fails_with_its_part():
    data, line = frame()[[MENS, ALONE]], f"derive: all = {MENS} + {ALONE}"
    first = sabl.run_round(data[:-1], QUICK, identities=line)
    second = sabl.run_round(data, specs=first, previous=first, freeze_before="1979-01")
    assert {row.status for row in second.rows} == {"adjusted"}
    assert_allclose(second["all"].adjusted, second[MENS].adjusted + second[ALONE].adjusted)
    third = sabl.run_round(data[[MENS]], specs=second, previous=second)
    assert f"needs {ALONE!r}" in third.failures["all"].message
    assert_array_equal(third.carried["all"].adjusted, second["all"].adjusted)


def test_totals_without_data_keep_their_figures_if_a_part_cannot_be_adjusted():
    data = frame()[[MENS, ALONE]]
    lines = [f"derive: top = all + {MENS}", f"derive: all = {MENS} + {ALONE}"]
    first = sabl.run_round(data[:-1], QUICK, identities=lines)
    data.iloc[-1, 1] = -1  # Logs cannot take it.
    second = sabl.run_round(data, specs=first, previous=first)
    assert set(second.failures) == {ALONE, "all", "top"}
    assert f"needs {ALONE!r}" in second.failures["all"].message
    assert_array_equal(second.carried["top"].adjusted, first["top"].adjusted)


def test_a_total_without_data_has_only_the_dates_that_its_parts_are_adjusted_for():
    specs = {
        MENS: QUICK | {"span": {"since": "1970-01"}},
        ALONE: QUICK | {"span": {"until": "1977-12"}},
    }
    done = sabl.run_round(frame(), specs=specs, identities=f"derive: all = {MENS} + {ALONE}")
    assert_allclose(done["all"].adjusted, done[MENS].adjusted[:96] + done[ALONE].adjusted[36:])


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["derive: all = hardwar"], "names 'hardwar'"),
        (["derive: a = b + hardware", "derive: b = a"], "from itself"),
        ([f"derive: copy {number} = hardware" for number in range(99)], "too many"),
    ],
)
def test_totals_that_cannot_be_derived_are_refused(lines, message):
    with pytest.raises(SablError, match=message):
        sabl.decompose_many(frame(), identities=lines)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("is_cell", [False, True])
def test_a_file_of_identities_as_notepad_or_excel_saves_it(tmp_path, encoding, is_cell):
    line = '"' + IDENTITY.replace('"', '""') + '",' if is_cell else IDENTITY
    (path := tmp_path / "sums.txt").write_bytes(f"{line}\r\n".encode(encoding))
    assert gap(adjusted(sabl.decompose_many(frame(), QUICK, identities=path))) < 1e-12


def test_a_short_line_is_not_taken_for_utf_16():
    assert lines_of(b"t=a+b+c+d+e+f+gg") == ["t=a+b+c+d+e+f+gg"]


def test_a_workbook_of_identities_is_refused(tmp_path):
    pd.DataFrame([IDENTITY]).to_excel(path := tmp_path / "sums.xlsx")
    with pytest.raises(SablError, match="not plain text"):
        sabl.decompose_many(frame(), QUICK, identities=path)


def test_a_name_that_is_like_none_is_refused_with_examples():
    with pytest.raises(SablError, match=f"such as {TOTAL!r}"):
        sabl.decompose_many(frame(), identities="x = y")


def test_an_unknown_name_is_refused_with_the_nearest():
    with pytest.raises(SablError, match=r"Line 1 .* names 'hardwar'.* mean 'hardware'"):
        sabl.decompose_many(frame(), identities=f"hardwar = {MENS}")


def test_a_month_later_frozen_figures_stay_and_the_rest_joins_on(may, tmp_path):
    may.save_specs(specs := tmp_path / "specs.json")
    data = frame() * np.where(np.arange(153) < 20, 1, 1.02)[:, None]
    june = sabl.run_round(data, specs=specs, previous=may, freeze_before="1979-01")
    today = sabl.run_round(data, specs=specs)
    assert gap(adjusted(june)) < 1e-12
    for name in (TOTAL, MENS, VARIETY):
        assert_array_equal(june[name].adjusted[:144], may[name].adjusted[:144])
        growth = [each[name].growth.on_period.estimate[144] for each in (june, today)]
        assert not {"jump_at_join", "reconciliation_harmed"} & {*codes(june[name])}
        assert growth[0] == pytest.approx(growth[1], abs=0.5)  # Spliced, it would be 2 more.


def test_forecast_factors_revise_nothing(may):
    june = sabl.run_round(frame(), specs=may, previous=may, refresh="forecast_factors")
    assert gap(adjusted(june)) < 1e-12
    assert_array_equal(june[MENS].adjusted[:-1], may[MENS].adjusted)


@pytest.mark.parametrize("fault", ["vanishes", "has a bad spec", "was not published"])
def test_a_failure_costs_only_the_identities_that_need_it(fault):
    data, lines = frame().assign(copy=frame()[ALONE]), [IDENTITY, "copy = hardware"]
    first = sabl.run_round(data, QUICK, specs={"copy": {"method": "stl"}}, identities=lines)
    more = {}
    if fault == "vanishes":
        data = data.drop(columns=MENS)
    elif fault == "has a bad spec":
        first.specs[MENS] = '{"method": "none"}'
    else:
        previous = sabl.decompose_many(data.drop(columns=MENS), QUICK)
        more = {"previous": previous, "freeze_before": "1970-01"}
    second = sabl.run_round(data, specs=first, **more)
    assert MENS not in second
    assert_allclose(second["copy"].adjusted[36:], second[ALONE].adjusted[36:], rtol=1e-12)
    rows = {row.series: row for row in second.rows}
    assert f"{IDENTITY}` was left out, since {MENS!r}" in rows[TOTAL].why
    assert "left out" not in rows["copy"].why
    assert second._spec_file().identities == lines


def test_identities_follow_a_series_that_is_renamed(tmp_path):
    frame().to_csv(tmp_path / "may.csv")
    frame().rename(columns={MENS: "menswear"}).to_csv(tmp_path / "june.csv")
    first = sabl.run_round(sabl.read(tmp_path / "may.csv"), QUICK, identities=IDENTITY)
    second = sabl.run_round(sabl.read(tmp_path / "june.csv"), specs=first)
    assert second._spec_file().identities == [IDENTITY.replace(MENS, '"menswear"')]


def test_the_stored_sample_is_reconciled_and_written_as_it_was(tmp_path):
    done = sabl.run_round(frame(), specs=SAMPLE)
    assert gap(adjusted(done)) < 1e-12
    assert done[MENS].adjusted[60:72].sum() == pytest.approx(5200)
    done.save_specs(saved := tmp_path / "specs.json")
    heading = SAMPLE.read_text().partition('"series"')[0]
    assert saved.read_text().startswith(heading)

    sabl.run_round(frame()[[ALONE]].set_axis(["other"], axis=1), QUICK).save_specs(saved)
    assert len(json.loads(saved.read_text())["identities"]) == 3
    sabl.run_round(frame(), specs=saved, identities=[]).save_specs(saved)
    assert json.loads(saved.read_text()).keys() == {"format", "version", "new_series", "series"}
    assert json.loads(saved.read_text())["version"] == 2


def test_series_from_x13s_files_keep_their_specs_in_a_total_and_under_identities(tmp_path):
    written(tmp_path, composite())
    table = sabl.read(tmp_path / "all.mta")
    study = sabl.aggregate([table[0], table[1]])
    assert [part.spec.method for part in study.parts] == ["x11", "x11"]
    sales, clothing, total = table.names
    results = sabl.decompose_many(table, identities=f"derive: {total} = {sales} - 0.2 * {clothing}")
    expected = study.parts[0].adjusted - 0.2 * study.parts[1].adjusted
    assert_allclose(results[total].adjusted, expected, rtol=1e-10)
