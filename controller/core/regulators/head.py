"""Holds a pressure, or a closed loop's differential pressure, while customers set the flow.

The flow and the setpoint go straight to the curves. Two corrections are added: a flow that would put the
vessel right within the response time, and a trim on the lift for whatever the curves have wrong.
"""

from dataclasses import dataclass

from controller.core.burst import BurstWatch
from controller.core.evidence import flow_is_in_doubt
from controller.core.rating import Grade
from controller.core.regulators.base import Regulator, Surroundings
from controller.core.regulators.filling import Filling
from controller.core.regulators.low_demand import LowDemand
from controller.core.remote import RemoteGauge
from controller.core.status import Controlled, NextAction
from controller.station.control import DifferentialPressureControl, PressureControl
from controller.station.monitors import PressureMonitor, pressure_monitors
from controller.station.units import Dimension

_MOST_COMPENSATED = 1.25  # of design flow: a burst must not drive the pressure up without end
_STARVED = 20.0  # seconds at full speed and short of pressure, after which the curves are disbelieved
_STEADY = 25.0  # seconds of smoothing for choosing pumps


@dataclass(frozen=True, slots=True)
class Aim:
    """A delivery point to keep at its setting. With no monitor it is the loads of a loop."""

    setting: str
    monitor: PressureMonitor | None
    remote: RemoteGauge | None


class HeadRegulator(Regulator):
    def __init__(self, surroundings: Surroundings, control: PressureControl | DifferentialPressureControl):
        super().__init__(surroundings)
        layout, remotes = self.layout, self.process.remotes
        self._control, self._weight = control, layout.fluid.weight
        self._aims = [Aim(m.setting, m, remotes.get(m.setting)) for m in pressure_monitors(layout)]
        self._aims = self._aims or [Aim(control.mode, None, remotes[control.mode])]
        self._governing = self._aims[0]
        self._low_demand = LowDemand(self, control)

        tuning, main = control.tuning, layout.main
        self._response = tuning.response or max(8.0, 5 * control.scan)
        # A gauge at the far end sees the main ring, and must be followed more slowly than that.
        self._far_response = max(self._response, 10 * (main.inertance * main.capacitance) ** 0.5)
        vessel = layout.vessel.capacitance(layout.vessel.precharge_head + 1) if layout.vessel else 0.0
        # Compensation feeds back positively, through the vessel, so it is filtered by more than that lag.
        self._filter = tuning.flow_filter or max(4.0, 2 * control.scan) + vessel * main.slope(
            control.design_flow
        )
        self._proportional = tuning.proportional or 0.0

        self.trim = self._usual_trim = self.error = self.target = self._flow = self._lift = 0.0
        self._filling = (
            Filling(self.process, control.fill_time) if isinstance(control, PressureControl) else None
        )
        self._burst = BurstWatch(control.design_flow)
        self._starved_for = self._overfull_for = 0.0

    @property
    def working_head(self) -> float:
        return self.settings[self._governing.setting] / self._weight

    def begin(self) -> None:
        process = self.process
        process.load = self._flow = process.flow
        self.target = self._target(process.load)
        self.trim, self.error = process.bias, 0.0
        self._lift = self.target - process.suction_head + self.trim
        self._low_demand.begin()

    def update(self, now: float, dt: float) -> None:
        process, duty = self.process, self.duty
        # Demand that has fallen for want of pressure will be back with the pressure.
        lag = 20 * self._filter if duty.critical and process.flow < process.load else self._filter
        doubt = 0.0 if process.metered else 3 * process.capacitance * process.rise_noise
        leap = process.flow > 1.2 * process.load + 0.05 * self.smallest_flow + doubt
        if leap and (process.metered or duty.critical or not process.running):
            lag = self._filter / 8
        # Noise about a trickle goes under zero as often as over, and both halves must count.
        load = process.load + (process.flow - process.backflow - process.load) * dt / (lag + dt)
        load = process.load = load if load > 0 else 0.0
        target = self.target = self._target(load)
        filling = self._filling if self._filling and self._filling.active else None
        if filling:
            target = filling.limit(target, dt)
        error = target - process.header_head if process.gauged else 0.0
        self.error += (error - self.error) * dt / (1.0 + process.smoothing / 2 + dt)
        lift = target - process.suction_head
        response = self._response if process.at_header else self._far_response
        if process.smoothing and not self._control.tuning.response:
            response += 2.5 * process.smoothing

        flow = load + process.bypass * self.layout.bypass_flow(lift) if process.bypass else load
        duty.wanted, duty.why, duty.hold = True, "there is demand", False
        duty.lift = lift + self.trim
        if self.unmanaged or process.unseen:
            flow = self._less_unmanaged(flow)
        self._look_ahead(flow, dt)
        flow += process.capacitance * self.error / response
        duty.flow = flow if flow > 0 else 0.0
        duty.lift += self._proportional * self.error

        if filling and filling.swallowing:
            self._low_demand.wake(now)
            filling.pace(duty, self.target)
        elif self._low_demand.engaged:
            self._low_demand.update(now, dt, self.target, self.trim)
        elif not filling and self._may_trim(error):
            bound = 0.15 * abs(lift) + 0.5
            self.trim += (-bound if error < -bound else error if error < bound else bound) * dt / response

    def review(self, now: float, dt: float) -> None:
        process, duty, alarms, working = self.process, self.duty, self.alarms, self.working_head
        surplus = self.dispatcher.surplus if self.dispatcher else 1.0
        if (surplus or self._low_demand.engaged) and process.gauged and self._starved_for < _STARVED:
            # With every pump at a limit the error says nothing about the curves, but their miss does.
            self.trim += (process.bias - self.trim) * dt / (15 + dt)
        lift = max(self.target - process.suction_head, 1.0)
        if self.dispatcher and not surplus and not self.dispatcher.changing:
            self._usual_trim += (self.trim - self._usual_trim) * dt / (120 + dt)
        elif self.dispatcher and self.dispatcher.changing and self.error < 0:
            # What was added to make a failing pump keep up is too much for the one that relieves it.
            self.trim = min(self.trim, self._usual_trim + 0.05 * lift)
        self.trim = min(max(self.trim, -0.35 * lift), 0.6 * lift)
        duty.max_lift = self.max_head - process.suction_head + self.trim

        short = self.error > (0.05 if duty.critical else 0.12) * working + 0.3
        duty.critical = short
        self._starved_for = (
            self._starved_for + dt if surplus < 0 and self.error > 0.04 * working + 0.3 else 0.0
        )
        if self._filling:
            self._filling.watch(dt)
        overfull = (
            duty.flow <= 0 and bool(self.stager.lineup) and self._low_demand.can_coast(now, self.target)
        )
        self._overfull_for = self._overfull_for + dt if overfull else 0.0
        if self._overfull_for > 10 and not self._low_demand.engaged and not self.bypass_open:
            self._low_demand.sleep(now)
        self._low_demand.review(now, dt, self.target)

        deficit = self.target - process.header_head if process.gauged else 0.0
        low = deficit > (0.12 if alarms.active("low-pressure") else 0.2) * working
        alarms.watch("low-pressure", "", low)
        off = abs(self.error) > (0.05 if alarms.active("off-setpoint") else 0.08) * working + 0.3
        expected = self._low_demand.engaged or (self.error < 0 and not self._can_modulate())
        alarms.watch("off-setpoint", "", off and not expected and self.dispatcher is not None)
        burst = self._burst.sees(process.load, not low and bool(process.running), now)
        alarms.watch("burst-main", "", burst and not flow_is_in_doubt(process))

    def shift(self, lift: float) -> None:
        self.trim += lift
        self._lift += lift

    def controlled(self) -> Controlled:
        aim, process = self._governing, self.process
        setting = self.settings[aim.setting]
        spare = process.header_head - self._head_for(aim, process.load, True)
        value = setting + spare * self._weight if process.gauged else None
        return Controlled(aim.setting, Dimension.PRESSURE, setting, value)

    def lift_for(self, flow: float) -> float:
        compensated = self._control.flow_compensation
        return max(self._head_for(aim, flow, compensated) for aim in self._aims) - self.process.suction_head

    def least_lift(self) -> float:
        return (
            max(self._head_for(aim, self.process.load, True) for aim in self._aims)
            - self.process.suction_head
        )

    def describe(self) -> str:
        if self._filling and self._filling.active:
            return "Filling the main gently"
        aim = self._governing
        where = f" on {aim.monitor.branch}" if aim.monitor and aim.monitor.branch else ""
        by = "" if self.process.gauged else " by the pump curves"
        verb = "Raising the pressure to" if self.duty.critical else "Holding"
        holding = f"{verb} {self.show(self.settings[aim.setting], Dimension.PRESSURE)}{where}{by}"
        return self._low_demand.describe() or holding + (" with the bypass open" if self.bypass_open else "")

    def next_action(self) -> NextAction | None:
        return self._low_demand.next_action(self.target)

    def _look_ahead(self, flow: float, dt: float) -> None:
        """Staging sees a smoothed duty while demand is steady, and a little ahead while it climbs."""
        duty, smoothing = self.duty, dt / (dt + _STEADY)
        self._flow += (flow - self._flow) * smoothing
        self._lift += (duty.lift - self._lift) * smoothing
        change, noise = flow - self._flow, 0.02 * self._flow
        if -noise <= change <= noise:
            duty.steady_flow, duty.steady_lift = self._flow, self._lift
        else:
            followed = min(2 * (1 - noise / abs(change)), 1.0)
            ahead = min(change - noise, 0.08 * flow) if change > 0 else 0.0
            duty.steady_flow = self._flow + followed * change + ahead
            duty.steady_lift = self._lift + followed * (duty.lift - self._lift)
        duty.lasting_flow, duty.suction_head = duty.steady_flow, self.process.suction_head

    def _may_trim(self, error: float) -> bool:
        """Only while the pumps can answer, or else until staging sees that they are too few."""
        dispatcher, plan = self.dispatcher, self.stager.plan
        if dispatcher is None or plan is None or not dispatcher.settled or (plan.raised and error < 0):
            return False
        if abs(error) > 0.03 * self.duty.lift and self.process.rise / error > 0.3 / self._response:
            return False  # it is on its way back already
        if dispatcher.easing or (self.duty.flow <= 0 and error < 0):
            return False
        return dispatcher.surplus * error >= 0 or (self._starved_for > _STARVED and plan.grade < Grade.SHORT)

    def _target(self, flow: float) -> float:
        """The header head that satisfies the delivery point furthest below its setpoint."""
        compensated, target = self._control.flow_compensation, -1e9
        for aim in self._aims:
            head = self._head_for(aim, flow, compensated)
            if head > target:
                target, self._governing = head, aim
        return target if target < self.max_head else self.max_head

    def _head_for(self, aim: Aim, flow: float, compensated: bool) -> float:
        monitor, head = aim.monitor, self.settings[aim.setting] / self._weight
        if aim.remote is not None:
            head += aim.remote.approach(flow) + aim.remote.offset
        if monitor is None:
            return head + self.process.suction_head
        most = _MOST_COMPENSATED * self._control.design_flow
        friction = monitor.friction(flow if flow < most else most) if compensated else monitor.design_friction
        return monitor.elevation + head + friction + monitor.static_head

    def _less_unmanaged(self, flow: float) -> float:
        duty, turning = self.duty, [unit for unit in self.unmanaged if unit.speed > 0]
        if self.layout.series:
            duty.lift -= sum(max(unit.model.lift(flow, unit.speed), 0.0) for unit in turning)
            needed = duty.lift > (0.02 if self.stager.lineup else 0.05) * self.working_head
        else:
            flow -= self.process.unseen + sum(unit.model.flow_at(duty.lift, unit.speed) for unit in turning)
            needed = flow > (0.1 if self.stager.lineup else 0.3) * self.smallest_flow
        if not needed and self.error < 0.05 * self.working_head:
            duty.wanted, duty.why = False, "pumps in hand or local carry the load"
        return max(flow, 0.02 * self.smallest_flow)

    def _can_modulate(self) -> bool:
        return any(not unit.model.fixed_speed for unit in self.stager.lineup)
