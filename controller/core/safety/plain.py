"""The plain controller: lead and lag by level or floats, or a slow PI with staging by speed."""

import math
from collections.abc import Mapping

from controller.core import tuning
from controller.core.blocks import OnDelay, clamp, low_pass, rate_limit
from controller.core.floats import bracket
from controller.core.limits import Limits, first_good
from controller.core.records import Measurements, PumpState
from controller.core.safety.supply import friction_share, is_high, pressure_error


class PlainController:
    """It gives a number of pumps, and one speed for those that have drives."""

    def __init__(self, limits: Limits) -> None:
        self._limits, self._pump = limits, max(limits.pumps, key=lambda pump: pump.bep_flow)
        self._least = min(pump.min_speed for pump in limits.pumps)
        self._most = max(pump.max_speed for pump in limits.pumps)
        self.count, self.speed, self.bypass_open = 0, self._most, False
        self._integral, self._changed_at, self._high_at = self._most, -math.inf, -math.inf
        self._up, self._down = OnDelay(), OnDelay()
        long = limits.main_length > tuning.PLAIN_LONG_MAIN
        self._period, self._friction = limits.slowest_period if long else 0.0, 1.0

    def take_over(self, measured: Measurements, pumps: tuple[PumpState, ...]) -> None:
        """From the pumps as they run, so that there is no bump."""
        plates = self._limits.pumps
        ours = [i for i, pump in enumerate(pumps) if pump.available and _runs(i, pump, measured)]
        speeds = [measured.speeds[i] for i in ours if plates[i].min_speed < plates[i].max_speed]
        self.count, self._changed_at = len(ours), -math.inf
        speed = max(sum(speeds) / len(speeds), self._least) if speeds else 1.0
        self.speed = self._integral = speed if ours else self._least
        self._up.time = self._down.time = 0.0

    def update(
        self,
        now: float,
        dt: float,
        measured: Measurements,
        settings: Mapping[str, float],
        pumps: tuple[PumpState, ...],
        slots: int,
        count: int | None = None,
    ) -> tuple[float, ...]:
        """A speed for each pump, or 0 to stop it. `count` pumps run at full speed, if it is given."""
        plates, runs = self._limits.pumps, [_runs(i, pump, measured) for i, pump in enumerate(pumps)]
        others = sum(
            not pump.available and (pump.run or i in measured.running) for i, pump in enumerate(pumps)
        )
        most = max(min(sum(pump.available for pump in pumps), slots - others), 0)
        if count is None:
            self._regulate(now, dt, measured, settings, most)
        else:
            self.count, self.speed = min(count, most), self._most
        chosen = sorted(
            (i for i, pump in enumerate(pumps) if pump.available and (runs[i] or now >= pump.rested_at)),
            key=lambda i: (
                bool(pumps[i].standby),
                not runs[i],
                plates[i].min_speed == plates[i].max_speed,
                pumps[i].started_at,
            ),
        )[: self.count]
        return tuple(self.speed * (i in chosen) for i in range(len(pumps)))

    def _regulate(
        self, now: float, dt: float, measured: Measurements, settings: Mapping[str, float], most: int
    ) -> None:
        limits, before = self._limits, self.count
        if limits.has_levels:
            self.count = self._by_level(now, measured, settings, most)
            self.speed = rate_limit(self.speed, self._most, tuning.PLAIN_SLEW * dt) if before else self._most
        elif limits.customers_set_flow:
            self._by_pressure(now, dt, measured, settings, most)
        else:
            self._by_flow(now, dt, measured, settings, most)
        self.count = min(self.count, most)
        if self.count != before:
            self._changed_at, self._up.time, self._down.time = now, 0.0, 0.0

    def _by_level(self, now: float, measured: Measurements, settings: Mapping[str, float], most: int) -> int:
        limits, (start, stop) = self._limits, self._limits.working_levels(settings)
        level, sign = (measured.tank_level, -1) if limits.is_tank else (measured.source_level, 1)
        if is_high(limits, measured, settings, False):
            self._high_at = now
            return 0 if limits.is_tank else most
        least = most_level = level
        if level is None and limits.of("level_switch"):
            least, most_level = bracket(limits.floats, measured.values, start, stop) or (None, None)
        if least is not None and most_level is not None:
            if sign * (most_level - stop) <= 0:
                return 0
            lag, danger = limits.lag_level(start, settings), limits.danger_level(start, settings)
            marks = [start, *(lag + (danger - lag) * k / max(most - 1, 1) for k in range(most - 1))]
            return max(self.count, sum(sign * (least - mark) >= 0 for mark in marks))
        if limits.is_tank:
            return int(now - self._high_at > tuning.PLAIN_TANK_PAUSE)
        if measured.high_float is None:
            # Nothing would warn of a full well, so one pump runs by the clock.
            on = now // tuning.PLAIN_FLOAT_RUN % 2 == 0
            return int(not measured.low_float and (measured.low_float is not None or on))
        ended = measured.low_float or (
            measured.low_float is None and now - self._high_at > tuning.PLAIN_FLOAT_RUN
        )
        return 0 if ended else self.count

    def _by_pressure(
        self, now: float, dt: float, measured: Measurements, settings: Mapping[str, float], most: int
    ) -> None:
        limits, pump, flow = self._limits, self._pump, measured.flow
        # Following the flow is what makes a long main swing, so it is followed slowly, and only by half.
        share = 1.0 if flow is None else (1 + friction_share(limits, measured, 1.0)) / 2
        lag = tuning.PLAIN_FRICTION_PERIODS * self._period
        self._friction = low_pass(self._friction, share, dt, lag) if self.count and lag else share
        error = pressure_error(limits, measured, settings, self._friction)
        working = max(settings.values()) / limits.weight
        idle = flow is not None and flow < tuning.NO_FLOW * pump.bep_flow
        self.bypass_open = (
            limits.has_bypass and self.count == 1 and (flow is None or flow < pump.bep_flow / 2)
        )
        if error is None:
            if not self.count:
                self.count, self.speed = 1, self._speed_for(self._design_lift(working), pump.bep_flow)
            return
        lift = max(
            (measured.header_head or limits.usual_suction + self._design_lift(working))
            - (measured.suction_head or limits.usual_suction),
            1.0,
        )
        each = lift / max(self.count, 1) if limits.series else lift
        if not self.count:
            if error > tuning.STARVED_ERROR:
                self.count, self._integral = 1, self._speed_for(each + error * working, 0.0)
                self.speed = self._integral
            return
        self._pi(dt, error * working / pump.lifts[0], self._period)
        if self._stage_up(now, dt, error > tuning.STARVED_ERROR, most):
            return
        if self.count > 1 and flow is not None and not limits.series:
            spare = flow < tuning.PLAIN_DESTAGE * (self.count - 1) * pump.bep_flow * self.speed
        elif self.count > 1:
            spare = self.speed < self._speed_for(each, pump.bep_flow / 2)
        else:
            spare = (
                idle if flow is not None else self.speed < self._speed_for(each, 0.0)
            ) and not self.bypass_open
        spare = (spare and error < tuning.STARVED_ERROR) or (
            error < -tuning.LOW_PRESSURE[0] and self._integral <= self._least
        )
        if self._down.after(tuning.PLAIN_STAGE_DOWN, spare, dt):
            self.count -= 1

    def _by_flow(
        self, now: float, dt: float, measured: Measurements, settings: Mapping[str, float], most: int
    ) -> None:
        limits, pump, wanted = self._limits, self._pump, settings.get("flow")
        if wanted is None:
            error, wanted = self._temperature_error(measured, settings), limits.design_flow
        else:
            error = (
                None
                if measured.flow is None
                else (wanted - measured.flow) / max(self.count, 1) / pump.bep_flow
            )
        needed = most if limits.series else math.ceil(wanted / pump.bep_flow - tuning.PLAIN_DESTAGE + 1 / 2)
        if not wanted:
            self.count = 0
        elif error is None:
            # With nothing to go by, ample flow wastes power but starves nobody.
            self.count = max(self.count, needed, 1)
            self.speed = self._integral = rate_limit(self.speed, self._most, tuning.PLAIN_SLEW * dt)
        else:
            self.count = max(self.count, 1)
            self._pi(dt, error / 2)
            spare = self.count > 1 and (
                self._integral <= self._least or (self.count > needed and self.speed < tuning.PLAIN_DESTAGE)
            )
            if not self._stage_up(now, dt, error > tuning.STARVED_ERROR / 2, most) and self._down.after(
                tuning.PLAIN_STAGE_DOWN, spare and error < tuning.STARVED_ERROR, dt
            ):
                self.count -= 1

    def _temperature_error(self, measured: Measurements, settings: Mapping[str, float]) -> float | None:
        limits, wanted = self._limits, settings[self._limits.mode]
        back = first_good(measured.values, limits.controlled)
        supply = first_good(measured.values, limits.of("supply_temperature")) or limits.supply_temperature
        if back is None or supply is None:
            return None
        if limits.mode == "temperature":
            wanted = limits.heat_sign * (supply - wanted)
        return (
            tuning.PLAIN_HEAT_GAIN * clamp(limits.heat_sign * (supply - back) / wanted - 1, -1.0, 1.0)
            if wanted > 0
            else None
        )

    def _pi(self, dt: float, error: float, period: float = 0.0) -> None:
        proportional, integral = tuning.PLAIN_GAINS
        integral /= max(integral * period / 2, 1.0)
        self._integral = clamp(self._integral + integral * error * min(dt, 2.0), self._least, self._most)
        self.speed = rate_limit(
            self.speed,
            clamp(self._integral + proportional * error, self._least, self._most),
            tuning.PLAIN_SLEW * dt,
        )

    def _stage_up(self, now: float, dt: float, short: bool, most: int) -> bool:
        settled = now - self._changed_at > self._pump.ramp + self._pump.travel
        full = short and settled and self.speed >= self._most - tuning.OFF_REFERENCE / 2 and self.count < most
        due = self._up.after(tuning.PLAIN_STAGE_UP, full, dt)
        self.count += due
        return due

    def _design_lift(self, working: float) -> float:
        limits = self._limits
        heads = [
            point.static_head + point.design_friction + point.approach for point in limits.delivery_points
        ]
        return working + (max(heads) - limits.usual_suction if heads else 0.0)

    def _speed_for(self, lift: float, flow: float) -> float:
        return clamp(
            math.sqrt(max(lift, 0.0) / max(self._pump.lift(flow), tuning.LEAST_LIFT)), self._least, self._most
        )


def _runs(i: int, pump: PumpState, measured: Measurements) -> bool:
    return pump.run or (i in measured.running and pump.rested_at < math.inf)
