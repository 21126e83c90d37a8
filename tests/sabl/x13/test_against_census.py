"""The same spec under X-13 and under sabl gives the same saved tables."""

import numpy as np
import pytest

from sabl import x13
from tests.peers.x13_specs import SpecText, for_comparison, read_saved, run_files
from tests.x13_files import (
    AIRLINE,
    LOGS,
    SALES,
    SERIES,
    assert_same_tables,
    composite,
    dated,
    imported,
    request_of,
    with_data,
)

LEVELS = "transform{function=none}\n"
X11, SEATS = "x11{}\n", "seats{}\n"
NOISE = np.random.default_rng(1).normal(size=(216, 3)).round(2)
FILES = {
    "quarters.dat": dated(SALES[:153].reshape(-1, 3).sum(axis=1), period=4),
    "years.dat": "\n".join(map(str, SALES[::4])),
    "gaps.dat": dated(np.where(np.isin(np.arange(155), (40, 41, 90)), -99999, SALES)),
    "late.dat": dated(np.where(np.arange(155) < 3, -99999, SALES)),
    "own.dat": "".join(" ".join(map(str, row)) + "\n" for row in NOISE),
    "prior.dat": dated((100 + 2 * NOISE[:, 0]).round(2)),
}
QUARTERS = 'series{file="quarters.dat" format=datevalue period=4}\n'
OWN = 'user=(a b c) file="own.dat"\n'
PRIOR = 'file="prior.dat" format=datevalue'


def series(arguments):
    return SERIES.replace("}", f" {arguments}}}")


def regression(arguments, scale=LOGS, model=AIRLINE, then=X11):
    return f"{SERIES}{scale}regression{{{arguments}}}\n{model}{then}"


def modelled(then, model=AIRLINE):
    return f"{SERIES}{LOGS}{model}{then}"


SPECS = {
    "no model": SERIES + "x11{appendfcst=yes}",
    "no model, additive": SERIES + LEVELS + "x11{seasonalma=x11default sigmalim=(,3)}",
    "no model, pseudo-additive": QUARTERS + "x11{mode=pseudoadd trendma=7}",
    "no model, automatic scale": SERIES + "transform{function=auto}\n" + X11,
    "levels under a multiplicative X-11": SERIES + AIRLINE + X11,
    "square roots": SERIES + "transform{function=sqrt}\n" + AIRLINE + X11,
    "log-additive": modelled("x11{mode=logadd calendarsigma=signif}"),
    "filters by quarter": QUARTERS + "x11{seasonalma=(s3x3 s3x9 s3x5 stable)}",
    "sigma by month": modelled("x11{calendarsigma=select sigmavec=(jan february)}"),
    "spans": series("span=(1968.mar,) modelspan=(1970.1,) divpower=2") + LOGS + AIRLINE + X11,
    "a model up to last December": series("modelspan=(,0.dec)")
    + "arima{model=(1 1 0)(1 1 0)}\n"
    + X11,
    "few forecasts": modelled("forecast{maxlead=3}\nx11{appendfcst=yes}"),
    "no forecasts": modelled("forecast{maxlead=0}\nx11{appendfcst=yes}"),
    "many forecasts": modelled("forecast{maxlead=30 maxback=12}\nx11{appendfcst=yes}"),
    "subset lags": modelled(X11, "arima{model=([2] 1 [1,3])(0 1 1)12 ma=(0.3f,,)}\n"),
    "a seasonal factor first": modelled(X11, "arima{model=(0 1 1)12(0 1 1)1 ma=(0.5f 0.2)}\n"),
    "trading day in logs": regression("variables=(td easter[8] const)"),
    "trading day in levels": regression("variables=(td1coef easter[1])", LEVELS),
    "trading day in quarters": QUARTERS + LOGS + "regression{variables=td}\n" + AIRLINE + X11,
    "leap year apart": regression("variables=(lpyear tdnolpyear)"),
    "length of month": regression("variables=(td1nolpyear lom)"),
    "length of month first": SERIES + "transform{function=log adjust=lom}\n" + AIRLINE + X11,
    "length of month, with no model": SERIES + "transform{function=log adjust=lom}\n" + X11,
    "idle arguments": series("span=(,1973.12)")
    + LOGS
    + "arima{model=(0 1 1)(0 1 1) ma=(0.5 0.5)}\nestimate{fix=all}\n"
    + "x11{sfshort=yes true7term=yes}",
    "own outliers, taken out": regression(OWN + "usertype=ao", then="x11{final=ao}"),
    "leap year first": SERIES + "transform{function=log adjust=lpyear}\n" + AIRLINE + X11,
    "stocks": regression("variables=(tdstock[15] easterstock[8])"),
    "holidays": regression("variables=(labor[8] thank[-1] easter[8] easter[0])"),
    "Canadian Easter": regression("variables=sceaster[10]"),
    "regime": regression("variables=(td1coef / 1973.jan /)", LEVELS),
    "regime before": regression("variables=(td/1973.1//)"),
    "regime after": regression("variables=(td1coef//1973.1/)"),
    "fixed seasonal": regression("variables=(seasonal/1973.1/)", model="arima{model=(0 1 1)}\n"),
    "harmonics": regression("variables=(sincos[1,2 6])", model="arima{model=(0 1 1)}\n"),
    "outliers": regression("variables=(AO1970.Jan ls1972.10 tc1975.2 so1974.5) tcrate=0.5"),
    "ramps": regression(
        "variables=(rp1969.1-1969.6 tl1971.2-1971.8 qi1973.1-1973.9\nqd1975.1-1975.5)"
    ),
    "runs": regression("variables=(aos1970.1-1970.3 lss1974.11-1975.1)"),
    "held effects": regression("variables=(ls1972.1 td1coef easter[8]) b=(0.05f,,-0.01f)"),
    "held in levels": regression("variables=(td1coef ao1972.1) b=(2f 30f 1)", LEVELS),
    "held regime": regression("variables=td1coef/1973.1/ b=(2f 1f 30f 10f)", LEVELS),
    "own regressors": regression(OWN + "usertype=(user ls td) b=(0.1 0.02f 0.1)"),
    "own, kept in": regression(OWN + "usertype=(seasonal holiday ao) noapply=holiday"),
    "own, taken out": regression(OWN + "centeruser=seasonal", then="x11{final=user}"),
    "tests": regression("aictest=(td easter)", "transform{function=auto}\n"),
    "tests of given terms": regression(
        OWN + "variables=(td1coef easter[3]) aictest=(td easter user)"
    ),
    "rival Easters": regression("variables=(td easter[3] easter[20]) aictest=(td easter)"),
    "tests of a stock": series("type=stock") + LOGS + "regression{aictest=td}\n" + AIRLINE + X11,
    "search": regression("variables=td", then="outlier{types=all critical=2.8}\n" + X11),
    "search by type": modelled("outlier{critical=(2.5,3) span=(1970.1,1976.12)}\n" + X11),
    "gaps": SERIES.replace("sales", "gaps") + LOGS + AIRLINE + X11,
    "gaps at the start": SERIES.replace("sales", "late") + LOGS + AIRLINE + X11,
    "gaps under SEATS": SERIES.replace("sales", "late") + LOGS + AIRLINE + SEATS,
    "permanent prior": f"{SERIES}transform{{function=log {PRIOR}}}\n{AIRLINE}{X11}",
    "temporary prior": f"{SERIES}transform{{{PRIOR} type=temporary}}\n{X11}",
    "constant": SERIES + "transform{function=log constant=100}\n" + AIRLINE + X11,
    "Denton": regression("variables=td", then=X11 + "force{type=denton target=calendaradj}"),
    "Cholette and Dagum": modelled(X11 + "force{type=regress lambda=1 rho=0.8 start=apr}"),
    "SEATS": regression("variables=(td ls1974.11 ao1970.1)", then=SEATS),
    "SEATS in levels": regression(
        "variables=const", LEVELS, "arima{model=(1 1 0)(0 1 1)}\n", SEATS
    ),
    "SEATS in quarters": QUARTERS + LOGS + AIRLINE + "seats{bias=0}\n" + "force{type=denton}",
    "forecasts alone": modelled("forecast{maxlead=18 probability=0.8}"),
    "annual forecasts": 'series{file="years.dat" period=1 start=1940}\n'
    + LOGS
    + "regression{variables=(const ao1950)}\narima{model=(1 1 0)}\nforecast{maxlead=5}",
}


@pytest.mark.parametrize("name", SPECS)
def test_the_tables_are_those_of_x13(name):
    spec = str(for_comparison(SPECS[name]))
    output = run_files(with_data({"run.spc": spec, **FILES}), ["run"])
    assert output.errors("run") == ""
    assert_same_tables(request_of(spec, **FILES), output.files)


def test_every_table_has_the_layout_and_the_values_of_x13s():
    spec = for_comparison(
        regression(
            OWN + "start=1966.1 usertype=(user td holiday)\n"
            "variables=(td easter[8] ao1970.1 ls1972.1 tc1975.1)",
            then="forecast{maxlead=24 maxback=12 probability=0.9}\nx11{appendfcst=yes}",
        )
    )
    spec.set("series", "name", '"net sales"')
    for block, names in x13.table_names.SHORT_NAMES.items():
        if block in spec.blocks:
            spec.set(block, "save", "(" + "\n".join(names) + ")")
    theirs = run_files(with_data({"run.spc": str(spec), **FILES}), ["run"]).files
    request = request_of(str(spec), **FILES)
    ours = x13.saved_tables(request, request.decompose())
    assert set(request.saving.tables) - ours.keys() == {"mdl"}
    assert ours["a1"] == theirs["run.a1"]
    for name, text in ours.items():
        (dates, values), (all_dates, expected) = read_saved(text), read_saved(theirs[f"run.{name}"])
        assert text.splitlines()[:2] == theirs[f"run.{name}"].splitlines()[:2], name
        rows = [all_dates.index(date) for date in dates if date in all_dates]
        known = np.isin(dates, all_dates)
        np.testing.assert_allclose(
            values[known], expected[rows], rtol=1e-4, atol=1e-3 * (name == "c17"), err_msg=name
        )


@pytest.mark.parametrize("search", ["automdl{}", "pickmdl{}"])
def test_a_saved_model_keeps_the_choices_of_x13(search):
    spec = regression("aictest=(td easter)", "transform{function=auto}\n", search + "\n")
    spec = str(for_comparison(spec + "outlier{critical=3}"))
    theirs = run_files(with_data({"run.spc": spec}), ["run"]).files
    told = ["own_model_search"] if search == "automdl{}" else []
    assert [notice.code for notice in request_of(spec).warnings] == told
    request = request_of(spec, **{"run.mdl": theirs["run.mdl"]})
    assert [notice.code for notice in request.warnings] == ["saved_model"]
    assert_same_tables(request, theirs)


def test_a_named_model_can_be_held_whole():
    spec = str(for_comparison(regression("variables=(td ao1970.1)"), tolerance=None))
    theirs = run_files(with_data({"run.spc": spec}), ["run"]).files
    held = SpecText(spec)
    held.drop("regression", "arima")
    held.blocks["estimate"] = 'file="old.mdl" fix=all'
    request = request_of(str(held), **{"old.mdl": theirs["run.mdl"]})
    assert_same_tables(request, theirs, tolerance=1e-8)


def test_a_composite_is_adjusted_directly_and_through_its_parts():
    theirs = run_files(with_data(composite()), ["-m", "all"]).files
    *_, total = imported(composite()).requests
    assert assert_same_tables(total, theirs, "total", 1e-10).keys() == {"cms", "isa", "iaf", "d11"}
    indirect = total.aggregate().indirect.adjusted
    np.testing.assert_allclose(indirect, read_saved(theirs["total.isa"])[1][:, 0], rtol=1e-10)
