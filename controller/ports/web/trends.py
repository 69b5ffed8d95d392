"""The recent past, in bounded memory, so that a page has history from the moment that it opens."""

import json
import math
from collections import deque
from itertools import takewhile

from controller.core.status import Status
from controller.ports.snapshot import Snapshot
from controller.ports.state import encode
from controller.ports.web.page_data import plain

SPANS = (600, 7200, 86400)  # seconds
_ROWS = 300
_COLUMNS = ("value", "setpoint", "flow", "load", "power", "specific_energy")


class Trend:
    """Each row is the time, then the mean over one step of each column and of each pump's speed.

    Rows are kept as JSON, so answering a page is a join. Times are monotonic: the wall clock may jump.
    """

    def __init__(self, span: float) -> None:
        self._step = span / _ROWS
        self._rows: deque[tuple[float, bytes]] = deque(maxlen=_ROWS)
        self._samples: list[list[float | None]] = []
        self._last_taken = -math.inf

    def add(self, snapshot: Snapshot) -> None:
        if snapshot.taken <= self._last_taken:
            return
        if self._samples and snapshot.taken // self._step != self._last_taken // self._step:
            self._close_row()
        self._samples.append(_sample(snapshot.status))
        self._last_taken = snapshot.taken

    def json(self, after: float = -math.inf) -> bytes:
        newer = [row for _, row in takewhile(lambda row: row[0] > after, reversed(self._rows))]
        head = encode({"step": self._step, "columns": _COLUMNS})
        return head[:-1] + b',"rows":[' + b",".join(reversed(newer)) + b"]}"

    def _close_row(self) -> None:
        means = [_mean(column) for column in zip(*self._samples, strict=True)]
        named = dict(zip(_COLUMNS, means, strict=False))
        if named["specific_energy"] is not None and named["flow"] and named["power"] is not None:
            # Energy over volume: a mean of ratios would be ruled by the trickle at each start.
            means[_COLUMNS.index("specific_energy")] = named["power"] / named["flow"]
        time = round(self._last_taken, 1)
        self._rows.append((time, json.dumps([time, *plain(means)], separators=(",", ":")).encode()))
        self._samples.clear()


def _sample(status: Status) -> list[float | None]:
    held = status.controlled
    speeds = (0.0 if pump.running is False else pump.speed for pump in status.pumps.values())
    return [
        held.value,
        held.setpoint,
        status.flow,
        status.load,
        status.power,
        status.specific_energy,
        *speeds,
    ]


def _mean(values: tuple[float | None, ...]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) / len(known) if known else None
