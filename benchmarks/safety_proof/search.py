"""Breadth-first search over sets of states."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from benchmarks.safety_proof.circuit import Circuit
from benchmarks.safety_proof.diagrams import Diagram, Diagrams, Product
from benchmarks.safety_proof.signals import Memory
from benchmarks.safety_proof.stations import Inputs
from benchmarks.safety_proof.wires import Key, Members, Path, Wire, at, leaves, rebuilt
from controller.core.safety.kernel.state import State


class Field(NamedTuple):
    """Of the kernel's state, or a promise's memory."""

    wire: Wire
    first: Any
    bits: list[str]


def _next(bit: str) -> str:
    return bit + "'"


def _bits(name: object, wire: Wire) -> list[str]:
    return [f"{name}#{place}" for place in range((len(wire.keys) - 1).bit_length())]


def _turn(path: Path) -> tuple[int, int]:
    """The order in which the step works out the parts of the state."""
    order = {"supply": 0, "latches": 1, "fault": 2, "run": 3}
    return (order[path[2]], path[1]) if path[0] == "pumps" else (order.get(path[0], len(order)), -1)


def _owner(path: Path) -> int:
    path = path[1:] if path[0] == "before" else path
    return path[1] if path[0] in ("pumps", "wishes") else -1


class Machine:
    """A station's step as relations, to which promises add their memories."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit, self.diagrams = circuit, Diagrams()
        self.bdd = self.diagrams.bdd
        self.fields: dict[Path, Field] = {}
        self._memories: dict[Memory, Field] = {}
        for path, wire in self._in_order():
            bits = _bits(path, wire)
            self.diagrams.encode(wire, bits, wire.keys)
            for bit in bits:
                self.diagrams.declare(bit)
                if path[0] == "before":
                    self.diagrams.declare(_next(bit))
                    self.fields[path[1:]] = Field(wire, at(circuit.first, path[1:]), bits)
        self.place_bits: set[str] = set()
        for path in sorted(self.fields, key=_turn):
            if "run" in path and not self.place_bits:
                self._name_places()
            field = self.fields[path]
            self._define(list(map(_next, field.bits)), field.wire.keys, at(circuit.scan.after, path))
        self.parts = frozenset(map(circuit.part, self.fields))

    def _in_order(self) -> list[tuple[Path, Wire]]:
        """The station first, then pump by pump. An input stands beside the first field that it moves."""
        scan = self.circuit.scan
        sources = {id(wire): (path, wire) for path, wire in leaves(scan._replace(after=(), orders=()))}
        order: dict[int, None] = {}

        def visit(wire: Any) -> None:
            if isinstance(wire, Wire) and id(wire) not in order:
                order[id(wire)] = None
                for path in wire.uses:
                    visit(at(wire.reads, path))

        for path in sorted(dict(leaves(scan.before)), key=_turn):
            visit(at(scan.after, path))
            visit(at(scan.before, path))
        found = [sources[it] for it in order | dict.fromkeys(sources) if it in sources]
        return sorted(found, key=lambda it: _owner(it[0]))

    def _name_places(self) -> None:
        """Gives variables to what passes between the pumps, so that a search can follow one pump alone."""
        for index, wire in enumerate(self.circuit.places):
            bits = _bits(f"place {index}", wire)
            for bit in bits:
                self.diagrams.declare(bit, self._place_level(wire))
            self._define(bits, wire.keys, wire)
            self.place_bits.update(bits)

    def _place_level(self, wire: Wire) -> int:
        pumps = self.circuit.inputs.pumps
        own = next(pump for pump in pumps for arg in wire.reads if getattr(arg, "pump", None) is pump)
        return self.diagrams.below(self.diagrams.sources(own.load, set()))

    def _define(self, bits: list[str], keys: tuple[Key, ...], wire: Any) -> None:
        for place, bit in enumerate(bits):
            ones = frozenset(it for index, it in enumerate(keys) if index >> place & 1)
            self.diagrams.define(bit, self.diagrams.where(wire, ones))
        if isinstance(wire, Wire):
            self.diagrams.encode(wire, bits, keys)

    def remember(self, memories: Iterable[Memory]) -> list[Field]:
        new = [memory for memory in memories if memory not in self._memories]
        for memory in new:
            wire, following = self.circuit.wire(memory), self.circuit.wire(memory.next)
            bits = _bits(f"memory {len(self._memories)}", wire)
            level = self.diagrams.below(self.diagrams.sources(following, set()))
            for bit in bits:
                self.diagrams.declare(_next(bit), level)
                self.diagrams.declare(bit, level)
            self.diagrams.encode(wire, bits, wire.keys)
            self._memories[memory] = Field(wire, 0, bits)
        for memory in new:
            field = self._memories[memory]
            self._define(list(map(_next, field.bits)), field.wire.keys, self.circuit.wire(memory.next))
        return [self._memories[memory] for memory in memories]

    def parts_under(self, wire: Any) -> frozenset[str]:
        bits = set(self.diagrams.sources(wire, set()))
        return frozenset(
            self.circuit.part(path) for path, it in self.fields.items() if bits.intersection(it.bits)
        )

    def point(self, state: State) -> dict[str, bool]:
        codes = (self.diagrams.code(field.wire, at(state, path)) for path, field in self.fields.items())
        return {bit: value for code in codes for bit, value in code.items()}

    def given(self, inputs: Inputs) -> dict[str, bool]:
        point = {}
        for path, wire in leaves(self.circuit.inputs):
            released = isinstance(at(self.circuit.inputs, path[:-1]), Members)
            point |= self.diagrams.code(
                wire, path[-1] in at(inputs, path[:-1]) if released else at(inputs, path)
            )
        return point


class Search:
    """Follows some parts of the state exactly, and lets the others take any value in every scan.

    So it reaches all that the real step can reach. With every part followed, it reaches nothing else.
    `alone` also lets a pump be given or refused a place at any time, whatever the others do.
    """

    def __init__(
        self, machine: Machine, parts: frozenset[str], memories: Iterable[Memory] = (), alone: bool = False
    ) -> None:
        self._machine, self._diagrams, self._bdd = machine, machine.diagrams, machine.bdd
        part = machine.circuit.part
        fields = [field for path, field in machine.fields.items() if part(path) in parts]
        fields += machine.remember(memories)
        self._now = {bit for field in fields for bit in field.bits}
        self._then = set(map(_next, self._now))
        # What is worked out before the pumps' sequences is cut loose altogether.
        self._free = {
            _next(bit)
            for path, field in machine.fields.items()
            for bit in field.bits
            if part(path) not in parts and "run" not in path
        }
        if alone:
            self._free |= machine.place_bits
        self._cone = self._diagrams.cone(self._then, self._free)
        self._clusters = self._diagrams.clusters(self._cone, self._now | self._then)
        self._forwards = Product(self._clusters, self._now, self._then)
        self._within = [self._bdd.cube(self._first(fields))]  # the states that so many scans can reach
        self._resting = self._bdd.true
        self.finished = not self._now

    def _first(self, fields: Iterable[Field]) -> dict[str, bool]:
        return {bit: value for it in fields for bit, value in self._diagrams.code(it.wire, it.first).items()}

    def move_only(self, parts: frozenset[str]) -> None:
        """From now on, leaves out every scan that takes another part away from its first state."""
        machine = self._machine
        resting = [field for path, field in machine.fields.items() if machine.circuit.part(path) not in parts]
        self._resting = self._bdd.cube({_next(bit): value for bit, value in self._first(resting).items()})
        self._within, self.finished = self._within[-1:], False

    def following(self, states: Diagram) -> Diagram:
        after = self._forwards.of(states & self._resting)
        return self._bdd.let({_next(bit): bit for bit in self._now}, after)

    def layers(self) -> Iterator[Diagram]:
        yield from list(self._within)
        while not self.finished:
            reached = self._within[-1] | self.following(self._within[-1])
            self.finished = reached == self._within[-1]
            if not self.finished:
                self._within.append(reached)
                yield reached

    def count(self) -> tuple[int, int]:
        """The states, and the scans that it takes to reach the furthest."""
        *nearer, reached = self.layers()
        return self._diagrams.count(reached, self._now), len(nearer)

    def depth(self, event: Diagram) -> int | None:
        """The fewest scans after which the next one can have this event."""
        ready = self._ready_for(event)
        if ready == self._bdd.false:
            return None
        return next((depth for depth, states in enumerate(self.layers()) if not states <= ~ready), None)

    def _ready_for(self, event: Diagram) -> Diagram:
        cone = self._diagrams.cone(event.support, self._free)
        relations = [self._diagrams.defines[name][0] for name in reversed(cone)]
        return Product(relations, event.support, self._now).of(event)

    def path(self, event: Diagram, depth: int) -> list[Inputs]:
        """Inputs that lead to the event. It is a real run only if every part is followed."""
        backwards = Product(self._clusters[::-1], self._then, self._now)
        state = self._bdd.pick(self._within[depth] & self._ready_for(event), self._now)
        path = [self._inputs(state, event)]
        for nearer in reversed(self._within[:depth]):
            goal = self._bdd.cube({_next(bit): value for bit, value in state.items()})
            state = self._bdd.pick(nearer & backwards.of(goal), self._now)
            path.append(self._inputs(state, goal))
        return path[::-1]

    def _inputs(self, state: dict[str, bool], event: Diagram) -> Inputs:
        """As near to a quiet station's as they can be, so that the path shows only what matters."""
        circuit, diagrams, state = self._machine.circuit, self._diagrams, self._bdd.cube(state)
        choices = event & state
        for name in reversed(diagrams.cone(event.support, set())):
            choices &= diagrams.defines[name][0] & state

        def choose(wire: Wire, quiet: Any) -> Any:
            nonlocal choices
            for value in (quiet, *(value for _, value in wire.keys)):
                narrowed = choices & self._bdd.cube(diagrams.code(wire, value))
                if narrowed != self._bdd.false:
                    choices = narrowed
                    return value
            raise AssertionError("no inputs lead from one layer to the next")

        def leaf(path: Path, quiet: Any) -> Any:
            wire = at(circuit.inputs, path)
            if isinstance(wire, Members):
                return frozenset(name for name, member in wire.items() if choose(member, False))
            return choose(wire, quiet)

        return rebuilt(circuit.station.quiet(), leaf)
