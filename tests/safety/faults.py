"""Ways to give a pump on the bench a fault."""

from controller.core.records import Service
from tests.safety.bench import BAR, DRIVE, Bench

QUICK = f"{DRIVE}, rest: 0 s"


def pumping(kind="booster", pump=QUICK, protection="reset_delay: 20 s", **more):
    return Bench(kind, pump=pump, protection=protection, **more).ask(P1=0.9).run(3)


def trip(bench, *pumps, **state):
    for pump in pumps or bench.drives:
        vars(bench.drives[pump]).update(faulted=True, **state)
    return bench.run(1)


def until_reset(bench, pump="P1", within=400, step=1.0):
    """Until it is back in service."""
    return bench.until(lambda: not bench.state(pump).fault, within, step)


def run_dry(bench, *pumps):
    """A meter that showed flow would refute the finding."""
    readings = dict(bench.readings)
    bench.read(**{"meter": 0.0} if "meter" in readings else {})
    for pump in pumps:
        bench.diagnose(pump, stop="dry-run")
    bench.run(1)
    for pump in pumps:
        bench.diagnose(pump)
    return bench.read(**readings)


def locked_out(fault=trip, **more):
    bench = pumping(protection="reset_delay: 20 s, auto_resets: 0", **more).run(10)
    assert fault(bench, "P1").state("P1").service is Service.LOCKED_OUT
    return bench


def short_of_pressure(bench):
    return bench.read(header=2 * BAR).run(5)


def stopped_by_a_person(**more):
    bench = pumping(**more).run(20)
    bench.P1.speed, bench.P1.starts = 0.0, False
    return bench.run(1)
