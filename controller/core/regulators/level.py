"""Empties a well or fills a tank.

It asks for no more than the load plus what brings the level back. Staging may give more where that costs
less for each m³, and then the level runs on to `stop_level`: cycling and holding are the same rule.
"""

from controller.core.rating import Grade
from controller.core.regulators.base import PipeRegulator, Surroundings
from controller.core.status import Controlled, NextAction
from controller.station.control import LevelControl, TankControl
from controller.station.units import Dimension

_MARGIN = 1.025  # on a flow that must be reached, for what the curves have wrong

_REFILLING = 0.85  # of the load: the most that a new choice of pumps gives while the level is past its stop
_LEEWAY = 1.05  # between the least flow and the most


class LevelRegulator(PipeRegulator):
    def __init__(self, surroundings: Surroundings, control: LevelControl | TankControl) -> None:
        super().__init__(surroundings)
        basin = self.process.well if isinstance(control, LevelControl) else self.process.tank
        assert basin is not None
        self._basin, self._sign, self._control = basin, basin.sign, control
        self._pump_down = control.pump_down if isinstance(control, LevelControl) else None
        self._flush = control.flush if isinstance(control, LevelControl) else None
        self._response = control.tuning.response or 3 * basin.response
        plates = [unit.plate for unit in self.process.units]
        self._starts_per_second = self.layout.station.protection.max_starts_per_hour / 3600
        self._lasting = max(
            1 / self._starts_per_second, 4 * self._response, *(max(p.rest, p.min_run) for p in plates)
        )
        self._run_down = 0.7 * min(unit.travel for unit in self.process.units)
        self._min_flow = _MARGIN * self.layout.min_flow
        self._flush_flow = self._flush.velocity * self.layout.main.widest_area if self._flush else 0.0
        self._pumping = self._flushing = self._pumping_down = False
        self._task_began = 0.0
        self.timers = {
            name: 0.0 for name, task in (("pump_down", self._pump_down), ("flush", self._flush)) if task
        }

    def begin(self) -> None:
        self._pumping = bool(self.process.running)

    def update(self, now: float, dt: float) -> None:
        basin, duty, sign = self._basin, self.duty, self._sign
        level, stop = self.settings["level"], self._stop_level()
        excess = sign * (basin.volume - basin.storage.volume(level))
        # A pump goes on delivering while its valve closes, so it is told to stop that much earlier.
        to_come = self._run_down * max(self.process.flow - basin.load, 0.0)
        spare = sign * (basin.volume - basin.storage.volume(stop))
        spent = spare <= to_come
        if self._pumping and spent and not self._control.min_running and not self._must_run_on(now, stop):
            self._pumping, duty.why = False, f"the level has reached {self.show(stop, Dimension.LENGTH)}"
        elif not (self._pumping or spent) and (excess >= 0 or self._control.min_running):
            self._pumping = True
            duty.why = f"the level has reached {self.show(basin.level, Dimension.LENGTH)}"
        duty.wanted, duty.stores = self._pumping, not spent

        flow = basin.load + excess / self._response * (2 if duty.critical else 1)
        lasting = flow if excess > 0 else basin.load + excess / self._lasting
        floor = self._min_flow
        if self._flushing:
            floor = max(floor, _MARGIN * self._flush_flow)
        pace = 0.0
        if self._pumping_down:
            band = max(spare - excess, 1e-9)
            pace = band / (2 * self._lasting)
            # A pump that is started near the end of a pump-down would have to run on past it.
            easing = min(0.1 + 0.7 * spare / band, 1.0) if self._control.min_running else 1.0
            floor = max(floor, basin.load + easing * pace)
        self.ask(flow if flow > floor else floor, lasting if lasting > floor else floor)
        if self._control.min_running:
            self._cap_flow(spare, pace)

    def review(self, now: float, dt: float) -> None:
        basin, duty, level = self._basin, self.duty, self.settings["level"]
        danger = basin.high.level if self._sign > 0 else 0.25 * level
        towards = (basin.level - level) / (danger - level) if danger != level else 0.0
        duty.critical = towards > (0.3 if duty.critical else 0.55) or (self._sign > 0 and basin.high.made)
        starts = sum(unit.available for unit in self.process.units) * self._starts_per_second
        band = abs(basin.storage.volume(level) - basin.storage.volume(self.settings["stop_level"]))
        duty.load, duty.turnover = max(basin.load, 0.0), max(0.85 * band * starts, 1e-9)
        if self._sign < 0:
            low = not basin.blind and towards > (0.9 if self.alarms.active("tank-low") else 1.0)
            self.alarms.watch("tank-low", "", low)
        if self.dispatcher is None and self.process.running:
            self._pumping = True
        plan = self.stager.plan
        stop = self._stop_level()
        lower_half = self._sign * (basin.level - (level + stop) / 2) < 0
        strained = plan is not None and plan.grade is Grade.PAST_LIMIT and self.stager.change is None
        if strained and lower_half and not self._control.min_running and not self._pumping_down and plan:
            self._pumping, duty.why = False, plan.why
        if self.timers:
            self._run_timers(now, dt)

    def controlled(self) -> Controlled:
        return Controlled("level", Dimension.LENGTH, self.settings["level"], self._basin.reading)

    def describe(self) -> str:
        level, stop = (
            self.show(value, Dimension.LENGTH) for value in (self.settings["level"], self._stop_level())
        )
        by = " by the floats and the clock" if self._basin.blind else ""
        if self._flushing:
            return "Flushing the main"
        if not self._pumping:
            return f"Waiting for the level to reach {level}{by}"
        if self._pumping_down or self._overtaking():
            return (
                f"{'Pumping down' if self._sign > 0 else 'Filling'} to {stop} at the most economical flow{by}"
            )
        return f"Holding the level at {level}{by}"

    def next_action(self) -> NextAction | None:
        basin = self._basin
        if self._pumping and (not self._overtaking() or self._control.min_running):
            return None
        mark = self._stop_level() if self._pumping else self.settings["level"]
        rate = self._sign * (basin.load - self.process.flow)
        seconds = (basin.storage.volume(mark) - basin.volume) / rate if rate else -1.0
        what = "Pumping stops" if self._pumping else "Pumping starts"
        why = f"the level reaches {self.show(mark, Dimension.LENGTH)}"
        return NextAction(what, why, seconds if 0 <= seconds < 86400 else None)

    def _cap_flow(self, spare: float, pace: float) -> None:
        """With no stop to end a cycle, the flow must come down to the load as the `spare` volume runs out."""
        duty, load = self.duty, self._basin.load
        steady = load + max(spare, 0.0) / (self._response + self._control.flow_ramp) + pace
        lasting = max(load + spare / self._lasting + pace / 2, _REFILLING * load)
        duty.stores = True
        duty.steady_ceiling = max(steady - self._others_flow, _LEEWAY * duty.steady_flow)
        duty.lasting_ceiling = max(lasting - self._others_flow, _LEEWAY * duty.lasting_flow)
        duty.overdrawn = self.process.flow > load and not self._has_room(self._stop_level())

    def _pumped_down(self) -> bool:
        basin, level = self._basin, self._basin.level
        if self._control.min_running and self.dispatcher and basin.reading is not None:
            # Pumps that run on take about half a hand-over to cut their flow.
            to_come = self.dispatcher.handover / 2 * max(self.process.flow - basin.load, 0.0)
            level = basin.storage.level(basin.storage.volume(basin.reading) - to_come)
        return level <= self._stop_level() + 0.01 or not self._pumping

    def _overtaking(self) -> bool:
        plan, asked = self.stager.plan, self.duty.steady_flow
        faster = plan is not None and plan.flow > 1.05 * asked
        return faster or (asked <= self._min_flow and self._basin.load < self._min_flow)

    def _stop_level(self) -> float:
        if self._pumping_down and self._pump_down and self._pump_down.level is not None:
            return self._pump_down.level
        return self.settings["stop_level"]

    def _must_run_on(self, now: float, stop: float) -> bool:
        return self._has_room(stop) and any(unit.must_run(now) for unit in self.stager.lineup)

    def _has_room(self, stop: float) -> bool:
        """A pump's least run may take the level half-way from its stop to the limit."""
        limit = self._basin.low.level if self._sign > 0 else self._basin.high.level
        return self._sign * (self._basin.level - (stop + limit) / 2) > 0

    def _run_timers(self, now: float, dt: float) -> None:
        timers = self.timers
        for name in timers:
            timers[name] += dt
        if self._pump_down and self._pumping_down:
            if self._pumped_down() or now - self._task_began > self._pump_down.every / 2:
                self._pumping_down = False
        elif self._flush and self._flushing:
            if self.process.flow < self._flush_flow:
                # This time hardly counts, but a velocity that is out of reach must not flush for ever.
                self._task_began += 0.9 * dt
            self._flushing = self._pumping and now - self._task_began < self._flush.duration
        elif self._pump_down_is_due():
            self._pumping = self._pumping_down = True
            self._task_began, timers["pump_down"] = now, 0.0
        elif self._flush_is_due():
            self._flushing, self._task_began, timers["flush"] = True, now, 0.0

    def _pump_down_is_due(self) -> bool:
        task, basin = self._pump_down, self._basin
        if task is None or self.timers["pump_down"] < task.every or basin.blind:
            return False
        return task.max_inflow is None or basin.load <= task.max_inflow

    def _flush_is_due(self) -> bool:
        """A flush starts from a full well, which has the water to feed it."""
        full = self._pumping and self._basin.level >= self.settings["level"] - 0.1
        return self._flush is not None and self.timers["flush"] >= self._flush.every and full
