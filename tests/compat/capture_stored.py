"""Brings stations into each state that a release stores. Part of capture.py, so it runs on the release.

Each case leaves a station file, what the controller stored, and the readings to start again with.
"""

import json
from contextlib import contextmanager
from unittest import mock

import yaml
from panel import Panel

from controller.core.commands import Command
from controller.core.scan import Controller
from controller.station.load import load_station
from simulator.plant import Plant
from simulator.scenario import load_scenario
from tests.recorder.flight import Flight
from tests.rig import merged
from tests.support import CONFIG

BAR = 1e5
CLOCK = 1_904_248_800.0  # 2030-05-06 00:00 in Berlin
# Readings at which each example needs a pump.
IN_NEED = {
    "booster": {"tank": 3.0, "discharge": 3.5 * BAR, "meter": 0.02},
    "remote-monitor": {"suction": 2 * BAR, "discharge": 3 * BAR, "far_end": 1.5 * BAR, "meter": 0.01},
    "reservoir": {"clearwell": 2.0, "tank": 1.5, "discharge": 4.3 * BAR, "meter": 0.03},
    "lift-station": {"well": 2.4, "high_float": False, "low_float": False},
}
# For each stop: an example, its sensor, and a reading beyond the limit.
STOPS = {
    "low-level": ("booster", "tank", 0.4),
    "over-pressure": ("booster", "discharge", 8 * BAR),
    "low-suction": ("remote-monitor", "suction", 0.3 * BAR),
    "tank-full": ("reservoir", "tank", 5.4),
}


class Cases:
    def __init__(self, folder):
        self.folder, self.kinds = folder, set()
        folder.mkdir()

    def file(self, name, example, changes):
        document = merged(yaml.safe_load((CONFIG / f"{example}.yaml").read_text()), changes)
        (self.folder / f"{name}.yaml").write_text(yaml.safe_dump(document, sort_keys=False))
        return self.folder / f"{name}.yaml"

    def keep(self, name, controller, readings, clock=None, **more):
        memory = json.loads(json.dumps(controller.memory()))
        self.kinds |= {key.partition("/")[0] for key in memory}
        again = Panel(self.folder / f"{name}.yaml", readings, memory, clock)
        again.run(1)
        case = {"memory": memory, "readings": readings, "clock": clock, "shown": again.remembered()}
        (self.folder / f"{name}.json").write_text(json.dumps(case | more))

    @contextmanager
    def on_panel(self, name, stores, example="lift-station", contacts=(), **changes):
        wired = {
            sensor: keys | {"read": {"bus": "panel", "unit": 1, "table": "discrete", "address": address}}
            for address, (sensor, keys) in enumerate(dict(contacts).items(), start=10)
        }
        file = self.file(name, example, changes | {"sensors": wired})
        panel = Panel(file, IN_NEED[example] | dict.fromkeys(wired, False))
        yield panel
        assert stores in panel.controller.memory(), (name, panel.status.reason)
        self.keep(name, panel.controller, panel.readings)

    def on_plant(self, name, example, seconds, scenario, commands=(), **changes):
        file = self.file(name, example, changes)
        station = load_station(file)
        plant = Plant(station, load_scenario("past.yaml", station, f"version: 1\nduration: 9 d\n{scenario}"))
        controller = Controller(station)
        while plant.time < seconds:
            plant.inputs.unix_time = CLOCK + plant.time
            plant.step(station.control.scan, controller.scan(plant.time, plant.inputs, commands))
            commands = ()
        readings = {
            name: bool(it.value) if station.sensors[name].measures.endswith("switch") else it.value
            for name, it in plant.inputs.sensors.items()
        }
        plan = controller.status().schedule
        forecast = plan and [[step.start, step.load, step.price] for step in plan.steps]
        self.keep(name, controller, readings, CLOCK + plant.time, forecast=forecast)


def stops(cases):
    for kind, (example, sensor, beyond) in STOPS.items():
        for name in (kind, f"{kind}-released"):
            with cases.on_panel(name, f"stop/{kind}", example) as panel:
                panel.read(**{sensor: beyond}).run(60)
                panel.read(**{sensor: None}).run(30)
                assert panel.status.held_stops == (kind,)
                if name != kind:
                    panel.order("reset", kind)


def faults(cases):
    with cases.on_panel("locked-out", "fault/P1", protection={"auto_resets": 0}) as panel:
        panel.order("mode", "P1", "90 %").starts("P1")
        panel.tripped.add("P1")
        panel.until(lambda: panel.status.pumps["P1"].state == "locked out", 60)
    with cases.on_panel("stopped-at-drive", "fault/P1") as panel:
        panel.order("mode", "P1", "90 %").run(40)
        panel.speeds["P1"] = 0.0
        panel.until(lambda: "stopped-at-drive:P1" in panel.alarms, 60)
        panel.run(30)
    with cases.on_panel("last-reset-used", "fault/P1", protection={"auto_resets": 1}) as panel:
        panel.order("mode", "P1", "90 %").starts("P1")
        panel.tripped.add("P1")
        panel.run(5)
        panel.starts("P1", 300)
    with cases.on_panel("reset-awaited", "fault/P1", protection={"reset_delay": "4 min"}) as panel:
        panel.order("mode", "P1", "90 %").starts("P1")
        panel.tripped.add("P1")
        panel.run(180)


def starts(cases):
    with cases.on_panel("resting", "rest/P1", pumps={"P1": {"rest": "100 s"}}) as panel:
        panel.order("mode", "P1", "90 %").run(20)
        panel.order("mode", "P1", "off").until(lambda: not panel.speeds["P1"], 60)
        panel.run(40)
        panel.order("mode", "P1", "90 %")
    with cases.on_panel("silent", "silent/P1", protection={"max_running": 1}) as panel:
        panel.starts("P1")
        panel.run(20)
        panel.silent.add("P1")
        panel.run(20)


def contacts(cases):
    thermal = {"hot": {"measures": "motor_overheat", "pump": "P1"}}
    with cases.on_panel("motor-hot", "motor/P1", contacts=thermal) as panel:
        panel.order("mode", "P1", "90 %").read(hot=True).run(30)
        panel.read(hot=None).run(10)
    seal = {"seal": {"measures": "seal_leak", "pump": "P1"}}
    with cases.on_panel("seal-leak", "motor/P1", contacts=seal, protection={"seal_leak": "stop"}) as panel:
        panel.order("mode", "P1", "90 %").read(seal=True).run(120)
        panel.read(seal=None).run(10)
    supply = {"mains": {"measures": "mains_failure"}, "genset": {"measures": "generator_running"}}
    limit = {"generator": {"max_running": 1}}
    with cases.on_panel("on-generator", "supply/state", contacts=supply, protection=limit) as panel:
        panel.read(mains=True, genset=True).order("mode", "P1", "90 %").order("mode", "P2", "90 %").run(60)
        panel.read(mains=None, genset=None).run(10)
    radio = {"radio": {"measures": "inhibit"}}
    for name, rule, reads in (("inhibited", "longest", True), ("inhibit-unheard", "lapse", None)):
        rules = {"inhibit": {rule: "5 min"}}
        with cases.on_panel(name, "inhibit/state", contacts=radio, protection=rules) as panel:
            panel.read(radio=True).run(5)
            panel.read(radio=reads).run(185)


def learning(cases):
    worn = "load: {constant: 25 L/s}\nplant: {pumps: {P1: {head: 93 %}}}\ninitial: {running: {P1: 90 %}}"
    orders = [Command("set", "working_pressure", "3.2 bar"), Command("shelve", "npsh-margin:P2", "9 h")]
    cases.on_plant("worn", "booster", 2400, worn, orders)
    cut = "load: {constant: 20 L/s}\nevents: [{at: 2 h, power_cut: true, for: 15 min}]"
    cases.on_plant("overflowed", "lift-station", 9000, cut, control={"derag": {}})
    hours = [(CLOCK + 3600 * hour, 0.05 + 0.01 * (hour * 7 % 24)) for hour in range(48)]
    prices = json.dumps([{"start": at, "end": at + 3600, "value": round(price, 2)} for at, price in hours])
    town = "load: {unit: L/s, pattern: {every: 4 h, values: [15, 20, 50, 40, 38, 45]}}\n"
    town += "initial: {tank_level: 3 m}"
    cases.on_plant("planned", "reservoir", 26 * 3600, town, [Command("prices", "", prices)])


def capture(folder):
    """Gives the kinds of entry that were stored."""
    cases = Cases(folder)
    for each in (stops, faults, starts, contacts, learning):
        each(cases)
    return cases.kinds


def flight(folder):
    """A well that loses its power, in two files of recording. The second begins in the middle of a run."""
    folder.mkdir()
    (folder / "station.yaml").write_text((CONFIG / "lift-station.yaml").read_text())
    with mock.patch("controller.ports.recorder.recorder.SEGMENT_TIME", 90):
        station, cut = load_station(folder / "station.yaml"), "at: 60 s, power_cut: true"
        run = Flight(folder, station, "40 L/s", cut, more="initial: {source_level: 2.3 m}", noise="0 %")
        run.run(20)
        assert run.order("set", "level", "1.9 m").ok
        run.run(150)
        account, _ = run.replay()
    assert len(run.files()) == 2 and account.alarms and not account.differences
