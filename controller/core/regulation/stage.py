"""Runs the station's regulator, and gives its demand."""

from typing import Any

from controller.core import tuning
from controller.core.commands import Memory
from controller.core.memory import Reader, number
from controller.core.records import (
    Demand,
    Diagnosis,
    Estimate,
    Feedback,
    Measurements,
    Motion,
    RegulationReport,
    Settings,
    Tick,
)
from controller.core.regulation.base import Regulator, Situation
from controller.core.regulation.cycles import cycles_for
from controller.core.regulation.flow import FlowRegulator, TemperatureRegulator
from controller.core.regulation.head import HeadRegulator
from controller.core.regulation.level import LevelRegulator
from controller.core.stage import Stage
from controller.station.control import FlowControl, HeadControl, StorageControl

_NOT_OURS = Motion.WATCHED, Motion.RUNNING_ON


def regulator_for(situation: Situation) -> Regulator:
    control, storage = situation.config.station.control, situation.config.storage
    if isinstance(control, HeadControl):
        return HeadRegulator(situation, control)
    if isinstance(control, StorageControl) and storage:
        if control.schedule:
            from controller.core.regulation.planned import PlannedRegulator  # loaded only where it is used

            return PlannedRegulator(situation, control, storage, control.schedule)
        return LevelRegulator(situation, control, storage)
    return FlowRegulator(situation) if isinstance(control, FlowControl) else TemperatureRegulator(situation)


class Regulation(Stage[Measurements, Settings, Estimate, Diagnosis, Feedback, Demand]):
    name = "regulation"

    def reset(self) -> None:
        self._situation = Situation(self.config, self.findings, self.events)
        self.regulator = regulator_for(self._situation)
        self._cycles = cycles_for(self._situation, self.regulator)
        self._begun = self._has_run = False
        self._running: tuple[int, ...] = ()

    def run(
        self,
        tick: Tick,
        measured: Measurements,
        settings: Settings,
        estimate: Estimate,
        diagnosis: Diagnosis,
        feedback: Feedback,
    ) -> Demand:
        situation, regulator = self._situation, self.regulator
        situation.now, situation.measured, situation.estimate = tick.now, measured, estimate
        situation.settings, situation.models, situation.suspicious = (
            self._cycles.settings(settings.values) if self._cycles else settings.values,
            diagnosis.pumps,
            diagnosis.suspicious,
        )
        situation.unix_time, situation.prices = tick.unix_time, settings.prices
        situation.peak_power = feedback.peak_power
        situation.requests = feedback.requests or situation.requests
        if measured.running is not self._running or feedback.interlocks.pumps is not situation.pumps:
            self._take_stock(measured, feedback)
        if not self._begun or feedback.interlocks.plain:
            # It tracks what is going on, so that taking over makes no bump.
            regulator.begin()
            self._begun = measured.ready
        if tick.review or not self._has_run:
            situation.active = feedback.alarms.active if feedback.alarms else frozenset()
            if not self._has_run:
                regulator.update(tick.now, tick.dt)
            if measured.ready:
                regulator.review(tick.now, tick.review or tick.dt)
                self._has_run = True
        regulator.update(tick.now, tick.dt)
        demand = regulator.duty.demand(self.findings.conditions)
        return self._cycles.shape(tick, demand) if self._cycles and measured.ready else demand

    def is_sound(self, record: Demand) -> bool:
        total = record.flow + record.lift + record.steady_flow + record.steady_lift + record.lasting_flow
        total += record.suction_head + record.load + record.least_lift
        return total - total == 0.0 and record.flow >= 0.0

    def describe(self, now: float) -> RegulationReport | None:
        if not self._has_run:
            return None
        regulator, count = self.regulator, tuning.CURVE_POINTS
        most = tuning.CURVE_REACH * max(self.config.limits.design_flow, self._situation.estimate.flow)
        curve = tuple((most * i / count, regulator.lift_for(most * i / count)) for i in range(count + 1))
        report = RegulationReport(
            regulator.describe(),
            regulator.controlled(),
            regulator.next_action(),
            curve,
            regulator.learned(),
            regulator.schedule(),
        )
        return self._cycles.describe(report) if self._cycles else report

    def save(self, now: float) -> Memory:
        counters = {f"counter/{name}": value for name, value in self.regulator.counters.items()}
        return counters | self.regulator.save()

    def readers(self) -> dict[str, Reader]:
        return {"counter": self._restore_counter} | self.regulator.readers()

    def _restore_counter(self, name: str, entry: Any, now: float) -> None:
        if name in self.regulator.counters:
            self.regulator.counters[name] = number(entry)

    def _take_stock(self, measured: Measurements, feedback: Feedback) -> None:
        situation, self._running = self._situation, measured.running
        pumps = situation.pumps = feedback.interlocks.pumps
        if not self.config.observing:
            situation.unmanaged = tuple(
                i
                for i in measured.running
                if not pumps[i].available and (pumps[i].run or pumps[i].motion in _NOT_OURS)
            )
        found = any(pumps[i].motion is Motion.NO_LINK for i in measured.running)
        if found and not situation.requests.choice.lineup:
            self._begun = False
