"""When the plain controller takes over from the model, and when it hands back."""

import math
from collections.abc import Sequence

from controller.core import tuning
from controller.core.limits import Limits
from controller.core.records import Interlocks
from controller.core.safety.kernel.step import Order
from controller.core.safety.reading.witness import Witness

# For how long the model may leave a pump standing or slow while supply is at risk:
IDLE = 10.0  # s, and two scans: if none runs, or if the customers' pressure and the pumps gain nothing
NEGLECT = 75.0  # s, and a pump's start: otherwise
OVERRULED = 30.0  # s, and a pump's start: once the kernel runs every pump
JOINING = 30.0  # s: in which a pump that has just started takes up its load, where storage gives time
PROGRESS = 0.02  # of rated speed, or of the working pressure: more than noise
REFILL = 0.02  # of the time with no neglect is given back, so that brief good spells cannot put it off
QUIET_SPELLS = 120.0, 7200.0  # s: before the first hand-back after a software fault, and after neglect
LONGEST_SPELL = 86400.0  # s: it doubles each time, up to this

Neglect = tuple[bool, bool, bool]
NONE: Neglect = False, False, False


class Takeover:
    def __init__(self, limits: Limits) -> None:
        start = limits.start_time
        self._left: tuple[float, ...] = IDLE + 2 * limits.scan, NEGLECT + start, OVERRULED + start
        self._allowed, self._spell, self._until, self.why = self._left, 0.0, -math.inf, ""
        self._in_service: list[bool] = []
        self._has_customers, self._progress_at = limits.customers_set_flow, 0.0
        self._effort, self._supplied = -math.inf, 0.0  # the most in this spell, and the least of late

    def update(self, now: float, dt: float, failed: bool, neglect: Neglect, at_risk: bool) -> None:
        if not at_risk:
            self._effort = -math.inf
        if any(neglect) or self._left != self._allowed:
            each = zip(self._left, neglect, self._allowed, strict=True)
            self._left = tuple(min(left + (-dt if it else REFILL * dt), most) for left, it, most in each)
        trouble = failed or min(self._left) <= 0
        if trouble and not self.why:
            again = 2 * self._spell if now - self._until < tuning.DAY else 0.0
            self._spell = min(max(again, QUIET_SPELLS[not failed]), LONGEST_SPELL)
            self.why = "a software fault" if failed else "supply was at risk while a pump stood or ran slowly"
        # The model gets control back only through a whole quiet spell.
        if trouble or (self.why and at_risk):
            self._until, self._left = now + self._spell, self._allowed
        elif now >= self._until:
            self.why = ""

    def neglect(
        self, now: float, asked: Sequence[float | None], last: Interlocks, orders: Sequence[Order],
        witness: Witness,
    ) -> Neglect:  # fmt: skip
        speeds = [last.speeds[i] if wish is None else wish for i, wish in enumerate(asked)]
        slow, actual, tops = False, witness.reader.latest.speeds, witness.ceilings.motors
        for i, (pump, order, speed) in enumerate(zip(last.pumps, orders, speeds, strict=False)):
            # A drive that is short of its reference is on its ramp, or at a limit of its own.
            joined = now - pump.started_at > JOINING or self._has_customers
            follows = not speed or (joined and actual[i] > speed - tuning.OFF_REFERENCE)
            if pump.available and (pump.run or not order.place.bar) and follows:
                slow |= speed < tuning.RUNS_SLOW * min(last.ceilings[i], tops[i])
        if self._in_service != (in_service := [pump.available for pump in last.pumps]):
            self._in_service, self._effort = in_service, -math.inf  # a replacement starts from nothing
        effort, supplied = sum(actual), -witness.process.shortfall
        self._supplied = min(self._supplied, supplied)
        if effort > self._effort + PROGRESS or supplied > self._supplied + PROGRESS:
            self._effort, self._supplied, self._progress_at = max(effort, self._effort), supplied, now
        stuck = self._has_customers and now - self._progress_at > tuning.REVIEW_PERIOD
        return slow and (stuck or not any(last.told)), slow, slow and last.flat_out
