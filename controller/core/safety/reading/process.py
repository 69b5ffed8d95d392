"""The facts about the water: the causes of the protective stops, and whether supply is at risk."""

import math
from collections.abc import Collection, Mapping

from controller.core import tuning
from controller.core.limits import Limits, first_good
from controller.core.records import Measurements
from controller.core.safety.supply import friction_share, is_high, pressure_error

SUCTION_DEAD_BAND = 2.0  # m: the supply's pressure rises by itself once the pumps stop
PRESSURE_DEAD_BAND = 0.1  # of `max_pressure`: by which the header must fall before pumps restart
LOW_DEAD_BAND = 0.15  # m: by which a source must recover, so that pumps do not chatter at its low level
# s: with its highest float under water, a well is at risk if no pump starts, or if pumps do not clear it
TOP_FLOAT_WAITS = (15.0, 120.0)
STARVED = 0.6  # of the working head is missing: the customers have next to nothing

Seen = bool | None  # None where nothing can tell


class ProcessWatch:
    def __init__(self, limits: Limits) -> None:
        self._limits, self._in_well = limits, limits.is_well and not limits.is_tank
        self._has_low_level = limits.low_level is not None or bool(limits.of("low_level_switch"))
        self._twin_believed, self._wet_since = False, math.inf
        self.at_risk: Seen = None
        self.shortfall = 0.0  # of the customers' working pressure
        self.starved = self.drained = False  # the second stands from a start on an empty main

    def stops(
        self, seen: Measurements, settings: Mapping[str, float], raised: Collection[str]
    ) -> tuple[Seen, Seen, Seen, Seen]:
        """Low level, low suction, over-pressure, and a full tank. One that is `raised` has its dead-band."""
        limits = self._limits
        suction: Seen = None if limits.min_suction is not None else False
        if limits.min_suction is not None and seen.lowest_suction is not None:
            suction = seen.lowest_suction < limits.min_suction + ("low-suction" in raised) * SUCTION_DEAD_BAND
        over: Seen = None if limits.max_head is not None else False
        if limits.max_head is not None and seen.highest_head is not None:
            band = PRESSURE_DEAD_BAND * (limits.max_head - limits.header_elevation)
            over = seen.highest_head > limits.max_head - ("over-pressure" in raised) * band
        full = is_high(limits, seen, settings, "tank-full" in raised) if limits.is_tank else False
        return self._source_is_low(seen, settings, "low-level" in raised), suction, over, full

    def judge_risk(
        self, now: float, seen: Measurements, settings: Mapping[str, float], tank_level: float | None
    ) -> bool:
        """Sets `at_risk`. True once supply has recovered: a well or tank is back at its start level."""
        limits, already = self._limits, bool(self.at_risk)
        if not limits.has_levels:
            self.at_risk = self._is_short(seen, settings, already)
            return not self.at_risk
        start = limits.working_levels(settings)[0]
        if limits.mode == "tank":
            danger = limits.danger_level(start, settings) + already * tuning.HIGH_DEAD_BAND
            self.at_risk = None if tank_level is None else tank_level < danger
            return tank_level is not None and tank_level >= start
        self.at_risk = is_high(limits, seen, settings, already)
        if seen.source_level is not None:
            return seen.source_level <= start
        floats = [
            (it.level, it.is_wet(on)) for it in limits.floats if (on := seen.values[it.sensor]) is not None
        ]
        if self.at_risk is None and floats and max(floats)[0] >= start:
            self._wet_since = min(self._wet_since, now) if max(floats)[1] else math.inf
            late = already or (max(floats)[0] > start and not seen.running)
            self.at_risk = now - self._wet_since >= (0.0 if late else TOP_FLOAT_WAITS[bool(seen.running)])
        return any(level <= start and not wet for level, wet in floats)

    def _is_short(self, seen: Measurements, settings: Mapping[str, float], already: bool) -> Seen:
        limits, wanted = self._limits, settings.get("flow")
        if limits.customers_set_flow:
            error = pressure_error(limits, seen, settings, friction_share(limits, seen, 0.0))
            short = None if error is None else error > tuning.LOW_PRESSURE[already]
            self.shortfall, self.starved = error or 0.0, (error or 0.0) > STARVED
            self.drained = bool(short) and (self.drained or (self.starved and not seen.running))
            return short
        if wanted is not None and seen.flow is not None:
            return wanted > 0 and seen.flow < wanted / 2
        controlled = limits.of("station_flow") if wanted is not None else limits.controlled
        lost = controlled and first_good(seen.values, controlled) is None
        return wanted != 0 and (None if lost else not seen.running)

    def _source_is_low(self, seen: Measurements, settings: Mapping[str, float], already: bool) -> Seen:
        limits, level, in_well = self._limits, seen.lowest_level, self._in_well
        if seen.low_float:
            # Two instruments that show a full well outvote it.
            high = seen.highest_level is not None and seen.highest_level >= limits.high(settings)
            return not (in_well and seen.high_float and high)
        if level is not None and limits.low_level is not None:
            mark = (limits.low(settings) or 0.0) + already * LOW_DEAD_BAND
            # A transmitter that reads low must not hold the pumps off a well that is plainly full.
            # From then on its twin is believed, until it recovers.
            full = level < mark and in_well and bool(is_high(limits, seen, settings, False))
            self._twin_believed = level < mark and (self._twin_believed or full)
            return not full and ((seen.highest_level or 0.0) if self._twin_believed else level) < mark
        if (in_well and seen.high_float) or not self._has_low_level:
            return False
        return seen.low_float
