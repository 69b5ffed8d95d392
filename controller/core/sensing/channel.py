"""Whether one sensor's reading may be believed."""

import math
from typing import Any, NamedTuple

from controller.core import tuning
from controller.core.memory import number
from controller.core.records import SensorVerdict
from controller.core.signals import Quality, Reading
from controller.station.layout import Layout
from controller.station.units import Dimension

_GOOD = Quality.GOOD


class Doubt(NamedTuple):
    """A verdict on a reading that arrives as good. It stands while the sensor reads what it did then."""

    quality: Quality
    reading: float
    tolerance: float

    @classmethod
    def stored(cls, entry: Any) -> "Doubt":
        reading = number(entry["reading"], -tuning.ABSURD)
        return cls(Quality(entry["quality"]), reading, number(entry["tolerance"]))

    def is_over(self, reading: float) -> bool:
        return abs(reading - self.reading) > self.tolerance


class Channel:
    """One sensor. `value` is None unless the reading is good."""

    def __init__(self, name: str, layout: Layout, max_age: float) -> None:
        self.name, self.sensor = name, layout.station.sensors[name]
        self.value: float | None = None
        self.quality, self.time = Quality.STALE, -math.inf
        self.doubt: Doubt | None = None
        self.corrected = False  # at odds with a float, and in use with a correction
        self.last, self.repeats, self.resolution = math.nan, 0, math.inf
        self._max_age, self.is_analog = max_age, self.sensor.dimension is not Dimension.SWITCH
        self._step = self._reversals = self._usual_step = self._recent_step = 0.0

    def read(self, reading: Reading, now: float) -> float | None:
        value, quality, time = reading.value, reading.quality, reading.time
        if not now - time <= self._max_age:
            quality = Quality.STALE
        elif quality is _GOOD:
            if not -tuning.ABSURD < value < tuning.ABSURD:
                quality = Quality.NO_VALUE
            elif value != self.last:
                # Noise turns back about two samples in three; a true trend hardly ever does.
                step, slow = value - self.last, tuning.NOISE_GAIN
                size = step if step > 0.0 else -step if step < 0.0 else 0.0  # the first is NaN
                self._reversals += slow * ((1.0 if step * self._step < 0.0 else 0.0) - self._reversals)
                self._usual_step += slow * (size - self._usual_step)
                self._recent_step += tuning.RECENT_NOISE_GAIN * (size - self._recent_step)
                if 0.0 < size < self.resolution:
                    self.resolution = size
                self.last, self._step, self.repeats = value, step, 0
                if self.doubt and self.doubt.is_over(value):
                    self.doubt = None
            elif time != self.time:
                self._repeat()
            if self.doubt and quality is _GOOD:
                quality = self.doubt.quality
        self.time, self.quality = time, quality
        good = self.value = value if quality is _GOOD else None
        return good

    def reject(self, verdict: SensorVerdict) -> None:
        """It has failed, until it reads something else."""
        self.doubt = Doubt(verdict.quality, self.last, verdict.tolerance)
        self.value, self.quality = None, verdict.quality

    def _repeat(self) -> None:
        self.repeats += 1
        if self.repeats == 1:
            self._reversals *= 1 - 2 * tuning.NOISE_GAIN
        elif self.repeats == tuning.FROZEN_READINGS and self.is_analog:
            noisy = self._reversals > tuning.NOISY_REVERSALS
            # A coarse gauge flickers between two steps and rests on either. A surge dies away first.
            fine = min(self._usual_step, self._recent_step) > tuning.FINE_STEPS * self.resolution
            sudden = self._recent_step > tuning.SUDDEN_STILLNESS * self._usual_step
            if noisy and fine and sudden and not self._at_end():
                self.reject(SensorVerdict(0, Quality.FROZEN))
            self._reversals = 0.0

    def _at_end(self) -> bool:
        """A meter's low-flow cut-off, or a transmitter at the end of its range, is still for a good
        reason.
        """
        if self.sensor.span is None:
            return self.last == 0
        low, high = sorted(self.sensor.span)
        margin = tuning.END_OF_RANGE * (high - low)
        return abs(self.last) <= margin or not low + margin < self.last < high - margin
