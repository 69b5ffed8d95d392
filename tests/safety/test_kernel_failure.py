"""A fault in the kernel itself. Nothing watches it but the healthy relay and the drives' watchdogs."""

from contextlib import contextmanager
from unittest.mock import patch

import pytest

from controller.core.records import Service
from controller.core.signals import DriveCommand
from tests.safety.bench import DRIVE, Bench
from tests.safety.faults import trip

PLACES = {
    "sensors": "controller.core.sensing.reader.SensorReader.read",
    "facts": "controller.core.safety.reading.witness.Witness.station",
    "step": "controller.core.safety.stage.step",
}
each_place = pytest.mark.parametrize("place", PLACES)
once_or_lasting = pytest.mark.parametrize("seconds", [1, 45])


@contextmanager
def broken(bench, place):
    bench.fail("safety").controller.safety._settled = ()  # or the step may have nothing to do
    with patch(PLACES[place], side_effect=ZeroDivisionError):
        yield
    bench.fail()


def pumping():
    bench = Bench("well", pump=f"{DRIVE}, rest: 0 s", protection="auto_resets: 0")
    return bench.ask(P1=0.9, P2=0.9, P3=0.9).run(8)


@each_place
@once_or_lasting
def test_the_healthy_relay_drops_under_an_alarm_and_the_kernel_starts_again(place, seconds):
    bench = pumping()
    with broken(bench, place):
        for _ in range(seconds):
            assert bench.run(1).outputs.relays == {"healthy": False, "alarm": True}
            assert not bench.outputs.drives  # so the drives' watchdogs run out
    assert bench.alarms == {"software-fault:safety"}
    assert bench.run(2).told == "P1 P2 P3" and not bench.times("stop")
    assert bench.until(lambda: bench.outputs.relays["healthy"], 70) == pytest.approx(60, abs=2)
    assert not bench.ask(P1=0.0, P2=0.0, P3=0.0).run(2).told


@each_place
@once_or_lasting
def test_a_stop_outlasts_the_failure_though_its_sensor_is_lost(place, seconds):
    bench = pumping().read(level=0.5).run(5).read(level=None)
    with broken(bench, place):
        assert bench.run(seconds).outputs.drives == dict.fromkeys(bench.drives, DriveCommand())
    assert not bench.run(70).told and bench.interlocks.held == ("low-level",)
    assert not bench.times("clear", "low-level")


@each_place
@once_or_lasting
def test_a_lock_out_a_persons_stop_and_an_off_outlast_the_failure(place, seconds):
    bench = trip(pumping(), "P1")
    bench.P1.faulted, bench.P2.speed = False, 0.0
    bench.order("mode", "P3", "off")
    bench.run(20).read(level=4.1)
    with broken(bench, place):
        bench.run(seconds)
    assert len(bench.run(90).times("start")) == 3 and not bench.told
    assert [bench.state(name).service for name in ("P1", "P2")] == [Service.LOCKED_OUT, Service.HELD]


@each_place
@pytest.mark.parametrize("after", [0, 5])
def test_an_off_is_obeyed_while_the_kernel_fails(place, after):
    bench = pumping()
    with broken(bench, place):
        assert bench.run(after).order("mode", "P2", "off").ok
        assert bench.run(1).outputs.drives == {"P2": DriveCommand()} and not bench.P2.speed
    assert bench.run(5).told == "P1 P3"


@each_place
def test_drives_whose_watchdogs_acted_meanwhile_are_started_again_with_no_reset_used(place):
    bench = pumping()
    with broken(bench, place):
        bench.run(3).P2.speed = 0.0
        trip(bench, "P1").run(3)
    assert bench.until(lambda: all(drive.speed for drive in bench.drives.values())) <= 8
    assert bench.alarms <= {"software-fault:safety", "pump-trip:P1"}


@each_place
def test_an_observer_writes_nothing_while_its_kernel_fails(place):
    bench = Bench("well", observe=True).run(3)
    bench.order("mode", "P1", "off")
    with broken(bench, place):
        assert not bench.run(3).outputs.drives and not bench.outputs.relays
