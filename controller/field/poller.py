"""The master of one bus: whose turn it is, and how long to wait for them.

Writes go first. Reads are timed to end just before the next scan. A unit that has failed lately comes
last, and is waited for only while no other unit has anything due.
"""

import asyncio
import math
import time

from controller.field import messages
from controller.field.link import Exchange, Link, reason
from controller.field.messages import Request
from controller.field.panel import Panel
from controller.field.unit import Unit

_RECONNECT_FIRST, _RECONNECT_LONGEST = 0.1, 2.0
_DEAD_CONNECTION = 10.0  # of asking with no byte heard: the other end has gone without closing
_WRITES_OUTLAST = 1.0  # two scan periods by this much, so that one slow scan trips no drive
_READ_MARGIN = 0.05  # between the end of the reads and the scan
_SHORTEST_WAIT = 0.05  # for a reply: less would take a hiccup of this machine for a failure
_ALLOWANCE = 1.25  # on how long a cycle's reads take, and on the time between cycles
_FADE = 0.9  # of the longest recent cycle, at each new one


class Poller:
    def __init__(self, panel: Panel, name: str) -> None:
        self._bus = panel.station.buses[name]
        self._scan = panel.station.control.scan
        self._timeout = panel.timeout(name)
        self.units = {device.unit: Unit(device, self._timeout) for device in panel.on_bus(name)}
        self.surveyed = asyncio.Event()  # every unit has been tried once
        self._link = Link(self._bus)
        self._cycle_began = self._next_cycle = -math.inf
        self._cycle_time = 0.0
        self._writes_lapse = -math.inf
        self._wrote_last = False
        self._unheard_since = math.inf

    def scanned(self, now: float) -> None:
        """A scan has just given its outputs."""
        # If the scan stops, so do the heartbeats, and each drive falls back on its own watchdog.
        self._writes_lapse = now + 2 * self._scan + _WRITES_OUTLAST
        lead = _ALLOWANCE * self._cycle_time + min(_READ_MARGIN, self._scan / 5)
        lead = min(lead, 0.9 * self._scan)  # the rest is for this scan's writes
        self._next_cycle = min(now + self._scan - lead, self._cycle_began + _ALLOWANCE * self._scan)
        self._link.wake()

    def end_survey(self, _: object = None) -> None:
        self.surveyed.set()

    async def run(self) -> None:
        rest = 0.0
        while True:
            self._link, idled = Link(self._bus, self._hear_stray), False
            try:
                await self._link.open(self._timeout)
                opened = time.monotonic()
                await self._poll()
                idled = not self._link.asked and time.monotonic() - opened > _RECONNECT_FIRST
                problem = "the connection was lost"
            except OSError as error:
                problem = reason(error)
            finally:
                self._link.close()
            if self._link.answered or idled:
                rest = 0.0  # some devices hang up on every client now and then, or on an idle one
                continue
            for unit in self.units.values():
                unit.go_down(f"{self._bus.place}: {problem}")
            self.surveyed.set()
            rest = min(max(2 * rest, _RECONNECT_FIRST), _RECONNECT_LONGEST)
            await asyncio.sleep(rest)

    async def _poll(self) -> None:
        self._unheard_since = math.inf
        while self._link.is_open:
            now = time.monotonic()
            if now >= self._next_cycle:
                self._begin_cycle(now)
            if now < self._link.free_at:
                await self._link.doze(self._link.free_at)
            elif not await self._serve_next(now):
                await self._link.doze(self._next_due(now))

    def _begin_cycle(self, now: float) -> None:
        self._cycle_began, self._next_cycle = now, now + self._scan
        self._cycle_time *= _FADE
        for unit in self.units.values():
            unit.begin_cycle(now)

    async def _serve_next(self, now: float) -> bool:
        units = [unit for unit in self.units.values() if self._has_room(unit, now)]
        reader = min((u for u in units if u.read_due <= now), key=self._read_rank, default=None)
        writer = min((u for u in units if self._write_due(u, now) <= now), key=self._write_rank, default=None)
        if reader and writer:
            # On a bus that cannot keep up, writes alone could fill it.
            starved = self._wrote_last and now - self._read_rank(reader) > self._scan
            if starved or (writer.failing and not reader.failing):
                writer = None
        self._wrote_last = writer is not None
        if writer:
            await self._write(writer, now)
        elif reader:
            await self._read(reader)
        if all(not unit.pending or unit.failing for unit in self.units.values()):
            self.surveyed.set()
        return bool(writer or reader)

    def _read_rank(self, unit: Unit) -> float:
        if unit.failing:
            return unit.read_due + self._scan
        return unit.asked_at + (self._scan / 2 if unit.asked_at < unit.trust.doubted_until else 0.0)

    def _write_rank(self, unit: Unit) -> tuple[bool, float]:
        return unit.failing, unit.write_due

    def _write_due(self, unit: Unit, now: float) -> float:
        return unit.write_due if now < self._writes_lapse else math.inf

    def _has_room(self, unit: Unit, now: float) -> bool:
        """A failing unit is not tried just before a cycle, unless it has waited a whole scan for room."""
        if not unit.failing or now + self._least_wait(unit) <= self._next_cycle:
            return True
        return now - min(unit.read_due, self._write_due(unit, now)) > self._scan

    def _least_wait(self, unit: Unit) -> float:
        floor = self._scan / 4 if unit.failing else _SHORTEST_WAIT
        return min(max(2 * unit.trust.usual_wait, floor), self._timeout)

    def _next_due(self, now: float, besides: Unit | None = None) -> float:
        """With `besides`: when another unit that is not failing needs the bus."""
        if besides:
            units = [unit for unit in self.units.values() if unit is not besides and not unit.failing]
            if not units:
                return math.inf
        else:
            units = [unit for unit in self.units.values() if self._has_room(unit, now)]
        return min([self._next_cycle, *(min(u.read_due, self._write_due(u, now)) for u in units)])

    async def _read(self, unit: Unit) -> None:
        exchange = await self._ask(unit, messages.read_request(unit.pending[0]))
        now, punctual = time.monotonic(), not unit.failing and unit.asked_at == self._cycle_began
        unit.finish_read(exchange, now)
        if punctual and not unit.pending:
            self._cycle_time = max(self._cycle_time, now - self._cycle_began)

    async def _write(self, unit: Unit, now: float) -> None:
        output = min(unit.outputs, key=lambda output: output.due)
        write = output.next_write(now)
        exchange = await self._ask(unit, messages.write_request(write, unit.multiple_only))
        unit.finish_write(output, write, exchange, time.monotonic())

    async def _ask(self, unit: Unit, request: Request) -> Exchange:
        link = self._link
        exchange = link.send(unit.id, request)
        start = exchange.sent + exchange.wire_time
        while link.is_open and not exchange.over:
            now, deadline = time.monotonic(), start + self._timeout
            if now < unit.trust.doubted_until:
                deadline = min(deadline, max(start + self._least_wait(unit), self._next_due(now, unit)))
            if now >= deadline:
                break
            await link.doze(deadline)
        link.abandon()
        self._unheard_since = math.inf if link.last_heard > exchange.sent else min(self._unheard_since, start)
        if time.monotonic() - self._unheard_since > _DEAD_CONNECTION and not self._bus.serial:
            link.close()
        return exchange

    def _hear_stray(self, unit: int) -> None:
        if unit in self.units:
            self.units[unit].hear_stray(time.monotonic())
