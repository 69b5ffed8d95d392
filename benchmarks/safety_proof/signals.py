"""The language of the promises: values that are worked out in each scan, and small memories.

The search and the plain walks evaluate the same signals.
"""

import math
import operator
from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any, NamedTuple

from benchmarks.safety_proof.wires import Path, at


class Signal:
    def __init__(self, function: Callable, *args: Any) -> None:
        self.function, self.args = function, args

    def __and__(self, other: Any) -> "Signal":
        return Signal(_both, self, other)

    def __or__(self, other: Any) -> "Signal":
        return Signal(_either, self, other)

    def __invert__(self) -> "Signal":
        return Signal(operator.not_, self)

    def __add__(self, other: Any) -> "Signal":
        return Signal(operator.add, self, other)

    def __ge__(self, other: Any) -> "Signal":
        return Signal(operator.ge, self, other)

    def __gt__(self, other: Any) -> "Signal":
        return Signal(operator.gt, self, other)

    def __le__(self, other: Any) -> "Signal":
        return Signal(operator.le, self, other)

    def __bool__(self) -> bool:
        raise TypeError("join signals with &, | and ~")

    def is_(self, *values: Any) -> "Signal":
        return Signal(_among, self, frozenset(values))

    def equals(self, other: "Signal") -> "Signal":
        return Signal(operator.eq, self, other)

    def has(self, name: str) -> "Signal":
        return Signal(operator.contains, self, name)


def _both(one: Any, other: Any) -> bool:
    return bool(one and other)


def _either(one: Any, other: Any) -> bool:
    return bool(one or other)


def _among(value: Any, values: frozenset) -> bool:
    return value in values


def _choose(condition: Any, then: Any, otherwise: Any) -> Any:
    return then if condition else otherwise


def _clamp(value: int, top: int) -> int:
    return max(0, min(int(value), top))


class Probe(Signal):
    """A field of the scan: `Probe().facts.at_risk`."""

    def __init__(self, *path: int | str) -> None:
        self.path: Path = path

    def __getattr__(self, name: str) -> "Probe":
        return Probe(*self.path, name)

    def __getitem__(self, index: int) -> "Probe":
        return Probe(*self.path, index)


class Memory(Signal):
    """What `keep` was given in the last scan: a whole number from 0 to `top`. It outlasts restarts."""

    def __init__(self, top: int = 1) -> None:
        self.top = top

    def keep(self, value: Signal) -> Signal:
        self.next = Signal(_clamp, value, self.top)
        return self.next


def choose(condition: Signal, then: Any, otherwise: Any) -> Signal:
    return Signal(_choose, condition, then, otherwise)


def any_of(signals: Iterable[Signal]) -> Signal:
    return reduce(operator.or_, signals, Signal(bool, False))


def total(signals: Iterable[Signal]) -> Signal:
    return reduce(operator.add, signals, Signal(int, 0))


def since(begins: Signal, ends: Signal) -> Signal:
    """From a scan with `begins` until a later one with `ends`."""
    memory = Memory()
    return memory.keep(begins | (memory & ~ends)) > 0


def counted(event: Signal, anew: Signal, scans: float) -> Signal:
    """There have been this many scans with `event`, from the last one with `anew` on."""
    if math.isinf(scans):
        return Signal(bool, False)
    memory = Memory(int(scans))
    return memory.keep(choose(anew, 0, memory) + event) >= scans


def lasted(condition: Signal, scans: float) -> Signal:
    """It holds now, and has for this many scans on end."""
    return condition & counted(condition, ~condition, scans)


def within(event: Signal, scans: int) -> Signal:
    """It happened in one of the last `scans` scans, of which this is one."""
    memory = Memory(scans)
    return memory.keep(choose(event, scans, memory + -1)) > 0


def memories(*signals: Any) -> list[Memory]:
    """All that these signals rest on, each after those whose new values it uses."""
    seen: set[Signal] = set()
    order: list[Signal] = []
    found: list[Memory] = []

    def visit(signal: Any) -> None:
        if isinstance(signal, Signal) and not isinstance(signal, Probe) and signal not in seen:
            seen.add(signal)
            if isinstance(signal, Memory):
                found.append(signal)
            else:
                for arg in signal.args:
                    visit(arg)
                order.append(signal)

    for signal in signals:
        visit(signal)
    for memory in found:
        visit(memory.next)
    return sorted(found, key=lambda memory: order.index(memory.next))


class Promise(NamedTuple):
    name: str
    when: Signal
    then: Signal
    follows: frozenset[str]  # the parts of the kernel's state that its proof needs; only speed depends on it


class Monitor:
    """Checks promises along one run of the plain step."""

    def __init__(self, promises: Iterable[Promise]) -> None:
        self._values: list[Any] = []
        self._slots: dict[int, int] = {}
        self._probes: dict[Path, int] = {}
        self._program: list[tuple[int, Callable, list[int]]] = []
        self._memories: list[Memory] = []
        self._promises = [(it, self._slot(it.when), self._slot(it.then)) for it in promises]
        self._kept = [(self._slot(memory), self._slot(memory.next)) for memory in self._memories]
        self.met: set[str] = set()  # promises whose condition has come up

    def _slot(self, signal: Any) -> int:
        if isinstance(signal, Signal) and id(signal) in self._slots:
            return self._slots[id(signal)]
        if isinstance(signal, Probe) and signal.path in self._probes:
            return self._probes[signal.path]
        slot = len(self._values)
        self._values.append(0 if isinstance(signal, Signal) else signal)
        if isinstance(signal, Probe):
            self._probes[signal.path] = slot
        elif isinstance(signal, Signal):
            self._slots[id(signal)] = slot
            if isinstance(signal, Memory):
                self._memories.append(signal)
            else:
                args = [self._slot(arg) for arg in signal.args]
                self._program.append((slot, signal.function, args))
        return slot

    def broken(self, scan: Any) -> list[Promise]:
        values = self._values
        for path, slot in self._probes.items():
            values[slot] = at(scan, path)
        for slot, function, args in self._program:
            values[slot] = function(*[values[arg] for arg in args])
        due = [(promise, values[then]) for promise, when, then in self._promises if values[when]]
        self.met.update(promise.name for promise, _ in due)
        for memory, following in self._kept:
            values[memory] = values[following]
        return [promise for promise, kept in due if not kept]
