"""Runs a case under both controllers, with the same commands and the same outages."""

import json
import time

from benchmarks.campaign.features.draw import HOURS, draw
from benchmarks.campaign.features.judge import judge, verdict_on
from benchmarks.campaign.features.lies import Liar
from benchmarks.campaign.features.record import FeatureRecorder
from benchmarks.campaign.run import crash_in_words, plain_for, plain_record
from controller.core.scan import Controller
from controller.core.signals import DriveCommand, Outputs
from simulator.plant import Plant


def run_seed(seed, hours=HOURS, cache_folder=None):
    start, case = time.process_time(), draw(seed, hours)
    plain = plain_record(case, cache_folder, run)
    try:
        verdict = judge(case, run(case, Controller), plain)
    except Exception as error:
        verdict = verdict_on(case)
        verdict.findings["crash"] = crash_in_words(error)
    verdict.cpu = time.process_time() - start
    return verdict


def run(case, make_controller=None, observer=None):
    """Under the plain controller unless given another. That one keeps all it knows through a restart, as a
    PLC does, and has no stage that could lie.
    """
    station, scenario = case.loaded
    plant, dt = Plant(station, scenario), station.control.scan
    liar = Liar(case.lie, station, lambda: plant.time) if case.lie else None

    def start(*memory):
        controller = make_controller(station, *memory)
        if liar:
            liar.mislead(controller)
        return controller

    controller = start() if make_controller else plain_for(case)
    recorder, orders, restarts = FeatureRecorder(plant), _orders(scenario), case.restarts[::-1]
    stopped = Outputs({name: DriveCommand() for name in station.pumps})
    scanned_at = back_at = 0.0
    for _ in range(round(scenario.duration / dt)):
        now = plant.time
        while restarts and restarts[-1]["at"] <= now:
            back_at = max(back_at, now + restarts.pop()["outage"])
            if make_controller:
                controller = start(json.loads(json.dumps(controller.memory())))
        if now < back_at:
            outputs = stopped if case.watchdog and now - scanned_at > case.watchdog else Outputs()
            recorder.note_outage()
        else:
            commands = []
            while orders and orders[-1][0] <= now:
                commands.append(orders.pop()[1])
            plant.inputs.unix_time, scanned_at = scenario.clock + now, now
            outputs = controller.scan(now, plant.inputs, commands)
            recorder.note_commands(commands)
        plant.step(dt, outputs)
        recorder(outputs)
        if observer:
            observer(plant, outputs, controller)
    return recorder.record


def _orders(scenario):
    """Operators' commands and the market's prices, latest first. One sent in an outage waits for its end."""
    orders = [(event.at, event.command) for event in scenario.events if event.command]
    orders += scenario.market.announcements(scenario.clock, scenario.duration) if scenario.market else []
    return sorted(orders, key=lambda order: order[0])[::-1]
