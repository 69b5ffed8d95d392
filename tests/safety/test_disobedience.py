"""A pump that does not start, does not stop, or is started or stopped by someone else."""

import pytest

from controller.core.records import Motion, Service
from tests.safety.bench import BAR, LONG, STARTER, Bench
from tests.safety.faults import (
    pumping,
    short_of_pressure,
    stopped_by_a_person,
    trip,
    until_reset,
)


def test_a_pump_that_does_not_start_is_taken_out_after_eight_seconds():
    bench = Bench().run(20).ask(P1=0.9)
    bench.P1.starts = False
    assert bench.run(1).run(1).state("P1").motion is Motion.STARTING
    assert bench.until(lambda: not bench.told) == 7
    assert bench.messages("stop") == ["P1 stops: it is not running"] and "fail-to-start:P1" in bench.causes
    assert until_reset(bench) == 120 and bench.state("P1").resets == 1


def test_a_lone_pump_that_does_not_start_is_tried_for_ever_under_one_alarm():
    bench = Bench(count=1).ask(P1=0.9)
    bench.P1.starts = False
    assert len(bench.run(160).times("start")) == 6 and bench.state("P1").resets == 0
    assert len(bench.times("alarm")) == 2 and not bench.times("clear")
    bench.P1.starts = True
    assert bench.until(lambda: bench.P1.speed) <= 30 and not bench.run(1).causes


@pytest.mark.parametrize("slowing", [0.0, 0.001])
def test_a_pump_that_runs_on_is_alarmed_and_is_not_told_to_run(slowing):
    bench = pumping()
    bench.P1.slowing = slowing / 10
    bench.ask(P1=0.0).run(1).ask(P1=0.9)
    assert bench.until(lambda: "fail-to-stop:P1" in bench.causes) == 18
    assert not bench.told and not bench.state("P1").available and "started-elsewhere:P1" not in bench.causes
    bench.P1.slowing = 1.0
    assert bench.run(3).told == "P1" and not bench.causes


def test_a_drive_on_a_long_ramp_has_not_failed_to_stop():
    bench = pumping()
    bench.P1.slowing = 0.02
    assert bench.ask(P1=0.0).until(lambda: bench.causes, 50) == LONG


def test_a_start_that_was_not_ours_is_alarmed_and_one_just_withdrawn_is_not():
    bench = pumping().ask(P1=0.0).run(3)
    bench.P1.speed, bench.P1.stops = 0.9, False
    assert not bench.run(2).causes
    bench.P1.stops = True
    bench.run(10).P1.speed, bench.P1.stops = 0.9, False
    assert bench.run(1).causes.keys() == {"started-elsewhere:P1"}


def test_a_persons_stop_is_undone_by_nothing_but_a_reset():
    bench = stopped_by_a_person(count=1)
    assert bench.messages("stop") == ["P1 stops: it was stopped at its drive"]
    assert bench.state("P1").reset_due == float("inf")
    bench.P1.starts = True
    short_of_pressure(bench).run(20).restart().run(1)
    for state in ({"linked": False}, {"linked": True}, {"faulted": True}, {"faulted": False}):
        vars(bench.P1).update(state)
        bench.run(2)
    assert not bench.run(600, step=20).told and "stopped-at-drive:P1" in bench.causes
    bench.order("reset", "P1")
    assert bench.run(2).told == "P1"


@pytest.mark.parametrize(
    ("then", "resets"),
    [({"faulted": True}, 1), ({"faulted": True, "supply_fault": True}, 0), ({"linked": False}, 0)],
)
def test_a_motor_that_stops_just_before_its_drive_trips_or_dies_was_not_stopped_by_a_person(then, resets):
    bench = stopped_by_a_person()
    vars(bench.P1).update(then, starts=True)
    bench.run(3).P1.linked = True
    assert until_reset(bench) < 30 and bench.state("P1").resets == resets


def test_a_contactor_that_drops_out_for_a_moment_is_no_fault():
    bench = stopped_by_a_person(pump=STARTER).run(3)
    bench.P1.starts = True
    assert bench.run(20).told == "P1" and not bench.causes
    bench.ask(P1=0.0).run(20).ask(P1=1.0).P1.starts = False
    assert bench.run(15).state("P1").service is Service.TRIPPED


def test_a_starter_that_stays_out_is_left_out_while_another_pump_has_supply():
    bench = short_of_pressure(stopped_by_a_person(pump=STARTER))
    assert bench.run(100).state("P1").service is Service.HELD and "fail-to-start:P1" in bench.causes


@pytest.mark.parametrize("at_risk", [False, True])
def test_a_lone_starter_that_stays_out_is_tried_again_only_at_need(at_risk):
    bench = stopped_by_a_person(pump=STARTER, count=1).read(header=2 * BAR if at_risk else 4.7 * BAR)
    assert (len(bench.run(60).times("start")) > 1) == at_risk


def test_a_start_from_elsewhere_is_forgotten_once_the_pump_has_stopped():
    bench = Bench().run(12)
    bench.P1.speed, bench.P1.stops = 0.8, False
    assert "started-elsewhere:P1" in bench.run(2).causes
    bench.P1.speed = 0.0
    bench.run(2).P1.remote, bench.P1.speed = False, 0.8
    bench.run(2).P1.remote = True
    assert "fail-to-stop:P1" in bench.run(40).causes


def test_a_drive_that_restarts_itself_just_after_a_dip_was_started_by_nobody():
    bench = pumping().run(30)
    bench.P1.speed = 0.0
    bench.run(3).P1.speed, bench.P1.stops = 0.9, False
    assert "started-elsewhere:P1" not in bench.run(2).causes


def test_a_persons_stop_is_not_excused_by_a_silence_that_comes_too_late():
    for wait, service in ((10, Service.READY), (14, Service.HELD)):
        bench = pumping().run(10)
        bench.P1.speed = 0.0
        bench.run(wait).P1.linked = False
        assert bench.run(1).state("P1").service is service


def test_a_starter_that_has_long_been_out_is_still_tried_at_need():
    bench = pumping("well", f"{STARTER}, rest: 0 s", count=1).run(10)
    bench.P1.speed, bench.P1.starts = 0.0, False
    assert bench.run(100, step=2).state("P1").service is Service.HELD
    bench.P1.starts = True
    assert bench.read(level=4.1).until(lambda: bench.P1.speed) < 30


def test_a_start_elsewhere_is_no_alarm_once_the_drive_is_in_local():
    bench = Bench("well").run(20)
    bench.P1.speed, bench.P1.stops = 1.0, False
    assert "started-elsewhere:P1" in bench.run(2).causes
    bench.P1.remote = False
    assert "started-elsewhere:P1" not in bench.run(2).causes


def test_the_plain_controller_passes_over_a_pump_that_does_not_start():
    bench = Bench("well", protection="max_running: 1").fail("staging").read(level=3.1)
    bench.P1.starts = False
    assert bench.run(14).told == "P2"


def test_a_stop_just_before_a_trip_is_called_a_trip():
    assert trip(stopped_by_a_person(), "P1").state("P1").fault == "pump-trip"
