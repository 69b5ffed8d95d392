"""`check` names each part whose failure alone would leave a station blind or unpumped."""

import pytest

from dutypoint.review.design import review
from tests.studies.stations import BOOSTER, LOOP, TOWER, TRANSFER, WELL, changed, station

BARE_WELL, BARE_TOWER = (changed(base, sensors={"high": None}) for base in (WELL, TOWER))
BARE_BOOSTER = changed(BOOSTER, sensors={"spare": None})
BUSES = {"a": {"tcp": "127.0.0.1:5020"}, "b": {"tcp": "127.0.0.1:5021"}}


def said(base, **changes):
    found = [it for it in review(station(base, **changes)).findings if it.id == "single-point"]
    assert all(it.severity == "warning" and not it.estimated for it in found)
    return [f"{it.message} {it.remedy}" for it in found]


@pytest.mark.parametrize(
    ("base", "sensor", "cure"),
    [
        (BARE_WELL, "well", "high float"),
        (BARE_TOWER, "tank", "header"),
        (BARE_BOOSTER, "gauge", "second gauge"),
    ],
)
def test_a_lone_sensor_is_named_with_its_cure(base, sensor, cure):
    (text,) = said(base)
    assert f"Sensor {sensor} " in text and cure in text


@pytest.mark.parametrize(
    ("base", "sensor", "stands_in"),
    [
        (BARE_WELL, {"measures": "source_level"}, True),
        (BARE_WELL, {"measures": "high_level_switch"}, True),
        (BARE_WELL, {"measures": "level_switch", "level": "3 m"}, True),
        (BARE_WELL, {"measures": "level_switch", "level": "1 m"}, False),
        (BARE_WELL, {"measures": "low_level_switch", "level": "0.5 m"}, False),
        (BARE_TOWER, {"measures": "header_pressure"}, True),
        (BARE_TOWER, {"measures": "source_level"}, False),
        (BARE_BOOSTER, {"measures": "delivery_pressure"}, True),
        (BARE_BOOSTER, {"measures": "station_flow"}, True),
        (BARE_BOOSTER, {"measures": "source_level"}, False),
    ],
)
def test_only_a_sensor_that_can_show_the_same_stands_in(base, sensor, stands_in):
    assert bool(said(base, sensors={"other": sensor})) != stands_in


def test_a_well_with_two_floats_depends_on_the_one_that_starts_it():
    floats = {
        name: {"measures": "level_switch", "level": at} for name, at in (("stop", "1 m"), ("go", "2.5 m"))
    }
    (text,) = said(BARE_WELL, control={"sensor": None}, sensors={"well": None, **floats})
    assert "Sensor go " in text


@pytest.mark.parametrize("base", [LOOP, TRANSFER])
def test_a_station_that_runs_on_safely_by_its_curves_is_left_alone(base):
    assert said(base) == []


def wired(high, drives):
    """The transmitter is unit 1 on bus a."""
    sensors = {
        "well": {"read": {"bus": "a", "unit": 1, "table": "input", "address": 0}, "unit": "mm"},
        "high": {"read": {"bus": high[0], "unit": high[1], "table": "discrete", "address": 0}},
    }
    pumps = {
        f"P{n}": {"drive": {"bus": bus, "unit": 10 + n, "profile": "abb-acs580"}}
        for n, bus in enumerate(drives, start=1)
    }
    model = {"m": {"rated_frequency": "50 Hz"}}
    return changed(WELL, buses=BUSES, sensors=sensors, pumps=pumps, pump_models=model)


@pytest.mark.parametrize(
    ("high", "drives", "point"),
    [
        (("a", 1), "aab", "Unit 1 on bus a carries every level sensor."),
        (("a", 2), "aab", "Bus a carries every level sensor."),
        (("b", 2), "bbb", "Bus b carries every pump's run command."),
        (("a", 2), "aaa", "Bus a carries every level sensor and every pump's run command."),
    ],
)
def test_a_well_that_hangs_on_one_module_or_bus_needs_a_healthy_relay(high, drives, point):
    (text,) = said(wired(high, drives))
    assert text.startswith(point) and "relays.healthy" in text
    relay = {"healthy": {"bus": "a", "unit": 1, "table": "coil", "address": 7}}
    assert said(wired(high, drives), relays=relay) == []


def test_a_well_that_is_spread_over_two_buses_needs_none():
    assert said(wired(("b", 2), "aab")) == []


def test_a_lone_pump_is_warned_of_once():
    lone = station(WELL, pumps={"P2": None, "P3": None}, control={"design_flow": None})
    (finding,) = review(lone).findings
    assert "only pump" in finding.message and "standby" in finding.remedy
