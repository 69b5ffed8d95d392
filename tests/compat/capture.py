"""Makes a folder in tests/compat/released/ from a checkout of a release. It is never edited by hand.

cd RELEASE && PYTHONPATH=. python THIS_CHECKOUT/tests/compat/capture.py COMMIT
"""

import asyncio
import json
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import additions
import capture_stored
import interface
import python_names

from controller.ports.snapshot import Entry
from controller.ports.store import Store
from controller.station.load import load_station
from simulator.scenario import load_scenario
from tests.calibration.records import record
from tests.history.past import keep, play
from tests.notify.receivers import WebReceiver
from tests.rig import wait_for
from tests.station.files import WELL
from tests.support import CONFIG
from tests.web.stage import Stage

RELEASED = Path(__file__).parent / "released" / sys.argv[1]


def live_a_little(state_dir):
    """P1 is found worn, and P3 trips until it is locked out."""
    trips = ", ".join(f"{{at: {at} s, trip: P3}}" for at in range(1600, 4000, 300))
    text = f"version: 1\nduration: 1 d\nnoise: 0.2 %\nload: {{constant: 25 L/s}}\nevents: [{trips}]\n"
    text += "plant: {pumps: {P1: {head: 93 %, efficiency: 90 %}}}\ninitial: {running: {P1: 90 %}}"
    station = load_station(CONFIG / "booster.yaml")
    run = Stage(station, load_scenario("past.yaml", station, text))
    snapshots = [replace(it, time=additions.PAST + it.time) for it in play(run, 4200)]
    assert run.status.pumps["P3"].state == "locked out" and run.status.pumps["P1"].health
    with Store(state_dir) as store:
        entries = [Entry(additions.PAST + it.time, it.event) for it in run.entries]
        assert asyncio.run(store.save(run.controller.memory(), entries)) is None
    asyncio.run(keep(state_dir, station, snapshots))


def operate_and_kill(files):
    """The kill leaves write-ahead logs, a totals file, a recording, and notices that nobody took."""
    with additions.tell(interface.booster_rig(files), WebReceiver()) as rig:
        client = rig.start().client
        assert client.command("set/working_pressure", "3.2 bar", id="once", by="ann")["ok"]
        assert client.command("mode/P4", "off")["ok"]
        assert client.command("mode/P2", "85 % for 2 h")["ok"]
        assert client.command("shelve/npsh-margin:P2", "2 h")["ok"]
        first = client.state()["health"]["scan"]["count"]
        state = client.state(lambda state: state["health"]["scan"]["count"] > first + 25)
        assert state["health"]["notify"][0]["waiting"]
        rig.service.kill()
        wait_for(lambda: client.seen("online")[-1] is False)
        rig.change({"notify": None})
    return state


def write(name, parts):
    """A line for each entry, to keep the file short."""
    blocks = (
        f'"{part}": {{\n' + ",\n".join(f' "{key}": {json.dumps(row)}' for key, row in rows.items()) + "\n}"
        for part, rows in parts.items()
    )
    (RELEASED / name).write_text("{" + ",\n".join(blocks) + "}\n")


with tempfile.TemporaryDirectory() as temporary:
    kept, first, second, third = (Path(temporary, name) for name in ("kept", "first", "second", "third"))
    shutil.copytree(CONFIG, kept / "examples", copy_function=shutil.copyfile)
    (kept / "examples").chmod(0o755)
    (kept / "hours.csv").write_text("Flow (L/s),Hours\n15,3000\n30,4000\n55,1760\n")
    (kept / "well.yaml").write_text(WELL)
    record(kept / "history.csv")

    shutil.copytree(kept, first)
    live_a_little(first / "state")
    (kept / "last-state.json").write_text(json.dumps(operate_and_kill(first)))
    shutil.copytree(first / "state", kept / "state")
    shutil.copyfile(first / "station" / "booster.yaml", kept / "state" / "station.yaml")
    (kept / "meaning.json").write_text(json.dumps(interface.meaning(kept / "examples")))
    (kept / "registers.json").write_text(json.dumps(additions.registers(kept / "examples")))

    print("Kinds of stored entry:", *sorted(capture_stored.capture(kept / "stored")))
    capture_stored.flight(kept / "flight")
    replays = {name: interface.replay(kept / name) for name in ("state", "flight")}
    assert not any(replay["differences"] for replay in replays.values())
    (kept / "replays.json").write_text(json.dumps(replays))

    shutil.copytree(kept, second)
    with interface.booster_rig(second) as rig:
        documents = {"service": interface.service(rig.start()), "studies": interface.studies(second)}
    shutil.copytree(kept, third)
    with WebReceiver() as receiver, additions.tell(interface.booster_rig(third), receiver) as rig:
        rig.start().service.logs("/metrics are at")
        rig.client.state(lambda state: not state["health"]["notify"][0]["waiting"])
        (kept / "past.json").write_text(json.dumps(additions.past(rig)))
        documents["additions"] = interface.keys_of_each(additions.documents(rig, receiver))
    (kept / "keys.json").write_text(json.dumps(documents))
    RELEASED.mkdir(exist_ok=True)
    shutil.make_archive(RELEASED / "files", "gztar", kept, owner="root", group="root")
    write("names.json", python_names.capture() | {"flags": interface.flags(), "metrics": interface.metrics()})
