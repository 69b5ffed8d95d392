"""Runs the kernel's own code on unknown values.

A `Wire` stands for one unknown scalar. The step only passes wires from one small function to the next. Each
of those is *tabulated*: it is run again and again on plain values, once for each combination of the fields
that it reads. So no line of the kernel is translated by hand.
"""

import types
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

Path = tuple[int | str, ...]
Key = tuple[type, Any]  # True, 1 and Truth.YES are equal in Python, but the kernel can tell them apart


def key(value: Any) -> Key:
    return type(value), value


class Const(NamedTuple):
    value: Key


class Copy(NamedTuple):
    """A field that was passed on, perhaps unread."""

    path: Path


class Fork(NamedTuple):
    path: Path
    branches: tuple[int, ...]  # a node for each of that field's values


class Wire:
    """With no `nodes` it is an input or a field of the state. Else `nodes[root]` gives it from `reads`."""

    __slots__ = ("keys", "nodes", "reads", "root", "uses")

    def __init__(self, keys: Iterable[Key], nodes: list | None = None, root: int = 0):
        self.keys = tuple(sorted(set(keys), key=repr))
        self.nodes, self.root = nodes, root
        self.reads: tuple = ()  # the arguments of the call that made it
        self.uses: tuple[Path, ...] = ()  # the fields of those on which it depends

    def _looked_at(self, *_: object) -> Any:
        raise TypeError("the step looks at a value itself; move that into one of its small functions")

    __bool__ = __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = __hash__ = _looked_at


class Members(dict):
    """An unknown set: a wire for each name that may be in it."""


def is_record(value: Any) -> bool:
    return isinstance(value, tuple) and hasattr(value, "_fields")


def leaves(value: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    if isinstance(value, Members):
        yield from (((*path, name), wire) for name, wire in value.items())
    elif isinstance(value, tuple):
        for name, part in zip(getattr(value, "_fields", range(len(value))), value, strict=True):
            yield from leaves(part, (*path, name))
    else:
        yield path, value


def rebuilt(value: Any, leaf: Callable[[Path, Any], Any], path: Path = ()) -> Any:
    if is_record(value):
        return value._make(rebuilt(getattr(value, name), leaf, (*path, name)) for name in value._fields)
    if isinstance(value, tuple):
        return tuple(rebuilt(part, leaf, (*path, index)) for index, part in enumerate(value))
    return leaf(path, value)


def at(value: Any, path: Path) -> Any:
    for name in path:
        value = value[name] if isinstance(name, int) or isinstance(value, Members) else getattr(value, name)
    return value


def keys_of(value: Any) -> tuple[Key, ...]:
    return value.keys if isinstance(value, Wire) else (key(value),)


def _outline(value: Any) -> Any:
    """All that a tabulation can have learned of an argument."""
    if isinstance(value, Members):
        return tuple(value)
    return (type(value), len(value)) if isinstance(value, tuple) else keys_of(value)


class _Record:
    """Stands in for a record, and notes each field that is read."""

    def __init__(self, runs: "_Runs", real: Any, path: Path, changed: dict[str, Any]) -> None:
        self.__dict__.update(changed, _runs=runs, _real=real, _path=path, _changed=changed)

    def __getattr__(self, name: str) -> Any:
        if name not in self._real._fields:
            return getattr(type(self._real), name).__get__(self)
        return self._runs.read(getattr(self._real, name), (*self._path, name))

    def __iter__(self) -> Iterator[Any]:
        return (getattr(self, name) for name in self._real._fields)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, tuple | _Record) and tuple(self) == tuple(other)

    def _replace(self, **changes: Any) -> "_Record":
        self._real._replace(**changes)  # refuses a name that is no field
        return _Record(self._runs, self._real, self._path, self._changed | changes)


class _Set:
    def __init__(self, runs: "_Runs", real: Members, path: Path) -> None:
        self._runs, self._real, self._path = runs, real, path

    def __contains__(self, name: str) -> bool:
        return self._runs.read(self._real[name], (*self._path, name))

    def __bool__(self) -> bool:
        return any(name in self for name in self._real)


class _Runs:
    """Every way through one function, depth first. The last of `roots` says whether it raises."""

    def __init__(self, function: Callable, args: tuple, allows: Callable[[Any], bool]) -> None:
        self._function, self._args, self._allows = function, args, allows
        self.outlines: dict[Path, Any] = {}
        self.kind: type | None = None  # of the record that it returns
        self.nodes: list[Const | Copy | Fork | None] = [None]  # node 0 is the result of a run that raised
        self._numbers: dict[Any, int] = {}
        self._chosen: dict[Path, Any] = {}
        self._opened: list[tuple[Path, Wire]] = []
        self.roots = self._explore()

    def read(self, value: Any, path: Path) -> Any:
        if path in self._chosen:
            return self._chosen[path]
        if path not in self.outlines:
            self.outlines[path] = _outline(value)
        if isinstance(value, Wire):
            self._opened.append((path, value))
            self._chosen[path] = value.keys[0][1]
            return self._chosen[path]
        if isinstance(value, Members):
            return _Set(self, value, path)
        if is_record(value):
            return _Record(self, value, path, {})
        if isinstance(value, tuple):
            return tuple(self.read(part, (*path, index)) for index, part in enumerate(value))
        return value

    def _explore(self) -> dict[int, int]:
        self._opened = opened = []
        roots = self._run()
        for path, wire in reversed(opened):
            branches = [roots]
            for _, self._chosen[path] in wire.keys[1:]:
                branches.append(self._explore())
            del self._chosen[path]
            if any(branch != roots for branch in branches):
                fields = sorted(set().union(*branches))
                roots = {field: self._fork(path, [it.get(field, 0) for it in branches]) for field in fields}
        return roots

    def _run(self) -> dict[int, int]:
        try:
            result = self._function(*[self.read(arg, (index,)) for index, arg in enumerate(self._args)])
            raised = not self._allows(result)
        except Exception:  # most likely on values that never meet; the search finds out
            raised = True
        roots = {-1: self._number(Const(key(raised)))}
        if raised:
            return roots
        if isinstance(result, _Record):
            kind, changed = type(result._real), result._changed
            parts = [
                _flat(changed[name]) if name in changed else Copy((*result._path, name))
                for name in kind._fields
            ]
        else:
            kind = type(result) if is_record(result) else object
            parts = [_flat(part) for part in (result if is_record(result) else [result])]
        if self.kind not in (None, kind):
            raise TypeError(f"{self._function.__name__} returns both {self.kind} and {kind}")
        self.kind = kind
        return roots | dict(enumerate(map(self._number, parts)))

    def _fork(self, path: Path, branches: list[int]) -> int:
        some = set(branches) - {0} or {0}
        return (
            some.pop()
            if len(some) == 1
            else self._number(Fork(path, tuple(it or min(some) for it in branches)))
        )

    def _number(self, node: Const | Copy | Fork) -> int:
        number = self._numbers.setdefault((type(node), node), len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(node)
        return number


def _flat(value: Any) -> Const:
    if isinstance(value, tuple | _Record | _Set):
        raise TypeError("only a scalar, or one record of scalars, can be tabulated")
    return Const(key(value))


class _Tabulation:
    def __init__(self, runs: _Runs) -> None:
        self.kind, self.nodes, self.roots = runs.kind, runs.nodes, runs.roots
        self.under = {field: self._under(root) for field, root in runs.roots.items()}

    def _under(self, root: int) -> tuple[set[Key], set[Path], tuple[Path, ...]]:
        found, numbers = {root}, [root]
        for number in numbers:
            if isinstance(node := self.nodes[number], Fork):
                numbers += sorted(set(node.branches) - found)
                found.update(node.branches)
        nodes = [self.nodes[number] for number in numbers]
        return (
            {it.value for it in nodes if isinstance(it, Const)},
            {it.path for it in nodes if isinstance(it, Copy)},
            tuple(dict.fromkeys(it.path for it in nodes if not isinstance(it, Const))),
        )

    def wire(self, field: int, args: tuple) -> Any:
        node, (constants, copies, uses) = self.nodes[self.roots[field]], self.under[field]
        if isinstance(node, Copy):
            return at(args, node.path)
        keys = constants.union(*(keys_of(at(args, path)) for path in copies))
        if len(keys) == 1:
            return keys.pop()[1]
        wire = Wire(keys, self.nodes, self.roots[field])
        wire.reads, wire.uses = args, uses
        return wire


class Call(NamedTuple):
    function: Callable
    args: tuple
    result: Any
    raises: Any


class Tracer:
    """Calls functions on wires. `allows` bounds a result: one that it refuses counts as an exception."""

    def __init__(self, allows: Callable[[Any], bool] = lambda _: True) -> None:
        self._allows = allows
        self._known: dict[Any, Any] = {}
        self.calls: list[Call] = []

    def call(self, function: Callable, *args: Any) -> Any:
        table = self._tabulation(function, args)
        if table.kind is None:
            function(*rebuilt(args, lambda _, leaf: keys_of(leaf)[0][1]))
            raise TypeError(f"{function.__name__} cannot be tabulated")
        if table.kind is object:
            result = table.wire(0, args)
        else:
            result = table.kind(*(table.wire(field, args) for field in range(len(table.kind._fields))))
        self.calls.append(Call(function, args, result, table.wire(-1, args)))
        return result

    def _tabulation(self, function: Callable, args: tuple) -> _Tabulation:
        """One is used again for arguments that are alike in all that the function read."""
        found = self._known.get(function)
        while isinstance(found, tuple):
            path, by_outline = found
            found = by_outline.get(_outline(at(args, path)))
        if found is None:
            runs = _Runs(function, args, self._allows)
            holder, label = self._known, function
            for path, outline in runs.outlines.items():
                holder, label = holder.setdefault(label, (path, {}))[1], outline
            found = holder[label] = _Tabulation(runs)
        return found

    def traced(self, module: types.ModuleType) -> types.SimpleNamespace:
        """The module's own functions, with every call into a sibling module tabulated."""
        names = dict(vars(module))
        for name, value in vars(module).items():
            if isinstance(value, types.ModuleType) and value.__package__ == module.__package__:
                names[name] = _Sibling(self, value)
            elif isinstance(value, types.FunctionType) and value.__module__ == module.__name__:
                names[name] = types.FunctionType(value.__code__, names, name, value.__defaults__)
        return types.SimpleNamespace(**names)


class _Sibling:
    def __init__(self, tracer: Tracer, module: types.ModuleType) -> None:
        self._tracer, self._module = tracer, module

    def __getattr__(self, name: str) -> Any:
        value = getattr(self._module, name)
        if isinstance(value, types.FunctionType):
            return lambda *args: self._tracer.call(value, *args)
        return value
