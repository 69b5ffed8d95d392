"""Which pumps run: the lineup that ranks best, changed only for a reason that lasts."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

from controller.core.change import PATIENCE, Change, case_for
from controller.core.dispatch import Dispatcher
from controller.core.duty import Duty
from controller.core.rating import Grade, Plan, Rater, even_weights
from controller.core.roster import Reach, Roster, nearest_in_size
from controller.core.search import Lineup, Search, refine
from controller.core.unit import Unit
from controller.hydraulics.suction import submergence
from controller.station.layout import Layout

# A running lineup is judged almost at its limits and any other well inside them: the staging's hysteresis.
_RUNNING_MARGIN, _JOINING_MARGIN = 0.008, 0.025
_DWELL = 60.0
_WORK_PER_SCAN = 250
_RELIEF = (1.08, 1.25)  # on the flow: when short, and when critically so


class Stager:
    def __init__(self, layout: Layout, units: list[Unit], dispatcher: Dispatcher | None) -> None:
        """With no dispatcher it only says what it would do."""
        self._dispatcher, self._series = dispatcher, layout.series
        self._roster = Roster(layout, units, observing=dispatcher is None)
        self._standing: list[object] = []
        self._usable: list[Unit] = []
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
        self._work_per_scan = _WORK_PER_SCAN * max(layout.station.control.scan, 1.0)
        self._tuned_for = self._reviewed_for = (0.0, 0.0, 0.0)
        self._stirred = self._was_critical = False

    def adopt(self, lineup: Lineup, now: float) -> None:
        self.lineup, self.plan, self.change, self._review = lineup, None, None, None
        self._changed_at, self._stirred = now, True

    def recheck(self, now: float) -> None:
        """A pump's standing or model may have changed."""
        units = self._roster.units
        standing: list[object] = [(unit.running, unit.model, unit.suspect_until) for unit in units]
        usable = [unit for unit in units if self._roster.usable(unit)]
        self._stirred |= standing != self._standing or usable != self._usable
        if usable != self._usable:
            self._review = self.change = None
        self._standing, self._usable = standing, usable
        if lost := next((unit for unit in self.lineup if unit not in usable), None):
            self.lineup, self.plan = tuple(unit for unit in self.lineup if unit in usable), None
            self._lost, self._changed_at = lost, -math.inf
            if self._dispatcher:
                self._dispatcher.follow(self.lineup, None, f"{lost.name} is out of service", urgent=True)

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
            if self._dispatcher and any(u.rest_left(now) for u in change.lineup if u not in self.lineup):
                # It was leaving when it was chosen, and has stopped since.
                self.change, self._stirred = None, True
            elif change.progress >= 1 and self._may_change(now, change, duty):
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
        stale = _moved(here, self._tuned_for, fine) or any(_nears_vortex(u, duty) for u in self.lineup)
        if self.lineup and (self._stirred or self.plan is None or stale):
            before, self._tuned_for = self.plan, here
            self.plan = self._retune(duty)
            self._stirred |= before is None or self.plan.grade != before.grade
            self._stirred |= _collapsed(self.plan, duty) and not (self.change and self.change.urgent)
        troubled = self.plan is None or self.plan.grade > Grade.GOOD or self.change is not None
        moved = _moved(here, self._reviewed_for, 0.012 if troubled else 0.025)
        due = since >= (self._pace if moved else max(self._pace, 60 if troubled else 300))
        if self._stirred or due or not self.lineup:
            self._stirred, self._reviewed_at, self._reviewed_for = False, now, here
            self._review = self._search(now, replace(duty))

    def _retune(self, duty: Duty) -> Plan:
        rater = Rater(duty, duty.steady_flow, self._series, _RUNNING_MARGIN, duty.steady_ceiling)
        pumps = [unit.model for unit in self.lineup]
        same = self.plan is not None and self.plan.pumps == pumps and self.plan.grade <= Grade.OUTSIDE_POR
        weights = self.plan.weights if self.plan and same else even_weights(pumps, self._series)
        plan = rater.rate(pumps, weights)
        plan = refine(rater, plan, (1.015,)) if same and plan.grade is Grade.GOOD else refine(rater, plan)
        if self._dispatcher:
            self._dispatcher.follow(self.lineup, plan, "")
        return plan

    def _search(self, now: float, duty: Duty) -> Iterator[None]:
        """Goes further down the roster only while the best found is not good enough. Yields between scans."""
        # Customers short of pressure draw less than they want, so relief is sized for more than is seen.
        short = duty.system is None and self.plan is not None and self.plan.grade is Grade.SHORT
        flow = duty.lasting_flow * (_RELIEF[duty.critical] if short else 1.0)
        rater, roster = Rater(duty, flow, self._series, _JOINING_MARGIN, duty.lasting_ceiling), self._roster
        ranked: list[tuple[Lineup, Plan]] = []
        tried: list[Unit] = []
        for reach in Reach if duty.critical else (Reach.FREE, Reach.POOR):
            if (units := roster.eligible(self.lineup, now, reach)) != tried:
                tried = units
                families = roster.families(units, self.lineup, self.favourite[0] if self.favourite else None)
                search = Search(
                    rater,
                    families,
                    roster.units,
                    roster.slots(),
                    self.lineup,
                    lambda new: duty.overdrawn or self._allowed(new, now),
                )
                while not search.advance(self._work_per_scan):
                    self._stand_in(units)
                    yield
                ranked = search.ranked()
            if ranked and ranked[0][1].grade < (Grade.SHORT if reach else Grade.OFF_SETPOINT):
                break
        self._pace = max(15.0, rater.work / 8)
        if self.lineup:
            self.plan = self._retune(duty)
        before, self.change = self.change, self._propose(now, rater, ranked, tried)
        self._lost = None
        if self.change and before:
            self.change.progress = before.progress

    def _propose(
        self, now: float, rater: Rater, ranked: list[tuple[Lineup, Plan]], eligible: list[Unit]
    ) -> Change | None:
        roster, present, lost, duty = self._roster, self.plan, self._lost, rater.duty
        grade = present.grade if present else Grade.SHORT
        ranked = [entry for entry in ranked if roster.reachable(entry[0], self.lineup, grade, rater, now)]
        if duty.critical and duty.system is None:
            # Nothing is stopped while customers are short, if adding to it will do.
            adding = [e for e in ranked if {*self.lineup} <= {*e[0]} and e[1].grade <= Grade.OUTSIDE_POR]
            ranked = adding or ranked
        if not ranked:
            return None
        lineup, plan = min(ranked, key=lambda entry: roster.preference(entry[0], entry[1], self.lineup))
        self.best = min(ranked[0][1], present or plan, key=lambda p: p.rank)
        if present is None or (lost and plan.grade < grade):
            return Change(lineup, plan, f"it replaces {lost.name}" if lost else duty.why, 0.0, urgent=True)
        if len(self.lineup) > roster.slots():
            return Change(lineup, plan, "too many pumps are running", PATIENCE[Grade.SHORT], present.dire)
        if poor := next((unit for unit in self.lineup if unit not in eligible), None):
            return Change(
                lineup, plan, f"{poor.name} delivers poorly", PATIENCE[Grade.PAST_LIMIT], present.dire
            )
        if _collapsed(present, duty) and len(lineup) < len(self.lineup):
            return Change(lineup, plan, present.why, PATIENCE[Grade.SHORT], urgent=True)
        recent = sum(now - at < 3600 for at in self._changes)
        if lineup != self.lineup and (
            change := case_for(lineup, plan, self.lineup, present, duty.steady_flow, recent)
        ):
            change.urgent |= duty.overdrawn and plan.flow < present.flow
            return change
        return None if duty.critical else self._favour(now, rater, present)

    def _favour(self, now: float, rater: Rater, present: Plan) -> Change | None:
        """Brings in a pump that is due for its share of hours or for exercise, if that does no harm."""
        roster = self._roster
        if self.favourite is None:
            return None
        unit, relieved, why = self.favourite
        if unit in self.lineup or unit not in roster.eligible(self.lineup, now, Reach.FREE):
            return None
        options = []
        for out in [relieved] if relieved else [None, *self.lineup]:
            lineup = roster.lineup({unit, *(u for u in self.lineup if u is not out)})
            fits = len(lineup) <= roster.slots() and self._allowed(lineup, now)
            if fits and roster.reachable(lineup, self.lineup, present.grade, rater, now):
                pumps = [u.model for u in lineup]
                options.append(
                    Change(lineup, rater.rate(pumps, even_weights(pumps, self._series)), why, 60.0)
                )
        best = min(options, key=lambda change: change.plan.rank, default=None)
        acceptable = present.grade if relieved else max(present.grade, Grade.OUTSIDE_POR)
        return best if best and best.plan.grade <= acceptable else None

    def _stand_in(self, units: list[Unit]) -> None:
        """A long search must not hold up a replacement: the nearest in size starts meanwhile."""
        lost, spares = self._lost, [unit for unit in units if unit not in self.lineup]
        if lost and spares and self._dispatcher and len(self.lineup) < self._roster.slots():
            self.lineup = self._roster.lineup({*self.lineup, nearest_in_size(lost, spares)})
            self._lost = self.plan = None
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

    def _allowed(self, lineup: Lineup, now: float) -> bool:
        if self.plan is not None and self.plan.grade >= Grade.PAST_LIMIT:
            return True
        return all(unit in lineup for unit in self.lineup if unit.must_run(now))


def _collapsed(plan: Plan, duty: Duty) -> bool:
    """Demand has all but gone, and pumps that are left to wait for their turn would dead-head."""
    few = duty.steady_flow < 0.2 * sum(pump.curve.bep_flow for pump in plan.pumps)
    return few and duty.system is None and len(plan.pumps) > 1 and plan.grade is Grade.PAST_LIMIT


def _nears_vortex(unit: Unit, duty: Duty) -> bool:
    """Here a few centimetres of level matter, though they hardly move the lift."""
    bell, depth = unit.model.bell_diameter, duty.suction_head - unit.model.elevation
    return bell is not None and depth < submergence(unit.flow, bell) + 0.1


def _moved(here: tuple[float, ...], there: tuple[float, ...], share: float) -> bool:
    return any(abs(a - b) > share * abs(b) for a, b in zip(here, there, strict=True))
