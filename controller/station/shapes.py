"""What the models expect at each key, read from their annotations."""

from dataclasses import dataclass
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, BeforeValidator
from pydantic.fields import FieldInfo

from controller.station.fields import Quantity
from controller.station.units import Dimension


@dataclass(frozen=True)
class Shape:
    options: tuple[Any, ...] = ()  # the types allowed, without None
    metadata: tuple[Any, ...] = ()  # bounds and validators
    nullable: bool = False

    @classmethod
    def of(cls, annotation: Any) -> "Shape":
        origin, arguments = get_origin(annotation), get_args(annotation)
        if origin is Annotated:
            inner = cls.of(arguments[0])
            extras = [m for a in arguments[1:] for m in (a.metadata if isinstance(a, FieldInfo) else [a])]
            return cls(inner.options, (*inner.metadata, *extras), inner.nullable)
        if origin in (Union, UnionType):
            parts = [cls.of(argument) for argument in arguments if argument is not NoneType]
            options, metadata = sum((p.options for p in parts), ()), sum((p.metadata for p in parts), ())
            return cls(options, metadata, NoneType in arguments)
        return cls((annotation,))

    @property
    def sections(self) -> list[type[BaseModel]]:
        return [
            option for option in self.options if isinstance(option, type) and issubclass(option, BaseModel)
        ]

    @property
    def container(self) -> Any:
        """dict, list or tuple; else None."""
        origins: list[Any] = [get_origin(option) for option in self.options]
        return next((origin for origin in origins if origin in (dict, list, tuple)), None)

    @property
    def is_pair(self) -> bool:
        return self.container is tuple and ... not in get_args(self.options[0])

    @property
    def choices(self) -> list[str]:
        return [str(choice) for o in self.options if get_origin(o) is Literal for choice in get_args(o)]

    @property
    def dimension(self) -> Dimension | None:
        readers = (m.func for m in self.metadata if isinstance(m, BeforeValidator))
        return next((reader.dimension for reader in readers if isinstance(reader, Quantity)), None)

    @property
    def keys(self) -> dict[str, FieldInfo]:
        """Of a section that comes in one kind."""
        return keys_of(self.sections[0]) if len(self.sections) == 1 else {}

    @property
    def tag(self) -> str | None:
        """The key, such as `kind`, that tells which of several sections is meant."""
        if len(self.sections) < 2:
            return None
        kinds = [{k for k, f in keys_of(s).items() if Shape.of(f.annotation).choices} for s in self.sections]
        return min(set.intersection(*kinds), default=None)

    def kind(self, name: object) -> "Shape":
        """Narrowed to the section with that tag or class name."""
        for section in self.sections:
            if name == section.__name__ or (self.tag and name in Shape((section,)).inside(self.tag).choices):
                return Shape((section,))
        return Shape(tuple(option for option in self.options if option not in self.sections))

    def given(self, data: object) -> "Shape":
        """Narrowed to the kind that the data names."""
        return self.kind(data.get(self.tag)) if self.tag and isinstance(data, dict) else self

    def inside(self, step: str | int) -> "Shape":
        if isinstance(step, str) and step in self.keys:
            return Shape.of(self.keys[step].rebuild_annotation())
        for option in self.options:
            if get_origin(option) in (dict, list, tuple):
                return Shape.of([argument for argument in get_args(option) if argument is not ...][-1])
        return Shape()


def keys_of(section: type[BaseModel]) -> dict[str, FieldInfo]:
    return {field.alias or name: field for name, field in section.model_fields.items()}


def part(data: Any, step: str | int) -> Any:
    """What the file holds one step further in, or None."""
    if isinstance(data, list):
        return data[step] if isinstance(step, int) and step < len(data) else None
    return data.get(step) if isinstance(data, dict) else None
