"""What sensors and drives report of the true state: noisy, rounded to a register, and sometimes wrong."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from itertools import chain
from random import Random
from typing import Protocol

from controller.core.signals import DriveReading, Quality, Reading
from controller.station.units import Dimension
from controller.station.wiring import Sensor
from simulator.deviations import SensorHabits, Wear
from simulator.events import Faults
from simulator.pump import PlantPump

# A transmitter saturates at 3.8 and 20.5 mA (NAMUR NE43).
_UNDER_RANGE, _OVER_RANGE = 0.0125, 0.03125
_FLOAT_TRAVEL = 0.02
_CHATTER = 2.0  # seconds between flips: slow enough for a scan of 1 s to see each one
_SPEED_STEP, _POWER_STEP = 1e-4, 10.0
_FAULT_CODE = 1
_CURRENT_STEP = 0.01  # A
_RIPPLE_RATES = (1.7, 0.45)  # radians a second: slop, and a slower swell
_BATCH = range(256)  # pairs of random numbers
_GOOD = Quality.GOOD
_AS_FILED = Wear()


class Gaussian(Protocol):
    @property
    def gauss(self) -> Callable[[], float]: ...


class Noise:
    """The numbers of `Random(seed).gauss()`. They cost far less when they are made in batches."""

    def __init__(self, seed: int) -> None:
        self._uniform = Random(seed).random
        self.gauss = chain.from_iterable(iter(self._box_muller, None)).__next__

    def _box_muller(self) -> list[float]:
        tau, sqrt, log, cos, sin = math.tau, math.sqrt, math.log, math.cos, math.sin
        uniform, numbers = self._uniform, list[float]()
        for _ in _BATCH:
            angle, radius = uniform() * tau, sqrt(-2.0 * log(1.0 - uniform()))
            numbers += cos(angle) * radius, sin(angle) * radius
        return numbers


class Instrument(ABC):
    _at_4_ma = 0.0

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
        elif chatter := faults.get("chatter"):
            reading.value = float((time - chatter.at) // (chatter.every or _CHATTER) % 2 == 0)
        elif "sensor_zero" in faults:
            reading.value = self._at_4_ma
        elif not stuck or math.isnan(reading.value):
            reading.value = value
        reading.quality = _GOOD


class Transmitter(Instrument):
    def __init__(
        self,
        sensor: Sensor,
        truth: Callable[[], float],
        noise: float,
        usual_span: float,
        random: Gaussian,
        habits: SensorHabits | None = None,
    ) -> None:
        super().__init__()
        self._truth, self._gauss = truth, random.gauss
        self._low, self._high, span = -math.inf, math.inf, usual_span
        if sensor.span:
            low, high = sorted(sensor.span)
            span, self._at_4_ma = high - low, sensor.span[0]
            self._low, self._high = low - _UNDER_RANGE * span, high + _OVER_RANGE * span
        self._deviation = noise * span
        gain, self._zero = sensor.calibration()
        whole = sensor.read.type != "float32" if sensor.read else sensor.scale is not None
        self._step = abs(gain) if whole else 0.0
        self._offset_dimension = offset_dimension(sensor)
        self._conditioner = Conditioner(habits, self._offset_dimension, self._at_4_ma) if habits else None

    def read(self, time: float) -> None:
        value = self._truth() + self._gauss() * self._deviation
        if self._conditioner:
            value = self._conditioner.condition(value, time)
        faults = self.faults
        if faults and "sensor_offset" in faults and (offset := faults["sensor_offset"].by):
            value += offset.si(self._offset_dimension)
        if value <= self._low:
            value = self._low
        elif not value < self._high:
            value = self._high
        if self._step:
            value -= math.remainder(value - self._zero, self._step)
        if faults:
            self._report_faulty(value, time)
        else:
            reading = self.reading
            reading.value, reading.quality, reading.time = value, _GOOD, time


class Conditioner:
    """Ripple and noise go in before the damping, as in the real thing. Cut-off and steps come after."""

    def __init__(self, habits: SensorHabits, dimension: Dimension, at_4_ma: float) -> None:
        amounts = habits.ripple, habits.cut_off, habits.step
        self._ripple, self._cut_off, self._step = (size.si(dimension) if size else 0.0 for size in amounts)
        self._gain, self._damping, self._at_4_ma = habits.gain, habits.damping, at_4_ma
        self._damped, self._time = 0.0, -math.inf

    def condition(self, value: float, time: float) -> float:
        if self._ripple:
            slop, swell = _RIPPLE_RATES
            value += self._ripple * (0.6 * math.sin(slop * time) + 0.4 * math.sin(swell * time))
        if self._damping:
            value += (self._damped - value) * math.exp((self._time - time) / self._damping)
            self._damped, self._time = value, time
        value = self._at_4_ma + self._gain * (value - self._at_4_ma)
        if self._cut_off and abs(value) < self._cut_off:
            return 0.0
        return value - math.remainder(value, self._step) if self._step else value


class FloatSwitch(Instrument):
    """Makes at its level, and breaks a little way back."""

    def __init__(self, level: Callable[[], float], switch_level: float, high: bool) -> None:
        super().__init__()
        self._level, self._switch_level, self._sign = level, switch_level, 1.0 if high else -1.0
        self._made = 0.0

    def read(self, time: float) -> None:
        beyond = self._sign * (self._level() - self._switch_level)
        self._made = made = 1.0 if beyond >= -_FLOAT_TRAVEL * self._made else 0.0
        if self.faults:
            self._report_faulty(made, time)
        else:
            reading = self.reading
            reading.value, reading.quality, reading.time = made, _GOOD, time


class DriveMeter:
    """A drive reports speed, power and current. A starter has contacts, and perhaps a transducer."""

    def __init__(
        self,
        pump: PlantPump,
        noise: float,
        random: Gaussian,
        wear: Wear = _AS_FILED,
        transducer: bool = False,
    ) -> None:
        self.reading = DriveReading()
        self._pump, self._drive, self._gauss, self._transducer = pump, pump.drive, random.gauss, transducer
        self._deviation, self._current_deviation = (
            noise * pump.model.motor.rating,
            noise * pump.motor.rated_current,
        )
        self._power_gain, self._current_gain = wear.power_gain or 1.0, wear.current_gain or 1.0
        self._shows_rest = False

    def read(self, time: float) -> None:
        reading, pump = self.reading, self._pump
        if pump.at_rest and self._shows_rest and reading.faulted is pump.drive.tripped:
            reading.time = time
            return
        self._shows_rest, drive = pump.at_rest, self._drive
        faults, faulted = drive.faults, drive.tripped
        if faults:
            seen_as = (faults["power_cut"].seen_as or "silence") if drive.unpowered else None
            if "lost_link" in faults or seen_as == "silence":
                reading.quality = Quality.STALE
                return
            faulted = faulted or seen_as == "fault"
        reading.quality, reading.time = _GOOD, time
        reading.running, reading.faulted, reading.remote = drive.running, faulted, "local_mode" not in faults
        if not (drive.has_inverter or self._transducer):
            return
        speed = power = current = 0.0
        if drive.running:
            noise = self._gauss()
            speed = drive.speed - math.remainder(drive.speed, _SPEED_STEP)
            power = self._power_gain * pump.power + noise * self._deviation
            current = self._current_gain * pump.current + noise * self._current_deviation
        reading.current = current - math.remainder(current, _CURRENT_STEP) if current > 0.0 else 0.0
        if drive.has_inverter:
            reading.reverse = drive.running and (drive.shows_reverse if faults else drive.reversed)
            reading.speed, reading.fault_code = speed, _FAULT_CODE if faulted else None
            reading.power = power - math.remainder(power, _POWER_STEP) if power > 0.0 else 0.0


def offset_dimension(sensor: Sensor) -> Dimension:
    is_temperature = sensor.dimension is Dimension.TEMPERATURE
    return Dimension.TEMPERATURE_DIFFERENCE if is_temperature else sensor.dimension
