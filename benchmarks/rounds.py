"""The monthly round by command: its speed against `auto` afresh, and its memory on large panels.

`python -m benchmarks.rounds speed [FILE]` takes a CSV with a series a column, or makes one up.
`python -m benchmarks.rounds memory` runs 1,000 and 10,000 series, the latter also with `--jobs`
and `--dask`, and compares every file that they write.
"""

import filecmp
import multiprocessing
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from benchmarks.panel import measure_command, write
from benchmarks.timing import print_table, seconds_each

POLICIES = ("forecast_factors", "fixed", "fixed_parameters", "parameters", "last_outliers")
OUTPUTS = {"-o": "june-sa.csv", "--save-specs": "next.json", "--summary": "summary.csv"}


def prepare(source, count):
    """This month's file and last month's."""
    if source:
        Path("june.csv").write_bytes(source.read_bytes())
    else:
        write(Path("june.csv"), count, "columns")
    Path("may.csv").write_bytes(b"".join(Path("june.csv").read_bytes().splitlines(True)[:-1]))


def speed(source=None):
    from service.cli import main

    def adjusting(flags):
        def run():
            Path("next.json").unlink(missing_ok=True)
            assert main(f"adjust -q --save-specs next.json {flags}".split()) == 0

        return run

    prepare(source, 50)
    adjusting("may.csv -o may-sa.csv --method auto --save-specs specs.json")()
    ways = {"`auto` afresh": "--method auto"}
    ways |= {f"`{policy}`": f"--specs specs.json --refresh {policy}" for policy in POLICIES}
    columns = [
        seconds_each(
            *(adjusting(f"june.csv -o june-sa.csv {way} {more}") for way in ways.values()), rounds=3
        )
        for more in ("", "--previous may-sa.csv --summary summary.csv")
    ]
    rows = [
        (name, *(f"{times[row]:.2f} ({times[0] / times[row]:.1f}×)" for times in columns))
        for row, name in enumerate(ways)
    ]
    print_table(("round", "CPU s", "with `--previous` and `--summary`"), rows)


def memory():
    def june(folder, *where):
        Path(folder).mkdir()
        outputs = [part for flag, name in OUTPUTS.items() for part in (flag, f"{folder}/{name}")]
        inputs = ["--specs", "specs.json", "--previous", "may-sa.csv", "--freeze-before", "1975-01"]
        return measure_command("adjust", "june.csv", "-q", *inputs, *outputs, *where)

    rows = []
    for count in (1_000, 10_000):
        # A child's peak memory starts from its parent's, so this process must stay small.
        writer = multiprocessing.Process(target=prepare, args=(None, count))
        writer.start()
        writer.join()
        Path("specs.json").unlink(missing_ok=True)
        first = ["-o", "may-sa.csv", "--method", "x11", "--save-specs", "specs.json"]
        measure_command("adjust", "may.csv", "-q", *first)
        rows.append((f"{count:,}", *(f"{figure:.0f}" for figure in june(str(count)))))
    print_table(("series", "wall s", "CPU s", "peak MB"), rows)

    from distributed import LocalCluster

    june("jobs", "--jobs", "2")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster:
        june("dask", "--dask", cluster.scheduler_address)
    for other in ("jobs", "dask"):
        same, _, _ = filecmp.cmpfiles("10000", other, OUTPUTS.values(), shallow=False)
        print(f"--{other}: {len(same)} of {len(OUTPUTS)} files are the same to the byte")


if __name__ == "__main__":
    which, *files = sys.argv[1:] or ["speed"]
    sources = [Path(file).resolve() for file in files]
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        {"speed": speed, "memory": memory}[which](*sources)
