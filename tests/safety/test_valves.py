"""A pump's own valve opens at speed, and closes before the pump stops."""

import pytest

from controller.core.records import Motion
from tests.safety.bench import BAR, LONG, Bench
from tests.safety.test_starts import VALVE, each_state, in_hand


@each_state
def test_a_valve_opens_at_speed_and_closes_before_its_pump_stops(failing):
    bench = Bench("tank", pump=VALVE).fail(*failing)
    bench.P1.top = 0.7
    assert not in_hand(bench, "P1").run(4).command("P1").valve_open
    bench.P1.top = 0.73
    assert bench.run(2).command("P1").valve_open
    assert in_hand(bench, "P1", speed="100 %").run(3).command("P1").valve_open
    bench.order("mode", "P1", "off")
    assert not bench.command("P1").valve_open and bench.command("P1").speed == 1.0
    assert bench.until(lambda: not bench.told) == 6


def test_staging_sees_a_valve_move_and_cannot_call_back_a_pump_whose_valve_closes():
    bench = Bench(pump=VALVE).ask(P1=0.8)
    assert not bench.run(1).state("P1").passing
    state = bench.run(8).state("P1")
    assert (state.passing, state.valve_open, state.valve_moved_at) == (True, True, 1)
    state = bench.ask(P1=0.0).run(1).ask(P1=0.8).run(1).state("P1")
    assert (state.motion, state.passing, state.wait(bench.now)) == (Motion.CLOSING, True, float("inf"))
    assert bench.until(lambda: not bench.told) == 5


@each_state
def test_a_protective_stop_does_not_wait_for_the_valve(failing):
    bench = in_hand(Bench(pump=VALVE).fail(*failing), "P1").run(4).read(header=7 * BAR).run(2)
    assert not bench.command("P1").run and not bench.command("P1").valve_open
    assert failing or not bench.run(1).state("P1").run


def test_the_plain_controller_closes_a_valve_before_it_stops_a_pump():
    bench = Bench("tank", pump=VALVE).fail("staging").read(tank=1.9).run(5)
    assert bench.command("P1").valve_open
    assert bench.read(tank=3.6).run(1).until(lambda: not bench.told) == 6


def test_a_pump_with_no_valve_is_told_of_none():
    for failing in ((), ("staging",)):
        assert not in_hand(Bench().fail(*failing), "P1").run(4).command("P1").valve_open


def test_a_valve_stays_open_through_local_and_a_restart():
    bench = Bench("tank", pump=VALVE).ask(P1=0.8).run(4)
    assert bench.restart().ask(P1=1.0).run(1).command("P1").valve_open
    bench.P1.remote = False
    assert bench.run(2).state("P1").valve_open and bench.state("P2").passing is False
    bench.P1.speed, bench.P2.remote = 0.0, False
    assert not bench.run(1).state("P1").valve_open and bench.state("P2").passing


def test_a_pump_with_no_valve_always_passes_water_and_opens_none_in_local():
    bench = Bench().ask(P1=0.8).run(3)
    assert bench.state("P1").passing
    bench.P1.remote = False
    assert not bench.run(2).state("P1").valve_open


def test_a_silent_pumps_valve_is_shut_with_its_stop():
    bench = Bench("tank", pump=VALVE).ask(P1=0.8).run(4)
    bench.P1.linked = False
    assert not bench.run(35).state("P1").valve_open


def test_a_valve_opens_at_the_speed_that_its_pump_is_allowed():
    bench = Bench("inline", pump=VALVE).read(header=None, meter=0.0, suction=4 * BAR)
    command = in_hand(bench, "P1", speed="100 %").run(5).command("P1")
    assert command.speed < 0.9 and command.valve_open


@pytest.mark.parametrize(("linked", "seconds"), [(True, 3), (False, 1)])
def test_a_valve_has_the_rest_of_its_time_when_staging_fails_unless_its_pump_is_gone(linked, seconds):
    bench = Bench("tank", pump=VALVE).ask(P1=0.8).run(4)
    bench.order("mode", "P1", "off")
    bench.run(3).fail("staging").P1.linked = linked
    assert bench.until(lambda: not bench.told) == seconds


def test_a_valve_opens_while_nothing_else_changes():
    bench = Bench("tank", pump=VALVE).run(1)
    bench.P1.top = 0.6
    bench.ask(P1=0.8, P2=None, P3=None).run(6).P1.top = 0.8
    assert bench.run(2).command("P1").valve_open


def test_a_finding_cuts_short_the_wait_for_a_valve_and_a_closing_keeps_its_first_reason():
    bench = Bench("tank", pump=VALVE).ask(P1=0.8).run(4).ask(P1=0.0).run(1)
    bench.order("mode", "P1", "off")
    assert bench.state("P1").why == "it is asked to"
    bench.diagnose("P1", stop="dry-run")
    assert not bench.run(1).state("P1").run


def test_a_stop_at_once_does_not_wait_for_the_valve_even_when_its_cause_goes():
    bench = Bench("well", pump=VALVE).ask(P1=0.9).run(5)
    bench.P1.slowing = 0.1
    bench.diagnose("P1", stop="dry-run")
    bench.run(1).diagnose("P1")
    assert bench.until(lambda: bench.told, 8) == LONG
