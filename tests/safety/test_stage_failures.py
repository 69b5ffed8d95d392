"""On every example, each clever stage raises and gives nonsense at random. It may cost only efficiency."""

import json
import math
import random
from collections import Counter
from dataclasses import fields, is_dataclass

import pytest

from controller.core.alarm_table import STAGES
from controller.core.commands import Command
from controller.core.scan import Controller
from dutypoint.examples import EXAMPLES
from simulator.plant import Plant
from simulator.scenario import load_scenario
from tests.core.manoeuvre import is_finite
from tests.plants import example_station

SETTLING, SCANS = 100, 600
WATCHED = [stage for stage in STAGES if stage not in ("pumps", "safety")]  # by the kernel
EXPECTED = {"software-fault", "plain-control", "outside-aor", "plan-suspended"}  # these cost only efficiency


def spoiled(record, draw):
    """With one number, or one tuple, that cannot be right."""
    names = (
        [field.name for field in fields(record)] if is_dataclass(record) else getattr(record, "_fields", ())
    )
    values = {name: getattr(record, name) for name in names}
    choices = [name for name, value in values.items() if type(value) in (float, tuple)]
    if not choices or not hasattr(record, "_replace") or draw.random() < 0.1:
        return None
    name, bad = draw.choice(choices), draw.choice([math.nan, math.inf, -math.inf])
    if isinstance(values[name], tuple):
        numbers = all(isinstance(each, float) for each in values[name])
        bad = (bad,) * len(values[name]) if numbers and draw.random() < 0.7 else ()
    return record._replace(**{name: bad})


class Saboteur:
    """Gives each stage one spell in which it raises, and one of nonsense. Spells may overlap."""

    def __init__(self, controller, draw):
        self.scan, self.starts = 0, {}
        for stage in (stage for stage in controller._stages if stage.name in WATCHED):
            starts = [draw.randrange(SETTLING, SCANS - 110) for _ in range(2)]
            self.starts[stage.name] = starts[0]
            spells = [range(start, start + draw.choice([1, 3, 15, 50])) for start in starts]
            stage.run = self._broken(stage.run, *spells, draw)

    def _broken(self, run, raises, nonsense, draw):
        owed = True  # it does not run while an earlier stage fails, so it may miss its spell

        def broken(*given):
            nonlocal owed
            record = run(*given)
            if self.scan in raises or (owed and self.scan > raises.start):
                owed = False
                raise ZeroDivisionError("sabotage")
            return spoiled(record, draw) if self.scan in nonsense else record

        return broken


def is_short(plant):
    if plant.layout.customers_set_flow:
        return plant.station.delivery.kind == "demand" and plant.delivery.unserved > 0.1 * plant.load
    limits = plant.station.protection
    if plant.station.control.mode == "level":
        return plant.source_level > (limits.high_level or math.inf)
    return plant.tank_level < 0.1 if plant.tank else plant.flow <= 0


def sabotage(name, seed):
    station = example_station(name)
    plant = Plant(station, load_scenario(EXAMPLES[name].scenario, station))
    controller, events, short = Controller(station), [], 0
    saboteur = Saboteur(controller, random.Random(f"{name} {seed}"))
    for saboteur.scan in range(SCANS):
        # The commands stage runs only when it has something to do.
        commands = [Command("ack", "all")] * (saboteur.scan == saboteur.starts["commands"])
        outputs = controller.scan(plant.time, plant.inputs, commands)
        assert len(outputs.outcomes) == len(commands)
        events += outputs.events
        for pump, command in outputs.drives.items():
            model = plant.layout.pumps[pump]
            assert not command.run or model.min_speed <= command.speed <= model.max_speed
        if saboteur.scan % 7 == 0:
            assert is_finite(controller.status())
            json.dumps(controller.memory(), allow_nan=False)
        plant.step(station.control.scan, outputs)
        assert sum(pump.drive.running for pump in plant.pumps.values()) <= station.max_running
        assert plant.header_pressure <= (station.protection.max_pressure or math.inf)
        short += saboteur.scan > SETTLING and is_short(plant)

    alarms = {event.subject for event in events if event.kind == "alarm"}
    assert {f"software-fault:{stage}" for stage in WATCHED} <= alarms
    assert {alarm.partition(":")[0] for alarm in alarms} <= EXPECTED
    logged = Counter(event.subject for event in events if event.message.endswith("sabotage"))
    assert logged == dict.fromkeys(WATCHED, 1)
    assert short * station.control.scan <= 10, short
    assert plant.overflow == 0


@pytest.mark.parametrize("name", EXAMPLES)
def test_failing_stages_are_alarmed_and_cost_neither_supply_nor_a_limit(name):
    sabotage(name, seed=1)
