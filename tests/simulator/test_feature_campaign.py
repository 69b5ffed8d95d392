"""The campaign of features that meet: what it draws, that its lies are well formed, and that it can fail."""

import hashlib
import json
from dataclasses import asdict, replace
from functools import cache

import pytest

from benchmarks.campaign import __main__ as campaign
from benchmarks.campaign.draw import draw as draw_without_features
from benchmarks.campaign.features import run as runs
from benchmarks.campaign.features.draw import draw
from benchmarks.campaign.features.judge import judge, missed
from benchmarks.campaign.features.lies import LIES, Liar
from benchmarks.campaign.record import Record
from controller.core.scan import Controller
from controller.core.signals import DriveCommand, Outputs
from simulator.plant import Plant
from tests.lift.stations import DRIVE, GENERATOR, MAINS, well
from tests.plants import example_station, scenario_for

HOURS = 0.2


@cache
def cases():
    return [draw(seed, HOURS) for seed in range(150)]


def test_the_seeds_without_features_draw_the_stations_of_the_published_results():
    drawn = json.dumps([asdict(draw_without_features(seed, 0.5)) for seed in range(300)])
    assert hashlib.sha256(drawn.encode()).hexdigest().startswith("60938d8cbdffe212")


def test_every_feature_and_kind_of_fault_is_drawn():
    assert {feature for case in cases() for feature in case.features} == {
        "mains", "generator-count", "generator-kw", "inhibit", "backup", "backup-contact", "floats",
        "floats-only", "overheat", "seal", "derag", "prices", "hand", "off", "restart",
    }  # fmt: skip
    faults = {fault for case in cases() for fault in case.faults}
    assert {"meter:zero", "meter:frozen", "meter:stale", "level:stale"} <= faults
    assert {"stuck-on", "stuck-off", "chatters", "unreadable", "silent"} <= {
        it.split(":")[1] for it in faults
    }
    assert {len(case.faults) for case in cases()} == {1, 2}
    assert sum(case.lie is not None for case in cases()) == len(cases()) / 10


def test_a_seed_always_gives_the_same_case_and_its_files_load():
    for case in cases()[:20]:
        assert asdict(draw(case.seed, HOURS)) == asdict(case)
        assert case.loaded[0].name == f"campaign-{case.seed}"


@pytest.mark.parametrize(("stage", "name"), [(stage, name) for stage in LIES for name in LIES[stage]])
@pytest.mark.parametrize("example", ["lift-station", "booster"])
def test_a_lie_is_well_formed_and_differs_from_the_truth(stage, name, example):
    station = example_station(example)
    plant = Plant(station, scenario_for(station, "30 L/s", "noise: 0.2 %\ninitial: {source_level: 2.2 m}"))
    controller, told = Controller(station), []
    liar = getattr(controller, stage)

    def keep_records():
        run = liar.run
        liar.run = lambda *given: told.append(run(*given)) or told[-1]

    keep_records()
    Liar({"stage": stage, "name": name, "rhythm": "always", "at": 30}, station, lambda: plant.time).mislead(
        controller
    )
    keep_records()
    for _ in range(50):
        outputs = controller.scan(plant.time, plant.inputs)
        assert f"software-fault:{stage}" not in [event.subject for event in outputs.events]
        plant.step(1.0, outputs)
    lied = [truth != said for truth, said in zip(told[::2], told[1::2], strict=True)]
    assert len(lied) == 50 and not any(lied[:30]) and any(lied[30:])


@pytest.mark.parametrize(
    ("ours", "plain", "findings", "fails"),
    [
        ({"spill": 5.0}, {}, {"spill"}, True),
        ({"spill": 5.0}, {"spill": 2.0}, {"more-spill"}, False),
        ({"spill": 5.0}, {"spill": 4.9}, set(), False),
        ({"short": 200.0}, {"short": 10.0}, {"short"}, True),
        ({"short": 200.0}, {"short": 100.0}, {"more-short"}, False),
        ({"short": 20.0}, {}, set(), False),
        ({"breaches": {"P1 ran while off": 9}}, {}, {"breach"}, False),
        ({"alarms": [(9, "software-fault:staging", True)]}, {}, {"crash"}, True),
    ],
)
def test_only_a_crash_or_a_loss_that_the_rival_avoids_misses_the_target(ours, plain, findings, fails):
    verdict = judge(cases()[0], Record(**ours), Record(**plain))
    assert (verdict.findings.keys(), bool(missed([verdict]))) == (findings, fails)


def test_a_lie_excuses_the_fault_of_a_clever_stage_and_of_no_other():
    alarms = [(9, "software-fault:staging", True), (9, "software-fault:safety", True)]
    findings = judge(cases()[9], Record(alarms=alarms), Record()).findings
    assert findings == {"crash": "software-fault:safety@9", "stage-fault": "software-fault:staging@9"}


class Stubborn:
    """Gives every pump the same command, whatever it reads or is told."""

    command = DriveCommand(True, 1.0, valve_open=True)

    def __init__(self, station, memory=None):
        self._outputs = Outputs(dict.fromkeys(station.pumps, self.command), relays={"healthy": True})

    def scan(self, now, inputs, commands):
        return self._outputs

    def memory(self):
        return {}


class Backwards(Stubborn):
    command = DriveCommand(True, 0.6, reverse=True)


class Asleep(Stubborn):
    command = DriveCommand()


def well_case(*events, **changes):
    hot, limit = "hot: {measures: motor_overheat, pump: P1}", "generator: {max_running: 1, max_power: 10 kW}"
    station = well(MAINS, GENERATOR, hot, pump=DRIVE, protection=limit)
    listed = ", ".join(f"{{at: 60 s, {event}}}" for event in events)
    more = f"events: [{listed}]\nplant: {{generator: {{power: 30 kW}}}}"
    scenario = replace(scenario_for(station, "60 L/s", more, "4 min"), true_station=station)
    case = replace(cases()[0], **{"restarts": [], **changes})
    case.loaded = station, scenario
    return case


@pytest.mark.parametrize(
    ("events", "controller", "breaches"),
    [
        (["mode: P2, to: 'off'"], Stubborn, {"P2 ran while off"}),
        (["overheat: P1"], Stubborn, {"P1 ran while hot"}),
        (["overheat: P1", "stuck_float: hot, state: 'off'"], Stubborn, set()),
        (["power_cut: true"], Stubborn, {"the generator was stalled"}),
        ([], Backwards, {"P1 ran backwards too long", "P2 ran backwards too long"}),
    ],
)
def test_a_breach_of_protection_is_found_and_the_rival_makes_none(events, controller, breaches):
    case = well_case(*events)
    assert runs.run(case, controller).breaches.keys() == breaches
    assert not runs.run(case).breaches


def test_running_past_the_generators_limit_is_found_though_it_does_not_stall():
    class Staggered(Stubborn):
        def scan(self, now, inputs, commands):
            return Outputs({"P1": self.command, "P2": self.command if now > 120 else DriveCommand()})

    assert runs.run(well_case("power_cut: true"), Staggered).breaches.keys() == {
        "too many pumps ran on the generator",
        "too much power was drawn from the generator",
    }


@pytest.mark.parametrize("controller", [None, Controller])
def test_an_outage_stops_the_pumps_under_both_controllers_and_off_outlasts_it(controller):
    case, seen = well_case("mode: P2, to: 'off'", restarts=[{"at": 100, "outage": 40}], watchdog=5.0), []

    def look(plant, outputs, controller):
        seen.append(([name for name, pump in plant.pumps.items() if pump.drive.running], controller))

    runs.run(case, controller, look)
    assert [seen[second][0] for second in (95, 135, 235)] == [["P1"], [], ["P1"]]
    assert (seen[0][1] is not seen[-1][1]) == bool(controller)


def test_a_missed_target_fails_the_command_also_from_the_cache(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(runs, "Controller", Asleep)
    seed = next(it.seed for it in cases() if it.mode == "pressure" and not (it.features or it.lie))
    arguments = ["--features", "--seeds", str(seed), "--hours", "0.2", "--cache", str(tmp_path)]
    assert campaign.main(arguments)
    monkeypatch.delattr(runs, "plain_for")
    assert campaign.main(arguments)
    first, *_, last = capsys.readouterr().out.splitlines()
    assert first.startswith(f"{seed} pressure") and last == "Targets missed: short"


def test_show_prints_the_features_faults_commands_and_lie(capsys, tmp_path):
    case = next(it for it in cases() if it.lie and "off" in it.features)
    campaign.main(["--features", "--show", str(case.seed), "--hours", str(HOURS), "--out", str(tmp_path)])
    printed = capsys.readouterr().out
    assert all(word in printed for word in (*case.features, *case.faults, case.lie["name"], " off at "))
    assert (tmp_path / "plot.png").exists()
