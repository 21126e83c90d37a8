"""Score `auto` on a folder of real series: `python -m benchmarks.official FOLDER`."""

import argparse
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import httpx

from benchmarks import jdemetra
from benchmarks.official import entrants
from benchmarks.official.folder import read_folder
from benchmarks.official.plots import draw_worst
from benchmarks.official.scores import print_scores, score
from benchmarks.quality import x13
from sabl_core.warmup import compile_kernels
from tests.serving import serving

_HALVES = {"all": slice(None), "tuning": slice(0, None, 2), "reporting": slice(1, None, 2)}


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.official")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--half", choices=_HALVES, default="all", help="tune on `tuning` only")
    parser.add_argument("--since", type=int, default=2012, help="the first year of monthly series")
    parser.add_argument("--cuts", type=int, nargs="*", default=[2018, 2020, 2021, 2022])
    parser.add_argument("--service", action="store_true", help="start the service, and call it")
    parser.add_argument("--x11", action="store_true", help="score X-13's X-11 too")
    parser.add_argument("--jdemetra", action="store_true", help="score both its methods too")
    parser.add_argument("--plots", type=Path, help="draw the 30 worst into this PNG")
    arguments = parser.parse_args()

    subjects = list(read_folder(arguments.folder, arguments.since))[_HALVES[arguments.half]]
    compile_kernels()
    with ExitStack() as stack:
        ours = entrants.in_process
        if arguments.service:
            server = stack.enter_context(serving(workers=1))
            client = stack.enter_context(httpx.Client(base_url=server.url, timeout=120))
            ours = partial(entrants.over_http, client)
        adjusters = {"auto": ours, "SEATS": partial(entrants.by_x13, x13.AIRLINE_SEATS)}
        if arguments.x11:
            adjusters["X-11"] = partial(entrants.by_x13, x13.AIRLINE_X11)
        for name in (jdemetra.TRAMO_SEATS, jdemetra.X13) if arguments.jdemetra else ():
            adjusters[name] = partial(entrants.by_jdemetra, name)
        scores = {
            name: [score(adjust, subject, arguments.cuts) for subject in subjects]
            for name, adjust in adjusters.items()
        }
    print_scores(scores, scores["SEATS"], subjects)
    if arguments.plots:
        draw_worst(arguments.plots, subjects, scores["auto"], scores["SEATS"])


if __name__ == "__main__":
    main()
