"""Cleans a pump that shows a clog: a burst of full speed first, and a run backwards if that is not enough."""

import math
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from controller.core import tuning
from controller.core.blocks import Machine, OnDelay, low_pass
from controller.core.commands import Memory
from controller.core.diagnostics.evidence import Restraints, Review, weigh
from controller.core.diagnostics.rags import HeadLoss
from controller.core.fingerprint import refuse_if_changed
from controller.core.memory import number
from controller.core.records import Cleaning
from controller.core.signals import Event
from controller.core.stage import Configuration
from controller.station.auxiliary import Derag


class Cue(Enum):
    BURST = auto()
    REVERSE = auto()
    DONE = auto()
    ABANDON = auto()


# One pump at a time. A pump that may have been told to run backwards goes back to staging only through
# RUNNING_DOWN, once it stands.
CLEANING = {
    Cleaning.NONE: {Cue.BURST: Cleaning.BURST, Cue.REVERSE: Cleaning.STOPPING},
    Cleaning.BURST: {Cue.DONE: Cleaning.NONE, Cue.ABANDON: Cleaning.NONE},
    Cleaning.STOPPING: {Cue.DONE: Cleaning.REVERSING, Cue.ABANDON: Cleaning.NONE},
    Cleaning.REVERSING: {Cue.DONE: Cleaning.RUNNING_DOWN, Cue.ABANDON: Cleaning.RUNNING_DOWN},
    Cleaning.RUNNING_DOWN: {Cue.DONE: Cleaning.NONE},
}


@dataclass(slots=True)
class Record:
    clean: dict[int, float] = field(default_factory=dict)  # the head it lacks when clean, by speed band
    due: Cue | None = None
    tried: Cue | None = None  # until a sample has shown what it did
    why: str = ""
    cleaned_at: float = -math.inf
    overdrawn: OnDelay = field(default_factory=OnDelay)


class Deragger:
    def __init__(
        self, config: Configuration, rules: Derag, restraints: list[Restraints], events: list[Event]
    ) -> None:
        self._config, self._rules, self._restraints, self._events = config, rules, restraints, events
        self._records, self._loss = [Record() for _ in restraints], HeadLoss(config)
        self._step, self._pump, self._time = Machine(CLEANING, Cleaning.NONE), 0, 0.0
        self._unexplained = 0.0  # the most head that has lately come back with no cleaning, beyond noise

    def examine(self, review: Review) -> None:
        self._unexplained = low_pass(self._unexplained, 0.0, review.dt, tuning.RAG_DOUBT_MEMORY)
        if self._step.state is Cleaning.NONE:
            if sample := self._loss.sample(review):
                self._judge(review, *sample)
            for i, record in enumerate(self._records):
                self._look_for_other_signs(review, i, record)
                if record.due and self._step.state is Cleaning.NONE:
                    self._begin(review, i, record)
        else:
            self._loss.restart(self._pump)
            if cue := self._go_on(review):
                self._step.fire(cue, review.now)
                self._time = 0.0
        self._restraints[self._pump].cleaning = self._step.state

    def save(self, now: float) -> Memory:
        kept: Memory = {}
        for name, record in zip(self._config.names, self._records, strict=True):
            since = min(now - record.cleaned_at, max(tuning.AVOIDED_FOR, self._rules.pause))
            kept[f"rags/{name}"] = {
                "clean": {str(band): round(lack, 3) for band, lack in record.clean.items()},
                "since": tuning.MINUTE * (since // tuning.MINUTE),
                "model": self._config.fingerprints[name],
            }
        return kept

    def restore(self, name: str, entry: Any, now: float) -> None:
        record = self._records[self._config.index(name)]
        refuse_if_changed(entry.get("model"), self._config.fingerprints[name], name)
        record.clean = {int(band): number(lack, -tuning.ABSURD) for band, lack in entry["clean"].items()}
        record.cleaned_at = now - number(entry["since"])

    def _judge(self, review: Review, i: int, band: int, lack: float) -> None:
        record, name = self._records[i], self._config.names[i]
        nearest = min(record.clean, key=lambda each: abs(each - band), default=band)
        clean = record.clean.setdefault(band, record.clean.get(nearest, lack))
        lost, tried, record.tried = lack - clean, record.tried, None
        if tried:
            left = (
                f"it still lacks {100 * lost:.0f} % of its head"
                if lost > tuning.RAGGED / 2
                else "it is clear"
            )
            self._events.append(Event("note", name, f"{name} has been cleaned: {left}"))
        if tried is Cue.BURST and self._config.limits.panel.reversible[i]:
            record.due = Cue.REVERSE if lost > tuning.RAGGED / 2 else None
        elif tried:
            # What cleaning leaves is wear, or a change in the main, and shows at every speed.
            record.clean = {each: old + max(lost, 0.0) for each, old in record.clean.items()} | {band: lack}
        elif lost > tuning.RAGGED + 2 * self._unexplained:
            self._suspect(review, record, f"it has lost {100 * lost:.0f} % of its head", self._rules.pause)
        elif lost < 0:
            # Slugs of inflow and a shared main move the figure both ways. Rags move it one way.
            self._unexplained = max(self._unexplained, -lost - tuning.RAGGED)
            gap = review.dt if review.estimate.metered else tuning.CLEAN_MEMORY / 2
            record.clean[band] = low_pass(clean, lack, gap, tuning.CLEAN_MEMORY)

    def _look_for_other_signs(self, review: Review, i: int, record: Record) -> None:
        """These may outlast a cleaning, so they ask for one only seldom."""
        evidence = weigh(self._config, review, i) if i in review.estimate.survey.settled else None
        high = bool(evidence and evidence.has_normal and (evidence.draw or 1.0) > 1 + tuning.SUDDEN_DRAW)
        pause = max(tuning.AVOIDED_FOR, self._rules.pause)
        if record.overdrawn.after(tuning.RAG_SAMPLE, high, review.dt):
            self._suspect(review, record, "it draws more than usual", pause)
        poor = review.findings.has("low-output", self._config.names[i])
        if record.tried is Cue.BURST and (poor or record.overdrawn.time >= tuning.RAG_SAMPLE):
            record.due = Cue.REVERSE
        elif poor:
            self._suspect(review, record, "it has left its curve", pause)

    def _suspect(self, review: Review, record: Record, why: str, pause: float) -> None:
        if record.due is None and review.now - record.cleaned_at >= pause:
            record.due, record.why = Cue.BURST, why

    def _begin(self, review: Review, i: int, record: Record) -> None:
        config, state, restraints = self._config, review.pumps[i], self._restraints[i]
        if not self._is_ours(review, i):
            return
        if record.due is Cue.BURST:
            top = min(
                restraints.ceiling, review.feedback.interlocks.ceilings[i], config.catalogue[i].max_speed
            )
            if not self._rules.burst or review.measured.speeds[i] > top - tuning.OFF_REFERENCE / 2:
                record.due = Cue.REVERSE
            else:
                restraints.avoid_until = -1.0  # it must run to be cleaned
                # A burst needs the water of a well that is at least half full.
                middle = sum(config.limits.working_levels(review.settings.values)) / 2
                if i in review.estimate.survey.settled and review.estimate.level >= middle:
                    self._start(review, i, record, "runs at full speed")
        elif not config.limits.panel.reversible[i]:
            record.due = None
        elif not review.critical and state.starts_left(review.now) >= tuning.REVERSAL_STARTS:
            self._start(review, i, record, "is run backwards")

    def _start(self, review: Review, i: int, record: Record, what: str) -> None:
        assert record.due
        name = self._config.names[i]
        self._step.fire(record.due, review.now)
        self._pump, self._time, record.overdrawn.time = i, 0.0, 0.0
        record.tried, record.due, record.cleaned_at = record.due, None, review.now
        self._events.append(Event("note", name, f"{name} {what} to clear a clog: {record.why}"))

    def _is_ours(self, review: Review, i: int) -> bool:
        interlocks = review.feedback.interlocks
        return review.pumps[i].available and not (interlocks.plain or interlocks.stop)

    def _go_on(self, review: Review) -> Cue | None:
        i, step, now = self._pump, self._step.state, review.now
        state, running, nameplate = (
            review.pumps[i],
            i in review.measured.running,
            self._config.limits.pumps[i],
        )
        if step is Cleaning.RUNNING_DOWN:
            self._restraints[i].avoid_until = -1.0  # it gets another chance
            return None if running or state.run else Cue.DONE
        self._time += review.dt * running
        overdue = now - self._step.since > nameplate.rest + nameplate.travel + tuning.CLEANING_WAIT
        if not self._is_ours(review, i):
            return Cue.ABANDON
        if step is Cleaning.BURST:
            return Cue.DONE if not state.run or self._time >= self._rules.burst + nameplate.ramp / 2 else None
        if review.critical or (overdue and not (step is Cleaning.REVERSING and running)):
            self._records[i].tried = None
            return Cue.ABANDON
        if step is Cleaning.STOPPING:
            return None if running or state.wait(now) else Cue.DONE
        return Cue.DONE if self._time >= self._rules.reverse + nameplate.ramp / 2 else None
