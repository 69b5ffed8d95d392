"""The speeds that cannot pass `max_pressure` while there is no gauge, or overload a motor."""

import math

from controller.core import tuning
from controller.core.blocks import clamp
from controller.core.limits import Limits
from controller.core.records import Measurements

HEAD_MARGIN = 1.04  # times the file's head: what a real pump may make


class Ceilings:
    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self.pressure = self.motors = self.full = tuple(pump.max_speed for pump in limits.pumps)
        # An open outlet that never had a gauge is limited by its pipes.
        self._max_head = (
            limits.max_head if limits.customers_set_flow or limits.of("header_pressure") else None
        )

    def update(self, seen: Measurements, review: bool) -> None:
        """They fall at once, and rise only at a review."""
        if seen.header_head is not None or self._max_head is None:
            self.pressure = self.full
        else:
            safe = self._safe_speeds(seen, self._max_head)
            self.pressure = tuple(map(min, safe, self.full if review else self.pressure))
        if review:
            self.motors = tuple(self._motor_speed(i, seen) for i in range(len(self.full)))

    def _motor_speed(self, i: int, seen: Measurements) -> float:
        """Slowing down loses some flow. A drive that trips loses all of it."""
        pump, ceiling = self._limits.pumps[i], self.motors[i]
        load = (seen.powers[i] or 0.0) / pump.power_limit
        if load > tuning.OVERLOADED:
            ceiling = min(ceiling, seen.speeds[i]) - tuning.SLOWING
        elif load < tuning.NEARLY_OVERLOADED:
            ceiling += tuning.CEILING_RECOVERY
        return clamp(ceiling, pump.min_speed, pump.max_speed)

    def _safe_speeds(self, seen: Measurements, max_head: float) -> list[float]:
        """At the metered flow, or else at none. One may be under its pump's least speed."""
        limits, suction, level = self._limits, seen.suction_head, seen.source_level
        if suction is None:
            suction = (
                limits.highest_suction if level is None or limits.floor is None else limits.floor + level
            )
        room = max(max_head - suction, 0.0) / (max(len(seen.running), 1) if limits.series else 1)
        total, speeds = sum(limits.pumps[i].bep_flow for i in seen.running), []
        for pump in limits.pumps:
            # Its flow at rated speed is more than at a lower one, so this is on the safe side.
            share = 1.0 if limits.series or not total else pump.bep_flow / total
            lift = max(pump.lift(share * (seen.flow or 0.0)), tuning.LEAST_LIFT)
            speeds.append(math.sqrt(room / (HEAD_MARGIN * lift)) // tuning.LIMIT_PROBE * tuning.LIMIT_PROBE)
        return speeds
