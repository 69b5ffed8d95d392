"""What sensors and drives report of the true state: noisy, rounded to a register, and sometimes wrong."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from random import Random

from controller.core.signals import DriveReading, Quality, Reading
from controller.station.units import Dimension
from controller.station.wiring import Sensor
from simulator.events import Faults
from simulator.pump import PlantPump

# A transmitter saturates at 3.8 and 20.5 mA (NAMUR NE43).
_UNDER_RANGE, _OVER_RANGE = 0.0125, 0.03125
_FLOAT_TRAVEL = 0.02
_SPEED_STEP, _POWER_STEP = 1e-4, 10.0
_FAULT_CODE = 1
_GOOD = Quality.GOOD


class Instrument(ABC):
    def __init__(self) -> None:
        self.reading = Reading()
        self.faults: Faults = {}

    @abstractmethod
    def read(self, time: float) -> None: ...

    def _report_faulty(self, value: float, time: float) -> None:
        reading, faults = self.reading, self.faults
        if "sensor_stale" in faults:
            reading.quality = Quality.STALE
            return
        reading.time = time
        if "sensor_out_of_range" in faults:
            reading.value, reading.quality = math.nan, Quality.OUT_OF_RANGE
            return
        stuck = faults.get("sensor_frozen") or faults.get("stuck_float")
        if stuck and stuck.state:
            reading.value = float(stuck.state == "on")
        elif not stuck or math.isnan(reading.value):
            reading.value = value
        reading.quality = _GOOD


class Transmitter(Instrument):
    def __init__(
        self, sensor: Sensor, truth: Callable[[], float], noise: float, usual_span: float, random: Random
    ) -> None:
        super().__init__()
        self._truth, self._gauss = truth, random.gauss
        self._low, self._high, span = -math.inf, math.inf, usual_span
        if sensor.span:
            low, high = sorted(sensor.span)
            span = high - low
            self._low, self._high = low - _UNDER_RANGE * span, high + _OVER_RANGE * span
        self._deviation = noise * span
        gain, self._zero = sensor.calibration()
        whole = sensor.read.type != "float32" if sensor.read else sensor.scale is not None
        self._step = abs(gain) if whole else 0.0
        self._offset_dimension = offset_dimension(sensor)

    def read(self, time: float) -> None:
        value = self._gauss(self._truth(), self._deviation)
        faults = self.faults
        if faults and "sensor_offset" in faults and (offset := faults["sensor_offset"].by):
            value += offset.si(self._offset_dimension)
        if not self._low < value < self._high:
            value = self._low if value <= self._low else self._high
        if self._step:
            value -= math.remainder(value - self._zero, self._step)
        if faults:
            self._report_faulty(value, time)
        else:
            reading = self.reading
            reading.value, reading.quality, reading.time = value, _GOOD, time


class FloatSwitch(Instrument):
    """Makes at its level, and breaks a little way back."""

    def __init__(self, level: Callable[[], float], switch_level: float, high: bool) -> None:
        super().__init__()
        self._level, self._switch_level, self._sign = level, switch_level, 1 if high else -1
        self._made = False

    def read(self, time: float) -> None:
        beyond = self._sign * (self._level() - self._switch_level)
        self._made = beyond >= (-_FLOAT_TRAVEL if self._made else 0.0)
        if self.faults:
            self._report_faulty(float(self._made), time)
        else:
            reading = self.reading
            reading.value, reading.quality, reading.time = float(self._made), _GOOD, time


class DriveMeter:
    """A starter reports only its contacts; a drive also its speed and power."""

    def __init__(self, pump: PlantPump, noise: float, random: Random) -> None:
        self.reading = DriveReading()
        self._pump, self._gauss = pump, random.gauss
        self._deviation = noise * pump.model.motor.rating

    def read(self, time: float) -> None:
        reading, drive = self.reading, self._pump.drive
        faults = drive.faults
        if faults and ("lost_link" in faults or "power_cut" in faults):
            reading.quality = Quality.STALE
            return
        reading.quality, reading.time = _GOOD, time
        reading.running, reading.faulted = drive.running, drive.tripped
        reading.remote = "local_mode" not in faults
        if not drive.has_inverter:
            return
        reading.fault_code = _FAULT_CODE if drive.tripped else None
        if drive.running:
            power = self._gauss(self._pump.power, self._deviation)
            reading.speed = drive.speed - math.remainder(drive.speed, _SPEED_STEP)
            reading.power = power - math.remainder(power, _POWER_STEP) if power > 0 else 0.0
        else:
            reading.speed = reading.power = 0.0


def offset_dimension(sensor: Sensor) -> Dimension:
    is_temperature = sensor.dimension is Dimension.TEMPERATURE
    return Dimension.TEMPERATURE_DIFFERENCE if is_temperature else sensor.dimension
