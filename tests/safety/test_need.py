"""Supply that is at risk, or unseen, is never left to the other stages for longer than a stated time."""

import pytest

from controller.core.alarm_table import ALARMS
from tests.safety.bench import BAR, LONG, Bench

# For each kind: readings at risk, readings that are not, the grace, and the urgent alarm.
RISKS = {
    "well": ({"level": 4.1}, {"level": 3.5}, 15, "high-level"),
    "tank": ({"tank": 0.3}, {"tank": 1.0}, 133, "tank-low"),
    "booster": ({"header": 3 * BAR}, {"header": 4.7 * BAR}, 133, "low-pressure"),
    "loop": ({"across": 0.5 * BAR}, {"across": BAR}, 133, "supply-at-risk"),
    "transfer": ({"meter": 0.02}, {"meter": 0.05}, 133, "supply-at-risk"),
}
CONTROLLED = {
    "well": "level", "tank": "tank", "booster": "header", "loop": "across header", "transfer": "meter",
    "heating": "back", "exchanger": "back",
}  # fmt: skip
each_kind = pytest.mark.parametrize("kind", RISKS)


def flat_out_after(bench, within=200):
    return bench.until(lambda: bench.interlocks.flat_out, within)


def pumping(kind):
    return Bench(kind).read(**RISKS[kind][1]).ask(P1=0.6).run(3)


@each_kind
def test_after_the_grace_every_pump_but_one_that_is_off_runs_at_full_speed_under_an_urgent_alarm(kind):
    risk, _, grace, alarm = RISKS[kind]
    bench = pumping(kind)
    bench.order("mode", "P3", "off")
    assert flat_out_after(bench.read(**risk)) == grace
    assert bench.run(3).interlocks.speeds == (1.0, 1.0, 0.0)
    assert bench.causes[alarm] == "every available pump is at full speed"
    assert ALARMS[alarm].priority == "urgent"
    assert alarm in bench.run(62, step=2).alarms and not bench.times("start", "P3")


@each_kind
def test_restarts_do_not_renew_the_grace(kind):
    risk, _, grace, _ = RISKS[kind]
    bench = pumping(kind).read(**risk)
    for _ in range(grace // 10):
        bench.run(10).restart()
    assert flat_out_after(bench) <= grace % 10 + grace // 10  # no time passes in a first scan


@each_kind
def test_a_moment_of_relief_does_not_renew_the_grace(kind):
    risk, relief, grace, _ = RISKS[kind]
    bench = pumping(kind).read(**risk).run(grace - 3).read(**relief).run(4)
    assert not bench.interlocks.at_risk and flat_out_after(bench.read(**risk)) <= 5


@each_kind
def test_its_alarm_stays_while_the_controlled_sensor_is_lost_and_across_a_restart(kind):
    risk, _, _, alarm = RISKS[kind]
    bench = pumping(kind).read(**risk).run(200, step=2)
    assert alarm in bench.alarms
    bench.read(**dict.fromkeys(CONTROLLED[kind].split())).run(80, step=2).restart().run(80, step=2)
    assert "control-blind" in bench.alarms and not bench.times("clear")


def test_a_measured_stop_stands_however_long_supply_is_at_risk():
    bench = Bench().read(level=0.5, header=BAR).ask(P1=1.0).run(4)
    assert bench.until(lambda: bench.told, 300, step=2) == LONG


def test_a_loop_with_every_pump_stopped_is_at_risk_in_a_temperature_mode():
    bench = Bench("heating")
    bench.P1.starts = bench.P2.starts = bench.P3.starts = False
    assert bench.until(lambda: "supply-at-risk" in bench.causes, 200) < LONG


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize("kind", CONTROLLED)
def test_half_a_minute_without_the_controlled_reading_is_urgent_until_it_is_back(kind, restarts):
    bench = Bench(kind).read(**RISKS.get(kind, ({}, {}))[1]).ask(P1=0.8).run(5)
    sound = dict(bench.readings)
    bench.read(**dict.fromkeys(CONTROLLED[kind].split())).run(20)
    (bench.restart() if restarts else bench).run(9)
    assert "control-blind" not in bench.alarms and "control-blind" in bench.run(2).alarms
    assert bench.outputs.relays == {"healthy": kind != "well", "alarm": True}
    assert "control-blind" in bench.restart().run(1).causes
    assert "control-blind" not in bench.read(**sound).run(1).causes and bench.outputs.relays["healthy"]


@pytest.mark.parametrize(
    ("kind", "sensors", "lost"),
    [("well", "level level2", "level"), ("well", "level high", "level"), ("loop", None, "across")],
)
def test_a_station_with_a_stand_in_is_not_blind(kind, sensors, lost):
    assert "control-blind" not in Bench(kind, sensors).run(2).read(**{lost: None}).run(40).alarms
