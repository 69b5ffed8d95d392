"""The plain controller: lead and lag by level, or one PI for all drives. It learns nothing."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from controller.core.blocks import OnDelay, clamp, low_pass
from controller.core.floats import bracket
from controller.core.limits import Limits, Nameplate, first_good
from controller.core.records import Lineup, Measurements, PumpState
from controller.core.safety.supply import is_high, pressure_error
from controller.core.tuning import START_WINDOW

Values = Mapping[str, float]
JOCKEY = 0.3  # of the lead pump's size: a starter this small may run alone, as any smaller drive may


def running(measured: Measurements, pumps: tuple[PumpState, ...]) -> Lineup:
    ours = (i for i, pump in enumerate(pumps) if pump.available and pump.rested_at < math.inf)
    return tuple(i for i in ours if pumps[i].run or i in measured.running)


class Roster(NamedTuple):
    """The choice of pumps in one scan. Where they are `needed` for supply, the start limit gives way."""

    now: float
    plates: tuple[Nameplate, ...]
    pumps: tuple[PumpState, ...]
    lineup: Lineup
    able: Lineup  # running or rested
    most: int
    given: int | None  # the number to run at full speed, while a level is lost

    def size(self, lineup: Lineup) -> float:
        return math.fsum(self.plates[i].bep_flow * self.plates[i].lifts[0] for i in lineup)

    def order(self, needed: bool, by_size: bool = True, led: Lineup = ()) -> Lineup:
        """Drives come before starters. Of equals, the first to start stops first, and the last lead waits."""

        def rank(i: int) -> tuple[float, ...]:
            pump, fixed, stays = self.pumps[i], self.plates[i].is_fixed, i in self.lineup
            kind = (fixed, -self.size((i,)), not stays) if by_size else (not stays, fixed)
            return bool(pump.standby), *kind, i not in free, i in led, pump.started_at * (1 - 2 * stays)

        free = [i for i in self.able if i in self.lineup or not self.pumps[i].wait(self.now)]
        return tuple(sorted(self.able if needed else free, key=rank))

    def ladder(self, needed: bool) -> list[Lineup]:
        """By size: no pump, each small one alone, the lead with its lags, and the largest that may run."""
        order = self.order(needed)
        lead, rungs = self.size(order[:1]), [order[:count] for count in range(self.most + 1)]
        alone = [i for i in order if self.most and not self.pumps[i].standby]
        rungs += [(i,) for i in alone if self.size((i,)) < lead * (JOCKEY if self.plates[i].is_fixed else 1)]
        rungs += [tuple(sorted(order, key=lambda i: -self.size((i,)))[: self.most])] * needed
        return sorted(rungs, key=self.size)

    def may_stop(self, i: int, staying: Lineup) -> bool:
        """Whether it, or its like, could start again and keep the starts evenly spread over the hour."""
        like = (self.pumps[k] for k in self.able if k not in staying and self.size((k,)) == self.size((i,)))
        paced = any(self.now - pump.started_at >= START_WINDOW / pump.start_limit for pump in like)
        return paced and self.now - self.pumps[i].started_at >= self.plates[i].min_run


class PlainController:
    def __init__(self, limits: Limits) -> None:
        self._limits, self._law = limits, LevelSwitches(limits) if limits.has_levels else Loop(limits)
        self._asked_at, self.bypass_open = [-math.inf] * len(limits.pumps), False

    def take_over(self, measured: Measurements, pumps: tuple[PumpState, ...]) -> None:
        self._law.begin(running(measured, pumps), measured)  # as they run, so that there is no bump

    def update(
        self, now: float, dt: float, measured: Measurements, settings: Values,
        pumps: tuple[PumpState, ...], slots: int, count: int | None = None,
    ) -> tuple[float, ...]:  # fmt: skip
        """A speed for each pump, or 0 to stop it. `count` pumps run at full speed, if it is given."""
        limits, plates, law, runs = self._limits, self._limits.pumps, self._law, running(measured, pumps)
        if any(now - self._asked_at[i] > plates[i].travel + limits.answer for i in {*runs} - {*law.lineup}):
            self.take_over(measured, pumps)  # something else has started a pump
        able = tuple(i for i, p in enumerate(pumps) if i in runs or (p.available and now >= p.rested_at))
        others = sum(not p.available and (p.run or i in measured.running) for i, p in enumerate(pumps))
        roster = Roster(now, plates, pumps, law.lineup, able, max(min(len(able), slots - others), 0), count)
        speeds, self.bypass_open = law.update(dt, measured, settings, roster), law.bypass_open
        self._asked_at = [now if i in speeds else at for i, at in enumerate(self._asked_at)]
        return tuple(speeds.get(i, 0.0) for i in range(len(pumps)))


SLEW = 0.02  # of rated speed each second: from the speed at a take-over, so that the main has no surge
TANK_PAUSE = 900.0  # s: after its high float, before a tank with no transmitter is filled again
FLOAT_RUN = 120.0  # s: that pumps run after the high float opens, with no low float to stop them


class LevelSwitches:
    """A well or a tank: pumps start at the lead and lag levels, and run at full speed to the stop level."""

    def __init__(self, limits: Limits) -> None:
        self._limits, self._count, self._speed, self._high_at = limits, 0, math.inf, -math.inf
        self.lineup, self._led, self.bypass_open = tuple[int, ...](), tuple[int, ...](), False

    def begin(self, lineup: Lineup, measured: Measurements) -> None:
        self.lineup, self._count = lineup, len(lineup)
        self._speed = max((measured.speeds[i] for i in lineup), default=0.0) or math.inf

    def update(self, dt: float, measured: Measurements, settings: Values, roster: Roster) -> dict[int, float]:
        asked, count = self._asked(roster.now, measured, settings), roster.given
        self._count = count if count is not None else 0 if asked == 0 else max(asked or 0, self._count)
        order = roster.order(count is not None or self._count > 1, self._count > roster.most, self._led)
        self.lineup = order[: min(self._count, roster.most)]
        self._led = self._led if roster.lineup or not self.lineup else order[:1]
        self._speed = self._speed + SLEW * dt if self.lineup and count is None else math.inf
        return {i: self._limits.pumps[i].within(self._speed) for i in self.lineup}

    def _asked(self, now: float, measured: Measurements, settings: Values) -> int | None:
        """The least number of pumps to run: 0 stops them all, and None leaves them as they are."""
        limits, (start, stop) = self._limits, self._limits.working_levels(settings)
        level, sign = (measured.tank_level, -1) if limits.is_tank else (measured.source_level, 1)
        if is_high(limits, measured, settings, False):
            self._high_at = now
            return 0 if limits.is_tank else len(limits.pumps) + 1  # more than there are: the largest go first
        floats = bracket(limits.floats, measured.values, start, stop) if limits.of("level_switch") else None
        if between := floats if level is None else (level, level):
            lag, danger = limits.lag_level(start, settings), limits.danger_level(start, settings)
            lags = max(limits.most_running(settings) - 1, 1)
            marks = [start, *(lag + (danger - lag) * k / lags for k in range(lags))]
            passed = sum(sign * (between[0] - mark) >= 0 for mark in marks)
            return 0 if sign * (between[1] - stop) <= 0 else passed or None
        if limits.is_tank:
            return int(now - self._high_at > TANK_PAUSE)
        if measured.low_float is not None:
            return 0 if measured.low_float else 1 if measured.high_float is None else None
        if measured.high_float is None:  # nothing would warn of a full well, so a pump runs by the clock
            return int(now // FLOAT_RUN % 2 == 0)
        return 0 if now - self._high_at > FLOAT_RUN else None


MOTOR = 0.93, 0.04  # a usual motor with its drive: efficiency, and fixed loss as a share of its rating
POWER_RISE, STRONG = 1.25, 1.07  # to BEP, for power to show flow; on speed, for a pump 15 % above its curve
METER_DOUBT = 0.3  # of BEP flow: a meter that reads this much under what the power shows is not followed


def shortfall(limits: Limits, measured: Measurements, settings: Values) -> float | None:
    """As a share of the setpoint, or of design flow. A pressure's setpoint is the one for design flow."""
    if limits.customers_set_flow:
        return pressure_error(limits, measured, settings, 1.0)
    if limits.mode == "flow":
        return None if measured.flow is None else (settings["flow"] - measured.flow) / limits.design_flow
    wanted, back = settings[limits.mode], first_good(measured.values, limits.controlled)
    supply = first_good(measured.values, limits.of("supply_temperature")) or limits.supply_temperature
    if back is None or supply is None:
        return None
    wanted = limits.heat_sign * (supply - wanted) if limits.mode == "temperature" else wanted
    return clamp(limits.heat_sign * (supply - back) / wanted - 1, -1.0, 1.0) if wanted > 0 else None


def pumped(limits: Limits, measured: Measurements, lift: float | None) -> float:
    """By the meter; else roughly, by each pump's power or its curve."""
    flow, lift = 0.0, None if limits.series else lift
    for i in measured.running:
        pump, speed, power = limits.pumps[i], measured.speeds[i], measured.powers[i]
        if power and speed > pump.min_speed / 2 and pump.bep_power > POWER_RISE * pump.shutoff_power:
            shaft = (MOTOR[0] * power - MOTOR[1] * pump.rating * speed) / speed**3
            share = clamp((shaft - pump.shutoff_power) / (pump.bep_power - pump.shutoff_power), 0.0, 2.0)
            share = speed * share - METER_DOUBT * (measured.flow is not None)
            flow += min(share * pump.bep_flow, pump.flow(STRONG * speed, lift) if lift else math.inf)
        elif measured.flow is None:
            flow += pump.flow(speed, lift)
    return max(flow / (len(measured.running) if limits.series and flow else 1), measured.flow or 0.0, 0.0)


class Curve:
    """A line-up at one flow. With `head` at shut-off in its drives, its lift is `stages * head - loss`."""

    def __init__(self, limits: Limits, lineup: Lineup, flow: float, lift: float | None) -> None:
        pumps = [limits.pumps[i] for i in lineup]
        drives = [pump for pump in pumps if not pump.is_fixed] or pumps
        self.least = min(pump.lifts[0] * pump.min_speed**2 for pump in drives)
        self.most = max(pump.lifts[0] * pump.max_speed**2 for pump in drives)
        self.stages, self.lift = len(drives) if limits.series else 1, lift
        self.bep_flow = sum(pump.bep_flow for pump in drives) / self.stages
        fixed = 0 if limits.series else sum(pump.flow(1.0, lift) for pump in pumps if pump not in drives)
        self.load = max(flow - fixed, 0.0) / self.bep_flow
        self.runs_out = 0.0 if limits.series else self.most * (self.load / RUN_OUT) ** 2  # under this head
        in_line = pumps if limits.series else drives[:1]
        self.loss = sum(p.droop * self.load**2 - p.lifts[0] * (p not in drives) for p in in_line)

    def head_like(self, other: "Curve", head: float) -> float:
        return (other.stages * head - other.loss + self.loss) / self.stages  # for the same lift


GAIN = 0.6  # m of shut-off head for each m of error. The lift moves by less, so under 1 is stable with delay
RESPONSE = 5.0  # s, and two scans: the integral's time, which leaves room for a damped gauge and a slow bus
HEAT = 100.0, 1.3, 10  # its time: s for loads to warm, and turns of the loop; then the factor on each wait
FLOW_HEAD = 0.35  # of shut-off head for one BEP flow: the slope of a usual curve
FILTER = 8.0  # s: on the flow that decides staging, and on the speed that shows a drive to be ramping
BEHIND = 0.025  # of full: the integral waits for a drive that is twice this far from its command
SHORT = -0.01, 0.04, 0.12  # of the setpoint: at full speed, a pump joins if loaded; in any case; at once
STAGE_UP, STAGE_DOWN, REGRET = 5.0, 30.0, 900.0  # s: to wait; and the longest, if stops are soon undone
SPARE, RUN_OUT = 0.88, 1.25  # of BEP flow (and full head): the most for pumps that stay; where one joins
UP_TO_SPEED = 0.85  # of its command: a joining pump's check valve is about to open
LOW_FLOW = 0.05, 0.3, 0.5  # of BEP flow: to sleep with no vessel; with one, or open the bypass; loaded
BOOST, HOLDS, RETRY = 60.0, 15.0, 300.0  # s: the longest boost; that half of it must last; to the next


class Loop:
    """Pressure, flow and temperature. One PI sets the drives' shut-off head, so unequal pumps share."""

    def __init__(self, limits: Limits) -> None:
        self._limits, self.bypass_open, self._wait, self._dropped = limits, False, STAGE_DOWN, False
        self._is_heat, quick = "temperature" in limits.mode, RESPONSE + 2 * limits.scan
        # A far gauge sees the main's waves magnified. A loop's are half as long, and its loads damp them.
        far = any(point.approach for point in limits.delivery_points)
        slow = max(quick, limits.slowest_period * (far or (limits.mode == "differential_pressure") / 2**2))
        self._gain, heat = GAIN * quick / slow, self._is_heat * (HEAT[0] + HEAT[1] * limits.loop_time)
        self._times = [max(time, heat, limits.response or 0.0) for time in (slow, quick)]
        self._up, self._down, self._low, self._begun = OnDelay(), OnDelay(), OnDelay(), False
        self._changed_at = self._boosted_at = -math.inf
        self._head = self._integral = self._awake = self._flow = self._slow_speed = self._boost = 0.0
        self.lineup = self._carrying = tuple[int, ...]()  # the latter keep the load until others have joined

    def begin(self, lineup: Lineup, measured: Measurements) -> None:
        drives = [(self._limits.pumps[i], measured.speeds[i]) for i in lineup]
        self._head = max((p.lifts[0] * speed**2 for p, speed in drives if not p.is_fixed), default=0.0)
        self.lineup, self._carrying, self._begun, self._boost = lineup, lineup, False, 0.0
        self._up.time = self._down.time = 0.0

    def update(self, dt: float, measured: Measurements, settings: Values, roster: Roster) -> dict[int, float]:
        limits, lineup, header = self._limits, self.lineup, measured.header_head
        lift = None if header is None else header - (measured.suction_head or limits.usual_suction)
        self._flow = low_pass(self._flow, pumped(limits, measured, lift), dt, FILTER * self._begun)
        short, (working, design) = shortfall(limits, measured, settings), limits.set_heads(settings)
        if settings.get("flow") == 0 or not roster.most:
            self.lineup = self._carrying = ()
        elif not lineup and (short is None or short > 0 or limits.mode != "pressure"):
            wanted = design if lift is None or short is None else lift + short * working
            self._head, self._integral, self._begun = max(wanted, self._awake), max(wanted, self._awake), True
            self._change(roster, short is None or short > SHORT[2], 1)
        elif lineup[roster.most :] or any(i not in roster.able or roster.pumps[i].standby for i in lineup):
            self._change(roster, True, 0)
        self._carrying = tuple(i for i in self._carrying if i in roster.able) or self.lineup
        if not self.lineup:
            return {}
        curve = Curve(limits, self._carrying, self._flow, lift)
        if short is None:  # a pressure goes by the curves; else ample flow wastes power, but starves nobody
            error = (design + curve.loss) / curve.stages - self._head if working else FLOW_HEAD * curve.most
            ample = curve.bep_flow >= settings.get("flow", limits.design_flow)
            short = error / working if working else SHORT[not ample]
        else:
            by_flow = FLOW_HEAD * curve.most * limits.design_flow / curve.bep_flow
            error = short * (working / curve.stages or (2 * self._head if self._is_heat else by_flow))
        hurry = short > SHORT[2] and lift is not None and lift < design  # the header shows the shortage too
        self._pi(dt, measured, curve, error + self._boost / curve.stages, self._times[hurry])
        if self._carrying == self.lineup:
            self._stage(dt, measured, roster, curve, short, error)
        if self._carrying != self.lineup:
            self._hand_over(measured, roster, curve, error)
        low = (measured.flow or 0.0) < LOW_FLOW[1 + self.bypass_open] * curve.bep_flow
        self.bypass_open = limits.has_bypass and len(self.lineup) == 1 and low
        return {i: self._speed(i) for i in (*self.lineup, *self._carrying)}

    def _speed(self, i: int) -> float:
        return self._limits.pumps[i].within(math.sqrt(max(self._head, 0.0) / self._limits.pumps[i].lifts[0]))

    def _hand_over(self, measured: Measurements, roster: Roster, curve: Curve, error: float) -> None:
        joining, since = {*self.lineup} - {*self._carrying}, roster.now - self._changed_at
        slow = [roster.plates[i] for i in joining if measured.speeds[i] < UP_TO_SPEED * self._speed(i)]
        if all(since > 3 * p.ramp + p.travel for p in slow) or self._carrying[roster.most - len(joining) :]:
            new = Curve(self._limits, self.lineup or self._carrying, self._flow, curve.lift)
            head = max(new.head_like(curve, self._head + max(error, 0.0)), UP_TO_SPEED**2 * self._head)
            self._integral, self._head, self._carrying = self._integral + head - self._head, head, self.lineup

    def _pi(self, dt: float, measured: Measurements, curve: Curve, error: float, time: float) -> None:
        lead = min(self._carrying, key=lambda i: (self._limits.pumps[i].is_fixed, -measured.speeds[i]))
        speed, top = measured.speeds[lead], self._limits.pumps[lead].max_speed
        self._slow_speed = low_pass(self._slow_speed, speed, dt, FILTER * self._begun)
        behind = (self._speed(lead) - speed) * math.copysign(1, error) > 2 * BEHIND
        held = abs(speed - self._slow_speed) > BEHIND or not 0 < speed < top - BEHIND  # ramping, or overruled
        self._integral, self._begun = self._integral if self._begun else self._head - self._gain * error, True
        if not (behind and held and measured.drives[lead].reports_speed):
            self._integral += error * min(dt / time, 1 / 2)
        self._integral = clamp(self._integral, curve.least, curve.most)
        self._head = clamp(self._integral + self._gain * error, curve.least, curve.most)

    def _stage(
        self, dt: float, measured: Measurements, roster: Roster, curve: Curve, short: float, error: float
    ) -> None:
        limits, slow, size = self._limits, HEAT[2] if self._is_heat else 1, roster.size(self.lineup)
        settled = all(roster.now - self._changed_at > p.ramp + p.travel for p in limits.pumps)
        full = self._head > (1 - BEHIND) * curve.most and short > SHORT[curve.load < LOW_FLOW[2]]
        full |= bool(measured.flow) and 2 * curve.least < self._head < curve.runs_out
        lower = max((rung for rung in roster.ladder(False) if roster.size(rung) < size), key=roster.size)
        may = all(roster.may_stop(i, lower) for i in self.lineup if i not in lower)
        if lower:
            then = Curve(limits, lower, self._flow, curve.lift)
            head, over = then.head_like(curve, self._head + error) / then.most, short < -SHORT[1]
            fits = head < SPARE and (limits.series or then.load**2 < SPARE**2 * head) and short < SHORT[1]
            spare = fits or (over and self._head <= curve.least < curve.most)
        else:
            spare = self._sleeps(roster.now, dt, measured.flow is not None, curve, error, may)
        too_high = (measured.header_head or -math.inf) > limits.highest_setpoint and short < -SHORT[1]
        if self._up.after(STAGE_UP * slow * (short < SHORT[2] or self._is_heat), full and settled, dt):
            self._change(roster, short > SHORT[2], 1)
        elif self._down.after(self._wait * slow if lower else HOLDS, spare and (may or too_high), dt):
            self._move(roster, lower)

    def _sleeps(self, now: float, dt: float, metered: bool, curve: Curve, error: float, may: bool) -> bool:
        """At low flow the pump boosts the pressure and slows again. It stops if the pressure stays up."""
        limits, since, boost = self._limits, now - self._boosted_at, self._limits.sleep_boost
        low = curve.load < LOW_FLOW[limits.has_vessel or not metered] and not limits.has_bypass
        if self._low.after(STAGE_DOWN, low and may, dt) and since > RETRY:
            self._boost, self._boosted_at, self._awake = boost, now, self._head
        elif since > BOOST or error * curve.stages < -SPARE * self._boost:
            self._boost = 0.0
        switched = limits.has_vessel and curve.least == curve.most and error < -boost  # a starter cannot slow
        holds = (since < RETRY or curve.load < LOW_FLOW[1]) and error < -boost / 2 and not self._boost
        return boost > 0 and (holds or switched or (curve.lift is not None and curve.lift + error < 0))

    def _change(self, roster: Roster, needed: bool, up: int) -> None:
        """Up a rung, and in a shortage past the small pumps; or else to the same size, or the nearest."""
        ladder, size = roster.ladder(needed), roster.size(self.lineup)
        least = max(math.nextafter(size, up * (size + 1)), roster.size(roster.order(True)[: needed * up]))
        lineup = next((it for it in ladder if roster.size(it) >= least), self.lineup if up else ladder[-1])
        if {*lineup} != {*self.lineup}:
            undone = self._dropped and roster.now - self._changed_at < 2 * (STAGE_DOWN + self._times[0])
            self._wait = min(2 * self._wait, REGRET) if undone and self.lineup else STAGE_DOWN
            self._move(roster, lineup)

    def _move(self, roster: Roster, lineup: Lineup) -> None:
        self._dropped = roster.size(lineup) < roster.size(self.lineup)
        self.lineup, self._changed_at, self._boosted_at = lineup, roster.now, -math.inf
        self._boost = self._up.time = self._down.time = self._low.time = 0.0
