"""One pump with its drive: whether it may run, its start and stop, its faults and its totals."""

import math
from collections import deque
from dataclasses import replace

from controller.core.instruments import stale_after
from controller.core.signals import DriveCommand, DriveReading, Event, Quality
from controller.hydraulics.pump import Pump, Region
from controller.station.model import Station

_HOUR = 3600.0
_SUSPECT_FOR = 6 * _HOUR
_RESET_PULSE = 3.0
_TURNING = 0.05  # of rated speed
_FORGIVEN_AFTER = _HOUR  # of running without a fault


class Unit:
    def __init__(self, model: Pump, station: Station, events: list[Event]) -> None:
        self.name = model.name
        self.known = False  # it has been seen running for long enough to trust `tracked`
        self.filed = model  # as the station file has it
        self.tracked = model  # with the wear that has been found
        self.model = model  # and with the next two: what control goes by
        self.ceiling = model.max_speed  # lowered while it overloads its motor or cavitates
        self.derating = 1.0  # on its head, while it gives much less flow than it should
        self.plate = station.pumps[model.name]
        self._protection, self._events = station.protection, events
        self._max_age = stale_after(station.control.scan)
        self._answer_time = 5 + 3 * station.control.scan
        self.travel = self.plate.valve.travel if self.plate.valve else 0.0

        self.mode = "auto"
        self.hand_speed, self.hand_until = 0.0, math.inf
        self.fault: str | None = None  # the kind of alarm that took it out of service
        self.locked_out = False
        self.resets = 0
        self.reset_due = math.inf
        self.suspect_until = -math.inf  # delivers poorly: used only when no other will do

        # What the drive reports.
        self.linked = self.running = self.faulted = False
        self.remote = True
        self.speed = 0.0
        self.unseen_speed = 0.0  # what it was running at when it went silent
        self.power: float | None = None
        self.fault_code: int | None = None

        self.command = DriveCommand()
        self.in_command = False  # it has been taken over, so `command` may be sent
        self.runaway = False
        self.flow = 0.0  # estimated
        self.share: float | None = None  # of BEP flow, smoothed while it is in its stride
        self.told_at = self.started_at = self.stopped_at = -math.inf
        self.valve_moved_at = self.lost_at = -math.inf
        self.closing = False  # its valve is closing, and then it stops
        self._reset_until = -math.inf
        self._standing: tuple[bool, bool, bool, bool] | None = None
        self._busy = True

        self.starts = 0
        self.recent_starts: deque[float] = deque(maxlen=station.protection.max_starts_per_hour)
        self.run_time = self.energy = self.volume = 0.0
        self.region_time = dict.fromkeys(Region, 0.0)
        self.idle_since = math.nan

    @property
    def serviceable(self) -> bool:
        return self.linked and self.remote and self.fault is None and not self.runaway

    @property
    def available(self) -> bool:
        """To the automatic staging."""
        return self.mode == "auto" and self.serviceable

    @property
    def turning(self) -> bool:
        return self.running and self.speed > _TURNING

    @property
    def valve_open(self) -> bool:
        return not self.travel or self.command.valve_open or self.closing or not self.in_command

    def remodel(self) -> None:
        """After a change of `tracked`, `derating` or `ceiling`."""
        head_factor = self.tracked.head_factor * self.derating
        self.model = replace(self.tracked, head_factor=head_factor, max_speed=self.ceiling)

    def rest_left(self, now: float) -> float:
        if self.running:
            return 0.0 if self.command.run and not self.closing else self.plate.rest + 1
        return max(self.stopped_at + self.plate.rest - now, 0.0)

    def starts_left(self, now: float) -> int:
        return self._protection.max_starts_per_hour - sum(now - t <= _HOUR + 5 for t in self.recent_starts)

    def wait(self, now: float) -> float:
        """Until both its rest and its start limit let it start."""
        limit = self.recent_starts[0] + _HOUR + 5 - now if self.starts_left(now) <= 0 else 0.0
        return max(self.rest_left(now), limit)

    def in_stride(self, now: float) -> bool:
        """Running, and neither coming up to speed nor on its way to a stop."""
        staying = (
            (self.command.run and not self.closing) or self.runaway or not (self.in_command and self.remote)
        )
        return staying and now - self.started_at > self.plate.ramp + self.travel and self.speed > 0.1

    def must_run(self, now: float) -> bool:
        return self.command.run and now - self.started_at < self.plate.min_run

    def valve_opening(self, now: float) -> float:
        if not self.travel or not self.in_command or not self.remote:
            return 1.0
        moved = min((now - self.valve_moved_at) / self.travel, 1.0)
        return moved if self.command.valve_open else 1 - moved

    def read(self, drive: DriveReading, clock: float, now: float, dt: float) -> bool:
        """True if anything that staging cares about may have changed."""
        linked = drive.quality is Quality.GOOD and clock - drive.time <= self._max_age
        if linked and drive.running:
            speed, power = drive.speed, drive.power
            self.speed = speed if speed is not None and 0 <= speed < 2 else self._assumed_speed()
            self.power = power if power is not None and 0 <= power < 1e9 else None
            self.run_time += dt
        standing = (linked, drive.running, drive.faulted, drive.remote)
        if standing != self._standing:
            self._standing, self._busy = standing, True
            self._take_in(drive, linked, now)
            self._sequence(now)
            return True
        return self._busy and self._sequence(now)

    def start(self, now: float, speed: float, why: str) -> None:
        self.command.run, self.command.speed, self.command.reset = True, speed, False
        self.told_at = self.started_at = now
        self.closing, self._busy = False, True
        self._events.append(Event("start", self.name, f"{self.name} starts: {why}"))

    def stop(self, now: float, why: str, at_once: bool = False) -> None:
        if not self.command.run or not self.remote or (self.closing and not at_once):
            return
        if not self.closing:
            self._events.append(Event("stop", self.name, f"{self.name} stops: {why}"))
        self.closing = self.command.valve_open and not at_once
        self._move_valve(False, now)
        if not self.closing:
            self.command.run, self.command.speed, self.told_at = False, 0.0, now
        self._busy = True

    def take_over(self, now: float) -> None:
        """Carries on with whatever the drive is doing."""
        self.in_command = self._busy = True
        running = self.running
        self.command.run, self.command.speed = running, self.speed if running else 0.0
        self.command.valve_open, self.closing = running and self.travel > 0, False
        self.valve_moved_at, self.told_at = -math.inf, now
        if self.fault is not None:
            self.stop(now, "it is out of service", at_once=True)

    def fail(self, kind: str, now: float, why: str) -> None:
        if self.fault is not None:
            return
        self.fault, self._busy = kind, True
        self.stop(now, why, at_once=True)
        self._plan_reset(now)

    def suspect(self, now: float) -> None:
        """It delivers poorly, but the evidence is too weak to take it out of service on."""
        self.suspect_until = now + _SUSPECT_FOR

    def reset(self, now: float, by_operator: bool = False) -> None:
        if by_operator:
            self.resets, self.locked_out, self.suspect_until = 0, False, -math.inf
        self.reset_due, self._busy = math.inf, True
        if self.faulted:
            self.command.reset, self._reset_until = True, now + max(_RESET_PULSE, self._max_age)
        else:
            self.fault = None

    def hurry_reset(self, now: float, within: float, counted: bool = True) -> None:
        """For when water cannot wait, or the trip was not the pump's own doing."""
        if self.fault is not None and not self.locked_out and not self.command.reset:
            self.resets = self.resets if counted else -1
            self.reset_due = min(self.reset_due, now + within)

    def _assumed_speed(self) -> float:
        return self.command.speed or self.speed or self.model.max_speed

    def _take_in(self, drive: DriveReading, linked: bool, now: float) -> None:
        found = linked and not self.linked
        if (
            (self.linked and not linked)
            or (linked and drive.faulted and not self.faulted)
            or math.isinf(self.lost_at)
        ):
            self.lost_at = now
        self.linked = linked
        if not linked:
            self.unseen_speed = self.unseen_speed or (self.speed if self.running else 0.0)
            self.running, self.power, self.in_command = False, None, False
            self.command.run = self.command.reset = False
            return
        self.unseen_speed = 0.0
        if drive.running and not self.running and not found:
            self.starts, self.started_at = self.starts + 1, now
            self.recent_starts.append(now)
        elif self.running and not drive.running:
            self.stopped_at = self.idle_since = now
        if drive.remote != self.remote:
            self.in_command = self.command.run = False
        self.running, self.faulted, self.remote = drive.running, drive.faulted, drive.remote
        self.fault_code = drive.fault_code if drive.faulted else None
        if not drive.running:
            self.speed, self.power, self.flow, self.runaway = 0.0, None, 0.0, False
            if self.derating < 1 or self.ceiling < self.filed.max_speed:
                self.derating, self.ceiling = 1.0, self.filed.max_speed
                self.remodel()
        if drive.faulted:
            self.fail("pump-trip", now, "it has tripped")
            if found:
                # Most likely its watchdog, while nobody was talking to it.
                self.hurry_reset(now, 0.0, counted=self.resets > 0)
        elif self.fault == "pump-trip" and not self.locked_out:
            self.fault, self.reset_due, self.command.reset = None, math.inf, False

    def _sequence(self, now: float) -> bool:
        """Runs while something is under way. True if it changed the pump's standing."""
        command, before = self.command, (self.fault, self.locked_out, self.runaway, self.command.run)
        if self.fault is not None and self.in_command and self.remote:
            self._recover(now)
        if self.closing and now - self.valve_moved_at >= self.travel:
            self.stop(now, "", at_once=True)
        if self.in_command and not self.remote:
            # The command follows the panel's, so that switching back to remote makes no bump.
            command.run, command.speed, self._busy = self.running and self.mode != "off", self.speed, True
            command.valve_open = self.running and self.travel > 0
        elif not self.in_command or command.run == self.running:
            at_speed = self.running and self.speed >= 0.9 * command.speed
            if command.run and self.travel and not self.closing and at_speed:
                self._move_valve(True, now)
            valve_waits = command.run and self.travel > 0 and not command.valve_open
            self._busy = self.fault is not None or valve_waits
        elif (
            command.run
            and now - max(self.told_at, self.stopped_at - self._answer_time + 2) > self._answer_time
        ):
            self.fail("fail-to-start", now, "it is not running")
        elif (
            not command.run
            and now - max(self.told_at, self.started_at) > self._answer_time + 2 * self.plate.ramp
        ):
            self.runaway = True
        return before != (self.fault, self.locked_out, self.runaway, command.run)

    def _recover(self, now: float) -> None:
        if self.command.reset and now >= self._reset_until:
            self.command.reset = False
            self._plan_reset(now)
        elif now >= self.reset_due and self.mode != "off":
            self.resets += 1
            if self.resets:
                self._events.append(Event("note", self.name, f"{self.name}: automatic reset {self.resets}"))
            self.reset(now)

    def _plan_reset(self, now: float) -> None:
        if self.stopped_at - self.started_at > _FORGIVEN_AFTER or (
            self.running and now - self.started_at > _FORGIVEN_AFTER
        ):
            self.resets, self.started_at = 0, now
        self.resets = max(self.resets, 0)
        self.locked_out = self.resets >= self._protection.auto_resets
        wait = self._protection.reset_delay * 2**self.resets
        self.reset_due = math.inf if self.locked_out else now + wait

    def _move_valve(self, opened: bool, now: float) -> None:
        if self.command.valve_open != opened:
            self.command.valve_open, self.valve_moved_at = opened, now
