"""The gateway freezes. It is one cause for all that happens meanwhile, and no device is to blame."""

import copy

import pytest

from controller.core.signals import DriveCommand, Outputs
from tests.core.manoeuvre import Manoeuvre
from tests.safety.bench import Bench
from tests.safety.faults import pumping, trip, until_reset

WATCHDOG, FREEZE = 3, 6  # s


def freeze(run, action, stale_scans):
    """The scans that follow it still have the readings from before it."""
    plant, old = run.plant, copy.deepcopy(run.plant.inputs)
    for second in range(FREEZE):
        fed = second < WATCHDOG
        for pump in plant.pumps.values():
            pump.drive.tripped |= action == "trips" and not fed
        plant.step(1.0, run.outputs if fed else Outputs(dict.fromkeys(plant.pumps, DriveCommand())))
    for _ in range(stale_scans):
        run.events += [(plant.time, event) for event in run.controller.scan(plant.time, old).events]
        plant.step(1.0, Outputs(dict.fromkeys(plant.pumps, DriveCommand())))


@pytest.mark.parametrize("stale_scans", [0, 2])
@pytest.mark.parametrize("action", ["trips", "stops"])
@pytest.mark.parametrize(("station", "load"), [("booster", "45 L/s"), ("lift-station", "40 L/s")])
def test_pumping_resumes_within_seconds_of_each_of_two_freezes(station, load, action, stale_scans):
    run = Manoeuvre(station, load)
    run.until(lambda now: now.speeds, 300)
    for _ in range(2):
        assert run.run(40)[-1].speeds
        freeze(run, action, stale_scans)
        run.until(lambda now: now.speeds, 15)
    run.run(30)
    kinds = {alarm.partition(":")[0] for alarm in run.alarms}
    assert kinds <= {"pump-trip"}
    assert not any(pump.resets or pump.fault for pump in run.controller.safety.interlocks.pumps)


def test_a_trip_long_after_a_stall_is_the_drives_own():
    bench = pumping().run(6, step=6).run(8)
    assert until_reset(trip(bench, "P1")) == 21 and bench.state("P1").resets == 1


def test_a_gateway_that_is_always_slow_still_finds_a_persons_stop():
    bench = pumping().run(30, step=3)
    bench.P1.speed = 0.0
    assert "stopped-at-drive:P1" in bench.run(3, step=3).causes


def test_a_stall_lifts_no_stop():
    bench = Bench().ask(P1=0.9).read(level=0.5).run(4).read(level=None).run(60, step=60)
    assert not bench.run(10).told
