"""The plain controller alone, on readings that the test sets and drives that obey at once."""

import math

import pytest

from controller.core.limits import Limits
from controller.core.records import DriveState, Measurements, PumpState
from controller.core.safety.plain import PlainController
from controller.station.layout import Layout
from tests.plants import example_station

WELL = "lift-station", {"level": 2.0, "stop_level": 1.1}
BOOSTER = "booster", {"working_pressure": 3e5}
TRANSFER = "brine-transfer", {"flow": 0.032}
USED_UP = {"start_expiries": (9e3,), "start_limit": 1}


class Panel:
    def __init__(self, kind, *speeds, **readings):
        self.limits, self.settings = Limits(Layout(example_station(kind[0]))), dict(kind[1])
        count = len(self.limits.pumps)
        self.pumps, self.speeds = (
            [PumpState(available=True, start_limit=10)] * count,
            (*speeds, 0, 0, 0, 0)[:count],
        )
        self.readings, self.now, self.slots, self.plain = readings, 0.0, count, PlainController(self.limits)
        self.plain.take_over(*self._seen())

    def pump(self, i, **state):
        self.pumps[i] = self.pumps[i]._replace(**state)
        return self

    def short(self, share):
        """The booster's header, by a share of its working pressure."""
        working, lift = self.limits.set_heads(self.settings)
        return self.read(header_head=self.limits.usual_suction + lift - share * working)

    def read(self, **readings):
        self.readings |= readings
        return self

    def run(self, seconds=1, count=None, forced=None):
        """The pumps that it then asks for. The drives run at `forced` speeds, if given."""
        for _ in range(seconds):
            self.now, before, self.speeds = self.now + 1, self.speeds, forced or self.speeds
            measured, pumps = self._seen()
            self.speeds = self.plain.update(self.now, 1.0, measured, self.settings, pumps, self.slots, count)
            for i, speed in enumerate(self.speeds):
                self.pump(i, **{"started_at": self.now} if speed and not before[i] else {})
        return [i for i, speed in enumerate(self.speeds) if speed]

    def _seen(self):
        none = (None,) * len(self.pumps)
        unmeasured = (
            "header_head suction_head flow source_level tank_level high_float low_float highest_head "
            "lowest_suction lowest_level"
        )
        measured = Measurements(
            **dict.fromkeys(unmeasured.split()) | self.readings,
            highest_level=self.readings.get("source_level"),
            ready=True, values=(None,) * len(self.limits.sensors), unchanged=(), conditions={},
            drives=tuple(DriveState(True, bool(speed), reports_speed=True) for speed in self.speeds),
            running=tuple(i for i, speed in enumerate(self.speeds) if speed),
            speeds=self.speeds, powers=none, currents=none,
        )  # fmt: skip
        return measured, tuple(p._replace(run=bool(n)) for p, n in zip(self.pumps, self.speeds, strict=True))


def test_the_lead_alternates_though_a_lag_pump_ran_too():
    well, leads = Panel(WELL).pump(2, available=False), []
    for _ in range(4):
        leads += well.read(source_level=2.05).run(20)
        assert well.read(source_level=2.6).run(20) == [0, 1]
        assert well.read(source_level=1.0).run(20) == []
    assert leads == [0, 1, 0, 1]


def test_the_start_limit_holds_until_the_lag_level():
    well = Panel(WELL, source_level=2.05).pump(0, **USED_UP).pump(1, **USED_UP).pump(2, **USED_UP)
    assert well.run() == [] and well.read(source_level=2.6).run() != []


@pytest.mark.parametrize("state", [{"standby": "leaks"}, {"rested_at": 99.0}, {"available": False}, USED_UP])
def test_another_pump_is_chosen_if_one_will_do(state):
    assert Panel(WELL, source_level=2.05).pump(0, **state).run() == [1]
    assert Panel(BOOSTER).short(0.3).pump(0, **state).run() == [1]


def test_a_standby_pump_runs_if_no_other_will_do():
    well = Panel(WELL, source_level=2.05).pump(0, standby="leaks")
    assert well.pump(1, available=False).pump(2, available=False).run() == [0]


def test_a_pump_in_hand_takes_a_slot():
    well = Panel(WELL, 1.0, high_float=True).pump(0, available=False)
    well.slots = 2
    assert well.run() == [1]


def test_a_given_count_runs_at_full_speed_whatever_the_floats_say():
    well = Panel(WELL, 0.7, low_float=True)
    assert well.run(count=2) == [0, 1] and well.speeds[:2] == (1.0, 1.0)
    assert well.read(low_float=False).run(count=0) == []


def test_with_no_level_the_floats_start_and_stop_the_pumps_or_else_the_clock():
    well = Panel(WELL, high_float=False, low_float=False)
    assert well.run() == [] and well.read(high_float=True).run() == [0, 1, 2]
    assert well.read(high_float=False).run(200) == [0, 1, 2] and well.read(low_float=True).run() == []
    assert [len(Panel(WELL).run(seconds)) for seconds in (100, 200, 300)] == [1, 0, 1]


def test_a_take_over_makes_no_bump_and_then_recovers_promptly():
    booster = Panel(BOOSTER, 0.8, flow=0.025).short(0.2)
    assert booster.run() == [0] and booster.speeds[0] == pytest.approx(0.8, abs=0.01)
    assert booster.run(30) == [0, 1]


def test_pumps_that_something_else_runs_at_full_speed_are_followed_with_no_wind_up():
    booster = Panel(BOOSTER, 0.8, flow=0.06).short(-0.3)
    assert booster.run(25, forced=(1.0, 1.0, 1.0, 0.0)) == [0, 1, 2]
    booster.run()
    assert 0.9 < booster.speeds[0] < 1


def test_the_integral_waits_for_a_drive_that_is_still_ramping():
    booster = Panel(BOOSTER, 0.5, flow=0.01).short(0.3)
    for second in range(20):
        booster.run(forced=(0.5 + 0.006 * second, 0.0, 0.0, 0.0))
    assert booster.speeds[0] < 0.72


def test_no_pump_stops_that_could_not_start_again_within_the_limit():
    booster = Panel(BOOSTER, 0.85, 0.85, 0.85, flow=0.03).short(0)
    for i in range(3):
        booster.pump(i, started_at=0.0)
    assert len(booster.run(350)) == 3 and len(booster.run(50)) == 2


def test_a_stop_that_is_soon_undone_is_put_off_for_longer():
    booster = Panel(BOOSTER, 0.85, 0.85, flow=0.02).short(0)
    assert len(booster.run(32)) == 1
    assert any(len(booster.short(0.2).run()) == 2 for _ in range(22))
    booster.short(-0.3).run(10)
    assert len(booster.short(0).run(35)) == 2 and len(booster.run(30)) == 1


def test_with_no_gauge_a_booster_runs_at_the_speed_that_its_curve_gives():
    booster = Panel(BOOSTER, flow=0.02)
    (i,) = booster.run(60)
    lift = booster.limits.set_heads(booster.settings)[1]
    assert booster.speeds[i] == pytest.approx(math.sqrt(lift / booster.limits.pumps[i].lift(0.023)), abs=0.02)


def test_with_no_meter_a_flow_station_gives_ample_flow_unless_none_is_wanted():
    transfer = Panel(TRANSFER)
    assert sum(transfer.limits.pumps[i].bep_flow for i in transfer.run(120)) >= 0.032
    assert max(transfer.speeds) == 1
    transfer.settings["flow"] = 0.0
    assert transfer.run() == []
