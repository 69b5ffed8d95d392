"""Which pumps may be asked to run, and in what order."""

from collections.abc import Hashable
from enum import IntEnum

from controller.core.rating import Grade, Plan, Rater, even_weights
from controller.core.search import Lineup, likeness
from controller.core.unit import Unit
from controller.station.layout import Layout

_START_COST = 0.008  # share of the power by which a lineup of all new pumps must beat one of none


class Reach(IntEnum):
    """How far down the roster a search goes."""

    FREE = 0  # sound, rested, and with a start left
    POOR = 1  # also those that deliver poorly
    OUT_OF_STARTS = 2


class Roster:
    def __init__(self, layout: Layout, units: list[Unit], observing: bool) -> None:
        self.units, self._observing, self._series = units, observing, layout.series
        self._max_running = layout.station.max_running
        self._spare_starts = min(2, layout.station.protection.max_starts_per_hour)

    def usable(self, unit: Unit) -> bool:
        if self._observing:
            return unit.mode == "auto" and unit.linked and not unit.faulted
        return unit.available

    def eligible(self, present: Lineup, now: float, reach: Reach) -> list[Unit]:
        def may_start(unit: Unit) -> bool:
            if unit in present or self._observing or (unit.command.run and not unit.closing):
                return True
            return not unit.rest_left(now) and (reach is Reach.OUT_OF_STARTS or unit.starts_left(now) > 0)

        sound = [unit for unit in self.units if reach >= Reach.POOR or now >= unit.suspect_until]
        return [unit for unit in sound if self.usable(unit) and may_start(unit)]

    def slots(self) -> int:
        """Pumps in hand or local count against the most that may run."""
        return self._max_running - sum(unit.running and not self.usable(unit) for unit in self.units)

    def lineup(self, chosen: set[Unit]) -> Lineup:
        return tuple(unit for unit in self.units if unit in chosen)

    def families(self, units: list[Unit], present: Lineup, favourite: Unit | None) -> list[list[Unit]]:
        """Equal pumps together: those running first, then by least hours."""
        families: dict[Hashable, list[Unit]] = {}
        for unit in sorted(units, key=lambda u: (u not in present, u is not favourite, u.run_time)):
            families.setdefault(likeness(unit.model), []).append(unit)
        return list(families.values())

    def reachable(self, lineup: Lineup, present: Lineup, grade: Grade, rater: Rater, now: float) -> bool:
        """A change that can wait keeps a start in hand, and never drops the load to make room."""
        if grade >= Grade.PAST_LIMIT or self._observing:
            return True
        new = [unit for unit in lineup if unit not in present]
        if grade <= Grade.OUTSIDE_POR and any(unit.starts_left(now) < self._spare_starts for unit in new):
            return False
        if len(present) + len(new) <= self.slots() or rater.duty.stores:
            return True
        staying = [unit.model for unit in lineup if unit in present]
        return bool(staying) and rater.rate(staying, even_weights(staying, self._series)).grade < Grade.SHORT

    def preference(self, lineup: Lineup, plan: Plan, present: Lineup) -> tuple[int, float]:
        """Between lineups that cost nearly the same: the fewest starts, then the least hours."""
        most_hours = max(unit.run_time for unit in self.units) + 1
        new = sum(1 + 0.4 * unit.run_time / most_hours for unit in lineup if unit not in present)
        return plan.grade, plan.cost * (1 + _START_COST * new / len(lineup))


def nearest_in_size(unit: Unit, others: list[Unit]) -> Unit:
    def size(unit: Unit) -> float:
        return unit.model.curve.bep_flow * unit.model.curve.bep_head

    return min(others, key=lambda other: abs(size(other) - size(unit)))
