"""What happened in one run, from the plant's true state. Of the controller it sees only the outputs."""

import math
from collections import deque
from dataclasses import dataclass, field

from benchmarks.campaign.truths import Truths
from simulator.aim import station_aim

SHORT = 0.8  # of the setpoint: under it, the pressure or flow is lost
SETTLING = 300.0  # seconds from the start in which nothing is counted
RECOVERY = 120.0  # seconds after a mains failure in which spills and shortage are not counted
SWING, SWINGS, SWING_WINDOW = 0.12, 6, 600.0  # hunting: a share of the setpoint, so many times, in seconds
_LOOK_EVERY = 4  # steps, for what changes slowly
_HARMFUL = ("dry_run", "closed_valve")
_LAST_PART = 0.8  # of the run: after it, learning should have told


@dataclass
class Record:
    spill: float = 0.0  # m³
    short: float = 0.0  # seconds
    energy: float = 0.0  # J
    volume: float = 0.0  # m³ pumped
    last_energy: float = 0.0  # the same, in the last fifth of the run
    last_volume: float = 0.0
    hunted_at: float | None = None
    starts: dict = field(default_factory=dict)  # each pump's times
    longest_harm: float = 0.0  # seconds that a dry or shut-in pump was told to run, unbroken
    total_harm: float = 0.0
    exposure: float = 0.0  # seconds for which the fault could have been noticed
    alarms: list = field(default_factory=list)  # time, id, and whether it was true of the plant
    breaches: dict = field(default_factory=dict)  # of protection, each with its first time


class Recorder:
    """Call it after each step."""

    def __init__(self, plant, fault):
        self.record, self._plant, self._fault = Record(), plant, fault
        self.record.starts = {name: [] for name in plant.pumps}
        self._share = _share_of_setpoint(plant)
        self._truths = Truths(plant, fault, self._share)
        self._dt, self._steps = plant.station.control.scan, 0
        self._pumps = [[pump, pump.drive.running] for pump in plant.pumps.values()]
        self._excused_until, self._spilled, self._harm = SETTLING, 0.0, 0.0
        self._extreme, self._direction, self._turns = 1.0, 1, deque(maxlen=SWINGS)

    def __call__(self, outputs):
        plant, record, dt, now = self._plant, self.record, self._dt, self._plant.time
        for event in outputs.events:
            if event.kind == "alarm":
                record.alarms.append((now - dt, event.subject, self.is_true(event.subject)))
        pumping = False
        for entry in self._pumps:
            pump, was_running = entry
            entry[1] = running = pump.drive.running
            if running:
                pumping = True
                record.energy += pump.power * dt
                if not was_running:
                    record.starts[pump.name].append(now)
        record.volume += plant.flow * dt
        if self.is_powerless():
            self._excused_until = now + RECOVERY
        self._truths.glance()
        if self._share and now > self._excused_until:
            share = self._share()
            if share < SHORT:
                record.short += dt
            self._watch_swings(share, pumping)
        self._steps += 1
        if self._steps % _LOOK_EVERY == 0:
            self._look(outputs, _LOOK_EVERY * dt)

    def is_true(self, alarm):
        return self._truths.bear_out(alarm)

    def is_powerless(self):
        return self._pumps[0][0].drive.unpowered

    def _look(self, outputs, dt):
        plant, record = self._plant, self.record
        self._truths.look()
        if plant.time > self._excused_until:
            record.spill += plant.overflow - self._spilled
            if plant.station.control.mode == "tank":
                record.short += dt * (plant.delivery.unserved > 0)
        self._spilled = plant.overflow
        if plant.time <= _LAST_PART * plant.scenario.duration:
            self._before_last = record.energy, record.volume
        else:
            energy, volume = self._before_last
            record.last_energy, record.last_volume = record.energy - energy, record.volume - volume
        if self._fault and plant.time > self._fault.at:
            self._watch_fault(outputs, dt)

    def _watch_fault(self, outputs, dt):
        record, kind = self.record, self._fault.kind
        victim = next((pump for pump, _ in self._pumps if kind in pump.drive.faults), None)
        if victim is None:
            record.exposure += dt
            return
        told = (command := outputs.drives.get(victim.name)) is not None and command.run
        record.exposure += dt * {
            "fail_to_start": told and not victim.drive.running,
            "leaking_check_valve": victim.leak > 0 and self._plant.header.pumped > 0,
            "ignores_reference": told and command.speed < 0.9,
        }.get(kind, told or victim.drive.tripped)
        if kind in _HARMFUL:
            self._harm = self._harm + dt if told and victim.drive.running else 0.0
            record.total_harm += dt * (self._harm > 0)
            record.longest_harm = max(record.longest_harm, self._harm)

    def _watch_swings(self, share, pumping):
        """Counts the turns of a zigzag. The rise and fall of sleep on a vessel is not hunting."""
        if not pumping:
            self._turns.clear()
        move = self._direction * (share - self._extreme)
        if move > 0:
            self._extreme = share
        elif move < -SWING:
            now = self._plant.time
            self._extreme, self._direction = share, -self._direction
            self._turns.append(now)
            if len(self._turns) == SWINGS and now - self._turns[0] < SWING_WINDOW:
                self.record.hunted_at = self.record.hunted_at or now


def _share_of_setpoint(plant):
    """How much of what is wanted the customers get. None for a well or a tank."""
    mode, aim = plant.station.control.mode, station_aim(plant)
    if mode in ("level", "tank"):
        return None
    if mode.endswith("temperature"):
        wanted = plant.heat.difference
        return lambda: wanted / max(plant.heat.difference, 0.1 * wanted)
    setpoint = aim.settings[aim.name]
    return lambda: 1 + aim.error() / setpoint


def most_starts_in_an_hour(record):
    return max(
        (
            sum(0 <= later - start < 3600 for later in times)
            for times in record.starts.values()
            for start in times
        ),
        default=0,
    )


def specific_energy(energy, volume):
    return energy / volume if volume > 0 else math.nan
