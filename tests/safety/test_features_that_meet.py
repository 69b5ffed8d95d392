"""Two features, or a feature and a fault, in closed loop. Each once left a station unpumped or unprotected.

The well starts at 3 m, is high at 4 m and spills at 5 m. One pump gives about 37 L/s, and two 70.
"""

import json
from dataclasses import replace

import pytest

from controller.core.records import SensorVerdict
from controller.core.scan import Controller
from controller.core.signals import Quality
from controller.station.load import load_station
from tests.core.manoeuvre import Manoeuvre
from tests.lift.stations import well_text
from tests.safety.bench import BUS, DRIVE, REVERSIBLE, STARTER, station

BACKUP = "backup: {start: 4.2 m, stop: 2.2 m, lag: 4.4 m}"


def lift(sensors, load, *events, pump=STARTER, count=2, level=2.9, plant="", **rules):
    more = f"initial: {{source_level: {level} m}}\nplant: {{{plant}}}"
    built = station("well", sensors, pump, count, control="scan: 2 s", **rules)
    return Manoeuvre(built, f"{load} L/s", *events, more=more)


def highest(run, seconds):
    """Unpumped, the well would spill well within this time."""
    assert run.plant.load * seconds > 1.2 * 4 * (5 - run.plant.source_level)
    return run.run(seconds).span("level")[1]


# Contacts


def test_a_backup_contact_that_sticks_on_gives_way_at_the_high_level():
    run = lift("level backup", 25, "at: 5 s, stuck_float: backup, state: on", plant=BACKUP)
    assert highest(run, 600) < 4.15 and run.outputs.relays["healthy"]


@pytest.mark.parametrize("sensors", ["level backup", "level"])
def test_pumps_that_the_backup_floats_stopped_are_taken_back(sensors):
    lost = [f"at: 20 s, sensor_stale: {name}, for: 10 min" for name in sensors.split()]
    run = lift(sensors, 28, *lost, pump=DRIVE, plant=BACKUP)
    run.run(640)
    assert highest(run, 500) < 4.6 and not any(pump.fault for pump in run.controller.safety.interlocks.pumps)
    assert not any(alarm.startswith("stopped-at-drive") for alarm in run.alarms)


@pytest.mark.parametrize("off", ["P1 P2", "P2 P3"])
def test_whichever_pump_is_left_runs_on_a_generator_that_can_just_carry_one(off):
    rules, plant = "generator: {max_power: 25 kW}", "generator: {power: 25 kW}"
    run = lift("level mains genset", 22, "at: 5 s, power_cut: true", count=3, protection=rules, plant=plant)
    for pump in off.split():
        run.order("mode", pump, "off")
    assert highest(run, 500) < 4.3 and not run.plant.panel.generator.stalls


def test_a_generator_that_stands_limits_nothing_whatever_the_mains_contact_says():
    stuck = "at: 5 s, stuck_float: mains, state: on"
    run = lift("level mains genset", 60, stuck, protection="generator: {max_running: 1}")
    assert highest(run, 400) < 4.3


def test_a_stuck_mains_contact_gives_way_in_a_well_that_has_only_control_floats():
    assert highest(lift("stop lead mains", 25, "at: 1 s, stuck_float: mains, state: on"), 600) < 3.5


def test_a_dead_drives_place_goes_to_the_standby_in_a_well_that_has_only_floats():
    dies = "at: 60 s, lost_link: lead, watchdog: 3 s"
    run = lift("stop lead high", 25, dies, pump=DRIVE, protection="max_running: 1", level=3.1)
    assert highest(run, 700) < 4.3


# Hand


def test_hand_ends_a_reversal():
    rags, rules = "at: 100 s, rags: P1, by: 25 %", "derag: {reverse: 25 s}"
    pump = REVERSIBLE.replace("unit: 1", "unit: UNIT")
    text = well_text("q: {measures: station_flow}", pump=pump, control=rules, more=BUS)
    run = Manoeuvre(load_station("station.yaml", text), "33 L/s", rags, more="initial: {source_level: 2 m}")
    drive = run.plant.pumps["P1"].drive
    run.until(lambda _: drive.reversed and drive.running, 900)
    run.order("mode", "P1", "95 %")
    run.until(lambda _: not drive.running, 15)
    run.until(lambda now: "P1" in now.speeds, 40)
    assert not drive.reversed


def test_a_pump_in_hand_that_is_too_slow_to_lift_is_stopped_with_no_meter_and_no_gauge():
    run = lift("level", 2, pump=DRIVE, level=2.2)
    run.order("mode", "P2", "65 %")
    run.until(lambda now: "P2" in now.speeds, 10)
    run.until(lambda now: "P2" not in now.speeds, 200)
    assert "dead-head:P2" in run.alarms


# What was inferred or learned


@pytest.mark.parametrize("pump", [DRIVE, STARTER])
def test_a_meter_that_dies_at_zero_does_not_cost_the_well_its_pumps(pump):
    run = lift("level meter", 85, "at: 200 s, sensor_zero: meter", pump=pump, count=3)
    assert highest(run, 800) < 4.6


def test_smaller_pumps_are_not_judged_by_what_the_old_ones_drew():
    point = "{bus: b, unit: UNIT, table: %s, address: 0}"
    current = f"{{read: {point % 'input'}, scale: {{raw: [4000, 20000], value: [0 A, 30 A]}}}}"
    starter = f"starter: {{run: {point % 'coil'}, running: {point % 'discrete'}, current: {current}}}"
    text = well_text(pump=starter, more=BUS)
    old = Manoeuvre(load_station("old.yaml", text), "24 L/s")
    old.run(1200)
    text = text.replace("9 kW", "3.6 kW").replace(
        "8.8, 17.5, 26.2,  35,   42,   49", "3.5, 7, 10.5, 14, 17, 20"
    )
    run = Manoeuvre(load_station("new.yaml", text), "20 L/s")
    run.controller = Controller(run.station, json.loads(json.dumps(old.controller.memory())))
    assert run.run(900).span("level")[1] < 2.9
    assert not any(alarm.startswith(("dry-run", "dead-head", "low-output")) for alarm in run.alarms)


def test_a_frozen_gauge_is_doubted_across_restarts_until_it_moves():
    events = "at: 100 s, sensor_frozen: header, for: 400 s", "at: 250 s, add_load: 20 L/s"
    run = Manoeuvre(station("booster"), "15 L/s", *events)
    run.until(lambda _: "sensor-failed:header" in run.alarms, 200)
    while run.plant.time < 440:
        run.restart()
        last = run.run(50)[-1]
        assert run.controller.safety.seen.header_head is None
    assert last.pressure > 2.5 and not run.times("clear", "sensor-failed:header")
    run.run(120)
    assert run.controller.safety.seen.header_head and run.times("clear", "sensor-failed:header")


def test_a_tank_that_goes_blind_at_the_peak_is_not_filled_for_a_draw_that_has_ended():
    events = "at: 0 s, add_load: 25 L/s, for: 10 min", "at: 8 min, sensor_stale: tank"
    built = station("tank", "tank meter", DRIVE, 2, control="scan: 2 s")
    run = Manoeuvre(built, "2 L/s", *events, more="initial: {tank_level: 1.9 m}")
    assert run.run(2200).span("level")[1] < 3.6


# A stage that is wrong, in well-formed records


def mislead(run, name, change):
    stage = getattr(run.controller, name)
    honest = stage.run
    stage.run = lambda *given: change(honest(*given))
    return run


def limited(found, **limits):
    return found._replace(limits=tuple(each._replace(**limits) for each in found.limits))


@pytest.mark.parametrize("finding", ["dead-head", "cavitation"])
def test_diagnostics_that_condemn_every_pump_do_not_spill_the_well(finding):
    run = mislead(lift("level", 45, pump=DRIVE), "diagnostics", lambda it: limited(it, stop=finding))
    assert highest(run, 500) < 4.3


def test_diagnostics_that_hold_every_pump_too_slow_to_lift_do_not_spill_the_well():
    def slowed(found):
        pumps = tuple(replace(pump, max_speed=0.7) for pump in found.pumps)
        return limited(found, ceiling=0.7)._replace(pumps=pumps)

    assert highest(mislead(lift("level", 45, pump=DRIVE), "diagnostics", slowed), 500) < 4.4


def test_diagnostics_that_condemn_a_sound_transmitter_do_not_disarm_the_low_level_stop():
    run = Manoeuvre(station("booster"), "40 L/s", "at: 40 s, source_level: 0.6 m")
    verdicts = (SensorVerdict(list(run.station.sensors).index("level"), Quality.IMPLAUSIBLE, 5.0),)
    mislead(run, "diagnostics", lambda found: found._replace(failed_sensors=verdicts))
    assert run.run(40)[-1].speeds and not any(now.speeds for now in run.after(45, 100))
    assert "low-level" in run.alarms


def test_staging_that_asks_for_full_speed_now_and_then_does_not_spill_the_well():
    def fitful(requests):
        return requests._replace(speeds=(1.0 if run.plant.time % 25 < 2 else 0.6,) * 2)

    run = lift("level", 45, pump=DRIVE)
    assert highest(mislead(run, "staging", fitful), 500) < 4.4 and "plain-control" in run.alarms
