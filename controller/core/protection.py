"""Detectors for the whole station: what stops every pump, and what leaves it without any."""

from controller.core.alarm_table import SERVICE_ALARMS
from controller.core.alarms import Annunciator
from controller.core.basin import FLOAT_TOLERANCE, Float
from controller.core.instruments import Instruments
from controller.core.process import Process
from controller.core.signals import Inputs, Quality
from controller.core.unit import Unit


class Protection:
    def __init__(self, process: Process, instruments: Instruments, alarms: Annunciator) -> None:
        self._process, self._alarms = process, alarms
        layout, station = process.layout, process.layout.station
        limits, head, base = station.protection, layout.fluid.head, layout.header_elevation
        self._low_level = limits.low_level
        self._max_head = None if limits.max_pressure is None else base + head(limits.max_pressure)
        self._min_suction = (
            None if limits.min_suction_pressure is None else base + head(limits.min_suction_pressure)
        )
        low_switch = instruments.of("low_level_switch")
        self._low_float = (
            Float(low_switch, limits.low_level or 0.0, False) if low_switch and not process.well else None
        )
        self._low = self._over = self._starved = self._full = False
        self._buses = {
            bus: (
                [u for u in process.units if _bus_of(u) == bus],
                [c for c in instruments.channels if c.sensor.read and c.sensor.read.bus == bus],
            )
            for bus in station.buses
        }

    @property
    def tripping(self) -> bool:
        """A cause for stopping every pump is there, though its delay may not have run out."""
        return self._low or self._over or self._starved or self._full

    def guard(self) -> None:
        """Every scan. Each stop has a dead-band, so that pumps do not chatter at its edge."""
        process, alarms = self._process, self._alarms
        low = self._source_is_low()
        if low != self._low:
            self._low = low
            alarms.watch("low-level", "", low)
        if self._max_head is not None:
            limit = self._max_head - (
                0.1 * (self._max_head - process.layout.header_elevation) if self._over else 0
            )
            over = process.gauged and process.header_head > limit
            if over != self._over:
                self._over = over
                alarms.watch("over-pressure", "", over)
        if self._min_suction is not None:
            head = process.suction_gauge.value()
            self._starved = head is not None and head < self._min_suction + (2.0 if self._starved else 0.0)
            alarms.watch("low-suction", "", self._starved)
        if process.tank:
            tank = process.tank
            mark = tank.high.level - (0.1 if self._full else 0.0)
            self._full = tank.high.made or (tank.reading is not None and tank.reading >= mark)
            alarms.watch("tank-full", "", self._full)

    def supervise(self, inputs: Inputs) -> None:
        process, alarms, units = self._process, self._alarms, self._process.units
        if well := process.well:
            mark = well.high.level - (0.1 if alarms.active("high-level") else 0.0)
            alarms.watch(
                "high-level", "", well.high.made or (well.reading is not None and well.reading >= mark)
            )
        if not alarms.alarms and not inputs.conditions and all(unit.available for unit in units):
            return
        for kind in SERVICE_ALARMS:
            alarms.watch(kind, "", kind in inputs.conditions)
        for bus, (drives, sensors) in self._buses.items():
            silent = not any(u.linked for u in drives) and all(c.quality is Quality.STALE for c in sensors)
            alarms.watch("bus-lost", bus, silent and len(drives) + len(sensors) > 1)
        dead = [unit for unit in units if unit.faulted or not unit.linked]
        together = max((u.lost_at for u in dead), default=0) - min((u.lost_at for u in dead), default=0) < 10
        bus_lost = any(("bus-lost", bus) in alarms.alarms for bus in self._buses)
        everything = len(dead) == len(units) > 1 and (together or alarms.active("power-lost"))
        alarms.watch("power-lost", "", everything and not bus_lost)
        # Seen before the pumps' own alarms are due, so that it can stand for them all.
        dry = sum(alarms.present("dry-run", u.name) or alarms.imminent("dead-head", u.name) for u in units)
        alarms.watch("suction-lost", "", dry > (0 if alarms.active("suction-lost") else 1))
        alarms.watch("no-pumps", "", not any(unit.available or unit.running for unit in units))

    def _source_is_low(self) -> bool:
        process, level = self._process, self._process.source_level
        if process.well and process.well.low.made:
            return True
        if self._low_float and self._low_float.read():
            # Customers cannot wait to see which is right. A live transmitter is believed, and
            # dry-run detection stands behind it.
            if (
                level is None
                or process.source_gauge.still
                or self._low_float.short_by(level) < FLOAT_TOLERANCE
            ):
                return True
            self._low_float.doubt()
        if level is None or self._low_level is None:
            return False
        return level < self._low_level + (0.15 if self._low else 0.0)


def _bus_of(unit: Unit) -> str | None:
    plate = unit.plate
    return plate.drive.bus if plate.drive else plate.starter.run.bus if plate.starter else None
