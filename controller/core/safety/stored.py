"""The kernel's state as stored entries, and back. What is read back is what `restart` leaves."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from controller.core.commands import Memory
from controller.core.memory import number
from controller.core.records import Service
from controller.core.safety.account import INFERRED, alarm_of
from controller.core.safety.kernel.state import Fault, Latch, Pump, Run, Stand, State, Supply
from controller.core.safety.kernel.step import first_state, restart
from controller.core.safety.kernel.table import Bar, Table

STOPS = "low-level", "low-suction", "over-pressure", "tank-full"
KINDS = "kernel", "bar", "stop", "alarm", "motor", "fault", "rest", "silent", "reverse"
_MOTOR_KEYS = {"motor-hot": "hot", "seal-leak": "leaking"}


def write(table: Table, state: State, names: Sequence[str], inferred: Sequence[str]) -> Memory:
    state, first = restart(table, state), first_state(table)
    kept: Memory = {
        "kernel/supply": state.supply._asdict() | {"stagger": state.stagger, "helpless": state.helpless}
    }
    for bar, latch, usual in zip(table.station, state.latches, first.latches, strict=True):
        kept[f"bar/{bar.name}"] = _of_latch(latch, usual)
        kept[f"stop/{bar.name}"] = (bar.name in STOPS and latch.stand is Stand.RAISED) or None
    for name, pump, kind in zip(names, state.pumps, inferred, strict=True):
        for bar, latch, usual in zip(table.pump, pump.latches, first.pumps[0].latches, strict=True):
            kept[f"bar/{bar.name}:{name}"] = _of_latch(latch, usual)
        kept[f"rest/{name}"], kept[f"silent/{name}"] = pump.run.rest or None, pump.run.turning or None
        kept[f"reverse/{name}"] = pump.run.backwards is not None or None
        if (fault := pump.fault) != Fault():
            kept[f"fault/{name}"] = fault._asdict() | {
                "service": fault.service.name,
                "fault": alarm_of(fault, kind),
                "locked_out": fault.service is Service.LOCKED_OUT,
                "held": fault.service is Service.HELD,
            }
    return {key: entry for key, entry in kept.items() if entry is not None}


def read(table: Table, entries: Memory, names: Sequence[str]) -> tuple[State, list[str]]:
    """With the kind of each pump's fault. The releases before 0.2 stored no `kernel` or `bar` entries."""
    first, own = first_state(table), entries.get("kernel/supply")
    supply, stagger, helpless = first.supply, 0.0, False
    if own is not None:
        # The file may have changed, so no timer is longer than it would be set now.
        given = zip(Supply._fields, supply._replace(chatter=math.inf), strict=True)
        kept = {
            key: bool(own[key]) if isinstance(it, bool) else min(number(own[key]), it) for key, it in given
        }
        supply, stagger = Supply._make(kept.values()), number(own["stagger"])
        helpless = bool(own["helpless"])
    latches = []
    for bar in table.station:
        alarmed = own is None and bar.name in STOPS and entries.get(f"alarm/{bar.name}", {}).get("active")
        stop = entries.get(f"stop/{bar.name}", alarmed or None)  # False is an operator's release
        entry = (
            None if stop is False else entries.get(f"bar/{bar.name}", stop and {"stand": "RAISED", "left": 0})
        )
        latches.append(_latch(bar, entry))
    pumps = [
        _pump(table, entries, name, plate.rest) for name, plate in zip(names, table.rules.pumps, strict=True)
    ]
    kinds = [entries.get(f"fault/{name}", {}).get("fault") for name in names]
    return State(supply, tuple(latches), tuple(pumps), stagger, helpless), [
        it if it in INFERRED else INFERRED[0] for it in kinds
    ]


def _pump(table: Table, entries: Memory, name: str, rest: float) -> Pump:
    motor, latches = entries.get(f"motor/{name}", {}), []
    for bar in table.pump:
        old = {"stand": "RAISED", "left": None} if motor.get(_MOTOR_KEYS.get(bar.name)) else None
        latches.append(_latch(bar, entries.get(f"bar/{bar.name}:{name}", old)))
    rest = min(number(entries.get(f"rest/{name}", 0.0)), rest)
    run = Run(
        turning=f"silent/{name}" in entries,
        rest=rest,
        backwards=0.0 if f"reverse/{name}" in entries else None,
    )
    entry = entries.get(f"fault/{name}")
    return Pump(tuple(latches), run, Fault() if entry is None else _fault(table, entry))


def _fault(table: Table, entry: Mapping[str, Any]) -> Fault:
    rules, kind, resets = table.rules, entry["fault"], max(int(number(entry["resets"], -1)), 0)
    if "bar" in entry:
        bar, service, wait = entry["bar"], Service[entry["service"]], number(entry["wait"])
    else:
        held = entry.get("held")
        bar = "diagnosed" if kind in INFERRED else "stays-out" if held and kind == "fail-to-start" else kind
        service = Service.HELD if held else Service.LOCKED_OUT if entry["locked_out"] else Service.TRIPPED
        wait = rules.reset_delay * 2**resets if entry.get("wait") is None else number(entry["wait"])
        wait *= service is Service.TRIPPED
    good_run = number(entry.get("good_run", 0.0))
    probation = number(entry.get("probation", max(rules.probation - good_run, 0.0)))
    fault = Fault(resets=resets, streak=int(number(entry.get("streak", 0))), probation=probation)
    fault = fault._replace(retries=int(number(entry.get("retries", 0))))
    if bar not in [row.name for row in table.faults]:
        return fault
    flags = bool(entry.get("common")), bool(entry.get("refused"))
    return fault._replace(service=service, bar=bar, wait=wait, common=flags[0], refused=flags[1])


def _of_latch(latch: Latch, usual: Latch) -> dict[str, object] | None:
    return (
        None
        if latch == usual
        else {"stand": latch.stand.name, "left": latch.left if latch.left < math.inf else None}
    )


def _latch(bar: Bar, entry: Any) -> Latch:
    stand = Stand[entry["stand"]] if entry else Stand.DOWN
    longest = bar.delay if stand is Stand.DOWN else bar.clear_delay
    return Latch(
        stand, longest if not entry or entry["left"] is None else min(number(entry["left"]), longest)
    )
