"""Each profile against register values typed from the makers' tables, with no simulator between."""

from dataclasses import dataclass

import pytest

from controller.core.signals import DriveCommand, Outputs, Quality
from controller.field.panel import Panel
from controller.field.profile import built_in_names
from controller.field.registers import plan_reads
from tests.field import bench


@dataclass
class Facts:
    start: list  # each request as (address, values), for 40 Hz of 50
    stop: list
    reset: list
    stopped: dict
    running: dict  # at 40 Hz, 12.3 A and 7.5 kW
    tripped: dict  # with code 9
    local: dict | None
    power: float | None = 7500


FACTS = {
    "abb-acs580": Facts(
        [(0, (0x0406, 16000)), (0, (0x047F, 16000))],
        [(0, (0x047E, 0))],
        [(0, (0x047E,)), (0, (0x04FE,)), (0, (0x047E, 0))],
        {3: 0x0231},
        {3: 0x0337, 4: 16000, 20213: 1230, 20214: 0, 20227: 750, 20228: 0},
        {3: 0x0238, 400: 9},
        {3: 0x0031},
    ),
    "danfoss-fc202": Facts(
        [(50009, (13107,)), (49999, (0x047C,))],
        [(49999, (0x043C,)), (50009, (0,))],
        [(49999, (0x043C,)), (49999, (0x04BC,)), (49999, (0x043C,)), (50009, (0,))],
        {50199: 0x0603},
        {50199: 0x0F07, 50209: 13107, 16139: 0, 16140: 1230, 16099: 0, 16100: 750},
        {50199: 0x0208, 16899: 0, 16900: 9},
        {50199: 0x0403},
    ),
    "schneider-atv320": Facts(
        [(8501, (0x0006, 400)), (8501, (0x0007, 400)), (8501, (0x000F, 400))],
        [(8501, (0x0007, 0))],
        [(8501, (0x0007,)), (8501, (0x0080,)), (8501, (0x0006, 0))],
        {3201: 0x0250},
        {3201: 0x0637, 3202: 400, 3204: 123, 3211: 45},  # 45 % of 15 kW / 0.9
        {3201: 0x0238, 7121: 9},
        {3201: 0x0050},
    ),
    "siemens-v20": Facts(
        [(99, (0x047E, 13107)), (99, (0x047F, 13107))],
        [(99, (0x047E, 0))],
        [(99, (0x047E,)), (99, (0x04FE,)), (99, (0x047E, 0))],
        {109: 0x0231},
        {109: 0x0337, 110: 13107, 25: 1230, 27: 750},
        {109: 0x0238, 54: 9},
        {109: 0x0031},
    ),
    "yaskawa-v1000": Facts(
        [(0x01, (0x0001, 4000))],
        [(0x01, (0x0000, 0))],
        [(0x01, (0x0000,)), (0x01, (0x0008,)), (0x01, (0x0000, 0))],
        {0x20: 0x0004},
        {0x20: 0x0005, 0x24: 4000, 0x26: 1230},
        {0x20: 0x0008, 0x80: 9},
        local=None,
        power=None,
    ),
    "rockwell-pf525": Facts(
        [(8192, (0x0001, 4000)), (8192, (0x0012, 4000))],
        [(8192, (0x0001, 0))],
        [(8192, (0x0001,)), (8192, (0x0008,)), (8192, (0x0001, 0))],
        {8448: 0x0401},
        {8448: 0x0503, 8451: 4000, 8452: 1230, 17: 750},
        {8448: 0x0480, 8449: 9},
        {8448: 0x0001},
    ),
    "delta-ms300": Facts(
        [(0x2000, (0x0012, 4000))],
        [(0x2000, (0x0001, 0))],
        [(0x2000, (0x0001,)), (0x2002, (2,)), (0x2002, (0,)), (0x2000, (0x0001, 0))],
        {0x2101: 0x0400, 0x2100: 0x0500},  # a warning is no trip
        {0x2101: 0x0403, 0x2103: 4000, 0x2104: 1230, 0x211F: 0x0200, 0x210F: 7500},
        {0x2101: 0x0400, 0x2100: 0x0509},
        {0x2101: 0x0000},
    ),
}


class Wired:
    """One drive's side of the panel, with the test as its bus and its clock."""

    def __init__(self, profile, **more):
        self.panel = Panel(bench.station(pumps={"P1": bench.drive(profile, **more)}, scan=1))
        (self.device,) = self.panel.devices.values()
        (self.output,) = self.device.outputs
        self.now = 100.0

    def show(self, registers):
        for block in plan_reads(self.device.taps, self.device.limits):
            block.accept([registers.get(block.address + i, 0) for i in range(block.count)], self.now)
        return self.panel.inputs(self.now).drives["P1"]

    def tell(self, **command):
        """Everything that is written in the next 0.4 s."""
        self.panel.apply(Outputs({"P1": DriveCommand(**command)} if command else {}), self.now)
        writes, end = [], self.now + 0.4
        while self.output.due < end:
            self.now = max(self.now, self.output.due)
            write = self.output.next_write(self.now)
            self.output.confirm(write, self.now)
            writes.append(write[1:])
        self.now = end + 0.6
        return writes


each_profile = pytest.mark.parametrize(("profile", "facts"), FACTS.items(), ids=FACTS)


def test_every_built_in_profile_has_its_facts_here():
    assert sorted(FACTS) == built_in_names()


@each_profile
def test_start_and_stop_write_the_makers_words(profile, facts):
    drive = Wired(profile)
    drive.show(facts.stopped)
    assert drive.tell(run=True, speed=0.8) == facts.start
    drive.show(facts.running)
    assert drive.tell(run=False) == facts.stop


@each_profile
def test_a_reset_that_is_held_makes_one_edge(profile, facts):
    drive = Wired(profile)
    drive.show(facts.tripped)
    assert drive.tell(reset=True) == facts.reset
    assert facts.reset[1] not in drive.tell(reset=True)


@each_profile
def test_status_and_measurements_are_decoded(profile, facts):
    drive = Wired(profile)
    running = drive.show(facts.running)
    assert (running.quality, running.running, running.faulted, running.remote) == (Quality.GOOD, 1, 0, 1)
    assert (running.speed, running.current) == pytest.approx((0.8, 12.3), abs=1e-4)
    assert running.power == pytest.approx(facts.power)
    stopped, tripped = drive.show(facts.stopped), drive.show(facts.tripped)
    assert (stopped.running, stopped.faulted, stopped.fault_code) == (False, False, None)
    assert (tripped.running, tripped.faulted, tripped.fault_code) == (False, True, 9)
    assert facts.local is None or not drive.show(facts.local).remote


@each_profile
@pytest.mark.parametrize("seen", [True, False], ids=["seen running", "not read yet"])
def test_a_drive_that_may_be_running_is_taken_over_without_its_start_sequence(profile, facts, seen):
    drive = Wired(profile)
    if seen:
        drive.show(facts.running)
    expected = facts.start if profile == "danfoss-fc202" else facts.start[-1:]
    assert drive.tell(run=True, speed=0.8) == expected


def test_a_start_that_was_ignored_is_tried_again_but_not_while_the_motor_magnetises():
    drive, facts = Wired("abb-acs580"), FACTS["abb-acs580"]
    starts = []
    for _ in range(8):
        drive.show(facts.stopped)
        starts.append(facts.start[0] in drive.tell(run=True, speed=0.8))
    assert starts == [True, False, False, False, False, False, True, False]


def test_an_altivar_is_left_coasting_only_once_it_stands_still():
    drive, facts = Wired("schneider-atv320"), FACTS["schneider-atv320"]
    drive.show(facts.stopped)
    drive.tell(run=True, speed=0.8)
    assert drive.tell(run=False) == [(8501, (0x0007, 0))]  # the status is from before the start
    drive.show({3201: 0x0233, 3202: 200})
    assert drive.tell(run=False) == [(8501, (0x0007, 0))]
    drive.show({3201: 0x0233})
    assert drive.tell(run=False) == [(8501, (0x0006, 0))]


def test_nothing_is_written_to_a_pump_that_is_missing_from_the_outputs():
    drive = Wired("abb-acs580")
    assert drive.tell() == []
    assert drive.tell(run=True, speed=0.8)
    assert drive.tell() == []


def test_a_drive_whose_full_scale_is_not_the_rated_frequency_is_scaled_both_ways():
    drive = Wired("abb-acs580", full_scale="60 Hz")
    assert drive.show({3: 0x0337, 4: 10000}).speed == pytest.approx(0.6)
    assert drive.tell(run=True, speed=0.9) == [(0, (0x047F, 15000))]


@pytest.mark.parametrize("speed", [-0.5, float("nan")])
def test_a_pump_is_never_asked_to_turn_backwards(speed):
    assert Wired("abb-acs580").tell(run=True, speed=speed) == [(0, (0x047F, 0))]


def test_no_value_codes_from_a_drive_are_not_numbers():
    drive = Wired("abb-acs580")
    assert drive.show({3: 0xFFFF}).quality is Quality.NO_VALUE
    reading = drive.show({3: 0x0337, 4: 0x8000, 20227: 0xFFFF, 20228: 0x7FFF})
    assert (reading.quality, reading.speed, reading.power) == (Quality.GOOD, None, None)
