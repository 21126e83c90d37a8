"""The monthly round in Python, and the figures of its summary."""

import io
import pickle
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import sabl
from tests.rounds import NAMES, PANEL, month
from tests.synthetic import COLLAPSE


def frame(length):
    return pd.read_csv(io.BytesIO(month(length)), index_col="date", parse_dates=True)


def row_of(done, name="north"):
    return next(row for row in done.rows if row.series == name)


@pytest.fixture(scope="module")
def may():
    return sabl.run_round(frame(89), method="auto")


def test_files_and_objects_give_the_same_round(may, tmp_path):
    may.save(tmp_path / "may.xlsx")
    may.save_specs(tmp_path / "specs.json")
    options = {"refresh": "parameters", "freeze_before": "2018-01"}
    june = sabl.run_round(frame(90), specs=may, previous=may, **options)
    stored = {"specs": tmp_path / "specs.json", "previous": tmp_path / "may.xlsx"}
    again = sabl.run_round(frame(90), jobs=2, **stored, **options)
    assert_frame_equal(june.to_frame(), again.to_frame(), check_exact=True)
    assert_frame_equal(june.summary_frame(), again.summary_frame(), check_exact=True)
    assert_frame_equal(june.to_frame("adjusted")[:"2017"], may.to_frame("adjusted")[:"2017"])
    assert june.specs == again.specs
    assert june["north"].intervals is None
    assert NAMES[1] in june.summary()


def test_a_path_from_the_home_folder_is_written_where_it_is_read(may, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    may.save("~/may.csv")
    may.save_specs("~/specs.json")
    may.save_summary("~/summary.csv")
    assert may.report("~/round.html") == tmp_path / "round.html"
    assert sabl.select_power(frame(89)["north"]).report("~/power.html") == tmp_path / "power.html"
    again = sabl.run_round(
        frame(89), specs="~/specs.json", previous="~/may.csv", refresh="fixed_parameters"
    )
    assert row_of(again).revision == 0
    written = {"may.csv", "specs.json", "summary.csv", "round.html", "power.html"}
    assert {path.name for path in tmp_path.iterdir()} == written


def test_the_summary_has_the_last_change_the_largest_revision_and_the_jump(may):
    whole = sabl.run_round(frame(92), specs=may)["north"].adjusted
    june = sabl.run_round(frame(92), specs=may, previous=may, freeze_before="2018-01")
    row, revisions = row_of(june), 100 * (whole[:89] / may["north"].adjusted - 1)
    at = 72 + np.argmax(np.abs(revisions[72:]))
    assert (row.last_date, row.last_value) == ("2019-08", whole[-1])
    assert row.last_change == pytest.approx(100 * (whole[-1] / whole[-2] - 1))
    assert (row.revision_date, row.revision) == (
        may["north"].dates[at],
        pytest.approx(revisions[at]),
    )
    assert row.jump == pytest.approx(revisions[71])


@pytest.mark.parametrize("policy", ["fixed", "fixed_parameters"])
def test_with_the_model_kept_a_revision_is_all_the_datas(may, policy):
    row = row_of(sabl.run_round(frame(92), specs=may, previous=may, refresh=policy))
    assert abs(row.revision) > 1e-6
    assert row.revision_from_model == pytest.approx(0, abs=1e-9)


def test_with_the_data_kept_a_revision_is_all_the_models(may):
    spec = may.specs["north"].model_dump()
    spec["structural"]["variances"]["seasonal"] *= 100
    row = row_of(sabl.run_round(frame(89), specs=may.specs | {"north": spec}, previous=may))
    assert abs(row.revision) > 0.1
    assert (row.revision_from_data, row.revision_from_model) == (0, row.revision)


def test_a_new_outlier_comes_first(may):
    june = frame(90)
    june.iloc[-1, 2] *= 1.2
    first, *others = sabl.run_round(june, specs=may, previous=may, refresh="last_outliers").rows
    assert (first.series, first.new_outliers) == ("east", ["ao 2019-06"])
    assert "structural.discounts: none → ao 2019-06" in first.changed
    assert [row.new_outliers for row in others] == [[], []]


def test_a_series_that_the_last_output_lacks_is_taken_from_an_older_one(may):
    without = sabl.run_round(frame(90)[["east"]], specs=may)
    options = {"specs": without, "freeze_before": "2018-01"}
    cut_short = sabl.run_round(frame(91), previous=without, **options)
    assert cut_short.failures["north"].code == "previous_incomplete"
    as_new = options | {"specs": {"east": without.specs["east"]}}
    assert "not_published" in row_of(sabl.run_round(frame(91), previous=without, **as_new)).warnings
    july = sabl.run_round(frame(91), previous=[without, may], **options)
    assert (july["north"].adjusted[:72] == may["north"].adjusted[:72]).all()


@pytest.mark.parametrize("regarima", [False, True])
def test_by_default_a_shock_stays_out_of_last_years_figures(regarima):
    before = sabl.run_round(frame(COLLAPSE), auto={"regarima": regarima})
    after = frame(COLLAPSE + 4)
    usual = sabl.run_round(after, specs=before, previous=before)
    searching = sabl.run_round(after, specs=before, refresh="last_outliers")
    blind = sabl.run_round(after, specs=before, previous=before, refresh="fixed_parameters")
    assert_frame_equal(usual.to_frame(), searching.to_frame(), check_exact=True)
    assert abs(row_of(usual).revision) < 1
    assert (abs(row_of(blind).revision) > 3) == regarima  # Heavy tails weigh every new value.


def test_the_summary_says_what_a_review_changed():
    may = sabl.run_round(frame(89), auto={"regarima": True})
    old, (found,) = may.specs["north"].model_dump(), may.specs["north"].outliers.fixed
    old["model"] |= {"order": [1, 1, 0], "ar": [0.3], "ma": []}
    old["outliers"]["fixed"] = [{"type": "ao", "date": "2015-03"}]
    old["calendar"] = {"trading_day": "weekday", "leap_year": "off", "easter": "off"}
    for block in ("model", "outliers", "calendar"):  # As if `auto` had found all that.
        old["origin"]["found"][block] = getattr(sabl.Spec(**old), block).model_dump(
            exclude_defaults=True
        )
    row = row_of(sabl.run_round(frame(89), specs=may.specs | {"north": old}, refresh="complete"))
    for change in (
        "model.order: (1, 1, 0) → (0, 1, 1)",
        f"outliers.fixed: ao 2015-03 → {found.type} {found.date}",
        "calendar.trading_day: on → off",
    ):
        assert change in row.changed
        assert change in row.why
    assert "model.ar: (0.3) → none" in row.changed
    assert "model.ar" not in row.why


def test_a_repeated_hour_is_frozen_as_two_rows(tmp_path):
    hours = pd.date_range("2016-10-30", periods=24 * 14, freq="h", tz="America/New_York")
    load = 100 + 20 * np.sin(np.arange(len(hours)) * np.pi / 12) + np.arange(len(hours)) % 7
    lines = [f"{hour:%Y-%m-%d %H:%M},{value}" for hour, value in zip(hours, load, strict=True)]
    table = sabl.read("\n".join(["time,load", *lines]).encode())
    first = sabl.run_round(table, method="stl")
    assert first["load"].dates.count("2016-11-06T01:00") == 2
    first.save(tmp_path / "sa.csv")
    again = sabl.run_round(
        table, specs=first, previous=tmp_path / "sa.csv", freeze_before="2016-11-10T00:00"
    )
    for name, column in first["load"].columns().items():
        assert (again["load"].columns()[name] == column).all()
    assert "frozen_data_revised" not in row_of(again, "load").warnings


@pytest.mark.parametrize(
    "moment",
    [
        pd.Timestamp("2018-01-01"),
        pd.Timestamp("2018-01-31", tz="Asia/Tokyo"),
        pd.Period("2018Q1"),
        date(2018, 1, 1),
        np.datetime64("2018-01"),
    ],
    ids=repr,
)
def test_the_date_of_the_freeze_may_be_of_any_kind(may, moment):
    june = sabl.run_round(frame(92)[["north"]], specs=may, previous=may, freeze_before=moment)
    is_kept = june["north"].adjusted[:89] == may["north"].adjusted
    assert is_kept.tolist() == [True] * 72 + [False] * 17


@pytest.mark.parametrize("extension", ["csv", "json", "xlsx", "zip"])
def test_a_round_is_saved_in_any_format_whatever_its_names(extension, tmp_path):
    data = {"a\ud800": PANEL["north"]}
    first = sabl.run_round(data, method="sabl")
    first.save(path := tmp_path / f"a.{extension}")
    first.save_specs(tmp_path / "specs.json")
    first.save_summary(tmp_path / "summary.json")
    previous = first if extension == "zip" else path
    (row,) = sabl.run_round(data, specs=tmp_path / "specs.json", previous=previous).rows
    assert (row.series, row.status, row.revision) == ("a\\ud800", "adjusted", 0)


def test_regressors_that_come_with_the_data_reach_the_stored_spec():
    def data(length):
        values = np.sin(np.arange(length + 12)).tolist()
        spec = sabl.Spec(method="arima", regressors=[{"name": "price", "values": values}])
        return {"north": replace(sabl.Series._of(PANEL["north"].window(0, length)), spec=spec)}

    first = sabl.run_round(data(80))
    later = sabl.run_round(data(90), specs=first, refresh="fixed_parameters").specs["north"]
    assert later.regressors[0].values == data(90)["north"].spec.regressors[0].values
    assert later.model == first.specs["north"].model


def test_prior_factors_that_come_with_the_data_reach_the_stored_spec(tmp_path):
    def data(length):
        values = "\n".join(f"{value:.1f}" for value in PANEL["north"].values[:length])
        factors = "100\n" * 80 + "125\n" * (length - 80)
        (tmp_path / "north.spc").write_text(
            f"series{{start=2012.1 data=({values})}} "
            f"transform{{function=log data=({factors})}} x11{{}}"
        )
        return sabl.read(tmp_path / "north.spc")

    later = sabl.run_round(data(81), specs=sabl.run_round(data(80)))["north"]
    assert later.adjusted[-1] == pytest.approx(sabl.run_round(data(81))["north"].adjusted[-1], 0.01)


def test_a_column_that_grows_is_no_change_of_model():
    def data(length):
        return frame(length)[["north"]].assign(price=np.sin(np.arange(length)))

    first = sabl.run_round(data(80), regressors=[{"column": "price", "component": "irregular"}])
    row = row_of(sabl.run_round(data(81), specs=first, refresh="fixed_parameters"))
    assert row.changed == []
    assert "has changed" not in row.why


def test_a_round_can_be_pickled(may):
    copy = pickle.loads(pickle.dumps(may))
    assert (copy.specs, [row.series for row in copy._run.ledger.rows()]) == (
        may.specs,
        [row.series for row in may.rows],
    )


@pytest.fixture(scope="module")
def shops():
    """One closes on Sundays, and one never. They end on a Monday."""
    days = pd.date_range("2023-01-02", periods=7 * 30 + 1)
    noise = np.random.default_rng(0).normal(1, 0.02, (2, len(days)))
    town = 100 * noise[0] * (days.day_of_week < 6) * (1 + 0.3 * (days.day_of_week == 5))
    table = pd.DataFrame({"town": town, "web": 50 * noise[1]}, days)
    return table.assign(chain=table.town + table.web)


def test_the_last_change_of_a_shop_is_on_the_day_before(shops):
    saturday = sabl.run_round(shops[["town"]][:-2])
    before, last = saturday["town"].adjusted[-2:]
    assert row_of(saturday, "town").last_change == pytest.approx(100 * (last / before - 1))
    assert row_of(sabl.run_round(shops[["town"]][:-1]), "town").last_change == -100
    assert row_of(sabl.run_round(shops[["town"]]), "town").last_change is None


def test_a_chain_that_dips_on_a_shops_closed_day_is_told_to_use_weeks(shops):
    line = "chain = town + web"
    warnings = {w.code: w.message for w in sabl.run_round(shops, identities=line)["chain"].warnings}
    assert "weekly totals" in warnings["reconciliation_harmed"]
    with_absent_rows = {**shops, "town": shops.town[shops.town > 0]}
    with pytest.raises(sabl.SablError, match="Write closed days as zeros"):
        sabl.run_round(with_absent_rows, identities=line)


def test_closed_days_that_were_published_blank_may_become_absent_rows(shops):
    blanks = shops.town.where(shops.town > 0)
    first = sabl.run_round({"town": blanks[:-7]}, period=7)
    second = sabl.run_round({"town": blanks.dropna()}, previous=first, freeze_before="2023-07-01")
    assert (first["town"].frequency, second["town"].frequency) == ("daily", "business-daily")
    published = first.to_frame("adjusted")[:"2023-06"].dropna()
    assert second.to_frame("adjusted")[:"2023-06"].town.tolist() == published.town.tolist()
