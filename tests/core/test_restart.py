"""What outlives the process, and taking over pumps that are already running."""

import pytest

from controller.core.scan import Controller
from tests.core.manoeuvre import Manoeuvre, steps
from tests.plants import example_station

BUSY = {
    "booster": steps("L/s", 22, 22, 55),
    "remote-monitor": steps("L/s", 15, 15, 30),
    "two-branches": steps("L/s", 18, 18, 38),
    "irrigation": steps("gpm", 20, 20, 600),
    "apartments": steps("L/s", 3, 3, 7),
    "mixed-starters": steps("L/s", 40, 40, 65),
    "waterworks": steps("L/s", 300, 300, 400),
    "chilled-water": steps("L/s", 18, 18, 40),
    "heating": steps("kW", 1000, 1000, 1500),
    "cooling": steps("kW", 700, 700, 1000),
    "lift-station": steps("L/s", 30, 30, 55),
    "high-lift": steps("L/s", 20, 20, 40),
    "fixed-speed": steps("L/s", 42, 42, 70),
    "water-tower": steps("gpm", 500, 500, 900),
    "brine-transfer": None,
    "series": None,
}


@pytest.mark.parametrize("name", BUSY)
def test_running_pumps_are_taken_over_as_they_are(name):
    station, judged = Manoeuvre(name, BUSY[name]), 0
    station.run(60)
    for _ in range(14):
        station.run(37)
        told = {name: command.speed for name, command in station.outputs.drives.items() if command.run}
        speeds = {name: station.plant.pumps[name].speed for name in told}
        if any(abs(speeds[name] - told[name]) > 0.01 for name in told):
            continue  # a drive on its ramp has no speed to keep
        station.restart()
        judged += bool(speeds)
        for moment in station.run(15):
            kept = {name: moment.speeds.get(name) for name in speeds}
            assert kept == pytest.approx(speeds, abs=0.02), moment.time
    assert judged >= 8
    assert station.alarms == set()


def test_a_pump_caught_on_its_ramp_is_not_stopped():
    for seconds in range(2, 12):
        station = Manoeuvre("water-tower", "500 gpm", more="initial: {tank_level: 8.8 ft}")
        running = set(station.run(seconds)[-1].speeds)
        station.restart()
        assert all(running <= set(moment.speeds) for moment in station.run(60))
        assert station.alarms == set()


@pytest.mark.parametrize("seconds", [1, 5, 7, 9, 15, 25])
def test_a_hand_over_is_finished_after_a_restart(seconds):
    station = Manoeuvre("remote-monitor", "15 L/s", "at: 60 s, add_load: 9 L/s")
    station.run(61)
    station.until(lambda moment: len(moment.speeds) > 1, 300)
    station.run(seconds)
    station.restart()
    run = station.run(120)
    assert run.lineups() == ["P1+P2"]
    assert run.off("pressure", 3.2) < 0.2
    assert station.alarms == set()


def test_a_sleeping_station_sleeps_on():
    station = Manoeuvre("booster", "0 L/s")
    station.run(120)
    station.restart()
    assert station.run(120).lineups() == [""]


@pytest.fixture
def used():
    events = ("at: 10 s, trip: P2, for: 18 min", "at: 10 s, local_mode: P3")
    station = Manoeuvre("booster", "25 L/s", *events)
    station.order("set", "working_pressure", "3.3 bar")
    station.order("mode", "P4", "off")
    station.order("shelve", "broker-lost", "2 h")
    station.run(1200)
    station.order("ack", "local-mode:P3")
    return station


def test_settings_modes_totals_and_alarms_outlive_a_restart(used):
    before, announced = used.status, len(used.times("alarm"))
    used.restart()
    used.run(1)
    assert {a.id for a in used.status.alarms if a.active} == {a.id for a in before.alarms if a.active}
    used.run(59)
    after = used.status
    assert after.settings["working_pressure"].value == 330000
    assert (after.pumps["P4"].mode, after.pumps["P2"].state) == ("off", "locked out")
    assert after.pumps["P1"].totals.starts == before.pumps["P1"].totals.starts
    assert after.pumps["P1"].totals.run_time == pytest.approx(before.pumps["P1"].totals.run_time + 60, abs=1)
    assert after.pumps["P1"].totals.energy > before.pumps["P1"].totals.energy
    assert {a.id: a.acknowledged for a in after.alarms} == {a.id: a.acknowledged for a in before.alarms}
    assert len(used.times("alarm")) == announced
    assert used.controller.memory()["shelved/broker-lost"] == pytest.approx(7200 - 1262, abs=3)


def test_a_stop_whose_cause_went_during_a_restart_holds_only_for_its_clear_delay():
    station = Manoeuvre("booster", "25 L/s", "at: 0 s, source_level: 0.5 m, for: 60 s")
    station.run(55)
    stored = station.controller.memory()
    station.run(60)
    station.controller = Controller(station.station, stored)
    assert "" not in station.after(25, 40).lineups()
    assert [(alarm.id, alarm.active) for alarm in station.status.alarms] == [("low-level", False)]


def test_hand_keeps_the_time_that_it_had_left():
    station = Manoeuvre("booster", "25 L/s")
    station.order("mode", "P1", "88 % for 5 min")
    station.run(200)
    station.restart()
    assert station.run(95)[-1].speeds["P1"] == pytest.approx(0.88)
    station.run(10)
    assert station.status.pumps["P1"].mode == "auto"


def test_a_restart_gives_no_starts_back():
    station = Manoeuvre(example_station("fixed-speed", ("per_hour: 12", "per_hour: 1")), "5 L/s")
    station.until(lambda _: station.times("stop"), 1200)
    station.run(30)
    station.restart()
    station.run(2)
    assert station.status.pumps["P1"].reason.endswith("it has used its starts for the hour")


def test_a_value_changed_in_the_file_wins_over_the_stored_one(used):
    used.restart(example_station("booster", ("working_pressure: 3 bar", "working_pressure: 2.8 bar")))
    used.run(1)
    assert used.status.settings["working_pressure"].value == pytest.approx(280000)
    assert any("the station file's value has been changed" in note for note in used.messages("note"))


def test_what_was_stored_of_a_removed_pump_is_dropped(used):
    renamed = example_station("booster", ("  P2: {", "  P7: {"))
    station = Manoeuvre(renamed, "25 L/s")
    station.controller = Controller(renamed, used.controller.memory())
    station.run(30)
    assert not [key for key in station.controller.memory() if "P2" in key]
    assert station.status.pumps["P4"].mode == "off"


@pytest.mark.parametrize("junk", [None, "text", -1, 1e308, float("nan"), [], {}, {"mode": "hand"}])
def test_a_damaged_entry_is_passed_over(junk):
    station = Manoeuvre("booster", "25 L/s")
    kinds = ("mode/P1", "fault/P1", "totals/P1", "wear/P1", "setting/working_pressure", "alarm/low-level")
    keys = (*kinds, "shelved/low-level", "counter/time", "friction", "unknown")
    station.controller = Controller(station.station, dict.fromkeys(keys, junk))
    assert station.after(90, 10).off("pressure", 3.0) < 0.1
    assert len(station.messages("note")) == len(keys)
