"""JDemetra+'s workspaces under sabl, against the adjusted series that its cruncher saved.

    python -m benchmarks.workspaces FOLDER

Each workspace under FOLDER is imported. Its results are in NAME/Output/*/series_sa.csv, if any.
"""

import argparse
import csv
from pathlib import Path

import numpy as np

import sabl
from benchmarks.timing import print_table
from sabl import jdemetra

AGREEMENT = 1e-3


def saved_results(index):
    results = {}
    for path in index.with_suffix("").glob("Output/*/series_sa.csv"):
        names, *rows = csv.reader(path.read_text("cp1252").splitlines(), delimiter=";")
        for column, name in enumerate(names[1:], 1):
            results[name] = [float(row[column].replace(",", ".")) for row in rows if row[column]]
    return results


def gap(request, theirs):
    """Relative to the value or, with no logs, to the mean. That file is never benchmarked."""
    result = sabl.decompose(
        request.series, request.spec.but(annual_totals=False, annual_totals_options=None)
    )
    size = np.abs(theirs) if result.power == 0 else np.abs(theirs).mean()
    return (np.abs(result.adjusted - theirs) / size).max()


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    rows, gaps, refused = [], [], 0
    for index in sorted(parser.parse_args().folder.rglob("*.xml")):
        if not (index.with_suffix("") / "SAProcessing").is_dir():
            continue
        imported, saved = jdemetra.read(index), saved_results(index)
        for failure in imported.failures:
            print(failure.error.message)
        refused += len(imported.failures)
        for request in imported.requests:
            result, name, shown = request.decompose(), request.series.name, ""
            if name in saved:
                gaps.append(gap(request, saved[name]))
                shown = f"{gaps[-1]:.0e}"
            codes = " ".join(dict.fromkeys(notice.code for notice in result.warnings))
            model = result.fit.model if result.fit else ""
            rows.append([index.stem, name, result.spec.method, model, shown, codes])
    print_table(["workspace", "series", "method", "model", "difference", "warnings"], rows)
    print(f"{len(rows)} accepted, {refused} refused.")
    if gaps:
        agreeing = sum(each <= AGREEMENT for each in gaps)
        print(f"{agreeing} of {len(gaps)} agree. The median difference is {np.median(gaps):.0e}.")


if __name__ == "__main__":
    main()
