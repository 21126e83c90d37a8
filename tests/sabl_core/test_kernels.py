"""Compilation is over once the service is ready, and it changes no number."""

import inspect
import json
import os
import subprocess
import sys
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
    from sabl_core.jit import KERNELS
    from sabl_core.warmup import compile_kernels
    from tests.methods import MONTHLY_METHODS

    def signatures():
        return {kernel.__name__: len(kernel.signatures) for kernel in KERNELS}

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
