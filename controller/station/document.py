"""A YAML file read into a pydantic model, with each mistake's line."""

from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError

from controller.station.errors import InputError, Mistake

Model = TypeVar("Model", bound=BaseModel)
KeyPath = tuple[str | int, ...]


class Document:
    """Scalars stay text, so that `off` is never false nor `1.10` 1.1; the models convert them."""

    def __init__(self, path: Path, text: str | None = None) -> None:
        self.path = path
        self._lines: dict[KeyPath, int] = {}
        self.data = self._plain(yaml.compose(path.read_text() if text is None else text, yaml.SafeLoader), ())

    def mistake(self, key: KeyPath, cause: str) -> Mistake:
        line = next((self._lines[key[:n]] for n in range(len(key), 0, -1) if key[:n] in self._lines), 1)
        return Mistake(str(self.path), line, ".".join(map(str, key)), cause)

    def validate(self, model: type[Model]) -> Model:
        try:
            return model.model_validate(self.data, context={"folder": self.path.parent})
        except ValidationError as error:
            raise InputError(*(self.mistake(e["loc"], e["msg"]) for e in error.errors())) from None

    def _plain(self, node: yaml.Node, key: KeyPath) -> Any:
        self._lines.setdefault(key, node.start_mark.line + 1)
        if isinstance(node, yaml.SequenceNode):
            return [self._plain(item, (*key, i)) for i, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            merged = {}
            for name, value in node.value:
                if name.value == "<<":
                    merged.update(self._plain(value, key))
                else:
                    merged[name.value] = self._plain(value, (*key, name.value))
            return merged
        return None if node.tag.endswith(":null") else node.value
