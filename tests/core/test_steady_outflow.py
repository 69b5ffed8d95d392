"""Stations that never stop pumping."""

from itertools import pairwise

from tests.core.manoeuvre import Manoeuvre, control, steps
from tests.plants import example_station


def tunnel(*settings, min_run="10 min", pump_down="12 h"):
    """A wide well, and pumps with so little range that many inflows lie between one pump and two."""
    return example_station(
        "lift-station",
        control("min_running: 1", "scan: 5 s", "tuning: {response: 4 min}", *settings),
        ("elevation: 9 m", "elevation: 11 m"),
        ("elevation: 0.25 m", "elevation: 0 m"),
        ("area: 4 m2", "area: 30 m2"),
        ("min_speed: 55 %", f"min_speed: 95 %\n    min_run: {min_run}\n    rest: {min_run}"),
        ("every: 12 h", f"every: {pump_down}"),
    )


def test_an_inflow_between_two_choices_of_pumps_is_buffered_between_the_levels():
    station = Manoeuvre(tunnel(), "43 L/s")
    run = station.after(300, 3 * 3600)
    low, high = run.span("level")
    assert low > 1.05
    assert high < 2.05
    assert {len(moment.speeds) for moment in run} == {1, 2}
    assert min(after - before for before, after in pairwise(station.times("start")[1:])) > 1200
    assert station.alarms == set()


def test_a_pump_down_that_leaves_a_pump_running_stays_clear_of_the_low_level():
    station = Manoeuvre(tunnel(pump_down="2 h"), "41 L/s")
    run = station.after(7200, 3600)
    assert 0.85 < run.span("level")[0] < 1.0
    assert "" not in run.lineups()
    assert station.alarms == set()


def test_a_pumps_least_run_gives_way_before_the_well_is_empty():
    load = steps("L/s", 54, 37, 37, 37, 37, 37, 37, every="15 min")
    station = Manoeuvre(tunnel(min_run="3 h"), load)
    run = station.after(60, 3600)
    assert 0.85 < run.span("level")[0] < 1.0
    assert "" not in run.lineups()
    assert station.alarms == set()
