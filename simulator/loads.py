"""A load against time."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from controller.station.model import Station
from controller.station.units import Dimension

RAMP_TIME = 30.0


@dataclass(frozen=True, slots=True)
class Load:
    """Straight lines between points, in SI. Level past either end, unless it `repeats` from time 0."""

    times: Sequence[float]
    values: Sequence[float]
    repeats: bool = False

    @classmethod
    def constant(cls, value: float) -> "Load":
        return cls([0.0], [value])

    @classmethod
    def pattern(cls, every: float, values: Sequence[float]) -> "Load":
        return cls([every * i for i in range(len(values) + 1)], [*values, values[0]], repeats=True)

    def at(self, time: float) -> float:
        return self.stretch(time)[0]

    def stretch(self, time: float) -> tuple[float, float, float]:
        """The load at a time, its rate of change, and for how long that rate holds."""
        times, values = self.times, self.values
        if self.repeats:
            time %= times[-1]
        i = bisect_right(times, time)
        if i == 0:
            return values[0], 0.0, times[0] - time
        if i == len(times):
            return values[-1], 0.0, math.inf
        rate = (values[i] - values[i - 1]) / (times[i] - times[i - 1])
        return values[i - 1] + rate * (time - times[i - 1]), rate, times[i] - time


class Ramp:
    """A value that takes RAMP_TIME to reach each new target."""

    __slots__ = ("_arrival", "_rate", "_target")

    def __init__(self, value: float) -> None:
        self._target, self._rate, self._arrival = value, 0.0, -math.inf

    def aim(self, target: float, time: float) -> None:
        if target != self._target:
            self._rate = (target - self.at(time)) / RAMP_TIME
            self._target, self._arrival = target, time + RAMP_TIME

    def at(self, time: float) -> float:
        return self._target if time >= self._arrival else self._target - self._rate * (self._arrival - time)


class LoadKind(Enum):
    DEMAND = "demand"
    INFLOW = "inflow"
    DRAW_OFF = "draw-off"
    HEAT = "heat"
    NONE = "no load"

    @property
    def dimension(self) -> Dimension:
        return Dimension.POWER if self is LoadKind.HEAT else Dimension.FLOW


def load_kind(station: Station) -> LoadKind:
    """What a scenario's load stands for at a station."""
    mode, delivery = station.control.mode, station.delivery.kind
    if mode in ("temperature", "differential_temperature"):
        return LoadKind.HEAT
    if delivery == "demand" or mode == "differential_pressure":
        return LoadKind.DEMAND
    if delivery == "tank" and mode != "level":
        return LoadKind.DRAW_OFF
    return LoadKind.INFLOW if station.source.kind == "wet_well" else LoadKind.NONE
