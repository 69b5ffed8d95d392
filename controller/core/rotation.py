"""Which idle pump has a claim to run: to share the hours, or so that it does not seize."""

import math

from controller.core.search import Lineup
from controller.core.unit import Unit
from controller.station.control import Common

_ALIKE = 0.025  # in head and efficiency factor; a pump more worn than this is not given equal hours


def favourite(
    control: Common, units: list[Unit], lineup: Lineup, now: float
) -> tuple[Unit, Unit | None, str] | None:
    """The pump, the one it should relieve if any, and why."""
    idle = [unit for unit in units if unit.available and not unit.running and unit not in lineup]
    for unit in idle:
        if math.isnan(unit.idle_since):
            unit.idle_since = now
        if control.exercise and now - unit.idle_since >= control.exercise:
            return unit, None, f"{unit.name} is due for exercise"
    for unit in sorted(idle, key=lambda unit: unit.run_time):
        for tired in sorted(lineup, key=lambda unit: -unit.run_time):
            lead = tired.run_time - unit.run_time
            if lead >= control.rotation and now >= unit.suspect_until and _interchangeable(unit, tired):
                return unit, tired, f"{tired.name} has run {lead / 3600:.0f} h more than {unit.name}"
    return None


def _interchangeable(one: Unit, other: Unit) -> bool:
    a, b = one.model, other.model
    return (
        (a.curve.flows, a.curve.heads, a.fixed_speed) == (b.curve.flows, b.curve.heads, b.fixed_speed)
        and abs(a.head_factor - b.head_factor) <= _ALIKE
        and abs(a.efficiency_factor - b.efficiency_factor) <= _ALIKE
    )
