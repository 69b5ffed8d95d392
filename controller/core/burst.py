"""Detectors for a burst main, where the pumps' own curves cannot show it."""

import math
from collections import deque

from controller.core.basin import BasinWatch

_BEYOND_DESIGN = 1.35
_LEAP = 0.33  # of design flow
_WITHIN = 14.0  # seconds; a hydrant is opened more slowly, for fear of surge
_SETTLING = 40.0
_BEYOND_CURVES = 1.4  # leaves room for a well that is narrower than the file says
_TELLING_FALL = 0.3  # metres


class BurstWatch:
    """Tells a burst from demand: it is more than the station was built for, or it comes all at once."""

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
        if self._settled_at is not None and now - self._settled_at > _SETTLING:
            recent.append((now, flow))
        # Nor is the end of a dip.
        self._usual += (flow - self._usual) * min((now - self._time) / 300, 1.0)
        self._time, base = now, max(recent[0][1], self._usual) if recent else math.inf
        if self._before is None and flow > base + _LEAP * self._design_flow:
            self._before = base
        elif self._before is not None and flow < self._before + _LEAP / 2 * self._design_flow:
            self._before = None
        return self._before is not None or flow > _BEYOND_DESIGN * self._design_flow


class EmptyingWatch:
    """Whatever the inflow, a well cannot lose more in a run than its pumps lift against a sound main."""

    def __init__(self, well: BasinWatch) -> None:
        self._well = well
        self._began: float | None = None  # the level when this run did
        self._pumped = 0.0
        self._too_fast = 0  # runs in a row; one alone may have been filling the main

    def judge(self, running: bool, flow: float, dt: float) -> bool | None:
        """At the end of a run, whether there is a burst, if that is news."""
        level, began = self._well.reading, self._began
        self._pumped += flow * dt
        if level is not None and running and began is None:
            self._began, self._pumped = level, flow * dt
        elif level is None or not running:
            self._began = None
        if running or level is None or began is None or began - level < _TELLING_FALL:
            return None
        lost = self._well.storage.volume(began) - self._well.storage.volume(level)
        if lost > _BEYOND_CURVES * self._pumped:
            self._too_fast += 1
            return True if self._too_fast > 1 else None
        was_burst, self._too_fast = self._too_fast > 1, 0
        return False if was_burst else None
