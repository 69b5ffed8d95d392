from dataclasses import replace

from benchmarks.bound import Bound
from benchmarks.strategies import limits
from simulator.rivals import RIVALS
from simulator.runner import simulate
from tests.plants import example_station, scenario_for


def summary_of(name, strategy, load):
    station = example_station(name)
    return simulate(
        station, scenario_for(station, load, duration="30 min"), RIVALS[strategy](station)
    ).summary


def missed(kind, summary, over=1.0, rivals=None):
    rows = limits(kind, summary, Bound(summary.energy_kwh / over, summary.por_fraction), rivals or {})
    return [what for what, figure, low, high in rows if not low <= figure <= high]


def test_a_booster_misses_on_energy_or_to_a_better_rival():
    summary = summary_of("booster", "cascade", "25 L/s")
    assert missed("week", summary, over=1.01) == []
    assert missed("week", summary, over=1.02) == ["energy over the bound, %"]
    assert missed("week", summary, rivals={"other": replace(summary, energy_kwh=1)}) == ["kWh against other"]


def test_a_well_misses_on_any_overflow():
    summary = summary_of("lift-station", "constant-level", "33 L/s")
    assert missed("storm", summary) == []
    assert missed("storm", replace(summary, overflow_m3=0.01)) == ["overflow, m³"]
