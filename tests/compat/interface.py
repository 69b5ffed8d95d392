"""Takes stock of the public interface. The same code is run on the release and on this checkout."""

import io
import json
import re
import urllib.request
from contextlib import redirect_stdout, suppress
from importlib import import_module

from controller.ports.web.metric_table import METRICS
from controller.station.load import load_station
from dutypoint.cli import COMMANDS, main
from simulator.scenario import load_scenario
from tests.rig import Rig
from tests.service.bench import lengthen_watchdogs

ROUTES = (
    "/",
    "/healthz",
    "/metrics",
    "/api/station",
    "/api/live",
    *(f"/api/trend/{s}" for s in (600, 7200, 86400)),
)
SIMULATED = ("booster", "lift-station", "heating", "two-branches")


def keys(document, path=""):
    """The path of every key, with its JSON type. A list's members share one path."""
    kinds = {dict: "object", list: "list", str: "text", bool: "flag", int: "number", float: "number"}
    found = {path: kinds.get(type(document))}
    members = document.items() if isinstance(document, dict) else ()
    for name, member in (("[]", it) for it in document) if isinstance(document, list) else members:
        for key, kind in keys(member, f"{path}/{name}").items():
            found[key] = found.get(key) or kind
    return found


def keys_of_each(documents):
    return {name: keys(document) for name, document in documents.items()}


def lost(old, new):
    """Keys that are gone or hold another type. Null may stand for any value, and a list may be empty."""

    def kept(path, kind):
        if path in new:
            return None in (kind, new[path]) or kind == new[path]
        parent, _, name = path.rpartition("/")
        return (name == "[]" or new[parent] is None) if parent in new else kept(parent, old[parent])

    return [path for path, kind in old.items() if not kept(path, kind)]


def printed(*arguments):
    with redirect_stdout(io.StringIO()) as out, suppress(SystemExit):
        main([*map(str, arguments), "--json"])
    return json.loads(out.getvalue())


def flags():
    """For each command, its arguments in order and its options. `=` marks one that takes a value."""
    found = {}
    for name in COMMANDS:
        params = getattr(import_module(f"dutypoint.commands.{name}"), name).params
        options = [it for it in params if it.opts[0].startswith("-")]
        found[name] = {
            "arguments": [it.required for it in params if it not in options],
            "options": [flag + "=" * (not it.is_flag) for it in options for flag in it.opts],
        }
    return found


def metrics():
    return {metric.name: list(metric.labels) for metric in METRICS}


def meaning(examples):
    """What each example file says, in SI."""
    found = {}
    for file in sorted(examples.glob("*-scenario.yaml")):
        name = file.name.removesuffix("-scenario.yaml")
        station = load_station(examples / f"{name}.yaml")
        scenario = load_scenario(file, station)
        found[name] = {
            "station": station.model_dump(mode="json", exclude_unset=True, fallback=lambda _: None),
            "duration": scenario.duration,
            "load": [scenario.load.at(time) for time in (0, 100, 1000)],
        }
    return found


def studies(files):
    """The keys that each offline command prints, and the columns of a trace."""
    examples = files / "examples"
    documents = {
        "check": printed("check", examples / "booster.yaml"),
        "check a well": printed("check", examples / "lift-station.yaml"),
        "bad input": printed("check", examples / "booster-scenario.yaml"),
        "evaluate": printed("evaluate", examples / "booster.yaml", files / "hours.csv"),
        "calibrate": printed("calibrate", files / "well.yaml", files / "history.csv", "--until", "1 d"),
    }
    for name in SIMULATED:
        scenario, trace = files / "short.yaml", files / "trace.csv"
        text = (examples / f"{name}-scenario.yaml").read_text()
        scenario.write_text(re.sub(r"duration:.*", "duration: 1 h", text))
        documents[f"simulate {name}"] = printed(
            "simulate", examples / f"{name}.yaml", scenario, "--trace", trace
        )
        documents[f"trace {name}"] = dict.fromkeys(trace.read_text().partition("\n")[0].split(","))
    return keys_of_each(documents)


def replay(folder, *options):
    """Of a recording that has its station file beside it."""
    return printed("replay", folder / "station.yaml", folder, "--reasons", *options)


def booster_rig(files):
    """The booster of the examples, on the state directory that is beside them."""
    scenario = files / "steady.yaml"
    scenario.write_text(
        "version: 1\nduration: 1 d\nload: {constant: 25 L/s}\ninitial: {running: {P2: 85 %}}\n"
    )
    rig = Rig(files, files / "examples" / "booster.yaml", scenario, {"control": {"scan": "0.2 s"}})
    lengthen_watchdogs(rig)
    return rig


def service(rig):
    """The keys of each topic, route and command that needs a running station."""
    client = rig.client
    client.state(lambda state: state["pumps"]["P2"]["running"] and state["specific_energy"])
    documents = {
        "reply to set": client.command("set/working_pressure", "3.3 bar", by="ann", expires=4e9),
        "reply to mode": client.command("mode/P4", "off"),
        "reply to reset": client.command("reset/P3"),
        "reply to shelve": client.command("shelve/pump-worn:P1", "1 h"),
        "reply to ack": client.command("ack/all"),
        "refusal": client.send("set/working_pressure", "99 bar"),
        "online": client.seen("online")[-1],
        "state": client.state(),
        "ctl status": json.loads(rig.ctl("status", "--json").stdout),
        "ctl set": json.loads(rig.ctl("set", "working_pressure", "3.2", "--json").stdout),
        "probe": printed("probe", rig.station_file),
    }
    for kind in ("command", "refusal", "note"):
        documents[f"{kind} event"] = client.expect("event", lambda event, kind=kind: event["kind"] == kind)
    assert all(reply["ok"] for name, reply in documents.items() if name.startswith("reply")), documents
    rig.service.logs("/metrics are at")
    for route in ROUTES:
        with urllib.request.urlopen(rig.url + route) as answer:
            kind, body = answer.headers.get_content_type(), answer.read()
        documents[route] = {kind.replace("/", " "): json.loads(body) if kind == "application/json" else None}
        if route == "/metrics":
            documents["scrape"] = dict.fromkeys(re.findall(r"^# TYPE (dutypoint_.*)", body.decode(), re.M))
    return keys_of_each(documents)
