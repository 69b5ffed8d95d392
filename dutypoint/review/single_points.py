"""Parts whose failure alone leaves the station blind, or unpumped. Firm capacity covers a lone pump."""

from collections.abc import Iterable

from controller.station.control import LevelControl
from controller.station.model import Station
from controller.station.wiring import Drive, Measure, Point
from dutypoint.review.band import Band
from dutypoint.review.findings import Notes, Severity

_GAUGES: tuple[Measure, ...] = "header_pressure", "main_pressure", "delivery_pressure"

# For each mode: what can show the controlled quantity, what happens with none of it, and the cheapest cure.
# A loop or a set flow is left out, because it runs on safely by the curves.
_WATCHED: dict[str, tuple[tuple[Measure, ...], str, str]] = {
    "level": (
        ("source_level", "high_level_switch", "level_switch"),
        "nothing shows that the well is filling, and it may overflow",
        "Add a high float.",
    ),
    "tank": (
        ("tank_level", "high_level_switch", "header_pressure"),
        "nothing shows the tank's level, and it may run empty or overflow",
        "Add a gauge on the header, which shows the level while the pumps rest, or a high float.",
    ),
    "pressure": (
        (*_GAUGES, "station_flow"),
        "the pressure is only estimated, and customers may get too little or too much",
        "Add a second gauge on the header.",
    ),
}


def check_sensors(band: Band, notes: Notes) -> None:
    station = band.station
    if station.control.mode in _WATCHED and len(watching := _watching(station)) == 1:
        _, harm, remedy = _WATCHED[station.control.mode]
        message = f"Sensor {watching[0]} has no twin or stand-in. If it fails, {harm}."
        notes.find("single-point", Severity.WARNING, message, remedy, sensors=1)


def check_wiring(band: Band, notes: Notes) -> None:
    """A well goes on filling whatever fails, so it needs a way to pump that shares no part with Dutypoint."""
    station = band.station
    if station.control.mode != "level" or station.relays.healthy:
        return
    reads = [station.sensors[name].read for name in _watching(station)]
    runs = [pump.drive or (pump.starter.run if pump.starter else None) for pump in station.pumps.values()]
    carried: dict[str, list[str]] = {}
    for what, points in (("every level sensor", reads), ("every pump's run command", runs)):
        if len(points) > 1 and (part := _shared_by(points)):
            carried.setdefault(part, []).append(what)
    if carried:
        parts = " ".join(f"{part} carries {' and '.join(what)}." for part, what in carried.items())
        notes.find(
            "single-point",
            Severity.WARNING,
            f"{parts} After one failure there the well may overflow, and no relay calls on a backup.",
            "Wire a high float to start a pump by itself, and let `relays.healthy` hand over to it.",
            sensors=len(reads),
        )


def _watching(station: Station) -> list[str]:
    """A float below the start level cannot call a pump."""
    control = station.control
    start = control.level if isinstance(control, LevelControl) else 0.0
    return [
        name
        for name, sensor in station.sensors.items()
        if sensor.measures in _WATCHED[control.mode][0] and (sensor.level is None or sensor.level >= start)
    ]


def _shared_by(points: Iterable[Point | Drive | None]) -> str | None:
    """The one module, or else the one bus, that they all hang on. Nothing is said of unwired points."""
    devices = {(point.bus, point.unit) if point else None for point in points}
    wired = [device for device in devices if device]
    if len(wired) < len(devices) or len({bus for bus, _ in wired}) > 1:
        return None
    bus, unit = wired[0]
    return f"Unit {unit} on bus {bus}" if len(wired) == 1 else f"Bus {bus}"
