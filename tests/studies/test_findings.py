import re

import pytest

from controller.station.load import load_station
from dutypoint.review.design import review
from dutypoint.review.findings import TITLES
from tests.studies.stations import (
    BOOSTER,
    FIXED_WELL,
    LOOP,
    SERIES,
    SOUND,
    TOWER,
    TRANSFER,
    WELL,
    changed,
    pipe,
    pumps,
    scaled_model,
    station,
)
from tests.support import CONFIG, ROOT

ALONE = {"P2": None, "P3": None}
ANY_DEMAND = changed(BOOSTER, delivery={"min_flow": None})
HOT = {"temperature": "80 degC"}
DROOPING = {"head": [46, 48, 48.4, 46.4, 43.6, 40, 35.6, 30.4]}


def model(**keys):
    return {"pump_models": {"m": keys}}


def summit(metres):
    return {"high_point": {"elevation": f"{metres} m", "distance": "700 m"}}


def bell(**clearances):
    return {"pumps": pumps(clearances=clearances), **model(bell_diameter="250 mm")}


def with_power(kilowatts):
    return model(curve={"units": {"power": "kW"}, "power": kilowatts})


def serial_line(baud):
    drives = {f"P{i}": {"drive": {"bus": "line", "unit": i, "profile": "abb-acs580"}} for i in (1, 2, 3)}
    return {
        "buses": {"line": {"serial": "/dev/ttyUSB0", "baud": baud}},
        "pumps": drives,
        **model(rated_frequency="50 Hz"),
    }


def ranged(sensor, top, raw=(4000, 20000)):
    read = {"bus": "panel", "unit": 1, "table": "input", "address": 0}
    scale = {"raw": list(raw), "value": [f"0 {top.split()[1]}", top]}
    return {"buses": {"panel": {"tcp": "127.0.0.1"}}, "sensors": {sensor: {"read": read, "scale": scale}}}


def case(name, expected, base, **changes):
    return pytest.param(changed(base, **changes), *expected.split(), id=name)


FAULTS = [
    case("outlet above shut-off", "error no-flow", WELL, delivery={"elevation": "60 m"}),
    case("stalls at the stop level", "warning no-flow", WELL, delivery={"elevation": "51.5 m"}),
    case("an elevation as the level", "error no-lift", BOOSTER, source={"level": "797 ft"}),
    case("series too weak", "error no-flow", SERIES, delivery={"elevation": "110 m"}),
    case("one pump, no peak", "warning firm-capacity", WELL, control={"design_flow": None}, pumps=ALONE),
    case("no standby", "error firm-capacity", BOOSTER, pumps={"P3": None}),
    case("too few may run", "error firm-capacity", BOOSTER, protection={"max_running": 1}),
    case(
        "low source",
        "error firm-capacity",
        BOOSTER,
        source={"level_range": ["0 m", "3 m"]},
        control={"design_flow": "102 L/s"},
    ),
    case("high river", "error firm-capacity", WELL, delivery={"elevation_range": ["34 m", "43 m"]}),
    case("aged main", "warning firm-capacity", BOOSTER, ageing="300 %"),
    case("a single pump", "warning firm-capacity", TRANSFER, pumps=ALONE, control={"flow": "50 L/s"}),
    case(
        "loop without standby", "error firm-capacity", LOOP, pumps={"P3": None}, delivery={"flow": "90 L/s"}
    ),
    case("series without standby", "error firm-capacity", SERIES, pumps={"P3": None}),
    case("night flow", "warning aor-gap", ANY_DEMAND),
    case("setpoint far too small", "error aor-gap", TRANSFER, control={"flow": "5 L/s"}),
    case("well pumps near shut-off", "error aor-gap", WELL, delivery={"elevation": "51.5 m"}),
    case("night flow, less deep", "warning por-gap", BOOSTER, delivery={"min_flow": "20 L/s"}),
    case("high lift", "warning por-gap", TOWER, delivery={"floor": "46 m"}),
    case("low lift on a drive", "warning run-out", WELL, delivery={"elevation": "25 m"}),
    case("low lift, fixed speed", "error run-out", FIXED_WELL, delivery={"elevation": "25 m"}),
    case("small motor", "error motor-overload", BOOSTER, **model(motor={"power": "26 kW"})),
    case(
        "in the service factor",
        "warning motor-overload",
        BOOSTER,
        **model(motor={"power": "26 kW", "service_factor": 1.15}),
    ),
    case("only beyond the POR", "warning motor-overload", WELL, delivery={"elevation": "25 m"}),
    case(
        "brine",
        "error motor-overload",
        WELL,
        fluid={"specific_gravity": 1.2},
        main=[{"length": "800 m", "diameter": "300 mm", "roughness": "0.1 mm"}],
    ),
    case("droop", "warning drooping-curve", BOOSTER, **model(curve=DROOPING)),
    case(
        "droop shuts the lag out",
        "error drooping-curve",
        WELL,
        delivery={"elevation": "48 m"},
        **model(curve=DROOPING),
    ),
    case("suction lift", "error npsh-margin", BOOSTER, pumps=pumps(elevation="9 m")),
    case("hot water", "error npsh-margin", WELL, fluid={"temperature": "95 degC"}),
    case("margin short at run-out", "warning npsh-margin", BOOSTER, pumps=pumps(elevation="7.6 m")),
    case(
        "margin short at the peak", "error npsh-margin", BOOSTER, protection={"npsh_margin": {"head": "11 m"}}
    ),
    case("first in series", "error npsh-margin", SERIES, pumps={"P1": {"elevation": "10 m"}}),
    case(
        "shallow bell",
        "error submergence",
        WELL,
        control={"stop_level": "0.5 m"},
        **model(bell_diameter="250 mm"),
    ),
    case(
        "bell shallow at BEP",
        "warning submergence",
        WELL,
        control={"stop_level": "0.6 m"},
        **model(bell_diameter="250 mm"),
    ),
    case("narrow bell", "warning bell-velocity", WELL, **model(bell_diameter="150 mm")),
    case("wide bell", "warning bell-velocity", WELL, **model(bell_diameter="400 mm")),
    case("bell on the floor", "warning bell-clearance", WELL, **bell(floor="50 mm")),
    case("bell far from the floor", "warning bell-clearance", WELL, **bell(floor="200 mm")),
    case("bell by the wall", "warning bell-clearance", WELL, **bell(wall="150 mm")),
    case("bells side by side", "warning bell-clearance", WELL, **bell(neighbour="40 mm")),
    case("a hill on the way", "error flashing", WELL, profile=[{"elevation": "47 m", "distance": "300 m"}]),
    case("hot water under vacuum", "warning flashing", TRANSFER, fluid=HOT, source={"pressure": "-0.7 bar"}),
    case(
        "hot water lifted to a pump with no NPSHr",
        "error flashing",
        TRANSFER,
        fluid=HOT,
        pumps=pumps(elevation="9 m", suction=pipe(10, 150)),
        **model(curve={"npshr": None}),
    ),
    case("vacuum over the source", "warning npsh-margin", TRANSFER, source={"pressure": "-0.95 bar"}),
    case(
        "a main at high pressure",
        "error firm-capacity",
        WELL,
        delivery={"pressure_range": ["0 bar", "1 bar"]},
    ),
    case("short only at the stop level", "warning firm-capacity", WELL, control={"design_flow": "107 L/s"}),
    case("narrow main", "warning main-velocity", BOOSTER, main=pipe(50, 200)),
    case("wide main", "error main-velocity", WELL, main=pipe(800, 700)),
    case("scouring takes two", "warning main-velocity", WELL, main=pipe(800, 400)),
    case("no minimum velocity", "warning main-velocity", WELL, control={"min_velocity": None}),
    case("tiny well", "error starts-per-hour", FIXED_WELL, source={"area": "0.8 m2"}),
    case("small well", "warning starts-per-hour", FIXED_WELL, source={"area": "2 m2"}),
    case("tiny tank", "error starts-per-hour", TOWER, delivery={"area": "0.3 m2"}),
    case("stop below the peak", "error setpoint-pressure", BOOSTER, protection={"max_pressure": "3.8 bar"}),
    case("stop just above it", "warning setpoint-pressure", BOOSTER, protection={"max_pressure": "4.1 bar"}),
    case("weak pipe", "error shut-off-pressure", BOOSTER, main=pipe(rating="5 bar")),
    case("heads add in series", "error shut-off-pressure", SERIES, main=pipe(rating="9 bar")),
    case("stop below shut-off", "warning shut-off-pressure", BOOSTER, protection={"max_pressure": "5 bar"}),
    case("ten-bar pipe", "warning surge", BOOSTER, main=pipe(rating="10 bar")),
    case(
        "high precharge",
        "warning vessel-precharge",
        BOOSTER,
        vessel={"volume": "1 m3", "precharge": "3.7 bar"},
    ),
    case("tall siphon", "error siphon-limit", WELL, **summit(47)),
    case("suction in a supply main", "warning siphon-limit", BOOSTER, **summit(39)),
    case("summit above shut-off", "error priming-head", WELL, **summit(54)),
    case("summit near shut-off", "warning priming-head", WELL, **summit(51.5)),
    case(
        "power against efficiency",
        "warning curve-data",
        BOOSTER,
        **with_power([9, 12, 14, 15, 16, 17, 18, 19]),
    ),
    case("reservoir under its stop", "error low-source", BOOSTER, protection={"low_level": "3.5 m"}),
    case("level above the transmitter", "error sensor-range", WELL, **ranged("well", "2 m")),
    case("setpoint above the gauge", "error sensor-range", BOOSTER, **ranged("gauge", "3 bar")),
    case(
        "stop above the gauge",
        "warning sensor-range",
        BOOSTER,
        protection={"max_pressure": "7 bar"},
        **ranged("gauge", "6 bar"),
    ),
    case("scaled in mA", "warning sensor-range", WELL, **ranged("well", "4 m", (4, 20))),
    case("slow serial line", "warning bus-budget", BOOSTER, **serial_line(1200)),
    case("one gauge", "warning single-point", BOOSTER, sensors={"spare": None}),
]

NEAR_MISSES = {
    "a bypass carries the night": changed(ANY_DEMAND, bypass={"flow": "35 L/s", "pressure": "3 bar"}),
    "a large vessel carries it": changed(ANY_DEMAND, vessel={"volume": "80 m3", "precharge": "3 bar"}),
    "strong pipe": changed(BOOSTER, main=pipe(rating="25 bar"), protection={"max_pressure": "6 bar"}),
    "modest siphon": changed(WELL, **summit(42)),
    "deep bell": changed(WELL, **model(bell_diameter="250 mm")),
    "a bell with room": changed(WELL, **bell(floor="100 mm", wall="187.5 mm", neighbour="70 mm")),
    "a low hill": changed(WELL, profile=[{"elevation": "42 m", "distance": "300 m"}]),
    "a flush scours the main": changed(WELL, control={"min_velocity": None, "flush": {"every": "1 d"}}),
    "a later stage is fed": changed(SERIES, pumps={"P3": {"elevation": "10 m"}}),
    "power that agrees": changed(BOOSTER, **with_power([15, 16.8, 18.6, 20.4, 22.2, 24.5, 27.2, 31.1])),
    "a fast serial line": changed(BOOSTER, **serial_line(19200)),
    "a transmitter that reaches": changed(WELL, **ranged("well", "4 m")),
    "no peak is given": changed(WELL, control={"design_flow": None}, pumps={"P3": None}),
}


def findings(base, **changes):
    return {finding.id: finding for finding in review(station(base, **changes)).findings}


@pytest.mark.parametrize("name", SOUND | NEAR_MISSES)
def test_a_sound_station_has_no_findings(name):
    assert [str(finding) for finding in findings((SOUND | NEAR_MISSES)[name]).values()] == []


@pytest.mark.parametrize(("faulty", "severity", "id"), FAULTS)
def test_a_fault_is_found_with_figures_and_a_remedy(faulty, severity, id):
    finding = findings(faulty)[id]
    assert finding.severity == severity, finding
    assert finding.figures and finding.remedy
    assert re.search(r"\d", finding.message) or id == "single-point"  # which names a part, not a figure


def test_every_finding_is_provoked_by_a_test():
    assert {fault.values[2] for fault in FAULTS} == set(TITLES)


def test_the_manual_lists_every_finding():
    manual = (ROOT / "docs/studies.md").read_text().partition("### Findings")[2].partition("\n#")[0]
    assert re.findall(r"^\| `([a-z-]+)` ", manual, re.MULTILINE) == list(TITLES)


def test_a_pump_that_adds_to_gravity_is_needed():
    downhill = {"delivery": {"elevation": "-5 m"}}
    assert "no-lift" not in findings(TRANSFER, main=pipe(11000), **downhill)
    assert "no-lift" in findings(TRANSFER, main=pipe(100), **downhill)


def test_firm_capacity_leaves_out_the_largest_pump():
    # With no friction, a pump gives 50 L/s at the 40 m lift and the doubled one 100 L/s.
    level = {"main": pipe(1), "delivery": {"elevation": "43 m"}, "control": {"flow": "120 L/s"}}
    big = {"pump_models": {"big": scaled_model(flow=2)}, "pumps": {"P2": {"model": "big"}}}
    finding = findings(TRANSFER, **level, **big)["firm-capacity"]
    assert "With P2 out" in finding.message
    assert finding.figures["firm_capacity_m3s"] == pytest.approx(0.100, rel=0.002)
    assert finding.figures["capacity_m3s"] == pytest.approx(0.200, rel=0.002)


def test_starts_are_most_frequent_at_half_the_pump_s_flow():
    found = findings(FIXED_WELL, main=pipe(1), delivery={"elevation": "42.5 m"}, source={"area": "1 m2"})
    assert found["starts-per-hour"].figures["starts_per_hour"] == pytest.approx(3600 * 0.05 / 6, rel=0.002)


def test_a_small_vessel_s_starts_are_told_with_the_low_flow_gap():
    finding = findings(
        ANY_DEMAND, vessel={"volume": "1 m3", "precharge": "3 bar"}, control={"sleep_boost": "0.5 bar"}
    )["aor-gap"]
    # The gas is at 4.01 bar when empty, 4.59 at the setpoint and 5.09 when boosted.
    stored = (4.01 / 4.59) ** (1 / 1.2) - (4.01 / 5.09) ** (1 / 1.2)
    starts = int(re.search(r"(\d+) starts an hour", finding.message)[1])
    assert starts == pytest.approx(900 * finding.figures["to_m3s"] / stored, rel=0.02)


@pytest.mark.parametrize("path", sorted(CONFIG.glob("*-scenario.yaml")), ids=lambda path: path.stem)
def test_no_example_has_an_error(path):
    example = review(load_station(str(path).replace("-scenario.yaml", ".yaml")))
    assert [str(finding) for finding in example.findings if finding.severity == "error"] == []


def test_npsh_is_judged_at_the_low_level_stop():
    low = {"pumps": pumps(elevation="6 m")}
    assert "npsh-margin" not in findings(BOOSTER, **low)
    finding = findings(BOOSTER, **low, protection={"low_level": "0.5 m"})["npsh-margin"]
    assert finding.figures["npsha_m"] == pytest.approx(10.34 - 0.17 + 0.5 - 6, abs=0.02)


def test_equal_pumps_share_a_finding_in_the_station_s_units():
    finding = findings(BOOSTER, units="us", **model(motor={"power": "30 hp"}))["motor-overload"]
    assert finding.pumps == ("P1", "P2", "P3")
    assert "gpm" in finding.message and "30 hp motor" in finding.message


def test_the_speed_limit_offered_as_a_remedy_cures_the_overload():
    small = model(motor={"power": "24 kW"})
    limit = re.search(r"max_speed to (\d+ %)", findings(WELL, **small)["motor-overload"].remedy)[1]
    assert "motor-overload" not in findings(WELL, **small, pumps=pumps(max_speed=limit))


def test_what_cannot_be_checked_is_said_and_is_not_a_finding():
    bare = review(station(WELL, control={"design_flow": None}, **model(curve={"npshr": None})))
    assert bare.findings == []
    for missing in ("design_flow", "NPSHr", "bell_diameter", "rating"):
        assert missing in " ".join(bare.unchecked)
