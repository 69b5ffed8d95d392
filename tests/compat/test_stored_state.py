"""What a release stored still has its effect after an upgrade. capture_stored.py tells each case's past.

Only commands to the drives and the status are judged, so the code between may be rebuilt.
"""

import json

import pytest

from controller.core.scan import Controller
from tests.compat.panel import Panel
from tests.compat.releases import assert_kept, each_later_release, read, unpack

pytestmark = each_later_release

STOPS = ("low-level", "over-pressure", "low-suction", "tank-full")
LEARNING = ("worn", "overflowed", "planned")
# Kinds of entry whose effect takes days to show. The next start must still find them.
SLOW = ("wear", "plant", "friction", "drive", "lag", "rags", "load", "schedule", "prices", "shelved")
SLACK = 10  # seconds: the first readings, and a start's own steps


class Stored:
    def __init__(self, folder):
        self.folder = folder

    def case(self, name):
        return read(self.folder / f"{name}.json")

    def __call__(self, name):
        """This checkout, started on what the release left."""
        case = self.case(name)
        return Panel(self.folder / f"{name}.yaml", case["readings"], case["memory"], case["clock"])


@pytest.fixture
def upgraded(release, tmp_path_factory):
    folder = tmp_path_factory.getbasetemp() / f"release-{release}"
    return Stored((folder if folder.exists() else unpack(release, folder)) / "stored")


def test_no_stored_entry_is_refused(upgraded):
    names = [file.stem for file in upgraded.folder.glob("*.json")]
    assert len(names) > 20
    for name in names:
        panel = upgraded(name)
        panel.run(3)
        assert [event.message for event in panel.events if "not used" in event.message] == [], name
        assert "software-fault" not in {alarm.kind for alarm in panel.status.alarms}, name


@pytest.mark.parametrize("kind", STOPS)
def test_a_stop_whose_sensor_failed_holds_in_auto_and_hand_until_it_is_reset(upgraded, kind):
    panel = upgraded(kind)
    assert not panel.run(60) and not panel.order("mode", "P1", "90 %").run(60)
    assert panel.status.held_stops == (kind,) and kind in panel.alarms
    panel.order("reset", kind).starts("P1")


@pytest.mark.parametrize("kind", STOPS)
def test_a_stop_that_was_released_stays_so_though_its_alarm_was_stored_as_active(upgraded, kind):
    panel = upgraded(f"{kind}-released")
    panel.order("mode", "P1", "90 %").starts("P1")
    assert panel.status.held_stops == ()


@pytest.mark.parametrize("kind", ["locked-out", "stopped-at-drive", "motor-hot", "seal-leak"])
def test_a_pump_that_was_kept_out_stays_out_in_hand_until_it_is_reset(upgraded, kind):
    """Its drive is healthy now, and its motor's contact cannot be read."""
    panel = upgraded(kind)
    assert "P1" not in panel.run(400)
    assert f"{kind}:P1" in panel.alarms and not panel.status.pumps["P1"].available
    panel.order("reset", "P1").starts("P1")


def test_a_pump_that_has_used_its_resets_is_locked_out_by_its_next_trip(upgraded):
    panel = upgraded("last-reset-used")
    panel.starts("P1")
    panel.tripped.add("P1")
    panel.until(lambda: panel.status.pumps["P1"].state == "locked out", SLACK)


def test_a_tripped_pump_waits_only_the_rest_of_its_reset_delay(upgraded):
    panel = upgraded("reset-awaited")  # three of four minutes have passed
    panel.tripped.add("P1")
    assert 60 <= panel.until(lambda: not panel.tripped, 300) <= 60 + SLACK


def test_a_pump_takes_the_rest_of_its_rest(upgraded):
    assert 59 <= upgraded("resting").starts("P1", 120) <= 59 + SLACK


def test_a_pump_that_ran_when_last_heard_keeps_its_place_until_it_answers(upgraded):
    panel = upgraded("silent")  # `max_running` is 1
    panel.silent.add("P1")
    assert not panel.run(60)
    panel.silent.clear()
    panel.starts()


def test_the_generators_limit_holds_while_its_contacts_cannot_be_read(upgraded):
    panel = upgraded("on-generator")  # two pumps are in hand
    panel.run(90)
    assert max(map(len, panel.told)) == 1 and "mains-failure" in panel.alarms
    panel.read(mains=False, genset=False).until(lambda: len(panel.told[-1]) > 1, 90)


@pytest.mark.parametrize("name", ["inhibited", "inhibit-unheard"])
def test_an_inhibit_holds_for_the_rest_of_its_time_and_is_not_renewed(upgraded, name):
    assert 120 <= upgraded(name).starts(within=400) <= 120 + SLACK  # three of five minutes have passed


@pytest.mark.parametrize("name", LEARNING)
def test_totals_settings_wear_learned_values_prices_cost_and_overflows_are_shown_as_before(upgraded, name):
    panel = upgraded(name)
    panel.run(1)
    assert_kept(upgraded.case(name)["shown"], panel.remembered(), rel=1e-3)


@pytest.mark.parametrize("name", LEARNING)
def test_what_was_learned_is_stored_again(upgraded, name):
    memory = upgraded.case(name)["memory"]
    slow = {key: entry for key, entry in memory.items() if key.partition("/")[0] in SLOW}
    again = Controller(upgraded(name).station, memory).memory()
    assert len(slow) > 5
    assert_kept(slow, json.loads(json.dumps(again)))


def test_the_plan_goes_on_from_the_stored_prices_and_the_learned_demand(upgraded):
    panel = upgraded("planned")
    panel.until(lambda: panel.status.schedule.following, 300)
    before = {start: (load, price) for start, load, price in upgraded.case("planned")["forecast"]}
    steps = [step for step in panel.status.schedule.steps if step.start in before and not step.estimated]
    assert len(steps) > 40
    assert [step.price for step in steps] == pytest.approx([before[step.start][1] for step in steps])
    assert [step.load for step in steps] == pytest.approx([before[step.start][0] for step in steps], rel=0.15)
