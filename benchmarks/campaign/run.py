"""Runs a case under both controllers."""

import hashlib
import json
import time
import traceback
from dataclasses import asdict
from functools import cache
from pathlib import Path

from benchmarks.campaign.draw import HOURS, draw, with_nameplate_only, with_true_file
from benchmarks.campaign.engines import open_plant
from benchmarks.campaign.judge import judge, verdict_on
from benchmarks.campaign.record import Record, Recorder
from controller.core.scan import Controller
from simulator.plain import plain_controller

_ROOT = Path(__file__).resolve().parents[2]
_PLAIN_SOURCES = ("benchmarks/campaign", "simulator", "controller/hydraulics", "controller/station")


def run_seed(seed, hours=HOURS, cache_folder=None, nameplate=False):
    start, case = time.process_time(), draw(seed, hours)
    plain = plain_record(case, cache_folder, run)
    try:
        ours = run(with_nameplate_only(case) if nameplate else case, Controller)
    except Exception as error:
        verdict = verdict_on(case)
        verdict.findings["crash"] = crash_in_words(error)
        return verdict
    verdict = judge(case, ours, plain, informed_record(case) if nameplate else None)
    verdict.cpu = time.process_time() - start
    return verdict


def crash_in_words(error):
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{error!r} at {Path(place.filename).name}:{place.lineno}"


def plain_for(case):
    """The plain controller is set up on site, for the true pumps."""
    station, scenario = case.loaded
    found = {key: getattr(scenario.true_station, key) for key in ("pumps", "source")}
    return plain_controller(station.model_copy(update=found), case.lag)


def informed_record(case):
    """What Dutypoint does with a file that is right, which a nameplate is held against."""
    return None if case.fault else run(with_true_file(case), Controller)


def run(case, make_controller=None, observer=None):
    """Under the plain controller unless given another."""
    station, scenario = case.loaded
    controller = make_controller(station) if make_controller else plain_for(case)
    scan, dt = controller.scan, station.control.scan
    with open_plant(case.plant, station, scenario) as plant:
        recorder, inputs = Recorder(plant, scenario.events[-1] if case.fault else None), plant.inputs
        for _ in range(round(scenario.duration / dt)):
            outputs = scan(plant.time, inputs)
            plant.step(dt, outputs)
            recorder(outputs)
            if observer:
                observer(plant, outputs, controller)
    return recorder.record


def plain_record(case, folder, run):
    if folder is None:
        return run(case)
    key = hashlib.sha256((_source_digest() + json.dumps(asdict(case))).encode()).hexdigest()[:16]
    path = Path(folder) / f"{case.seed}-{key}.json"
    try:
        return Record(**json.loads(path.read_text()))
    except (OSError, ValueError):
        record = run(case)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(vars(record)))
        return record


@cache
def _source_digest():
    """Of the code that a plain run depends on, so that a stale result is never used."""
    files = sorted(path for folder in _PLAIN_SOURCES for path in (_ROOT / folder).rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()
