"""The `sabl` command."""

import argparse
import atexit
import gc
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version
from keyword import iskeyword

from service.operation.resources import use_one_blas_thread

# Each is a module here with `add_parser(subparsers)`, which sets `run` to a function that takes
# the parsed arguments and returns the exit status.
_COMMANDS = {
    "serve": "run the HTTP service",
    "adjust": "adjust every series of a file",
    "import": "print the request that an X-13 spec file stands for",
    "report": "write one series' verdict and plots as a page",
    "compile": "compile every kernel now, rather than on first use",
}


def main(arguments: Sequence[str] | None = None) -> int:
    use_one_blas_thread()
    atexit.register(gc.freeze)  # Collecting at the exit would take a sixth of a short run.
    arguments = sys.argv[1:] if arguments is None else arguments
    parser = argparse.ArgumentParser(prog="sabl", description="Seasonal adjustment.")
    parser.add_argument("--version", action="version", version=f"sabl {version('sabl')}")
    subparsers = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for command, summary in _COMMANDS.items():
        # Only the command that was asked for is imported.
        if command in arguments[:1]:
            module = f"{command}_" if iskeyword(command) else command
            import_module(f"{__name__}.{module}").add_parser(subparsers)
        else:
            subparsers.add_parser(command, help=summary)
    options = parser.parse_args(arguments)
    status: int = options.run(options)
    return status
