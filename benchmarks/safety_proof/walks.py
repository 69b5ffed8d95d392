"""Seeded random runs of the plain step. They check the promises' formulas at real times, and the search."""

import random
from collections.abc import Iterator
from typing import Any

from benchmarks.safety_proof.circuit import Scan, plain_scan
from benchmarks.safety_proof.promises import promises
from benchmarks.safety_proof.proof import Violation
from benchmarks.safety_proof.signals import Monitor
from benchmarks.safety_proof.stations import Station
from benchmarks.safety_proof.wires import Path, leaves, rebuilt
from controller.core.safety.kernel.facts import Motor
from controller.core.safety.kernel.step import first_state
from controller.core.safety.kernel.table import Table

# With every fact at random, some stop would always stand. So each spell upsets a few, and the rest are quiet.
UPSET = 0.06
OFTEN_UPSET = {
    "at_risk": 0.6, "wishes": 0.7, "motor": 0.25, "at_speed": 0.5, "on_generator": 0.2, "load": 0.5,
    "mode": 0.15, "out_of_starts": 0.5, "no_water": 0.2, "diagnosed": 0.15, "kernel_failed": 0.2,
}  # fmt: skip
CHANGES = 0.0, 0.0, 0.02, 0.3, 1.0  # the chance in each scan that an upset fact takes a new value
SPELLS = {True: (1, 2, 4, 8, 16), False: (1, 3, 10, 30, 60, 120, 400)}  # s, at scaled and at full size


def walk(station: Station, table: Table, seed: int) -> Iterator[Scan]:
    chance, quiet, state = random.Random(seed), station.quiet(), first_state(table)
    upset: dict[Path, float] = {}
    held: dict[Path, Any] = {}

    def value(path: Path, usual: Any) -> Any:
        if path not in upset:
            obeys = path[-1] == "motor"
            return (Motor.RUNS if state.pumps[path[1]].run.told else Motor.STANDS) if obeys else usual
        if path not in held or chance.random() < upset[path]:
            if isinstance(usual, frozenset):
                held[path] = frozenset(bar.name for bar in table.station if chance.random() < 0.5)
            else:
                held[path] = chance.choice(station.values(path))
        return held[path]

    while True:
        held.clear()
        upset = {
            path: chance.choice(CHANGES)
            for path, _ in leaves(quiet)
            if chance.random() < OFTEN_UPSET.get(path[-1], OFTEN_UPSET.get(path[0], UPSET))
        }
        for _ in range(station.scans(chance.choice(SPELLS[station.scaled]))):
            scan = plain_scan(table, state, rebuilt(quiet, value), station.dt)
            state = scan.after
            yield scan


def check_walk(station: Station, scans: int, seed: int) -> tuple[Violation | None, set[str]]:
    """With the promises whose conditions came up."""
    monitor, seen = Monitor(promises(station)), []
    for scan in walk(station, Table(station.rules, station.rows()), seed):
        seen.append(scan)
        if broken := monitor.broken(scan):
            return Violation(station, broken[0].name, seen, fewest=1), monitor.met
        if len(seen) == scans:
            return None, monitor.met
    raise AssertionError("a walk has no end")
