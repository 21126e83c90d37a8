"""Which specs run, on what data and in what order: metafiles, data metafiles and composites."""

import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sabl.tables import Failure, Limits
from sabl.x13.files.data import DatedColumns, has_data
from sabl.x13.files.sources import Source, extension, stem
from sabl.x13.files.syntax import ParsedSpec, as_number, parse, refusal, shown
from sabl.x13.request import Imported, Request
from sabl.x13.translation.spec import translate
from sabl_core.errors import SablError
from sabl_core.spec.studies import MOST_PARTS

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_SIGNS = {"none": 0, "add": 1, "sub": -1, "mult": None, "div": None}


class _Part(NamedTuple):
    """What a metafile has listed since its last composite."""

    entry: Request | Failure
    weight: float | SablError | None = None
    """In a total, or what is wrong with it. None if the spec could not be parsed."""


@dataclass(frozen=True)
class _Listed:
    """A line of a metafile."""

    metafile: str
    line: int
    path: str
    output: str | None

    def find(self, source: Source, usual_extension: str) -> str:
        paths = (self.path + usual_extension, self.path)
        if found := next(filter(None, (source.find(path, self.metafile) for path in paths)), None):
            return found
        fault = f"It lists {shown(self.path)}, which is missing. {source.remedy}"
        raise refusal("x13_missing_file", self.metafile, self.line, fault)


class Importer:
    """Gathers the requests of specs and metafiles. A spec that is refused costs only its entry."""

    def __init__(self, source: Source, data_metafiles: Sequence[str] = ()) -> None:
        self.source, self.data_metafiles = source, data_metafiles
        self._by_folder = defaultdict[str, list[str]](list)
        for name in data_metafiles:
            self._by_folder[posixpath.dirname(name)].append(name)
        self._translated: dict[str, _Part] = {}
        self.specs_read: set[str] = set()
        self._entries: list[Request | Failure] = []
        self._values = 0

    def add(self, name: str) -> None:
        if extension(name) == ".mta":
            self._add_metafile(name)
        else:
            self._add_spec(name, stem(name), [])

    def finish(self) -> Imported:
        return Imported(self._entries).with_a_request()

    def _add_metafile(self, name: str) -> None:
        parts: list[_Part] = []
        lines = list(self._listed(name))
        if not lines:
            self._keep(Failure(stem(name), refusal("x13_invalid", name, None, "It lists no spec.")))
        for listed in lines:
            try:
                found = listed.find(self.source, ".spc")
            except SablError as error:
                parts.append(_Part(self._keep(Failure(stem(listed.path), error))))
            else:
                self._add_spec(found, listed.output or stem(found), parts)

    def _add_spec(self, name: str, output: str, parts: list[_Part]) -> None:
        self.specs_read.add(name)
        if part := self._translated.get(name):
            parts.append(part._replace(entry=self._keep(_under(output, part.entry))))
            return
        file = None
        try:
            file = parse(text := self.source.text(name), name)
            if file["series"] and not has_data(file["series"]) and self.data_metafiles:
                self._add_for_each_data_file(file, len(text))
                return
            if file["composite"]:
                entry: Request | Failure = self._composite(file, output, parts)
            else:
                entry = translate(file, self.source, output)
        except TooMuchError:
            raise
        except SablError as error:
            entry = Failure(stem(name), error.with_traceback(None))
        if file and file["composite"]:
            parts.clear()
            self._keep(entry)
        else:
            parts.append(_Part(self._keep(entry), _weight(file) if file else None))
            self._translated[name] = parts[-1]

    def _add_for_each_data_file(self, file: ParsedSpec, size: int) -> None:
        for metafile in self._by_folder.get(posixpath.dirname(file.name), self.data_metafiles):
            lines = list(self._listed(metafile))
            if not lines:
                raise refusal("x13_invalid", metafile, None, "It lists no data file.")
            for listed in lines:
                output = listed.output or stem(listed.path)
                try:
                    self.source.charge(file.name, size)
                    data_file = listed.find(self.source, "")
                    self._keep(translate(file, self.source, output, data_file=data_file))
                except TooMuchError:
                    raise
                except SablError as error:
                    self._keep(Failure(stem(listed.path), error.with_traceback(None)))

    def _composite(self, file: ParsedSpec, output: str, earlier: list[_Part]) -> Request:
        block, parts = file["composite"], list[tuple[Request, float]]()
        for entry, weight in earlier:
            if isinstance(weight, SablError):
                raise weight
            if weight != 0 and isinstance(entry, Failure):
                raise block.invalid(f"cannot be added up without {entry.name}, which was refused.")
            if weight and isinstance(entry, Request):
                parts.append((entry, weight))
        if len(parts) < 2:
            raise block.invalid(
                "needs two or more parts. Give a metafile that lists their specs, each with "
                "`comptype`, and then this one."
            )
        if len(parts) > MOST_PARTS:
            raise block.invalid(f"has {len(parts):,} parts. Give at most {MOST_PARTS:,}.")
        span = parts[0][0].saving.span
        for request, _ in parts:
            if request.saving.span != span:
                raise block.invalid(
                    f"has parts over different dates: {parts[0][0].file} runs from {span}, and "
                    f"{request.file} from {request.saving.span}. Give them the same `span`."
                )
        total = np.sum([weight * each.series.values[:, None] for each, weight in parts], axis=0)
        request = translate(file, self.source, output, total=DatedColumns(total, span))
        return replace(request, parts=tuple(parts))

    def _listed(self, metafile: str) -> Iterator[_Listed]:
        count = 0
        for line, text in enumerate(self.source.text(metafile).split("\n"), 1):
            if words := [quoted.strip() or bare for quoted, bare in _WORD.findall(text[:2000])]:
                require_room(self.source.limits, count := count + 1, 0)
                yield _Listed(metafile, line, words[0], words[1] if len(words) > 1 else None)

    def _keep(self, entry: Request | Failure) -> Request | Failure:
        guesses, self.source.guesses = self.source.guesses, []
        if guesses and isinstance(entry, Request):
            warnings = tuple(dict.fromkeys([*guesses, *entry.series.warnings]))
            entry = replace(entry, series=replace(entry.series, warnings=warnings))
        self._entries.append(entry)
        if isinstance(entry, Request):
            self._values += values_in(entry)
        require_room(self.source.limits, len(self._entries), self._values)
        return entry


def values_in(request: Request) -> int:
    columns = [*(request.spec.regressors or ()), *(request.spec.prior_factors or ())]
    return len(request.series) + sum(len(column.values) for column in columns)


def require_room(limits: Limits, series: int, values: int) -> None:
    if series > limits.series or values > limits.cells:
        raise TooMuchError(
            "too_many_series" if series > limits.series else "x13_too_large",
            f"This import can have {limits.series:,} series and {limits.cells:,} values, "
            "regressors included. Import the specs in several parts.",
            "file",
        )


class TooMuchError(SablError):
    """Ends the whole import."""


def is_data_metafile(text: str) -> bool:
    """`.dta` is also used for plain data, where most lines begin with a number."""
    starts = [line.replace(",", " ").split()[:1] for line in text[:2000].split("\n")[:5]]
    words = [word for start in starts for word in start]
    return bool(words) and all(as_number(word) is None for word in words)


def _under(output: str, entry: Request | Failure) -> Request | Failure:
    if isinstance(entry, Failure):
        return entry
    return replace(entry, saving=replace(entry.saving, output=output))


def _weight(part: ParsedSpec) -> float | SablError:
    """A fault is only returned, since outside a composite these arguments do nothing."""
    kind, weight = part["series"].get("comptype"), part["series"].get("compwt")
    try:
        sign = kind.choice(_SIGNS) if kind else 0
        if sign is None:
            assert kind is not None
            raise kind.unsupported("makes a product, and sabl's totals are sums. Give add or sub.")
        return sign * (weight.number() if weight else 1.0)
    except SablError as error:
        return error.with_traceback(None)
