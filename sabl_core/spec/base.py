"""What every block of options has in common."""

from typing import Annotated, Any, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, Strict, ValidationError

from sabl_core.dates.text import is_date_object, text_of
from sabl_core.errors import SablError

# Strict, because pydantic would otherwise read `true` and `"1"` as numbers.
Number = Annotated[float, Strict()]
Count = Annotated[int, Strict()]
Switch = Annotated[bool, Strict()]

Name = Annotated[str, Field(min_length=1, max_length=100)]
Date = Annotated[
    str,
    Field(max_length=30),
    BeforeValidator(lambda given: text_of(given) if is_date_object(given) else given),
]
Value = Annotated[Number, Field(ge=-1e100, le=1e100)]


class Options(BaseModel):
    """A frozen block of options. The docstring under a field is its description everywhere."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )

    def but(self, **changes: Any) -> Self:
        """A copy with some fields replaced. They are not checked again."""
        return self.model_copy(update=changes)


_Block = TypeVar("_Block", bound=Options)


def checked(block: type[_Block], given: Any, place: str, code: str = "invalid_field") -> _Block:
    """The options in `given`, or a refusal that names the first field at fault under `place`."""
    try:
        return block.model_validate(given)
    except ValidationError as error:
        fault = error.errors()[0]
        field = ".".join(filter(None, [place, *map(str, fault["loc"])]))
        cause = fault["msg"].removeprefix("Value error, ")
        raise SablError(code, f"{field}: {cause}.", field) from None
