"""Whatever the state of the cache, a kernel gives the right answer."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numba
import pytest

from sabl_core.numerics import jit

CALLEE = "from sabl_core.numerics.jit import kernel\n@kernel\ndef step(x):\n    return x + {}\n"
CALLER = (
    "from sabl_core.callee import step\nfrom sabl_core.numerics.jit import kernel\n"
    "@kernel\ndef twice(x):\n    return step(step(x))\n"
)
CALL = """
import os, numba
if {is_read_only} and os.getuid() == 0:
    numba.njit(lambda: 0)()  # This imports what the other user may not be able to read.
    os.setuid(65534)  # Root ignores permissions.
from sabl_core.numerics import jit
from sabl_core.caller import twice
with jit.compiling_announced(print):
    print(twice(0))
"""
COMPILING = "Compiling the kernels that this needs. "
ONCE = COMPILING + "Later runs start at once."
ALWAYS = COMPILING + "Every run will, until NUMBA_CACHE_DIR names a folder that it can write."


@pytest.fixture
def install():
    """A core of two kernels, where any user can read it."""
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o755)
        package = Path(name, "sabl_core")
        (package / "numerics").mkdir(parents=True)
        shutil.copy(jit.__file__, package / "numerics")
        for module, text in {"__init__": "", "callee": CALLEE.format(1), "caller": CALLER}.items():
            (package / f"{module}.py").write_text(text)
        yield package


def call(install, is_read_only=False, **variables):
    """What a new process says: that it compiles, if it does, and the answer."""
    for path in (install, *install.rglob("*")) if is_read_only else ():
        path.chmod(0o555)
    clean = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA")}
    home = {"HOME": str(install), "XDG_CACHE_HOME": str(install)}
    return subprocess.check_output(
        [sys.executable, "-B", "-c", CALL.format(is_read_only=is_read_only)],
        env=clean | home | {"PYTHONPATH": str(install.parent)} | variables,
        cwd=install.parent,
        text=True,
    ).splitlines()


def test_a_read_only_cache_is_read_and_one_for_another_cpu_is_passed_over(install):
    assert call(install) == [ONCE, "2"]
    assert call(install, is_read_only=True) == ["2"]
    assert call(install, is_read_only=True, NUMBA_CPU_NAME="generic") == [ALWAYS, "2"]


def test_with_nowhere_to_write_it_runs_and_names_the_remedy(install):
    assert call(install, is_read_only=True) == [ALWAYS, "2"]


def test_a_read_only_cache_gives_way_to_the_users_own_unless_it_is_complete(install):
    own = install.with_name("own")
    own.mkdir()
    own.chmod(0o777)
    user = {"is_read_only": True, "HOME": str(own), "XDG_CACHE_HOME": str(own)}
    call(install)
    [folder] = install.glob("__pycache__/kernels-*")
    (folder / jit.COMPLETE).touch()
    assert call(install, **user) == ["2"]
    folder.chmod(0o755)
    (folder / jit.COMPLETE).unlink()
    assert call(install, **user) == [ONCE, "2"]


def test_a_change_to_a_callee_in_another_file_is_noticed(install):
    assert call(install) == [ONCE, "2"]
    (install / "callee.py").write_text(CALLEE.format(10))
    assert call(install) == [ONCE, "20"]


def test_a_damaged_cache_is_replaced(install):
    call(install)
    for file in install.rglob("*.nb?"):
        file.write_bytes(file.read_bytes()[:40])
    assert call(install) == [ONCE, "2"]
    assert call(install) == ["2"]


def test_a_users_own_function_is_cached_as_numba_would(monkeypatch, tmp_path):
    monkeypatch.setattr(jit, "KERNELS", [])
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    before = numba.njit(cache=True)(lambda: 1).stats.cache_path
    jit.kernel(lambda: 2)
    assert numba.njit(cache=True)(lambda: 3).stats.cache_path == before
    assert Path(before).name.startswith(Path(__file__).parent.name)
