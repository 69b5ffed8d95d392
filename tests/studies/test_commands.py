import json
import re
import subprocess
import sys
from html.parser import HTMLParser

import pytest

from dutypoint.cli import COMMANDS, main
from dutypoint.commands.ctl import join_name
from tests.studies.stations import BOOSTER, MODEL, SOUND, changed, text
from tests.studies.test_heads import DUPLEX
from tests.support import ROOT, shared

HOURS = "flow (L/s),hours\n35,5000\n50,3000\n80,760\n"
AWKWARD = "<b>$x^$[/]"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.text += data + "\n"


@pytest.fixture
def dutypoint(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "station.yaml").write_text(text(BOOSTER))
    (tmp_path / "hours.csv").write_text(HOURS)

    def run(*arguments, station=None):
        if station:
            (tmp_path / "station.yaml").write_text(text(station), encoding="utf-8")
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return run


def test_check_gives_hilltop_s_setpoint_term_by_term(dutypoint):
    code, out, _ = dutypoint("check", shared("stations/hilltop.yaml"), "--json")
    (monitor,) = json.loads(out)["monitors"]
    heads = [monitor[f"{term}_head_m"] / 0.3048 for term in ("working", "friction", "static", "setpoint")]
    assert (code, monitor["sensor"]) == (0, "discharge")
    assert heads == pytest.approx([92.4, 38.9, 25, 156.2], rel=0.005)


@pytest.mark.parametrize(
    ("name", "ids"), [("hilltop", ["aor-gap", "por-gap"]), ("riverside", ["single-point", "run-out"])]
)
def test_the_reference_stations_have_warnings_only(dutypoint, name, ids):
    code, out, _ = dutypoint("check", shared(f"stations/{name}.yaml"), "--json")
    assert (code, [finding["id"] for finding in json.loads(out)["findings"]]) == (0, ids)


def test_an_error_level_finding_exits_with_1_and_comes_first(dutypoint):
    faulty = changed(BOOSTER, pumps={"P3": None}, delivery={"min_flow": None})
    code, out, _ = dutypoint("check", "station.yaml", "--json", station=faulty)
    first, *rest = json.loads(out)["findings"]
    assert (code, first["id"], first["severity"]) == (1, "firm-capacity", "error")
    assert {finding["severity"] for finding in rest} == {"warning"}
    code, out, _ = dutypoint("check", "station.yaml")
    assert code == 1
    assert "error [firm-capacity]" in out and "Remedy: Add a pump" in out


def test_a_wiring_mistake_is_bad_input_with_its_line(dutypoint):
    drive = {"drive": {"bus": "panel", "unit": 1, "profile": "abb-acs850"}}
    wired = changed(BOOSTER, buses={"panel": {"tcp": "127.0.0.1:502"}}, pumps={"P1": drive})
    code, out, err = dutypoint("check", "station.yaml", "--json", station=wired)
    line = next(i for i, row in enumerate(text(wired).splitlines(), 1) if "acs850" in row)
    (mistake,) = json.loads(out)["mistakes"]
    assert (code, mistake["line"], mistake["key"]) == (2, line, "pumps.P1.drive.profile")
    assert f"station.yaml:{line}: " in err and "abb-acs580" in err


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_plain_help(dutypoint, name):
    code, out, _ = dutypoint(name, "--help")
    assert code == 0 and out.startswith(f"Usage: dutypoint {name} ")
    assert ("\nOptions:\n" in out) == ("[OPTIONS]" in out) == (" --" in out)
    assert not re.search(r"[{<│]|\[\[|None", out)
    assert dutypoint(name, "-h") == dutypoint("help", name) == (code, out, "")


def test_ctl_takes_a_pump_s_name_of_two_words_and_wants_the_station_first(dutypoint):
    pumps = ["Pump 1", "Pump 1 east"]
    assert join_name(["mode", "Pump", "1", "80", "%"], pumps) == ["mode", "Pump 1", "80", "%"]
    assert join_name(["reset", "Pump", "1", "east"], pumps) == ["reset", "Pump 1 east"]
    code, _, err = dutypoint("ctl", "status")
    assert code == 2 and "dutypoint ctl STATION status" in err


def test_a_drive_profile_of_one_s_own_counts_as_an_input(dutypoint, tmp_path):
    profile = (ROOT / "controller/field/profiles/abb-acs580.yaml").read_text()
    (tmp_path / "mine.yaml").write_text(profile)
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "history.csv").write_text("")
    drive = {"drive": {"bus": "panel", "unit": 1, "profile": "mine.yaml"}}
    wired = changed(
        BOOSTER,
        buses={"panel": {"tcp": "127.0.0.1"}},
        pumps={"P1": drive},
        pump_models={"m": {"rated_frequency": "50 Hz"}},
    )
    code, _, err = dutypoint("check", "station.yaml", "--report", "mine.yaml", station=wired)
    assert code == 2 and "one of this command's inputs" in err
    assert (tmp_path / "mine.yaml").read_text() == profile
    code, _, err = dutypoint("calibrate", "station.yaml", "history.csv", "--write", "elsewhere/copy.yaml")
    assert code == 2 and "would not find the files" in err


def test_the_review_loads_nothing_too_heavy_for_the_service():
    probe = "import sys, dutypoint.review.design; print({'numpy', 'matplotlib', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True).strip() == "set()"


def test_evaluate_prices_every_method(dutypoint):
    code, out, _ = dutypoint("evaluate", "station.yaml", "hours.csv", "--json", "--price", "0.3")
    methods = json.loads(out)["methods"]
    assert code == 0
    assert " ".join(methods) == (
        "throttling bypass on-off two-speed slip-drive constant-pressure flow-compensation least-energy"
    )
    assert all(method["cost"] == pytest.approx(0.3 * method["energy_kwh"]) for method in methods.values())


def test_a_series_gives_what_its_hours_give(dutypoint, tmp_path):
    rows = "".join(f"2025-03-01 {hour:02}:00;{'63,0' if hour < 18 else '90,0'}\n" for hour in range(24))
    (tmp_path / "day.csv").write_text(f"time;pumped\n{rows}")
    (tmp_path / "hours.csv").write_text("flow (L/s),hours\n35,6570\n50,2190\n")
    options = "--column", "pumped", "--unit", "m3/h", "--scale", "2"
    series = json.loads(dutypoint("evaluate", "station.yaml", "day.csv", "--json", *options)[1])
    hours = json.loads(dutypoint("evaluate", "station.yaml", "hours.csv", "--json")[1])
    for name, method in hours["methods"].items():
        assert series["methods"][name]["energy_kwh"] == pytest.approx(method["energy_kwh"])


@pytest.mark.parametrize(
    "option",
    ["--price=-1", "--price=nan", "--trim-cost=inf", "--scale=0", "--scale=nan", "--motor-efficiency=0.95"],
)
def test_a_senseless_option_is_refused(dutypoint, option):
    code, out, err = dutypoint("evaluate", "station.yaml", "hours.csv", option)
    assert (code, out) == (2, "")
    assert option.split("=")[0].split("-")[-1] in err


def test_a_profile_of_no_flow_is_refused(dutypoint, tmp_path):
    (tmp_path / "hours.csv").write_text("flow (L/s),hours\n0,8760\n")
    assert dutypoint("evaluate", "station.yaml", "hours.csv") == (2, "", "hours.csv: every flow is zero\n")


@pytest.mark.parametrize("target", ["station.yaml", "./hours.csv", "curve.csv", "missing/report.html", "."])
def test_a_report_overwrites_no_input_and_is_refused_before_the_work(dutypoint, tmp_path, target):
    curve = MODEL["curve"]
    rows = "".join(
        f"{q},{h},{e}\n" for q, h, e in zip(curve["flow"], curve["head"], curve["efficiency"], strict=True)
    )
    (tmp_path / "curve.csv").write_text(f"flow (L/s),head (m),efficiency (%)\n{rows}")
    filed = BOOSTER | {"pump_models": {"m": MODEL | {"curve": "curve.csv"}}}
    code, out, err = dutypoint("evaluate", "station.yaml", "hours.csv", "--report", target, station=filed)
    assert (code, out) == (2, "")
    assert "cannot be written" in err
    assert not any("<html" in path.read_text() for path in tmp_path.iterdir())


@pytest.mark.parametrize("name", SOUND)
def test_every_kind_of_station_has_a_self_contained_design_report(dutypoint, tmp_path, name):
    assert dutypoint("check", "station.yaml", "--report", "r.html", station=SOUND[name])[0] == 0
    page = Page(tmp_path / "r.html")
    assert page.tags.count("svg") == 3
    assert all(link.startswith("#") for link in page.links) and "script" not in page.tags
    for words in ("No problem found", "System curve", "POR, 65 to 120 %", "Hydraulic profile", "Least NPSHa"):
        assert words in page.text


def test_users_text_stays_text_on_the_terminal_and_in_a_report(dutypoint, tmp_path):
    awkward = changed(BOOSTER, tariff={"currency": "<i>$[/]$"}, pumps={"P1": None, "_泵 1": {"model": "m"}})
    code, out, _ = dutypoint("evaluate", "station.yaml", "hours.csv", "--report", "r.html", station=awkward)
    page = Page(tmp_path / "r.html")
    assert code == 0
    assert "<i>$[/]$" in out and "<i>$[/]$" in page.text and "i" not in page.tags
    assert "P2, P3, _泵 1 (m)" in page.text


def test_a_chart_keeps_awkward_labels_and_the_peak_of_a_long_record(tmp_path):
    from dutypoint.reports.charts import Panel, time_plot

    values = [0.0] * 100_000
    values[54_321], values[10] = 700.0, float("nan")
    chart = time_plot(range(100_000), [Panel(AWKWARD, {"_first": values})], AWKWARD)
    (tmp_path / "r.html").write_text(chart, encoding="utf-8")
    page = Page(tmp_path / "r.html")
    assert page.text.count(AWKWARD) == 2 and "b" not in page.tags
    assert "_first" in page.text and "\n600\n" in page.text
    assert len(chart) < 100_000


@pytest.mark.parametrize(
    ("name", "load", "held"),
    [
        ("booster", "load: {constant: 45 L/s}", "Working pressure"),
        ("well", "load: {constant: 45 L/s}", "Stop level"),
        ("tower", "load: {constant: 45 L/s}", "Tank"),
        ("series", "", "In the main"),
        ("loop", "load: {constant: 3000 kW}", "Return"),
    ],
)
def test_a_simulation_s_report_has_its_figures_plots_and_alarms(dutypoint, tmp_path, name, load, held):
    (tmp_path / "run.yaml").write_text(
        f"version: 1\nduration: 10 min\n{load}\nevents: [{{at: 5 min, trip: P1}}]"
    )
    code, out, err = dutypoint(
        "simulate", "station.yaml", "run.yaml", "--json", "--report", "r.html", station=SOUND[name]
    )
    assert code == 0, err
    page = Page(tmp_path / "r.html")
    assert page.tags.count("svg") == 4
    for words in (held, f"{json.loads(out)['energy_kwh']:.3g} kWh", "Of BEP flow, %", "Alarms and commands"):
        assert words in page.text


def test_the_trace_and_the_report_cannot_share_a_file(dutypoint, tmp_path):
    (tmp_path / "run.yaml").write_text("version: 1\nduration: 1 min\nload: {constant: 45 L/s}")
    code, _, err = dutypoint("simulate", "station.yaml", "run.yaml", "--trace", "out", "--report", "./out")
    assert code == 2 and "both the trace and the report" in err


def test_check_gives_the_duty_to_buy_and_draws_the_system_before_a_pump_is_chosen(dutypoint, tmp_path):
    code, out, _ = dutypoint("check", "station.yaml", "--report", "system.html", station=DUPLEX)
    assert code == 0
    assert "Each must give 400 gpm at 45.1 ft" in out and "3 × gate valve" in out
    assert "Design point" in Page(tmp_path / "system.html").text
    heads = json.loads(dutypoint("check", "station.yaml", "--json")[1])["total_dynamic_head"]
    assert heads["worst_m"] == pytest.approx(45.2 * 0.3048, rel=0.005)


def test_an_example_is_found_by_its_name_unless_a_file_has_that_name(dutypoint, tmp_path):
    assert json.loads(dutypoint("check", "nameplate", "--json")[1])["station"] == "nameplate"
    (tmp_path / "nameplate").write_text(text(BOOSTER))
    assert json.loads(dutypoint("check", "nameplate", "--json")[1])["station"] == "trial"


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--pipe-diameter", "250 mm"], "more than the main's 300 mm"),
        (["--pipe-diameter", "400"], "needs a unit"),
        (["--add-pump", "mm"], "did you mean 'm'"),
    ],
)
def test_an_alteration_that_cannot_be_priced_is_refused(dutypoint, flags, words):
    code, _, err = dutypoint("evaluate", "station.yaml", "hours.csv", *flags)
    assert code == 2 and words in err
