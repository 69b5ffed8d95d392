"""The stops of the whole station."""

from typing import NamedTuple

import pytest

from tests.safety.bench import BAR, LONG, STARTER, Bench


class Case(NamedTuple):
    alarm: str
    kind: str
    sensors: str
    sensor: str
    near: float  # just short of the stop
    past: float
    in_band: float | None  # back from it, but not by the dead-band
    clear: float
    delay: int
    clear_delay: int


CASES = [
    Case("low-level", "booster", "level header", "level", 1.01, 0.99, 1.14, 1.16, 2, 10),
    Case("low-level", "well", "level", "level", 1.01, 0.99, 1.14, 1.16, 2, 10),
    Case("low-level", "transfer", "low header meter", "low", 0.0, 1.0, None, 0.0, 2, 10),
    Case("low-suction", "inline", "suction header", "suction", 51e3, 49e3, 69e3, 71e3, 4, 30),
    Case("over-pressure", "booster", "header meter", "header", 599e3, 601e3, 541e3, 539e3, 1, 5),
    Case("tank-full", "tank", "tank", "tank", 3.99, 4.01, 3.91, 3.89, 2, 10),
]
each_stop = pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.alarm} {case.kind}")
each_analog_stop = pytest.mark.parametrize(
    "case", [case for case in CASES if case.in_band], ids=lambda case: f"{case.alarm} {case.kind}"
)


def running(case, sensors=None):
    """P1 in auto and P2 in hand."""
    bench = Bench(case.kind, sensors or case.sensors, pump="min_speed: 50 %, rest: 0 s").ask(P1=0.7)
    bench.read(**{case.sensor: case.near}).order("mode", "P2", "70 %")
    assert bench.run(6).told == "P1 P2"
    return bench


def stopped(case):
    bench = running(case).read(**{case.sensor: case.past}).run(case.delay + 1)
    assert not bench.told
    return bench


@each_stop
def test_a_stop_acts_after_its_delay_and_ends_only_past_its_dead_band(case):
    bench = running(case).read(**{case.sensor: case.past}).run(case.delay)
    assert (bench.told, bench.interlocks.stopping, bench.interlocks.stop) == ("P1 P2", True, None)
    assert not bench.run(1).told and bench.causes[case.alarm] == ""
    assert all(message.endswith("all pumps are stopped") for message in bench.messages("stop"))
    if case.in_band:
        assert not bench.read(**{case.sensor: case.in_band}).run(case.clear_delay + 3).told
    assert not bench.read(**{case.sensor: case.clear}).run(case.clear_delay).told
    assert bench.run(4).told == "P1 P2" and case.alarm not in bench.causes


@each_stop
def test_a_passing_cause_stops_nothing_and_neither_does_a_failed_sensor(case):
    bench = running(case)
    for reading in (case.near, None):
        bench.read(**{case.sensor: case.past}).run(case.delay)
        blind_tank = case.kind == "tank" and reading is None  # it has no room left, so only hand pumps
        assert bench.read(**{case.sensor: reading}).run(6).told == ("P2" if blind_tank else "P1 P2")
    assert not bench.interlocks.stop and not bench.interlocks.held


@each_stop
@pytest.mark.parametrize("failing", ["", "staging", "inputs"])
def test_a_stop_outlasts_its_sensor_a_reset_a_new_mode_and_a_restart(case, failing):
    bench = stopped(case).fail(*failing.split()).read(**{case.sensor: None})
    bench.run(case.clear_delay + 2)
    for order in (("reset", "P1"), ("ack", "all"), ("mode", "P3", "80 %"), ("shelve", case.alarm)):
        assert bench.order(*order).ok
    bench.restart().run(case.clear_delay + 2)
    assert max(bench.times("start")) < 6 and bench.interlocks.held == (case.alarm,)
    assert "sensor has failed" in bench.interlocks.stop and "sensor has failed" in bench.causes[case.alarm]
    assert bench.order("reset", case.alarm).new == "released"
    assert "P2" in bench.run(6).told and not bench.interlocks.held
    assert "P2" in bench.restart().run(2).told


@each_analog_stop
def test_a_stop_whose_cause_is_seen_cannot_be_released_and_keeps_its_dead_band_through_a_restart(case):
    bench = stopped(case)
    assert not bench.order("reset", case.alarm).ok
    assert not bench.read(**{case.sensor: case.in_band}).restart().run(3).told
    # It has been seen since the restart, so it waits its time again.
    assert not bench.read(**{case.sensor: case.clear}).run(case.clear_delay).told
    assert bench.run(2).told


@each_stop
def test_a_restart_neither_cuts_short_nor_renews_the_delays_of_a_stop(case):
    bench = running(case).read(**{case.sensor: case.past}).run(case.delay)
    assert not bench.restart().run(1).told
    assert not bench.read(**{case.sensor: case.clear}).run(3).restart().run(case.clear_delay - 4).told
    assert bench.run(3).told


@each_stop
@pytest.mark.parametrize("failing", ["", "inputs"])
def test_either_of_two_twins_trips_a_stop(case, failing):
    for sensor in (case.sensor, case.sensor + "2"):
        bench = running(case, f"{case.sensors} {case.sensor}2").fail(*failing.split())
        assert not bench.read(**{sensor: case.past}).run(case.delay + 1).told


def test_releasing_one_stop_leaves_another():
    bench = Bench().read(level=0.5, header=7 * BAR).run(4).read(level=None, header=None).run(2)
    bench.order("reset", "low-level")
    assert bench.interlocks.held == ("over-pressure",)


def test_a_stop_is_sent_even_to_a_drive_that_does_not_answer():
    bench = Bench().run(2)
    bench.P1.linked = bench.P2.linked = False
    bench.order("mode", "P2", "off")
    assert list(bench.outputs.drives) == ["P2", "P3"]
    assert list(bench.read(level=0.5).run(3).outputs.drives) == ["P1", "P2", "P3"]


@pytest.mark.parametrize(
    ("alarm", "active", "held"),
    [("low-level", True, True), ("low-level", False, False), ("high-level", True, False)],
)
def test_a_stop_is_taken_from_its_alarm_in_an_older_state(alarm, active, held):
    memory = {f"alarm/{alarm}": {"active": active, "acknowledged": False, "detail": ""}}
    bench = Bench(memory=memory).read(level=None).run(2)
    assert bool(bench.interlocks.held) == held and not bench.messages("note")


@pytest.mark.parametrize(
    ("kind", "sensors", "evidence", "released"),
    [
        ("well", "level low", {"low": 0.0}, True),
        ("well", "level low", {"low": None}, False),
        ("well", "level high", {"high": 1.0}, True),
        ("well", "level high", {"high": 0.0}, False),
        ("booster", "level level2 header", {"level2": 2.0}, True),
    ],
)
def test_other_evidence_ends_a_held_low_level_stop(kind, sensors, evidence, released):
    bench = Bench(kind, sensors).read(level=0.9).run(4).read(level=None, **evidence).run(12)
    assert (bench.interlocks.stop is None) == released


def test_a_full_tank_is_no_evidence_of_water_in_the_source():
    bench = Bench("tank", "tank high level", protection="low_level: 1 m").read(level=0.5, tank=3.9).run(4)
    assert bench.read(high=1.0).run(12).causes["low-level"] == ""
    assert bench.read(level=None).run(12).interlocks.held == ("low-level",)


def test_a_level_with_no_low_limit_stops_nothing():
    assert Bench("transfer", "level meter").read(level=0.0).ask(P1=0.8).run(5).told == "P1"


def test_a_twin_that_reads_low_is_disbelieved_once_the_well_is_high():
    bench = Bench("well", "level level2").read(level2=0.2).run(4)
    assert bench.interlocks.stop
    assert not bench.read(level=4.0).run(12).interlocks.stop
    assert not bench.read(level=2.0).run(5).interlocks.stop
    assert bench.read(level=0.9).run(3).interlocks.stop
    assert not bench.read(level=2.0, level2=2.0).run(12).interlocks.stop
    assert bench.read(level2=0.2).run(3).interlocks.stop


@pytest.mark.parametrize(
    ("high", "level", "stops"), [(1.0, 4.1, False), (0.0, 4.1, True), (1.0, 3.0, False), (1.0, None, True)]
)
def test_only_the_high_float_and_the_transmitter_together_outvote_the_low_float(high, level, stops):
    bench = Bench("well", "level low high").fail("inputs").read(low=1.0, high=high, level=level)
    assert bool(bench.run(4).interlocks.stop) == stops


def test_a_tanks_high_float_stops_the_pumps_whatever_the_transmitter_reads():
    bench = Bench("tank", "tank high").ask(P1=0.9).run(3)
    assert not bench.read(high=1.0).run(3).told


def test_a_wells_high_level_is_an_alarm_that_holds_and_stops_nothing():
    bench = Bench("well").ask(P1=1.0, P2=1.0, P3=1.0)
    for level, high in ((3.99, False), (4.0, True), (3.91, True), (3.89, False), (4.0, True)):
        assert ("high-level" in bench.read(level=level).run(8).causes) == high
    bench.read(level=None).run(60)
    assert "high-level" in bench.alarms and not bench.times("clear") + bench.times("stop")
    assert "high-level" not in Bench("tank").read(tank=4.5).run(5).causes


# With no gauge. The pumps make 66.6 m at shut-off, and 4 % is allowed for beyond that.


@pytest.mark.parametrize(
    ("kind", "readings", "top"),
    [
        ("booster", {"meter": 0.0}, 0.92),  # (61.3 m - 2.5 m) / 69.3 m is 0.92 squared
        ("booster", {"meter": None}, 0.92),
        ("booster", {"meter": 0.0, "level": None}, 0.91),
        ("booster", {"meter": 0.03}, 1.0),
        ("inline", {"meter": 0.0}, 0.94),
        ("inline", {"meter": 0.0, "suction": None}, 0.85),  # the main may be at its highest
        ("transfer", {"meter": 0.0}, 0.91),
    ],
)
@pytest.mark.parametrize("mode", ["auto", "100 %"])
def test_with_no_gauge_no_mode_can_pass_the_pressure_limit(kind, readings, top, mode):
    bench = Bench(kind).ask(P1=1.0)
    bench.order("mode", "P1", mode)
    assert bench.run(2).P1.speed == 1.0
    assert bench.read(header=None, **readings).run(1).P1.speed == pytest.approx(top)
    assert bench.read(header=4.7 * BAR).run(1).P1.speed == 1.0


def test_the_ceiling_shares_the_flow_among_the_pumps_and_rises_only_at_a_review():
    bench = Bench().ask(P1=1.0, P2=1.0).read(header=None, meter=0.03).run(9)
    shared = bench.P1.speed
    assert shared == pytest.approx(0.94, abs=0.011)  # each at 15 L/s, where it makes 62.4 m
    bench.read(meter=0.07)
    assert [bench.run(1).P1.speed for _ in range(4)] == [shared, shared, shared, 1.0]


def test_pumps_in_series_share_the_pressure_and_not_the_flow():
    bench = Bench("transfer", more="arrangement: series").ask(P1=1.0, P2=1.0).read(header=None).run(9)
    assert bench.P1.speed == bench.P2.speed == pytest.approx(0.73, abs=0.011)  # 29 m each, of 52 m


def test_a_supply_over_the_limit_leaves_no_pump_to_run():
    bench = Bench("inline").ask(P1=0.8).run(2).read(header=None, suction=9 * BAR).run(1)
    assert bench.messages("stop") == ["P1 stops: with no gauge, it could pass the pressure limit"]


@pytest.mark.parametrize("kind", ["well", "loop"])
def test_no_ceiling_applies_without_a_limit_or_to_an_open_outlet_that_never_had_a_gauge(kind):
    bench = Bench(kind, protection="max_pressure: 5.5 bar" * (kind == "well")).ask(P1=1.0)
    assert bench.read(**{"header": None} if kind == "loop" else {}).run(3).P1.speed == 1.0


def test_a_booster_with_only_a_remote_gauge_has_the_ceiling_too():
    bench = Bench("loop", "across", protection="max_pressure: 8 bar").ask(P1=1.0)
    assert bench.run(3).P1.speed == pytest.approx(0.85)


def test_a_starter_with_no_gauge_may_not_start_into_customers():
    bench = Bench(pump=STARTER).read(header=None, meter=0.0).ask(P1=1.0)
    assert not bench.run(8).told


@pytest.mark.parametrize(("meter", "runs_for"), [(0.0, 32), (0.03, LONG), (None, LONG)])
def test_a_starter_with_no_gauge_runs_into_an_open_outlet_unless_the_meter_shows_it_shut(meter, runs_for):
    pump = f"{STARTER}, ramp: 10 s, valve: {{travel: 4 s}}"
    bench = Bench("transfer", pump=pump).read(header=None, meter=meter).ask(P1=1.0).run(1)
    assert bench.until(lambda: not bench.told, 40) == pytest.approx(runs_for, abs=2)
    assert bench.until(lambda: bench.told, 15) < LONG


def test_a_stop_is_stored_though_its_alarm_is_not():
    memory = Bench().read(level=0.5).run(4).controller.memory()
    bench = Bench(memory={key: entry for key, entry in memory.items() if not key.startswith("alarm/")})
    assert not bench.read(level=None).ask(P1=0.8).run(5).told


def test_a_full_tank_does_not_outvote_the_sources_low_float():
    assert "low-level" in Bench("tank", "tank high low").read(tank=4.1, high=1.0, low=1.0).run(3).causes


def test_a_failed_low_float_holds_its_stop_where_the_file_has_no_low_level():
    bench = Bench("well to tank", "tank level low").read(low=1.0).run(20)
    assert bench.read(low=None).run(2).interlocks.held == ("low-level",)


def test_a_stored_stop_ends_when_the_file_no_longer_has_its_limit():
    assert not Bench("transfer", memory={"stop/low-level": True}).run(2).interlocks.stop


def test_a_full_reservoir_is_not_called_a_high_well():
    assert "high-level" not in Bench("booster", "level header high").read(high=1.0).run(6).causes
