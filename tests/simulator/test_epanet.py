"""The plant's steady state against EPANET."""

import re
from random import Random

import pytest

from controller.station.load import load_station
from tests.epanet_network import network_of
from tests.plants import advance, example_station, plant_for, running
from tests.random_stations import random_station


def assert_agrees(plant, speeds, folder):
    advance(plant, 1500, running(**speeds), dt=5)
    branches = list(getattr(plant.station.delivery, "branches", ()))
    network = network_of(plant.station, plant.suction_head, plant.load, speeds)
    flows, heads = network.solve(folder, speeds, ["header", *(branches or ["end"])])
    assert sum(flows) > 0.001
    assert [plant.pumps[name].flow for name in speeds] == pytest.approx(flows, rel=0.01, abs=1e-5)
    assert [plant.header.head, *map(plant.delivery.head_at, branches or [None])] == pytest.approx(
        heads, rel=0.01
    )


@pytest.mark.parametrize("seed", range(40))
def test_a_random_station_agrees_with_epanet_within_one_percent(seed, tmp_path):
    random, (_, text) = Random(seed), random_station(seed)
    if "roughness" in text:  # EPANET has one friction law for all pipes
        text = text.replace("hazen_williams: 130", "roughness: 0.1 mm")
    # It knows no cavitation or vortex either, and its source holds still.
    text = re.sub(r"\n +(npshr|bell_diameter): .*", "", re.sub(r"area: \S+", "area: 100000", text))
    station = load_station("random.yaml", text)
    names = random.sample(
        list(station.pumps), random.randint(max(len(station.pumps) // 2, 1), len(station.pumps))
    )
    speeds = {name: 1.0 if station.pumps[name].is_fixed else random.uniform(0.93, 1.0) for name in names}
    load = random.uniform(0.6, 1.3) * station.control.design_flow
    assert_agrees(plant_for(station, f"{load} m3/s"), speeds, tmp_path)


@pytest.mark.parametrize(
    ("name", "load", "speeds"),
    [
        ("two-branches", "40 L/s", {"P1": 1.0, "P2": 0.97}),
        ("two-branches", "48 L/s", {"P1": 0.88, "P2": 0.88}),  # both branches go short
        ("booster", "45 L/s", {"P1": 0.95, "P4": 1.0}),
        ("series", None, {"P1": 0.9, "P3": 1.0}),
        ("brine-transfer", None, {"P1": 0.9, "P2": 0.95}),
    ],
)
def test_branches_series_pumps_and_brine_agree_with_epanet(name, load, speeds, tmp_path):
    assert_agrees(plant_for(example_station(name), load), speeds, tmp_path)
