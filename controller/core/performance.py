"""Detectors that hold each running pump's power and flow against its curves."""

from dataclasses import dataclass

from controller.core.alarms import Annunciator
from controller.core.process import Process
from controller.core.unit import Unit

_DRY = (0.55, 0.75)  # of the shaft power at shut-off: to be suspected, and to be cleared
_LOST_HEAD = (0.13, 0.07)  # share of the head: against the file, and against what the pumps were seen to give
_POWER_STEP = 0.04  # a sudden change in power, against the curves
_POWER_RANGE = (0.85, 1.3)  # real drives often report well over the catalogue, but seldom under
_SUSPECT_FOR = 6 * 3600.0


@dataclass(slots=True)
class Evidence:
    """One pump against its tracked curves, at the present speed and lift."""

    unit: Unit
    expected_flow: float
    dry: bool = False
    power_ratio: float | None = None
    delivery: float | None = None  # by its power: 0 at shut-off, 1 at the expected flow


class Performance:
    def __init__(self, process: Process, alarms: Annunciator) -> None:
        self._process, self._alarms = process, alarms
        self.stirred = False  # a pump's model or standing has changed
        self.sound = True  # nothing is amiss, so what is measured now may be learnt from
        self._power_ratios: dict[Unit, list[float]] = {}  # just now, and as it has been in this stretch
        self._missing_since: float | None = None
        self._tried: list[Unit] = []
        self._unfilled = process.layout.main.volume  # until this has been pumped, the main may be empty

    def examine(self, units: list[Unit], now: float, dt: float, steady: bool) -> None:
        """`units` are the running pumps that are up to speed."""
        process = self._process
        evidence = [self._weigh(unit) for unit in units]
        missing = None
        if process.metered and not process.layout.series and len(units) == len(process.running):
            missing = sum(item.expected_flow for item in evidence) + process.unseen - process.pumped
        self.sound = not process.unseen
        if missing is not None and evidence:
            self._follow_inquiry(missing > 0.5 * min(item.expected_flow for item in evidence), now)
        for item in evidence:
            self._check_flow(item, missing, evidence)
        self._unfilled -= process.flow * dt
        if not (evidence and steady):
            self._power_ratios.clear()
            if not process.running:
                self._at_rest()
        elif process.metered and (process.gauged or not process.layout.customers_set_flow):
            self._check_by_meter(evidence, now)
        else:
            self._check_by_power(evidence, now, dt)

    def take_drawdown(self, units: tuple[Unit, ...], ratio: float, now: float) -> None:
        """The well's rise and fall showed these pumps to give `ratio` of the flow expected of them."""
        for unit in units:
            if ratio < (0.87 if unit.known else 0.8):
                self.suspect(unit, now)
            elif ratio > 0.93:
                unit.suspect_until = min(unit.suspect_until, now)
        self._alarms.watch("burst-main", "", self._unfilled <= 0 and ratio > 1.2)
        self.stirred = True

    def take_failed_start(self, unit: Unit, now: float) -> None:
        """A leap in the load looks the same, so at most one pump is stopped on this evidence, and never the last."""
        others = [other for other in self._process.units if other is not unit]
        if any(other.available for other in others) and not any(
            other.fault == "dead-head" for other in others
        ):
            unit.fail("dead-head", now, "it moves no water")
            self.stirred = True
        else:
            self.suspect(unit, now)

    def suspect(self, unit: Unit, now: float) -> None:
        """It is used only when no other pump will do. The evidence is too weak to risk an overflow on."""
        unit.suspect_until, self.stirred = now + _SUSPECT_FOR, True

    def _weigh(self, unit: Unit) -> Evidence:
        process, pump, speed = self._process, unit.tracked, unit.speed
        flow = unit.flow if process.layout.series else pump.flow_at(max(process.lift, 0.0), speed, unit.flow)
        evidence = Evidence(unit, flow)
        if unit.power is not None:
            expected = pump.power(min(flow, pump.curve.last_flow * speed), speed)
            evidence.power_ratio = unit.power / expected
            if evidence.power_ratio < 0.93:
                shut = pump.shaft_power(0.0, speed)
                bar = _DRY[self._alarms.present("dry-run", unit.name)] * min(shut, expected)
                evidence.dry = unit.power < pump.motor.electrical_power(bar)
                shut = pump.motor.electrical_power(shut)
                if expected > 1.12 * shut:
                    evidence.delivery = (unit.power - shut) / (expected - shut)
        return evidence

    def _check_flow(self, item: Evidence, missing: float | None, everyone: list[Evidence]) -> None:
        unit = item.unit
        size = unit.model.curve.bep_flow * unit.speed
        absent = missing is not None and missing > 0.8 * item.expected_flow > 0.1 * size
        if unit.power is None:
            no_flow = absent and (self._process.pumped < 0.05 * size or unit is self._likeliest(everyone))
        else:
            confirmed = missing is None or missing > 0.5 * item.expected_flow
            no_flow = item.delivery is not None and item.delivery < 0.15 and confirmed
        idle = unit.flow < 0.015 * size and item.expected_flow < 0.3 * size and (item.power_ratio or 0) < 1.15
        # If the meter shows that it pumps, its drive's power reading is what is wrong.
        shown = missing is not None and missing < 0.2 * item.expected_flow and item.expected_flow > 0.6 * size
        dry = item.dry and not shown
        self._alarms.watch("dry-run", unit.name, dry)
        self._alarms.watch("dead-head", unit.name, (no_flow or idle) and not dry)
        self.sound &= not (dry or no_flow)

        # A pump that is only worn gives flow again when it is driven harder.
        derating = unit.derating
        if (
            not dry
            and item.delivery is not None
            and item.delivery < 0.4
            and unit.command.speed < unit.ceiling
        ):
            derating = max(derating - 0.02, 0.7)
        elif item.delivery is None or item.delivery > 0.8:
            derating = min(derating + (0.002 if (item.power_ratio or 1) < 0.98 else 0.02), 1.0)
        if derating != unit.derating:
            unit.derating, self.stirred = derating, True
            unit.remodel()

    def _follow_inquiry(self, flow_is_missing: bool, now: float) -> None:
        """Starters report no power, so the one that gives no flow is found by stopping each in turn."""
        if not flow_is_missing:
            self._missing_since, self._tried = None, []
            return
        self._missing_since = self._missing_since or now
        for unit in self._process.units:
            stopped_in_vain = unit.fault == "dead-head" and self._missing_since < unit.stopped_at < now - 8
            if stopped_in_vain and unit.plate.is_fixed and unit not in self._tried:
                self._tried.append(unit)
                unit.reset(now, by_operator=True)
                self.stirred = True

    def _likeliest(self, everyone: list[Evidence]) -> Unit | None:
        if any(item.dry or (item.delivery or 1) < 0.5 for item in everyone):
            return None
        since = self._missing_since or 0.0
        mute = [item.unit for item in everyone if item.unit.power is None and item.unit not in self._tried]
        return max(mute, key=lambda unit: (unit.started_at < since, unit.started_at), default=None)

    def _check_by_meter(self, evidence: list[Evidence], now: float) -> None:
        """The meter shows less than the curves promise. Power says whether a pump or a leak is to blame."""
        process, alarms = self._process, self._alarms
        head = max(item.unit.model.head(item.unit.flow, item.unit.speed) for item in evidence)
        loss = process.bias / max(head, 1.0) + max(1 - item.unit.derating for item in evidence)
        tolerance = _LOST_HEAD[all(item.unit.known for item in evidence)]
        poor = loss * len(evidence) ** 0.7 > tolerance
        worst = max(evidence, key=lambda item: (abs((item.power_ratio or 1) - 1), _newest(item)))
        honest = worst.power_ratio is not None and abs(worst.power_ratio - 1) < 0.03
        leak = honest and len(evidence) < len(process.units) and loss > 0.6 * tolerance
        alarms.watch("check-valve-leak", "", leak)
        if process.layout.customers_set_flow:
            alarms.watch("readings-disagree", "", loss < -0.18 and not process.unseen)
        elif self._unfilled <= 0:
            alarms.watch(
                "burst-main",
                "",
                (loss < -0.85 * tolerance or process.friction_seen < 0.4) and not process.unseen,
            )
        for item in evidence:
            self._blame(item.unit, poor and not leak and item is worst, now)
        self.sound &= not (poor or leak or loss < -0.85 * tolerance)

    def _check_by_power(self, evidence: list[Evidence], now: float, dt: float) -> None:
        """With no meter, a sudden change in power is the only sign of a sudden change in flow."""
        changes = {}
        for item in evidence:
            if item.power_ratio is not None:
                ratios = self._power_ratios.setdefault(item.unit, [item.power_ratio, item.power_ratio, 0.0])
                ratios[2] += dt
                ratios[0] += (item.power_ratio - ratios[0]) * dt / (min(ratios[2], 16.0) + dt)
                change = abs(ratios[0] - ratios[1]) / _POWER_STEP
                if change < 1:
                    ratios[1] += (item.power_ratio - ratios[1]) * dt / (min(ratios[2], 300.0) + dt)
                changes[item.unit] = change + 10 * (not _POWER_RANGE[0] < ratios[0] < _POWER_RANGE[1])
        worst = max(changes, key=lambda unit: changes[unit], default=None)
        for unit, change in changes.items():
            self._blame(unit, unit is worst and change >= 1, now)
        if self._process.gauged and not self._process.layout.customers_set_flow and self._unfilled <= 0:
            process = self._process
            self._alarms.watch(
                "burst-main", "", process.header_head < process.outlet_head - 0.05 * process.lift
            )

    def _blame(self, unit: Unit, blamed: bool, now: float) -> None:
        if now < unit.suspect_until:
            return
        # If the next pump looks as bad, the cause is not in the pumps, and one alarm has said enough.
        blamed &= not any(now < other.suspect_until for other in self._process.units)
        self._alarms.watch("low-output", unit.name, blamed)
        if blamed and self._alarms.active("low-output", unit.name):
            self.suspect(unit, now)

    def _at_rest(self) -> None:
        """A sound check valve keeps the main full while the pumps stand."""
        process, alarms = self._process, self._alarms
        if process.layout.customers_set_flow:
            alarms.drop_pending("readings-disagree")
            alarms.drop_pending("check-valve-leak")
            return
        static = process.outlet_head - process.suction_head
        drained = (
            process.gauged and static > 2 and process.header_head < process.outlet_head - 0.3 - 0.03 * static
        )
        backflow = process.metered and process.backflow > 0.03 * process.layout.design_flow
        if self._unfilled <= 0:
            alarms.watch("check-valve-leak", "", drained or backflow)
        if process.metered or process.gauged:
            alarms.drop_pending("burst-main")


def _newest(item: Evidence) -> float:
    return item.unit.started_at
