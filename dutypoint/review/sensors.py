"""Whether each transmitter can show what the station is to hold and to stop at."""

from collections.abc import Iterator

from controller.station import units
from controller.station.control import PressureControl, StorageControl
from controller.station.settings import tunable_settings
from controller.station.wiring import Sensor
from dutypoint.review.band import Band
from dutypoint.review.findings import Notes, Severity

_FEWEST_STEPS = 100


def check_ranges(band: Band, notes: Notes) -> None:
    for name, sensor in band.station.sensors.items():
        if sensor.span is None:
            continue
        low, high = sorted(sensor.span)
        slack = 0.01 * (high - low)  # a loop is trusted a little beyond its ends
        beyond = (need for need in _needs(band, name, sensor) if not low - slack <= need[1] <= high + slack)
        if need := next(beyond, None):
            what, value, severity = need
            least, most, needed = (_shown(band, sensor, figure) for figure in (low, high, value))
            remedy = "Correct its `scale`, or fit a transmitter of wider range."
            if sensor.dimension is units.Dimension.LENGTH:
                remedy = f"Give levels as depths above the floor, not as elevations. {remedy}"
            message = f"{name} reads {least} to {most}, so it cannot show {what} of {needed}."
            notes.find("sensor-range", severity, message, remedy, needed_si=value, low_si=low, high_si=high)


def check_steps(band: Band, notes: Notes) -> None:
    for name, sensor in band.station.sensors.items():
        if not (sensor.scale and sensor.read) or sensor.read.type == "float32":
            continue
        if (steps := abs(sensor.scale.raw[1] - sensor.scale.raw[0])) < _FEWEST_STEPS:
            notes.find(
                "sensor-range",
                Severity.WARNING,
                f"{name} is read as a whole number, so its range has only {steps:g} steps.",
                "Give `scale.raw` in the register's own counts, such as [4000, 20000], not in mA.",
                steps=steps,
            )


def _needs(band: Band, name: str, sensor: Sensor) -> Iterator[tuple[str, float, Severity]]:
    """What the sensor must be able to read, in SI; the errors first."""
    station, control = band.station, band.station.control
    if isinstance(control, PressureControl):
        for monitor in (monitor for monitor in band.monitors if monitor.sensor == name):
            yield "the setpoint", band.layout.fluid.pressure(monitor.setpoint_head), Severity.ERROR
    elif control.sensor == name and control.mode != "differential_temperature":
        for key, setting in tunable_settings(station).items():
            if setting.dimension is sensor.dimension and hasattr(control, key):
                yield f"the {key}", setting.value, Severity.ERROR
        if isinstance(control, StorageControl) and station.protection.high_level:
            yield "the high_level", station.protection.high_level, Severity.WARNING
    if sensor.measures == "header_pressure" and station.protection.max_pressure:
        yield "the max_pressure", station.protection.max_pressure, Severity.WARNING
    if sensor.measures == "station_flow" and band.peak_flow:
        yield "the design flow", band.peak_flow, Severity.WARNING


def _shown(band: Band, sensor: Sensor, value: float) -> str:
    return units.show(value, sensor.dimension, band.station.units)
