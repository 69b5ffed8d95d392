"""Detectors for each pump: what its drive reports, and what its power and flow say against its curves."""

from dataclasses import dataclass

from controller.core.alarms import Annunciator
from controller.core.process import Process
from controller.core.unit import Unit
from controller.hydraulics.pump import Region
from controller.hydraulics.suction import flow_at_submergence

_FAULTS = ("pump-trip", "fail-to-start", "dry-run", "dead-head", "cavitation")
_RUNNING_ALARMS = ("dry-run", "dead-head", "cavitation", "outside-aor", "npsh-margin", "motor-overload")
_DRY = 0.55  # of the shaft power at shut-off
_LOW_OUTPUT = 0.13  # of the head
_SUSPECT_FOR = 6 * 3600.0


@dataclass(slots=True)
class Evidence:
    """One pump against its tracked curves, at the present speed and lift."""

    unit: Unit
    expected_flow: float
    dry: bool = False
    power_ratio: float | None = None
    delivery: float | None = None  # by its power: 0 at shut-off, 1 at the expected flow


class Diagnosis:
    def __init__(self, process: Process, alarms: Annunciator) -> None:
        self._process, self._alarms = process, alarms
        self._drawdowns: dict[Unit, float] = {}
        self._last_drawdown = 1.0
        self.remodelled = False  # a pump's model or ceiling has changed
        self.sound = True  # nothing is amiss, so what is measured now may be learnt from

    def report_standing(self, now: float) -> None:
        """What the drives say of themselves, and what has taken a pump out of service."""
        alarms = self._alarms
        for unit in self._process.units:
            for kind in _FAULTS:
                if unit.fault == kind or not unit.running or kind not in _RUNNING_ALARMS:
                    code = f"fault code {unit.fault_code}" if unit.fault_code and kind == "pump-trip" else ""
                    alarms.watch(kind, unit.name, unit.fault == kind, code)
            cause = (unit.fault or "").replace("-", " ")
            alarms.watch("locked-out", unit.name, unit.locked_out and unit.fault is not None, cause)
            alarms.watch("fail-to-stop", unit.name, unit.runaway)
            alarms.watch("local-mode", unit.name, unit.linked and not unit.remote)
            alarms.watch("link-lost", unit.name, not unit.linked)
            alarms.watch("low-output", unit.name, now < unit.suspect_until and unit.mode != "off")
            if not unit.running:
                for kind in ("outside-aor", "npsh-margin", "motor-overload"):
                    alarms.watch(kind, unit.name, False)
                self._set_ceiling(unit, unit.filed.max_speed)

    def examine(self, now: float, steady: bool) -> None:
        process = self._process
        units = [unit for unit in process.running if unit.fault is None and unit.in_stride(now)]
        evidence = [self._weigh(unit) for unit in units]
        missing = self._missing_flow(evidence) if len(units) == len(process.running) else None
        self.sound = True
        for item in evidence:
            self._check_flow(item, missing, evidence)
            self._check_limits(item.unit)
        if evidence and steady and missing is not None:
            self._check_output(evidence, now)
        elif process.metered and not process.running:
            self._alarms.drop_pending("check-valve-leak")
            if not process.layout.customers_set_flow:
                self._alarms.drop_pending("burst-main")

    def take_drawdown(self, units: list[Unit], ratio: float, now: float) -> None:
        """The well's rise and fall showed these pumps to give `ratio` of the flow expected of them."""
        # A change of load can spoil one test, so it takes two to accuse.
        for unit in units:
            before, self._drawdowns[unit] = self._drawdowns.get(unit, 1.0), ratio
            if max(ratio, before) < 0.85 or (now < unit.suspect_until and ratio > 0.92):
                unit.suspect_until, self.remodelled = now + _SUSPECT_FOR if ratio < 0.85 else now, True
            if ratio < 0.15 and unit.power is None:
                unit.fail("dead-head", now, "it moves no water")
                self.remodelled = True
        self._alarms.watch("burst-main", "", min(ratio, self._last_drawdown) > 1.2)
        self._last_drawdown = ratio

    def _weigh(self, unit: Unit) -> Evidence:
        process, pump, speed = self._process, unit.tracked, unit.speed
        flow = unit.flow if process.layout.series else pump.flow_at(max(process.lift, 0.0), speed, unit.flow)
        evidence = Evidence(unit, flow)
        if unit.power is not None:
            expected = pump.power(min(flow, pump.curve.last_flow * speed), speed)
            evidence.power_ratio = unit.power / expected
            if evidence.power_ratio < 0.93:
                shut = pump.shaft_power(0.0, speed)
                evidence.dry = unit.power < pump.motor.electrical_power(_DRY * min(shut, expected))
                shut = pump.motor.electrical_power(shut)
                if expected > 1.12 * shut:
                    evidence.delivery = (unit.power - shut) / (expected - shut)
        return evidence

    def _missing_flow(self, evidence: list[Evidence]) -> float | None:
        if not self._process.metered or self._process.layout.series:
            return None
        return sum(item.expected_flow for item in evidence) - self._process.pumped

    def _check_flow(self, item: Evidence, missing: float | None, everyone: list[Evidence]) -> None:
        unit, process = item.unit, self._process
        size = unit.model.curve.bep_flow * unit.speed
        absent = missing is not None and missing > 0.8 * item.expected_flow > 0.1 * size
        if unit.power is None:
            # With only the meter to go by, the newest pump is the likeliest; another follows if it was not.
            no_flow = absent and (process.pumped < 0.05 * size or item is max(everyone, key=_newest))
        else:
            confirmed = missing is None or missing > 0.5 * item.expected_flow
            no_flow = item.delivery is not None and item.delivery < 0.15 and confirmed
        idle = unit.flow < 0.015 * size and item.expected_flow < 0.3 * size and (item.power_ratio or 0) < 1.15
        dry = item.dry and (missing is None or unit.flow < 0.5 * size or missing > 0.3 * item.expected_flow)
        self._alarms.watch("dry-run", unit.name, dry)
        self._alarms.watch("dead-head", unit.name, (no_flow or idle) and not dry)

        # A pump that is only worn gives flow again when it is driven harder.
        weak = not dry and item.delivery is not None and item.delivery < 0.4
        derating = unit.derating
        if weak and unit.command.speed < unit.ceiling:
            derating = max(derating - 0.02, 0.7)
        elif derating < 1 and (item.delivery is None or item.delivery > 0.8):
            derating = min(derating + 0.002, 1.0)
        if derating != unit.derating:
            unit.derating, self.remodelled = derating, True
            unit.remodel()
        if dry or no_flow:
            self.sound = False

    def _check_limits(self, unit: Unit) -> None:
        process, alarms, pump = self._process, self._alarms, unit.model
        flow, speed = unit.flow, unit.speed
        share = pump.bep_share(flow, speed)
        outside = pump.region(share) is Region.OUTSIDE
        alarms.watch("outside-aor", unit.name, outside, f"{100 * share:.0f} % of BEP flow" if outside else "")

        suction_head = process.suction_head_at(unit)
        required, available = pump.curve.npshr(flow, speed), pump.npsh_available(flow, suction_head)
        short = required > 0 and available < pump.npsh_margin.needed(required)
        if pump.bell_diameter and not process.layout.series:
            short |= flow > 1.03 * flow_at_submergence(suction_head - pump.elevation, pump.bell_diameter)
        seen = process.source_level is not None or not process.well
        alarms.watch("npsh-margin", unit.name, short and seen)
        alarms.watch("cavitation", unit.name, available < required and seen)

        limit = pump.motor.electrical_power(pump.motor.rating * pump.motor.service_factor)
        load = (pump.power(flow, speed) if unit.power is None else unit.power) / limit
        alarms.watch(
            "motor-overload", unit.name, load > 1.0 or (load > 0.95 and pump.max_speed < unit.filed.max_speed)
        )

        # Slowing down loses some pressure; a burnt motor or a pump stopped for cavitation loses all of it.
        ceiling = unit.ceiling
        if load > 1.02 or (available < 1.03 * required and share > 0.7):
            ceiling = max(min(ceiling, speed) - 0.02, pump.min_speed + 0.01)
        elif load < 0.97 and available > 1.08 * required:
            ceiling += 0.005
        self._set_ceiling(unit, ceiling)

    def _set_ceiling(self, unit: Unit, ceiling: float) -> None:
        ceiling = min(ceiling, unit.filed.max_speed)
        if ceiling != unit.ceiling:
            unit.ceiling, self.remodelled = ceiling, True
            unit.remodel()

    def _check_output(self, evidence: list[Evidence], now: float) -> None:
        """The meter shows less than the curves promise. Power says whether a pump or a leak is to blame."""
        process, alarms = self._process, self._alarms
        head = max(item.unit.model.head(item.unit.flow, item.unit.speed) for item in evidence)
        loss = process.bias / max(head, 1.0) + max(1 - item.unit.derating for item in evidence)
        poor = loss * len(evidence) ** 0.5 > _LOW_OUTPUT
        worst = max(evidence, key=lambda item: (abs((item.power_ratio or 1) - 1), _newest(item)))
        honest = worst.power_ratio is not None and abs(worst.power_ratio - 1) < 0.03
        leak = honest and len(evidence) < len(process.units) and loss > 0.04
        alarms.watch("check-valve-leak", "", leak)
        if not process.layout.customers_set_flow:
            alarms.watch("burst-main", "", loss < -0.2 or process.friction_seen < 0.4)
        for item in evidence:
            blamed = poor and not leak and item is worst
            if blamed or (loss < 0.5 * _LOW_OUTPUT / len(evidence) and now >= item.unit.suspect_until):
                alarms.watch("low-output", item.unit.name, blamed)
            if blamed and alarms.active("low-output", item.unit.name) and now >= item.unit.suspect_until:
                item.unit.suspect_until, self.remodelled = now + _SUSPECT_FOR, True
        self.sound &= not (poor or leak)


def _newest(item: Evidence) -> float:
    return item.unit.started_at
