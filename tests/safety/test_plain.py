"""`strategy: plain` in closed loop, on the examples."""

import pytest

from tests.core.manoeuvre import Manoeuvre, control, steps, without
from tests.plants import example_station


def plain(name, *changes):
    return example_station(name, control("strategy: plain"), *changes)


def spread(stretch, name):
    low, high = stretch.span(name)
    return high - low


@pytest.mark.parametrize(
    ("name", "load", "held", "wanted", "within", "settling"),
    [
        ("booster", "64 L/s", "pressure", 3.0, 0.1, 120),
        ("mixed-starters", "73 L/s", "pressure", 3.1, 0.1, 180),
        ("remote-monitor", "25 L/s", "pressure", 3.2, 0.1, 180),
        ("chilled-water", "35 L/s", "pressure", 1.1, 0.05, 180),
        ("brine-transfer", None, "flow", 32, 1, 120),
        ("series", None, "flow", 38, 1, 240),
    ],
)
def test_it_holds_the_setpoint_with_no_alarm_and_the_status_says_who_does(
    name, load, held, wanted, within, settling
):
    run = Manoeuvre(plain(name), load)
    assert run.after(settling, 60).off(held, wanted) < within
    assert run.status.plain_control and run.status.reason.startswith("As the station file asks, the plain")
    assert not run.alarms


@pytest.mark.parametrize(("name", "load", "wanted"), [("heating", "1200 kW", 55), ("cooling", "900 kW", 26)])
def test_it_holds_a_temperature_with_enough_pumps_to_keep_them_from_run_out(name, load, wanted):
    end = Manoeuvre(plain(name), load).after(1500, 60)
    assert end.off("temperature", wanted) < 0.3 and end.share_of_time(0.5, 1.25) == 1


def test_the_pressure_at_the_header_is_that_for_design_flow_at_any_flow():
    low, high = (Manoeuvre(plain("booster"), load).after(150, 30) for load in ("15 L/s", "64 L/s"))
    assert low.mean("header") == pytest.approx(high.mean("header"), abs=0.03)


@pytest.mark.parametrize("lost", [(), ("meter",)])
def test_pumps_follow_the_demand_up_from_the_small_one_and_back(lost):
    station = plain("booster")
    assert {*lost} <= {*station.sensors}
    run = Manoeuvre(without(station, *lost), steps("L/s", 4, 4, 64, 64, 4, 4, 4, every="4 min"))
    day = run.after(200, 1230)
    lineups = day.lineups()
    assert lineups[0] == lineups[-1] == "P4" and len(lineups) < 14
    assert min(day.of("pressure")) > 2.75


def test_a_pump_that_trips_is_replaced():
    run = Manoeuvre(plain("booster"), "45 L/s", "at: 120 s, trip: P1")
    assert "P1" in run.run(119)[-1].speeds
    assert min(run.after(30, 30).of("pressure")) > 3


def test_a_booster_sleeps_on_its_vessel_and_wakes():
    run = Manoeuvre(plain("apartments"), steps("L/s", 3, 0.1, 0.1, 0.1, 3, 3, every="2 min"))
    run.run(60)
    night = run.until(lambda now: not now.speeds, 240) + run.until(lambda now: now.speeds, 300)
    assert min(moment.header for moment in night + run.run(120)) > 4


def test_at_low_flow_the_bypass_opens_and_the_pump_stays_on():
    night = Manoeuvre(plain("irrigation"), "20 gpm").after(240, 120)
    assert min(night.of("bypass")) > 0.9 and len(night.lineups()) == 1 and night[-1].speeds


@pytest.mark.parametrize("name", ["booster", "remote-monitor"])
def test_a_long_plastic_main_does_not_swing(name):
    old = {"booster": "900 m, diameter: 250 mm", "remote-monitor": "700 m, diameter: 200 mm"}[name]
    station = plain(name, (old, "6000 m, diameter: 400 mm, wave_speed: 300 m/s"))
    assert spread(Manoeuvre(station, "15 L/s").after(900, 200), "pressure") < 0.1


@pytest.mark.parametrize(("name", "load"), [("lift-station", "15 L/s"), ("fixed-speed", "20 L/s")])
def test_a_well_is_pumped_between_its_levels_by_each_pump_in_turn(name, load):
    run = Manoeuvre(plain(name), load)
    hour = run.after(300, 3000)
    assert [it for it in hour.lineups() if it][:3] in (["P1", "P2", "P3"], ["P2", "P3", "P1"])
    assert hour.span("level") == pytest.approx((run.station.control.stop_level, 2.0), abs=0.1)
    assert not run.alarms


def test_a_storm_brings_the_lag_pump():
    storm = Manoeuvre(plain("lift-station"), "60 L/s").run(900)
    assert max(len(moment.speeds) for moment in storm) > 1 and max(storm.of("level")) < 2.8


def test_a_tank_is_filled_to_its_stop_level():
    run = Manoeuvre(plain("water-tower"), "300 gpm")
    assert run.until(lambda now: now.speeds, 3000)[-1].level < 2.76
    assert run.until(lambda now: not now.speeds, 3000)[-1].level == pytest.approx(3.96, abs=0.1)
    assert not run.alarms


def test_a_shortage_at_the_far_end_of_a_long_main_is_soon_made_good():
    station = plain("remote-monitor", ("700 m, diameter: 200 mm", "4000 m, diameter: 300 mm"))
    run = Manoeuvre(station, "20 L/s")
    run.run(300)
    assert run.order("set", "working_pressure", "3.9 bar").ok
    run.until(lambda now: now.pressure > 0.88 * 3.9, 25)


def test_a_restart_makes_no_bump():
    run = Manoeuvre(plain("booster"), "45 L/s")
    before = run.after(150, 10)
    run.restart()
    after = run.run(40)
    assert after.lineups() == before.lineups() and after.off("header", before.mean("header")) < 0.05
