"""What an operator can ask for, and what is refused."""

import pytest

from controller.core.commands import Command
from tests.core.manoeuvre import Manoeuvre


@pytest.fixture
def booster():
    station = Manoeuvre("booster", "25 L/s")
    station.run(120)
    return station


@pytest.mark.parametrize("text", ["3.5", "3.5 bar", " 350 kPa "])
def test_a_new_setpoint_is_recorded_and_reached(booster, text):
    outcome = booster.order("set", "working_pressure", text)
    assert (outcome.old, outcome.new, outcome.value) == ("3 bar", "3.5 bar", {"value": 3.5, "unit": "bar"})
    assert booster.outputs.events[0].details == {
        "action": "set",
        "old": "3 bar",
        "new": "3.5 bar",
        "by": "ann",
    }
    assert booster.run(60).span("pressure")[1] < 3.65
    assert booster.run(30).off("pressure", 3.5) < 0.04


def test_a_preview_changes_nothing(booster):
    before = booster.controller.memory()
    outcome = booster.controller.preview(Command("mode", "P2", "off"))
    assert outcome.stops_pump
    assert outcome.remember["mode/P2"]["mode"] == "off"
    assert booster.controller.memory() == before


@pytest.mark.parametrize(
    ("name", "action", "target", "value", "why"),
    [
        ("booster", "set", "working_presure", "3", "working_pressure"),
        (
            "booster",
            "set",
            "working_pressure",
            "3.81 bar",
            "outside the limits of working_pressure, 2.2 bar to 3.8",
        ),
        ("booster", "set", "working_pressure", "2.19", "outside the limits"),
        ("booster", "set", "working_pressure", "3 L/s", "pressure"),
        ("booster", "set", "working_pressure", "nan", "nan"),
        ("booster", "set", "working_pressure", "1e999", ""),
        ("booster", "set", "working_pressure", "", ""),
        ("lift-station", "set", "stop_level", "2.1 m", "level (2 m) must stay above stop_level (2.1 m)"),
        ("water-tower", "set", "level", "13 ft", "must stay below"),
        ("booster", "mode", "P9", "off", "there is no pump 'P9'"),
        ("booster", "mode", "P1", "fast", "'fast' is not a mode"),
        ("booster", "mode", "P1", "hand", "a speed for hand"),
        ("booster", "mode", "P1", "49 %", "P1 runs at 50 to 100 %, not 49 %"),
        ("booster", "mode", "P1", "51 Hz", "not 102 %"),
        ("booster", "mode", "P1", "3 bar", "bar"),
        ("booster", "mode", "P1", "80 % for 8 d", "up to 168 h"),
        ("booster", "mode", "P1", "80 % for 0 s", "up to 168 h"),
        ("irrigation", "mode", "P1", "72 %", "skip band, 70 to 74 %"),
        ("fixed-speed", "mode", "P1", "80 %", "100 % only"),
        ("fixed-speed", "mode", "P1", "", "use auto, off"),
        ("booster", "reset", "P9", "", "there is no pump"),
        ("booster", "ack", "pump-trip:P1", "", "no alarm 'pump-trip:P1' is standing"),
        ("booster", "shelve", "pump-trap:P1", "", "there is no alarm"),
        ("booster", "shelve", "pump-trip", "", "name the alarm as it is listed"),
        ("booster", "shelve", "pump-trip:P1", "25 h", "up to 24 h"),
        ("booster", "shelve", "pump-trip:P1", "-1 h", "up to 24 h"),
        ("booster", "shelve", "pump-trip:P1", "5", "unit"),
    ],
)
def test_a_refusal_says_why_and_changes_nothing(name, action, target, value, why):
    station = Manoeuvre(name, "5 L/s")
    station.run(1)
    settings = station.status.settings
    outcome = station.order(action, target, value)
    assert outcome.error
    assert why in outcome.error
    assert (outcome.remember, station.times("command"), station.status.settings) == ({}, [], settings)
    assert {pump.mode for pump in station.status.pumps.values()} == {"auto"}


@pytest.mark.parametrize("text", ["90", "90 %", "45 Hz", "2655 rpm", "Hand 90%"])
def test_hand_runs_a_pump_at_its_speed(booster, text):
    assert booster.order("mode", "P3", text).new == "hand at 90 %"
    assert booster.after(15, 1)[0].speeds["P3"] == pytest.approx(0.9)


def test_the_others_make_up_the_rest_beside_a_pump_in_hand():
    station = Manoeuvre("booster", "50 L/s")
    station.order("mode", "P3", "90 %")
    run = station.after(240, 120)
    assert run.off("pressure", 3.0) < 0.05
    assert station.alarms == set()


def test_hand_expires_into_auto_without_a_bump(booster):
    booster.order("mode", "P3", "88 % for 3 min")
    booster.run(178)
    assert booster.status.pumps["P3"].reason == "In hand, back to auto in 2 s"
    run = booster.run(200)
    assert booster.status.pumps["P3"].mode == "auto"
    assert run.off("pressure", 3.0) < 0.25


def test_hand_keeps_the_low_level_stop():
    station = Manoeuvre("fixed-speed", "5 L/s")
    station.order("mode", "P1", "hand")
    assert station.run(900).span("level")[0] > 0.78
    assert station.alarms >= {"low-level"}


def test_a_pump_switched_off_stops_at_once_and_is_replaced(booster):
    (name,) = booster.after(480, 1)[0].speeds
    booster.order("mode", name, "off")
    assert not booster.outputs.drives[name].run
    assert booster.after(40, 60).off("pressure", 3.0) < 0.1
    assert booster.status.pumps[name].reason == "Switched off by an operator"
    booster.order("mode", name, "auto")
    assert booster.status.pumps[name].role == "standby"


def test_a_locked_out_pump_waits_for_a_reset():
    station = Manoeuvre("booster", "25 L/s", "at: 10 s, trip: P2, for: 20 min")
    station.run(1500)
    assert station.status.pumps["P2"].state == "locked out"
    assert station.order("reset", "P2").old == "locked out"
    station.run(10)
    assert station.status.pumps["P2"].available


def test_a_silent_pump_cannot_be_reset():
    station = Manoeuvre("booster", "25 L/s", "at: 10 s, lost_link: P2")
    station.run(30)
    assert station.order("reset", "P2").error == "P2 does not answer, so it cannot be reset"


@pytest.mark.parametrize("target", ["all", "pump-trip", "pump-trip:P2"])
def test_a_latched_alarm_is_listed_until_it_is_acknowledged(target):
    station = Manoeuvre("booster", "25 L/s", "at: 10 s, trip: P2, resettable: true")
    station.run(300)
    assert [(alarm.id, alarm.active) for alarm in station.status.alarms] == [("pump-trip:P2", False)]
    assert station.order("ack", target).ok
    assert station.status.alarms == []


def test_a_shelved_alarm_is_silent_until_its_time_is_up():
    station = Manoeuvre("booster", "25 L/s", "at: 10 s, local_mode: P2")
    assert station.order("shelve", "local-mode:P2", "2 min").new == "shelved for 2 min"
    station.run(60)
    assert station.status.alarms[0].shelved_for == 60
    station.run(70)
    assert station.times("alarm") == [120]
