"""A fault of the supply or of the suction is no pump's own, and uses up no resets."""

import pytest

from controller.core.records import Service
from tests.safety.bench import DRIVE, LONG, STARTER, Bench
from tests.safety.faults import (
    locked_out,
    pumping,
    run_dry,
    trip,
    until_reset,
)

MAINS_FAILURES = {
    "silence": {"linked": False},
    "trips": {"faulted": True, "takes_reset": False},
    "under-voltage": {"faulted": True, "takes_reset": False, "supply_fault": True},
    "contactors": {"starts": False},
}


@pytest.mark.parametrize("seen_as", MAINS_FAILURES)
@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("restarts", [False, True])
def test_a_mains_failure_uses_up_no_resets_and_pumping_resumes(seen_as, count, restarts):
    pump = STARTER if seen_as == "contactors" else DRIVE
    bench = pumping("well", pump, "reset_delay: 20 s, auto_resets: 1", count=count)
    bench.ask(**dict.fromkeys(bench.drives, 1.0)).run(10)
    for drive in bench.drives.values():
        vars(drive).update(MAINS_FAILURES[seen_as], speed=0.0)
    bench.read(level=4.1).run(60, step=2)
    (bench.restart() if restarts else bench).run(60, step=2)
    assert ("power-lost" in bench.causes) == (count > 1)
    for drive in bench.drives.values():
        vars(drive).update(linked=True, takes_reset=True, starts=True, faulted=seen_as != "contactors")
    assert bench.until(lambda: all(drive.speed for drive in bench.drives.values())) <= 30
    assert not any(bench.state(name).resets for name in bench.drives)
    assert bench.run(1).causes.keys() == {"high-level"}


def test_starters_that_drop_out_together_are_tried_again_before_supply_is_at_risk():
    bench = pumping(pump=STARTER, count=2).ask(P2=1.0).run(10)
    for drive in bench.drives.values():
        drive.speed, drive.starts = 0.0, False
    assert bench.run(12).state("P1").service is Service.TRIPPED


def test_a_failed_start_is_shared_when_the_only_sound_pump_is_switched_off():
    bench = Bench(count=2).ask(P1=0.9)
    bench.P1.starts = False
    bench.order("mode", "P2", "off")
    assert len(bench.run(50).times("start")) == 2 and bench.state("P1").resets == 0


def test_drives_that_clear_together_after_a_dip_start_again_at_once():
    bench = trip(pumping().run(20)).run(3)
    assert "power-lost" in bench.causes
    for drive in bench.drives.values():
        drive.faulted = False
    assert bench.run(2).told == "P1" and not bench.messages("note")


def test_a_supply_fault_that_returns_at_every_start_is_tried_ever_more_slowly_and_never_locks_out():
    bench, waits = pumping(), []
    for _ in range(7):
        trip(bench, "P1", supply_fault=True).P1.faulted = False
        waits.append(until_reset(bench, step=10))
        bench.run(8)
    assert waits == [10, 50, 90, 170, 310, 310, 310] and bench.state("P1").resets == 0
    trip(bench.run(310, step=155), "P1")
    assert until_reset(bench) == 21


@pytest.mark.parametrize("resets", [0, 1])
def test_a_drive_found_tripped_is_reset_at_once_and_for_free(resets):
    bench = Bench(memory={"fault/P1": {"fault": None, "resets": resets, "locked_out": False}})
    assert until_reset(trip(bench, "P1")) == 2 and bench.state("P1").resets == resets


def test_a_drive_that_is_tripped_after_every_silence_is_not_started_into_its_fault_without_a_pause():
    """A short circuit takes the drive's link down for a moment, each time that it starts."""
    bench = pumping()
    for _ in range(300):
        bench.P1.linked = not bench.P1.speed
        bench.P1.faulted |= bool(bench.P1.speed)
        bench.run(1)
    assert len(bench.times("start")) <= 6


def test_a_standby_that_trips_when_it_takes_over_has_a_fault_of_its_own():
    bench = pumping(count=2).run(20)
    trip(trip(bench, "P1").ask(P2=0.9).run(2), "P2")
    assert "power-lost" not in bench.causes
    assert until_reset(bench) < 21 and bench.state("P1").resets == 1


@pytest.mark.parametrize(("apart", "common"), [(5, True), (12, False)])
def test_trips_are_of_one_cause_if_they_come_within_a_slow_poll(apart, common):
    bench = trip(pumping(count=2).run(20), "P1").run(apart - 1)
    assert ("power-lost" in trip(bench, "P2").causes) == common
    until_reset(bench)
    assert bench.state("P1").resets == (not common)


def test_an_old_lock_out_is_not_lifted_by_a_mains_failure_and_a_new_one_is():
    for age, lifted in ((5, True), (70, False)):
        bench = locked_out(count=2)
        bench.P1.takes_reset = False
        trip(bench.run(age), "P2", takes_reset=False).run(40)
        assert (bench.state("P1").service is not Service.LOCKED_OUT) == lifted


@pytest.mark.parametrize(
    ("dry", "third", "shared"),
    [("P1 P2 P3", "", True), ("P1 P2", "off", True), ("P1 P2", "silent", True), ("P1 P2", "", False)],
)
def test_when_every_pump_finds_no_water_none_uses_up_a_reset(dry, third, shared):
    bench = pumping(protection="reset_delay: 30 s, auto_resets: 0")
    bench.order("mode", "P3", "off" if third == "off" else "auto")
    bench.P3.linked = third != "silent"
    bench.ask(**dict.fromkeys(dry.split(), 0.9)).run(6)
    assert until_reset(run_dry(bench, *dry.split()), within=50) == (31 if shared else LONG)
    assert ("dry-run:P1" in bench.run(5).causes) and ("locked-out:P1" in bench.causes) != shared


def test_cavitation_is_never_shared():
    bench = pumping(protection="auto_resets: 0", count=2)
    for pump in bench.drives:
        bench.diagnose(pump, stop="cavitation")
    assert {"locked-out:P1", "cavitation:P1"} <= bench.run(2).causes.keys()


def test_a_lone_pump_gets_back_only_the_reset_that_was_refused():
    bench = pumping(count=1)
    until_reset(trip(bench, "P1"))
    trip(bench.run(3), "P1", takes_reset=False).run(80, step=2)
    assert bench.state("P1").resets == 1


def test_two_trips_are_not_of_the_mains_if_the_third_drive_died_long_before():
    bench = pumping()
    bench.P3.linked = False
    assert until_reset(trip(bench.run(30), "P1", "P2")) < LONG
    assert bench.state("P1").resets == 1


def test_pumps_that_fail_to_start_show_lost_power_until_one_has_run():
    bench = pumping(count=2).ask(P1=0.0).run(3)
    trip(bench, "P2").run(25)
    bench.P1.starts = bench.P2.starts = False
    assert "power-lost" in bench.ask(P1=0.9, P2=0.9).run(14).causes
    bench.ask(P1=0.0, P2=0.0).run(25)
    assert until_reset(trip(bench, "P1")) < LONG and "power-lost" in bench.run(1).causes


def test_a_refused_drive_that_clears_itself_starts_at_once_even_on_its_second_fault():
    bench = pumping(count=1)
    until_reset(trip(bench, "P1"))
    trip(bench.run(3), "P1", takes_reset=False).run(48).P1.faulted = False
    assert until_reset(bench) <= 2


def test_a_drive_that_trips_and_clears_does_not_hurry_a_pump_that_found_no_water():
    bench = run_dry(pumping(count=2, protection="reset_delay: 60 s").ask(P2=0.9).run(3), "P1", "P2").run(2)
    trip(bench, "P1").P1.faulted = False
    assert until_reset(bench) > 40


def test_a_common_trip_is_not_hurried_for_want_of_a_pump():
    bench = pumping(count=1)
    assert until_reset(trip(bench, "P1", supply_fault=True)) >= 20


def test_one_pump_in_service_is_enough_and_power_lost_stands_until_one_has_supply():
    bench = trip(pumping(), "P1")
    assert "no-pumps" not in bench.causes
    trip(bench, "P2", "P3", takes_reset=False).P1.takes_reset = False
    bench.run(5).P1.linked = True
    bench.run(20).P3.linked = False
    assert "power-lost" in bench.run(2).causes


def test_power_is_lost_only_when_all_go_together_and_is_back_with_the_first():
    bench = pumping()
    bench.P3.linked = False
    assert "power-lost" not in trip(bench.run(30), "P1", "P2").run(3).causes
    bench = trip(pumping(), takes_reset=False).run(4)
    assert "power-lost" in bench.causes
    bench.P2.faulted = False
    assert "power-lost" not in bench.run(3).causes


def test_one_failed_start_beside_an_old_silence_is_not_lost_power():
    bench = Bench(count=2).run(1)
    bench.P1.starts = bench.P2.linked = False
    causes = bench.run(20).ask(P1=0.9).run(12).causes
    assert "fail-to-start:P1" in causes and "power-lost" not in causes


def test_a_drive_that_refuses_resets_is_tried_at_the_shortest_wait():
    bench = pumping(count=1)
    for _ in range(2):
        until_reset(trip(bench, "P1", supply_fault=True))
        bench.run(3)
    trip(bench, "P1", takes_reset=False).run(90, step=2).P1.takes_reset = True
    assert until_reset(bench) < 26


@pytest.mark.parametrize(("apart", "service"), [(0, Service.TRIPPED), (1, Service.HELD)])
def test_beside_a_sound_starter_only_two_that_drop_out_in_one_scan_show_a_dip(apart, service):
    bench = pumping(pump=STARTER).ask(P2=1.0, P3=1.0).run(10)
    bench.P1.speed, bench.P1.starts = 0.0, False
    bench.run(apart).P2.speed, bench.P2.starts = 0.0, False
    assert bench.run(13).state("P1").service is service
