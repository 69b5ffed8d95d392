"""Kept ready for the loss of a level: a tank's room, its header at rest, and a usual day's pumping."""

import math
from collections.abc import Mapping
from typing import Any

from controller.core import tuning
from controller.core.blocks import low_pass
from controller.core.commands import Memory
from controller.core.limits import Limits
from controller.core.memory import number
from controller.core.records import Measurements, Tick

MOST_FLOW = 1.3  # times BEP flow: what a pump is taken to give where no meter says
MOST_DRAW = 3.0  # times what all the pumps give: a level that falls faster is the transmitter's doing
AT_REST = 60.0  # s: with no pump running, for the main's surge to die away
HOURS = 24
USUAL_DAYS = 3.0  # days: over which each hour's pumping is averaged
TIMED_CYCLE = 900.0  # s: in which `timed` gives that time's share of the pumping


class LevelLost:
    def __init__(self, limits: Limits) -> None:
        self._limits, self._action = limits, limits.level_lost.action if limits.level_lost else None
        self._room: float | None = None  # m³ up to `stop_level`, if nobody has drawn any since
        self._offset = self._lost_for = self._rested = self._unmoved = 0.0
        self._last: float | None = None
        self._usual, self._learned = [0.0] * HOURS, [0.0] * HOURS  # pumps at full speed, and seconds seen
        self.level: float | None = None  # a tank's: the transmitter's, or the header's when it last rested
        self.no_room = False
        self.count: int | None = None  # of pumps to run, where this decides it

    def update(self, tick: Tick, seen: Measurements, settings: Mapping[str, float], blind: bool) -> None:
        self.count, self._lost_for = None, (self._lost_for + tick.dt) * blind
        if self._limits.mode == "tank":
            self._watch_tank(tick.dt, seen, settings)
        if self._action == "timed":
            self._watch_day(tick, seen, blind)

    def save(self) -> Memory:
        usual = [self._usual, self._learned] if self._action == "timed" else None
        entry = {"room": self._room, "offset": self._offset, "lost_for": self._lost_for, "usual": usual}
        return {"level/state": entry} if usual or self._room is not None else {}

    def restore(self, name: str, entry: Any, now: float) -> None:
        self._room = None if entry["room"] is None else number(entry["room"], -tuning.ABSURD)
        self._offset, self._lost_for = number(entry["offset"], -tuning.ABSURD), number(entry["lost_for"])
        if entry["usual"]:
            self._usual, self._learned = ([number(each[k]) for k in range(HOURS)] for each in entry["usual"])

    def _watch_tank(self, dt: float, seen: Measurements, settings: Mapping[str, float]) -> None:
        limits, level, (start, stop) = self._limits, seen.tank_level, self._limits.working_levels(settings)
        self._rested = 0.0 if seen.running or not all(it.linked for it in seen.drives) else self._rested + dt
        gauged = seen.header_head is not None and self._action is None
        header = (seen.header_head or 0.0) - limits.tank_floor if gauged and self._rested >= AT_REST else None
        if level is not None and header is not None:
            self._offset = low_pass(self._offset, level - header, dt, AT_REST)
        # A header under the tank's floor has drained, and says nothing of the tank.
        stand_in = header + self._offset if header is not None and header > 0 else None
        reading = stand_in if level is None else level
        self.level = reading if reading is not None or not gauged or self._lost_for else self.level

        most = sum(pump.bep_flow * speed for pump, speed in zip(limits.pumps, seen.speeds, strict=True))
        pumped = seen.flow if seen.flow is not None and seen.flow > most / 3 else MOST_FLOW * most
        self._unmoved += dt
        if reading is not None and reading != self._last and limits.tank:
            room = limits.tank.volume(stop) - limits.tank.volume(reading)
            drawn = MOST_DRAW * sum(pump.bep_flow for pump in limits.pumps) * self._unmoved
            self._room = room if self._room is None else min(room, max(self._room, 0.0) + drawn)
            self._last, self._unmoved = reading, 0.0
        elif self._room is not None:
            self._room -= pumped * dt
        guarded = level is not None or seen.high_float is not None or self._action in ("timed", "estimate")
        self.no_room = not guarded and (self._room or 0.0) <= 0.0
        if level is None and self.level is not None:
            self.count = 0 if self.no_room or self.level > start else 1 + (self.level < start / 2)

    def _watch_day(self, tick: Tick, seen: Measurements, blind: bool) -> None:
        time = tick.now if tick.unix_time is None else tick.unix_time
        hour, rule = int(time // tuning.HOUR) % HOURS, self._limits.level_lost
        if not blind:
            lag = self._learned[hour] = min(self._learned[hour] + tick.dt, USUAL_DAYS * tuning.HOUR)
            self._usual[hour] = low_pass(self._usual[hour], sum(seen.speeds), tick.dt, lag - tick.dt)
        elif rule and self._lost_for >= rule.after and any(self._learned):
            mean = sum(map(math.prod, zip(self._usual, self._learned, strict=True))) / sum(self._learned)
            usual = self._usual[hour] if self._learned[hour] >= tuning.HOUR / 2 else mean
            self.count = int(usual) + (time % TIMED_CYCLE < usual % 1 * TIMED_CYCLE)
