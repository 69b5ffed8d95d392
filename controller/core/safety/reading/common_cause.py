"""Tells a fault of the supply, or of the suction, from a pump's own."""

import math
from collections.abc import Sequence

from controller.core.records import Measurements, Service
from controller.core.safety.kernel.state import Pump

TOGETHER = 10.0  # s: within which a poll sees every drive that one event took
COMMON_WINDOW = 60.0  # s: a lock-out that has stood for longer was earned before this began
_NO_WATER, _NO_START = ("dry-run", "dead-head"), ("fail-to-start", "stays-out")


class CommonCause:
    def __init__(self, count: int) -> None:
        self._lost_at, self._failed_at, self._started_at = ([-math.inf] * count for _ in range(3))
        self._mute = [False] * count  # it has not run since it failed to
        self._out = [False] * count  # it gives no sign that the station has power
        self._dipped = [False] * count  # its drive blamed the supply for the fault that stands
        self.power_lost = False

    def follow(self, now: float, seen: Measurements, pumps: Sequence[Pump]) -> None:
        for i, (drive, pump) in enumerate(zip(seen.drives, pumps, strict=True)):
            self._mute[i] = not drive.running and (self._mute[i] or pump.fault.bar in _NO_START)
            self._dipped[i] = drive.supply_fault or (self._dipped[i] and bool(pump.fault.bar))
            out = drive.faulted or not drive.linked or self._mute[i]
            self._lost_at[i], self._out[i] = now if out and not self._out[i] else self._lost_at[i], out
            self._started_at[i] = min(self._started_at[i], now) if pump.run.told or out else math.inf
            self._failed_at[i] = min(self._failed_at[i], now) if pump.fault.bar else math.inf
        lost = len(pumps) > 1 and all(self._out)
        self.power_lost = lost and (self.power_lost or all(self._mute) or self._lost_together())

    def is_common(
        self, i: int, now: float, seen: Measurements, pumps: Sequence[Pump], kinds: Sequence[str],
        modes: Sequence[str], at_risk: bool,
    ) -> bool:  # fmt: skip
        fault, others = pumps[i].fault, [k for k in range(len(pumps)) if k != i]
        if fault.service is Service.LOCKED_OUT and now - self._failed_at[i] > COMMON_WINDOW:
            return False
        if fault.bar == "pump-trip":
            alone = all(self._out[k] for k in others)
            return self._dipped[i] or self.power_lost or (alone and fault.refused)
        tried = [k for k in others if modes[k] != "off"]
        if fault.bar in _NO_START:
            alone = all(self._out[k] for k in tried)
            if fault.bar == "fail-to-start":
                return alone
            # A starter's stop button holds its contactor out, so to energise the coil again undoes nothing.
            # Only the supply drops two in the same scan.
            twin = any(
                pumps[k].fault.bar == fault.bar and self._failed_at[k] == self._failed_at[i] for k in others
            )
            return twin or (alone and (at_risk or any(self._mute[k] for k in others)))
        heard = [k for k in tried if seen.drives[k].linked]
        return bool(heard) and all(kinds[k] in _NO_WATER and pumps[k].fault.bar for k in (i, *heard))

    def _lost_together(self) -> bool:
        """One that was started to replace the first, and then tripped, has a fault of its own."""
        first = min(self._lost_at)
        pumps = zip(self._lost_at, self._started_at, strict=True)
        return all(at - first < TOGETHER and not first < started < at for at, started in pumps)
