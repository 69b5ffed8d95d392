"""Where a scenario does not fit its station."""

from collections.abc import Callable, Collection, Iterator
from functools import partial

from controller.station.errors import Fault, KeyPath, did_you_mean
from controller.station.fields import Amount
from controller.station.model import Station
from controller.station.piping import Basin
from controller.station.salvage import attempt
from controller.station.settings import tunable_settings
from controller.station.units import Dimension, find_unit
from simulator.events import LEAD, PUMP_FAULTS, SENSOR_FAULTS, ScenarioEvent
from simulator.instruments import offset_dimension
from simulator.loads import LoadKind, load_kind
from simulator.scenario_file import ScenarioFile

Misfits = Iterator[Fault]

_SOURCE_FOR = {"source_level": "reservoir", "suction_pressure": "main"}
_FITS = {
    "sewer": ("source", "wet_well"),
    "backup": ("source", "wet_well"),
    "shared_main": ("delivery", "outlet"),
    "floating_tank": ("delivery", "demand"),
}


def station_checks(station: Station) -> list[Callable[[ScenarioFile], Misfits]]:
    return [partial(check, station=station) for check in (_load, _start, _deviations, _habits, _events)]


def _deviations(file: ScenarioFile, station: Station) -> Misfits:
    for name in file.plant.pumps:
        yield from _known(("plant", "pumps", name), name, station.pumps, "pump")
    for key in _SOURCE_FOR:
        if getattr(file.plant, key) is not None:
            yield from _source(("plant", key), key, station)
    for key, (end, kind) in _FITS.items():
        if getattr(file.plant, key) is not None and (found := getattr(station, end).kind) != kind:
            yield Fault(("plant", key), f"needs a {end} of kind {kind}, and the station's is {found}")
    if file.plant.floating_tank and getattr(station.delivery, "branches", None):
        yield Fault(("plant", "floating_tank"), "cannot be simulated on a delivery with branches")
    if file.plant.elastic_main and (file.plant.drain_back or file.initial.main == "empty"):
        yield Fault(("plant", "elastic_main"), "is always full: it cannot start empty, or drain back")
    if file.plant.drain_back and station.delivery.kind == "loop":
        yield Fault(("plant", "drain_back"), "a closed loop is always full")


def _habits(file: ScenarioFile, station: Station) -> Misfits:
    for name, habits in file.plant.sensors.items():
        key, sensor = ("plant", "sensors", name), station.sensors.get(name)
        if sensor is None:
            yield from _known(key, name, station.sensors, "sensor")
        elif sensor.dimension is Dimension.SWITCH:
            yield Fault(key, "is a switch, which has no signal to damp or round")
        else:
            for habit in ("cut_off", "step", "ripple"):
                if amount := getattr(habits, habit):
                    yield from _unit((*key, habit), amount.unit, offset_dimension(sensor))
                    if amount.number < 0:
                        yield Fault((*key, habit), "cannot be negative")


def _events(file: ScenarioFile, station: Station) -> Misfits:
    for i, event in enumerate(file.events):
        yield from attempt(partial(event_misfits, ("events", i), station=station), event)


def _load(file: ScenarioFile, station: Station) -> Misfits:
    kind, load = load_kind(station), file.load
    if load is None:
        if kind is not LoadKind.NONE:
            yield Fault(("load",), f"is missing: give the station's {kind.value}")
    elif load.constant:
        yield from _unit(("load", "constant"), load.constant.unit, kind.dimension)
    elif load.unit:
        yield from _unit(("load", "unit"), load.unit, kind.dimension)


def _start(file: ScenarioFile, station: Station) -> Misfits:
    initial = file.initial
    for name in initial.running:
        yield from _known(("initial", "running", name), name, station.pumps, "pump")
    for key, basin in (("source_level", station.source), ("tank_level", station.delivery)):
        level = getattr(initial, key)
        if level is None or basin.kind == "reservoir":
            continue
        if not isinstance(basin, Basin):
            yield Fault(("initial", key), f"the station's {basin.kind} has no level")
        elif level > basin.overflow:
            yield Fault(("initial", key), "is above the overflow")
    if initial.main == "empty" and station.delivery.kind == "loop":
        yield Fault(("initial", "main"), "a closed loop is always full")


def event_misfits(key: KeyPath, event: ScenarioEvent, station: Station) -> Misfits:
    kind, target = event.kind, event.target
    if kind in PUMP_FAULTS:
        yield from _known((*key, kind), target, [*station.pumps, LEAD], "pump")
        yield from _share((*key, "by"), event.by)
    elif kind in SENSOR_FAULTS:
        yield from _sensor_event(key, event, station)
    elif kind == "inhibit" and not station.sensors_of("inhibit"):
        yield Fault((*key, kind), "the station has no sensor that measures inhibit")
    elif kind in ("mode", "reset"):
        yield from _known((*key, kind), target, [*station.pumps, *["all"] * (kind == "mode")], "pump")
    elif kind == "set":
        yield from _known((*key, kind), target, tunable_settings(station), "setting")
    elif kind in _SOURCE_FOR:
        yield from _source((*key, kind), kind, station)
    elif event.add_load:
        yield from _unit((*key, kind), event.add_load.unit, load_kind(station).dimension)


def _sensor_event(key: KeyPath, event: ScenarioEvent, station: Station) -> Misfits:
    sensor = station.sensors.get(event.target)
    if sensor is None:
        yield from _known((*key, event.kind), event.target, station.sensors, "sensor")
    elif event.kind == "stuck_float" and sensor.dimension is not Dimension.SWITCH:
        yield Fault((*key, event.kind), f"{event.target!r} is not a float switch; use sensor_frozen")
    elif event.chatter and sensor.dimension is not Dimension.SWITCH:
        yield Fault((*key, event.kind), f"{event.target!r} is not a switch, so it cannot chatter")
    elif (event.by or event.sensor_zero) and sensor.dimension is Dimension.SWITCH:
        yield Fault((*key, event.kind), f"{event.target!r} is a switch; use stuck_float")
    elif event.by:
        yield from _unit((*key, "by"), event.by.unit, offset_dimension(sensor))


def _known(key: KeyPath, name: str, names: Collection[str], what: str) -> Misfits:
    if name not in names:
        yield Fault(key, f"the station has no {what} {name[:60]!r}{did_you_mean(name, names)}")


def _source(key: KeyPath, what: str, station: Station) -> Misfits:
    if station.source.kind != _SOURCE_FOR[what]:
        yield Fault(
            key, f"needs a source of kind {_SOURCE_FOR[what]}, and the station's is {station.source.kind}"
        )


def _unit(key: KeyPath, unit: str, dimension: Dimension) -> Misfits:
    try:
        find_unit(unit, dimension)
    except ValueError as error:
        yield Fault(key, str(error))


def _share(key: KeyPath, amount: Amount | None) -> Misfits:
    if amount is not None:
        wrong_unit = list(_unit(key, amount.unit, Dimension.FRACTION))
        yield from wrong_unit
        if not wrong_unit and not 0 < amount.si(Dimension.FRACTION) <= 3:
            yield Fault(key, "must be above 0 % and at most 300 %")
