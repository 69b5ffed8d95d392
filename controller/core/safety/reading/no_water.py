"""The kernel's own tests for a pump that is dry or shut in.

Four things can show it: its power, the meter, the customers' gauge, and what it or its twin draws when wet.
Two that agree are evidence. One alone may itself have failed, so it makes only an inference, which yields.
"""

from collections.abc import Sequence
from typing import NamedTuple

from controller.core import tuning
from controller.core.blocks import OnDelay
from controller.core.limits import Limits, Nameplate
from controller.core.records import Measurements

IDLING_LOSS = 0.05  # of the motor's rating: what an idling motor and its drive lose
DELAYS = {"dry-run": 24.0, "dead-head": 60.0}  # s: long, since no active test confirms them
CONFIRMED = 8.0  # s: where the diagnostics have found the same
MISSED = 150.0  # s: by when working diagnostics have long since acted
WELL_FALLS = 0.08  # m: more than waves, so the pump delivers
OUTDRAWN = 1.4  # times its draw: another pump at no greater speed shows what a wet one takes
BEST_HEAD = 1.1  # times the file's head: the most that a real pump makes


class Finding(NamedTuple):
    kind: str = ""
    sure: bool = False


class NoWater:
    def __init__(self, limits: Limits) -> None:
        self._limits, count = limits, len(limits.pumps)
        self._signs, self._levels = [OnDelay() for _ in range(count)], [0.0] * count
        self.seen_wet: set[int] = set()  # so their power is known to read true

    def suspects(self, i: int) -> bool:
        return self._signs[i].time > 0

    def find(
        self,
        i: int,
        dt: float,
        seen: Measurements,
        in_hand: bool,
        starved: bool,
        diagnosed: bool,
        alone: bool,
    ) -> Finding:
        """Unless it is `alone`, the diagnostics go first."""
        kind, witnesses = self._signs_of(i, seen, starved) if i in seen.running else ("", 0)
        too_slow = in_hand and i in seen.running and self._cannot_lift(i, seen)
        if too_slow and not kind:
            kind, witnesses = "dead-head", 1
        if witnesses > 1:
            delay = CONFIRMED if diagnosed else DELAYS[kind] if alone else MISSED
        else:
            delay = 2 * DELAYS["dead-head"] if too_slow else DELAYS[kind] if alone and kind else float("inf")
        lasts = self._signs[i].after(delay, bool(kind) and not self._well_falls(i, seen), dt)
        return Finding(kind, witnesses > 1) if lasts else Finding()

    def cavitates(self, i: int, seen: Measurements) -> bool:
        """Whether the measured suction head bears out such a finding."""
        floor, level = self._limits.floor, seen.source_level
        suction = seen.suction_head if floor is None or level is None else floor + level
        return suction is not None and suction < self._limits.pumps[i].least_suction

    def refutes(self, i: int, seen: Measurements, accused: Sequence[int]) -> bool:
        """Whether the instruments show that a finding of no water, in these pumps together, is wrong."""
        pump = self._limits.pumps[i]
        if i not in seen.running:
            return True
        if seen.flow is not None and seen.flow > tuning.DUE_FLOW * pump.bep_flow:
            return {*seen.running} <= {*accused} and not self._limits.series
        return _draws_little(pump, seen.speeds[i], seen.powers[i])[1] is False

    def _signs_of(self, i: int, seen: Measurements, starved: bool) -> tuple[str, int]:
        limits, pump, speed = self._limits, self._limits.pumps[i], seen.speeds[i]
        none = seen.flow is not None and seen.flow < tuning.NO_FLOW * pump.bep_flow
        if speed < pump.min_speed - tuning.OFF_REFERENCE:
            return "", 0
        dry, idle = _draws_little(pump, speed, seen.powers[i])
        outdrawn, power = _is_outdrawn(i, limits.pumps, seen), seen.powers[i] or 0.0
        if power > pump.shutoff_power * speed**3:
            self.seen_wet.add(i)
        if seen.flow is not None and not none and len(seen.running) == 1:
            return "", 0
        if dry:
            return "dry-run", 1 + none + starved + (power > 0 and (outdrawn or i in self.seen_wet))
        # A booster idles when nobody draws water, and more speed may yet open a check valve.
        wanted = none or starved or limits.has_levels
        if idle is False or not (wanted and (idle or none)) or speed < pump.max_speed - tuning.OFF_REFERENCE:
            return "", 0
        return "dead-head", bool(idle) + none + starved + (outdrawn and limits.customers_set_flow)

    def _cannot_lift(self, i: int, seen: Measurements) -> bool:
        """At the speed that an operator has given it, which nothing else will raise."""
        limits, pump, speed = self._limits, self._limits.pumps[i], seen.speeds[i]
        if not limits.has_levels or limits.series or (seen.flow or 0.0) > tuning.NO_FLOW * pump.bep_flow:
            return False
        known = limits.floor is not None and seen.source_level is not None
        suction = (limits.floor or 0.0) + (seen.source_level or 0.0) if known else limits.highest_suction
        loaded = _draws_little(pump, speed, seen.powers[i])[1] is False
        return BEST_HEAD * pump.lifts[0] * speed**2 < limits.least_outlet - suction and not loaded

    def _well_falls(self, i: int, seen: Measurements) -> bool:
        if seen.source_level is None or self._limits.mode != "level":
            return False
        self._levels[i] = (
            max(self._levels[i], seen.source_level) if self._signs[i].time else seen.source_level
        )
        return len(seen.running) == 1 and seen.source_level < self._levels[i] - WELL_FALLS


def _draws_little(pump: Nameplate, speed: float, power: float | None) -> tuple[bool, bool | None]:
    """Whether it draws less than any wet pump, and whether no more than with no flow, if power can tell."""
    if power is None:
        return False, None
    shutoff, loss = pump.shutoff_power * speed**3, IDLING_LOSS * pump.rating
    least = min(shutoff, pump.bep_power * speed**3)
    dry = power < tuning.DRY_POWER * least + loss * speed and least > loss
    idle = tuning.IDLE_DRAW * shutoff + loss
    return dry, power < idle if pump.bep_power * speed**3 > tuning.POWER_CONTRAST * idle else None


def _is_outdrawn(i: int, pumps: Sequence[Nameplate], seen: Measurements) -> bool:
    own, speed = seen.powers[i], seen.speeds[i] + tuning.OFF_REFERENCE
    twins = (k for k in seen.running if pumps[k].lifts == pumps[i].lifts and seen.speeds[k] < speed)
    return own is not None and any((seen.powers[k] or 0.0) > OUTDRAWN * own for k in twins)
