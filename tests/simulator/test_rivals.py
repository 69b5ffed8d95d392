import pytest

from simulator.rivals import RIVALS
from simulator.runner import simulate
from tests.plants import example_station, scenario_for


def run(strategy, name, load, more="", duration="40 min"):
    station = example_station(name)
    scenario = scenario_for(station, load, f"noise: 0.2 %\n{more}", duration)
    return simulate(station, scenario, RIVALS[strategy](station), record=10)


def pumps_running(result):
    return [name for name, pump in result.plant.pumps.items() if pump.drive.running]


@pytest.mark.parametrize("strategy", ["cascade", "guideline36"])
@pytest.mark.parametrize(
    ("load", "pumps"), [("10 L/s", ["P4"]), ("25 L/s", ["P1"]), ("55 L/s", ["P1", "P2"])]
)
def test_a_compensating_rival_holds_the_pressure_with_the_pumps_that_the_load_needs(strategy, load, pumps):
    result = run(strategy, "booster", load)
    assert pumps_running(result) == pumps
    assert result.plant.delivery_pressure() == pytest.approx(3e5, abs=5e3)


def test_constant_pressure_wastes_the_design_flows_friction():
    plant = run("constant-pressure", "booster", "25 L/s").plant
    spare = plant.layout.main.loss(0.064) - plant.layout.main.loss(0.025)
    assert plant.delivery_pressure() == pytest.approx(3e5 + plant.layout.fluid.pressure(spare), abs=5e3)


def test_guideline36_adds_a_pump_on_flow_where_cascade_still_has_speed_to_spare():
    assert len(pumps_running(run("cascade", "booster", "31 L/s"))) == 1
    assert len(pumps_running(run("guideline36", "booster", "31 L/s"))) == 2


def test_a_rival_replaces_a_tripped_pump():
    result = run("cascade", "booster", "25 L/s", "events: [{at: 20 min, trip: lead}]")
    assert pumps_running(result) == ["P2"]
    assert result.summary.control.trips[0].recovered_after_s < 40


def test_cascade_does_without_a_flow_meter():
    assert run("cascade", "apartments", "6 L/s").summary.control.within_band_fraction == 1


def test_on_off_alternates_at_full_speed_between_its_levels():
    result = run("on-off", "lift-station", "15 L/s")
    starts = [pump.starts for pump in result.summary.pumps.values()]
    assert (min(starts) >= 1, max(starts) - min(starts) <= 1, max(result.trace["P1_speed"])) == (
        True,
        True,
        1,
    )
    assert (result.summary.level.lowest_m, result.summary.level.highest_m) == pytest.approx((1.1, 2), abs=0.1)


@pytest.mark.parametrize(("load", "count"), [("33 L/s", 1), ("58 L/s", 2)])
def test_constant_level_holds_the_level(load, count):
    result = run("constant-level", "lift-station", load)
    assert (result.plant.source_level, len(pumps_running(result))) == (pytest.approx(2, abs=0.02), count)
