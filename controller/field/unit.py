"""One device on a bus: what it is to be asked next, and what comes of each exchange."""

import logging
import math
from collections import deque
from dataclasses import dataclass

from controller.field import messages
from controller.field.link import Exchange
from controller.field.outputs import Output
from controller.field.panel import Device
from controller.field.registers import Block, Write, plan_reads
from controller.field.trust import Trust

log = logging.getLogger(__name__)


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
        self.trust = Trust(timeout)
        self.asked_at = -math.inf  # when the reads in `pending` fell due
        self.pending: deque[Block] = deque()
        self._blocks = plan_reads(device.taps, device.limits)
        self._pause = device.limits.pause
        self._no_reads_until = self._no_writes_until = -math.inf
        self._refusals: dict[tuple[str, str, int], str] = {}

    @property
    def failing(self) -> bool:
        return self.trust.failures > 0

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
        reply = self._judge(exchange, now)
        if reply is None:
            self.pending.rotate(-1)  # one block that it never answers must not hide the others
        elif not self.trust.in_step:
            self._no_reads_until = now + max(self.trust.answer_roll_call(), self._pause)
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
        if self.trust.hear_stray(now):
            self._no_reads_until = self._no_writes_until = now + self._pause

    def go_down(self, problem: str) -> None:
        if self.health.up or not self.health.problem:
            log.warning("Bus %s, unit %d is lost: %s", self.health.bus, self.id, problem)
        self.health.up, self.health.problem = False, problem
        for block in self._blocks:
            block.forget()

    def _judge(self, exchange: Exchange, now: float) -> bytes | None:
        """Keeps the counts and the pause. Gives the reply, unless the exchange failed."""
        self.health.requests += 1
        self._no_reads_until = max(self._no_reads_until, now + self._pause)
        self._no_writes_until = now + self._pause
        reply = exchange.reply
        code = messages.refusal_in(reply) if reply else None
        if reply and code not in messages.NO_PATH:
            self.health.round_trip = now - exchange.sent
            self.trust.answered(exchange.sent, exchange.tagged, now)
            return reply
        if exchange.mismatched or (exchange.noise and not reply):
            self.health.garbled += 1
            problem = "its replies are garbled, or answer something else"
        else:
            self.health.timeouts += 1
            silence = "it answers too late" if self.trust.heard_late else "it does not answer"
            problem = messages.explain(code) if code else silence
        rest = self.trust.failed(exchange.sent, now, behind_gateway=code is not None)
        self._no_reads_until = now + max(rest, self._pause)
        # One lost frame is routine on RS-485: the values stand, with their age, until the second.
        if self.trust.failures > 1:
            self.go_down(problem)
        return None

    def _recover(self) -> None:
        if not self.health.up:
            if self.health.problem:
                log.info("Bus %s, unit %d is back", self.health.bus, self.id)
            self.health.up, self.health.problem = True, next(iter(self._refusals.values()), "")
        self.trust.recover()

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
