"""The two-pump proof of the safety kernel, and the checks on the prover itself."""

import itertools
import json
import re
import sys
import types
from typing import NamedTuple

import pytest

from benchmarks.safety_proof import __main__ as command
from benchmarks.safety_proof.circuit import Circuit, plain_scan
from benchmarks.safety_proof.mutants import Mutant, caught, removals
from benchmarks.safety_proof.promises import promises
from benchmarks.safety_proof.proof import Proof
from benchmarks.safety_proof.search import Machine, Search
from benchmarks.safety_proof.stations import Station, full_size, stations
from benchmarks.safety_proof.walks import check_walk, walk
from benchmarks.safety_proof.wires import Tracer, Wire, at, key, leaves, rebuilt
from benchmarks.safety_proof.words import told
from controller.core.safety.kernel import faults
from controller.core.safety.kernel.facts import NO, YES, Motor, Wish
from controller.core.safety.kernel.step import first_state
from controller.core.safety.kernel.table import Holds, Table, Yields

STATIONS = stations(2)
BOOSTER = next(station for station in STATIONS if "booster on drives" in station.name)
each_station = pytest.mark.parametrize("station", STATIONS, ids=lambda station: station.name)


@each_station
def test_no_run_breaks_a_promise(station):
    violation = next(Proof(station).violations(), None)
    assert violation is None, "\n".join(told(violation))


def test_every_promise_falls_due_in_some_real_run():
    def wording(name):
        return re.sub(r"^pump \d: ", "", name)

    met = set()
    for station in STATIONS:
        violation, names = check_walk(station, 1500, seed=1)
        assert violation is None, "\n".join(told(violation))
        met.update(map(wording, names))
    for station in STATIONS:
        for promise in promises(station):
            if wording(promise.name) not in met:
                assert Proof(station).run_to(promise.when, promise.follows), promise.name
                met.add(wording(promise.name))


@pytest.mark.parametrize("mutant", removals(), ids=str)
def test_the_proof_fails_without_a_row(mutant):
    assert caught(mutant)


@pytest.mark.parametrize(
    "mutant",
    [
        Mutant("low-level", Holds.ANY_MODE),
        Mutant("motor-hot", Yields.AT_NEED),
        Mutant("no-gauge", Yields.NEVER),
    ],
    ids=str,
)
def test_the_proof_fails_on_a_row_made_weaker_or_harder(mutant):
    assert caught(mutant)


@each_station
def test_the_promises_hold_at_real_times(station):
    violation, _ = check_walk(full_size(station, 0.7), 1500, seed=2)
    assert violation is None, "\n".join(told(violation))


def test_each_plain_scan_is_the_one_that_the_relations_give():
    station = next(station for station in STATIONS if "reverse" in station.name)
    table = Table(station.rules, station.rows())
    machine = Machine(Circuit(station, table))
    diagrams, wires, search = machine.diagrams, machine.circuit.scan, Search(machine, machine.parts)
    for number, scan in enumerate(itertools.islice(walk(station, table, seed=3), 200)):
        results = scan.after, scan.orders
        expected = [
            diagrams.where(at((wires.after, wires.orders), path), frozenset([key(value)]))
            for path, value in leaves(results)
        ]
        state = machine.bdd.cube(machine.point(scan.before))
        point = state & machine.bdd.cube(machine.given(scan))
        for relation, _ in diagrams.defines.values():
            point &= relation
        assert point != machine.bdd.false
        assert all(point <= condition for condition in expected)
        if number % 50 == 0:
            assert machine.bdd.cube(machine.point(scan.after)) <= search.following(state)


class Tiny(Station):
    def values(self, path):
        few = {"motor": tuple(Motor), "at_risk": (NO, YES), "restarted": (False, True)}
        return (Wish.STOP, Wish.RUN) if path[0] == "wishes" else few.get(path[-1], (at(self.quiet(), path),))


def test_the_search_counts_the_states_that_plain_enumeration_finds():
    station = Tiny(*stations(1)[STATIONS.index(BOOSTER)])
    station = station._replace(rules=station.rules._replace(fill=0.0, grace=1.0))
    kept = "pump-trip", "stopped-at-drive", "fail-to-start", "max-running", "not-ready", "rest"
    table = Table(station.rules, tuple(bar for bar in station.rows() if bar.name in kept))
    paths = [path for path, _ in leaves(station.quiet())]
    choices = [dict(zip(paths, it, strict=True)) for it in itertools.product(*map(station.values, paths))]
    inputs = [rebuilt(station.quiet(), lambda path, _, chosen=chosen: chosen[path]) for chosen in choices]
    found, layer, depth = set(), {first_state(table)}, -1
    while layer:
        found, depth = found | layer, depth + 1
        layer = {plain_scan(table, state, it, 1.0).after for state in layer for it in inputs} - found
    machine = Machine(Circuit(station, table))
    assert len(found) > 100
    assert Search(machine, machine.parts).count() == (len(found), depth)


def test_a_branch_on_an_unknown_value_is_refused():
    module = types.ModuleType("branching")
    exec("def step(hot):\n    return 1 if hot else 0", vars(module))
    with pytest.raises(TypeError, match="looks at a value"):
        Tracer().traced(module).step(Wire(map(key, (False, True))))


def test_a_field_that_is_passed_on_is_not_read():
    class Pair(NamedTuple):
        told: bool
        left: float

    runs = []
    pair = Pair(Wire(map(key, (False, True))), Wire(map(key, (0.0, 1.0, 2.0))))
    after = Tracer().call(lambda it: runs.append(1) or it._replace(told=not it.told), pair)
    assert after.left is pair.left
    assert len(runs) == 2


def test_a_step_that_can_raise_is_a_violation(monkeypatch):
    age = faults.age

    def brittle(fault, scene, dt):
        return 1 // 0 if fault.bar and scene.pump.reset else age(fault, scene, dt)

    monkeypatch.setattr(faults, "age", brittle)
    assert "ZeroDivisionError" in next(Proof(BOOSTER).violations()).promise


def test_the_command_prints_the_shortest_path_and_fails(monkeypatch, capsys):
    rows = Station.rows
    monkeypatch.setattr(Station, "rows", lambda station: Mutant("off", None).of(rows(station)))
    monkeypatch.setattr(command, "WALKED", 1)
    monkeypatch.setattr(sys, "argv", ["safety_proof", "--json", "--pumps", "2", "--station", "observed"])
    with pytest.raises(SystemExit) as stop:
        command.main()
    printed = capsys.readouterr()
    result = json.loads(printed.out)
    assert (stop.value.code, result["violations"]) == (1, 2)
    assert result["states"] > 1000
    assert "Broken: pump 1: off holds it. 1 scan (the shortest path)." in printed.err
    assert "mode: off" in printed.err
