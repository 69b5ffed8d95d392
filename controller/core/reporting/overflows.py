"""A well's overflows: the time left before one, and a log of each."""

import math
from dataclasses import asdict, replace
from typing import Any

from controller.core import tuning
from controller.core.blocks import Findings, low_pass
from controller.core.commands import Memory
from controller.core.floats import lost_at
from controller.core.memory import number
from controller.core.records import Estimate, Measurements, Tick
from controller.core.reporting.reasons import in_words
from controller.core.reporting.view import View
from controller.core.signals import Event
from controller.core.stage import Configuration
from controller.core.status import Overflow
from controller.station import units
from controller.station.units import Dimension


class OverflowLog:
    """A full well hides its inflow, so the last inflow seen on the way up is taken to go on."""

    def __init__(self, config: Configuration, findings: Findings, events: list[Event]) -> None:
        self._config, self._findings, self._events, limits = config, findings, events, config.limits
        self._brim = limits.overflow - tuning.AT_OVERFLOW
        self._floats = [each.sensor for each in limits.floats if each.level >= self._brim]
        self.entries: tuple[Overflow, ...] = ()  # the newest first
        self._inflow = self._room = self._quiet = 0.0
        self._level, self._leapt = math.inf, False
        self._unknown, self._unseen = False, 0.0  # whether it spills; and for how long, in this overflow

    @property
    def ongoing(self) -> bool:
        return bool(self.entries) and self.entries[0].ongoing

    def review(self, tick: Tick, measured: Measurements, estimate: Estimate | None) -> None:
        level, dt = measured.source_level, tick.review
        floated = any(measured.values[i] for i in self._floats)
        brimming = level is not None and level >= self._brim
        if level is not None:
            # Water climbs to the brim. A transmitter that has lost its echo leaps there.
            leap = level - self._level > 2 * tuning.LEVEL_JUMP
            self._leapt, self._level = brimming and (self._leapt or leap) and not measured.high_float, level
        seen = floated or (brimming and not self._leapt)
        # With only floats, a full well is inferred only while nothing pumps.
        unwatched = level is None and not self._floats and bool(measured.high_float) and not measured.running
        full = seen or (
            unwatched and (self.ongoing or (estimate is not None and estimate.level >= self._brim))
        )
        spilt = max(self._inflow - (max(estimate.flow, 0.0) if estimate else measured.flow or 0.0), 0.0) * dt
        limits = self._config.limits
        lost = lost_at(self._brim, limits.of("source_level"), limits.floats, measured.values)
        self._unknown = bool(lost) and not full
        if self.ongoing and self._unknown:
            self._unseen, self._quiet = self._unseen + dt, 0.0
        elif self.ongoing:
            self._go_on(dt, spilt, full)
        elif full:
            self._room -= spilt
            if floated or self._room < 0 or (level or 0.0) >= self._config.limits.overflow:
                first = Overflow(tick.unix_time, 0.0, 0.0, ongoing=True, measured=seen)
                self.entries, self._quiet = (first, *self.entries[: tuning.OVERFLOWS_KEPT - 1]), 0.0
        elif estimate and (storage := estimate.plant.storage):
            self._inflow = low_pass(self._inflow, estimate.load, dt, min(tick.now / 2, tuning.INFLOW_LAG))
            self._room = storage.volume(self._config.limits.overflow) - storage.volume(
                max(estimate.level, self._brim)
            )
        inferred = self.ongoing and not self.entries[0].measured
        self._findings.note("overflow", "", self.ongoing, "reckoned from the inflow" * inferred)

    def time_left(self, view: View) -> float | None:
        """While the level rises, and no pump is left to start or to speed up."""
        estimate, interlocks = view.estimate, view.feedback.interlocks
        if self.ongoing and not (self._quiet or self._unknown):
            return 0.0
        if estimate is None or estimate.blind or not estimate.plant.storage:
            return None
        rise, running = estimate.load - max(estimate.flow, 0.0), view.measured.running
        for i, pump in enumerate(interlocks.pumps):
            slow = view.measured.speeds[i] < tuning.RUNS_SLOW * interlocks.ceilings[i]
            if (
                (pump.available or self._config.observing)
                and slow
                and (i in running or len(running) < interlocks.slots)
            ):
                return None
        if rise < tuning.LEAST_ASKED * self._config.smallest_flow / 2:
            return None
        return max(estimate.plant.storage.volume(self._config.limits.overflow) - estimate.volume, 0.0) / rise

    def save(self) -> Memory:
        entry = {"entries": [asdict(each) for each in self.entries], "inflow": self._inflow * self.ongoing}
        entry["unseen"] = tuning.MINUTE * math.ceil(self._unseen / tuning.MINUTE)
        return {"overflows/log": entry if self.entries else None}

    def restore(self, name: str, entry: Any, now: float) -> None:
        self._inflow = number(entry["inflow"], -tuning.ABSURD)
        self._unseen = number(entry.get("unseen", 0.0))
        self.entries = tuple(
            Overflow(
                None if each["start"] is None else number(each["start"]),
                number(each["duration"]),
                number(each["volume"]),
                bool(each["ongoing"]),
                bool(each["measured"]),
            )
            for each in entry["entries"][: tuning.OVERFLOWS_KEPT]
        )

    def _go_on(self, dt: float, spilt: float, full: bool) -> None:
        """Spills with a short gap between them are one overflow."""
        entry, self._quiet = self.entries[0], self._quiet + dt
        if full:
            entry = replace(entry, duration=entry.duration + self._quiet, volume=entry.volume + spilt)
            self._quiet = 0.0
        elif self._quiet >= tuning.OVERFLOW_ENDS:
            entry = replace(entry, ongoing=False)
            volume = units.show(entry.volume, Dimension.VOLUME, self._config.station.units)
            message = f"The well overflowed for {in_words(entry.duration)}, and lost about {volume}"
            details: dict[str, str | None] = {
                "seconds": f"{entry.duration:.0f}",
                "volume_m3": f"{entry.volume:.2f}",
            }
            if self._unseen:
                message += f". That leaves out {in_words(self._unseen)} in which the level was not known"
                details["unseen_seconds"], self._unseen = f"{self._unseen:.0f}", 0.0
            self._events.append(Event("note", "overflow", message, details))
        self.entries = entry, *self.entries[1:]
