"""Schemas for answers, derived from dataclasses so that each field is declared once.

They only describe: an answer is serialised from the dataclass itself, by `sabl.encoding`.
"""

import ast
import inspect
import operator
import sys
from dataclasses import fields, is_dataclass
from functools import cache, reduce
from itertools import pairwise
from types import UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

from pydantic import BaseModel, ConfigDict, Field, create_model

from sabl_core.arrays import FloatArray, GappyArray


def schema_of(annotation: Any) -> Any:
    """`annotation` with models in place of its dataclasses, and lists in place of its arrays."""
    if annotation == GappyArray:
        return list[float | None]
    if annotation == FloatArray:
        return list[float]
    if isinstance(annotation, type) and is_dataclass(annotation):
        return _model_of(annotation)
    if get_origin(annotation) is list:
        return list[schema_of(get_args(annotation)[0])]  # type: ignore[misc]
    if get_origin(annotation) in (Union, UnionType):
        return reduce(operator.or_, map(schema_of, get_args(annotation)))
    return annotation


@cache
def _model_of(result: type) -> type[BaseModel]:
    hints = get_type_hints(result, include_extras=True)
    docstrings: dict[str, str] = {}
    for base in filter(is_dataclass, reversed(result.__mro__)):
        docstrings |= _field_docstrings(base.__module__).get(base.__name__, {})
    described: dict[str, Any] = {
        field.name: (
            schema_of(hints[field.name]),
            Field(None if field.default is None else ..., description=docstrings.get(field.name)),
        )
        for field in fields(result)
    }
    return create_model(
        result.__name__,
        __doc__=result.__doc__,
        __module__=result.__module__,
        __config__=ConfigDict(defer_build=True, protected_namespaces=()),
        **described,
    )


@cache
def _field_docstrings(module: str) -> dict[str, dict[str, str]]:
    """The string under each field, by class and field. Python keeps these only in the source."""
    tree = ast.parse(inspect.getsource(sys.modules[module]))
    docstrings: dict[str, dict[str, str]] = {}
    for owner in (node for node in tree.body if isinstance(node, ast.ClassDef)):
        for pair in pairwise(owner.body):
            match pair:
                case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                    docstrings.setdefault(owner.name, {})[name] = inspect.cleandoc(text)
    return docstrings
