"""Checks one station's promises, and finds a real run for each that is broken."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from benchmarks.safety_proof.circuit import Circuit, Scan, plain_scan
from benchmarks.safety_proof.diagrams import Diagram
from benchmarks.safety_proof.promises import promises
from benchmarks.safety_proof.search import Machine, Search
from benchmarks.safety_proof.signals import Memory, Monitor, Promise, Signal, memories
from benchmarks.safety_proof.stations import Inputs, Station
from benchmarks.safety_proof.wires import Call
from controller.core.safety.kernel.step import first_state
from controller.core.safety.kernel.table import Bar, Table


class Violation(NamedTuple):
    station: Station
    promise: str
    scans: list[Scan]  # on the plain step; the last one breaks the promise
    fewest: int  # no run with fewer scans does


class Proof:
    def __init__(self, station: Station, rows: tuple[Bar, ...] | None = None) -> None:
        self.station, self.table = station, Table(station.rules, station.rows() if rows is None else rows)
        self.machine = Machine(Circuit(station, self.table))
        self.promises = promises(station)
        self.searches: dict[tuple[frozenset[str], frozenset[Memory], bool], Search] = {}

    def states(self) -> int:
        """The sum over the searches that ran to their end. A state that two of them meet counts twice."""
        return sum(search.count()[0] for search in self.searches.values() if search.finished)

    def violations(self) -> Iterator[Violation]:
        found = map(self.crash, self.machine.circuit.calls), map(self.violation, self.promises)
        return filter(None, itertools.chain(*found))

    def violation(self, promise: Promise) -> Violation | None:
        found = self.run_to(promise.when & ~promise.then, promise.follows)
        if found is None:
            return None
        monitor, scans = Monitor([promise]), list(self.replay(found[0]))
        if not [monitor.broken(scan) for scan in scans][-1]:
            raise AssertionError(f"the search and the plain step disagree: {promise.name}")
        return Violation(self.station, promise.name, scans, found[1])

    def crash(self, call: Call) -> Violation | None:
        event = self.machine.diagrams.true(call.raises)
        found = call.raises is not False and self._run_to(event, self.machine.parts_under(call.raises), [])
        if not found:
            return None
        scans, name = [], f"{call.function.__name__} gives no pump two places"
        try:
            for scan in self.replay(found[0]):
                scans += [scan]
        except Exception as error:
            name = f"the step never raises ({error!r} in the scan after these, on {found[0][-1]})"
        return Violation(self.station, name, scans, found[1])

    def run_to(self, event: Signal, follows: frozenset[str]) -> tuple[list[Inputs], int] | None:
        """A real run that ends in the event, if there is one, and the fewest scans that any can have."""
        kept = memories(event)
        self.machine.remember(kept)
        return self._run_to(self.machine.diagrams.true(self.machine.circuit.wire(event)), follows, kept)

    def _run_to(
        self, event: Diagram, follows: frozenset[str], kept: list[Memory]
    ) -> tuple[list[Inputs], int] | None:
        machine = self.machine
        follows &= machine.parts
        runs = {part for part in machine.parts if part.startswith("run ")}
        # Most promises hold whatever a pump's sequence does, and that is much quicker to show.
        for parts in dict.fromkeys((follows - runs, follows)):
            scope = parts, frozenset(kept), not runs <= follows
            if scope not in self.searches:
                self.searches[scope] = Search(machine, parts, kept, alone=scope[2])
            least = self.searches[scope].depth(event)
            if least is None:
                return None
        # That search let some parts take any value. These follow all, and let more and more of them move.
        pumps = runs | {part for part in machine.parts if part.startswith("fault ")}
        narrow = follows | {"supply", "helpless", "stagger"}
        for moving in dict.fromkeys((narrow, narrow | pumps, machine.parts)):
            search = Search(machine, machine.parts, kept)
            search.move_only(moving)
            depth = search.depth(event)
            if depth is not None:
                return search.path(event, depth), 1 + (depth if moving == machine.parts else least)
        return None

    def replay(self, path: list[Inputs]) -> Iterator[Scan]:
        state = first_state(self.table)
        for inputs in path:
            scan = plain_scan(self.table, state, inputs, self.station.dt)
            state = scan.after
            yield scan
