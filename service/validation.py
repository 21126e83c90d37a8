"""From bytes to a request that is checked and within the limits, or to a refusal with a remedy."""

from collections.abc import Mapping, Sequence
from sys import float_info
from typing import Any, TypeVar

import orjson
from pydantic import BaseModel, ValidationError
from pydantic_core import from_json

from sabl_core.errors import SablError

_Model = TypeVar("_Model", bound=BaseModel)
_Fault = Mapping[str, Any]

_FAULTS_NAMED = 5
_FAULTS_READ = 200_000
_NOT_AN_OBJECT = "is {input}, which is not an object. Give its fields in braces"
# By pydantic's type of error. A phrase follows the name of the place.
_PHRASES = {
    "missing": "is missing. Add it",
    "extra_forbidden": "is not a known field. Correct its spelling, or remove it",
    "float_type": "is {input}, which is not a number. Give a number, without quotes",
    "finite_number": "is {input}. Give a finite number",
    "int_type": "is {input}, which is not a whole number. Give one, without quotes or a point",
    "int_parsing": "is {input}, which is not a whole number. Give one",
    "bool_type": "is {input}. Give true or false, without quotes",
    "string_type": "is {input}, which is not text. Give text, in quotes",
    "list_type": "is {input}, which is not a list. Give a list, in brackets",
    "model_type": _NOT_AN_OBJECT,
    "dict_type": _NOT_AN_OBJECT,
    "literal_error": "is {input}. Give {expected}",
    "enum": "is {input}. Give {expected}",
    "greater_than": "is {input}. Give more than {gt}",
    "greater_than_equal": "is {input}. Give {ge} or more",
    "less_than": "is {input}. Give less than {lt}",
    "less_than_equal": "is {input}. Give {le} or less",
    "too_short": "has too few items. Give at least {min_length:,}",
    "too_long": "has too many items. Give at most {max_length:,}",
    "string_too_long": "is too long. Give at most {max_length:,} characters",
    "value_error": "cannot be used: {error}",
}


def parse(model: type[_Model], text: bytes | str, within: str = "") -> _Model:
    """Read JSON `text` as a `model`. `within` is its place in a larger request, if any."""
    return check(model, read_json(text, within or "The body"), within)


def read_json(text: bytes | str, what: str) -> Any:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError:
        pass
    try:  # This reader lets NaN and 1e999 through, to be refused by their place.
        return from_json(text)
    except (ValueError, TypeError) as error:
        fault = f"is not JSON: {error}" if text else "is empty"
        raise SablError("invalid_json", f"{what} {fault}. Send a JSON object in UTF-8.") from None


def check(model: type[_Model], content: Any, within: str = "") -> _Model:
    """Check parsed JSON against a `model`."""
    try:
        return model.model_validate(content)
    except ValidationError as error:
        if error.error_count() > _FAULTS_READ:  # Listing millions would take gigabytes.
            raise SablError(
                "invalid_field",
                f"{within or 'The body'} has {error.error_count():,} faults. Send a small part of "
                "it to see what they are.",
                within or None,
            ) from None
        raise explain(error.errors(include_url=False), within) from None


def explain(faults: Sequence[_Fault], within: str = "") -> SablError:
    """One refusal for pydantic's list of errors."""
    named = [(_place(fault["loc"], within), fault) for fault in faults[:_FAULTS_NAMED]]
    place, first = named[0]
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, SablError):
        return SablError(cause.code, cause.message, cause.field or place or None)
    sentences = [f"{where or 'The body'} {_phrase(fault)}." for where, fault in named]
    if len(faults) > len(named):
        sentences.append(f"There are {len(faults) - len(named):,} more faults.")
    code = {"missing": "missing_field", "extra_forbidden": "unknown_field"}.get(first["type"])
    return SablError(code or "invalid_field", " ".join(sentences), place or None)


def _place(location: Sequence[str | int], within: str) -> str:
    steps = (f"[{step}]" if isinstance(step, int) else f".{step[:60]}" for step in location)
    return (within + "".join(steps)).removeprefix(".")


def _phrase(fault: _Fault) -> str:
    shown = _show(fault.get("input"))
    if fault["type"] not in _PHRASES:
        return f"is {shown}. {fault['msg'].rstrip('.')}"
    phrase = _PHRASES[fault["type"]].format_map({**fault.get("ctx", {}), "input": shown})
    if fault["type"] in ("float_type", "finite_number") and fault["loc"][-2:-1] == ("values",):
        is_regressor = "regressors" in fault["loc"]
        phrase += "" if is_regressor else ", or null where the value is missing"
    return phrase.rstrip(".")


def _show(value: Any) -> str:
    """A value as the caller wrote it, kept short."""
    match value:
        case None | bool():
            return orjson.dumps(value).decode()
        case float() if value != value:
            return "NaN"
        case int() | float():
            return str(value) if abs(value) <= float_info.max else "beyond ±1.8e308"
        case str():
            return repr(value if len(value) <= 40 else value[:40] + "…")
        case list():
            return "a list"
        case _:
            return "an object"
