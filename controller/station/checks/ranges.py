"""The comparisons that the checks are made of, told in the station's units."""

from collections.abc import Collection, Iterator
from itertools import pairwise

from controller.station import units
from controller.station.errors import Fault, KeyPath, did_you_mean
from controller.station.model import Station
from controller.station.salvage import Unreadable
from controller.station.units import Dimension


def show(station: Station, value: float, dimension: Dimension = Dimension.LENGTH) -> str:
    try:
        return units.show(value, dimension, station.units)
    except Unreadable:
        return units.show(value, dimension, "metric")


def within(key: KeyPath, value: float | None, low: str, high: str) -> Iterator[Fault]:
    """A value outside what is built is a slip, most often of the unit."""
    dimension = units.dimension_of(units.split_quantity(low)[1])
    least, most = (units.parse(bound, dimension) if dimension else float(bound) for bound in (low, high))
    if value is not None and not least <= value <= most:
        yield Fault(key, f"must be between {low} and {high}" + ("; check the unit" if dimension else ""))


def refers(key: KeyPath, name: str | None, known: Collection[str], section: str) -> Iterator[Fault]:
    if name is not None and name not in known:
        yield Fault(key, f"there is no {name!r} under `{section}`{did_you_mean(name, known)}")


def ascending(station: Station, levels: dict[KeyPath, float | None]) -> Iterator[Fault]:
    """Each of the given levels must lie below the next."""
    given = [(key, level) for key, level in levels.items() if level is not None]
    for (key, level), (next_key, next_level) in pairwise(given):
        if level >= next_level:
            other = ".".join(map(str, next_key))
            yield Fault(
                key, f"must be below {other} ({show(station, next_level)}), not {show(station, level)}"
            )
