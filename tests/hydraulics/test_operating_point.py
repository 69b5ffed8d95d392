import random

import pytest
from scipy.optimize import brentq

from controller.hydraulics.operating import lift_at, operating_point
from controller.hydraulics.roots import root
from tests.hydraulics.made_up import install, random_curve


def random_station(seed, **shape):
    chance = random.Random(seed)
    pumps = [install(random_curve(chance, **shape), k=4) for _ in range(chance.randint(1, 5))]
    speeds = [chance.uniform(0.7, 1) for _ in pumps]
    static, resistance = chance.uniform(0, 10), 20 / sum(pump.curve.bep_flow for pump in pumps) ** 2
    return pumps, speeds, lambda flow: static + resistance * flow**2


@pytest.mark.parametrize("seed", range(30))
def test_unequal_parallel_pumps_share_one_lift_on_the_system_curve(seed):
    pumps, speeds, system = random_station(seed)
    point = operating_point(pumps, speeds, system)
    assert point.lift == pytest.approx(system(point.flow), rel=1e-3)
    for pump, speed, flow in zip(pumps, speeds, point.flows, strict=True):
        if flow:
            assert pump.lift(flow, speed) == pytest.approx(point.lift, rel=1e-3)
        else:
            assert pump.lift(0, speed) <= point.lift
    assert lift_at(pumps, speeds, point.flow) == pytest.approx(point.lift, rel=2e-3)


@pytest.mark.parametrize("seed", range(10))
def test_lifts_add_in_series(seed):
    pumps, _, system = random_station(seed)
    pump = pumps[0]
    flow = brentq(lambda q: pump.lift(q, 1) + pump.lift(q, 0.95) - system(q) - 30, 0, 3 * pump.curve.bep_flow)
    point = operating_point([pump] * 3, [1, 0, 0.95], lambda q: system(q) + 30, series=True)
    assert point.flows == pytest.approx((flow, 0, flow), rel=1e-4)
    assert lift_at([pump] * 3, [1, 0, 0.95], flow, series=True) == pytest.approx(point.lift, rel=1e-3)


def test_one_pump_alone_runs_further_right_than_in_company():
    (pump, *_), _, system = random_station(3)
    alone, pair = operating_point([pump], [1], system), operating_point([pump] * 2, [1, 1], system)
    assert pair.flows[0] < alone.flow < pair.flow


@pytest.mark.parametrize("series", [False, True])
def test_nothing_flows_against_a_static_head_above_shut_off(series):
    pump = install(random_curve(random.Random(0)))
    static = 1.01 * pump.curve.shutoff_head
    point = operating_point([pump], [1], lambda flow: static + flow, series)
    assert (point.flow, point.lift) == (0, static)


@pytest.mark.parametrize("seed", range(10))
def test_a_steep_system_meets_a_drooping_curve_left_of_its_peak(seed):
    pump = install(random_curve(random.Random(seed), droop=0.35))
    flow = pump.curve.peak_flow / 2
    point = operating_point([pump], [1], lambda q: pump.lift(flow, 1) * (q / flow) ** 2)
    assert point.flow == pytest.approx(flow, rel=0.03)
    assert point.flows == pytest.approx((point.flow,))


def test_a_system_that_runs_downhill_is_solved_too():
    pump = install(random_curve(random.Random(0)))
    point = operating_point([pump], [1], lambda q: 30 * (q / pump.curve.bep_flow) ** 2 - 5)
    assert pump.lift(point.flow, 1) == pytest.approx(point.lift, rel=1e-3)


def test_root_finds_a_crossing_or_gives_the_nearer_end():
    assert root(lambda x: x**9 - 0.5, 0, 4) == pytest.approx(0.5 ** (1 / 9), abs=1e-5)
    assert root(lambda x: x + 1, 0, 4) == 0
    assert root(lambda x: x - 9, 0, 4) == 4
