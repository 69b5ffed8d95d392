"""Detectors for a sudden loss of performance: a clog, cavitation, a leaking check valve or a burst."""

from controller.core.alarms import Annunciator
from controller.core.evidence import WEAK_POWER, Evidence, Trend
from controller.core.process import Process
from controller.core.unit import Unit

_LOST_HEAD = (0.13, 0.07)  # share of the head: against the file, and against what the pumps were seen to give
_POOR_DRAWDOWN = (0.8, 0.87)  # of the flow, against the same two
_GOOD_DRAWDOWN, _BURST_DRAWDOWN = 0.93, 1.2
_BURST_FRICTION = 0.4  # of the file's
_IMPOSSIBLE_GAIN = 0.18  # of the head; no pump is this much better than its curve
_POWER_STEP, _FRICTION_STEP = 0.04, 0.3
_POWER_RANGE = (WEAK_POWER, 1.3)
_WEAK_FOR = 40.0  # seconds, over however many runs
_TELLING_FLOW = 0.5  # of BEP flow; below it the curve is too flat for the lift to say what power is due
_SURGE_TIME = 24.0  # seconds of steady running, after which the head is no longer speeding up the main
_SEEN_FULL = 90.0  # seconds of pumping against a full main's head that show it to be full


class Performance:
    def __init__(self, process: Process, alarms: Annunciator) -> None:
        self._process, self._alarms = process, alarms
        self.suspected = False
        self._powers: dict[Unit, Trend] = {}  # for this stretch of steady running
        self._friction: Trend | None = None
        self._weak_for = dict.fromkeys(process.units, 0.0)
        self._unfilled = process.layout.main.volume  # until this has been pumped, the main may be empty
        self._steady_for = self._full_for = 0.0

    def examine(self, evidence: list[Evidence], now: float, dt: float, steady: bool) -> bool:
        """True if a pump has been found wanting."""
        process = self._process
        self._unfilled -= process.flow * dt
        self._steady_for = self._steady_for + dt if steady and evidence else 0.0
        self.suspected = False
        stirred = not process.metered and self._find_weak(evidence, now, dt)
        if not (evidence and steady):
            self.forget()
            if not process.running:
                self._at_rest()
            return stirred
        metered = process.metered and (process.gauged or not process.layout.customers_set_flow)
        culprit = self._by_meter(evidence, dt) if metered else self._by_power(evidence, dt)
        for item in evidence:
            stirred |= self._blame(item.unit, item.unit is culprit, now)
        return stirred

    def forget(self) -> None:
        """The pumps or their models have changed, so what was usual no longer is."""
        self._powers.clear()
        self._friction = None

    def take_drawdown(self, units: tuple[Unit, ...], ratio: float, now: float) -> None:
        """The well's rise and fall showed these pumps to give `ratio` of the flow expected of them."""
        for unit in units:
            if ratio < _POOR_DRAWDOWN[unit.known]:
                unit.suspect(now)
            elif ratio > _GOOD_DRAWDOWN:
                unit.suspect_until = min(unit.suspect_until, now)
        self._watch_burst(ratio > _BURST_DRAWDOWN)

    def _by_meter(self, evidence: list[Evidence], dt: float) -> Unit | None:
        """The meter shows less than the curves promise. Power says whether a pump or a leak is to blame."""
        process, alarms = self._process, self._alarms
        head = max(item.unit.model.head(item.unit.flow, item.unit.speed) for item in evidence)
        loss = process.bias / max(head, 1.0) + max(1 - item.unit.derating for item in evidence)
        tolerance = _LOST_HEAD[all(item.unit.known for item in evidence)]
        gain = loss < -0.85 * tolerance
        if not process.layout.customers_set_flow:
            # Friction that the gauge has seen in the main is no fault of the station's.
            rougher = max(process.friction_seen - process.friction_factor, 0.0)
            loss -= rougher * process.layout.friction(process.flow) / max(head, 1.0)
        poor = loss * len(evidence) ** 0.7 > tolerance
        worst = _oddest(evidence)
        honest = worst.power_ratio is not None and abs(worst.power_ratio - 1) < 0.03
        way_back = len(evidence) < len(process.units) and not process.layout.series
        leak = honest and way_back and loss > 0.6 * tolerance
        alarms.watch("check-valve-leak", "", leak)
        if process.layout.customers_set_flow:
            alarms.watch("readings-disagree", "", loss < -_IMPOSSIBLE_GAIN and not process.unseen)
        else:
            self._full_for = self._full_for + dt if loss > -0.3 * tolerance else 0.0
            if self._full_for > _SEEN_FULL:
                self._unfilled = 0.0
            self._watch_burst((gain or process.friction_seen < _BURST_FRICTION) and not process.unseen)
        self.suspected = poor or leak or gain
        return worst.unit if poor and not leak else None

    def _by_power(self, evidence: list[Evidence], dt: float) -> Unit | None:
        """With no meter, a sudden change in flow shows only in the power, or in the main's friction."""
        process, changes = self._process, {}
        for item in evidence:
            if (item.unit.share or 1.0) < _TELLING_FLOW:
                self._powers.pop(item.unit, None)
            elif item.power_ratio is not None:
                trend = self._powers.setdefault(item.unit, Trend(item.power_ratio))
                change = trend.change(item.power_ratio, dt, _POWER_STEP)
                changes[item.unit] = change + 10 * (not _POWER_RANGE[0] < trend.now < _POWER_RANGE[1])
        culprit = max((unit for unit in changes if changes[unit] >= 1), key=changes.__getitem__, default=None)
        if process.gauged and not process.layout.customers_set_flow:
            seen = process.header_head - process.outlet_head - process.surge
            self._watch_burst(seen < -0.05 * process.lift)
            expected = process.layout.friction(process.flow)
            if expected > 0.05 * process.lift > 0 and self._unfilled <= 0 and self._steady_for > _SURGE_TIME:
                self._friction = self._friction or Trend(seen / expected)
                if self._friction.change(seen / expected, dt, _FRICTION_STEP) >= 1:
                    return culprit or _oddest(evidence).unit
        return culprit

    def _find_weak(self, evidence: list[Evidence], now: float, dt: float) -> bool:
        """Staging may relieve a weak pump before it has run steadily, and then keep trying it."""
        for item in evidence:
            unit = item.unit
            idle = any(self._alarms.present(kind, unit.name) for kind in ("dry-run", "dead-head"))
            if item.power_ratio is None or idle or item.expected_flow < _TELLING_FLOW * item.size:
                continue
            step = dt if item.power_ratio < WEAK_POWER else -dt
            self._weak_for[unit] = max(self._weak_for[unit] + step, 0.0)
            if self._weak_for[unit] > _WEAK_FOR and self._nobody_suspected(now):
                self._weak_for[unit] = 0.0
                unit.suspect(now)
                return True
        return False

    def _nobody_suspected(self, now: float) -> bool:
        """If the next pump looks as bad, the cause is not in the pumps, and one alarm has said enough."""
        return all(now >= unit.suspect_until for unit in self._process.units)

    def _blame(self, unit: Unit, blamed: bool, now: float) -> bool:
        if now < unit.suspect_until:
            return False
        blamed = blamed and self._nobody_suspected(now)
        self._alarms.watch("low-output", unit.name, blamed)
        proved = blamed and self._alarms.active("low-output", unit.name)
        if proved:
            unit.suspect(now)
        return proved

    def _watch_burst(self, seen: bool) -> None:
        self._alarms.watch("burst-main", "", seen and self._unfilled <= 0)

    def _at_rest(self) -> None:
        """A sound check valve keeps the main full while the pumps stand."""
        process, alarms = self._process, self._alarms
        if process.layout.customers_set_flow:
            alarms.drop_pending("readings-disagree")
            alarms.drop_pending("check-valve-leak")
            return
        static = process.outlet_head - process.suction_head
        sunk = process.outlet_head - process.header_head
        drained = process.gauged and static > 2 and sunk > 0.3 + 0.03 * static
        backflow = process.metered and process.backflow > 0.03 * process.layout.design_flow
        alarms.watch("check-valve-leak", "", (drained or backflow) and self._unfilled <= 0)
        if process.metered or process.gauged:
            alarms.drop_pending("burst-main")


def _oddest(evidence: list[Evidence]) -> Evidence:
    """The one whose power is furthest from its curve, or else the newest."""
    return max(evidence, key=lambda item: (abs((item.power_ratio or 1) - 1), item.unit.started_at))
