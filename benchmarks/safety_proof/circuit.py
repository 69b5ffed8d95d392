"""One scan of one station, on plain values or on wires."""

from typing import Any, NamedTuple

from benchmarks.safety_proof.signals import Memory, Probe, Signal
from benchmarks.safety_proof.stations import LOADS, Inputs, Station
from benchmarks.safety_proof.wires import Members, Path, Tracer, Wire, at, key, keys_of, leaves, rebuilt
from controller.core.safety.kernel import step as kernel
from controller.core.safety.kernel.facts import Facts, PumpFacts, Wish
from controller.core.safety.kernel.state import Places, State
from controller.core.safety.kernel.table import Table

MOST_VALUES = 64  # of one field of the state; more means a count with no bound, or a time not scaled down


class Scan(NamedTuple):
    """What the promises may look at."""

    before: State
    restarted: bool
    facts: Facts
    pumps: tuple[PumpFacts, ...]
    wishes: tuple[Wish, ...]
    after: State
    orders: tuple[kernel.Order, ...]


def plain_scan(table: Table, state: State, inputs: Inputs, dt: float) -> Scan:
    given = kernel.restart(table, state) if inputs.restarted else state
    return Scan(state, *inputs, *kernel.step(table, given, *inputs[1:], dt))


_TRACERS: dict[int, Tracer] = {}


def _tracer(pumps: int) -> Tracer:
    """Field by field, a pump could seem to take a place many times. The search shows that none does."""

    def allows(result: Any) -> bool:
        if not isinstance(getattr(result, "_real", result), Places):
            return True
        changed = getattr(result, "_changed", None)
        fields = result._asdict() if changed is None else changed
        return all(fields.get(name, 0) <= pumps for name in ("running", "may_run")) and all(
            fields.get(name, 0) <= pumps * max(LOADS) for name in ("load", "may_load")
        )

    return _TRACERS.setdefault(pumps, Tracer(allows))


def _after_restart(restarted: bool, kept: Any, forgotten: Any) -> Any:
    return forgotten if restarted else kept


class Circuit:
    """The real step, run once on wires. Each field of the state gets every value the step can give it."""

    def __init__(self, station: Station, table: Table) -> None:
        self.station, self.table = station, table
        self.first = kernel.first_state(table)
        self.inputs = rebuilt(station.quiet(), self._input)
        self._tracer = _tracer(len(station.rules.pumps))
        self._wires: dict[Signal, Any] = {}
        keys = {path: {key(value)} for path, value in leaves(self.first)}
        while True:
            self.scan = self._trace(rebuilt(self.first, lambda path, _: Wire(keys[path])))
            new = {path: set(keys_of(wire)) - keys[path] for path, wire in leaves(self.scan.after)}
            if not any(new.values()):
                break
            for path, found in new.items():
                keys[path] |= found
                if len(keys[path]) > MOST_VALUES:
                    raise ValueError(f"{path} takes more than {MOST_VALUES} values")
        self.calls = list(self._tracer.calls)
        # All that one pump learns of the others: whether it may keep its place, and whether it may take one.
        last = table.places[-1]
        fits = [call.result for call in self.calls if any(arg is last for arg in call.args)]
        self.places = [wire for _, wire in leaves(tuple(fits)) if isinstance(wire, Wire)]

    def _input(self, path: Path, quiet: Any) -> Any:
        if isinstance(quiet, frozenset):
            return Members({bar.name: Wire(map(key, (False, True))) for bar in self.station.rows()})
        return Wire(map(key, self.station.values(path)))

    def _trace(self, state: State) -> Scan:
        self._tracer.calls.clear()
        traced, inputs = self._tracer.traced(kernel), self.inputs
        forgotten = traced.restart(self.table, state)

        def given(path: Path, kept: Any) -> Any:
            other = at(forgotten, path)
            return kept if other is kept else self._tracer.call(_after_restart, inputs.restarted, kept, other)

        step = traced.step(self.table, rebuilt(state, given), *inputs[1:], self.station.dt)
        return Scan(state, *inputs, *step)

    def wire(self, signal: Any) -> Any:
        if not isinstance(signal, Signal):
            return signal
        if isinstance(signal, Probe):
            return at(self.scan, signal.path)
        if signal not in self._wires:
            if isinstance(signal, Memory):
                self._wires[signal] = Wire(map(key, range(signal.top + 1)))
            else:
                self._wires[signal] = self._tracer.call(signal.function, *map(self.wire, signal.args))
                if self._tracer.calls.pop().raises is not False:
                    raise TypeError(f"a promise's {signal.function.__name__} can raise")
        return self._wires[signal]

    def part(self, path: Path) -> str:
        """The name by which a promise follows this field of the state."""
        if path[0] == "latches":
            return self.table.station[path[1]].name
        if path[0] != "pumps":
            return str(path[0])
        return f"{self.table.pump[path[3]].name if path[2] == 'latches' else path[2]} {path[1]}"
