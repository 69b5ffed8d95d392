"""Small plants, driven by hand."""

from controller.core.signals import DriveCommand, Outputs
from controller.station.load import load_station
from dutypoint.examples import EXAMPLES
from simulator.plant import Plant
from simulator.scenario import load_scenario


def example_station(name, *changes):
    """An example, with each (old, new) pair of texts swapped."""
    path = EXAMPLES[name].station
    text = path.read_text(encoding="utf-8")
    for old, new in changes:
        assert old in text, old
        text = text.replace(old, new)
    return load_station(path, text)


def scenario_for(station, load=None, more="", duration="1 h"):
    text = f"version: 1\nduration: {duration}\n{f'load: {{constant: {load}}}' if load else ''}\n{more}"
    return load_scenario("scenario.yaml", station, text)


def plant_for(station, load=None, more=""):
    station = example_station(station) if isinstance(station, str) else station
    return Plant(station, scenario_for(station, load, more))


def running(**speeds):
    """Outputs that run the named pumps with their valves open; a speed of 0 stops one."""
    return Outputs({name: DriveCommand(s > 0, s, valve_open=s > 0) for name, s in speeds.items()})


def advance(plant, seconds, outputs=None, dt=1.0):
    for _ in range(round(seconds / dt)):
        plant.step(dt, outputs or Outputs())
    return plant
