"""One scan: readings, commands and the time go in; drive commands and events come out."""

import math
from collections.abc import Iterable

from controller.core.alarms import Annunciator
from controller.core.commands import Command, Memory, Outcome
from controller.core.diagnosis import report_standing
from controller.core.dispatch import Dispatcher
from controller.core.inspection import Inspection
from controller.core.instruments import Instruments, stale_after
from controller.core.ledger import Ledger
from controller.core.orders import Orders
from controller.core.process import Process
from controller.core.protection import Protection
from controller.core.rating import Grade
from controller.core.recall import Recall
from controller.core.regulators import regulator_for
from controller.core.regulators.base import Surroundings
from controller.core.reporting import Reporter
from controller.core.rotation import favourite
from controller.core.signals import Event, Inputs, Outputs
from controller.core.staging import Stager
from controller.core.status import Status
from controller.core.unit import Unit
from controller.core.wear import WearTracker
from controller.station.layout import Layout
from controller.station.model import Station

_REVIEW_PERIOD = 4.0  # seconds between runs of the work that need not be done in every scan
_TIDY_PERIOD = 20.0  # and of what is slower still
_OVERRIDE_SHOWN = 60.0  # a start past the limit is an instant, and must outlast its alarm's delay
_HURRIED_RESET = 10.0  # for a trip, when no other pump can start


class Controller:
    """The live service and the fast runner both call `scan`, and it cannot tell them apart."""

    def __init__(self, station: Station, memory: Memory | None = None, *, observe: bool = False) -> None:
        self.station, layout = station, Layout(station)
        self._outputs = Outputs()
        self._events: list[Event] = []
        self._units = [Unit(pump, station, self._events) for pump in layout.pumps.values()]
        self._alarms = Annunciator(self._events)
        self._instruments = Instruments(layout)
        self._process = process = Process(layout, self._instruments, self._units)
        self._orders = Orders(station, self._units, self._alarms, self._events)
        self._protection = Protection(process, self._instruments, self._alarms)
        self._dispatcher = None if observe else Dispatcher(layout, process)
        self._stager = Stager(layout, self._units, self._dispatcher)
        self._regulator = regulator = regulator_for(
            Surroundings(
                process,
                self._instruments,
                self._orders.settings,
                self._stager,
                self._dispatcher,
                self._alarms,
            )
        )
        self._wear, self._ledger = WearTracker(process), Ledger(process)
        self._inspection = Inspection(regulator, self._wear, self._alarms)
        self._reporter = Reporter(
            regulator, self._instruments, self._orders, self._alarms, self._wear, self._ledger
        )
        self._recall = Recall(
            process, self._orders, self._alarms, self._wear, [self._ledger.totals, regulator.timers]
        )

        # Inside, time starts at 0 with the first scan, so that memory can be restored before there is one.
        self._events += self._recall.restore(memory or {}, 0.0)
        self._origin, self._now, self._reviewed_at, self._tidied_at = math.nan, 0.0, 0.0, 0.0
        self._begun = self._stopped = False
        self._period = station.control.scan
        self._longest_step = max(5 * self._period, 2.0)  # a stall must not be integrated as one great error

    def scan(self, now: float, inputs: Inputs, commands: Iterable[Command] = ()) -> Outputs:
        """`now` is in seconds on the clock that stamps the readings. It must never run backwards."""
        if math.isnan(self._origin):
            self._origin, self._now = now, -self._period
        clock, now = now, now - self._origin
        dt, self._now = min(max(now - self._now, 1e-3), self._longest_step), now
        outputs, stirred = self._outputs, False
        if outputs.events or outputs.outcomes:
            outputs.events, outputs.outcomes = [], []

        self._instruments.read(inputs.sensors, clock)
        for unit in self._units:
            if unit.read(inputs.drives[unit.name], clock, now, dt):
                stirred = True
        for command in commands:
            outputs.outcomes.append(self._orders.obey(command, now))
            stirred = True
        if self._begun or self._may_begin(now):
            self._control(now, dt, inputs, stirred)
        if self._events:
            outputs.events = self._events.copy()
            self._events.clear()
        return outputs

    def preview(self, command: Command) -> Outcome:
        """What a command would do. It changes nothing."""
        return self._orders.preview(command, self._now)

    def status(self) -> Status:
        return self._reporter.status(
            self._now, self._now + self._origin, self._begun, self._steady(self._now)
        )

    def memory(self) -> Memory:
        return self._recall.save(self._now)

    def _may_begin(self, now: float) -> bool:
        """A drive that answers must be taken over before its watchdog runs out; the rest join later."""
        return any(unit.linked for unit in self._units) or now >= stale_after(self._period)

    def _control(self, now: float, dt: float, inputs: Inputs, stirred: bool) -> None:
        regulator, stager, dispatcher = self._regulator, self._stager, self._dispatcher
        if stirred or not self._begun:
            self._take_stock(now)
        self._process.update(dt)
        self._protection.guard()
        if now - self._reviewed_at >= _REVIEW_PERIOD or stirred:
            self._review(now, inputs)
        self._act_on_alarms(now)

        self._ledger.meter(dt)
        if self.station.bypass:
            self._move_bypass(dt)
        regulator.update(now, dt)
        duty, why = regulator.duty, regulator.duty.why
        if self._alarms.stop_all is not None:
            duty.wanted, duty.why = False, self._alarms.stop_all.message
        elif not stager.lineup and self._protection.tripping:
            duty.wanted = False
        stager.update(now, dt, duty)
        duty.why = why  # a stop's reason must not be given for the start after it
        if dispatcher is not None:
            raised = stager.plan is not None and stager.plan.raised and stager.change is None
            dispatcher.drive(now, dt, duty, raised)

    def _take_stock(self, now: float) -> None:
        """After any change in a pump's standing or mode."""
        process, dispatcher = self._process, self._dispatcher
        process.running = [unit for unit in self._units if unit.running]
        found = [u for u in self._units if u.linked and not u.in_command] if dispatcher else []
        for unit in found:
            unit.take_over(now)
        adopting = any(unit.command.run and unit.available for unit in found) and not self._stager.lineup
        if not self._begun or adopting:
            process.begin()
            self._regulator.begin()
            self._begun = True
        if dispatcher is not None:
            self._follow_modes(now)
            self._outputs.drives = {unit.name: unit.command for unit in self._units if unit.in_command}
            dispatcher.recheck()
        self._stager.recheck(now)
        if dispatcher is not None:
            # Pumps found running, or just put back in auto, carry on until staging has a reason to change.
            lineup = tuple(u for u in self._units if u.available and u.command.run and not u.closing)
            if any(unit not in dispatcher.shares and unit not in dispatcher.joining for unit in lineup):
                dispatcher.adopt(list(lineup), now)
                self._stager.adopt(lineup, now)
            self._regulator.unmanaged = [
                u for u in process.running if not u.available and (u.command.run or not u.remote or u.runaway)
            ]
        report_standing(self._units, self._alarms, now)

    def _follow_modes(self, now: float) -> None:
        """Hand and off. Hand keeps every protective stop, the rest time and the limit on pumps running."""
        stop = self._alarms.stop_all
        for unit in self._units:
            if now >= unit.hand_until:
                unit.mode, unit.hand_until = "auto", math.inf
                self._events.append(
                    Event("note", unit.name, f"{unit.name} is back in auto: its time in hand is up")
                )
            if stop is not None:
                unit.stop(now, stop.message, at_once=True)
            elif unit.mode == "off":
                unit.stop(now, "switched off by an operator")
            elif unit.mode == "hand" and unit.serviceable and not unit.closing:
                room = sum(u.running or u.command.run for u in self._units) < self.station.max_running
                if unit.command.run:
                    unit.command.speed = unit.hand_speed
                elif room and not unit.wait(now):
                    unit.start(now, unit.hand_speed, "in hand")

    def _act_on_alarms(self, now: float) -> None:
        stopping = self._alarms.update(now)
        stopped = self._alarms.stop_all is not None
        if self._dispatcher is None or not (stopping or stopped != self._stopped):
            return
        self._stopped = stopped
        for alarm in stopping:
            unit = next(unit for unit in self._units if unit.name == alarm.key[1])
            unit.fail(alarm.key[0], now, alarm.key[0].replace("-", " "))
            if alarm.key[0] == "dry-run" and self._process.well and self._process.well.blind:
                self._process.well.fix(self._process.well.low.level)
        self._take_stock(now)

    def _review(self, now: float, inputs: Inputs) -> None:
        """The work that can wait a few seconds."""
        dt = min(max(now - self._reviewed_at, 1e-3), 2 * _REVIEW_PERIOD + self._longest_step)
        self._reviewed_at, steady = now, self._steady(now)
        self._process.review(dt, steady)
        self._ledger.count(dt)
        self._instruments.supervise(self._alarms)
        self._protection.supervise(inputs)
        stirred = self._inspection.make_round(now, dt, steady)
        self._regulator.review(now, dt)
        self._watch_override(now)
        if stirred or any(unit.mode == "hand" for unit in self._units):
            self._take_stock(now)
        if now - self._tidied_at >= _TIDY_PERIOD:
            self._tidied_at = now
            self._stager.favourite = favourite(self.station.control, self._units, self._stager.lineup, now)
            self._ledger.compare(self._stager.best, self._regulator.least_lift())
            self._inspection.report_wear()

    def _steady(self, now: float) -> bool:
        """Nothing is starting, stopping or changing hands, so readings can be held against the curves."""
        dispatcher = self._dispatcher
        if dispatcher and (dispatcher.changing or (dispatcher.shares and not dispatcher.settled)):
            return False
        return not self._regulator.duty.hold and all(unit.in_stride(now) for unit in self._process.running)

    def _move_bypass(self, dt: float) -> None:
        bypass, process = self.station.bypass, self._process
        if bypass and self._dispatcher is not None:
            self._outputs.bypass_open = self._regulator.bypass_open
            change = dt / bypass.travel if bypass.travel else 1.0
            process.bypass = min(
                max(process.bypass + (change if self._regulator.bypass_open else -change), 0.0), 1.0
            )

    def _watch_override(self, now: float) -> None:
        stager, duty = self._stager, self._regulator.duty
        wanting = duty.wanted and (stager.plan is None or stager.plan.grade is Grade.SHORT)
        strained = (
            duty.critical and stager.plan is not None and stager.plan.past_limit and stager.change is None
        )
        if self._dispatcher is not None:
            self._alarms.watch(
                "limits-overridden",
                "",
                now - stager.overran_at < _OVERRIDE_SHOWN or (strained and stager.stuck(now)),
            )
        if wanting and not any(unit.available and not unit.running for unit in self._units):
            for unit in self._units:
                if unit.fault == "pump-trip" and unit.resets < 1:
                    unit.hurry_reset(now, _HURRIED_RESET)
