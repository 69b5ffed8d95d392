"""Whether a pump that was running when it was last heard still runs, by the meter and the gauge."""

from collections import deque

from controller.core import tuning
from controller.core.limits import Limits
from controller.core.records import Measurements
from controller.core.safety.kernel.facts import NO, UNKNOWN, YES, Truth

SILENT_WATCH = 48.0  # s: after a drive goes silent, in which its watchdog stops it if it ever will
SILENT_LOSS = 0.25  # of its BEP flow: a loss that shows it has stopped, though the others take some up
SILENT_DIP = 0.08  # of the lift: the same for the header, where there is no meter
HEAD_ERROR = 1.15  # times the file's head: the pumps that are heard are not this much better
LOOKS_KEPT = 3  # reviews: a drive's last answers may be this old when it is found silent


class SilentPumps:
    def __init__(self, limits: Limits) -> None:
        self._limits, self._looks = limits, deque[tuple[float, Measurements]](maxlen=LOOKS_KEPT)
        self._before: dict[int, tuple[float, Measurements]] = {}
        self._dipped: set[int] = set()
        self.runs = [UNKNOWN] * len(limits.pumps)

    def review(self, now: float, seen: Measurements, at_risk: bool) -> None:
        for i, drive in enumerate(seen.drives):
            if drive.linked:
                self._before.pop(i, None)
                self._dipped.discard(i)
            elif self._looks and i in self._looks[0][1].running:
                self._before.setdefault(i, self._looks[0])
            self.runs[i] = UNKNOWN if drive.linked else self._judge(i, now, seen, at_risk)
        self._looks.append((now, seen))

    def _judge(self, i: int, now: float, seen: Measurements, at_risk: bool) -> Truth:
        limits, (then, was) = self._limits, self._before.get(i, (now, seen))
        own = limits.pumps[i].bep_flow * was.speeds[i]
        others = self._rough_flow(seen) - self._rough_flow(was) + own
        if own and now - then <= SILENT_WATCH and others >= -tuning.OFF_REFERENCE * own:
            if seen.flow is not None and was.flow is not None:
                if was.flow - seen.flow > max(
                    SILENT_LOSS * own - max(others, 0.0) / 2, SILENT_LOSS * own / 2
                ):
                    return NO
            elif seen.header_head is not None and was.header_head is not None:
                lift = max(was.header_head - limits.usual_suction, 1.0)
                self._dipped |= {i} if was.header_head - seen.header_head > SILENT_DIP * lift else set()
        # With no meter, a leap in the load looks the same, so only need can settle it.
        if at_risk and i in self._dipped:
            return NO
        spare = (seen.flow or 0.0) - self._most_flow(seen)
        return YES if spare > SILENT_LOSS * limits.pumps[i].bep_flow and not limits.series else UNKNOWN

    def _rough_flow(self, seen: Measurements) -> float:
        return sum(self._limits.pumps[i].bep_flow * seen.speeds[i] for i in seen.running)

    def _most_flow(self, seen: Measurements) -> float:
        """That the pumps which are heard can be giving."""
        limits, most = self._limits, 0.0
        suction = limits.highest_suction if seen.suction_head is None else seen.suction_head
        lift = 0.0 if seen.header_head is None else (seen.header_head - suction) / HEAD_ERROR
        for pump, speed in zip(limits.pumps, seen.speeds, strict=True):
            curve = zip(pump.flows, pump.lifts, strict=True)
            most += speed * next((flow for flow, head in curve if head * speed**2 < lift), pump.flows[-1])
        return most
