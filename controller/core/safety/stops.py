"""The stops of the whole station. Each acts on level, has a dead-band, and holds when its sensor fails."""

from collections.abc import Mapping

from controller.core import tuning
from controller.core.alarm_table import ALARMS
from controller.core.blocks import Findings
from controller.core.limits import Limits
from controller.core.records import Measurements, Settings
from controller.core.safety.supply import is_high

HELD = "held, because its sensor has failed"


class Stop:
    def __init__(self, kind: str) -> None:
        self.kind, self.row = kind, ALARMS[kind]
        self.cause = self.acting = self.held = self.restored = self.released = False
        self._changed_at = 0.0

    def update(self, now: float, seen: bool | None) -> None:
        """`seen` is None where nothing can tell."""
        self.held = seen is None and self.acting
        cause = self.acting if seen is None else seen
        if cause != self.cause:
            self.cause, self._changed_at = cause, now
        # A stop from before a restart has had its time to clear.
        waited = self.restored or now - self._changed_at >= (
            self.row.delay if cause else self.row.clear_delay
        )
        if waited:
            self.acting = cause
        self.restored = self.restored and seen is None

    def release(self) -> None:
        self.cause = self.acting = self.restored = False
        self.released = True

    def restore(self, acting: bool) -> None:
        """A stored release wins over the stop's alarm, which clears only later."""
        if not acting:
            self.release()
        elif not self.released:
            self.cause = self.acting = self.restored = True


class Stops:
    def __init__(self, limits: Limits, findings: Findings) -> None:
        self._limits, self._findings = limits, findings
        self.low_level, self.low_suction = Stop("low-level"), Stop("low-suction")
        self.over_pressure, self.tank_full = Stop("over-pressure"), Stop("tank-full")
        self.each = self.low_level, self.low_suction, self.over_pressure, self.tank_full
        self.reason: str | None = None
        self.pending = False
        self.held: tuple[str, ...] = ()
        self._in_well = limits.is_well and not limits.is_tank
        self._has_low_level = limits.low_level is not None or bool(limits.of("low_level_switch"))
        self._quiet = self._belied = False

    def update(self, now: float, measured: Measurements, given: Settings) -> None:
        limits, settings = self._limits, given.values
        low = self._source_is_low(measured, settings)
        starved = over = None
        if limits.min_suction is None:
            starved = False
        elif measured.lowest_suction is not None:
            starved = (
                measured.lowest_suction
                < limits.min_suction + self.low_suction.acting * tuning.SUCTION_DEAD_BAND
            )
        if limits.max_head is None:
            over = False
        elif measured.highest_head is not None:
            band = tuning.PRESSURE_DEAD_BAND * (limits.max_head - limits.header_elevation)
            over = measured.highest_head > limits.max_head - self.over_pressure.acting * band
        full = is_high(limits, measured, settings, self.tank_full.acting) if limits.is_tank else False
        if self._quiet and not (low or starved or over or full):
            return
        for stop, seen in zip(self.each, (low, starved, over, full), strict=True):
            if stop.held and stop.kind in given.releases:
                stop.release()
            stop.update(now, seen)
            self._findings.note(stop.kind, "", stop.cause, HELD if stop.held else "")
        acting = next((stop for stop in self.each if stop.acting), None)
        self.reason = acting.row.message + f" ({HELD})" * acting.held if acting else None
        self.pending = any(stop.cause for stop in self.each)
        self.held = tuple(stop.kind for stop in self.each if stop.held)
        self._quiet = not (acting or self.pending)

    def _source_is_low(self, measured: Measurements, settings: Mapping[str, float]) -> bool | None:
        limits, level, in_well = self._limits, measured.lowest_level, self._in_well
        if measured.low_float:
            # Two instruments that show a full well outvote it.
            high = measured.highest_level is not None and measured.highest_level >= limits.high(settings)
            return not (in_well and measured.high_float and high)
        if level is not None and limits.low_level is not None:
            mark = (limits.low(settings) or 0.0) + self.low_level.acting * tuning.LOW_DEAD_BAND
            if level >= mark:
                self._belied = False
                return False
            # A transmitter that reads low must not hold the pumps off a well that is plainly full.
            # From then on its twin is believed, until it recovers.
            if in_well and is_high(limits, measured, settings, False):
                self._belied = True
                return False
            return not self._belied or (measured.highest_level or 0.0) < mark
        if (in_well and measured.high_float) or not self._has_low_level:
            return False
        return measured.low_float
