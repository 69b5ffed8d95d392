"""Runs the chosen pumps: starts them, passes load from one to another without a bump, and stops them."""

import math

from controller.core.duty import Duty
from controller.core.process import Process
from controller.core.rating import Plan
from controller.core.search import Lineup
from controller.core.sharing import clear_range, split_duty
from controller.core.unit import Unit
from controller.station.control import StorageControl
from controller.station.layout import Layout

_QUICK = 3.0  # seconds for a hand-over that cannot wait, and for a new share among the same pumps
_STAGGER = 2.0  # between starts, for the supply, and between stops, for the surge
_HOLD = 15.0  # seconds for which pumps found running keep their speeds
_MOST_LEEWAY = 0.05  # of speed: by then the hold no longer restrains them
_CAUGHT_UP = 0.03  # of speed, between a drive and its command
_VALVE_PASSES = 0.2  # the opening from which a discharge valve can take load
_LEAST = 1e-6


class Dispatcher:
    def __init__(self, layout: Layout, process: Process) -> None:
        self._process, self._series = process, layout.series
        self._slots = layout.station.max_running
        slowest = max(unit.plate.ramp for unit in process.units)
        self.handover = layout.station.control.tuning.handover or max(
            20.0, slowest, 6 * layout.station.control.scan
        )
        control = layout.station.control
        self._flow_ramp = control.flow_ramp if isinstance(control, StorageControl) else 0.0
        self.shares: dict[Unit, float] = {}  # of the pumps that carry load now
        self.joining: list[Unit] = []  # started, and not yet at the speed where the check valve opens
        self.goal: dict[Unit, float] = {}
        self.changing = False
        self.surplus = 0.0  # not 0 when every pump is held at a speed limit
        self.flow = 0.0  # being asked for, where pipes set it
        self._plan: Plan | None = None
        self._why, self._relief, self._urgent, self._left = "", "", False, 0.0
        self._adopted: dict[Unit, float] = {}
        self._adopted_at = self._started_at = self._stopped_at = -math.inf
        self._refresh()

    @property
    def settled(self) -> bool:
        """Pumps are carrying the load, and their drives have caught up with their commands."""
        for unit in self.shares:
            if not -_CAUGHT_UP < unit.speed - unit.command.speed < _CAUGHT_UP:
                return False
        return bool(self.shares)

    @property
    def easing(self) -> bool:
        """Speeds are being held near those at which the pumps were found."""
        return bool(self._adopted)

    def adopt(self, units: list[Unit], now: float) -> None:
        """Takes on pumps as they are found running, and holds their speeds for a while."""
        parts = {u: max(u.model.lift(u.flow, u.speed) if self._series else u.flow, _LEAST) for u in units}
        self.shares = {unit: part / sum(parts.values()) for unit, part in parts.items()}
        self.goal, self.flow = dict(self.shares), self._process.pumped
        self._adopted, self._adopted_at = {unit: unit.speed for unit in units}, now
        self._plan, self._left = None, 0.0
        for unit in filter(_gives_nothing, units):
            # Caught on its ramp: to hold that speed would be to dead-head.
            unit.started_at = now
            if unit.speed < 0.95 * unit.model.opening_speed(max(self._process.lift, 0.0)) or unit.travel:
                del self._adopted[unit]
        self._refresh()

    def follow(self, lineup: Lineup, plan: Plan | None, why: str, urgent: bool = False) -> None:
        weights = plan.weights if plan else [1.0] * len(lineup)
        goal = {unit: weight / sum(weights) for unit, weight in zip(lineup, weights, strict=True)}
        if goal.keys() != self.goal.keys():
            self._relief = " + ".join(unit.name for unit in goal if unit not in self.goal)
            self._why, self._urgent, self.changing = why, urgent, True
            self._left, self._adopted = _QUICK if urgent else self._time_to(goal), {}
        elif self._adopted:
            self._left = self.handover
        elif not self.changing:  # or a plan that keeps moving would never let the hand-over end
            self._left = max(self._left, _QUICK)
        self.goal, self._plan = goal, plan

    def drive(self, now: float, dt: float, duty: Duty, raised: bool) -> None:
        """Sets this scan's speeds. With `raised`, the plan's lift is a floor."""
        if self._left > 0 and not (self._adopted and now - self._adopted_at < _HOLD):
            self._advance(now, dt, duty)
        flow, lift = duty.flow, duty.lift
        if duty.system is not None:
            flow, lift = self.flow, max(duty.system(self.flow), 0.01)
        elif raised and self._plan and self._plan.lift > lift:
            flow, lift = duty.steady_flow, self._plan.lift
        for unit in self.joining:
            unit.command.speed = self._joining_speed(unit, lift)
        if not self._units or not self.goal:
            self.surplus = 0.0
            return
        if duty.hold and not self._series:
            # A fill runs far below the plan's lift, so the plan cannot say which side of a skip band.
            self._limits = [
                clear_range(unit.model, 0.7 * unit.model.speed_for(share * flow, lift) + 0.3 * unit.speed)
                for unit, share in zip(self._units, self._weights, strict=True)
            ]
        limits = self._limits if not self._droops else self._stable_limits(lift)
        if self._flow_ramp and self._left > self.handover and not self._series:
            # A hand-over may pass through low flow, but a ramp would linger there.
            limits = [
                (min(max(low, pump.speed_at_share(1.1 * pump.aor[0], lift)), high), high)
                for pump, (low, high) in zip(self._pumps, limits, strict=True)
            ]
        _, speeds, self.surplus = split_duty(
            self._pumps, self._weights, flow, lift, self._series, limits, skip=self.changing
        )
        for unit, speed in zip(self._units, speeds, strict=True):
            unit.command.speed = speed
        if self._adopted:
            self._ease_in(now, duty)

    def recheck(self) -> None:
        """A pump's standing, model or ceiling has changed."""
        self.shares = {u: share for u, share in self.shares.items() if u.command.run and u.available}
        self.joining = [unit for unit in self.joining if unit.command.run and unit.available]
        self._left = max(self._left, _LEAST)
        self._refresh()

    def _time_to(self, goal: dict[Unit, float]) -> float:
        """A swap is never drawn out: while it lasts, both pumps deliver."""
        old, new = self.shares.keys(), goal.keys()
        one_way = old and new and (old < new or new < old)
        return max(self.handover, self._flow_ramp) if one_way else self.handover

    def _ramp_is_spent(self) -> bool:
        """A pump is to leave, and none can slow down further: to wait would only delay the step."""
        return self.surplus > 0 and any(unit not in self.goal for unit in self.shares)

    def _advance(self, now: float, dt: float, duty: Duty) -> None:
        if self.changing and all(map(_gives_nothing, self.shares)):
            self._shed(now)
        if self.changing and not self._bring_in(now):
            self._refresh()
            return
        if self._flow_ramp and (duty.critical or duty.overdrawn or self._ramp_is_spent()):
            self._left = min(self._left, self.handover)
        step = 1.0 if dt >= self._left else dt / self._left
        self._left -= dt
        for unit, share in self.shares.items():
            self.shares[unit] = share + (self.goal.get(unit, 0.0) - share) * step
        if self._plan and duty.system is not None:
            self.flow += (self._plan.flow - self.flow) * step
        if self.changing:
            self._let_go(now)
        self._refresh()

    def _bring_in(self, now: float) -> bool:
        """Starts what is to join. True once load may move."""
        for unit in [unit for unit in self.joining if unit not in self.goal]:
            unit.stop(now, self._why)
            self.joining.remove(unit)
        queued = False
        for unit in self.goal:
            if unit in self.shares or unit in self.joining or not unit.available:
                continue
            if unit.command.run and not unit.closing:
                self.joining.append(unit)
            elif not unit.rest_left(now) and self._in_use() < self._slots:
                if now - self._started_at >= _STAGGER:
                    self._started_at = now
                    unit.start(now, unit.model.min_speed, self._why)
                    self.joining.append(unit)
                else:
                    queued = True
        alone = not self.shares
        for unit in list(self.joining):
            if unit.valve_opening(now) >= _VALVE_PASSES and (alone or _at_speed(unit, now)):
                self.joining.remove(unit)
                self.shares[unit] = self.goal[unit] if alone else _LEAST
                if alone and self._plan:
                    self.flow = self._plan.flow
        return not self.joining and not queued

    def _shed(self, now: float) -> None:
        """With no load to hand over, leaving pumps need not wait for their relief, nor for their turn."""
        for unit in [unit for unit in self.shares if unit not in self.goal]:
            if len(self.shares) > 1 and unit.in_stride(now):
                unit.stop(now, self._why)
                del self.shares[unit]

    def _let_go(self, now: float) -> None:
        staying = any(unit in self.goal for unit in self.shares)
        for unit in [unit for unit in self.shares if unit not in self.goal]:
            unloaded = self._left <= 0 or unit.model.fixed_speed or not staying
            if unloaded and now - self._stopped_at >= _STAGGER:
                self._stopped_at = now
                unit.stop(now, f"its load goes to {self._relief}" if self._relief else self._why)
                del self.shares[unit]
        if self._left <= 0:
            # A pump that had to wait for another's place has its own hand-over still to come.
            self.changing = self.shares.keys() != self.goal.keys()
            waiting = any(unit not in self.shares for unit in self.goal) and not self._urgent
            self._left = self.handover if waiting else _LEAST if self.changing else 0.0
        elif any(unit not in self.shares for unit in self.goal) and all(u in self.goal for u in self.shares):
            self._left = _QUICK if self._urgent else self.handover

    def _in_use(self) -> int:
        return sum(unit.running or unit.command.run for unit in self._process.units)

    def _joining_speed(self, unit: Unit, lift: float) -> float:
        pump = unit.model
        if self._series:
            speed = pump.speed_for(self._process.pumped, 0.0)
        elif self._urgent or pump.curve.droops:
            speed = 1.01 * pump.opening_speed(lift)
        else:
            speed = 0.99 * pump.opening_speed(min(lift, self._process.lift) if self.shares else lift)
        speed = next((low for low, high in pump.skip_bands if low < speed < high), speed)
        return min(max(speed, pump.min_speed), pump.max_speed)

    def _refresh(self) -> None:
        self._units = list(self.shares)
        self._pumps = [unit.model for unit in self._units]
        self._weights = [share if share > _LEAST else _LEAST for share in self.shares.values()]
        self._droops = not self._series and any(pump.curve.droops for pump in self._pumps)
        self._limits = [self._range(unit) for unit in self._units]

    def _range(self, unit: Unit) -> tuple[float, float]:
        pump = unit.model
        low, high = pump.min_speed, pump.max_speed
        if pump.skip_bands and not self.changing:
            # The plan picks the side of a band, so that noise cannot hop a pump across it.
            planned = dict(zip(self.goal, self._plan.speeds, strict=True)) if self._plan else {}
            low, high = clear_range(pump, planned.get(unit, unit.speed))
        return low, max(high, low)

    def _stable_limits(self, lift: float) -> list[tuple[float, float]]:
        """A drooping pump must stay right of its peak, and must beat the lift at shut-off to open at all."""
        limits = []
        for unit, (low, high) in zip(self._units, self._limits, strict=True):
            pump = unit.model
            if pump.curve.droops:
                opening = pump.opening_speed(lift)
                flowing = unit.flow > 0.1 * pump.curve.bep_flow and not (self.changing and unit in self.goal)
                floor = (
                    pump.speed_for(1.1 * pump.curve.peak_flow * opening, lift) if flowing else 1.01 * opening
                )
                low = min(max(low, floor), high)
            limits.append((low, high))
        return limits

    def _ease_in(self, now: float, duty: Duty) -> None:
        leeway = 0.01 + 0.008 * max(now - self._adopted_at - _HOLD, 0.0)
        if leeway > _MOST_LEEWAY or duty.critical:
            self._adopted = {}
        for unit, speed in self._adopted.items():
            if unit in self.shares and speed >= unit.model.min_speed:
                unit.command.speed = min(max(unit.command.speed, speed - leeway), speed + leeway)


def _gives_nothing(unit: Unit) -> bool:
    return unit.flow < 0.05 * unit.model.curve.bep_flow


def _at_speed(unit: Unit, now: float) -> bool:
    """A starter reports no speed. It is taken to start across the line unless the file gives its ramp."""
    soft = unit.plate.starter is not None and "ramp" in unit.plate.model_fields_set
    ramped = now - unit.told_at > (unit.plate.ramp if soft else 0.0)
    return unit.running and ramped and unit.speed >= unit.command.speed - 0.02
