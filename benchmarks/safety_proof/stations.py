"""The stations that are searched, and every value that their facts can take.

The step does not know a well from a tank or a booster, apart from `is_well`: they differ in which facts can
occur. Here every fact can occur at every station.
"""

import math
import typing
from enum import Enum
from typing import Any, NamedTuple

from benchmarks.safety_proof.wires import Path
from controller.core.alarm_table import ALARMS
from controller.core.safety.kernel.facts import Facts, PumpFacts, Wish
from controller.core.safety.kernel.rules import PumpRules, Rules
from controller.core.safety.kernel.table import OVERHEAT_LASTS, SEAL_LEAK_LASTS, Bar, bars

STOPS = "low-level", "low-suction", "over-pressure", "tank-full"
LOADS = 1.0, 2.0  # of one pump, in the units of `generator_power`


class Inputs(NamedTuple):
    restarted: bool  # just before this scan
    facts: Facts
    pumps: tuple[PumpFacts, ...]
    wishes: tuple[Wish, ...]


class Station(NamedTuple):
    name: str
    rules: Rules
    delays: dict[str, tuple[float, float]]  # to raise and to clear, for the bars whose times are not rules
    stagger: float
    dt: float = 1.0
    scaled: bool = True

    def scans(self, seconds: float) -> Any:
        return seconds if math.isinf(seconds) else math.ceil(round(seconds / self.dt, 6))

    def rows(self) -> tuple[Bar, ...]:
        def scale(bar: Bar) -> Bar:
            delay, clear_delay = self.delays.get(bar.name, (bar.delay, bar.clear_delay))
            return bar._replace(delay=delay, clear_delay=clear_delay)

        return tuple(map(scale, bars(self.rules))) if self.scaled else bars(self.rules)

    def quiet(self) -> Inputs:
        count = len(self.rules.pumps)
        pumps = (PumpFacts(load=LOADS[0]),) * count
        return Inputs(False, Facts(max_running=count), pumps, (Wish.KEEP,) * count)

    def values(self, path: Path) -> tuple[Any, ...]:
        """Of one field of `Inputs`."""
        chosen = {
            "mode": ("auto", "hand", "off"),
            "load": LOADS,
            "stagger": (0.0, self.stagger),
            "max_running": tuple(range(1, len(self.rules.pumps) + 1)),
        }
        if path[-1] in chosen:
            return chosen[path[-1]]
        if path[0] == "wishes":
            return tuple(Wish)
        kind = _KINDS[path[0]][path[-1]]
        if kind is bool:
            return False, True
        if issubclass(kind, Enum):
            return tuple(kind)
        raise TypeError(f"the proof does not know which values {path[-1]} can take")


_KINDS = {
    "restarted": typing.get_type_hints(Inputs),
    "facts": typing.get_type_hints(Facts),
    "pumps": typing.get_type_hints(PumpFacts),
}

_STARTER = PumpRules(starter=True, rest=2.0, run_down=1.0)
_DRIVE = _STARTER._replace(starter=False)
_SMALL = Rules(
    pumps=(), answer=2.0, grace=3.0, reset_delay=2.0, auto_resets=1, generator_pumps=2, generator_power=3.0,
    changeover=1.0, cooling=2.0, leak_stops=True, blind_stop=2.0,
    idle_grace=1.0, changes_heeded=1, change_cost=3.0, refill=0.5, blind_after=2.0,
    lost_reply=2.0, reset_pulse=1.0, hurried_reset=1.0, common_waits=(1.0, 2.0), longest_streak=1,
    unheard=1.0, dry_rest=1.0, good_run=1.0, long_run=1.0, probation=2.0,
)  # fmt: skip
_LIKE = {
    "well on starters": ((_STARTER,) * 3, {"is_well": True, "generator_pumps": 1, "cooling": math.inf}),
    "well on drives that reverse": (
        (_DRIVE._replace(reverse=2.0, travel=1.0), _DRIVE._replace(reverse=2.0), _DRIVE),
        {"is_well": True, "blind_stop": math.inf, "dry_rest": 2.0, "longest_streak": 2},
    ),
    "tank on starters with valves": (
        (_STARTER._replace(travel=2.0),) * 3,
        {"inhibit_yields": False, "fill": 1.0, "auto_resets": 0, "leak_stops": False},
    ),
    "tank on a drive and starters": (
        (_DRIVE._replace(rest=0.0), _STARTER._replace(rest=0.0), _STARTER),
        {"auto_resets": 2, "reset_delay": 1.0, "generator_pumps": math.inf, "generator_power": math.inf},
    ),
    "booster on drives with valves": (
        (_DRIVE._replace(travel=2.0),) * 3,
        {
            "fill": 2.0,
            "generator_pumps": math.inf,
            "generator_power": 2.0,
            "blind_after": 3.0,
            "blind_stop": 1.0,
        },
    ),
    "booster that is only observed": ((_DRIVE, _STARTER, _DRIVE), {"observing": True}),
}


def stations(pumps: int) -> list[Station]:
    """With times of a few scans, so that every timer can run out before or after another."""
    found = []
    for name, (plates, changes) in _LIKE.items():
        rules = _SMALL._replace(pumps=plates[:pumps], **changes)
        delays = dict.fromkeys((*STOPS, "seal-leak"), (1.0, 1.0)) | {"motor-hot": (1.0, rules.cooling)}
        found.append(Station(f"{name}, {pumps} pumps", rules, delays, stagger=2.0))
    return found


def full_size(station: Station, dt: float) -> Station:
    """The same station with the table as it is shipped, and times such as a station file gives."""
    small = station.rules
    plates = tuple(
        PumpRules(it.starter, it.rest and 20.0, 12.5, it.travel and 15.0, it.reverse and 8.0)
        for it in small.pumps
    )
    rules = Rules(
        plates, answer=5.0, grace=45.0, idle_grace=6.0, reset_delay=30.0, auto_resets=small.auto_resets,
        fill=small.fill and 100.0, is_well=small.is_well, observing=small.observing,
        generator_pumps=small.generator_pumps, generator_power=small.generator_power, changeover=10.0,
        cooling=small.cooling * 30, leak_stops=small.leak_stops, inhibit_yields=small.inhibit_yields,
        blind_stop=small.blind_stop * 30,
    )  # fmt: skip
    delays = {name: (ALARMS[name].delay, ALARMS[name].clear_delay) for name in STOPS}
    delays |= {"motor-hot": (OVERHEAT_LASTS, rules.cooling), "seal-leak": (SEAL_LEAK_LASTS, SEAL_LEAK_LASTS)}
    return Station(f"{station.name}, full size, {dt} s scans", rules, delays, 5.0, dt, scaled=False)
