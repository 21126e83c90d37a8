"""Run a folder of spec files under X-13 and under sabl: `python -m benchmarks.x13_specs FOLDER`."""

import argparse
import tempfile
from pathlib import Path

from benchmarks.x13_specs.census import run_case
from benchmarks.x13_specs.compare import TOLERANCE, compare

_METHODS = {"x11": "X-11", "seats": "SEATS", "model": "no adjustment"}


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.x13_specs")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--stand-in", type=Path, help="the data of specs whose own is missing")
    parser.add_argument("--only", default="", help="a part of the path of the specs to run")
    parser.add_argument("--loose", action="store_true", help="leave X-13 at each spec's own `tol`")
    parser.add_argument(
        "--cache",
        type=Path,
        default=Path(tempfile.gettempdir()) / "sabl-x13-runs",
        help="where X-13's runs are kept (default: %(default)s)",
    )
    arguments = parser.parse_args()

    groups, accepted = {}, []
    for path in sorted(arguments.folder.rglob("*")):
        name = path.relative_to(arguments.folder).as_posix()
        if path.suffix.lower() != ".spc" or arguments.only not in name:
            continue
        case = run_case(path, arguments.stand_in, arguments.cache, not arguments.loose)
        if not case.ran:
            print(f"{name}: X-13 does not run it. {case.output.errors('run')}", flush=True)
            continue
        outcome = compare(case)
        accepted.append(outcome.is_accepted)
        outcomes = {f"given model, {_METHODS[case.method]}": outcome}
        if case.is_automatic:
            outcomes = {
                "automatic, with X-13's .mdl": compare(case, with_saved_model=True),
                "automatic, by sabl's search": outcome,
            }
        for group, each in outcomes.items():
            groups.setdefault(group, []).append(each)
            if each.cause:
                print(f"{name} ({group}): {each.gap:.1e}, {each.cause}", flush=True)
    _sum_up(groups, accepted)


def _sum_up(groups, accepted):
    print(f"\nsabl accepts {sum(accepted)} of the {len(accepted)} specs that X-13 runs.\n")
    print(f"| specs | agree to {TOLERANCE:g} | of | median difference | largest that agrees |")
    print("|---|---|---|---|---|")
    for group, outcomes in sorted(groups.items()):
        agreeing = [outcome.gap for outcome in outcomes if outcome.cause is None]
        median = sorted(outcome.gap for outcome in outcomes)[len(outcomes) // 2]
        largest = max(agreeing, default=0)
        print(f"| {group} | {len(agreeing)} | {len(outcomes)} | {median:.0e} | {largest:.0e} |")


if __name__ == "__main__":
    main()
