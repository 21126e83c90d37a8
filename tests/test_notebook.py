"""The manual's notebook runs from a wheel that is installed outside the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from sabl_core.numerics.jit import cache_folder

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


def test_a_file_becomes_a_plot_a_summary_and_a_frame_in_under_ten_lines(tmp_path):
    site = install_wheel(tmp_path)
    folder = shutil.copytree(ROOT / "docs" / "notebook", tmp_path / "notebook")
    notebook = nbformat.read(folder / "quickstart.ipynb", 4)
    lines = [cell.source.splitlines() for cell in notebook.cells if cell.cell_type == "code"]
    assert sum(map(len, lines)) < 10

    where = "import sabl_core; sabl.datasets.load('mens_clothing'); sabl, sabl_core"
    notebook.cells += map(nbformat.v4.new_code_cell, [where, "result"])
    environment = os.environ | {"PYTHONPATH": str(site), "IPYTHONDIR": str(tmp_path / "ipython")}
    environment["NUMBA_CACHE_DIR"] = str(cache_folder().parent)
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
