"""The plan in the whole scan, with pumps that ramp and sensors that are noisy."""

import re
from dataclasses import replace

import pytest

from controller.core.scan import Controller
from controller.station.load import load_station
from simulator.runner import simulate
from simulator.scenario import load_scenario
from tests.prices.day import Day
from tests.prices.stations import tank, well
from tests.support import CONFIG

FIRE = "at: 20 min, add_load: 70 L/s"


def test_the_dear_hours_are_waited_out_with_a_reason_and_without_a_note():
    day = Day(tank(), 16, 1, 3.8)
    status = day.at(0.9)
    assert re.match(
        r"Waiting for 2\d:\d\d UTC, when power is 50 % cheaper; the reserve lasts until 2\d:", status.reason
    )
    assert (day.times("start"), day.notes(), day.summary.alarms) == ([], [], {})
    assert status.schedule.planned_level == pytest.approx(day.level, abs=0.15)
    assert (status.billing.price, status.billing.source) == (0.3, "market")


def test_the_cheap_hours_fill_the_tank_and_their_cost_is_counted():
    day = Day(tank(), 4, 2.25, 3.5)
    assert day.at(2).controlled.value > 4.4
    assert day.summary.por_fraction > 0.97
    assert day.summary.starts <= 3
    assert day.controller.status().billing.energy_cost == pytest.approx(day.summary.cost, rel=0.02)


def test_the_reserve_is_held_however_dear_the_power_and_wrong_the_forecast():
    day = Day(tank(), 16, 2, 2.4, "at: 20 min, add_load: 25 L/s", prices=[3.0, 3.0, 3.0] + [0.05] * 30)
    assert 2.0 < day.summary.level.lowest_m < 2.35
    assert day.summary.alarms == {}


def test_a_fire_flow_ends_the_wait_within_minutes_and_the_plan_comes_back_after_it():
    day = Day(tank(), 16, 1.5, 3.8, f"{FIRE}, for: 20 min")
    assert 20 < 60 * day.times("start")[0] < 27
    assert "as with a burst or a fire" in day.at(0.6).reason
    assert day.notes()[1:] == ["Planning by price resumes"]


@pytest.mark.parametrize(
    ("events", "named", "words", "alarm"),
    [
        ((), {"prices": [0.3]}, "the prices are stale; they ended at 2030-01-14 17:00", "plan-suspended"),
        ((), {"clock_lost_at": 1}, "the clock is not set", "plan-suspended"),
        (("at: 1 h, sensor_stale: level",), {}, "the level sensor has failed", "sensor-failed:level"),
    ],
)
def test_level_control_takes_over_and_says_why(events, named, words, alarm):
    day = Day(tank(), 16, 1.2, 3.8, *events, **named)
    assert 1 <= day.times("start")[0] < 1.02
    assert day.at(1.1).reason.startswith(f"Not planning by price: {words}")
    assert (day.at(0.9).schedule.following, day.at(1.1).schedule.following) == (True, False)
    assert list(day.summary.alarms) == [alarm, *["control-blind"] * (alarm == "sensor-failed:level")]


def test_the_tariffs_periods_stand_in_for_stale_prices_and_say_so():
    day = Day(
        tank("{periods: [{from: 16:00, to: 20:00, price: 0.3}]}", zone="UTC"), 16, 1.2, 3.8, prices=[0.3]
    )
    assert re.search(
        "stale since 2030-01-14 17:00, so the tariff's periods .* 50 % cheaper", day.at(1.1).reason
    )
    assert day.times("start") == []


def test_with_no_prices_it_is_level_control_and_no_alarm():
    planned, plain = (Day(tank(schedule=s), 16, 0.5, 3.8, prices=[]) for s in ("{reserve: 2 m}", None))
    assert planned.at(0.4).reason.startswith("Not planning by price: no prices have been given")
    assert planned.summary.energy_kwh == pytest.approx(plain.summary.energy_kwh, rel=0.02)
    assert planned.summary.alarms == {}


def test_a_daily_turnover_needs_no_prices():
    day = Day(tank(schedule="{reserve: 2 m, turnover: 40 %}"), 0, 0.2, 4.9, prices=[])
    assert min(step.level for step in day.at(0.15).schedule.steps[:40]) < 4.9 - 0.4 * 5


def test_a_restart_keeps_the_prices_the_cost_and_the_running_pumps():
    day = Day(tank(), 3, 1, 3, restart_at=0.5)
    before, after = day.at(0.48), day.at(0.6)
    assert after.schedule.following
    assert after.billing.known_until == before.billing.known_until
    assert after.billing.peak_power >= before.billing.peak_power > 0
    assert day.at(0.98).billing.energy_cost == pytest.approx(day.summary.cost, rel=0.04)
    assert day.times("stop") == []


@pytest.mark.parametrize("prices", [None, [0.05]], ids=["planned", "stale"])
def test_a_cap_on_power_is_kept_from_the_first_minute_and_through_a_power_cut(prices):
    cut = "at: 20 min, power_cut: true, for: 2 min"
    day = Day(tank("{max_power: 40 kW}"), 2, 1.3, 2.3, cut, prices=prices)
    assert 30 < day.summary.peak_demand_kw <= 40
    assert max(status.power or 0 for status in day.statuses) < 41e3  # for seconds, as two pumps start


def test_a_cap_on_power_holds_for_pumps_that_draw_more_than_their_curves_say():
    day = Day(tank("{max_power: 45 kW}"), 2, 0.6, 2.3, plant="{every_pump: {efficiency: 90 %}}")
    assert 35e3 < max(status.power for status in day.statuses[17:]) <= 45e3
    assert day.summary.peak_demand_kw <= 45


def test_a_cap_on_power_gives_way_for_the_reserve():
    day = Day(tank("{max_power: 30 kW}"), 16, 1.2, 2.3, "at: 5 min, add_load: 40 L/s")
    assert day.summary.peak_demand_kw > 40
    assert day.summary.level.lowest_m > 1.95


def test_a_demand_charge_keeps_the_peak_low_in_the_cheap_hours():
    day = Day(tank("{demand_charge: 60}"), 4, 0.6, 3.5)
    billing = day.at(0.55).billing
    assert 15 < day.summary.peak_demand_kw < 27
    assert billing.demand_cost == pytest.approx(60 * day.summary.peak_demand_kw, rel=0.03)


def test_a_well_stores_in_dry_weather_and_gives_that_up_in_rain():
    day = Day(well(), 16, 2.3, 1.3, "at: 2 h, add_load: 50 L/s", load="20 L/s")
    assert day.at(2).controlled.value > 1.9  # level control starts at 1.5 m
    assert 2 < day.times("start")[0] < 2.15
    assert "the inflow is above that of dry weather" in day.at(2.2).reason


def test_a_well_is_pumped_when_it_has_stood_for_its_limit_as_the_reason_foretold():
    day = Day(well(schedule="{reserve: 3.2 m, max_standing: 2 h}"), 16, 2.1, 1.05, load="20 L/s")
    assert re.search(r"the well has room until 17:[45]\d", day.at(0.5).reason)
    assert 1 < day.times("start")[0] <= 2


def test_a_well_stores_nothing_while_its_inflow_is_above_max_inflow():
    day = Day(well(schedule="{reserve: 3.2 m, max_inflow: 5 L/s}"), 16, 0.4, 1.3, load="20 L/s")
    assert "the inflow is above that of dry weather" in day.at(0.35).reason


@pytest.mark.parametrize(("flow", "minutes"), [(60, 12), (300, 2)])
def test_a_burst_main_ends_the_plan_the_sooner_the_larger_it_is(flow, minutes):
    day = Day(tank(), 3, 0.5, 3, f"at: 15 min, burst_main: {flow} L/s")
    assert day.statuses[14].schedule.following
    assert re.match("Not planning by price: .*burst", day.statuses[15 + minutes].schedule.reason)


def test_a_first_start_does_not_plan_for_the_noise_in_the_first_estimate_of_the_draw():
    station = load_station(CONFIG / "reservoir.yaml")
    controller = Controller(station)
    opening = replace(load_scenario(CONFIG / "reservoir-scenario.yaml", station), duration=300)
    assert simulate(station, opening, controller).summary.starts <= 1
    assert controller.status().schedule.steps[0].load <= 0.03  # it is 18 L/s, and first seems 113
