"""Turns the field's readings into measurements: scaled, voted between twins, and checked against floats."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

from controller.core.commands import Memory
from controller.core.limits import Limits, first_good
from controller.core.records import DriveState, Measurements, Tick
from controller.core.sensing.channel import Channel, Doubt
from controller.core.sensing.levels import Float, LevelCheck
from controller.core.signals import DriveReading, Inputs, Quality, Reading
from controller.station.layout import Layout
from controller.station.wiring import Measure

_SILENT, _UNREAD, _UNHEARD = DriveState(), Reading(), DriveReading()
_ALARM_FLOATS: tuple[Measure, ...] = "high_level_switch", "low_level_switch"
ABSURD_POWER = 1e9  # W or A: no pump motor takes this much
ABSURD_SPEED = 2.0  # times rated speed


class SensorReader:
    def __init__(self, layout: Layout, limits: Limits) -> None:
        self._limits, count = limits, len(limits.pumps)
        self.channels = [Channel(name, layout, limits.stale_after) for name in limits.sensors]
        self._gauges, self._meters = limits.of("header_pressure"), limits.of("station_flow")
        self._suction_gauges, self._source_gauges = limits.of("suction_pressure"), limits.of("source_level")
        self._basin_gauges = limits.of("tank_level") if limits.is_tank else self._source_gauges
        self.has_twins = any(len(group) > 1 for group in limits.twins)

        heights = {each.sensor: each.level for each in limits.floats}
        high, low = (heights.get(next(iter(limits.of(kind)), -1), 0.0) for kind in _ALARM_FLOATS)
        self._high = Float(self._of("high_level_switch"), high, True)
        self._low = Float(self._of("low_level_switch"), low, False)
        others = [Float([self.channels[i]], heights[i], True) for i in limits.of("level_switch")]
        in_well = limits.is_well and not limits.is_tank
        floats, top = (
            ([self._high, self._low, *others], limits.overflow) if in_well else ([self._low], math.inf)
        )
        self._source = LevelCheck(self._of("source_level"), floats, top, tested=limits.is_well)
        self._tank = LevelCheck(self._of("tank_level"), [self._high], limits.overflow, tested=True)
        self._scales = list(zip(self.channels, limits.gains, limits.offsets, strict=True))
        self._levels: tuple[float | None, float | None] = None, None
        self._ready, self._drives, self._speeds = False, (_SILENT,) * count, [0.0] * count
        self._running: tuple[int, ...] = ()
        self._powers: list[float | None] = [None] * count
        self._currents = self._powers.copy()
        self.latest = self.measure()

    def read(self, tick: Tick, inputs: Inputs, told: Sequence[float]) -> Measurements:
        """`told` holds the speeds that were sent, for drives that report none."""
        for channel in self.channels:
            channel.read(inputs.sensors.get(channel.name, _UNREAD), tick.clock)
        self._levels = (
            self._source.level(tick.dt),
            self._tank.level(tick.dt) if self._limits.is_tank else None,
        )
        self._read_drives(inputs.drives, tick.clock, told)
        # A drive that answers must be taken over before its watchdog runs out; the rest join later.
        self._ready = tick.awake_for >= self._limits.stale_after or any(it.linked for it in self._drives)
        self.latest = self.measure()
        return self.latest

    def measure(self, without: Collection[int] = ()) -> Measurements:
        """The last readings, as they are if some sensors are left out. It changes nothing."""
        limits, (source, tank) = self._limits, self._levels
        scaled = [None if it.value is None else it.value * gain + zero for it, gain, zero in self._scales]
        for i in without:
            scaled[i] = None
        values = tuple(scaled)
        if without:
            source = _vote(_first, values, self._source_gauges, self._source.correction)
            tank = _vote(_first, values, limits.of("tank_level"), self._tank.correction)
        header = highest = first_good(values, self._gauges)
        suction = least = first_good(values, self._suction_gauges)
        lowest, top = source, tank if limits.is_tank else source
        if self.has_twins:
            highest, least = _vote(max, values, self._gauges), _vote(min, values, self._suction_gauges)
            lowest = _vote(min, values, self._source_gauges, self._source.correction)
            basin = self._tank if limits.is_tank else self._source
            top = _vote(max, values, self._basin_gauges, basin.correction)
        if highest is None and limits.remote_gauges:
            highest = _vote(max, values, limits.remote_gauges)
        return Measurements(
            self._ready, values, tuple([channel.repeats for channel in self.channels]),
            header, suction, first_good(values, self._meters), source, tank, self._high.made, self._low.made,
            highest, least, lowest, top,
            self._drives, self._running, tuple(self._speeds), tuple(self._powers), tuple(self._currents), {},
        )  # fmt: skip

    def save(self) -> Memory:
        """A sensor that was found faulty stays so through a restart, until it reads something else."""
        return {f"sensor/{it.name}": it.doubt._asdict() for it in self.channels if it.doubt}

    def restore(self, name: str, entry: Any, now: float) -> None:
        {channel.name: channel for channel in self.channels}[name].doubt = Doubt.stored(entry)

    def _of(self, measure: Measure) -> list[Channel]:
        return [self.channels[i] for i in self._limits.of(measure)]

    def _read_drives(self, readings: dict[str, DriveReading], clock: float, told: Sequence[float]) -> None:
        oldest, states = clock - self._limits.stale_after, []
        for i, pump in enumerate(self._limits.pumps):
            drive = readings.get(pump.name, _UNHEARD)
            heard, faulted = drive.quality is Quality.GOOD and drive.time >= oldest, drive.faulted
            speed = drive.speed if drive.speed is not None and abs(drive.speed) < ABSURD_SPEED else None
            states.append((
                True, drive.running, faulted, drive.remote, drive.reverse or (speed or 0.0) < 0.0,
                drive.supply_fault, speed is not None, drive.fault_code if faulted else None,
                drive.fault_text if faulted else None,
            ) if heard else _SILENT)  # fmt: skip
            if heard and drive.running:
                self._speeds[i] = (
                    told[i] or self._speeds[i] or pump.max_speed if speed is None else abs(speed)
                )
                self._powers[i], self._currents[i] = _plausible(drive.power), _plausible(drive.current)
            else:
                self._speeds[i], self._powers[i], self._currents[i] = 0.0, None, None
        if tuple(states) != self._drives:
            self._drives = tuple(map(DriveState._make, states))
            self._running = tuple(i for i, drive in enumerate(self._drives) if drive.running)


def _first(values: Iterable[float]) -> float:
    return next(iter(values))


def _plausible(draw: float | None) -> float | None:
    return draw if draw is not None and 0.0 <= draw < ABSURD_POWER else None


def _vote(
    pick: Callable[[Iterable[float]], float],
    values: tuple[float | None, ...],
    sensors: tuple[int, ...],
    correction: float = 0.0,
) -> float | None:
    """The correction was found for the sensor in use, which is the first that is good."""
    good = [value for i in sensors if (value := values[i]) is not None]
    return pick([good[0] + correction, *good[1:]]) if good else None
