"""Which idle pump has a claim to run: to share the hours, or so that it does not seize."""

import math

from controller.core.search import Lineup
from controller.core.unit import Unit
from controller.station.control import Common

_ALIKE = 0.025  # in head and efficiency factor; a pump more worn than this is not given equal hours
_TURN = 900.0

Claim = tuple[Unit, Unit | None, str]  # the pump, the one it should relieve if any, and why


def favourite(control: Common, units: list[Unit], lineup: Lineup, now: float) -> Claim | None:
    idle = [unit for unit in units if unit.available and not unit.running and unit not in lineup]
    claims: list[Claim] = []
    for unit in idle:
        if math.isnan(unit.idle_since):
            unit.idle_since = now
        if control.exercise and now - unit.idle_since >= control.exercise:
            claims.append((unit, None, f"{unit.name} is due for exercise"))
    if relief := _relief(control, idle, lineup, now):
        claims.append(relief)
    # They take turns, so that a pump which does not suit today's duty cannot keep the others waiting.
    return claims[int(now / _TURN) % len(claims)] if claims else None


def _relief(control: Common, idle: list[Unit], lineup: Lineup, now: float) -> Claim | None:
    for unit in sorted(idle, key=lambda unit: unit.run_time):
        for tired in sorted(lineup, key=lambda unit: -unit.run_time):
            lead = tired.run_time - unit.run_time
            if lead >= control.rotation and now >= unit.suspect_until and _interchangeable(unit, tired):
                return unit, tired, f"{tired.name} has run {lead / 3600:.1f} h more than {unit.name}"
    return None


def _interchangeable(one: Unit, other: Unit) -> bool:
    a, b = one.model, other.model
    return (
        (a.curve.flows, a.curve.heads, a.fixed_speed) == (b.curve.flows, b.curve.heads, b.fixed_speed)
        and abs(a.head_factor - b.head_factor) <= _ALIKE
        and abs(a.efficiency_factor - b.efficiency_factor) <= _ALIKE
    )
