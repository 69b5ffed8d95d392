"""Tells a burst from demand: it is more than the station was built for, or it comes all at once."""

import math
from collections import deque

_BEYOND_DESIGN = 1.35
_LEAP = 0.33  # of design flow; a hydrant is usually less
_WITHIN = 40.0  # seconds


class BurstWatch:
    def __init__(self, design_flow: float) -> None:
        self._design_flow = design_flow
        self._recent: deque[tuple[float, float]] = deque()  # flows at which customers had their pressure
        self._usual = self._time = 0.0
        self._settled_at: float | None = None
        self._before: float | None = None  # the flow before a leap

    def sees(self, flow: float, supplied: bool, now: float) -> bool:
        recent = self._recent
        while recent and recent[0][0] < now - _WITHIN:
            recent.popleft()
        # The flow that comes back after a stop is not a leap.
        self._settled_at = (self._settled_at or now) if supplied else None
        if self._settled_at is not None and now - self._settled_at > _WITHIN:
            recent.append((now, flow))
        # Nor is the end of a dip.
        self._usual += (flow - self._usual) * min((now - self._time) / 300, 1.0)
        self._time, base = now, max(recent[0][1], self._usual) if recent else math.inf
        if self._before is None and flow > base + _LEAP * self._design_flow:
            self._before = base
        elif self._before is not None and flow < self._before + _LEAP / 2 * self._design_flow:
            self._before = None
        return self._before is not None or flow > _BEYOND_DESIGN * self._design_flow
