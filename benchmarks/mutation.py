"""Breaks the safety stage in one small way at a time, and sees whether a test notices.

python -m benchmarks.mutation [--sample N] [--seed N] [--only FILE ...] [--results FILE]

Each mutant is put into a forked copy of this process, which runs only the tests in which it differs.
It exits with 1 if a survivor is not listed in `mutation_survivors.yaml`. Linux only.
"""

import argparse
import ast
import gc
import hashlib
import json
import os
import re
import signal
import sys
import time
from collections import Counter, defaultdict
from pathlib import Path
from types import CodeType, FunctionType
from typing import NamedTuple

import pytest
import yaml

ROOT = Path(__file__).resolve().parents[1]
SOURCES = sorted((ROOT / "controller/core/safety").rglob("[a-z]*.py"))
TESTS = [
    ROOT / "tests/safety" / f"test_{name}.py"
    for name in (
        "common_causes", "contacts", "disobedience", "findings", "kernel_failure", "level_lost", "need",
        "no_water", "plain", "resets", "silent_pumps", "stalls", "starts", "stops", "stored_state",
        "takeover", "valves",
    )
]  # fmt: skip
REASONS = Path(__file__).with_name("mutation_survivors.yaml")
ENDLESS = 5.0  # s of CPU time in one test: the mutant loops for ever

_OPPOSITES = {
    ast.Lt: ast.GtE, ast.LtE: ast.Gt, ast.Gt: ast.LtE, ast.GtE: ast.Lt, ast.Add: ast.Sub, ast.Sub: ast.Add,
}  # fmt: skip
_SIDE_EFFECT = re.compile(r":=|\.(after|pop|_stage_up)\(")  # so it may not be evaluated twice
_SWAPPED = {"min": "max", "max": "min", "any": "all", "all": "any"}


class Mutant(NamedTuple):
    name: str  # it has no line number, so that it outlives edits elsewhere
    path: Path
    function: ast.FunctionDef
    node: ast.AST
    replacement: ast.AST


def changes(node):
    """Each replacement for a node, and what to call it."""
    if isinstance(node, ast.Assign | ast.AugAssign | ast.Expr):
        stores = any(isinstance(it, ast.Attribute) and type(it.ctx) is ast.Store for it in ast.walk(node))
        if stores or (isinstance(node, ast.Expr) and isinstance(node.value, ast.Call)):
            yield ast.Pass(), f"skip {_short(node)}"
    elif isinstance(node, ast.If | ast.IfExp):
        never = type(node)(ast.Constant(False), node.body, node.orelse)
        yield never, f"never {_short(node.test)}"
    elif isinstance(node, ast.BoolOp):
        for dropped in node.values:
            rest = [it for it in node.values if it is not dropped]
            yield ast.BoolOp(node.op, rest) if rest[1:] else rest[0], f"drop {_short(dropped)}"
    elif isinstance(node, ast.Compare) and type(node.ops[0]) in _OPPOSITES:
        operators = [_OPPOSITES[type(node.ops[0])](), *node.ops[1:]]
        yield ast.Compare(node.left, operators, node.comparators), f"reverse {_short(node)}"
    elif isinstance(node, ast.BinOp) and type(node.op) in _OPPOSITES:
        yield ast.BinOp(node.left, _OPPOSITES[type(node.op)](), node.right), f"sign of {_short(node)}"
    elif isinstance(node, ast.Call) and getattr(node.func, "id", "") in _SWAPPED:
        other = ast.Name(_SWAPPED[node.func.id], ast.Load())
        yield ast.Call(other, node.args, node.keywords), f"{other.id} for {_short(node)}"


def mutants(path):
    names = Counter()
    for top in ast.parse(path.read_text(encoding="utf-8")).body:
        for function in top.body if isinstance(top, ast.ClassDef) else [top]:
            if isinstance(function, ast.FunctionDef) and function.name != "__init__":
                for node in ast.walk(function):
                    for replacement, what in changes(node):
                        name = f"{path.parent.name}/{path.stem}.{function.name}: {what}"
                        names[name] += 1
                        name += f" ({names[name]})" * (names[name] > 1)
                        yield Mutant(name, path, function, node, replacement)


def _short(node):
    return ast.unparse(node)[:60].strip()


def collect_tests():
    """As plain calls. None of them uses a fixture."""

    class Collector:
        def pytest_collection_finish(self, session):
            self.items = session.items

    plugin = Collector()
    if pytest.main(["--collect-only", "-qqqq", *map(str, TESTS)], [plugin]):
        sys.exit("The tests cannot be collected.")
    return [(it.obj, it.callspec.params if hasattr(it, "callspec") else {}) for it in plugin.items]


class Code:
    """Replaces the code of functions that are already imported."""

    def __init__(self):
        codes = ((it, it.__code__) for it in gc.get_objects() if isinstance(it, FunctionType))
        self._functions = {(code.co_filename, code.co_firstlineno, code.co_name): it for it, code in codes}

    def rewrite(self, path, function, change):
        """`change` is given each node and its copy, and gives what goes in its place."""

        def copied(node):
            if isinstance(node, list):
                return [copied(it) for it in node]
            if not isinstance(node, ast.AST):
                return node
            parts = {name: copied(part) for name, part in ast.iter_fields(node)}
            return change(node, ast.copy_location(type(node)(**parts), node))

        made = compile(ast.fix_missing_locations(ast.Module([copied(function)], [])), str(path), "exec")
        code = next(it for it in made.co_consts if isinstance(it, CodeType) and it.co_name == function.name)
        live = self._functions[str(path), code.co_firstlineno, code.co_name]
        before, live.__code__ = live.__code__, code
        return live, before


def survey(tests, chosen, code):
    """One run of the tests gives what each costs, and the tests in which each mutant would differ."""
    differing, costs, at_node = defaultdict(set), [], defaultdict(list)
    for mutant in chosen:
        at_node[mutant.node].append(mutant)

    def probe(name, value, other):
        try:
            if name not in seen and (other is None or other() != value):
                seen.add(name)
        except Exception:
            seen.add(name)
        return value

    def probed(node, copy):
        for mutant in at_node.get(node, ()):
            copy = _with_probe(mutant, copy)
        return copy

    replaced = [code.rewrite(*place, probed) for place in {(it.path, it.function) for it in chosen}]
    for live, _ in replaced:
        live.__globals__["_probe"] = probe
    for k, (test, arguments) in enumerate(tests):
        seen, start = set(), time.process_time()
        test(**arguments)
        costs.append(time.process_time() - start)
        for name in seen:
            differing[name].add(k)
    for live, before in replaced:
        live.__code__ = before
    gc.freeze()
    return differing, costs


def _with_probe(mutant, copy):
    def call(value, other):
        """With no `other`, it differs whenever it is reached."""
        later = ast.parse(f"lambda: ({ast.unparse(other)})" if other else "None", mode="eval").body
        return ast.Call(ast.Name("_probe", ast.Load()), [ast.Constant(mutant.name), value, later], [])

    if isinstance(mutant.node, ast.If | ast.IfExp):
        copy.test = call(ast.UnaryOp(ast.Not(), ast.UnaryOp(ast.Not(), copy.test)), ast.Constant(False))
        return copy
    if isinstance(mutant.node, ast.stmt):
        return ast.If(call(ast.Constant(True), None), [copy], [])
    return call(copy, None if _SIDE_EFFECT.search(ast.unparse(mutant.node)) else mutant.replacement)


def killer_of(mutant, tests, order, code):
    """The first test that fails, or None."""
    reader, writer = os.pipe()
    if not (child := os.fork()):
        try:
            swapped = {mutant.node: mutant.replacement}
            code.rewrite(mutant.path, mutant.function, swapped.get)
            for k in order:
                os.write(writer, b"%d " % k)
                signal.setitimer(signal.ITIMER_VIRTUAL, ENDLESS)
                tests[k][0](**tests[k][1])
            os.write(writer, b"survived")
        finally:
            os._exit(0)
    os.close(writer)
    with os.fdopen(reader) as pipe:
        said = pipe.read().split()
    os.waitpid(child, 0)
    if not said:
        sys.exit(f"{mutant.name}: it could not be installed")
    return None if said[-1] == "survived" else int(said[-1])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sample", type=int, help="try only so many, drawn by the seed")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", nargs="+", metavar="FILE", help="such as holding, or faults")
    parser.add_argument("--results", type=Path, help="mutants that this file shows killed are not run again")
    parser.add_argument("--skip-explained", action="store_true", help="take their survival for granted")
    flags = parser.parse_args()

    every = [it for path in SOURCES for it in mutants(path)]
    chosen = sorted(every, key=lambda it: hashlib.sha256(f"{flags.seed} {it.name}".encode()).digest())
    chosen = sorted(chosen[: flags.sample], key=lambda it: (it.path, it.node.lineno))
    chosen = [it for it in chosen if not flags.only or it.path.stem in flags.only]
    groups = yaml.safe_load(REASONS.read_text(encoding="utf-8")) or {}
    explained = {name for names in groups.values() for name in names}
    killed = set(json.loads(flags.results.read_text())) if flags.results and flags.results.exists() else set()
    settled = killed | (explained if flags.skip_explained else set())
    untried = [it for it in chosen if it.name not in settled]
    tests, code = collect_tests(), Code()
    differing, costs = survey(tests, untried, code)
    kills, unexplained = defaultdict(Counter), 0
    for mutant in untried:
        # Those that killed its neighbours go first, then the cheap ones.
        near, in_file = kills[mutant.function], kills[mutant.path]
        order = sorted(differing[mutant.name], key=lambda k: costs[k] / (1 + 30 * near[k] + 5 * in_file[k]))
        if (killer := killer_of(mutant, tests, order, code) if order else None) is not None:
            killed.add(mutant.name)
            near[killer] += 1
            in_file[killer] += 1
            if flags.results:
                flags.results.write_text(json.dumps(sorted(killed), indent=0))
        elif mutant.name not in explained:
            unexplained += 1
            print(f"{mutant.name} | line {mutant.node.lineno}, {len(order)} tests", flush=True)
    dead = sum(it.name in killed for it in chosen)
    print(
        f"{len(chosen)} of {len(every)} mutants: {dead} killed, "
        f"{len(chosen) - dead - unexplained} listed, {unexplained} not listed"
    )
    survivors = {it.name for it in chosen} - killed
    for reason, names in groups.items():
        print(f"{len(survivors.intersection(names)):5}  {reason}")
    return int(bool(unexplained))


if __name__ == "__main__":
    sys.exit(main())
