"""`dutypoint init`"""

import json
import random
import shlex
from pathlib import Path

import pytest

from controller.field.checks import load_wired_station
from controller.field.profile import built_in_names
from controller.station.layout import Layout
from dutypoint.commands.init import init
from dutypoint.examples import EXAMPLES
from dutypoint.outputs import create_output
from dutypoint.review.design import review
from simulator.runner import simulate
from simulator.scenario import load_scenario

PLATE = "--flow 30L/s --head 14m --power 7.5kW --speed 1460".split()  # noqa: SIM905
WELL = [*PLATE, "--size", "2.4m", "--overflow", "3.4m"]
TOWN = """\
[PUMPS]
 9     a b HEAD one
 10    a b HEAD three
 well#2 a b HEAD full
 old   a b POWER 50
[CURVES]
 one   1500 250
 three 0 104
 three 2000 92
 three 4000 63
 full  0 200
 full  500 190
 full  1000 160
 full  1500 100
 eta   500 60
 eta   1000 78
 eta   1500 65
[ENERGY]
 Pump well#2 Efficiency eta
[OPTIONS]
 Units GPM
"""


def written(dutypoint, *flags, **answers):
    ran = dutypoint("init", "s.yaml", *flags, **answers)
    assert ran.code == 0, ran.err
    assert dutypoint("check", "s.yaml", "--json").code == 0
    return load_wired_station("s.yaml")


def refused(dutypoint, *flags, **answers):
    ran = dutypoint("init", "s.yaml", *flags, **answers)
    assert ran.code == 2 and not Path("s.yaml").exists()
    return ran.err


def summary_of(station, load):
    scenario = load_scenario("r.yaml", station, f"version: 1\nduration: 20 min\nload: {{constant: {load}}}")
    return simulate(station, scenario).summary


@pytest.mark.parametrize("more", ["", "--sensors floats", "--sensors transmitter --drive danfoss-fc202"])
def test_a_nameplate_and_a_well_give_a_short_file_that_pumps_with_no_alarm(dutypoint, more):
    station = written(dutypoint, *WELL, *more.split())
    assert station.pump_models["pump"].duty_point == (0.03, 14) and station.source.diameter == 2.4
    assert "--drive" in more or [it.id for it in review(station).findings] == ["single-point"]
    assert len(Path("s.yaml").read_text().splitlines()) < 55
    summary = summary_of(station, "14 L/s")
    assert summary.starts and not summary.overflow_m3 and not summary.alarms


def test_a_booster_takes_its_units_from_the_flow(dutypoint):
    plate = "--flow 90gpm --head 74psi --power 7.5hp --speed 3500rpm --pressure 65psi"
    station = written(dutypoint, *plate.split())
    assert (station.units, station.pump_models["pump"].rated_frequency) == ("us", 60)
    assert station.pump_models["pump"].duty.head == pytest.approx(52.1, abs=0.2)
    assert summary_of(station, "80 gpm").volume_m3 == pytest.approx(6.06, rel=0.03)


def test_a_tank_is_filled_between_its_levels(dutypoint):
    station = written(dutypoint, *WELL, "--lift", "8 m")
    assert (station.control.mode, station.delivery.floor) == ("tank", 8)
    assert station.control.level < station.control.stop_level < station.protection.high_level < 3.4


def test_every_answer_reaches_the_file_as_people_type_it(dutypoint):
    flags = {
        "name": "Mølle 2", "pumps": "3", "flow": "108 m³/h", "head": "14,5 m", "power": "7.5 KW",
        "speed": "1,460 rpm", "current": "15.2", "size": "4.5 m²", "overflow": "11'", "stop-level": "90 cm",
        "start-level": "1.8 m", "high-level": "2.6 m", "low-level": "0.5 m", "bus": "127.0.0.1:1502",
        "page": "[::1]:8080", "broker": "localhost:1884",
    }  # fmt: skip
    station = written(dutypoint, *(f"--{name}={text}" for name, text in flags.items()))
    model, control, protection = station.pump_models["pump"], station.control, station.protection
    assert (station.name, len(station.pumps), station.buses["panel"].tcp) == ("Mølle 2", 3, flags["bus"])
    assert (*model.duty_point, model.motor.current, station.source.area) == pytest.approx(
        (0.03, 14.5, 15.2, 4.5)
    )
    levels = protection.low_level, control.stop_level, control.level, protection.high_level
    assert levels == pytest.approx((0.5, 0.9, 1.8, 2.6))
    assert (station.http.address, station.mqtt.address) == (("::1", 8080), ("localhost", 1884))
    assert "guess" not in Path("s.yaml").read_text()


def test_what_is_guessed_is_said_and_marked(dutypoint):
    assert "start level 1.6 m" in dutypoint("init", "s.yaml", *WELL).out
    assert [line for line in Path("s.yaml").read_text().splitlines() if "1.6 m" in line and "guess" in line]


@pytest.mark.parametrize("seed", range(12))
def test_any_sensible_answers_pass_check(dutypoint, seed):
    draw = random.Random(seed)
    flow, head = 10 ** draw.uniform(0.3, 2.7), draw.uniform(5, 80)
    flags = [f"--flow={flow * 15.85:.4g}gpm" if seed % 2 else f"--flow={flow:.3g}L/s", f"--head={head:.3g}m"]
    flags += [
        f"--power={flow * head / draw.uniform(35, 65):.3g}kW",
        f"--speed={draw.choice([960, 1750, 2200])}",
    ]
    flags += [
        f"--pumps={draw.choice([1, 2, 3, 12])}",
        f"--drive={draw.choice(['starter', *built_in_names()])}",
    ]
    basin = [f"--size={draw.uniform(1, 9):.2g}m", f"--overflow={draw.uniform(1, 12):.2g}m"]
    kinds = [basin, [*basin, f"--lift={head / 2:.2g}m"], [f"--pressure={head / 9:.2g}bar"]]
    assert (
        written(dutypoint, *flags, *kinds[seed % 3]).control.mode == ("level", "tank", "pressure")[seed % 3]
    )


def test_it_asks_and_a_wrong_answer_costs_no_other(dutypoint):
    answers = ["", "", "30", "30 L/s", "", "14 m", "7.5 W", "1460", "", "2.4 m", "3.4 m", "", "1.8 m", ""]
    again = ["", "", "7.5 kW"]
    ran = dutypoint("init", "s.yaml", typed="\n".join([*answers, *again, ""]))
    assert ran.code == 0 and all(
        words in ran.err for words in ("needs a unit", "is needed", "check the units")
    )
    station = load_wired_station("s.yaml")
    assert (station.pump_models["pump"].motor.power, station.control.level) == (7500, 1.8)


def test_beside_flags_it_asks_only_for_what_is_needed(dutypoint):
    assert written(dutypoint, *PLATE, piped="2 m\n3 m\n").source.overflow == 3


def test_too_little_gets_one_message_that_lists_what_is_needed(dutypoint):
    lines = refused(dutypoint, "--flow", "30 L/s").splitlines()
    assert [line.split()[0] for line in lines[1:]] == ["--head", "--power", "--speed", "--size", "--overflow"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--flow 30", "--flow: 30 needs a unit"),
        ("--head=-3m", "--head: must be above zero"),
        ("--flow 30m3/s", "--flow, --head, --power: "),
        ("--start-level 1m --stop-level 2m", "--stop-level, --start-level: "),
        ("--start-level 4m", "--start-level"),
        ("--drive abb", "abb-acs580"),
        ("--pumps 13", "1 to 12"),
        ("--name a/b", "cannot be a name"),
        ("--kind well --pressure 3bar", "--pressure: has no use in a well"),
        ("--example booster", "takes only --name"),
        ("--pump 2", "needs --epanet"),
        ("--bus 'x\"}:1'", "not host:port"),
    ],
)
def test_a_wrong_flag_is_named_and_nothing_is_written(dutypoint, flags, words):
    assert words in refused(dutypoint, *WELL, *shlex.split(flags))


def test_a_file_that_check_would_fail_is_not_written(dutypoint):
    assert "--max-pressure" in refused(dutypoint, *PLATE, "--pressure", "3 bar", "--max-pressure", "2 bar")


@pytest.mark.parametrize("there", [lambda path: path.write_text("mine"), lambda path: path.symlink_to("far")])
def test_it_never_overwrites(dutypoint, tmp_path, there):
    there(tmp_path / "s.yaml")
    before = (tmp_path / "s.yaml").lstat()
    ran = dutypoint("init", "s.yaml", *WELL)
    assert ran.code == 2 and "exists already" in ran.err
    with pytest.raises(Exception, match="cannot be written"):  # one that appears while it asks
        create_output(tmp_path / "s.yaml", "other")
    assert (tmp_path / "s.yaml").lstat().st_mtime_ns == before.st_mtime_ns and not (tmp_path / "far").exists()


@pytest.mark.parametrize(("file", "name"), [("no.yaml", "no"), ("12.yaml", "12"), ("a+b #1.yml", "a-b--1")])
def test_the_station_is_named_after_its_file(dutypoint, file, name):
    assert dutypoint("init", file, "--example", "nameplate").code == 0
    assert load_wired_station(file).name == name


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_is_copied_whole_under_its_new_name(dutypoint, name):
    assert dutypoint("init", "s.yaml", "--example", name).code == 0
    assert Path("s.yaml").read_text() == EXAMPLES[name].station.read_text().replace(
        f"name: {name}", "name: s"
    )
    assert load_wired_station("s.yaml").name == "s"


def test_an_epanet_model_gives_its_pumps_and_what_it_lacks_is_an_estimate(dutypoint):
    Path("town.inp").write_text(TOWN)
    assert "Pump old is left out" in dutypoint("init", "s.yaml", "--epanet", "town.inp").out
    Path("town.inp").unlink()
    curves = {name: pump.curve for name, pump in Layout(load_wired_station("s.yaml")).pumps.items()}
    kinds = {name: (curve.head_estimated, curve.estimated) for name, curve in curves.items()}
    assert kinds == {"P9": (True, True), "P10": (False, True), "well-2": (False, False)}
    for name, gpm, feet in (("P9", 1500, 250), ("P10", 4000, 63), ("well-2", 1000, 160)):
        assert curves[name].head(gpm * 6.309e-5) == pytest.approx(feet * 0.3048, rel=1e-3)
    assert curves["well-2"].bep_efficiency == pytest.approx(0.78, abs=0.01)
    assert json.loads(dutypoint("check", "s.yaml", "--json").out)["estimates"]


def test_one_epanet_pump_may_serve_a_well(dutypoint):
    Path("town.inp").write_text(TOWN)
    flags = ["--epanet", "town.inp", "--size", "12 ft", "--overflow", "15 ft", "--power", "75 hp"]
    assert "no EPANET pump '11'" in refused(dutypoint, *flags, "--pump", "11")
    station = written(dutypoint, *flags, "--pump", "10")
    assert (list(station.pumps), station.control.mode) == (["P10"], "level")


def test_the_examples_in_the_help_work(dutypoint):
    Path("town.inp").write_text(TOWN)
    lines = [line.split()[1:] for line in init.epilog.splitlines() if "dutypoint init" in line]
    assert [dutypoint(*line).code for line in lines] == [0] * 4
