"""Turns the demand into a request for each pump in auto."""

from controller.core import tuning
from controller.core.records import (
    Choice,
    Demand,
    Diagnosis,
    Estimate,
    Feedback,
    Grade,
    Measurements,
    PumpRequests,
    Settings,
    StagingReport,
    Tick,
)
from controller.core.stage import Stage
from controller.core.staging.derag import with_cleaning
from controller.core.staging.dispatch import Dispatcher
from controller.core.staging.fleet import Fleet
from controller.core.staging.stager import Stager
from controller.core.staging.standby import Standby
from controller.core.status import NextAction


class Staging(Stage[Measurements, Settings, Estimate, Diagnosis, Demand, Feedback, PumpRequests]):
    name = "staging"

    def reset(self) -> None:
        self._fleet = fleet = Fleet(self.config)
        self._dispatcher = None if self.config.observing else Dispatcher(fleet)
        self._stager, self._standby = Stager(fleet, self._dispatcher), Standby(self.config)
        self._idle = PumpRequests((None,) * len(fleet.names), ("",) * len(fleet.names))
        self._seen: tuple[object, ...] = ()
        self._choice = Choice()
        self._chosen: tuple[object, ...] = ()

    def run(
        self,
        tick: Tick,
        measured: Measurements,
        settings: Settings,
        estimate: Estimate,
        diagnosis: Diagnosis,
        demand: Demand,
        feedback: Feedback,
    ) -> PumpRequests:
        interlocks, now = feedback.interlocks, tick.now
        if interlocks.plain or interlocks.stop or not measured.ready:
            # Whatever runs when this ends is adopted as it is.
            if self._seen:
                self.reset()
            return self._idle
        fleet, stager, dispatcher = self._fleet, self._stager, self._dispatcher
        fleet.measured, fleet.estimate = measured, estimate
        limits = self._standby.limits(now, diagnosis.limits, interlocks.pumps)
        seen = (
            measured.drives,
            settings.modes,
            diagnosis,
            interlocks.pumps,
            interlocks.slots,
            limits,
            demand.lead_lag,
        )
        if seen != self._seen:
            self._seen, fleet.states, fleet.slots = seen, interlocks.pumps, interlocks.slots
            fleet.models, fleet.limits, fleet.lead_lag = diagnosis.pumps, limits, demand.lead_lag
            self._take_stock(now, settings)
        if interlocks.stopping and not stager.lineup:
            demand = demand._replace(wanted=False)
        stager.update(now, tick.dt, demand)
        chosen = stager.lineup, stager.plan, stager.best, stager.change is None
        if tick.review or chosen != self._chosen:
            self._chosen = chosen
            self._sum_up(now, demand)
        if dispatcher is None:
            return self._idle._replace(choice=self._choice)
        dispatcher.drive(now, tick.dt, demand, self._choice.raised and stager.change is None)
        requests = PumpRequests(
            tuple(dispatcher.speeds), dispatcher.reasons, self._choice,
            dispatcher.changing, dispatcher.settled(),
            bool(dispatcher.adopted), dispatcher.surplus, self.findings.conditions,
        )  # fmt: skip
        return with_cleaning(requests, fleet) if self.config.limits.panel.derag else requests

    def is_sound(self, record: PumpRequests) -> bool:
        for speed in record.speeds:
            if speed is not None and not 0.0 <= speed < 2.0:
                return False
        whole = len(record.speeds) == len(record.reasons) == len(self._idle.speeds)
        return whole and record.choice is not None and record.surplus - record.surplus == 0.0

    def describe(self, now: float) -> StagingReport:
        stager, dispatcher, action = self._stager, self._dispatcher, None
        if change := stager.change:
            moves = {
                "start": [i for i in change.lineup if i not in stager.lineup],
                "stop": [i for i in stager.lineup if i not in change.lineup],
            }
            steps = [
                f"{self.config.listed(pumps)} {verb}{'s' * (len(pumps) == 1)}"
                for verb, pumps in moves.items()
                if pumps
            ]
            action = NextAction(
                " and ".join(steps), change.why, max(change.seconds_left, stager.dwell_left(now))
            )
        planned = dict(zip(stager.lineup, stager.plan.speeds, strict=True)) if stager.plan else {}
        if dispatcher is None:
            return StagingReport(action, planned)
        new = [
            i
            for i in dispatcher.goal
            if dispatcher.changing and now - self._fleet.states[i].started_at < 2 * dispatcher.handover
        ]
        leaving = tuple(i for i in dispatcher.shares if i not in dispatcher.goal)
        return StagingReport(action, planned, (*dispatcher.joining, *new), leaving)

    def _take_stock(self, now: float, settings: Settings) -> None:
        """After any change in a pump's standing, mode or model."""
        fleet, dispatcher = self._fleet, self._dispatcher
        # The pumps' states are a scan old, so a trip or an `off` in this scan is taken from its source.
        sound = [
            i
            for i, drive in enumerate(fleet.measured.drives)
            if drive.linked and not drive.faulted and settings.modes[i] == "auto"
        ]
        if dispatcher is None:
            fleet.usable = tuple(sound)
            self._stager.recheck(now)
            return
        fleet.usable = tuple(i for i in sound if fleet.states[i].available and not fleet.limits[i].rest)
        dispatcher.recheck(now)
        self._stager.recheck(now)
        # Pumps found running, or just put back in auto, carry on until staging has a reason to change.
        lineup = tuple(i for i in fleet.usable if fleet.carries_on(i) and dispatcher.speeds[i] != 0)
        if any(dispatcher.speeds[i] is None for i in lineup):
            dispatcher.adopt(lineup, now)
            self._stager.adopt(lineup, now)

    def _sum_up(self, now: float, demand: Demand) -> None:
        stager = self._stager
        plan, best, pending = stager.plan, stager.best, stager.change is not None
        least = (
            (best.power, best.flow, best.lift)
            if best and best.grade is not Grade.SHORT and best.flow > 0
            else None
        )
        if plan is None:
            self._choice = Choice(stager.lineup, pending=pending, best=least)
        else:
            self._choice = Choice(stager.lineup, plan.grade, plan.why, plan.flow, plan.raised, pending, least)
        if self._dispatcher is not None:
            stuck = now - stager.changed_at > tuning.LINEUP_SETTLED
            strained = demand.critical and plan is not None and plan.past_limit and not pending and stuck
            self.findings.note(
                "limits-overridden", "", strained or now - stager.overran_at < tuning.OVERRIDE_SHOWN
            )
