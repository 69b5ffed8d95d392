"""Operators' commands: each is checked in full before it changes anything."""

import math
from collections.abc import Callable
from dataclasses import replace

from controller.core import memory
from controller.core.alarm_table import ALARMS
from controller.core.alarms import Annunciator, Key, alarm_id, alarm_key
from controller.core.commands import Command, Memory, Outcome
from controller.core.signals import Event
from controller.core.unit import Unit
from controller.station import units
from controller.station.errors import did_you_mean
from controller.station.model import Station
from controller.station.settings import tunable_settings
from controller.station.units import Dimension

LONGEST_SHELF = 24 * 3600.0
LONGEST_HAND = 7 * 24 * 3600.0
_LEAST_BAND = 0.05  # metres between `level` and `stop_level`
_MODES = "use auto, off, or a speed such as 80 %"

Order = tuple[Outcome, Callable[[], None]]  # what it will do, and the doing of it


class Orders:
    def __init__(self, station: Station, pumps: list[Unit], alarms: Annunciator, events: list[Event]) -> None:
        self._station, self._alarms, self._events = station, alarms, events
        self._pumps = {unit.name: unit for unit in pumps}
        self.limits = tunable_settings(station)
        self.settings = {name: setting.value for name, setting in self.limits.items()}

    def preview(self, command: Command, now: float) -> Outcome:
        return self._order(command, now)[0]

    def obey(self, command: Command, now: float) -> Outcome:
        outcome, act = self._order(command, now)
        if outcome.ok:
            act()
            message = f"{command.action} {command.target}: {outcome.old} to {outcome.new}"
            details = {"action": command.action, "old": outcome.old, "new": outcome.new, "by": command.by}
            self._events.append(Event("command", command.target, message, details))
        return outcome

    def conflict(self, name: str, value: float) -> str | None:
        """Why a value cannot stand beside the other settings."""
        if name not in ("level", "stop_level"):
            return None
        levels = {**self.settings, name: value}
        side = "above" if self._station.control.mode == "level" else "below"
        if (levels["level"] - levels["stop_level"]) * (1 if side == "above" else -1) >= _LEAST_BAND:
            return None
        level, stop = (self._show(levels[key], Dimension.LENGTH) for key in ("level", "stop_level"))
        return f"level ({level}) must stay {side} stop_level ({stop})"

    def _order(self, command: Command, now: float) -> Order:
        orders = {
            "set": self._set,
            "mode": self._mode,
            "reset": self._reset,
            "ack": self._ack,
            "shelve": self._shelve,
        }
        try:
            return orders[command.action](command.target, command.value.strip(), now)
        except ValueError as error:
            return Outcome(error=str(error)), lambda: None

    def _set(self, name: str, text: str, now: float) -> Order:
        if name not in self.limits:
            raise ValueError(f"there is no setting {name[:60]!r}{did_you_mean(name, self.limits)}")
        setting = self.limits[name]
        unit = units.display_unit(setting.dimension, self._station.units)
        value = units.parse(text, setting.dimension, unit.name)
        slack = 1e-9 * max(abs(setting.high), 1.0)
        if not setting.low - slack <= value <= setting.high + slack:
            asked, low, high = (self._show(x, setting.dimension) for x in (value, setting.low, setting.high))
            raise ValueError(f"{asked} is outside the limits of {name}, {low} to {high}")
        if conflict := self.conflict(name, value):
            raise ValueError(conflict)
        old, new = self._show(self.settings[name], setting.dimension), self._show(value, setting.dimension)
        in_force = {"value": round(unit.from_si(value), 6), "unit": unit.name}
        outcome = Outcome(None, old, new, in_force, memory.of_setting(setting, value))
        return outcome, lambda: self.settings.update({name: value})

    def _mode(self, name: str, text: str, now: float) -> Order:
        unit = self._pump(name)
        mode, speed, lasts = text.lower(), 0.0, math.inf
        if not mode:
            raise ValueError(f"give a mode: {_MODES}")
        if mode not in ("auto", "off"):
            asked, _, duration = mode.removeprefix("hand").partition(" for ")
            mode, speed = "hand", self._hand_speed(unit, asked.strip())
            lasts = _duration(duration, LONGEST_HAND) if duration else math.inf

        def act() -> None:
            unit.mode, unit.hand_speed, unit.hand_until = mode, speed, now + lasts

        old, new = _mode_in_words(unit.mode, unit.hand_speed), _mode_in_words(mode, speed)
        return Outcome(None, old, new, new, memory.of_mode(name, mode, speed, lasts), mode == "off"), act

    def _hand_speed(self, unit: Unit, text: str) -> float:
        pump, model = unit.model, self._station.pump_models[unit.plate.model]
        if not text and pump.fixed_speed:
            return pump.max_speed
        if not text:
            raise ValueError(f"{unit.name} needs a speed for hand, such as 80 %")
        try:
            _, spelling = units.split_quantity(text)
        except ValueError:
            raise ValueError(f"{text[:40]!r} is not a mode: {_MODES}") from None
        dimension = units.dimension_of(spelling)
        rated = {Dimension.ROTATION: model.rated_speed, Dimension.FREQUENCY: model.rated_frequency}
        if dimension is not None and (full := rated.get(dimension)):
            speed = units.parse(text, dimension) / full
        else:
            speed = units.parse(text, Dimension.FRACTION, "%")
        if not pump.min_speed - 1e-9 <= speed <= pump.max_speed + 1e-9:
            span = f"{100 * pump.min_speed:g} to {100 * pump.max_speed:g} %"
            raise ValueError(
                f"{unit.name} runs at {'100 % only' if pump.fixed_speed else span}, not {100 * speed:.4g} %"
            )
        for low, high in pump.skip_bands:
            if low < speed < high:
                raise ValueError(
                    f"{100 * speed:.4g} % is in {unit.name}'s skip band, {100 * low:g} to {100 * high:g} %"
                )
        return speed

    def _reset(self, name: str, text: str, now: float) -> Order:
        unit = self._pump(name)
        if not unit.linked:
            raise ValueError(f"{name} does not answer, so it cannot be reset")
        old = "locked out" if unit.locked_out else (unit.fault or "no fault")
        return Outcome(
            None, old, "reset", "reset", memory.of_fault(name, None, 0, False)
        ), lambda: unit.reset(now, True)

    def _ack(self, target: str, text: str, now: float) -> Order:
        standing = {alarm_id(alarm.key): alarm for alarm in self._alarms.standing()}
        chosen = [alarm for identity, alarm in standing.items() if target in ("all", identity, alarm.key[0])]
        if not chosen and target != "all":
            raise ValueError(f"no alarm {target[:60]!r} is standing{did_you_mean(target, standing)}")
        remember: Memory = {}
        for alarm in chosen:
            remember |= memory.of_alarm(replace(alarm, acknowledged=True))

        def act() -> None:
            for alarm in chosen:
                self._alarms.acknowledge(alarm.key)

        return Outcome(None, "unacknowledged", "acknowledged", "acknowledged", remember), act

    def _shelve(self, target: str, text: str, now: float) -> Order:
        key = self.alarm_named(target)
        lasts = _duration(text, LONGEST_SHELF, zero=True) if text else 3600.0
        old = "shelved" if key in self._alarms.shelved else "not shelved"
        new = f"shelved for {lasts / 60:.4g} min" if lasts else "not shelved"
        outcome = Outcome(None, old, new, new, memory.of_shelf(key, lasts))
        return outcome, lambda: self._alarms.shelve(key, now + lasts)

    def alarm_named(self, target: str) -> Key:
        """Raises ValueError if this station cannot have it."""
        kind, subject = alarm_key(target)
        if kind not in ALARMS:
            raise ValueError(f"there is no alarm {kind[:60]!r}{did_you_mean(kind, ALARMS)}")
        station = self._station
        subjects = (
            [*station.pumps, *station.sensors, *station.buses] if "{}" in ALARMS[kind].message else [""]
        )
        if subject not in subjects:
            names = [alarm_id((kind, subject)) for subject in subjects]
            raise ValueError(f"name the alarm as it is listed{did_you_mean(target, names)}")
        return kind, subject

    def _pump(self, name: str) -> Unit:
        if name not in self._pumps:
            raise ValueError(f"there is no pump {name[:60]!r}{did_you_mean(name, self._pumps)}")
        return self._pumps[name]

    def _show(self, value: float, dimension: Dimension) -> str:
        unit = units.display_unit(dimension, self._station.units)
        return f"{unit.from_si(value):.5g} {unit.name}"


def _mode_in_words(mode: str, speed: float) -> str:
    return f"hand at {100 * speed:.4g} %" if mode == "hand" else mode


def _duration(text: str, longest: float, zero: bool = False) -> float:
    seconds = units.parse(text, Dimension.TIME, "s" if text.strip() == "0" else None)
    if not 0 <= seconds <= longest or not (seconds or zero):
        raise ValueError(f"give a time of up to {longest / 3600:g} h")
    return seconds
