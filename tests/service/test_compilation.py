"""Kernels are compiled on every core, and whatever goes wrong with that costs only time."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from sabl_core.scans import count_missing

from sabl_core.pipeline import METHODS
from sabl_core.series import Series
from sabl_core.smoothing.gaps import bridge
from sabl_core.smoothing.linear import centered_qlss, moving_average
from sabl_core.spec import Spec
from sabl_core.warmup import warm_up_runs
from service.compilation import catalog, on_demand
from tests.sabl_core.test_kernel_cache import READ_ONLY
from tests.serving import PATIENCE, is_dead, wait_until

ROOT = Path(__file__).parents[2]
BY_NAME = {entry.name: entry for entry in catalog.entries()}
KERNEL = "@kernel\ndef {}(x):\n    return x + {}\n"
# A command with two small kernels, on a machine with two cores. `interfere` runs before each
# compilation in another process.
COMMAND = """
import json, os, time
import toys
from numba.core import event
from service.cli.console import guarded, say
from service.compilation import catalog, on_demand

catalog.entries = lambda: [
    catalog.Entry(f"toys:{name}", ["run"], ["int64"]) for name in ("one", "two", "since_removed")
]
on_demand.process_count = lambda sizes, _: len(sizes)
catalog.Entry.size = 10**6

class Interference(event.Listener):
    def on_start(self, _, parent=os.getpid()):
        if os.getpid() != parent:
            exec(os.environ.get("INTERFERE", ""))
    def on_end(self, _):
        pass

def run(_):
    event.register("numba:compile", Interference())
    with on_demand.on_every_core(say, []):
        answer = toys.two(toys.one(0))
    print(json.dumps([answer, len(toys.one.stats.cache_hits) + len(toys.two.stats.cache_hits)]))

raise SystemExit(guarded(run)(None))
"""
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="the stand-ins need fork")


@pytest.fixture
def start(tmp_path):
    toys = "from sabl_core.jit import kernel\n" + KERNEL.format("one", 1) + KERNEL.format("two", 2)
    (tmp_path / "toys.py").write_text(toys)
    clean = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA")}
    started = []

    def start(before="", **variables):
        started.append(
            subprocess.Popen(
                [sys.executable, "-B", "-c", before + COMMAND],
                env=clean | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{ROOT}"} | variables,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                text=True,
                start_new_session=True,
            )
        )
        return started[-1]

    yield start
    for command in started:
        command.kill()


def outcome(command):
    """The answer, how many kernels it found in the cache, and the lines that it said."""
    output, messages = command.communicate(timeout=PATIENCE)
    assert command.returncode == 0, messages
    return *json.loads(output), messages.splitlines()


@on_linux
def test_other_processes_compile_once_and_it_says_so_once(start):
    said = "sabl: Compiling the kernels that this needs. Later runs start at once."
    assert outcome(start()) == (3, 2, [said])
    assert outcome(start()) == (3, 2, [])


@on_linux
def test_what_a_lost_process_leaves_is_compiled_here(start):
    answer, loaded, [_, failure] = outcome(start(INTERFERE="os.kill(os.getpid(), 9)"))
    assert (answer, loaded) == (3, 0)
    assert "failed" in failure


def test_with_nowhere_to_write_it_compiles_here_and_names_the_remedy(start):
    answer, loaded, [said] = outcome(start(READ_ONLY, INTERFERE="os.kill(parent, 9)"))
    assert (answer, loaded) == (3, 0)
    assert "NUMBA_CACHE_DIR" in said


@on_linux
@pytest.mark.parametrize(
    ("send", "number", "status"), [(os.killpg, signal.SIGINT, 130), (os.kill, signal.SIGKILL, -9)]
)
def test_no_process_outlives_a_command_that_is_stopped(start, tmp_path, send, number, status):
    command = start(INTERFERE=f"os.mkdir(f'{tmp_path}/{{os.getpid()}}.busy'); time.sleep(600)")
    wait_until(lambda: len(list(tmp_path.glob("*.busy"))) == 2)
    children = psutil.Process(command.pid).children()
    send(command.pid, number)
    assert "Traceback" not in command.communicate(timeout=PATIENCE)[1]
    assert (command.returncode, len(children)) == (status, 2)
    wait_until(lambda: all(map(is_dead, children)))


def test_the_catalog_is_up_to_date_and_gives_back_each_kernels_signature():
    script = (
        "from service.compilation import catalog\n"
        "print(catalog.record(), end='')\n"
        "from sabl_core.warmup import compile_kernels\n"
        "compile_kernels()\n"
        "listed = {entry.kernel: [entry.signature] for entry in catalog.entries()}\n"
        "assert listed == {kernel: kernel.signatures for kernel in catalog.KERNELS}"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout == catalog.PATH.read_text(), "Run `make catalog`."
    assert done.returncode == 0, done.stderr


def test_only_what_a_run_needs_is_compiled_for_it():
    def modules(kernel, *expected):
        return " ".join(entry.name for entry in catalog.needed_with(kernel, set(expected)))

    assert modules(bridge) == ""
    for_x11 = modules(count_missing, "x11")
    assert "methods.x11" in for_x11
    assert not any(other in for_x11 for other in ("methods.sabl", "harmonic", "models"))
    for_harmonic = modules(BY_NAME["sabl_core.methods.harmonic.kernels:smooth_variances"].kernel)
    assert "harmonic.kernels:smooth_columns" in for_harmonic
    assert "methods.x11" not in for_harmonic


@pytest.mark.parametrize(
    ("dates", "length", "run"),
    [
        ({"start": "2000-01"}, 120, "auto"),
        ({"start": "2000-01"}, 1, "stl"),
        ({"start": "2000-01"}, 6000, "stl"),
        ({"start": "2000-01-01", "frequency": "daily"}, 120, "harmonic"),
    ],
)
def test_the_series_tells_which_kernels_auto_will_need(dates, length, run):
    series = Series.of(range(length), **dates)
    assert on_demand.run_most_like(series, Spec(method="auto")) == run


def test_every_method_has_a_run_of_its_name():
    assert set(METHODS) <= set(warm_up_runs())


def test_the_longest_kernel_goes_first_and_brings_its_callees():
    entries = {entry.kernel: entry for entry in catalog.entries()}
    queue = on_demand.longest_first(
        [entries[k] for k in (count_missing, moving_average, centered_qlss)]
    )
    assert [entry.kernel for entry in queue] == [centered_qlss, count_missing]


@pytest.mark.parametrize(
    ("sizes", "most", "count"),
    [
        ([9000, 5000, 4000], 1, 0),
        ([9000, 5000, 4000], 64, 2),
        ([3000] * 9, 4, 4),
        ([9000, 300], 2, 0),
        ([300, 300], 2, 0),
        ([], 2, 0),
    ],
)
def test_it_starts_only_the_processes_that_shorten_the_wait(sizes, most, count):
    assert on_demand.process_count(sizes, most) == count


@pytest.mark.parametrize(("memory", "most"), [(None, 8), (2**29, 0), (2**31, 4), (2**40, 8)])
def test_processes_are_held_to_the_cores_and_the_memory(monkeypatch, memory, most):
    monkeypatch.setattr(on_demand, "cpu_allowance", lambda: 8)
    monkeypatch.setattr(on_demand, "memory_allowance", lambda: memory)
    assert on_demand.most_processes() == most
