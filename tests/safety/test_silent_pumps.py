"""A pump whose drive does not answer may still be running, so it keeps its place."""

import pytest

from tests.safety.bench import BAR, LONG, Bench


def two_of_three(kind, sensors=None, **readings):
    """P1 has just gone silent beside P2, and P3 is asked for."""
    bench = Bench(kind, sensors, protection="max_running: 2").read(**readings).ask(P1=0.9, P2=0.9).run(60)
    bench.P1.linked = False
    return bench.ask(P3=0.9).run(1)


def test_a_silent_pump_is_sent_its_command_for_a_while_and_keeps_its_place_through_a_restart():
    bench = two_of_three("booster")
    assert bench.state("P1").unseen_speed == 0.9 and "link-lost:P1" in bench.causes
    assert bench.until(lambda: "P1" not in bench.outputs.drives) == 30
    assert bench.run(30).restart().ask(P2=None).run(20).told == "P2" and bench.interlocks.slots == 1
    assert not bench.times("stop")
    bench.P1.linked, bench.P1.speed = True, 0.0
    assert bench.ask(P1=0.0).run(2).told == "P2 P3" and bench.interlocks.slots == 2


def test_a_silent_pump_is_taken_back_as_it_runs():
    bench = two_of_three("booster").run(40)
    bench.P1.linked = True
    state = bench.run(1).state("P1")
    assert (bench.told, state.starts, state.unseen_speed) == ("P1 P2", 1, 0.0)


def test_a_pump_that_goes_silent_as_it_starts_keeps_its_place_and_one_at_rest_has_none():
    bench = Bench(protection="max_running: 2").run(20).ask(P1=0.9).run(1)
    bench.P1.linked = bench.P2.linked = False
    assert bench.run(1).read(meter=0.029).run(10).interlocks.slots == 1


def test_a_pump_that_runs_in_local_keeps_its_place_when_it_goes_silent():
    bench = Bench(protection="max_running: 2")
    bench.P1.remote, bench.P1.speed = False, 0.9
    bench.order("mode", "P1", "off")
    bench.P1.linked = False
    assert bench.run(1).interlocks.slots == 1


@pytest.mark.parametrize(
    ("wait", "flow", "other", "freed"),
    [
        (0, 0.042, 0.9, True),
        (0, 0.044, 0.9, False),
        (0, 0.044, 1.0, True),  # though the other has been sped up
        (0, 0.030, 0.6, False),  # the other has been slowed
        (60, 0.030, 0.9, False),  # too late to be its doing
    ],
)
def test_a_silent_pump_gives_up_its_place_when_the_meter_shows_its_loss(wait, flow, other, freed):
    bench = two_of_three("booster", meter=0.05).ask(P2=other).run(wait + 1).read(meter=flow)
    assert (bench.run(8).interlocks.slots == 2) == freed


@pytest.mark.parametrize(("dip", "freed"), [(4.3, True), (4.4, False)])
def test_with_no_meter_a_dip_frees_its_place_once_customers_are_short(dip, freed):
    bench = two_of_three("booster", "header").read(header=dip * BAR).run(8).read(header=4.7 * BAR).run(50)
    assert bench.interlocks.slots == 1
    assert (bench.read(header=3 * BAR).run(9).interlocks.slots == 2) == freed


@pytest.mark.parametrize(
    ("kind", "risk", "grace"),
    [("well", {"level": 4.1}, 15), ("tank", {"tank": 0.3}, 133), ("booster", {"header": 3 * BAR}, 133)],
)
def test_a_silent_pumps_place_yields_once_supply_has_been_at_risk_for_the_grace(kind, risk, grace):
    bench = two_of_three(kind).run(60, step=2)
    assert bench.told == "P2"
    assert bench.read(**risk).until(lambda: bench.P3.speed, 140) == pytest.approx(grace, abs=2)


@pytest.mark.parametrize(
    ("kind", "readings", "seconds"),
    [("booster", {"header": BAR}, 15), ("well", {"level": 4.1}, 3), ("booster", {}, LONG)],
)
def test_a_silent_pump_is_given_up_sooner_when_nothing_else_runs(kind, readings, seconds):
    bench = Bench(kind, protection="max_running: 1", count=2, memory={"silent/P1": True}).ask(P2=0.9)
    bench.P1.linked = False
    assert not bench.read(**{"meter": 0.0} if kind == "booster" else {}).run(5).told
    assert bench.read(**readings).until(lambda: bench.told) == pytest.approx(seconds, abs=2)


def test_the_speed_at_which_a_pump_went_silent_is_kept_until_it_answers():
    bench = Bench().ask(P1=0.8, P2=None, P3=None).run(5).ask(P1=0.9).run(3)
    bench.P1.linked = False
    assert bench.run(2).state("P1").unseen_speed == 0.9
    bench.P1.linked = True
    assert bench.run(1).state("P1").unseen_speed == 0


def test_a_stop_is_logged_though_its_drive_does_not_answer():
    bench = Bench().ask(P1=0.8).run(3)
    bench.P1.linked = False
    bench.run(2).order("mode", "P1", "off")
    assert bench.messages("stop") == ["P1 stops: switched off by an operator"]


def test_a_silent_pump_keeps_its_place_when_nothing_can_be_compared():
    bench = Bench("transfer", "meter level", protection="max_running: 2").read(meter=None)
    bench.ask(P1=0.9, P2=0.9).run(20).P1.linked = False
    assert bench.run(1).read(meter=0.03).run(60, step=2).interlocks.slots == 1


def test_a_dip_is_measured_against_the_lift_and_not_the_head():
    bench = Bench("inline", "suction header", protection="max_running: 2").ask(P1=0.9, P2=0.9).run(20)
    bench.P1.linked = False
    assert bench.run(1).read(header=4.35 * BAR).run(55).read(header=3 * BAR).run(9).interlocks.slots == 2


def test_a_pump_at_rest_that_is_silent_after_a_restart_takes_no_place():
    bench = Bench().run(2)
    bench.P1.linked = False
    assert bench.restart().run(2).interlocks.slots == 3


@pytest.mark.parametrize("lost", [range(12), range(12, 22), range(22, 80)], ids=["first", "last", "after"])
def test_a_gap_in_the_readings_is_no_sign_that_a_silent_pump_has_stopped(lost):
    bench = Bench("well", "level header meter", protection="max_running: 2").ask(P1=0.9, P2=0.9)
    sound = dict(bench.readings)
    for second in range(0, 80, 2):
        bench.P1.linked = second < 22
        bench.read(**dict.fromkeys(sound) if second in lost else sound)
        bench.read(**{"meter": None, "header": None} if 0 in lost else {}).run(2, step=2)
    assert bench.interlocks.slots == 1


def test_a_pump_that_never_answered_is_not_taken_to_run():
    bench = Bench()
    bench.P1.linked = False
    assert bench.run(10).interlocks.slots == 3


def test_a_dip_in_one_silence_says_nothing_of_the_next():
    bench = two_of_three("booster", "header").read(header=4.3 * BAR).run(8).read(header=4.7 * BAR)
    bench.P1.linked = True
    bench.run(20).P1.linked = False
    assert bench.run(55).read(header=3 * BAR).run(9).interlocks.slots == 1


def test_a_silent_pump_loses_its_place_when_the_supply_changes():
    bench = two_of_three("well", "level genset").run(5)
    assert bench.read(genset=1.0).run(20).told == "P2 P3"


def test_a_silent_pump_that_the_meter_shows_running_keeps_its_place_even_at_need():
    bench = Bench(protection="max_running: 1", count=2, memory={"silent/P1": True}).ask(P2=0.9)
    bench.P1.linked = False
    assert not bench.read(header=3 * BAR, meter=0.03).run(160, step=2).times("start")
