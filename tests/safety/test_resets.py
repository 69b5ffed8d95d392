"""How a pump's faults are counted, reset and forgiven."""

import pytest

from controller.core.records import Demand, Service
from tests.safety.bench import LONG, Bench
from tests.safety.faults import (
    locked_out,
    pumping,
    run_dry,
    trip,
    until_reset,
)


@pytest.mark.parametrize("restarts", [False, True])
def test_each_reset_waits_twice_as_long_and_after_the_third_the_pump_is_locked_out(restarts):
    bench, waits = pumping(), []
    for _ in range(4):
        trip(bench, "P1", fault_code=7).run(9)
        assert (bench.causes["pump-trip:P1"], bench.told) == ("code 7", "")
        waits.append(9 + until_reset(bench.restart().run(1) if restarts else bench, within=100))
        bench.run(3)
    assert waits == pytest.approx([21, 41, 81, 9 + LONG], abs=1)
    resets = [note for note in bench.messages("note") if "reset" in note]
    assert resets == [f"P1: automatic reset {n}" for n in (1, 2, 3)]
    assert bench.causes["locked-out:P1"] == "pump trip" and not bench.command("P1").reset
    assert bench.messages("stop")[0] == "P1 stops: it has tripped"


def test_a_reset_that_the_drive_refuses_counts_too():
    bench = trip(pumping(), "P1", takes_reset=False)
    assert bench.until(lambda: bench.command("P1").reset) == 20
    assert bench.until(lambda: not bench.command("P1").reset) == 4
    assert bench.until(lambda: bench.state("P1").service is Service.LOCKED_OUT, 200) == 128


def test_a_trip_that_clears_itself_still_counts_waits_and_keeps_its_code():
    bench = trip(pumping(), "P1", fault_code=7)
    bench.P1.faulted, bench.P1.fault_code = False, None
    assert bench.run(1).causes["pump-trip:P1"] == "code 7"
    assert until_reset(bench) == 19 and bench.state("P1").resets == 1 and not bench.command("P1").reset


@pytest.mark.parametrize("fault", [trip, run_dry])
def test_a_lock_out_outlasts_a_lost_link_local_a_new_mode_and_a_restart(fault):
    bench = locked_out(fault)
    bench.P1.faulted = False
    for state in ("linked", "remote"):
        for value in (False, True):
            setattr(bench.P1, state, value)
            bench.run(2)
    for mode in ("off", "80 %", "auto"):
        bench.order("mode", "P1", mode)
        bench.restart().run(2)
    assert not bench.run(400, step=20).told and len(bench.times("start")) == 1
    assert bench.order("reset", "P1").old == "locked out" and bench.run(2).told == "P1"


def test_an_operators_reset_gives_back_every_reset_even_in_local_or_off():
    bench = pumping()
    until_reset(trip(bench, "P1"))
    trip(bench, "P1").order("mode", "P1", "off")
    assert until_reset(bench, within=50) == LONG
    bench.order("reset", "P1")
    state = bench.run(1).state("P1")
    assert (state.fault, state.resets, state.reset_due) == (None, 0, float("inf"))
    assert "fault/P1" not in bench.controller.memory()


@pytest.mark.parametrize("away", [{"remote": False}, {"linked": False}])
def test_no_reset_is_spent_on_a_drive_that_cannot_hear_it(away):
    bench = trip(pumping(), "P1")
    vars(bench.P1).update(away)
    assert bench.run(30).state("P1").resets == 0


@pytest.mark.parametrize(("cycles", "forgiven"), [(5, False), (7, True)])
@pytest.mark.parametrize("restarts", [False, True])
def test_an_hour_of_running_in_however_many_cycles_forgives_the_count(cycles, forgiven, restarts):
    bench = pumping(protection="reset_delay: 20 s, auto_resets: 1", memory={
        "totals/P1": {"run_time": 9000, "starts": 4, "idle": 0, "start_ages": []}
    })  # fmt: skip
    until_reset(trip(bench, "P1"))
    for _ in range(cycles):
        bench.ask(P1=0.9).run(2).run(610, step=305).ask(P1=0.0).run(2).run(2000, step=1000)
        if restarts:
            bench.restart().run(1)
    assert ("fault/P1" not in bench.controller.memory()) == forgiven
    assert (trip(bench, "P1").state("P1").service is Service.TRIPPED) == forgiven


def test_running_before_a_fault_forgives_nothing_after_it():
    bench = pumping(protection="reset_delay: 20 s, auto_resets: 1").run(4000, step=1000)
    until_reset(trip(bench, "P1"))
    assert trip(bench.run(3), "P1").state("P1").service is Service.LOCKED_OUT


@pytest.mark.parametrize(
    ("spare", "fault", "seconds"), [(False, trip, 12), (True, trip, 21), (False, run_dry, 20)]
)
def test_a_first_trip_is_reset_sooner_when_no_other_pump_can_serve(spare, fault, seconds):
    bench = pumping(count=2).ask(P2=0.0 if spare else 0.9).run(20)
    bench.demand = Demand(wanted=True)
    assert until_reset(fault(bench, "P1")) == seconds
    assert until_reset(fault(bench.run(3), "P1")) >= 40


def test_hours_and_starts_are_counted_and_outlive_a_restart():
    bench = pumping().run(8).ask(P1=0.0).run(2).run(1300, step=100)
    state = bench.state("P1")
    assert (state.run_time(bench.now), state.starts, state.started_at, state.idle_since) == (11, 1, 1, 12)
    state = bench.restart().run(1).state("P1")
    assert (state.run_time(0), state.starts, state.idle_since) == (11, 1, -1200)
    assert state.start_expiries == (3605 - 1311,)


def test_a_stored_fault_of_an_unknown_kind_keeps_only_its_count():
    entry = {"fault": "gone", "resets": 2, "locked_out": True, "held": True}
    bench = pumping(memory={"fault/P1": entry})
    assert (bench.told, bench.state("P1").resets) == ("P1", 2)


def test_a_stored_trip_with_its_resets_used_up_still_gets_the_reset_that_it_waited_for():
    entry = {"fault": "dry-run", "resets": 3, "locked_out": False}
    assert until_reset(pumping(memory={"fault/P1": entry}), step=2) == 158


def test_running_in_local_does_not_forgive_a_fault_that_still_stands():
    bench = pumping()
    until_reset(trip(bench, "P1"))
    run_dry(bench.run(3), "P1").run(1)
    bench.P1.remote, bench.P1.speed = False, 0.9
    assert bench.run(4500, step=100).restart().run(1).state("P1").resets == 1


def test_timers_run_while_staging_leaves_every_pump_as_it_is():
    bench = pumping().ask(P1=None, P2=None, P3=None).run(3)
    assert until_reset(trip(bench, "P1")) == 21
    bench = Bench("well", count=1, protection="auto_resets: 0").ask(P1=0.9).run(5)
    run_dry(bench, "P1").ask(P1=None).run(5).read(level=4.1)
    assert until_reset(bench, within=1000, step=10) < LONG


def test_an_observer_shows_a_trip_for_as_long_as_the_drive_does():
    bench = trip(Bench(observe=True).run(1), "P1").run(3)
    assert bench.state("P1").service is Service.TRIPPED and "pump-trip:P1" in bench.causes


def test_no_pumps_is_not_said_while_one_runs_in_hand_or_local():
    bench = Bench(count=1)
    bench.order("mode", "P1", "80 %")
    assert not bench.run(2).causes
    bench.order("mode", "P1", "off")
    assert "no-pumps" in bench.run(2).causes


def test_silence_is_no_proof_that_a_reset_worked():
    bench = Bench("well", protection="reset_delay: 10 s").ask(P1=1.0).run(3)
    bench.P1.faulted, bench.P1.takes_reset = True, False
    assert bench.until(lambda: bench.state("P1").service is Service.RESETTING) < LONG
    bench.P1.linked = False
    assert bench.run(8).state("P1").fault == "pump-trip"


def test_a_drive_that_has_cleared_itself_is_sent_no_reset():
    bench = trip(pumping(), "P1").run(1)
    bench.P1.faulted = False
    assert bench.until(lambda: bench.command("P1").reset, 30) == LONG and bench.told == "P1"


@pytest.mark.parametrize(("ran", "service"), [(620, Service.TRIPPED), (560, Service.LOCKED_OUT)])
def test_a_pump_with_no_spare_has_its_resets_back_only_after_a_long_run(ran, service):
    bench = pumping(count=1, protection="reset_delay: 20 s, auto_resets: 1")
    bench.demand = Demand(wanted=True)
    until_reset(trip(bench, "P1"))
    assert trip(bench.run(2).run(ran, step=20), "P1").run(2).state("P1").service is service


@pytest.mark.parametrize(
    "entry",
    [
        {"fault": "pump-trip", "locked_out": True},
        {"fault": "fail-to-start", "locked_out": True},
        {"fault": "stopped-at-drive", "locked_out": False, "held": True},
    ],
)
def test_a_stored_lock_out_or_a_persons_stop_stands_though_the_well_is_high(entry):
    bench = Bench("well", count=2, memory={"fault/P1": {"resets": 3, **entry}}).read(level=4.1)
    assert bench.run(400, step=20).told == "P2" and not bench.times("start", "P1")
    assert bench.controller.memory()["fault/P1"].items() >= entry.items()
