"""Keeps pumps off their shut-off head when customers want almost nothing: by a bypass, or by sleeping.

It goes by flow, never by speed, which on a flat curve or with a moving suction head says little.
"""

import math
from enum import Enum, auto

from controller.core.regulators.base import Regulator
from controller.core.status import NextAction
from controller.core.unit import Unit
from controller.station.control import HeadControl
from controller.station.monitors import sleep_boost_head
from controller.station.units import Dimension

_LOW_FOR = 20.0
_LEAST_SLEEP = 20.0
_LONGEST_BOOST = 600.0
_QUICKEST_BOOST = 5.0
_LEAST_BOOST = 0.5  # metres
_STRETCHED = 2.0  # times the usual boost, at most, to make a cycle that the start limits can bear
_PACE = 1.1  # times the shortest such cycle
_SURE = 3.5  # standard deviations of the gauge's noise
_DISTRUST = 600.0  # seconds for which a sleep that ended at once shows that there is demand
_NO_DEMAND = 0.02  # of BEP flow: less than a meter can tell from none


class Phase(Enum):
    AWAKE = auto()
    BOOSTING = auto()
    ASLEEP = auto()


class LowDemand:
    def __init__(self, regulator: Regulator, control: HeadControl) -> None:
        self._regulator, self._process, self._layout = regulator, regulator.process, regulator.layout
        self._control = control
        self._largest = max(p.aor[0] * p.curve.bep_flow * p.max_speed for p in self._layout.pumps.values())
        self._lead_time = 2 * control.scan + 0.8 * max(
            unit.plate.ramp + unit.travel for unit in self._process.units
        )
        self.phase, self.engaged = Phase.AWAKE, False
        self._low_for = self._high_for = self._since = self._aim = 0.0
        self._least_flow = self._charge_flow = self._boost = 0.0
        self._woken_early_at = -math.inf
        self._head = self._rise = 0.0  # smoothed, while asleep

    def begin(self) -> None:
        process, regulator = self._process, self._regulator
        idle = not process.running and process.gauged and regulator.dispatcher is not None
        self._enter(Phase.ASLEEP if idle and not self._layout.station.bypass else Phase.AWAKE, 0.0)

    def wake(self, now: float) -> None:
        self._enter(Phase.AWAKE, now)

    def update(self, now: float, dt: float, target: float, trim: float) -> None:
        """Overrides the regulator's duty while boosting or asleep."""
        process, duty = self._process, self._regulator.duty
        if not process.gauged:
            self._enter(Phase.AWAKE, now)
        elif self.phase is Phase.ASLEEP:
            head, coming = self._foresee(dt)
            if coming < target - 0.3 and min(head, coming + 2.0) < target + self._boost / 2:
                if self._since and now - self._since < self._lead_time:
                    self._woken_early_at = now
                self._enter(Phase.BOOSTING if self._can_sleep(now, target) else Phase.AWAKE, now)
            else:
                needless = target <= process.suction_head
                duty.wanted = False
                duty.why = "the supply's own pressure is enough" if needless else "demand is very low"
        if self.phase is Phase.BOOSTING:
            self._charge(now, dt, target, trim)

    def review(self, now: float, dt: float, target: float) -> None:
        process, regulator = self._process, self._regulator
        lift = target - process.suction_head
        if process.load > 1.5 * self._largest and lift > 0 and not self.engaged:
            self._low_for, regulator.bypass_open = 0.0, False
            return
        self._size_up(now, target)
        low = process.load < self._least_flow * (1.25 if self.engaged or regulator.bypass_open else 1.02)
        haste = 3.0 if process.load < 0.5 * self._least_flow else 1.0  # near shut-off there is less time
        self._low_for = self._low_for + haste * dt if low or lift <= 0 else 0.0
        self._high_for = 0.0 if low else self._high_for + dt
        if self._layout.station.bypass and lift > 0:
            regulator.bypass_open = low and bool(regulator.stager.lineup)
        elif self.phase is Phase.BOOSTING:
            # With no meter, the first of what goes into the vessel looks like demand.
            if self._high_for >= _LOW_FOR or process.load > self._charge_flow:
                self._enter(Phase.AWAKE, now)
        elif (
            self.phase is Phase.AWAKE
            and self._low_for >= _LOW_FOR
            and process.gauged
            and regulator.dispatcher
        ):
            if lift <= 0:
                self._enter(Phase.ASLEEP, now)
            elif regulator.stager.lineup and not regulator.duty.critical and self._can_sleep(now, target):
                self._enter(Phase.BOOSTING, now)

    def sleep(self, now: float) -> None:
        """The vessel is over its target and feeds the customers, so the pumps have nowhere to pump."""
        self._enter(Phase.ASLEEP, now)

    def can_coast(self, now: float, target: float) -> bool:
        """What is stored over the target would outlast a stop and a start."""
        process = self._process
        spare = self._stored(target, process.header_head - process.noise)
        return spare > 0 and (spare > process.load * 2 * self._lead_time or self._no_demand(now))

    def describe(self) -> str:
        if self.phase is Phase.BOOSTING:
            return "Demand is very low: boosting the pressure before sleeping"
        return "Asleep: the pressure holds without a pump" if self.phase is Phase.ASLEEP else ""

    def next_action(self, target: float) -> NextAction | None:
        if self.phase is not Phase.ASLEEP:
            return None
        process = self._process
        drawn = process.load > _NO_DEMAND * self._regulator.smallest_flow and target > process.suction_head
        seconds = self._stored(target, process.header_head) / process.load if drawn else math.inf
        header = self._layout.fluid.pressure(target - self._layout.header_elevation)
        why = f"the header falls to {self._regulator.show(header, Dimension.PRESSURE)}"
        return NextAction(
            "A pump wakes", why, max(seconds - self._lead_time, 0.0) if seconds < 86400 else None
        )

    def _enter(self, phase: Phase, now: float) -> None:
        self.phase, self.engaged, self._since = phase, phase is not Phase.AWAKE, now
        self._aim = self._head = self._process.header_head
        self._rise = 0.0

    def _foresee(self, dt: float) -> tuple[float, float]:
        """The header head, and what it will be by the time that a pump woken now is up to speed."""
        process = self._process
        lag, doubt = min(12 * process.noise, 10.0), _SURE * process.rise_noise
        self._head += (process.header_head - self._head) * dt / (lag + dt)
        if not process.running:  # until then, the rise still remembers the charge
            self._rise += (process.rise - self._rise) * dt / (2 * lag + dt)
        # A fall too great to be noise is not smoothed.
        head = min(self._head + min(self._rise, 0.0) * lag, process.header_head + _SURE * process.noise)
        return head, head + min(self._rise, process.rise + doubt, 0.0) * self._lead_time

    def _no_demand(self, now: float) -> bool:
        share = _NO_DEMAND / 5 if now - self._woken_early_at < _DISTRUST else _NO_DEMAND
        return self._process.load < share * self._regulator.smallest_flow

    def _charge(self, now: float, dt: float, target: float, trim: float) -> None:
        """The aim rises as the vessel should, so a pump that is weaker than its curve is driven harder."""
        process, duty, dispatcher = self._process, self._regulator.duty, self._regulator.dispatcher
        top, room = target + self._boost, self._stored(target, target + self._boost)
        duty.steady_flow = duty.lasting_flow = max(self._charge_flow, process.load)
        duty.flow = min(duty.steady_flow, process.load + room / _QUICKEST_BOOST)
        if dispatcher and dispatcher.settled:
            self._aim += self._boost * dt * (duty.flow - process.load) / max(room, 1e-9)
        self._aim = min(self._aim, process.header_head + 0.15 * (top - process.suction_head))
        duty.lift = max(self._aim, min(process.header_head, top), target) - process.suction_head + trim
        duty.hold = True
        if (
            process.header_head - process.noise >= top - 0.1 * self._boost
            or now - self._since > _LONGEST_BOOST
        ):
            self._enter(Phase.ASLEEP, now)

    def _size_up(self, now: float, target: float) -> None:
        """The least flow that any pump may give, and how far and how fast the vessel can be charged."""
        process = self._process
        lift = max(target - process.suction_head, 0.1) + max(process.bias, 0.0)
        units = [unit for unit in process.units if unit.available and (unit.running or not unit.wait(now))]
        units = units or [unit for unit in process.units if unit.available]
        if not units:
            return
        unit = min(units, key=lambda unit: _flow_at_share(unit, unit.model.aor[0], lift))
        pump = unit.model
        self._least_flow = max(_flow_at_share(unit, pump.aor[0], lift), 0.1 * pump.curve.bep_flow)
        boost = sleep_boost_head(self._layout, self._control, target)
        top = pump.lift(1.1 * pump.aor[0] * pump.curve.bep_flow * pump.max_speed, pump.max_speed)
        if pump.fixed_speed and not self._control.sleep_boost:
            boost = top - lift
        boost = max(boost, _LEAST_BOOST)
        most = max(min(top - lift, self._regulator.max_head - target), _LEAST_BOOST)
        self._boost = min(boost, most)
        self._charge_flow = _flow_at_share(unit, 1.1 * pump.por[0], lift + self._boost)
        if not self._control.sleep_boost:
            # Staying inside the AOR comes before the setpoint.
            most = min(most, _STRETCHED * boost)
            while self._boost < most and not self._paced(target, _PACE):
                self._boost = min(self._boost + 0.1 * boost, most)

    def _can_sleep(self, now: float, target: float) -> bool:
        """Only for long enough to be worth a start, and only if a pump will be free to make it."""
        process = self._process
        self._size_up(now, target)
        if process.load >= 1.25 * self._least_flow:
            return False
        units = [unit for unit in process.units if unit.available]
        if self._no_demand(now) and any(unit.starts_left(now) > 1 for unit in units):
            return True  # however short the sleep, the other choice is to dead-head
        sleep = self._stored(target, target + self._boost) / max(process.load, 1e-9)
        paced = self._paced(target) and sum(max(unit.starts_left(now), 0) for unit in units) > 1
        free = min(
            (max(u.wait(now) if not u.running else 0.0, u.plate.rest + u.plate.ramp) for u in units),
            default=0,
        )
        return sleep >= max(_LEAST_SLEEP, free) and (paced or sleep >= 3600)

    def _paced(self, target: float, margin: float = 1.0) -> bool:
        """Whether the pumps' start limits together can bear the cycle of charging and sleeping."""
        load, stored = max(self._process.load, 1e-9), self._stored(target, target + self._boost)
        cycle = stored / load + stored / max(self._charge_flow - load, 1e-9)
        starts = sum(unit.recent_starts.maxlen or 0 for unit in self._process.units if unit.available)
        return cycle * starts >= 3600 * _PACE * margin

    def _stored(self, low: float, high: float) -> float:
        """What the vessel and the main's own stretch give up between two header heads."""
        vessel, base = self._layout.vessel, self._layout.header_elevation
        stretch = self._layout.main.capacitance * (high - low)
        return stretch + (vessel.liquid(high - base) - vessel.liquid(low - base) if vessel else 0.0)


def _flow_at_share(unit: Unit, share: float, lift: float) -> float:
    """The pump's flow when it makes a lift at a share of its BEP flow."""
    pump = unit.model
    speed = min(max(pump.speed_at_share(share, lift), pump.min_speed), pump.max_speed)
    return share * pump.curve.bep_flow * speed
