"""Tables with one row removed or changed. The proof must fail on each."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from benchmarks.safety_proof.promises import promises
from benchmarks.safety_proof.proof import Proof, Violation
from benchmarks.safety_proof.signals import memories
from benchmarks.safety_proof.stations import stations
from controller.core.safety.kernel.table import Bar, Holds, Yields

_WEAKER = {
    Holds.AT_ONCE: [Holds.ANY_MODE],
    Holds.ANY_MODE: [Holds.AUTO, Holds.STANDING],
    Holds.AUTO: [Holds.STARTS],
    Holds.STANDING: [Holds.STARTS],
    Holds.STARTS: [Holds.NOTHING],
}
_OTHERWISE = {
    Yields.NEVER: [Yields.AT_NEED],
    Yields.AFTER_REST: [Yields.AT_NEED, Yields.NEVER],
    Yields.AT_NEED: [Yields.NEVER],
    Yields.FOR_GOOD: [Yields.NEVER],
}
# Between them, these have every row at work: drives with valves, starters with valves, and reversal.
_STATIONS = [stations(2)[index] for index in (4, 2, 1)]


# Changes that alter no command, and why.
SAME = {"backup-active holds NOTHING": "the floats' pumps are WATCHED, so not-ready holds their starts too"}


class Mutant(NamedTuple):
    row: str
    change: Holds | Yields | None  # None removes the row

    def __str__(self) -> str:
        if self.change is None:
            return f"{self.row} removed"
        return f"{self.row} {type(self.change).__name__.lower()} {self.change.name}"

    def of(self, rows: tuple[Bar, ...]) -> tuple[Bar, ...]:
        if self.change is None:
            return tuple(bar for bar in rows if bar.name != self.row)
        change = {type(self.change).__name__.lower(): self.change}
        return tuple(bar._replace(**change) if bar.name == self.row else bar for bar in rows)


def removals() -> list[Mutant]:
    return [Mutant(bar.name, None) for bar in _STATIONS[0].rows()]


def changes() -> Iterator[Mutant]:
    for bar in _STATIONS[0].rows():
        yield from (Mutant(bar.name, change) for change in _WEAKER[bar.holds] + _OTHERWISE[bar.yields])


@cache
def _rows(index: int) -> tuple[Bar, ...]:
    """The same objects each time, so that the rows which are not changed are tabulated once."""
    return _STATIONS[index].rows()


def caught(mutant: Mutant) -> Violation | None:
    """Tries only the promises that name the row, which is quicker and asks more of them."""
    for index, station in enumerate(_STATIONS):
        if any(mutant.row in promise.name for promise in promises(station)):
            proof = Proof(station, mutant.of(_rows(index)))
            named = [promise for promise in proof.promises if mutant.row in promise.name]
            for promise in sorted(named, key=lambda it: len(memories(it.when, it.then))):
                if violation := proof.violation(promise):
                    return violation
    return None
