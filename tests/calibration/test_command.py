import json
import re

import pytest

from controller.station.load import load_station
from dutypoint.calibration.rewrite import with_fitted_values
from dutypoint.cli import main
from tests.calibration.records import WORN, record
from tests.station.files import CURVE, WELL, changed


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "station.yaml").write_text("# Drawn 2019\n" + WELL)
    record(tmp_path / "log.csv")

    def run(*options, code=0):
        with pytest.raises(SystemExit) as leaving:
            main(["calibrate", "station.yaml", "log.csv", *options])
        printed = capsys.readouterr()
        assert leaving.value.code == code, printed.err
        return printed.err if code else printed.out

    return run


def edit(path, pattern, new):
    path.write_text(re.sub(pattern, new, path.read_text()))


def test_the_written_station_has_the_fitted_values_and_keeps_its_comments(run, tmp_path):
    found = json.loads(run("--json", "--write", "fitted.yaml", "--until", "1 d"))
    station = load_station("fitted.yaml")
    assert station.pumps["P2"].head_factor == pytest.approx(found["pumps"]["P2"]["head_factor"])
    assert station.friction_factor == pytest.approx(1.4, abs=0.03)
    assert (found["pumps"]["P3"]["fitted"], station.pumps["P3"].efficiency_factor) == (False, 1)
    assert abs(found["held_out"]["energy_error"]) < 0.005
    assert (tmp_path / "fitted.yaml").read_text().startswith("# Drawn 2019\n")


@pytest.mark.parametrize("text", [WORN, changed(WELL, ("P3: *pump", "P3: {<<: *pump}"))], ids=["set", "flow"])
def test_values_are_set_into_any_style_of_yaml(text):
    before = load_station("", text)
    pumps = {name: p.model_copy(update={"head_factor": 0.75}) for name, p in before.pumps.items()}
    after = before.model_copy(update={"pumps": pumps, "friction_factor": 2.0})
    assert load_station("", with_fitted_values(text, before, after)) == after


def test_the_terminal_and_the_report_show_the_fit(run, tmp_path):
    edit(tmp_path / "log.csv", "Well level", "<b>Well</b> level")
    printed = run("--report", "fit.html")
    page = (tmp_path / "fit.html").read_text(encoding="utf-8")
    assert re.search(r'"P2": \{head_factor: 9[12][.\d]* %, efficiency_factor: 8[78]', printed)
    assert (page.count("<svg"), "&lt;b&gt;Well" in page, "not fitted" in page) == (3, True, True)


def test_a_mapping_names_what_the_headings_do_not(run, tmp_path):
    edit(tmp_path / "log.csv", r"P2 speed \(Hz\)", "SI-204")
    assert "P2's power but not its speed" in run(code=2)
    (tmp_path / "map.yaml").write_text("pumps: {P2: {speed: {column: SI-204, unit: Hz}}}\nignore: [P1 flow]")
    found = json.loads(run("--json", "--mapping", "map.yaml"))
    assert found["pumps"]["P2"]["head_factor"] == pytest.approx(0.92, abs=0.01)
    assert "pumps.P1.flow" not in found["columns"]


def test_a_level_that_could_be_the_wells_or_the_tanks_must_be_named(run, tmp_path):
    tank = "kind: tank, floor: 80 ft, area: 500 ft2, overflow: 15 ft"
    edit(tmp_path / "station.yaml", "kind: outlet, elevation: 90 ft", tank)
    edit(tmp_path / "log.csv", "Well level", "Level")
    assert "could be source_level or tank_level" in run(code=2)


def test_a_mapping_for_an_unknown_pump_is_refused_at_its_line(run, tmp_path):
    (tmp_path / "map.yaml").write_text("pumps:\n  P9: {speed: x}\n")
    assert run("--mapping", "map.yaml", code=2).startswith("map.yaml:2: pumps.P9: there is no 'P9'")


@pytest.mark.parametrize(
    ("pattern", "new", "cause"),
    [
        (r" \(Hz\)", "", "has no unit: Hz, rpm or %?"),
        (r"P\d", "Unit", "could each be"),
        (r"P3 flow", "P1 flow B", "could each be pumps.P1.flow"),
        (r"(?s)\n50,.*", "", "no pump in steady running"),
        (r"(?m)^((?:[^,\n]*,){4}).*", r"\1", "too little to fit to"),
    ],
)
def test_a_history_that_will_not_do_is_refused_with_the_reason(run, tmp_path, pattern, new, cause):
    edit(tmp_path / "log.csv", pattern, new)
    assert cause in run(code=2)


@pytest.mark.parametrize(
    "options", [("--write", "station.yaml"), ("--report", "log.csv"), ("--write", "no/x")]
)
def test_an_output_never_overwrites_an_input(run, options):
    assert "cannot be written" in run(*options, code=2)


def test_a_copy_that_would_lose_its_curve_file_is_refused(run, tmp_path):
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "pump.csv").write_text("Q (gpm),H (ft),Eff (%)\n0,180,0\n400,160,74\n600,135,78\n800,95,66\n")
    (tmp_path / "station.yaml").write_text(changed(WELL, (CURVE, " {file: pump.csv}")))
    assert "write it beside that file" in run("--write", "elsewhere/fitted.yaml", code=2)
