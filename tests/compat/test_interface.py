"""The files, state, flags, keys, topics, metrics, routes and registers of each release all still work."""

import sqlite3
from collections import Counter
from contextlib import closing

import pytest

from tests.compat import additions, interface
from tests.compat.releases import assert_kept, each_later_release, each_release, leaves, names, read
from tests.notify.receivers import WebReceiver


def losses(old, new):
    return {name: gone for name, keys in old.items() if (gone := interface.lost(keys, new[name]))}


def journal(state_dir):
    with closing(sqlite3.connect(f"file:{state_dir}/state.db?mode=ro", uri=True)) as db:
        return db.execute(
            "SELECT id, time, kind, subject, message, details FROM journal ORDER BY id"
        ).fetchall()


@each_release
def test_every_command_keeps_its_arguments_and_options(release):
    now = interface.flags()
    for name, old in names(release)["flags"].items():
        assert set(old["options"]) <= set(now[name]["options"]), name
        assert len(now[name]["arguments"]) >= len(old["arguments"]), name
        assert sum(now[name]["arguments"]) <= sum(old["arguments"]), name


@each_release
def test_every_metric_keeps_its_name_and_labels(release):
    now = interface.metrics()
    assert [name for name, labels in names(release)["metrics"].items() if now.get(name) != labels] == []


@each_release
def test_every_example_file_opens_and_means_the_same(files):
    old = read(files / "meaning.json")
    assert len(leaves(old)) > 1000
    assert_kept(old, interface.meaning(files / "examples"))


@each_later_release
def test_every_scada_point_keeps_its_address_type_unit_and_codes(files):
    old = read(files / "registers.json")
    assert old["booster"]["pump.P1.mode"]["meaning"] == {"1": "auto", "2": "off", "3": "hand"}
    assert_kept(old, additions.registers(files / "examples"))


@each_release
def test_the_studies_print_every_key_and_column(files):
    assert losses(read(files / "keys.json")["studies"], interface.studies(files)) == {}


@each_release
def test_a_killed_services_state_is_taken_up_whole_and_every_topic_and_route_keeps_its_keys(files):
    before, entries = read(files / "last-state.json"), journal(files / "state")
    with interface.booster_rig(files) as rig:
        after = rig.start().client.state()
        assert after["settings"]["working_pressure"] == before["settings"]["working_pressure"]
        assert [pump["mode"] for pump in after["pumps"].values()] == ["auto", "hand", "auto", "off"]
        assert after["pumps"]["P3"]["state"] == "locked out"
        assert after["pumps"]["P1"]["health"]["head"]["value"] == pytest.approx(93, abs=2)
        for name, old in before["pumps"].items():
            new = after["pumps"][name]
            assert new["starts"] - old["starts"] in (0, 1)
            for total in ("run_time", "energy", "volume"):
                assert 0 <= new[total]["value"] - old[total]["value"] < 3, (name, total)
        rig.client.state(lambda state: "locked-out:P3" in [alarm["id"] for alarm in state["alarms"]])
        assert "repeated" in rig.client.command("set/working_pressure", "3 bar", id="once")["error"]
        assert losses(read(files / "keys.json")["service"], interface.service(rig)) == {}
        assert "is not used" not in rig.service.log
    assert len(entries) > 10 and journal(files / "state")[: len(entries)] == entries


@each_later_release
def test_the_history_reads_the_same_waiting_notices_are_sent_once_and_newer_routes_keep_their_keys(files):
    (waiting,) = read(files / "state" / "state.notify")["queues"].values()
    past = read(files / "past.json")
    assert len(past["trend.csv"]) >= 70 and past["totals"]["totals"]
    with WebReceiver() as receiver, additions.tell(interface.booster_rig(files), receiver) as rig:
        rig.start().service.logs("/metrics are at")
        rig.client.state(lambda state: "locked-out:P3" in [alarm["id"] for alarm in state["alarms"]])
        rig.client.state(lambda state: not state["health"]["notify"][0]["waiting"])
        told = [notice for post in receiver.posts() for notice in post.get("alarms", [post])]
        assert {it["key"]: it["message"] for it in waiting}.items() <= {
            it["key"]: it["message"] for it in told
        }.items()
        assert Counter(it["id"] for it in told)["locked-out:P3"] == 1
        assert_kept(past, additions.past(rig))
        now = interface.keys_of_each(additions.documents(rig, receiver))
        assert losses(read(files / "keys.json")["additions"], now) == {}
    assert not list(files.glob("state/*corrupt*"))


@each_later_release
@pytest.mark.parametrize("recording", ["state", "flight"])
def test_a_recording_is_replayed_whole_with_its_alarms_commands_and_reasons(files, recording):
    """Its outputs may differ, since another version may decide otherwise."""
    old, report = read(files / "replays.json")[recording], files / "report.html"
    new = interface.replay(files / recording, "--report", report)
    assert interface.lost(interface.keys(old), interface.keys(new)) == []
    for key in ("station", "scans", "from", "until", "urgent_alarms"):
        assert new[key] == old[key], key
    commands = [[it["time"] for it in side["reasons"] if it["kind"] == "command"] for side in (old, new)]
    assert commands[0] == commands[1]
    assert "reason" in [it["kind"] for it in new["reasons"]] and "<svg" in report.read_text(encoding="utf-8")
    assert not new["differences"] or any("Another version" in note for note in new["notes"])
    assert not new["station_changed"], "add the new station key to `_LATER_KEYS` in fingerprint.py"


@each_later_release
def test_a_newer_key_that_is_given_another_value_counts_as_a_change_of_the_recorded_file(files):
    file = files / "flight" / "station.yaml"
    file.write_text(file.read_text().replace("\ncontrol:\n", "\ncontrol:\n  strategy: plain\n"))
    assert interface.replay(files / "flight")["station_changed"]


def test_a_key_that_is_dropped_or_changes_type_is_noticed():
    old = interface.keys({"a": {"b": 1}, "c": [{"d": "text"}], "e": 1})
    assert interface.lost(old, interface.keys({"a": None, "c": [], "e": 2.5, "new": 1})) == []
    assert interface.lost(old, interface.keys({"a": {}, "c": [{}], "e": "1"})) == ["/a/b", "/c/[]/d", "/e"]
