"""The stored journal, by time, pump and kind."""

import csv
import io
import json
import sqlite3
import tarfile
from contextlib import closing
from dataclasses import replace

import pytest

from controller.core.commands import Command
from controller.core.signals import Event
from controller.ports.history.historian import Historian
from controller.ports.snapshot import Entry
from tests.history.past import ask, journal, unix
from tests.support import ROOT
from tests.web.stage import booster_stage

START = unix("2020-01-10T12:00Z")


@pytest.fixture(scope="module")
def night():
    """P3 trips, and is acknowledged after a minute. Then come 500 refused commands."""
    stage = booster_stage("{at: 100 s, trip: P3}").run(160)
    stage.run(10, [Command("ack", "all", "", "ann"), Command("mode", "P2", "off", "=cmd|x")])
    refused = Event("refusal", "P1", "refused", {"error": "too many"})
    return [*stage.entries, *(Entry(200 + n, refused) for n in range(500))]


def events(ctl, *words):
    code, printed = ctl("history", *words, "--json")
    assert code == 0, printed
    return json.loads(printed)["events"]


def test_refusals_are_counted_and_do_not_crowd_the_rest(tmp_path, ctl, night):
    journal(tmp_path, night, START)
    assert [it["message"] for it in events(ctl)] == [it.event.message for it in night[:-500]]
    assert "500 refusals not shown" in ctl("history")[1]
    assert len(events(ctl, "--kind", "refusal", "--since", "2020")) == 500


def test_it_is_read_by_time_pump_and_kind(tmp_path, ctl, night):
    journal(tmp_path, night, START)
    assert {it["subject"] for it in events(ctl, "--pump", "P3")} == {"pump-trip:P3"}
    assert [it["by"] for it in events(ctl, "--kind", "command")] == ["ann", "=cmd|x"]
    span = ("--since", "2020-01-10T12:01:30Z", "--until", "2020-01-10T12:02Z")
    assert [it["kind"] for it in events(ctl, *span)] == ["alarm"]
    assert "did you mean 'alarm'" in ctl("history", "--kind", "alarms")[1]


def test_an_alarm_shows_who_acknowledged_it_and_when(tmp_path, ctl, night):
    journal(tmp_path, night, START)
    (alarm,) = json.loads(ctl("alarms", "--json")[1])["alarms"]
    assert (alarm["id"], alarm["by"]) == ("pump-trip:P3", "ann")
    assert unix(alarm["acknowledged"]) == START + 160
    assert "by ann" in ctl("alarms")[1]


def test_a_later_acknowledgement_is_not_credited_to_an_alarm_that_had_gone(tmp_path, snapshot):
    raised, cleared = (Event(kind, "broker-lost", "Lost", {"priority": "low"}) for kind in ("alarm", "clear"))
    ack = Event("command", "all", "ack", {"action": "ack", "by": "ann"})
    journal(tmp_path, [Entry(n, event) for n, event in enumerate([raised, cleared, raised, ack])], START)
    alarms = ask(tmp_path, snapshot.station, "alarms")["alarms"]
    assert [(bool(it["cleared"]), it["by"]) for it in alarms] == [(True, None), (False, "ann")]


@pytest.mark.parametrize(
    "text", ["=1+1", "+49 30", "-P1", "@ann", "\tx", " =A1", "007", "1e5", "3/4", "TRUE"]
)
def test_text_stays_text_in_a_spreadsheet(tmp_path, snapshot, text):
    message = 'Förder, "Nord"\nline 2'
    journal(tmp_path, [Entry(0, Event("command", text, message, {"by": text}))], START)
    exported = ask(tmp_path, snapshot.station, "history", format="csv")["csv"]
    (row,) = csv.DictReader(io.StringIO(exported.removeprefix("\ufeff")))
    assert (row["Subject"], row["By"], row["Message"]) == (f"'{text}", f"'{text}", message)
    assert row["Time"] == "2020-01-10T13:00:00+01:00"


async def test_an_event_that_has_not_reached_the_disk_is_shown_once(tmp_path, snapshot):
    entries = tuple(Entry(START + n, Event("note", "", f"note {n}")) for n in range(3))
    journal(tmp_path, entries[:2])
    historian = Historian(snapshot.station, tmp_path / "state.db")
    historian.add(replace(snapshot, recent=entries))
    shown = (await historian.ask("history", {}))["events"]
    assert [it["message"] for it in shown] == ["note 0", "note 1", "note 2"]


def test_the_journal_of_release_0_1_0_is_shown_whole(tmp_path, snapshot):
    with tarfile.open(ROOT / "tests/compat/released/11d4684/files.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    shown = ask(tmp_path / "state", snapshot.station, "history")["events"]
    with closing(sqlite3.connect(tmp_path / "state/state.db")) as db:
        stored = db.execute("SELECT message FROM journal WHERE kind != 'refusal' ORDER BY id").fetchall()
    assert len(stored) > 10 and [(it["message"],) for it in shown] == stored
    assert "locked-out:P3" in [
        it["id"] for it in ask(tmp_path / "state", snapshot.station, "alarms")["alarms"]
    ]
