"""What every plain controller has: alternation, a standby, resets, hand and off, and the protective stops."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

from controller.core.commands import Command, Outcome
from controller.core.signals import DriveCommand, DriveReading, Inputs, Outputs, Quality
from controller.hydraulics.pump import Pump
from controller.station.layout import Layout
from controller.station.model import Station
from simulator.plain.contacts import Motor, Supply
from simulator.plain.switches import Switch
from simulator.rivals.roster import reading

# All in seconds.
_PROOF_TIME = 12.0  # for a started pump to show as running
_RETRY_TIME = 30.0  # between tries of a pump that has tripped or has not started
_RESET_PULSE = 3.0
_STAGGER = 4.0  # between starts
_STOP_DELAY, _RESTART_DELAY = 3.0, 10.0  # of the protective stops
_OUTAGE = 3  # scans: after a longer gap, a watchdog may have stopped the pumps
_GOOD = Quality.GOOD


class Member:
    def __init__(self, pump: Pump, rest: float) -> None:
        self.pump, self.rest = pump, rest
        self.command = DriveCommand()
        self.usable = True
        self.stopped_at = self.proved_at = self.retry_at = -math.inf

    def check(self, now: float, drive: DriveReading) -> None:
        command = self.command
        if drive.running:
            self.proved_at = now
        if now >= self.retry_at and not drive.faulted and (drive.running or not command.run):
            command.reset, self.usable = False, drive.quality is _GOOD and drive.remote  # the usual case
            return
        failed = drive.faulted or (command.run and now - self.proved_at > _PROOF_TIME)
        if failed and (command.run or now > self.retry_at + _RESET_PULSE):
            self.retry_at = now + _RETRY_TIME
        command.reset = drive.faulted and now >= self.retry_at
        waits = now < self.retry_at and not drive.faulted and self.proved_at < self.stopped_at - _PROOF_TIME
        self.usable = drive.quality is _GOOD and drive.remote and not (failed or waits)


class PlainController(ABC):
    """A subclass sets `count` and `speed`. The longest rested starts, and the first in stops."""

    drives_first = False  # pumps on starters run only once every drive does

    def __init__(self, station: Station) -> None:
        self.station, self.layout = station, Layout(station)
        self.count, self.speed, self.max_running = 0, 1.0, station.max_running
        self.members = [Member(pump, station.pumps[name].rest) for name, pump in self.layout.pumps.items()]
        self.running: list[Member] = []  # in auto
        self._in_hand: list[Member] = []
        self._switches = {
            name: Switch(pump, station.pump_models[station.pumps[name].model])
            for name, pump in self.layout.pumps.items()
        }
        self._motors = {name: Motor(station, name) for name in station.pumps}
        self._power_supply = Supply(station, [member.pump for member in self.members])
        self.outputs = Outputs({member.pump.name: member.command for member in self.members})
        self.outputs.relays["healthy"] = True
        limits = station.protection
        # Each stop is a sensor, and the range that it must stay in.
        stops = {
            "header_pressure": (None, limits.max_pressure),
            "suction_pressure": (limits.min_suction_pressure, None),
            "source_level": (limits.low_level, None),
            "low_level_switch": (None, 0.5),
        }
        self._stops = [
            (name, -math.inf if low is None else low, high or math.inf)
            for name, sensor in station.sensors.items()
            for low, high in [stops.get(sensor.measures, (None, None))]
            if low is not None or high
        ]
        self.overrides_stops = False
        self.inhibited = self.full = False  # the first stops pumps in auto, and the second those in hand too
        self._safe_at = self._held_until = self._started_at = self._ran_up_at = -math.inf
        self._scanned_at = math.inf

    @abstractmethod
    def decide(self, now: float, inputs: Inputs) -> None: ...

    def scan(self, now: float, inputs: Inputs, commands: Sequence[Command] = ()) -> Outputs:
        if commands or self.outputs.outcomes:
            self.outputs.outcomes = [self._obey(now, command) for command in commands]
        supply = self._power_supply
        changed = supply.fitted and supply.read(now, inputs)
        restarted = now - self._scanned_at > _OUTAGE * self.station.control.scan
        self._scanned_at = now
        for member in self.members:
            drive = inputs.drives[member.pump.name]
            if (changed or restarted) and member.command.run and not drive.running:
                self._stop(member, now)  # or they would all start together
            member.check(now, drive)
            self._follow_switch(member, now, inputs)
        self.decide(now, inputs)
        stopped = self._must_stop(now, inputs) or self.full
        count = 0 if stopped or self.inhibited else self.count
        while len(self.running) > count:
            self._stop(self.next_to_stop(), now)
        while self._in_hand and stopped:
            self._stop(self._in_hand[-1], now)
        while not self._has_room_for(self._in_hand + self.running):
            self._stop(self.next_to_stop() if self.running else self._in_hand[-1], now)
        if not stopped and self._is_time_to_start(now, inputs):
            self._start_one(now, inputs, in_auto=len(self.running) < count)
        for member in self.running:
            self._set_speed(member, self.speed * member.pump.max_speed)
        for member in self._in_hand:
            self._set_speed(member, self._switches[member.pump.name].speed)
        return self.outputs

    def next_to_stop(self) -> Member:
        return max(self.running, key=lambda member: self.drives_first and member.pump.fixed_speed)

    def _must_stop(self, now: float, inputs: Inputs) -> bool:
        for name, low, high in self._stops:
            if (value := reading(inputs, name)) is not None and not low <= value <= high:
                if now - self._safe_at >= _STOP_DELAY:
                    self._held_until = now + _RESTART_DELAY
                break
        else:
            self._safe_at = now
        return now < self._held_until and not self.overrides_stops

    def _obey(self, now: float, command: Command) -> Outcome:
        if command.action not in ("mode", "reset"):
            return Outcome(error="the plain controller takes only `mode` and `reset`")
        names = [name for name in self._switches if command.target in (name, "all")]
        if not names:
            return Outcome(error=f"there is no pump {command.target!r}")
        try:
            for name in names:
                if command.action == "mode":
                    self._switches[name].turn(now, command.value)
                else:
                    self._motors[name].reset()
        except ValueError as error:
            return Outcome(error=str(error))
        return Outcome(new=command.value or "reset")

    def _follow_switch(self, member: Member, now: float, inputs: Inputs) -> None:
        """A running pump passes between hand and auto with no stop."""
        switch, motor = self._switches[member.pump.name], self._motors[member.pump.name]
        if now >= switch.until:
            switch.turn(now, "auto")
        if motor.fitted:
            motor.read(now, inputs)
        if switch.mode == "off" or motor.barred:
            member.usable = False
        if not member.command.run:
            return
        if not member.usable:
            self._stop(member, now)
        elif member not in (group := self._in_hand if switch.mode == "hand" else self.running):
            (self.running if group is self._in_hand else self._in_hand).remove(member)
            group.append(member)

    def _has_room_for(self, members: Sequence[Member]) -> bool:
        return len(members) <= self.max_running and self._power_supply.carries([it.pump for it in members])

    def _is_time_to_start(self, now: float, inputs: Inputs) -> bool:
        """On a generator the stagger counts from when the last pump really ran, not from its command."""
        if not self._power_supply.limited:
            return now - self._started_at >= _STAGGER
        if any(it.command.run and not inputs.drives[it.pump.name].running for it in self.members):
            self._ran_up_at = now
        return now - max(self._started_at, self._ran_up_at) >= self._power_supply.stagger

    def _start_one(self, now: float, inputs: Inputs, in_auto: bool) -> None:
        """Hand comes first, and takes the place of a pump in auto if there is no room for both."""
        ready = [m for m in self.members if m.usable and not m.command.run and now - m.stopped_at >= m.rest]
        for member in ready:
            if self._switches[member.pump.name].mode == "hand" and self._has_room_for(
                [*self._in_hand, member]
            ):
                if self._fits(member, inputs):
                    self._start(member, now, self._in_hand)
                elif self.running:
                    self._stop(self.next_to_stop(), now)
                return
        if in_auto and (ready := [m for m in ready if self._fits(m, inputs)]):
            self._start(min(ready, key=self._turn), now, self.running)

    def _fits(self, member: Member, inputs: Inputs) -> bool:
        """A generator also carries the pumps that run in local, or are on their ramp to a stop."""
        drives, limited = inputs.drives, self._power_supply.limited
        others = [
            it
            for it in self.members
            if it.command.run
            or (limited and drives[it.pump.name].quality is _GOOD and drives[it.pump.name].running)
        ]
        return self._has_room_for([member, *(it for it in others if it is not member)])

    def _turn(self, member: Member) -> tuple[bool, bool, float]:
        standby = self._motors[member.pump.name].standby
        return standby, self.drives_first and member.pump.fixed_speed, member.stopped_at

    def _set_speed(self, member: Member, speed: float) -> None:
        member.command.speed = max(min(speed, self._power_supply.ceiling(member.pump)), member.pump.min_speed)

    def _start(self, member: Member, now: float, group: list[Member]) -> None:
        member.command.run = member.command.valve_open = True
        member.proved_at = self._started_at = now
        group.append(member)

    def _stop(self, member: Member, now: float) -> None:
        member.command.run = member.command.valve_open = False
        member.stopped_at = now
        (self.running if member in self.running else self._in_hand).remove(member)
