"""JDemetra+'s workspaces. `benchmarks/workspace_options.py` runs its options against itself."""

import io
import zipfile

import numpy as np
import pytest

import sabl
from sabl.tables import Limits
from sabl_core.refresh.origin import Given
from tests.workspaces import (
    AIRLINE,
    AUTOMATIC,
    FOUND,
    LOGS,
    SALES,
    Xml,
    coefficient,
    coefficients,
    entry,
    files,
    imported,
    span,
    specification,
)

AS_THEY_ARE = {"bias_correction": "none", "annual_totals": False}
HELD = {"order": [0, 1, 1], "seasonal_order": [0, 1, 1], "ma": [0.4], "seasonal_ma": [0.6]}
WAVE = np.sin(np.arange(200.0) ** 2).tolist()


def request_of(point, domain=None, **others):
    (request,) = imported(files(entry(domain or point, point), **others)).requests
    return request


def spec_of(program="x13", version=2, outer=None, others=None, **modelling):
    point = specification(program, version, outer, **{"transform": LOGS} | modelling)
    return request_of(point, **others or {}).spec


def refusal_of(written):
    with pytest.raises(sabl.SablError) as caught:
        imported(written)
    return caught.value


def outliers_of(spec):
    return {f"{each.type} {each.date}" for each in spec.outliers.fixed or ()}


def test_both_versions_give_what_the_spec_written_by_hand_does():
    numbered = {
        "outlier1": {"type": "LS", "pos": "1972-05-01", "coef": coefficient(0.1)},
        "outlier2": {"type": "AO", "pos": "1970-03-01", "attribute1": ["regeffect", "Irregular"]},
    }
    arima = {"period": 12, "d": 1, "bd": 1, **AIRLINE}
    third = specification(version=3, transform=LOGS, arima=arima, regression=numbered)
    fixed = [{"type": "ls", "date": "1972-05"}, {"type": "ao", "date": "1970-03"}]
    expected = sabl.decompose(
        SALES,
        start="1967-01",
        x11={},
        power=0,
        model=HELD,
        outliers={"fixed": fixed},
        **AS_THEY_ARE,
    )
    for point in (FOUND, third):
        assert request_of(point, AUTOMATIC).decompose().adjusted == pytest.approx(expected.adjusted)


@pytest.mark.parametrize(
    ("version", "arima", "orders"),
    [
        (2, None, [0, 1, 1, 0, 1, 1]),
        (2, {"phi": coefficients(0.3), "bd": 0}, [1, 1, 0, 0, 0, 0]),
        (3, {"period": 12, "bd": 1, "btheta": coefficients(None)}, [0, 0, 0, 0, 1, 1]),
        (3, {"d": 0, **AIRLINE}, [0, 0, 1, 0, 1, 1]),
    ],
)
def test_orders_that_are_left_out(version, arima, orders):
    model = spec_of(version=version, arima=arima).model
    assert model.order + model.seasonal_order == orders


def test_each_policy_opens_what_the_domainspec_left_open():
    request = request_of(FOUND, AUTOMATIC)

    def under(policy):
        return sabl.decompose(request.series, request.spec, refresh=policy).spec

    assert under("fixed_parameters").model.ma == [0.4]
    assert under("parameters").model.ma != [0.4]
    assert {"ls 1972-05", "ao 1970-03"} <= outliers_of(under("last_outliers"))
    assert outliers_of(under("outliers")) & {"ls 1972-05", "ao 1970-03"} == {"ao 1970-03"}
    first = imported(files(entry(AUTOMATIC))).requests[0]
    assert Given.of(request.spec).spec.model_dump() == first.spec.model_dump()
    assert under("complete").model == first.decompose().spec.model
    assert [notice.code for notice in first.warnings] == ["own_model_search"]


def test_what_only_the_last_refresh_fixed_is_freed_by_the_next():
    def with_sizes(sizes):
        regression = {"outliers": ["AO.1970-03-01", "AO.1971-03-01"], "fixedcoefficients": sizes}
        return specification(transform=LOGS, arima=AIRLINE, regression=regression)

    own = {"AO (1970-03-01)": 0.5}
    request = request_of(with_sizes(own | {"AO (3-1971)": 0.25}), with_sizes(own))
    assert [each.effect for each in request.decompose().fit.outliers] == [0.5, 0.25]
    kept, freed = sabl.decompose(request.series, request.spec, refresh="parameters").fit.outliers
    assert (kept.effect, abs(freed.effect) < 0.1) == (0.5, True)


def test_a_fixed_coefficient_outlasts_every_policy():
    def with_ar(second):
        fixed = '<coef type="Fixed"><value>0.2</value></coef>'
        return specification(arima={"phi": Xml(f"<params>{fixed}{second}</params>")})

    found = with_ar('<coef type="Estimated"><value>0.7</value></coef>')
    request = request_of(found, with_ar("<coef/>"))
    assert request.spec.model.ar == [-0.2, -0.7]
    first, second = sabl.decompose(request.series, request.spec, refresh="complete").spec.model.ar
    assert (first, second != -0.7) == (-0.2, True)


@pytest.mark.parametrize(
    ("inner", "first", "last"),
    [
        ("<from>1970-01-15</from>", "1970-02", "1979-11"),
        ("<between><start>1970-01-01</start><end>1977-12-31</end></between>", "1970-01", "1977-12"),
        ("<last>60</last>", "1974-12", "1979-11"),
        ("<excluding><nfirst>2</nfirst><nlast>1</nlast></excluding>", "1967-03", "1979-10"),
        ("<excluding><nfirst>-2</nfirst><nlast>-1</nlast></excluding>", "1969-01", "1978-11"),
    ],
)
def test_the_span_is_in_the_spec_and_so_cuts_the_next_data_too(inner, first, last):
    request = request_of(specification(basic={"span": span(inner)}))
    dates = sabl.decompose(SALES, request.spec, start="1967-01", refresh="complete").dates
    assert (dates[0], dates[-1]) == (first, last)
    assert bool(request.warnings) == ("last" in inner)


def test_a_span_is_the_same_as_shorter_data():
    cut = sabl.decompose(SALES, start="1967-01", span={"since": "1970-01"})
    assert cut.adjusted == pytest.approx(sabl.decompose(SALES[36:], start="1970-01").adjusted)
    assert cut.spec.span.since == "1970-01"


def test_tramos_easter_ends_on_its_day_and_has_half_in_march():
    easter = {"type": "IncludeEasterMonday", "duration": 3}
    calendar = spec_of("tramoseats", regression={"calendar": {"easter": easter}}).calendar
    table = sabl.calendar_table(calendar, "2002-02", "2002-05")  # Easter was on 31 March.
    assert table.regressors["easter"] == pytest.approx([0, 2 / 3 - 0.5, 1 / 3 - 0.5, 0])


def test_ramps_interventions_and_variables():
    regression = {
        "ramps": ["rp.1970-01-01.1970-05-31"],
        "intervention1": {"delta": 0.5, "sequences": ["1967-02-01.1967-03-31"]},
        "intervention2": {"sequences": ["1999-02-01.1999-03-31"]},
        "user1": {"name": "own.x", "effect": "Seasonal", "firstlag": 1, "lastlag": 1},
        "tradingdays": {"user": ["own.x"]},
        "fixedcoefficients": {"rp$1970-01-01$1970-05-31": 0.2, "td|own@x": 0.01},
    }
    spec = spec_of(regression=regression, others={"variables": {"x": (WAVE, 1967)}})
    days, lagged, pulse = spec.regressors
    assert spec.outliers.fixed[0].effect == pytest.approx(0.2 / 6)
    assert (days.values, days.component, days.coefficient) == (WAVE, "calendar", 0.01)
    assert (lagged.values[:3], lagged.component) == ([0, *WAVE[:2]], "seasonal")
    assert pulse.values[:5] == [0, 1, 1.5, 0.75, 0.375]


def test_seats_splits_an_unassigned_effect_with_the_series():
    def adjusted(size):
        user = {"user1": {"name": "own.x"}, "fixedcoefficients": {"own@x": size}}
        point = specification("tramoseats", arima=AIRLINE, regression=user)
        pattern = [1.0, -1.0] * 100
        return request_of(point, variables={"x": (pattern, 1967)}).decompose().adjusted

    assert adjusted(50.0) == pytest.approx(adjusted(0.0))


def test_seats_takes_a_weak_negative_root_as_transitory():
    def has_seasonal(**seats):
        arima = {"phi": coefficients(0.6), "bd": 0}
        point = specification("tramoseats", outer={"seats": seats}, arima=arima)
        return request_of(point).decompose().seasonal.any()

    assert (has_seasonal(), has_seasonal(stsmod=0.5)) == (False, True)


def test_seats_cuts_each_root_of_the_ma():
    def adjusted(*ma):
        arima = AIRLINE | {"theta": coefficients(*np.poly(ma)[1:])}
        return request_of(specification("tramoseats", arima=arima)).decompose().adjusted

    assert adjusted(0.99, -0.3) == pytest.approx(adjusted(0.95, -0.3))


CALENDARS = """
<nationalCalendar name="north" meancorrection="{}">
  <specialDayEvent><specialCalendarDay><event>Ascension</event></specialCalendarDay>
  </specialDayEvent>
  <specialDayEvent><fixedDay><weight>0.5</weight><month>May</month><day>1</day></fixedDay>
    <validityperiod start="1972-01-01" end="2999-12-31"/></specialDayEvent>
</nationalCalendar>
<compositeCalendar name="both">
  <wCalendar><item>north</item><weight>0.75</weight></wCalendar>
  <wCalendar><item>Default</item><weight>0.25</weight></wCalendar>
</compositeCalendar>
<chainedCalendar name="chain"><startCalendar>Default</startCalendar>
  <endCalendar>both</endCalendar><calendarBreak>1970-01-01</calendarBreak></chainedCalendar>
<chainedCalendar name="loop"><startCalendar>loop</startCalendar>
  <endCalendar>loop</endCalendar><calendarBreak>1970-01-01</calendarBreak></chainedCalendar>"""


def with_holidays(name, is_centred="true"):
    days = {"tradingdays": {"option": "WorkingDays", "holidays": name}}
    return spec_of(regression=days, others={"calendars": CALENDARS.format(is_centred)})


def test_calendars_are_weighted_chained_and_valid_for_a_time():
    table = sabl.calendar_table(with_holidays("chain").calendar, "1969-05", "1973-05")
    # Those Mays have 22, 21, 21, 23 and 23 weekdays. The first is a weekday in the last two.
    assert table.working_days[::12] == pytest.approx([22, 20.25, 20.25, 21.875, 21.875])


def test_a_calendar_with_no_mean_correction_is_left_uncentred():
    (weekday,) = with_holidays("north", "false").regressors
    assert weekday.values[4] == 22 - 2.5 * 9  # May 1967, with Ascension among the days off.


def test_a_calendar_made_of_itself_is_refused():
    with pytest.raises(sabl.SablError, match="'loop', which is made of itself"):
        with_holidays("loop")


def test_x11_options_and_benchmarking():
    x11 = {"seasonalma": ["S3X9"], "trendma": 17, "usigma": 3.0, "fcasts": -2}
    outer = {"x11": x11, "benchmarking": {"enabled": True, "target": "Original"}}
    result = request_of(specification(outer=outer, transform=LOGS)).decompose()
    used = result.spec.x11
    assert (used.seasonal_filter, used.trend_filter, used.upper_sigma) == ("3x9", 17, 3)
    assert result.spec.model.forecasts == 24
    assert result.adjusted[:12].sum() == pytest.approx(sum(SALES[:12]))


def test_all_that_is_unsupported_is_named_at_once_and_costs_one_series():
    odd = specification(
        outer={"x11": {"excludeforcast": True, "novelty": 1}},
        transform={"const": 5.0},
        regression={"outliers": ["IO.1970-03-01"], "fixedcoefficients": {"unknown": 1.0}},
    )
    both = imported(files(entry(AUTOMATIC, odd, name="odd"), entry(AUTOMATIC, FOUND)))
    ((failure,), (request,)) = both.failures, both.requests
    assert (failure.error.code, request.series.name) == ("jdemetra_unsupported", "sales")
    for name in ("x11.excludeforcast", "x11.novelty", "transform.const", "'IO'", ".unknown"):
        assert name in failure.error.message


def test_a_seasonal_model_that_seats_would_replace_is_refused():
    point = specification("tramoseats", arima=AIRLINE | {"btheta": coefficients(0.5)})
    assert "no admissible decomposition" in refusal_of(files(entry(point, point))).message


def test_names_are_those_of_its_exports_and_distinct():
    def named(*names):
        return [entry(AUTOMATIC, name=name) for name in names]

    written = files(*named("Europe\nFrance (frozen)", "a", "b", "b"), more=named("a"))
    names = [request.series.name for request in imported(written).requests]
    assert names == ["Europe * France", "all * a", "b", "b #2", "more * a"]


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("?>", '?><!DOCTYPE a [<!ENTITY b "c">]>', "jdemetra_invalid"),
        ("?>", '?><!DOCTYPE a SYSTEM "other.dtd">', "jdemetra_invalid"),
        ("UTF-8", "unheard-of", "jdemetra_invalid"),
        ("</informationSet>", "", "jdemetra_invalid"),
        ("<data>", "<data>many ", "jdemetra_invalid"),
        ("<freq>12", "<freq>1", "jdemetra_unsupported"),
        ("AO.1970-03-01", "AO", "jdemetra_invalid"),
        ("<string>spec0", "<string>other", "jdemetra_invalid"),
        ("<file>all", "<file>other", "jdemetra_missing_file"),
    ],
)
def test_damaged_files_are_refused(old, new, code):
    written = {name: text.replace(old, new) for name, text in files(entry(AUTOMATIC)).items()}
    assert refusal_of(written).code == code


def test_the_tags_of_a_file_are_bounded():
    with pytest.raises(sabl.SablError, match="over 50 tags"):
        imported(files(entry(AUTOMATIC, FOUND)), Limits(cells=200))


def test_x11_chooses_its_filters_again_in_every_round():
    stored = request_of(FOUND, AUTOMATIC).spec
    noisy = np.array(SALES) * np.exp(0.2 * np.array(WAVE[: len(SALES)]))
    again = sabl.decompose(noisy, stored, start="1967-01", refresh="fixed_parameters")
    assert (stored.x11.trend_filter < 23, again.spec.x11.trend_filter) == (True, 23)


def test_a_total_keeps_within_the_span_of_each_spec():
    sales = sabl.datasets.load("hardware_wholesale")
    part = sabl.Part(sales, spec=sabl.Spec(method="x11", span={"since": "1970-03"}))
    total = sabl.aggregate([part, sabl.Part(sales)], method="x11", span={"until": "1978-12"})
    assert (total.direct.dates[0], total.direct.dates[-1]) == ("1970-03", "1978-12")


@pytest.mark.parametrize(
    ("version", "regression", "start", "end"),
    [
        (2, {"ramps": ["rp.1970-01-01.1970-05-31"]}, "1969-12", "1970-06"),
        (2, {"ramps": ["rp.1970-01-02.1970-05-01"]}, "1970-01", "1970-05"),
        (2, {"ramps": ["rp.1970-01-01.1970-01-31"]}, "1969-12", "1970-02"),
        (3, {"ramp1": {"start": "1970-01-01", "end": "1970-05-31"}}, "1970-01", "1970-05"),
    ],
)
def test_a_ramp_of_version_2_runs_from_the_day_before_to_the_day_after(
    version, regression, start, end
):
    (ramp,) = spec_of(version=version, regression=regression).outliers.fixed
    assert (ramp.date, ramp.end) == (start, end)


def test_what_version_3_writes_beside_ordinary_trading_days_changes_nothing():
    def request(basic=None, **levels):
        days = {"tradingdays": {"option": "TD7", **levels}}
        return request_of(specification(version=3, basic=basic, regression=days))

    written = request({"frequency": 12}, autopval1=0.0, autopval2=0.0)
    assert (written.spec, list(written.warnings)) == (request().spec, [])


def test_a_sequence_may_have_one_date_and_those_that_overlap_add_up():
    sequences = {"sequences": ["1967-02-01.1967-04-30", "1967-03-01"]}
    (pulse,) = spec_of(regression={"intervention1": sequences}).regressors
    assert pulse.values[:5] == [0, 1, 2, 1, 0]


def test_a_size_may_be_fixed_both_by_name_and_with_its_group():
    sizes = {"td|own@x": 0.01, "td": 0.01}
    regression = {"tradingdays": {"user": ["own.x"]}, "fixedcoefficients": sizes}
    spec = spec_of(regression=regression, others={"variables": {"x": (WAVE, 1967)}})
    assert spec.regressors[0].coefficient == 0.01


@pytest.mark.parametrize(
    ("fields", "rule"),
    [
        ({"month": "May", "dayofweek": "Monday", "week": 2}, "second monday of may"),
        ({"month": "MAY", "dayOfWeek": "MONDAY", "place": 2}, "second monday of may"),
        ({"month": "MAY", "dayOfWeek": "MONDAY", "place": -1}, "last monday of may"),
    ],
)
def test_a_fixed_weekday_as_each_version_writes_it(fields, rule):
    day = "".join(f"<{name}>{value}</{name}>" for name, value in fields.items())
    event = f"<specialDayEvent><fixedWeekDay>{day}</fixedWeekDay></specialDayEvent>"
    others = {"calendars": f'<nationalCalendar name="own">{event}</nationalCalendar>'}
    spec = spec_of(regression={"tradingdays": {"option": "TD2", "holidays": "own"}}, others=others)
    assert [each.date for each in spec.calendar.days] == [rule]


def test_a_chained_calendar_changes_with_the_period_of_its_break():
    others = {"calendars": CALENDARS.format("true").replace("1970-01-01", "1970-05-20")}
    days = {"tradingdays": {"option": "WorkingDays", "holidays": "chain"}}
    table = sabl.calendar_table(
        spec_of(regression=days, others=others).calendar, "1970-05", "1970-06"
    )
    assert table.working_days[0] == pytest.approx(21 - 0.75)  # Ascension was on the 7th.


@pytest.mark.parametrize(
    ("version", "start", "end", "counted", "centred"),
    [
        (2, "1970-05-08", "1973-05-08", [1, 1], [1, 1]),
        (2, "1970-05-09", "1973-05-07", [0, 0], [0, 0]),
        (3, "1970-05-08", "1973-05-08", [1, 0], [1, 0]),
        (3, "1970-05-09", "1973-05-31", [0, 1], [1, 0]),
    ],
)
def test_a_holidays_mean_is_taken_from_whole_periods(version, start, end, counted, centred):
    event = f"""<specialDayEvent><fixedDay><month>May</month><day>8</day></fixedDay>
        <validityperiod start="{start}" end="{end}"/></specialDayEvent>"""
    others = {"calendars": f'<nationalCalendar name="own">{event}</nationalCalendar>'}
    days = {"tradingdays": {"option": "TD2", "holidays": "own"}}
    (weekday,) = spec_of(version=version, regression=days, others=others).regressors
    # The Mays of 1970 and 1973 have 21 and 23 weekdays, and the 8th is one in both.
    weekdays = np.array([21, 23]) - counted + np.array(centred) * 5 / 7
    assert weekday.values[40:77:36] == pytest.approx(weekdays - 2.5 * (31 - weekdays), abs=0.05)


def test_a_ramp_that_the_domainspec_lacks_stays_until_a_concurrent_refresh():
    ramps = {"ramps": ["rp.1974-01-01.1974-05-31"]}
    point = specification(transform=LOGS, arima=AIRLINE, regression=ramps)
    request = request_of(point, AUTOMATIC)
    assert request.decompose().adjusted == pytest.approx(request_of(point).decompose().adjusted)
    for policy, names in (("outliers", ["rp 1973-12"]), ("complete", [])):
        spec = sabl.decompose(request.series, request.spec, refresh=policy).spec
        assert [each.name for each in spec.regressors or ()] == names


def test_the_coefficients_of_an_estimationspec_are_estimated_again():
    def ma(arima):
        written = entry(AUTOMATIC) | {"estimationspec": specification(arima=arima)}
        return imported(files(written)).requests[0].spec.model.ma

    assert ma(AIRLINE) == pytest.approx(ma(None))


def test_the_first_round_does_not_call_the_search_a_change_of_model():
    request = request_of(FOUND, AUTOMATIC)
    done = sabl.run_round({"sales": request.series}, specs={"sales": request.spec})
    (changed,) = done.summary_frame()["changed"]
    assert ("model.ma" in str(changed), "outliers.procedure" in str(changed)) == (True, False)


def test_a_zip_from_macos_may_have_accents_in_its_names():
    # The tildes keep the places of bytes that Python would mark as UTF-8.
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, text in files(entry(AUTOMATIC)).items():
            archive.writestr(name.replace("/all.", "/e~~."), text.replace(">all<", ">\u00e9<"))
    data = packed.getvalue().replace(b"e~~", "e\u0301".encode())
    assert len(sabl.jdemetra.read_files([("ws.zip", data)]).requests) == 1


def test_no_outlier_is_sought_in_a_span_of_none():
    domain = specification(outlier={"ao": 0.0, "span": span("<none/>")})
    assert imported(files(entry(domain))).requests[0].spec.outliers.detect == []
