"""How long supply has been at risk, or unseen, and what follows from that."""

from controller.core.safety.kernel.facts import NO, UNKNOWN, YES, Facts, Motor, PumpFacts
from controller.core.safety.kernel.holding import Hold
from controller.core.safety.kernel.rules import Rules
from controller.core.safety.kernel.state import Latch, Pump, Stand, Supply, count_down


def is_idle(pumps: tuple[Pump, ...], seen: tuple[PumpFacts, ...]) -> bool:
    return not any(pump.run.told or it.motor is Motor.RUNS for pump, it in zip(pumps, seen, strict=True))


def is_unheard(facts: Facts, pumps: tuple[PumpFacts, ...]) -> bool:
    """In a mains failure the drives are dead too, and the floats would restart them all at once."""
    silent = all(pump.motor is Motor.UNKNOWN for pump in pumps)
    return silent and facts.no_supply is not YES and facts.on_generator is not YES


def watch_sight(rules: Rules, supply: Supply, facts: Facts, unheard: bool, dt: float) -> Supply:
    unknown = facts.at_risk is UNKNOWN
    sight = count_down(supply.sight, dt) if unknown else rules.blind_after
    hearing = count_down(supply.hearing, dt) if unheard else rules.blind_after
    # Only a well has backup floats that can do better than a blind controller.
    healthy = hearing > 0 and (sight > 0 or not rules.is_well) and not facts.kernel_failed
    return supply._replace(sight=sight, hearing=hearing, blind=not sight, healthy=healthy)


def watch_risk(rules: Rules, supply: Supply, facts: Facts, idle: bool, helpless: bool, dt: float) -> Supply:
    """The grace is the controller's time to act, so it waits while hard bars hold every pump."""
    grace, idle_grace, fill, needed = supply.grace, supply.idle_grace, supply.fill, supply.needed
    if facts.at_risk is NO:
        back = rules.refill * dt
        grace, idle_grace = min(grace + back, rules.grace), min(idle_grace + back, rules.idle_grace)
        fill, needed = min(fill + back, rules.fill), needed and not (facts.recovered or idle)
    elif facts.at_risk is UNKNOWN:
        needed = needed and not supply.blind
    elif not helpless:
        if fill and facts.filling and not idle:
            fill = count_down(fill, dt)
        else:
            grace, idle_grace = count_down(grace, dt), count_down(idle_grace, dt * idle)
            needed = needed or not grace or (idle and not idle_grace)
    flat_out = needed and facts.at_risk is YES
    return supply._replace(grace=grace, idle_grace=idle_grace, fill=fill, needed=needed, flat_out=flat_out)


def is_helpless(holds: tuple[Hold, ...], seen: tuple[PumpFacts, ...]) -> bool:
    return all(hold.hard or it.motor is Motor.UNKNOWN for hold, it in zip(holds, seen, strict=True))


def watch_generator(rules: Rules, supply: Supply, facts: Facts, dt: float) -> Supply:
    """A real outage changes the supply a few times. A contact that chatters must not hold starts for ever."""
    on_generator = supply.on_generator if facts.on_generator is UNKNOWN else facts.on_generator is YES
    cost = rules.change_cost * rules.changeover
    chatter = count_down(supply.chatter, dt) + cost * facts.supply_changed
    changed = facts.supply_changed and chatter <= rules.changes_heeded * cost
    chatter = min(chatter, (rules.changes_heeded + 1) * cost)
    return supply._replace(on_generator=on_generator, chatter=chatter, changed=changed)


def is_shared(before: Supply, supply: Supply, backup: Latch) -> bool:
    """The drives' answers are a scan older than the relay."""
    return backup.stand is not Stand.DOWN or not (before.healthy and supply.healthy)
