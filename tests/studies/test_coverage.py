"""The served flows, against plain trial of every set of pumps."""

import random
from itertools import combinations

import numpy as np
import pytest

from controller.hydraulics.operating import lift_at
from controller.hydraulics.pump import Region
from controller.station.layout import Layout
from dutypoint.review.band import Band
from dutypoint.review.coverage import CELLS, served_flows
from dutypoint.review.design import review
from tests.studies.stations import BOOSTER, SERIES, TRANSFER, pipe, pumps, scaled_model, station

ALONE = {"P2": None, "P3": None}


def unequal(seed, count, fixed=lambda i: False):
    chance = random.Random(seed)
    return {
        "pump_models": {
            f"m{i}": scaled_model(chance.uniform(0.2, 1.4), chance.uniform(0.95, 1.1)) for i in range(count)
        },
        "pumps": {f"P{i + 1}": {"model": f"m{i}", "fixed_speed": fixed(i)} for i in range(count)},
    }


def sets(band):
    return [
        chosen for count in range(1, len(band.by_size) + 1) for chosen in combinations(band.by_size, count)
    ]


def assert_agrees(band, serves):
    top = 0.09
    served = served_flows(band.usual, Region.POR, top)
    edges = [edge for span in served for edge in span]
    flows = [q for q in np.linspace(0.002, top, 45) if all(abs(q - edge) > 2 * top / CELLS for edge in edges)]
    expected = [serves(q, band.usual.lift(q)) for q in flows]
    assert [any(low <= q <= high for low, high in served) for q in flows] == expected
    assert set(expected) == {True, False}


@pytest.mark.parametrize("seed", range(4))
def test_variable_pumps_serve_the_flows_that_trial_of_speeds_finds(seed):
    band = Band(Layout(station(BOOSTER, **unequal(seed, 3))))

    def serves(flow, lift):
        spans = {}
        for pump in band.by_size:
            points = [(pump.flow_at(lift, speed), speed) for speed in np.linspace(0.7, 1, 200)]
            good = [q for q, speed in points if pump.region(pump.bep_share(q, speed)) is Region.POR]
            spans[pump] = (min(good), max(good)) if good else (np.inf, 0)
        return any(sum(spans[p][0] for p in s) <= flow <= sum(spans[p][1] for p in s) for s in sets(band))

    assert_agrees(band, serves)


@pytest.mark.parametrize("seed", range(4))
def test_fixed_speed_pumps_ride_their_curves_above_the_setpoint(seed):
    band = Band(Layout(station(BOOSTER, **unequal(seed, 3, lambda i: True))))

    def rides(chosen, flow, needed):
        lift = lift_at(chosen, [1] * len(chosen), flow)
        return lift >= needed and all(
            p.region(p.bep_share(p.flow_at(lift, 1), 1)) is Region.POR for p in chosen
        )

    assert_agrees(band, lambda flow, lift: any(rides(chosen, flow, lift) for chosen in sets(band)))


def test_in_series_two_pumps_share_the_lift():
    band = Band(Layout(station(SERIES)))
    pump = band.by_size[0]

    def serves(flow, lift):
        speed = pump.speed_for(flow, lift / 2)
        return speed <= 1 and pump.region(pump.bep_share(flow, speed)) is Region.POR

    assert_agrees(band, serves)


def test_a_skip_band_leaves_a_gap():
    band = Band(Layout(station(TRANSFER, pumps=pumps(1, skip_bands=[["90 %", "93 %"]]) | ALONE)))
    (_, below), (above, _) = served_flows(band.usual, Region.AOR, 0.06)
    speeds = [band.by_size[0].speed_for(flow, band.usual.lift(flow)) for flow in (below, above)]
    assert speeds == pytest.approx([0.90, 0.93], abs=0.003)


@pytest.mark.parametrize("every", [1, 2, 99], ids=["all fixed", "half fixed", "all variable"])
def test_twelve_unequal_pumps_leave_no_gap_at_high_flows(every):
    many = unequal(0, 12, lambda i: (i + 1) % every == 0)
    result = review(station(BOOSTER, **many, control={"design_flow": "300 L/s"}, main=pipe(800, 500)))
    low, high = result.served[Region.POR][-1]
    assert low < 0.05 and high == pytest.approx(0.3)


@pytest.mark.parametrize("flow", ["200 m3/h", "217 m3/h"])  # multiplied and divided by 150, each shrinks
def test_rounding_leaves_no_gap_at_the_peak(flow):
    result = review(station(BOOSTER, control={"design_flow": flow}))
    assert result.served[Region.AOR][-1][1] == result.band.peak_flow
    assert not result.errors
