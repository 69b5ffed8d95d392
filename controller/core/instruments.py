"""Which readings may be believed."""

import math

from controller.core.alarms import Annunciator
from controller.core.signals import Quality, Reading
from controller.station.layout import Layout
from controller.station.units import Dimension
from controller.station.wiring import Measure

_FROZEN_SAMPLES = 20  # a signal that moved in four samples of five repeats this often once in 10^14
_ABSURD = 1e30  # finite, but its square would not be for long


def stale_after(scan: float) -> float:
    return max(3 * scan, 4.0)


class Channel:
    """One sensor. `value` is None unless the reading is good."""

    def __init__(self, name: str, layout: Layout) -> None:
        sensor = layout.station.sensors[name]
        self.name, self.sensor = name, sensor
        self.value: float | None = None
        self.quality = Quality.STALE
        self.time = -math.inf
        self.doubt: Quality | None = None  # the scan's own verdict, over a reading that arrives as good
        self.corrected = False  # at odds with a float, and in use with a correction
        # Gauges are compared and used as heads above the datum.
        is_gauge = sensor.dimension is Dimension.PRESSURE
        self.gain = 1 / layout.fluid.weight if is_gauge else 1.0
        self.offset = layout.gauge_elevation(name) if is_gauge else 0.0
        if sensor.measures == "differential_pressure":
            self.offset = 0.0
        self._can_freeze = sensor.dimension is not Dimension.SWITCH
        self._ends = (0.0, *(sensor.span or ()))
        self._max_age = stale_after(layout.station.control.scan)
        self.last, self._step, self._repeats, self._jitter = math.nan, 0.0, 0, 0.0
        self._usual_step = self._recent_step = 0.0
        self._witnessed: float | None = None

    def read(self, reading: Reading, now: float) -> None:
        value, quality = reading.value, reading.quality
        if now - reading.time > self._max_age:
            quality = Quality.STALE
        elif quality is Quality.GOOD:
            if not -_ABSURD < value < _ABSURD:
                quality = Quality.NO_VALUE
            elif value != self.last:
                # Noise turns back about two samples in three; a true trend hardly ever does.
                step = value - self.last
                self._jitter += 0.03 * ((step * self._step < 0) - self._jitter)
                size = step if step > 0 else -step if step < 0 else 0.0  # the first is NaN
                self._usual_step += 0.03 * (size - self._usual_step)
                self._recent_step += 0.3 * (size - self._recent_step)
                self.last, self._step, self._repeats, self._witnessed = value, step, 0, None
                if self.doubt is Quality.FROZEN:
                    self.doubt = None
            elif reading.time != self.time and self._can_freeze:
                self._repeat()
            if self.doubt is not None:
                quality = self.doubt
        self.time, self.quality = reading.time, quality
        self.value = value if quality is Quality.GOOD else None

    def witness(self, estimate: float, tolerance: float) -> None:
        """Frozen, if an independent estimate moves by `tolerance` while the reading does not move at all."""
        if self._witnessed is None:
            self._witnessed = estimate
        elif abs(estimate - self._witnessed) > tolerance and self._repeats >= 8 and not self._at_end():
            self.doubt = Quality.FROZEN

    @property
    def verdict(self) -> str:
        return "at odds with a float" if self.corrected and self.value is not None else self.quality.value

    @property
    def still(self) -> bool:
        return self._repeats >= 3

    def _repeat(self) -> None:
        self._repeats += 1
        if self._repeats == 1:
            self._jitter *= 0.94
        elif self._repeats == _FROZEN_SAMPLES:
            # A surge turns back as often as noise does, but it dies away first.
            if self._jitter > 0.4 and self._recent_step > 0.2 * self._usual_step and not self._at_end():
                self.doubt = Quality.FROZEN
            self._jitter = 0.0

    def _at_end(self) -> bool:
        # A meter's low-flow cut-off, or a transmitter at the end of its range, is still for a good reason.
        margin = 0.002 * abs(self._ends[-1] - self._ends[min(1, len(self._ends) - 1)])
        low, high = (
            (min(self._ends[1:]), max(self._ends[1:])) if len(self._ends) > 1 else (-math.inf, math.inf)
        )
        return abs(self.last) <= margin or not low + margin < self.last < high - margin


class Instrument:
    """The sensors that measure one thing, best first."""

    def __init__(self, channels: list[Channel]) -> None:
        self.channels = channels

    def __bool__(self) -> bool:
        return bool(self.channels)

    def value(self) -> float | None:
        """From the first good sensor. A pressure is given as a head."""
        for channel in self.channels:
            if channel.value is not None:
                return channel.value * channel.gain + channel.offset
        return None

    @property
    def still(self) -> bool:
        """The sensor in use has stopped moving, as a quiet one may."""
        for channel in self.channels:
            if channel.value is not None:
                return channel.still
        return False

    def witness(self, estimate: float, tolerance: float) -> None:
        for channel in self.channels:
            channel.witness(estimate, tolerance)


class Instruments:
    def __init__(self, layout: Layout) -> None:
        self.channels = [Channel(name, layout) for name in layout.station.sensors]
        control = layout.station.control
        named = {getattr(control, "sensor", None), *(m.sensor for m in getattr(control, "monitors", ()))}
        self._places: dict[tuple[str, str | None, float | None], list[Channel]] = {}
        for channel in sorted(self.channels, key=lambda channel: channel.name not in named):
            sensor = channel.sensor
            self._places.setdefault((sensor.measures, sensor.branch, sensor.distance), []).append(channel)
        self._twins = [c for c in self._places.values() if len(c) > 1]

    def of(self, measure: Measure) -> Instrument:
        return Instrument(self._places.get((measure, None, None), []))

    def like(self, name: str) -> Instrument:
        """The named sensor and its twins."""
        return Instrument(
            next(group for group in self._places.values() if any(c.name == name for c in group))
        )

    def read(self, readings: dict[str, Reading], now: float) -> None:
        for channel in self.channels:
            channel.read(readings[channel.name], now)

    def supervise(self, alarms: Annunciator) -> None:
        silent: set[tuple[str, int]] = set()
        for channel in self.channels:
            failed, point = channel.value is None, channel.sensor.read
            if channel.quality is Quality.STALE and point is not None:
                # One silent module is one alarm, however many sensors it carries.
                failed = (point.bus, point.unit) not in silent
                silent.add((point.bus, point.unit))
            if failed or alarms.alarms:
                alarms.watch("sensor-failed", channel.name, failed or channel.corrected, channel.verdict)
        for first, *twins in self._twins:
            for twin in twins:
                alarms.watch("sensors-disagree", twin.name, _disagree(first, twin))


def _disagree(first: Channel, twin: Channel) -> bool:
    if first.value is None or twin.value is None:
        return False
    span = first.sensor.span
    size = abs(span[1] - span[0]) if span else max(abs(first.value), abs(twin.value))
    difference = first.value - twin.value + (first.offset - twin.offset) / first.gain
    return abs(difference) > 0.05 * size
