"""Detectors for a pump that turns but moves no water: dry running and dead-head."""

from controller.core.alarms import Annunciator
from controller.core.evidence import LOW_POWER, Evidence
from controller.core.process import Process
from controller.core.signals import Quality
from controller.core.unit import Unit

_DRY, _WET_AGAIN = 0.55, 0.75  # of the shaft power at shut-off
_NONE = 0.05  # of BEP flow
_SHUT, _WEAK, _SOUND = 0.15, 0.4, 0.8  # of `delivery`
_MOST_DERATED = 0.7  # of its head; a pump worn further than this is not merely worn


class NoFlow:
    def __init__(self, process: Process, alarms: Annunciator) -> None:
        self._process, self._alarms = process, alarms
        self.suspected = False
        self._missing_since: float | None = None
        self._tried: list[Unit] = []

    def examine(self, evidence: list[Evidence], now: float) -> bool:
        """True if it changed a pump's model or standing."""
        missing = self._missing_flow(evidence)
        stirred = missing is not None and self._follow_inquiry(evidence, missing, now)
        self.suspected = False
        for item in evidence:
            dry = self._is_dry(item, missing)
            shut = not dry and self._is_shut(item, missing, evidence)
            self._alarms.watch("dry-run", item.unit.name, dry)
            self._alarms.watch("dead-head", item.unit.name, shut)
            self.suspected |= dry or shut
            stirred |= not dry and _derate(item)
        return stirred

    def take_failed_start(self, unit: Unit, now: float) -> None:
        """A leap in the load looks the same, so this stops at most one pump at a time, and never the last."""
        others = [other for other in self._process.units if other is not unit]
        if any(other.available for other in others) and all(other.fault != "dead-head" for other in others):
            unit.fail("dead-head", now, "it moves no water")
        else:
            unit.suspect(now)

    def _missing_flow(self, evidence: list[Evidence]) -> float | None:
        """What the curves promise beyond what is seen, where that can be known."""
        process = self._process
        if not evidence or len(evidence) < len(process.running):
            return None
        expected = sum(item.expected_flow for item in evidence)
        if process.metered and not process.layout.series:
            if process.pumped < _NONE * evidence[0].size and self._meter_is_belied(evidence):
                for channel in process.meter.channels:
                    channel.doubt = Quality.FROZEN if channel.still else channel.doubt
                return None
            return expected + process.unseen - process.pumped
        if process.gauged and not process.layout.customers_set_flow:
            friction = process.layout.friction(expected)
            if friction > 1 and abs(process.header_head - process.outlet_head) < 0.15 * friction:
                return expected
        return None

    def _meter_is_belied(self, evidence: list[Evidence]) -> bool:
        """A meter that has died at zero must not stop pumps that are plainly pumping."""
        process = self._process
        if process.well:
            return process.well.load < -0.1 * evidence[0].size
        held = process.layout.customers_set_flow and process.gauged and process.rise > -0.002 * process.lift
        on_curve = all(0.4 * item.size < item.expected_flow < 1.4 * item.size for item in evidence)
        return held and on_curve and all(item.delivery is None for item in evidence)

    def _is_dry(self, item: Evidence, missing: float | None) -> bool:
        # If the meter shows that it pumps, its drive's power reading is what is wrong.
        expected = item.expected_flow
        if missing is not None and missing < 0.2 * expected and expected > 0.6 * item.size:
            return False
        return item.shaft_share < (_WET_AGAIN if self._alarms.present("dry-run", item.unit.name) else _DRY)

    def _is_shut(self, item: Evidence, missing: float | None, everyone: list[Evidence]) -> bool:
        unit, expected = item.unit, item.expected_flow
        if unit.power is None and len(everyone) < len(self._process.running):
            # The pump that was started to make up for it must not wipe the slate.
            return self._alarms.present("dead-head", unit.name)
        if unit.flow < 0.015 * item.size and expected < 0.3 * item.size:
            return (item.power_ratio or 0) < 1.15  # too slow to open its check valve
        if item.delivery is not None and item.delivery < _SHUT:
            return missing is None or missing > 0.5 * expected
        if missing is None or not missing > 0.8 * expected > 0.1 * item.size:
            return False
        none_at_all = sum(other.expected_flow for other in everyone) - missing < _NONE * item.size
        if unit.power is None:
            return none_at_all or unit is self._likeliest(everyone)
        return none_at_all and self._process.metered and (item.power_ratio or 1) < LOW_POWER

    def _follow_inquiry(self, evidence: list[Evidence], missing: float, now: float) -> bool:
        """Starters report no power, so the one that gives no flow is found by stopping each in turn."""
        if missing <= 0.5 * min(item.expected_flow for item in evidence):
            self._missing_since, self._tried = None, []
            return False
        self._missing_since = since = self._missing_since or now
        if self._alarms.present("suction-lost"):
            return False
        cleared = [
            unit
            for unit in self._process.units
            if unit.plate.is_fixed and unit.fault == "dead-head" and since < unit.stopped_at < now - 8
            if unit not in self._tried
        ]
        for unit in cleared:
            self._tried.append(unit)
            unit.reset(now, by_operator=True)
        return bool(cleared)

    def _likeliest(self, everyone: list[Evidence]) -> Unit | None:
        if any(item.shaft_share < _DRY or (item.delivery or 1) < 0.5 for item in everyone):
            return None
        since = self._missing_since or 0.0
        mute = [item.unit for item in everyone if item.unit.power is None and item.unit not in self._tried]
        return max(
            mute, key=lambda unit: (unit.resets, unit.started_at < since, unit.started_at), default=None
        )


def _derate(item: Evidence) -> bool:
    """A pump that is only worn gives flow again when it is driven harder."""
    unit, derating = item.unit, item.unit.derating
    if item.delivery is None or item.delivery > _SOUND:
        derating = min(derating + (0.002 if (item.power_ratio or 1) < 0.98 else 0.02), 1.0)
    elif item.delivery < _WEAK and unit.command.speed < unit.ceiling:
        derating = max(derating - 0.02, _MOST_DERATED)
    if derating == unit.derating:
        return False
    unit.derating = derating
    unit.remodel()
    return True
