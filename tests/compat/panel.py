"""The whole controller, seen only through its public modules. The same code runs on a release."""

import json
import re
from dataclasses import asdict

from controller.core.commands import Command
from controller.core.scan import Controller
from controller.core.signals import DriveReading, Inputs, Quality, Reading
from controller.station.load import load_station

RIPPLE = 1e-3  # share of an analogue reading, so that none looks frozen
# Learned values that are stored as they are. The others are worked out, and may be corrected.
AS_STORED = re.compile("factor|Static lift|Area|Ramp|Least speed|Lag|Power at")


class Panel:
    """Sensors read what they are given, in SI, and None for a failure. Drives obey within a scan."""

    def __init__(self, file, readings, memory=None, clock=None):
        self.station = load_station(file)
        self.controller = Controller(self.station, memory)
        self.readings, self.clock = dict(readings), clock
        self.speeds = dict.fromkeys(self.station.pumps, 0.0)
        self.tripped, self.silent = set(), set()
        self.now, self.told, self.events = -1, [], []  # `told` has the pumps told to run in each scan

    def read(self, **readings):
        assert readings.keys() <= self.readings.keys()
        self.readings |= readings
        return self

    def run(self, seconds):
        """Every pump that was told to run in that time."""
        return {pump for _ in range(seconds) for pump in self._scan()}

    def until(self, condition, within):
        """The time since the start."""
        for _ in range(within):
            self._scan()
            if condition():
                return self.now
        raise AssertionError(f"not within {within} s: {self.status.reason}")

    def starts(self, pump=None, within=60):
        return self.until(lambda: pump in self.told[-1] if pump else self.told[-1], within)

    def order(self, action, target, value=""):
        self._scan(Command(action, target, value))
        (outcome,) = self._outcomes
        assert outcome.ok, outcome.error
        return self

    @property
    def status(self):
        return self.controller.status()

    @property
    def alarms(self):
        return {alarm.id for alarm in self.status.alarms if alarm.active}

    def remembered(self):
        """What the status shows of the past, as JSON."""
        status = asdict(self.status)
        pumps = {
            name: [pump["mode"], pump["totals"], pump["health"] and pump["health"]["head_factor"]]
            for name, pump in status["pumps"].items()
        }
        learned = {
            f"{it['subject']} {it['name']}": it["learned"]
            for it in status["learned"]
            if AS_STORED.search(it["name"])
        }
        settings = {name: it["value"] for name, it in status["settings"].items()}
        shown = {key: status[key] for key in ("billing", "overflows", "avoidable_energy")}
        return json.loads(json.dumps(shown | {"pumps": pumps, "learned": learned, "settings": settings}))

    def _scan(self, *commands):
        now = self.now = self.now + 1
        sensors = {name: self._reading(value) for name, value in self.readings.items()}
        drives = {name: self._drive(name) for name in self.speeds}
        inputs = Inputs(sensors, drives, unix_time=self.clock and self.clock + now)
        outputs = self.controller.scan(float(now), inputs, commands)
        self._outcomes = list(outputs.outcomes)
        self.events += outputs.events
        self.told.append({name for name, command in outputs.drives.items() if command.run} - self.silent)
        for name, command in outputs.drives.items():
            if name not in self.silent:
                self.tripped -= {name} if command.reset else set()
                self.speeds[name] = command.speed * (command.run and name not in self.tripped)
        return self.told[-1]

    def _reading(self, value):
        if value is None:
            return Reading()
        ripple = 0 if isinstance(value, bool) else RIPPLE * (self.now % 3 - 1)
        return Reading(value * (1.0 + ripple), Quality.GOOD, float(self.now))

    def _drive(self, name):
        if name in self.silent:
            return DriveReading()
        speed = self.speeds[name] * (name not in self.tripped)
        return DriveReading(Quality.GOOD, float(self.now), speed > 0, name in self.tripped, speed=speed)
