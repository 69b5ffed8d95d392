"""The plain controller obeys operators, floats and the panel's contacts, and still keeps the well."""

import pytest

from controller.core.commands import Command
from controller.station.errors import InputError
from simulator.plain import plain_controller
from simulator.runner import simulate
from tests.lift.stations import CONTROL_FLOATS, DRIVE, GENERATOR, MAINS, TRANSMITTER, well
from tests.plants import advance, example_station, plant_for, scenario_for

HOLD, HOT = "hold: {measures: inhibit}", "hot: {measures: motor_overheat, pump: P1}"


def run(station, load, *events, more=""):
    """The plant at the end of 20 minutes, and for each second its level, pumps' speeds and healthy relay."""
    listed, seen = ", ".join(f"{{{event}}}" for event in events), []

    def look(plant, outputs):
        speeds = {name: pump.drive.speed for name, pump in plant.pumps.items() if pump.drive.running}
        seen.append((plant.source_level, speeds, outputs.relays["healthy"]))

    scenario = scenario_for(station, load, f"events: [{listed}]\n{more}", "20 min")
    return simulate(station, scenario, plain_controller(station), observer=look).plant, seen


@pytest.mark.parametrize("event", ["mode: P1, to: 'off'", "overheat: P1", "chatter: hot"])
def test_a_pump_that_is_off_or_hot_leaves_the_well_to_the_other(event):
    plant, seen = run(well(HOT), "20 L/s", f"at: 1 s, {event}")
    assert {name for _, speeds, _ in seen[5:] for name in speeds} == {"P2"}
    assert plant.overflow == 0


def test_hand_holds_its_speed_until_its_time_is_up():
    _, seen = run(well(pump=DRIVE), "15 L/s", "at: 10 s, mode: P2, to: 80 % for 2 min")
    assert {speeds["P2"] for _, speeds, _ in seen[30:130]} == {0.8}
    assert all(speeds.get("P2") != 0.8 for _, speeds, _ in seen[135:140])


def test_hand_does_not_overfill_a_tank():
    station = example_station("water-tower")
    top, name = station.protection.high_level, next(iter(station.pumps))
    start = f"initial: {{tank_level: {top - 0.05} m}}"
    plant, seen = run(station, "1 L/s", f"at: 0 s, mode: {name}, to: 100 %", more=start)
    assert seen[5][1] and plant.tank_level < top + 0.03


@pytest.mark.parametrize("order", [("mode", "P9", "off"), ("mode", "P1", "fast"), ("set", "level", "2 m")])
def test_a_command_that_it_cannot_obey_is_refused(order):
    station = well()
    outputs = plain_controller(station).scan(0.0, plant_for(station, "1 L/s").inputs, [Command(*order)])
    assert not outputs.outcomes[0].ok


@pytest.mark.parametrize(
    ("limit", "power", "most"), [("max_running: 1", 10, 1), ("max_power: 7.5 kW", 7.5, 1), ("", 20, 2)]
)
def test_the_generator_is_used_and_never_stalled(limit, power, most):
    station = well(MAINS, GENERATOR, pump=DRIVE, protection=f"generator: {{{limit}}}")
    cut, more = "at: 100 s, power_cut: true", f"plant: {{generator: {{power: {power} kW}}}}"
    plant, seen = run(station, "50 L/s", cut, more=more)
    assert plant.panel.generator.stalls == 0
    assert max(len(speeds) for _, speeds, _ in seen[110:]) == most


@pytest.mark.parametrize(("ends", "spills"), [("true", False), ("false", True)])
def test_an_inhibit_ends_at_the_high_level_if_the_file_says_so(ends, spills):
    station = well(HOLD, protection=f"inhibit: {{ends_at_high_level: {ends}}}")
    plant, seen = run(station, "20 L/s", "at: 1 s, inhibit: true")
    assert max(level for level, _, _ in seen) > 2.85 and (plant.overflow > 0) == spills


@pytest.mark.parametrize("lost", [False, True])
def test_control_floats_keep_the_well_alone_or_when_the_transmitter_is_lost(lost):
    station = well(level=(*CONTROL_FLOATS, *[TRANSMITTER] * lost))
    _, seen = run(station, "20 L/s", *["at: 1 s, sensor_stale: well"] * lost)
    levels = [level for level, _, _ in seen]
    assert 1.0 < min(levels) < 1.15 and max(levels) < 2.1 and all(healthy for _, _, healthy in seen)


def test_with_no_level_to_read_it_leaves_the_well_to_the_backup_floats():
    lost = (f"at: 60 s, sensor_stale: {name}" for name in ("well", "high", "low"))
    plant, seen = run(well(), "20 L/s", *lost, more="plant: {backup: {start: 3 m, stop: 1.2 m}}")
    assert seen[55][2] and not seen[80][2] and plant.overflow == 0


def test_a_chattering_contact_flips_until_the_event_ends():
    plant = plant_for(well(MAINS), "1 L/s", "events: [{at: 0 s, chatter: mains, every: 3 s, for: 9 s}]")
    readings = [advance(plant, 1).inputs.sensors["mains"].value for _ in range(14)]
    assert readings == [1, 1, 0, 0, 0, 1, 1, 1, 0, 0, 0, 0, 0, 0]


def test_a_transmitter_cannot_chatter():
    with pytest.raises(InputError, match="not a switch"):
        plant_for(well(), "1 L/s", "events: [{at: 0 s, chatter: well}]")
