import random
import re
from contextlib import suppress

import pytest

from sabl.x13.files.syntax import LONGEST_SPEC, parse
from sabl_core import SablError
from tests.sabl.x13.test_against_census import FILES, SPECS
from tests.sabl.x13.test_formats import LAYOUTS
from tests.x13_files import composite, imported


def places(value):
    argument = parse(f"a{{b={value}}}", "f")["a"].get("b")
    return [item and item.text for item in argument.places()]


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("x", ["x"]),
        ("(x)", ["x"]),
        ("()", []),
        ("(2003.10,)", ["2003.10", None]),
        ("( ,3)", [None, "3"]),
        ("(1,,2 3, 4)", ["1", None, "2", "3", "4"]),
        ("(a # b )\n c)", ["a", "c"]),
        ("""("it's # {" 'a "b"')""", ["it's # {", 'a "b"']),
        ("(easter [8] td / 1990.1 // lom)", ["easter[ 8 ]", "td/1990.1//", "lom"]),
        ("(rp1990.1 - 1990.5 -1 +b1)", ["rp1990.1-1990.5", "-1", "+b1"]),
    ],
)
def test_lists(value, expected):
    assert places(value) == expected


def test_case_and_separators_do_not_matter():
    block = parse("SERIES\n{ Period\n=\t4, TITLE='A' ,}x11{}", "f")["series"]
    assert [(each.name, each.line, each.text()) for each in block.arguments.values()] == [
        ("period", 2, "4"),
        ("title", 3, "A"),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x11{}\nx11{}", "f, line 2: `x11` was already given on line 1"),
        ("x11{a=1\nA=2}", "f, line 2: `a` in `x11` was already given on line 1"),
        ("\nx11{a=1\nseats{}", "f, line 2: `x11` is not closed"),
        ("x11{\na=(1 2\nb=3}", "f, line 2: `a` in `x11` has a ( that is not closed"),
        ("x11{a=(1]}", "has a ] that closes nothing"),
        ("x11{a=}", "has no value"),
        ("x11{a}", "Write arguments as name=value"),
        ("\n\nx11{a='b\n'}", "f, line 3: A quotation mark is not closed"),
        ("x11{}}", "'}' stands outside any block"),
        ("x11{a=" + "(" * 50_000, "is not closed"),
        (" " * (LONGEST_SPEC + 1), "A spec can have"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_is_refused_with_its_line(text, message):
    with pytest.raises(SablError, match=re.escape(message)):
        parse(text, "f")


_PIECE = re.compile(r"[\w.+-]+|\s+|.")
_ODD = [
    "",
    "0",
    "-1",
    "1e308",
    "9" * 5000,
    "0.0",
    "9999.12",
    "()",
    "(,)",
    '""',
    "\0",
    "²",
    "٣",
    "f",
]


def mutated(text, words, rng):
    pieces = _PIECE.findall(text)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(pieces))
        is_value = pieces[at - 1] in "=([" or rng.random() < 0.3
        pool = _ODD if is_value and rng.random() < 0.5 else words
        pieces[at] = rng.choice(pool) + (" " + pieces[at] if rng.random() < 0.2 else "")
    return "".join(pieces)


def test_damaged_files_are_imported_or_refused_and_never_crash():
    rng = random.Random(13)
    samples = [{"run.spc": spec, **FILES} for spec in SPECS.values()] + [composite()] * 5
    samples += [{"run.spc": f"series{{file=d {a}}}", "d": text} for a, text in LAYOUTS.values()]
    specs = "".join(text for files in samples for name, text in files.items() if ".spc" in name)
    words, accepted = sorted(set(_PIECE.findall(specs))), 0
    for _ in range(3000):
        files = dict(rng.choice(samples))
        name = rng.choice([name for name in files if name not in FILES])
        files[name] = mutated(files[name], words, rng)
        with suppress(SablError):
            accepted += bool(imported(files).requests)
    assert 150 < accepted < 2500  # Both ways were well tried.
