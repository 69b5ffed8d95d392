"""The station's heads and flows: measured where a sensor is good, and from the curves where it is not."""

from controller.core import tuning
from controller.core.blocks import clamp, low_pass
from controller.core.estimation.balance import PumpPoint, balance, flow_by_head_and_power
from controller.core.estimation.basin import BasinObserver
from controller.core.estimation.remote import remote_gauges
from controller.core.records import Feedback, Measurements, PlantModel
from controller.core.stage import Configuration
from controller.hydraulics.pipes import LOSS_EXPONENT
from controller.station.piping import Loop


class Process:
    def __init__(self, config: Configuration, plant: PlantModel) -> None:
        self._config, self.plant, layout = config, plant, config.layout
        self._layout, self._customers, self._series = layout, layout.customers_set_flow, layout.series
        self._is_loop = isinstance(layout.station.delivery, Loop)
        self._bypass_valve = layout.station.bypass
        self._inertance = layout.main.inertance
        self._largest = max(pump.curve.bep_flow for pump in config.catalogue)
        self.basin = BasinObserver(config, plant.storage) if plant.storage else None
        self.remotes = remote_gauges(config)
        self.points = [PumpPoint(pump) for pump in plant.pumps]
        self.turning: list[PumpPoint] = []

        self.suction_head, self.outlet_head = layout.suction_head(), layout.outlet_head()
        self.header_head = self._smooth_head = self.outlet_head
        self.gauged = self.at_header = self.metered = False
        self.flow = self.pumped = self.unseen = self.bias = self.promise = self.surge = self.rise = 0.0
        self.noise = self.rise_noise = self.capacitance = self.smoothing = 0.0
        self.bypass = self.bypassed = 0.0  # how far open, and the flow that it is taken to pass
        self._unseen_none_for = self._load = self._jump = self._last_flow = self._lagged = (
            self._smooth_flow
        ) = 0.0

    @property
    def lift(self) -> float:
        return self.header_head - self.suction_head

    @property
    def static_lift(self) -> float:
        """By the file."""
        return self.outlet_head - self.suction_head

    def system_lift(self, flow: float) -> float:
        """Where pipes set the flow."""
        plant = self.plant
        return self.static_lift + plant.static_offset + plant.friction_factor * self._layout.friction(flow)

    def begin(self, measured: Measurements, feedback: Feedback) -> None:
        """Settles every estimate at once, on the first readings."""
        for _ in range(tuning.SETTLING_ROUNDS):
            if self.basin:
                self.basin.blind = True
            self.update(tuning.HOUR, 0.0, measured, feedback)
            self.rise, self._load = 0.0, max(self.flow, 0.0)
            self.review(tuning.HOUR, measured, feedback, steady=True)
        self.noise = self.rise_noise = 0.0
        if abs(self.bias) > tuning.MOST_FIRST_BIAS * self.lift:
            self.bias = 0.0
        if self.basin:
            self.basin.begin(max(self.flow, 0.0), measured)

    def update(self, dt: float, elapsed: float, measured: Measurements, feedback: Feedback) -> None:
        turning = self.turning = []
        for i in measured.running:
            point = self.points[i]
            point.speed, point.power = measured.speeds[i], measured.powers[i]
            if point.speed > tuning.TURNING:
                turning.append(point)
            else:
                point.flow = 0.0
        if elapsed and feedback.demand:
            self._load = feedback.demand.load
            if bypass := self._bypass_valve:
                change = dt / bypass.travel if bypass.travel else 1.0
                self.bypass = clamp(
                    self.bypass + (change if feedback.interlocks.bypass_open else -change), 0.0, 1.0
                )
        self._read_suction(dt, elapsed, measured)
        smoothing = dt / (self.smoothing + dt)
        lag = tuning.RISE_LAG + self.smoothing / 2
        self._read_header(dt, smoothing, lag, measured)
        self.bypassed = self.bypass and self.bypass * self._layout.bypass_flow(self.lift)
        aside = self.capacitance * self.rise + self.bypassed

        flow = measured.flow
        self.metered = flow is not None
        if flow is None:
            self.pumped = self._pumped_by_curves(dt, measured, feedback)
            # What went into the vessel is known only with a lag, so the pumps' flow is given the same.
            self._smooth_flow += (self.pumped - self._smooth_flow) * smoothing
            self._lagged = low_pass(self._lagged, self._smooth_flow, dt, lag if self.capacitance else 0.0)
            flow = self._lagged - aside
        else:
            self.pumped = self._lagged = self._smooth_flow = flow + aside
            if not self.gauged:
                self._head_from_flow()
        self.flow = flow
        if self.basin and self.basin.sign < 0:
            self.basin.update(elapsed, flow if flow > 0 else 0.0, measured)
            self.outlet_head = self._layout.outlet_head(self.basin.level)

    def review(self, dt: float, measured: Measurements, feedback: Feedback, steady: bool) -> None:
        """The slower part: each pump's flow, and how far the model is from what is measured."""
        layout, lift = self._layout, self.header_head - self.suction_head
        if vessel := layout.vessel:
            self.capacitance = vessel.capacitance(self.header_head - layout.header_elevation)
            size = self.capacitance * lift / self._largest / tuning.USUAL_VESSEL
            # Filtered twice, the noise in a rise falls as the lag to the power 3/2.
            self.smoothing = tuning.RISE_LAG / 2 * (size ** (2 / 3) - 1) if size > 1 else 0.0
        if self.gauged:
            # A true jump in the head is not noise, so one sample can add only a little.
            most = tuning.NOISE_CLIP * self.noise + tuning.NOISE_FLOOR
            self.noise += tuning.HEAD_NOISE_GAIN * (min(abs(self._jump), most) - self.noise)
            self.rise_noise = self.noise / (tuning.RISE_LAG + 2 * self.smoothing)
            for remote in self.remotes:
                implied = remote.header_head(measured, self._load, self.suction_head)
                remote.learn(implied, self.header_head, lift, dt, self._config.wave_period)
        flow = max(self.flow, 0.0)
        surge, self._last_flow = self._inertance * (flow - self._last_flow) / dt, flow
        self.surge = low_pass(self.surge, surge, dt, tuning.REVIEW_PERIOD)
        if not self.metered:
            self.unseen = 0.0
            if not self._customers:
                self.bias = low_pass(self.bias, 0.0, dt, tuning.HOUR)
            return
        self._find_unseen(feedback, dt)
        promised = self.promise = self.promised()
        if steady and self.turning and not self.unseen and (self.gauged or not self._customers):
            # Behind a shut check valve a pump's head is unknown, unless that is because it has too little.
            first = self.turning[0].model.curve
            opened = self.pumped > tuning.VALVE_OPEN_FLOW * first.bep_flow
            if self.pumped > 0 and (opened or self.rise < 0 or not self.capacitance):
                # Where pipes set the flow, errors in the system curve count too.
                seen = lift if self._customers else self.system_lift(flow) + self.surge
                self.bias = low_pass(
                    self.bias, promised - seen, dt, self._bias_lag(first.bep_flow / first.bep_head)
                )

    def promised(self) -> float:
        """The lift that the running pumps' curves give at the present flow. Shares that flow among them."""
        flow = max(self.pumped - self.unseen, 0.0)
        return balance(self.turning, self._series, flow) if self.turning else 0.0

    def _bias_lag(self, flow_per_head: float) -> float:
        lag, control = tuning.BIAS_LAG, self._layout.station.control
        if self._customers:
            return lag
        if control.mode == "flow" and control.tuning.response:
            return control.tuning.response
        # A long main's surge is taken off the miss, and brings the meter's noise with it.
        return lag + tuning.BIAS_COLUMN_LAGS * self._inertance * flow_per_head

    def _read_header(self, dt: float, smoothing: float, lag: float, measured: Measurements) -> None:
        head, was_gauged = measured.header_head, self.gauged
        self.at_header = head is not None
        for remote in self.remotes if head is None else ():
            if (head := remote.header_head(measured, self._load, self.suction_head)) is not None:
                break
        self.gauged = head is not None
        if head is None:
            self.rise = 0.0
            return
        self._jump, self.header_head = head - self.header_head - self.rise * dt, head
        step = (head - self._smooth_head) * smoothing if was_gauged else 0.0
        self._smooth_head = self._smooth_head + step if was_gauged else head
        self.rise += (step - self.rise * dt) / (lag + dt)

    def _read_suction(self, dt: float, elapsed: float, measured: Measurements) -> None:
        level, head, floor = measured.source_level, measured.suction_head, self._config.limits.floor
        if self.basin and self.basin.sign > 0:
            self.basin.update(elapsed, self.flow if self.flow > 0 else 0.0, measured)
            level = self.basin.level
        if head is None and level is not None and floor is not None:
            head = floor + level
        if head is not None:
            self.suction_head += (head - self.suction_head) * dt / (tuning.SUCTION_LAG + dt)
        if self._is_loop:
            self.outlet_head = self.suction_head  # whatever its fill pressure, a loop has no static lift

    def _find_unseen(self, feedback: Feedback, dt: float) -> None:
        """Whether a silent drive runs on is up to its watchdog. The meter shows what ours do not explain."""
        lift, most = self.lift + self.bias, 0.0
        for i, pump in enumerate(feedback.interlocks.pumps):
            if pump.unseen_speed and not self._series:
                most += self.points[i].model.flow_at(lift, pump.unseen_speed)
        starved = not self.turning and bool(feedback.demand and feedback.demand.critical)
        if not most:
            self._unseen_none_for = 0.0
        elif starved or self._unseen_none_for > tuning.UNSEEN_GONE:
            # Nothing starts it again, so later flow that ours do not explain is the curves' error.
            self.unseen, self._unseen_none_for = 0.0, self._unseen_none_for + dt
        else:
            self._unseen_none_for = 0.0 if self.unseen else self._unseen_none_for + dt
            spare = self.pumped - sum(point.model.flow_at(lift, point.speed) for point in self.turning)
            self.unseen = low_pass(
                self.unseen, clamp(spare, 0.0, tuning.SURELY_SHUT * most), dt, tuning.REVIEW_PERIOD
            )
        if not most or self.unseen < tuning.LEAST_UNSEEN * most:
            self.unseen = 0.0

    def _head_from_flow(self) -> None:
        if not self._customers:
            self.header_head = self.suction_head + self.system_lift(max(self.pumped, 0.0)) + self.surge
        elif self.turning:
            lift = balance(self.turning, self._series, max(self.pumped, 0.0)) - self.bias
            self.header_head = self.suction_head + max(lift, 0.0)

    def _pumped_by_curves(self, dt: float, measured: Measurements, feedback: Feedback) -> float:
        turning = self.turning
        if self._config.has_valves:
            pumps = feedback.interlocks.pumps
            turning = [
                p
                for p, pump in zip(self.points, pumps, strict=True)
                if pump.passing and any(p is t for t in turning)
            ]
        if not self.gauged and not self._customers:
            return self._pumped_on_system_curve(turning, dt)
        if not turning:
            return 0.0
        lift = self.lift + self.bias if self.gauged else None
        if self._series and lift is not None:
            balance(turning, True, turning[0].flow, lift, tuning.TINY)
            return turning[0].flow
        pumped = 0.0
        for point in turning:
            point.flow = flow_by_head_and_power(point, lift)
            if point.doubted and point.power is not None:
                # A header that falls because this pump gives nothing must not be read as more flow.
                point.flow = min(point.flow, flow_by_head_and_power(point, None))
            pumped += point.flow
        if self._series:
            pumped /= len(turning)
        if lift is None:
            # Blind but for the drives: the load is kept where no pump reports its power.
            pumped = pumped if turning[0].power is not None else self._load
            self.header_head = self.suction_head + max(
                balance(turning, self._series, pumped) - self.bias, 0.0
            )
        return pumped

    def _pumped_on_system_curve(self, turning: list[PumpPoint], dt: float) -> float:
        flow = max(self.pumped, 0.0)
        if not turning:
            self.header_head = self.outlet_head + self.plant.static_offset
            return 0.0
        friction = self.plant.friction_factor * self._layout.friction(flow)
        lift = self.static_lift + self.plant.static_offset + friction + self.bias
        rise = (LOSS_EXPONENT * friction / flow if flow else 0.0) + self._inertance / dt + tuning.LEAST_RISE
        self.header_head = self.suction_head + balance(turning, self._series, flow, lift, rise) - self.bias
        return turning[0].flow if self._series else sum([point.flow for point in turning])
