"""Takes stock of what came after the first release. The same code runs on a release and this checkout."""

import csv
import io
import json
import re
import time
import urllib.request
from contextlib import redirect_stdout, suppress

from dutypoint.cli import main
from tests.rig import Client, wait_for

PAST = 1.79e9  # the Unix time at which the captured history begins: 2026-09-21
SPAN = "since=2026-09-21&until=2026-09-22"
MAPPED = ("booster", "lift-station", "reservoir", "heating", "irrigation")


def registers(examples):
    """Each example's SCADA points by name: address, type, word order, unit, access, and numbered codes."""
    found = {}
    for name in MAPPED:
        with redirect_stdout(io.StringIO()) as out, suppress(SystemExit):
            main(["scada", str(examples / f"{name}.yaml")])
        rows = csv.DictReader(io.StringIO(out.getvalue()))
        found[name] = {row.pop("name"): row | {"meaning": _codes(row["meaning"])} for row in rows}
    return found


def _codes(meaning):
    """The words for each code or bit, or the layout number. Other wording may change."""
    if layout := re.match(r"(\d+) until ", meaning):
        return {"layout": layout[1]}
    return dict(re.findall(r"(?:^|^Bit |; )(\d+) ([a-z ]+)", meaning))


def tell(rig, receiver):
    """Notices go to the receiver, and the page takes commands."""
    (rig.folder / "url").write_text(receiver.url)
    rig.change({"notify": [{"webhook_file": "../url", "priority": "low"}], "http": {"commands": True}})
    return rig


def past(rig):
    """What the service says of the captured days. A table is a list of rows, by heading."""
    answers = {}
    for what in ("history", "totals", "trend"):
        with urllib.request.urlopen(f"{rig.url}/api/{what}?{SPAN}") as answer:
            answers[what] = json.load(answer)
    for what in ("totals", "trend"):
        with urllib.request.urlopen(f"{rig.url}/export/{what}.csv?{SPAN}") as answer:
            answers[f"{what}.csv"] = list(csv.DictReader(io.StringIO(answer.read().decode("utf-8-sig"))))
    return answers


def documents(rig, receiver):
    """The answer of each newer topic, route and command."""
    client, found = rig.client, past(rig)
    asker = Client(rig.broker.port, rig.name, topics=["answer"])
    rig.callback(asker.close)
    for what in ("history", "alarms", "totals", "export"):
        asker.paho.publish(f"{asker.prefix}query/{what}", json.dumps({"id": what, "since": "2026-09-21"}))
        found[f"answer to {what}"] = asker.expect("answer", lambda answer, what=what: answer["id"] == what)
    hour = time.time() // 3600 * 3600
    found["reply to notify"] = client.command("notify/test")
    found["reply to prices"] = client.send(
        "prices", json.dumps([{"start": hour, "end": hour + 3600, "value": 0.1}])
    )
    assert found["reply to notify"]["ok"] and found["reply to prices"]["ok"], found["reply to prices"]
    found["webhook"] = wait_for(receiver.posts)[-1]

    browser = urllib.request.build_opener(urllib.request.HTTPCookieProcessor())

    def visit(route, fields=None):
        headers = {"Origin": rig.url, "Content-Type": "application/json"}
        body = None if fields is None else json.dumps(fields).encode()
        with browser.open(urllib.request.Request(rig.url + route, body, headers)) as answer:
            kind, text = answer.headers.get_content_type(), answer.read()
        content = json.loads(text) if kind == "application/json" else None
        found[route] = {kind.replace("/", " "): content}
        return content

    for route in ("/api/alarms", "/export/history.csv", "/export/alarms.csv", "/report?month=2026-09"):
        visit(route)
    visit("/api/login", {"user": "ann", "password": "any"})
    visit("/api/session")
    offer = visit("/api/preview", {"action": "set", "target": "working_pressure", "value": "3.1 bar"})
    visit("/api/command", {"preview": offer["preview"]})
    visit("/api/logout", {})
    return found
