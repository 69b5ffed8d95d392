"""What is kept whoever asks for a pump: speed limits, rest, the stagger and `max_running`."""

import pytest

from controller.core.records import Motion
from tests.safety.bench import BAR, DRIVE, Bench

VALVE = f"{DRIVE}, valve: {{travel: 6 s}}"
each_state = pytest.mark.parametrize("failing", [(), ("staging",)], ids=str)


def in_hand(bench, *pumps, speed="80 %"):
    for pump in pumps:
        assert bench.order("mode", pump, speed).ok
    return bench


def test_nothing_is_written_before_the_first_readings():
    bench = Bench().read(level=0.5)
    for drive in bench.drives.values():
        drive.linked = False
    assert not bench.run(4).outputs.drives and not bench.causes
    assert {"link-lost:P1", "no-pumps"} <= bench.run(1).causes.keys()


def test_starts_are_two_seconds_apart():
    bench = Bench().ask(P1=0.8, P2=0.8, P3=0.8).run(6)
    assert bench.times("start") == [0, 2, 4]
    assert bench.messages("start")[0] == "P1 starts: it is asked to"
    assert bench.ask(P1=0.0).run(2).messages("stop") == ["P1 stops: it is asked to"]


@pytest.mark.parametrize(
    ("asked", "sent"), [(0.2, 0.5), (1.5, 1.0), (0.71, 0.7), (0.75, 0.76), (0.9, 0.9)], ids=str
)
def test_a_speed_is_kept_inside_the_limits_and_out_of_skip_bands(asked, sent):
    banded = f"{DRIVE}, skip_bands: [[70 %, 76 %]]"
    for pump in (banded, DRIVE)[: 1 if 0.7 < asked < 0.76 else 2]:
        bench = Bench(pump=pump).ask(P1=asked, P2=0.6).run(1)
        assert bench.P1.speed == pytest.approx(sent)
        assert bench.run(8).ask(P2=asked).run(1).P2.speed == pytest.approx(sent)
        assert bench.interlocks.speeds == pytest.approx((sent, sent, 0.0))


@pytest.mark.parametrize("speed", ["40 %", "101 %", "73 %"])
def test_hand_refuses_a_speed_outside_those_limits(speed):
    bench = Bench(pump=f"{DRIVE}, skip_bands: [[70 %, 76 %]]")
    assert not bench.order("mode", "P1", speed).ok and not bench.run(3).told


@each_state
@pytest.mark.parametrize("restarts", [False, True])
def test_rest_outlasts_a_reset_a_new_mode_and_a_restart(failing, restarts):
    bench = in_hand(Bench("tank", pump=f"{DRIVE}, rest: 30 s").fail(*failing), "P1").run(3)
    bench.order("mode", "P1", "off")
    bench.order("reset", "P1")
    in_hand(bench.run(8), "P1")
    if restarts:
        bench.restart()
    assert bench.until(lambda: bench.told) == 21 + restarts
    assert bench.messages("start", "stop")[1:] == [
        "P1 stops: switched off by an operator",
        "P1 starts: in hand",
    ]


@each_state
@pytest.mark.parametrize("scans", [1, 5])
def test_a_pump_that_stopped_during_a_restart_has_its_whole_rest(failing, scans):
    bench = Bench("tank", pump=f"{DRIVE}, rest: 30 s").fail(*failing)
    in_hand(bench, "P1").run(scans - 1).restart().P1.speed = 0.0
    assert bench.run(1).until(lambda: bench.told) == 30


def test_a_pump_that_ran_in_local_rests_after_a_restart_too():
    bench = Bench(pump=f"{DRIVE}, rest: 30 s")
    bench.P1.remote, bench.P1.speed = False, 0.8
    assert bench.run(2).order("mode", "P1", "off").ok
    assert {key: rest for key, rest in bench.controller.memory().items() if "rest" in key} == {"rest/P1": 30}


def test_a_stored_rest_is_no_longer_than_the_files():
    bench = Bench(memory={"rest/P1": 900}).ask(P1=0.8).run(1)
    assert bench.state("P1").rested_at == 10 and not bench.state("P1").run
    assert bench.until(lambda: bench.told) == 10


def test_hand_keeps_the_start_limit_across_a_restart():
    bench = Bench(pump=f"{DRIVE}, rest: 0 s", protection="max_starts_per_hour: 2").run(1)
    for _ in range(3):
        in_hand(bench, "P1").run(3).order("mode", "P1", "off")
        bench.run(3)
    state = in_hand(bench.restart(), "P1").run(3).state("P1")
    assert (len(bench.times("start")), state.starts, state.starts_left(0)) == (2, 2, 0)
    assert bench.until(lambda: bench.told, 4000, step=100) == pytest.approx(3600, abs=100)


@each_state
def test_hand_keeps_max_running_and_takes_a_place_as_it_comes_free(failing):
    bench = in_hand(Bench("tank", protection="max_running: 2").fail(*failing), "P2", "P3")
    assert in_hand(bench.run(3), "P1").run(5).told == "P2 P3"
    bench.P3.slowing = 0.2
    bench.order("mode", "P3", "off")
    assert bench.until(lambda: bench.told == "P1 P2") == 4


def test_a_pump_that_is_told_to_start_has_its_place_before_it_runs():
    bench = Bench(protection="max_running: 1").ask(P1=0.8, P2=0.8)
    bench.P1.starts = False
    assert bench.run(5).told == "P1"


def test_a_lower_max_running_holds_back_the_next_start():
    bench = Bench().ask(P1=0.8).run(3)
    assert bench.order("set", "max_running", "1").ok and bench.interlocks.slots == 1
    assert bench.ask(P2=0.8).run(4).told == "P1"


@each_state
def test_a_pump_that_is_slowing_to_a_stop_is_not_caught_again(failing):
    bench = in_hand(Bench("tank").fail(*failing), "P1").run(3)
    bench.P1.slowing = 0.1
    bench.order("mode", "P1", "off")
    assert in_hand(bench, "P1").until(lambda: bench.told) == 7 + 10
    assert "fail-to-stop:P1" not in bench.causes


@each_state
def test_a_pump_in_local_is_followed_and_taken_back_without_a_bump(failing):
    bench = Bench("well", count=1).fail(*failing).ask(P1=None).run(2)
    bench.P1.remote, bench.P1.speed = False, 0.66
    assert bench.run(2).command("P1").speed == 0.66
    bench.P1.speed = 0.77
    assert bench.run(2).command("P1").speed == 0.77
    bench.P1.remote = True
    assert bench.read(level=3.1).run(3).told == "P1" and not bench.times("start") + bench.times("stop")


def test_a_pump_stopped_in_local_makes_no_event_and_no_fault():
    bench = Bench().ask(P1=0.8).run(3)
    bench.P1.remote = False
    assert "local-mode:P1" in bench.run(2).causes and not bench.state("P1").available
    bench.P1.speed = 0.0
    assert not bench.run(2).told and not bench.times("stop") and not bench.state("P1").fault


@pytest.mark.parametrize("state", [{"remote": False}, {"linked": False}])
@each_state
def test_a_pump_that_cannot_hear_is_not_started(state, failing):
    bench = Bench("tank").fail(*failing).run(1)
    vars(bench.P1).update(state)
    assert not in_hand(bench, "P1").run(4).told


@pytest.mark.parametrize(("most", "third"), [(3, 0.8), (2, 0.0)])
def test_running_pumps_are_taken_over_together_up_to_max_running(most, third):
    bench = Bench(protection=f"max_running: {most}", pump=VALVE).ask(P1=None, P2=None, P3=None)
    bench.P1.speed, bench.P2.speed, bench.P3.speed = 0.6, 0.7, 0.8
    assert bench.run(1).interlocks.speeds == (0.6, 0.7, third) and bench.command("P1").valve_open
    assert not bench.run(3).times("start") and bench.state("P1").starts == 0


def test_an_observer_writes_nothing_and_keeps_no_fault():
    bench = Bench(observe=True, more="bypass: {flow: 10 L/s, pressure: 4 bar}").ask(P1=0.8)
    bench.P2.speed, bench.P3.faulted = 0.8, True
    bench.read(header=BAR, meter=0.0).run(3)
    assert bench.state("P2").motion is Motion.WATCHED and bench.causes.keys() == {"pump-trip:P3"}
    bench.P2.speed, bench.P3.faulted = 0.0, False
    assert not bench.read(header=4.7 * BAR).run(20).causes
    assert (bench.outputs.drives, bench.outputs.bypass_open) == ({}, None)


def test_the_last_start_that_the_limit_allows_is_not_withdrawn_in_hand():
    bench = Bench(pump=f"{DRIVE}, rest: 0 s", protection="max_starts_per_hour: 1")
    in_hand(bench.run(1), "P1").run(3)
    assert in_hand(bench, "P1", speed="90 %").run(2).P1.speed == 0.9


def test_a_pump_in_hand_starts_as_soon_as_its_rest_is_over():
    bench = Bench(pump=f"{DRIVE}, rest: 21 s").ask(P1=0.8).run(4).ask(P1=0.0).run(3)
    bench.ask(P1=None, P2=None, P3=None)
    assert in_hand(bench, "P1").until(lambda: bench.told) < 21


def test_a_pump_keeps_the_time_of_its_start_command_and_the_reason_for_its_stop():
    bench = Bench().run(5)
    bench.P1.starts = False
    assert bench.ask(P1=0.8).run(2).state("P1").started_at == 5
    bench.order("mode", "P1", "off")
    bench.ask(P1=0.0).run(2).order("mode", "P1", "auto")
    assert bench.run(1).state("P1").why == "switched off by an operator"


def test_staging_is_shown_a_pumps_rest_and_no_wait_for_one_that_runs():
    bench = Bench(pump=f"{DRIVE}, rest: 30 s").ask(P1=0.8).run(3)
    assert bench.state("P1").wait(bench.now) == 0
    assert bench.ask(P1=0.0).run(1).state("P1").wait(bench.now) > 1000
    assert bench.run(5).state("P1").wait(bench.now) == 26
    assert not bench.ask(P1=0.8).run(1).state("P1").run


@pytest.mark.parametrize("away", ["linked", "remote"])
def test_the_sequence_of_a_pump_that_is_away_starts_nothing_and_takes_an_off(away):
    bench = Bench().ask(P1=0.8).run(3)
    setattr(bench.P1, away, False), setattr(bench.P2, away, False)
    assert bench.ask(P2=0.8).run(2).state("P1").run and not bench.state("P2").run
    bench.order("mode", "P1", "off")
    assert not bench.state("P1").run


def test_the_sequence_does_not_ask_for_a_pump_that_is_still_slowing():
    bench = Bench(pump=f"{DRIVE}, rest: 0 s").ask(P1=0.8).run(3)
    bench.P1.slowing = 0.1
    assert not bench.ask(P1=0.0).run(2).ask(P1=0.8).run(1).state("P1").run


def test_the_sequence_follows_a_stop_and_the_plain_controller_whatever_staging_asks():
    assert not Bench().ask(P1=0.8).read(level=0.5).run(25).state("P1").run
    assert not Bench("well").fail("staging").run(1).fail().ask(P1=0.8).run(3).state("P1").run


def test_a_station_with_no_bypass_commands_none():
    assert Bench().run(2).outputs.bypass_open is None
