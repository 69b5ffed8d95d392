"""The controller in closed loop with the plant, run a stretch at a time and judged on true state."""

import json
import math
from dataclasses import dataclass, is_dataclass
from statistics import fmean

from controller.core.commands import Command
from controller.core.scan import Controller
from simulator.plant import Plant
from simulator.scenario import load_scenario
from tests.plants import example_station

_STATUS_EVERY = 23  # scans


@dataclass(slots=True)
class Moment:
    """Pressures are in bar, flows in L/s, temperatures in °C. The dicts hold the running pumps only."""

    time: float
    pressure: float | None  # at the delivery point, or across a loop's loads
    header: float
    flow: float
    level: float  # of the tank being filled, or else of the source
    temperature: float | None  # of the return
    bypass: float
    speeds: dict[str, float]
    shares: dict[str, float]  # of BEP flow


class Stretch(list):
    def of(self, name):
        return [getattr(moment, name) for moment in self]

    def mean(self, name):
        return fmean(self.of(name))

    def span(self, name):
        return min(self.of(name)), max(self.of(name))

    def off(self, name, wanted):
        """The furthest that it ever was from `wanted`."""
        return max(abs(value - wanted) for value in self.of(name))

    def lineups(self):
        """Each choice of running pumps in turn, as "P1+P2"."""
        names = ["+".join(moment.speeds) for moment in self]
        return [name for name, before in zip(names, [None, *names], strict=False) if name != before]

    def share_of_time(self, low, high):
        """Of the pumps' running time, between two shares of BEP flow."""
        return fmean(low <= share <= high for moment in self for share in moment.shares.values())


def steps(unit, *values, every="5 min"):
    """A load that moves evenly from each value to the next."""
    return f"{{unit: {unit}, pattern: {{every: {every}, values: {list(values)}}}}}"


def control(*lines):
    """A change for `example_station` that adds to the `control` section."""
    return "\ncontrol:\n", "\ncontrol:\n" + "".join(f"  {line}\n" for line in lines)


def protection(*lines):
    return "\nprotection:\n", "\nprotection:\n" + "".join(f"  {line}\n" for line in lines)


def without(station, *sensors):
    kept = {name: sensor for name, sensor in station.sensors.items() if name not in sensors}
    return station.model_copy(update={"sensors": kept})


class Manoeuvre:
    """`events` and `more` are in the scenario file's words. With a `rival`, the controller only observes."""

    def __init__(self, station, load=None, *events, more="", noise="0.2 %", rival=None):
        self.station = station = example_station(station) if isinstance(station, str) else station
        if load is not None:
            more += f"\nload: {load if load.startswith('{') else f'{{constant: {load}}}'}"
        listed = ", ".join(f"{{{event}}}" for event in events)
        text = f"version: 1\nduration: 30 d\nnoise: {noise}\nevents: [{listed}]\n{more}"
        self.plant = Plant(station, load_scenario("scenario.yaml", station, text))
        self.rival = rival and rival(station)
        self.controller = Controller(station, observe=bool(rival))
        self.events, self.outputs, self._scans = [], None, 0

    def run(self, seconds):
        return Stretch(self._step() for _ in range(round(seconds / self.station.control.scan)))

    def after(self, settling, seconds):
        self.run(settling)
        return self.run(seconds)

    def until(self, condition, within):
        """Runs until `condition(moment)` holds."""
        stretch, end = Stretch([self._step()]), self.plant.time + within
        while not condition(stretch[-1]):
            assert self.plant.time < end, f"not within {within} s: {self.status.reason}"
            stretch.append(self._step())
        return stretch

    def order(self, action, target, value=""):
        self._step([Command(action, target, value, by="ann")])
        return self.outputs.outcomes[0]

    def restart(self, station=None):
        """A new controller, with what the old one had stored."""
        stored = json.loads(json.dumps(self.controller.memory(), allow_nan=False))
        self.controller = Controller(station or self.station, stored)

    @property
    def status(self):
        status = self.controller.status()
        assert is_finite(status), status
        return status

    @property
    def alarms(self):
        """Every alarm that has been announced."""
        return {event.subject for _, event in self.events if event.kind == "alarm"}

    def times(self, kind, subject=None):
        return [t for t, event in self.events if event.kind == kind and subject in (None, event.subject)]

    def messages(self, kind):
        return [event.message for _, event in self.events if event.kind == kind]

    def _step(self, commands=()):
        plant = self.plant
        self.outputs = outputs = self.controller.scan(plant.time, plant.inputs, commands)
        self.events += [(plant.time, event) for event in outputs.events]
        if self._scans % _STATUS_EVERY == 0:
            assert self.status.reason
        self._scans += 1
        plant.step(
            self.station.control.scan, self.rival.scan(plant.time, plant.inputs) if self.rival else outputs
        )
        return self._moment()

    def _moment(self):
        plant, kind = self.plant, self.station.delivery.kind
        running = {name: pump for name, pump in plant.pumps.items() if pump.drive.running and pump.speed}
        pressure = None
        if kind in ("demand", "loop"):
            pressure = (plant.differential_pressure if kind == "loop" else plant.delivery_pressure()) / 1e5
        return Moment(
            plant.time,
            pressure,
            plant.header_pressure / 1e5,
            1000 * plant.flow,
            plant.tank_level if plant.tank else plant.source_level,
            plant.heat and plant.heat.return_temperature - 273.15,
            plant.bypass,
            {name: pump.speed for name, pump in running.items()},
            {name: pump.model.bep_share(pump.flow, pump.speed) for name, pump in running.items()},
        )


def is_finite(value):
    if isinstance(value, float):
        return math.isfinite(value)
    if is_dataclass(value):
        return all(is_finite(getattr(value, name)) for name in value.__slots__)
    if isinstance(value, dict):
        value = list(value.values())
    return all(map(is_finite, value)) if isinstance(value, list | tuple) else True
