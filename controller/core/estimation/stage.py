"""Gives the estimate: the process in every scan, and the survey and what is learned at each review."""

import math
from operator import attrgetter

from controller.core import tuning
from controller.core.commands import Memory
from controller.core.estimation.learning import Learning
from controller.core.estimation.process import Process
from controller.core.memory import Reader
from controller.core.records import (
    Diagnosis,
    Estimate,
    Feedback,
    Lineup,
    Measurements,
    Motion,
    PlantModel,
    Survey,
    Tick,
)
from controller.core.stage import Stage
from controller.core.status import Learned

_STAYING = Motion.RUNNING, Motion.WATCHED, Motion.RUNNING_ON
_FLOW = attrgetter("flow")


class Estimation(Stage[Measurements, Feedback, Estimate]):
    name = "estimation"

    def reset(self) -> None:
        self._learning = Learning(self.config)
        self.restored()

    def restored(self) -> None:
        self._learning.restored()
        self._process = Process(self.config, self._learning.plant)
        self._survey = Survey(
            normals=self._learning.normals, remote_offsets=(0.0,) * len(self._process.remotes)
        )
        self._begun = False
        self._running: Lineup = ()
        self._diagnosis: Diagnosis | None = None
        self._level_sum, self._level_count = 0.0, 0
        self._usual_lift = max(self._process.static_lift, 1.0)

    @property
    def plant(self) -> PlantModel:
        return self._learning.plant

    def readers(self) -> dict[str, Reader]:
        return self._learning.readers()

    def save(self, now: float) -> Memory:
        return self._learning.save()

    def describe(self, now: float) -> list[Learned]:
        return self._learning.describe(self._usual_lift)

    def run(self, tick: Tick, measured: Measurements, feedback: Feedback) -> Estimate:
        process, basin, running = self._process, self._process.basin, measured.running
        if feedback.diagnosis is not self._diagnosis:
            self._take_diagnosis(feedback.diagnosis)
        changed = running is not self._running
        if changed:
            self._note_stops(running)
        review = tick.review
        if not self._begun or (changed and self._found_running(running, feedback)):
            process.begin(measured, feedback)
            self._begun, review = measured.ready, tick.dt
        process.update(tick.dt, tick.dt, measured, feedback)
        told = feedback.interlocks.speeds
        for i in running:
            drive, rising = self._learning.drives[i], told[i] - measured.speeds[i] > tuning.RAMPING
            if rising or drive.ramping:
                drive.time_ramp(tick.now, measured.speeds[i], rising)
                if not drive.ramping:
                    self._learning.publish()
        if basin and not basin.blind:
            self._level_sum, self._level_count = self._level_sum + basin.reading, self._level_count + 1
        if review:
            self._review(tick._replace(review=review) if review != tick.review else tick, measured, feedback)
        elif changed and process.metered:
            process.promised()
        level, volume, load, blind = (
            (basin.level, basin.volume, basin.load, basin.blind) if basin else (0.0, 0.0, 0.0, True)
        )
        return Estimate(
            process.header_head, process.suction_head, process.outlet_head + process.plant.static_offset,
            process.header_head - process.suction_head, process.rise, process.flow, process.pumped,
            tuple(map(_FLOW, process.points)), process.gauged,
            process.at_header, process.metered,
            process.bypass, level, volume, load, blind, self._survey, process.plant, self.findings.conditions,
        )  # fmt: skip

    def is_sound(self, record: Estimate) -> bool:
        total = record.header_head + record.suction_head + record.outlet_head + record.rise + record.flow
        total += record.pumped + sum(record.flows) + record.level + record.load + record.survey.bias
        total += record.lift + record.volume + record.bypass
        return total - total == 0.0 and len(record.flows) == len(self.config.names)

    def _found_running(self, running: Lineup, feedback: Feedback) -> bool:
        """The only pumps that run are ones whose drives have just answered."""
        pumps = feedback.interlocks.pumps
        return bool(
            running and all(pumps[i].motion is Motion.NO_LINK and not pumps[i].unseen_speed for i in running)
        )

    def _note_stops(self, running: Lineup) -> None:
        for i in self._running:
            if i not in running:
                self._process.points[i].flow = 0.0
                self._learning.drives[i].stopped()
                for kind in ("ignores-reference", "reverse-rotation"):
                    self.findings.note(kind, self.config.names[i], False)
        self._running = running
        self._survey = self._survey._replace(settled=(), steady=False, delivering=())

    def _take_diagnosis(self, diagnosis: Diagnosis | None) -> None:
        """A pump that is being driven harder is taken to be as weak as that supposes."""
        process, before, self._diagnosis = self._process, self._diagnosis, diagnosis
        for i, point in enumerate(process.points):
            limits = diagnosis.limits[i] if diagnosis else None
            point.model = (
                diagnosis.pumps[i] if diagnosis and limits and limits.derating < 1 else process.plant.pumps[i]
            )
            point.doubted = bool(diagnosis and diagnosis.suspicious and limits and limits.derating < 1)
            dry = limits and limits.stop == "dry-run" and not (before and before.limits[i].stop)
            if dry and process.basin and process.basin.blind and process.basin.sign > 0:
                process.basin.fix(self.config.limits.low_level or 0.0)

    def _review(self, tick: Tick, measured: Measurements, feedback: Feedback) -> None:
        process, learning, basin = self._process, self._learning, self._process.basin
        settled = tuple([i for i in measured.running if self._is_settled(i, tick, measured, feedback)])
        requests, demand = feedback.requests, feedback.demand
        steady = (
            settled == measured.running
            and not (requests and requests.changing)
            and not (demand and demand.hold)
        )
        process.review(tick.review, measured, feedback, steady)
        level = self._level_sum / self._level_count if self._level_count else math.nan
        self._level_sum, self._level_count = 0.0, 0
        learning.review(tick, measured, process, level, steady, feedback)
        if learning.plant is not process.plant:
            self._adopt_model()
        if settled:
            self._usual_lift = max(
                process.lift if self.config.limits.customers_set_flow else process.system_lift(0.0), 1.0
            )
        self._survey = Survey(
            settled, steady, learning.delivering, process.bias, process.promise,
            process.surge, process.unseen, process.noise,
            process.rise_noise, process.capacitance, process.smoothing,
            tuple([remote.offset for remote in process.remotes]), learning.step, learning.normals,
            basin.expected_level if basin else 0.0,
        )  # fmt: skip

    def _is_settled(self, i: int, tick: Tick, measured: Measurements, feedback: Feedback) -> bool:
        """Running, and neither coming up to speed nor on its way to a stop."""
        nameplate, drive, speed = self.config.limits.pumps[i], self._learning.drives[i], measured.speeds[i]
        state = feedback.interlocks.pumps[i]
        if feedback.requests and feedback.requests.reversing == i:
            return False
        if state.motion not in _STAYING:
            return state.motion is Motion.NO_LINK and speed > 2 * tuning.TURNING
        reported = measured.drives[i].reports_speed
        told = feedback.interlocks.speeds[i] if state.motion is Motion.RUNNING else 0.0
        at_speed = drive.review(tick.review, told, speed) if reported else True
        if (
            drive.least
            or drive.greatest
            or drive.stands
            or self.findings.conditions
            or measured.drives[i].reverse
        ):
            detail = f"it runs at {100 * speed:.0f} %"
            self.findings.note(
                "ignores-reference", nameplate.name, drive.ignores_reference(told, speed), detail
            )
            self.findings.note("reverse-rotation", nameplate.name, measured.drives[i].reverse)
        ramp = 0.0 if reported else nameplate.ramp
        waited = tick.now - state.started_at > ramp + nameplate.travel + tuning.REVIEW_PERIOD
        return at_speed and waited and speed > 2 * tuning.TURNING

    def _adopt_model(self) -> None:
        """Feedback has been making up for what the model now explains, so it gives that much back."""
        process, learning, old = self._process, self._learning, self._process.plant
        plant, flow, by_pipes = (
            learning.plant,
            max(process.flow, 0.0),
            not self.config.limits.customers_set_flow,
        )
        measured = process.metered and bool(process.turning)
        before = process.promised() - by_pipes * process.system_lift(flow) if measured else 0.0
        process.plant = plant
        for point, was, pump in zip(process.points, old.pumps, plant.pumps, strict=True):
            if point.model is was:
                point.model = pump
        if measured and (change := process.promised() - by_pipes * process.system_lift(flow) - before):
            process.bias += change
            process.plant = learning.plant = plant._replace(shift=plant.shift + change)
        if process.basin and plant.storage and plant.storage is not old.storage:
            process.basin.resize(plant.storage)
