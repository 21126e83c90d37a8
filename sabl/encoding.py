"""Results as JSON: pydantic checks the core's dataclasses, and orjson writes them."""

import threading
from functools import cache
from typing import Any, TypeVar

import numpy as np
import orjson
from pydantic import TypeAdapter

from sabl_core.result import CHECKS
from sabl_core.spec.base import Options

_BUILDING = threading.Lock()  # Pydantic parses source, which in Python 3.11 is not safe in threads.
_Content = TypeVar("_Content")


def to_json(content: Any) -> bytes:
    """Check a result and serialise it. NaN, where it marks a missing point, becomes `null`."""
    return plain_json(validated(content))


def plain_json(checked: Any) -> bytes:
    return orjson.dumps(checked, default=_plain, option=orjson.OPT_SERIALIZE_NUMPY)


def validated(content: _Content) -> _Content:
    """A copy whose fields are as its class declares them. It shares the arrays.

    A field that cannot be is a fault in sabl, and raises pydantic's `ValidationError`.
    """
    kind: type = type(content)
    copy: _Content = validator(kind).validate_python([content])[0]
    return copy


@cache
def validator(kind: type) -> TypeAdapter[list[Any]]:
    """Of a list, since pydantic takes a config for that, and not for a bare dataclass."""
    with _BUILDING:
        return TypeAdapter(list[kind], config=CHECKS)  # type: ignore[valid-type]


def _plain(value: Any) -> Any:
    if isinstance(value, Options):  # `but` checks nothing, and a returned spec must post back.
        value.model_validate(vars(value))
        return vars(value)
    if isinstance(value, np.ndarray):  # orjson takes only contiguous arrays itself.
        return value.tolist()
    raise TypeError(f"{type(value).__name__} has no JSON form")
