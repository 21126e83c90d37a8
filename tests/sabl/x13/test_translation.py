"""What is accepted, what is refused, and what is said about it."""

import re

import pytest

from sabl_core import SablError
from tests.x13_files import AIRLINE, LOGS, PLAIN, SERIES, request_of

MODELLED = SERIES + LOGS + AIRLINE


def test_arguments_that_only_print_or_are_at_their_default_change_nothing():
    noisy = (
        'series{file="sales.dat" format=datevalue title="A" decimals=2 print=(none +a1)}'
        + LOGS
        + AIRLINE
        + "x11{print=brief savelog=all type=sa shrink=none final=(ao user)}"
        + "estimate{maxiter=500 tol=1e-7 exact=ma} forecast{exclude=0.0} force{rho=0.5}"
        + "check{print=all} spectrum{} identify{diff=(0 1)} history{} slidingspans{} metadata{}"
    )
    assert request_of(noisy).spec == request_of(PLAIN).spec
    assert request_of(noisy).warnings == []


@pytest.mark.parametrize(
    ("last_line", "message"),
    [
        ("x11{shrink=global}", "`shrink` in `x11` would change the results"),
        ("x11{trendic=2}", "`trendic` in `x11` would change the results"),
        ("x11{seasonalmaa=s3x3}", "`seasonalmaa` in `x11` is not known"),
        ("x11{seasonalma=s3x4}", "has 's3x4'. Give one of s3x1"),
        ("x11{trendma=12}", "`trendma` in `x11` is beyond what sabl can do"),
        ("x11{} seats{}", "`seats` cannot stand beside `x11`"),
        ("x11regression{variables=td}", "`x11regression` would change the results"),
        ("outliers{}", "Is `outlier` meant?"),
        ("outlier{method=addall}", "sabl has only X-13's default, addone"),
        ("outlier{span=(1990.1,)}", "the series from 1967.1 to 1979.11"),
        ("automdl{}", "`automdl` cannot stand beside `arima`"),
        ("forecast{lognormal=yes}", "`lognormal` in `forecast` would change"),
        ("regression{variables=lomstock}", "has 'lomstock', which sabl does not know"),
        ("regression{variables=ao1970.13}", "has '1970.13', which is no date"),
        ("regression{variables=easter}", "has easter with no number"),
        ("regression{variables=(td td1coef)}", "only one variable of that kind"),
        ("regression{variables=easter[8]/1970.1/}", "whose change of regime"),
        ("regression{variables=const b=1f}", "whose coefficient sabl cannot hold"),
        ("regression{variables=td b=(1f 2)}", "`b` in `regression` has 2 values for 6 terms"),
        ("regression{variables=td noapply=td}", "would move the td effects"),
        ("regression{aictest=td aicdiff=3}", "`aicdiff` in `regression` would change the tests"),
        ("regression{user=a data=(1 2 3)}", "needs them from 1967.1 to 1979.11"),
        ("regression{user=(a b) data=(1 2 3)}", "in rows of 2"),
        ('regression{user=a file="none.dat"}', "names 'none.dat', which is missing"),
        ('estimate{file="a.mdl"}', "replaces `arima` and `regression`"),
    ],
)
def test_a_refusal_names_the_argument_and_its_line(last_line, message):
    with pytest.raises(SablError, match=f"^run.spc, line 4: .*{re.escape(message)}"):
        request_of(MODELLED + last_line)


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("arima{model=(0 1 1)(0 1 1)(1 0 0)3}", "has the factor '( 1 0 0 ) 3'"),
        ("arima{model=(0 1)}", "Write it as (0 1 1)(0 1 1)"),
        ("arima{model=(0 3 1)}", "is beyond what sabl can do"),
        ("arima{model=(1 1 0)} estimate{exact=ma}", "`exact` in `estimate` would change"),
        ("outlier{}", "`outlier` needs a model"),
        ("transform{power=0.5} arima{model=(0 1 1)} outlier{} x11{}", "`power` in `transform`"),
        ("transform{function=auto constant=5} x11{}", "`constant` in `transform` is beyond"),
        ("transform{function=logistic}", "sabl has only powers"),
    ],
)
def test_models_that_sabl_lacks_are_refused(rest, message):
    with pytest.raises(SablError, match=f"^run.spc, line 2: .*{re.escape(message)}"):
        request_of(SERIES + rest)


def test_a_search_says_what_it_leaves_aside_and_how_to_keep_the_choice():
    request = request_of(SERIES + LOGS + "automdl{diff=(1 1) ljungboxlimit=0.99} x11{}")
    (notice,) = request.warnings
    assert notice.message.startswith("run.spc, line 3: `automdl` became sabl's own search")
    assert all(part in notice.message for part in ("`ljungboxlimit`", "save=mdl", "run.mdl"))
    result = request.decompose()
    assert (result.spec.model.order[1], result.spec.model.seasonal_order[1]) == (1, 1)
    assert notice in result.warnings


@pytest.mark.parametrize(("types", "method"), [("td user", "x11"), ("ao seasonal", "seats")])
def test_a_known_departure_of_x13_from_its_manual_is_told(types, method):
    values = " ".join(str(at % 11) for at in range(400))
    spec = f"regression{{user=(a b) data=({values}) usertype=({types})}} {method}{{}}"
    assert [notice.code for notice in request_of(MODELLED + spec).warnings] == ["x13_departs"]


def test_a_spec_with_no_adjustment_says_so_and_needs_no_later_regressors():
    values = " ".join(str(at % 7) for at in range(155))
    request = request_of(MODELLED + f"regression{{user=a data=({values})}}")
    assert [notice.code for notice in request.warnings] == ["regressors_padded", "no_adjustment"]
    assert [each.name for each in request.decompose().fit.regression] == ["a"]


def test_all_that_is_unsupported_is_named_at_once():
    text = (
        f"{SERIES} transform{{function=logistic}} arima{{model=(0 1 1)(0 1 1)(0 1 1)3 ma=(.1)}} "
        "regression{variables=(lomstock td novelty) b=(1f) aictest=lom} outlier{method=addall} "
        "x11{shrink=local type=trend} x11regression{}"
    )
    with pytest.raises(SablError) as caught:
        request_of(text)
    message = caught.value.message
    names = ("logistic", "factor", "lomstock", "novelty", "aictest", "method", "shrink", "`type`")
    assert [name for name in (*names, "x11regression") if name not in message] == []
    assert message.count(".spc, line") == 9
