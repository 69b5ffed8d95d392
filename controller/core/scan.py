"""One scan: readings, commands and the time go in; drive commands and events come out.

It calls the stages in order and decides nothing. A stage that fails gives None, and so do those
that need its record.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from controller.core import memory as stored
from controller.core.alarms.stage import Alarms
from controller.core.blocks import Findings
from controller.core.commands import Command, Memory, Outcome
from controller.core.diagnostics.stage import Diagnostics
from controller.core.estimation.stage import Estimation
from controller.core.inputs.operator import Operator
from controller.core.inputs.stage import Measuring
from controller.core.records import Estimate, Feedback, Measurements, Settings
from controller.core.regulation.stage import Regulation
from controller.core.reporting.stage import Reporting
from controller.core.reporting.view import View
from controller.core.safety.stage import Safety
from controller.core.signals import Event, Inputs, Outputs
from controller.core.stage import Clock, Configuration, Stage
from controller.core.staging.stage import Staging
from controller.core.status import Status
from controller.station.model import Station


class Controller:
    """The live service and the fast runner both call `scan`, and it cannot tell them apart."""

    def __init__(
        self,
        station: Station,
        memory: Memory | None = None,
        *,
        observe: bool = False,
        findings: Sequence[str] = (),
    ) -> None:
        """`findings` are errors that a review has found in the station file. They raise a standing alarm."""
        self.station, config = station, Configuration(station, observe, findings)
        self._clock, self._outputs = Clock(station.control.scan), Outputs()
        self._events: list[Event] = []
        self._faults = Findings()
        common = config, self._events, self._faults
        self.inputs, self.operator = Measuring(*common), Operator(*common)
        self.estimation, self.diagnostics = Estimation(*common), Diagnostics(*common)
        self.regulation, self.staging = Regulation(*common), Staging(*common)
        self.safety = Safety(*common, self._outputs)
        self.alarms, self.reporting = Alarms(*common), Reporting(*common)
        self._stages: list[Stage[*tuple[Any, ...], Any]] = [
            self.inputs, self.operator, self.estimation, self.diagnostics, self.regulation, self.staging,
            self.safety, self.alarms, self.reporting,
        ]  # fmt: skip
        self._events += stored.restore(self._stages, memory or {}, 0.0)
        self._feedback = Feedback(self.safety.interlocks)
        self._latest: tuple[Measurements, Settings, Estimate | None]
        self._latest = self.safety.seen, self.operator.settings, None

    def scan(self, now: float, inputs: Inputs, commands: Iterable[Command] = ()) -> Outputs:
        """`now` is in seconds on the clock that stamps the readings. It must never run backwards."""
        tick, feedback, outputs = self._clock.advance(now, inputs.unix_time), self._feedback, self._outputs

        reader = self.safety.read(tick, inputs)
        measured = self.inputs.attempt(tick, reader, feedback) if reader else None
        settings = self.operator.apply(tick, commands, feedback)
        estimate = measured and self.estimation.attempt(tick, measured, feedback)
        diagnosis = demand = requests = None
        if measured and estimate:
            known = measured, settings, estimate
            diagnosis = self.diagnostics.attempt(tick, *known, feedback)
            demand = diagnosis and self.regulation.attempt(tick, *known, diagnosis, feedback)
            requests = (
                diagnosis and demand and self.staging.attempt(tick, *known, diagnosis, demand, feedback)
            )
        interlocks = self.safety.guard(tick, bool(reader), measured, settings, diagnosis, demand, requests)
        records = measured, settings, estimate, diagnosis, demand, requests, interlocks
        measured = measured or self.safety.seen
        finders = *records, self.reporting.findings
        alarms = self.alarms.attempt(tick, settings, finders, inputs.conditions, measured, self.safety.seen)
        outputs.relays = self.safety.relays(alarms)
        self._feedback = Feedback(
            interlocks, diagnosis, demand, requests, alarms, self.reporting.cost.peak_power
        )
        self.reporting.attempt(tick, measured, settings, estimate, self._feedback)

        self._latest = measured, settings, estimate
        outputs.events, outputs.outcomes = self._events.copy(), list(settings.outcomes)
        self._events.clear()
        return outputs

    def preview(self, command: Command) -> Outcome:
        """What a command would do. It changes nothing."""
        return self.operator.preview(self._clock.tick.now, command, self._feedback)

    def status(self) -> Status:
        tick = self._clock.tick
        now, (measured, settings, estimate) = tick.now, self._latest
        view = View(
            now,
            measured,
            settings,
            estimate,
            self._feedback,
            self.inputs.ask(self.inputs.describe, now, tick.clock),
            self.estimation.ask(self.estimation.describe, now),
            self._feedback.demand and self.regulation.ask(self.regulation.describe, now),
            self.staging.ask(self.staging.describe, now),
            self.alarms.ask(self.alarms.describe, now),
        )
        return self.reporting.status(view)

    def memory(self) -> Memory:
        now = self._clock.tick.now
        return stored.merge(stage.stored(now) for stage in self._stages)
