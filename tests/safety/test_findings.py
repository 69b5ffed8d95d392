"""A stop that the diagnostics ask for. It is an inference, so it yields when supply is at risk."""

import pytest

from controller.core.records import Demand, Motion
from tests.safety.bench import BAR, LONG, Bench
from tests.safety.faults import (
    QUICK,
    locked_out,
    pumping,
    run_dry,
    short_of_pressure,
    trip,
    until_reset,
)


def test_a_finding_stops_a_pump_at_once_and_says_why():
    bench = run_dry(pumping(pump=f"{QUICK}, valve: {{travel: 9 s}}"), "P1")
    assert bench.messages("stop") == ["P1 stops: dry run"] and not bench.state("P1").run
    assert bench.causes.keys() == {"dry-run:P1"}


def test_a_pump_in_hand_that_ran_dry_waits_for_a_reset_unless_supply_is_at_risk():
    bench = pumping(count=1)
    bench.order("mode", "P1", "90 %")
    assert until_reset(trip(bench.run(20), "P1")) == 21
    assert until_reset(run_dry(bench.run(3), "P1"), within=60) == LONG
    assert short_of_pressure(bench).until(lambda: bench.told) == 10


@pytest.mark.parametrize(
    ("fault", "risk", "tried"),
    [
        (run_dry, "measured", True),
        (run_dry, "foreseen", False),
        (run_dry, "", False),
        (trip, "measured", False),
    ],
)
def test_only_a_pump_locked_out_on_inference_is_tried_again_and_only_at_measured_need(fault, risk, tried):
    bench = locked_out(fault, count=1)
    bench.demand = Demand(critical=risk == "foreseen")
    bench.read(header=2 * BAR if risk == "measured" else 4.7 * BAR)
    assert bench.until(lambda: bench.told, 340, step=10) == (20 if tried else LONG)
    assert bench.messages("note") == ["P1 is tried again: supply is at risk"] * tried


def on_trial():
    bench = short_of_pressure(locked_out(run_dry, count=1))
    assert until_reset(bench) < LONG
    return bench.run(1).read(header=4.7 * BAR)


@pytest.mark.parametrize("asked", [0.9, 0.0])
def test_its_alarms_stand_until_it_has_run_well_or_is_not_needed(asked):
    bench, alarms = on_trial().ask(P1=asked), {"dry-run:P1": "", "locked-out:P1": "dry run", "no-pumps": ""}
    assert bench.run(85).causes.items() >= alarms.items()
    assert not bench.run(10).causes.keys() & alarms.keys()


def test_a_trial_ends_with_a_reset_or_with_another_fault():
    for end, left in ((lambda it: it.order("reset", "P1"), set()), (trip, {"pump-trip:P1", "locked-out:P1"})):
        end(bench := on_trial().run(3))
        assert {cause for cause in bench.run(1).causes if cause.endswith(":P1")} == left


@pytest.mark.parametrize("finding", ["dry-run", "dead-head", "cavitation"])
def test_a_finding_that_stands_yields_once_customers_have_been_short_for_the_grace(finding):
    bench = pumping(protection="reset_delay: 1 h", count=1).read(meter=None)
    bench.diagnose("P1", stop=finding)
    assert not bench.run(60).told
    assert short_of_pressure(bench).until(lambda: bench.told) == 10
    assert bench.run(60).P1.speed == 1 and len(bench.times("stop")) == 1


def test_a_finding_is_disbelieved_once_its_pump_has_restored_the_pressure():
    bench = pumping(protection="reset_delay: 1 h", count=1).read(meter=None)
    bench.diagnose("P1", stop="dry-run")
    short_of_pressure(bench).until(lambda: bench.P1.speed)
    assert bench.read(header=4.7 * BAR).run(10).told == "P1"
    assert (
        not bench.run(90, step=2).state("P1").fault and bench.messages("stop").count("P1 stops: dry run") == 1
    )


def test_an_observer_keeps_a_finding_while_the_pump_runs():
    bench = Bench(observe=True)
    bench.P1.speed = 0.9
    assert run_dry(bench.run(2), "P1").run(3).state("P1").fault == "dry-run"


def test_the_sequence_works_on_without_the_diagnostics():
    bench = pumping().fail("diagnostics").run(3)
    assert bench.state("P1").motion is Motion.RUNNING and not bench.messages("note")


@pytest.mark.parametrize(
    ("meter", "power", "stops"),
    [(0.03, None, False), (None, 21e3, False), (0.0, None, True), (None, 3e3, True)],
)
def test_no_finding_stops_a_boosters_pump_that_its_meter_or_its_power_shows_to_deliver(meter, power, stops):
    bench = pumping().ask(P1=1.0).run(2).read(meter=meter)
    bench.P1.power = power
    bench.diagnose("P1", stop="dry-run")
    assert (not bench.run(5).told) == stops
