import math
import random
from itertools import pairwise

import pytest
from scipy.optimize import brentq

from controller.hydraulics.fluid import FREEZING, GRAVITY, Fluid, barometric_pressure, water
from controller.hydraulics.pipes import Pipe, Pipeline, darcy_factor, valve_k
from controller.hydraulics.storage import Storage, Vessel
from controller.hydraulics.suction import NpshMargin, flow_at_submergence, submergence
from tests.hydraulics.made_up import WATER


def test_darcy_factor_solves_colebrook():
    chance = random.Random(2)
    for _ in range(200):
        reynolds, roughness = 10 ** chance.uniform(3.61, 8), 10 ** chance.uniform(-7, -1.4)
        x = brentq(lambda x, r=reynolds, e=roughness: x + 2 * math.log10(e / 3.7 + 2.51 * x / r), 1, 30)
        assert darcy_factor(reynolds, roughness) == pytest.approx(x**-2, rel=1e-3)


def test_laminar_loss_is_hagen_poiseuille():
    oil, pipe = Fluid(900, 200e-6, 0), Pipe(100, 0.1)
    expected = 32 * oil.viscosity * 100 * (0.005 / pipe.area) / (GRAVITY * 0.1**2)
    assert Pipeline([pipe], oil).loss(0.005) == pytest.approx(expected)


def test_loss_rises_steadily_from_laminar_to_turbulent_and_opposes_reverse_flow():
    line = Pipeline([Pipe(100, 0.1, roughness=1e-4)], WATER)
    losses = [line.loss(1e-4 * 1.01**i) for i in range(200)]
    assert all(1 < after / before < 1.04 for before, after in pairwise(losses))
    assert line.loss(-0.01) == -line.loss(0.01)


@pytest.mark.parametrize("distance", [0, 40, 100, 250, 999])
def test_the_parts_of_a_split_main_lose_what_the_whole_does(distance):
    main = Pipeline(
        [Pipe(100, 0.2, 120, k=3), Pipe(0, 0.1, k=2), Pipe(300, 0.15, roughness=1e-4)], WATER, 1.2
    )
    before, after = main.split(distance)
    assert before.length == pytest.approx(min(distance, 400))
    assert before.loss(0.03) + after.loss(0.03) == pytest.approx(main.loss(0.03))


def test_a_valve_drops_one_bar_at_its_kv():
    valve = Pipeline([Pipe(0, 0.1, k=valve_k(90, 0.1))], WATER)
    assert WATER.pressure(valve.loss(90 / 3600)) == pytest.approx(1e5, rel=0.002)


@pytest.mark.parametrize(
    ("celsius", "density", "centistokes", "kilopascals"),
    [(4, 1000.0, 1.567, 0.8135), (20, 998.2, 1.004, 2.339), (60, 983.2, 0.474, 19.95),
     (100, 958.4, 0.294, 101.42), (120, 943.1, 0.246, 198.67), (150, 917.0, 0.199, 476.2)],
)  # fmt: skip
def test_water_agrees_with_the_steam_tables(celsius, density, centistokes, kilopascals):
    fluid = water(FREEZING + celsius)
    assert fluid.density == pytest.approx(density, rel=0.003)
    assert fluid.viscosity * 1e6 == pytest.approx(centistokes, rel=0.025)
    assert fluid.vapour_pressure / 1000 == pytest.approx(kilopascals, rel=0.002)


def test_the_air_thins_with_altitude():
    assert [barometric_pressure(metres) for metres in (0, 2000)] == pytest.approx([101325, 79495], rel=1e-4)


def test_the_greater_npsh_margin_applies():
    assert [NpshMargin(1.3, 1.0).needed(npshr) for npshr in (2, 10)] == pytest.approx([3, 13])


def test_flow_at_submergence_undoes_submergence():
    assert flow_at_submergence(submergence(0.07, 0.25), 0.25) == pytest.approx(0.07)
    assert flow_at_submergence(0.2, 0.25) == 0


def test_a_volume_table_with_a_flat_foot_gives_one_level_for_each_volume():
    well = Storage([0, 0.4, 1, 2], [5, 5, 11, 31])
    assert [well.level(well.volume(level)) for level in (0.4, 0.7, 3)] == pytest.approx([0.4, 0.7, 3])
    assert [well.area(level) for level in (0.1, 0.7, 3)] == pytest.approx([10, 10, 20])


def test_a_vessel_is_empty_below_its_precharge_and_its_capacitance_is_its_slope():
    vessel = Vessel(2.0, 30, 10.3)
    assert vessel.liquid(29) == vessel.capacitance(29) == 0
    assert vessel.capacitance(45) == pytest.approx((vessel.liquid(45.01) - vessel.liquid(44.99)) / 0.02)
