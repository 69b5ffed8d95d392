import random
from itertools import accumulate, pairwise

import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from controller.hydraulics.curve import PumpCurve
from controller.hydraulics.motor import Motor
from controller.hydraulics.pchip import Pchip
from tests.hydraulics.made_up import FT, GPM, install, random_curve

SHAPES = pytest.mark.parametrize(
    "shape", [{}, {"droop": 0.35}, {"first": 3}], ids=["falling", "drooping", "no shut-off point"]
)


def curves(count=15, **shape):
    return [random_curve(random.Random(seed), **shape) for seed in range(count)]


def test_interpolation_agrees_with_scipy():
    chance = random.Random(1)
    for _ in range(100):
        xs = list(accumulate(chance.uniform(0.1, 3) for _ in range(chance.randint(2, 9))))
        ys = [chance.choice([1.0, chance.uniform(-5, 5)]) for _ in xs]
        at = np.linspace(xs[0], xs[-1], 23)
        ours, theirs = Pchip(xs, ys), PchipInterpolator(xs, ys)
        assert [ours(x) for x in at] == pytest.approx(theirs(at), abs=1e-9)
        assert [ours.with_slope(x)[1] for x in at] == pytest.approx(theirs(at, 1), abs=1e-9)


@pytest.mark.parametrize("xs", [[1], [1, 1], [2, 1]])
def test_interpolation_refuses_points_that_do_not_rise(xs):
    with pytest.raises(ValueError, match="rising order"):
        Pchip(xs, [0] * len(xs))


@SHAPES
def test_speed_for_a_point_of_the_curve_is_that_curve_s_speed(shape):
    for curve in curves(**shape):
        for speed in (0.2, 0.63, 1.0, 1.15):
            for share in np.linspace(0, 1.6, 17):
                flow = share * speed * curve.bep_flow
                assert curve.speed_for(flow, curve.head(flow, speed)) == pytest.approx(speed, rel=2e-4)


@SHAPES
def test_flow_at_a_lift_undoes_lift_at_a_flow_from_any_guess(shape):
    for curve in curves(**shape):
        pump = install(curve, k=5, head_factor=0.93)
        for speed in (0.4, 1.0):
            for share in (0.5, 0.8, 1.0, 1.4):
                flow = share * speed * curve.bep_flow
                lift = pump.lift(flow, speed)
                assert pump.speed_for(flow, lift) == pytest.approx(speed, rel=2e-4)
                for guess in (0, 0.01 * flow, 3 * flow):
                    assert pump.flow_at(lift, speed, guess) == pytest.approx(flow, rel=1e-3)


def test_no_flow_until_the_check_valve_opens():
    for curve in curves():
        pump = install(curve, k=5)
        speed = pump.opening_speed(15.0)
        assert pump.flow_at(15.0, 0.999 * speed) == 0
        assert 0 < pump.flow_at(15.0, 1.001 * speed) < 0.15 * curve.bep_flow


def test_a_drooping_curve_is_worked_right_of_its_peak():
    for curve in curves(droop=0.35):
        assert curve.droops
        lift = (curve.shutoff_head + curve.peak_head) / 2
        flow = install(curve).flow_at(lift, 1.0, guess=0.1 * curve.peak_flow)
        assert flow > curve.peak_flow
        assert curve.head(flow) == pytest.approx(lift, rel=1e-4)
        assert install(curve).flow_at(1.001 * curve.peak_head, 1.0) == 0


def test_a_curve_that_starts_level_does_not_droop():
    assert not PumpCurve([0, 1, 2, 3], [30, 30, 27, 20], [0, 0.5, 0.8, 0.7]).droops


def test_a_missing_shut_off_point_is_found_on_the_parabola():
    for whole, cut in zip(curves(), curves(first=3), strict=True):
        assert cut.shutoff_head == pytest.approx(whole.shutoff_head)


@SHAPES
def test_power_is_positive_and_has_no_steps_from_shut_off_to_run_out(shape):
    for curve in curves(**shape):
        for speed in (0.1, 0.5, 1.0):
            flows = np.linspace(0, curve.zero_head_flow * speed, 200)
            powers = [curve.specific_power(flow, speed) for flow in flows]
            assert min(powers) > 0
            assert max(abs(after / before - 1) for before, after in pairwise(powers)) < 0.03


def test_efficiency_falls_with_speed_as_sarbu_and_borza_say():
    for curve in curves():
        expected = 1 - (1 - curve.bep_efficiency) * 0.6**-0.1
        assert curve.efficiency(0.6 * curve.bep_flow, 0.6) == pytest.approx(expected)


def test_u_shaped_npshr_keeps_its_shape_and_scales_with_speed():
    curve = PumpCurve([1, 2, 3, 4], [30, 28, 24, 17], [0.5, 0.7, 0.8, 0.7], [6, 4, 5, 9])
    assert [curve.npshr(flow) for flow in (0, 1, 2, 3, 4)] == pytest.approx([6, 6, 4, 5, 9])
    assert min(curve.npshr(flow) for flow in np.linspace(0, 6, 61)) == pytest.approx(4)
    assert curve.npshr(4.5) > 9
    assert curve.npshr(2, 0.5) == pytest.approx(9 / 4)


@pytest.mark.parametrize("unknown", [None, 0])
def test_unknown_npshr_at_low_flow_is_not_taken_as_none_needed(unknown):
    curve = PumpCurve([0, 1, 2, 3], [30, 28, 24, 17], [0, 0.6, 0.8, 0.7], [unknown, unknown, 3, 5])
    assert curve.npshr(0.5) == 3


def test_a_curve_that_ends_level_still_comes_down_to_no_head():
    curve = PumpCurve([0, 1, 2, 3], [30, 26, 24, 23.9], [0, 0.6, 0.8, 0.7])
    assert curve.head(curve.zero_head_flow) == pytest.approx(0, abs=1e-3)


def test_a_trimmed_impeller_moves_the_bep_down_its_parabola():
    for curve in curves(3):
        cut = curve.trimmed(0.9)
        assert (cut.bep_flow, cut.bep_head) == pytest.approx((0.9 * curve.bep_flow, 0.81 * curve.bep_head))
        assert cut.npshr(cut.bep_flow) == pytest.approx(curve.npshr(cut.bep_flow))


@pytest.mark.parametrize(("feet", "lowest"), [(100, 0.7), (30, 0.8)])
def test_the_por_is_narrower_at_high_specific_speed(feet, lowest):
    curve = PumpCurve([0, 2000 * GPM, 3000 * GPM], [1.4 * feet * FT, feet * FT, feet * FT / 2], [0, 0.8, 0.7])
    assert curve.specific_speed(1780 / 60) == pytest.approx(1780 * 2000**0.5 / feet**0.75, rel=1e-4)
    assert curve.preferred_region(1780 / 60) == (lowest, 1.2)


def test_motor_and_drive_losses_follow_the_load():
    assert Motor(1000, 0.9, has_drive=False).electrical_power(1000) == pytest.approx(1000 / 0.9)
    assert Motor(1000, 0.9).electrical_power(500) == pytest.approx(500 + 1000 / 9 * 0.5875 + 25)
    assert Motor(1000, 0.9, loads=(0.5, 1.0), losses=(60, 100)).electrical_power(750) == pytest.approx(830)
