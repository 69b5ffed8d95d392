"""One connection to a bus, with one request on it at a time.

pymodbus's client is not used: it has one time-out for all units, closes a shared connection when one of
them stays silent, and does not tell of a reply that came late.
"""

import asyncio
import errno
import os
import termios
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

from pymodbus.transport.serialtransport import SerialTransport

from controller.field.budget import RTU_OVERHEAD, frame_gap, wire_time
from controller.field.framing import Frame, Framing
from controller.field.messages import Request
from controller.station.wiring import Bus

_CONNECT_TIMEOUT = 1.5  # one lost SYN


@dataclass(slots=True)
class Exchange:
    unit: int
    request: Request
    transaction: int
    sent: float
    wire_time: float  # of both frames
    reply: bytes | None = None
    mismatched: bool = False  # the unit sent something that is no answer to this request
    noise: bool = False  # bytes came that made no frame
    tagged: bool = False  # the reply bore this request's transaction id

    @property
    def over(self) -> bool:
        return self.reply is not None or self.mismatched


def is_pseudo_terminal(path: str) -> bool:
    return os.path.realpath(path).startswith("/dev/pts/")


def open_serial(path: str, bus: Bus, protocol: asyncio.Protocol) -> asyncio.Transport:
    """Raises OSError. A pseudo-terminal has no parity bit, and refuses to be given one."""
    try:
        transport = SerialTransport(
            asyncio.get_running_loop(),
            protocol,
            url=os.path.abspath(path),
            baudrate=bus.line_baud,
            bytesize=8,
            parity="N" if is_pseudo_terminal(path) else bus.parity[0].upper(),
            stopbits=bus.stop_bits,
            timeout=0,
        )
    except (termios.error, ValueError) as error:
        raise OSError(f"the port refuses these settings: {error}") from error
    transport.setup()
    return transport


def reason(error: OSError) -> str:
    if error.errno in (errno.EAGAIN, errno.EBUSY):  # a serial port's lock, and its exclusive mode
        return "in use by another program"
    if error.errno and error.errno > 0:
        return os.strerror(error.errno)
    return error.strerror or str(error) or "no answer"


class Link(asyncio.Protocol):
    """Used for one connection only, so that nothing from an old one can reach a new one."""

    def __init__(self, bus: Bus, on_stray: Callable[[int], None] = lambda unit: None) -> None:
        self._bus = bus
        self._on_stray = on_stray
        self._framing = Framing(rtu=bus.tcp is None)
        self._transport: asyncio.Transport | None = None
        self._exchange: Exchange | None = None
        self._transaction = 0
        self._echo = 0  # bytes of our own still to come back
        self._gap = frame_gap(bus.line_baud) if bus.line_baud and not bus.tcp else 0.0
        self._waiter: asyncio.Future[None] | None = None
        self.is_open = False
        self.last_heard = time.monotonic()
        self.asked = self.answered = False

    async def open(self, reply_time: float) -> None:
        """Raises OSError."""
        if endpoint := self._bus.endpoint:
            async with asyncio.timeout(max(_CONNECT_TIMEOUT, 2 * reply_time)):
                self._transport, _ = await asyncio.get_running_loop().create_connection(
                    lambda: self, *endpoint
                )
        else:
            self._transport = open_serial(self._bus.place, self._bus, self)
        self.is_open = not self._transport.is_closing()
        if self._bus.connect_pause:
            await asyncio.sleep(self._bus.connect_pause)
        self.last_heard = time.monotonic()

    def close(self) -> None:
        self.is_open = False
        if self._transport:
            self._transport.abort()

    @property
    def free_at(self) -> float:
        """When the line has been silent for long enough to begin a frame."""
        return self.last_heard + self._gap

    def send(self, unit: int, request: Request) -> Exchange:
        self._transaction = self._framing.next_transaction(self._transaction)
        data = self._framing.wrap(Frame(unit, self._transaction, request.pdu))
        baud = self._bus.line_baud
        on_wire = wire_time(len(data) + request.reply_size + RTU_OVERHEAD, baud) if baud else 0.0
        self._exchange = Exchange(unit, request, self._transaction, time.monotonic(), on_wire)
        self.asked = True
        self._framing.clear()
        self._echo = len(data) if self._bus.local_echo else 0
        cast(asyncio.Transport, self._transport).write(data)
        return self._exchange

    def abandon(self) -> None:
        """Whatever comes from now on is a stray."""
        self._exchange = None

    async def doze(self, until: float) -> None:
        """Ends early on a reply, on a lost connection, and on `wake`."""
        loop = asyncio.get_running_loop()
        self._waiter = loop.create_future()
        timer = loop.call_later(until - time.monotonic(), self.wake)
        try:
            await self._waiter
        finally:
            timer.cancel()

    def wake(self) -> None:
        if self._waiter and not self._waiter.done():
            self._waiter.set_result(None)

    def data_received(self, data: bytes) -> None:
        data, self._echo = data[self._echo :], max(self._echo - len(data), 0)
        if not data:
            return
        self.last_heard = time.monotonic()
        frames = list(self._framing.feed(data))
        if self._exchange:
            self._exchange.noise = not frames
        for frame in frames:
            self._sort(frame)

    def connection_lost(self, exc: Exception | None) -> None:
        self.is_open = False
        self.wake()

    def _sort(self, frame: Frame) -> None:
        exchange = self._exchange
        # Some TCP devices put 0 in every reply, and are then no better off than RTU.
        if not exchange or frame.unit != exchange.unit or frame.transaction not in (0, exchange.transaction):
            self._on_stray(frame.unit)
        elif not exchange.over and exchange.request.is_answered_by(frame.pdu):
            exchange.reply, exchange.tagged, self.answered = frame.pdu, frame.transaction != 0, True
        else:
            # Of two answers to one request, either may belong to an earlier one.
            exchange.reply, exchange.mismatched = None, True
        self.wake()
