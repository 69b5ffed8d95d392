"""One device on a bus: what it is to be asked next, and how far it is trusted.

Without transaction ids a late reply looks like the answer to the next request. So after a failure the
unit is out of step: its next answer is only a roll call and is thrown away, and it is then left quiet for
as long as that answer can have been under way. If the answer was an old one, the true one shows in that
time, and the unit stays out of step.
"""

import logging
import math
from collections import deque
from dataclasses import dataclass

from controller.field import messages
from controller.field.link import Exchange
from controller.field.outputs import Output
from controller.field.panel import Device
from controller.field.registers import Block, Write, plan_reads

log = logging.getLogger("dutypoint.field")

_LONGEST_REST = 4.0
_PROBATION = 30.0  # after a failure, others do not wait long for this unit
_LONGEST_QUIET = 3.0
_LONGEST_QUIET_IF_LATE = 20.0  # for a unit that has been heard answering late


@dataclass(slots=True)
class LinkHealth:
    """Counts are since the start."""

    bus: str
    unit: int
    up: bool = False
    requests: int = 0
    timeouts: int = 0
    garbled: int = 0  # replies that were damaged, or were no answer to the request
    refused: int = 0  # exception replies
    round_trip: float | None = None
    problem: str = ""

    @property
    def errors(self) -> int:
        return self.timeouts + self.garbled + self.refused


class Unit:
    def __init__(self, device: Device, timeout: float) -> None:
        self.id = device.unit
        self.outputs = device.outputs
        self.health = LinkHealth(device.bus, device.unit)
        self.multiple_only = device.limits.writes == "multiple"
        self.failures = 0  # in a row
        self.doubted_until = -math.inf
        self.usual_wait = 0.0  # the slowest of its recent replies
        self.asked_at = -math.inf  # when the reads in `pending` fell due
        self.pending: deque[Block] = deque()
        self._blocks = plan_reads(device.taps, device.limits)
        self._pause = device.limits.pause
        self._timeout = timeout
        self._no_reads_until = self._no_writes_until = -math.inf
        self._tagged = False  # its replies bear transaction ids
        self._in_step = True
        self._heard_late = False
        self._unanswered: deque[float] = deque(maxlen=32)  # when each such request was sent
        self._rest = 0.0
        self._refusals: dict[tuple[str, str, int], str] = {}

    @property
    def read_due(self) -> float:
        return max(self.asked_at, self._no_reads_until) if self.pending else math.inf

    @property
    def write_due(self) -> float:
        return max(min([output.due for output in self.outputs], default=math.inf), self._no_writes_until)

    def begin_cycle(self, now: float) -> None:
        """A unit that has not finished the last cycle is given no more."""
        if not self.pending:
            self.pending.extend(self._blocks)
            self.asked_at = now
            self._skip_unwanted()

    def finish_read(self, exchange: Exchange, now: float) -> None:
        oldest = self._unanswered[0] if self._unanswered else exchange.sent
        reply = self._judge(exchange, now)
        if reply is None:
            self.pending.rotate(-1)  # one block that it never answers must not hide the others
        elif not self._in_step:
            self._begin_quiet(now - oldest, now)
        else:
            self._recover()
            self._accept(self.pending.popleft(), reply, now)
        self._skip_unwanted()

    def finish_write(self, output: Output, write: Write, exchange: Exchange, now: float) -> None:
        reply = self._judge(exchange, now)
        if reply is None:
            self._no_writes_until = self._no_reads_until
            output.retry_at(now)
            return
        if not self._blocks:
            self._recover()
        code = messages.refusal_in(reply)
        if code == messages.ILLEGAL_FUNCTION and len(write.values) == 1 and not self.multiple_only:
            self.multiple_only = True
            return
        self._note_refusal(("write", write.table, write.address), code)
        if code is None:
            output.confirm(write, now)
        else:
            output.retry_at(now + output.heartbeat / 2)

    def hear_stray(self, now: float) -> None:
        """A reply came from this unit when none was awaited."""
        # It answers the last request for sure only if that is alone, or the others are long past.
        sure = len(self._unanswered) == 1 or (self._unanswered and self._rest == _LONGEST_REST)
        if sure and now - self._unanswered[-1] <= self._timeout:
            self._excuse(now)
            return
        if self._unanswered:
            self._unanswered.popleft()
        if not self._tagged:
            self._in_step, self._heard_late = False, True

    def lose_link(self, problem: str) -> None:
        self._unanswered.clear()
        self._go_down(problem)

    def _judge(self, exchange: Exchange, now: float) -> bytes | None:
        """Keeps the counts and the pause. Gives the reply, unless the exchange failed."""
        self.health.requests += 1
        self._unanswered.append(exchange.sent)
        self._no_reads_until = max(self._no_reads_until, now + self._pause)
        self._no_writes_until = now + self._pause
        reply = exchange.reply
        if exchange.mismatched or (reply is None and exchange.noise):
            self.health.garbled += 1
            self._fail("its replies are garbled, or answer something else", now)
        elif reply is None:
            self.health.timeouts += 1
            self._fail("it answers too late" if self._heard_late else "it does not answer", now)
        elif (code := messages.refusal_in(reply)) in messages.NO_PATH:
            self.health.timeouts += 1
            self._tagged = False  # the line behind the gateway has no transaction ids
            self._fail(messages.explain(code), now)
        else:
            self._unanswered.popleft()
            self._tagged = exchange.tagged
            self.health.round_trip = now - exchange.sent
            if self._in_step:
                self.usual_wait = max(now - exchange.sent, 0.99 * self.usual_wait)
            return reply
        return None

    def _fail(self, problem: str, now: float) -> None:
        self._rest = min(self._timeout * (2 ** min(self.failures, 10) - 1), _LONGEST_REST)
        self._no_reads_until = now + max(self._rest, self._pause)
        self.failures += 1
        self.doubted_until = now + _PROBATION
        self._in_step = self._tagged
        # One lost frame is routine on RS-485: the values stand, with their age, until the second.
        if self.failures > 1:
            self._go_down(problem)

    def _excuse(self, now: float) -> None:
        """It was not late: the wait for it had been cut short."""
        self.usual_wait = now - self._unanswered[-1]
        self._unanswered.popleft()
        self._no_reads_until = self._no_writes_until = now + self._pause

    def _go_down(self, problem: str) -> None:
        if self.health.up or not self.health.problem:
            log.warning("Bus %s, unit %d is lost: %s", self.health.bus, self.id, problem)
        self.health.up, self.health.problem = False, problem
        for block in self._blocks:
            block.forget()

    def _begin_quiet(self, under_way: float, now: float) -> None:
        longest = max(_LONGEST_QUIET_IF_LATE if self._heard_late else _LONGEST_QUIET, 4 * self._timeout)
        self._no_reads_until = now + max(min(1.25 * under_way, longest), self._pause)
        self._in_step = True

    def _recover(self) -> None:
        if not self.health.up:
            if self.health.problem:
                log.info("Bus %s, unit %d is back", self.health.bus, self.id)
            self.health.up, self.health.problem = True, next(iter(self._refusals.values()), "")
        self.failures, self._rest, self._heard_late = 0, 0.0, False
        self._unanswered.clear()

    def _accept(self, block: Block, reply: bytes, now: float) -> None:
        code = messages.refusal_in(reply)
        if code is None:
            block.accept(messages.values_in(reply), now)
        elif code not in messages.BUSY and (halves := block.halves()):
            self.health.refused += 1
            place = self._blocks.index(block)
            self._blocks[place : place + 1] = halves
            self.pending.extendleft(reversed(halves))
            return
        elif code not in messages.BUSY:
            block.forget()
        self._note_refusal(("read", block.table, block.address), code)

    def _note_refusal(self, what: tuple[str, str, int], code: int | None) -> None:
        if code is None:
            self._refusals.pop(what, None)
        else:
            self.health.refused += 1
            problem = "it refuses to {} {} {}: ".format(*what) + messages.explain(code)
            if what not in self._refusals and code not in messages.BUSY:
                log.warning("Bus %s, unit %d: %s", self.health.bus, self.id, problem)
            self._refusals[what] = problem
        if self.health.up:
            self.health.problem = next(iter(self._refusals.values()), "")

    def _skip_unwanted(self) -> None:
        while self.pending and not self.pending[0].wanted:
            self.pending.popleft().forget()
