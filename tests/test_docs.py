"""The manual's examples run, pass their checks and print what it shows, and its links hold."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = sorted([ROOT / "README.md", *(ROOT / "docs").rglob("*.md")])
EXAMPLE = re.compile(
    r"^```python\n(.*?)^```$(?:\n\n```text\n(.*?)^```$)?(?:\n\n<!-- check\n(.*?)^-->$)?",
    re.DOTALL | re.MULTILINE,
)
SHELL = re.compile(r"^```bash\n(.*?)^```$(?:\n\n<!-- check\n(.*?)^-->$)?", re.DOTALL | re.MULTILINE)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(), re.DOTALL | re.MULTILINE)


def pages_with(language=None):
    chosen = [page for page in PAGES if language is None or blocks(page, language)]
    return pytest.mark.parametrize("page", chosen, ids=lambda page: str(page.relative_to(ROOT)))


@pages_with("python")
def test_python_examples_run_and_print_what_is_shown(page, tmp_path, monkeypatch, capsys):
    """A text block right after an example is its output, in which `...` stands for any text."""
    monkeypatch.chdir(tmp_path)
    names = {}
    for code, shown, check in EXAMPLE.findall(page.read_text()):
        exec(compile(code, page, "exec"), names)
        printed = capsys.readouterr().out
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert not shown or doctest.OutputChecker().check_output(shown, printed, flags), printed
        exec(compile(check, page, "exec"), names)


@pages_with("python")
def test_python_examples_are_checked_out_of_sight(page):
    """By their output, or by a comment `<!-- check`, with code that runs after them."""
    for code, shown, check in EXAMPLE.findall(page.read_text()):
        assert "assert " not in code, code
        assert shown or "assert " in check, code


@pages_with("bash")
def test_shell_examples_run(page, tmp_path, live_server, shell_environment):
    shutil.copytree(ROOT / "sabl" / "datasets", tmp_path / "sabl" / "datasets")
    script = "".join(code + check for code, check in SHELL.findall(page.read_text()))
    script = re.sub(r"(http://)?(localhost|127\.0\.0\.1):8000", live_server, script)
    run = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script],
        cwd=tmp_path,
        env=shell_environment,
        capture_output=True,
        timeout=120,
        check=False,
    )
    assert run.returncode == 0, (run.stderr + run.stdout[-1000:]).decode(errors="replace")


@pytest.fixture
def shell_environment():
    """The environment of a user who has activated the project's."""
    return os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


@pages_with()
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            slugs = [re.sub(r"[^\w\- ]", "", h.lower()).replace(" ", "-") for h in headings]
            assert anchor in slugs, f"{target}#{anchor}"
