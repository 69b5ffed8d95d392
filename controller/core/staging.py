"""Which pumps run: the lineup that ranks best, changed only for a reason that lasts."""

import math
from collections import deque
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace

from controller.core.dispatch import Dispatcher
from controller.core.duty import Duty
from controller.core.rating import Grade, Plan, Rater, even_weights
from controller.core.search import Lineup, Search, likeness, refine
from controller.core.unit import Unit
from controller.station.layout import Layout

# A running lineup is judged almost at its limits and any other well inside them: the staging's hysteresis.
_RUNNING_MARGIN, _JOINING_MARGIN = 0.008, 0.025
_PATIENCE = {Grade.OUTSIDE_POR: 30.0, Grade.OFF_SETPOINT: 15.0, Grade.PAST_LIMIT: 8.0, Grade.SHORT: 2.0}
_CHANGE_COST = 10.0  # seconds of the station's power that a saving must first have been worth
_LEAST_SAVING = 0.004
_DWELL = 60.0
_WORK_PER_SCAN = 250
_RELIEF = (1.08, 1.25)
_START_COST = 0.008  # share of the power by which a lineup of all new pumps must beat one of none


@dataclass(slots=True)
class Change:
    lineup: Lineup
    plan: Plan
    why: str
    patience: float  # how long its reason must last
    urgent: bool = False
    progress: float = 0.0

    @property
    def seconds_left(self) -> float:
        return max(1 - self.progress, 0.0) * self.patience


def capacity(lineup: Lineup) -> float:
    return sum(unit.model.curve.bep_flow * unit.model.curve.bep_head for unit in lineup)


class Stager:
    def __init__(self, layout: Layout, units: list[Unit], dispatcher: Dispatcher | None) -> None:
        """With no dispatcher it only says what it would do."""
        self._units, self._dispatcher, self._series = units, dispatcher, layout.series
        self._max_running = layout.station.max_running
        self.lineup: Lineup = ()
        self.plan: Plan | None = None
        self.best: Plan | None = None
        self.change: Change | None = None
        self.favourite: tuple[Unit, Unit | None, str] | None = None  # to bring in, in place of which, and why
        self.overran_at = -math.inf  # when a start limit was last overridden
        self._changed_at = self._reviewed_at = self._tuned_at = -math.inf
        self._changes: deque[float] = deque(maxlen=64)
        self._review: Iterator[None] | None = None
        self._lost: Unit | None = None
        self._pace = 15.0
        self._tuned_for = self._reviewed_for = (0.0, 0.0, 0.0)
        self._stirred = self._was_critical = False

    def adopt(self, lineup: Lineup, now: float) -> None:
        self.lineup, self.plan, self.change, self._review = lineup, None, None, None
        self._changed_at, self._stirred = now, True

    def recheck(self, now: float) -> None:
        """A pump's standing or model has changed."""
        left = tuple(unit for unit in self.lineup if self._usable(unit))
        lost = [unit for unit in self.lineup if unit not in left]
        self._stirred, self._review = True, None
        if lost:
            self.lineup, self.plan, self.change = left, None, None
            self._changed_at = -math.inf
            self._lost = lost[0]
            if self._dispatcher:
                self._dispatcher.follow(left, None, f"{lost[0].name} is out of service", urgent=True)

    def update(self, now: float, dt: float, duty: Duty) -> None:
        if not duty.wanted:
            self._lost = self.best = None
            if self.lineup:
                self._commit(now, (), None, duty.why, urgent=True)
            self.change = self._review = None
            return
        if duty.critical != self._was_critical:
            self._was_critical, self._stirred = duty.critical, True
        if self._review is None and (self._stirred or now - self._tuned_at >= 2):
            self._look(now, duty)
        if self._review is not None and next(self._review, True):
            self._review = None
        change = self.change
        if change is not None:
            change.progress += dt / change.patience if change.patience else 1.0
            if change.progress >= 1 and self._may_change(now, change, duty):
                self._commit(now, change.lineup, change.plan, change.why, change.urgent)

    def dwell_left(self, now: float) -> float:
        """A new lineup is left alone for a while, and for less when it is in trouble."""
        dwell = _DWELL if self.plan and self.plan.grade <= Grade.OUTSIDE_POR else _DWELL / 4
        return max(self._changed_at + dwell - now, 0.0)

    def stuck(self, now: float) -> bool:
        """The lineup has had time to settle, so whatever is wrong with it is not passing."""
        return now - self._changed_at > 45

    def _look(self, now: float, duty: Duty) -> None:
        """Re-rates the running pumps when the duty has moved, and all lineups when that could matter."""
        self._tuned_at = now
        here = (duty.steady_flow, duty.steady_lift, duty.lasting_flow)
        since = now - self._reviewed_at
        fine = 0.012 if duty.system is None or duty.stores else 0.003
        if self.lineup and (self._stirred or self.plan is None or _moved(here, self._tuned_for, fine)):
            before, self._tuned_for = self.plan, here
            self.plan = self._retune(duty)
            self._stirred |= before is None or self.plan.grade != before.grade
        troubled = self.plan is None or self.plan.grade > Grade.GOOD or self.change is not None
        moved = _moved(here, self._reviewed_for, 0.012 if troubled else 0.025)
        if self._stirred or since >= (60 if troubled else 300) or (moved and since >= self._pace) or not self.lineup:  # fmt: skip
            self._stirred, self._reviewed_at, self._reviewed_for = False, now, here
            self._review = self._search(now, replace(duty))

    def _retune(self, duty: Duty) -> Plan:
        rater = Rater(duty, duty.steady_flow, self._series, _RUNNING_MARGIN)
        pumps = [unit.model for unit in self.lineup]
        same = self.plan is not None and self.plan.pumps == pumps and self.plan.grade <= Grade.OUTSIDE_POR
        weights = self.plan.weights if self.plan and same else even_weights(pumps, self._series)
        plan = rater.rate(pumps, weights)
        plan = refine(rater, plan, (1.015,)) if same and plan.grade is Grade.GOOD else refine(rater, plan)
        if self._dispatcher:
            self._dispatcher.follow(self.lineup, plan, "")
        return plan

    def _search(self, now: float, duty: Duty) -> Iterator[None]:
        """Tries the pumps that are free to start; then those that pump poorly; then those out of starts."""
        # Customers short of pressure draw less than they want, so relief is sized for more than is seen.
        short = duty.system is None and self.plan is not None and self.plan.grade is Grade.SHORT
        flow = duty.lasting_flow * (_RELIEF[duty.critical] if short else 1.0)
        rater = Rater(duty, flow, self._series, _JOINING_MARGIN)
        ranked: list[tuple[Lineup, Plan]] = []
        tried: list[Unit] = []
        for reach in range(3 if duty.critical else 2):
            units = [unit for unit in self._units if self._eligible(unit, now, reach)]
            if units != tried:
                tried = units
                search = Search(
                    rater, self._families(units), self._units, self._slots(), self.lineup,
                    lambda lineup: self._allowed(lineup, now),
                )  # fmt: skip
                while not search.advance(_WORK_PER_SCAN):
                    self._stand_in(now, units)
                    yield
                ranked = search.ranked()
            if ranked and ranked[0][1].grade < (Grade.SHORT if reach else Grade.OFF_SETPOINT):
                break
        self._pace = max(15.0, rater.work / 8)
        if self.lineup:
            self.plan = self._retune(duty)
        self._propose(now, duty, rater, ranked, tried)

    def _propose(
        self, now: float, duty: Duty, rater: Rater, ranked: list[tuple[Lineup, Plan]], units: list[Unit]
    ) -> None:
        ranked = [entry for entry in ranked if self._reachable(entry[0], rater, now)]
        before, self.change, lost, self._lost = self.change, None, self._lost, None
        if not ranked:
            return
        lineup, plan = min(ranked, key=self._preference)
        self.best = min(ranked[0][1], self.plan or plan, key=lambda p: p.rank)
        if self.plan is None or (lost and plan.grade < self.plan.grade):
            why = f"it replaces {lost.name}" if lost else duty.why
            self.change = Change(lineup, plan, why, 0.0, urgent=True)
        elif lineup != self.lineup and (reason := self._reason(now, duty, self.plan, lineup, plan, units)):
            self.change = Change(lineup, plan, *reason, urgent=self.plan.dire)
        elif self.favourite and not duty.critical:
            self.change = self._favour(now, rater, self.plan, self.favourite)
        if self.change and before:
            self.change.progress = before.progress

    def _reason(
        self, now: float, duty: Duty, present: Plan, lineup: Lineup, plan: Plan, units: list[Unit]
    ) -> tuple[str, float] | None:
        """Why the change is worth making, and how long that must first have been so."""
        if len(self.lineup) > self._slots():
            return "too many pumps are running", _PATIENCE[Grade.SHORT]
        if poor := next((unit for unit in self.lineup if unit not in units), None):
            return f"{poor.name} delivers poorly", _PATIENCE[Grade.PAST_LIMIT]
        # Each recent change makes the next less welcome, so that a load on a boundary cannot cause hunting.
        wariness = min(1 + sum(now - at < 3600 for at in self._changes) ** 2 / 4, 6)
        if plan.grade < present.grade:
            if present.grade is not Grade.OUTSIDE_POR:
                return present.why, _PATIENCE[present.grade]
            return present.why, _PATIENCE[present.grade] * wariness / (1 + present.miss / 0.02)
        saving = 1 - plan.cost / present.cost if 0 < present.cost < math.inf else float(plan.cost < math.inf)
        if plan.grade > present.grade or saving < _LEAST_SAVING:
            return None
        if present.grade >= Grade.OFF_SETPOINT:
            short = present.grade is Grade.SHORT or present.flow < 0.99 * duty.steady_flow
            return (
                (present.why, _PATIENCE[present.grade] * (1 if short else 4 * wariness))
                if saving > (0.03 if short else 0.2) else None
            )
        starts = max(sum(unit not in self.lineup for unit in lineup), 1)
        names = " + ".join(unit.name for unit in lineup)
        return f"{names} would use {100 * saving:.1f} % less energy", wariness * max(_CHANGE_COST * starts / saving, 60.0)

    def _favour(
        self, now: float, rater: Rater, present: Plan, wish: tuple[Unit, Unit | None, str]
    ) -> Change | None:
        unit, relieved, why = wish
        if unit in self.lineup or not self._eligible(unit, now, 0):
            return None
        options = []
        for out in [relieved] if relieved else [None, *self.lineup]:
            lineup = tuple(u for u in self._units if u is unit or (u in self.lineup and u is not out))
            if (
                len(lineup) <= self._slots()
                and self._allowed(lineup, now)
                and self._reachable(lineup, rater, now)
            ):
                pumps = [u.model for u in lineup]
                options.append((lineup, rater.rate(pumps, even_weights(pumps, self._series))))
        lineup, plan = min(options, key=lambda entry: entry[1].rank, default=(self.lineup, present))
        acceptable = present.grade if relieved else max(present.grade, Grade.OUTSIDE_POR)
        return Change(lineup, plan, why, 60.0) if options and plan.grade <= acceptable else None

    def _stand_in(self, now: float, units: list[Unit]) -> None:
        """A long search must not hold up a replacement: the nearest in size starts meanwhile."""
        lost, spares = self._lost, [unit for unit in units if unit not in self.lineup]
        if lost and spares and self._dispatcher and len(self.lineup) < self._slots():
            spare = min(spares, key=lambda unit: abs(capacity((unit,)) - capacity((lost,))))
            self._lost, self.lineup = None, tuple(u for u in self._units if u in self.lineup or u is spare)
            self.plan = None
            self._dispatcher.follow(self.lineup, None, f"it replaces {lost.name}", urgent=True)

    def _may_change(self, now: float, change: Change, duty: Duty) -> bool:
        if change.urgent or self.plan is None:
            return True
        if duty.hold or (self._dispatcher is not None and self._dispatcher.changing):
            return False
        return not self.dwell_left(now)

    def _commit(self, now: float, lineup: Lineup, plan: Plan | None, why: str, urgent: bool) -> None:
        if self.lineup and lineup:
            self._changes.append(now)
        if any(unit not in self.lineup and unit.starts_left(now) <= 0 for unit in lineup):
            self.overran_at = now
        self.lineup, self.plan, self.change, self._changed_at = lineup, plan, None, now
        self._review, self._stirred = None, True
        if self._dispatcher:
            self._dispatcher.follow(lineup, plan, why, urgent)

    def _usable(self, unit: Unit) -> bool:
        return (
            unit.available if self._dispatcher else unit.mode == "auto" and unit.linked and not unit.faulted
        )

    def _eligible(self, unit: Unit, now: float, reach: int) -> bool:
        if not self._usable(unit) or (reach < 1 and now < unit.suspect_until):
            return False
        if unit in self.lineup or self._dispatcher is None or (unit.command.run and not unit.closing):
            return True
        return not unit.rest_left(now) and (reach > 1 or unit.starts_left(now) > 0)

    def _slots(self) -> int:
        return self._max_running - sum(unit.running and not self._usable(unit) for unit in self._units)

    def _families(self, units: list[Unit]) -> list[list[Unit]]:
        families: dict[Hashable, list[Unit]] = {}
        favourite = self.favourite and self.favourite[0]
        for unit in sorted(units, key=lambda u: (u not in self.lineup, u is not favourite, u.run_time)):
            families.setdefault(likeness(unit.model), []).append(unit)
        return list(families.values())

    def _allowed(self, lineup: Lineup, now: float) -> bool:
        if self.plan is not None and self.plan.grade >= Grade.PAST_LIMIT:
            return True
        return all(unit in lineup for unit in self.lineup if unit.must_run(now))

    def _reachable(self, lineup: Lineup, rater: Rater, now: float) -> bool:
        """A change that can wait keeps a start in hand, and never drops the load to make room."""
        if self.plan is None or self.plan.grade >= Grade.PAST_LIMIT or self._dispatcher is None:
            return True
        if self.plan.grade <= Grade.OUTSIDE_POR:
            spare = min(2, self._units[0].recent_starts.maxlen or 2)
            if any(unit.starts_left(now) < spare for unit in lineup if unit not in self.lineup):
                return False
        if len({*lineup, *self.lineup}) <= self._slots() or rater.duty.stores:
            return True
        staying = [unit.model for unit in lineup if unit in self.lineup]
        return bool(staying) and rater.rate(staying, even_weights(staying, self._series)).grade < Grade.SHORT

    def _preference(self, entry: tuple[Lineup, Plan]) -> tuple[int, float]:
        """Between lineups that cost nearly the same: the fewest starts, then the least hours."""
        lineup, plan = entry
        most_hours = max(unit.run_time for unit in self._units) + 1
        new = sum(1 + 0.4 * unit.run_time / most_hours for unit in lineup if unit not in self.lineup)
        return plan.grade, plan.cost * (1 + _START_COST * new / len(lineup))


def _moved(here: tuple[float, ...], there: tuple[float, ...], share: float) -> bool:
    return any(abs(a - b) > share * abs(b) for a, b in zip(here, there, strict=True))
