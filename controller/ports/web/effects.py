"""What a command would do to the station as it is now, in words, for the operator to confirm."""

from typing import NamedTuple

from controller.core.commands import Command, Outcome
from controller.core.status import AlarmStatus, Status

_FAULTED = ("tripped", "locked out")


class Effects(NamedTuple):
    """They hold no live figure, so they change only when the consequences do."""

    title: str
    notes: list[str]
    warnings: list[str]


def effects_of(command: Command, outcome: Outcome, status: Status) -> Effects:
    """`outcome` is the scan's own preview, and is not a refusal."""
    describe = {"set": _set, "mode": _mode, "reset": _reset, "ack": _ack, "shelve": _shelve}
    effects = describe[command.action](command, outcome, status)
    if status.observing and command.action not in ("ack", "shelve"):
        return Effects(effects.title, [], ["The service only observes. No pump will start, stop or change."])
    return effects


def _set(command: Command, outcome: Outcome, status: Status) -> Effects:
    title = f"Change {command.target.replace('_', ' ')} from {outcome.old} to {outcome.new}"
    return Effects(title, ["Pumps may start, stop or change speed. The value stays after a restart."], [])


def _mode(command: Command, outcome: Outcome, status: Status) -> Effects:
    name, new = command.target, str(outcome.new)
    if (pump := status.pumps.get(name)) is None:
        warnings = ["The station will not pump until a pump is set to auto."] * outcome.stops_pump
        return Effects(f"Set every pump to {new}", [], warnings)
    notes, warnings = [], []
    if new == "auto":
        notes.append(f"The controller will decide when {name} runs. It may start at once.")
    elif new == "off":
        others = [other for other, it in status.pumps.items() if other != name and it.available]
        notes += [f"{name} is running, and will stop."] * bool(pump.running)
        notes += [f"Still available: {', '.join(others)}."] * bool(others)
        notes.append("It stays off until someone changes its mode. This does not make it safe to work on.")
        warnings += ["No other pump is available in auto. The station will not pump by itself."] * (
            not others
        )
    else:
        lasts = command.value.lower().partition(" for ")[2]
        notes.append(
            f"{name} will {'run' if pump.running else 'start, and run'} at this speed, whatever the need."
        )
        notes.append("The protective stops still act.")
        notes += [f"It returns to auto after {lasts}."] * bool(lasts)
        warnings += ["It stays in hand until someone changes its mode."] * (not lasts)
    if pump.state in _FAULTED and new != "off":
        warnings.append(f"{name} is {pump.state}, and cannot run until it is reset.")
    elif pump.state == "local":
        warnings.append(f"{name} is controlled from its panel. This takes effect once it is back in remote.")
    elif pump.state == "no link":
        warnings.append(f"{name} does not answer. This cannot reach it until it does.")
    return Effects(f"Set {name} from {outcome.old} to {new}", notes, warnings)


def _reset(command: Command, outcome: Outcome, status: Status) -> Effects:
    name, pump = command.target, status.pumps.get(command.target)
    if pump is None and name in status.held_stops:
        notes = ["Its sensor has failed, so the station cannot see whether the cause has gone."]
        warnings = ["Pumps may start at once, without this protection. Check the station yourself first."]
        return Effects(f"Release the stop for {name.replace('-', ' ')}", notes, warnings)
    if pump is None and outcome.new == "withdrawn":
        notes = ["It cannot be checked, so the station cannot see whether its cause has gone."]
        return Effects(f"Withdraw the alarm {name}", notes, ["Check the station yourself first."])
    if pump is None or pump.state not in _FAULTED:
        return Effects(f"Reset {name}", [f"{name} is not tripped or locked out."] * bool(pump), [])
    notes = [f"{name} is {pump.state}. If the cause is still there, it will trip again."]
    warnings = [f"{name} may start at once. Make sure that nobody is working on it."] * (pump.mode != "off")
    return Effects(f"Reset {name}", notes, warnings)


def _named(command: Command, status: Status) -> list[AlarmStatus]:
    return [alarm for alarm in status.alarms if command.target in ("all", alarm.id, alarm.kind)]


def _headline(alarm: AlarmStatus) -> str:
    return alarm.message.partition(" (")[0]  # the detail may hold a reading


def _ack(command: Command, outcome: Outcome, status: Status) -> Effects:
    alarms = [_headline(alarm) for alarm in _named(command, status) if not alarm.acknowledged]
    if not alarms:
        return Effects("Acknowledge", ["No alarm is waiting to be acknowledged."], [])
    meaning = "This says that you have seen it, so nobody further is called. It does not remove the cause."
    if len(alarms) == 1:
        return Effects(f"Acknowledge: {alarms[0]}", [meaning], [])
    return Effects(f"Acknowledge {len(alarms)} alarms", [*sorted(alarms), meaning], [])


def _shelve(command: Command, outcome: Outcome, status: Status) -> Effects:
    alarm = next(map(_headline, _named(command, status)), command.target)
    if outcome.new == "not shelved":
        return Effects(
            f"Bring back: {alarm}", ["It will be announced again if its cause is still there."], []
        )
    notes = [f"It will be {outcome.new}. Any protective stop that belongs to it still acts."]
    return Effects(f"Shelve: {alarm}", notes, ["Nobody is told of this alarm while it is shelved."])
