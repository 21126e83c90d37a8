"""The wait for a first answer, with and without cached kernels: `python -m benchmarks.startup`.

Name methods, or `serve`, to time only those.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import get_args

import httpx

from benchmarks.service import SABL, SERIES
from benchmarks.timing import print_table
from sabl import datasets
from sabl_core.spec import MethodName
from tests.serving import serving

MONTHS = Path(datasets.__file__).with_name("mens_clothing.csv")


def serve(folder):
    with httpx.Client(timeout=60) as client:
        began = time.perf_counter()
        with serving(workers=2, env={"NUMBA_CACHE_DIR": folder}) as server:
            body = {"series": SERIES, "spec": SABL}
            client.post(f"{server.url}/v1/decompose", json=body).raise_for_status()
            return time.perf_counter() - began, server.cpu_seconds()


def adjust(method, folder):
    """As the README does. `harmonic` is for days, so it gets the same values as days."""
    source = days(folder) if method == "harmonic" else MONTHS
    command = [sys.executable, "-m", "service", "adjust", source, "--method", method, "--quiet"]
    began, cpu = time.perf_counter(), cpu_of_children()
    subprocess.run(
        [*command, "-o", f"{folder}/adjusted.xlsx"],
        env=os.environ | {"NUMBA_CACHE_DIR": folder},
        check=True,
    )
    return time.perf_counter() - began, cpu_of_children() - cpu


def days(folder):
    path, first = Path(folder, "days.csv"), date(2020, 1, 1)
    values = enumerate(datasets.load("mens_clothing").values)
    path.write_text("date,value\n" + "".join(f"{first + timedelta(i)},{v}\n" for i, v in values))
    return path


def cpu_of_children():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def first_and_later(run):
    """Wall and CPU seconds with an empty cache, and of the median of three runs after that."""
    with tempfile.TemporaryDirectory() as folder:
        return *run(folder), *sorted(run(folder) for _ in range(3))[1]


if __name__ == "__main__":
    rows = []
    for name in sys.argv[1:] or ["serve", *get_args(MethodName)]:
        label = "sabl serve" if name == "serve" else f"sabl adjust --method {name}"
        seconds = first_and_later(serve if name == "serve" else partial(adjust, name))
        rows.append([label, *(f"{each:.1f} s" for each in seconds)])
    print_table(["to the first answer of", "first", "its CPU", "later", "its CPU"], rows)
