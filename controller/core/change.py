"""Whether a change of pumps is worth making, and how long its reason must last first."""

import math
from dataclasses import dataclass

from controller.core.rating import Grade, Plan
from controller.core.search import Lineup

PATIENCE = {Grade.OUTSIDE_POR: 30.0, Grade.OFF_SETPOINT: 15.0, Grade.PAST_LIMIT: 8.0, Grade.SHORT: 2.0}
_CHANGE_COST = 10.0  # seconds of the station's power that a saving must first have been worth, for each start
_LEAST_SAVING = 0.004


@dataclass(slots=True)
class Change:
    lineup: Lineup
    plan: Plan
    why: str
    patience: float
    urgent: bool = False
    progress: float = 0.0

    @property
    def seconds_left(self) -> float:
        return max(1 - self.progress, 0.0) * self.patience


def case_for(
    lineup: Lineup, plan: Plan, running: Lineup, present: Plan, needed_flow: float, recent_changes: int
) -> Change | None:
    # Each recent change makes the next less welcome, so that a load on a boundary cannot cause hunting.
    wariness = min(1 + recent_changes**2 / 4, 6)
    saving = 1 - plan.cost / present.cost if 0 < present.cost < math.inf else float(plan.cost < math.inf)
    why = present.why
    if plan.grade < present.grade:
        patience = PATIENCE[present.grade]
        if present.grade is Grade.OUTSIDE_POR:
            patience *= wariness / (1 + present.miss / 0.02)
    elif plan.grade > present.grade or saving < _LEAST_SAVING:
        return None
    elif present.grade >= Grade.OFF_SETPOINT:
        # Neither is right, and the cost mostly measures by how much.
        short = present.grade is Grade.SHORT or present.flow < 0.99 * needed_flow
        if saving <= (0.03 if short else 0.2):
            return None
        patience = PATIENCE[present.grade] * (1 if short else 4 * wariness)
    else:
        starts = max(sum(unit not in running for unit in lineup), 1)
        why = f"{' + '.join(unit.name for unit in lineup)} would use {100 * saving:.1f} % less energy"
        # A pump that must then run for hours is not started for a passing gain.
        cost = max(_CHANGE_COST, *(unit.plate.min_run / 100 for unit in lineup))
        patience = wariness * max(cost * starts / saving, 60.0)
    return Change(lineup, plan, why, patience, urgent=present.dire)
