"""A page with a table of keys for each section of a file."""

import re
from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from controller.station.fields import Amount
from controller.station.shapes import Shape, keys_of
from dutypoint.reference.values import bounds, default, written

Places = dict[type[BaseModel], list[str]]  # where each section may stand

_PLAIN = {bool: "true or false", int: "whole number", float: "number", Path: "path", Amount: "quantity"}
_BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def key_page(model: type[BaseModel], title: str, guide: str) -> str:
    places: Places = {model: [""]}
    _collect(model, "", places)
    lines = [
        f"# {title} keys",
        "",
        f"Every key of a {title.lower()} file. {guide} shows them in use. A quantity takes any",
        "[unit of its kind](station-file.md#units); defaults are shown in metric.",
        "",
        "`python -m dutypoint.reference` writes this page from the models.",
    ]
    for section, paths in places.items():
        lines += ["", f"## {_heading(paths[0])}", ""]
        if len(paths) > 1:
            lines += [f"Also {', '.join(map(_heading, paths[1:]))}.", ""]
        lines += ["| Key | Value | Default | Meaning |", "|---|---|---|---|"]
        keys = [(key, field) for key, field in keys_of(section).items() if not paths[0].count(f"({key}: ")]
        lines += [
            _row(key, field, places) for key, field in sorted(keys, key=lambda k: not k[1].is_required())
        ]
    return "\n".join(lines) + "\n"


def _collect(section: type[BaseModel], path: str, places: Places) -> None:
    for key, field in keys_of(section).items():
        for inner, place in _sections(Shape.of(field.rebuild_annotation()), f"{path}.{key}".lstrip(".")):
            paths = places.setdefault(inner, [])
            paths += [place] if place not in paths else []
            if paths == [place]:
                _collect(inner, place.partition(" ")[0], places)


def _sections(shape: Shape, path: str) -> Iterator[tuple[type[BaseModel], str]]:
    if shape.container:
        yield from _sections(shape.inside(0), path + (".NAME" if shape.container is dict else ""))
    for section in shape.sections:
        kind = f" ({shape.tag}: {Shape.of(section).inside(shape.tag).choices[0]})" if shape.tag else ""
        yield section, path + kind


def _heading(place: str) -> str:
    path, _, kind = place.partition(" ")
    return f"`{path}` {kind}".strip() if path else "Top level"


def _link(text: str, place: str) -> str:
    anchor = re.sub(r"[^\w -]", "", _heading(place).lower()).replace(" ", "-")
    return f"[{text}](#{anchor})"


def _row(key: str, field: FieldInfo, places: Places) -> str:
    shape = Shape.of(field.rebuild_annotation())
    value = default(field, shape)
    shown = "required" if field.is_required() else "" if value is None else f"`{_yaml(value)}`"
    about = (field.description or "").replace("|", "\\|")
    return f"| `{key}` | {_value(shape, places)} | {shown} | {about} |"


def _value(shape: Shape, places: Places) -> str:
    if shape.tag:
        kinds = ((Shape.of(s).inside(shape.tag).choices[0], places[s][0]) for s in shape.sections)
        return f"`{shape.tag}`: " + ", ".join(_link(*kind) for kind in kinds)
    if shape.sections:
        return _link("section", places[shape.sections[0]][0])
    if shape.container:
        outer = "by name" if shape.container is dict else "two" if shape.is_pair else "list"
        return f"{outer}: {_value(shape.inside(0), places)}"
    if shape.choices:
        return ", ".join(f"`{choice}`" for choice in shape.choices)
    limits = [f"{_BOUNDS[b]} {written(value, shape)}" for b, value in bounds(shape).items() if b in _BOUNDS]
    return ", ".join([shape.dimension or _PLAIN.get(shape.options[0], "text"), *limits])


def _yaml(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_yaml, value))}]"
    return (
        str(value).lower()
        if isinstance(value, bool)
        else f"{value:g}"
        if isinstance(value, float)
        else str(value)
    )
