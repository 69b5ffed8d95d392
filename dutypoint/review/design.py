"""The whole review of a station."""

from dataclasses import dataclass
from typing import Any

from controller.hydraulics.pump import Region
from controller.station.layout import Layout
from controller.station.model import Station
from dutypoint.display import Display
from dutypoint.review import (
    buses,
    capacity,
    cycling,
    estimates,
    flashing,
    intake,
    pipeline,
    pressures,
    pumps,
    regions,
    sensors,
    single_points,
    suction,
)
from dutypoint.review.band import Band
from dutypoint.review.coverage import Range
from dutypoint.review.findings import Figure, Finding, Notes, Severity
from dutypoint.review.heads import Heads

_STATION_CHECKS = (
    capacity.check_lift,
    capacity.check_need,
    suction.check_low_stop,
    capacity.check_firm_capacity,
    cycling.check_starts,
    pipeline.check_velocity,
    pipeline.check_high_point,
    flashing.check_flashing,
    pressures.check_setpoint,
    pressures.check_shut_off,
    pressures.check_surge,
    pressures.check_precharge,
    sensors.check_ranges,
    sensors.check_steps,
    buses.check_buses,
    single_points.check_sensors,
    single_points.check_wiring,
    cycling.check_volume_data,
)
_PUMP_CHECKS = (
    pumps.check_run_out,
    pumps.check_motor,
    pumps.note_specific_speed,
    pumps.size_motor,
    pumps.check_droop,
    pumps.check_curve_data,
)
_SUCTION_CHECKS = (
    suction.check_npsh,
    suction.check_submergence,
    intake.check_bell_velocity,
    intake.check_clearances,
)


@dataclass(frozen=True, slots=True)
class Review:
    band: Band
    findings: list[Finding]  # errors first
    figures: list[Figure]
    served: dict[Region, list[Range]]  # flows, at the usual lift
    unchecked: list[str]

    @property
    def errors(self) -> int:
        return sum(finding.severity is Severity.ERROR for finding in self.findings)

    @property
    def heads(self) -> Heads:
        return Heads.of(self.band)

    def as_json(self) -> dict[str, Any]:
        def figures(pump: str | None) -> dict[str, float]:
            return {figure.key: figure.value for figure in self.figures if figure.pump == pump}

        findings = [
            {
                key: getattr(finding, key)
                for key in ("id", "severity", "pumps", "message", "remedy", "figures", "estimated")
            }
            for finding in self.findings
        ]
        return system_json(self.heads, self.unchecked) | {
            "findings": findings,
            "figures": figures(None),
            "pumps": {name: figures(name) for name in self.band.layout.pumps},
            "por_flows_m3s": self.served[Region.POR],
            "aor_flows_m3s": self.served[Region.AOR],
            "estimates": self.band.layout.estimates,
        }


def system_json(heads: Heads, unchecked: list[str]) -> dict[str, Any]:
    """The part of a review that needs no pump."""
    monitors = [
        {
            "sensor": monitor.sensor,
            "working_head_m": monitor.working_head,
            "friction_head_m": monitor.design_friction,
            "static_head_m": monitor.static_head,
            "setpoint_head_m": monitor.setpoint_head,
        }
        for monitor in heads.band.monitors
    ]
    return {
        "station": heads.band.station.name,
        "findings": [],
        "monitors": monitors,
        "total_dynamic_head": heads.as_json(),
        "unchecked": unchecked,
    }


def review(station: Station) -> Review:
    """Of a station whose wiring, if it has any, is free of mistakes."""
    band, notes = Band(Layout(station)), Notes(Display(station.units))
    for check in _STATION_CHECKS:
        check(band, notes)
    served = regions.check_regions(band, notes)
    drawing = suction.drawing_pumps(band)
    for pump in band.layout.pumps.values():
        for check_pump in (*_PUMP_CHECKS, *(_SUCTION_CHECKS if pump in drawing else ())):
            check_pump(band, notes, pump)
    weighed = (estimates.weighed(finding, band.layout) for finding in notes.findings)
    findings = sorted(weighed, key=lambda finding: finding.severity is not Severity.ERROR)
    return Review(band, findings, notes.figures, served, notes.unchecked)
