"""One pure step: state, facts and wishes in; state and orders out.

For every sequence of facts, wishes, commands and restarts, it keeps the four guarantees of docs/safety.md.
`benchmarks.safety_proof` runs this code. It can do so because this file only passes values from one small
function to the next, and never looks at one itself.
"""

from typing import NamedTuple

from controller.core.safety.kernel import faults, holding, motion, need
from controller.core.safety.kernel.facts import Facts, PumpFacts, Wish
from controller.core.safety.kernel.holding import Hold
from controller.core.safety.kernel.state import Fault, Latch, Places, Pump, Run, State, Supply
from controller.core.safety.kernel.table import Kind, Scene, Table


class Order(NamedTuple):
    """What goes to a drive is in its pump's `Run`. This says at what speed, and why."""

    wish: Wish  # after hand, and supply's need
    hold: Hold  # apart from the other pumps
    place: Hold  # with them


def first_state(table: Table) -> State:
    rules = table.rules
    supply = Supply(
        rules.grace, rules.idle_grace, rules.fill, sight=rules.blind_after, hearing=rules.blind_after
    )
    pump = Pump(tuple(Latch(left=bar.delay) for bar in table.pump))
    return State(supply, tuple(Latch(left=bar.delay) for bar in table.station), (pump,) * len(rules.pumps))


def restart(table: Table, state: State) -> State:
    """What a restart leaves: everything but what each drive was doing, which is found out again."""
    pumps = zip(state.pumps, table.rules.pumps, strict=True)
    return state._replace(pumps=tuple(it._replace(run=motion.forget(it.run, plate)) for it, plate in pumps))


def step(
    table: Table,
    state: State,
    facts: Facts,
    pumps: tuple[PumpFacts, ...],
    wishes: tuple[Wish, ...],
    dt: float,
) -> tuple[State, tuple[Order, ...]]:
    rules = table.rules
    supply = need.watch_sight(rules, state.supply, facts, need.is_unheard(facts, pumps), dt)
    supply = need.watch_risk(rules, supply, facts, need.is_idle(state.pumps, pumps), state.helpless, dt)
    supply = need.watch_generator(rules, supply, facts, dt)
    station = Scene(facts, supply)
    latches = {
        bar.name: holding.follow(bar, latch, station, dt)
        for bar, latch in zip(table.station, state.latches, strict=True)
    }
    backup = latches.get("backup-active", Latch())
    station = station._replace(shared=need.is_shared(state.supply, supply, backup))

    scenes, holds, after = [], [], []
    for pump, seen, plate, wish in zip(state.pumps, pumps, rules.pumps, wishes, strict=True):
        scene = _observe(table, pump.run, station._replace(pump=seen, plate=plate), backup, wish, dt)
        own = {
            bar.name: holding.follow(bar, latch, scene, dt)
            for bar, latch in zip(table.pump, pump.latches, strict=True)
        }
        fault, hold, every = _judge(table, pump.fault, scene, dt), Hold(), latches | own
        for bar in table.rows:
            if bar.kind is not Kind.PLACE:
                hold = holding.held_by(hold, bar, every.get(bar.name), fault, scene)
        scenes.append(scene)
        holds.append(hold)
        after.append(Pump(tuple(own.values()), fault=fault))

    runs, places, stagger = _share_out(table, scenes, holds, holding.wait_turn(state.stagger, dt))
    moved = tuple(pump._replace(run=run) for pump, run in zip(after, runs, strict=True))
    orders = tuple(map(Order, (scene.wish for scene in scenes), holds, places))
    helpless = need.is_helpless(tuple(holds), pumps)
    return State(supply, tuple(latches.values()), moved, stagger, helpless), orders


def _observe(table: Table, run: Run, scene: Scene, backup: Latch, wish: Wish, dt: float) -> Scene:
    run = motion.run_timers(run, scene, dt)
    cue = motion.cue_of(table.rules, run, scene, backup)
    scene = scene._replace(
        lapse=motion.lapse_of(run, cue, scene), run=motion.observe(table.rules, run, cue, scene)
    )
    return scene._replace(wish=holding.wish_for(wish, scene))


def _judge(table: Table, fault: Fault, scene: Scene, dt: float) -> Fault:
    fault = faults.age(fault, scene, dt)
    fault = faults.excuse(table, fault, scene)
    fault = faults.hasten(table, fault, scene)
    fault = faults.try_again(table, fault, scene)
    fault = faults.end_reset(table.rules, fault, scene)
    return faults.fail(table, fault, faults.found(table, scene), scene)


def _share_out(
    table: Table, scenes: list[Scene], holds: list[Hold], fixed: Places
) -> tuple[list[Run], list[Hold], float]:
    """Pumps that run keep their places, in the file's order. What is left may go to a start."""
    for scene in scenes:
        fixed = holding.take_fixed_place(fixed, scene)
    kept, in_use, to_keep = fixed, fixed, []
    for scene, hold in zip(scenes, holds, strict=True):
        to_keep.append(_fits(table, scene, kept))
        kept = holding.take_kept_place(kept, scene, holding.keeps_place(scene, hold, to_keep[-1]))
        in_use = holding.take_place_in_use(in_use, scene)
    runs, places = [], []
    for scene, hold, keep in zip(scenes, holds, to_keep, strict=True):
        places.append(holding.hold_with_place(hold, keep, _fits(table, scene, in_use), scene))
        runs.append(motion.move_valve(motion.command(table.rules, scene, places[-1]), scene))
        in_use = holding.take_start(in_use, scene, runs[-1].told)
    return runs, places, in_use.stagger


def _fits(table: Table, scene: Scene, others: Places) -> Hold:
    hold, scene = Hold(), scene._replace(others=others)
    for bar in table.places:
        hold = holding.held_by(hold, bar, None, Fault(), scene)
    return hold
