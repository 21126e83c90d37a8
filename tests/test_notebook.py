"""The manual's notebook runs from a wheel that is installed outside the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

ROOT = Path(__file__).parents[1]


def install_wheel(folder):
    """The dependencies are those of this environment."""
    python, site = [sys.executable, "-m"], folder / "site"
    subprocess.run(
        [*python, "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True
    )
    flags = ["--quiet", "--no-deps", "--no-index", "--no-compile", "--target", site]
    subprocess.run([*python, "pip", "install", *flags, *folder.glob("*.whl")], check=True)
    return site


def lend_compiled_kernels(site):
    """Numba takes a cache only for a source file with the same time of change."""
    for source in (ROOT / "sabl_core").rglob("*.py"):
        installed = site / source.relative_to(ROOT)
        shutil.copystat(source, installed)
        for cached in source.parent.glob(f"__pycache__/{source.stem}.*.nb[ic]"):
            (installed.parent / "__pycache__").mkdir(exist_ok=True)
            shutil.copy(cached, installed.parent / "__pycache__")


def test_a_file_becomes_a_plot_a_summary_and_a_frame_in_under_ten_lines(tmp_path):
    site = install_wheel(tmp_path)
    lend_compiled_kernels(site)
    folder = shutil.copytree(ROOT / "docs" / "notebook", tmp_path / "notebook")
    notebook = nbformat.read(folder / "quickstart.ipynb", 4)
    lines = [cell.source.splitlines() for cell in notebook.cells if cell.cell_type == "code"]
    assert sum(map(len, lines)) < 10

    where = "import sabl_core; sabl.datasets.load('mens_clothing'); sabl, sabl_core"
    notebook.cells += map(nbformat.v4.new_code_cell, [where, "result"])
    environment = os.environ | {"PYTHONPATH": str(site), "IPYTHONDIR": str(tmp_path / "ipython")}
    environment.pop("MPLBACKEND", None)
    NotebookClient(notebook, timeout=600).execute(cwd=folder, env=environment)

    plot, summary, frame, places, display = (
        [output.data for output in cell.outputs if "data" in output] for cell in notebook.cells[-5:]
    )
    assert ["image/png" in shown for shown in plot] == [True]
    assert "1967-01 to 1979-11, 155 monthly points" in summary[0]["text/html"]
    assert "1979-11-01" in frame[0]["text/plain"]
    assert "[155 rows x 6 columns]" in frame[0]["text/plain"]
    assert places[0]["text/plain"].count(str(site)) == 2
    assert "data:image/svg+xml" in display[0]["text/html"]
