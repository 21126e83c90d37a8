"""What the first release's manual imports, or names by path, is still there."""

from importlib import import_module
from pathlib import Path

import pytest

from sabl import datasets

ROOT = Path(__file__).parents[1]
IMPORTED = {
    "sabl_core": [
        "Decomposition",
        "Notice",
        "Operator",
        "Part",
        "SablError",
        "SamplingError",
        "Series",
        "Spec",
        "StabilityOptions",
        "aggregate",
        "compare",
        "compare_models",
        "decompose",
        "diagnose",
        "from_components",
        "select_power",
        "stability",
        "stl_operators",
        "survey",
    ],
    "sabl_core.spec.stl": ["StlOptions"],
    "service.examples": ["TITLES", "load"],
}


@pytest.mark.parametrize("module", IMPORTED)
def test_released_names_import(module):
    assert [name for name in IMPORTED[module] if not hasattr(import_module(module), name)] == []


@pytest.mark.parametrize(
    "name", ["employed_males", "hardware_wholesale", "mens_clothing", "variety_stores"]
)
def test_released_examples_load_and_keep_their_paths(name):
    assert import_module("service.examples").load(name) is datasets.load(name)
    released = ROOT / "service" / "examples" / f"{name}.csv"
    assert released.read_bytes() == (ROOT / "sabl" / "datasets" / released.name).read_bytes()
