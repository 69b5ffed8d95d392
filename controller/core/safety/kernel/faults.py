"""A pump's faults: how they are counted, reset and forgiven.

- Only READY may run. HELD and LOCKED_OUT outlast a lost link, local control, a new mode and a restart.
- A fault with a common cause uses up no resets, so it never ends in a lock-out.
"""

from controller.core.records import Service
from controller.core.safety.kernel.facts import Motor
from controller.core.safety.kernel.rules import Rules
from controller.core.safety.kernel.state import Fault, Lapse, count_down
from controller.core.safety.kernel.table import Kind, Scene, Table, Yields

TRIP = "pump-trip"


def age(fault: Fault, scene: Scene, dt: float) -> Fault:
    if scene.pump.reset:
        return Fault(Service.RESETTING, fault.bar) if fault.bar else Fault()
    if fault.bar:
        return fault._replace(wait=count_down(fault.wait, dt))
    probation = count_down(fault.probation, dt) if scene.pump.motor is Motor.RUNS else fault.probation
    return fault._replace(probation=probation) if probation else Fault()


def excuse(table: Table, fault: Fault, scene: Scene) -> Fault:
    """Takes in what has since been learned of the cause."""
    if fault.service is Service.HELD:
        if table.named[fault.bar or ""].kind is Kind.FLOATS:
            return fault if scene.shared else _cleared(fault)
        # A motor that stops just before its drive trips or dies was not stopped by a person.
        if fault.wait and scene.pump.motor in (Motor.TRIPPED, Motor.UNKNOWN):
            return _cleared(fault)
    if fault.service in (Service.READY, Service.RESETTING) or fault.common or not scene.pump.common_cause:
        return fault
    if fault.bar == "stopped-at-drive" and not fault.wait:
        return fault
    resets = max(fault.resets - fault.refused, 0)  # the reset that showed the cause is given back
    wait = _common_wait(table, fault)
    again = fault.bar == TRIP and fault.streak and not fault.refused
    wait = min(wait, fault.wait) if fault.service is Service.TRIPPED and not again else wait
    return fault._replace(service=Service.TRIPPED, common=True, resets=resets, wait=wait)


def hasten(table: Table, fault: Fault, scene: Scene) -> Fault:
    if fault.service not in (Service.TRIPPED, Service.LOCKED_OUT):
        return fault
    yields, rules = table.named[fault.bar or ""].yields, table.rules
    if yields is not Yields.NEVER and scene.supply.needed:
        return fault._replace(wait=min(fault.wait, rules.dry_rest if yields is Yields.AFTER_REST else 0.0))
    if fault.bar != TRIP:
        return fault
    if fault.common:
        over = scene.pump.motor is Motor.STANDS and (fault.refused or not fault.streak)
        return fault._replace(wait=0.0) if over else fault
    if not fault.resets and (scene.pump.no_spare or scene.supply.needed):
        return fault._replace(wait=min(fault.wait, rules.hurried_reset))
    return fault


def try_again(table: Table, fault: Fault, scene: Scene) -> Fault:
    if fault.wait or fault.service not in (Service.TRIPPED, Service.LOCKED_OUT):
        return fault
    # Also under the backup contact: it may be stuck, and cannot be overruled while every pump is tripped.
    hears = scene.pump.motor is not Motor.UNKNOWN and scene.pump.remote and not table.rules.observing
    if not hears or scene.pump.mode == "off":
        return fault
    inferred = table.named[fault.bar or ""].yields is not Yields.NEVER
    if not (inferred and scene.supply.needed):
        # Whoever has a dry pump in hand is at the station, and may be looking for the cause.
        if fault.service is Service.LOCKED_OUT or (inferred and scene.pump.mode == "hand"):
            return fault
        used = min(
            (fault.retries if inferred else fault.resets) + (not fault.common), table.rules.auto_resets
        )
        fault = fault._replace(retries=used) if inferred else fault._replace(resets=used)
    return fault._replace(service=Service.RESETTING, wait=table.rules.reset_pulse)


def end_reset(rules: Rules, fault: Fault, scene: Scene) -> Fault:
    if fault.service is not Service.RESETTING or scene.pump.motor is Motor.UNKNOWN:
        return fault
    if scene.pump.motor is not Motor.TRIPPED:
        return _cleared(fault)
    if scene.pump.reset:
        return fault._replace(wait=rules.reset_pulse)
    if fault.wait:
        return fault
    fault = fault._replace(bar=TRIP, refused=True)
    if fault.common:
        return fault._replace(service=Service.TRIPPED, wait=rules.common_waits[0])
    return _counted(rules, fault, fault.resets)


def found(table: Table, scene: Scene) -> str | None:
    for bar in table.faults:
        if bar.cause(scene) and not (bar.yields is Yields.AT_NEED and scene.supply.needed):
            return bar.name
    return None


def fail(table: Table, fault: Fault, bar: str | None, scene: Scene) -> Fault:
    rules = table.rules
    if bar is None or fault.service is not Service.READY:
        return fault
    if table.named[bar].kind is not Kind.RETRIED:
        return fault._replace(service=Service.HELD, bar=bar, wait=rules.answer + rules.unheard)
    ran = rules.probation - fault.probation
    if bar == TRIP and scene.lapse is Lapse.FOUND:
        # Most likely it lost its supply, or its watchdog ran out while nobody talked to it.
        # If that follows start after start, it is the start that does it.
        again = ran < rules.lost_reply and not scene.station.woke
        streak = min(fault.streak + 1, rules.longest_streak) * again
        fault = fault._replace(service=Service.TRIPPED, bar=bar, common=True)
        fault = fault._replace(streak=streak, probation=rules.probation)
        return fault._replace(wait=_common_wait(table, fault)) if streak > 1 else fault
    forgiven = bar == TRIP and ran >= rules.long_run and scene.pump.no_spare and rules.auto_resets > 0
    tried = ran > 0 or scene.run.told
    streak = 0 if ran >= rules.good_run else min(fault.streak + tried, rules.longest_streak)
    resets = 0 if forgiven else fault.resets
    fault = Fault(bar=bar, resets=resets, streak=streak, probation=rules.probation, retries=fault.retries)
    return _counted(rules, fault, resets if table.named[bar].yields is Yields.NEVER else fault.retries)


def _counted(rules: Rules, fault: Fault, used: int) -> Fault:
    if used >= rules.auto_resets:
        return fault._replace(service=Service.LOCKED_OUT, wait=rules.dry_rest)
    return fault._replace(service=Service.TRIPPED, wait=rules.reset_delay * 2**used)


def _common_wait(table: Table, fault: Fault) -> float:
    """To try a drive that has no supply costs nothing. To start a motor into a fault again does."""
    first, longest = table.rules.common_waits
    if table.named[fault.bar or ""].yields is not Yields.NEVER:
        first = table.rules.reset_delay
    elif fault.bar != TRIP or fault.refused:
        return first
    return min(first * 2.0**fault.streak, max(longest, first))


def _cleared(fault: Fault) -> Fault:
    return fault._replace(service=Service.READY, bar=None, wait=0.0, common=False, refused=False)
