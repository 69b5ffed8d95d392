"""A sensor fails: its fallback keeps water moving, and it comes back without a bump."""

import pytest
from controller.core.instruments import Channel

from controller.core.signals import Quality, Reading
from controller.station.layout import Layout
from tests.core.manoeuvre import Manoeuvre, steps
from tests.plants import example_station

FAILURES = ["sensor_stale", "sensor_out_of_range", "sensor_frozen"]
RISING = steps("L/s", 24, 24, 30, 24)


@pytest.mark.parametrize("failure", FAILURES)
@pytest.mark.parametrize("sensor", ["discharge", "meter", "tank"])
def test_the_curves_stand_in_for_a_gauge_or_meter(failure, sensor):
    run = Manoeuvre("booster", RISING, f"at: 300 s, {failure}: {sensor}, for: 5 min")
    assert run.after(280, 200).off("pressure", 3.0) < 0.14
    assert run.status.sensors[sensor].value is None
    assert run.run(300).off("pressure", 3.0) < 0.14
    assert run.status.sensors[sensor].value is not None
    assert run.alarms == {f"sensor-failed:{sensor}", *["control-blind"] * (sensor == "discharge")}


@pytest.mark.parametrize("failure", FAILURES)
def test_the_station_gauge_stands_in_for_a_remote_one(failure):
    station = example_station("remote-monitor")
    monitor = station.control.monitors[0]
    flow = f"{0.45 * station.control.design_flow} m3/s"
    fault = f"at: 400 s, {failure}: {monitor.sensor}, for: 5 min"
    run = Manoeuvre(station, flow, fault, more="plant: {friction: 130 %}")
    assert run.after(380, 600).off("pressure", monitor.working_pressure / 1e5) < 0.14
    assert run.alarms == {f"sensor-failed:{monitor.sensor}"}


def with_twin_gauge():
    twin = "  spare: {measures: header_pressure, scale: {raw: [0, 16000], value: [0 bar, 10 bar]}}\n  meter:"
    return example_station("booster", ("  meter:", twin))


def test_a_second_sensor_takes_over():
    run = Manoeuvre(with_twin_gauge(), RISING, "at: 300 s, sensor_stale: discharge")
    assert run.after(280, 300).off("pressure", 3.0) < 0.05
    assert run.status.controlled.value == pytest.approx(3e5, rel=0.03)


def test_twins_that_disagree_are_alarmed():
    run = Manoeuvre(with_twin_gauge(), "24 L/s", "at: 100 s, sensor_offset: spare, by: 1 bar")
    run.run(200)
    assert run.alarms == {"sensors-disagree:spare"}


def test_a_gauge_that_reads_more_than_the_pumps_can_make_is_alarmed():
    run = Manoeuvre("booster", "24 L/s", "at: 200 s, sensor_offset: discharge, by: 1.2 bar")
    run.run(700)
    assert "readings-disagree" in run.alarms


@pytest.mark.parametrize("failure", FAILURES)
@pytest.mark.parametrize("inflow", [(8, 8, 45), (45, 45, 8)])
def test_the_floats_stand_in_for_a_level(failure, inflow):
    load = steps("L/s", *inflow, inflow[-1], inflow[-1], every="10 min")
    run = Manoeuvre("lift-station", load, f"at: 500 s, {failure}: well")
    lowest, highest = run.run(2400).span("level")
    assert lowest > 0.6 and highest < 3.3
    assert "sensor-failed:well" in run.alarms


@pytest.mark.parametrize("noise", ["0 %", "0.2 %"])
def test_a_level_stuck_at_a_plausible_value_is_found_before_the_high_float(noise):
    run = Manoeuvre("lift-station", "10 L/s", "at: 700 s, sensor_frozen: well", noise=noise)
    assert run.run(1300).span("level")[1] < 2.4
    assert run.alarms == {"sensor-failed:well"}


def test_a_quiet_sensor_on_a_steady_process_is_not_frozen():
    run = Manoeuvre("booster", "24 L/s", noise="0 %")
    run.run(1800)
    assert run.alarms == set()


@pytest.mark.parametrize(("decay", "quality"), [(0.9, Quality.GOOD), (1.0, Quality.FROZEN)])
def test_a_signal_that_rings_down_to_rest_is_not_frozen_but_one_that_stops_dead_is(decay, quality):
    channel = Channel("meter", Layout(example_station("booster")), max_age=4)
    values = [0.02 + (0.005 if i % 7 < 5 else 0.0005) * (-decay) ** i for i in range(60)]
    for time, value in enumerate(values + values[-1:] * 30):
        channel.read(Reading(value, Quality.GOOD, time), time)
    assert channel.quality is quality


def test_a_quiet_meter_that_is_frozen_is_found_by_the_curves():
    run = Manoeuvre("booster", steps("L/s", 16, 16, 30, 30), "at: 200 s, sensor_frozen: meter", noise="0 %")
    run.run(900)
    assert "sensor-failed:meter" in run.alarms


def test_a_level_that_reads_low_is_corrected_by_the_high_float():
    run = Manoeuvre("lift-station", "12 L/s", "at: 100 s, sensor_offset: well, by: -1.1 m")
    lowest, highest = run.run(2400).span("level")
    assert lowest > 0.7 and highest < 3.1
    assert "sensor-failed:well" in run.alarms


@pytest.mark.parametrize("switch", ["high_float", "low_float"])
def test_a_stuck_float_is_believed_first_and_then_set_aside(switch):
    run = Manoeuvre("lift-station", "12 L/s", f"at: 300 s, stuck_float: {switch}, state: on")
    run.run(900)
    assert f"sensor-failed:{switch}" in run.alarms
    lowest, highest = run.run(1200).span("level")
    assert lowest > 1.0 and highest < 2.2


@pytest.mark.parametrize(("example", "load"), [("booster", "24 L/s"), ("mixed-starters", "30 L/s")])
def test_a_meter_that_dies_at_zero_stops_no_pump(example, load):
    run = Manoeuvre(example, load)
    setting = run.station.control.monitors[0].working_pressure / 1e5
    run.run(300)
    meter = run.station.sensors_of("station_flow")[0]
    run.plant._instruments[meter]._truth, run.plant._instruments[meter]._deviation = lambda: 0.0, 0.0
    assert run.after(120, 300).off("pressure", setting) < 0.15
    assert run.alarms == {f"sensor-failed:{meter}"}
