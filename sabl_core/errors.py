"""What the core says when it refuses a request, or warns about an answer."""

from collections.abc import Sequence
from dataclasses import dataclass


class SablError(ValueError):
    """Input that cannot be worked with.

    `code` is stable, `message` gives the cause, the place and the remedy, and `field` is the
    dotted path of the input at fault, such as `spec.power`.
    """

    def __init__(self, code: str, message: str, field: str | None = None) -> None:
        super().__init__(code, message, field)
        self.code = code
        self.message = message
        self.field = field

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Notice:
    """A warning, such as of a fallback or a guess, that comes with an answer."""

    code: str
    """Stable, for programs."""
    message: str
    """What happened, where, and what to do about it."""


def listing(items: Sequence[str], most: int = 5, total: int = 0) -> str:
    """Name the first few of `items` in a message, and count the rest, or those of a `total`."""
    shown, count = ", ".join(items[:most]), total or len(items)
    return shown if count <= most else f"{shown} and {count - most:,} more"
