"""The stations and loads that the strategies are compared on, and what Dutypoint must reach on each."""

from dataclasses import dataclass
from pathlib import Path

from controller.station.load import load_station
from simulator.scenario import load_scenario

OWN = Path(__file__).resolve().parent / "stations"
SHARED = OWN.parents[2] / "shared"
REFERENCE = SHARED / "stations"


@dataclass(frozen=True)
class Case:
    station_file: Path
    scenario_file: Path
    kind: str  # week, rough-day or storm: picks the limits

    def load(self):
        station = load_station(self.station_file)
        return station, load_scenario(self.scenario_file, station)


CASES = {
    f"{station}-{kind}": Case(folder / f"{station}.yaml", folder / f"{station}-{kind}.yaml", kind)
    for folder, station, kind in [
        (REFERENCE, "hilltop", "week"),
        (REFERENCE, "hilltop", "rough-day"),
        (OWN, "millbrook", "week"),
        (OWN, "northgate", "week"),
        (OWN, "oakridge", "week"),
        (REFERENCE, "riverside", "storm"),
        (OWN, "quarry", "storm"),
    ]
}


def require_reference_data():
    if not REFERENCE.is_dir():
        print("Skipped: the loads are in ../shared, which is absent.")
        raise SystemExit(0)
