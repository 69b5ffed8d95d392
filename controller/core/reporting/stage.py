"""Keeps the totals, and builds the status."""

from typing import Any

from controller.core import tuning
from controller.core.alarm_table import ALARMS, alarm_id
from controller.core.commands import Memory
from controller.core.memory import Reader
from controller.core.records import Estimate, Feedback, Measurements, PumpState, Settings, Tick
from controller.core.reporting import reasons
from controller.core.reporting.bare import bare_status
from controller.core.reporting.cost import CostMeter
from controller.core.reporting.overflows import OverflowLog
from controller.core.reporting.totals import Ledger, power_of
from controller.core.reporting.view import View
from controller.core.stage import Stage
from controller.core.status import AlarmStatus, Controlled, Health, PumpStatus, SettingStatus, Status, Totals
from controller.station.settings import tunable_settings


class Reporting(Stage[Measurements, Settings, Estimate | None, Feedback, Ledger]):
    name = "reporting"

    def reset(self) -> None:
        self._ledger, self._settings = Ledger(self.config), tunable_settings(self.config.station)
        self.cost = CostMeter(self.config.station)
        is_well = self.config.limits.mode == "level"
        self._overflows = OverflowLog(self.config, self.findings, self.events) if is_well else None

    def run(
        self,
        tick: Tick,
        measured: Measurements,
        settings: Settings,
        estimate: Estimate | None,
        feedback: Feedback,
    ) -> Ledger:
        self._ledger.meter(tick.dt, measured, estimate)
        if tick.review and estimate and measured.ready:
            since = min(tick.review, tick.now)  # the first review has no running behind it
            self._ledger.review(tick.now, since, measured, estimate, feedback)
        if tick.review and self._overflows:
            self._overflows.review(tick, measured, estimate)
        if tick.review or settings.outcomes:
            self.cost.read(sum(self._ledger.energy), tick.unix_time, settings.prices)
        return self._ledger

    def is_sound(self, record: Ledger) -> bool:
        return record is self._ledger

    def save(self, now: float) -> Memory:
        return self._ledger.save() | self.cost.save() | (self._overflows.save() if self._overflows else {})

    def readers(self) -> dict[str, Reader]:
        return {
            "totals": self._ledger.restore_totals,
            "counter": self._restore_counter,
            "peak": self.cost.restore_peak,
        } | ({"overflows": self._overflows.restore} if self._overflows else {})

    def _restore_counter(self, name: str, entry: Any, now: float) -> None:
        self._ledger.restore_counter(name, entry, now)
        self.cost.restore_counter(name, entry, now)

    def status(self, view: View) -> Status:
        """If it cannot be built whole, it is built from the measurements alone."""
        status = self.ask(self.describe, view.now, view)
        if status is None:
            ledger = self._ledger
            totals = zip(ledger.energy, ledger.volume, ledger.region_time, strict=True)
            named = dict(zip(self.config.names, totals, strict=True))
            return bare_status(view, named, self._settings, self._alarms(view), self.config.observing)
        return status

    def describe(self, now: float, view: View) -> Status:
        return self._status(view)

    def _status(self, view: View) -> Status:
        config, measured, estimate, regulation = self.config, view.measured, view.estimate, view.regulation
        interlocks, values = view.feedback.interlocks, view.settings.values
        states = interlocks.pumps
        pumps = {name: self._pump(view, i, states) for i, name in enumerate(config.names)}
        linked = [drive.linked for drive in measured.drives]
        # A silent drive may be running on, and a sum without it would be wrong.
        whole = measured.ready and not any(state.unseen_speed for state in states)
        power = sum(pump.power or 0.0 for pump in pumps.values()) if whole and any(linked) else None
        water = sum((pump.efficiency or 0.0) * (pump.power or 0.0) for pump in pumps.values())
        flow = estimate.flow if estimate and whole and (all(linked) or measured.running) else measured.flow
        flow = None if flow is None else max(flow, 0.0)
        moving = flow is not None and flow > tuning.LEAST_ASKED * config.smallest_flow
        action, first = reasons.next_action(config, view, states), next(iter(self._settings.values()))
        left = self._overflows.time_left(view) if self._overflows else None
        return Status(
            observing=config.observing,
            reason=reasons.of_station(config, view, action) + reasons.of_overflow(left),
            next_action=action,
            controlled=regulation.controlled
            if regulation
            else Controlled(first.name, first.dimension, values[first.name], None),
            settings={
                name: SettingStatus(s.dimension, values[name], s.low, s.high)
                for name, s in self._settings.items()
            },
            sensors=view.sensors or {},
            pumps=pumps,
            alarms=self._alarms(view),
            flow=flow,
            flow_measured=measured.flow is not None,
            # The level of a well that overflows says nothing of its inflow.
            load=max(estimate.load, 0.0) if estimate and not estimate.blind and left != 0 else None,
            source_level=measured.source_level,
            lift=estimate.lift if estimate and (estimate.gauged or measured.running) else None,
            system_curve=regulation.system_curve if regulation else (),
            bypass_open=interlocks.bypass_open if config.limits.has_bypass else None,
            power=power,
            efficiency=water / power if power and estimate else None,
            specific_energy=power / flow if power and flow and moving else None,
            avoidable_power=None if power is None else self._ledger.avoidable_power,
            avoidable_energy=self._ledger.counters["avoidable_energy"],
            learned=(*(view.learned or ()), *(regulation.learned if regulation else ())),
            estimates=config.estimates,
            plain_control=interlocks.plain,
            time_to_overflow=left,
            overflows=self._overflows.entries if self._overflows else (),
            held_stops=interlocks.held,
            billing=self.cost.status(),
            schedule=regulation.schedule if regulation else None,
        )

    def _alarms(self, view: View) -> list[AlarmStatus]:
        """A failure of the alarms stage itself is shown whether or not that stage can show it."""
        alarms, key, row = view.alarms or [], ("software-fault", "alarms"), ALARMS["software-fault"]
        if self._faults.has(*key) and all(alarm.id != alarm_id(key) for alarm in alarms):
            return [
                AlarmStatus(
                    alarm_id(key),
                    *key,
                    row.priority,
                    row.message.format(key[1]),
                    row.advice,
                    True,
                    False,
                    None,
                    0.0,
                ),
                *alarms,
            ]
        return alarms

    def _pump(self, view: View, i: int, states: tuple[PumpState, ...]) -> PumpStatus:
        config, measured, estimate, state, ledger = (
            self.config,
            view.measured,
            view.estimate,
            states[i],
            self._ledger,
        )
        drive, speed, power = measured.drives[i], measured.speeds[i], power_of(i, measured, estimate)
        flow = head = share = available = required = None
        pump = estimate.plant.pumps[i] if estimate else config.catalogue[i]
        if estimate and speed > tuning.TURNING:
            flow, head, suction_head = self._point(view, estimate, i, state)
            share, available = pump.bep_share(flow, speed), pump.npsh_available(flow, suction_head)
            required = pump.curve.npshr(flow, speed) if pump.curve.has_npshr else None
        elif drive.linked and (estimate or not drive.running):
            flow = 0.0
        lineup, wear = reasons.choice_of(view).lineup, estimate.plant.wear[i] if estimate else None
        lead = min(lineup, key=lambda k: states[k].started_at, default=None)
        planned = view.staging.planned_speeds.get(i, 0.0) if view.staging else 0.0
        words, reason = reasons.of_pump(config, view, i, state)
        return PumpStatus(
            mode=view.settings.modes[i],
            state=words,
            role="lead"
            if i == lead
            else "lag"
            if i in lineup
            else "standby"
            if self._available(view, i, state)
            else "unavailable",
            reason=reason,
            running=drive.running if drive.linked else None,
            available=self._available(view, i, state),
            commanded_speed=planned if config.observing else view.feedback.interlocks.speeds[i],
            speed=speed if drive.linked else None,
            flow=flow,
            head=head,
            power=power if drive.linked else None,
            efficiency=min(config.limits.weight * flow * head / power, 1.0)
            if flow is not None and head and power
            else None,
            bep_share=share,
            region=None if share is None else pump.region(share),
            npsh_available=available,
            npsh_required=required,
            npsh_margin=None if available is None or required is None else available - required,
            npsh_needed=None if required is None else pump.npsh_margin.needed(required),
            fault_code=drive.fault_code,
            totals=Totals(
                state.run_time(view.now),
                state.starts,
                ledger.energy[i],
                ledger.volume[i],
                dict(ledger.region_time[i]),
            ),
            health=Health(
                wear.head_factor, wear.efficiency_factor, ledger.yearly_waste(i, wear.efficiency_factor)
            )
            if wear and wear.known
            else None,
            current=measured.currents[i],
            fault_text=drive.fault_text,
        )

    def _available(self, view: View, i: int, state: PumpState) -> bool:
        drive = view.measured.drives[i]
        watched = self.config.observing and drive.linked and drive.remote and not state.fault
        return state.available or (watched and view.settings.modes[i] == "auto")

    def _point(self, view: View, estimate: Estimate, i: int, state: PumpState) -> tuple[float, float, float]:
        """A turning pump's flow, head and suction head."""
        pumps, speeds, survey = estimate.plant.pumps, view.measured.speeds, estimate.survey
        pump, speed, flow, series = pumps[i], speeds[i], estimate.flows[i], self.config.limits.series
        if not survey.steady and estimate.gauged and state.passing and not series:
            # The meter's flow is shared out only at each review, too seldom for speeds that are moving.
            flow = pump.flow_at(max(estimate.lift + survey.bias, 0.0), speed, flow)
        head = max(pump.head(flow, speed), 0.0)
        if flow > 0 and not series:
            # The curve is far steadier than two gauges, so they are used only where they disagree with it.
            gauged = max(estimate.lift + pump.branch.loss(flow), 0.0)
            head = gauged if abs(gauged - head) > tuning.HEAD_DEVIATION * pump.curve.shutoff_head else head
        before = [k for k in range(i) if series and speeds[k] > tuning.TURNING]
        return (
            flow,
            head,
            estimate.suction_head
            + sum(max(pumps[k].lift(estimate.flows[k], speeds[k]), 0.0) for k in before),
        )
