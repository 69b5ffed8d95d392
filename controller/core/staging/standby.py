"""Pumps that are used only if no other will do: for a leaking seal, or after their longest run."""

import math

from controller.core import tuning
from controller.core.records import PumpLimits, PumpState
from controller.core.stage import Configuration


class Standby:
    def __init__(self, config: Configuration) -> None:
        self._longest: float = getattr(config.station.control, "max_run", None) or math.inf
        self._tired = f"has had its longest run, {self._longest / tuning.MINUTE:.0f} min"

    def limits(
        self, now: float, given: tuple[PumpLimits, ...], pumps: tuple[PumpState, ...]
    ) -> tuple[PumpLimits, ...]:
        reasons = [
            pump.standby or self._tired * (now - pump.running_since >= self._longest) for pump in pumps
        ]
        if not any(reasons):
            return given
        return tuple(each._replace(avoid=each.avoid or why) for each, why in zip(given, reasons, strict=True))
