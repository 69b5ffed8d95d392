"""Writes the controller's state into its memory, and reads it back after a restart."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from controller.core import memory
from controller.core.alarm_table import ALARMS
from controller.core.alarms import Annunciator
from controller.core.commands import Memory
from controller.core.orders import Orders
from controller.core.process import Process
from controller.core.signals import Event
from controller.core.unit import Unit
from controller.core.wear import WearTracker
from controller.hydraulics.pump import Region


@dataclass(frozen=True, slots=True)
class Recall:
    process: Process
    orders: Orders
    alarms: Annunciator
    wear: WearTracker
    counters: list[dict[str, float]]  # the station's own totals and timers

    def save(self, now: float) -> Memory:
        kept: Memory = {"friction": round(self.process.friction_factor, 3)}
        for name, value in self.orders.settings.items():
            kept |= memory.of_setting(self.orders.limits[name], value)
        for i, unit in enumerate(self.process.units):
            kept |= memory.of_mode(unit.name, unit.mode, unit.hand_speed, unit.hand_until - now)
            kept |= memory.of_fault(unit.name, unit.fault, unit.resets, unit.locked_out)
            kept |= memory.of_totals(unit, now)
            kept[f"wear/{unit.name}"] = {
                "factors": self.wear.factors[2 * i : 2 * i + 2],
                "variances": [self.wear.covariance[k][k] for k in (2 * i, 2 * i + 1)],
                "file": _fingerprint(unit),
            }
        for alarm in self.alarms.standing():
            kept |= memory.of_alarm(alarm)
        for key, until in self.alarms.shelved.items():
            kept |= memory.of_shelf(key, until - now)
        for counter in self.counters:
            kept |= {f"counter/{name}": value for name, value in counter.items()}
        return {key: value for key, value in kept.items() if value is not None}

    def restore(self, kept: Memory, now: float) -> list[Event]:
        """An entry that no longer fits the station is passed over, with a note."""
        readers: dict[str, Callable[[str, Any, float], None]] = {
            "setting": self._setting, "mode": self._mode, "fault": self._fault, "totals": self._totals,
            "wear": self._wear, "alarm": self._alarm, "shelved": self._shelf, "counter": self._counter,
            "friction": self._friction,
        }  # fmt: skip
        notes = []
        for key, entry in kept.items():
            kind, _, name = key.partition("/")
            try:
                readers[kind](name, entry, now)
            except (KeyError, TypeError, ValueError, AttributeError, IndexError) as error:
                why = str(error) if isinstance(error, ValueError) else "it does not fit this station"
                notes.append(Event("note", name, f"Stored {key} is not used: {why}"))
        settings = self.orders.settings
        if "level" in settings and (conflict := self.orders.conflict("level", settings["level"])):
            settings.update({name: self.orders.limits[name].value for name in settings})
            notes.append(Event("note", "level", f"The stored levels are not used: {conflict}"))
        self.wear.apply()
        return notes

    def _setting(self, name: str, entry: Any, now: float) -> None:
        setting = self.orders.limits[name]
        if not math.isclose(entry["file"], setting.value, rel_tol=1e-6):
            raise ValueError("the station file's value has been changed since")
        slack = 1e-9 * max(abs(setting.high), 1.0)
        self.orders.settings[name] = _number(entry["value"], setting.low - slack, setting.high + slack)

    def _mode(self, name: str, entry: Any, now: float) -> None:
        unit = self._unit(name)
        if entry["mode"] == "hand":
            unit.hand_speed = _number(
                entry["speed"], unit.model.min_speed - 1e-9, unit.model.max_speed + 1e-9
            )
            unit.hand_until = math.inf if entry["left"] is None else now + _number(entry["left"])
        elif entry["mode"] != "off":
            raise KeyError(name)
        unit.mode = entry["mode"]

    def _fault(self, name: str, entry: Any, now: float) -> None:
        unit = self._unit(name)
        unit.resets = int(_number(entry["resets"], -1))
        if entry["fault"] in ALARMS and (entry["locked_out"] or entry["fault"] != "pump-trip"):
            unit.fail(entry["fault"], now, "")
            unit.locked_out = unit.locked_out or bool(entry["locked_out"])

    def _totals(self, name: str, entry: Any, now: float) -> None:
        unit = self._unit(name)
        unit.run_time, unit.energy, unit.volume = (
            _number(entry[key]) for key in ("run_time", "energy", "volume")
        )
        unit.starts, unit.idle_since = int(_number(entry["starts"])), now - _number(entry["idle"])
        unit.region_time = {region: _number(entry["region_time"][region.value]) for region in Region}
        unit.recent_starts.extend(now - _number(age) for age in entry["start_ages"])

    def _wear(self, name: str, entry: Any, now: float) -> None:
        unit = self._unit(name)
        if entry["file"] != _fingerprint(unit):
            raise ValueError("the pump has been changed in the station file")
        first = 2 * self.process.units.index(unit)
        for k in (0, 1):
            self.wear.factors[first + k] = _number(entry["factors"][k], 0.3, 2)
            self.wear.covariance[first + k][first + k] = _number(entry["variances"][k], 0, 1)

    def _alarm(self, name: str, entry: Any, now: float) -> None:
        key, active = self.orders.alarm_named(name), bool(entry.get("active"))
        self.alarms.restore(key, str(entry["detail"]), bool(entry["acknowledged"]), active, now)

    def _shelf(self, name: str, entry: Any, now: float) -> None:
        self.alarms.shelve(self.orders.alarm_named(name), now + _number(entry))

    def _counter(self, name: str, entry: Any, now: float) -> None:
        for counter in self.counters:
            if name in counter:
                counter[name] = _number(entry)

    def _friction(self, name: str, entry: Any, now: float) -> None:
        self.process.friction_factor = _number(entry, 0.3, 3)

    def _unit(self, name: str) -> Unit:
        return {unit.name: unit for unit in self.process.units}[name]


def _fingerprint(unit: Unit) -> list[float]:
    pump = unit.filed
    return [
        round(x, 6)
        for x in (pump.curve.bep_flow, pump.curve.bep_head, pump.head_factor, pump.efficiency_factor)
    ]


def _number(value: Any, low: float = 0.0, high: float = 1e30) -> float:
    if not low <= value <= high:
        raise ValueError("it is outside the limits")
    return float(value)
