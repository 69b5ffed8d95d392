"""Turns wires into binary decision diagrams.

A condition that grows large is given a variable of its own, so that one scan is a list of small relations.
Each defines one variable from inputs, from the state, and from variables defined before it.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from dd import cudd

from benchmarks.safety_proof.wires import Const, Copy, Key, Wire, at, key

Diagram = cudd.Function
LARGEST_CONDITION = 3000  # nodes; found by trial, and only speed depends on it
LARGEST_CLUSTER = 20000  # nodes; the same


class Diagrams:
    def __init__(self) -> None:
        self.bdd = cudd.BDD(initial_cache_size=2**18)
        self.bdd.configure(reordering=False)
        self.defines: dict[str, tuple[Diagram, set[str]]] = {}  # with the variables that each one uses
        self._codes: dict[int, tuple[list[str], tuple[Key, ...]]] = {}
        self._wires: list[Wire] = []  # kept, so that no id is used twice
        self._conditions: dict[tuple[int, frozenset[Key]], Diagram] = {}
        self._named: dict[Diagram, Diagram] = {}

    def declare(self, name: str, level: int | None = None) -> None:
        self.bdd.insert_var(name, len(self.bdd.vars) if level is None else level)

    def below(self, names: Iterable[str]) -> int:
        return 1 + max(map(self.bdd.level_of_var, names), default=-1)

    def encode(self, wire: Wire, bits: list[str], keys: tuple[Key, ...]) -> None:
        """From now on the wire is read from these variables, which hold an index into `keys`."""
        self._codes.setdefault(id(wire), (bits, keys))
        self._wires.append(wire)

    def sources(self, wire: Any, seen: set[int]) -> Iterator[str]:
        """The nearest variables on which a wire depends."""
        if isinstance(wire, Wire) and id(wire) not in seen:
            seen.add(id(wire))
            if id(wire) in self._codes:
                yield from self._codes[id(wire)][0]
            else:
                for path in wire.uses:
                    yield from self.sources(at(wire.reads, path), seen)

    def code(self, wire: Wire, value: Any) -> dict[str, bool]:
        bits, keys = self._codes[id(wire)]
        index = keys.index(key(value))
        return {bit: bool(index >> place & 1) for place, bit in enumerate(bits)}

    def define(self, name: str, condition: Diagram) -> None:
        self.defines[name] = self.bdd.var(name).equiv(condition), condition.support

    def true(self, wire: Any) -> Diagram:
        keys = wire.keys if isinstance(wire, Wire) else [key(wire)]
        return self.where(wire, frozenset(it for it in keys if it[1]))

    def where(self, wire: Any, keys: frozenset[Key]) -> Diagram:
        """The condition that a wire has one of these values."""
        if not isinstance(wire, Wire):
            return self.bdd.true if key(wire) in keys else self.bdd.false
        keys = keys.intersection(wire.keys)
        if wire.keys[0] in keys:
            return ~self.where(wire, frozenset(wire.keys) - keys)
        if not keys:
            return self.bdd.false
        if id(wire) in self._codes:
            return self._encoded(wire, keys)
        if (id(wire), keys) not in self._conditions:
            self._wires.append(wire)
            self._conditions[id(wire), keys] = self._small(self._node(wire, wire.root, keys, {}))
        return self._conditions[id(wire), keys]

    def _encoded(self, wire: Wire, keys: frozenset[Key]) -> Diagram:
        """Spare codes stand for the last value."""
        bits, order = self._codes[id(wire)]
        codes = [order[min(code, len(order) - 1)] in keys for code in range(2 ** len(bits))]
        layer = [self.bdd.true if it else self.bdd.false for it in codes]
        for bit in map(self.bdd.var, bits):
            layer = [self.bdd.ite(bit, high, low) for low, high in zip(layer[::2], layer[1::2], strict=True)]
        return layer[0]

    def _node(self, wire: Wire, number: int, keys: frozenset[Key], done: dict[int, Diagram]) -> Diagram:
        if number in done:
            return done[number]
        node = wire.nodes[number]
        if isinstance(node, Const):
            found = self.bdd.true if node.value in keys else self.bdd.false
        elif isinstance(node, Copy):
            found = self.where(at(wire.reads, node.path), keys)
        else:
            read, alike, found = at(wire.reads, node.path), {}, self.bdd.false
            for value, branch in zip(read.keys, node.branches, strict=True):
                alike.setdefault(self._node(wire, branch, keys, done), set()).add(value)
            alike.pop(self.bdd.false, None)
            for then, values in alike.items():
                found |= self.where(read, frozenset(values)) & then
        done[number] = found
        return found

    def _small(self, condition: Diagram) -> Diagram:
        if len(condition) <= LARGEST_CONDITION:
            return condition
        if condition not in self._named:
            name = f"condition {len(self._named)}"
            self.declare(name, self.below(condition.support))
            self.define(name, condition)
            self._named[condition], self._named[~condition] = self.bdd.var(name), ~self.bdd.var(name)
        return self._named[condition]

    def count(self, states: Diagram, bits: set[str]) -> int:
        """In whole numbers, since a float would round."""
        return self._share(states, {self.bdd.false: 0, self.bdd.true: 2 ** len(bits)})

    def _share(self, node: Diagram, shares: dict[Diagram, int]) -> int:
        if node not in shares:
            plain = (self._share(node.low, shares) + self._share(node.high, shares)) // 2
            shares[node] = shares[self.bdd.true] - plain if node.negated else plain
        return shares[node]

    def cone(self, names: Iterable[str], free: set[str]) -> list[str]:
        """The definitions that these variables rest on, in order. Those in `free` may take any value."""
        found, waiting = set(), list(names)
        while waiting:
            name = waiting.pop()
            if name in self.defines and name not in found and name not in free:
                found.add(name)
                waiting += self.defines[name][1]
        return [name for name in self.defines if name in found]

    def clusters(self, cone: list[str], kept: set[str]) -> list[Diagram]:
        """Joins definitions while they stay small, and drops each variable that one cluster alone uses."""
        uses = {name: {name} | self.defines[name][1] for name in cone}
        users = Counter(used for name in cone for used in uses[name])
        found, cluster, inside = [], self.bdd.true, Counter()
        for name in cone:
            for joins in (True, False):
                if not joins:
                    found.append(cluster)
                    cluster, inside = self.bdd.true, Counter()
                inside.update(uses[name])
                local = [it for it in uses[name] if it not in kept and inside[it] == users[it]]
                joined = cudd.and_exists(cluster, self.defines[name][0], local)
                if len(joined) <= LARGEST_CLUSTER:
                    break
            cluster = joined
        return [*found, cluster]


class Product:
    """Joins a set with relations, and keeps only some variables. Each other goes as early as it can."""

    def __init__(self, relations: list[Diagram], given: set[str], kept: set[str]) -> None:
        self._steps, later = [], set(kept)
        for relation in reversed(relations):
            self._steps.insert(0, (relation, relation.support - later))
            later |= relation.support
        self._unused = given - later

    def of(self, states: Diagram) -> Diagram:
        states = states.exist(*self._unused) if self._unused else states
        for relation, done in self._steps:
            states = cudd.and_exists(states, relation, done)
        return states
