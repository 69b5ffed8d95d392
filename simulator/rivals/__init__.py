"""The usual ways to control a station, to compare Dutypoint with. Like it, they see only the readings."""

from controller.station.model import Station
from simulator.rivals.level import ConstantLevel, OnOff
from simulator.rivals.pressure import Cascade, ConstantPressure, Guideline36
from simulator.rivals.roster import Rival

RIVALS: dict[str, type[Rival]] = {
    "constant-pressure": ConstantPressure,
    "cascade": Cascade,
    "guideline36": Guideline36,
    "on-off": OnOff,
    "constant-level": ConstantLevel,
}


def rivals_for(station: Station) -> list[str]:
    if station.arrangement == "series":
        return []
    return [name for name, rival in RIVALS.items() if rival.mode == station.control.mode]
