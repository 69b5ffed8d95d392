"""Corners of the plain controller and its take-over: series, far gauges, long mains, mixed pumps."""

import math

import pytest

from controller.core.limits import DeliveryPoint
from controller.core.records import PumpState
from controller.core.safety.plain import PlainController
from controller.core.safety.supply import at_risk, pressure_error
from tests.safety.bench import BAR, DRIVE, LONG, Bench
from tests.safety.parts import VALVED, limits_of, next_scan

FREE = (PumpState(available=True),) * 3


class Plain(PlainController):
    """On readings that stay as the bench has them."""

    def __init__(self, bench, count=0, speed=1.0, **changes):
        super().__init__(limits_of(bench, **changes))
        self.scan, self.now = next_scan(bench), 0.0
        self.take_over(count, speed)

    def take_over(self, count, speed):
        pumps = tuple(PumpState(available=True, run=i < count) for i in range(3))
        super().take_over(self.scan.measured._replace(speeds=(speed,) * 3), pumps)

    def run(self, seconds=1, most=3):
        for _ in range(seconds):
            self.now += 1
            self.update(self.now, 1.0, self.scan.measured, self.scan.settings.values, FREE, most)
        return self


def test_pumps_in_series_all_run_when_the_meter_fails():
    assert Plain(Bench("transfer").read(meter=None), series=True).run().count == 3


@pytest.mark.parametrize(("speed", "stay"), [(0.7, 2), (0.52, 1)])
def test_pumps_in_series_leave_by_their_share_of_the_lift_and_not_by_flow(speed, stay):
    bench = Bench().read(header=4.25 * BAR, meter=0.015)
    assert Plain(bench, 2, speed, series=True).run(31).count == stay


def test_the_first_pump_in_series_starts_for_the_whole_lift():
    assert Plain(Bench().read(header=3.8 * BAR), series=True).run().speed == pytest.approx(0.79, abs=0.03)


@pytest.mark.parametrize("count", [1, 2])
def test_with_no_meter_a_second_pump_leaves_at_a_speed_at_which_the_last_stays(count):
    assert Plain(Bench().read(header=4.5 * BAR, meter=None), count, 0.818).run(31).count == 1


def test_with_no_header_gauge_it_starts_for_the_design_lift():
    bench = Bench("loop", pump="min_speed: 30 %").read(header=None, across=0.5 * BAR)
    assert Plain(bench).run().speed == pytest.approx(math.sqrt(15.3 / 66.6), abs=0.01)


def test_with_no_gauge_it_starts_for_the_worst_delivery_point():
    def speed(*heads):
        points = tuple(DeliveryPoint("working_pressure", 1, *each) for each in heads)
        return Plain(Bench().read(header=None), delivery_points=points).run().speed

    assert speed((2, 0, 0), (5, 3, 4)) == speed((12, 0, 0)) > speed((2, 0, 0))


def test_the_header_stands_in_for_a_far_gauge_less_the_friction_on_the_way():
    bench = Bench()
    limits = limits_of(bench, delivery_points=(DeliveryPoint("far", 1, 10.0, 0.0, 8.0),))
    measured = next_scan(bench).measured._replace(values=(None,) * 3, header_head=41.0)
    assert pressure_error(limits, measured, {"far": 30 * limits.weight}, 0.5) == pytest.approx(0.1)


def test_on_a_long_main_the_integral_is_slower():
    def rise(length):
        plain = Plain(Bench().read(header=4.2 * BAR), 1, 0.7, main_length=length)
        plain._friction = (1 + 0.5**2) / 2  # settled, at half the design flow
        return -plain.run(2).speed + plain.run(4).speed

    assert rise(5000.0) == pytest.approx(rise(900.0) / 2) and rise(900.0) > 0


@pytest.mark.parametrize(("length", "count", "sign"), [(900.0, 1, -1), (5000.0, 1, 1), (5000.0, 0, 0)])
def test_on_a_long_main_a_fall_in_flow_is_followed_slowly_while_pumps_run(length, count, sign):
    plain = Plain(Bench().read(header=4.35 * BAR, meter=0.01), count, 0.7, main_length=length).run()
    assert plain.count == count and (plain.speed - 0.7) * sign >= 0.001 * count


def test_it_never_counts_on_more_pumps_than_may_run():
    assert Plain(Bench("well"), 3).run(most=1).count == 1


def test_the_wait_for_another_pump_begins_when_there_is_one_and_anew_at_a_take_over():
    plain = Plain(Bench().read(header=4 * BAR), 1).run(6, most=1)
    assert plain.run(6).count == 1
    plain.take_over(1, 1.0)
    assert (plain.run(7).count, plain.run().count) == (1, 2)


def test_the_next_pump_waits_for_the_valve_of_the_last():
    plain = Plain(Bench(pump=VALVED).read(header=4 * BAR), 1).run(8)
    assert (plain.count, plain.run(30).count, plain.run(15).count) == (2, 2, 3)


def test_with_no_supply_temperature_it_gives_ample_flow():
    assert Plain(Bench("heating"), 1, 0.7, supply_temperature=None).run().speed == pytest.approx(0.72)


def test_no_flow_wanted_is_no_risk_with_no_meter_and_no_pump():
    bench = Bench("transfer").read(meter=None)
    assert not at_risk(limits_of(bench), next_scan(bench).measured, {"flow": 0.0}, False)


def test_under_plain_control_one_lost_reply_stops_no_pump():
    bench = Bench("well").ask(P1=1.0).run(5).fail("staging").run(3)
    bench.P1.linked = False
    assert "P1" in bench.run(1).told


def test_under_plain_control_a_pump_in_hand_keeps_its_start_limit():
    bench = Bench("well", pump=f"{DRIVE}, rest: 0 s", protection="max_starts_per_hour: 2").fail("staging")
    for mode in ("100 %", "off") * 2 + ("100 %",):
        bench.run(4).order("mode", "P1", mode)
    assert bench.until(lambda: bench.told, 10) == LONG and len(bench.times("start")) == 2
