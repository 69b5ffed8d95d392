"""Reads a station file."""

from pathlib import Path

from controller.station.document import Document
from controller.station.model import Station


def load_station(path: Path | str, text: str | None = None) -> Station:
    """Raises InputError with every mistake. With `text`, `path` only names it and anchors its paths."""
    return Document(Path(path), text).validate(Station)
