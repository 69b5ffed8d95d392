"""What can still be read of a file with mistakes, so that its parts can be checked against each other."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from typing import Any, ParamSpec

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from controller.station.causes import meant_keys
from controller.station.errors import Fault, Faults
from controller.station.shapes import Shape

Arguments = ParamSpec("Arguments")


class Unreadable(Exception):
    """A check asked for a key that has a mistake of its own."""


def attempt(
    check: Callable[Arguments, Iterable[Fault]], *arguments: Arguments.args, **named: Arguments.kwargs
) -> Iterator[Fault]:
    """A check's faults, as far as it gets before it needs a key that cannot be read."""
    with suppress(Unreadable, Faults):
        yield from check(*arguments, **named)


def salvage(shape: Shape, data: Any, context: dict[str, Any]) -> Any:
    """Sections in which each faulty key raises Unreadable when it is asked for."""
    shape = shape.given(data)
    if len(shape.sections) == 1:
        return _section(shape, data if isinstance(data, dict) else None, context)
    if shape.container is dict and isinstance(data, dict) and data:
        return {name: salvage(shape.inside(name), entry, context) for name, entry in data.items()}
    if shape.container is list and isinstance(data, list) and data:
        return [salvage(shape.inside(0), entry, context) for entry in data]
    raise Unreadable


def _section(shape: Shape, data: dict[str, Any] | None, context: dict[str, Any]) -> BaseModel:
    model = shape.sections[0]
    section = _with_holes(model).model_construct()
    vars(section).clear()
    if data is None:
        return section
    misspelt = meant_keys(data, shape)
    for name, field in model.model_fields.items():
        key = field.alias or name
        if key in data:
            with suppress(Unreadable):
                vars(section)[name] = _value(field, data[key], context)
        elif not field.is_required() and key not in misspelt:
            vars(section)[name] = field.get_default(call_default_factory=True)
    return section


def _value(field: FieldInfo, data: Any, context: dict[str, Any]) -> Any:
    shape = Shape.of(field.rebuild_annotation())
    if (
        not shape.tag
    ):  # a union's tag is lost with the field, and trying each kind could settle on a wrong one
        with suppress(ValidationError):
            return _reader(field).validate_python(data, context=context)
    return salvage(shape, data, context)


@cache
def _reader(field: FieldInfo) -> TypeAdapter[Any]:
    return TypeAdapter(field.rebuild_annotation())


@cache
def _with_holes(model: type[BaseModel]) -> type[BaseModel]:
    def missing(_: BaseModel, name: str) -> None:
        raise Unreadable if name in model.model_fields else AttributeError(name)

    def items(section: BaseModel) -> Iterator[tuple[str, Any]]:
        return ((name, getattr(section, name)) for name in model.model_fields)

    return type(model.__name__, (model,), {"__getattr__": missing, "__iter__": items, "__module__": __name__})
