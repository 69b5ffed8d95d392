"""What was learned of a pump is kept for as long as the station file describes the same pump."""

import json

import pytest

from controller.core.scan import Controller
from controller.station.load import load_station
from tests.core.manoeuvre import Manoeuvre
from tests.lift.stations import well_text

DRIVE = "min_speed: 55 %, drive: {bus: b, unit: UNIT, profile: abb-acs580}"
TEXT = well_text(
    "meter: {measures: station_flow}", pump=DRIVE, control="derag: {}", more="buses: {b: {tcp: 127.0.0.1}}\n"
).replace("    aor:", "    impeller_diameter: 200 mm\n    aor:")
LEARNED = "drive/P1", "wear/P1", "rags/P1", "plant"
STARTER = (
    "starter: {run: {bus: b, unit: 11, table: coil, address: 0}, "
    "running: {bus: b, unit: 11, table: discrete, address: 0}}"
)


@pytest.fixture(scope="module")
def stored():
    run = Manoeuvre(load_station("station.yaml", TEXT), "25 L/s")
    run.run(3000)
    return json.loads(json.dumps(run.controller.memory()))


def reopened(stored, old="", new=""):
    """What is kept, what a first start would have, and the journal's notes."""
    assert old in TEXT
    run = Manoeuvre(load_station("station.yaml", TEXT.replace(old, new, 1)), "25 L/s")
    fresh = run.controller.memory()
    run.controller = Controller(run.station, stored)
    kept = run.controller.memory()
    run.run(1)
    return kept, fresh, [note for note in run.messages("note") if "is not used" in note]


def figures(memory):
    return (
        memory["drive/P1"]["current"],
        memory["drive/P1"]["ramp"],
        memory["wear/P1"]["factors"],
        memory["wear/P1"]["samples"],
        memory["rags/P1"]["clean"],
    )


@pytest.mark.parametrize(
    ("part", "old", "new"),
    [
        ("curve", "[22.2, 20.9, 19.3", "[24.2, 21.9, 19.8"),  # with the same BEP
        ("curve", "P1: {", "P1: {impeller_diameter: 190 mm, "),
        ("motor", "9 kW", "11 kW"),
        ("speed", "1470 rpm", "2940 rpm"),
        ("starter or drive", "abb-acs580", "danfoss-fc202"),
        ("starter or drive", DRIVE.replace("UNIT", "11"), STARTER),
    ],
)
def test_what_was_learned_is_dropped_with_a_note_when_the_model_changes(stored, part, old, new):
    kept, fresh, notes = reopened(stored, old, new)
    assert all(was != first for was, first in zip(figures(stored), figures(fresh), strict=True))
    assert figures(kept) == figures(fresh) and any("Stored plant" in note for note in notes)
    for key in LEARNED[:3]:
        assert f"Stored {key} is not used: the {part} of P1 changed in the station file" in notes
    assert kept["totals/P1"]["starts"] == stored["totals/P1"]["starts"] > 0


def test_the_other_pump_keeps_its_own(stored):
    kept, fresh, _ = reopened(stored, "abb-acs580", "danfoss-fc202")
    for key in ("drive/P2", "wear/P2", "rags/P2"):
        assert kept[key] == stored[key] != fresh[key]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("unit: 11", "unit: 21"),
        ("127.0.0.1", "127.0.0.1:5020"),
        ("P1: {", "P1: {rest: 30 s, "),
        ("min_speed: 55 %", "min_speed: 60 %"),
        ("high_level: 2.9 m", "high_level: 3 m"),
        ("9 kW", "12.07 hp"),
    ],
)
def test_it_is_kept_when_something_else_changes(stored, old, new):
    kept, _, notes = reopened(stored, old, new)
    assert notes == [] and figures(kept) == figures(stored)


def without_fingerprints(stored):
    return {
        key: {k: v for k, v in entry.items() if k not in ("model", "models")} if key in LEARNED else entry
        for key, entry in stored.items()
    }


def test_state_with_no_fingerprints_opens_whole(stored):
    kept, _, notes = reopened(without_fingerprints(stored))
    assert notes == [] and figures(kept) == figures(stored)


@pytest.mark.parametrize("order", [sorted, reversed])
def test_state_with_no_fingerprints_loses_the_normals_of_another_curve(stored, order):
    old = dict(order(without_fingerprints(stored).items()))
    kept, fresh, _ = reopened(old, "P1: {", "P1: {impeller_diameter: 190 mm, ")
    assert figures(kept)[:4] == figures(fresh)[:4]
