"""No alarm clears because what showed its cause was lost."""

import pytest

from controller.core.alarm_table import ALARMS, STAGES
from controller.core.alarms.annunciator import LOOK_AGAIN, Annunciator
from controller.core.signals import Quality
from tests.core.manoeuvre import Manoeuvre
from tests.lift.stations import TRANSMITTER, well
from tests.plants import example_station
from tests.safety.test_every_alarm import CAUSES, ONE_PUMP, TWIN, booster, lift


class Cut:
    """Silences sensors and drives on their way to the controller."""

    def __init__(self, run):
        self.run, self.names, step = run, set(), run._step

        def step_without(commands=()):
            inputs = run.plant.inputs
            cut = [each for name, each in (inputs.sensors | inputs.drives).items() if name in self.names]
            qualities = [each.quality for each in cut]
            for each in cut:
                each.quality = Quality.STALE
            plant_step = run.plant.step

            def mend_and_step(*given):
                for each, quality in zip(cut, qualities, strict=True):
                    each.quality = quality
                plant_step(*given)

            run.plant.step = mend_and_step
            try:
                return step(commands)
            finally:
                run.plant.step = plant_step

        run._step = step_without

    def __call__(self, *names):
        self.names = set(names)


def raised(run, kind):
    """The alarm's id, once it has been announced."""
    while not (found := [alarm for alarm in run.alarms if alarm.partition(":")[0] == kind]):
        assert run.plant.time < 3 * ALARMS[kind].delay + 600
        run.run(1)
    return min(found)


def listed(run, identity):
    return next((alarm for alarm in run.status.alarms if alarm.id == identity), None)


def is_held(run, identity):
    alarm = listed(run, identity)
    return bool(alarm and alarm.active and alarm.unchecked and "cannot be checked now" in alarm.message)


# What is cut, for each alarm that a loss could clear. None is the alarm's own pump or sensor.
SHOWN_BY = {
    "high-level": ["well", "high"],
    "overflow": ["well", "high"],
    "tank-low": ["tower"],
    "low-pressure": ["discharge"],
    "supply-at-risk": ["meter"],
    "off-setpoint": ["meter"],
    "mains-failure": ["mains"],
    "no-supply": ["mains"],
    "generator-running": ["genset"],
    "inhibit-ignored": ["radio"],
    "backup-active": ["b"],
    "limits-overridden": ["discharge"],
    "burst-main": ["meter"],
    "check-valve-leak": ["meter"],
    "readings-disagree": ["discharge"],
    "fail-to-stop": None,
    "started-elsewhere": None,
    "ignores-reference": None,
    "reverse-rotation": None,
    "local-mode": None,
    "low-output": None,
    "outside-aor": None,
    "npsh-margin": None,
    "motor-overload": None,
    "sensors-disagree": None,
}


@pytest.mark.parametrize("kind", ALARMS)
def test_every_row_says_what_finds_it_and_what_it_is_seen_by(kind):
    assert ALARMS[kind].found_by in (*STAGES, "safety", "service")
    assert ALARMS[kind].seen_by is not None


def test_every_alarm_with_a_source_is_tried_here():
    assert {kind for kind, row in ALARMS.items() if row.seen_by} == {*SHOWN_BY, "sensor-failed"}


@pytest.mark.parametrize("kind", SHOWN_BY)
def test_an_alarm_stays_while_its_source_is_lost_and_across_a_restart(kind):
    run = CAUSES[kind]()
    identity = raised(run, kind)
    Cut(run)(*SHOWN_BY[kind] or [identity.partition(":")[2]])
    for _ in range(2):
        run.run(ALARMS[kind].clear_delay + 75)
        assert is_held(run, identity), listed(run, identity)
        run.restart()
    assert not run.times("clear", identity) and len(run.times("alarm", identity)) == 1


# These tell what the controller itself is doing, which a loss may truly change.
OF_THE_CONTROLLER = "plain-control", "software-fault", "inhibited"


@pytest.mark.parametrize("kind", [kind for kind in CAUSES if kind not in OF_THE_CONTROLLER])
def test_no_alarm_clears_when_every_bus_is_lost(kind):
    run = CAUSES[kind]()
    identity = raised(run, kind)
    run.run(150 * (kind in ("stopped-at-drive", "locked-out")))  # or it is put down to the same power cut
    Cut(run)(*run.station.sensors, *run.station.pumps)
    run.run(min(ALARMS[kind].clear_delay, 120) + 45)
    assert not run.times("clear", identity)


def test_a_failed_sensor_is_not_mended_by_the_loss_of_its_whole_module():
    run = booster("at: 5 s, sensor_stale: discharge")
    raised(run, "sensor-failed")
    Cut(run)("tank", "discharge")
    run.run(60)
    assert is_held(run, "sensor-failed:discharge")


def short_of_pressure(*changes):
    run = booster("at: 0 s, add_load: 30 L/s, for: 100 s", load="20 L/s", changes=[ONE_PUMP, *changes])
    raised(run, "low-pressure")
    return run, Cut(run)


def test_it_clears_once_it_is_seen_to_have_gone():
    run, cut = short_of_pressure()
    cut("discharge")
    run.run(300)
    back = run.plant.time
    cut()
    run.run(100)
    (cleared,) = run.times("clear", "low-pressure")
    assert cleared - back == pytest.approx(LOOK_AGAIN + ALARMS["low-pressure"].clear_delay, abs=2)


def test_a_twin_stands_in():
    run, cut = short_of_pressure(("  meter:", TWIN))
    cut("discharge")
    run.run(300)
    assert run.times("clear", "low-pressure")


@pytest.mark.parametrize(("lost", "clears"), [("header_pressure", True), ("delivery_pressure", False)])
def test_a_remote_gauge_stands_in_for_the_header_s_but_not_the_reverse(lost, clears):
    run = Manoeuvre(example_station("remote-monitor"), "15 L/s", "at: 0 s, add_load: 150 L/s, for: 150 s")
    run.order("shelve", "burst-main")
    while not any(key[0] == "low-pressure" for key in run.controller._feedback.alarms.active):
        assert run.run(1)[-1].time < 150
    Cut(run)(*run.station.sensors_of(lost))
    run.run(400)
    assert (("low-pressure", "") not in run.controller._feedback.alarms.active) == clears


@pytest.mark.parametrize(("hangs", "clears"), [("2.9 m", True), ("3.4 m", False)])
def test_a_float_stands_in_only_if_it_shows_that_the_level_is_below_the_limit(hangs, clears):
    sensors = TRANSMITTER, f"high: {{measures: high_level_switch, level: {hangs}}}"
    run = Manoeuvre(well(level=sensors), "10 L/s", more="initial: {source_level: 3.2 m}")
    raised(run, "high-level")
    Cut(run)("well")
    run.run(120)
    assert bool(run.times("clear", "high-level")) == clears


@pytest.mark.parametrize(("then_lost", "clears"), [((), True), (("high",), False)])
def test_an_alarm_that_a_stand_in_raised_is_cleared_by_it_and_held_without_it(then_lost, clears):
    sensors = TRANSMITTER, "high: {measures: high_level_switch, level: 3.1 m}"
    run = Manoeuvre(well(level=sensors), "10 L/s", more="initial: {source_level: 3.4 m}")
    cut = Cut(run)
    cut("well")
    raised(run, "high-level")
    run.restart()
    cut("well", *then_lost)
    run.run(120)
    assert listed(run, "high-level").active != clears


@pytest.mark.parametrize("stage", ["estimation", "diagnostics", "regulation"])
def test_an_alarm_stays_while_a_stage_that_it_needs_has_failed_and_across_a_restart(stage):
    run, _ = short_of_pressure()
    for _ in range(2):
        getattr(run.controller, stage).run = lambda *_: 1 / 0
        run.run(120)
        assert is_held(run, "low-pressure") and stage in listed(run, "low-pressure").message
        run.restart()
    run.run(200)
    assert listed(run, "low-pressure") is None


def test_an_overflow_is_not_cleared_by_a_restart_of_its_stage():
    run = CAUSES["overflow"]()
    raised(run, "overflow")
    run.controller.reporting.run = lambda *_: 1 / 0
    run.run(20)
    del run.controller.reporting.run
    run.run(100)
    assert not run.times("clear", "overflow")


@pytest.mark.parametrize("kind", ["fail-to-stop", "high-level"])
def test_an_operator_can_withdraw_only_an_alarm_that_cannot_be_checked(kind):
    run = CAUSES[kind]()
    identity, cut = raised(run, kind), Cut(run)
    assert not run.order("reset", identity).ok
    cut(*SHOWN_BY[kind] or [identity.partition(":")[2]])
    run.run(20)
    run.order("ack", "all")
    assert is_held(run, identity)
    assert run.order("reset", identity).new == "withdrawn"
    run.run(60)
    assert listed(run, identity) is None and f"alarm/{identity}" not in run.controller.memory()
    assert not run.times("clear", identity)
    cut()
    run.run(90)
    assert len(run.times("alarm", identity)) == 2


class Watched:
    """One alarm, a second at a time."""

    def __init__(self, kind):
        self.kind, self.events, self.now = kind, [], 0
        self.annunciator = Annunciator(self.events)

    def see(self, present, seconds, lost=()):
        for _ in range(seconds):
            self.annunciator.watch(self.kind, "", present)
            if alarm := self.annunciator.alarms.get((self.kind, "")):
                self.annunciator.check(alarm, frozenset(lost), frozenset(), "", self.now)
            self.annunciator.update(self.now)
            self.now += 1
        return [event.kind for event in self.events if event.kind != "note"]


def test_a_delay_waits_while_the_sensor_is_lost():
    alarm = Watched("low-pressure")
    alarm.see(True, 30)
    assert alarm.see(False, 600, lost=["gauge"]) == []
    alarm.see(False, 4)  # until the next review
    assert alarm.see(True, 14) == []
    assert alarm.see(True, 4) == ["alarm"]


def test_a_delay_that_waited_starts_afresh_if_the_cause_is_seen_to_have_gone():
    alarm = Watched("low-pressure")
    alarm.see(True, 40)
    alarm.see(False, 60, lost=["gauge"])
    alarm.see(False, 20)
    assert alarm.see(True, 44) == []


def test_a_time_to_clear_that_a_loss_interrupts_starts_again():
    alarm = Watched("low-pressure")
    alarm.see(True, 50)
    alarm.see(False, 25)
    alarm.see(False, 100, lost=["gauge"])
    assert alarm.see(False, 39) == ["alarm"]
    assert alarm.see(False, 2) == ["alarm", "clear"]


def test_an_alarm_that_is_only_held_hides_no_other():
    alarm = Watched("burst-main")
    alarm.see(True, 50)
    alarm.see(False, 100, lost=["meter"])
    alarm.kind = "low-pressure"
    assert alarm.see(True, 50) == ["alarm", "alarm"]


def test_an_overflow_does_not_end_because_its_sensor_died():
    run = lift("at: 0 s, add_load: 110 L/s, for: 200 s")
    raised(run, "overflow")
    run.run(60)
    cut = Cut(run)
    cut("well", "high", "low")
    run.run(300)
    run.restart()
    run.run(300)
    (entry,) = run.status.overflows
    assert entry.ongoing and entry.duration == pytest.approx(60, abs=8)
    assert run.status.time_to_overflow is None
    cut()
    run.run(200)
    assert not run.status.overflows[0].ongoing and run.times("clear", "overflow")
    assert any("leaves out 10 min in which the level was not known" in note for note in run.messages("note"))


def test_a_dry_float_ends_an_overflow_whose_transmitter_died():
    run = lift("at: 0 s, add_load: 110 L/s, for: 200 s")
    raised(run, "overflow")
    Cut(run)("well")
    run.run(400)
    assert not run.status.overflows[0].ongoing and run.times("clear", "overflow")
