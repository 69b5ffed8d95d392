"""Builds the status: every figure, and every decision in words."""

import math
from dataclasses import dataclass

from controller.core.alarms import Annunciator
from controller.core.instruments import Instruments
from controller.core.ledger import Ledger, power_of
from controller.core.orders import Orders
from controller.core.rating import Grade
from controller.core.regulators.base import Regulator
from controller.core.status import (
    Health,
    NextAction,
    PumpStatus,
    SensorStatus,
    SettingStatus,
    Status,
    Totals,
)
from controller.core.unit import Unit
from controller.core.wear import WearTracker

_CURVE_POINTS = 16


def in_words(seconds: float) -> str:
    if seconds < 120:
        return f"{math.ceil(seconds)} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


@dataclass(frozen=True, slots=True)
class Reporter:
    regulator: Regulator
    instruments: Instruments
    orders: Orders
    alarms: Annunciator
    wear: WearTracker
    ledger: Ledger

    def status(self, now: float, clock: float, begun: bool, steady: bool) -> Status:
        regulator, process = self.regulator, self.regulator.process
        pumps = {unit.name: self._pump(unit, now, steady) for unit in process.units}
        all_known = begun and all(unit.linked for unit in process.units)
        # A silent drive may be running on, and a sum without it would be wrong.
        whole = not any(unit.unseen_speed for unit in process.units)
        heard = begun and whole and any(unit.linked for unit in process.units)
        power = sum(pump.power or 0.0 for pump in pumps.values()) if heard else None
        water = sum((pump.efficiency or 0.0) * (pump.power or 0.0) for pump in pumps.values())
        flow = process.flow if process.metered or all_known or (whole and process.running) else None
        moving = flow is not None and flow > 0.02 * regulator.smallest_flow
        basin, action = process.well or process.tank, self._next_action(now) if begun else None
        most = 1.3 * max(process.layout.design_flow, process.flow)
        flows = [most * i / _CURVE_POINTS for i in range(_CURVE_POINTS + 1)]
        return Status(
            observing=regulator.dispatcher is None,
            reason=self._reason(action) if begun else "Waiting for the first readings",
            next_action=action,
            controlled=regulator.controlled(),
            settings={
                name: SettingStatus(limit.dimension, self.orders.settings[name], limit.low, limit.high)
                for name, limit in self.orders.limits.items()
            },
            sensors={
                c.name: SensorStatus(
                    c.sensor.dimension, c.value, c.quality, clock - c.time if math.isfinite(c.time) else None
                )
                for c in self.instruments.channels
            },
            pumps=pumps,
            alarms=self.alarms.status(),
            flow=flow,
            flow_measured=process.metered,
            load=max(basin.load, 0.0) if basin and not basin.blind else None,
            source_level=process.source_level,
            lift=process.lift if process.gauged or process.running else None,
            system_curve=tuple((q, regulator.lift_for(q)) for q in flows),
            bypass_open=regulator.bypass_open if process.layout.station.bypass else None,
            power=power,
            efficiency=water / power if power else None,
            specific_energy=power / flow if power and flow and moving else None,
            avoidable_power=self.ledger.avoidable_power if heard else None,
            avoidable_energy=self.ledger.totals["avoidable_energy"],
        )

    def _reason(self, action: NextAction | None) -> str:
        stager, stop = self.regulator.stager, self.alarms.stop_all
        if stop is not None:
            return stop.message
        reason = self.regulator.describe()
        if stager.lineup:
            reason += " with " + " + ".join(unit.name for unit in stager.lineup)
        elif self.regulator.duty.wanted and action is None:
            reason = "No pump is available"
        if self.regulator.dispatcher is None:
            reason = f"Observing. It would be: {reason[0].lower()}{reason[1:]}"
        if action is not None:
            when = "" if action.seconds is None else f" in {in_words(action.seconds)}"
            return f"{reason}. {action.what}{when}: {action.why}"
        if stager.plan is not None and stager.plan.grade > Grade.GOOD:
            return f"{reason}. No better choice of pumps is available: {stager.plan.why}"
        return reason

    def _next_action(self, now: float) -> NextAction | None:
        stager, regulator = self.regulator.stager, self.regulator
        if change := stager.change:
            moves = {
                "start": [unit.name for unit in change.lineup if unit not in stager.lineup],
                "stop": [unit.name for unit in stager.lineup if unit not in change.lineup],
            }
            steps = [
                f"{' + '.join(names)} {verb}{'s' * (len(names) == 1)}"
                for verb, names in moves.items()
                if names
            ]
            return NextAction(
                " and ".join(steps), change.why, max(change.seconds_left, stager.dwell_left(now))
            )
        wanting = regulator.duty.wanted and (stager.plan is None or stager.plan.grade > Grade.GOOD)
        waits = [
            (unit.wait(now), unit) for unit in regulator.process.units if unit.available and not unit.running
        ]
        waits = [entry for entry in waits if entry[0] > 0 and entry[1] not in stager.lineup]
        if wanting and waits:
            seconds, unit = min(waits, key=lambda entry: entry[0])
            return NextAction(f"{unit.name} may start", _hindrance(unit, now), seconds)
        return regulator.next_action()

    def _pump(self, unit: Unit, now: float, steady: bool) -> PumpStatus:
        process, pump = self.regulator.process, unit.model
        state, reason = self._state(unit, now)
        turning = unit.turning
        flow, speed, power = unit.flow if turning else 0.0, unit.speed, power_of(unit)
        if turning and not steady and process.gauged and unit.valve_open and not process.layout.series:
            # The meter's flow is shared out only every few seconds, too seldom for speeds that are moving.
            flow = pump.flow_at(max(process.lift + process.bias, 0.0), speed, flow)
        head = max(pump.head(flow, speed), 0.0) if turning else None
        if head is not None and flow > 0 and not process.layout.series:
            # The curve is far steadier than two gauges, so they are used only where they disagree with it.
            gauged = max(process.lift + pump.branch.loss(flow), 0.0)
            head = gauged if abs(gauged - head) > 0.03 * pump.curve.shutoff_head else head
        share = pump.bep_share(flow, speed) if turning else None
        available = pump.npsh_available(flow, process.suction_head_at(unit)) if turning else None
        required = pump.curve.npshr(flow, speed) if turning and pump.curve.has_npshr else None
        factors = self.wear.of(unit)
        return PumpStatus(
            mode=unit.mode,
            state=state,
            role=self._role(unit),
            reason=reason,
            running=unit.running if unit.linked else None,
            available=unit.available,
            commanded_speed=self._commanded(unit),
            speed=speed if unit.linked else None,
            flow=flow if unit.linked else None,
            head=head,
            power=power if unit.linked else None,
            efficiency=min(process.layout.fluid.weight * flow * head / power, 1.0)
            if head and power
            else None,
            bep_share=share,
            region=None if share is None else pump.region(share),
            npsh_available=available,
            npsh_required=required,
            npsh_margin=None if available is None or required is None else available - required,
            npsh_needed=None if required is None else pump.npsh_margin.needed(required),
            fault_code=unit.fault_code,
            totals=Totals(unit.run_time, unit.starts, unit.energy, unit.volume, dict(unit.region_time)),
            health=factors and Health(*factors, self.ledger.yearly_waste(unit, factors[1])),
        )

    def _commanded(self, unit: Unit) -> float:
        stager = self.regulator.stager
        if self.regulator.dispatcher is not None:
            return unit.command.speed if unit.command.run else 0.0
        return stager.plan.speeds[stager.lineup.index(unit)] if stager.plan and unit in stager.lineup else 0.0

    def _role(self, unit: Unit) -> str:
        lineup = self.regulator.stager.lineup
        if unit in lineup:
            return "lead" if unit is min(lineup, key=lambda u: u.started_at) else "lag"
        return "standby" if unit.available else "unavailable"

    def _state(self, unit: Unit, now: float) -> tuple[str, str]:
        dispatcher = self.regulator.dispatcher
        if not unit.linked:
            return "no link", "It does not answer"
        if unit.fault is not None:
            cause = unit.fault.replace("-", " ").capitalize()
            if unit.locked_out:
                return "locked out", f"{cause}: it needs a reset"
            due = unit.reset_due - now
            return (
                "tripped",
                f"{cause}: automatic reset in {in_words(max(due, 0))}" if due < math.inf else cause,
            )
        if dispatcher is None:
            return "running" if unit.running else "stopped", "Another controller has it"
        if not unit.remote:
            return "local", "It is controlled from its panel"
        if not unit.command.run:
            if unit.running:
                return "stopping", "It will not stop" if unit.runaway else "Slowing to a stop"
            if unit.mode == "off":
                return "stopped", "Switched off by an operator"
            wait = unit.wait(now)
            return "stopped", f"Free in {in_words(wait)}: {_hindrance(unit, now)}" if wait else "Ready"
        if not unit.running:
            return "starting", "Waiting for the drive"
        if unit.mode == "hand":
            left = unit.hand_until - now
            return "running", "In hand" + (f", back to auto in {in_words(left)}" if left < math.inf else "")
        if unit not in dispatcher.goal:
            return "leaving", "Handing over its load"
        if unit in dispatcher.joining or (
            dispatcher.changing and now - unit.started_at < 2 * dispatcher.handover
        ):
            return "joining", "Taking up load"
        return (
            "running",
            f"At {100 * unit.model.bep_share(unit.flow, max(unit.speed, 0.05)):.0f} % of BEP flow",
        )


def _hindrance(unit: Unit, now: float) -> str:
    return (
        "it has used its starts for the hour" if unit.starts_left(now) <= 0 else "it is resting after a stop"
    )
