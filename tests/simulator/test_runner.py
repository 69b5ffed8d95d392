"""The summary's figures, from runs whose answers are known."""

import tracemalloc

import pytest

from controller.core.commands import Outcome
from controller.core.signals import Event
from simulator.runner import simulate
from tests.plants import example_station, running, scenario_for


class Script:
    """A controller that sets speeds at given times, and accepts any command."""

    def __init__(self, steps):
        self.steps = steps

    def scan(self, now, inputs, commands=()):
        outputs = running(**self.steps.get(round(now), {}))
        outputs.outcomes = [Outcome() for _ in commands]
        if now == 5:
            outputs.events.append(Event("alarm", "low-pressure", ""))
        return outputs


def run(steps, more="", duration="1 h", name="booster", load="25 L/s", **options):
    station = example_station(name)
    return simulate(station, scenario_for(station, load, more, duration), Script(steps), **options)


def steady_speed(flow):
    layout = run({}, duration="1 s").plant.layout
    return layout.pumps["P1"].speed_for(flow, 12 + layout.fluid.head(3e5) + layout.main.loss(flow) - 3.5)


def test_a_steady_hour_adds_up():
    result = run({0: {"P1": steady_speed(0.025)}})
    summary = result.summary
    assert summary.energy_kwh == pytest.approx(result.plant.pumps["P1"].power / 1000, rel=0.005)
    assert summary.volume_m3 + summary.unserved_m3 == pytest.approx(90)
    assert (summary.starts, summary.alarms, summary.control.within_band_fraction) == (
        1,
        {"low-pressure": 1},
        1,
    )
    assert summary.control.mean_error < 30
    assert 0.99 < summary.por_fraction < summary.aor_fraction < 1
    assert summary.outside_aor_s == pytest.approx(3600 * (1 - summary.aor_fraction))


def test_a_new_setpoint_is_what_the_error_is_measured_from():
    more = "events: [{at: 35 min, set: working_pressure, to: 3.5}]"
    control = run({0: {"P1": steady_speed(0.025)}}, more).summary.control
    assert (control.within_band_fraction, control.below_band_s) == (0.5, 1500)
    assert control.lowest_error == pytest.approx(-5e4, rel=0.01)


def test_the_move_at_a_staging_is_the_step_in_delivery_pressure():
    speed = steady_speed(0.025)
    result = run({0: {"P1": speed}, 1000: {"P2": speed}}, record=1)
    pressures = result.trace["delivery_pressure_pa"]
    assert result.summary.control.largest_staging_move == pytest.approx(
        max(pressures[1000:]) - pressures[900]
    )


def test_recovery_is_timed_from_the_trip_and_absent_if_it_never_comes():
    speed = steady_speed(0.025)
    more = "events: [{at: 1000 s, trip: P1}, {at: 2000 s, trip: P2}]"
    first, second = run({0: {"P1": speed}, 1040: {"P2": speed}}, more).summary.control.trips
    assert (first.pump, first.at_s, second.recovered_after_s) == ("P1", 1000, None)
    assert 48 < first.recovered_after_s < 90  # 40 s idle, the ramp, and the vessel to refill


def test_starts_are_counted_in_any_sliding_hour():
    steps = {at: {"P1": 1} for at in (0, 3000, 3500, 3700, 6000)}
    steps |= {at + 100: {"P1": 0} for at in steps}
    summary = run(steps, duration="2 h").summary
    assert (summary.starts, summary.most_starts_in_a_day, summary.most_starts_in_an_hour) == (5, 5, 4)


def test_a_well_left_alone_is_scored_for_its_high_level_and_overflow():
    summary = run({}, name="fixed-speed", load="10 L/s").summary
    assert (summary.overflow_m3, summary.level.highest_m) == pytest.approx((36 - 8, 3.6))
    assert summary.level.high_level_s == pytest.approx(3600 - 450, abs=2)
    assert (summary.por_fraction, summary.specific_energy_kwh_m3) == (None, None)


def test_dry_running_and_dead_heading_are_timed():
    more = "events: [{at: 100 s, dry_run: P1, for: 50 s}, {at: 500 s, closed_valve: P1, for: 200 s}]"
    pump = run({0: {"P1": 0.9}}, more).summary.pumps["P1"]
    assert (pump.longest_dry_run_s, pump.longest_dead_head_s) == pytest.approx((50, 200), abs=2)


def test_the_observer_sees_every_step():
    times = []
    run({}, duration="5 s", observer=lambda plant, outputs: times.append(plant.time))
    assert times == [1, 2, 3, 4, 5]


def test_a_longer_run_takes_no_more_memory():
    station, peaks = example_station("booster"), []
    for duration in ("15 min", "15 min", "150 min"):
        scenario = scenario_for(station, "25 L/s", duration=duration)
        tracemalloc.start()
        simulate(station, scenario, Script({0: {"P1": 0.9}}))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + 10_000
