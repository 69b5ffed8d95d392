"""Each scenario event, as the plant and its readings show it."""

import statistics

import pytest

from controller.core.signals import DriveCommand, Outputs, Quality
from tests.plants import advance, plant_for, running

RESET = Outputs({"P1": DriveCommand(reset=True)})


def booster(event, **speeds):
    """At 100 s, running steadily, with the event about to begin."""
    plant = plant_for("booster", "25 L/s", f"events: [{{at: 100 s, {event}}}]")
    return advance(plant, 100, running(**speeds or {"P1": 0.9}))


def reset(plant):
    advance(plant, 1, RESET)
    return advance(plant, 15, running(P1=0.9)).inputs.drives["P1"]


def test_a_trip_stands_until_it_is_over_and_reset():
    plant = advance(booster("trip: P1, for: 60 s"), 20)
    assert (plant.inputs.drives["P1"].faulted, plant.pumps["P1"].speed) == (True, 0)
    assert reset(plant).faulted
    assert advance(plant, 60).inputs.drives["P1"].faulted
    assert reset(plant).running


def test_a_resettable_trip_clears_at_the_first_reset():
    assert reset(advance(booster("trip: P1, resettable: true"), 5)).running


def test_a_trip_shorter_than_a_step_still_happens():
    assert advance(booster("trip: P1, for: 1 ms"), 3).inputs.drives["P1"].faulted


def test_the_lead_is_the_pump_that_has_run_longest():
    plant = advance(plant_for("booster", "25 L/s", "events: [{at: 100 s, trip: lead}]"), 50, running(P3=0.9))
    advance(plant, 60, running(P1=0.9))
    assert [name for name, drive in plant.inputs.drives.items() if drive.faulted] == ["P3"]


def test_a_pump_fails_to_start_with_no_fault_shown():
    drive = advance(booster("fail_to_start: P2"), 30, running(P2=0.9)).inputs.drives["P2"]
    assert (drive.running, drive.faulted) == (False, False)


def test_a_pump_fails_to_stop_until_the_event_ends():
    plant = advance(booster("fail_to_stop: P1, for: 1 min"), 50, running(P1=0))
    assert plant.pumps["P1"].speed == 0.9
    assert advance(plant, 30).pumps["P1"].speed == 0


@pytest.mark.parametrize(("keypad", "speed"), [("", 0.9), (", speed: 70 %", 0.7), (", speed: 0 %", 0)])
def test_a_drive_in_local_mode_ignores_the_bus(keypad, speed):
    plant = advance(booster(f"local_mode: P1{keypad}"), 30, running(P1=1))
    assert (plant.pumps["P1"].speed, plant.inputs.drives["P1"].remote) == (pytest.approx(speed), False)


def test_a_drive_with_no_link_holds_its_speed_until_its_watchdog_trips_it():
    plant = advance(booster("lost_link: P1, watchdog: 30 s"), 25, running(P1=0.5))
    drive = plant.inputs.drives["P1"]
    assert (plant.pumps["P1"].speed, drive.quality, drive.time) == (0.9, Quality.STALE, 100)
    assert advance(plant, 30).pumps["P1"].speed == 0


@pytest.mark.parametrize(
    ("event", "power", "dry"),
    [("dry_run: P1", 0.25, True), ("suction_loss: true", 0.25, True), ("closed_valve: P1", 0.7, False)],
)
def test_a_dry_or_dead_headed_pump_gives_no_flow_and_draws_less(event, power, dry):
    plant = booster(event)
    pump, before = plant.pumps["P1"], plant.pumps["P1"].power
    advance(plant, 30)
    assert (pump.flow, pump.dry) == (0, dry)
    assert 0 < pump.power < power * before


def test_suction_loss_shows_on_the_sources_gauge_and_passes():
    plant = advance(booster("suction_loss: true, for: 1 min"), 40)
    assert plant.inputs.sensors["tank"].value == pytest.approx(0)
    assert advance(plant, 200).flow == pytest.approx(0.025)


@pytest.mark.parametrize(
    ("event", "least_loss"), [("clog: P1", 7), ("clog: P1, by: 10 %", 3), ("cavitation: P1", 5)]
)
def test_a_clog_or_cavitation_costs_head(event, least_loss):
    plant = booster(event)
    before = plant.header.head
    assert least_loss < before - advance(plant, 100).header.head < 2 * least_loss


def test_a_leaking_check_valve_takes_flow_only_while_its_pump_is_idle():
    plant = advance(booster("leaking_check_valve: P2"), 100)
    lift = plant.header.head - plant.suction_head
    assert plant.pumps["P1"].flow - plant.flow == pytest.approx(0.15 * 0.03 * (lift / 52) ** 0.5, rel=0.01)
    assert advance(plant, 100, running(P2=0.9)).header.returned == 0


def test_a_burst_passes_the_meter_and_starves_the_customers():
    plant = advance(booster("burst_main: 40 L/s"), 100)
    assert plant.inputs.sensors["meter"].value > 0.035
    assert plant.delivery.delivered < 0.02


def test_a_power_cut_silences_the_drives_but_not_the_sensors():
    plant = advance(booster("power_cut: true, for: 30 s"), 20)
    assert {drive.quality for drive in plant.inputs.drives.values()} == {Quality.STALE}
    assert (plant.pumps["P1"].speed, plant.inputs.sensors["discharge"].time) == (0, 120)
    assert advance(plant, 30).inputs.drives["P1"].speed == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("fault", "quality", "time"),
    [
        ("stale", Quality.STALE, 100),
        ("out_of_range", Quality.OUT_OF_RANGE, 130),
        ("frozen", Quality.GOOD, 130),
    ],
)
def test_a_failed_sensor_stops_following_and_comes_back(fault, quality, time):
    plant = booster(f"sensor_{fault}: discharge, for: 40 s")
    reading = plant.inputs.sensors["discharge"]
    advance(plant, 30, running(P1=1))
    assert (reading.quality, reading.time) == (quality, time)
    assert reading.value != pytest.approx(plant.header_pressure, rel=0.1)
    advance(plant, 30)
    assert (reading.quality, reading.value) == (Quality.GOOD, pytest.approx(plant.header_pressure, abs=40))


def test_an_offset_shifts_a_reading():
    plant = advance(booster("sensor_offset: discharge, by: -0.5 bar"), 5)
    assert plant.inputs.sensors["discharge"].value == pytest.approx(plant.header_pressure - 5e4, abs=40)


def test_a_temperature_offset_is_a_difference():
    plant = advance(plant_for("heating", "1 kW", "events: [{at: 0 s, sensor_offset: supply, by: 2 degC}]"), 1)
    assert plant.inputs.sensors["supply"].value == pytest.approx(273.15 + 77, abs=0.01)


@pytest.mark.parametrize(("events", "high"), [("[]", 1), ("[{at: 0 s, stuck_float: high_float}]", 0)])
def test_the_high_float_makes_unless_it_is_stuck(events, high):
    plant = advance(plant_for("fixed-speed", "50 L/s", f"events: {events}"), 100)
    assert (plant.inputs.sensors["high_float"].value, plant.inputs.sensors["low_float"].value) == (high, 0)


def test_added_load_ramps_over_thirty_seconds_both_ways():
    plant = booster("add_load: 6 L/s, for: 1 min")
    assert [advance(plant, 15).load for _ in range(6)] == pytest.approx([0.028, *[0.031] * 3, 0.028, 0.025])


def test_noise_is_a_share_of_the_span_and_readings_land_on_register_steps():
    plant = advance(plant_for("booster", "25 L/s", "noise: 0.5 %"), 200, running(P1=0.9))
    inputs, rows = plant.inputs, []
    for _ in range(2000):
        advance(plant, 1)
        rows.append(
            (inputs.sensors["discharge"].value, inputs.sensors["meter"].value, inputs.drives["P1"].power)
        )
    assert list(map(statistics.stdev, zip(*rows, strict=True))) == pytest.approx(
        [5000, 0.00032, 150], rel=0.06
    )
    assert all(pressure / 62.5 == pytest.approx(round(pressure / 62.5)) for pressure, _, _ in rows)
