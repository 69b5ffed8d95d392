"""The kernel's own tests for a pump that is dry or shut in."""

import pytest

from tests.safety.bench import BAR, DRIVE, LONG, Bench

# At full speed the pump takes 12 kW with no flow, and 20 kW at its best efficiency.
DRY, IDLE, LOADED = 4e3, 13e3, 21e3


def in_hand(*failing, kind="booster", sensors=None, speed="100 %", pump=DRIVE, **more):
    """P1 is in hand, and P2 is there only to show that there is a supply."""
    bench = Bench(kind, sensors, pump=f"{pump}, rest: 0 s", count=2, protection="reset_delay: 20 s", **more)
    bench.order("mode", "P2", "off")
    bench.order("mode", "P1", speed)
    return bench.run(10).fail(*failing).run(1)


def stops_after(bench, within=80, step=1.0):
    return bench.until(lambda: "P1" not in bench.told, within, step)


def starts_after(bench, within=60, step=1.0):
    return bench.until(lambda: "P1" in bench.told, within, step)


@pytest.mark.parametrize(
    ("readings", "power", "speed", "fault", "seconds"),
    [
        ({"meter": 0.0}, DRY, "100 %", "dry-run", 24),
        ({"meter": 0.0}, 0.5 * DRY, "70 %", "dry-run", 24),
        ({"meter": None}, DRY, "100 %", "dry-run", 24),
        ({"meter": 0.0}, IDLE, "100 %", "dead-head", 60),
        ({"meter": 0.0}, None, "100 %", "dead-head", 60),
        ({"meter": None, "header": 2 * BAR}, IDLE, "100 %", "dead-head", 60),
        ({"meter": 0.03}, DRY, "100 %", None, LONG),  # the meter shows that the power reads wrong
        ({"meter": 0.0}, LOADED, "100 %", None, LONG),  # and here the power shows that the meter does
        ({"meter": None}, IDLE, "100 %", None, LONG),  # demand is low
        ({"meter": None, "header": 2 * BAR}, None, "100 %", None, LONG),
        ({"meter": 0.0}, 9e3, "85 %", None, LONG),  # more speed may yet open its check valve
        ({"meter": 0.0}, 500.0, "50 %", "dry-run", 24),
    ],
)
def test_a_pump_that_moves_no_water_is_stopped_on_the_absolute_tests(readings, power, speed, fault, seconds):
    bench = in_hand("diagnostics", speed=speed).read(**readings)
    bench.P1.power = power
    assert stops_after(bench, step=2) == pytest.approx(seconds, abs=2)
    assert not fault or f"{fault}:P1" in bench.run(2).causes


def test_a_dry_pump_beside_one_that_delivers_is_stopped():
    bench = in_hand("diagnostics")
    bench.order("mode", "P2", "100 %")
    bench.P1.power, bench.P2.power = DRY, LOADED
    assert stops_after(bench) < 26 and bench.told == "P2"


def test_a_pump_on_its_ramp_is_not_judged():
    bench = in_hand("diagnostics").read(meter=0.0)
    bench.P1.power, bench.P1.top = 0.0, 0.45
    assert stops_after(bench, 30) == LONG


@pytest.mark.parametrize(
    ("power", "fall", "level", "seconds"),
    [(DRY, 0.0, 3.5, 24), (IDLE, -0.002, 3.5, 60), (DRY, 0.005, 3.5, LONG), (DRY, 0.0, 4.1, LONG)],
)
def test_in_a_well_with_no_meter_a_fall_or_a_high_level_forbids_the_stop(power, fall, level, seconds):
    bench = in_hand("diagnostics", kind="well").read(level=level).run(4)
    bench.P1.power = power

    def stopped():
        return not bench.read(level=bench.readings["level"] - fall).told

    assert bench.until(stopped, 70) == seconds


def test_a_falling_source_is_no_proof_of_flow_at_a_booster():
    bench = in_hand("diagnostics").read(meter=0.0)
    bench.P1.power = DRY
    assert bench.until(lambda: not bench.read(level=bench.readings["level"] - 0.01).told) == 24


def test_a_pump_stopped_on_one_witness_runs_on_while_the_well_is_high():
    bench = in_hand("diagnostics", kind="well")
    bench.P1.power = DRY
    assert stops_after(bench) < 30 and starts_after(bench.read(level=4.1)) <= 4
    assert stops_after(bench, 200, step=2) == LONG


def test_a_pump_that_two_witnesses_show_dry_is_rested_and_never_given_up_while_the_well_is_high():
    bench = in_hand("diagnostics", kind="well", sensors="level meter").read(meter=0.0, level=4.1)
    bench.P1.power, rests = DRY, []
    for _ in range(5):
        assert stops_after(bench, step=2) <= 30
        rests.append(starts_after(bench, 400, step=2))
    assert all(20 <= rest <= 300 for rest in rests)


@pytest.mark.parametrize(
    ("readings", "power", "fault", "seconds"),
    [
        ({"meter": 0.0}, DRY, "dry-run", 152),
        ({"meter": 0.0}, IDLE, "dead-head", 152),
        ({"meter": 0.0}, None, None, LONG),
        ({"meter": None}, DRY, None, LONG),
        # Customers with next to nothing are a witness, and the wait ends with the grace.
        ({"meter": 0.0, "header": BAR}, None, "dead-head", 132),
        ({"meter": None, "header": BAR}, DRY, "dry-run", 132),
    ],
)
def test_what_working_diagnostics_miss_is_stopped_late_and_only_on_two_witnesses(
    readings, power, fault, seconds
):
    bench = in_hand().read(**readings)
    bench.P1.power = power
    assert stops_after(bench, 170, step=2) == pytest.approx(seconds, abs=4)
    assert bench.run(1).state("P1").fault == fault


@pytest.mark.parametrize(("speed", "power"), [("100 %", 10.5e3), ("30 %", 50.0)])
def test_power_near_shut_off_or_lost_in_the_losses_is_no_sign_of_dry_running(speed, power):
    bench = in_hand("diagnostics", speed=speed, pump="min_speed: 30 %").read(meter=0.0)
    bench.P1.power = power
    assert "dry-run:P1" not in bench.run(30).causes


@pytest.mark.parametrize(("speed", "power"), [("70 %", DRY / 2), ("100 %", IDLE)])
def test_a_slow_fall_in_the_well_answers_either_suspicion(speed, power):
    bench = in_hand("diagnostics", kind="well", speed=speed).read(level=3.5).run(4)
    bench.P1.power = power
    assert bench.until(lambda: not bench.read(level=bench.readings["level"] - 0.005).told, 70) == LONG


def test_low_pressure_does_not_cut_short_a_dry_pumps_wait():
    bench = in_hand("diagnostics").read(meter=None, header=BAR)
    bench.P1.power = DRY
    assert stops_after(bench) < LONG and starts_after(bench) >= 20
