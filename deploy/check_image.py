"""Run the Dockerfile's steps without a container engine, and then its command as its user.

It needs root, to change user, and a Python that any user can run:
`python -m deploy.check_image [/usr/bin/python3]`. That Python stands in for the base image, and
a temporary folder for `/`. Debian's packages must be there already. The install is read-only
because root owns it.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from dockerfile_parse import DockerfileParser

from deploy.smoke import ROOT, use_the_command, use_the_service
from tests.serving import free_port, running


def build(root, python):
    """Carry out each instruction under `root`. Gives the image's variables and other settings."""
    (root / "bin").mkdir()
    (root / "bin/python").symlink_to(python)
    variables, settings, folder = {"PATH": f"{root}/bin:/usr/bin:/bin"}, {}, root
    quiet = os.environ | {"PIP_QUIET": "2"}
    for step in DockerfileParser(str(ROOT)).structure:
        text = re.sub(r"(?<![\w/])/(opt|src|tmp)\b", rf"{root}/\1", step["value"])
        match step["instruction"]:
            case "ENV":
                pairs = text.replace("$PATH", variables["PATH"]).split()
                variables |= dict(pair.split("=") for pair in pairs)
            case "WORKDIR":
                (folder := Path(text)).mkdir()
            case "COPY" if text.startswith("--from="):
                shutil.rmtree(folder)  # The last stage keeps the install, and not the source.
            case "COPY":
                copy(*text.split(), into=folder)
            case "RUN" if text.startswith("apt-get"):
                for program in re.search(r"--no-install-recommends ([^&]+)", text)[1].split():
                    assert shutil.which(program), f"install {program}, as the image does"
            case "RUN":
                subprocess.run(text, shell=True, cwd=folder, env=quiet | variables, check=True)
            case other:
                settings[other] = text
    return variables, settings


def copy(*names, into):
    *sources, target = names
    for source in (ROOT / name for name in sources):
        if source.is_dir():
            shutil.copytree(source, into / target, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(source, into / target)


def run(root, variables, settings):
    scratch, port = root / "tmp", free_port()
    scratch.mkdir(exist_ok=True)
    scratch.chmod(0o1777)
    user, group = map(int, settings["USER"].split(":"))
    variables = variables | {"HOME": "/nonexistent", "TMPDIR": str(scratch)}
    as_user = {"user": user, "group": group, "extra_groups": [], "env": variables}

    def on_loopback(command):
        local = command.replace("0.0.0.0", "127.0.0.1").replace(settings["EXPOSE"], str(port))
        return json.loads(local)

    assert subprocess.run(["test", "-w", root / "opt/sabl/lib"], **as_user).returncode != 0
    command = on_loopback(settings["ENTRYPOINT"]) + on_loopback(settings["CMD"])
    traced = as_user | {"env": variables | {"NUMBA_DEBUG_CACHE": "1", "PYTHONUNBUFFERED": "1"}}
    began = time.perf_counter()
    with running(command, port, cwd="/", **traced) as server:
        seconds = time.perf_counter() - began
        assert {process.uids().effective for process in server.family()} == {user}
        health = on_loopback(settings["HEALTHCHECK"].partition("CMD")[2])
        subprocess.run(health, check=True, **as_user)
        use_the_service(server.url)
        loaded = len(set(re.findall("data loaded from '(.+?)'", server.log.read_text())))
    assert server.process.returncode == 0
    assert loaded >= len(list(root.rglob("*.nbc"))) > 0, "a kernel was compiled again"
    use_the_command("sabl", scratch, **as_user)
    print(f"As user {user}, it loaded {loaded} kernels, was ready in {seconds:.1f} s, and works.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o755)
        run(Path(name), *build(Path(name), sys.argv[1] if sys.argv[1:] else "/usr/bin/python3"))
