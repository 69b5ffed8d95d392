"""What a saved state belongs to: one version of the code, and one station file."""

import platform
import sys
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path

from pydantic import BaseModel

import controller
from controller.station.model import Station
from controller.station.wiring import Drive

_CONTROL_CODE = ("core", "hydraulics", "station")
# Sections that the scan never reads: a change of broker or password leaves a replay exact.
_NOT_CONTROL = {"mqtt", "http", "service", "notify", "dead_man", "scada"}
# Keys that came after the first recordings. At its default, one must not make an old file look changed.
_LATER_KEYS = {"strategy", "level_lost"}


@cache
def of_code() -> str:
    """By its text, since a checkout changes while the version number stays."""
    root, checksum = Path(controller.__file__).parent, 0
    for file in sorted(file for package in _CONTROL_CODE for file in (root / package).rglob("*.py")):
        checksum = zlib.crc32(file.read_bytes(), checksum)
    return f"{checksum:08x}"


def of_platform() -> str:
    """Another processor or Python may round the last digit differently."""
    return f"Python {sys.version_info.major}.{sys.version_info.minor} on {platform.machine()}"


def of_station(station: Station) -> str:
    """By what the file means, so comments, layout and the folder that it is in do not count."""
    given = _fields(station).items()
    sections = {name: _meaning(value, name != "tariff") for name, value in given if name not in _NOT_CONTROL}
    return f"{zlib.crc32(ascii(sections | {'buses': list(station.buses)}).encode()):08x}"


def _meaning(value: object, read_files: bool) -> object:
    """A table counts by its contents; a file of prices, which changes daily, by its name."""
    if isinstance(value, Path):
        with suppress(OSError):
            if read_files:
                return zlib.crc32(value.read_bytes())
        return value.name
    if isinstance(value, Drive):
        value = _fields(value) | {"profile": Path(value.profile).name}
    elif isinstance(value, BaseModel):
        value = _fields(value)
    if isinstance(value, dict):
        return {name: _meaning(member, read_files) for name, member in value.items()}
    if isinstance(value, list | tuple):
        return [_meaning(member, read_files) for member in value]
    return sorted(map(repr, value)) if isinstance(value, set | frozenset) else value


def _fields(section: BaseModel) -> dict[str, object]:
    """Without what it has worked out and cached since it was read."""
    return {
        name: getattr(section, name)
        for name, field in type(section).model_fields.items()
        if name not in _LATER_KEYS or getattr(section, name) != field.default
    }
