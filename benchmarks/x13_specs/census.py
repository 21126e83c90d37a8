"""The Census program's side: each spec with its files gathered, and its run kept in a cache."""

import hashlib
import json
import re
import shlex
from dataclasses import dataclass
from pathlib import Path

from tests.peers.x13_specs import Output, SpecText, for_comparison, run_files

NAME = "run"
_FILES = [(block, "file") for block in ("series", "transform", "regression", "pickmdl")]
_FILES += [("estimate", "file"), ("x11regression", "file"), ("x11regression", "umfile")]
# Where X-13 does not converge at one tolerance, it gets the next. The last is the spec's own.
_TOLERANCES = ("1e-11", "1e-8", None)


@dataclass
class Case:
    """A spec, and what X-13 made of it."""

    path: Path
    spec: SpecText
    metafile: Path | None
    """That of a composite."""
    stand_ins: dict
    """The content of files that the folder lacks, by the name that the spec asks for."""
    output: Output

    @property
    def tables(self):
        ours = {name: text for name, text in self.output.files.items() if name.startswith("run.")}
        return {name[4:]: text for name, text in ours.items() if text.count("\n") > 2}

    @property
    def diagnostics(self):
        return self.output.diagnostics(NAME)

    @property
    def method(self):
        return next((block for block in ("x11", "seats") if block in self.spec.blocks), "model")

    @property
    def is_automatic(self):
        return bool({"automdl", "pickmdl"} & self.spec.blocks.keys())

    @property
    def ran(self):
        return {"x11": "d11", "seats": "s11", "model": "mdl"}[self.method] in self.tables


def run_case(path, stand_in, cache, is_tight=True):
    spec = SpecText(_text(path))
    metafile, parts = _parts_of(path) if "composite" in spec.blocks else (None, [])
    for tolerance in _TOLERANCES if is_tight and spec.has_model else (None,):
        files, stand_ins = {}, {}
        names = {**{f"part{rank}": part for rank, part in enumerate(parts)}, NAME: path}
        for name, each in names.items():
            _gather(name, each, tolerance, stand_in, files, stand_ins)
        files["all.mta"] = "".join(f"{name}\n" for name in names)
        output = _cached(files, ["-m", "all"] if parts else [NAME], cache)
        case = Case(path, spec, metafile, stand_ins, output)
        if case.ran:
            break
    return case


def _text(path):
    return path.read_text("latin-1")


def _near(spec_path, written):
    wanted = re.split(r"[/\\]", written)[-1].lower()
    found = [path for path in spec_path.parent.rglob("*") if path.name.lower() == wanted]
    return min(found, key=lambda path: len(path.parts), default=None)


def _parts_of(total):
    for metafile in sorted(total.parent.glob("*.mta")):
        lines = [shlex.split(line, posix=False) for line in _text(metafile).splitlines()]
        specs = [_near(metafile, words[0].strip('"') + ".spc") for words in lines if words]
        if total in specs and all(specs):
            return metafile, specs[: specs.index(total)]
    return None, []


def _gather(name, path, tolerance, stand_in, files, stand_ins):
    """Put the spec and its files into `files`, under plain names."""
    spec = for_comparison(_text(path), tolerance)
    has_data = "composite" in spec.blocks or spec.get("series", "data")
    if stand_in and not (has_data or spec.get("series", "file")):  # It expects a data metafile.
        spec.set("series", "file", "stand-in.dat")
        stand_ins["stand-in.dta"] = b"stand-in.dat\n"
    for block, argument in _FILES:
        if not (written := spec.get(block, argument)):
            continue
        found = _near(path, written)
        if found is None and block == "series" and stand_in:
            found = stand_in
            stand_ins[re.split(r"[/\\]", written)[-1]] = stand_in.read_bytes()
        if found:
            plain = f"{name}-{block}-{argument}.txt"
            is_quarterly = block == "series" and spec.get("series", "period") == "4"
            files[plain] = _quarters_renumbered(_text(found)) if is_quarterly else _text(found)
            spec.set(block, argument, f'"{plain}"')
    files[f"{name}.spc"] = str(spec)


def _quarters_renumbered(text):
    """X-13 refuses quarters that are named by their last month."""
    dates = re.compile(r"^(\d{4}\s+)(\d+)\b", re.M)
    if {int(season) for _, season in dates.findall(text)} != {3, 6, 9, 12}:
        return text
    return dates.sub(lambda date: f"{date[1]}{int(date[2]) // 3}", text)


def _cached(files, arguments, cache):
    kept = cache / hashlib.sha256(json.dumps([files, arguments]).encode()).hexdigest()
    if not kept.exists():
        cache.mkdir(parents=True, exist_ok=True)
        kept.write_text(json.dumps(run_files(files, arguments).files))
    return Output(json.loads(kept.read_text()))
