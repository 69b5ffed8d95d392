"""The measurements that the model goes by, with its verdicts on sensors applied, and the sensors' alarms."""

import math
from collections.abc import Sequence
from typing import Any

from controller.core import tuning
from controller.core.commands import Memory
from controller.core.inputs.sudden_zero import SuddenZero
from controller.core.memory import Reader
from controller.core.records import Diagnosis, Feedback, Measurements, Tick
from controller.core.sensing.channel import Channel, Doubt
from controller.core.sensing.reader import SensorReader
from controller.core.signals import Quality
from controller.core.stage import Stage
from controller.core.status import SensorStatus


class Measuring(Stage[SensorReader, Feedback, Measurements]):
    """It only looks at the kernel's reader, and never changes it."""

    name = "inputs"

    def reset(self) -> None:
        limits = self.config.limits
        self._channels: Sequence[Channel] = SensorReader(self.config.layout, limits).channels  # until a scan
        self._read: Measurements
        zero = max((limits.offsets[i] for i in limits.of("header_pressure")), default=0.0)
        self._sudden_zero = SuddenZero(zero, limits.scan)
        self._diagnosis: Diagnosis | None = None
        self._doubts: dict[int, Doubt] = {}

    def run(self, tick: Tick, reader: SensorReader, feedback: Feedback) -> Measurements:
        measured, self._channels = reader.latest, reader.channels
        if feedback.diagnosis is not self._diagnosis:
            self._diagnosis = feedback.diagnosis
            for i, quality, tolerance in self._diagnosis.failed_sensors if self._diagnosis else ():
                if math.isfinite(self._channels[i].last):
                    self._doubts[i] = Doubt(quality, self._channels[i].last, tolerance)
        if self._doubts:
            self._doubts = {i: it for i, it in self._doubts.items() if not it.is_over(self._channels[i].last)}
            measured = reader.measure(without=self._doubts)
        self._read = measured
        header = self._sudden_zero.filter(tick.now, measured.header_head, measured.running)
        # After a stall every reading is old, and that says nothing of its device.
        if tick.review and measured.ready and not tick.stalled:
            self._supervise(measured)
        if header == measured.header_head and not self.findings.conditions:
            return measured
        return measured._replace(header_head=header, conditions=self.findings.conditions)

    def is_sound(self, record: Measurements) -> bool:
        total = sum(record.speeds) + (record.header_head or 0.0) + (record.highest_head or 0.0)
        total += (record.flow or 0.0) + (record.source_level or 0.0) + (record.tank_level or 0.0)
        total += (record.lowest_level or 0.0) + (record.highest_level or 0.0)
        total += (record.suction_head or 0.0) + (record.lowest_suction or 0.0)
        total += sum(filter(None, record.values + record.powers + record.currents))
        read = self._read
        whole = len(record.speeds) == len(record.powers) == len(record.currents) == len(read.speeds)
        whole = whole and len(record.values) == len(record.unchanged) == len(self._channels)
        return (
            whole and (record.drives, record.running) == (read.drives, read.running) and math.isfinite(total)
        )

    def save(self, now: float) -> Memory:
        return {f"doubt/{self.config.limits.sensors[i]}": it._asdict() for i, it in self._doubts.items()}

    def readers(self) -> dict[str, Reader]:
        return {"doubt": self._restore_doubt}

    def describe(self, now: float, clock: float) -> dict[str, SensorStatus]:
        return {
            c.name: SensorStatus(
                c.sensor.dimension,
                None if i in self._doubts else c.value,
                self._quality(i),
                clock - c.time if math.isfinite(clock - c.time) else None,
                c.resolution if c.resolution < math.inf else None,
            )
            for i, c in enumerate(self._channels)
        }

    def _restore_doubt(self, name: str, entry: Any, now: float) -> None:
        sensors = {sensor: i for i, sensor in enumerate(self.config.limits.sensors)}
        self._doubts[sensors[name]] = Doubt.stored(entry)

    def _quality(self, i: int) -> Quality:
        channel = self._channels[i]
        arrives = channel.quality in (Quality.GOOD, Quality.FROZEN)
        return self._doubts[i].quality if arrives and i in self._doubts else channel.quality

    def _supervise(self, measured: Measurements) -> None:
        findings, station = self.findings, self.config.station
        for first, *twins in self.config.limits.twins:
            for twin in twins:
                differs = None not in (measured.values[first], measured.values[twin]) and self._disagree(
                    first, twin
                )
                findings.note("sensors-disagree", self._channels[twin].name, differs)
        failing = None in measured.values or any(c.corrected for c in self._channels)
        if not (failing or findings.conditions or not all(drive.linked for drive in measured.drives)):
            return
        silent: set[tuple[str, int]] = set()
        for i, channel in enumerate(self._channels):
            failed, point = measured.values[i] is None, channel.sensor.read
            complaint = self._quality(i).value if failed else "at odds with a float"
            if channel.quality is Quality.STALE and point is not None:
                # One silent module is one alarm, however many sensors it carries.
                failed = (point.bus, point.unit) not in silent
                silent.add((point.bus, point.unit))
            findings.note("sensor-failed", channel.name, failed or channel.corrected, complaint)
        for bus in station.buses:
            answers = [
                c.quality is not Quality.STALE
                for c in self._channels
                if c.sensor.read and c.sensor.read.bus == bus
            ]
            for pump, drive in zip(station.pumps.values(), measured.drives, strict=True):
                if bus == (pump.drive.bus if pump.drive else pump.starter and pump.starter.run.bus):
                    answers.append(drive.linked)
            findings.note("bus-lost", bus, len(answers) > 1 and not any(answers))

    def _disagree(self, first: int, twin: int) -> bool:
        one, other, limits = self._channels[first], self._channels[twin], self.config.limits
        gain, zero, other_zero = limits.gains[first], limits.offsets[first], limits.offsets[twin]
        if one.value is None or other.value is None:
            return False
        span = one.sensor.span
        size = abs(span[1] - span[0]) if span else max(abs(one.value), abs(other.value))
        return abs(one.value - other.value + (zero - other_zero) / gain) > tuning.TWINS_DIFFER * size
