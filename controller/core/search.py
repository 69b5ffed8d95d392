"""Finds the best lineups, a little at a time so that no scan runs long."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import product

from controller.core.rating import Grade, Plan, Rater, even_weights
from controller.core.unit import Unit
from controller.hydraulics.pump import Pump

Lineup = tuple[Unit, ...]  # in the station file's order
Counts = tuple[int, ...]  # how many run from each family
_TRY_ALL = 40  # lineups; past this the search climbs from neighbour to neighbour
_REFINED = 3


def likeness(pump: Pump) -> Hashable:
    """Equal for pumps that can stand in for each other."""
    return (
        pump.curve.flows, pump.curve.heads, pump.curve.efficiencies, pump.motor, pump.branch.pipes, pump.aor,
        pump.por, pump.min_speed, pump.max_speed, pump.skip_bands, pump.elevation, pump.head_factor,
        pump.efficiency_factor,
    )  # fmt: skip


def refine(rater: Rater, plan: Plan, steps: Sequence[float] = (1.12, 1.04, 1.015)) -> Plan:
    """Moves load between unequal pumps for as long as it helps."""
    variable = [i for i, pump in enumerate(plan.pumps) if not pump.fixed_speed]
    if len(variable) < 2 or plan.grade is Grade.SHORT:
        return plan
    if all(plan.speeds[i] >= plan.pumps[i].max_speed for i in variable):
        return plan
    alike = max(plan.speeds) - min(plan.speeds) < 1e-9 and len({p.efficiency_factor for p in plan.pumps}) == 1
    if alike and plan.grade is Grade.GOOD:
        return plan
    for step in steps if len(variable) <= 4 else steps[1:2]:
        for i in variable[len(variable) == 2 :]:
            for factor in (step, 1 / step):
                weights = list(plan.weights)
                weights[i] *= factor
                trial = rater.reweigh(plan, weights)
                if trial.rank < plan.rank:
                    plan = trial
                    break
    return plan


class Search:
    """`families` are groups of equal pumps, each in the order in which its members should be used."""

    def __init__(
        self,
        rater: Rater,
        families: list[list[Unit]],
        order: list[Unit],
        slots: int,
        present: Lineup,
        allowed: Callable[[Lineup], bool],
    ) -> None:
        self.rater, self.plans = rater, dict[Lineup, Plan]()
        self._families, self._order, self._slots, self._allowed = families, order, slots, allowed
        self._tried: dict[Counts, tuple[int, float]] = {}
        self._steps = self._run(tuple(sum(unit in present for unit in family) for family in families))

    def advance(self, work: float) -> bool:
        """Does about `work` pump points more. True when the search is over."""
        enough = self.rater.work + work
        return all(self.rater.work < enough for _ in self._steps)

    def ranked(self) -> list[tuple[Lineup, Plan]]:
        return sorted(self.plans.items(), key=lambda entry: entry[1].rank)

    def _run(self, counts: Counts) -> Iterator[None]:
        sizes = [range(len(family) + 1) for family in self._families]
        if math.prod(map(len, sizes)) <= _TRY_ALL:
            for choice in product(*sizes):
                self._try(choice)
                yield
        else:
            yield from self._climb(counts)
        # A lineup just outside a limit with even weights may be inside it with better ones.
        near = [entry for entry in self.plans.items() if entry[1].miss < 0.1 and len(entry[0]) > 1]
        near.sort(
            key=lambda entry: entry[1].power / entry[1].flow * (1 + entry[1].miss) if entry[1].flow else 0
        )
        for lineup, plan in [entry for entry in near if entry[1].grade < Grade.SHORT][:_REFINED]:
            self.plans[lineup] = refine(self.rater, plan)
            yield

    def _climb(self, counts: Counts) -> Iterator[None]:
        self._try(counts)
        while True:
            start = counts
            for neighbours in (self._one_more_or_less, self._swaps):
                for choice in neighbours(start):
                    if self._try(choice) < self._tried[counts]:
                        counts = choice
                    yield
                if counts != start:
                    break
            else:
                return

    def _one_more_or_less(self, counts: Counts) -> Iterator[Counts]:
        for i, family in enumerate(self._families):
            for count in (counts[i] + 1, counts[i] - 1):
                if 0 <= count <= len(family):
                    yield (*counts[:i], count, *counts[i + 1 :])

    def _swaps(self, counts: Counts) -> Iterator[Counts]:
        for out, into in product(range(len(counts)), repeat=2):
            if out != into and counts[out] and counts[into] < len(self._families[into]):
                yield tuple(count - (i == out) + (i == into) for i, count in enumerate(counts))

    def _try(self, counts: Counts) -> tuple[int, float]:
        if counts not in self._tried:
            self._tried[counts] = Grade.SHORT + 1, 0.0
            if 0 < sum(counts) <= self._slots:
                chosen = {
                    unit for family, n in zip(self._families, counts, strict=True) for unit in family[:n]
                }
                lineup = tuple(unit for unit in self._order if unit in chosen)
                if self._allowed(lineup):
                    pumps = [unit.model for unit in lineup]
                    self.plans[lineup] = self.rater.rate(pumps, even_weights(pumps, self.rater.series))
                    self._tried[counts] = self.plans[lineup].rank
        return self._tried[counts]
