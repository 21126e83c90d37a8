"""What `Accept` and `Accept-Encoding` allow (RFC 9110, section 12)."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Annotated, TypeVar

from fastapi import Header

from sabl_core.errors import SablError

_Format = TypeVar("_Format")

Accept = Annotated[str, Header(include_in_schema=False)]

_QUALITY = re.compile(r";\s*q=(\d(?:\.\d*)?)")


def preferred(accept: str, media_types: Mapping[_Format, str]) -> _Format:
    """The format that `accept` rates highest, or the first of those that tie.

    The most specific range that matches a type rates it, and outranks a wildcard in a tie.
    """
    qualities = _qualities(accept or "*/*")

    def rating(format: _Format) -> tuple[float, int]:
        media_type = media_types[format]
        ranges = enumerate([media_type, media_type.partition("/")[0] + "/*", "*/*"])
        return next(((qualities[r], -rank) for rank, r in ranges if r in qualities), (0, 0))

    best = max(media_types, key=rating)
    if rating(best)[0] == 0:
        offered = ", ".join(media_types.values())
        raise SablError("not_acceptable", f"`Accept` allows none of {offered}. Allow one of them.")
    return best


def takes_lines(accept: str) -> bool:
    """Whether it rates NDJSON, under any of its names, above JSON."""
    qualities = _qualities(accept)
    names = ("application/x-ndjson", "application/ndjson", "application/jsonl")
    return max(qualities.get(name, 0) for name in names) > qualities.get("application/json", 0)


@lru_cache(16)
def takes_gzip(accept_encoding: str) -> bool:
    return _qualities(accept_encoding).get("gzip", 0) > 0


def _qualities(header: str) -> dict[str, float]:
    qualities = {}
    for offer in header.lower().split(","):
        quality = _QUALITY.search(offer)
        qualities[offer.partition(";")[0].strip()] = float(quality[1]) if quality else 1.0
    return qualities
