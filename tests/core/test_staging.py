"""Which pumps run, and the limits that they keep."""

import re

import pytest

from tests.core.manoeuvre import Manoeuvre, control, protection, steps
from tests.plants import example_station


def test_a_lag_pump_joins_without_a_bump_and_stays():
    station = Manoeuvre("remote-monitor", steps("L/s", 15, 15, 24, 24, 24, every="8 min"))
    run = station.after(300, 1600)
    assert run.lineups() == ["P1", "P1+P2"]
    assert run.off("pressure", 3.2) < 0.06


@pytest.mark.parametrize("middle", [17, 19, 21, 23])
def test_a_load_that_wavers_on_a_boundary_causes_no_hunting(middle):
    load = steps("L/s", middle - 1, middle + 1, every="90 s")
    assert len(Manoeuvre("remote-monitor", load, noise="0.5 %").after(300, 1800).lineups()) <= 2


@pytest.mark.parametrize(("load", "sizes"), [(11, "s"), (25, "D"), (52, "DD")])
def test_the_pumps_chosen_are_inside_their_preferred_region(load, sizes):
    run = Manoeuvre("booster", f"{load} L/s").after(600, 60)
    assert "".join("s" if name == "P4" else "D" for name in run[-1].speeds) == sizes
    assert run.share_of_time(0.7, 1.2) == 1


def test_a_coming_change_is_told_with_its_reason_and_a_true_countdown():
    station = Manoeuvre("booster", "25 L/s", "at: 10 min, add_load: -9 L/s")
    station.run(600)
    station.until(lambda _: "P4 starts and" in station.status.reason, 400)
    station.run(40)
    status, now = station.status, station.plant.time
    words = (
        r"Holding 3 bar with P\d\. P4 starts and P\d stops in \d+ (s|min): P4 would use [\d.]+ % less energy"
    )
    assert re.fullmatch(words, status.reason)
    station.run(status.next_action.seconds + 60)
    assert station.times("start")[-1] - now == pytest.approx(status.next_action.seconds, rel=0.2)


def test_no_more_than_max_running_ever_run():
    two = example_station("booster", ("max_running: 3", "max_running: 2"))
    station = Manoeuvre(two, steps("L/s", 12, 12, 40, 85, 85, 12))
    station.order("mode", "P4", "85 % for 12 min")
    assert max(map(len, station.run(1800).of("speeds"))) == 2


def one_pump_well(load):
    station = Manoeuvre(example_station("fixed-speed", ("per_hour: 12", "per_hour: 2")), load)
    station.order("mode", "P2", "off")
    station.order("mode", "P3", "off")
    return station


def test_a_pump_out_of_starts_waits_and_says_so():
    station = one_pump_well("10 L/s")
    station.until(lambda moment: len(station.times("stop")) == 2 and moment.level > 2.1, 3000)
    assert re.search(r"P1 may start in \d+ min: it has used its starts for the hour", station.status.reason)
    assert station.alarms == set()


def test_the_start_limit_gives_way_to_an_overflow_with_an_alarm():
    station = one_pump_well("10 L/s")
    assert station.run(3000).span("level")[1] < 2.9
    assert station.alarms == {"limits-overridden"}
    assert station.times("alarm")[0] == pytest.approx(station.times("start")[2] + 30, abs=5)


def test_min_run_keeps_a_pump_on_that_would_otherwise_leave():
    def first_stop(*changes):
        station = Manoeuvre(example_station("brine-transfer", *changes))
        station.run(60)
        station.order("set", "flow", "20")
        return station.until(lambda _: station.times("stop"), 1500)[-1].time

    assert first_stop() < 300
    assert 600 < first_stop(("    min_speed: 40 %", "    min_speed: 40 %\n    min_run: 10 min")) < 1000


def test_equal_pumps_take_turns_by_their_hours():
    station = Manoeuvre(example_station("remote-monitor", control("rotation: 20 min", "scan: 2 s")), "15 L/s")
    run = station.after(200, 5200)
    assert run.off("pressure", 3.2) < 0.08
    assert min(pump.totals.run_time for pump in station.status.pumps.values()) > 1100
    assert re.fullmatch(r"P2 starts: P1 has run 0\.\d h more than P2", station.messages("start")[1])


def test_idle_pumps_are_exercised():
    station = Manoeuvre(example_station("booster", control("exercise: 30 min", "scan: 2 s")), "25 L/s")
    run = station.after(600, 4800)
    assert {name for moment in run for name in moment.speeds} == {"P1", "P2", "P3", "P4"}
    assert any("due for exercise" in message for message in station.messages("start"))
    assert run.off("pressure", 3.0) < 0.1


def test_a_lone_pump_is_not_run_out_to_meet_a_flow():
    station = Manoeuvre(example_station("brine-transfer", protection("max_running: 1")))
    run = station.after(120, 300)
    assert 1.1 < max(moment.shares["P1"] for moment in run) <= 1.3
    assert station.alarms == {"off-setpoint"}


def test_a_poor_suction_is_met_with_more_pumps():
    def running(floor):
        station = Manoeuvre(example_station("irrigation", ("floor: -11 ft", f"floor: {floor}")), "400 gpm")
        run = station.after(300, 60)
        for pump in station.plant.pumps.values():
            assert not pump.speed or pump.npsh_available > pump.npsh_required + 0.6
        return len(run[-1].speeds)

    assert (running("-11 ft"), running("-28.5 ft")) == (1, 2)


def test_every_pump_stops_at_the_low_level_and_starts_when_it_recovers():
    station = Manoeuvre("booster", "25 L/s", "at: 3 min, source_level: 0.5 m, for: 3 min")
    station.until(lambda moment: moment.level < 0.6, 300)
    assert station.after(15, 120).lineups() == [""]
    assert station.status.reason == "The source is at its low level: all pumps are stopped"
    assert station.alarms == {"low-level"}
    station.until(lambda moment: moment.speeds, 90)


def test_over_pressure_stops_even_a_pump_in_hand():
    station = Manoeuvre(example_station("booster", ("max_pressure: 7.5 bar", "max_pressure: 6 bar")), "3 L/s")
    station.order("mode", "P1", "100 %")
    station.until(lambda moment: moment.header > 6, 60)
    station.run(3)
    assert not any(command.run for command in station.outputs.drives.values())
    assert "over-pressure" in station.alarms


@pytest.mark.parametrize(
    ("name", "load", "quantity", "wanted", "within"),
    [
        ("booster", "50 L/s", "pressure", 3.0, 0.14),
        ("waterworks", "400 L/s", "pressure", 3.2, 0.14),
        ("irrigation", "600 gpm", "pressure", 3.31, 0.14),
        ("series", None, "flow", 38, 2),
    ],
)
def test_a_tripped_pump_is_replaced_within_30_seconds(name, load, quantity, wanted, within):
    station = Manoeuvre(name, load, "at: 400 s, trip: lead")
    assert station.after(430, 60).off(quantity, wanted) < within
    assert [alarm.partition(":")[0] for alarm in station.alarms] == ["pump-trip"]
