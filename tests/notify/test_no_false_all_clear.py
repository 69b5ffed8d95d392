"""Nobody is told "Back to normal" unless the station has seen it."""

import pytest

from tests.core.test_unknown_is_never_fine import Cut, short_of_pressure
from tests.notify.test_escalation import Night


class OnCall:
    def __init__(self, run, folder):
        self.run, self.night = run, Night(folder)

    def hears(self, seconds):
        """What is said of the pressure."""
        heard = set()
        for _ in range(seconds):
            self.run.run(1)
            self.night.at(self.run.plant.time, *self.run.status.alarms)
            heard |= {notice.state for _, notice in self.night.due if notice.id == "low-pressure"}
        return heard

    def restart(self):
        self.run.restart()
        self.night.restart(self.run.plant.time)


@pytest.fixture
def called(tmp_path):
    run, _ = short_of_pressure()
    on_call = OnCall(run, tmp_path)
    assert on_call.hears(1) == {"raised"}
    return on_call


def test_a_lost_gauge_is_not_a_return_to_normal_even_after_a_restart(called):
    cut = Cut(called.run)
    cut("discharge")
    assert called.hears(120) == set()
    called.restart()
    assert called.hears(120) == set()
    cut()
    assert called.hears(60) == {"cleared"}


def test_nor_is_a_gauge_that_died_while_the_service_was_down(called):
    called.restart()
    Cut(called.run)("discharge")
    assert called.hears(200) == set()


def test_nor_is_an_alarm_that_was_withdrawn(called):
    Cut(called.run)("discharge")
    called.hears(20)
    assert called.run.order("reset", "low-pressure").ok
    assert called.hears(120) == set()
    assert "low-pressure" not in called.night.spool.incidents


def test_nor_is_a_failure_of_the_alarms_stage(called):
    called.run.controller.alarms.run = lambda *_: 1 / 0
    assert called.hears(200) == set()
    del called.run.controller.alarms.run
    assert called.hears(200) == {"cleared"}
