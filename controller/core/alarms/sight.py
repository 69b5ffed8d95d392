"""Which of the sensors, drives and stages that show an alarm's cause are lost, with no stand-in."""

from collections.abc import Iterable, Mapping, Sequence
from typing import assert_never

from controller.core import tuning
from controller.core.alarm_table import ALARMS, AlarmRow, Source
from controller.core.blocks import Findings, Key
from controller.core.floats import lost_at
from controller.core.limits import first_good
from controller.core.records import Measurements
from controller.core.stage import Configuration
from controller.station.wiring import Measure

_CHAIN = (
    "inputs",
    "estimation",
    "diagnostics",
    "regulation",
    "staging",
)  # each runs only if those before it did


def failed_stage(row: AlarmRow, faults: Findings) -> str:
    """The stage whose failure keeps the alarm's detector from running, or ""."""
    needed = _CHAIN[: _CHAIN.index(row.found_by)] if row.found_by in _CHAIN else ()
    own = () if row.found_by == "alarms" else (row.found_by,)  # if this runs, that stage does
    return next((stage for stage in (*needed, *own) if faults.has("software-fault", stage)), "")


class Sight:
    """What a station was never fitted with is not lost."""

    def __init__(self, config: Configuration) -> None:
        self._config, self._limits = config, config.limits
        self._measures = [sensor.measures for sensor in config.station.sensors.values()]
        self._may_run = [True] * len(config.names)  # unless it was stopped when it last answered

    def follow(self, measured: Measurements) -> None:
        for i, drive in enumerate(measured.drives):
            if drive.linked:
                self._may_run[i] = drive.running

    def lost(self, key: Key, measured: Measurements, settings: Mapping[str, float]) -> frozenset[str]:
        """By name."""
        sources = ALARMS[key[0]].seen_by or ()
        return frozenset(name for source in sources for name in self._lost(source, key, measured, settings))

    def failed_sensors(self, key: Key, measured: Measurements) -> frozenset[str]:
        """Those that an alarm's cause is now found without. Its own sensor is never one of them."""
        if not ALARMS[key[0]].seen_by:
            return frozenset()
        return frozenset(self._named(i for i, value in enumerate(measured.values) if value is None)) - {
            key[1]
        }

    def _lost(
        self, source: Source, key: Key, measured: Measurements, settings: Mapping[str, float]
    ) -> list[str]:
        limits, names, values, subject = self._limits, self._config.names, measured.values, key[1]
        match source:
            case Source.HIGH_LEVEL | Source.BRIM:
                mark = (
                    limits.overflow - tuning.AT_OVERFLOW if source is Source.BRIM else limits.high(settings)
                )
                return self._named(lost_at(mark, limits.of("source_level"), limits.floats, values))
            case Source.TANK_LEVEL:
                return [] if measured.high_float else self._failed(measured, "tank_level")
            case Source.PRESSURE:
                return self._gauges(measured)
            case Source.CONTROLLED:
                return self._controlled(measured)
            case Source.FLOW if limits.of("station_flow"):
                return self._failed(measured, "station_flow")
            case Source.FLOW if limits.customers_set_flow:
                return self._failed(measured, "header_pressure")
            case Source.FLOW:
                return self._failed(measured, "header_pressure", "source_level", "tank_level")
            case Source.HEADER:
                return self._failed(measured, "header_pressure")
            case Source.SUCTION:
                seen = measured.suction_head is not None or measured.source_level is not None
                return [] if seen else self._failed(measured, "suction_pressure", "source_level")
            case Source.MAINS:
                return self._failed(measured, "mains_failure")
            case Source.GENERATOR:
                return self._failed(measured, "generator_running")
            case Source.INHIBIT:
                return self._failed(measured, "inhibit")
            case Source.BACKUP:
                return self._failed(measured, "backup_active")
            case Source.DRIVE:
                return [
                    n for n, d in zip(names, measured.drives, strict=True) if n == subject and not d.linked
                ]
            case Source.RUNNING_DRIVES:
                return [n for i, n in enumerate(names) if self._may_run[i] and not measured.drives[i].linked]
            case Source.POWER:
                return [
                    f"{subject}'s power transducer"
                    for i in measured.running
                    if names[i] == subject and measured.powers[i] is None
                    if (starter := self._config.station.pumps[subject].starter) and starter.power
                ]
            case Source.SENSOR:
                # When a whole module goes silent, only the first of its sensors is reported.
                own = self._places(subject) if key not in measured.conditions else []
                return self._named(i for i in own if values[i] is None)
            case Source.TWINS:
                pair = [i for own in self._places(subject) for i in (limits.like(own)[0], own)]
                return self._named(i for i in pair if values[i] is None)
            case _:
                assert_never(source)

    def _gauges(self, measured: Measurements) -> list[str]:
        """A gauge further out stands in for the header's. The header's cannot see a burst beyond it."""
        limits, values = self._limits, measured.values
        points = [limits.like(point.sensor) for point in limits.delivery_points] or [limits.controlled]
        header = limits.of("header_pressure")
        remote = [group for group in points if group != header]
        silent = [group for group in remote if first_good(values, group) is None]
        lost = [i for group in silent for i in group]
        if measured.header_head is None and len(silent) == len(remote):
            lost += header
        return self._named(lost)

    def _controlled(self, measured: Measurements) -> list[str]:
        match self._limits.mode:
            case "level":
                return self._failed(measured, "source_level")
            case "tank":
                return self._failed(measured, "tank_level")
            case "flow":
                return self._failed(measured, "station_flow")
            case "temperature" | "differential_temperature":
                return self._failed(measured, "supply_temperature", "return_temperature")
            case _:
                return self._gauges(measured)

    def _failed(self, measured: Measurements, *measures: Measure) -> list[str]:
        """Those that measure one of these, and have failed with all their twins."""
        return self._named(
            i
            for twins in self._limits.twins
            if self._measures[twins[0]] in measures and first_good(measured.values, twins) is None
            for i in twins
        )

    def _places(self, sensor: str) -> Sequence[int]:
        """A stored alarm may name what is no longer a sensor."""
        return [i for i, name in enumerate(self._limits.sensors) if name == sensor]

    def _named(self, sensors: Iterable[int]) -> list[str]:
        return [self._limits.sensors[i] for i in sensors]
