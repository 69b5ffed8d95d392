"""Where the floats hang, and what they say of the level."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from controller.station.control import LevelControl
from controller.station.model import Station
from controller.station.wiring import FLOATS


class HangingFloat(NamedTuple):
    sensor: int
    level: float
    sign: int  # 1 if it makes as the water rises, and -1 as it falls

    def is_wet(self, reading: float) -> bool:
        return bool(reading) == (self.sign > 0)


def hanging_floats(station: Station, low_level: float, high_level: float) -> tuple[HangingFloat, ...]:
    """A high or low float with no `level` of its own hangs at the file's alarm level."""
    floats = []
    for i, sensor in enumerate(station.sensors.values()):
        if sensor.measures in FLOATS:
            low = sensor.measures == "low_level_switch"
            level = sensor.level if sensor.level is not None else low_level if low else high_level
            floats.append(HangingFloat(i, level, -1 if low else 1))
    return tuple(floats)


def given_lag_level(station: Station) -> float | None:
    """The file's; or, with no transmitter, the float above the one that starts the first pump."""
    control = station.control
    if not isinstance(control, LevelControl):
        return None
    if control.lag_level or station.sensors_of("source_level"):
        return control.lag_level
    levels = {station.sensors[name].level or 0.0 for name in station.sensors_of("level_switch")}
    above = sorted(level for level in levels if level >= control.level)
    return above[1] if len(above) > 1 else None


def bracket(
    floats: Sequence[HangingFloat], values: Sequence[float | None], start: float, stop: float
) -> tuple[float, float] | None:
    """The least and the most that a well's level can be. None unless the floats that still work can
    show both `start` and `stop`.
    """
    seen = [(each.level, each.is_wet(value)) for each in floats if (value := values[each.sensor]) is not None]
    if not seen or max(seen)[0] < start or min(seen)[0] > stop:
        return None
    least = max((level for level, wet in seen if wet), default=-math.inf)
    return least, min((level for level, wet in seen if not wet and level >= least), default=math.inf)


def lost_at(
    mark: float, transmitters: Sequence[int], floats: Sequence[HangingFloat], values: Sequence[float | None]
) -> list[int]:
    """The failed sensors for want of which it is not known whether a well is above or below `mark`."""
    if any(values[i] is not None for i in transmitters):
        return []
    for each in floats:
        reading = values[each.sensor]
        if reading is not None and (each.level >= mark if each.is_wet(reading) else each.level <= mark):
            return []
    top = min(mark, max((each.level for each in floats), default=mark))
    working = {each.level for each in floats if values[each.sensor] is not None}
    return [
        *transmitters,
        *(each.sensor for each in floats if each.level >= top and each.level not in working),
    ]
