"""The controller on a test bench: the test sets each reading, and plays the stages that use the model.

Inputs, commands, safety and alarms are the real ones. Drives obey within one scan.
The first of a row of steps over 2.5 s is a stall of the gateway.
"""

import json
from dataclasses import dataclass, replace
from functools import cache

from controller.core.commands import Command
from controller.core.records import Choice, Demand, Diagnosis, PumpLimits, PumpRequests
from controller.core.scan import Controller
from controller.core.signals import DriveCommand, DriveReading, Inputs, Quality, Reading
from controller.station.load import load_station

BAR = 1e5
LONG = 100_000  # s: for ever

_TEXT = """\
version: 1
name: bench
pump_models:
  duty:
    rated_speed: 2950 rpm
    rated_frequency: 50 Hz
    motor: {{power: 30 kW, efficiency: 93 %}}
    curve:
      units: {{flow: L/s, head: m, efficiency: "%"}}
      flow:       [   0,  7.5,   15, 22.5,  30,   36,   42]
      head:       [66.6, 65.3, 62.4,   58,  52, 46.1, 39.2]
      efficiency: [   0,   34,   58,   73,  78,   75,   66]
pumps: {{{pumps}}}
main: [{{length: 900 m, diameter: 250 mm, hazen_williams: 130}}]
source: {source}
delivery: {delivery}
control: {{{control}}}
protection: {{{protection}}}
sensors: {{{sensors}}}
{more}
"""
_RESERVOIR = "{kind: reservoir, floor: 0 m, level: 3 m}"
_PRESSURE = "mode: pressure, monitors: [{sensor: header, working_pressure: 3 bar}], design_flow: 60 L/s"
_DEMAND, _OUTLET = "{kind: demand, elevation: 10 m}", "{kind: outlet, elevation: 45 m}"
_LOOP = "{kind: loop, flow: 60 L/s, pressure_drop: 1 bar, supply_temperature: 75 degC}"
_MAIN = "{kind: main, pressure: 2 bar, pressure_range: [1 bar, 3 bar]}"

# Each kind's source, delivery, control, protection, and sensors.
KINDS = {
    "booster": (_RESERVOIR, _DEMAND, _PRESSURE, "max_pressure: 6 bar, low_level: 1 m", "level header meter"),
    "inline": (_MAIN, _DEMAND, _PRESSURE, "max_pressure: 8 bar, min_suction_pressure: 0.5 bar",
               "suction header meter"),
    "well": ("{kind: wet_well, floor: 0 m, area: 4 m2, overflow: 5 m}", _OUTLET,
             "mode: level, level: 3 m, stop_level: 2 m", "low_level: 1 m, high_level: 4 m", "level"),
    "tank": (_RESERVOIR, "{kind: tank, floor: 45 m, area: 20 m2, overflow: 5 m}",
             "mode: tank, level: 2 m, stop_level: 3.5 m", "high_level: 4 m", "tank"),
    "well to tank": ("{kind: wet_well, floor: 0 m, area: 4 m2, overflow: 5 m}",
                     "{kind: tank, floor: 45 m, area: 20 m2, overflow: 5 m}",
                     "mode: tank, level: 2 m, stop_level: 3.5 m", "high_level: 4 m", "tank level"),
    "transfer": (_RESERVOIR, _OUTLET, "mode: flow, sensor: meter, flow: 50 L/s, design_flow: 60 L/s, "
                 "limits: {flow: [0 L/s, 80 L/s]}", "max_pressure: 6 bar", "header meter"),
    "loop": (_MAIN, _LOOP, "mode: differential_pressure, sensor: across, differential_pressure: 1 bar",
             "", "across suction header meter"),
    "heating": (_MAIN, _LOOP, "mode: temperature, sensor: back, temperature: 55 degC", "", "back meter"),
    "exchanger": (_MAIN, _LOOP, "mode: differential_temperature, sensor: back, "
                  "differential_temperature: 20 K", "", "back forward"),
}  # fmt: skip
# What each sensor measures, and what it reads while all is well. A name that ends in 2 is a twin.
SENSORS = {
    "level": ("source_level", 2.5), "tank": ("tank_level", 3.0), "meter": ("station_flow", 0.03),
    "header": ("header_pressure", 4.7 * BAR), "suction": ("suction_pressure", 2 * BAR),
    "far": ("delivery_pressure", 3 * BAR), "across": ("differential_pressure", BAR),
    "high": ("high_level_switch", 0.0), "low": ("low_level_switch", 0.0),
    "back": ("return_temperature", 328.15), "forward": ("supply_temperature", 348.15),
    "mains": ("mains_failure", 0.0), "genset": ("generator_running", 0.0), "radio": ("inhibit", 0.0),
    "backup": ("backup_active", 0.0), "seal": ("seal_leak, pump: P1", 0.0),
    "thermal": ("motor_overheat, pump: P1", 0.0), "winding": ("motor_temperature, pump: P1", 330.0),
    "stop": ("level_switch, level: 2 m", 1.0), "lead": ("level_switch, level: 3 m", 0.0),
}  # fmt: skip
DRIVE, STARTER = "min_speed: 50 %", "fixed_speed: true"
REVERSIBLE = f"{DRIVE}, drive: {{bus: b, unit: 1, profile: abb-acs580, reverse: true}}"
BUS = 'buses: {b: {tcp: "127.0.0.1:5020"}}'


@cache
def station(kind="booster", sensors=None, pump=DRIVE, count=3, protection="", control="", more=""):
    """`pump` holds the keys of every pump, or is a tuple with those of each."""
    source, delivery, usual_control, usual_protection, usual_sensors = KINDS[kind]
    each = pump if isinstance(pump, tuple) else (pump,) * count
    named = (usual_sensors if sensors is None else sensors).split()
    text = _TEXT.format(
        pumps=", ".join(f"P{n}: {{model: duty, {keys}}}" for n, keys in enumerate(each, 1)),
        source=source,
        delivery=delivery,
        control=", ".join(filter(None, (usual_control, control))),
        protection=", ".join(filter(None, (usual_protection, protection))),
        sensors=", ".join(f"{name}: {{measures: {SENSORS[name.rstrip('2')][0]}}}" for name in named),
        more=more,
    )
    return load_station("bench.yaml", text)


@dataclass
class Drive:
    speed: float = 0.0
    faulted: bool = False
    linked: bool = True
    remote: bool = True
    supply_fault: bool = False
    fault_code: int | None = None
    power: float | None = None
    takes_reset: bool = True
    starts: bool = True
    stops: bool = True
    top: float = 2.0
    slowing: float = 2.0  # of rated speed in a scan

    def hear(self, command):
        if self.linked and self.remote and command is not None:
            self.faulted &= not (command.reset and self.takes_reset)
            if command.run and (self.starts or self.speed):
                self.speed = min(command.speed, self.top)
            elif self.stops:
                self.speed = max(round(self.speed - self.slowing, 6), 0.0)
        self.speed *= not self.faulted

    def reading(self, now):
        if not self.linked:
            return DriveReading()
        running = self.speed > 0 and not self.faulted
        return DriveReading(
            Quality.GOOD, now, running, self.faulted, self.remote, self.speed, self.power,
            fault_code=self.fault_code, supply_fault=self.supply_fault and self.faulted,
        )  # fmt: skip


class Bench:
    """`asked` is what staging asks for: by default, that every pump stops."""

    def __init__(self, *kind, observe=False, memory=None, **changes):
        self.station, self._observe = station(*kind, **changes), observe
        self.readings = {name: SENSORS[name.rstrip("2")][1] for name in self.station.sensors}
        self.drives = {name: Drive() for name in self.station.pumps}
        self.asked = dict.fromkeys(self.drives, 0.0)
        self.demand, self.choice, self.failing = Demand(), Choice(), set()
        self.diagnosis = Diagnosis((PumpLimits(),) * len(self.drives), (), (), False, {})
        self.now, self.events, self.outputs, self.reversing = -1.0, [], None, None
        self._start(memory)

    def __getattr__(self, name):
        return self.__dict__["drives"][name]

    def read(self, **readings):
        """None is a failed sensor."""
        assert readings.keys() <= self.readings.keys()
        self.readings |= readings
        return self

    def ask(self, **speeds):
        self.asked |= speeds
        return self

    def fail(self, *stages):
        self.failing = set(stages)
        return self

    def diagnose(self, pump, **limits):
        each = list(self.diagnosis.limits)
        each[list(self.drives).index(pump)] = PumpLimits(**limits)
        self.diagnosis = self.diagnosis._replace(limits=tuple(each))

    def run(self, seconds=1, step=1.0):
        for _ in range(round(seconds / step)):
            self.scan(step=step)
        return self

    def until(self, condition, within=60, step=1.0):
        """The seconds that it took; LONG if it did not come."""
        began = self.now
        while not condition():
            if self.now - began >= within:
                return LONG
            self.scan(step=step)
        return self.now - began

    def scan(self, *commands, step=1.0):
        now = self.now = self.now + step
        sensors = {
            name: Reading() if value is None else Reading(value, Quality.GOOD, now)
            for name, value in self.readings.items()
        }
        inputs = Inputs(sensors, {name: drive.reading(now) for name, drive in self.drives.items()})
        self.outputs = outputs = self.controller.scan(now, inputs, commands)
        self.events += [(now, event) for event in outputs.events]
        for name, drive in self.drives.items():
            drive.hear(outputs.drives.get(name))
        assert self.failing or not any("stage failed" in event.message for event in outputs.events)

    def order(self, action, target, value=""):
        self.scan(Command(action, target, value))
        return self.outputs.outcomes[0]

    def restart(self):
        self._start(json.loads(json.dumps(self.controller.memory(), allow_nan=False)))
        return self

    def command(self, pump):
        return replace(self.outputs.drives.get(pump, DriveCommand()))

    def state(self, pump):
        return self.interlocks.pumps[list(self.drives).index(pump)]

    @property
    def interlocks(self):
        return self.controller.safety.interlocks

    @property
    def told(self):
        """The pumps that are told to run, as "P1 P2"."""
        return " ".join(name for name, command in self.outputs.drives.items() if command.run)

    @property
    def causes(self):
        """Of alarms, as the kernel finds them now: each id, with its detail."""
        return {":".join(filter(None, key)): detail for key, detail in self.interlocks.conditions.items()}

    @property
    def alarms(self):
        """Every alarm that has been announced."""
        return {event.subject for _, event in self.events if event.kind == "alarm"}

    def bar(self, pump):
        return self.state(pump).bar

    def times(self, kind, subject=None):
        return [t for t, event in self.events if event.kind == kind and subject in (None, event.subject)]

    def messages(self, *kinds):
        return [event.message for _, event in self.events if event.kind in kinds]

    def _start(self, memory):
        self.controller = controller = Controller(self.station, memory, observe=self._observe)
        reasons = ("it is asked to",) * len(self.drives)
        played = {
            controller.estimation: lambda: _NO_ESTIMATE,
            controller.diagnostics: lambda: self.diagnosis,
            controller.regulation: lambda: self.demand,
            controller.staging: lambda: PumpRequests(
                tuple(self.asked.values()), reasons, self.choice, reversing=self.reversing
            ),
            controller.reporting: lambda: None,
        }
        for stage, record in played.items():
            stage.attempt = lambda *_, name=stage.name, give=record: None if name in self.failing else give()
        run = controller.inputs.run
        controller.inputs.run = lambda *given: 1 / 0 if "inputs" in self.failing else run(*given)


class _NoEstimate:
    conditions = {}


_NO_ESTIMATE = _NoEstimate()
