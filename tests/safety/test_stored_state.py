"""The proof knows only `step` and `restart`. These hold the stage around them to the same behaviour."""

import json
import random

import pytest

from controller.core.commands import Command
from controller.core.records import Service
from controller.core.safety import stored
from controller.core.safety.kernel.facts import Facts, Motor, PumpFacts, Truth, Wish
from controller.core.safety.kernel.state import Stand
from controller.core.safety.kernel.step import first_state, restart, step
from tests.safety.bench import BAR, BUS, DRIVE, REVERSIBLE, STARTER, Bench

PANEL = "mains genset backup seal thermal"
RULES = "max_running: 2, reset_delay: 20 s, auto_resets: 1, seal_leak: stop, generator: {max_running: 1}"
PUMPS = f"{DRIVE}, valve: {{travel: 6 s}}", STARTER, REVERSIBLE
BLIND = "level_lost: {action: stop, after: 40 s}"
STATIONS = {
    "well": {"sensors": f"level high radio {PANEL}", "control": f"derag: {{}}, {BLIND}"},
    "tank": {"sensors": "tank header meter mains genset seal thermal"},
    "booster": {"sensors": "level header meter mains genset seal thermal"},
}  # fmt: skip
READINGS = {
    "level": (0.5, 1.5, 2.5, 3.5, 4.1), "tank": (0.3, 1.5, 3.0, 4.1), "meter": (0.0, 0.03, 0.06),
    "header": (BAR, 3 * BAR, 4.7 * BAR, 7 * BAR),
}  # fmt: skip


def fitted(kind):
    return Bench(kind, pump=PUMPS, protection=RULES, more=BUS, **STATIONS[kind])


def changed(facts, draw):
    """One field takes any value of its type, and more often its usual one."""
    name = draw.choice(facts._fields)
    usual = type(facts)()
    choices = {
        Truth: list(Truth), Motor: list(Motor), bool: [False, True], str: ["auto", "hand", "off"],
        int: [1, 2, 3], float: [0.0, 2.0], frozenset: [frozenset(), frozenset(stored.STOPS)],
    }[type(getattr(usual, name))]  # fmt: skip
    return facts._replace(**{name: draw.choice([*choices, *[getattr(usual, name)] * 3])})


def walk(table, draw, steps):
    state, facts, count = first_state(table), Facts(max_running=2), len(table.rules.pumps)
    pumps = [PumpFacts()] * count
    for k in range(steps):
        facts = changed(facts, draw)._replace(at_risk=Truth(k // 50 % 3))
        for i, pump in enumerate(state.pumps):
            obeys = Motor.RUNS if pump.run.told else Motor.STANDS
            motor = obeys if draw.random() < 0.85 else draw.choice(list(Motor))
            pumps[i] = changed(pumps[i]._replace(motor=motor), draw)
            pumps[i] = pumps[i]._replace(reset=draw.random() < 0.1)
        wishes = tuple(draw.choice([Wish.STOP, Wish.KEEP, Wish.KEEP, Wish.RUN, Wish.REVERSE]) for _ in pumps)
        state = step(table, state, facts, tuple(pumps), wishes, draw.choice([0.1, 1.0, 1.0, 7.3, 60.0]))[0]
        yield state


@pytest.mark.parametrize("kind", STATIONS)
def test_what_is_stored_and_read_back_is_what_the_proof_takes_a_restart_to_leave(kind):
    bench, services, stands = fitted(kind), set(), set()
    table, names, kinds = bench.controller.safety.table, list(bench.drives), ["dead-head"] * len(bench.drives)
    for state in walk(table, random.Random(kind), 900):
        entries = json.loads(json.dumps(stored.write(table, state, names, kinds), allow_nan=False))
        assert stored.read(table, entries, names)[0] == restart(table, state)
        services |= {pump.fault.service for pump in state.pumps}
        stands |= {latch.stand for latch in state.latches}
    assert (services, stands) == (set(Service), set(Stand))


def disturb(bench, draw):
    """The commands for the next scan."""
    pump, what = draw.choice(list(bench.drives)), draw.randrange(8)
    if what < 3:
        sensor = draw.choice(list(bench.readings))
        bench.read(**{sensor: draw.choice([*READINGS.get(sensor, (0.0, 0.0, 0.0, 0.0, 1.0)) * 2, None])})
    elif what < 5:
        bench.ask(**{pump: draw.choice([0.0, None, 0.7, 1.0])})
    elif what == 5:
        odd = draw.choice([{}, {}, {"faulted": True}, {"linked": False}, {"remote": False}, {"speed": 0.0}])
        vars(bench.drives[pump]).update({"linked": True, "remote": True} | odd)
    elif what == 6:
        bench.diagnose(pump, stop=draw.choice([None, None, "dry-run"]))
    else:
        return [draw.choice([Command("reset", pump), *(Command("mode", pump, it) for it in ("auto", "off"))])]
    return []


def shown(bench):
    """A reset that is overdue is due now."""
    outputs, record = bench.outputs, bench.interlocks
    pumps = tuple(pump._replace(reset_due=max(pump.reset_due, bench.now)) for pump in record.pumps)
    return (
        outputs.drives,
        outputs.relays,
        outputs.events,
        record._replace(pumps=pumps),
        bench.controller.safety.state,
    )


@pytest.mark.parametrize("kind", STATIONS)
def test_skipping_a_step_that_has_settled_changes_nothing(kind):
    (skips, steps), skipped = (fitted(kind) for _ in range(2)), 0
    for k in range(25):
        commands, _ = (disturb(bench, random.Random(f"{kind} {k}")) for bench in (skips, steps))
        for scan in range(random.Random(k).choice([1, 4, 25, 45])):
            steps.controller.safety._settled, before = (), skips.controller.safety.state
            for bench in (skips, steps):
                bench.scan(*commands * (not scan), step=2.0)
            skipped += skips.controller.safety.state is before
            assert shown(skips) == shown(steps)
    assert skipped > 50
