"""What must be right in a station file before anything speaks Modbus."""

from collections.abc import Iterator
from pathlib import Path

from controller.field.panel import Panel
from controller.field.profile import built_in_names, load_profile
from controller.field.registers import RANGES
from controller.station.document import Document, KeyPath
from controller.station.errors import InputError, did_you_mean
from controller.station.load import load_station
from controller.station.model import Station
from controller.station.wiring import Drive, Point, names_a_file

Fault = tuple[KeyPath, str]
_LAST_SERIAL_UNIT = 247


def load_wired_station(path: Path | str, text: str | None = None) -> Station:
    """As `load_station`, for the commands that speak Modbus."""
    station = load_station(path, text)
    if faults := wiring_faults(station):
        document = Document(Path(path), text)
        raise InputError(*sorted((document.mistake(*fault) for fault in faults), key=lambda m: m.line or 0))
    return station


def wiring_faults(station: Station, complete: bool = True) -> list[Fault]:
    """Each key and its cause. Unless `complete`, what is not wired at all is no fault.

    A mistake inside a user's profile is raised as InputError, with that file's own line.
    """
    faults = [*_bus_faults(station), *_place_faults(station), *_profile_faults(station)]
    if not faults:
        faults.extend(_watchdog_faults(station))
    faults.extend(_scale_faults(station))
    return [*_unwired(station), *faults] if complete else faults


def _unwired(station: Station) -> Iterator[Fault]:
    if not station.buses:
        yield ("buses",), 'to speak Modbus, name a bus: buses: {panel: {tcp: "192.168.1.20:502"}}'
    for name, pump in station.pumps.items():
        if not (pump.drive or pump.starter):
            yield ("pumps", name), "to speak Modbus, it needs a `drive` or a `starter`"
        if pump.valve and not pump.valve.open:
            yield ("pumps", name, "valve"), "to speak Modbus, it needs the coil `open`"
    if station.bypass and not station.bypass.open:
        yield ("bypass",), "to speak Modbus, it needs the coil `open`"
    for name, sensor in station.sensors.items():
        if not sensor.read:
            yield ("sensors", name), "to speak Modbus, it needs `read`"


def _bus_faults(station: Station) -> Iterator[Fault]:
    first: dict[object, str] = {}
    for name, bus in station.buses.items():
        if (other := first.setdefault(bus.endpoint or bus.serial, name)) != name:
            yield ("buses", name), f"{bus.place} is bus {other!r} already; put all its devices on one bus"
        used = {place.unit for _, place, _ in _places(station) if place.bus == name}
        for unit in sorted(bus.devices.keys() - used):
            yield ("buses", name, "devices", str(unit)), f"nothing is wired to unit {unit} of this bus"


def _places(station: Station) -> Iterator[tuple[KeyPath, Point | Drive, bool]]:
    """Each drive and point, with its key and whether it is written."""
    for name, pump in station.pumps.items():
        if pump.drive:
            yield ("pumps", name, "drive"), pump.drive, True
        for key, point in pump.starter or ():
            if point:
                yield ("pumps", name, "starter", key), point, key == "run"
        if pump.valve and pump.valve.open:
            yield ("pumps", name, "valve", "open"), pump.valve.open, True
    if station.bypass and station.bypass.open:
        yield ("bypass", "open"), station.bypass.open, True
    for name, sensor in station.sensors.items():
        if sensor.read:
            yield ("sensors", name, "read"), sensor.read, False


def _place_faults(station: Station) -> Iterator[Fault]:
    writers: dict[tuple[str, int, int | None], KeyPath] = {}
    for key, place, written in _places(station):
        bus = station.buses.get(place.bus)
        if bus is None:
            yield (*key, "bus"), f"no bus is named {place.bus!r}{did_you_mean(place.bus, station.buses)}"
        elif not bus.tcp and not 1 <= place.unit <= _LAST_SERIAL_UNIT:
            yield (*key, "unit"), "a unit id on RTU is 1 to 247; 0 is broadcast, which no device answers"
        if not written:
            continue
        coil = place.address if isinstance(place, Point) else None
        if isinstance(place, Point) and place.table != "coil":
            yield (*key, "table"), f"an output must be a coil, not in the {place.table} table"
        elif (other := writers.setdefault((place.bus, place.unit, coil), key)) != key:
            what = f"unit {place.unit}" if coil is None else f"coil {coil} of unit {place.unit}"
            yield key, f"{what} on bus {place.bus!r} is {'.'.join(map(str, other))} already"


def _profile_faults(station: Station) -> Iterator[Fault]:
    for name, pump in station.pumps.items():
        if pump.drive is None:
            continue
        key, profile = ("pumps", name, "drive", "profile"), pump.drive.profile
        rated = station.pump_models[pump.model].rated_frequency
        if names_a_file(profile) and not Path(profile).is_file():
            yield key, f"there is no file {profile}"
        elif not names_a_file(profile) and profile not in built_in_names():
            yield (
                key,
                f"no built-in profile is named {profile[:60]!r}{did_you_mean(profile, built_in_names())}",
            )
        elif (load_profile(profile).works_in_hertz or pump.drive.full_scale) and not rated:
            yield ("pump_models", pump.model), f"needs `rated_frequency`: {name}'s drive is set in hertz"


def _watchdog_faults(station: Station) -> Iterator[Fault]:
    panel = Panel(station)
    for device in panel.devices.values():
        timeout, limits = panel.timeout(device.bus), device.limits
        if not (limits.watchdog and device.outputs):
            continue
        longer = f"lengthen the watchdog in the device, and say so under `devices: {{{device.unit}: ...}}`"
        for key, time, share in (("timeout", timeout, 1 / 2), ("pause", limits.pause, 1 / 4)):
            if time > limits.watchdog * share:
                yield (
                    ("buses", device.bus, key),
                    f"a {key} of {time:g} s could trip unit {device.unit}, whose watchdog is "
                    f"{limits.watchdog:g} s: use {limits.watchdog * share:g} s at most, or {longer}",
                )


def _scale_faults(station: Station) -> Iterator[Fault]:
    for name, sensor in station.sensors.items():
        if sensor.read and sensor.scale:
            low, high = RANGES[sensor.read.type]
            if not all(low <= raw <= high for raw in sensor.scale.raw):
                cause = f"a {sensor.read.type} holds only {low:g} to {high:g}; is `read.type` right?"
                yield ("sensors", name, "scale", "raw"), cause
