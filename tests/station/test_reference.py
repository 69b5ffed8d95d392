"""The generated schemas and pages of keys."""

import json
import re

import pytest
import yaml
from jsonschema import Draft7Validator

from controller.station.load import load_station
from controller.station.units import Dimension, unit_names
from dutypoint.reference import generated_files
from tests.station.files import BOOSTER, changed
from tests.support import CONFIG, ROOT, shared

FILES = generated_files()


def complaints(text):
    data = json.loads(json.dumps(yaml.safe_load(text), default=str))
    schema = json.loads(FILES[f"schema/{'station' if 'pump_models' in data else 'scenario'}.json"])
    Draft7Validator.check_schema(schema)
    return [error.json_path for error in Draft7Validator(schema).iter_errors(data)]


@pytest.mark.parametrize("name", FILES)
def test_the_docs_hold_what_the_models_give(name):
    assert (ROOT / "docs" / name).read_text(encoding="utf-8") == FILES[name], (
        "run python -m dutypoint.reference"
    )


@pytest.mark.parametrize("folder", [lambda: CONFIG, lambda: shared("stations")], ids=["config", "shared"])
def test_stations_and_scenarios_satisfy_the_schema(folder):
    # The brook files use signals, rules and factory tests, which the formats do not have.
    paths = [path for path in folder().glob("*.yaml") if not path.name.startswith("brook")]
    found = {path.name: complaints(path.read_text(encoding="utf-8")) for path in paths}
    assert found
    assert not any(found.values()), found


@pytest.mark.parametrize(
    ("change", "place"),
    [
        (("max_pressure", "max_presure"), "$.protection"),
        (("1780 rpm", "1780"), "$.pump_models.duty.rated_speed"),
        (("kind: reservoir", "kind: lake"), "$.source"),
    ],
)
def test_the_schema_marks_a_slip(change, place):
    assert complaints(changed(BOOSTER, change)) == [place]


def test_the_guides_station_loads_and_its_units_are_the_real_ones():
    guide = (ROOT / "docs/station-file.md").read_text(encoding="utf-8")
    assert load_station("", re.search("```yaml\n(.*?)```", guide, re.DOTALL)[1]).name == "mill-lane"
    kinds = re.findall(r"\| (.+) \| (.+) \|", guide.partition("| Kind | Units |")[2].partition("##")[0])
    assert kinds
    for kind, names in kinds:
        assert names.split(", ") == unit_names(Dimension(kind.lower()))


def test_defaults_are_shown_as_they_would_be_written():
    page = FILES["station-keys.md"]
    assert re.search(r"\| `temperature` \|.*\| `15 degC` \|", page)
    assert re.search(r"\| `aor` \|.*\| `\[50 %, 125 %\]` \|", page)
