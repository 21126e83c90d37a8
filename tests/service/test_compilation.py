"""Other processes compile the kernels, and whatever goes wrong with that costs only time."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from service.cli import compile
from tests.serving import PATIENCE, is_dead, wait_until

ROOT = Path(__file__).parents[2]
# `sabl compile` with a warm-up of two small kernels, on a machine with two cores. INTERFERE runs
# before each in another process.
COMMAND = """
import json, os, sys, time, types
import sabl_core
from sabl_core.numerics.jit import KERNELS, kernel
from service.cli import compile

@kernel
def one():
    return 1

@kernel
def two():
    return 2

def run(kernel, parent=os.getpid()):
    if os.getpid() != parent:
        exec(os.environ.get("INTERFERE", ""))
    return kernel()

sabl_core.warmup = sys.modules["sabl_core.warmup"] = types.SimpleNamespace(
    warm_up_runs=lambda: {"one": lambda: run(one), "two": lambda: run(two)},
    compile_kernels=lambda: (one(), two()),
)
compile.process_count = lambda: 2
status = compile.guarded(compile.run)(None)
print(json.dumps([len(each.stats.cache_hits) for each in KERNELS]))
raise SystemExit(status)
"""
SAID = "sabl: Compiling the kernels that this needs. Later runs start at once."
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="the stand-ins need fork")


@pytest.fixture
def start(tmp_path):
    (tmp_path / "command.py").write_text(COMMAND)
    places = {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(tmp_path)}
    started = []

    def start(**variables):
        started.append(
            subprocess.Popen(
                [sys.executable, tmp_path / "command.py"],
                env=os.environ | places | variables,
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
    """Whether it found each kernel in the cache, and the lines that it said."""
    output, messages = command.communicate(timeout=PATIENCE)
    assert command.returncode == 0, messages
    return json.loads(output), messages.splitlines()


@on_linux
def test_other_processes_compile_once_and_it_says_so_once(start):
    assert outcome(start()) == ([1, 1], [SAID])
    assert outcome(start()) == ([1, 1], [])


@on_linux
def test_what_a_lost_process_leaves_is_compiled_here(start):
    assert outcome(start(INTERFERE="os.kill(os.getpid(), 9)")) == ([0, 0], [SAID, SAID])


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


@pytest.mark.parametrize(("memory", "count"), [(None, 4), (2**29, 0), (2**31, 3), (2**40, 4)])
def test_processes_are_held_to_the_memory(monkeypatch, memory, count):
    monkeypatch.setattr(compile, "cpu_allowance", lambda: 8)
    monkeypatch.setattr(compile, "memory_allowance", lambda: memory)
    assert compile.process_count() == count
