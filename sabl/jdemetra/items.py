"""A workspace's XML, and its nested items. Whatever item is never fetched is refused."""

import math
import re
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple, TypeVar
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from sabl.x13.files.sources import Source
from sabl.x13.files.syntax import as_number, refusal, shown
from sabl_core.errors import SablError

_Meaning = TypeVar("_Meaning")
_CELLS_PER_TAG = 4


def parsed(source: Source, name: str) -> Element:
    """With no namespaces. A DTD is refused, so there is no entity, and no address to open."""
    source.charge(name, len(data := source.content(name)))
    if data.count(b"<") > (most := source.limits.cells // _CELLS_PER_TAG):
        raise refusal("x13_too_large", name, None, f"It has over {most:,} tags. Split it.")
    try:
        root: Element = fromstring(data, forbid_dtd=True)
    except DefusedXmlException:
        fault = "It has a DOCTYPE, which JDemetra+ never writes. Remove that."
    except (ParseError, ValueError, LookupError) as error:
        fault = f"It is no sound XML ({str(error)[:200]}). Save the workspace again."
    else:
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
        return root
    raise refusal("jdemetra_invalid", name, None, fault)


class Parameter(NamedTuple):
    value: float | None
    """None if it has yet to be estimated."""
    is_fixed: bool


class Items:
    """An element's `item`s by name, and its other children and its attributes by tag."""

    def __init__(self, element: Element | None, path: str, faults: list[SablError]) -> None:
        self.element, self.path, self.faults = element, path, faults
        self._all: dict[str, Element] = {}
        for name, text in () if element is None else element.items():
            self._all[name] = Element(name)
            self._all[name].text = text
        for child in () if element is None else element:
            is_item = child.tag == "item" and child.get("name") and len(child)
            name = child.get("name", "") if is_item else child.tag
            self._all[name] = child[0] if is_item else child
        self.unread = dict.fromkeys(self._all)
        self._blocks: dict[str, Items] = {}

    def __bool__(self) -> bool:
        return self.element is not None

    def __contains__(self, name: str) -> bool:
        return name in self._all

    def __getitem__(self, name: str) -> "Items":
        if name not in self._blocks:
            self._blocks[name] = Items(self.take(name), f"{self.path}.{name[:40]}", self.faults)
        return self._blocks[name]

    def numbered(self, stem: str) -> list["Items"]:
        """Such as `outlier1`, `outlier2` and so on."""
        return [self[name] for name in self._all if re.fullmatch(rf"{stem}\d+", name)]

    def each(self, tag: str) -> list["Items"]:
        """The children that share a tag."""
        self.take(tag)
        children = () if self.element is None else self.element.findall(tag)
        listed = [Items(child, f"{self.path}.{tag}", self.faults) for child in children]
        self._blocks |= {f"{tag} {number}": each for number, each in enumerate(listed)}
        return listed

    def take(self, *names: str) -> Element | None:
        """The first of these that is there. All of them now count as honoured."""
        for name in names:
            self.unread.pop(name, None)
        return next((self._all[name] for name in names if name in self._all), None)

    def text(self, *names: str) -> str:
        element = self.take(*names)
        return "" if element is None else "".join(element.itertext()).strip()

    def is_on(self, name: str, usual: bool = False) -> bool:
        return self.choice(name, {"true": True, "false": False}, usual)

    def number(self, name: str, usual: float, text: str | None = None) -> float:
        if not (text := self.text(name) if text is None else text):
            return usual
        if (number := as_number(text)) is None:
            raise self.invalid(name, f"has {shown(text)}, which is no number.")
        return number

    def numbers(self, name: str) -> list[float]:
        words = self.text(name).split()
        return [math.nan if word == "NaN" else self.number(name, 0, word) for word in words]

    def count(self, name: str, usual: int, least: int = 0, most: int = 9999) -> int:
        number = float(self.number(name, usual))
        if not (number.is_integer() and least <= number <= most):
            raise self.invalid(name, f"must be a whole number from {least} to {most}.")
        return int(number)

    def day(self, name: str, text: str | None = None) -> date:
        text = self.text(name) if text is None else text
        try:
            return date.fromisoformat(text[:10])
        except ValueError:
            raise self.invalid(name, f"has {shown(text)}, which is no date.") from None

    def choice(
        self, name: str, meanings: Mapping[str, _Meaning], usual: _Meaning, word: str = ""
    ) -> _Meaning:
        """The keys are in lower case, since the two versions differ in that."""
        if (word := word or self.text(name)) and word.lower() not in meanings:
            self.refuse(name, f"is {shown(word)}, and sabl has only {', '.join(meanings)}.")
        return meanings.get(word.lower(), usual)

    def parameters(self, *names: str) -> list[Parameter]:
        found, parameters = self.take(*names), []
        for each in () if found is None else [found] if found.tag == "param" else found:
            kind, text = each.get("type"), each.findtext("value", "").strip()
            is_known = kind in ("Fixed", "Estimated", "Derived")
            value = self.number(names[0], 0, text) if is_known else None
            parameters.append(Parameter(value, kind == "Fixed"))
        return parameters

    def require(self, **defaults: str) -> None:
        """Refuse each of these that is not at its default."""
        for name, usual in defaults.items():
            text = self.text(name) or usual
            if text != usual and as_number(text) not in {as_number(usual)} - {None}:
                self.refuse(name, f"is {shown(text)}, and sabl has only {usual}.")

    def invalid(self, name: str, fault: str, code: str = "jdemetra_invalid") -> SablError:
        return SablError(code, f"`{self.path}.{name[:80]}` {fault}", "file")

    def refuse(self, name: str, fault: str) -> None:
        """The translation goes on, so that all are named at once."""
        self.faults.append(self.invalid(name, fault, "jdemetra_unsupported"))

    def refuse_unread(self) -> None:
        for name in self.unread:
            self.refuse(name, "could change the results, and is not known to sabl.")
        for block in self._blocks.values():
            block.refuse_unread()


NO_ITEMS = Items(None, "", [])
