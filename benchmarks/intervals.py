"""How often the 95% intervals hold the truth, on series whose components are known."""

import numpy as np

from benchmarks.timing import print_table
from sabl_core import decompose
from tests.coverage_of_intervals import (
    MODEL,
    QUANTITIES,
    TRUE_MODEL,
    airline_case,
    covered,
    daily_case,
)

MONTHLY, DAILY = 200, 20


def monthly(label, correction, length=180, **options):
    for_each = (airline_case(seed, correction, length) for seed in range(MONTHLY))
    return row(label, for_each, power=0, bias_correction=correction, **options)


def row(label, cases, **options):
    hits = np.array([covered(decompose(series, **options), *truth) for series, *truth in cases])
    shares = [*hits.mean(axis=(0, 2)), hits[:, 3, -1].mean()]
    return [label, *(f"{share:.1%}" for share in shares)]


def main():
    fitted = {"method": "arima", "model": MODEL}
    rows = [
        monthly("arima, true coefficients", "none", method="arima", model=TRUE_MODEL),
        monthly("arima", "none", **fitted),
        monthly("arima, 6 years", "none", 72, **fitted),
        monthly("arima, normalize", "normalize", **fitted),
        monthly("arima, filter", "filter", **fitted),
        monthly("auto", "normalize", method="auto"),
        row("harmonic, days", map(daily_case, range(DAILY)), method="harmonic", power=1),
        row(
            "harmonic, hours",
            (daily_case(seed, 24, 140) for seed in range(DAILY)),
            method="harmonic",
            power=1,
        ),
    ]
    print_table(["", *QUANTITIES, "last percent_change"], rows)


if __name__ == "__main__":
    main()
