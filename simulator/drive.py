"""A drive or starter with its motor: what it makes of a command, and how the shaft follows."""

import math

from controller.core.signals import DriveCommand
from controller.hydraulics.pump import Pump
from controller.station.pumps import InstalledPump
from simulator.events import Faults

_DIRECT_START = 1.5  # seconds to full speed across the line
_BEARING_DRAG = 0.02  # of rated speed, each second
_STOP = DriveCommand()


class Drive:
    def __init__(self, pump: Pump, installed: InstalledPump) -> None:
        self.running = False  # the motor is energised
        self.tripped = False
        self.speed = 0.0
        self.started_at = -math.inf
        self.faults: Faults = {}
        self.command = DriveCommand()  # the last that it heard
        self.has_inverter = installed.drive is not None or not installed.is_fixed
        soft = self.has_inverter or "ramp" in installed.model_fields_set
        self._rate = 1 / (installed.ramp if soft else _DIRECT_START)
        self._fixed, self._max_speed = installed.is_fixed, pump.max_speed
        # Time to coast to half speed: about a second, and longer for a larger rotor.
        self._coast_time = 0.5 * math.pow(pump.motor.rating / 1000, 0.25)

    def suffer(self, faults: Faults) -> None:
        if "trip" in faults and faults["trip"] is not self.faults.get("trip"):
            self.tripped = True
        self.faults = faults

    def hear(self, command: DriveCommand) -> None:
        faults = self.faults
        if faults and ("lost_link" in faults or "local_mode" in faults):
            return
        heard = self.command
        heard.run, heard.speed, heard.valve_open = command.run, command.speed, command.valve_open
        if command.reset and not heard.reset and ("trip" not in faults or faults["trip"].resettable):
            self.tripped = False
        heard.reset = command.reset

    def step(self, dt: float, time: float) -> None:
        command = self._under_faults(time) if self.faults else self.command
        speed, change = self.speed, self._rate * dt
        if self.tripped or (self.faults and "power_cut" in self.faults):
            self._coast(dt)
        elif command.run:
            target = 1.0 if self._fixed else command.speed
            if not 0.0 <= target <= self._max_speed:
                target = self._max_speed if target > 0 else 0.0
            if not self.running:
                self.running, self.started_at = True, time
            self.speed = speed + change if target > speed + change else max(target, speed - change)
        elif self.running and self.has_inverter:
            self.speed = max(speed - change, 0.0)
            self.running = self.speed > 0
        else:
            self._coast(dt)

    def _coast(self, dt: float) -> None:
        # The liquid's torque goes with the square of speed.
        self.running = False
        self.speed = max(self.speed / (1 + self.speed * dt / self._coast_time) - _BEARING_DRAG * dt, 0.0)

    def _under_faults(self, time: float) -> DriveCommand:
        faults, command = self.faults, self.command
        link = faults.get("lost_link")
        if link and link.watchdog is not None and self.running and time >= link.at + link.watchdog:
            self.tripped = True
        local = faults.get("local_mode")
        if local and local.speed is not None:
            command = DriveCommand(local.speed > 0, local.speed, valve_open=local.speed > 0)
            self.command.valve_open = command.valve_open
        if "fail_to_start" in faults and not self.running:
            return _STOP
        if "fail_to_stop" in faults and self.running and not command.run:
            return DriveCommand(True, self.speed)
        return command
