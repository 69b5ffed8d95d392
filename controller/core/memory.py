"""What outlives the process, as flat keys with JSON values. These shapes are a stored format: only add.

Timers are kept as time left or time gone, never as dates, so no wall clock is involved.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Protocol

from controller.core import tuning
from controller.core.alarm_table import ALARMS, alarm_id
from controller.core.blocks import Key
from controller.core.commands import Memory
from controller.core.records import PumpState, StandingAlarm
from controller.core.signals import Event
from controller.station.settings import Setting

Reader = Callable[[str, Any, float], None]  # takes the name after the slash, the entry, and the time


class Stored(Protocol):
    def readers(self) -> dict[str, Reader]: ...

    def restored(self) -> None: ...


def restore(stages: Sequence[Stored], stored: Memory, now: float) -> list[Event]:
    """An entry that no longer fits the station is passed over, with a note."""
    readers, notes = [stage.readers() for stage in stages], []
    for key, entry in stored.items():
        kind, _, name = key.partition("/")
        try:
            for read in [own[kind] for own in readers if kind in own] or [_unknown]:
                read(name, entry, now)
        except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
            why = str(error) if isinstance(error, ValueError) else "it does not fit this station"
            notes.append(Event("note", name, f"Stored {key} is not used: {why}"))
    for stage in stages:
        stage.restored()
    return notes


def merge(parts: Iterable[Memory]) -> Memory:
    """Two stages may each own a part of one entry."""
    whole: Memory = {}
    for part in parts:
        for key, entry in part.items():
            if entry is not None:
                whole[key] = whole[key] | entry if key in whole else entry
    return whole


def number(value: Any, low: float = 0.0, high: float = tuning.ABSURD) -> float:
    if not low <= value <= high:
        raise ValueError("it is outside the limits")
    return float(value)


def of_setting(setting: Setting, value: float) -> Memory:
    """The file's value is kept too: if the engineer has since changed it, the file wins."""
    entry = {"value": value, "file": setting.value}
    return {f"setting/{setting.name}": None if value == setting.value else entry}


def of_mode(pump: str, mode: str, speed: float, lasts: float, roll: Sequence[Any] = ()) -> Memory:
    """An `off` keeps the `roll` of the file's pumps, so that its own is found again under another name."""
    entry: Memory = {"mode": mode, "speed": speed, "left": round(lasts) if lasts < math.inf else None}
    if mode == "off" and roll:
        entry["pumps"] = roll
    return {f"mode/{pump}": None if mode == "auto" else entry}


def of_fault(pump: str, fault: str | None, resets: int, locked_out: bool, **more: object) -> Memory:
    entry = {"fault": fault, "resets": resets, "locked_out": locked_out, **more}
    return {f"fault/{pump}": entry if fault or resets > 0 else None}


def of_alarm(alarm: StandingAlarm) -> Memory:
    """Kept if a detector could not bring it back as it is: latched, acknowledged, or seen by something
    that may be lost at the next start.
    """
    row = ALARMS[alarm.key[0]]
    may_be_lost = alarm.active and (alarm.unchecked or row.seen_by)
    kept = alarm.active if alarm.acknowledged else row.latching or may_be_lost
    detail = alarm.detail if row.latching else ""
    entry: Memory = {"acknowledged": alarm.acknowledged, "detail": detail, "active": alarm.active}
    if alarm.found_without:
        entry["found_without"] = list(alarm.found_without)
    return {f"alarm/{alarm_id(alarm.key)}": entry if kept else None}


def of_shelf(key: Key, lasts: float) -> Memory:
    return {f"shelved/{alarm_id(key)}": round(lasts) if lasts > 0 else None}


def of_totals(name: str, pump: PumpState, now: float) -> Memory:
    """The pump sequence's part. Reporting adds `energy`, `volume` and `region_time`."""
    window, step = tuning.START_WINDOW, tuning.IDLE_STEP
    entry = {
        "run_time": pump.run_time(now),
        "starts": pump.starts,
        "start_ages": [round(now + window - expiry) for expiry in pump.start_expiries if now < expiry],
        "idle": 0 if pump.running_since < math.inf else step * ((now - pump.idle_since) // step),
    }
    return {f"totals/{name}": entry}


def _unknown(name: str, entry: Any, now: float) -> None:
    raise KeyError(name)
