"""What a tank or a well does when its level cannot be read. The tank starts at 2 m and stops at 3.5 m."""

import pytest

from tests.core.manoeuvre import Manoeuvre
from tests.safety.bench import DRIVE, LONG, STARTER, Bench, station

LOST = "at: 100 s, sensor_stale: tank"
STOP = 3.5


def tank(*events, sensors="tank", load="5 L/s", level=1.9, control=""):
    """One pump raises it by 0.1 m in a minute."""
    built = station("tank", sensors, STARTER, 2, control=f"{control}{', ' * bool(control)}scan: 4 s")
    return Manoeuvre(built, load, *events, more=f"initial: {{tank_level: {level} m}}")


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize("sensors", ["tank", "tank meter"])
def test_a_blind_tank_is_given_the_room_that_was_left_and_no_more(sensors, restarts):
    run = tank(LOST, sensors=sensors, load="1 L/s")
    for _ in range(7):
        last = run.run(200)[-1]
        if restarts:
            run.restart()
    assert not last.speeds and 3.0 < last.level <= STOP
    run.run(12)
    assert "control-blind" in run.alarms and "the tank may be full" in run.status.reason


@pytest.mark.parametrize("fault", ["sensor_frozen", "sensor_zero"])
def test_a_transmitter_that_fails_with_a_sound_signal_gains_the_tank_no_room(fault):
    run = tank(f"at: 300 s, {fault}: tank", sensors="tank meter", load="1 L/s")
    filling = run.run(1000)
    run.restart()
    filling += run.run(1000)
    assert filling.span("level")[1] < 4.0 and not filling[-1].speeds
    assert {"sensor-failed:tank", "control-blind"} <= run.alarms


def test_a_tank_whose_level_was_never_known_is_not_filled_but_hand_pumps():
    bench = Bench("tank").read(tank=None).ask(P1=1.0)
    assert not bench.run(200, step=2).told
    bench.order("mode", "P2", "100 %")
    assert bench.run(2).told == "P2"


def test_pumping_resumes_with_the_level():
    run = tank(f"{LOST}, for: 1400 s", load="15 L/s")
    assert not run.run(1490)[-1].speeds
    run.until(lambda now: now.speeds, 200)


def test_a_high_float_stands_in():
    run = tank(LOST, sensors="tank high", load="15 L/s", level=1.9)
    low, high = run.after(600, 3600).span("level")
    assert low > 1.0 and high < 4.15 and len(run.times("start")) > 1


def test_a_header_gauge_at_rest_stands_in():
    run = tank("at: 90 s, sensor_stale: tank", sensors="tank header", load="15 L/s", level=2.1)
    low, high = run.after(600, 3600).span("level")
    assert low > 1.5 and high < STOP + 0.1 and len(run.times("start")) > 1
    assert "control-blind" not in run.alarms


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize(("kind", "sensor"), [("tank", "tank"), ("well", "level")])
def test_stop_stops_the_pumps_in_auto_after_its_time_until_the_level_is_back(kind, sensor, restarts):
    bench = Bench(kind, pump=f"{DRIVE}, rest: 0 s", control="level_lost: {action: stop, after: 60 s}")
    bench.read(**{sensor: 2.2}).ask(P1=0.9).order("mode", "P2", "60 %")
    bench.run(5).read(**{sensor: None}).run(40)
    assert (bench.restart() if restarts else bench).until(lambda: bench.told == "P2") == 21 + restarts
    assert bench.messages("stop") == ["P1 stops: the level cannot be read"]
    assert bench.restart().run(20).told == "P2"
    assert bench.read(**{sensor: 2.2}).run(3).told == "P1 P2"


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize(("kind", "sensor"), [("tank", "tank"), ("well", "level")])
def test_timed_pumps_as_much_as_usual_whatever_staging_asks(kind, sensor, restarts):
    bench = Bench(kind, control="level_lost: {action: timed, after: 60 s}")
    for speed in (1.0, 0.0, 0.0) * 2:
        bench.ask(P1=speed).run(100, step=2)
    bench.read(**{sensor: None}).ask(P1=1.0, P2=1.0).run(80, step=2)
    (bench.restart() if restarts else bench).run(20, step=2)
    pumped = sum(2 * sum(bench.run(2, step=2).interlocks.speeds) for _ in range(450))
    assert pumped == pytest.approx(900 / 3, rel=0.1)
    assert bench.read(**{sensor: 2.5}).run(20).told == "P1 P2"


def test_estimate_leaves_a_blind_tank_to_the_model():
    bench = Bench("tank", control="level_lost: estimate").read(tank=3.4).ask(P1=1.0).run(5).read(tank=None)
    assert bench.until(lambda: not bench.told, 400, step=2) == LONG and "control-blind" in bench.alarms


def test_estimate_keeps_a_tank_with_a_steady_draw_between_its_levels():
    run = tank(
        "at: 1500 s, sensor_stale: tank", sensors="tank meter", load="15 L/s", control="level_lost: estimate"
    )
    low, high = run.after(1500, 3600).span("level")
    assert low > 1.5 and high < 4.0
