"""A recording replays exactly, whatever befell the station, the service or the disk."""

import json
import threading

import pytest

from controller.core.scan import Controller
from controller.ports.recorder import budget, fingerprint, folder, recorder, saved_state, writer
from controller.ports.recorder.columns import Columns
from controller.ports.recorder.segment import SegmentReader, SegmentWriter
from dutypoint.cli import main
from dutypoint.examples import EXAMPLES
from tests.core.manoeuvre import steps
from tests.recorder.flight import EPOCH, Flight
from tests.rig import wait_for
from tests.service.bench import SETTING, lengthen_watchdogs, running, scans, steady_rig

BOOSTER = EXAMPLES["booster"].station
POWER_CUT = "at: 200 s, power_cut: true, for: 20 s"


@pytest.fixture
def short_files(monkeypatch):
    monkeypatch.setattr(recorder, "SEGMENT_TIME", 60.0)


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    """Six minutes of a booster, with a command, a power cut and a restart."""
    flight = Flight(
        tmp_path_factory.mktemp("state"), "booster", steps("L/s", 20, 45, every="2 min"), POWER_CUT
    )
    flight.run(100)
    assert flight.order("set", SETTING, "3.3 bar").ok
    flight.run(199)
    flight.recorder.flush()
    flight.restart()
    flight.run(60)
    flight.recorder.flush()
    return flight


@pytest.fixture
def replay(capsys):
    def run(*arguments, code=0):
        with pytest.raises(SystemExit) as leaving:
            main(["replay", *map(str, arguments)])
        printed = capsys.readouterr()
        assert leaving.value.code == code, printed
        return printed.err if code == 2 else json.loads(printed.out) if "--json" in arguments else printed.out

    return run


def test_a_run_with_a_command_a_fault_and_a_restart_replays_exactly(flown, replay):
    found = replay(BOOSTER, flown.state_dir, "--json")
    assert (found["scans"], found["differences"], found["changes"], found["notes"]) == (360, 0, [], [])
    assert "power-lost" in [alarm["id"] for alarm in found["urgent_alarms"]]
    assert [file.has_alarm for file in flown.files()] == [True, False]
    assert "exactly the recorded outputs" in replay(BOOSTER, flown.state_dir / "recorder")


def test_the_recorded_commands_are_those_that_the_drives_were_given(flown):
    with flown.files()[0].path.open("rb") as file:
        recorded = [scan.result.drives for scan in SegmentReader(file).scans()]
    given = [{name: (it.run, round(it.speed, 3)) for name, it in each.items()} for each in flown.outputs_seen]
    assert [{name: (it["run"], it["speed"]) for name, it in each.items()} for each in recorded] == given[:300]


def test_a_speed_that_differs_in_its_last_digits_is_counted(flown, monkeypatch):
    scan = Controller.scan

    def nudged(self, now, *rest):
        outputs = scan(self, now, *rest)
        if now == 299:
            next(it for it in outputs.drives.values() if it.run).speed += 1e-15
        return outputs

    monkeypatch.setattr(Controller, "scan", nudged)
    account, _ = flown.replay()
    assert (account.differences, account.changes) == (1, [])


def test_a_span_gives_its_reasons_and_a_chart(flown, replay, tmp_path):
    span = "--from", "2030-03-17T17:49:50Z", "--until", "2030-03-17 19:50:50+02:00"
    found = replay(BOOSTER, flown.state_dir, *span, "--reasons", "--report", tmp_path / "it.html", "--json")
    assert (found["scans"], found["from"]) == (61, "2030-03-17T17:49:50.000Z")
    assert {"reason", "alarm"} <= {line["kind"] for line in found["reasons"]}
    assert len(found["reasons"]) < 40
    page = (tmp_path / "it.html").read_text()
    assert "<svg" in page and "Recorded speed" in page and "Events and reasons" in page


def test_a_changed_station_file_shows_what_would_have_differed(flown, replay, tmp_path):
    changed = tmp_path / "station.yaml"
    changed.write_text("# moved\n" + BOOSTER.read_text().replace("port: 1883", "port: 1884"))
    assert not replay(changed, flown.state_dir, "--json")["station_changed"]

    changed.write_text(BOOSTER.read_text().replace("max_pressure: 7.5 bar", "max_pressure: 4.82 bar"))
    found = replay(changed, flown.state_dir, "--json", code=1)
    assert found["station_changed"] and 0 < found["differences"] < found["scans"]
    assert "Recorded" in replay(changed, flown.state_dir, code=1)
    assert any("over-pressure" in change["subject"] for change in found["changes"])


def test_bad_input_is_refused_in_words(flown, replay, tmp_path):
    assert "holds no recording" in replay(BOOSTER, tmp_path, code=2)
    assert "cannot be read" in replay(BOOSTER, tmp_path / "none", code=2)
    assert "not a date and time" in replay(BOOSTER, flown.state_dir, "--from", "yesterday", code=2)
    assert "no scan in that span" in replay(BOOSTER, flown.state_dir, "--until", "2001-01-01", code=2)
    assert "inputs" in replay(BOOSTER, flown.state_dir, "--report", flown.files()[0].path, code=2)


@pytest.mark.parametrize("tail", [b"", bytes(4096), b"\xff" * 99], ids=["cut", "zeros", "rubbish"])
def test_a_torn_write_loses_only_the_tail_of_its_file(flown, tmp_path, tail):
    first, second = flown.files()
    data, torn, counts = first.path.read_bytes(), tmp_path / first.path.name, []
    for length in (0, 40, len(data) - 400, len(data) - 1):
        torn.write_bytes(data[:length] + tail)
        account, notes = flown.replay([first._replace(path=torn), second])
        assert account.differences == 0 and (notes or data[:length] + tail[:1] == data)
        counts.append(account.scans - 60)
    assert counts[:2] == [0, 0] and 270 < counts[2] < counts[3] and counts[3] >= 297


def test_each_file_replays_exactly_by_itself(tmp_path, short_files):
    flight = Flight(tmp_path, "booster", steps("L/s", 20, 45, every="2 min"), POWER_CUT)
    flight.run(300)
    replays = [flight.replay([file]) for file in flight.files()]
    assert [(account.differences, notes) for account, notes in replays] == [(0, [])] * 5
    assert sum(account.scans for account, _ in replays) == 300


def test_other_code_does_not_take_up_the_state_and_says_so(tmp_path, short_files, monkeypatch):
    flight = Flight(tmp_path, "booster", "20 L/s")
    flight.run(150)
    monkeypatch.setattr(fingerprint, "of_code", lambda: "another")
    monkeypatch.delattr(saved_state, "read")
    account, notes = flight.replay()
    assert (account.differences, len(notes)) == (0, 1) and "Another version" in notes[0]
    account, notes = flight.replay(flight.files()[1:])
    assert account.scans > 80 and "in the middle of a run" in notes[1]


def test_a_fault_in_the_recorder_costs_only_the_recording(tmp_path, monkeypatch, caplog):
    flight = Flight(tmp_path, "booster", "20 L/s")
    with monkeypatch.context() as patch:
        patch.setattr(Columns, "given", lambda *_: 1 / 0)
        assert flight.run(100)[-1].speeds
    flight.run(100)
    account, _ = flight.replay()
    assert caplog.text.count("recorder failed") == 1 and account.scans > 50 and not account.differences


def test_a_scan_that_raises_is_recorded_and_raises_again(tmp_path, monkeypatch):
    scan = Controller.scan
    monkeypatch.setattr(Controller, "scan", lambda it, now, *rest: 1 / (9 - now) and scan(it, now, *rest))
    flight = Flight(tmp_path, "booster", "20 L/s")
    with pytest.raises(ZeroDivisionError):
        flight.run(20)
    account, _ = flight.replay()
    assert (account.scans, account.differences) == (10, 0)


async def test_a_hung_disk_holds_up_no_scan_and_costs_bounded_memory(tmp_path, monkeypatch):
    answer, hung, add = threading.Event(), threading.Event(), SegmentWriter.add
    monkeypatch.setattr(SegmentWriter, "add", lambda *given: (hung.set(), answer.wait(), add(*given))[2])
    monkeypatch.setattr(recorder, "WRITE_EVERY", 0.01)
    monkeypatch.setattr(recorder, "LAST_WRITE", 60)
    flight = Flight(tmp_path, "booster", "20 L/s")
    flight.disk = False
    flight.run(5)
    async with flight.recorder:
        assert hung.wait(60)
        flight.run(500)
        assert len(flight.recorder._waiting) == recorder.MAX_WAITING
        answer.set()
        wait_for(lambda: not flight.recorder._waiting)
        flight.run(21)
    account, _ = flight.replay()
    assert (account.scans, account.differences) == (5 + recorder.MAX_WAITING + 20, 0)


def test_recording_pauses_for_a_failing_disk_and_says_so_once(tmp_path, monkeypatch, caplog):
    flight = Flight(tmp_path, "booster", "20 L/s")
    with monkeypatch.context() as patch:
        patch.setattr(writer, "LEAST_FREE", 1 << 62)
        flight.run(200)
    assert flight.files() == [] and caplog.text.count("pauses: the disk has less than") == 1
    flight.run(100)
    assert 40 <= flight.replay()[0].scans <= 100


def test_old_files_are_deleted_but_not_those_around_an_urgent_alarm(tmp_path, monkeypatch, short_files):
    for name, value in {"SEGMENT_TIME": 60.0, "AROUND_ALARM": 120.0, "LATEST_BYTES": 1}.items():
        monkeypatch.setattr(folder, name, value)
    flight = Flight(tmp_path, "booster", "20 L/s", POWER_CUT)
    with monkeypatch.context() as patch:
        patch.setattr(folder, "LATEST_BYTES", 1 << 20)
        flight.run(230)
    flight.run(400)
    assert [(file.time - EPOCH) // 60 for file in flight.files()] == [1, 2, 3, 4, 5, 10]


def test_writes_keep_to_the_budget_through_restarts_and_an_alarm_may_use_the_reserve(tmp_path, monkeypatch):
    for name, value in {"DAILY_BYTES": 0, "BURST": 400_000, "RESERVE": 300_000, "RESUME": 350_000}.items():
        monkeypatch.setattr(budget, name, value)
    flight = Flight(tmp_path, "booster", "20 L/s", POWER_CUT)
    for _ in range(18):
        flight.run(10)
        flight.restart()
    ordinary = flight.files()
    assert 100_000 / 3 < sum(file.size + budget.FILE_COST for file in ordinary[:-1]) < 100_000
    flight.run(60)
    assert flight.files()[-1].time > EPOCH + 200 > ordinary[-1].time + 100


def test_the_service_records_through_a_kill_and_a_stop_and_it_all_replays_exactly(tmp_path, replay):
    with steady_rig(tmp_path) as rig:
        lengthen_watchdogs(rig)
        rig.change({"service": {"on_stop": "stop"}})
        client = rig.start().client
        assert client.command(f"set/{SETTING}", "3.3 bar")["ok"]
        client.state(lambda state: running(state) and scans(state) > 20)
        rig.service.kill()
        rig.start_service()
        second = scans(client.state(running))
        assert rig.service.end() == 0
    found = replay(rig.station_file, rig.state_dir, "--reasons", "--json")
    assert (found["differences"], found["station_changed"]) == (0, False)
    assert found["scans"] > 5 + second
    assert {"command", "gap", "stop"} <= {line["kind"] for line in found["reasons"]}
