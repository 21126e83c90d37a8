"""Compilation is over once the service is ready, and it changes no number."""

import ast
import inspect
import json
import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

from numpy.testing import assert_allclose


def in_new_process(function, **environment):
    script = f"import json\n{inspect.getsource(function)}\nprint(json.dumps({function.__name__}()))"
    output = subprocess.check_output(
        [sys.executable, "-c", script], cwd=Path(__file__).parents[2], env=os.environ | environment
    )
    return json.loads(output)


def signatures_after_warm_up_and_after_work():
    from sabl import datasets
    from sabl_core import decompose, diagnose, stability
    from sabl_core.numerics.jit import KERNELS
    from sabl_core.warmup import compile_kernels
    from tests.methods import MONTHLY_METHODS

    def signatures():
        return {
            f"{kernel.__module__}.{kernel.__name__}": len(kernel.signatures) for kernel in KERNELS
        }

    compile_kernels()
    warm = signatures()
    monthly = datasets.load("hardware_wholesale")
    effects = {"calendar": {}, "outliers": {}, "annual_totals": True}
    for method in MONTHLY_METHODS:
        diagnose(decompose(monthly, method=method, **effects))
        diagnose(decompose(monthly.values[::3], period=4, method=method))
    decompose(monthly, method="stl", stl={"seasonal_smoother": "periodic"})
    for frequency in ("daily", "hourly"):
        decompose(monthly.values, start="2020-01-01", frequency=frequency, method="harmonic")
    stability(monthly)
    return warm, signatures()


def test_the_warm_up_leaves_nothing_to_compile():
    warm, worked = in_new_process(signatures_after_warm_up_and_after_work)
    assert warm
    assert warm == worked == dict.fromkeys(warm, 1)


def adjusted_by_each_method():
    from sabl import datasets
    from sabl_core import decompose

    values = datasets.load("mens_clothing").values[:60].copy()
    values[20] = float("nan")
    airline = {"order": [0, 1, 1], "seasonal_order": [0, 1, 1]}
    specs = {
        "sabl": {},
        "stl": {"power": 0, "stl": {"robust": True}},
        "x11": {"power": 0},
        "arima": {"power": 0, "model": airline},
        "structural": {"power": 0},
    }
    return {
        method: decompose(values, spec, start="1967-01", method=method).adjusted.tolist()
        for method, spec in specs.items()
    }


def test_the_numbers_are_the_same_without_the_compiler():
    plain = in_new_process(adjusted_by_each_method, NUMBA_DISABLE_JIT="1")
    for method, adjusted in adjusted_by_each_method().items():
        assert_allclose(adjusted, plain[method], rtol=1e-9, err_msg=method)


def test_the_cache_follows_every_file_from_which_a_kernel_takes_a_name():
    taken = set()
    for path in (Path(__file__).parents[2] / "sabl_core").rglob("*.py"):
        tree = ast.parse(path.read_bytes()).body
        imports = [node for node in tree if isinstance(node, ast.ImportFrom)]
        homes = {name.asname or name.name: node.module for node in imports for name in node.names}
        for function in tree:
            if {"kernel", "inner"} & set(map(ast.unparse, getattr(function, "decorator_list", []))):
                nodes = (node for statement in function.body for node in ast.walk(statement))
                taken |= {homes.get(node.id, "") for node in nodes if isinstance(node, ast.Name)}
    ours = {name for name in taken if name.startswith("sabl_core")}
    assert "sabl_core.methods.x11.settings" in ours
    assert {
        name
        for name in ours
        if "sabl_core.numerics.jit" not in inspect.getsource(import_module(name))
    } == set()
