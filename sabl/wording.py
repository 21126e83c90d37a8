"""What a result's summary and the report both say, in the same words."""

import re

from markupsafe import Markup

from sabl_core.result import studies


def prose(text: str) -> Markup:
    """Escaped, with what stands between backticks set as code."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(Markup.escape(text))))


def residual_tests(found: studies.ResidualChecks, period: int) -> list[tuple[str, float, float]]:
    """Ljung and Box's at each whole cycle and at the last lag, and then normality."""
    tests = [
        (f"Ljung-Box Q({test.lags})", test.statistic, test.p_value)
        for test in found.ljung_box
        if test.lags % period == 0 or test is found.ljung_box[-1]
    ]
    if found.normality:
        tests.append(("Jarque-Bera normality", found.normality.statistic, found.normality.p_value))
    return tests


def forecast_finding(found: studies.ForecastErrors) -> str:
    percent, naive = found.mean_absolute_percent, found.naive_root_mean_square
    return (
        f"from {found.dates[0]} on, up to a cycle ahead, they miss by "
        + ("" if percent is None else f"{percent:.3g}% on average, and by ")
        + f"a root mean square of {found.root_mean_square:.3g}"
        + ("" if naive is None else f"; repeating the cycle before gives {naive:.3g}")
    )
