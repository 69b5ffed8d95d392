"""The JSON Schemas and the reference pages, made from the code by `python -m dutypoint.reference`."""

import json

from controller.station.fields import Section
from controller.station.model import Station
from dutypoint.calibration.mapping import HistoryMapping
from dutypoint.reference.alarms import alarm_page
from dutypoint.reference.keys import key_page
from dutypoint.reference.schema import json_schema
from simulator.scenario_file import ScenarioFile


def generated_files() -> dict[str, str]:
    """Each file's text, by its path under docs/."""
    schemas: dict[str, type[Section]] = {
        "station": Station,
        "scenario": ScenarioFile,
        "mapping": HistoryMapping,
    }
    return {
        "alarms.md": alarm_page(),
        "station-keys.md": key_page(Station, "Station", "[The station file](station-file.md)"),
        "scenario-keys.md": key_page(ScenarioFile, "Scenario", "[The simulator](simulator.md)"),
    } | {
        f"schema/{name}.json": json.dumps(json_schema(model, f"Dutypoint {name} file"), indent=1) + "\n"
        for name, model in schemas.items()
    }
