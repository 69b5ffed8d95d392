"""Runs the detectors at each review, and gives the limits that they place on each pump."""

from dataclasses import replace

from controller.core import tuning
from controller.core.commands import Memory
from controller.core.diagnostics.burst import BurstWatch, EmptyingWatch, RestWatch
from controller.core.diagnostics.changeover import DrawdownTest, MeterTest
from controller.core.diagnostics.cross_check import CrossCheck
from controller.core.diagnostics.derag import Deragger
from controller.core.diagnostics.envelope import Envelope
from controller.core.diagnostics.evidence import Restraints, Review
from controller.core.diagnostics.no_flow import NoFlow
from controller.core.diagnostics.performance import Performance
from controller.core.memory import Reader
from controller.core.records import (
    Diagnosis,
    Estimate,
    Feedback,
    Measurements,
    PlantModel,
    PumpLimits,
    SensorVerdict,
    Settings,
    Tick,
)
from controller.core.stage import Stage
from controller.hydraulics.pump import Pump

_NO_WATER = "dry-run", "dead-head"
_STOPS = (None, *_NO_WATER, "cavitation")


class Diagnostics(Stage[Measurements, Settings, Estimate, Feedback, Diagnosis]):
    name = "diagnostics"

    def reset(self) -> None:
        config = self.config
        restraints = self._restraints = [Restraints(pump.max_speed) for pump in config.catalogue]
        self._envelopes = [Envelope(config, i, each) for i, each in enumerate(restraints)]
        self._no_flow, self._performance = NoFlow(config, restraints), Performance(config, restraints)
        self._drawdown, self._meter_test = DrawdownTest(config, restraints), MeterTest(restraints)
        self._burst, self._emptying, self._at_rest = (
            BurstWatch(config),
            EmptyingWatch(config),
            RestWatch(config),
        )
        self._cross_check, rules = CrossCheck(config), config.limits.panel.derag
        self._deragger = (
            Deragger(config, rules, restraints, self.events) if rules and not config.observing else None
        )
        self._diagnosis = Diagnosis((PumpLimits(),) * len(restraints), config.catalogue, (), False, {})
        self._plant: PlantModel | None = None
        self._watched: tuple[int, ...] = ()
        self._ceilings: tuple[float, ...] = ()

    def run(
        self, tick: Tick, measured: Measurements, settings: Settings, estimate: Estimate, feedback: Feedback
    ) -> Diagnosis:
        if not (
            tick.review
            or settings.resets
            or estimate.plant is not self._plant
            or feedback.interlocks.ceilings != self._ceilings
        ):
            return self._diagnosis
        for i in settings.resets:
            self._restraints[i].avoid_until, self._restraints[i].stop = -1.0, None
            self._drawdown.forget(i)
        verdicts: tuple[SensorVerdict, ...] = ()
        if tick.review and measured.ready:
            pumps = feedback.interlocks.pumps
            active = feedback.alarms.active if feedback.alarms else frozenset()
            critical = feedback.interlocks.at_risk or bool(feedback.demand and feedback.demand.critical)
            verdicts = self._review(
                Review(
                    tick.now,
                    tick.review,
                    measured,
                    settings,
                    estimate,
                    feedback,
                    pumps,
                    active,
                    critical,
                    self.findings,
                )
            )
        self._publish(tick.now, estimate.plant, feedback.interlocks.ceilings, verdicts)
        return self._diagnosis

    def is_sound(self, record: Diagnosis) -> bool:
        pairs = zip(record.limits, record.pumps, self.config.catalogue, strict=True)
        return all(
            limits.stop in _STOPS
            and 0 < limits.derating <= 1
            and 0 < pump.min_speed <= pump.max_speed <= given.max_speed
            for limits, pump, given in pairs
        ) and all(0 <= verdict.sensor < len(self.config.limits.gains) for verdict in record.failed_sensors)

    def save(self, now: float) -> Memory:
        return self._deragger.save(now) if self._deragger else {}

    def readers(self) -> dict[str, Reader]:
        return {"rags": self._deragger.restore} if self._deragger else {}

    def _review(self, review: Review) -> tuple[SensorVerdict, ...]:
        running, estimate = review.measured.running, review.estimate
        for restraints in self._restraints:
            restraints.stop = None  # the kernel has acted on it, or has found that supply needs the pump
        for i in self._watched if running != self._watched else ():
            if i not in running:
                self._restraints[i].ceiling, self._restraints[i].derating = (
                    self.config.catalogue[i].max_speed,
                    1.0,
                )
                self._envelopes[i].drop(review)
        self._watched = running
        for i in running:
            if i in estimate.survey.settled and not review.pumps[i].fault:
                self._envelopes[i].check(review)
            else:
                self._envelopes[i].drop(review)
        self._no_flow.examine(review)
        self._meter_test.examine(review, self._no_flow.missing)
        if not self._no_flow.suspicions:
            self._performance.examine(review)
        if self.config.limits.customers_set_flow:
            burst = self._burst.sees(review) and not self._no_flow.suspicions
        else:
            burst = self._watch_pipes(review)
        self.findings.note("burst-main", "", burst)
        self._follow_faults(review)
        if self._deragger:
            self._deragger.examine(review)
        return self._cross_check.examine(review, self._no_flow.meter_belied)

    def _watch_pipes(self, review: Review) -> bool:
        """Where the pipes set the flow. True for a burst."""
        estimate = review.estimate
        leak = self._at_rest.sees(review)
        if not review.measured.running:
            self.findings.note("check-valve-leak", "", leak)
        if not estimate.metered:
            if not self.config.observing:
                self._drawdown.examine(review)
            return self._emptying.sees(review)
        standing = ("burst-main", "") in review.active and not review.measured.running
        return standing or (
            self._performance.gain
            and self._performance.great_gain
            and bool(review.measured.running)
            and not estimate.survey.unseen
        )

    def _follow_faults(self, review: Review) -> None:
        stops = [None if review.feedback.interlocks.flat_out else each.stop for each in self._restraints]
        waterless = sum(
            (pump.fault or stop) in _NO_WATER for pump, stop in zip(review.pumps, stops, strict=True)
        )
        self.findings.note(
            "suction-lost", "", waterless > (0 if ("suction-lost", "") in review.active else 1)
        )

    def _publish(
        self, now: float, plant: PlantModel, ceilings: tuple[float, ...], verdicts: tuple[SensorVerdict, ...]
    ) -> None:
        old, limits = self._diagnosis, []
        for i, each in enumerate(self._restraints):
            if each.avoid and now > each.avoid_until:
                each.avoid = ""
                self.findings.note("low-output", self.config.names[i], False)
            if each.derating < 1 and self._plant:
                # What has been learned of its head takes the place of that much derating.
                each.derating = min(
                    each.derating * self._plant.pumps[i].head_factor / plant.pumps[i].head_factor, 1.0
                )
            rest = now < each.rest_until or each.cleaning.takes_pump
            limits.append(
                (min(each.ceiling, ceilings[i]), each.derating, each.avoid, rest, each.stop, each.cleaning)
            )
        pumps, changed = old.pumps, tuple(limits) != old.limits
        if changed or plant is not self._plant:
            pumps = tuple(
                self._within(plant, i, ceiling, derating) for i, (ceiling, derating, *_) in enumerate(limits)
            )
            self._report_wear(plant)
        self._plant, self._ceilings = plant, ceilings
        suspicious = (
            bool(self._no_flow.suspicions) or self._performance.suspicious or self._emptying.suspicious
        )
        suspicious |= self._meter_test.suspect is not None or self._no_flow.missing > tuning.MISSING_PUMP
        if changed or (pumps, verdicts, suspicious, self.findings.conditions) != old[1:]:
            self._diagnosis = Diagnosis(
                tuple(PumpLimits(*each) for each in limits),
                pumps,
                verdicts,
                suspicious,
                self.findings.conditions,
            )

    def _within(self, plant: PlantModel, i: int, ceiling: float, derating: float) -> Pump:
        pump, old = plant.pumps[i], self._diagnosis.pumps[i]
        if ceiling >= pump.max_speed and derating == 1:
            return pump
        wanted = (
            pump.head_factor * derating,
            pump.efficiency_factor,
            pump.min_speed,
            max(min(ceiling, pump.max_speed), pump.min_speed),
        )
        if wanted == (old.head_factor, old.efficiency_factor, old.min_speed, old.max_speed):
            return old
        return replace(pump, head_factor=wanted[0], max_speed=wanted[-1])

    def _report_wear(self, plant: PlantModel) -> None:
        for name, wear in zip(self.config.names, plant.wear, strict=True):
            head, efficiency = 100 * wear.head_factor, 100 * wear.efficiency_factor
            detail = f"head {head:.0f} %, efficiency {efficiency:.0f} % of its curve"
            self.findings.note("pump-worn", name, wear.worse or wear.declined, detail)
