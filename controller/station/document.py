"""A YAML file read into a pydantic model, with each mistake's line."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from controller.station.causes import explain, meant_keys
from controller.station.errors import Fault, InputError, KeyPath, Mistake, refusal
from controller.station.salvage import attempt, salvage
from controller.station.shapes import Shape, part
from controller.station.text import decode, read_bytes, tidy
from controller.station.yaml_tree import YamlTree, dotted

MAX_BYTES = 2**18
MAX_MISTAKES = 100
VERSION = 1

Model = TypeVar("Model", bound=BaseModel)


class Document:
    """Raises InputError if the file cannot be read as YAML. With `text`, `path` only names it."""

    def __init__(self, path: Path, text: str | None = None) -> None:
        self.path = path
        if text is not None and len(text) > MAX_BYTES:
            raise refusal(path, f"is larger than the limit of {MAX_BYTES / 2**20:g} MiB")
        text = decode(path, read_bytes(path, MAX_BYTES), names_matter=True) if text is None else tidy(text)
        self._tree = YamlTree(path, text)
        self.text, self.data = self._tree.text, self._tree.data

    def mistake(self, key: KeyPath, cause: str) -> Mistake:
        """At the key's line, or at that of the nearest section around it."""
        return Mistake(str(self.path), self._mark(key)[0], dotted(key), cause)

    def validate(self, model: type[Model], *checks: Callable[[Model], Iterable[Fault]]) -> Model:
        """Raises InputError with every mistake.

        `checks` compare keys with each other. They run on a file with other mistakes too, and then each
        ends at the first faulty key that it reads; `attempt` keeps the parts of a long one apart.
        """
        self._refuse_newer_version(model)
        self._refuse_another_kind(model)
        context = {"folder": self.path.parent}
        found: list[Fault | Mistake] = [*self._tree.repeats, *self._settle_blanks(model)]
        try:
            section = model.model_validate(self.data, context=context)
        except ValidationError as error:
            for details in error.errors(include_url=False)[: 5 * MAX_MISTAKES]:
                found += explain(details, model, self.data)
            section = salvage(Shape.of(model), self.data, context)
        for check in checks:
            found += attempt(check, section)
        if found:
            raise InputError(*self._in_order(found))
        return section

    def _mark(self, key: KeyPath) -> tuple[int, int]:
        return next(self._tree.marks[key[:n]] for n in range(len(key), -1, -1) if key[:n] in self._tree.marks)

    def _refuse_newer_version(self, model: type[BaseModel]) -> None:
        """Alone, because its other keys would only seem to be mistakes."""
        given = str(self.data.get("version"))
        if "version" in model.model_fields and given.isdecimal() and int(given[:9]) > VERSION:
            cause = f"this Dutypoint reads version {VERSION}, not {given[:9]}; install a newer one"
            raise InputError(self.mistake(("version",), cause))

    def _refuse_another_kind(self, model: type[BaseModel]) -> None:
        """Such as a scenario given as the station, whose every key would be a mistake."""
        shape = Shape.of(model)
        needed = [key for key, field in shape.keys.items() if field.is_required() and key != "version"]
        unknown = [key for key in self.data if key not in shape.keys]
        present = {*self.data, *meant_keys(self.data, shape)}
        if needed and not present & set(needed) and len(unknown) > max(1, len(self.data) / 2):
            cause = f"is another kind of file: it has {', '.join(key[:40] for key in unknown[:3])}"
            cause += f" but no {', '.join(needed[:3])}; are the files in the right order?"
            raise refusal(self.path, cause, self._mark((unknown[0],))[0])

    def _settle_blanks(self, model: type[BaseModel]) -> Iterator[Fault]:
        """An empty section is as good as none. An empty value may be a forgotten limit, so it is refused."""
        for key in self._tree.blanks:
            data: Any = self.data
            outer = Shape.of(model)
            for step in key[:-1]:
                data = part(data, step)
                outer = outer.inside(step).given(data)
            name = str(key[-1])
            if name in outer.keys and not outer.keys[name].is_required():
                if outer.inside(name).sections or outer.inside(name).container:
                    data.pop(name, None)
                else:
                    yield Fault(key, "has no value; give one, or take the key out")

    def _in_order(self, found: list[Fault | Mistake]) -> list[Mistake]:
        """By line. A mistake in an anchor is told once, and so is a key that has no value."""
        told: dict[object, Mistake] = {}
        for fault in found:
            if isinstance(fault, Mistake):
                told.setdefault(fault, fault)
            else:
                cause = "" if fault.key in self._tree.blanks else fault.cause
                told.setdefault((self._mark(fault.key), fault.key[-1:], cause), self.mistake(*fault))
        file = str(self.path)
        mistakes = sorted(told.values(), key=lambda m: (m.file != file, m.file, m.line or 0))
        if len(mistakes) > MAX_MISTAKES:
            mistakes[MAX_MISTAKES:] = [
                Mistake(file, None, "", f"has more than these {MAX_MISTAKES} mistakes")
            ]
        return mistakes
