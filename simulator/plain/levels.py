"""Lead and lag at full speed, by level or by floats."""

import math

from controller.core.signals import Inputs
from controller.station.control import LevelControl, StorageControl, TankControl
from controller.station.model import Station
from simulator.plain.contacts import Inhibit
from simulator.plain.panel import PlainController
from simulator.rivals.roster import Timer, reading

_FILTER = 3.0  # seconds, against waves
_RUN_ON = 60.0  # seconds for which every pump runs after the high float has dropped
_BLIND = 10.0  # seconds with no level to read, before the backup floats get the pumps
_HIGH_LEVEL = 1.3  # of the start level, where the file gives none
_TANK_RESERVE = 0.4  # of the start level: the last pump starts there


class OnOff(PlainController):
    """Start levels are evenly spaced from the file's `level` towards `last`. All pumps stop together."""

    def __init__(self, station: Station, control: StorageControl, last: float) -> None:
        super().__init__(station)
        self._control, self._sign = control, 1 if last > control.level else -1
        self._starts = [control.level + (last - control.level) * i / len(self.members) for i in range(13)]
        if lag_level := getattr(control, "lag_level", None):
            self._starts[1:] = (lag_level + level - self._starts[1] for level in self._starts[1:].copy())
        self._smoothing = control.scan / (control.scan + _FILTER)
        self._level: float | None = None
        self._high_floats = station.sensors_of("high_level_switch")

    def follow_level(self, inputs: Inputs) -> bool:
        """False if there is no level to follow."""
        level = reading(inputs, self._control.sensor) if self._control.sensor else None
        if level is not None:
            level += 0.0 if self._level is None else (1 - self._smoothing) * (self._level - level)
            if self._sign * (level - self._control.stop_level) <= 0:
                self.count = 0
            elif self.count < len(self.members) and self._sign * (level - self._starts[self.count]) >= 0:
                self.count += 1
        self._level = level
        return level is not None

    def high_float(self, inputs: Inputs) -> bool:
        return any(reading(inputs, name) for name in self._high_floats)


class WellOnOff(OnOff):
    """The high float runs every pump whatever else is read. With the level lost, only floats are left."""

    def __init__(self, station: Station, control: LevelControl) -> None:
        self._high_level = station.protection.high_level or _HIGH_LEVEL * control.level
        super().__init__(station, control, self._high_level)
        self._run_on_until = -math.inf
        self._low_floats = station.sensors_of("low_level_switch")
        heights = {name: station.sensors[name].level or 0.0 for name in station.sensors_of("level_switch")}
        self._control_floats = sorted(heights, key=heights.__getitem__)
        self._start_floats = [name for name in self._control_floats if heights[name] >= control.level]
        self._inhibit, self._blind = Inhibit(station), Timer()

    def decide(self, now: float, inputs: Inputs) -> None:
        has_level = self.follow_level(inputs)
        if not has_level and not self._keeps_pumping(inputs):
            self.count = 0
        self.count = max(self.count, self._called_by_floats(inputs))
        high = self.high_float(inputs)
        if high:
            self._run_on_until = now + _RUN_ON
        self.overrides_stops = high
        if now < self._run_on_until:
            self.count = len(self.members)
        self._follow_inhibit(now, inputs, high)
        floats = (*self._high_floats, *self._control_floats)
        blind = not has_level and all(reading(inputs, name) is None for name in floats)
        self.outputs.relays["healthy"] = not self._blind.held(blind, now, _BLIND)

    def _called_by_floats(self, inputs: Inputs) -> int:
        """Each start float calls one more pump. The top one calls all, unless a high float is the next."""
        floats = self._start_floats
        count = max((i for i, name in enumerate(floats, 1) if reading(inputs, name)), default=0)
        calls_all = count == len(floats) > bool(self._high_floats)
        return len(self.members) if calls_all else min(count, len(self.members))

    def _keeps_pumping(self, inputs: Inputs) -> bool:
        """With no level, pumps run down to the stop float, or else to the low one. That is made when dry."""
        if any(reading(inputs, name) for name in self._low_floats):
            return False
        made = [reading(inputs, name) for name in self._control_floats]
        if len(made) > len(self._start_floats) and made[0] is not None:
            return any(made)
        return bool(self._low_floats) or any(made)

    def _follow_inhibit(self, now: float, inputs: Inputs, high: bool) -> None:
        if self._level is not None:
            high, low_again = high or self._level >= self._high_level, self._level <= self._control.level
        else:
            made = [bool(reading(inputs, name)) for name in self._start_floats]
            if made and all(reading(inputs, name) is None for name in self._high_floats):
                high = made[-1]
            low_again = not any(made) if made else self.count == 0
        self.inhibited = self._inhibit.holds(now, inputs, high, low_again)


class TankOnOff(OnOff):
    """With the level lost, one pump runs until the high float stops it."""

    def __init__(self, station: Station, control: TankControl) -> None:
        super().__init__(station, control, _TANK_RESERVE * control.level)

    def decide(self, now: float, inputs: Inputs) -> None:
        if not self.follow_level(inputs):
            self.count = 1 if self._high_floats else 0
        top = self.station.protection.high_level or math.inf
        self.full = self.high_float(inputs) or (self._level or 0.0) >= top
        if self.full:
            self.count = 0
