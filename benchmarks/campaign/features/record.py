"""What happened in one run, with the protections that the plant's true state shows to have been breached."""

import math

from benchmarks.campaign.record import Recorder
from simulator.events import SENSOR_FAULTS

GRACE = (
    20.0  # seconds for a contact's filter, a slow bus and a scan, before a pump must be on its way to a stop
)
_OVER_POWER = 1.1  # of `max_power`: a drive's reading of its power may be a tenth low
_DEAF = frozenset(("lost_link", "local_mode", "fail_to_stop"))


class FeatureRecorder(Recorder):
    """A breach counts only while the controller could know of it and could stop the pump."""

    def __init__(self, plant):
        super().__init__(plant, None)
        self._off, self._since, self._stalls = set(), {}, 0
        self._sensors = {(it.measures, it.pump): name for name, it in plant.station.sensors.items()}
        self._failures = [event for event in plant.scenario.events if event.kind in SENSOR_FAULTS]
        derag = getattr(plant.station.control, "derag", None)
        self._backwards = {
            name: (derag.reverse if derag else 0.0) + (plant.scenario.plant.of_pump(name).ramp or pump.ramp)
            for name, pump in plant.station.pumps.items()
        }
        self._in_charge_from, self._stalled = 0.0, False

    def note_commands(self, commands):
        for command in commands:
            if command.action == "mode":
                names = {name for name in self._plant.pumps if command.target in (name, "all")}
                self._off = self._off | names if command.value == "off" else self._off - names

    def is_true(self, alarm):
        """Alarms are not judged here: every case has a real fault."""
        return True

    def note_outage(self):
        self._in_charge_from = self._plant.time + GRACE

    def __call__(self, outputs):
        super().__call__(outputs)
        plant, now = self._plant, self._plant.time
        if plant.panel.backup and plant.panel.backup.active:
            self.note_outage()
        standing = dict(self._breaches()) if now >= self._in_charge_from else {}
        self._stalls = plant.panel.generator.stalls if plant.panel.generator else 0
        self._since = {name: self._since.get(name, now) for name in standing}
        for name, allowed in standing.items():
            if now - self._since[name] >= allowed:
                self.record.breaches.setdefault(name, round(now))

    def is_powerless(self):
        """A generator that has been stalled is no excuse."""
        generator = self._plant.panel.generator
        if generator and generator.stalls > self._stalls:
            self._stalled = True
        elif generator and generator.powered:
            self._stalled = False
        return super().is_powerless() and not self._stalled

    def _breaches(self):
        """Each that stands, with the seconds for which it may."""
        plant = self._plant
        driven = [pump for pump in plant.pumps.values() if pump.drive.running and not pump.drive.stopping]
        for pump in driven:
            name, drive = pump.name, pump.drive
            if not _DEAF.isdisjoint(drive.faults):
                continue
            if name in self._off:
                yield f"{name} ran while off", GRACE
            if "overheat" in drive.faults and self._is_sound("motor_overheat", name):
                yield f"{name} ran while hot", GRACE
            if drive.reversed and drive.command.reverse:
                yield f"{name} ran backwards too long", self._backwards[name] + GRACE
        if plant.panel.generator:
            yield from self._overloads(plant.panel.generator, driven)

    def _overloads(self, generator, driven):
        plant, limits = self._plant, self._plant.station.protection.generator
        told_by = "generator_running" if ("generator_running", None) in self._sensors else "mains_failure"
        if not self._is_sound(told_by) or any(
            _DEAF & pump.drive.faults.keys() for pump in plant.pumps.values()
        ):
            return
        if generator.stalls > self._stalls:
            yield "the generator was stalled", 0.0
        if generator.running and len(driven) > (limits.max_running or math.inf):
            yield "too many pumps ran on the generator", GRACE
        if generator.running and sum(pump.power for pump in driven) > _OVER_POWER * (
            limits.max_power or math.inf
        ):
            yield "too much power was drawn from the generator", GRACE

    def _is_sound(self, measure, pump=None):
        name, now = self._sensors.get((measure, pump)), self._plant.time
        return name is not None and not any(
            event.target == name and 0 <= now - event.at <= (event.lasts or math.inf) + GRACE
            for event in self._failures
        )
