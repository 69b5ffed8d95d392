"""Rivals for a booster: one PI loop sets a common speed, and thresholds do the staging."""

from controller.core.signals import Inputs
from controller.station.model import Station
from controller.station.monitors import needed_head, pressure_monitors
from simulator.rivals.roster import ADD_ABOVE, DROP_BELOW, Rival, Timer, reading

_URGENT = 0.01  # an error, in the gains' terms, at which customers go short


class Cascade(Rival):
    """Adds a pump above 98 % speed, and drops one when the rest would need under 93 %."""

    mode = "pressure"
    compensates = True
    # Gains are on the error as a share of twice the shut-off head, which is about the speed it lacks.
    proportional, integral_time, flow_filter = 1.0, 2.5, 8.0
    handover_lag, handover_time = 0.2, 75.0
    add_delay, drop_delay, ramp_time = 5.0, 60.0, 15.0

    def __init__(self, station: Station) -> None:
        super().__init__(station)
        self._monitors = pressure_monitors(self.layout)
        self._meter = next(iter(station.sensors_of("station_flow")), None)
        self._weight, self._suction = self.layout.fluid.weight, self.layout.suction_head()
        self._head_scale = 2 * max(pump.curve.shutoff_head for pump in self.layout.pumps.values())
        self._least = min(pump.min_speed / pump.max_speed for pump in self.layout.pumps.values())
        self.flow = 0.0
        self._error = 0.0
        self.speed = max(self.speed_needed(1, 0.0, self.lift()), self._least)
        self._add, self._drop = Timer(), Timer()

    def lift(self) -> float:
        """That the pumps make while the setpoint is held."""
        head = needed_head(self.layout, self._monitors, self.flow)
        if not self.compensates:
            head += min(m.design_friction - m.friction(self.flow) for m in self._monitors)
        return head - self._suction

    def decide(self, now: float, inputs: Inputs) -> None:
        self.flow += (self._flow(inputs) - self.flow) * self.dt / (self.dt + self.flow_filter)
        self._regulate(inputs)
        if self.stage == 0:
            self.go_to(1, now)
        elif now - self.staged_at > self.ramp_time and not any(member.lag for member in self.running()):
            self.choose_stage(now)

    def choose_stage(self, now: float) -> None:
        if self._add.held(self.speed > ADD_ABOVE, now, self.add_delay):
            self.go_to(self.stage + 1, now, urgent=self._error > _URGENT)
        if self._drop.held(self.has_spare(), now, self.drop_delay):
            self.go_to(self.stage - 1, now)

    def has_spare(self) -> bool:
        if self.stage <= 1 or self.speed >= DROP_BELOW:
            return False
        return self.speed_needed(self.stage - 1, self.flow, self.lift()) < DROP_BELOW

    def _flow(self, inputs: Inputs) -> float:
        if self._meter and (metered := reading(inputs, self._meter)) is not None:
            return max(metered, 0.0)
        lift = self.lift() - self._error * self._head_scale
        return sum(m.pump.flow_at(lift, m.command.speed) for m in self.running())

    def _regulate(self, inputs: Inputs) -> None:
        errors = []
        for monitor in self._monitors:
            if (pressure := reading(inputs, monitor.sensor)) is not None:
                friction = monitor.friction(self.flow) if self.compensates else monitor.design_friction
                errors.append(monitor.working_head + friction + monitor.static_head - pressure / self._weight)
        if errors:
            error = max(errors) / self._head_scale
            change = self.proportional * (error - self._error + error * self.dt / self.integral_time)
            self.speed, self._error = min(max(self.speed + change, self._least), 1.0), error


class ConstantPressure(Cascade):
    """Holds the design-flow P1 at every flow."""

    compensates = False


class Guideline36(Cascade):
    """Stages on flow, by the rule of ASHRAE Guideline 36, and adds a pump that full speed calls for."""

    margin, delay = 0.03, 600.0

    def __init__(self, station: Station) -> None:
        super().__init__(station)
        design = self.layout.design_flow
        self._design_lift = needed_head(self.layout, self._monitors, design) - self._suction
        stages = range(1, len(self.ladder))
        duty = next((n for n in stages if self.speed_needed(n, design, self._design_lift) <= 1), stages[-1])
        self._duty_bep_flow = sum(pump.curve.bep_flow for pump in self.ladder[duty])
        self._flat_out = Timer()

    def choose_stage(self, now: float) -> None:
        share, stage = self.flow / self.layout.design_flow, self.stage
        # The rule is for equal pumps. A smaller one runs alone up to its capacity, as under `cascade`.
        alone = sum(len(pumps) == 1 for pumps in self.ladder)
        short = stage >= alone and share > self._capacity(stage) - self.margin
        if stage > alone:
            spare = self._drop.held(share <= self._capacity(stage - 1) - self.margin, now, self.delay)
        else:
            spare = self._drop.held(self.has_spare(), now, self.drop_delay)
        flat_out = self._flat_out.held(self.speed > ADD_ABOVE, now, self.add_delay)
        if self._add.held(short, now, self.delay) or flat_out:
            self.go_to(stage + 1, now, urgent=self._error > _URGENT)
        elif spare:
            self.go_to(stage - 1, now)
        if self.stage != stage:
            self._add, self._drop = Timer(), Timer()

    def _capacity(self, stage: int) -> float:
        """n/N for equal pumps."""
        return sum(pump.curve.bep_flow for pump in self.ladder[stage]) / self._duty_bep_flow
