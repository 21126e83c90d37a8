"""`sabl adjust` on 1,000 and on 10,000 series: time and memory, from reading to writing.

`python -m benchmarks.panel [LAYOUT...]`, with the layouts columns (the default), rows and long.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.timing import print_table
from tests.sample_files import panel

MONTHS = 155


def write(path, count, layout):
    header, *rows = panel(count, MONTHS)
    lines = {
        "rows": [header, *rows],
        "columns": zip(["date", *header[1:]], *rows, strict=True),
        "long": (
            (name, date, value)
            for name, *values in rows
            for date, value in zip(header[1:], values, strict=True)
        ),
    }[layout]
    with path.open("w") as file:
        file.writelines(",".join(line) + "\n" for line in lines)


def measure(source, jobs=1):
    output = source.with_name("out.csv")
    return measure_command(
        "adjust", source, "-q", "--method", "sabl", "-o", output, "--jobs", str(jobs)
    )


def measure_command(*command):
    """Wall seconds, CPU seconds with children, and the peak MB of the largest process."""
    began = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "service", *command])
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / unit


def compare(layout, source):
    figures = {}
    for count, jobs in ((2, 1), (2, 1), (1_000, 1), (10_000, 1), (10_000, 2)):  # One warms up.
        # A child's peak memory starts from its parent's, so this process must stay small.
        writer = multiprocessing.Process(target=write, args=(source, count, layout))
        writer.start()
        writer.join()
        figures[count, jobs] = measure(source, jobs)
    rows = [
        (f"{count:,}", jobs, f"{wall:.1f}", f"{cpu:.1f}", f"{peak:.0f}")
        for (count, jobs), (wall, cpu, peak) in figures.items()
    ]
    pairs = zip(figures[10_000, 1], figures[1_000, 1], strict=True)
    rows.append(("10,000 / 1,000", 1, *(f"{large / small:.1f}×" for large, small in pairs)))
    title = f"series of {MONTHS} months ({layout})"
    print_table((title, "jobs", "wall s", "CPU s", "peak MB"), rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for chosen in sys.argv[1:] or ["columns"]:
            compare(chosen, Path(folder) / "panel.csv")
