"""A pump that was off never returns unannounced."""

import json
import sqlite3
from contextlib import closing

import pytest

from controller.core.commands import Command
from controller.core.scan import Controller
from controller.ports.store import Store
from controller.station.load import load_station
from tests.core.manoeuvre import Manoeuvre
from tests.lift.stations import well_text


def station(**units):
    """Each pump with its drive's unit id, or None for no wiring."""
    drive = ", drive: {{bus: b, unit: {}, profile: abb-acs580}}"
    pumps = "".join(f"  {n}: {{model: sub{drive.format(u) if u else ''}}}\n" for n, u in units.items())
    text = well_text(pumps=0, more="buses: {b: {tcp: 127.0.0.1}}\n").replace("pumps:\n", f"pumps:\n{pumps}")
    return load_station("station.yaml", text)


def start(stored=None, **units):
    """With the well so high that every pump in auto runs."""
    run = Manoeuvre(station(**units), "90 L/s", more="initial: {source_level: 3 m}")
    run.controller = Controller(run.station, stored)
    run.run(40)
    return run


def memory(run):
    return json.loads(json.dumps(run.controller.memory()))


def p2_off(**units):
    run = start(**units or {"P1": 1, "P2": 2, "P3": 3})
    run.order("mode", "P2", "off")
    return memory(run)


def off(run):
    names = {name for name, pump in run.status.pumps.items() if pump.mode == "off"}
    assert not any(run.times("start", name) for name in names)
    return names


def doubt(run):
    return next((a.message for a in run.status.alarms if a.id == "off-in-doubt" and a.active), None)


@pytest.mark.parametrize("units", [{"P1": 1, "P2": 2, "P3": 3}, {"P2": 2, "A": 1, "P4": 4}])
def test_the_same_pump_stays_off_with_no_alarm(units):
    run = start(p2_off(), **units)
    assert (off(run), doubt(run)) == ({"P2"}, None)


@pytest.mark.parametrize(
    ("units", "kept"),
    [
        ({"P1": 1, "P3": 3, "East": 2}, "East"),
        ({"C": 3, "A": 1, "B": 2}, "B"),
        ({"P1": 2, "P2": 1, "P3": 3}, "P1"),
        ({"P1": 1, "P2": 7, "P3": 3}, "P2"),
        ({"A": 7, "B": 8, "C": 9}, "B"),
        ({"New": 7, "A": 1, "P3": 3}, "New"),
    ],
)
def test_it_is_found_again_after_an_edit_and_that_is_announced(units, kept):
    run = start(p2_off(), **units)
    assert off(run) == {kept} and f"{kept} is kept off" in doubt(run)
    again = start(memory(run), **units)
    assert off(again) == {kept} and doubt(again) == doubt(run)


def test_an_unwired_pump_is_found_by_its_place():
    run = start(p2_off(P1=None, P2=None, P3=None), A=None, B=None, C=None)
    assert off(run) == {"B"} and doubt(run)


def test_where_it_could_be_either_of_two_none_is_stopped_and_the_alarm_names_both():
    run = start(p2_off(), P1=1, P3=3, A=7, B=8)
    assert off(run) == set() and "P2 was off, and may now be A or B" in doubt(run)


@pytest.mark.parametrize(("name", "unit"), [("P2", 2), ("East", 2), ("P2", 7), ("East", 7)])
def test_a_pump_that_is_left_out_comes_back_off(name, unit):
    stored = p2_off()
    for _ in range(2):
        run = start(stored, P1=1, P3=3)
        assert (off(run), doubt(run)) == (set(), None)
        stored = memory(run)
    run = start(stored, P1=1, P3=3, **{name: unit})
    assert off(run) == {name} and doubt(run)


@pytest.mark.parametrize("unit", [2, 7])
def test_an_operator_settles_the_doubt_for_good(unit):
    units = {"P1": 1, "East": unit, "P3": 3}
    run = start(p2_off(), **units)
    run.order("mode", "East", "auto")
    assert doubt(run)
    run.order("ack", "off-in-doubt")
    run.run(2)
    again = start(memory(run), **units)
    assert (doubt(run), doubt(again), off(again)) == (None, None, set())


@pytest.mark.parametrize("junk", ["text", 3, [], {}, {"mode": "of"}, {"mode": None}])
def test_a_damaged_mode_is_taken_for_off(junk):
    run = start(p2_off() | {"mode/P2": junk}, P1=1, P2=2, P3=3)
    assert off(run) == {"P2"} and "damaged" in doubt(run)


@pytest.mark.parametrize("junk", ["text", 3, [[1]], [["P2", [1]]]])
def test_damage_to_the_rest_of_its_entry_leaves_it_off(junk):
    assert off(start({"mode/P2": {"mode": "off", "pumps": junk}}, P1=1, P2=2)) == {"P2"}


def test_an_off_from_an_earlier_release_follows_the_only_new_name():
    stored = p2_off() | {"mode/P2": {"mode": "off", "speed": 0.0, "left": None}}
    assert doubt(start(stored, P1=1, P2=2, P3=3)) is None
    run = start(stored, P1=1, East=2, P3=3)
    assert off(run) == {"East"} and doubt(run)


@pytest.mark.parametrize("target", ["P2", "all"])
def test_what_a_command_stores_is_enough_to_find_the_pump(target):
    promised = start(P1=1, P2=2).controller.preview(Command("mode", target, "off")).remember
    assert "East" in off(start(json.loads(json.dumps(promised)), East=2, P1=1))


async def through_the_store(folder, **units):
    with Store(folder) as store:
        run = start(store.contents.memory, **units)
        assert await store.save(run.controller.memory()) is None
    return run


async def test_the_store_keeps_the_off_of_a_pump_that_is_left_out(tmp_path):
    with Store(tmp_path) as store:
        await store.save(p2_off())
    await through_the_store(tmp_path, P1=1, P3=3)
    assert off(await through_the_store(tmp_path, P1=1, P2=2, P3=3)) == {"P2"}


@pytest.mark.parametrize("key", ["mode/P2", "totals/P1"])
async def test_an_unreadable_value_in_the_database_returns_no_pump(tmp_path, key):
    with Store(tmp_path) as store:
        await store.save(p2_off())
    with closing(sqlite3.connect(tmp_path / "state.db")) as db, db:
        db.execute("UPDATE memory SET value = '{' WHERE key = ?", [key])
    assert off(await through_the_store(tmp_path, P1=1, P2=2, P3=3)) == {"P2"}
