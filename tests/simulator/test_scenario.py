import pytest

from controller.station.errors import InputError
from controller.station.load import load_station
from dutypoint.examples import EXAMPLES, FOLDER, example
from dutypoint.review.design import review
from simulator.scenario import load_scenario
from tests.plants import example_station, scenario_for
from tests.support import shared


def refusal(text, name="booster"):
    with pytest.raises(InputError) as error:
        load_scenario("day.yaml", example_station(name), f"version: 1\nduration: 1 h\n{text}")
    return str(error.value)


@pytest.mark.parametrize(
    ("station", "scenario", "days", "first_load"),
    [("hilltop", "week", 7, None), ("hilltop", "rough-day", 1, 0.05886), ("riverside", "storm", 6, None)],
)
def test_the_reference_scenarios_load(station, scenario, days, first_load):
    folder = shared("stations")
    loaded = load_scenario(folder / f"{station}-{scenario}.yaml", load_station(folder / f"{station}.yaml"))
    assert loaded.duration == days * 86400
    assert loaded.load.at(0) == pytest.approx(first_load or 0.05, rel=1e-6 if first_load else 0.5)


def test_a_pattern_is_interpolated_scaled_and_repeated():
    more = "load: {unit: L/s, scale: 2, pattern: {every: 1 min, values: [10, 20]}}"
    load = scenario_for(example_station("booster"), more=more).load
    assert [load.at(time) for time in (0, 30, 60, 105, 150)] == pytest.approx([0.02, 0.03, 0.04, 0.025, 0.03])


def test_a_load_file_lies_beside_its_scenario_and_must_last_the_run(tmp_path):
    (tmp_path / "load.csv").write_text("time,flow (L/s)\n2024-05-01 00:00,10\n2024-05-01 01:00,-2\n")
    station, text = example_station("booster"), "version: 1\nduration: 2 h\nload: {file: load.csv}"
    assert load_scenario(tmp_path / "day.yaml", station, text).load.at(1800) == pytest.approx(0.005)
    with pytest.raises(InputError, match=r"day.yaml:2: duration: is longer than the load, which ends 1 h"):
        load_scenario(tmp_path / "day.yaml", station, text.replace("2 h", "3 h"))


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        ("trip: P9", "no pump 'P9'"),
        ("tirp: P1", "did you mean 'trip'"),
        ("trip: P1, clog: P2", "trip and clog need an event each"),
        ("for: 1 min", "say what happens"),
        ("trip: P1, by: 5 %", "`by` goes with"),
        ("clog: P1, by: 5 bar", "not of percentage"),
        ("clog: P1, by: -5 %", "must be above 0 %"),
        ("add_load: 5 psi", "not of flow"),
        ("sensor_frozen: dischrge", "did you mean 'discharge'"),
        ("sensor_offset: discharge", "needs `by`"),
        ("sensor_offset: discharge, by: 1 m", "not of pressure"),
        ("stuck_float: tank", "not a float switch"),
        ("suction_pressure: 1 bar", "needs a source of kind main"),
        ("set: level, to: 2 m", "no setting 'level'"),
        ("mode: P1, to: off, for: 1 h", "takes no `for`"),
    ],
)
def test_a_bad_event_is_refused_at_its_line(event, cause):
    message = refusal(f"load: {{constant: 9 L/s}}\nevents:\n  - {{at: 1 s, {event}}}")
    assert message.startswith("day.yaml:5: events")
    assert cause in message


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("booster", "", "load: is missing: give the station's demand"),
        ("booster", "load: {constant: -1 L/s}", "cannot be negative"),
        ("booster", "load: {pattern: {every: 1 h, values: [1]}}", "needs a `unit`"),
        ("booster", "load: {constant: 1 L/s, file: a.csv}", "give one of"),
        ("booster", "load: {file: absent.csv}", "absent.csv"),
        ("heating", "load: {constant: 5 L/s}", "not of power"),
        ("heating", "load: {constant: 5 kW}\ninitial: {main: empty}", "always full"),
        ("fixed-speed", "load: {constant: 5 L/s}\ninitial: {source_level: 9 m}", "above the overflow"),
    ],
)
def test_a_load_or_start_that_does_not_fit_the_station_is_refused(name, text, cause):
    assert cause in refusal(text, name)


def test_every_mistake_is_told_at_once():
    text = "load: {constant: 9 bar}\nnoise: lots\nplant: {pumps: {P7: {head: 90 %}}}\nevents:\n"
    message = refusal(text + "- {at: soon, trip: P1}\n- {at: 1 s, trip: P8}")
    assert [line.split(":")[1] for line in message.splitlines()] == ["3", "4", "5", "7", "8"]


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_loads_and_passes_its_design_review(name):
    station = load_station(EXAMPLES[name].station)
    assert (station.name, load_scenario(EXAMPLES[name].scenario, station).duration) == (name, 3600)
    assert not review(station).errors


def test_every_file_in_config_is_listed():
    listed = {path for item in EXAMPLES.values() for path in (item.station, item.scenario)}
    assert set(FOLDER.glob("*.yaml")) == listed
    with pytest.raises(InputError, match="did you mean 'booster'"):
        example("boster")
