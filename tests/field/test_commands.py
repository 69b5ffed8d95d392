"""`dutypoint probe` and `dutypoint plant`."""

import json
import subprocess
import sys

import pytest

from controller.field.checks import load_wired_station
from dutypoint.cli import main
from dutypoint.probe.survey import survey
from tests.field import bench
from tests.field.bench import drive, point, station_text
from tests.support import ROOT, free_port

LEVEL = {"measures": "source_level", "scale": {"raw": [4000, 20000], "value": ["0 m", "4 m"]}}
METER = {"measures": "station_flow", "unit": "L/s"}
ABB = {1: 16000, 3: 0x0337, 4: 16000, 400: 0, 20211: 4000} | dict.fromkeys(
    (20212, 20213, 20214, 20227, 20228), 0
)


async def probed(sensor, registers=None, drive_registers=ABB, prepare=lambda device: None):
    module = bench.registers(registers or {10: 12000, 20: 0x0000, 21: 0x41C8})
    devices = {5: module, 11: bench.registers(drive_registers)}
    prepare(module)
    async with bench.serving(devices, "rtu_over_tcp", timeout="0.4 s") as bus:
        text = station_text(bus=bus, pumps={"P1": drive()}, sensors={"s": sensor})
        results = await survey(load_wired_station("s.yaml", text))
    assert [device.writes for device in devices.values()] == [0, 0]
    return {result.point.name: result for result in results}


async def test_probe_shows_each_point_raw_and_scaled_with_its_timing():
    results = await probed({**LEVEL, "read": point(5, 10)})
    assert all(result.ok and not result.hints and result.answer.seconds > 0 for result in results.values())
    assert (results["s"].point.tap.raw, results["s"].text) == (12000, "2 m")
    assert (results["P1 status"].text, results["P1 speed"].text) == ("running, remote", "80 %")


@pytest.mark.parametrize(
    ("sensor", "hint"),
    [
        ({**LEVEL, "read": point(5, 11)}, "off by one? Addresses start at 0, and `address: 10` reads 2 m"),
        ({**LEVEL, "read": point(5, 40011)}, "`table: holding, address: 10` reads 2 m"),
        ({**LEVEL, "read": point(5, 10, "input")}, "`table: holding` reads 2 m"),
        ({**LEVEL, "read": point(6, 10)}, "wrong unit id? Unit 5"),
        ({**METER, "read": point(5, 20, type="float32")}, "word order? `order: CDAB` reads 25 L/s"),
    ],
)
async def test_probe_finds_the_usual_mistakes(sensor, hint):
    result = (await probed(sensor))["s"]
    assert not result.ok
    assert hint in "\n".join(result.hints)


async def test_probe_tells_a_late_unit_from_a_silent_one():
    results = await probed({**LEVEL, "read": point(5, 10)}, prepare=lambda unit: setattr(unit, "delay", 0.75))
    assert results["s"].hints == ["it answered after the time-out of 0.4 s: raise the bus's `timeout`"]


async def test_probe_sees_that_a_drives_full_scale_is_not_the_rated_frequency():
    results = await probed({**LEVEL, "read": point(5, 10)}, drive_registers=ABB | {20211: 4800})
    assert "100 % is about 60 Hz" in results["P1 speed"].hints[0]


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as end:
        main([str(argument) for argument in arguments])
    return end.value.code, *capsys.readouterr()


def test_probe_reads_the_plant_command_and_fails_once_that_has_ended(tmp_path, capsys):
    path, sensors = tmp_path / "s.yaml", {"level": {**LEVEL, "read": point(1, 0)}}
    bus = {"tcp": f"127.0.0.1:{free_port()}", "timeout": "1.5 s"}
    path.write_text(station_text(bus=bus, pumps={"P1": drive()}, sensors=sensors))
    command = [sys.executable, "-m", "dutypoint", "plant", path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=ROOT) as plant:
        try:
            assert plant.stdout.readline() == f"Serving bus panel at {bus['tcp']}\n"
            code, output, _ = run(capsys, "probe", path, "--json")
        finally:
            plant.terminate()
    report = json.loads(output)
    assert (plant.returncode, code, report["ok"]) == (0, 0, True)
    assert report["points"][-1]["raw"] == pytest.approx(12000, abs=300)
    code, output, _ = run(capsys, "probe", path)
    assert (code, "Connection refused" in output) == (1, True)


def test_plant_will_not_stand_in_on_a_real_network_or_serial_port(tmp_path, capsys):
    # Refused while the file is read, so no socket or port is opened.
    for bus, cause in [
        ({"tcp": "plc.invalid"}, "loopback only"),
        ({"serial": str(tmp_path / "tty")}, "--serial"),
    ]:
        (tmp_path / "s.yaml").write_text(station_text(bus=bus, pumps={"P1": drive()}))
        code, _, errors = run(capsys, "plant", tmp_path / "s.yaml")
        assert (code, cause in errors, "s.yaml:" in errors) == (2, True, True)
