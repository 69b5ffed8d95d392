"""The plant's dynamics against answers worked out by hand."""

import math
from random import Random

import pytest

from controller.core.signals import DriveCommand, Outputs
from dutypoint.examples import EXAMPLES
from simulator.plant import Plant
from simulator.scenario import default_scenario
from tests.plants import advance, example_station, plant_for, running
from tests.random_stations import random_fault, random_scenario, random_station

G = 9.80665


def test_a_drive_ramps_up_and_down_at_its_set_rate():
    plant = advance(plant_for("booster", "20 L/s"), 4, running(P1=0.9), dt=0.5)
    assert plant.pumps["P1"].speed == pytest.approx(0.4)
    assert advance(plant, 10).pumps["P1"].speed == 0.9
    advance(plant, 3, running(P1=0))
    assert (plant.pumps["P1"].speed, plant.inputs.drives["P1"].running) == (pytest.approx(0.6), True)
    assert not advance(plant, 7).inputs.drives["P1"].running


def test_a_starter_goes_to_full_speed_reports_none_and_coasts():
    plant = advance(plant_for("fixed-speed", "40 L/s"), 2, running(P1=0.5))
    pump, reading = plant.pumps["P1"], plant.inputs.drives["P1"]
    assert (pump.speed, reading.running, reading.speed, reading.power) == (1.0, True, None, None)
    advance(plant, 0.8, running(P1=0), dt=0.02)
    assert (pump.speed, pump.power, reading.running) == (pytest.approx(0.5, abs=0.03), 0, False)
    assert advance(plant, 15).pumps["P1"].speed == 0


def test_a_well_rises_by_inflow_over_area_and_spills_the_rest():
    plant = advance(plant_for("fixed-speed", "20 L/s", "initial: {source_level: 1 m}"), 100)
    assert plant.source_level == pytest.approx(1 + 0.02 * 100 / 5)
    advance(plant, 900)
    assert (plant.source_level, plant.overflow) == pytest.approx((3.6, 0.02 * 1000 - 2.6 * 5))


def test_a_vessel_feeds_the_demand_by_the_gas_law():
    plant = advance(plant_for("apartments", "0.1 L/s"), 10)
    weight, air = plant.layout.fluid.weight, 101325
    before = plant.header_pressure + air
    gas = 0.5 * ((3.3e5 + air) / before) ** (1 / 1.2)
    advance(plant, 100)
    assert plant.header_pressure + air == pytest.approx(
        before * (gas / (gas + 0.01)) ** 1.2, abs=0.01 * weight
    )


def test_a_rising_demand_costs_the_head_that_accelerates_the_column():
    plant = plant_for("booster", "30 L/s", "events: [{at: 300 s, add_load: 15 L/s}]")
    advance(plant, 315, running(P1=1, P2=1), dt=0.5)
    spent = plant.header.head - plant.delivery.head_at() - plant.layout.main.loss(plant.flow)
    assert spent == pytest.approx(900 * (0.015 / 30) / (G * math.pi * 0.125**2), rel=0.01)


def test_after_a_trip_the_column_slows_at_the_rate_its_back_head_sets():
    plant = plant_for("series", more="events: [{at: 200 s, trip: P1}, {at: 200 s, trip: P2}]")
    advance(advance(plant, 200, running(P1=1, P2=1)), 2, dt=0.02)
    before = plant.flow
    head = 38 + plant.layout.main.loss(before) - plant.header.head
    advance(plant, 0.02, dt=0.02)
    assert (before - plant.flow) / 0.02 == pytest.approx(head * G * math.pi * 0.0875**2 / 1800, rel=0.03)


def test_demand_falls_with_the_root_of_pressure_and_ends_at_none():
    plant = advance(plant_for("booster", "40 L/s"), 300, running(P1=0.75))
    assert 0.5e5 < plant.delivery_pressure() < 2.5e5
    assert plant.flow == pytest.approx(0.04 * math.sqrt(plant.delivery_pressure() / 2.7e5), rel=1e-3)
    advance(plant, 300, running(P1=0))
    assert (plant.flow, plant.delivery_pressure()) == (pytest.approx(0, abs=1e-5), pytest.approx(0, abs=100))


def test_a_drooping_pump_opens_its_check_valve_only_at_shut_off_head():
    station = example_station("irrigation")
    plant = advance(plant_for(station, "250 gpm"), 200, running(P1=0.9))
    joining, curve = plant.pumps["P2"], plant.pumps["P2"].model.curve
    lift = plant.header.head - plant.suction_head
    opening, peak = (math.sqrt(lift / head) for head in (curve.shutoff_head, curve.peak_head))
    advance(plant, 60, running(P2=(opening + peak) / 2), dt=0.1)
    assert joining.flow == 0
    advance(plant, 60, running(P2=opening + 0.003), dt=0.1)
    assert joining.flow > 0


def test_the_meter_leaves_out_what_the_bypass_returns():
    outputs = running(P1=0.9)
    outputs.bypass_open = True
    plant = advance(plant_for("irrigation", "100 gpm"), 120, outputs)
    lift = plant.layout.fluid.pressure(plant.header.head - plant.suction_head)
    gpm = 6.30902e-5
    assert plant.inputs.sensors["meter"].value == pytest.approx(100 * gpm, rel=1e-3)
    assert plant.pumps["P1"].flow / gpm == pytest.approx(100 + 230 * math.sqrt(lift / 379212), rel=1e-3)


def test_a_pump_gives_nothing_until_its_valve_opens():
    plant = plant_for("water-tower", "300 gpm")
    advance(plant, 30, Outputs({"P1": DriveCommand(True, 1.0)}))
    assert (plant.pumps["P1"].flow, plant.pumps["P1"].power > 5000) == (0, True)
    advance(plant, 5, running(P1=1))
    assert plant.pumps["P1"].valve == pytest.approx(0.5)
    assert advance(plant, 60).pumps["P1"].flow > 0.03


def test_an_empty_main_takes_its_own_volume_before_it_delivers():
    plant, pumped = plant_for("remote-monitor", "10 L/s", "initial: {main: empty}"), 0.0
    while plant.delivery.empty:
        assert plant.delivery_pressure() == 0
        pumped += advance(plant, 1, running(P1=0.6)).flow
    assert pumped == pytest.approx(700 * math.pi * 0.1**2, abs=0.04)
    assert advance(plant, 100).delivery_pressure() > 1e5


def test_a_loop_throttles_to_its_load_until_its_valves_are_wide_open():
    plant = advance(plant_for("chilled-water", "20 L/s"), 100, running(P1=0.9))
    assert plant.flow == pytest.approx(0.02)
    advance(plant, 100, running(P1=0.3))
    assert plant.flow < 0.015
    assert plant.differential_pressure == pytest.approx(0.9e5 * (plant.flow / 0.048) ** 2, rel=1e-3)


def test_the_return_temperature_lags_by_the_loops_volume():
    plant = advance(plant_for("heating", "1000 kW"), 60, running(P1=0.8, P2=0.8))
    fluid, flow, start = plant.layout.fluid, plant.flow, plant.heat.return_temperature
    final = 348.15 - 1e6 / (fluid.density * fluid.heat_capacity * flow)
    advance(plant, 80, dt=0.1)
    expected = final + (start - final) * math.exp(-80 * flow / 1.5)
    assert abs(start - final) > 1
    assert plant.heat.return_temperature == pytest.approx(expected, abs=0.02)


def test_a_pump_loses_three_percent_of_its_head_at_npshr():
    station = example_station("brine-transfer", ("vapour_pressure: 1.8 kPa", "vapour_pressure: 95 kPa"))
    plant = advance(plant_for(station), 200, running(P1=1))
    pump = plant.pumps["P1"]
    ratio = pump.npsh_available / pump.npsh_required
    head = plant.header.head - plant.suction_head + pump.model.branch.loss(pump.flow)
    assert 0.85 < ratio < 1
    assert 1 - head / pump.model.head(pump.flow, 1) == pytest.approx(
        0.03 * ((1.1 - ratio) / 0.1) ** 2, rel=0.02
    )


def test_a_pump_left_running_draws_air_and_cannot_empty_the_well_below_its_bell():
    plant = advance(plant_for("fixed-speed", "0 L/s"), 900, running(P1=1))
    assert (plant.pumps["P1"].flow, 0.25 < plant.source_level < 0.55) == (pytest.approx(0, abs=1e-4), True)


def test_the_scenarios_deviations_take_the_place_of_the_files():
    more = "plant: {pumps: {P1: {head: 90 %, efficiency: 80 %}}, friction: 150 %, source_level: 1 m}"
    new, worn = (advance(plant_for("booster", "20 L/s", text), 200, running(P1=1)) for text in ("", more))
    lost = 0.1 * new.pumps["P1"].model.head(0.02, 1) + 2
    assert new.header.head - worn.header.head == pytest.approx(lost, rel=1e-3)
    assert worn.delivery.main.drop == pytest.approx(1.5 * new.delivery.main.drop, rel=1e-3)
    assert worn.pumps["P1"].power / new.pumps["P1"].power == pytest.approx(0.9 / 0.8, rel=0.02)


def shake(plant, dt, steps, random):
    """Random commands. Every step must balance, and stay within what the pumps and a surge can do."""
    header, outputs, net = plant.header, Outputs(), 0.0
    heads = [pump.model.curve.peak_head for pump in plant.pumps.values()]
    ceiling = plant.suction_head + 3 * (sum(heads) if plant.layout.series else max(heads)) + 150
    stored, empty = header.stored, plant.delivery.empty
    for step in range(steps):
        if step % (steps // 8) == 0:
            outputs = running(**{name: random.choice([0, random.uniform(0.3, 1), 1]) for name in plant.pumps})
            outputs.bypass_open = random.random() < 0.5
        plant.step(dt, outputs)
        net += dt * (header.pumped - header.returned - header.burst - plant.delivery.delivered)
        assert plant.layout.header_elevation - 13 < header.head < ceiling
        assert header.stored == pytest.approx(
            header._storage(header.head)[0], abs=2e-4 * dt * plant.layout.design_flow
        )
        if not plant.layout.series:
            assert header.pumped == pytest.approx(sum(pump.flow for pump in plant.pumps.values()), abs=1e-12)
    assert net == pytest.approx(header.stored - stored + empty - plant.delivery.empty, abs=1e-6)


@pytest.mark.parametrize("dt", [0.02, 0.5, 10])
@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_is_stable_and_conserves_mass_at_any_step(name, dt):
    station = example_station(name)
    shake(Plant(station, default_scenario(station)), dt, 3000 if dt < 0.1 else 400, Random(name))


@pytest.mark.parametrize("seed", range(30))
def test_random_stations_with_faults_are_stable_and_conserve_mass(seed):
    random, (station, _) = Random(seed), random_station(seed)
    dt = random.choice([0.02, 0.1, 1, 3, 10])
    events = [random_fault(random, station, at=random.uniform(0, 400 * dt)) for _ in range(3)]
    shake(Plant(station, random_scenario(seed, station, events=events)[0]), dt, 800, random)


@pytest.mark.parametrize("name", ["booster", "two-branches", "lift-station", "series"])
def test_the_step_does_not_change_where_the_plant_settles(name):
    load = None if name == "series" else "45 L/s"
    fine, coarse = (advance(plant_for(name, load), 300, running(P1=0.9, P2=0.9), dt) for dt in (0.05, 10))
    assert coarse.flow == pytest.approx(fine.flow, rel=0.01)
    assert coarse.header.head == pytest.approx(fine.header.head, rel=0.01)
