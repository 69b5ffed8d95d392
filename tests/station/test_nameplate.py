"""A station file that tells only what can be read on site."""

import pytest

from controller.hydraulics import typical
from controller.hydraulics.operating import operating_point
from controller.station.layout import Layout
from controller.station.load import load_station
from controller.station.monitors import needed_head, pressure_monitors
from dutypoint.review.design import review
from simulator.runner import simulate
from simulator.scenario import load_scenario
from tests.station.files import BOOSTER as FULL_BOOSTER
from tests.station.files import changed, mistakes
from tests.support import CONFIG, shared

WELL = """\
version: 1
name: plate
pump_models:
  m: {rated_speed: 1450 rpm, motor: {power: 9 kW}, duty: {flow: 35 L/s, head: 15 m}}
pumps: {P1: {model: m, fixed_speed: true}, P2: {model: m, fixed_speed: true}}
source: {kind: wet_well, floor: 0 m, area: 5 m2, overflow: 3.5 m}
control: {mode: level, stop_level: 1 m, level: 2 m}
protection: {low_level: 0.6 m, high_level: 2.7 m}
sensors:
  well: {measures: source_level}
  high: {measures: high_level_switch}
  low: {measures: low_level_switch}
"""
BOOSTER = """\
version: 1
name: plate
pump_models:
  m: {rated_speed: 2900 rpm, motor: {power: 5.5 kW}, duty: {flow: 6 L/s, head: 52 m}}
pumps: {P1: {model: m}, P2: {model: m}, P3: {model: m}}
control: {mode: pressure, monitors: [{sensor: gauge, working_pressure: 4.5 bar}]}
sensors: {gauge: {measures: header_pressure}}
"""
DUTY = "duty: {flow: 35 L/s, head: 15 m}"
HEADS = "curve: {units: {flow: L/s, head: m}, flow: [0, 20, 35, 55], head: [21, 18.5, 15, 8]}"
FLOATS = changed(WELL, ("  well: {measures: source_level}\n", ""))
MAIN = "main: [{length: 300 m, diameter: 200 mm, hazen_williams: 120}]\n"
OUTLET = "delivery: {kind: outlet, elevation: 6 m}\n"


def load(text):
    return load_station("station.yaml", text)


def run(station, load):
    return simulate(
        station, load_scenario("run.yaml", station, f"version: 1\nduration: 30 min\nload: {load}")
    )


@pytest.mark.parametrize("known", ["", MAIN, OUTLET], ids=["neither", "main", "outlet"])
def test_one_pump_meets_the_estimated_system_at_its_duty_point(known):
    layout = Layout(load(WELL + known))

    def lift(flow):
        return needed_head(layout, [], flow) - layout.suction_head(1.5)

    point = operating_point([layout.pumps["P1"]], [1.0], lift)
    assert (point.flow, point.lift) == pytest.approx((0.035, 15), rel=0.01)
    assert layout.system_estimated and any("system curve is estimated" in it for it in layout.estimates)


def test_what_the_file_gives_is_kept_and_not_called_an_estimate():
    layout = Layout(load(WELL + MAIN + OUTLET))
    assert (layout.main.length, layout.outlet_head(), layout.system_estimated) == (300, 6, False)
    assert [sentence.split(" is ")[0] for sentence in layout.estimates] == [
        "The curve of P1, P2",
        "The motor efficiency of P1, P2",
    ]
    full = Layout(load(FULL_BOOSTER))
    assert full.estimates == [] and not full.pumps["P1"].curve.estimated


def test_a_head_only_curve_keeps_its_heads_and_gets_an_efficiency():
    curve = Layout(load(changed(WELL, (DUTY, HEADS)))).pumps["P1"].curve
    assert [curve.head(q) for q in (0, 0.02, 0.035, 0.055)] == pytest.approx([21, 18.5, 15, 8])
    assert (curve.estimated, curve.head_estimated) == (True, False)
    assert 0.03 < curve.bep_flow < 0.04 and 0.65 < curve.bep_efficiency < 0.82


def test_a_head_only_curve_may_come_from_a_file(tmp_path):
    (tmp_path / "c.csv").write_text("flow (L/s),head (m)\n0,21\n20,18.5\n35,15\n55,8\n")
    station = load_station(tmp_path / "s.yaml", changed(WELL, (DUTY, f"{DUTY}, curve: c.csv")))
    curve = Layout(station).pumps["P1"].curve
    assert (curve.shutoff_head, curve.bep_flow) == pytest.approx((21, 0.035))


@pytest.mark.parametrize(
    ("size", "rpm"), [("hi-pc-data-metric", 3560), ("hsy-small", 991), ("hsy-large", 743)]
)
def test_a_typical_curve_is_near_a_maker_s_in_its_preferred_region(size, rpm):
    text = changed(WELL, (DUTY, f"curve: {shared(f'data/curves/{size}.csv')}"), ("9 kW", "400 kW"))
    real = load(text).pump_models["m"].pump_curve
    point = real.bep_flow, real.bep_head, rpm / 60
    guess = typical.typical_curve(*point, typical.best_efficiency(*point))
    for flow in (0.7 * real.bep_flow, 1.2 * real.bep_flow):
        assert guess.head(flow) == pytest.approx(real.head(flow), rel=0.06)
        assert guess.efficiency(flow) == pytest.approx(real.efficiency(flow), abs=0.08)


def test_the_curve_is_steeper_at_a_higher_specific_speed():
    radial, axial = (typical.typical_curve(flow, head, 24, 0.8) for flow, head in ((0.02, 40), (0.6, 6)))
    assert radial.shutoff_head / 40 < 1.3 and axial.shutoff_head / 6 > 2


@pytest.mark.parametrize(("rpm", "hertz"), [(1450, 50), (2900, 50), (1750, 60), (3500, 60), (2200, None)])
def test_the_supply_frequency_follows_from_the_plate_s_speed(rpm, hertz):
    assert typical.supply_frequency(rpm / 60) == hertz


@pytest.mark.parametrize(
    "text", [WELL, FLOATS, changed(WELL, (DUTY, HEADS))], ids=["duty", "floats", "heads"]
)
def test_a_well_known_by_its_nameplate_passes_the_review_and_is_pumped(text):
    station = load(text)
    assert review(station).errors == 0
    summary = run(station, "{constant: 18 L/s}").summary
    assert summary.overflow_m3 == 0 and summary.starts >= 2


def test_a_booster_with_a_nameplate_and_a_gauge_holds_its_pressure_at_the_gauge():
    station = load(BOOSTER)
    layout = Layout(station)
    (monitor,) = pressure_monitors(layout)
    assert layout.fluid.pressure(monitor.setpoint_head) == pytest.approx(4.5e5)
    assert (station.control.design_flow, review(station).errors) == (0.012, 0)
    assert run(station, "{constant: 8 L/s}").summary.volume_m3 == pytest.approx(14.4, rel=0.03)


@pytest.mark.parametrize("file", [lambda: CONFIG / "nameplate.yaml", lambda: shared("stations/lane.yaml")])
def test_the_nameplate_examples_have_no_hydraulic_finding(file):
    result = review(load_station(file())).as_json()
    assert [it["id"] for it in result["findings"]] == ["single-point"]  # of their wiring
    assert len(result["estimates"]) == 3


def test_a_finding_that_rests_on_an_estimate_is_no_error():
    (finding,) = review(load(changed(WELL, ("level: 2 m", "level: 2 m, design_flow: 50 L/s")))).findings
    assert (finding.id, finding.severity, finding.estimated) == ("firm-capacity", "warning", True)


def test_a_file_with_too_little_gets_one_message_that_lists_what_is_needed():
    [mistake] = mistakes(
        "version: 1\nname: x\npump_models: {m: {aor: [40 %, 130 %]}}\npumps: {P1: {model: m}}\n"
    )
    keys = [line.split(":")[0].strip() for line in mistake.cause.splitlines()[1:-1]]
    assert keys == [
        "control",
        *(f"pump_models.m.{key}" for key in ("rated_speed", "motor", "duty")),
        "source",
        "sensors",
    ]


def test_an_empty_file_is_told_the_same():
    [mistake] = mistakes("# to do\n")
    assert mistake.cause.startswith("is empty. It needs:") and "pump_models: the nameplate" in mistake.cause


@pytest.mark.parametrize(
    ("text", "change", "key", "cause"),
    [
        (WELL, ("35 L/s", "35 m3/s"), "pump_models.m.duty", "Qmax and Hmax"),
        (WELL, ("duty:", "dutty:"), "pump_models.m.dutty", "did you mean 'duty'?"),
        (FLOATS, ("  low: {measures: low_level_switch}\n", ""), "sensors", "two floats"),
        (WELL, ("control:", "high_point: {elevation: 9 m, distance: 5 m}\ncontrol:"), "high_point", "`main`"),
    ],
)
def test_a_slip_in_a_nameplate_file_is_one_mistake(text, change, key, cause):
    [mistake] = mistakes(changed(text, change))
    assert mistake.key == key and cause in mistake.cause
