"""The grammar of a spec file: blocks of arguments, each of which remembers its line."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from sabl_core.errors import SablError

# A saved model with X-13's most regressors, at their full length, has a third of this.
LONGEST_SPEC = 4 * 2**20

_TOKEN = re.compile(
    r"""(?P<line_end>\n)|[^\S\n]+|\#.*|"(?P<double>[^"\n]*)"|'(?P<single>[^'\n]*)'
    |(?P<mark>[{}()\[\]=,"'])|(?P<word>[^\s{}()\[\]=,"'\#]+)""",
    re.VERBOSE,
)
_NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][+-]?\d+)?", re.ASCII | re.IGNORECASE)
_MOST_NAMED = 100
_CLOSING = {"(": ")", "[": "]"}
_Meaning = TypeVar("_Meaning")


def refusal(code: str, file: str, line: int | None, text: str) -> SablError:
    place = file if line is None else f"{file}, line {line:,}"
    return SablError(code, f"{place}: {text}", "file")


def all_at_once(errors: Sequence[SablError]) -> SablError:
    """One refusal that says all that they do, under the code of the first."""
    messages = list(dict.fromkeys(error.message for error in errors))
    rest = len(messages) - _MOST_NAMED
    text = " ".join(messages[:_MOST_NAMED]) + (f" There are {rest:,} more." if rest > 0 else "")
    return SablError(errors[0].code, text, errors[0].field)


def shown(text: str) -> str:
    """A user's text, short enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def as_number(text: str) -> float | None:
    """The finite number that Fortran reads from `text`, if there is one."""
    if not _NUMBER.fullmatch(text):
        return None
    number = float(text.lower().replace("d", "e"))
    return number if math.isfinite(number) else None


class Token(NamedTuple):
    text: str
    line: int
    mark: str = ""
    """The punctuation that it is. Empty for a word or a quoted string."""


@dataclass
class Argument:
    """`name=value`. A single value and a list of one are the same."""

    file: str
    block: str
    name: str
    line: int
    tokens: list[Token]
    is_read: bool = False

    @property
    def title(self) -> str:
        return f"`{self.name[:40]}` in `{self.block}`"

    def invalid(self, fault: str, line: int | None = None) -> SablError:
        return refusal("x13_invalid", self.file, line or self.line, f"{self.title} {fault}")

    def unsupported(self, fault: str, line: int | None = None) -> SablError:
        return refusal("x13_unsupported", self.file, line or self.line, f"{self.title} {fault}")

    def places(self) -> list[Token | None]:
        """The items of a list, with None for a place that is left empty."""
        tokens = self.tokens
        if tokens[0].mark == "(" and tokens[-1].mark == ")":
            tokens = tokens[1:-1]
        places: list[Token | None] = []
        after_comma = True
        for token in _with_suffixes_joined(tokens):
            if token.mark not in ("", ","):
                raise self.invalid(f"has a stray {token.mark}. Give one value or one list.")
            if not token.mark or after_comma:
                places.append(None if token.mark else token)
            after_comma = token.mark == ","
        return [*places, None] if places and after_comma else places

    def items(self) -> list[Token]:
        return [item for item in self.places() if item]

    def words(self) -> list[str]:
        return [item.text.lower() for item in self.items()]

    def padded(self, count: int) -> list[Token | None]:
        """Exactly `count` places."""
        places = self.places()
        if any(places[count:]):
            raise self.invalid(f"has {len(places):,} values. Give at most {count}.")
        return (places + [None] * count)[:count]

    def item(self) -> Token:
        items = self.items()
        if len(items) != 1:
            raise self.invalid(
                f"has {len(items):,} values. Give one, in quotation marks if it holds a blank."
            )
        return items[0]

    def text(self) -> str:
        return self.item().text.strip()

    def number(self, item: Token | None = None) -> float:
        item = item or self.item()
        if (number := as_number(item.text.strip())) is None:
            raise self.invalid(f"has {shown(item.text)}. Give a number.", item.line)
        return number

    def integer(self, least: int, most: int, item: Token | None = None) -> int:
        number = self.number(item)
        if not (number.is_integer() and least <= number <= most):
            raise self.invalid(f"is {number:g}. Give a whole number from {least} to {most}.")
        return int(number)

    def choice(self, meanings: Mapping[str, _Meaning], item: Token | None = None) -> _Meaning:
        item = item or self.item()
        word = item.text.strip().lower()
        if word not in meanings:
            fault = f"has {shown(item.text)}. Give one of {', '.join(meanings)}."
            raise self.invalid(fault, item.line)
        return meanings[word]

    def choices(self, meanings: Mapping[str, _Meaning]) -> list[_Meaning]:
        return [self.choice(meanings, item) for item in self.items()]

    def is_yes(self) -> bool:
        return self.choice({"yes": True, "no": False})


@dataclass
class Block:
    """`name{ ... }`, which X-13's manual calls a spec. One that is not in the file is false."""

    file: str
    name: str
    line: int | None = None
    arguments: dict[str, Argument] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return self.line is not None

    def get(self, name: str) -> Argument | None:
        """The argument, which now counts as honoured. Whatever is never fetched is refused."""
        if argument := self.arguments.get(name):
            argument.is_read = True
        return argument

    def says_yes(self, name: str) -> bool:
        argument = self.get(name)
        return argument is not None and argument.is_yes()

    def invalid(self, fault: str) -> SablError:
        return refusal("x13_invalid", self.file, self.line, f"`{self.name[:40]}` {fault}")

    def unsupported(self, fault: str) -> SablError:
        return refusal("x13_unsupported", self.file, self.line, f"`{self.name}` {fault}")


@dataclass
class ParsedSpec:
    name: str
    blocks: dict[str, Block]

    def __getitem__(self, block: str) -> Block:
        return self.blocks.get(block) or Block(self.name, block)

    @property
    def series_or_composite(self) -> Block:
        return self["series"] or self["composite"]


def parse(text: str, file: str) -> ParsedSpec:
    """Read the blocks of a spec, in one pass and with no recursion."""
    if len(text) > LONGEST_SPEC:
        fault = f"A spec can have {LONGEST_SPEC:,} characters. Move its data to a file."
        raise refusal("x13_too_large", file, None, fault)
    tokens, blocks, at = list(_tokens(text, file)), dict[str, Block](), 0
    while at < len(tokens):
        first = tokens[at]
        if not _is_name_before("{", tokens, at):
            fault = f"{shown(first.text)} stands outside any block. Write blocks as name{{ ... }}."
            raise refusal("x13_syntax", file, first.line, fault)
        block = Block(file, first.text.lower()[:40], first.line)
        if block.name in blocks:
            raise block.invalid(f"was already given on line {blocks[block.name].line}. Keep one.")
        blocks[block.name] = block
        at = _read_arguments(block, tokens, at + 2)
    return ParsedSpec(file, blocks)


def _tokens(text: str, file: str) -> Iterator[Token]:
    line = 1
    for match in _TOKEN.finditer(text):
        kind = match.lastgroup
        if kind == "line_end":
            line += 1
        elif kind == "mark" and match[kind] in "\"'":
            raise refusal("x13_syntax", file, line, "A quotation mark is not closed on its line.")
        elif kind is not None:
            yield Token(match[kind], line, match[kind] if kind == "mark" else "")


def _is_name_before(mark: str, tokens: list[Token], at: int) -> bool:
    return at + 1 < len(tokens) and not tokens[at].mark and tokens[at + 1].mark == mark


def _read_arguments(block: Block, tokens: list[Token], at: int) -> int:
    """Fill `block`, and return the position after its closing brace."""
    while at < len(tokens) and not _is_name_before("{", tokens, at):
        first = tokens[at]
        if first.mark == "}":
            return at + 1
        if first.mark == ",":
            at += 1
            continue
        if not _is_name_before("=", tokens, at):
            fault = f"`{block.name}` has {shown(first.text)}. Write arguments as name=value."
            raise refusal("x13_syntax", block.file, first.line, fault)
        argument = Argument(block.file, block.name, first.text.lower(), first.line, [])
        if earlier := block.arguments.get(argument.name):
            raise argument.invalid(f"was already given on line {earlier.line}. Keep one.")
        block.arguments[argument.name] = argument
        at = _read_value(argument, tokens, at + 2)
    raise refusal("x13_syntax", block.file, block.line, f"`{block.name}` is not closed. Add }}.")


def _read_value(argument: Argument, tokens: list[Token], at: int) -> int:
    def fault(text: str, line: int) -> SablError:
        return refusal("x13_syntax", argument.file, line, f"{argument.title} {text}")

    opened: list[Token] = []
    while at < len(tokens) and tokens[at].mark not in ("{", "}", "="):
        token = tokens[at]
        if _is_name_before("=", tokens, at) or _is_name_before("{", tokens, at):
            break
        if token.mark in _CLOSING:
            opened.append(token)
        elif token.mark in _CLOSING.values() and (
            not opened or _CLOSING[opened.pop().mark] != token.mark
        ):
            raise fault(f"has a {token.mark} that closes nothing. Remove it.", token.line)
        if opened or token.mark != ",":
            argument.tokens.append(token)
        at += 1
    if opened:
        raise fault(f"has a {opened[-1].mark} that is not closed. Close it.", opened[-1].line)
    if not argument.tokens:
        raise fault("has no value. Give one, or remove it.", argument.line)
    return at


def _with_suffixes_joined(tokens: list[Token]) -> Iterator[Token]:
    """Make one item of `easter [8]`, of `td / 1990.1 /` and of `rp2001.1 - 2002.1`."""
    pieces: list[str] = []
    line, in_brackets = 0, False
    for token in tokens:
        if in_brackets:
            pieces.append(" " + token.text)
            in_brackets = token.mark != "]"
        elif pieces and _continues(pieces[-1], token):
            pieces.append(token.text)
            in_brackets = token.mark == "["
        else:
            if pieces:
                yield Token("".join(pieces), line)
            pieces, line = [] if token.mark else [token.text], token.line
            if token.mark:
                yield token
    if pieces:
        yield Token("".join(pieces), line)


def _continues(before: str, token: Token) -> bool:
    if token.mark:
        return token.mark == "["
    awaits_date = before.endswith(("/", "-")) and token.text[:1].isdigit()
    return awaits_date or token.text in ("/", "//", "-") or bool(re.match(r"/+\d", token.text))
