"""What outlives the process, as flat keys with JSON values. These shapes are a stored format: only add.

Timers are kept as time left or time gone, never as dates, so no wall clock is involved.
"""

import math
from typing import Any

from controller.core.alarms import Alarm, Key, alarm_id
from controller.core.commands import Memory
from controller.core.unit import Unit
from controller.station.settings import Setting


def of_setting(setting: Setting, value: float) -> Memory:
    """The file's value is kept too: if the engineer has since changed it, the file wins."""
    return {
        f"setting/{setting.name}": None if value == setting.value else {"value": value, "file": setting.value}
    }


def of_mode(pump: str, mode: str, speed: float, lasts: float) -> Memory:
    entry = {"mode": mode, "speed": speed, "left": round(lasts) if lasts < math.inf else None}
    return {f"mode/{pump}": None if mode == "auto" else entry}


def of_fault(pump: str, fault: str | None, resets: int, locked_out: bool) -> Memory:
    entry = {"fault": fault, "resets": resets, "locked_out": locked_out}
    return {f"fault/{pump}": entry if fault or resets > 0 else None}


def of_alarm(alarm: Alarm) -> Memory:
    """Kept if a detector could not bring it back as it is: latched, or acknowledged."""
    active, latching = alarm.active or alarm.resumes, alarm.row.latching
    kept = active if alarm.acknowledged else latching
    entry = {"acknowledged": alarm.acknowledged, "detail": alarm.detail if latching else "", "active": active}
    return {f"alarm/{alarm_id(alarm.key)}": entry if kept else None}


def of_shelf(key: Key, lasts: float) -> Memory:
    return {f"shelved/{alarm_id(key)}": round(lasts) if lasts > 0 else None}


def of_totals(unit: Unit, now: float) -> Memory:
    entry: dict[str, Any] = {
        "run_time": unit.run_time,
        "starts": unit.starts,
        "energy": unit.energy,
        "volume": unit.volume,
        "region_time": {region.value: seconds for region, seconds in unit.region_time.items()},
        "start_ages": [round(now - at) for at in unit.recent_starts if now - at < 3600],
        "idle": 0 if unit.running or math.isnan(unit.idle_since) else 600 * ((now - unit.idle_since) // 600),
    }
    return {f"totals/{unit.name}": entry}
